"""Raw cells as a reader hands them over, and the addresses that messages point at."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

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
class MatrixRow(Row):
    """One cell of a matrix. Its heading names a site or item, and sets it apart from the rest of its line."""

    axis: str = ""  # the column that the heading stands for
    heading: Cell | None = None

    def cell(self, column: str) -> Cell:
        return self.heading if self.heading and column == self.axis else Row.cell(self, column)


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A cell that holds something, but no value: it must never pass for a blank."""

    # An Excel error such as "#N/A", or "" for a formula that was saved without its result.
    error: str


class Code(float):
    """A whole number that its format shows as a code: 42 as 00042, or as SKU-042."""

    shown: str


class Money(float):
    """A number whose format shows a currency."""

    __slots__ = ("sign",)
    sign: str


_CURRENCY_IN_FORMAT = re.compile(r'\[\$([^-\]]+)|\[[^\]]*\]|[_*].|" ?([A-Z]{3}) ?"|([A-Z]{0,2}[$£¥฿₠-⃀])')


@lru_cache(maxsize=256)
def currency_shown(number_format: str) -> str:
    """Empty if the format shows none."""
    found = _CURRENCY_IN_FORMAT.findall(number_format[:255].partition(";")[0].replace("\\", ""))
    return next(filter(None, map("".join, found)), "")


# A digit's place, or else something that is shown as it stands.
_FORMAT_PIECE = re.compile(r'(0)|"([^"]*)"|\\(.)|([-/ ()])|\[[^\]]*\]|_.')


@lru_cache(maxsize=256)
def code_pattern(number_format: str) -> tuple[str | None, ...]:
    """The texts of a code's format, with None for each digit. Empty for any other format."""
    section = number_format[:255].partition(";")[0]
    if _FORMAT_PIECE.sub("", section):
        return ()
    found = _FORMAT_PIECE.findall(section)
    pieces = tuple(None if digit else "".join(texts) for digit, *texts in found if digit or any(texts))
    return pieces if pieces.count(None) > 1 or (None in pieces and pieces[0]) else ()


def as_shown(number: float, number_format: str) -> float:
    """A `Code` or `Money` if the format shows the number as one."""
    pieces = code_pattern(number_format)
    if not pieces and (sign := currency_shown(number_format)):
        money = Money(number)
        money.sign = sign
        return money
    if not pieces or not number.is_integer() or not 0 <= number < 1e15:
        return number
    places = pieces.count(None)
    digits = f"{int(number):0{places}}"
    first = len(digits) - places + 1
    fillers = iter([digits[:first], *digits[first:]])
    code = Code(number)
    code.shown = "".join(next(fillers) if piece is None else piece for piece in pieces)
    return code


# Stands for the lower cells of a number that is merged down several rows.
MERGED_NUMBER = Unreadable("merged")
_RANGE = re.compile(r"([A-Z]{1,3})([1-9][0-9]{0,6}):([A-Z]{1,3})([0-9]{1,7})")


@dataclass(frozen=True, slots=True)
class Grid:
    """One sheet's values, in rows that may be ragged.

    A value is None or "" (blank), str, int, float, `Code`, `Money`, bool, a date or time, or `Unreadable`.
    """

    name: str
    rows: Sequence[Sequence[object]]
    first_row: int = 1
    first_column: int = 1
    # What a formula finds in the lower cells of merged ranges, by row and column.
    covered: dict[tuple[int, int], object] = field(default_factory=dict)
    # How many columns a text is merged across, by the row and column of its first cell.
    widths: dict[tuple[int, int], int] = field(default_factory=dict)

    def at(self, row: int, column: int) -> object:
        """By its place on the sheet. None outside the grid."""
        row, column = row - self.first_row, column - self.first_column
        cells = self.rows[row] if 0 <= row < len(self.rows) else ()
        return cells[column] if 0 <= column < len(cells) else None


def fill_merged(grid: Grid, rows: list[list[object]], reference: str) -> int:
    """A name that is merged down several rows belongs to each. A number might be their total.

    `rows` are the grid's own, from A1, and `reference` is like B2:C5. Returns the cells that it cost.
    """
    match = _RANGE.fullmatch(reference)
    if not match or int(match[2]) > len(rows):
        return 0
    column, top, last_column, bottom = (
        int(part) if part.isdigit() else column_number(part) for part in match.groups()
    )
    value = rows[top - 1][column - 1] if column <= len(rows[top - 1]) else None
    if value is None:
        return 0
    if last_column > column and isinstance(value, str):
        grid.widths[top, column] = last_column - column + 1
    cells = 0
    for number, row in enumerate(rows[top:bottom], top + 1):
        cells += 1
        if row:
            cells += max(column - len(row), 0)
            row += [None] * (column - len(row))
            grid.covered[number, column] = row[column - 1]
            row[column - 1] = MERGED_NUMBER if isinstance(value, float) else value
    return cells
