"""Raw cells as a reader hands them over, and the addresses that messages point at."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

MAX_ROWS, MAX_COLUMNS = 1_048_576, 16_384  # on a sheet


def column_letters(column: int) -> str:
    """1 is A, 27 is AA."""
    letters = ""
    while column:
        column, remainder = divmod(column - 1, 26)
        letters = chr(ord("A") + remainder) + letters
    return letters


def column_number(letters: str) -> int:
    """A is 1, AA is 27."""
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number


def quoted_sheet(name: str) -> str:
    """A sheet's name as formulas spell it."""
    return "'" + name.replace("'", "''") + "'"


@dataclass(frozen=True, slots=True)
class Cell:
    """A place in the workbook. Rows and columns count from 1; `sheet` is spelled as on its tab."""

    sheet: str
    row: int
    column: int

    @property
    def address(self) -> str:
        return f"{column_letters(self.column)}{self.row}"

    def __str__(self) -> str:
        return f"{self.sheet}!{self.address}"


@dataclass(frozen=True, slots=True)
class Row:
    """The table row that a record came from."""

    sheet: str
    number: int
    # The schema's column name to its position. One mapping serves every row of a table.
    columns: Mapping[str, int] = field(default_factory=dict, compare=False, repr=False)

    def cell(self, column: str) -> Cell:
        """The cell under `column`, or the row's first cell if the sheet lacks that column."""
        position = self.columns.get(column) or min(self.columns.values(), default=1)
        return Cell(self.sheet, self.number, position)


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A cell that holds something, but no value: it must never pass for a blank."""

    # An Excel error such as "#N/A", or "" for a formula that was saved without its result.
    error: str


# Stands for the lower cells of a number that is merged down several rows.
MERGED_NUMBER = Unreadable("merged")
# What a formula finds in the lower cells of merged ranges, by row and column.
Covered = dict[tuple[int, int], object]


@dataclass(frozen=True, slots=True)
class Grid:
    """One sheet's values, in rows that may be ragged.

    A value is None or "" (blank), str, int, float, bool, a date or time, or `Unreadable`.
    """

    name: str
    rows: Sequence[Sequence[object]]
    first_row: int = 1
    first_column: int = 1
    covered: Covered = field(default_factory=dict)


def fill_merged(rows: list[list[object]], top: int, bottom: int, column: int) -> Covered:
    """A name that is merged down several rows belongs to each. A number might be their total.

    `rows` begin at A1. Returns the values that were written over.
    """
    value = rows[top - 1][column - 1] if column <= len(rows[top - 1]) else None
    covered: Covered = {}
    for number, row in enumerate(rows[top:bottom] if value is not None else (), top + 1):
        if row:
            row += [None] * (column - len(row))
            covered[number, column] = row[column - 1]
            row[column - 1] = MERGED_NUMBER if isinstance(value, float) else value
    return covered
