"""A table's header: where it is on its sheet, and which column each label stands over."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from scxl.domain.cells import Cell, Grid
from scxl.domain.problems import Problem
from scxl.domain.schema import FORMAT_VERSION
from scxl.domain.sheet_types import Column, Sheet
from scxl.reading.text_numbers import read_number
from scxl.reading.values import Content, plain

Filled = dict[int, Content]  # a row's cells that hold something


class Label(NamedTuple):
    """A text in one of the header's rows. A merged one is the label of several columns."""

    row: int
    column: int
    text: str


@dataclass(slots=True)
class Header:
    """Indexes count from 0 within the grid."""

    grid: Grid
    sheet: Sheet
    index: int  # of the row with the most names
    rows: dict[int, Filled]  # that row, and those around it that belong to it
    stacks: dict[int, list[Label]] = field(default_factory=dict)  # each column's labels, from the top
    matches: dict[str, list[int]] = field(default_factory=dict)  # by the schema's name, the likeliest first
    noted: set[int] = field(default_factory=set)  # matches that say more than our name
    span: set[int] = field(default_factory=set)  # the table's columns, without those of side tables
    problems: list[Problem] = field(default_factory=list)  # about columns that were left out, or nearly
    version: int = FORMAT_VERSION  # of the workbook
    # By the name that `sheet` has for a column under a period, site or item: that, and the row that names it.
    across: dict[str, tuple[str, int]] = field(default_factory=dict)
    axis: str = "Period"  # the column that those headings stand for
    set_aside: set[int] = field(default_factory=set)  # among those: columns that are not read
    totals: dict[int, set[str]] = field(default_factory=dict)  # of which these add up those periods

    @property
    def last(self) -> int:
        return max(self.rows)

    @property
    def indexes(self) -> dict[str, int]:
        return {name: found[0] for name, found in self.matches.items()}

    @property
    def missing(self) -> list[Column]:
        return [column for column in self.sheet.columns if column.name not in self.matches]

    @property
    def headed(self) -> set[int]:
        return {*self.stacks, *self.rows[self.index], *self.set_aside}

    @property
    def spare_labels(self) -> list[tuple[int, Label]]:
        """The labels over columns that are none of ours, and have had no message."""
        taken = {at for found in self.matches.values() for at in found} | self.set_aside
        reported = {problem.cell for problem in self.problems}
        return [
            (at, label)
            for at, stack in sorted(self.stacks.items())
            if at not in taken and self.cell(at).address not in reported
            for label in stack
        ]

    @property
    def is_complete(self) -> bool:
        return not any(column.required for column in self.missing)

    @property
    def lacks_at_most_item(self) -> bool:
        """Which format 2 can do without, where there is only one."""
        return all(column.name == "Item" or not column.required for column in self.missing)

    @property
    def has_figures(self) -> bool:
        return any(self.sheet.column(name).is_numeric for name in self.matches)

    def cell(self, at: int, row: int | None = None) -> Cell:
        if row is None:
            is_elsewhere = at not in self.rows[self.index] and at in self.stacks
            row = self.stacks[at][-1].row if is_elsewhere else self.index
        return Cell(self.grid.name, self.grid.first_row + row, self.grid.first_column + at)

    def contents_below(self, at: int) -> Iterator[Content]:
        cells = (plain(row[at]) for row in islice(self.grid.rows, self.last + 1, None) if len(row) > at)
        return (content for content in cells if content is not None)

    def could_hold(self, at: int, column: Column) -> bool:
        """Judged by the first few cells, since some may be a dash or a remark."""
        cells = list(islice(self.contents_below(at), 20))
        if column.is_numeric:
            return any(map(is_figure, cells))
        if column.choices:
            return any(str(cell).lower() in column.choices for cell in cells)
        return bool(cells) and (column.required or isinstance(cells[0], str))

    def is_empty(self, at: int) -> bool:
        return next(self.contents_below(at), None) is None


def is_figure(content: Content) -> bool:
    return isinstance(content, float) or (isinstance(content, str) and read_number(content) is not None)


def filled_rows(grid: Grid, start: int = 0) -> Iterator[tuple[int, Filled]]:
    for index in range(start, len(grid.rows)):
        if len(row := grid.rows[index]):
            contents = ((at, plain(raw)) for at, raw in enumerate(row) if raw is not None)
            filled: Filled = {at: content for at, content in contents if content is not None}
            if filled:
                yield index, filled
