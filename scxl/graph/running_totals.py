"""Ceilings from what a site can get up to a period, and what it can be rid of from then on.

Passed from node to node, ceilings count the same goods again for each period that stock could reach.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from scxl.graph.arrays import NONE, Floats, Ints, look_up
from scxl.graph.parts import LANES, MARKETS, Graph, Kind

MOST_PASSES = 20


class RunningTotals:
    """A spot is an item at a site, whatever the period. A link is all that moves between two spots."""

    def __init__(self, graph: Graph) -> None:
        activities, needs = graph.activities, graph.needs
        self.graph, self.periods = graph, int(activities.period.max(initial=0)) + 1
        _, spot = np.unique(graph.nodes.timeless, return_inverse=True)
        self.spots = int(spot.max(initial=NONE)) + 1
        self.source, self.target = look_up(spot, activities.source), look_up(spot, activities.target)
        self.holds = activities.of(Kind.HOLD)
        given = Kind.START_WITH, Kind.RECEIVE
        self.moves = moves = activities.of(*LANES, Kind.MAKE, *MARKETS, Kind.END_WITH, *given)
        ends = np.stack([self.source[moves], self.target[moves], activities.kind[moves]])
        (self.start, self.end, _), link = np.unique(ends, axis=1, return_inverse=True)
        self.link: Ints = link.ravel()
        link_of = np.full(len(activities), NONE)
        link_of[moves] = self.link
        # An order may be met as late as the last period.
        self.is_late = np.isin(activities.source[moves], activities.target[activities.of(Kind.DELIVER)])
        (self.used, self.user), pair = np.unique(
            [spot[needs.owner], link_of[needs.activity]], axis=1, return_inverse=True
        )
        self.per_unit = np.zeros(len(self.used))
        np.maximum.at(self.per_unit, pair.ravel(), needs.weight)

    def tightened(self, most: Floats) -> Floats:
        activities, moves, holds = self.graph.activities, self.moves, self.holds
        period, count = activities.period, len(most)
        onward = self._disposable(
            self._by_link(most, np.where(self.is_late, self.periods - 1, period[moves]))
        )
        so_far = self._obtainable(self._by_link(most, period[moves]))
        tighter, goods = most.copy(), np.concatenate([moves[~self.is_late], holds])
        tighter[goods] = np.minimum.reduce(
            [
                most[goods],
                onward[self.target[goods], period[goods] + activities.are(Kind.HOLD)[goods]],
                so_far[self.source[goods], period[goods]],
            ]
        )
        lanes, of_all = activities.of(*LANES), np.zeros((2, count))
        bills = self.graph.tariffs.billed_on[lanes]
        np.maximum.at(of_all[0], bills, onward[self.target[lanes], period[lanes]])
        np.maximum.at(of_all[1], bills, so_far[self.source[lanes], period[lanes]])
        tighter[bills] = np.minimum(tighter[bills], of_all.min(axis=0)[bills])
        return tighter

    def _by_link(self, most: Floats, period: Ints) -> Floats:
        table = np.zeros((len(self.start), self.periods))
        np.add.at(table, (self.link, period), most[self.moves])
        return table

    def _disposable(self, by_period: Floats) -> Floats:
        own = by_period[:, ::-1].cumsum(axis=1)[:, ::-1]

        def totals(carried: Floats) -> Floats:
            taken = self._at(self.used, self.per_unit[:, None] * carried[self.user])
            return self._at(self.start, carried) + taken

        return self._settled(own, totals, self.end)

    def _obtainable(self, by_period: Floats) -> Floats:
        return self._settled(
            by_period.cumsum(axis=1), lambda carried: self._at(self.end, carried), self.start
        )

    def _settled(self, carried: Floats, totals: Callable[[Floats], Floats], limited_by: Ints) -> Floats:
        for _ in range(MOST_PASSES):
            by_spot = totals(carried)
            before, carried = carried, np.minimum(carried, by_spot[limited_by])
            if np.array_equal(before, carried):
                break
        return by_spot

    def _at(self, spots: Ints, amounts: Floats) -> Floats:
        """By spot and period. The last row, for the spot NONE, sets no limit."""
        table = np.zeros((self.spots + 1, self.periods))
        np.add.at(table, spots, amounts)
        table[NONE] = np.inf
        return table
