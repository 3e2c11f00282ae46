"""The findings about time: stock built ahead and why, overtime, crews, late orders and seasonal sites."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate, groupby

from scxl.domain.calendar import Period, TaxYear
from scxl.domain.cells import Row
from scxl.domain.network import Resource, Stock
from scxl.domain.wording import count, during, figure, listed, market_name, money, resource_name
from scxl.plan.ledger import Accounts
from scxl.plan.readings import Reading
from scxl.plan.tolerance import TOLERANCE
from scxl.report.analysis import Finding, Results, is_full, lasting_name


def when(periods: Iterable[Period | TaxYear]) -> str:
    """As in " in Mar and from Sep to Dec". Empty where the workbook has no periods."""
    ordered = sorted({period for period in periods if period.name}, key=lambda period: period.number)
    runs = [[p for _, p in run] for _, run in groupby(enumerate(ordered), lambda e: e[1].number - e[0])]
    if len(runs) == 1 and len(ordered) > 2:
        return f" from {ordered[0].name} to {ordered[-1].name}"
    names = [
        name
        for run in runs
        for name in ([f"{run[0].name} to {run[-1].name}"] if len(run) > 2 else [p.name for p in run])
    ]
    if len(names) > 4:
        return f" in {len(ordered):,} periods from {ordered[0].name} to {ordered[-1].name}"
    return f" in {listed(names)}" if names else ""


@dataclass(frozen=True, slots=True)
class Build:
    """A spell in which a site holds stock that the plan has put by, and that it later uses."""

    peak: Stock
    first: Period
    last: Period  # in which the last of it is used
    size: float  # what it is worth, or its quantity where nothing has a price
    spells: int  # of this site and item, of which this is the largest


def _builds(accounts: Accounts) -> list[Build]:
    """The largest of each site and item, the largest first."""
    network, closing = accounts.network, accounts.decisions.closing_stocks
    periods = network.calendar.periods
    prices: dict[str, float] = defaultdict(float)
    for market in network.demands.values():
        prices[market.item] = max(prices[market.item], market.price)
    builds = []
    for site, item in dict.fromkeys((stock.site, stock.item) for stock, held in closing.items() if held):
        stocks = [network.stocks.get((site, item, period)) for period in periods]
        levels = [closing.get(stock, 0.0) if stock else 0.0 for stock in stocks]
        lowest_ahead = list(accumulate(reversed(levels), min))[::-1]
        given, spare = 0.0, []
        for stock, level, lowest in zip(stocks, levels, lowest_ahead, strict=True):
            # What is left of Opening stock and Due in was not built by this plan.
            given = min(given + stock.opening_stock + stock.due_in, level) if stock else 0.0
            extra = level - max(given, lowest, stock.min_stock) if stock else 0.0
            spare.append(extra if extra > TOLERANCE * max(levels) else 0.0)
        top = spare.index(max(spare))
        if spare[top] and (peak := stocks[top]):
            first = next((n + 1 for n in reversed(range(top)) if not spare[n]), 0)
            size = spare[top] * (peak.unit_value or prices[item] or TOLERANCE)
            spells = sum(is_held for is_held, _ in groupby(spare, bool))
            builds.append(Build(peak, periods[first], periods[spare.index(0.0, top)], size, spells))
    return sorted(builds, key=lambda build: -build.size)


def _supplying_rows(accounts: Accounts, build: Build) -> set[Row]:
    """The rows of the limits on whatever this plan makes, buys and moves to fill that stock."""
    network, decisions = accounts.network, accounts.decisions
    feeds: dict[tuple[str, str], set[tuple[str, str]]] = defaultdict(set)
    for lane in decisions.shipments:
        feeds[lane.destination, lane.item].add((lane.origin, lane.item))
    for process in decisions.outputs:
        feeds[process.site, process.item].update((process.site, part) for part in process.components)
    waiting = [(build.peak.site, build.peak.item)]
    upstream = set(waiting)
    while waiting:
        found = feeds[waiting.pop()] - upstream
        upstream |= found
        waiting += found
    legs = {
        (origin, site, item) for site, item in upstream for origin, _ in feeds[site, item] if origin != site
    }
    families = {
        (origin, site, family) for origin, site, item in legs for family in (None, network.items[item].family)
    }
    senders, sent = (
        {(origin, family) for origin, _, family in families},
        {(origin, item) for origin, _, item in legs},
    )

    def takes(resource: Resource) -> bool:
        made = ((process.site, process.item) for process in resource.per_unit_made)
        return not upstream.isdisjoint(made) or any(
            (resource.site, i) in sent for i in resource.per_unit_shipped
        )

    return {
        *(line.row for line in network.production_capacities if (line.site, line.item) in upstream),
        *(terms.row for terms in network.agreements if (terms.site, terms.item) in sent),
        *(limit.row for limit in network.site_capacities if (limit.site, limit.family) in senders),
        *(
            route.row
            for route in network.routes
            if (route.origin, route.destination, route.family) in families
        ),
        *(resource.row for resource in network.resources if takes(resource)),
    }


def _cause(results: Results, build: Build) -> str:
    """A limit is named as the cause only if it is full after the build begins, and worth raising then."""
    rows = _supplying_rows(results.accounts, build)
    full: list[tuple[Reading, float]] = [
        (limit, marginal if marginal and marginal > 0 else 0.0)
        for limit, marginal in results.limits
        if limit.row in rows
        and limit.column in ("Capacity", "Max supply", "Max overtime", "Max crew")
        and build.first.number < limit.period.number <= build.last.number
        and is_full(limit)
    ]
    if not full:
        return _lots(results.accounts, build)
    # Those of the periods that draw on the stock come first. Goods with a long way to go are limited earlier.
    full = [pair for pair in full if pair[0].period.number > build.peak.period.number and pair[1]] or full
    stakes = results.stakes(full)
    limit, marginal = max(
        full, key=lambda pair: (stakes[lasting_name(pair[0])], round(pair[1], 6), pair[0].period.number)
    )
    name = lasting_name(limit)
    periods = when(other.period for other, _ in full if lasting_name(other) == name)
    if not marginal:
        return f" {name} is at its limit{periods}."
    return (
        f" What forces it is the limit on {name}, reached{periods}: "
        f"{results.one_more(limit)}{during(limit.period)} would "
        f"{results.gain(marginal)}."
    )


def _lots(accounts: Accounts, build: Build) -> str:
    place = build.peak.site, build.peak.item
    runs = [process for process in accounts.decisions.outputs if (process.site, process.item) == place]
    made, periods = len({process.period for process in runs}), len(accounts.network.calendar.periods)
    if made < periods and any(process.setup_cost for process in runs):
        return f" It is made in {made:,} of the {periods:,} periods, each time at a Setup cost."
    return ""


def built_ahead(results: Results) -> Iterator[Finding]:
    builds = _builds(results.accounts)
    if not builds:
        return
    build, peak = builds[0], builds[0].peak
    units = figure(results.accounts.decisions.closing_stocks[peak], 4)
    is_made = any(process.item == peak.item for process in results.accounts.decisions.outputs)
    often = f" in {build.spells:,} spells, most of all" if build.spells > 1 else ""
    text = (
        f"{peak.item} is {'built' if is_made else 'bought'} ahead at "
        f"{peak.site}{often} from {build.first.name}: "
        f"its stock rises to {units} units at the end of {peak.period.name}, and is drawn down by "
        f"{build.last.name}.{_cause(results, build)}"
    )
    yield Finding(math.inf, text, "Plan calendar")
    if others := builds[1:]:
        peaks = [f"{market_name(other.peak)} (most{during(other.peak.period)})" for other in others]
        yield Finding(math.inf, f"Also stocked ahead: {listed(peaks, most=4)}.", "Plan stock")


def written_off(results: Results) -> Iterator[Finding]:
    left = {stock: line.written_off for stock, line in results.accounts.stock.items() if line.written_off}
    if left:
        worth = sum(units * stock.unit_value for stock, units in left.items())
        ranked = sorted(left, key=lambda stock: (-left[stock] * stock.unit_value, -left[stock]))
        names = listed(
            [f"{figure(left[stock], 4)} units of {market_name(stock)}" for stock in ranked], most=3
        )
        text = f"Stock left at the end above Min stock is written off: {names}."
        if worth:
            effect = "is part of the cost" if results.is_cost_only else "the profit does not count"
            text += f" At its Unit value that is {money(worth)}, which {effect}."
        yield Finding(math.inf, text, "Plan stock")


def overtime(results: Results) -> Iterator[Finding]:
    hours = {resource: used for resource, used in results.accounts.volumes.overtime.items() if used}
    if hours:
        by_name = _by_name(hours)
        name = max(by_name, key=lambda name: sum(hours[r] * r.overtime_cost for r in by_name[name]))
        cost, most = results.accounts.total("overtime"), by_name[name]
        lead = f"Overtime costs {money(cost)}" + (". The largest part is" if len(by_name) > 1 else ":")
        text = (
            f"{lead} {figure(sum(map(hours.__getitem__, most)), 4)} on {name}{when(r.period for r in most)}."
        )
        yield Finding(cost, text, "Plan resources")


def crews(results: Results) -> Iterator[Finding]:
    accounts = results.accounts
    changes = {r: c.hired - c.released for r, c in accounts.volumes.crews.items() if c.hired or c.released}
    if not changes:
        return
    costs = {
        r: change * r.hire_cost if change > 0 else -change * r.release_cost for r, change in changes.items()
    }
    by_name = _by_name(changes)
    name = max(by_name, key=lambda name: sum(map(costs.__getitem__, by_name[name])))
    moves = []
    for verb, sign in ("hires", 1), ("releases", -1):
        found = {r.period: sign * changes[r] for r in by_name[name] if sign * changes[r] > 0}
        each = [figure(members) + during(period) for period, members in found.items()]
        if found:
            moves.append(
                f"{verb} {listed(each) if len(each) <= 3 else figure(sum(found.values())) + when(found)}"
            )
    text = (
        f"The crew of {name} starts at {figure(by_name[name][0].crew or 0.0)}; "
        f"the plan {', and '.join(moves)}."
    )
    if len(by_name) > 1:
        text += f" It changes {count(len(by_name) - 1, 'other crew')} too."
    cost = sum(costs.values())
    yield Finding(cost, text + f" Hiring and releasing cost {money(cost)}." * bool(cost), "Plan resources")


def _by_name(resources: Iterable[Resource]) -> dict[str, list[Resource]]:
    found = defaultdict(list)
    for resource in resources:
        found[resource_name(resource)].append(resource)
    return found


def late_orders(results: Results) -> Iterator[Finding]:
    waiting = {
        market: sale.waiting for market, sale in results.accounts.decisions.sales.items() if sale.waiting
    }
    if waiting:
        cost, worst = results.accounts.total("late"), max(waiting, key=waiting.__getitem__)
        text = (
            f"Orders are left waiting{when(market.period for market in waiting)}, "
            f"at a Late cost of {money(cost)}. "
            f"The most is {figure(waiting[worst], 4)} units of {market_name(worst)}, "
            f"at the end of {worst.period.name}."
        )
        yield Finding(max(cost, waiting[worst] * worst.price), text, "Plan sales")


def seasonal_sites(results: Results) -> Iterator[Finding]:
    network, open_sites = results.accounts.network, results.accounts.volumes.open_sites
    periods = network.calendar.periods
    spells = []
    for site in network.sites.values():
        opened = [period for period in periods if (site.name, period) in open_sites]
        if 0 < len(opened) < len(periods):
            spells.append(
                (site.fixed_cost * (len(periods) - len(opened)), f"{site.name} is open only{when(opened)}")
            )
    if spells:
        spells.sort(reverse=True)
        saved, changes = sum(saving for saving, _ in spells), results.accounts.total("site_changes")
        text = "; ".join(spell for _, spell in spells[:2])
        text += f"; {count(len(spells) - 2, 'other site')} for a season too." if len(spells) > 2 else "."
        text += f" The closed periods avoid {money(saved)} of fixed costs." if saved else ""
        text += f" Opening and closing sites costs {money(changes)} in all." if changes else ""
        yield Finding(max(saved, changes), text, "Plan sites")


SEASONAL = (built_ahead, written_off, overtime, crews, late_orders, seasonal_sites)
