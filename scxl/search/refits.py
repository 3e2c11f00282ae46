"""Which models are searched, and in what order: the network's own, or those fitted to its huge figures."""

from __future__ import annotations

import math
from contextlib import suppress

from scxl.domain.decisions import Decisions
from scxl.graph.levels import levels_of
from scxl.graph.parts import Graph
from scxl.model.base import BaseModel
from scxl.model.points import point_of
from scxl.model.solvers import TRUSTED_SPAN, Solver
from scxl.model.solvers.task import SolverFailed
from scxl.search.choices import Choices
from scxl.search.fitting import Fitter
from scxl.search.methods import FIRST_PLAN, Search
from scxl.search.standing import Standing, audited
from scxl.search.subproblem import settled_plan

MOST_FITTINGS = 8
GROWTH = 1000.0  # of a twin's markets, to see whether profit grows with them


class Refits:
    def __init__(
        self, graph: Graph, start: Decisions | None, solver: Solver, standing: Standing, cores: int
    ) -> None:
        self.start, self.solver, self.standing, self.cores = start, solver, standing, cores
        self.fitter = Fitter(graph, standing.clock)
        self.is_twin_searched = False
        self.failure: SolverFailed | None = None  # of the search of the network's own model
        standing.least_income = self.fitter.least_income

    def run(self, method: str) -> None:
        fitter, standing = self.fitter, self.standing
        if not fitter.is_needed:
            base = BaseModel(fitter.graph)
            try:
                Search(base, self.solver, standing, self.cores).run(method, self.start)
            except SolverFailed as failure:  # Figures far apart are the usual cause, so fitting may help.
                self.failure = failure
            if standing.is_settled or (
                not self.failure and standing.suits(base) and base.span <= TRUSTED_SPAN
            ):
                return
        standing.ordinary_money, standing.span = fitter.ordinary, math.inf
        twin, is_retry = self._twin_with_a_plan(), False
        for _ in range(MOST_FITTINGS):
            if standing.is_settled:
                break
            plan, standing.stage = standing.plan, "Fitting huge figures"
            base = fitter.fitted(plan, (standing.size(plan) if plan else fitter.ordinary) / 10, is_retry)
            if base.span > TRUSTED_SPAN and not self.is_twin_searched:
                self._before_a_wide_search(base, twin)
            self._search(base, method)
            if standing.plan is plan and is_retry:
                break
            is_retry = standing.plan is plan
        fitter.refuse_if_endless(standing.plan, fitter.most)
        if not standing.is_settled:  # With no proof to be had, the twin may still have a better plan.
            standing.span = math.inf
            self._search_twin(twin)
        if self.failure and not standing.is_settled:
            standing.span = math.inf
            raise self.failure

    def _search(self, base: BaseModel, method: str, is_twin: bool = False) -> None:
        standing = self.standing
        if not standing.is_settled:
            standing.is_for_twin, standing.twin_has_no_plan = is_twin, False
            with suppress(SolverFailed):
                Search(base, self.solver, standing, self.cores).run(method, self.start if is_twin else None)
            standing.is_for_twin = False

    def _search_twin(self, twin: BaseModel) -> None:
        if not self.is_twin_searched:
            self.is_twin_searched = True
            self._search(twin, "search", is_twin=True)

    def _twin_with_a_plan(self) -> BaseModel:
        fitter, standing = self.fitter, self.standing
        self._search(twin := fitter.twin(fitter.modest), FIRST_PLAN, is_twin=True)
        if standing.plan is None:
            self._search(twin := fitter.twin(fitter.sure_room()), FIRST_PLAN, is_twin=True)
            is_sure = not len(fitter.dwarfs) and fitter.graph.can_shrink
            if standing.twin_has_no_plan and is_sure and twin.span <= TRUSTED_SPAN:
                standing.prove(-math.inf, twin)
                standing.record("P2 bound", "there is no plan")
        return twin

    def _before_a_wide_search(self, base: BaseModel, twin: BaseModel) -> None:
        """Unless P2 promises that a huge market pays, the twin finds the best plan far more surely."""
        self._search(base, FIRST_PLAN)
        if (plan := self.standing.plan) is None:
            return
        if self.standing.bound <= plan.profit + 10 * max(plan.turnover, self.fitter.ordinary):
            self._search_twin(twin)
        elif len(self.fitter.endless):
            self._refuse_if_profit_grows()

    def _refuse_if_profit_grows(self) -> None:
        """With the same scales and sites, twice the room must earn more again."""
        fitter, standing = self.fitter, self.standing
        room = GROWTH * fitter.sure_room()
        self._search(fitter.twin(room), FIRST_PLAN, is_twin=True)
        plan, larger = standing.plan, fitter.twin(2 * room)
        assert plan is not None
        point = point_of(larger, levels_of(fitter.graph, plan.decisions))
        with suppress(SolverFailed):
            grown = audited(settled_plan(Choices(larger), point, standing.clock, standing.gap))
            if grown and grown.beats(plan, by=1e-7 * grown.turnover):
                fitter.refuse_if_endless(grown, 3 * room)
