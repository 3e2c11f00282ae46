"""Successive LPs: with the scales chosen, solve in turn for flows and for prices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from scxl.graph.arrays import Floats, sum_by
from scxl.model.pricing import free_prices, prices_near
from scxl.model.program import Program
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import Clock
from scxl.model.submodel import Objective, ProfitRange, Submodel, after_tax
from scxl.search.candidates import Candidate, best_priced
from scxl.search.choices import Choices

MOST_ROUNDS = 8


class FixedScales:
    """The LPs that are left once every switch is set as in `point`."""

    def __init__(self, choices: Choices, point: Floats, clock: Clock) -> None:
        self.base, self.clock = choices.base, clock
        self.lower, self.upper = choices.bounds(choices.with_idle_flows_ready(point))
        # A ceiling that the rows imply anyway would take their place in the duals.
        self.upper[np.flatnonzero(self.base.segments.is_capped)] *= 1.01
        self.is_column = (self.upper > 0) & ~self.base.program.integer
        self.columns = np.flatnonzero(self.is_column)
        self.rows = self.base.p2_rows.copy()
        self.rows[self.base.raw.envelope_rows] = False
        self.solver: LinearSolver | None = None
        self.value = -np.inf  # of the last solution

    def objective(self, profit_range: ProfitRange | None = None) -> Objective:
        """Transfer prices are for the caller to add."""
        return after_tax(Submodel(self.base, self.columns, self.rows, self.lower), within=profit_range)

    def is_possible(self) -> bool:
        """Whether the rows that have no column left hold."""
        program = self.base.program
        matrix = program.matrix
        settled = self.rows & (sum_by(matrix.rows, self.is_column[matrix.columns], matrix.height) == 0)
        activity = matrix.times(self.lower)
        excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
        return bool((excess[settled] <= 1e-7).all() and (self.lower <= self.upper + 1e-7).all())

    def program(self, objective: Objective) -> Program:
        return objective.model.bounded(objective.model.program(), self.lower, self.upper)

    def solve(self, objective: Objective) -> Floats | None:
        self.solver = LinearSolver(self.program(objective), self.clock, self.solver)
        optimum = self.solver.solve()
        if optimum is None:
            return None
        self.value = optimum.value
        return objective.model.whole(optimum.values)

    def slopes(self) -> Floats:
        """After a solve: what one more unit of each of the base model's columns would add."""
        assert self.solver is not None
        slopes = np.zeros(self.base.width)
        slopes[self.columns] = self.solver.reduced_values()[: len(self.columns)]
        return slopes

    def flows_at(self, candidate: Candidate, reach: float) -> Floats | None:
        """The best flows if each price may move by `reach` of its band, to first order."""
        objective = self.objective()
        prices_near(objective, candidate.point, candidate.positions, reach)
        return self.solve(objective)

    def flows_per_lane(self) -> Floats | None:
        objective = self.objective()
        free_prices(objective)
        return self.solve(objective)


def successive_plans(choices: Choices, point: Floats, clock: Clock, gap: float) -> Iterator[Candidate]:
    """Ever better plans with the switches of `point`, until a round gains little beside `gap`."""
    base = choices.base
    scales = FixedScales(choices, point, clock)
    if not scales.is_possible():
        return
    if not base.graph.tariffs.are_shared or not len(base.transfers.segment):
        flows = scales.flows_per_lane()
        if flows is not None:
            yield replace(best_priced(base, flows, clock), slopes=scales.slopes())
        return

    # `point` may be slightly off its rows, so it only sets the first prices.
    flows = scales.flows_at(best_priced(base, np.clip(point, scales.lower, scales.upper), clock), reach=0.0)
    if flows is None:
        return
    best = replace(best_priced(base, flows, clock), slopes=scales.slopes())
    yield best
    tolerance = min(gap / 50, 1e-4) * max(abs(best.value), 1.0)
    reach = 1.0
    for _ in range(MOST_ROUNDS):
        flows = scales.flows_at(best, reach)
        if flows is None:
            return
        promised = scales.value - best.value
        candidate = best_priced(base, flows, clock)
        gain = candidate.value - best.value
        if gain > 0:
            best = replace(candidate, slopes=scales.slopes())
            yield best
        if promised <= tolerance:
            return
        if gain < promised / 2:  # The first-order step overshot.
            reach /= 4


def settled_plan(choices: Choices, point: Floats, clock: Clock, gap: float) -> Candidate | None:
    """The last of the successive plans, or None if these switches allow none."""
    return max(successive_plans(choices, point, clock, gap), key=lambda plan: plan.value, default=None)
