"""The open workbook's cells as grids, unsaved edits included. Its path is never asked for.

addin/Reading.bas sends all the sheets in one answer, and describes their notation.
"""

from __future__ import annotations

import datetime
import math
from collections.abc import Sequence
from typing import cast

from scxl.desktop.link import Perform, Step
from scxl.domain.cells import MAX_ROWS, Grid, Unreadable, as_shown, column_letters, fill_merged
from scxl.domain.problems import InputError, error
from scxl.domain.schema import SETTINGS
from scxl.reading import sizes
from scxl.reading.codes import columns_that_may_show_codes
from scxl.reading.labels import find_sheet, rows_wanted
from scxl.reading.tables import format_version

_GLANCE = 50_000  # cells
# COM hands an error over as a whole number: this plus the error's own code. Every real number is a float.
_ERROR_BASE = -2146828288
_ERRORS = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2045: "#SPILL!",
    2050: "#CALC!",
}
_DAY_ZERO = datetime.datetime(1899, 12, 30)


def read_grids(perform: Perform, book_name: str = "", *, while_calculating: bool = False) -> list[Grid]:
    """A grid for each sheet, empty unless the parser wants it. With no name, of the job's workbook.

    A worksheet function runs `while_calculating`, when a formula whose turn has not come reads as blank.
    """
    [names] = perform(("sheets", book_name))

    def read(most_cells: dict[str, int]) -> dict[str, Sequence[str]]:
        steps: list[Step] = [("begin reading", book_name)]
        steps += [
            ("read", book_name, name, _height(name), n, while_calculating) for name, n in most_cells.items()
        ]
        if not book_name:
            steps.append(("keep reading",))
        return dict(zip(most_cells, perform(*steps)[1:], strict=False))

    # Until Settings tells the format, a large sheet with one of the newer names may be the user's own.
    doubtful = {name for name in names if rows_wanted(name) > rows_wanted(name, 1)}
    answers = read(
        {name: _GLANCE if name in doubtful else sizes.CELLS for name in names if rows_wanted(name)}
    )
    version = format_version([_grid(name, answers[name]) for name in answers if find_sheet(name) is SETTINGS])
    wanted = [name for name in names if rows_wanted(name, version)]
    if any("!" in answers[name][:1] for name in doubtful.intersection(wanted)):
        answers = read(dict.fromkeys(wanted, sizes.CELLS))
    grids = [_grid(name, answers.get(name, ()) if name in wanted else ()) for name in names]
    _show_codes(perform, book_name, grids)
    return grids


def _show_codes(perform: Perform, book_name: str, grids: list[Grid]) -> None:
    """Values come without their formats, so those that matter take a call of their own."""
    places = [(grid, column) for grid, columns in columns_that_may_show_codes(grids) for column in columns]
    steps = [
        ("formats", book_name, grid.name, "{0}1:{0}{1}".format(column_letters(column), len(grid.rows)))
        for grid, column in places
    ]
    for (grid, column), runs in zip(places, perform(*steps) if steps else (), strict=True):
        for top, height, number_format in (run.split(" ", 2) for run in runs):
            for row in cast("list[list[object]]", grid.rows[int(top) - 1 : int(top) - 1 + int(height)]):
                if column <= len(row) and isinstance(number := row[column - 1], float):
                    row[column - 1] = as_shown(number, number_format)


def cell_value(raw: object) -> object:
    """What the parser expects for a worksheet function's argument, as COM gives it."""
    if raw is None or raw == "":
        return None
    if isinstance(raw, str | float | bool):
        return raw
    if isinstance(raw, int):
        return _error(raw - _ERROR_BASE) if raw < _ERROR_BASE + 10_000 else raw
    return Unreadable("#VALUE!")


def field_value(field: str) -> object:
    """What the parser expects for a cell in the add-in's notation."""
    match field[:1]:
        case "":
            return None
        case "'":
            return field[1:] or None
        case "*":
            high, low, power = map(float, field[1:].split())
            return math.ldexp(high + low / 2**30, int(power))
        case "T" | "F":
            return field == "T"
        case "#":
            return _error(int(field[1:]))
        case "D":
            return _DAY_ZERO + datetime.timedelta(seconds=round(float(field[1:]) * 86_400))
        case "?":
            return Unreadable("")
    return float(field)


def _error(code: int) -> Unreadable:
    return Unreadable(_ERRORS.get(code, "#VALUE!"))


def _height(name: str) -> int:
    """Only the top of a sheet with a name like one of ours matters. Some of its rows may be empty."""
    wanted = rows_wanted(name)
    return 10 * wanted if wanted < sizes.ROWS else MAX_ROWS


def _grid(name: str, fields: Sequence[str]) -> Grid:
    """Rows end at their last value, so that emptiness takes no memory."""
    rows: list[list[object]] = []
    merged: list[str] = []
    top = left = width = position = cells = 0
    for field in fields:
        mark = field[:1]
        if mark == "@":
            (top, left, width), position = map(int, field[1:].split()), 0
            continue
        if mark == "&":
            merged.append(field[1:])
        elif mark == "!" or cells > sizes.CELLS:
            message = f"This sheet has more than {sizes.CELLS:,} cells, the most that scxl reads."
            raise InputError([error(name, f"{message} Move what is not an input to another sheet.")])
        elif mark and (value := field_value(field)) is not None:
            down, across = divmod(position, width)
            cells += _place(rows, top + down, left + across, value)
        position += 1
    grid = Grid(name, rows)
    for reference in merged:
        fill_merged(grid, rows, reference)
    return grid


def _place(rows: list[list[object]], number: int, column: int, value: object) -> int:
    """Returns the cells added."""
    if number > len(rows):
        rows.extend([] for _ in range(number - len(rows)))
    row = rows[number - 1]
    added = max(column - len(row), 0)
    row.extend([None] * added)
    row[column - 1] = value
    return added
