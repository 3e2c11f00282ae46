"""The least by which some input cells must be eased for a plan to exist."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from scxl.model.core import Core
from scxl.model.formulation import Formulation
from scxl.model.program import NONE, Builder, Floats, Program
from scxl.model.solvers import Solver
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import Request
from scxl.network import Network, PriceList, Scale
from scxl.search.rescaled import with_scales

# With these eased to zero, doing nothing is a plan.
OBLIGATIONS = ("Minimum", "Min supply")
RESTRICTIONS = ("Capacity", "Max supply", "Min load", "Min quantity", "Max quantity")
MOST_NODES = 2000


@dataclass(eq=False)
class Limit:
    """One input cell, and the rows of the model that it bounds."""

    record: Any
    column: str
    is_maximum: bool
    prices: PriceList | None = None  # the list that a scale belongs to
    rows: list[int] = field(default_factory=list)
    per_unit: list[float] = field(default_factory=list)  # what one unit of the cell is on each row

    @property
    def value(self) -> float:
        return float(getattr(self.record, self.column.lower().replace(" ", "_")))


@dataclass(frozen=True)
class Easing:
    amounts: dict[Limit, float]
    in_the_way: list[Limit]  # other limits that would let the amounts be smaller


class Feasibility:
    """The constraints alone. Prices do not matter here, so scales that touch become one."""

    def __init__(self, network: Network, solver: Solver) -> None:
        self.solver = solver
        self._last_scales: dict[Any, Scale] = {}
        core = Core(with_scales(network, self._merged), roomy=True)
        model = Formulation(core, core.p3_columns, np.zeros_like(core.p3_rows))
        # All rows keep their numbers, even empty ones: a minimum that no lane can serve is one.
        free = ~core.p3_rows
        program = core.program
        model.rows(
            len(free), np.where(free, -np.inf, program.row_lower), np.where(free, np.inf, program.row_upper)
        )
        model.add(program.matrix.rows, program.matrix.columns, program.matrix.values)
        self.limits = [
            Limit(
                limits.records[number],
                limits.column,
                limits.is_maximum,
                None,
                [row],
                [1 / core.row_unit[row]],
            )
            for limits in core.draft.limits
            for number, row in enumerate(limits.rows.tolist())
            if row != NONE
        ]
        self.limits += self._scale_limits(core, model)
        self.program = model.program()

    def _merged(self, prices: PriceList) -> list[Scale]:
        """With no end: the last Max quantity comes back as a row that can be eased."""
        merged = [prices.scales[0]]
        for scale in prices.scales[1:]:
            if scale.min_quantity <= merged[-1].max_quantity:
                merged[-1] = replace(merged[-1], max_quantity=scale.max_quantity)
            else:
                merged.append(scale)
        merged[-1] = replace(merged[-1], max_quantity=math.inf)
        self._last_scales[merged[-1]] = prices.scales[-1]
        return merged

    def _scale_limits(self, core: Core, model: Builder) -> list[Limit]:
        segments = core.segments
        limits: dict[tuple[Scale, str], Limit] = {}
        for segment in np.flatnonzero(segments.pool_segment == NONE).tolist():
            scale = segments.scales[segments.scale[segment]]
            if scale is None:
                continue
            bounds = []
            if (row := int(core.draft.floor_rows[segment])) != NONE:
                # The row is written as minimum − quantity ≤ 0.
                bounds.append((scale, "Min quantity", row, -1 / core.row_unit[row]))
            last = self._last_scales.get(scale)
            if last and math.isfinite(last.max_quantity):
                (row,) = model.rows(1, upper=last.max_quantity / core.column_unit[segment]).tolist()
                model.add(row, segment)
                bounds.append((last, "Max quantity", row, 1 / core.column_unit[segment]))
            for record, column, row, per_unit in bounds:
                prices = core.flows.price_lists[segments.flow[segment]]
                limit = limits.setdefault(
                    (record, column), Limit(record, column, column == "Max quantity", prices)
                )
                limit.rows.append(row)
                limit.per_unit.append(per_unit)
        return list(limits.values())

    def has_plan(self) -> bool:
        return self._solve(self.program) is not None

    def ease(self, columns: Collection[str]) -> Easing | None:
        """The smallest changes, each as a share of its cell's value, to cells of these columns."""
        limits = [limit for limit in self.limits if limit.column in columns]
        model = Builder(self.program)
        shares = model.columns(len(limits), 0.0, [np.inf if limit.is_maximum else 1.0 for limit in limits])
        model.reward(shares, -1000.0)
        wholes = [limit.value or 1 / abs(limit.per_unit[0]) for limit in limits]
        entries = [
            (row, share, per_unit * whole * (-1 if limit.is_maximum else 1))
            for limit, share, whole in zip(limits, shares.tolist(), wholes, strict=True)
            for row, per_unit in zip(limit.rows, limit.per_unit, strict=True)
        ]
        model.add(*([entry[part] for entry in entries] for part in range(3)))
        program = model.program()
        values = self._solve(program)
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
        return Easing(amounts, [x for x in self.limits if x not in amounts and binding[x.rows].any()])

    def _solve(self, program: Program) -> Floats | None:
        return self.solver.solve(program, Request(tolerance=1e-3, nodes=MOST_NODES)).values
