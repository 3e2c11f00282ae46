"""Rounds of P2 that find the cuts which keep it from spreading a setup thinly over the periods."""

from __future__ import annotations

from contextlib import suppress
from itertools import compress

import numpy as np

from scxl.graph.arrays import Floats, floats, look_up, sum_by
from scxl.graph.lot_cuts import LONGEST_REACH, LotCut, LotSizes, lot_gates, terms_of
from scxl.model.base import BaseModel
from scxl.model.program import Entries, Matrix
from scxl.model.solvers import TRUSTED_SPAN
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import SolverFailed
from scxl.search.relaxation import Relaxation
from scxl.search.standing import Standing

MOST_COLUMNS = 100_000
MOST_ROUNDS = 40
MOST_WORK = 1.2e8  # after the first solve
REACH_PER_ROUND = 0.5  # Short cuts come first: they do the most, and keep the LP sparse.
IDLE_ROUNDS = 2  # after which a cut goes
STALLED = 0.002  # the gain of the last three rounds, beside that of all
WORTH_HAVING = 0.05  # of what is in doubt
SLACK = 1e-6


def with_lot_cuts(relaxation: Relaxation, standing: Standing) -> BaseModel | None:
    """The same model with the cuts that hold P2 back, if they do so by much."""
    base = relaxation.base
    if base.span > TRUSTED_SPAN or base.width > MOST_COLUMNS:
        return None
    if not len(lot_gates(base.graph, base.raw.ceilings).owner):
        return None
    standing.stage = "P2 lot sizes"
    with suppress(SolverFailed):
        if cuts := _Rounds(relaxation, standing).binding_cuts():
            tighter = BaseModel(base.graph, base.sizes, lots=cuts)
            return tighter if tighter.span <= TRUSTED_SPAN else None
    return None


class _Rounds:
    def __init__(self, relaxation: Relaxation, standing: Standing) -> None:
        self.relaxation, self.base, self.standing = relaxation, relaxation.base, standing
        self.lots = LotSizes(self.base.graph, least_levels(self.base), self.base.raw.ceilings)
        self.solver = LinearSolver(relaxation.program, standing.clock)
        self.cuts: list[LotCut] = []
        self.units, self.idle = np.zeros((2, 0))  # by cut
        self.reach = 1.0

    def binding_cuts(self) -> list[LotCut]:
        base, plan, work = self.base, self.standing.plan, 0
        values: list[float] = []
        while (optimum := self.solver.solve()) is not None:
            self.standing.glimpse(optimum.value, base)
            work += self.solver.work() if values else 0
            values.append(optimum.value)
            levels = summed_levels(base, self.relaxation.model.whole(optimum.values))
            if cuts := self.cuts:
                slack = floats(cut.most for cut in cuts) - terms_of(cuts).totals(levels, len(cuts))
                self.idle = np.where(slack > SLACK * self.units, self.idle + 1, 0)
            gain = values[0] - values[-1]
            enough = WORTH_HAVING * (values[0] - plan.profit / base.money_unit) if plan else 0.0
            has_stalled = len(values) > 3 and values[-4] - values[-1] <= STALLED * gain
            is_hopeless = len(values) > 3 and gain < enough / 4
            is_over = has_stalled or is_hopeless or len(values) > MOST_ROUNDS or work > MOST_WORK
            if is_over or not self._cut_off(levels):
                return list(compress(self.cuts, self.idle == 0)) if gain > enough else []
        return self.cuts

    def _cut_off(self, levels: Floats) -> bool:
        while not (fresh := list(self.lots.broken_by(levels, min(int(self.reach), LONGEST_REACH)))):
            if self.reach >= LONGEST_REACH:
                return False
            self.reach *= 2
        self.reach += REACH_PER_ROUND
        rows, units = self._rows(fresh)
        # Weights too far apart are beyond what a solver is trusted with.
        is_faint = ~self.relaxation.program.integer[rows.rows] & (np.abs(rows.values) < 1 / TRUSTED_SPAN)
        is_sound = sum_by(rows.columns, is_faint, len(fresh)) == 0
        if not is_sound.any():
            return False
        fresh, units, stays = list(compress(fresh, is_sound)), units[is_sound], self.idle < IDLE_ROUNDS
        gone = self.relaxation.program.matrix.height + np.flatnonzero(~stays)
        self.solver.remove(gone, gone[:0])
        most = floats(cut.most for cut in fresh) / units
        self.solver.add_rows(rows.take(np.flatnonzero(is_sound)), np.full(len(fresh), -np.inf), most)
        self.cuts = [*compress(self.cuts, stays), *fresh]
        self.units = np.append(self.units[stays], units)
        self.idle = np.append(self.idle[stays], np.zeros(len(fresh)))
        return True

    def _rows(self, cuts: list[LotCut]) -> tuple[Matrix, Floats]:
        """Transposed, and in the model's units. Also gives the unit of each."""
        base, terms, entries, units = self.base, terms_of(cuts), Entries(), np.zeros(len(cuts))
        columns, place = base.raw.columns_of(terms.activity)
        row, values = terms.owner[place], terms.weight[place] * base.column_unit[columns]
        np.maximum.at(units, row, np.abs(values) * ~base.program.integer[columns])
        units[units == 0] = 1.0
        entries.add(self.relaxation.model.local[columns], row, values / units[row])
        return entries.matrix(self.relaxation.program.matrix.width, len(cuts)), units


def least_levels(base: BaseModel) -> Floats:
    levels: Floats = look_up(base.program.lower * base.column_unit, base.raw.column, 0.0)
    return levels


def summed_levels(base: BaseModel, point: Floats) -> Floats:
    amounts, flow = np.where(point > 1e-9, point, 0.0) * base.column_unit, base.segments.flow
    return look_up(amounts, base.raw.column, 0.0) + sum_by(flow, amounts[: len(flow)], len(base.raw.column))
