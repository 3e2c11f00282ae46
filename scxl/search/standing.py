"""The best audited plan and the best bound so far, shared by the threads of one search."""

from __future__ import annotations

import math
import threading
from dataclasses import astuple, dataclass

from scxl.graph.levels import decisions_at
from scxl.model.base import BaseModel
from scxl.model.points import levels_at
from scxl.model.solvers.task import Clock
from scxl.plan.decisions import Decisions
from scxl.plan.ledger import audit
from scxl.search.candidates import Candidate
from scxl.search.outcome import Progress, Step

# Relative to profit, what rounding in the solvers may hide. No gap below this can be told from zero.
NOISE = 1e-8
# The same in a model's own money, for a profit that is near zero.
MODEL_NOISE = 1e-7


@dataclass(frozen=True)
class AuditedPlan:
    candidate: Candidate
    decisions: Decisions
    profit: float  # after tax, by the ledger
    turnover: float  # the largest figure in any account


def audited(candidate: Candidate | None) -> AuditedPlan | None:
    if candidate is None:
        return None
    graph = candidate.base.graph
    decisions = decisions_at(graph, levels_at(candidate.base, candidate.point, candidate.positions))
    accounts = audit(graph.network, decisions)
    turnover = max((max(astuple(statement)[1:]) for statement in accounts.statements.values()), default=0.0)
    return (
        None
        if accounts.violations
        else AuditedPlan(candidate, decisions, accounts.profit_after_tax, turnover)
    )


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
        self.span = 1.0  # of the numbers in the model that was searched last
        self.ordinary_money = math.inf  # the largest amount but for the huge figures, if there are any
        self.is_for_twin = False  # whose bounds do not hold for the network
        self.twin_has_no_plan = False
        self.disproved: float | None = None  # a bound that an audited plan has beaten
        self._bound = self._p2_bound = math.inf
        self._lock = threading.Lock()

    def see(self, plan: AuditedPlan) -> None:
        with self._lock:
            if self.best_seen is None or plan.profit > self.best_seen.profit:
                self.best_seen = plan
            self._raise_alarm_if_disproved()

    def adopt(self, plan: AuditedPlan | None) -> bool:
        if plan is None or (self.plan is not None and plan.profit <= self.plan.profit + self.noise):
            return False
        self.plan = plan
        self.see(plan)
        return True

    def glimpse(self, bound: float) -> None:
        """A bound from a probe that is still running. Like `best_seen`, it counts only if time ends."""
        self.glimpsed = self.glimpsed if self.is_for_twin else min(self.glimpsed, bound)

    def prove(self, bound: float, base: BaseModel | None = None, by_p2: bool = False) -> None:
        """In the money of `base`, if given. A model coarser than the search's own hides more."""
        if base is not None:
            bound = bound * base.money_unit + self.blur(base)
        if self.is_for_twin:
            self.twin_has_no_plan = bound == -math.inf
            return
        with self._lock:
            self._bound = min(self._bound, bound)
            self._p2_bound = min(self._p2_bound, bound if by_p2 else math.inf)
            self._raise_alarm_if_disproved()

    def blur(self, base: BaseModel) -> float:
        return 100 * max(MODEL_NOISE * base.money_unit - 100 * self.noise, 0.0)

    def _raise_alarm_if_disproved(self) -> None:
        """A solver that was wrong once is not believed again, so all its bounds go."""
        if (plan := self.best_seen) is None:
            return
        reached = plan.profit - 1e-6 * abs(plan.profit) - NOISE * plan.turnover - 100 * self.noise
        if (lowest := min(self._bound, self.glimpsed)) < reached:
            self.disproved, self.glimpsed = lowest, math.inf
            self._bound = self._p2_bound = self._p2_bound if self._p2_bound >= reached else math.inf

    def bound_above(self, plan: AuditedPlan | None) -> float:
        """Within the solvers' rounding of a plan's profit, the bound is that profit."""
        return plan.profit if plan and self._bound <= plan.profit + self.noise else self._bound

    @property
    def bound(self) -> float:
        return self.bound_above(self.plan)

    def allowance(self, profit: float) -> float:
        """How far above this profit a bound may lie and still prove it optimal."""
        return max(self.gap * abs(profit), self.noise)

    def proves(self, plan: AuditedPlan | None) -> bool:
        return plan is not None and self.bound_above(plan) - plan.profit <= self.allowance(plan.profit)

    @property
    def is_settled(self) -> bool:
        return (
            self.proves(self.plan) or self.bound == -math.inf or (self.is_for_twin and self.twin_has_no_plan)
        )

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
