"""The order of work under each method."""

from __future__ import annotations

from scxl.graph.arrays import Floats
from scxl.graph.levels import levels_of
from scxl.model.base import BaseModel
from scxl.model.points import point_of
from scxl.model.solvers import Solver
from scxl.model.solvers.task import Request
from scxl.plan.decisions import Decisions
from scxl.search.bisection import bisect
from scxl.search.choices import Choices
from scxl.search.dive import Dive
from scxl.search.improver import Improver
from scxl.search.probes import Prober
from scxl.search.published import search_between_corners
from scxl.search.relaxation import Relaxation
from scxl.search.restart import bounds_that_fit
from scxl.search.standing import Standing, audited
from scxl.search.successive import successive_plans

# An earlier plan this close to the P2 bound is better than a dive would find.
CLOSE_TO_THE_BOUND = 0.04
ANY_SOLUTION = Request(tolerance=1e12)


class Search:
    def __init__(self, base: BaseModel, solver: Solver, standing: Standing, cores: int) -> None:
        self.base, self.solver, self.standing, self.cores = base, solver, standing, cores
        self.choices = Choices(base)
        self.prober = Prober(self.choices, solver, standing)

    def run(self, method: str, start: Decisions | None) -> None:
        base, standing = self.base, self.standing
        earlier = point_of(base, levels_of(base.graph, start)) if start and method != "published" else None
        if earlier is not None:
            self._offer(earlier, "Earlier plan")

        relaxation = Relaxation(self.choices, standing.clock)
        standing.stage = "P2 bound"
        has_solution = not base.has_unreachable_minimum and relaxation.solve() is not None
        standing.prove(relaxation.value * base.money_unit)
        standing.record("P2 bound", "upper bound" if has_solution else "there is no plan")
        if standing.is_settled:
            return

        dive = Dive(relaxation)
        if method == "published":
            self._published(dive)
            return
        self._first_plan(dive, earlier)
        del dive, relaxation  # Their memory is needed from here on.
        while standing.plan is None and not standing.is_settled and not self.prober.is_stuck:
            self.prober.probe("P3 any plan", None, ANY_SOLUTION)
        if standing.plan is None:
            return
        if method == "direct":
            while not standing.is_settled and not self.prober.is_stuck:
                self.prober.probe("P3 direct", None, Request(self.prober.tolerance()))
        elif not standing.is_settled:
            improver = Improver(standing.plan.candidate, self.solver, standing, self.cores)
            bisect(self.prober, improver, standing)

    def _first_plan(self, dive: Dive, earlier: Floats | None) -> None:
        standing = self.standing
        standing.stage = "P2 plan"
        if earlier is not None and standing.plan is None:
            bounds = bounds_that_fit(self.choices, earlier, standing.clock)
            self._offer(bounds and dive.run(*bounds), "P2 earlier plan mended")
        plan = standing.plan
        if plan is None or standing.bound - plan.profit > CLOSE_TO_THE_BOUND * abs(plan.profit):
            self._offer(dive.run(self.base.program.lower, self.base.program.upper), "P2 plan")

    def _offer(self, point: Floats | None, stage: str) -> None:
        """Settle a choice of scales into a plan. Each round's plan shows as soon as it is audited."""
        standing = self.standing
        standing.stage = stage
        before = standing.plan
        if point is not None:
            for candidate in successive_plans(self.choices, point, standing.clock, standing.gap):
                if standing.adopt(audited(candidate)) and before is None:
                    before = standing.plan
                    standing.record(stage, "first plan")
        if standing.plan is None:
            standing.record(stage, "gave no plan")
        elif standing.plan is not before:
            standing.record(stage, "better plan")

    def _published(self, dive: Dive) -> None:
        base = self.base
        point = dive.run(base.program.lower, base.program.upper)
        if point is None:
            model = self.prober.submodel()
            answer = self.solver.solve(model.program(), ANY_SOLUTION)
            self.standing.prove(answer.bound * base.money_unit)
            point = None if answer.values is None else model.whole(answer.values)
        if point is not None:
            search_between_corners(self.choices, point, self.solver, self.standing)
