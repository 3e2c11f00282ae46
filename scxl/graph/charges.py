"""One function for each kind of income or cost that is not on a price list.

Suppliers and customers have no account, so whatever falls to them drops out.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from scxl.graph.activities import Expansion
from scxl.graph.arrays import NONE, floats, look_up, where
from scxl.graph.parts import Terms

DAYS_PER_YEAR = 365


def revenue(made: Expansion) -> Iterator[Terms]:
    """An outlet earns by selling. A customer pays whoever ships to it."""
    prices = floats(demand.price for demand in made.demands)
    yield Terms.of(made.account[made.market], made.sell, -prices)
    earner = np.where(made.buyer == NONE, made.seller, NONE)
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
    stocks = [network.stocks.get((site, lane.item)) for site, lane in zip(holders, lanes, strict=True)]
    value = floats(stock.unit_value if stock else 0.0 for stock in stocks)
    lead_time = floats(lane.lead_time for lane in lanes)
    cycle = network.cycle_stock_factor * floats(lane.shipment_interval for lane in lanes)
    safety = floats(stock.safety_factor if stock else 0.0 for stock in stocks) * np.sqrt(lead_time)
    years = (lead_time + in_group * (cycle + safety)) / DAYS_PER_YEAR
    yield Terms.of(
        np.where(in_group, made.buyer, made.seller), made.carry, value * network.holding_rate * years
    )


def shortage_and_surplus(made: Expansion) -> Iterator[Terms]:
    outlet = made.account[made.market]
    yield Terms.of(outlet, made.shortage, floats(demand.shortage_cost for demand in made.demands))
    yield Terms.of(outlet, made.surplus, floats(demand.surplus_cost for demand in made.demands))


def fixed_costs(made: Expansion) -> Iterator[Terms]:
    """Of optional sites, of routes and of extra capacity."""
    routes, resources = made.network.routes, made.network.resources
    yield Terms.of(made.account, made.open, floats(site.fixed_cost for site in made.sites))
    origin, destination = (made.account[made.sites_of(routes, end)] for end in ("origin", "destination"))
    payer = np.where(origin == NONE, destination, origin)
    yield Terms.of(payer, made.use_route, floats(route.fixed_cost for route in routes))
    owner = made.account[made.sites_of(resources)]
    yield Terms.of(owner, made.buy_extra, floats(resource.extra_cost for resource in resources))


CHARGES = (revenue, freight, inventory, shortage_and_surplus, fixed_costs)
