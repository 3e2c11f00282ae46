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

from scxl.domain.problems import InputError, error
from scxl.domain.sheet_types import NO_LIMIT
from scxl.graph.arrays import Floats, look_up, sum_by
from scxl.graph.ceilings import ceilings, typical_quantities
from scxl.graph.levels import levels_of
from scxl.graph.outsized import (
    cheapened,
    dwarfed,
    forced,
    least_income,
    modest_room,
    narrowed,
    ordinary_money,
    without,
)
from scxl.graph.parts import MARKETS, SINKS, Graph, Role
from scxl.model.base import BaseModel, Sizes
from scxl.model.objective import after_tax
from scxl.model.pricing import free_prices
from scxl.model.program import Builder
from scxl.model.solvers.certified import CertifiedLp
from scxl.model.solvers.task import Clock, SolverFailed
from scxl.model.submodel import Submodel
from scxl.search.standing import AuditedPlan

# Paid on a typical flow, a cost of this many times the largest ordinary amount deters as well as any.
DETERRENT = 1000.0
MOST_TIGHTENINGS = 4
OUT_OF_REACH = 1000.0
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
        records, reach_far = graph.activities.records, self.huge_sinks[self.most[self.huge_sinks] >= NO_LIMIT]
        markets = reach_far[graph.activities.are(*MARKETS)[reach_far]]
        self.endless = markets[[math.isinf(records[x].quantity + records[x].max_surplus) for x in markets]]
        self.is_needed = bool(len(self.huge_sinks) or len(self.dwarfs))
        small = self._small(self.modest) if self.is_needed else graph
        most = ceilings(small) if self.is_needed else self.most
        self.typical = typical_quantities(graph, most)
        self.least_room = self.typical.copy()  # by item
        sinks = np.flatnonzero(graph.activities.are(*SINKS) & (most > 0))
        np.minimum.at(self.least_room, graph.activities.item[sinks], most[sinks])
        self.ordinary, largest = ordinary_money(small, most, self.typical)
        self.least_income = min(least_income(small, most, self.typical) or math.inf, self.ordinary)
        self.is_needed |= largest > self.ordinary

    def _small(self, room: Floats) -> Graph:
        return without(narrowed(self.graph, room), self.dwarfs)

    def sure_room(self) -> Floats:
        """With this much, a twin has a plan if the network has, unless flows are dwarfed."""
        return np.maximum(self.modest, look_up(forced(self.graph), self.graph.activities.item, 0.0))

    def twin(self, room: Floats) -> BaseModel:
        graph = cheapened(self._small(room), self.typical, DETERRENT * self.ordinary, income_too=True)
        return BaseModel(graph, Sizes(self.typical, self.ordinary))

    def fitted(self, plan: AuditedPlan | None, money: float, is_retry: bool) -> BaseModel:
        """It holds every plan that is as good as this one, whose amounts are about `money`.

        A retry takes the costs as they are, and the twin's units, in which small flows stay visible.
        """
        room = np.full(len(self.modest), np.inf)

        def within(room: Floats) -> Graph:
            graph = narrowed(self.graph, room)
            # All the huge sinks of an item share one room.
            item, others = graph.activities.item, np.setdiff1d(graph.activities.of(*SINKS), self.huge_sinks)
            shared = np.zeros(graph.item_count)
            shared[item[self.huge_sinks]] = room[self.huge_sinks]
            graph = replace(graph, most_taken=shared + sum_by(item[others], self.most[others], len(shared)))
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
        typical = typical_quantities(graph, ceilings(graph))
        if is_retry or len(self.dwarfs):
            typical = self.typical
        elif money < DETERRENT * self.ordinary:  # No huge market has paid so far.
            typical = np.minimum(typical, self.typical)
        return BaseModel(graph, Sizes(typical, money, is_for_proof=True))

    def refuse_if_endless(self, plan: AuditedPlan | None, full: Floats) -> None:
        """Raises InputError if a sink with `no limit` takes what counts as `full`."""
        if plan is None or not len(self.endless):
            return
        level = levels_of(self.graph, plan.decisions).level
        sinks = self.endless[level[self.endless] >= 0.5 * full[self.endless]]
        problems = [
            error(limits.cell(number), UNBOUNDED.format(limits.about(number)))
            for limits in self.graph.limits
            if limits.role is Role.MARKET
            for number in limits.terms.owner[np.isin(limits.terms.activity, sinks)].tolist()
        ]
        if problems:
            raise InputError(problems)

    def _tighten(self, room: Floats, base: BaseModel, plan: AuditedPlan) -> None:
        """To the most that P2 can put into the huge sinks of each item without earning less than the plan."""
        model = Submodel.p2(base)
        free_prices(after_tax(model))
        p2 = model.program()
        least = (plan.profit - 1e-7 * max(plan.turnover, self.least_income)) / base.money_unit - p2.constant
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
                room[sinks] = np.minimum(room[sinks], max(1.01 * most, self.least_room[item]))
