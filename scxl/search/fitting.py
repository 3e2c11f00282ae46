"""Models of ordinary proportions for a network with huge figures.

A twin, in which the huge figures are merely large, gives a first plan but no bound. With that plan known,
each market can be cut down to what could pay, and each cost lowered to what still deters. A bound on that
fitted model holds for the network itself.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from scxl.graph.arrays import Floats, look_up
from scxl.graph.ceilings import ceilings, typical_quantities
from scxl.graph.levels import levels_of
from scxl.graph.outsized import cheapened, dwarfed, modest_room, narrowed, ordinary_money, without
from scxl.graph.parts import Graph, Role
from scxl.model.base import BaseModel, Sizes
from scxl.model.pricing import free_prices
from scxl.model.program import Builder
from scxl.model.solvers.certified import CertifiedLp
from scxl.model.solvers.task import Clock, SolverFailed
from scxl.model.submodel import Submodel, after_tax
from scxl.problems import InputError, error
from scxl.schema import NO_LIMIT
from scxl.search.standing import AuditedPlan

# Paid on a typical flow, a cost of this many times the largest ordinary amount deters as well as any.
DETERRENT = 1000.0
MOST_TIGHTENINGS = 4
OUT_OF_REACH = 1000.0
GROWTH = 1000.0  # of a twin's markets, to see whether profit grows with them
UNBOUNDED = (
    "Profit has no limit: every further unit of {} earns money, and nothing limits the supply. "
    "Give a figure here, or a capacity or Max supply on the way."
)


class Fitter:
    def __init__(self, graph: Graph, clock: Clock) -> None:
        self.clock = clock
        self.most = ceilings(graph)
        # Demand that is far out of reach is only a fixed shortage.
        typical = look_up(typical_quantities(graph, self.most), graph.activities.item, 1.0)
        self.graph = graph = narrowed(graph, OUT_OF_REACH * np.maximum(self.most, typical))
        self.dwarfs = dwarfed(graph, self.most)
        self.modest = modest_room(graph, self.most)
        self.huge_sinks = np.flatnonzero(np.isfinite(self.modest))
        self.is_needed = bool(len(self.huge_sinks) or len(self.dwarfs))
        small = self._small(1.0) if self.is_needed else graph
        most = ceilings(small) if self.is_needed else self.most
        self.typical = typical_quantities(graph, most)
        self.ordinary, largest = ordinary_money(small, most, self.typical)
        self.is_needed |= largest > self.ordinary

    def _small(self, growth: float) -> Graph:
        return without(narrowed(self.graph, growth * self.modest), self.dwarfs)

    def twin(self, growth: float = 1.0) -> BaseModel:
        graph = cheapened(self._small(growth), self.typical, DETERRENT * self.ordinary, True)
        return BaseModel(graph, Sizes(self.typical, self.ordinary))

    def fitted(self, plan: AuditedPlan | None, is_retry: bool) -> BaseModel:
        """It holds every plan that is as good as this one.

        A retry takes the costs as they are, and the twin's units, in which small flows stay visible.
        """
        money = max(self.ordinary, plan.turnover / 10 if plan else 0.0)
        room = np.full(len(self.modest), np.inf)

        def within(room: Floats) -> Graph:
            graph = narrowed(self.graph, room)
            return graph if is_retry else cheapened(graph, self.typical, DETERRENT * money)

        before = self.most[self.huge_sinks]
        for _ in range(MOST_TIGHTENINGS if plan and len(before) else 0):
            assert plan is not None
            with suppress(SolverFailed):
                self._tighten(room, BaseModel(within(room), Sizes(self.typical, money)), plan)
            if (room[self.huge_sinks] > before / 2).all():
                break
            before = room[self.huge_sinks]
        graph = within(room)
        most = ceilings(graph)
        typical = self.typical if is_retry else np.maximum(typical_quantities(graph, most), self.typical)
        base = BaseModel(graph, Sizes(typical, money))
        base.span = max(base.span, 10 * ordinary_money(graph, most, self.typical)[1] / money)
        return base

    def endless_sinks(self, base: BaseModel) -> list[int]:
        """Those with `no limit` that neither the rest of the network nor their costs hold back."""
        sinks, records = (
            self.huge_sinks[base.raw.ceilings[self.huge_sinks] >= NO_LIMIT],
            self.graph.activities.records,
        )
        return [
            sink for sink in sinks.tolist() if math.isinf(records[sink].quantity + records[sink].max_surplus)
        ]

    def refuse_if_unbounded(self, sinks: list[int], base: BaseModel, plan: AuditedPlan | None) -> None:
        """`plan` is the grown twin's. Profit has no end if that fills a sink, and P2 promises far more."""
        model = Submodel.p2(base)
        free_prices(after_tax(model))
        program = model.program()
        bound = CertifiedLp(program, self.clock).solve(program.lower, program.upper)[1] * base.money_unit
        if plan is None or bound <= plan.profit + 10 * plan.turnover:
            return
        level = levels_of(self.graph, plan.decisions).level
        full = [sink for sink in sinks if level[sink] >= 0.99 * GROWTH * self.modest[sink]]
        problems = [
            error(limits.cell(number), UNBOUNDED.format(limits.subject(limits.records[number])))
            for limits in self.graph.limits
            if limits.role is Role.MARKET
            for number in limits.terms.owner[np.isin(limits.terms.activity, full)].tolist()
        ]
        if problems:
            raise InputError(problems)

    def _tighten(self, room: Floats, base: BaseModel, plan: AuditedPlan) -> None:
        """To the most that P2 can put into the huge sinks of each item without earning less than the plan."""
        model = Submodel.p2(base)
        free_prices(after_tax(model))
        p2 = model.program()
        least = (plan.profit - 1e-7 * max(plan.turnover, self.ordinary)) / base.money_unit - p2.constant
        as_good = Builder(replace(p2, objective=np.zeros(model.width), constant=0.0))
        as_good.add(as_good.rows("as good as the plan", 1, lower=least), np.arange(model.width), p2.objective)
        program, items = as_good.program(), self.graph.activities.item[self.huge_sinks]
        lp = CertifiedLp(program, self.clock)
        for item in np.unique(items):
            sinks = self.huge_sinks[items == item]
            columns = base.raw.column[sinks]
            lp.aim(np.isin(np.arange(model.width), model.local[columns]).astype(float))
            most = lp.solve(program.lower, program.upper)[1] * base.column_unit[columns[0]]
            if most > -math.inf:  # A trace of room would only make the numbers span more.
                room[sinks] = np.minimum(room[sinks], max(1.01 * most, self.typical[item]))
