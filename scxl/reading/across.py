"""A table with the periods, sites or items across, as one row for each filled cell."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from scxl.domain.cells import Cell, MatrixRow, Row
from scxl.domain.problems import Problem, error, warning
from scxl.domain.sheet_types import Sheet
from scxl.domain.wording import amount
from scxl.reading.headers import Header
from scxl.reading.values import Value, plain

# Exports round each figure and the total on their own.
_TOLERANCE = 2e-3


@dataclass(slots=True)
class Unfolded:
    rows: list[Row] = field(default_factory=list)
    values: dict[str, list[Value]] = field(default_factory=dict)
    sum_cells: list[Cell] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)


def unfold(
    header: Header,
    sheet: Sheet,
    lines: list[Row],
    values: dict[str, list[Value]],
    across: dict[str, Cell],
    periods: int,
) -> Unfolded:
    """In `values`, the main figure has its own column and then each of `across`, end to end."""
    main, result = sheet.across, Unfolded()
    required, shared, height = sheet.column(main).required, lines[0].columns if lines else {}, len(lines)
    columns = [
        (period, {**shared, main: heading.column}, values[main][at * height : (at + 1) * height])
        for at, (period, heading) in enumerate(across.items(), 1)
    ]
    values = values | {main: values[main][:height]}
    filled = [[column for column in columns if column[2][at] is not None] for at in range(len(lines))]
    general = list(values[main])
    sums = [[cells[at] for _, _, cells in found] for at, found in enumerate(filled)]
    for at in _totals(lines, main, values, sums, periods, result.problems):
        general[at] = None
        result.sum_cells.append(lines[at].cell(main))

    sources: list[tuple[int, Value, Value]] = []  # the line, the period and the figure
    for at, line in enumerate(lines):
        period = values["Period"][at]
        named = {name for name, _, _ in filled[at]}
        lost = list(_lost_totals(header, line, named)) if general[at] is None else []
        result.problems += lost
        if period in named or (period is not None and named and general[at] is None):
            message = "This row has a Period, and also figures under the periods. Clear one or the other."
            result.problems.append(error(line.cell("Period"), message))
        elif general[at] is not None or period is not None or (not named and main in shared and not required):
            result.rows.append(line)
            sources.append((at, period, general[at]))
        elif not named and not lost and (main in shared or not required):
            message = f"This row is ignored: it has no {main} under any period. Fill one in, or remove it."
            result.problems.append(warning(line.cell(main), message))
        for name, positions, cells in filled[at]:
            result.rows.append(Row(line.sheet, line.number, positions))
            sources.append((at, name, cells[at]))
    result.values = _gathered(values, sources, "Period", main)
    return result


def unfold_matrix(
    header: Header, lines: list[Row], values: dict[str, list[Value]], across: dict[str, Cell]
) -> Unfolded:
    """`values` is as for `unfold`. A blank is no row."""
    main, axis, result = header.sheet.across, header.axis, Unfolded()
    shared, height, figures = lines[0].columns if lines else {}, len(lines), values[main]
    columns = [
        (name, heading, {**shared, main: heading.column}, at * height)
        for at, (name, heading) in enumerate(across.items(), 1)
    ]
    sources: list[tuple[int, Value, Value]] = []
    for at, line in enumerate(lines):
        for name, heading, positions, start in columns:
            if (figure := figures[start + at]) is not None:
                result.rows.append(MatrixRow(line.sheet, line.number, positions, axis, heading))
                sources.append((at, name, figure))
    result.values = _gathered(values, sources, axis, main)
    return result


def _gathered(
    values: dict[str, list[Value]], sources: list[tuple[int, Value, Value]], axis: str, main: str
) -> dict[str, list[Value]]:
    """Each source is a line, its heading and its figure."""
    lines = [at for at, _, _ in sources]
    gathered = {name: list(map(cells.__getitem__, lines)) for name, cells in values.items()}
    return gathered | {axis: [name for _, name, _ in sources], main: [figure for _, _, figure in sources]}


def _lost_totals(header: Header, line: Row, filled: set[str]) -> Iterator[Problem]:
    """Figures that were typed as a total, with nothing under its periods."""
    grid = header.grid
    cells = grid.rows[line.number - grid.first_row]
    for at, periods in header.totals.items():
        total = plain(cells[at]) if at < len(cells) else None
        if isinstance(total, float) and total and filled.isdisjoint(periods):
            message = "This figure is ignored, as its column holds totals. Spread it over their periods."
            yield warning(Cell(line.sheet, line.number, grid.first_column + at), message)


def _totals(
    lines: list[Row],
    main: str,
    values: dict[str, list[Value]],
    figures: list[list[Value]],
    periods: int,
    problems: list[Problem],
) -> Iterator[int]:
    """The lines whose main figure is the sum of their periods', and so holds in no period of its own."""
    general = {
        at: value
        for at, (value, period) in enumerate(zip(values[main], values["Period"], strict=True))
        if isinstance(value, float) and math.isfinite(value) and period is None
    }
    numbers = {at: [cell for cell in figures[at] if isinstance(cell, float) and cell] for at in general}
    both = [at for at in general if numbers[at]]
    sums = {at for at in both if math.isclose(general[at], sum(numbers[at]), rel_tol=_TOLERANCE)}
    telling = [at for at in sums if len(numbers[at]) > 1]
    is_whole = any(len(figures[at]) == periods > 2 for at in telling)
    is_column = len(sums) == len(both) and (len(telling) > 1 or is_whole)
    for at, value in general.items():
        cell, said = lines[at].cell(main), f"{main} ({amount(value)})"
        if is_column and at not in sums and value:
            message = f"{said} is read as the figure of each period, though other rows have their total here."
            problems.append(warning(cell, f"{message} If it is a total, spread it over the periods."))
        elif is_column:
            yield at
        elif at not in sums or len(figures[at]) == periods:
            continue
        elif len(numbers[at]) > 1:
            message = (
                f"{said} is the sum of this row's periods, but would hold in each period that has no figure. "
                'If it is a total, head the column "Total". If not, type it under each period.'
            )
            problems.append(error(cell, message))
        else:
            message = f"{said} holds in each period that has no figure. If it is this row's total, clear it."
            problems.append(warning(cell, message))
