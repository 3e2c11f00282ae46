"""(l,S) inequalities, with late orders: a lot is no more than the demand near it, plus what goes further.

Take an echelon, some of its gated inflows, and for each a stretch of time around it. A unit of such an inflow
meets demand within its stretch, leaves the echelon in another way, or crosses an end of the stretch, as stock
or to a late order. The first is at most that demand, and nothing while the gate is shut. So

    Σ inflow ≤ Σ its stretch's demand × gate + other outflows + stock at right ends + late at left ends.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from scxl.graph.arrays import NONE, Floats, Ints, Mask, sum_by
from scxl.graph.echelons import Echelon, Echelons
from scxl.graph.parts import Graph, Kind, Terms

LONGEST_REACH = 16  # in periods, either way
LEAST_SOLD = 0.5  # of a demand, for it to count as one. Otherwise its sales are just another outflow
LEAST_BREACH = 1e-3  # of a period's demand
LEAST_ROOM = 1e-4  # of the same


@dataclass(frozen=True)
class LotCut:
    """In every plan, the levels of these activities, so weighted, add up to no more than `most`."""

    activity: Ints
    weight: Floats
    most: float
    lot: int  # one of the inflows, to name it by


def terms_of(cuts: Sequence[LotCut]) -> Terms:
    owner = np.repeat(np.arange(len(cuts)), [len(cut.activity) for cut in cuts])
    return Terms(owner, np.concatenate([x.activity for x in cuts]), np.concatenate([x.weight for x in cuts]))


def lot_gates(graph: Graph, most: Floats) -> Terms:
    """The switches and counts that are at least 1 while goods come in, and are chosen period by period."""
    activities = graph.activities
    gates = Terms.joined([graph.gates, graph.packing.positive()])
    real = activities.are(Kind.BUY, Kind.SHIP, Kind.MAKE)[gates.activity] & (most[gates.activity] > 0)
    real &= ~activities.are(Kind.SOURCE)[gates.owner] & (most[gates.owner] > 0)
    gate, inflow = gates.owner[real], gates.activity[real]
    earliest, latest = np.full(len(most), activities.period.max(initial=0)), np.zeros(len(most), np.int64)
    np.minimum.at(earliest, gate, graph.nodes.period[activities.target[inflow]])
    np.maximum.at(latest, gate, activities.period[inflow])
    is_brief = (latest <= earliest)[gate] & activities.are(Kind.HOLD, Kind.WAIT).any()
    return Terms.of(gate[is_brief], inflow[is_brief])


class LotSizes:
    def __init__(self, graph: Graph, least: Floats, most: Floats) -> None:
        """Every plan keeps each activity between `least` and `most`."""
        self.least, self.most = least, most
        self.gates, self.echelons = lot_gates(graph, most), Echelons(graph)
        self.is_sale = graph.activities.are(Kind.SELL)

    def broken_by(self, levels: Floats, reach: int = LONGEST_REACH) -> Iterator[LotCut]:
        """No stretch reaches as far as `reach` periods from its lot."""
        gates, gate = self.gates, np.full(len(levels), NONE)
        falling = np.argsort(-levels[gates.owner], kind="stable")
        gate[gates.activity[falling]] = gates.owner[falling]  # the one that is least open
        inflows = np.flatnonzero((gate != NONE) & (levels > 0) & (levels[gate] < 1 - 1e-6))
        is_demand = self.is_sale & (levels >= LEAST_SOLD * self.most)
        # What is certain is netted off. A demand's ceiling stands for all of it.
        certain = np.where(is_demand, self.most, self.least)
        for echelon in self.echelons.starting_with(inflows, levels):
            own = echelon.activity
            store = _Store(echelon, certain[own], is_demand[own], gate[own], self.most[own])
            yield from store.broken_by(levels, reach)


class _Store:
    """An echelon less what is certain. Each time has a need, and stock and late orders link the times."""

    def __init__(self, echelon: Echelon, certain: Floats, is_demand: Mask, gate: Ints, most: Floats) -> None:
        self.echelon, self.certain, length = echelon, certain, echelon.length
        mover, amount = echelon.mover, echelon.amount
        need = -sum_by(echelon.node_time, amount * certain[mover], length)
        # Opening stock and Due in are sure to be there until they are needed, if nothing else takes them. So
        # other outflows count as stock until then.
        self.floor = np.append(np.maximum(-np.cumsum(need)[:-1], 0.0), 0.0)
        self.needed = np.append(0.0, np.cumsum(np.maximum(need + np.diff(self.floor, prepend=0.0), 0.0)))
        self.leak = np.where(is_demand, 0.0, np.maximum(-echelon.gain, 0.0))
        used_up = int(np.flatnonzero(self.floor).max(initial=-1)) + 1
        self.time = np.where(self.leak > 0, np.maximum(echelon.time, used_up), echelon.time)
        self.start = np.where(amount > 0, self.time[mover], echelon.node_time)
        self.stop = np.where(amount > 0, echelon.node_time, self.time[mover])

        # A lot is all that comes in at one time through one gate.
        self.inflow = np.flatnonzero((echelon.gain > 0) & (gate != NONE))
        lots, self.lot = np.unique(gate[self.inflow] * length + self.time[self.inflow], return_inverse=True)
        self.lot_gate, self.lot_time = np.divmod(lots, length)
        self.largest = self._by_lot(most)

    def _by_lot(self, levels: Floats) -> Floats:
        return sum_by(self.lot, (self.echelon.gain * levels)[self.inflow], len(self.lot_gate))

    def _room(self, lots: Ints, first: Ints, last: Ints) -> Floats:
        """The need of the times from `first` to `last`, as far as each lot could meet it."""
        need = self.needed[np.minimum(last + 1, self.echelon.length)] - self.needed[np.maximum(first, 0)]
        return np.minimum(need, self.largest[lots])

    def broken_by(self, levels: Floats, reach: int) -> Iterator[LotCut]:
        """For each time, the worst breach whose stretches end there."""
        echelon, length = self.echelon, self.echelon.length
        excess = levels[echelon.activity] - self.certain
        moved = np.abs(echelon.amount) * excess[echelon.mover]
        # Between each time and the next.
        stock, late = (
            np.cumsum(sum_by(a[a < b], moved[a < b], length) - sum_by(b[a < b], moved[a < b], length))
            for a, b in ((self.start, self.stop), (self.stop, self.start))
        )
        stock, leaks = stock - self.floor, sum_by(self.time, self.leak * excess, length)
        size, opened = self._by_lot(excess), levels[self.lot_gate]

        # By time, and by how far its stretch reaches back and ahead: what the lots of that time breach.
        reach = min(length, reach)
        back, ahead = np.arange(reach if (self.stop < self.start).any() else 1), np.arange(reach)
        lots = np.flatnonzero((size > 0) & (opened < 1))[:, None, None]
        room = self._room(lots, self.lot_time[lots] - back[:, None], self.lot_time[lots] + ahead)
        gains = np.zeros((length, len(back), reach)) - leaks[:, None, None]
        np.add.at(gains, self.lot_time[lots.ravel()], np.maximum(size[lots] - opened[lots] * room, 0.0))

        tolerance = LEAST_BREACH * self.needed[-1] / length
        for first, backs, aheads in _worst_stretches(gains, stock, late, tolerance) if tolerance else ():
            cut = self._cut(first, np.array(backs), np.array(aheads), size, opened)
            if cut is not None:
                yield cut

    def _cut(self, first: int, back: Ints, ahead: Ints, size: Floats, opened: Floats) -> LotCut | None:
        """The times from `first` on have stretches that reach so far back and ahead."""
        echelon, times = self.echelon, first + np.arange(len(back))
        lots = np.flatnonzero((self.lot_time >= first) & (self.lot_time <= times[-1]))
        place = self.lot_time[lots] - first
        room = self._room(lots, (times - back)[place], (times + ahead)[place])
        breaches = size[lots] > opened[lots] * room + 1e-9 * size[lots]
        lots, room = lots[breaches], room[breaches]
        if not len(lots):
            return None
        # By time: how many ends of stretches lie before it.
        rights, lefts = np.zeros((2, echelon.length + 1))
        rights[times + ahead + 1] = lefts[times - back] = 1
        most = -float(self.floor @ rights[1:])
        rights, lefts = np.cumsum(rights), np.cumsum(lefts)
        crossed = np.maximum(rights[self.stop] - rights[self.start], lefts[self.start] - lefts[self.stop])
        weight = -sum_by(echelon.mover, np.abs(echelon.amount) * crossed, len(echelon.activity))
        weight -= self.leak * ((self.time >= first) & (self.time <= times[-1]))
        is_chosen = np.zeros(len(self.lot_gate), bool)
        is_chosen[lots] = True
        chosen = self.inflow[is_chosen[self.lot]]
        weight[chosen] += echelon.gain[chosen]
        # A need too small for a solver to see is rounded up, which only loosens the cut.
        room = np.where(room > 0, np.maximum(room, LEAST_ROOM * self.needed[-1] / echelon.length), 0.0)
        counts = weight != 0
        return LotCut(
            np.concatenate([echelon.activity[counts], self.lot_gate[lots]]),
            np.concatenate([weight[counts], -room]),
            most + float(weight @ self.certain),
            int(echelon.activity[chosen[0]]),
        )


def _worst_stretches(
    gains: Floats, stock: Floats, late: Floats, tolerance: float
) -> Iterator[tuple[int, list[int], list[int]]]:
    """By dynamic programming: a first time, and how far the stretch of each time from there reaches.

    A stretch ends where the one before did, or else further on. Each end costs what crosses it.
    """
    length, backs, aheads = gains.shape
    best = np.full((length + 1, backs, aheads), -np.inf)  # The last stands for the time before the first.
    for time in range(length):
        before, now = best[time - 1], best[time]
        now[1:, :-1] = before[:-1, 1:]
        now[1:] = np.maximum(now[1:], before[:-1, :1] - stock[time - 1])
        now[0] = 0.0
        now[0, :-1] = np.maximum(before[:, 1:].max(axis=0), 0.0)
        now[0] -= late[time - 1]
        now += gains[time]
    for last in np.flatnonzero(best[:-1, :, 0].max(axis=1) - stock > tolerance).tolist():
        back, ahead = [int(best[last, :, 0].argmax())], [0]
        for time in range(last - 1, -1, -1):
            before, behind, onward = best[time], back[-1], ahead[-1] + 1
            if behind:
                is_same = (
                    onward < aheads and before[behind - 1, onward] >= before[behind - 1, 0] - stock[time]
                )
                back.append(behind - 1)
                ahead.append(onward if is_same else 0)
            elif onward < aheads and before[:, onward].max() > tolerance / 1000:
                back.append(int(before[:, onward].argmax()))
                ahead.append(onward)
            else:
                break
        yield last + 1 - len(back), back[::-1], ahead[::-1]
