"""What is left of the model around a plan, and the successive LPs that settle its flows and prices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scxl.graph.arrays import Floats, Ints, Mask, sum_by
from scxl.model.objective import PENALTY, Objective, ProfitRange, after_tax
from scxl.model.pricing import free_prices, prices_near
from scxl.model.program import Program
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import Clock
from scxl.model.submodel import Submodel
from scxl.search.candidates import Candidate, best_priced
from scxl.search.choices import Choices

MOST_ROUNDS = 8
# The flows that choose their scales afresh, and which of the other columns may give way to them.
Neighbourhood = tuple[Ints, Mask]


class Subproblem:
    """Every switch is set as in `point`, but for those of a `neighbourhood`."""

    def __init__(
        self, choices: Choices, point: Floats, clock: Clock, neighbourhood: Neighbourhood | None = None
    ) -> None:
        base = self.base = choices.base
        self.choices, self.clock = choices, clock
        flows = neighbourhood[0] if neighbourhood else np.zeros(0, np.int64)
        self.rows = base.p3_rows.copy()
        self.rows[choices.rows_of_other_flows(flows)] = False
        self.lower, self.upper = choices.bounds(
            point if neighbourhood else choices.with_idle_flows_ready(point)
        )
        if neighbourhood:
            segments = base.segments.of(flows)
            free = np.isin(
                np.arange(base.width), [*segments, *choices.switch[segments], *choices.switches_of(segments)]
            )
            self.lower[free], self.upper[free] = base.program.lower[free], base.program.upper[free]
            movable = np.flatnonzero(free | (neighbourhood[1] & (self.upper > self.lower)))
            self.columns, self.held = _without_pinned(base.program, movable, self.rows), point
        else:
            self.rows[base.lot_rows] = False
            # A ceiling that the rows imply anyway would take their place in the duals.
            self.upper[np.flatnonzero(base.segments.is_capped)] *= 1.01
            self.columns, self.held = np.flatnonzero((self.upper > 0) & ~base.program.integer), self.lower
        self.solver: LinearSolver | None = None
        self.solution, self.value = np.zeros(0), -np.inf  # the last

    def objective(self, positions: Floats | float = 0.0, within: ProfitRange | None = None) -> Objective:
        """Transfer prices are for the caller to add. A margin may be missed, at a penalty."""
        objective = after_tax(self.submodel(), positions, within=within)
        objective.allow_misses(PENALTY)
        return objective

    def submodel(self) -> Submodel:
        return Submodel(self.base, self.columns, self.rows, self.held)

    def near(self, plan: Candidate, reach: float = 1.0) -> Submodel:
        """Each price may move from the plan's by `reach` of its band, to first order."""
        objective = self.objective(plan.positions)
        prices_near(objective, plan.point, plan.positions, reach)
        return objective.model

    def is_possible(self) -> bool:
        """Whether the rows that have no column left hold."""
        program, matrix = self.base.program, self.base.program.matrix
        settled = self.rows & (sum_by(matrix.take(self.columns).rows, 1, matrix.height) == 0)
        activity = matrix.times(self.held)
        excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
        return bool((excess[settled] <= 1e-7).all() and (self.lower <= self.upper + 1e-7).all())

    def program(self, model: Submodel) -> Program:
        return model.bounded(model.for_branching(), self.lower, self.upper)

    def solve(self, model: Submodel, switched: Floats | None = None) -> Floats | None:
        """As an LP. The switches that are free are set as in `switched`."""
        bounds = (self.lower, self.upper) if switched is None else self.choices.bounds(self._with(switched))
        self.solver = LinearSolver(
            model.bounded(model.program(), *bounds), self.clock, self.solver, self.base.carries_stock
        )
        optimum = self.solver.solve()
        if optimum is None:
            return None
        self.solution, self.value = optimum.values, optimum.value
        return model.whole(optimum.values)

    def priced(self, point: Floats) -> Candidate:
        """After a solve: with the best prices, and with what one more unit of each column would add."""
        assert self.solver is not None
        slopes = np.zeros(self.base.width)
        slopes[self.columns] = self.solver.reduced_values()[: len(self.columns)]
        return replace(self.mended(best_priced(self.base, point, self.clock)), slopes=slopes)

    def mended(self, plan: Candidate, switched: Floats | None = None) -> Candidate:
        """Prices and flows that move at once can just miss a margin. With prices held, the LP is exact."""
        if not plan.missed:
            return plan
        promised, point = self.value, self.solve(self.near(plan, reach=0.0), switched)
        self.value = promised
        return (
            plan
            if point is None
            else best_priced(self.base, self.choices.with_idle_flows_ready(point), self.clock)
        )

    def _with(self, switched: Floats) -> Floats:
        return np.where(self.base.program.integer & (self.lower < self.upper), switched, self.held)


def successive_plans(choices: Choices, point: Floats, clock: Clock, gap: float) -> Iterator[Candidate]:
    """Ever better plans with the switches of `point`, until a round gains little beside `gap`."""
    base, part = choices.base, Subproblem(choices, point, clock)
    if not part.is_possible():
        return
    is_exact = not (base.transfers.are_shared and len(base.transfers.segment))
    if is_exact:
        objective = part.objective()
        free_prices(objective)
        flows = part.solve(objective.model)
    else:  # `point` may be slightly off its rows, so it only sets the first prices.
        flows = part.solve(
            part.near(best_priced(base, np.clip(point, part.lower, part.upper), clock), reach=0.0)
        )
    if flows is None:
        return
    best, reach = part.priced(flows), 1.0
    yield best
    tolerance = min(gap / 50, 1e-4) * max(abs(best.value), 1.0)
    for _ in range(0 if is_exact else MOST_ROUNDS):
        flows = part.solve(part.near(best, reach))
        if flows is None:
            return
        candidate = part.priced(flows)
        promised, gain = part.value - best.value, candidate.value - best.value
        if gain > 0:
            yield (best := candidate)
        if promised <= tolerance:
            return
        if gain < promised / 2:  # The first-order step overshot.
            reach /= 4


def settled_plan(choices: Choices, point: Floats, clock: Clock, gap: float) -> Candidate | None:
    """The last of the successive plans, or None if these switches allow none."""
    return max(successive_plans(choices, point, clock, gap), key=lambda plan: plan.value, default=None)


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
