"""A small part of P3 around a plan: a few flows may change scale, and the rest may give way."""

from __future__ import annotations

import numpy as np

from scxl.model.formulation import Formulation, after_tax
from scxl.model.pricing import prices_near
from scxl.model.program import Floats, Ints, Mask, Program
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import Clock
from scxl.search.choices import Choices
from scxl.search.prices import Candidate


class Subproblem:
    def __init__(self, choices: Choices, plan: Candidate, flows: Ints, movable: Mask) -> None:
        """`flows` choose their scales afresh. Of the other columns, only the `movable` may change."""
        core = self.core = choices.core
        self.choices, self.plan, self.flows, self.movable = choices, plan, flows, movable
        segments, _ = core.segments.of(flows)
        free = np.zeros(core.width + 1, bool)
        free[segments] = free[choices.switch[segments]] = True
        free[choices.switches_of(segments)] = True
        free = free[:-1]
        self.switches = np.flatnonzero(free & core.program.integer)

        lower, upper = choices.bounds(plan.point)
        lower[free], upper[free] = core.program.lower[free], core.program.upper[free]
        rows = core.p3_rows.copy()
        rows[choices.rows_of_other_flows(flows)] = False
        columns = _without_pinned(core.program, np.flatnonzero(free | (movable & (upper > lower))), rows)
        self.model = model = Formulation(core, columns, rows, plan.point)
        outside = plan.point.copy()
        outside[columns] = 0
        prices_near(
            after_tax(model, core.operating_profit(outside, plan.positions)), plan.point, plan.positions
        )
        self.program = model.bounded(model.for_branching(), lower, upper)

    def flows_with(self, switched: Floats, clock: Clock) -> Floats | None:
        """The best point with the free switches set as in `switched`, a point of the core."""
        point = self.plan.point.copy()
        point[self.switches] = np.round(switched[self.switches])
        program = self.model.bounded(self.program, *self.choices.bounds(point))
        optimum = LinearSolver(program, clock).solve()
        return None if optimum is None else self.model.whole(optimum.values, self.plan.point)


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
