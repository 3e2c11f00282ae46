"""One function for each family of constraints. Transfer prices are in pricing.py."""

from __future__ import annotations

import numpy as np

from scxl.model.draft import Draft
from scxl.model.flows import floats
from scxl.model.loops import loop_of_each_node
from scxl.model.program import NONE, Ints, sum_by
from scxl.model.usage import Usage


def balance(model: Draft) -> None:
    """Received + made = shipped + used by recipes + sold + surplus, for each item at each site."""
    flows, flow = model.flows, model.segments.flow
    node_row = np.append(model.rows(flows.node_count, 0.0, 0.0), NONE)
    model.add(node_row[flows.target[flow]], model.quantity)
    model.add(node_row[flows.source[flow]], model.quantity, -1)
    model.add(node_row[:-1], model.consumed, -1)
    model.add(node_row[flows.demand_node], model.sold, -1)
    model.add(node_row[flows.demand_node], model.surplus, -1)


def recipes(model: Draft) -> None:
    """Kept apart from the balance so that these rows alone tie a product to its components."""
    flows = model.flows
    rows = model.rows_where(model.consumed != NONE, 0.0, 0.0)
    model.add(rows, model.consumed, -1)
    model.add_flows(rows[flows.need_node], flows.need_flow, flows.need_quantity)


def demand(model: Draft) -> None:
    demands = model.flows.demands
    is_open = model.open_switches(demands)
    model.add(model.maximums(demands, "Quantity", model.demand_quantity, is_open, model.shortage), model.sold)
    model.add(model.minimums(demands, "Minimum", model.demand_minimum, is_open), model.sold)
    allowed = np.where(model.surplus == NONE, np.inf, model.max_surplus)
    model.add(model.maximums(demands, "Max surplus", allowed, is_open), model.surplus)


def scales(model: Draft) -> None:
    """A flow is zero or lies within exactly one of its scales."""
    segments = model.segments
    switched = np.flatnonzero(model.in_scale != NONE)
    floored = switched[segments.least[switched] > 0]
    below_most = model.at_most_zero((switched, 1), (model.in_scale[switched], -segments.most[switched]))
    above_least = model.at_most_zero((floored, -1), (model.in_scale[floored], segments.least[floored]))
    model.floor_rows[floored] = above_least

    # Where a scale starts at zero it also stands for no flow, which spares the solver a twin choice.
    flow = segments.flow[switched]
    starts_at_zero = sum_by(flow, segments.least[switched] == 0, model.flows.count) > 0
    has_choice = sum_by(flow, 1, model.flows.count) > 0
    one_scale = model.rows_where(has_choice, np.where(starts_at_zero, 1.0, -np.inf), 1.0)
    model.add(one_scale[flow], model.in_scale[switched])
    # Branching on the second of three scales settles little, and the other two fix it.
    of_three = starts_at_zero & (np.diff(segments.first) >= 3)
    model.implied_switches = model.in_scale[segments.first[:-1][of_three] + 1]

    # P2 drops the switches that nothing else needs. This row is all that their rows then imply.
    needs_switch = (sum_by(segments.flow, segments.lump != 0, model.flows.count) > 0) | (
        model.flows.target == NONE
    )
    envelope = model.rows_where(has_choice & ~needs_switch & (np.diff(segments.first) > 1), upper=1.0)
    sized = switched[segments.most[switched] > 0]
    model.add(envelope[segments.flow[sized]], sized, 1 / segments.most[sized])
    model.envelope_rows = envelope[envelope != NONE]
    model.range_rows = np.concatenate(
        [below_most[~needs_switch[flow]], above_least[~needs_switch[segments.flow[floored]]]]
    )
    model.choice_rows = one_scale[has_choice & ~needs_switch]


def pooled_purchases(model: Draft) -> None:
    """Lanes that share a scale add up to their pool, and split an incremental discount's lump."""
    segments = model.segments
    members = np.flatnonzero(segments.pool_segment != NONE)
    pool = segments.pool_segment[members]
    is_pool = model.flows.target[segments.flow] == NONE
    total = model.rows_where(is_pool, 0.0, 0.0)
    model.add(total, model.quantity, -1)
    model.add(total[pool], members)
    switched = model.in_scale[pool] != NONE
    model.at_most_zero(
        (members[switched], 1), (model.in_scale[pool[switched]], -segments.most[members[switched]])
    )

    # Exactly, share × pool = quantity. These rows relax that to the ends of the pool's segment.
    whole = model.rows_where(is_pool & (segments.lump != 0), 0.0, 0.0)
    model.add(whole, model.in_scale, -1)
    model.add(whole[pool], model.lump_share[members])
    sharing = np.flatnonzero(model.lump_share != NONE)
    share, pool = model.lump_share[sharing], segments.pool_segment[sharing]
    model.at_most_zero((sharing, 1), (share, -segments.most[pool]))
    model.at_most_zero((sharing, -1), (share, segments.least[pool]))


def production_capacity(model: Draft) -> None:
    limits = model.network.production_capacities
    rows = model.maximums(limits, "Capacity", floats(x.capacity for x in limits), model.open_switches(limits))
    _count(model, rows, model.usages.production)


def site_capacity(model: Draft) -> None:
    limits = model.network.site_capacities
    rows = model.maximums(limits, "Capacity", floats(x.capacity for x in limits), model.open_switches(limits))
    _count(model, rows, model.usages.site_by_lanes)
    sales = model.usages.site_by_demands
    model.add(rows[sales.limit], model.sold[sales.user], sales.weight)
    model.add(rows[sales.limit], model.surplus[sales.user], sales.weight)


def transport_capacity(model: Draft) -> None:
    routes, usage, used = model.network.routes, model.usages.routes, model.route_used
    _count(model, model.maximums(routes, "Capacity", floats(route.capacity for route in routes), used), usage)
    _count(model, model.minimums(routes, "Min load", floats(route.min_load for route in routes), used), usage)
    model.allow_only_if(usage.user, used[usage.limit])


def agreements(model: Draft) -> None:
    limits, usage = model.flows.agreements, model.usages.agreements
    is_open = model.open_switches(limits)
    _count(model, model.maximums(limits, "Max supply", floats(x.max_supply for x in limits), is_open), usage)
    _count(model, model.minimums(limits, "Min supply", floats(x.min_supply for x in limits), is_open), usage)


def resources(model: Draft) -> None:
    limits = model.flows.resources
    is_open = model.open_switches(limits)
    rows = model.maximums(limits, "Capacity", floats(x.capacity for x in limits), is_open)
    _count(model, rows, model.usages.resources)
    model.add(rows, model.extended, -floats(x.extra_capacity for x in limits))
    both = (model.extended != NONE) & (is_open != NONE)
    model.at_most_zero((model.extended[both], 1), (is_open[both], -1))


def site_status(model: Draft) -> None:
    """Nothing enters, leaves or is made at an optional site that is not open."""
    flows = model.flows
    for nodes in (flows.source, flows.target):
        model.allow_only_if(np.arange(flows.count), np.append(model.site_open, NONE)[flows.site_at(nodes)])


def single_source(model: Draft) -> None:
    flows = model.flows
    wants_one = (
        sum_by(flows.demand_node, floats(d.single_source for d in flows.demands), flows.node_count) > 0
    )
    lanes = np.flatnonzero(wants_one[flows.target[: len(flows.lanes)]])
    chosen = model.is_the_source[lanes] = model.switch_lanes(lanes)
    model.add(model.rows_where(wants_one, upper=1.0)[flows.target[lanes]], chosen)


def no_round_trips(model: Draft) -> None:
    """Within a loop the sites get ranks, and an item only ever moves to a higher rank."""
    flows = model.flows
    inner = np.flatnonzero((flows.source != NONE) & (model.ceilings > 0))
    loop = loop_of_each_node(flows.source[inner], flows.target[inner], flows.node_count)
    lanes = inner[
        (loop[flows.source[inner]] == loop[flows.target[inner]]) & (loop[flows.source[inner]] != NONE)
    ]
    source, target = flows.source[lanes], flows.target[lanes]
    used = model.is_used_in_loop[lanes] = model.switch_lanes(lanes)

    # There and back is the usual loop, and this row forbids it more tightly than ranks do.
    pairs, pair = np.unique(
        np.minimum(source, target) * flows.node_count + np.maximum(source, target), return_inverse=True
    )
    model.add(model.rows_where(sum_by(pair, 1, len(pairs)) > 1, upper=1.0)[pair], used)

    size = np.append(sum_by(loop[loop != NONE], 1, flows.node_count), 0)[loop]
    rank = model.variables(size > 2, flows.node_item, size - 1)
    rises = model.rows_where(size[source] > 2, upper=size[source] - 1)
    model.add(rises, rank[source])
    model.add(rises, rank[target], -1)
    model.add(rises, used, size[source])


def freight_split(model: Draft) -> None:
    """The buyer pays the freight of no more units than the lane carries."""
    lanes = np.flatnonzero(model.buyer_paid != NONE)
    model.add_flows(model.at_most_zero((model.buyer_paid[lanes], 1)), lanes, -1)


def _count(model: Draft, rows: Ints, usage: Usage) -> None:
    model.add_flows(rows[usage.limit], usage.user, usage.weight)


FAMILIES = (
    balance,
    recipes,
    demand,
    scales,
    pooled_purchases,
    production_capacity,
    site_capacity,
    transport_capacity,
    agreements,
    resources,
    site_status,
    single_source,
    no_round_trips,
    freight_split,
)
