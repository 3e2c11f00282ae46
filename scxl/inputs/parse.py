"""Grids of cells to typed tables."""

from __future__ import annotations

from collections.abc import Iterable

from scxl.cells import Cell, Grid, Row
from scxl.inputs import limits
from scxl.inputs.body import Body
from scxl.inputs.bulk import bulk_allocation
from scxl.inputs.codes import settle_codes
from scxl.inputs.columns import TypedColumn
from scxl.inputs.data_rows import data_rows
from scxl.inputs.header_checks import check_header
from scxl.inputs.labels import find_setting
from scxl.inputs.sheets import choose_sheets
from scxl.inputs.tables import Table, Tables
from scxl.inputs.values import Content, Invalid
from scxl.problems import error
from scxl.schema import SETTINGS, SHEETS


@bulk_allocation()
def read_tables(grids: Iterable[Grid]) -> Tables:
    """Never raises: what is wrong stays in each table's `problems`, for `build_inputs` to report."""
    tables: dict[str, Table] = {}
    bodies: dict[str, Body] = {}
    for name, (header, problems) in choose_sheets(list(grids)).items():
        is_unreadable = any(problem.severity == "error" for problem in problems)
        tables[name] = Table(SHEETS[name], problems=problems, unreadable=is_unreadable)
        if header:
            bodies[name] = Body(header)

    settle_codes(bodies.values())
    typed: list[tuple[Table, TypedColumn]] = []
    for name, (kept, notes, sum_cells) in zip(bodies, data_rows(list(bodies.values())), strict=True):
        tables[name].problems += notes
        tables[name].sum_cells = sum_cells
        typed += ((tables[name], column) for column in _fill(tables[name], bodies[name], kept))

    marks: dict[str, Cell] = {}
    for _, column in reversed(typed):
        marks |= column.decimal_marks()
    for table, column in typed:
        column.settle(marks)
        table.problems += column.problems
    _gather_settings(tables[SETTINGS.name], [column for table, column in typed if table.schema is SETTINGS])
    return Tables(tables)


def _fill(table: Table, body: Body, kept: list[int]) -> list[TypedColumn]:
    header, grid = body.header, body.header.grid
    table.tab = grid.name
    table.header_row = grid.first_row + header.index
    table.positions = {name: grid.first_column + at for name, at in header.indexes.items()}
    table.last_column = grid.first_column + max(header.span)
    header_problems, lost = check_header(header)
    # A sheet with nothing to say may have any header, unless its rows are under the misnamed columns.
    if body.indexes:
        table.problems += header_problems
    if len(kept) > limits.ROWS:
        table.problems.append(error(grid.name, limits.too_many_rows()))
        table.unreadable = True
        return []
    table.rows = [Row(grid.name, grid.first_row + body.indexes[at], table.positions) for at in kept]
    table.unreadable |= bool(lost and body.indexes)
    typed = []
    for column in table.schema.columns:
        if column.name not in body.contents:
            table.values[column.name] = [Invalid.CELL if column.name in lost else None] * len(kept)
            continue
        contents = body.contents[column.name]
        if len(kept) < len(contents):
            contents = [contents[at] for at in kept]
        if table.schema is SETTINGS and column.name == "Value":
            table.values[column.name] = [None] * len(kept)
            typed += _typed_settings(table, contents)
        else:
            typed.append(TypedColumn(column, table.rows, contents))
            table.values[column.name] = typed[-1].values
    return typed


def _typed_settings(table: Table, contents: list[Content]) -> list[TypedColumn]:
    """Each setting has a type of its own, so each is a column of one value."""
    return [
        TypedColumn(setting, [row], [content], under="Value")
        for row, name, content in zip(table.rows, table.values["Setting"], contents, strict=True)
        if isinstance(name, str) and (setting := find_setting(name))
    ]


def _gather_settings(table: Table, typed: list[TypedColumn]) -> None:
    by_row = {column.rows[0]: column.values[0] for column in typed if column.under == "Value"}
    if "Value" in table.positions:
        table.values["Value"] = [by_row.get(row) for row in table.rows]
