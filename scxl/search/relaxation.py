"""P2, the LP whose optimum bounds every plan."""

from __future__ import annotations

import math

import numpy as np

from scxl.model.formulation import Formulation, after_tax, marginal_weights
from scxl.model.pricing import free_prices
from scxl.model.program import Floats
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import Clock
from scxl.search.choices import Choices


class Relaxation:
    """A flow may mix its scales, and each lane has its own price."""

    def __init__(self, choices: Choices, clock: Clock) -> None:
        self.choices, self.core = choices, choices.core
        self.model = Formulation(self.core, self.core.p2_columns, self.core.p2_rows)
        self.books = after_tax(self.model)
        free_prices(self.books)
        self.solver = LinearSolver(self.model.program(), clock)
        self.value = -math.inf

    def solve(self, lower: Floats | None = None, upper: Floats | None = None) -> Floats | None:
        """The best point within these bounds on the core's columns, if there is one."""
        columns = self.model.core_columns
        if lower is not None and upper is not None:
            self.solver.set_bounds(np.arange(len(columns)), lower[columns], upper[columns])
        optimum = self.solver.solve()
        if optimum is None:
            return None
        self.value = optimum.value
        return self.model.whole(optimum.values)

    def weights(self) -> Floats:
        return marginal_weights(self.books, self.solver.row_duals())
