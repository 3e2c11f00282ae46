"""One function for each family of rows. Tax is in submodel.py, and transfer prices are in pricing.py."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scxl.graph.arrays import NONE, Ints, look_up, sum_by
from scxl.graph.ceilings import laps_of, lean_ceilings
from scxl.graph.ceilings import recipes as made_into
from scxl.graph.loops import loop_of_each_node
from scxl.graph.lot_cuts import LotCut, terms_of
from scxl.graph.parts import WHOLE, Graph, Kind, Limits, Role, Terms
from scxl.model.raw import RawModel

FAR = 100.0
LOOSE = 1.2


def balance(model: RawModel) -> None:
    """All that reaches a node leaves it, or is used by recipes."""
    nodes, activities = model.graph.nodes, model.graph.activities
    rows = model.rows("balance", len(nodes), 0.0, 0.0, nodes.names.__getitem__)
    for ends, sign in ((activities.target, 1), (activities.source, -1)):
        model.add_terms(rows, Terms.of(ends, np.arange(len(activities)), sign))
    model.add(rows, model.consumed, -1)


def recipes(model: RawModel) -> None:
    """Kept apart from the balance so that these rows alone tie a product to its components."""
    rows = model.rows("recipes", model.consumed != NONE, 0.0, 0.0, model.graph.nodes.names.__getitem__)
    model.add(rows, model.consumed, -1)
    model.add_terms(rows, model.graph.needs)


def scales(model: RawModel) -> None:
    """A flow is zero or lies within exactly one of its scales."""
    segments, quantity, switch = model.segments, model.quantity, model.in_scale
    flow, count, name = segments.flow, len(model.graph.activities), model.graph.activities.name
    switched, floored = switch != NONE, segments.least > 0
    below_most = model.at_most_zero(
        "scale max", switched, (quantity, 1), (switch, -segments.most), label=segments.subject
    )
    model.floor_rows = model.at_most_zero(
        "scale min", floored, (quantity, -1), (switch, segments.least), label=segments.subject
    )

    # Where a scale starts at zero it also stands for no flow, which spares the solver a twin choice.
    starts_at_zero = sum_by(flow, switched & ~floored, count) > 0
    has_choice = sum_by(flow, switched, count) > 0
    one_scale = model.rows("one scale", has_choice, np.where(starts_at_zero, 1.0, -np.inf), 1.0, name)
    model.add(one_scale[flow], switch)
    # Branching on the second of three scales settles little, and the other two fix it.
    of_three = starts_at_zero & (np.diff(segments.first) >= 3)
    model.implied_switches = switch[segments.first[:-1][of_three] + 1]

    # P2 drops the switches that nothing else needs. This row is all that their rows then imply.
    droppable = has_choice & (sum_by(flow, (segments.lump != 0) | segments.is_pool, count) == 0)
    envelope = model.rows("scale mix", droppable & (np.diff(segments.first) > 1), upper=1.0, label=name)
    sized = segments.most > 0
    model.add(envelope[flow[sized]], quantity[sized], 1 / segments.most[sized])
    model.envelope_rows = envelope[envelope != NONE]
    model.range_rows = np.concatenate(
        [below_most[droppable[flow]], model.floor_rows[droppable[flow] & floored]]
    )
    model.choice_rows = one_scale[droppable]


def invoices(model: RawModel) -> None:
    activities, billed_on = model.graph.activities, model.graph.tariffs.billed_on
    rows = model.rows("invoice total", activities.are(Kind.INVOICE), 0.0, 0.0, activities.subject)
    each = np.arange(len(activities))
    model.add_terms(rows, Terms.of(billed_on, each, np.where(billed_on == each, -1.0, 1.0)))


def pools(model: RawModel) -> None:
    """Lanes that share a scale add up to their pool, and split an incremental discount's lump."""
    segments, quantity, share = model.segments, model.quantity, model.lump_share
    pool, label = segments.pool_segment, segments.subject
    total = model.rows("pool total", segments.is_pool, 0.0, 0.0, label)
    model.add(total, quantity, -1)
    model.add(look_up(total, pool), quantity)
    switch = look_up(model.in_scale, pool)
    model.at_most_zero("pool scale", switch != NONE, (quantity, 1), (switch, -segments.most), label=label)

    # Exactly, share × pool = quantity. These rows relax that to the ends of the pool's segment.
    whole = model.rows("lump shares", segments.is_pool & (segments.lump != 0), 0.0, 0.0, label)
    model.add(whole, model.in_scale, -1)
    model.add(look_up(whole, pool), share)
    model.at_most_zero(
        "least share", share != NONE, (quantity, 1), (share, -segments.most[pool]), label=label
    )
    model.at_most_zero(
        "most share", share != NONE, (quantity, -1), (share, segments.least[pool]), label=label
    )


def limits(model: RawModel) -> None:
    for family in model.graph.limits:
        _write(model, family)


def _write(model: RawModel, family: Limits) -> None:
    values, count = family.values, len(family.values)
    remainders = np.full(count, NONE) if family.remainders is None else family.remainders
    needed = values > 0 if family.sense == ">=" and family.given is None else np.isfinite(values)
    if family.sense == "<=":
        needed &= (sum_by(family.terms.owner, 1, count) > 0) | (values < 0)
    # A figure far beyond what the terms can come to says no more than a smaller one.
    terms = family.terms
    reach = terms.positive().totals(model.ceilings, count) * (1.0 if family.role is Role.DEFINITION else FAR)
    reach[reach == 0] = 0.0 if family.sense == "<=" else 1.0
    reach[remainders != NONE] = np.inf
    if family.sense == "<=":
        is_whole = model.graph.activities.are(*WHOLE)[terms.activity]
        enough = (np.minimum(values, 0.0) - reach)[terms.owner]
        terms = replace(terms, weight=np.maximum(terms.weight, np.where(is_whole, enough, -np.inf)))
    if family.role not in (Role.CHOICE, Role.DEFINITION) and (family.sense == "<=" or not model.is_roomy):
        values = np.minimum(values, reach)
    bound = np.where(family.gates == NONE, values, 0.0)
    lower = np.where((family.sense == "<=") & (remainders == NONE), -np.inf, bound)
    upper = np.inf if family.sense == ">=" else bound
    rows = model.rows(family.name, needed, lower, upper, family.about)
    each = np.arange(count)
    for part in (terms, Terms.of(each, remainders), Terms.of(each, family.gates, -values)):
        model.add_terms(rows, part)
    model.limit_rows.append(rows)


def gates(model: RawModel) -> None:
    """An activity is idle unless its site is open, its route is used, its setup is paid, and so on."""
    pairs = model.graph.gates
    model.gate_rows = model.allow_only_if(
        "gate", pairs.activity, model.column[pairs.owner], lambda n: _gate_name(model.graph, n)
    )


def _gate_name(graph: Graph, number: int) -> str:
    name = graph.activities.name
    return f"{name(graph.gates.activity[number])} needs {name(graph.gates.owner[number])}"


def write_offs(model: RawModel) -> None:
    """Whole numbers imply these rows, but without them P2 and P3 are weak.

    A plan may end with far more stock than it has use for, which makes every ceiling large. Whatever a flow
    carries beyond its lean ceiling must show up as stock that is written off.
    """
    graph, segments, activities = model.graph, model.segments, model.graph.activities
    ends, valued = activities.of(Kind.END_WITH), activities.of(Kind.VALUE)
    if model.is_roomy or not len(ends):
        return
    items, everything = np.arange(graph.item_count), np.ones(graph.item_count, bool)
    label = list(graph.network.items).__getitem__
    waste = model.variables("written off, itself or in a product", everything, items, label)
    total = model.rows("write-off total", everything, 0.0, 0.0, label)
    model.add(total, waste, -1)
    model.add_terms(total, Terms.of(activities.item[ends], ends))
    model.add_terms(total, Terms.of(activities.item[valued], valued, -1))
    for component, uses in made_into(graph).items():
        largest = dict(sorted(uses))
        model.add(total[component], waste[list(largest)], list(largest.values()))
    lean, laps, waste = lean_ceilings(graph, model.ceilings), laps_of(graph), look_up(waste, activities.item)

    flow, switch, quantity = segments.flow, model.in_scale, model.quantity
    allowance = waste[flow], -laps[flow]
    is_loose = (switch != NONE) & (segments.most > LOOSE * lean[flow])
    terms = (quantity, 1), (switch, -lean[flow]), allowance
    in_p3 = model.at_most_zero("lean scale", is_loose, *terms, label=segments.subject)
    model.range_rows = np.append(model.range_rows, in_p3[in_p3 != NONE])
    beyond = 1 - lean[flow] / np.where(segments.least > 0, segments.least, np.nan)
    in_p2 = model.at_most_zero(
        "lean mix", beyond > 0.01, (quantity, beyond), allowance, label=segments.subject
    )
    model.envelope_rows = np.append(model.envelope_rows, in_p2[in_p2 != NONE])

    gated, switch = graph.gates.activity, model.column[graph.gates.owner]
    is_loose = (switch != NONE) & (model.ceilings[gated] > LOOSE * lean[gated])
    room = (switch, -lean[gated]), (waste[gated], -1)
    rows = model.at_most_zero("lean gate", is_loose, *room, label=lambda n: _gate_name(graph, n))
    model.add_terms(rows, Terms.of(np.arange(len(rows)), gated))


def lot_sizes(model: RawModel, cuts: Sequence[LotCut]) -> Ints:
    """Whole numbers imply these rows too. There are too many to write, so the search says which it needs."""
    if not cuts:
        return np.zeros(0, np.int64)
    name = model.graph.activities.name
    rows = model.rows("lot size", len(cuts), upper=[x.most for x in cuts], label=lambda n: name(cuts[n].lot))
    model.add_terms(rows, terms_of(cuts))
    return rows


def no_round_trips(model: RawModel) -> None:
    """Within a loop the nodes get ranks, and an item only ever moves to a higher rank."""
    nodes, activities = model.graph.nodes, model.graph.activities
    is_inner = activities.are(Kind.SHIP) & (model.ceilings > 0)
    loop = loop_of_each_node(activities.source[is_inner], activities.target[is_inner], len(nodes))
    start, end = look_up(loop, activities.source), look_up(loop, activities.target)
    in_loop = is_inner & (start == end) & (start != NONE)
    # The modes between two nodes share a switch.
    every = np.flatnonzero(in_loop)
    _, first, way = np.unique(
        activities.source[every] * len(nodes) + activities.target[every],
        return_index=True,
        return_inverse=True,
    )
    lanes = every[np.sort(first)]
    is_first = sum_by(lanes, 1, len(activities)) > 0
    model.used_in_loop = model.switches("loop lane", is_first, activities.item, activities.subject)
    model.used_in_loop[every] = model.used_in_loop[every[first][way]]
    source, target, used = activities.source[lanes], activities.target[lanes], model.used_in_loop[lanes]

    def label(place: int) -> str:
        return activities.subject(lanes[place])

    model.allow_only_if("loop gate", every, model.used_in_loop[every], lambda n: activities.subject(every[n]))
    # There and back is the usual loop, and this row forbids it more tightly than ranks do.
    ends = np.minimum(source, target) * len(nodes) + np.maximum(source, target)
    _, example, pair, sizes = np.unique(ends, return_index=True, return_inverse=True, return_counts=True)
    model.add(model.rows("one way", sizes > 1, upper=1.0, label=lambda n: label(example[n]))[pair], used)

    size = look_up(sum_by(loop[loop != NONE], 1, len(nodes)), loop, 0)
    rank = model.variables("rank", size > 2, nodes.item, nodes.names.__getitem__, size - 1, is_quantity=False)
    rises = model.rows("rank rises", size[source] > 2, upper=size[source] - 1, label=label)
    model.add(rises, rank[source])
    model.add(rises, rank[target], -1)
    model.add(rises, used, size[source])


FAMILIES = (balance, recipes, scales, invoices, pools, limits, gates, write_offs, no_round_trips)
