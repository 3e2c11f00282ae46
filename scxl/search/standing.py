"""The best audited plan and the best bound so far, shared by the threads of one search."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass

from scxl.graph.levels import decisions_at
from scxl.model.points import levels_at
from scxl.model.solvers.task import Clock
from scxl.plan.decisions import Decisions
from scxl.plan.ledger import audit
from scxl.search.candidates import Candidate
from scxl.search.outcome import Progress, Step

# Relative to profit, what rounding in the solvers may hide. No gap below this can be told from zero.
NOISE = 1e-8


@dataclass(frozen=True)
class AuditedPlan:
    candidate: Candidate
    decisions: Decisions
    profit: float  # after tax, by the ledger


def audited(candidate: Candidate | None) -> AuditedPlan | None:
    if candidate is None:
        return None
    graph = candidate.base.graph
    decisions = decisions_at(graph, levels_at(candidate.base, candidate.point, candidate.positions))
    accounts = audit(graph.network, decisions)
    return None if accounts.violations else AuditedPlan(candidate, decisions, accounts.profit_after_tax)


class Standing:
    """`plan` changes only in an order that timing cannot affect, so that a proven result repeats.

    `best_seen` also takes plans that were found ahead of their turn, and is what an interrupted
    search returns. Amounts are in the workbook's money.
    """

    def __init__(self, gap: float, clock: Clock) -> None:
        self.gap, self.clock = max(gap, NOISE), clock
        self.plan: AuditedPlan | None = None
        self.best_seen: AuditedPlan | None = None
        self.glimpsed = math.inf
        self.stage = "P2 bound"
        self.steps: list[Step] = []
        self.corners: tuple[float, float] | None = None
        self.noise = 0.0  # set from the model's scale, for a profit that is near zero
        self._bounds = [math.inf]
        self._lock = threading.Lock()

    def see(self, plan: AuditedPlan) -> None:
        with self._lock:
            if self.best_seen is None or plan.profit > self.best_seen.profit:
                self.best_seen = plan

    def adopt(self, plan: AuditedPlan | None) -> bool:
        if plan is None or (self.plan is not None and plan.profit <= self.plan.profit + self.noise):
            return False
        self.plan = plan
        self.see(plan)
        return True

    def glimpse(self, bound: float) -> None:
        """A bound from a probe that is still running. Like `best_seen`, it counts only if time ends."""
        self.glimpsed = min(self.glimpsed, bound)

    def prove(self, bound: float) -> None:
        self._bounds.append(bound)

    def bound_above(self, plan: AuditedPlan | None) -> float:
        """The lowest bound that this plan does not disprove."""
        if plan is None:
            return min(self._bounds)
        slack = 1e-6 * abs(plan.profit) + 100 * self.noise
        return max(min(bound for bound in self._bounds if bound >= plan.profit - slack), plan.profit)

    @property
    def bound(self) -> float:
        return self.bound_above(self.plan)

    def allowance(self, profit: float) -> float:
        """How far above this profit a bound may lie and still prove it optimal."""
        return max(self.gap * max(abs(profit), 1.0), self.noise)

    def proves(self, plan: AuditedPlan | None) -> bool:
        return plan is not None and self.bound_above(plan) - plan.profit <= self.allowance(plan.profit)

    @property
    def is_settled(self) -> bool:
        return self.proves(self.plan) or self.bound == -math.inf

    def record(self, stage: str, outcome: str, target: float | None = None) -> None:
        profit = None if self.plan is None else self.plan.profit
        self.steps.append(Step(stage, target, outcome, profit, finite(self.bound), self.clock.elapsed))

    def progress(self) -> Progress:
        plan = self.best_seen
        profit = None if plan is None else plan.profit
        bound = max(min(self.bound_above(plan), self.glimpsed), -math.inf if profit is None else profit)
        return Progress(self.stage, profit, finite(bound), self.clock.elapsed)


def finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None
