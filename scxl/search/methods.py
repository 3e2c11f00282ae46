"""The order of work under each method, and the binary search on profit."""

from __future__ import annotations

import math
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace

from scxl.domain.decisions import Decisions
from scxl.graph.arrays import Floats
from scxl.graph.levels import levels_of
from scxl.graph.parts import Kind
from scxl.model.base import BaseModel
from scxl.model.points import point_of
from scxl.model.solvers import TRUSTED_SPAN, Solver
from scxl.model.solvers.task import Request, SolverFailed
from scxl.search.candidates import best_priced
from scxl.search.choices import Choices
from scxl.search.coarse import search_coarsely
from scxl.search.dive import Dive, bounds_that_fit
from scxl.search.greedy_sites import greedy_sites
from scxl.search.improver import Improver
from scxl.search.lots import with_lot_cuts
from scxl.search.probes import Prober
from scxl.search.published import search_between_corners
from scxl.search.relaxation import Relaxation
from scxl.search.site_tree import SiteTree
from scxl.search.standing import Standing, audited
from scxl.search.subproblem import successive_plans

ROUGH_ROUNDS = 1
NEAR_ENOUGH = 0.05  # the gap of a first choice of sites that a dive would hardly better
MANY_COLUMNS = 50_000  # for which a dive takes long enough to want a plan before it
# On sites, where there are other choices too.
BRANCHES_BEFORE_IMPROVING = 25
BRANCHING_WORK = 4e6  # branches × columns
ANY_SOLUTION = Request(tolerance=1e12)
FIRST_PLAN = "first plan"  # as a method: go no further
# With this few switches, plain branching usually ends the search sooner than cuts can be made.
FEW_SWITCHES = 400
BRANCHING_NODES = 30_000
# The same where lot cuts have made the model tight.
LOT_NODES = 10_000
SETUPS_PER_ROUND = 16
# With this few, the very best plan takes no longer to find than one within the gap.
VERY_FEW_SWITCHES = 100
FINEST_GAP = 1e-6
SWITCHES_PER_ROUND = 70  # of improvement before the first probe with cuts
CUTTING_NODES = 300
UNBROKEN_NODES = 3000
MORE_NODES = 6
MORE_ROUNDS = 2


class Search:
    def __init__(self, base: BaseModel, solver: Solver, standing: Standing, cores: int) -> None:
        self.base, self.solver, self.standing, self.cores = base, solver, standing, cores
        self.choices = Choices(base)
        self.prober = Prober(self.choices, solver, standing)
        self.improver: Improver | None = None
        self.weights: Floats | None = None  # P2's marginal tax rates, where they alone give a bound
        standing.span = standing.span if standing.is_for_twin else base.span

    def run(self, method: str, start: Decisions | None) -> None:
        base, standing = self.base, self.standing
        earlier = point_of(base, levels_of(base.graph, start)) if start and method != "published" else None
        if earlier is not None:
            with self._unless_too_wide():
                self._offer(earlier, "Earlier plan")

        relaxation = Relaxation(self.choices, standing.clock)
        if relaxation.chooses_among_sites and method != "published":
            self._rough_plan()
        standing.stage = "P2 bound"
        standing.prove(relaxation.bound(lambda bound: standing.glimpse(bound, base)), base, by_p2=True)
        if not standing.is_for_twin:
            standing.record("P2 bound", "upper bound" if standing.bound > -math.inf else "there is no plan")
        if standing.is_settled:
            return

        if method == "published":
            self._published(Dive(relaxation))
            return
        with self._unless_too_wide():
            dive = Dive(relaxation)
            self.weights = None if base.graph.accounts.has_range.any() else relaxation.weights()
            if not relaxation.chooses_among_sites or not standing.is_within(NEAR_ENOUGH):
                self._first_plan(dive, earlier)
            if method != FIRST_PLAN and not standing.is_settled:
                dive = self._with_lot_cuts(dive)
            if method == "search" and relaxation.chooses_among_sites and not standing.is_settled:
                self._branch_on_sites(dive)
            is_large = len(self.choices.integers) > FEW_SWITCHES and base.graph.activities.period.any()
            if method == "search" and is_large and standing.plan and not standing.is_settled:
                search_coarsely(self.prober, dive, self.cores)
            del dive
        del relaxation  # Its memory is needed from here on.
        while standing.plan is None and not standing.is_settled and not self.prober.is_stuck:
            self.prober.probe("P3 any plan", None, ANY_SOLUTION)
        if standing.plan is None or standing.is_settled or not standing.suits(base):
            return
        if method == "direct":
            while not standing.is_settled and not self.prober.is_stuck:
                self.prober.probe("P3 direct", None, Request(self.prober.tolerance()))
        elif method == "search":
            bisect(self.prober, self._improver(), standing, self.weights)

    def _unless_too_wide(self) -> AbstractContextManager[None]:
        """A heuristic may fail on numbers far apart. The probes are made for them."""
        return suppress(SolverFailed) if self.base.span > TRUSTED_SPAN else nullcontext()

    def _first_plan(self, dive: Dive, earlier: Floats | None) -> None:
        standing = self.standing
        standing.stage = "P2 plan"
        if earlier is not None and standing.plan is None:
            bounds = bounds_that_fit(self.choices, earlier, standing.clock)
            self._offer(bounds and dive.run(*bounds), "P2 earlier plan mended")
        is_slow = standing.plan is None and self.base.width > MANY_COLUMNS
        point = dive.as_it_stands() if is_slow else None
        if point is not None and standing.adopt(audited(best_priced(self.base, point, standing.clock))):
            standing.record("P2 plan", "first plan")
        # Even after an earlier plan, so that solving again is never worse than solving afresh.
        self._offer(dive.run(self.base.program.lower, self.base.program.upper), "P2 plan")

    def _with_lot_cuts(self, dive: Dive) -> Dive:
        """Go on with a tighter model, if setups over periods allow one. It has the same columns."""
        standing, plan = self.standing, self.standing.plan
        if (base := with_lot_cuts(dive.relaxation, standing)) is None:
            return dive
        if plan and plan.candidate.base is self.base:
            standing.plan = replace(plan, candidate=replace(plan.candidate, base=base))
        self.base, self.choices = base, Choices(base)
        self.prober = Prober(self.choices, self.solver, standing)
        relaxation = Relaxation(self.choices, standing.clock)
        standing.prove(relaxation.bound(), base)
        standing.record("P2 lot sizes", "upper bound" if standing.bound > -math.inf else "there is no plan")
        if not standing.is_settled:
            self._first_plan(dive := Dive(relaxation), None)
        return dive

    def _rough_plan(self) -> None:
        """With many sites P2 can take a while, and Stop should have a plan to keep.

        It has an LP of its own, since P2 is slower from where a dive ends than from nothing.
        """
        self.standing.stage, program = "P2 plan", self.base.program
        rough = Relaxation(self.choices, self.standing.clock, ROUGH_ROUNDS)
        bounds = greedy_sites(rough) or (program.lower, program.upper)
        if rough.solve(*bounds) is not None:
            self._offer(Dive(rough).run(*bounds), "P2 plan")

    def _branch_on_sites(self, dive: Dive) -> None:
        standing, base = self.standing, self.base
        tree = SiteTree(dive.relaxation, standing, lambda *bounds: self._offer(dive.run(*bounds), "P2 sites"))
        if len(self.choices.integers) == len(base.raw.columns_for(Kind.OPEN, Kind.SOURCE)):
            tree.run(math.inf)
            return
        tree.run(BRANCHES_BEFORE_IMPROVING)
        if standing.plan and not standing.is_settled:
            self._improver().run_ahead()
            tree.run(BRANCHING_WORK / base.width)

    def _improver(self) -> Improver:
        assert self.standing.plan
        self.improver = self.improver or Improver(
            self.standing.plan.candidate, self.solver, self.standing, self.cores
        )
        return self.improver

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
            answer = self.solver.solve(model.program(), replace(ANY_SOLUTION, span=base.span))
            self.standing.prove(answer.bound, base)
            point = None if answer.values is None else model.whole(answer.values)
        if point is not None:
            search_between_corners(self.choices, point, self.solver, self.standing)


def bisect(prober: Prober, improver: Improver, standing: Standing, weights: Floats | None) -> None:
    """Effort is counted in nodes and rounds, never in seconds, so that a run can be repeated."""

    def is_over() -> bool:
        return standing.is_settled or prober.is_stuck

    closing_target = standing.closing_target
    switches = len(prober.choices.integers)
    decided = switches <= FEW_SWITCHES
    part = min(FINEST_GAP / standing.gap, 1.0) if switches <= VERY_FEW_SWITCHES else 1.0
    has_lots = bool(prober.choices.base.lots)
    # A dive's setups are too poor a start for branching.
    if has_lots and decided and switches > VERY_FEW_SWITCHES:
        improver.take(switches // SETUPS_PER_ROUND)
    while decided and not is_over():
        if prober.halvings.any() and prober.choices.base.graph.accounts.has_range.any():
            part = 1.0  # The very best plan now takes far longer.
        nodes = LOT_NODES if has_lots else BRANCHING_NODES
        request = Request(part * prober.tolerance(), nodes=nodes, style="tight" if has_lots else "branching")
        decided = prober.probe("P3 probe", closing_target(part), request)

    per_round = SETUPS_PER_ROUND if has_lots else SWITCHES_PER_ROUND
    rounds, nodes, decided = 4 + switches // per_round, CUTTING_NODES, True
    while not is_over():
        improver.run_ahead()
        improver.take(rounds)
        if is_over():
            return
        # Try to end the search outright. Where that was too hard, halve what is still in doubt.
        target = (
            closing_target()
            if decided or standing.bound == math.inf
            else (closing_target() + standing.bound) / 2
        )
        if weights is not None and not (prober.price_cuts or has_lots):
            # Cuts work far better with no rows for tax, and a probe that is broken off starts from nothing.
            request = Request(prober.tolerance(), nodes=UNBROKEN_NODES, style="cutting")
            prober.probe("P3 probe at P2's tax rates", target, request, weights)
            prober.is_stuck, weights = False, None
            continue
        request = Request(prober.tolerance(), nodes=nodes, style="cutting")
        decided = prober.probe("P3 probe with cuts", target, request)
        if not decided:
            rounds, nodes = MORE_ROUNDS * rounds, MORE_NODES * nodes
