"""What one more unit of each limit would add to profit after tax, with every scale held fixed."""

from __future__ import annotations

import math
import threading
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from scxl.domain.calendar import Period
from scxl.domain.cells import Row
from scxl.domain.decisions import Decisions
from scxl.domain.network import Network
from scxl.graph import expand
from scxl.graph.arrays import NONE, Floats, look_up
from scxl.graph.ceilings import room, roomy_ceilings
from scxl.graph.levels import Levels, levels_of
from scxl.graph.parts import Role
from scxl.model.base import BaseModel, Sizes
from scxl.model.objective import Objective, after_tax
from scxl.model.points import point_of
from scxl.model.raw import Line
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import Clock, SolverFailed, Stopped
from scxl.search.choices import Choices
from scxl.search.fitting import OUT_OF_REACH, Fitter
from scxl.search.subproblem import Subproblem

Place = tuple[Row, str, Period]  # an input row, one of its columns, and when it is raised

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
    fitter = Fitter(expand(network), clock)
    graph, typical = fitter.graph, fitter.typical
    plan = levels_of(graph, decisions)
    # However much a huge market would take, one more unit of a limit sends it little more than now.
    sinks = np.minimum(
        room(graph), 2 * plan.level + OUT_OF_REACH * look_up(typical, graph.activities.item, 0.0)
    )
    sizes = Sizes(typical, fitter.ordinary) if fitter.is_needed else None
    base = BaseModel(graph, sizes, roomy=roomy_ceilings(graph, 1.01 * sinks + 3))
    point = point_of(base, plan)
    scales = Subproblem(Choices(base), point, clock)
    objective = after_tax(scales.submodel())
    raises: dict[Place, _Raise] = defaultdict(_Raise)
    positions = _add_prices(objective, point, plan, raises)
    _add_limits(objective, plan, raises)
    _add_margins(objective, point, positions, raises)
    try:
        solver = LinearSolver(scales.program(objective.model), clock, is_chained=base.carries_stock)
        optimum = solver.solve()
    except (Stopped, SolverFailed):
        return None
    if optimum is None:
        return None

    duals, noise = solver.row_duals().tolist(), 1e-11 * max(abs(optimum.value), 1.0)
    slack_below = (solver.program.matrix.times(optimum.values) - solver.program.row_lower).tolist()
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
            # Beside a huge profit the rate has more digits than the difference.
            if value is None or abs(value - optimum.value - gains[place]) > noise:
                gains[place] = math.nan if value is None else value - optimum.value
            solver.shift_rows(change.rows, [0.0] * len(change.rows))
    return {
        place: gain * base.money_unit for place, gain in gains.items() if not abs(gain) <= min(noise, 1e-6)
    }


def _add_prices(objective: Objective, point: Floats, plan: Levels, raises: dict[Place, _Raise]) -> Floats:
    """Flows pay the plan's prices, and a change is paid on its quantities. Gives their positions."""
    model, base = objective.model, objective.model.base
    table, segments = base.transfers, base.segments
    one = base.column_unit[table.segment] / base.money_unit  # one unit of money on a price
    used = np.flatnonzero(point[table.segment] > 0)
    prices = table.min_price + table.band / 2
    prices[table.price[used]] = plan.price[segments.flow[table.segment[used]]] * one[used]
    objective.invoice(
        model.transfers, model.local[table.segment[model.transfers]], prices[table.price[model.transfers]]
    )

    paid, example, price = np.unique(table.price[used], return_index=True, return_inverse=True)
    change = model.columns("price change", len(paid), -np.inf)
    objective.invoice(used, change[price], point[table.segment[used]])
    room_below = table.min_price[paid] - prices[paid]
    for column, rows in (
        ("Min price", model.rows("min price", len(paid), lower=room_below)),
        ("Max price", model.rows("max price", len(paid), upper=room_below + table.band[paid])),
    ):
        model.add(rows, change)
        for row, transfer in zip(rows.tolist(), used[example].tolist(), strict=True):
            segment = table.segment[transfer]
            band = segments.prices(segment)
            rate = base.graph.network.rate(band.currency, band.period.tax_year)
            raises[band.scales[segments.scale[segment]].row, column, band.period].shift(
                row, one[transfer] * rate
            )
    return (prices - table.min_price) / np.where(table.band > 0, table.band, 1.0)


def _add_margins(objective: Objective, point: Floats, positions: Floats, raises: dict[Place, _Raise]) -> None:
    """One percentage point more, of the plan's own sales or costs."""
    base, accounts = objective.model.base, objective.model.base.graph.accounts
    lines = base.lines(point, positions).reshape(len(Line), -1)
    one_point = (lines[Line.SALES] - accounts.is_on_costs * lines[Line.PROFIT]) / 100
    for book, column, sign in zip(objective.margins, ("Min margin", "Max margin"), (1, -1), strict=False):
        for account in np.flatnonzero(book.rows != NONE).tolist():
            entity, first = accounts.records[account]
            raises[entity.row, column, first].shift(int(book.rows[account]), sign * one_point[account])


def _add_limits(objective: Objective, plan: Levels, raises: dict[Place, _Raise]) -> None:
    model, base = objective.model, objective.model.base
    local_row = np.full(base.program.matrix.height, NONE)
    local_row[model.base_rows] = np.arange(len(model.base_rows))
    for limits, rows in zip(base.graph.limits, base.raw.limit_rows, strict=True):
        if limits.role is Role.CHOICE or not limits.column:
            continue
        gates = look_up(plan.level, limits.gates, 1.0)
        applies = (look_up(local_row, rows) != NONE) & (gates > 0)
        for number, row in zip(np.flatnonzero(applies).tolist(), rows[applies].tolist(), strict=True):
            for column in {limits.column, limits.typed_in(number)}:
                record = limits.records[number]
                raises[record.row, column, record.period].shift(
                    int(local_row[row]), gates[number] / base.row_unit[row]
                )
