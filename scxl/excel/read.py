"""The open workbook's cells as grids, unsaved edits included. Its path is never asked for."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, cast

import xlwings as xw

from scxl.cells import Grid, Unreadable, as_shown, fill_merged
from scxl.excel import places
from scxl.excel.link import call
from scxl.inputs import limits, rows_wanted
from scxl.inputs.codes import columns_that_may_show_codes
from scxl.problems import InputError, error
from scxl.report.layout import Area, reference

# An area is read whole if it is small, or if it is mostly in use and fits in one reply from Excel.
_SMALL_CELLS = 10_000
_REPLY_CELLS = 250_000
_WIDE_COLUMNS = 64
_SPARSE_SHARE = 0.05
_DAYS_TO_YEAR_10000 = 2_958_466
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

Rows = Sequence[Sequence[object]]


def read_grids(
    book: xw.Book, *, on_block: Callable[[], object] = lambda: None, while_calculating: bool = False
) -> list[Grid]:
    """A grid for each sheet, empty unless the parser wants it.

    A worksheet function runs `while_calculating`, when a formula whose turn has not come reads as blank.
    """
    grids = [
        _SheetReader(book, sheet, while_calculating).grid(on_block) if rows_wanted(name) else Grid(name, [])
        for sheet, name in ((sheet, sheet.name) for sheet in book.sheets)
    ]
    for grid, columns in columns_that_may_show_codes(grids):
        _show_codes(book, grid, columns)
    return grids


def _show_codes(book: xw.Book, grid: Grid, columns: list[int]) -> None:
    """Values come without their formats, so those that matter take a call of their own."""
    areas = ",".join(reference(Area(1, column, len(grid.rows), column)) for column in columns)
    runs = call(book.app, "Reading.NumberFormats", book.name, grid.name, areas)
    for run in runs.split("\n")[:-1]:
        column, top, height, number_format = run.split(" ", 3)
        index, start = int(column) - 1, int(top) - 1
        for row in cast("list[list[object]]", grid.rows[start : start + int(height)]):
            if index < len(row) and isinstance(number := row[index], float):
                row[index] = as_shown(number, number_format)


def cell_value(raw: object) -> object:
    """What the parser expects for a value as COM or AppleScript gives it."""
    if raw is None or raw == "":
        return None
    if isinstance(raw, str | float | bool):
        return raw
    if isinstance(raw, int):
        return Unreadable(_ERRORS.get(raw - _ERROR_BASE, "#VALUE!")) if raw < _ERROR_BASE + 10_000 else raw
    return Unreadable("#VALUE!")  # AppleScript's "missing value"


class _SheetReader:
    def __init__(self, book: xw.Book, sheet: xw.Sheet, while_calculating: bool) -> None:
        self.app, self.sheet, self.while_calculating = book.app, sheet, while_calculating
        self.book_name, self.name = book.name, sheet.name

    def grid(self, on_block: Callable[[], object]) -> Grid:
        used = self.sheet.used_range
        height, width = used.shape
        whole = Area(used.row, used.column, used.row + height - 1, used.column + width - 1)
        if (wanted := rows_wanted(self.name)) < limits.ROWS:
            # Only the top of a sheet with a name like one of ours matters. Some of its rows may be empty.
            whole = replace(whole, last_row=min(whole.last_row, used.row + 10 * wanted))
        rows: list[list[object]] = []
        cells = 0
        for area in [whole] if _size(whole) <= _SMALL_CELLS else self._filled_areas(whole):
            for part, values in self._read(area):
                cells += _place(rows, part, values)
            on_block()
            if cells > limits.CELLS:
                message = f"This sheet has more than {limits.CELLS:,} cells, the most that scxl reads."
                raise InputError([error(self.name, f"{message} Move what is not an input to another sheet.")])
        grid = Grid(self.name, rows)
        if rows:
            for merged in self._ask("MergedAreas", Area(1, 1, len(rows), max(map(len, rows)))).split(","):
                fill_merged(grid, rows, merged)
        return grid

    def _ask(self, question: str, area: Area) -> Any:
        return call(self.app, f"Reading.{question}", self.book_name, self.name, reference(area))

    def _filled_areas(self, area: Area) -> Iterator[Area]:
        """One stray format stretches the used range to a million rows, so halve it and drop what is empty."""
        cells = _size(area)
        filled = self._ask("CountFilled", area)
        if filled and (cells <= _SMALL_CELLS or _SPARSE_SHARE * cells <= filled <= cells <= _REPLY_CELLS):
            yield area
        elif filled:
            for half in _halves(area, by_columns=_width(area) > _WIDE_COLUMNS):
                yield from self._filled_areas(half)

    def _read(self, area: Area) -> Iterator[tuple[Area, Rows]]:
        """Excel for Mac leaves error cells out of a reply, or crashes on them, so read around them there."""
        errors = self._ask("CountErrors", area) if places.on_mac() else 0
        if not errors:
            yield area, self._values(area)
        elif errors == _size(area):
            corner = replace(area, last_row=area.first_row, last_column=area.first_column)
            value = Unreadable(self._ask("ErrorText", corner))
            yield area, [[value] * _width(area)] * _height(area)
        else:
            for half in _halves(area, by_columns=_width(area) > 1):
                yield from self._read(half)

    def _values(self, area: Area) -> Rows:
        cells = self.sheet.range(reference(area))
        # Value rounds a currency cell to four decimals; Value2 is exact, but gives a date as a number.
        exact = _as_rows(cells.api.value2.get() if places.on_mac() else cells.api.Value2, area)
        try:
            typed = _as_rows(cells.raw_value, area)
        except Exception:
            if not any(
                isinstance(n, float) and not 0 <= n < _DAYS_TO_YEAR_10000 for row in exact for n in row
            ):
                raise
            return self._around_impossible_date(area, exact)
        rows = [
            [
                date.replace(tzinfo=None) if isinstance(date, datetime.datetime) else cell_value(value)
                for value, date in zip(values, dates, strict=True)
            ]
            for values, dates in zip(exact, typed, strict=True)
        ]
        if self.while_calculating:
            for row, values, formulas in zip(rows, exact, _as_rows(cells.formula, area), strict=True):
                for column, (value, formula) in enumerate(zip(values, formulas, strict=True)):
                    if value is None and formula:
                        row[column] = Unreadable("")
        return rows

    def _around_impossible_date(self, area: Area, exact: Rows) -> Rows:
        """A date format on a number that no date has makes the whole reply fail. That cell is a number."""
        if _size(area) == 1:
            return [[cell_value(exact[0][0])]]
        by_columns = _width(area) > 1
        first, second = (self._values(half) for half in _halves(area, by_columns=by_columns))
        return [[*a, *b] for a, b in zip(first, second, strict=True)] if by_columns else [*first, *second]


def _as_rows(reply: Any, area: Area) -> Rows:
    """One cell comes bare and, on macOS, one row or column may come as a flat list."""
    if not isinstance(reply, list | tuple):
        reply = [reply]
    if reply and not isinstance(reply[0], list | tuple):
        reply = [reply] if _height(area) == 1 else [[value] for value in reply]
    if len(reply) != _height(area) or any(len(row) != _width(area) for row in reply):
        raise RuntimeError(f"Excel's reply for {reference(area)} has cells missing")
    return reply


def _place(rows: list[list[object]], area: Area, values: Rows) -> int:
    """Returns the cells added. Rows end at their last value, so that emptiness takes no memory."""
    start, added = area.first_column - 1, 0
    for index, row in enumerate(values, area.first_row - 1):
        length = len(row)
        while length and row[length - 1] is None:
            length -= 1
        if length:
            rows.extend([] for _ in range(index + 1 - len(rows)))
            missing = max(start + length - len(rows[index]), 0)
            rows[index].extend([None] * missing)
            rows[index][start : start + length] = row[:length]
            added += missing
    return added


def _height(area: Area) -> int:
    return area.last_row - area.first_row + 1


def _width(area: Area) -> int:
    return area.last_column - area.first_column + 1


def _size(area: Area) -> int:
    return _height(area) * _width(area)


def _halves(area: Area, *, by_columns: bool) -> tuple[Area, Area]:
    if by_columns:
        middle = (area.first_column + area.last_column) // 2
        return replace(area, last_column=middle), replace(area, first_column=middle + 1)
    middle = (area.first_row + area.last_row) // 2
    return replace(area, last_row=middle), replace(area, first_row=middle + 1)
