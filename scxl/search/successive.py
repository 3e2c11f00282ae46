"""Successive LPs: with the scales chosen, solve in turn for flows and for prices."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scxl.model.formulation import Books, Formulation, ProfitRange, after_tax
from scxl.model.pricing import fixed_prices, free_prices
from scxl.model.program import Floats, Program, sum_by
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import Clock
from scxl.search.choices import Choices
from scxl.search.prices import Candidate, best_priced

MOST_ROUNDS = 12


class FixedScales:
    """The LPs that are left once every switch is set as in `point`."""

    def __init__(self, choices: Choices, point: Floats, clock: Clock) -> None:
        self.core, self.clock = choices.core, clock
        self.lower, self.upper = choices.bounds(choices.with_idle_flows_ready(point))
        self.is_column = (self.upper > 0) & ~self.core.program.integer
        self.columns = np.flatnonzero(self.is_column)
        self.rows = self.core.p2_rows.copy()
        self.rows[self.core.draft.envelope_rows] = False
        self.solver: LinearSolver | None = None

    def formulation(self, profit_range: ProfitRange | None = None) -> Books:
        """Transfer prices are for the caller to add."""
        model = Formulation(self.core, self.columns, self.rows, self.lower)
        outside = self.lower.copy()
        outside[self.columns] = 0
        return after_tax(model, self.core.operating_profit(outside), within=profit_range)

    def is_possible(self) -> bool:
        """Whether the rows that have no column left hold."""
        program = self.core.program
        matrix = program.matrix
        settled = self.rows & (sum_by(matrix.rows, self.is_column[matrix.columns], matrix.height) == 0)
        activity = matrix.times(self.lower)
        excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
        return bool((excess[settled] <= 1e-7).all() and (self.lower <= self.upper + 1e-7).all())

    def program(self, books: Books) -> Program:
        program = books.model.program()
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[: len(self.columns)], upper[: len(self.columns)] = (
            self.lower[self.columns],
            self.upper[self.columns],
        )
        return replace(program, lower=lower, upper=upper)

    def solve(self, books: Books) -> Floats | None:
        self.solver = LinearSolver(self.program(books), self.clock, self.solver)
        optimum = self.solver.solve()
        return None if optimum is None else books.model.whole(optimum.values, self.lower)

    def flows_at(self, candidate: Candidate, reach: float) -> Floats | None:
        """The best flows if each price may move by `reach` of its band, to first order."""
        books = self.formulation()
        table, at = self.core.transfers, candidate.positions
        fixed_prices(books, at)
        move = books.model.columns(len(at), np.maximum(-at, -reach), np.minimum(1 - at, reach))
        stakes = candidate.point[table.segment] * table.band[table.price]
        books.invoice(np.arange(len(stakes)), move[table.price], stakes)
        return self.solve(books)

    def flows_per_lane(self) -> Floats | None:
        books = self.formulation()
        free_prices(books)
        return self.solve(books)


def settle_plan(choices: Choices, point: Floats, clock: Clock, tolerance: float) -> Candidate | None:
    """The best plan that successive LPs find with the switches of `point`, or None if there is none."""
    core = choices.core
    scales = FixedScales(choices, point, clock)
    if not scales.is_possible():
        return None
    if core.network.price_policy == "per lane" or not len(core.transfers.segment):
        flows = scales.flows_per_lane()
        return None if flows is None else best_priced(core, flows, clock)

    # `point` may be slightly off its rows, so it guides the first round but is no plan itself.
    guide = best_priced(core, np.clip(point, scales.lower, scales.upper), clock)
    best: Candidate | None = None
    reach = 1.0
    for _ in range(MOST_ROUNDS):
        flows = scales.flows_at(guide, reach)
        if flows is None:
            break
        candidate = best_priced(core, flows, clock)
        gain = candidate.value - guide.value
        if best is None or candidate.value > best.value:
            best = candidate
        if gain > tolerance:
            guide = candidate
        elif gain >= -tolerance or reach == 0:
            break
        else:  # The first-order step overshot.
            reach = reach / 8 if reach > 0.1 else 0.0
    return best
