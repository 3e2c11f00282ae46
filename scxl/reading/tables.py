"""Grids of cells to tables of typed values, each of which knows its cell."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace

from scxl.domain.cells import Cell, Grid, Row
from scxl.domain.problems import InputError, Problem, error
from scxl.domain.schema import (
    CURRENCIES,
    CURRENT_PLAN,
    FORMAT_VERSION,
    PERIODS,
    SETTINGS,
    SETTINGS_BY_NAME,
    SHEETS,
    sheets_of,
)
from scxl.domain.sheet_types import SOLE_ITEM, Column, Sheet
from scxl.reading import sizes
from scxl.reading.across import unfold, unfold_matrix
from scxl.reading.body import Body
from scxl.reading.codes import settle_codes
from scxl.reading.currency_signs import Sign, signs_in
from scxl.reading.data_rows import data_rows
from scxl.reading.header_checks import check_header
from scxl.reading.header_search import find_header
from scxl.reading.headers import Header
from scxl.reading.labels import (
    HOW_TO_UPGRADE,
    find_column,
    find_setting,
    find_sheet,
    listing_of,
    without_note,
)
from scxl.reading.matrices import AXES, Matrices
from scxl.reading.names import label_key, name_key
from scxl.reading.other_names import header_by_any_names
from scxl.reading.period_cells import (
    ambiguous_periods,
    cures_for_repeats,
    list_periods,
    spell_periods,
    unread_periods,
)
from scxl.reading.period_columns import with_period_columns
from scxl.reading.sheet_choice import choose_sheet
from scxl.reading.sizes import bulk_allocation
from scxl.reading.timeline import Timeline
from scxl.reading.values import Content, Invalid, TypedColumn, Value, as_name, parse_value, plain


@dataclass(frozen=True, slots=True, eq=False)
class OwnColumn:
    """One of the user's own, which a condition may read."""

    label: str
    position: int
    contents: dict[int, Content]  # by row number

    def cell(self, row: Row) -> Cell:
        return Cell(row.sheet, row.number, self.position)


@dataclass(slots=True)
class Table:
    """One sheet, stored by column. Every column of the newest format is there, and a blank is None."""

    schema: Sheet  # as the workbook's format has it
    tab: str = ""  # the name on the sheet's tab; empty if the workbook lacks the sheet
    header_row: int = 0
    positions: dict[str, int] = field(default_factory=dict)  # of the columns that the sheet has
    # With the user's own columns, but without a table that stands beside it.
    first_column: int = 0
    last_column: int = 0
    rows: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # row numbers, even of those with no figure across
    values: dict[str, list[Value]] = field(default_factory=dict)
    # Of the totals that are known by adding up, which they no longer do once a figure is changed.
    sum_cells: list[Cell] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    # Rows or columns may be missing, for a reason that is among the problems.
    unreadable: bool = False
    version: int = FORMAT_VERSION  # of the workbook
    # The heading of each column that is headed by a period. Each filled cell under one is a row.
    across: dict[str, Cell] = field(default_factory=dict)
    matrix: dict[str, Cell] = field(default_factory=dict)  # likewise, where sites or items head them
    # By row number: what to do about a row that seems to repeat another, if scxl can tell.
    cures: dict[int, str] = field(default_factory=dict)
    signs: list[Sign] = field(default_factory=list)  # of money that is typed or shown as €12
    own: list[OwnColumn] = field(default_factory=list)  # only on Sites and Items
    renamed: dict[str, str] = field(default_factory=dict)  # our name, by the key of another that heads it

    def __post_init__(self) -> None:
        for column in SHEETS[self.schema.name].columns:
            self.values.setdefault(column.name, [None] * len(self.rows))

    def column_headed(self, header: str) -> Column | None:
        """By our name for it, or by the one that this sheet uses."""
        renamed = self.renamed.get(label_key(without_note(header)))
        return self.schema.column(renamed) if renamed else find_column(self.schema, header)

    def own_column(self, header: str) -> OwnColumn | None:
        """With its bracketed note or without."""
        key = label_key(header)
        exact = (each for each in self.own if label_key(each.label) == key)
        bare = (each for each in self.own if label_key(without_note(each.label)) == key)
        return next(exact, None) or next(bare, None)

    @property
    def headings(self) -> dict[str, Cell]:
        return self.across or self.matrix

    def is_across(self, row: Row) -> bool:
        """Whether the row is one cell under a heading, and shares its other cells with its line."""
        return row.columns.get(self.schema.across) != self.positions.get(self.schema.across)

    def holds(self, cell: Cell) -> bool:
        """Whether the cell is an input, filled or not."""
        columns = {*self.positions.values(), *(heading.column for heading in self.headings.values())}
        if cell in self.matrix.values():
            return True
        return cell.sheet == self.tab and cell.column in columns and cell.row in self.lines


class Tables(dict[str, Table]):
    """A table for every sheet of the schema, by its name there. An absent sheet has no rows."""

    version = 1
    timeline = Timeline()  # finds the period that a date or a name means

    def with_values(self, changes: Iterable[tuple[str, int, str, Value]]) -> Tables:
        """A copy with each (sheet, row index, column) set to a value. Untouched columns are shared."""
        tables = copy(self)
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
    tables = Tables()
    tables.version = version = format_version(grids)
    sheets = sheets_of(version)
    headers: dict[str, Header] = {}
    for name, newest in SHEETS.items():
        tables[name] = Table(sheets.get(name, newest), version=version)

    def choose(name: str, find: Callable[[Grid, Sheet], Header | None]) -> None:
        header, tables[name].problems = choose_sheet(grids, sheets[name], version, find)
        tables[name].unreadable = any(problem.severity == "error" for problem in tables[name].problems)
        if header:
            headers[name] = header

    # Whether a sheet is a matrix is told by the names on the others.
    later = list(AXES) if version > 1 else []
    for name in sheets:
        if name not in later:
            choose(name, header_by_any_names if version > 1 else find_header)
    periods = Body(headers[PERIODS.name]) if PERIODS.name in headers else None
    try:
        tables.timeline = timeline = list_periods(periods)
    except InputError as past_limit:
        for table in tables.values():
            table.unreadable = True
        tables[PERIODS.name].problems += past_limit.problems
        return tables
    bodies = {
        name: periods if periods and name == PERIODS.name else Body(with_period_columns(header, timeline))
        for name, header in headers.items()
    }
    matrices = Matrices(bodies, timeline, version)
    for name in later:
        choose(name, matrices.header)
        if header := headers.get(name):
            bodies[name] = (
                matrices.body(header) if header.across else Body(with_period_columns(header, timeline))
            )
    bodies = {name: bodies[name] for name in sheets if name in bodies}
    if version > 1 and not any(map(_names_items, bodies.values())):
        _allow_blank_items(tables, bodies)
    settle_codes(bodies.values())
    for body in bodies.values():
        spell_periods(body, timeline)
    typed: list[tuple[Table, TypedColumn]] = []
    for name, (kept, notes, sum_cells) in zip(bodies, data_rows(list(bodies.values())), strict=True):
        table = tables[name]
        table.problems += notes
        table.sum_cells = sum_cells
        typed += ((table, column) for column in _fill(table, bodies[name], kept))
        table.problems += unread_periods(bodies[name], timeline)
        table.problems += ambiguous_periods(table.rows, table.values.get("Period", []), timeline)

    _settle(tables, bodies, typed)
    for name, body in bodies.items():
        if tables[name].headings:
            _unfold(tables[name], body, timeline)
    _gather_settings(tables[SETTINGS.name], [column for table, column in typed if table.schema is SETTINGS])
    if version == 1:
        _offer_format_2(grids, tables, Matrices(bodies, timeline, FORMAT_VERSION))
    return tables


def _settle(tables: Tables, bodies: dict[str, Body], typed: list[tuple[Table, TypedColumn]]) -> None:
    """What one cell means may hang on others: its decimal mark, and whether it is a percentage."""
    marks: dict[str, Cell] = {}
    for _, column in reversed(typed):
        marks |= column.decimal_marks()
    rates = [column for _, column in typed if column.column.kind == "rate"]
    for table, column in typed:
        currencies = zip(table.rows, table.values.get("Currency", ()), strict=False)
        column.settle(marks, rates, {row.number for row, own in currencies if own} if column.signs() else ())
        table.problems += column.problems
    for name, body in bodies.items() if tables.version >= CURRENCIES.since else ():
        tables[name].signs = list(signs_in(body, [column for each, column in typed if each is tables[name]]))


def _offer_format_2(grids: list[Grid], tables: Tables, matrices: Matrices) -> None:
    """Where it would read a header that format 1 refuses."""
    for grid in grids:
        if not (sheet := find_sheet(grid.name, 1)) or not (table := tables[sheet.name]).unreadable:
            continue
        header = (matrices.header if sheet.name in AXES else header_by_any_names)(grid, SHEETS[sheet.name])
        errors = [at for at, each in enumerate(table.problems) if each.severity == "error"]
        if header and header.lacks_at_most_item and header.sheet != SHEETS[sheet.name] and errors:
            first = table.problems[errors[0]]
            if HOW_TO_UPGRADE not in first.message:
                message = f"{first.message} Or keep the table as it is. {HOW_TO_UPGRADE}"
                table.problems[errors[0]] = replace(first, message=message)


def _names_items(body: Body) -> bool:
    """Other than the one that there is anyway. Current plan limits nothing, and brings no item into being."""
    columns = (column.name for column in body.text_columns if listing_of(column) == "Item")
    names = (name for column in columns for name in set(body.contents[column]) if name is not None)
    is_named = body.header.axis == "Item" or any(
        name_key(as_name(each)) != name_key(SOLE_ITEM) for each in names
    )
    return is_named and body.header.sheet.name != CURRENT_PLAN.name


def _allow_blank_items(tables: Tables, bodies: dict[str, Body]) -> None:
    """Here, because a row that lacks a required name may be taken for a total or a note."""
    for name, table in tables.items():
        schema, table.schema = table.schema, table.schema.with_sole_item()
        if name in bodies and schema is not table.schema:
            header = bodies[name].header
            bodies[name] = Body(replace(header, sheet=header.sheet.with_sole_item()))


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
    table.positions = {
        name: grid.first_column + at for name, at in header.indexes.items() if name not in header.across
    }
    renamed = (each for each in header.sheet.columns if each.name in table.positions and each.symbol)
    table.renamed = {label_key(each.symbol): each.name for each in renamed}
    table.first_column = grid.first_column + min(header.span)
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
    table.lines = [row.number for row in table.rows]
    table.unreadable |= bool(lost and body.indexes)
    table.values = {name: [None] * len(kept) for name in table.values}
    table.cures = cures_for_repeats(body, kept)
    if table.schema.name in ("Sites", "Items"):
        table.own = list(_own_columns(header, table.lines))
    typed = _typed_figures(table, body, kept)
    for column in table.schema.columns:
        if table.headings and column.name == table.schema.across:
            continue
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


def _own_columns(header: Header, lines: list[int]) -> Iterator[OwnColumn]:
    """The table's own first, then those of a side table."""
    grid, ours = header.grid, set(header.indexes.values())
    for at in sorted(header.stacks.keys() - ours, key=lambda at: (at not in header.span, at)):
        position = grid.first_column + at
        contents = {number: plain(grid.at(number, position)) for number in lines}
        yield from (OwnColumn(label.text, position, contents) for label in reversed(header.stacks[at]))


def _typed_figures(table: Table, body: Body, kept: list[int]) -> list[TypedColumn]:
    """The main figure's own column and those under the periods, end to end: their cells settle each other."""
    header, main = body.header, table.schema.across
    places = {name: at for name, at in header.indexes.items() if name in header.across}
    if not places:
        return []
    rows, headings = list(table.rows), table.across if header.axis == "Period" else table.matrix
    contents = [body.contents[main][at] if main in body.contents else None for at in kept]
    for name, place in places.items():
        heading, row = header.across[name]
        headings[heading] = header.cell(place, row)
        columns = {**table.positions, main: headings[heading].column}
        rows += (Row(table.tab, line.number, columns) for line in table.rows)
        contents += (body.contents[name][at] for at in kept)
    typed = TypedColumn((header.sheet if table.matrix else table.schema).column(main), rows, contents)
    table.values[main] = typed.values
    return [typed]


def _unfold(table: Table, body: Body, timeline: Timeline) -> None:
    if table.matrix:
        unfolded = unfold_matrix(body.header, table.rows, table.values, table.matrix)
    else:
        unfolded = unfold(
            body.header, table.schema, table.rows, table.values, table.across, len(timeline.names)
        )
    table.rows, table.values = unfolded.rows, unfolded.values
    table.sum_cells += unfolded.sum_cells
    table.problems += unfolded.problems


def _typed_settings(table: Table, contents: list[Content]) -> list[TypedColumn]:
    """Each setting has a type of its own, so each is a column of one value."""
    return [
        TypedColumn(setting, [row], [content], under="Value")
        for row, name, content in zip(table.rows, table.values["Setting"], contents, strict=True)
        if isinstance(name, str) and (setting := find_setting(name, table.version))
    ]


def _gather_settings(table: Table, typed: list[TypedColumn]) -> None:
    by_row = {column.rows[0]: column.values[0] for column in typed if column.under == "Value"}
    if "Value" in table.positions:
        table.values["Value"] = [by_row.get(row) for row in table.rows]
