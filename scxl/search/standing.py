"""The best audited plan and the best bound so far, shared by the threads of one search."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass
from typing import NamedTuple

from scxl.domain.decisions import Decisions
from scxl.domain.outcome import Progress, Step
from scxl.graph.levels import decisions_at, spare_at
from scxl.model.base import BaseModel
from scxl.model.points import levels_at
from scxl.model.solvers.task import Clock
from scxl.plan.ledger import audit
from scxl.search.candidates import Candidate

# Relative to profit, what rounding in the solvers may hide. No gap below this can be told from zero.
NOISE = 1e-8
# The same relative to the size of a plan's money, for a profit that is near zero.
SIZE_NOISE = 1e-10


@dataclass(frozen=True)
class AuditedPlan:
    candidate: Candidate
    decisions: Decisions
    profit: float  # after tax, by the ledger
    turnover: float  # the largest figure in any account

    def beats(self, other: AuditedPlan | None, by: float = 0.0) -> bool:
        """A plan of far larger figures must also gain more than their rounding."""
        if other is not None and self.turnover > 100 * other.turnover:
            by = max(by, 10 * SIZE_NOISE * self.turnover)
        return other is None or self.profit > other.profit + by


class _Bound(NamedTuple):
    amount: float
    least_size: float  # beside a plan of less money than this, the model's rounding may hide anything
    by_p2: bool = False


def audited(candidate: Candidate | None) -> AuditedPlan | None:
    if candidate is None:
        return None
    graph = candidate.base.graph
    levels = levels_at(candidate.base, candidate.point, candidate.positions, candidate.true_ups)
    decisions = decisions_at(graph, levels)
    accounts = audit(graph.network, decisions)
    if accounts.violations and graph.may_waste:
        decisions.spare = spare_at(graph, levels)
        accounts = audit(graph.network, decisions)
    turnover = max((statement.turnover for statement in accounts.statements.values()), default=0.0)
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

    def __init__(self, gap: float, clock: Clock, is_cost_only: bool = False) -> None:
        self._is_cost_only = is_cost_only
        self.gap, self.clock = max(gap, NOISE), clock
        self.plan: AuditedPlan | None = None
        self.best_seen: AuditedPlan | None = None
        self.stage = "P2 bound"
        self.steps: list[Step] = []
        self.corners: tuple[float, float] | None = None
        self.least_income = 0.0  # from a typical sale
        self.span = 1.0  # of the numbers in the model that was searched last
        self.ordinary_money = math.inf  # the largest amount but for the huge figures, if there are any
        self.is_for_twin = False  # whose bounds do not hold for the network
        self.twin_has_no_plan = False
        self.disproved: float | None = None  # a bound that an audited plan has beaten
        self._bounds: list[_Bound] = []
        self._glimpsed = _Bound(math.inf, 0.0)
        self._lock = threading.Lock()

    def size(self, plan: AuditedPlan | None) -> float:
        """The amount of money that a model must be able to tell small shares of."""
        if plan is None or not plan.turnover:
            return self.least_income
        return min(plan.turnover, max(1e4 * abs(plan.profit), self.least_income))

    @property
    def noise(self) -> float:
        return SIZE_NOISE * self.size(self.plan)

    def suits(self, base: BaseModel) -> bool:
        """Whether this model can say anything about plans as good as the present one."""
        return self.plan is None or self.is_for_twin or self.size(self.plan) >= base.least_size

    def see(self, plan: AuditedPlan) -> None:
        with self._lock:
            if plan.beats(self.best_seen):
                self.best_seen = plan
            self._raise_alarm_if_disproved()

    def adopt(self, plan: AuditedPlan | None) -> bool:
        if plan is None or not plan.beats(self.plan, self.noise):
            return False
        self.plan = plan
        self.see(plan)
        return True

    def glimpse(self, bound: float, base: BaseModel) -> None:
        """A bound from a probe that is still running. Like `best_seen`, it counts only if time ends."""
        if not self.is_for_twin:
            self._glimpsed = min(self._glimpsed, _Bound(base.in_money(bound), base.least_size))

    def keep_glimpse(self) -> None:
        self._bounds.append(self._glimpsed)

    def prove(self, bound: float, base: BaseModel, by_p2: bool = False) -> None:
        """In the money of `base`."""
        if self.is_for_twin:
            self.twin_has_no_plan = bound == -math.inf
            return
        with self._lock:
            self._bounds.append(_Bound(base.in_money(bound), base.least_size, by_p2))
            self._raise_alarm_if_disproved()

    def _lowest(self, bounds: list[_Bound], plan: AuditedPlan | None) -> float:
        size = self.size(plan) if plan else math.inf
        return min((bound.amount for bound in bounds if bound.least_size <= size), default=math.inf)

    def _raise_alarm_if_disproved(self) -> None:
        """A solver that was wrong once is not believed again, so all its bounds go."""
        if (plan := self.best_seen) is None:
            return
        reached = plan.profit - 1e-6 * abs(plan.profit) - 10 * NOISE * self.size(plan)
        if (lowest := self._lowest([*self._bounds, self._glimpsed], plan)) < reached:
            self.disproved, self._glimpsed = lowest, _Bound(math.inf, 0.0)
            self._bounds = [bound for bound in self._bounds if bound.by_p2 and bound.amount >= reached]

    def bound_above(self, plan: AuditedPlan | None, *more: _Bound) -> float:
        """Within the solvers' rounding of a plan's profit, the bound is that profit."""
        lowest = self._lowest([*self._bounds, *more], plan)
        return plan.profit if plan and lowest <= plan.profit + SIZE_NOISE * self.size(plan) else lowest

    @property
    def bound(self) -> float:
        return self.bound_above(self.plan)

    def allowance(self, profit: float) -> float:
        """How far above this profit a bound may lie and still prove it optimal."""
        return max(self.gap * abs(profit), self.noise)

    def closing_target(self, part_of_gap: float = 1.0) -> float:
        """Nearly the highest target whose refusal would prove the present plan."""
        assert self.plan is not None
        return self.plan.profit + 0.98 * part_of_gap * self.allowance(self.plan.profit)

    def is_within(self, gap: float) -> bool:
        return self.plan is not None and self.bound - self.plan.profit <= gap * abs(self.plan.profit)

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
        return Progress(
            self.stage,
            profit,
            finite(self.bound_above(plan, self._glimpsed)),
            self.clock.elapsed,
            self._is_cost_only,
        )


def finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None
