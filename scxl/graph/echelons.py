"""Echelons: an item at some sites, with the products that it goes into there, as one store over time.

Any weights and times give a true picture of every plan, since it is only a sum of nodes' balances. The flows
of P2 merely suggest which pictures are worth drawing.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scxl.graph.arrays import NONE, Floats, Ints, look_up, spans, sum_by
from scxl.graph.parts import Graph, Kind, Terms

# By spot, which is an item at a site: what a unit there counts for, and how long it took to get there.
Members = dict[int, tuple[float, int]]
LEAST_SHARE = 0.5  # of what reaches a spot, that must come from an echelon for the spot to belong to it


@dataclass(frozen=True)
class Echelon:
    """An activity's `gain` comes in at its `time`, or goes out if negative. Its moves lead there and back."""

    activity: Ints
    gain: Floats
    time: Ints
    # For each node that an activity touches: that activity's place, the node's time, and what a unit brings.
    mover: Ints
    node_time: Ints
    amount: Floats
    length: int


class Echelons:
    def __init__(self, graph: Graph) -> None:
        self.graph, activities, nodes = graph, graph.activities, graph.nodes
        each = np.arange(len(activities))
        self.spot = np.unique(nodes.timeless, return_inverse=True)[1]
        self.spots = int(self.spot.max(initial=NONE)) + 1
        self.takes = Terms.joined([Terms.of(activities.source, each), graph.needs])
        terms = Terms.joined([Terms.of(activities.target, each), self.takes.negated()])
        order = np.argsort(self.spot[terms.owner], kind="stable")
        self.terms = Terms(terms.owner[order], terms.activity[order], terms.weight[order])
        self.first = np.searchsorted(self.spot[self.terms.owner], np.arange(self.spots + 1))
        self.end = look_up(self.spot, activities.target)
        self.is_supply = (self.end != NONE) & activities.are(Kind.BUY, Kind.SHIP, Kind.MAKE)

    def starting_with(self, inflows: Ints, levels: Floats) -> Iterator[Echelon]:
        """One from each spot that these activities reach, and one from all such spots of an item together."""
        links, supplied = (
            self._links(levels),
            sum_by(self.end[self.is_supply], levels[self.is_supply], self.spots),
        )
        by_item: dict[int, set[int]] = defaultdict(set)
        for item, spot in zip(
            self.graph.activities.item[inflows].tolist(), self.end[inflows].tolist(), strict=True
        ):
            by_item[item].add(spot)
        seen = set()
        for spots in map(sorted, by_item.values()):
            for seeds in (*([spot] for spot in spots), spots):
                members = _downstream(seeds, links, supplied)
                if (key := frozenset(members.items())) not in seen:
                    seen.add(key)
                    yield self._echelon(members)

    def _links(self, levels: Floats) -> dict[int, list[tuple[int, int, float, int, float]]]:
        """By spot, the ways in use that lead on: to which spot, by which way, units taken, delay and flow."""
        takes, period, target = self.takes, self.graph.nodes.period, self.graph.activities.target
        used = np.flatnonzero((self.is_supply & (levels > 0))[takes.activity])
        activity, node = takes.activity[used], takes.owner[used]
        parts = (
            self.spot[node],
            self.end[activity],
            takes.weight[used],
            period[target[activity]] - period[node],
        )
        taken: dict[int, list[tuple[int, int, float, int]]] = defaultdict(list)
        for number, *link in zip(activity.tolist(), *(part.tolist() for part in parts), strict=True):
            taken[number].append(tuple(link))
        ways: dict[tuple[tuple[int, int, float, int], ...], float] = defaultdict(float)
        for number, way in taken.items():
            ways[tuple(way)] += levels[number]
        links = defaultdict(list)
        for number, (alike, flow) in enumerate(sorted(ways.items(), key=lambda way: -way[1])):
            for start, end, units, delay in alike:
                links[start].append((end, number, units, delay, flow))
        return links

    def _echelon(self, members: Members) -> Echelon:
        spots, (weight, lag) = np.array(list(members)), np.array(list(members.values())).T
        entry, member = spans(self.first[spots], self.first[spots + 1])
        node_time = self.graph.nodes.period[self.terms.owner[entry]] - lag.astype(np.int64)[member]
        node_time -= node_time.min()
        amount = self.terms.weight[entry] * weight[member]
        activity, mover = np.unique(self.terms.activity[entry], return_inverse=True)
        gain, time = sum_by(mover, amount, len(activity)), np.zeros(len(activity), np.int64)
        gain[np.abs(gain) <= 1e-13 * sum_by(mover, np.abs(amount), len(activity))] = 0
        np.maximum.at(time, mover, node_time)
        return Echelon(activity, gain, time, mover, node_time, amount, int(node_time.max()) + 1)


def _downstream(
    seeds: list[int], links: dict[int, list[tuple[int, int, float, int, float]]], supplied: Floats
) -> Members:
    members: Members = dict.fromkeys(seeds, (1.0, 0))
    brought: dict[int, dict[int, float]] = defaultdict(dict)  # by way, then by the spot that it takes from
    covered: dict[int, float] = defaultdict(float)
    waiting = deque(seeds)
    while waiting:
        spot = waiting.popleft()
        weight, lag = members[spot]
        for end, way, units, delay, flow in links.get(spot, ()):
            covered[end] += 0.0 if way in brought else flow
            brought[way][spot] = weight * units
            known, total = members.get(end, (0.0, lag + delay)), sum(brought[way].values())
            if total > known[0] and covered[end] >= LEAST_SHARE * supplied[end]:
                members[end] = total, known[1]
                waiting.append(end)
    return members
