"""The most that each flow can carry in any valid plan. These stand in for a big-M."""

from __future__ import annotations

from graphlib import TopologicalSorter

import numpy as np

from scxl.model.flows import Flows, floats
from scxl.model.program import NONE, Floats, sum_by
from scxl.model.usage import Usages

# Every pass gives true ceilings; more passes than the network is deep give no tighter ones.
MOST_PASSES = 30


def flow_ceilings(flows: Flows, usages: Usages) -> Floats:
    room = floats(demand.quantity + demand.max_surplus for demand in flows.demands)
    return _passed_along(flows, room, _own_limits(flows, usages))


def roomy_ceilings(flows: Flows) -> Floats:
    """Ceilings that stay true when a capacity is eased or a demand grows by one unit."""
    room = floats(1.01 * (demand.quantity + demand.max_surplus) + 3 for demand in flows.demands)
    # A minimum order that is out of reach must still be there to be lowered.
    floors = floats(prices.scales[-1].min_quantity if prices else 0.0 for prices in flows.price_lists)
    return np.maximum(_passed_along(flows, room, np.full(flows.count, np.inf)), floors)


def _passed_along(flows: Flows, room_by_demand: Floats, own_limits: Floats) -> Floats:
    room = sum_by(flows.demand_node, room_by_demand, flows.node_count)
    totals = _item_totals(flows, sum_by(flows.node_item, room, len(flows.item_number)))
    ceilings = np.minimum(totals[flows.item], own_limits)
    for _ in range(MOST_PASSES):
        tighter = _limit_by_neighbours(flows, ceilings, room)
        if np.array_equal(tighter, ceilings):
            break
        ceilings = tighter
    return ceilings


def _item_totals(flows: Flows, own_use: Floats) -> Floats:
    """Each item's `own_use` plus all that recipes could need of it.

    No plan sends an item round a loop, so no lane carries more than this.
    """
    made_into: dict[int, dict[int, float]] = {}
    for component, product, quantity in zip(
        flows.node_item[flows.need_node].tolist(),
        flows.item[flows.need_flow].tolist(),
        flows.need_quantity.tolist(),
        strict=True,
    ):
        products = made_into.setdefault(component, {})
        products[product] = max(products.get(product, 0.0), quantity)
    totals = own_use.copy()
    for item in TopologicalSorter(made_into).static_order():
        totals[item] += sum(
            quantity * totals[product] for product, quantity in made_into.get(item, {}).items()
        )
    return totals


def _own_limits(flows: Flows, usages: Usages) -> Floats:
    network = flows.network
    ceilings = floats(prices.scales[-1].max_quantity if prices else np.inf for prices in flows.price_lists)
    for usage, capacities in (
        (usages.production, (limit.capacity for limit in network.production_capacities)),
        (usages.site_by_lanes, (limit.capacity for limit in network.site_capacities)),
        (usages.routes, (route.capacity for route in network.routes)),
        (usages.agreements, (agreement.max_supply for agreement in flows.agreements)),
        (usages.resources, (resource.capacity + resource.extra_capacity for resource in flows.resources)),
    ):
        counts = usage.weight > 0
        np.minimum.at(
            ceilings, usage.user[counts], floats(capacities)[usage.limit[counts]] / usage.weight[counts]
        )
    return ceilings


def _limit_by_neighbours(flows: Flows, ceilings: Floats, room: Floats) -> Floats:
    """A flow carries no more than its target can dispose of, nor than its source can get."""
    arrives, leaves, pooled = flows.target != NONE, flows.source != NONE, flows.pool != NONE
    nodes = flows.node_count
    disposable = (
        room
        + sum_by(flows.source[leaves], ceilings[leaves], nodes)
        + sum_by(flows.need_node, flows.need_quantity * ceilings[flows.need_flow], nodes)
    )
    obtainable = sum_by(flows.target[arrives], ceilings[arrives], nodes)
    tighter = ceilings.copy()
    tighter[arrives] = np.minimum(tighter[arrives], disposable[flows.target[arrives]])
    tighter[leaves] = np.minimum(tighter[leaves], obtainable[flows.source[leaves]])
    np.minimum.at(tighter, flows.need_flow, obtainable[flows.need_node] / flows.need_quantity)
    pool_totals = sum_by(flows.pool[pooled], tighter[pooled], flows.count)
    tighter[~arrives] = np.minimum(tighter[~arrives], pool_totals[~arrives])
    return tighter
