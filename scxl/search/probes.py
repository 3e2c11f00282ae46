"""P3, and the probes that ask it for a plan at or above a target."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from scxl.graph.arrays import NONE, Floats, Mask, sum_by
from scxl.model.base import BaseModel
from scxl.model.objective import after_tax, at_weights
from scxl.model.pricing import best_prices, free_prices, shared_prices
from scxl.model.solvers import Solver
from scxl.model.solvers.task import Request
from scxl.model.submodel import Submodel
from scxl.search.candidates import Candidate, best_priced
from scxl.search.choices import Choices
from scxl.search.standing import Standing, audited
from scxl.search.subproblem import settled_plan

CUTS_BEFORE_SPLITTING = 2
HALVINGS_AT_A_TIME = 6
HALVINGS_OF_ALL = 3
FEW_PRICES = 24
MOST_HALVINGS = 24


class Prober:
    """P3 starts with a price for each lane, and is tightened wherever a probe shows it to be loose.

    For given flows, the best profit under shared prices is the least, over all weights, of the
    weighted profit with each price at its better edge. Each tightening adds that exact bound for
    the weights of the flows that P3 overrated. That closes in slowly on a price that is best inside
    its band, so such a band is also split. Margins only add to the weights. Where no shared prices let the
    flows keep the margins, the weights of that failure give a cut as well.
    """

    def __init__(self, choices: Choices, solver: Solver, standing: Standing) -> None:
        self.choices, self.solver, self.standing = choices, solver, standing
        self.price_cuts: list[Floats] = []
        self.margin_cuts: list[Floats] = []
        self.halvings = np.zeros(len(choices.base.transfers.band), np.int64)  # by price
        self.pool_cuts: dict[int, list[float]] = {}
        self.is_stuck = False

    def submodel(self, weights: Floats | None = None) -> Submodel:
        """With `weights`, P3 is only the cut at those."""
        base = self.choices.base
        model = Submodel.p3(base)
        if weights is not None:
            best_prices(at_weights(model, weights))
            return model
        if not self.price_cuts:
            free_prices(after_tax(model))
            return model
        profit = model.columns("profit after tax", 1, -np.inf)
        model.reward(profit, 1.0)
        taxed, *cuts = model.rows(
            "profit at marginal tax rates", 1 + len(self.price_cuts), lower=0.0
        ).tolist()
        model.add([taxed, *cuts], profit, -1.0)
        objective = after_tax(model, total=taxed)
        is_split = self.halvings[base.transfers.price] > 0
        free_prices(objective, np.flatnonzero(~is_split))
        shared_prices(objective, np.flatnonzero(is_split), self.halvings)
        for row, cut in zip(cuts, self.price_cuts, strict=True):
            best_prices(at_weights(model, cut, total=row))
        cuts = model.rows("margins can be kept", len(self.margin_cuts), lower=0.0).tolist()
        for row, cut in zip(cuts, self.margin_cuts, strict=True):
            best_prices(at_weights(model, cut, total=row))
        return model

    def _span(self) -> float:
        """A twin's bounds are not used, so any solver will do. After an alarm, none is believed."""
        if self.standing.is_for_twin:
            return 1.0
        return self.choices.base.span if self.standing.disproved is None else math.inf

    def tolerance(self) -> float:
        """How near its own bound a probe's solution must be, leaving the rest of the gap for repairs."""
        standing = self.standing
        size = standing.plan.profit if standing.plan else standing.bound
        return 0.8 * standing.allowance(size) / self.choices.base.money_unit

    def ask(
        self,
        stage: str,
        target: float | None,
        request: Request,
        whole: Mask | None = None,
        weights: Floats | None = None,
    ) -> tuple[bool, Floats | None, float]:
        """Proves a bound. Gives whether the solver finished, its point, and what P3 says that earns.

        With `whole`, the base model's other switches and counts may be fractions.
        """
        standing, base = self.standing, self.choices.base
        standing.stage = stage
        model = self.submodel(weights)
        program = model.for_branching() if request.style in ("branching", "tight") else model.program()
        if whole is not None:
            program.integer[: base.width] &= whole
        request = replace(
            request,
            target=None if target is None else target / base.money_unit,
            on_bound=lambda bound: standing.glimpse(bound, base),
            span=self._span(),
        )
        answer = self.solver.solve(program, request)
        standing.prove(answer.bound, base)
        if answer.values is None:
            return answer.finished, None, -math.inf
        return answer.finished, model.whole(answer.values), program.value(answer.values)

    def probe(
        self, stage: str, target: float | None, request: Request, weights: Floats | None = None
    ) -> bool:
        """Raise the lower bound, lower the upper bound, or both. False if the solver ran out of work."""
        standing, base = self.standing, self.choices.base
        tolerance, bound_before = self.tolerance(), standing.bound
        finished, point, claimed = self.ask(stage, target, request, weights=weights)
        improved = tightened = False
        if point is not None:
            settled = settled_plan(self.choices, point, standing.clock, standing.gap)
            # A shared discount is only approximate once flows move, which may cost the plan a margin.
            plan = audited(settled) or (
                audited(best_priced(base, point, standing.clock)) if settled else None
            )
            improved = standing.adopt(plan)
            real = -math.inf if standing.plan is None else standing.plan.profit / base.money_unit
            if not standing.is_settled and claimed > real + tolerance / 10:
                tightened = self.tighten(point, claimed, tolerance)
        self.is_stuck = finished and not (improved or tightened or standing.bound < bound_before)
        self.is_stuck |= not standing.suits(base)

        if improved:
            outcome = "better plan"
        elif not finished:
            outcome = "undecided"
        elif standing.bound == -math.inf:
            outcome = "there is no plan"
        elif target is not None and standing.bound <= target + standing.noise:
            outcome = "no plan reaches the target"
        else:
            outcome = "no better plan"
        standing.record(stage, outcome + ("; P3 tightened" if tightened else ""), target)
        return finished

    def tighten(self, point: Floats, claimed: float, tolerance: float) -> bool:
        base = self.choices.base
        priced = best_priced(base, point, self.standing.clock)
        tightened = False
        if claimed > priced.value + tolerance / 20 and base.transfers.are_shared:
            tightened, has_cuts = self._split_all_prices(point), len(self.price_cuts) >= CUTS_BEFORE_SPLITTING
            if not (tightened and has_cuts):
                tightened |= has_cuts and self._split_prices(priced)
                tightened |= _add_if_new(self.price_cuts, priced.weights)
                if priced.missed:
                    nearest = best_priced(base, point, self.standing.clock, margins_only=True)
                    tightened |= _add_if_new(self.margin_cuts, nearest.weights)
        return self._cut_pools(point) or tightened

    def _split_all_prices(self, point: Floats) -> bool:
        """With margins most shared prices are best inside their bands, and more cuts only slow a probe."""
        table = self.choices.base.transfers
        is_shared = (sum_by(table.price, point[table.segment] > 0, len(table.band)) > 1) & (table.band > 0)
        if not self.choices.base.graph.accounts.has_range.any() or is_shared.sum() > FEW_PRICES:
            return False
        is_shared &= self.halvings < MOST_HALVINGS
        self.halvings[is_shared] += HALVINGS_OF_ALL
        return bool(is_shared.any())

    def _split_prices(self, priced: Candidate) -> bool:
        inside = (priced.positions > 1e-9) & (priced.positions < 1 - 1e-9) & (self.halvings < MOST_HALVINGS)
        self.halvings[inside] += HALVINGS_AT_A_TIME
        return bool(inside.any())

    def _cut_pools(self, point: Floats) -> bool:
        """Narrow the segments in which buyers share an incremental discount, around their totals."""
        base = self.choices.base
        segments, cut = base.segments, False
        sharing = (base.raw.lump_share != NONE) & (point[: segments.count] > 1e-7)
        for pool in np.unique(segments.pool_segment[sharing]).tolist():
            members = np.flatnonzero(segments.pool_segment == pool)
            shares = point[base.raw.lump_share[members]]
            if np.abs(shares - point[members] / max(point[pool], 1e-9)).max() < 1e-7:
                continue
            total, least, most = (
                point[pool] * base.column_unit[pool],
                segments.least[pool],
                segments.most[pool],
            )
            known = self.pool_cuts.setdefault(int(base.graph.tariffs.of[segments.flow[pool]]), [])
            for at in (total - (most - least) / 8, total, total + (most - least) / 8):
                if least * (1 + 1e-9) < at < most * (1 - 1e-9):
                    known.append(at)
                    cut = True
        if cut:
            self.choices = Choices(BaseModel(base.graph, base.sizes, cuts=self.pool_cuts, lots=base.lots))
        return cut


def _add_if_new(cuts: list[Floats], weights: Floats) -> bool:
    is_new = not any(np.allclose(weights, known, rtol=0, atol=1e-10) for known in cuts)
    cuts += [weights] * is_new
    return is_new
