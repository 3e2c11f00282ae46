"""The least by which some input cells must be eased for a plan to exist."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from scxl.domain.cells import Cell
from scxl.domain.network import PriceList, Scale
from scxl.domain.wording import tariff_name
from scxl.graph.arrays import NONE, look_up
from scxl.graph.ceilings import MOST_DEMANDED, ceilings, room, roomy_ceilings
from scxl.graph.outsized import forced
from scxl.graph.parts import Graph, Kind, Role, when
from scxl.model.base import BaseModel
from scxl.model.program import Builder, Program
from scxl.model.solvers import Solver
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import Answer, Request

MOST_NODES = 2000


@dataclass(eq=False)
class Knob:
    """One input cell, and the rows of the model that it bounds. A minimum has a knob for each period."""

    cell: Cell
    column: str
    subject: str
    role: Role
    is_maximum: bool
    value: float
    is_signed: bool = False  # the cell may be negative
    unmet: tuple[str, str] = ("", "")  # the words before and after the amount by which it is missed
    rows: list[int] = field(default_factory=list)
    per_unit: list[float] = field(default_factory=list)  # what one unit of the cell is on each row


@dataclass(frozen=True)
class Easing:
    amounts: dict[Knob, float]
    in_the_way: list[Knob]  # other limits that would let the amounts be smaller


class Feasibility:
    """The constraints alone. Prices do not matter here, so scales that touch become one."""

    def __init__(self, graph: Graph, solver: Solver) -> None:
        self.solver = solver
        merged = graph.with_scales(_merged)
        # Whether there is a plan does not depend on how much more the markets would take.
        sinks = 1.01 * look_up(forced(graph), graph.activities.item, 0.0)
        if not graph.can_shrink:
            sinks = np.maximum(sinks, np.minimum(room(graph), MOST_DEMANDED))
        most = roomy_ceilings(merged, sinks)
        base = BaseModel(merged, roomy=most)
        self.span = base.span
        # All rows keep their numbers, even empty ones: a minimum that no lane can serve is one.
        lower, upper = base.program.row_lower.copy(), base.program.row_upper.copy()
        lower[~base.p3_rows], upper[~base.p3_rows] = -np.inf, np.inf
        model = Builder(replace(base.program, row_lower=lower, row_upper=upper))
        self.knobs = _of_limits(graph, base) + _ends_of_scales(graph, base, model)
        self.program = model.program()

    def has_plan(self) -> bool:
        return self._solve(self.program).values is not None

    def collide(self, knobs: list[Knob]) -> bool:
        """Whether it is proven that these cells allow no plan, even with no other limits."""
        kept = set(knobs)
        lifted = [row for knob in self.knobs if knob not in kept for row in knob.rows]
        lower, upper = self.program.row_lower.copy(), self.program.row_upper.copy()
        lower[lifted], upper[lifted] = -np.inf, np.inf
        return self._solve(replace(self.program, row_lower=lower, row_upper=upper)).bound == -math.inf

    def ease(self, role: Role) -> Easing | None:
        """The smallest changes, each as a share of its cell's value, to cells with this role."""
        limits = [knob for knob in self.knobs if knob.role is role]
        model = Builder(self.program)
        shares = model.columns(
            "share eased",
            len(limits),
            0.0,
            [np.inf if limit.is_maximum or limit.is_signed else 1.0 for limit in limits],
        )
        model.reward(shares, -1000.0)
        wholes = [abs(limit.value) or 1 / abs(limit.per_unit[0]) for limit in limits]
        entries = [
            (row, share, per_unit * whole * (-1 if limit.is_maximum else 1))
            for limit, share, whole in zip(limits, shares.tolist(), wholes, strict=True)
            for row, per_unit in zip(limit.rows, limit.per_unit, strict=True)
        ]
        model.add(*([entry[part] for entry in entries] for part in range(3)))
        program = model.program()
        values = self._solve(program).values
        if values is None:
            return None

        # With the switches fixed, an LP gives exact amounts and, by its duals, what is in the way.
        lp = LinearSolver(program, self.solver.clock)
        relaxed = lp.best_value()
        duals = lp.row_duals()
        switches = np.flatnonzero(program.integer)
        lp.set_bounds(switches, np.round(values[switches]), np.round(values[switches]))
        optimum = lp.solve()
        if optimum is None:
            return None
        if relaxed is None or relaxed > -1e-6:
            duals = lp.row_duals()
        found = zip(limits, optimum.values[shares].tolist(), wholes, strict=True)
        amounts = {limit: share * whole for limit, share, whole in found if share > 1e-11}
        binding = np.abs(duals) > 1e-9
        return Easing(amounts, [x for x in self.knobs if x not in amounts and binding[x.rows].any()])

    def _solve(self, program: Program) -> Answer:
        return self.solver.solve(program, Request(tolerance=1e-3, nodes=MOST_NODES, span=self.span))


def _of_limits(graph: Graph, base: BaseModel) -> list[Knob]:
    knobs: dict[object, Knob] = {}
    # A limit for each member of a crew is eased for the largest crew, which never rules a plan out.
    largest = ceilings(graph)
    members = np.where(graph.activities.are(Kind.CREW) & np.isfinite(largest), np.maximum(largest, 1.0), 1.0)
    for limits, rows in zip(graph.limits, base.raw.limit_rows, strict=True):
        for number in (
            np.flatnonzero(rows != NONE).tolist() if limits.role not in (Role.CHOICE, Role.DEFINITION) else ()
        ):
            record, row, cell = limits.records[number], int(rows[number]), limits.cell(number)
            subject, value = limits.subject(record), float(limits.values[number])
            if limits.given is not None:
                value += float(limits.given[number])
            unmet = limits.unmet.format(subject), when(record)
            is_minimum = limits.role is Role.OBLIGATION and limits.sense == ">="
            new = Knob(
                cell,
                limits.typed_in(number),
                subject + when(record),
                limits.role,
                limits.sense == "<=",
                value,
                limits.given is not None,
                unmet,
            )
            knob = knobs.setdefault((limits.name, number if is_minimum else (cell, subject)), new)
            if knob is not new:
                knob.subject, knob.unmet = subject, (unmet[0], "")
            knob.rows.append(row)
            knob.per_unit.append(
                (1.0 if (gate := limits.gates[number]) == NONE else members[gate]) / base.row_unit[row]
            )
    return list(knobs.values())


def _merged(prices: PriceList) -> list[Scale]:
    """With no end: the last Max quantity comes back as a row that can be eased."""
    merged = [prices.scales[0]]
    for scale in prices.scales[1:]:
        if scale.min_quantity <= merged[-1].max_quantity:
            merged[-1] = replace(merged[-1], max_quantity=scale.max_quantity)
        else:
            merged.append(scale)
    return [*merged[:-1], replace(merged[-1], max_quantity=math.inf)]


def _ends_of_scales(graph: Graph, base: BaseModel, model: Builder) -> list[Knob]:
    segments = base.segments
    knobs: dict[Cell, Knob] = {}
    for segment in np.flatnonzero(~segments.is_pooled & (segments.scale != NONE)).tolist():
        prices = graph.tariffs.lists[graph.tariffs.of[segments.flow[segment]]]
        scale, last = segments.prices(segment).scales[segments.scale[segment]], prices.scales[-1]
        ends = []
        if (row := int(base.raw.floor_rows[segment])) != NONE:
            # The row is written as minimum − quantity ≤ 0.
            ends.append((scale, "Min quantity", scale.min_quantity, row, -1 / base.row_unit[row]))
        if math.isinf(scale.max_quantity) and math.isfinite(last.max_quantity):
            (row,) = model.rows("last scale", 1, upper=last.max_quantity / base.column_unit[segment]).tolist()
            model.add(row, segment)
            ends.append((last, "Max quantity", last.max_quantity, row, 1 / base.column_unit[segment]))
        for own, column, value, row, per_unit in ends:
            cell, subject = own.row.cell(column), f"scale {own.label} of {tariff_name(prices)}"
            knob = Knob(cell, column, subject, Role.RESTRICTION, column == "Max quantity", value)
            knob = knobs.setdefault(cell, knob)
            knob.rows.append(row)
            knob.per_unit.append(per_unit)
    return list(knobs.values())
