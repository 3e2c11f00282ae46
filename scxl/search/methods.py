"""The order of work under `search` and `direct`."""

from __future__ import annotations

import math

from scxl.model.core import Core
from scxl.model.solvers import Solver
from scxl.model.solvers.task import Request
from scxl.search.choices import Choices
from scxl.search.probes import Prober
from scxl.search.published import search_between_corners
from scxl.search.relaxation import Dive, Relaxation
from scxl.search.standing import Standing, audited
from scxl.search.successive import settle_plan


def run_method(method: str, core: Core, solver: Solver, standing: Standing) -> None:
    choices = Choices(core)
    relaxation = Relaxation(choices, standing.clock)
    point = None if core.has_unreachable_minimum else relaxation.solve()
    standing.prove(relaxation.value * core.money_unit)
    standing.record("P2 bound", "there is no plan" if point is None else "upper bound")
    if point is None:
        return
    standing.stage = "P2 plan"
    dive = Dive(relaxation, choices.values_at(relaxation.weights()), 1 / 3)
    point = dive.run(core.program.lower, core.program.upper)
    if method == "published":
        if point is None:
            model = Prober(choices, solver, standing).formulation()
            answer = solver.solve(model.program(), Request(1e30))
            standing.prove(answer.bound * core.money_unit)
            point = None if answer.values is None else model.whole(answer.values)
        if point is not None:
            search_between_corners(choices, point, solver, standing)
        return
    if point is not None:
        tolerance = standing.allowance(standing.bound) / core.money_unit / 200
        standing.adopt(audited(settle_plan(choices, point, standing.clock, tolerance)))
    standing.record("P2 plan", "first plan" if standing.plan else "no plan yet")
    prober = Prober(choices, solver, standing)
    while not standing.is_settled and not prober.is_stuck:
        target = None
        if standing.plan and method == "search":
            target = standing.plan.profit + 0.9 * standing.allowance(standing.plan.profit)
        prober.probe("P3 probe", target, Request(math.nan))
