"""What one more unit of each limit would add to profit after tax, with every scale held fixed."""

from __future__ import annotations

import math
import threading
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from scxl.cells import Row
from scxl.model.core import Core
from scxl.model.formulation import Books
from scxl.model.program import NONE, Floats
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import Clock, SolverFailed, Stopped
from scxl.model.translate import point_of
from scxl.network import Network
from scxl.plan.decisions import Decisions
from scxl.search.choices import Choices
from scxl.search.successive import FixedScales

Place = tuple[Row, str]  # an input row and the name of one of its columns

# Re-solves × (rows + columns)². Limits beyond it keep the LP's rate, which may not last a whole unit.
RESOLVING_WORK = 3e10


@dataclass
class _Raise:
    """What adding one to a cell does to the LP."""

    rows: list[int] = field(default_factory=list)
    shifts: list[float] = field(default_factory=list)

    def shift(self, row: int, amount: float) -> None:
        self.rows.append(row)
        self.shifts.append(amount)


def marginal_profits(
    network: Network,
    decisions: Decisions,
    time_limit: float = math.inf,
    stop: threading.Event | None = None,
) -> dict[Place, float] | None:
    """An absent place means 0, and nan that the raise allows no plan. None if time ran out."""
    clock = Clock(time_limit, stop)
    core = Core(network, roomy=True)
    point = point_of(core, decisions)
    scales = FixedScales(Choices(core), point, clock)
    books = scales.formulation()
    raises: dict[Place, _Raise] = defaultdict(_Raise)
    _add_prices(books, point, decisions, raises)
    _add_limits(books, scales.lower, raises)
    try:
        solver = LinearSolver(scales.program(books), clock)
        base = solver.solve()
    except (Stopped, SolverFailed):
        return None
    if base is None:
        return None

    duals = solver.row_duals().tolist()
    slack_below = (solver.program.matrix.times(base.values) - solver.program.row_lower).tolist()
    gains, in_doubt = {}, []
    for place, change in raises.items():
        moves = list(zip(change.rows, change.shifts, strict=True))
        gains[place] = sum(duals[row] * shift for row, shift in moves)
        if any(duals[row] or slack_below[row] < shift for row, shift in moves):
            in_doubt.append(place)
    in_doubt.sort(key=lambda place: -abs(gains[place]))
    size = solver.program.matrix.height + solver.program.matrix.width
    with suppress(Stopped, SolverFailed):
        for place in in_doubt[: int(RESOLVING_WORK / max(size, 1) ** 2)]:
            change = raises[place]
            solver.shift_rows(change.rows, change.shifts)
            value = solver.best_value()
            gains[place] = math.nan if value is None else value - base.value
            solver.shift_rows(change.rows, [0.0] * len(change.rows))
    noise = 1e-11 * max(abs(base.value), 1.0)
    return {place: gain * core.money_unit for place, gain in gains.items() if not abs(gain) <= noise}


def _add_prices(books: Books, point: Floats, decisions: Decisions, raises: dict[Place, _Raise]) -> None:
    """Flows pay the plan's prices, and a change of price is paid on the plan's quantities."""
    model, core = books.model, books.model.core
    table, segments = core.transfers, core.segments
    one = core.column_unit[table.segment] / core.money_unit  # one unit of money on a price
    used = np.flatnonzero(point[table.segment] > 0)
    lanes = [core.flows.lanes[flow] for flow in segments.flow[table.segment[used]].tolist()]
    prices = table.min_price + table.band / 2
    prices[table.price[used]] = (
        np.array([decisions.shipments[x].transfer_price for x in lanes], float) * one[used]
    )
    books.invoice(
        model.transfers, model.local[table.segment[model.transfers]], prices[table.price[model.transfers]]
    )

    paid, example, price = np.unique(table.price[used], return_index=True, return_inverse=True)
    change = model.columns(len(paid), -np.inf)
    books.invoice(used, change[price], point[table.segment[used]])
    room_below = table.min_price[paid] - prices[paid]
    for column, rows in (
        ("Min price", model.rows(len(paid), lower=room_below)),
        ("Max price", model.rows(len(paid), upper=room_below + table.band[paid])),
    ):
        model.add(rows, change)
        for row, transfer in zip(rows.tolist(), used[example].tolist(), strict=True):
            scale = segments.scales[segments.scale[table.segment[transfer]]]
            assert scale is not None
            raises[scale.row, column].shift(row, one[transfer])


def _add_limits(books: Books, switched: Floats, raises: dict[Place, _Raise]) -> None:
    model, core = books.model, books.model.core
    local_row = np.full(core.program.matrix.height + 1, NONE)
    local_row[model.core_rows] = np.arange(len(model.core_rows))
    applies = np.append(switched > 0.5, True)
    for limits in core.draft.limits:
        rows = local_row[limits.rows]
        for number in np.flatnonzero((rows != NONE) & applies[limits.switches]).tolist():
            record, shift = limits.records[number], 1 / core.row_unit[limits.rows[number]]
            raises[record.row, limits.column].shift(int(rows[number]), shift)
            if (limits.column == "Minimum" and record.minimum_follows_quantity) or (
                limits.column == "Max surplus" and record.max_surplus_follows_quantity
            ):
                raises[record.row, "Quantity"].shift(int(rows[number]), shift)
