"""The few things that a reader should know about a plan, ranked by the money at stake."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from scxl.domain.wording import count, figure, listed, money, percent, resource_name
from scxl.plan.rules import Reading, exceeds
from scxl.plan.statements import breaks_even, quantity_on_scale
from scxl.report.analysis import Results
from scxl.report.comparison import comparison_sentence, more_or_less
from scxl.report.operations import next_scale

# Limits come in different units, so they are compared by the worth of this share of each.
STEP = 0.1
# A discount counts as near if buying this much more would reach it.
NEAR = 0.15


@dataclass(frozen=True, slots=True)
class Finding:
    stake: float
    text: str
    sheet: str  # where to read more


def findings(results: Results, most: int) -> list[Finding]:
    sources = (
        _gain,
        _problems,
        _given_up,
        _limits,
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
    if warnings := len(results.problems) - len(broken):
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
    text = f"The plan closes {names}, and so gives up demand for {figure(units)} units."
    if promised:
        text += f" A Minimum of {figure(promised)} units lapses with it, and is not met."
    # A promise that is dropped must be seen, whatever it is worth.
    stake = math.inf if promised else sum(accounts.given_up(market) * market.price for market in lost)
    yield Finding(stake, text, "Plan sales")


def _limits(results: Results) -> Iterator[Finding]:
    valued = [
        (limit, marginal) for limit, marginal in results.limits if marginal and not math.isnan(marginal)
    ]

    def stake(pair: tuple[Reading, float]) -> float:
        return abs(pair[1]) * max(STEP * pair[0].limit, 1.0)

    if ceilings := [pair for pair in valued if pair[0].kind in ("capacity", "maximum") and pair[1] > 0]:
        limit, marginal = best = max(ceilings, key=stake)
        text = (
            f"{limit.description} is the limit most worth raising. It is {figure(limit.limit)}, and one more "
            f"adds {money(marginal)} after tax, on the same scales."
        )
        yield Finding(stake(best), text, "Plan limits")
    if floors := [pair for pair in valued if pair[0].kind == "minimum" and pair[1] < 0]:
        limit, marginal = worst = max(floors, key=stake)
        text = (
            f"{limit.description} costs money. It is {figure(limit.limit)}, and one more would take "
            f"{money(-marginal)} off the profit after tax."
        )
        yield Finding(stake(worst), text, "Plan limits")


def _prices(results: Results) -> Iterator[Finding]:
    chosen = [price for price in results.prices.prices if price.position != "fixed"]
    if not chosen:
        return
    worth, at_edge = results.prices.worth, sum(price.at_edge for price in chosen)
    text = (
        f"The transfer prices earn {more_or_less(worth)} mid-band prices on the same flows. "
        f"On {at_edge:,} of {count(len(chosen), 'lane')} the price is at an edge of its band."
    )
    statements = results.accounts.statements
    if even := [
        name
        for name, s in statements.items()
        if breaks_even(s) and (s.intercompany_sales or s.intercompany_purchases)
    ]:
        text += f" They leave no profit at {listed(even, most=3)}."
    yield Finding(abs(worth), text, "Plan prices")


def _unmet(results: Results) -> Iterator[Finding]:
    accounts = results.accounts
    markets = accounts.network.demands.values()
    short = {
        m: accounts.unmet(m) for m in markets if accounts.unmet(m) and exceeds(m.quantity, accounts.sold(m))
    }
    if short:
        lost = sum(units * market.price for market, units in short.items())
        worst = max(short, key=lambda market: (short[market] * market.price, short[market]))
        where = f", in {len(short):,} markets. The largest part is" if len(short) > 1 else ":"
        units = f"{figure(short[worst], 3)} units of {worst.item} at {worst.site}"
        text = f"Demand worth {money(lost)} in revenue goes unmet{where} {units}."
        yield Finding(lost, text, "Plan sales")
    elif accounts.service_level and not any(map(accounts.given_up, markets)):
        yield Finding(0.0, "All demand at open outlets and customers is met.", "Plan sales")


def _sites(results: Results) -> Iterator[Finding]:
    optional = [site for site in results.accounts.network.sites.values() if site.status == "optional"]
    if not optional:
        return
    optional.sort(key=lambda site: -site.fixed_cost)
    closed = [site for site in optional if site.name not in results.accounts.volumes.open_sites]
    if closed:
        saved = sum(site.fixed_cost for site in closed)
        names = listed([site.name for site in closed], most=4)
        text = f"The plan does without {names}, and so avoids {money(saved)} of fixed costs."
        yield Finding(saved, text, "Plan sites")
    else:
        cost = sum(site.fixed_cost for site in optional)
        names = listed([site.name for site in optional], most=4)
        text = f"Every optional site is in use ({names}), for {money(cost)} in fixed costs."
        yield Finding(cost, text, "Plan sites")


def _margins(results: Results) -> Iterator[Finding]:
    losing = [m for m in results.margins.markets if m.revenue and exceeds(m.cost_to_serve, m.revenue)]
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
        name: -statement.profit_before_tax
        for name, statement in accounts.statements.items()
        if statement.tax_rate and round(statement.profit_before_tax, 2) < 0
    }
    if losses and accounts.tax:
        names, loss = sorted(losses, key=lambda name: -losses[name]), sum(losses.values())
        yield Finding(
            loss, f"A loss of {money(loss)} at {listed(names, most=4)} earns no tax credit.", "Plan profits"
        )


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
                f"{buyer} needs {figure(following.min_quantity - quantity, 3)} more units of {lane.item} to "
                f"reach a {percent(cut / scale.min_price)} discount from {lane.origin}, worth "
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
        names = listed([resource_name(resource) for resource in bought], most=4)
        yield Finding(cost, f"The plan buys extra {names}, for {money(cost)}.", "Plan commitments")
