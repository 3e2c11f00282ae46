"""Grids of cells to tables of typed values, each of which knows its cell."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from scxl.domain.cells import Cell, Grid, Row
from scxl.domain.problems import Problem, error
from scxl.domain.schema import FORMAT_VERSION, SETTINGS, SETTINGS_BY_NAME, SHEETS, Sheet, sheets_of
from scxl.reading import sizes
from scxl.reading.body import Body
from scxl.reading.codes import settle_codes
from scxl.reading.data_rows import data_rows
from scxl.reading.header_checks import check_header
from scxl.reading.labels import find_setting
from scxl.reading.sheet_choice import choose_sheet
from scxl.reading.sizes import bulk_allocation
from scxl.reading.values import Content, Invalid, TypedColumn, Value, as_name, parse_value


@dataclass(slots=True)
class Table:
    """One sheet, stored by column. Every column of the newest format is there, and a blank is None."""

    schema: Sheet  # as the workbook's format has it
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
        for column in SHEETS[self.schema.name].columns:
            self.values.setdefault(column.name, [None] * len(self.rows))


class Tables(dict[str, Table]):
    """A table for every sheet of the schema, by its name there. An absent sheet has no rows."""

    def __init__(self, tables: Mapping[str, Table] | None = None, version: int = 1) -> None:
        super().__init__(tables or {})
        self.version = version

    def with_values(self, changes: Iterable[tuple[str, int, str, Value]]) -> Tables:
        """A copy with each (sheet, row index, column) set to a value. Untouched columns are shared."""
        tables = Tables(self, self.version)
        for sheet, index, column, value in changes:
            original = self[sheet]
            if tables[sheet] is original:
                tables[sheet] = replace(original, values=dict(original.values))
            values = tables[sheet].values
            if values[column] is original.values[column]:
                values[column] = list(values[column])
            values[column][index] = value
        return tables


@bulk_allocation()
def read_tables(grids: Iterable[Grid]) -> Tables:
    """Never raises: what is wrong stays in each table's `problems`, for `build_inputs` to report."""
    grids = list(grids)
    tables = Tables(version=format_version(grids))
    sheets = sheets_of(tables.version)
    bodies: dict[str, Body] = {}
    for name, newest in SHEETS.items():
        header, problems = choose_sheet(grids, sheets[name], tables.version) if name in sheets else (None, [])
        is_unreadable = any(problem.severity == "error" for problem in problems)
        tables[name] = Table(sheets.get(name, newest), problems=problems, unreadable=is_unreadable)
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
    return tables


def format_version(grids: Sequence[Grid]) -> int:
    """1 unless Settings names another that is known here. What is wrong with it is reported later."""
    header, _ = choose_sheet(grids, sheets_of(1)[SETTINGS.name], 1)
    setting = SETTINGS_BY_NAME["Format version"]
    if header and header.is_complete:
        contents = Body(header).contents
        for name, content in zip(contents["Setting"], contents["Value"], strict=True):
            if find_setting(as_name(name)) is setting:
                with suppress(ValueError):
                    version = parse_value(setting, content)
                    return next((known for known in range(1, FORMAT_VERSION + 1) if known == version), 1)
                break
    return 1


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
    if len(kept) > sizes.ROWS:
        table.problems.append(error(grid.name, sizes.too_many_rows()))
        table.unreadable = True
        return []
    table.rows = [Row(grid.name, grid.first_row + body.indexes[at], table.positions) for at in kept]
    table.unreadable |= bool(lost and body.indexes)
    table.values = {name: [None] * len(kept) for name in table.values}
    typed = []
    for column in table.schema.columns:
        if column.name not in body.contents:
            table.values[column.name] = [Invalid.CELL if column.name in lost else None] * len(kept)
            continue
        contents = body.contents[column.name]
        if len(kept) < len(contents):
            contents = [contents[at] for at in kept]
        if table.schema is SETTINGS and column.name == "Value":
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
