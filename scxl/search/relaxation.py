"""P2, the LP whose optimum bounds every plan."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from scxl.graph.arrays import NONE, Floats, Ints
from scxl.graph.parts import LANES, Kind
from scxl.model.objective import after_tax
from scxl.model.pricing import free_prices
from scxl.model.solvers import TRUSTED_SPAN
from scxl.model.solvers.certified import CertifiedLp
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.sifted import SiftedLp
from scxl.model.solvers.task import Clock
from scxl.model.submodel import Submodel
from scxl.search.choices import Choices

MANY_GATES = 1000


class Relaxation:
    """A flow may mix its scales, and each lane has its own price."""

    def __init__(self, choices: Choices, clock: Clock, rounds: float = math.inf) -> None:
        """With few `rounds` of sifting, a solution that splits a switch is only rough, and no bound."""
        self.rounds = rounds
        self.choices, self.base = choices, choices.base
        self.model = Submodel.p2(self.base)
        self.objective = after_tax(self.model)
        free_prices(self.objective)
        self.sites = self.base.raw.columns_for(Kind.OPEN)
        self.chooses_among_sites = (
            len(self.sites) > 1
            and len(self.base.raw.gate_rows) > MANY_GATES
            and self.base.span <= TRUSTED_SPAN
        )
        self.site_counts = self._count_sites() if self.chooses_among_sites else self.sites[:0]
        self.program, self.clock = self.model.program(), clock
        self.value = -math.inf

    def _count_sites(self) -> Ints:
        """A column for the number of open makers, and one for the number of other open sites."""
        graph, model = self.base.graph, self.model
        makers = self.base.raw.column[
            graph.gates.owner[graph.activities.are(Kind.MAKE)[graph.gates.activity]]
        ]
        _, kind, sizes = np.unique(np.isin(self.sites, makers), return_inverse=True, return_counts=True)
        counts, rows = (
            model.columns("sites open", len(sizes), 0.0, sizes),
            model.rows("sites open", len(sizes), 0.0, 0.0),
        )
        model.add(rows, counts, -1.0)
        model.add(rows[kind], model.local[self.sites])
        return counts

    def solve(
        self,
        lower: Floats | None = None,
        upper: Floats | None = None,
        on_bound: Callable[[float], None] | None = None,
    ) -> Floats | None:
        """The best point within these bounds on the base model's columns, if there is one."""
        columns = self.model.base_columns
        if lower is not None and upper is not None:
            self.solver.set_bounds(np.arange(len(columns)), lower[columns], upper[columns])
        solver = self.solver
        optimum = (
            solver.solve(rounds=self.rounds, on_bound=on_bound)
            if isinstance(solver, SiftedLp)
            else solver.solve()
        )
        if optimum is None:
            return None
        self.value = optimum.value
        return self.model.whole(optimum.values)

    def bound(self, on_the_way: Callable[[float], None] | None = None) -> float:
        """In the model's money: −inf if there is no plan."""
        if self.base.has_unreachable_minimum:
            return -math.inf
        if self.base.span > TRUSTED_SPAN:
            return CertifiedLp(self.program, self.clock).solve(self.program.lower, self.program.upper)[1]
        self.solve(on_bound=on_the_way)
        return self.value

    @cached_property
    def solver(self) -> LinearSolver | SiftedLp:
        if not self.chooses_among_sites:
            return LinearSolver(self.program, self.clock, is_chained=self.base.carries_stock)
        model, flow, activities = self.model, self.choices.flow, self.base.graph.activities
        groups = np.full(model.width, NONE)  # The segments come first.
        groups[: len(flow)] = np.where(activities.are(*LANES), activities.target, NONE)[flow]
        gates = np.flatnonzero(np.isin(model.base_rows, self.base.raw.gate_rows))
        lp = SiftedLp(self.program, self.clock, gates, groups)
        for count in self.site_counts.tolist() if self.rounds == math.inf else ():
            lp.round_up(count)
        return lp

    def weights(self) -> Floats:
        return self.objective.marginal_weights(self.solver.row_duals())
