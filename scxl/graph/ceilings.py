"""The most that each activity can come to in any valid plan. These stand in for a big-M."""

from __future__ import annotations

from collections.abc import Iterable
from graphlib import TopologicalSorter

import numpy as np

from scxl.graph.arrays import NONE, Floats, floats, geometric_mean, look_up, sum_by
from scxl.graph.parts import FLOWS, SINKS, SWITCHES, Graph, Kind, Limits, Role

# Every pass gives true ceilings; more passes than the network is deep give no tighter ones.
MOST_PASSES = 30
MOST_DEMANDED = 1e6


def ceilings(graph: Graph) -> Floats:
    ends = floats(prices.scales[-1].max_quantity for prices in graph.tariffs.lists)
    most = np.minimum(room(graph), look_up(ends, graph.tariffs.of, np.inf))
    return _within(graph, _passed_along(graph, _within(graph, most, graph.limits)), graph.limits)


def roomy_ceilings(graph: Graph, sinks: Floats) -> Floats:
    """Ceilings that stay true when a restriction is eased, with each sink taking up to its `sinks`."""
    most = room(graph)
    most = _passed_along(graph, np.where(graph.activities.are(*SINKS), sinks, most))
    # A minimum order that is out of reach must still be there to be lowered.
    floors = floats(prices.scales[-1].min_quantity for prices in graph.tariffs.lists)
    return _gated(graph, np.maximum(most, look_up(floors, graph.tariffs.of, 0.0)))


def room(graph: Graph) -> Floats:
    """The ceilings that markets and closed sites alone set."""
    most = np.where(graph.activities.are(*SWITCHES), 1.0, np.inf)
    for role in (Role.CHOICE, Role.MARKET):
        most = _within(graph, most, (limits for limits in graph.limits if limits.role is role))
    return most


def typical_quantities(graph: Graph, most: Floats) -> Floats:
    """By item: the usual size of its flows and sales, given their ceilings."""
    activities = graph.activities.of(*FLOWS, Kind.SELL)
    activities = activities[np.argsort(graph.activities.item[activities], kind="stable")]
    starts = np.searchsorted(graph.activities.item[activities], np.arange(1, graph.item_count))
    # An item that cannot move at all goes by its demand, as far as that is a real figure.
    demanded = np.minimum(room(graph), MOST_DEMANDED) * graph.activities.are(Kind.SELL)
    pairs = zip(np.split(most[activities], starts), np.split(demanded[activities], starts), strict=True)
    return floats(geometric_mean(own) or geometric_mean(wanted) or 1.0 for own, wanted in pairs)


def recipes(graph: Graph) -> dict[int, list[tuple[int, float]]]:
    """For each component, its products and how much of it they take. Products come before components."""
    needs = graph.needs
    made_into: dict[int, list[tuple[int, float]]] = {}
    parts = graph.nodes.item[needs.owner], graph.activities.item[needs.activity], needs.weight
    for component, product, quantity in dict.fromkeys(zip(*(part.tolist() for part in parts), strict=True)):
        made_into.setdefault(component, []).append((product, quantity))
    order = TopologicalSorter({item: [product for product, _ in uses] for item, uses in made_into.items()})
    return {item: made_into[item] for item in order.static_order() if item in made_into}


def _within(graph: Graph, most: Floats, families: Iterable[Limits]) -> Floats:
    """No activity takes more of a limit than there is."""
    most = most.copy()
    for limits in (limits for limits in families if limits.sense != ">="):
        terms = limits.terms
        takes, gives = terms.weight > 0, terms.weight < 0
        available = np.where(look_up(most, limits.gates, 1.0) > 0, limits.values, 0.0)
        np.subtract.at(available, terms.owner[gives], terms.weight[gives] * most[terms.activity[gives]])
        np.minimum.at(most, terms.activity[takes], available[terms.owner[takes]] / terms.weight[takes])
    return _gated(graph, most)


def _gated(graph: Graph, most: Floats) -> Floats:
    most[graph.gates.activity[most[graph.gates.owner] == 0]] = 0
    return most


def _passed_along(graph: Graph, most: Floats) -> Floats:
    made_into = recipes(graph)
    for _ in range(MOST_PASSES):
        tighter = _limit_by_neighbours(graph, _limit_by_item_totals(graph, most, made_into))
        if np.array_equal(tighter, most):
            break
        most = tighter
    return most


def _limit_by_item_totals(
    graph: Graph, most: Floats, made_into: dict[int, list[tuple[int, float]]]
) -> Floats:
    """No plan sends an item round a loop, so no flow exceeds what its sinks and recipes could take."""
    item, count = graph.activities.item, graph.item_count
    sinks, flows, makes = (graph.activities.of(*kinds) for kinds in (SINKS, FLOWS, [Kind.MAKE]))
    totals = np.minimum(sum_by(item[sinks], most[sinks], count), graph.most_taken)
    made = sum_by(item[makes], most[makes], count)
    for component, uses in made_into.items():
        largest = dict(sorted(uses))
        totals[component] += sum(per_unit * min(totals[x], made[x]) for x, per_unit in largest.items())
    tighter = most.copy()
    tighter[flows] = np.minimum(most[flows], totals[item[flows]])
    return tighter


def _limit_by_neighbours(graph: Graph, most: Floats) -> Floats:
    """An activity moves no more than its target can dispose of, nor than its source can get."""
    source, target, needs = graph.activities.source, graph.activities.target, graph.needs
    arrives, leaves, nodes = target != NONE, source != NONE, len(graph.nodes)
    disposable = sum_by(source[leaves], most[leaves], nodes) + needs.totals(most, nodes)
    obtainable = sum_by(target[arrives], most[arrives], nodes)
    tighter = most.copy()
    tighter[arrives] = np.minimum(tighter[arrives], disposable[target[arrives]])
    tighter[leaves] = np.minimum(tighter[leaves], obtainable[source[leaves]])
    np.minimum.at(tighter, needs.activity, obtainable[needs.owner] / needs.weight)
    is_pool = graph.activities.are(Kind.POOL)
    members = ~is_pool & is_pool[graph.tariffs.counted_by]
    totals = sum_by(graph.tariffs.counted_by[members], tighter[members], len(most))
    return np.where(is_pool, np.minimum(tighter, totals), tighter)
