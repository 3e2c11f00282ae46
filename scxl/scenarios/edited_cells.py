"""Copies of a workbook's grids with other values in some cells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from scxl.domain.cells import Cell, Grid
from scxl.reading.values import Content, plain

Edits = dict[Cell, str | float | None]


def edited(grids: Sequence[Grid], edits: Mapping[Cell, object]) -> list[Grid]:
    """Copies of the grids with these values in these cells. A sheet that is missing is added."""
    by_sheet: dict[str, dict[Cell, object]] = {}
    for cell, value in edits.items():
        by_sheet.setdefault(cell.sheet, {})[cell] = value
    names = {grid.name for grid in grids}
    every_grid = [*grids, *(Grid(name, []) for name in by_sheet if name not in names)]
    return [_with_values(grid, by_sheet[grid.name]) if grid.name in by_sheet else grid for grid in every_grid]


def _with_values(grid: Grid, values: Mapping[Cell, object]) -> Grid:
    indent: list[object] = [None] * (grid.first_column - 1)
    rows: list[Sequence[object]] = [()] * (grid.first_row - 1)
    rows += ([*indent, *row] if indent and row else row for row in grid.rows)
    rows += [()] * (max(cell.row for cell in values) - len(rows))
    for cell, value in values.items():
        row = list(rows[cell.row - 1])
        row += [None] * (cell.column - len(row))
        row[cell.column - 1] = value
        rows[cell.row - 1] = row
    edited_places = {(cell.row, cell.column) for cell in values}
    covered = {place: value for place, value in grid.covered.items() if place not in edited_places}
    return Grid(grid.name, rows, covered=covered, widths=grid.widths)


def content_at(grid: Grid | None, cell: Cell) -> Content:
    if grid is None or cell.row - grid.first_row >= len(grid.rows):
        return None
    row, at = grid.rows[cell.row - grid.first_row], cell.column - grid.first_column
    return plain(row[at]) if at < len(row) else None


def last_used(grid: Grid) -> tuple[int, int]:
    """The last row and the last column that hold anything."""
    last_row = last_column = 0
    for number, row in enumerate(grid.rows, grid.first_row):
        if filled := [at for at, raw in enumerate(row, grid.first_column) if raw is not None and raw != ""]:
            last_row, last_column = number, max(last_column, filled[-1])
    return last_row, last_column
