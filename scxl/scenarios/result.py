"""How one scenario came out: a row of Plan scenarios."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from scxl.problems import Problem
from scxl.search.outcome import relative_gap

BASE = "Base"

ScenarioStatus = Literal["optimal", "feasible", "infeasible", "no plan", "invalid", "crashed", "not run"]


@dataclass(frozen=True, slots=True)
class ScenarioResult:
    name: str
    status: ScenarioStatus
    profit: float | None = None  # after tax; None without a plan
    upper_bound: float | None = None
    tax: float | None = None
    service_level: float | None = None  # units sold over units demanded
    seconds: float | None = None
    # Against the base plan, in words.
    site_changes: str = ""
    supplier_changes: str = ""
    scale_changes: str = ""
    reason: str = ""  # why there is no plan
    problems: tuple[Problem, ...] = ()

    @property
    def gap(self) -> float | None:
        return relative_gap(self.profit, self.upper_bound)

    def change_from(self, base: ScenarioResult) -> float | None:
        if self.profit is None or base.profit is None:
            return None
        return self.profit - base.profit

    def differs_from(self, base: ScenarioResult) -> bool | None:
        """Whether the two optima are proven to differ; None unless both have a plan.

        Each optimum lies between its plan's profit and its upper bound. If those ranges overlap, either
        could be the better one.
        """
        if self.profit is None or base.profit is None:
            return None
        lower, higher = (self, base.profit) if self.profit < base.profit else (base, self.profit)
        rounding = 1e-9 * abs(higher)
        return lower.upper_bound is not None and higher > lower.upper_bound + rounding
