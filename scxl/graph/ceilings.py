"""The most that each activity can come to in any valid plan. These stand in for a big-M."""

from __future__ import annotations

from collections.abc import Iterable
from graphlib import TopologicalSorter

import numpy as np

from scxl.graph.arrays import NONE, Floats, floats, geometric_mean, look_up, sum_by
from scxl.graph.loops import loop_of_each_node
from scxl.graph.parts import FLOWS, PACKS, SINKS, SWITCHES, WHOLE, Graph, Kind, Limits, Role
from scxl.graph.running_totals import RunningTotals

# Every pass gives true ceilings; more passes than the network is deep give no tighter ones.
MOST_PASSES = 30
MOST_DEMANDED = 1e6
_SOURCES = (Kind.BUY, Kind.MAKE, Kind.START_WITH, Kind.RECEIVE)
_OVER_TIME = (Kind.INVOICE, Kind.HOLD, Kind.END_WITH, Kind.DELIVER, Kind.WAIT)


def ceilings(graph: Graph) -> Floats:
    ends = floats(prices.scales[-1].max_quantity for prices in graph.tariffs.lists)
    most = np.minimum(room(graph), look_up(ends, graph.tariffs.of, np.inf))
    most = _within(graph, _passed_along(graph, _within(graph, most, graph.limits)), graph.limits)
    return _packed(graph, most)


def roomy_ceilings(graph: Graph, sinks: Floats) -> Floats:
    """Ceilings that stay true when a restriction is eased, with each sink taking up to its `sinks`."""
    most = room(graph)
    most = _passed_along(graph, np.where(graph.activities.are(*SINKS), sinks, most))
    # A minimum order that is out of reach must still be there to be lowered.
    floors = floats(prices.scales[-1].min_quantity for prices in graph.tariffs.lists)
    most = np.maximum(most, look_up(floors, graph.tariffs.of, 0.0))
    return _packed(graph, _gated(graph, np.maximum(most, most[graph.tariffs.billed_on] * (most > 0))))


def lean_ceilings(graph: Graph, most: Floats) -> Floats:
    """For the part of each activity that does not end up written off."""
    activities, lean = graph.activities, most.copy()
    valued = {activities.records[x]: most[x] for x in activities.of(Kind.VALUE).tolist()}
    for end in activities.of(Kind.END_WITH).tolist():
        lean[end] = min(most[end], valued.get(activities.records[end], 0.0))
    return _passed_along(graph, lean)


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
        gates = look_up(most, limits.gates, 1.0)
        available = np.where(gates > 0, limits.values, 0.0) * np.where(
            limits.values != 0, np.maximum(gates, 1.0), 1.0
        )
        np.subtract.at(available, terms.owner[gives], terms.weight[gives] * most[terms.activity[gives]])
        available = np.maximum(available, 0.0)
        np.minimum.at(most, terms.activity[takes], available[terms.owner[takes]] / terms.weight[takes])
    return _gated(graph, np.where(graph.activities.are(*WHOLE), np.floor(most * (1 + 1e-9)), most))


def _packed(graph: Graph, most: Floats) -> Floats:
    packing, activities = graph.packing, graph.activities
    filled = packing.positive().totals(most, len(most))
    most = np.where(activities.are(*PACKS), np.floor(filled * (1 + 1e-9)), most)
    return np.where(
        activities.are(Kind.TRUCKS),
        np.floor(filled * (1 + 1e-9)) + 1 if graph.may_waste else np.ceil(filled),
        most,
    )


def _gated(graph: Graph, most: Floats) -> Floats:
    most[graph.gates.activity[most[graph.gates.owner] == 0]] = 0
    return most


def _passed_along(graph: Graph, most: Floats) -> Floats:
    made_into, laps = recipes(graph), laps_of(graph)
    running = RunningTotals(graph) if graph.activities.period.max(initial=0) else None
    for _ in range(MOST_PASSES):
        tighter = _limit_by_item_totals(graph, running.tightened(most) if running else most, made_into, laps)
        tighter = _limit_by_neighbours(graph, tighter)
        if np.array_equal(tighter, most):
            break
        most = tighter
    return most


def laps_of(graph: Graph) -> Floats:
    """By activity: how often one unit can pass. Stock lets it come back, and be invoiced again."""
    activities, tariffs, timeless = graph.activities, graph.tariffs, graph.nodes.timeless
    count, ships = len(activities), activities.of(Kind.SHIP)
    ships = ships[tariffs.counted_by[tariffs.billed_on[ships]] != ships]
    if not len(ships):
        return np.ones(count)
    inner = activities.of(Kind.SHIP)
    loop = loop_of_each_node(
        timeless[activities.source[inner]], timeless[activities.target[inner]], len(timeless)
    )
    bills = tariffs.billed_on[ships[loop[timeless[activities.source[ships]]] != NONE]]
    return np.maximum(np.maximum(sum_by(bills, 1, count), sum_by(tariffs.counted_by[bills], 1, count)), 1.0)


def _limit_by_item_totals(
    graph: Graph, most: Floats, made_into: dict[int, list[tuple[int, float]]], laps: Floats
) -> Floats:
    """No item goes round a loop within a period, so no flow exceeds what its sinks and recipes could take."""
    item, count = graph.activities.item, graph.item_count
    sinks, flows, makes = (graph.activities.of(*kinds) for kinds in (SINKS, FLOWS, [Kind.MAKE]))
    totals = np.minimum(sum_by(item[sinks], most[sinks], count), graph.most_taken)
    made = sum_by(item[makes], most[makes], count)
    for component, uses in made_into.items():
        largest = dict(sorted(uses))
        totals[component] += sum(per_unit * min(totals[x], made[x]) for x, per_unit in largest.items())
    tighter = most.copy()
    tighter[flows] = np.minimum(most[flows], laps[flows] * totals[item[flows]])
    # Summed over their neighbours, these would count the same goods again in every period.
    sources, lasting = graph.activities.of(*_SOURCES), graph.activities.of(*_OVER_TIME)
    totals = np.minimum(totals, sum_by(item[sources], most[sources], count))
    tighter[lasting] = np.minimum(most[lasting], laps[lasting] * totals[item[lasting]])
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
    for kind, total in ((Kind.INVOICE, graph.tariffs.billed_on), (Kind.POOL, graph.tariffs.counted_by)):
        is_total = graph.activities.are(kind)
        parts = ~is_total & is_total[total]
        tighter = np.where(
            is_total, np.minimum(tighter, sum_by(total[parts], tighter[parts], len(most))), tighter
        )
    return np.minimum(tighter, tighter[graph.tariffs.billed_on])
