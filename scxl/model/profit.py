"""One function for each term of an entity's profit before tax. Transfer invoices are in pricing.py.

Suppliers and customers have the entity NONE, so whatever falls to them drops out.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from scxl.model.draft import Draft
from scxl.model.flows import floats, ints
from scxl.model.program import NONE, Ints, sum_by

DAYS_PER_YEAR = 365


def revenue(model: Draft) -> None:
    flows = model.flows
    prices = floats(demand.price for demand in flows.demands)
    model.profit.add(_demand_entity(model), model.sold, prices)
    price_at_target = np.append(sum_by(flows.demand_node, prices, flows.node_count), 0.0)[flows.target]
    _charge_flows(model, np.where(flows.buyer == NONE, flows.seller, NONE), -price_at_target)


def purchases_and_production(model: Draft) -> None:
    """With the duty on purchases."""
    flows, segments = model.flows, model.segments
    payer = np.where(flows.seller == NONE, flows.buyer, NONE)[segments.flow]
    with_duty = 1 + flows.duty_rate[segments.flow]
    model.profit.add(payer, model.quantity, -segments.min_price * with_duty)
    lump_bearer = np.where(segments.pool_segment == NONE, model.in_scale, model.lump_share)
    model.profit.add(payer, lump_bearer, -segments.lump * with_duty)


def freight(model: Draft) -> None:
    flows = model.flows
    unit_cost = flows.per_flow(floats(lane.freight for lane in flows.lanes), 0.0)
    buyer_pays = flows.per_flow(floats(lane.freight_payer == "buyer" for lane in flows.lanes), 0.0) > 0
    _charge_flows(model, np.where(buyer_pays, flows.buyer, flows.seller), unit_cost)
    model.profit.add(flows.seller, model.buyer_paid, unit_cost)
    model.profit.add(flows.buyer, model.buyer_paid, -unit_cost)


def inventory(model: Draft) -> None:
    """The receiver holds stock in transit, cycle stock and safety stock; a seller only the first."""
    flows, network = model.flows, model.network
    lanes = flows.lanes
    in_group = flows.buyer[: len(lanes)] != NONE
    holders = (x.destination if inside else x.origin for x, inside in zip(lanes, in_group, strict=True))
    stocks = [network.stocks.get((site, lane.item)) for site, lane in zip(holders, lanes, strict=True)]
    value = floats(stock.unit_value if stock else 0.0 for stock in stocks)
    lead_time = floats(lane.lead_time for lane in lanes)
    cycle = network.cycle_stock_factor * floats(lane.shipment_interval for lane in lanes)
    safety = floats(stock.safety_factor if stock else 0.0 for stock in stocks) * np.sqrt(lead_time)
    years = (lead_time + in_group * (cycle + safety)) / DAYS_PER_YEAR
    unit_cost = flows.per_flow(value * network.holding_rate * years, 0.0)
    _charge_flows(model, np.where(flows.buyer == NONE, flows.seller, flows.buyer), unit_cost)


def shortage_and_surplus(model: Draft) -> None:
    demands, entity = model.flows.demands, _demand_entity(model)
    model.profit.add(entity, model.shortage, -floats(demand.shortage_cost for demand in demands))
    model.profit.add(entity, model.surplus, -floats(demand.surplus_cost for demand in demands))


def fixed_costs(model: Draft) -> None:
    """Of sites, of routes and of extra capacity."""
    flows, network = model.flows, model.network
    costs = floats(0.0 if site.status == "closed" else site.fixed_cost for site in network.sites.values())
    model.profit.add(flows.site_entity, model.site_open, -costs)
    always = (model.site_open == NONE) & (flows.site_entity != NONE)
    model.fixed_profit -= sum_by(flows.site_entity[always], costs[always], len(model.fixed_profit))

    origin = flows.site_entity[ints(flows.site_number[route.origin] for route in network.routes)]
    destination = flows.site_entity[ints(flows.site_number[route.destination] for route in network.routes)]
    costs = floats(route.fixed_cost for route in network.routes)
    model.profit.add(np.where(origin == NONE, destination, origin), model.route_used, -costs)

    owner = flows.site_entity[ints(flows.site_number[resource.site] for resource in flows.resources)]
    model.profit.add(owner, model.extended, -floats(resource.extra_cost for resource in flows.resources))


def _demand_entity(model: Draft) -> Ints:
    return model.flows.site_entity[model.flows.node_site[model.flows.demand_node]]


def _charge_flows(model: Draft, payer: Ints, unit_cost: ArrayLike) -> None:
    flow = model.segments.flow
    model.profit.add(payer[flow], model.quantity, -np.asarray(unit_cost)[flow])


TERMS = (revenue, purchases_and_production, freight, inventory, shortage_and_surplus, fixed_costs)
