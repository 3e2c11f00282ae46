"""A result table before it is laid out, and the way back from a sheet to its plain table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Literal

from scxl.cells import Cell, column_letters, quoted_sheet
from scxl.report.layout import Formula, Link, ResultSheet, Value

# The same on every sheet and in every solve, because users' formulas point at the results.
HEADER_ROW = 4
FIRST_ROW = HEADER_ROW + 1

# Prose and the narrower remark are text that wraps.
Kind = Literal["text", "prose", "remark", "link", "money", "price", "quantity", "share", "gap", "seconds"]
Plain = str | float | int | None


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    kind: Kind = "text"
    # False for a feature that the workbook does not use. Such a column is hidden, so that those after
    # it keep their places, or left out if none follows.
    used: bool = True


@dataclass(slots=True)
class Table:
    name: str
    note: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Value]]

    def __post_init__(self) -> None:
        width = max(index for index, column in enumerate(self.columns) if column.used) + 1
        if width < len(self.columns):
            self.columns, self.rows = self.columns[:width], [row[:width] for row in self.rows]

    def has(self, column: str) -> bool:
        return any(candidate.name == column and candidate.used for candidate in self.columns)

    def position(self, column: str) -> int:
        return [candidate.name for candidate in self.columns].index(column) + 1

    def values(self, column: str) -> list[Plain]:
        cells: list = list(map(itemgetter(self.position(column) - 1), self.rows))
        return cells if {Formula, Link}.isdisjoint(map(type, cells)) else list(map(plain, cells))

    def numbers(self, column: str) -> list[float]:
        """As a formula sees them: a blank or text counts as zero."""
        return [value if isinstance(value, int | float) else 0.0 for value in self.values(column)]

    def reference(self, column: str) -> str:
        """The column's cells, for a formula on another sheet."""
        letter, last_row = column_letters(self.position(column)), HEADER_ROW + max(len(self.rows), 1)
        return f"{quoted_sheet(self.name)}!${letter}${FIRST_ROW}:${letter}${last_row}"

    def total(self, column: str) -> Formula:
        return Formula(f"=SUM({self.reference(column)})", float(sum(self.numbers(column))))


def link_to(cell: Cell) -> Link:
    return Link(cell.address, cell.sheet, cell.address)


def plain(value: Value) -> Plain:
    if isinstance(value, Formula):
        return None if value.value == "" else value.value
    return value.text if isinstance(value, Link) else value


def plain_table(sheet: ResultSheet) -> tuple[list[str], list[list[Plain]]]:
    """The sheet's table as column names and rows, with no formulas, links or layout."""
    area = sheet.table
    if area is None:
        return [], []
    rows: list[list[Plain]] = [[None] * area.last_column for _ in range(area.first_row, area.last_row + 1)]
    for block in sheet.blocks:
        if area.first_row <= block.row <= area.last_row:
            for index, values in enumerate(block.values, block.row - area.first_row):
                rows[index][block.column - 1 : block.column - 1 + len(values)] = map(plain, values)
    return [str(name) for name in rows[0]], rows[1:]
