"""One function for each kind of income or cost that is not on a price list, and the accounts.

Suppliers and customers have no account, so whatever falls to them drops out.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from scxl.domain.wording import during
from scxl.graph.activities import At, Expansion, figures
from scxl.graph.arrays import NONE, Floats, Ints, floats, ints, look_up, where
from scxl.graph.parts import Accounts, Terms

DAYS_PER_YEAR = 365


def revenue(made: Expansion) -> Iterator[Terms]:
    """An outlet earns by delivering. A customer pays whoever ships to it, on arrival."""
    prices = figures(made.demands, "price")
    yield Terms.of(made.account[made.market], made.deliver, -prices)
    earner = np.where(made.buyer == NONE, made.account[made.origin[0], made.destination[1]], NONE)
    yield Terms.of(earner, made.carry, -look_up(prices, made.served, 0.0))


def freight(made: Expansion) -> Iterator[Terms]:
    """With the carbon price of the carriage."""
    unit_cost = figures(made.lanes, "freight") + made.network.carbon_price * figures(made.lanes, "emissions")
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


def _site_costs(made: Expansion, field: str) -> Floats:
    """By site and period, in the reporting currency."""
    rates = [
        [made.network.rate(site.currency, year) for year in made.network.calendar.tax_years]
        for site in made.sites
    ]
    return figures(made.sites, field)[:, None] * np.reshape(rates, (-1, made.years))[:, made.year]


def _cost_of_being_open(made: Expansion) -> Floats:
    carbon = made.network.carbon_price * figures(made.sites, "emissions")
    return _site_costs(made, "fixed_cost") + carbon[:, None]


def sites(made: Expansion) -> Iterator[Terms]:
    yield Terms.of(made.account, made.open, _cost_of_being_open(made))
    at = made.sites_of(made.stints, "name"), ints(x.period.number if x.period else 0 for x in made.stints)
    yield Terms.of(made.account[at], made.opening, _site_costs(made, "opening_cost")[at])
    yield Terms.of(made.account[at], made.closing, _site_costs(made, "closing_cost")[at])
    rates, items = _site_costs(made, "handling_cost"), made.network.items
    handled: tuple[tuple[Sequence[Any], At, Ints], ...] = (
        (made.lanes, made.origin, made.carry),
        *((made.demands, made.market, leaving) for leaving in (made.deliver, made.surplus)),
    )
    for records, at, activities in handled if rates.any() else ():
        yield Terms.of(
            made.account[at], activities, rates[at] * floats(items[x.item].volume for x in records)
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


def carbon(made: Expansion) -> Iterator[Terms]:
    """Of what is bought and made."""
    if price := made.network.carbon_price:
        bought = floats(lane.prices.emissions if lane.prices else 0.0 for lane in made.lanes)
        yield Terms.of(made.buyer, made.carry, price * bought)
        yield Terms.of(
            made.account[made.maker], made.make, price * floats(x.costs.emissions for x in made.processes)
        )


CHARGES = (
    revenue,
    freight,
    inventory,
    stock,
    goods_in_transit,
    unmet_demand,
    sites,
    routes,
    production,
    carbon,
)


def accounts(made: Expansion) -> Accounts:
    calendar = made.network.calendar
    firsts = [calendar.of_year(year)[0] for year in calendar.tax_years]
    records = [(entity, first) for entity in made.network.entities.values() for first in firsts]
    entities, starts = [entity for entity, _ in records], ints(first.number for _, first in records)
    is_always_open = where(site.status == "open" for site in made.sites)
    always = Terms.of(made.account, 0, _cost_of_being_open(made) * is_always_open[:, None])
    return Accounts(
        [entity.name + during(first.tax_year) for entity, first in records],
        figures(entities, "tax_rate"),
        always.totals(np.ones(1), len(records)),
        made.years,
        records,
        figures(entities, "loss_brought_forward"),
        np.array([entity.min_margin for entity in entities], float),
        np.array([entity.max_margin for entity in entities], float),
        where(entity.margin_on == "costs" for entity in entities),
        made.accounts_of((entity.principal for entity in entities), starts),
    )
