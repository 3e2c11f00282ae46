"""P2, the LP whose optimum bounds every plan, and the dive that turns its flows into real scales."""

from __future__ import annotations

import math

import numpy as np

from scxl.model.formulation import Formulation, after_tax, marginal_weights
from scxl.model.pricing import free_prices
from scxl.model.program import NONE, Floats, Ints, sum_by
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import Clock
from scxl.search.choices import SLACK, Choices

SHARE_OF_A_STEP = 1 / 3  # of what is undecided
# A dive gives up after this many LPs that led nowhere.
MOST_DEAD_ENDS = 60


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


class Dive:
    """Fix some of what the LP left in between, solve again, and repeat until nothing is."""

    def __init__(self, relaxation: Relaxation) -> None:
        """The relaxation has just been solved."""
        self.relaxation = relaxation
        self.values = relaxation.choices.values_at(relaxation.weights())
        self.choices, self.core = relaxation.choices, relaxation.core
        self.in_lp = np.append(relaxation.model.local[:-1] != NONE, False)[self.choices.switch]

    def run(self, lower: Floats, upper: Floats) -> Floats | None:
        """A point within the bounds whose switches are all 0 or 1, unless the dive gets stuck."""
        self.lower, self.upper = lower, upper
        self.dead_ends = 0
        point = self.relaxation.solve(lower, upper)
        while point is not None:
            options = self._undecided_switches(point) or self._undecided_scales(point)
            if not options:
                return self._with_scales_set(point)
            point = self._step(options)
        return None

    def _step(self, options: list[list[tuple[int, int]]]) -> Floats | None:
        """Each entry lists the (switch, setting) pairs that would settle one decision, best first."""
        count = math.ceil(len(options) * SHARE_OF_A_STEP)
        while count > 1:
            point = self._try([own[0] for own in options[:count]])
            if point is not None:
                return point
            count //= 4
        for option in options[0]:
            point = self._try([option])
            if point is not None:
                return point
        return None

    def _try(self, settings: list[tuple[int, int]]) -> Floats | None:
        if self.dead_ends > MOST_DEAD_ENDS:
            return None
        lower, upper = self.lower.copy(), self.upper.copy()
        columns, on = np.array(settings).T
        is_segment = columns < len(self.choices.flow)
        lower[columns[~is_segment]] = upper[columns[~is_segment]] = on[~is_segment]
        self._confine(lower, upper, columns[is_segment], on[is_segment])
        point = self.relaxation.solve(lower, upper)
        if point is None:
            self.dead_ends += 1
        else:
            self.lower, self.upper = lower, upper
        return point

    def _confine(self, lower: Floats, upper: Floats, chosen: Ints, on: Ints) -> None:
        """Keep the flow of each chosen segment within it or, where it is not on, at zero."""
        switch = self.choices.switch
        siblings, _ = self.core.segments.of(self.choices.flow[chosen])
        upper[siblings] = upper[switch[siblings]] = 0
        chosen = chosen[on == 1]
        lower[chosen], upper[chosen] = self.core.least[chosen], self.core.most[chosen]
        lower[switch[chosen]] = upper[switch[chosen]] = 1

    def _undecided_switches(self, point: Floats) -> list[list[tuple[int, int]]]:
        switches = self.choices.other_switches
        switches = switches[np.abs(point[switches] - np.round(point[switches])) > SLACK]
        switches = switches[np.argsort(-point[switches], kind="stable")]
        return [[(switch, 1), (switch, 0)] for switch in switches.tolist()]

    def _undecided_scales(self, point: Floats) -> list[list[tuple[int, int]]]:
        """Flows that the LP treats better than any one scale would, those that gain most first."""
        choices, core = self.choices, self.core
        flow, quantity, totals = choices.flow, point[: len(choices.flow)], choices.totals(point)
        switch = np.append(point, 0.0)[choices.switch]
        alone = (
            (quantity >= totals - SLACK)
            & (quantity >= core.least - SLACK)
            & (~self.in_lp | (switch > 1 - SLACK))
        )
        best, holds = choices.holding(self.values, totals)
        undecided = (sum_by(flow, alone, core.flows.count)[flow[best]] == 0) & (totals[best] > SLACK)
        best, holds = best[undecided], holds[undecided]

        earned = self.values[: len(flow)] * quantity + np.append(self.values, 0.0)[choices.switch] * switch
        gain = sum_by(flow, earned, core.flows.count)[flow[best]] - choices.worth(self.values, totals)[best]
        options = []
        first = core.segments.first
        for segment in best[np.argsort(np.where(holds, -gain, -np.inf), kind="stable")].tolist():
            siblings = range(first[flow[segment]], first[flow[segment] + 1])
            own = [(sibling, 1) for sibling in sorted(siblings, key=lambda s: abs(s - segment))]
            if core.least[siblings[0]] > 0:
                own.insert(0 if totals[segment] < core.least[siblings[0]] / 2 else 1, (segment, 0))
            options.append(own)
        return options

    def _with_scales_set(self, point: Floats) -> Floats:
        choices = self.choices
        quantity = point[: len(choices.flow)]
        used = np.flatnonzero(choices.scaled & (quantity > SLACK) & (quantity >= choices.totals(point) / 2))
        point[choices.switch[choices.scaled]] = 0
        point[choices.switch[used]] = 1
        return choices.with_idle_flows_ready(point)
