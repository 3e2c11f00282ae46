"""One function for each kind of income or cost that is not on a price list.

Suppliers and customers have no account, so whatever falls to them drops out.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from scxl.graph.activities import At, Expansion, figures
from scxl.graph.arrays import NONE, Ints, floats, look_up, where
from scxl.graph.parts import Terms

DAYS_PER_YEAR = 365


def revenue(made: Expansion) -> Iterator[Terms]:
    """An outlet earns by delivering. A customer pays whoever ships to it, on arrival."""
    prices = figures(made.demands, "price")
    yield Terms.of(made.account[made.market], made.deliver, -prices)
    earner = np.where(made.buyer == NONE, made.account[made.origin[0], made.destination[1]], NONE)
    yield Terms.of(earner, made.carry, -look_up(prices, made.served, 0.0))


def freight(made: Expansion) -> Iterator[Terms]:
    unit_cost = floats(lane.freight for lane in made.lanes)
    buyer_pays = where(lane.freight_payer == "buyer" for lane in made.lanes)
    yield Terms.of(np.where(buyer_pays, made.buyer, made.seller), made.carry, unit_cost)
    yield Terms.of(made.seller, made.buyer_freight, -unit_cost)
    yield Terms.of(made.buyer, made.buyer_freight, unit_cost)


def inventory(made: Expansion) -> Iterator[Terms]:
    """The receiver holds stock in transit, cycle stock and safety stock; a seller only the first."""
    network, lanes, in_group = made.network, made.lanes, made.buyer != NONE
    holders = (x.destination if inside else x.origin for x, inside in zip(lanes, in_group, strict=True))
    stocks = [network.stocks.get((site, x.item, x.period)) for site, x in zip(holders, lanes, strict=True)]
    value = floats(stock.unit_value if stock else 0.0 for stock in stocks)
    lead_time = floats(lane.lead_time for lane in lanes)
    cycle = network.cycle_stock_factor * floats(lane.shipment_interval for lane in lanes)
    safety = floats(stock.safety_factor if stock else 0.0 for stock in stocks) * np.sqrt(lead_time)
    years = (lead_time + in_group * (cycle + safety)) / DAYS_PER_YEAR
    yield Terms.of(
        np.where(in_group, made.buyer, made.seller), made.carry, value * network.holding_rate * years
    )


def stock(made: Expansion) -> Iterator[Terms]:
    """Stock is income in one period and a cost in the next, which cancel within a tax year."""
    site, period = made.holder
    owner, value = made.account[made.holder], figures(made.stocks, "unit_value")
    years = figures(made.periods, "days")[period] / DAYS_PER_YEAR
    yield Terms.of(
        owner, made.hold, figures(made.stocks, "storage_cost") + value * made.network.holding_rate * years
    )
    yield Terms.of(owner, made.start_with, value)
    yield Terms.of(owner, made.receive, value)
    yield Terms.of(owner, made.value, -value)
    next_owner = made.account[site, np.minimum(period + 1, len(made.periods) - 1)]
    carried_over = np.where(next_owner == owner, NONE, made.hold)
    yield Terms.of(owner, carried_over, -value)
    yield Terms.of(next_owner, carried_over, value)


def goods_in_transit(made: Expansion) -> Iterator[Terms]:
    """At the end of a tax year they count as stock: the receiver's, or the seller's if that is a customer."""
    holder = np.where(made.buyer == NONE, made.origin[0], made.destination[0])
    for last in np.flatnonzero(np.diff(made.year)).tolist():
        lanes = np.flatnonzero((made.origin[1] <= last) & (last < made.destination[1]))
        places = (
            (made.sites[holder[n]].name, made.lanes[n].item, made.periods[last]) for n in lanes.tolist()
        )
        value = floats(held.unit_value if held else 0.0 for held in map(made.network.stocks.get, places))
        yield Terms.of(made.account[holder[lanes], last], made.carry[lanes], -value)
        yield Terms.of(made.account[holder[lanes], last + 1], made.carry[lanes], value)


def unmet_demand(made: Expansion) -> Iterator[Terms]:
    demands = made.demands
    bearer = made.accounts_of((demand.entity for demand in demands), made.market[1])
    yield Terms.of(bearer, made.shortage, figures(demands, "shortage_cost"))
    yield Terms.of(bearer, made.surplus, figures(demands, "surplus_cost"))
    yield Terms.of(bearer, made.wait, figures(demands, "late_cost"))


def sites(made: Expansion) -> Iterator[Terms]:
    yield Terms.of(made.account, made.open, figures(made.sites, "fixed_cost")[:, None])
    changed = [stint.site for stint in made.stints]
    owner = made.accounts_of(
        (x.entity for x in changed), [x.period.number if x.period else 0 for x in made.stints]
    )
    yield Terms.of(owner, made.opening, figures(changed, "opening_cost"))
    yield Terms.of(owner, made.closing, figures(changed, "closing_cost"))
    rates, items = figures(made.sites, "handling_cost"), made.network.items
    handled: tuple[tuple[Sequence[Any], At, Ints], ...] = (
        (made.lanes, made.origin, made.carry),
        *((made.demands, made.market, leaving) for leaving in (made.deliver, made.surplus)),
    )
    for records, at, activities in handled if rates.any() else ():
        yield Terms.of(
            made.account[at], activities, rates[at[0]] * floats(items[x.item].volume for x in records)
        )


def routes(made: Expansion) -> Iterator[Terms]:
    rows = made.network.routes
    origin, destination = (made.account[made.at(rows, end)] for end in ("origin", "destination"))
    payer = np.where(origin == NONE, destination, origin)
    yield Terms.of(payer, made.use_route, figures(rows, "fixed_cost"))
    yield Terms.of(payer, made.trucks, figures(rows, "truck_cost"))


def production(made: Expansion) -> Iterator[Terms]:
    yield Terms.of(made.account[made.maker], made.set_up, figures(made.processes, "setup_cost"))
    rows = made.network.resources
    owner = made.account[made.at(rows)]
    yield Terms.of(owner, made.buy_extra, figures(rows, "extra_cost"))
    yield Terms.of(owner, made.overtime, figures(rows, "overtime_cost"))
    yield Terms.of(owner, made.crew, figures(rows, "wage"))
    yield Terms.of(owner, made.hire, figures(rows, "hire_cost"))
    yield Terms.of(owner, made.release, figures(rows, "release_cost"))


CHARGES = (revenue, freight, inventory, stock, goods_in_transit, unmet_demand, sites, routes, production)
