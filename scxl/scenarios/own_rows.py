"""Rows of their own for one period, so that a change to that period leaves the others as they are."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from scxl.domain.cells import Cell, Grid
from scxl.reading.names import name_key
from scxl.reading.tables import Table
from scxl.scenarios.edited_cells import Edits, content_at, last_used


def general_rows(table: Table, column: str, own: Iterable[int]) -> dict[int, tuple[object, ...]]:
    """The key of each row that is blank in `column`, unless one of the rows `own` replaces it.

    The scales of one price share a key.
    """
    names = [each.name for each in table.schema.columns if each.kind == "name"]
    columns = [table.values[name] for name in names if name not in ("Scale", column)]
    keys = [tuple(name_key(str(cell or "")) for cell in cells) for cells in zip(*columns, strict=True)]
    replaced = {keys[at] for at in own}
    return {
        at: key for at, key in enumerate(keys) if table.values[column][at] is None and key not in replaced
    }


def sharing_a_line(table: Table, chosen: list[int]) -> list[int]:
    """Of the chosen rows, the cells under a heading whose line also holds rows that are not to be changed."""
    left = Counter(row.number for row in table.rows) - Counter(table.rows[at].number for at in chosen)
    return [at for at in chosen if table.rows[at].number in left and table.is_across(table.rows[at])]


class NewLines:
    """Copies of a table's lines, under everything else on its sheet."""

    def __init__(self, grid: Grid, table: Table) -> None:
        self.edits: Edits = {}
        self._grid, self._table = grid, table
        self._last_row = last_used(grid)[0]
        self._copies: dict[tuple[int, str], int] = {}

    def copy(self, at: int, column: int, time: str) -> None:
        """A general row, with `time` in the column at that position."""
        number = self._spread_line(at, time) if self._table.matrix else self._line(at, with_main=True)
        self.edits[Cell(self._table.tab, number, column)] = time

    def move(self, at: int) -> None:
        """A cell under a heading."""
        self._spread_line(at)
        self.edits[self._table.rows[at].cell(self._table.schema.across)] = None

    def _spread_line(self, at: int, time: str = "") -> int:
        """Copies a cell under a heading. Those of one line stay together."""
        row = self._table.rows[at]
        key = row.number, time
        if key not in self._copies:
            self._copies[key] = self._line(at, with_main=bool(self._table.matrix))
        self._put(row.cell(self._table.schema.across), self._copies[key])
        return self._copies[key]

    def _line(self, at: int, *, with_main: bool) -> int:
        table, row = self._table, self._table.rows[at]
        self._last_row += 1
        skipped = {heading.column for heading in table.headings.values()}
        if not with_main:
            skipped |= {table.positions.get(name, 0) for name in (table.schema.across, "Period")}
        own = range(table.first_column, table.last_column + 1)
        for column in sorted({*own, *table.positions.values()} - skipped):
            self._put(Cell(table.tab, row.number, column), self._last_row)
        # As they are read, since a code's format is not copied.
        for name, column in table.positions.items():
            value = table.values[name][at]
            if isinstance(value, str) and column not in skipped:
                self.edits[Cell(table.tab, self._last_row, column)] = value
        return self._last_row

    def _put(self, source: Cell, number: int) -> None:
        content = content_at(self._grid, source)
        if isinstance(content, str | float):
            self.edits[Cell(source.sheet, number, source.column)] = content
