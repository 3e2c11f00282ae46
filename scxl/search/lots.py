"""Rounds of P2 that find the cuts which keep it from spreading a setup thinly over the periods."""

from __future__ import annotations

from contextlib import suppress
from itertools import compress

import numpy as np

from scxl.graph.arrays import Floats, floats, look_up, sum_by
from scxl.graph.lot_cuts import LotCut, LotSizes, lot_gates, terms_of
from scxl.model.base import BaseModel
from scxl.model.program import Entries, Matrix
from scxl.model.solvers import TRUSTED_SPAN
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import SolverFailed
from scxl.search.relaxation import Relaxation
from scxl.search.standing import Standing

MOST_ROUNDS = 40
MOST_WORK = 1e6  # rounds × columns
IDLE_ROUNDS = 3  # after which a cut goes
STALLED = 0.002  # the gain of the last three rounds, beside that of all
WORTH_HAVING = 0.05  # of what is in doubt
SLACK = 1e-6


def with_lot_cuts(relaxation: Relaxation, standing: Standing) -> BaseModel | None:
    """The same model with the cuts that hold P2 back, if they do so by much."""
    base = relaxation.base
    rounds = min(MOST_ROUNDS, int(MOST_WORK / max(base.width, 1)))
    if base.span > TRUSTED_SPAN or rounds < 5 or not len(lot_gates(base.graph, base.raw.ceilings).owner):
        return None
    standing.stage = "P2 lot sizes"
    with suppress(SolverFailed):
        if cuts := _cuts(relaxation, standing, rounds):
            tighter = BaseModel(base.graph, base.sizes, lots=cuts)
            return tighter if tighter.span <= TRUSTED_SPAN else None
    return None


def _cuts(relaxation: Relaxation, standing: Standing, rounds: int) -> list[LotCut]:
    base, program = relaxation.base, relaxation.program
    least = least_levels(base)
    lots, solver = LotSizes(base.graph, least, base.raw.ceilings), LinearSolver(program, standing.clock)
    cuts: list[LotCut] = []
    values: list[float] = []
    units, idle = np.zeros((2, 0))
    while (optimum := solver.solve()) is not None:
        values.append(optimum.value)
        levels = summed_levels(base, relaxation.model.whole(optimum.values))
        if cuts:
            slack = floats(cut.most for cut in cuts) - terms_of(cuts).totals(levels, len(cuts))
            idle = np.where(slack > SLACK * units, idle + 1, 0)
        gain = values[0] - values[-1]
        enough = WORTH_HAVING * (values[0] - standing.plan.profit / base.money_unit) if standing.plan else 0.0
        has_stalled = len(values) > 3 and values[-4] - values[-1] <= STALLED * gain
        is_hopeless = len(values) > 2 and gain < enough / 4
        if len(values) > rounds or has_stalled or is_hopeless or not (fresh := list(lots.broken_by(levels))):
            return list(compress(cuts, idle == 0)) if gain > enough else []
        stays = idle < IDLE_ROUNDS
        solver.remove(program.matrix.height + np.flatnonzero(~stays), np.zeros(0, np.int64))
        rows, unit = _rows(relaxation, fresh)
        solver.add_rows(rows, np.full(len(fresh), -np.inf), floats(cut.most for cut in fresh) / unit)
        cuts = [*compress(cuts, stays), *fresh]
        units, idle = np.append(units[stays], unit), np.append(idle[stays], np.zeros(len(fresh)))
    return cuts


def least_levels(base: BaseModel) -> Floats:
    levels: Floats = look_up(base.program.lower * base.column_unit, base.raw.column, 0.0)
    return levels


def summed_levels(base: BaseModel, point: Floats) -> Floats:
    amounts, flow = np.where(point > 1e-9, point, 0.0) * base.column_unit, base.segments.flow
    return look_up(amounts, base.raw.column, 0.0) + sum_by(flow, amounts[: len(flow)], len(base.raw.column))


def _rows(relaxation: Relaxation, cuts: list[LotCut]) -> tuple[Matrix, Floats]:
    """Transposed, and in the model's units. Also gives the unit of each."""
    base, terms, entries = relaxation.base, terms_of(cuts), Entries()
    columns, place = base.raw.columns_of(terms.activity)
    row, values, unit = (
        terms.owner[place],
        terms.weight[place] * base.column_unit[columns],
        np.zeros(len(cuts)),
    )
    np.maximum.at(unit, row, np.abs(values) * ~base.program.integer[columns])
    unit[unit == 0] = 1.0
    entries.add(relaxation.model.local[columns], row, values / unit[row])
    return entries.matrix(relaxation.program.matrix.width, len(cuts)), unit
