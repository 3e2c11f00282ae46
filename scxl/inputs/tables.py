"""The input sheets as typed values, each of which knows its cell."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from scxl.cells import Cell, Row
from scxl.inputs.values import Value
from scxl.problems import Problem
from scxl.schema import Sheet


@dataclass(slots=True)
class Table:
    """One sheet, stored by column. Every column of the schema is there, and a blank is None."""

    schema: Sheet
    tab: str = ""  # the name on the sheet's tab; empty if the workbook lacks the sheet
    header_row: int = 0
    positions: dict[str, int] = field(default_factory=dict)  # of the columns that the sheet has
    last_column: int = 0  # with the user's own columns, but without a table that stands beside it
    rows: list[Row] = field(default_factory=list)
    values: dict[str, list[Value]] = field(default_factory=dict)
    # Of the totals that are known by adding up, which they no longer do once a figure is changed.
    sum_cells: list[Cell] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    # Rows or columns may be missing, for a reason that is among the problems.
    unreadable: bool = False

    def __post_init__(self) -> None:
        for column in self.schema.columns:
            self.values.setdefault(column.name, [None] * len(self.rows))

    def __len__(self) -> int:
        return len(self.rows)


@dataclass(frozen=True, slots=True)
class Tables(Mapping[str, Table]):
    """A table for every sheet of the schema, by its name there. An absent sheet has no rows."""

    by_sheet: dict[str, Table]

    def __getitem__(self, sheet: str) -> Table:
        return self.by_sheet[sheet]

    def __iter__(self) -> Iterator[str]:
        return iter(self.by_sheet)

    def __len__(self) -> int:
        return len(self.by_sheet)

    def with_values(self, changes: Iterable[tuple[str, int, str, Value]]) -> Tables:
        """A copy with each (sheet, row index, column) set to a value. Untouched columns are shared."""
        tables = dict(self.by_sheet)
        for sheet, index, column, value in changes:
            original = self.by_sheet[sheet]
            if tables[sheet] is original:
                tables[sheet] = replace(original, values=dict(original.values))
            values = tables[sheet].values
            if values[column] is original.values[column]:
                values[column] = list(values[column])
            values[column][index] = value
        return Tables(tables)
