"""P2, the LP whose optimum bounds every plan."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from scxl.graph.arrays import Floats
from scxl.model.objective import after_tax
from scxl.model.pricing import free_prices
from scxl.model.solvers import TRUSTED_SPAN
from scxl.model.solvers.certified import CertifiedLp
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import Clock
from scxl.model.submodel import Submodel
from scxl.search.choices import Choices


class Relaxation:
    """A flow may mix its scales, and each lane has its own price."""

    def __init__(self, choices: Choices, clock: Clock) -> None:
        self.choices, self.base = choices, choices.base
        self.model = Submodel.p2(self.base)
        self.objective = after_tax(self.model)
        free_prices(self.objective)
        self.program, self.clock = self.model.program(), clock
        self.value = -math.inf

    def solve(self, lower: Floats | None = None, upper: Floats | None = None) -> Floats | None:
        """The best point within these bounds on the base model's columns, if there is one."""
        columns = self.model.base_columns
        if lower is not None and upper is not None:
            self.solver.set_bounds(np.arange(len(columns)), lower[columns], upper[columns])
        optimum = self.solver.solve()
        if optimum is None:
            return None
        self.value = optimum.value
        return self.model.whole(optimum.values)

    def bound(self) -> float:
        """In the model's money: −inf if there is no plan."""
        if self.base.has_unreachable_minimum:
            return -math.inf
        if self.base.span > TRUSTED_SPAN:
            return CertifiedLp(self.program, self.clock).solve(self.program.lower, self.program.upper)[1]
        self.solve()
        return self.value

    @cached_property
    def solver(self) -> LinearSolver:
        return LinearSolver(self.program, self.clock)

    def weights(self) -> Floats:
        return self.objective.marginal_weights(self.solver.row_duals())
