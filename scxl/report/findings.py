"""The few things that a reader should know about a plan, ranked by the money at stake."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

from scxl.domain.network import Demand
from scxl.domain.wording import count, during, figure, listed, money, percent, resource_name, span_of
from scxl.plan.readings import Reading
from scxl.plan.statements import breaks_even, quantity_on_scale
from scxl.plan.tolerance import exceeds
from scxl.report.analysis import Finding, Results, is_full, is_own, lasting_name, limit_in_words, spoken_name
from scxl.report.comparison import comparison_sentence, more_or_less
from scxl.report.operations import next_scale
from scxl.report.plan_tax import flag_findings
from scxl.report.scenarios import PROBLEM_OF_SCENARIO
from scxl.report.seasons import SEASONAL, when
from scxl.report.tax_planning import NAME as TAX_PLANNING
from scxl.report.tax_planning import planning_findings, price_verdict

# A discount counts as near if buying this much more would reach it.
NEAR = 0.15
MOST_SITES = 20


def findings(results: Results, most: int) -> list[Finding]:
    sources = (
        _gain,
        _problems,
        _sites_to_open,
        _given_up,
        *SEASONAL,
        planning_findings,
        flag_findings,
        _limits,
        _own_limits,
        _prices,
        _unmet,
        _sites,
        _margins,
        _losses,
        _discounts,
        _extra_capacity,
    )
    found = [finding for source in sources for finding in source(results)]
    return sorted(found, key=lambda finding: -finding.stake)[:most]


def _gain(results: Results) -> Iterator[Finding]:
    if results.current:
        yield Finding(math.inf, comparison_sentence(results.accounts, results.current), "Plan comparison")


def _problems(results: Results) -> Iterator[Finding]:
    broken = (results.current or results.accounts).violations
    if results.accounts.violations:
        others = f" It breaks {count(len(broken) - 1, 'other limit')} too." if len(broken) > 1 else ""
        yield Finding(math.inf, broken[0].message + others, "Plan problems")
    # What a scenario met with does not bear on the base's figures.
    own = [problem for problem in results.problems if not problem.message.startswith(PROBLEM_OF_SCENARIO)]
    if warnings := len(own) - len(broken):
        text = f"Read {count(warnings, 'warning')} before you rely on these figures."
        yield Finding(math.inf, text, "Plan problems")


def _given_up(results: Results) -> Iterator[Finding]:
    accounts = results.accounts
    lost = [market for market in accounts.network.demands.values() if accounts.given_up(market)]
    if not lost:
        return
    lost.sort(key=lambda market: (-market.minimum, -market.quantity))
    names = listed(list(dict.fromkeys(market.site for market in lost)), most=4)
    units, promised = sum(map(accounts.given_up, lost)), sum(market.minimum for market in lost)
    sites = accounts.network.sites
    is_seasonal = len(accounts.network.calendar.periods) > 1 and any(
        sites[m.site].status == "flexible" for m in lost
    )
    if is_seasonal:
        names += (
            " for some or all periods" if len({m.site for m in lost}) > 1 else when(m.period for m in lost)
        )
    text = f"The plan closes {names}, and so gives up demand for {figure(units)} units."
    if promised:
        text += f" A Minimum of {figure(promised)} units lapses with it, and is not met."
    # A promise that is dropped must be seen, whatever it is worth.
    stake = (
        math.inf
        if promised or results.is_cost_only
        else sum(accounts.given_up(market) * market.price for market in lost)
    )
    yield Finding(stake, text, "Plan sales")


def _limits(results: Results) -> Iterator[Finding]:
    valued = [
        (limit, marginal) for limit, marginal in results.limits if marginal and not math.isnan(marginal)
    ]

    def foremost(pairs: list[tuple[Reading, float]]) -> tuple[Reading, float, float, str]:
        """The limit with the most at stake over the plan, in the period in which one more counts most."""
        stakes = results.stakes(pairs)
        limit, marginal = max(pairs, key=lambda pair: (stakes[lasting_name(pair[0])], abs(pair[1])))
        name = lasting_name(limit)
        rest = [each.period for each, _ in pairs if each is not limit and lasting_name(each) == name]
        others = when((each.tax_year for each in rest) if limit.per == "year" else rest)
        return limit, marginal, stakes[name], others

    if ceilings := [pair for pair in valued if pair[0].kind in ("capacity", "maximum") and pair[1] > 0]:
        limit, marginal, stake, others = foremost(ceilings)
        held = ", with the same sites and scales" if results.is_cost_only else ", on the same scales"
        what, held = ("one", "") if is_own(limit) else ("limit", held)
        text = (
            f"{spoken_name(limit)} is the {what} most worth raising. It is {limit_in_words(limit)}, and "
            f"{results.one_more(limit)} {results.gain(marginal, 's')}{held}."
        )
        yield Finding(stake, text + (others and f" More would also pay{others}."), "Plan limits")
    if floors := [pair for pair in valued if pair[0].kind == "minimum" and pair[1] < 0]:
        limit, marginal, stake, others = foremost(floors)
        loss = money(-marginal)
        effect = (
            f"add {loss} to the cost" if results.is_cost_only else f"take {loss} off the profit after tax"
        )
        text = (
            f"{spoken_name(limit)} costs money. It is {limit_in_words(limit)}, and "
            f"{results.one_more(limit)} would {effect}."
        )
        yield Finding(stake, text + (others and f" It also costs money{others}."), "Plan limits")


def _own_limits(results: Results) -> Iterator[Finding]:
    """Those that the plan reaches, where no marginal profit tells of it."""
    own = [(limit, marginal) for limit, marginal in results.limits if is_own(limit)]
    valued = {limit.row for limit, marginal in own if marginal and not math.isnan(marginal)}
    reached: dict[str, list[Reading]] = defaultdict(list)
    for limit, _ in own:
        if limit.row not in valued and is_full(limit) and not exceeds(limit.used, limit.limit, limit.beside):
            reached[limit.description].append(limit)
    names = [
        f'"{name}" ({figure(found[0].limit)}{when(each.period for each in found if each.per == "period")})'
        for name, found in reached.items()
    ]
    if names:
        subject = "Your limit {} is" if len(names) == 1 else "Your limits {} are"
        yield Finding(1.0, f"{subject.format(listed(names))} reached.", "Plan limits")


def _prices(results: Results) -> Iterator[Finding]:
    chosen = [price for price in results.prices.prices if price.position != "fixed"]
    if not chosen:
        return
    worth, at_edge = results.prices.worth, sum(price.at_edge for price in chosen)
    years = results.accounts.network.calendar.tax_years
    counted = f"{count(len(chosen), 'lane')}{', counted for each tax year,' * (len(years) > 1)}"
    if results.is_cost_only and not worth:
        return
    verdict = price_verdict(results)
    text = verdict or f"The transfer prices earn {more_or_less(worth)} mid-band prices on the same flows."
    text += f" On {at_edge:,} of {counted} the price is at an edge of its band."
    statements = results.accounts.statements
    if even := [
        name
        for name, s in statements.items()
        if breaks_even(s)
        and (s.intercompany_sales or s.intercompany_purchases)
        and (s.revenue or results.accounts.network.format_version == 1)  # or else it is flagged
    ]:
        text += f" They leave no profit at {listed(even, most=3)}."
    yield Finding(abs(worth), text, TAX_PLANNING if verdict else "Plan prices")


def _unmet(results: Results) -> Iterator[Finding]:
    accounts = results.accounts
    markets = accounts.network.demands.values()
    short: dict[tuple[str, str], list[Demand]] = defaultdict(list)
    for market in markets:
        if accounts.unmet(market) and exceeds(market.quantity, accounts.accepted(market)):
            short[market.site, market.item].append(market)
    if short:
        sizes = {
            key: (sum(accounts.unmet(m) * m.price for m in found), sum(map(accounts.unmet, found)))
            for key, found in short.items()
        }
        lost, worst = sum(worth for worth, _ in sizes.values()), max(sizes, key=sizes.__getitem__)
        where = f", in {len(short):,} markets. The largest part is" if len(short) > 1 else ":"
        units = f"{figure(sizes[worst][1], 3)} units of {worst[1]} at {worst[0]}"
        units += when(market.period for market in short[worst])
        text = f"Demand worth {money(lost)} in revenue goes unmet{where} {units}."
        if results.is_cost_only:
            # Serving less is the easiest way to a low cost, so it must be seen.
            lost, cost = math.inf, accounts.total("shortage")
            price = f"a Shortage cost of {money(cost)}" if cost else "no Shortage cost"
            text = f"Some demand goes unmet, at {price}{where} {units}."
        yield Finding(lost, text, "Plan sales")
    elif accounts.service_level and not any(map(accounts.given_up, markets)):
        late = ", though some of it late" if accounts.volumes.waited else ""
        yield Finding(0.0, f"All demand at open outlets and customers is met{late}.", "Plan sales")


def _sites_to_open(results: Results) -> Iterator[Finding]:
    """Where sites are what the plan is asked for, the answer comes first."""
    network, use, is_open = results.accounts.network, results.site_use, results.accounts.volumes.open_sites
    periods = network.calendar.periods
    chosen = [site for site in network.sites.values() if site.is_decided_by_plan]
    spells = {
        site.name: found for site in chosen if (found := [p for p in periods if (site.name, p) in is_open])
    }
    if not spells or not _is_about_sites(results):
        return

    def described(name: str) -> str:
        share, spell = use.share_used(name, periods), spells[name]
        used = "" if share is None else f", {percent(share, 3)} used"
        during_spell = when(spell) if len(spell) < len(periods) else ""
        return f"{name}{during_spell} (throughput {figure(use.throughput(name, periods), 4)}{used})"

    names = [described(name) for name in sorted(spells, key=lambda name: -use.throughput(name, periods))]
    if len(names) > MOST_SITES:
        names[MOST_SITES - 1 :] = [f"the {len(names) - MOST_SITES + 1:,} smaller ones in Plan sites"]
    verb = "Open" if results.outcome else "The current plan uses"
    tally = f"{len(spells):,} of the {count(len(chosen), 'optional site')}"
    yield Finding(math.inf, f"{verb} {tally}: {listed(names, most=MOST_SITES)}.", "Plan sites")


def _is_about_sites(results: Results) -> bool:
    network = results.accounts.network
    return results.is_cost_only or any(limit.weights.get("open") for limit in network.own_limits)


def _sites(results: Results) -> Iterator[Finding]:
    network = results.accounts.network
    periods, ever_open = (
        len(network.calendar.periods),
        {site for site, _ in results.accounts.volumes.open_sites},
    )
    chosen = sorted((s for s in network.sites.values() if s.is_decided_by_plan), key=lambda s: -s.fixed_cost)
    optional = [site for site in chosen if site.status == "optional"]
    if _is_about_sites(results) and any(site.name in ever_open for site in chosen):
        return
    if closed := [site for site in chosen if site.name not in ever_open]:
        saved = periods * sum(site.fixed_cost for site in closed)
        names = listed([site.name for site in closed], most=4)
        text = f"The plan does without {names}, and so avoids {money(saved)} of fixed costs."
        yield Finding(saved, text, "Plan sites")
    elif optional:
        cost = periods * sum(site.fixed_cost for site in optional)
        names = listed([site.name for site in optional], most=4)
        text = f"Every optional site is in use ({names}), for {money(cost)} in fixed costs."
        yield Finding(cost, text, "Plan sites")


def _margins(results: Results) -> Iterator[Finding]:
    losing = [m for m in results.market_margins if m.revenue and exceeds(m.cost_to_serve, m.revenue)]
    if losing:
        loss, worst = -sum(m.margin for m in losing), min(losing, key=lambda m: m.margin)
        text = (
            f"Sales bring in {money(loss)} less than they cost to serve in {count(len(losing), 'market')}, "
            f"most of all {worst.market.item} at {worst.market.site}."
        )
        yield Finding(loss, text, "Plan margins")


def _losses(results: Results) -> Iterator[Finding]:
    accounts = results.accounts
    losses = {
        name: statement.loss_carried
        for name, statement in accounts.statements.items()
        if statement.tax_rate and round(statement.loss_carried, 2) > 0
    }
    if losses and accounts.tax and not results.is_cost_only:
        names, loss = sorted(losses, key=lambda name: -losses[name]), sum(losses.values())
        yield Finding(
            loss, f"A loss of {money(loss)} at {listed(names, most=4)} earns no tax credit.", "Plan profits"
        )
    users = {name: s for name, s in accounts.statements.items() if s.tax_rate and round(s.loss_used, 2)}
    if users:
        saved = sum(s.tax_rate * s.loss_used for s in users.values())
        used = sum(statement.loss_used for statement in users.values())
        text = (
            f"Losses of {money(used)} at {listed(list(users), most=4)} are set against later years' profits, "
            f"which saves {money(saved)} of tax."
        )
        yield Finding(saved, text, "Plan tax")


def _discounts(results: Results) -> Iterator[Finding]:
    near = []
    for lane, shipment in results.accounts.decisions.shipments.items():
        prices, scale = lane.prices, shipment.scale
        if not prices or not scale or prices.kind != "purchase" or prices.incremental:
            continue
        quantity = quantity_on_scale(lane, shipment, results.accounts.volumes)
        following = next_scale(prices, scale)
        if (
            following
            and following.min_price < scale.min_price
            and 0 < following.min_quantity - quantity <= NEAR * quantity
        ):
            buyer = "The group" if prices.pooled else lane.destination
            cut = scale.min_price - following.min_price
            text = (
                f"{buyer} needs {figure(following.min_quantity - quantity, 3)} more units of {lane.item}"
                f"{during(span_of(prices))} to reach a {percent(cut / scale.min_price)} "
                f"discount from {lane.origin}, worth "
                f"{money(cut * quantity)} on what it buys."
            )
            if results.outcome and results.outcome.status == "optimal":
                text += " The plan has weighed this: it does not pay."
            near.append(Finding(cut * quantity, text, "Plan scales"))
    if near:
        yield max(near, key=lambda finding: finding.stake)


def _extra_capacity(results: Results) -> Iterator[Finding]:
    accounts = results.accounts
    if cost := accounts.total("extra_capacity"):
        bought = [r for r in accounts.network.resources if r in accounts.decisions.extended_resources]
        spells = defaultdict(list)
        for resource in bought:
            spells[resource_name(resource)].append(resource.period)
        names = listed([name + when(periods) for name, periods in spells.items()], most=4)
        yield Finding(cost, f"The plan buys extra {names}, for {money(cost)}.", "Plan commitments")
