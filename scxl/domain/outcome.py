"""What a search reports, while it runs and when it ends."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from scxl.domain.decisions import Decisions
from scxl.domain.problems import Problem

Status = Literal["optimal", "feasible", "infeasible", "no plan"]
# What figures out of all proportion did: keep a proof out of reach, or make up nearly all of the profit.
HugeFigures = Literal["unproven", "dominant"]


def relative_gap(profit: float | None, upper_bound: float | None) -> float | None:
    if profit is None or upper_bound is None:
        return None
    excess = max(upper_bound - profit, 0.0)
    return excess / (abs(profit) or excess or 1.0)


@dataclass(frozen=True, slots=True)
class Progress:
    stage: str
    profit: float | None  # of the best audited plan
    upper_bound: float | None
    seconds: float
    is_cost_only: bool = False

    @property
    def gap(self) -> float | None:
        return relative_gap(self.profit, self.upper_bound)

    @property
    def as_shown(self) -> tuple[str, float | None, float | None]:
        """What is being sought, the best so far and its bound: with no prices, a cost and the least one."""
        if not self.is_cost_only:
            return "profit", self.profit, self.upper_bound
        best, bound = (None if figure is None else 0.0 - figure for figure in (self.profit, self.upper_bound))
        return "cost", best, bound


@dataclass(frozen=True, slots=True)
class Step:
    """One row of Plan search. The bounds are those known once the step was done."""

    stage: str
    target: float | None
    outcome: str
    lower_bound: float | None
    upper_bound: float | None
    seconds: float


@dataclass(slots=True)
class Outcome:
    status: Status
    decisions: Decisions | None  # has passed the ledger's audit
    profit: float | None  # after tax, by the ledger
    upper_bound: float | None  # None if no bound was proven
    method: str
    solver: str  # the one that really ran
    seconds: float
    ended_by: Literal["proof", "time limit", "user", "method"]  # "method": it had nothing left to try
    steps: list[Step] = field(default_factory=list)
    # Warnings about the search and, for an infeasible network, the explanation.
    problems: list[Problem] = field(default_factory=list)
    # Under `published`: the profit of P2 with transfer prices at their maximum, and at their minimum.
    corners: tuple[float, float] | None = None
    huge_figures: HugeFigures | None = None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.profit, self.upper_bound)
