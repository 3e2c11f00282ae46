"""One search from start to end: watched from outside, so that the time limit holds whatever it does."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import suppress
from typing import Literal

from scxl.domain.decisions import Decisions
from scxl.domain.network import Network
from scxl.domain.outcome import HugeFigures, Outcome, Progress, Status
from scxl.domain.problems import Problem, warning
from scxl.domain.settings import SolveSettings
from scxl.graph import expand
from scxl.model.solvers import TRUSTED_SPAN, Solver
from scxl.model.solvers.task import Clock, SolverFailed, Stopped
from scxl.search.candidates import centred
from scxl.search.explain import UNEXPLAINED, explanations
from scxl.search.refits import Refits
from scxl.search.standing import AuditedPlan, Standing, audited, finite
from scxl.search.threads import in_background

SECONDS_BETWEEN_LOOKS = 0.05
SECONDS_BETWEEN_REPORTS = 0.25
SECONDS_FOR_CENTRING = 10.0
DOMINANT = 1000.0  # times the largest ordinary amount
DISPROVED = (
    "A solver claimed a bound that an audited plan then beat. Its bounds were dropped, and any bound shown "
    "was checked without it. The plan itself is sound. Please send us this workbook."
)


def optimise(
    network: Network,
    settings: SolveSettings,
    *,
    start: Decisions | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    cores: int | None = None,
    for_comparison: bool = False,
) -> Outcome:
    """Search until the gap is proven, time is up or `stop` is set. `start` is a plan to begin from.

    A search `for_comparison` spends no time on centring prices, or on explaining why there is no plan.
    """
    clock = Clock(settings.time_limit)
    solver = Solver(settings.solver, clock)
    standing = Standing(settings.gap, clock, network.is_cost_only)
    problems: list[Problem] = []

    def work() -> None:
        graph = expand(network)
        try:
            Refits(graph, start, solver, standing, cores or os.cpu_count() or 1).run(settings.method)
            if standing.bound == -math.inf and not for_comparison:
                standing.stage = "Explaining why there is no plan"
                for explanation in explanations(graph, solver):
                    problems[:] = explanation
        except SolverFailed as failure:
            problems.append(warning("", f"The search ended early because a solver failed: {failure}."))

    try:
        ended_by = _watch(work, standing, on_progress, stop or threading.Event())
    finally:
        clock.end()

    plan = standing.plan if ended_by == "proof" else standing.best_seen
    if ended_by in ("time limit", "user"):
        standing.adopt(plan)
        standing.keep_glimpse()
        standing.record("End", "time limit" if ended_by == "time limit" else "stopped")
    plan = _with_centred_prices(plan, standing) if plan and not for_comparison else plan
    bound = standing.bound_above(plan)
    problems, status = list(problems), _status(plan, bound, standing)
    is_explained = any(problem.severity == "error" for problem in problems)
    if status == "infeasible" and not is_explained:
        problems.insert(0, UNEXPLAINED)
    if standing.disproved is not None:
        problems.append(warning("", DISPROVED))
    if solver.failure:
        problems.append(warning("", f"{solver.name} failed ({solver.failure}), so HiGHS stood in for it."))
    return Outcome(
        status=status,
        decisions=plan.decisions if plan else None,
        profit=plan.profit if plan else None,
        upper_bound=finite(bound),
        method=settings.method,
        solver="highs" if solver.failure else solver.name,
        seconds=clock.elapsed,
        ended_by=ended_by,
        steps=list(standing.steps),
        problems=problems,
        corners=standing.corners,
        huge_figures=_effect_of_huge_figures(plan, status != "optimal" and not is_explained, standing),
    )


def _watch(
    work: Callable[[], None],
    standing: Standing,
    on_progress: Callable[[Progress], None] | None,
    stop: threading.Event,
) -> Literal["proof", "time limit", "user", "method"]:
    """Run `work` in a thread that can be left behind if a solver inside it hangs."""
    worker = in_background(work)
    reported_at, had_plan = -math.inf, False
    while not worker.done() and not standing.clock.ended:
        if stop.is_set():
            return "user"
        wait([worker], SECONDS_BETWEEN_LOOKS)
        now = standing.progress()
        if on_progress and (
            now.seconds >= reported_at + SECONDS_BETWEEN_REPORTS or had_plan != (now.profit is not None)
        ):
            reported_at, had_plan = now.seconds, now.profit is not None
            on_progress(now)
    if not worker.done() or isinstance(worker.exception(), Stopped):
        return "time limit"
    worker.result()
    return "proof" if standing.is_settled else "method"


def _with_centred_prices(plan: AuditedPlan, standing: Standing) -> AuditedPlan:
    if standing.corners is not None or not (len(plan.candidate.positions) or plan.decisions.true_ups):
        return plan  # `published` confines each account's profit, which other prices might break
    with suppress(Stopped, SolverFailed):
        moved = audited(centred(plan.candidate, Clock(SECONDS_FOR_CENTRING)))
        if moved and moved.profit >= plan.profit - 1e-9 * abs(plan.profit) - standing.noise:
            return moved
    return plan


def _effect_of_huge_figures(
    plan: AuditedPlan | None, is_in_doubt: bool, standing: Standing
) -> HugeFigures | None:
    if is_in_doubt and standing.span > TRUSTED_SPAN:
        return "unproven"
    return "dominant" if plan and abs(plan.profit) > DOMINANT * standing.ordinary_money else None


def _status(plan: AuditedPlan | None, bound: float, standing: Standing) -> Status:
    if plan is None:
        return "infeasible" if bound == -math.inf else "no plan"
    return "optimal" if standing.proves(plan) else "feasible"
