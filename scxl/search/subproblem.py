"""A small part of P3 around a plan: a few flows may change scale, and the rest may give way."""

from __future__ import annotations

import numpy as np

from scxl.graph.arrays import Floats, Ints, Mask
from scxl.model.pricing import prices_near
from scxl.model.program import Program
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import Clock
from scxl.model.submodel import Submodel, after_tax
from scxl.search.candidates import Candidate
from scxl.search.choices import Choices


class Subproblem:
    def __init__(self, choices: Choices, plan: Candidate, flows: Ints, movable: Mask) -> None:
        """`flows` choose their scales afresh. Of the other columns, only the `movable` may change."""
        base = self.base = choices.base
        self.choices, self.plan, self.flows, self.movable = choices, plan, flows, movable
        segments = base.segments.of(flows)
        free = np.zeros(base.width + 1, bool)
        free[segments] = free[choices.switch[segments]] = True
        free[choices.switches_of(segments)] = True
        free = free[:-1]
        self.switches = np.flatnonzero(free & base.program.integer)

        lower, upper = choices.bounds(plan.point)
        lower[free], upper[free] = base.program.lower[free], base.program.upper[free]
        rows = base.p3_rows.copy()
        rows[choices.rows_of_other_flows(flows)] = False
        columns = _without_pinned(base.program, np.flatnonzero(free | (movable & (upper > lower))), rows)
        self.model = model = Submodel(base, columns, rows, plan.point)
        prices_near(after_tax(model, plan.positions), plan.point, plan.positions)
        self.program = model.bounded(model.for_branching(), lower, upper)

    def flows_with(self, switched: Floats, clock: Clock) -> Floats | None:
        """The best point with the free switches set as in `switched`, a point of the base model."""
        point = self.plan.point.copy()
        point[self.switches] = np.round(switched[self.switches])
        program = self.model.bounded(self.program, *self.choices.bounds(point))
        optimum = LinearSolver(program, clock).solve()
        return None if optimum is None else self.model.whole(optimum.values)


def _without_pinned(program: Program, columns: Ints, rows: Mask) -> Ints:
    """A column that is alone in an equation cannot move, and may leave others alone in theirs."""
    taken = program.matrix.take(columns)
    in_equation = (rows & (program.row_lower == program.row_upper))[taken.rows]
    row, column = taken.rows[in_equation], taken.columns[in_equation]
    keep = np.ones(len(columns), bool)
    while (alone := np.bincount(row)[row] == 1).any():
        keep[column[alone]] = False
        row, column = row[keep[column]], column[keep[column]]
    return columns[keep | program.integer[columns]]
