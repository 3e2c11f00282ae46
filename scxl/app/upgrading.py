"""Bringing a workbook to the newest format. What is new follows from `since` in the schema."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from scxl.app import workflow
from scxl.app.runs import Run
from scxl.domain.cells import MAX_COLUMNS, Cell, Grid, Row
from scxl.domain.problems import InputError, Problem, error, refusal, warning
from scxl.domain.schema import FORMAT_VERSION, SETTING_LIST, SETTINGS, SETTINGS_BY_NAME, SHEETS
from scxl.domain.sheet_types import Column
from scxl.domain.wording import count, listed, quoted
from scxl.files import disk
from scxl.files.new_inputs import add_input_sheet, dress_columns
from scxl.files.read_workbook import grids_from_bytes
from scxl.files.revisions import Revision, check_copy, check_in_place, save_copy, save_in_place
from scxl.files.save import Original, name_clashes, opened, read_original
from scxl.files.table_edits import Edit, Typed, is_protected, rewrite, why_no_room
from scxl.files.workbook import Workbook
from scxl.inputs.setting_values import refuse_newer_format
from scxl.reading.labels import find_setting, find_sheet
from scxl.reading.names import name_key
from scxl.reading.tables import Table, Tables, read_tables
from scxl.reading.time_spans import spans_of
from scxl.reading.values import plain
from scxl.report.assembly import SHEET_NAMES
from scxl.report.layout import Area
from scxl.scenarios.cell_editor import Editor
from scxl.scenarios.edited_cells import edited
from scxl.scenarios.scenario_sheet import Amount, Change

_VERSION = SETTINGS_BY_NAME["Format version"]


class GainsMeaning(InputError):
    """Nothing was changed, because the user has yet to see `cells`."""

    def __init__(self, cells: Sequence[Problem]) -> None:
        self.cells = tuple(cells)
        message = (
            f"Nothing was changed. Format {FORMAT_VERSION} reads the cells named here, which are your own "
            "today. Rename or move those that should stay so. To go on as they are, add --yes (in Python, "
            "yes=True)."
        )
        super().__init__([*cells, error("", message)])

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.cells,)


def upgrade_file(path: Path, out: Path | None = None, *, yes: bool = False) -> Revision:
    """Raises InputError, and writes nothing, unless the whole upgrade can be saved."""
    original = read_original(path)
    grids = grids_from_bytes(original.data, path.name, FORMAT_VERSION)
    before = read_tables(grids)
    refuse_newer_format(before)
    if not any(table.tab for table in before.values()):
        raise refusal(f"{path.name} has no scxl input sheets. `scxl new` starts a model.")
    if before.version == FORMAT_VERSION:
        return Revision(path, (f"{path.name} has format {FORMAT_VERSION} already, so nothing was written.",))
    out = None if out and disk.same_file(path, out) else out
    settings = _setting_cells(grids, before)
    newer = edited(grids, settings)
    after = read_tables(newer)
    if after.version != FORMAT_VERSION:
        message = "The Format version cannot be set on this sheet as it is. Mend what `scxl check` names."
        raise InputError([*before[SETTINGS.name].problems, error(SETTINGS.name, message)])
    with opened(original) as workbook:
        taken = {found.name for sheet in workbook.sheets() if (found := find_sheet(sheet.name))}
        sheets = [each for each in SHEETS.values() if each.since > before.version and each.name not in taken]
        tab = next(iter(settings)).sheet
        if out:
            check_copy(original, out)
        else:
            check_in_place(workbook, original, adds_sheets=bool(sheets) or not workbook.sheet(tab))
        if (own := workbook.sheet(tab)) and (not own.is_worksheet or is_protected(workbook, own)):
            message = "The Format version goes on this sheet. Unprotect it (Review > Unprotect Sheet)."
            raise InputError([error(tab, message)])
        gained = _gained_meanings(original, grids, newer, before, after)
        if gained and not yes:
            raise GainsMeaning(gained)
        columns = _NewColumns(workbook, newer, after, before.version)
        if own is None:
            workbook.add_sheet(tab)
        rewrite(workbook, {cell: Typed(value) for cell, value in settings.items()} | columns.edits)
        columns.dress()
        for sheet in sheets:
            add_input_sheet(workbook, sheet)
        losses = save_copy(workbook, original, out) if out else []
        if not out:
            save_in_place(workbook, original)
    changes = [
        *(f"Added the sheet {sheet.name}." for sheet in sheets),
        *(f"Added to {name}: {_named(added.values())}." for name, added in columns.added.items()),
        f"{out or path} now has format {FORMAT_VERSION}, which an earlier scxl cannot read.",
    ]
    if workflow.check(newer).plan_state == "changed":
        changes.append("Solve again to bring its results up to date.")
    return Revision(out or path, tuple(changes), (*gained, *columns.left_out, *losses))


def _named(columns: Iterable[Column]) -> str:
    names = [column.name for column in columns]
    return listed(names, most=len(names))


def _settings_typed(table: Table) -> dict[Column, Row]:
    named = zip(table.values["Setting"], table.rows, strict=True)
    return {setting: row for name, row in named if (setting := find_setting(str(name)))}


def _setting_cells(grids: Sequence[Grid], tables: Tables) -> dict[Cell, str | float | None]:
    """The version, and a row with its default for each setting that is new."""
    typed, editor = _settings_typed(tables[SETTINGS.name]), Editor(grids, tables)
    new = {each: each.default for each in SETTING_LIST if each.since > tables.version and each not in typed}
    for setting, value in ({_VERSION: float(FORMAT_VERSION)} | new).items():
        given = Amount(value) if isinstance(value, float) else value
        editor.apply(Change(Row(SETTINGS.name, 1), SETTINGS.name, (), setting, "set", given))
    return editor.edits


def _gained_meanings(
    original: Original, grids: Sequence[Grid], newer: Sequence[Grid], before: Tables, after: Tables
) -> list[Problem]:
    """Found by reading the workbook both ways."""
    found = [problem for name in SHEETS for problem in _newly_read(before[name], after[name])]
    found += _period_headers(newer, after, {(each.sheet, each.cell) for each in found})
    found += (
        warning(row.cell("Setting"), f"This row becomes the setting {setting.name}. {setting.help}")
        for setting, row in _settings_typed(after[SETTINGS.name]).items()
        if setting.since > before.version and row in before[SETTINGS.name].rows
    )
    found += (*_at_customers(after), *_free_goods(after)) if before.version == 1 else ()
    found += (
        warning(clash.sheet, "Results need this name, so no solve can be saved until you rename the sheet.")
        for clash in name_clashes(original, SHEET_NAMES)
    )
    known = {(each.sheet, each.cell) for each in _errors(grids)}
    found += (
        replace(each, severity="warning", message=f"This becomes an error: {each.message}")
        for each in _errors(newer)
        if (each.sheet, each.cell) not in known
    )
    return found


def _errors(grids: Sequence[Grid]) -> list[Problem]:
    inputs = workflow.prepare(grids)
    problems = inputs.problems if isinstance(inputs, Run) else inputs.current_plan_errors
    return [problem for problem in problems if problem.severity == "error"]


def _cells_read(table: Table) -> dict[Cell, str]:
    """Each filled cell, with the column that it is read as."""
    return {
        row.cell(column.name): column.name
        for column in table.schema.columns
        for row, value in zip(table.rows, table.values[column.name], strict=True)
        if value is not None and column.name in row.columns
    }


def _newly_read(old: Table, new: Table) -> Iterator[Problem]:
    if not new.tab or new.schema.name == SETTINGS.name:
        return
    if new.rows and not old.tab:
        yield warning(new.tab, f"This sheet becomes scxl's {new.schema.name}. {new.schema.help}")
    known = _cells_read(old)
    gained: dict[tuple[int, str], list[int]] = defaultdict(list)
    gained |= {(at, name): [] for name, at in new.positions.items() if old.tab and name not in old.positions}
    for cell, name in _cells_read(new).items():
        if known.get(cell) != name and cell.row > new.header_row:
            gained[cell.column, name].append(cell.row)
    for (at, name), rows in sorted(gained.items()):
        ends = dict.fromkeys(Cell("", row, at).address for row in (min(rows), max(rows))) if rows else ()
        cells = f"{count(len(rows), 'cell')}, {':'.join(ends)}" if rows else "empty so far"
        message = f"This column ({cells}) will be read as {name}. {new.schema.column(name).help}"
        yield warning(Cell(new.tab, new.header_row, at), message)


def _period_headers(grids: Sequence[Grid], tables: Tables, known: set[tuple[str, str]]) -> Iterator[Problem]:
    """These mean nothing yet, but will once the user lists the periods."""
    for grid in grids:
        for table in (each for each in tables.values() if each.tab == grid.name and each.schema.across):
            for at in range(grid.first_column, table.last_column + 1):
                cell = Cell(grid.name, table.header_row, at)
                label = grid.at(cell.row, at)
                if spans_of(plain(label)) and (cell.sheet, cell.address) not in known:
                    yield warning(
                        cell,
                        f"This column will be read as {table.schema.across} if Periods lists its period.",
                    )


def _at_customers(tables: Tables) -> Iterator[Problem]:
    """Format 1 reads these cells too, and then sets them aside."""
    sites, demand, customers = tables["Sites"], tables["Demand"], set()
    for at, row in enumerate(sites.rows):
        if sites.values["Type"][at] == "customer":
            customers.add(name_key(str(sites.values["Site"][at])))
            if entity := sites.values["Entity"][at]:
                message = f"{quoted(entity)} will bear this customer's shortage and late costs."
                yield warning(row.cell("Entity"), message)
    costs = zip(demand.rows, demand.values["Site"], demand.values["Shortage cost"], strict=True)
    message = "This customer's Shortage cost will count, and its demand may go unmet if Minimum is blank."
    for cell in dict.fromkeys(
        row.cell("Shortage cost") for row, site, cost in costs if cost and name_key(str(site)) in customers
    ):
        yield warning(cell, message)


def _free_goods(tables: Tables) -> Iterator[Problem]:
    sites = tables["Sites"]
    if not (tables["Production costs"].rows or tables["Purchase prices"].rows):
        message = (
            "With neither Production costs nor Purchase prices, plants and suppliers such as this one will "
            "have every item at no cost."
        )
        types = zip(sites.rows, sites.values["Type"], strict=True)
        yield from [
            warning(row.cell("Type"), message) for row, kind in types if kind in ("plant", "supplier")
        ][:1]


class _NewColumns:
    """The headers to add on the right of each table, where that is safe."""

    def __init__(self, workbook: Workbook, grids: Sequence[Grid], tables: Tables, version: int) -> None:
        self._workbook, self._tables = workbook, tables
        self.added: dict[str, dict[int, Column]] = {}
        self.left_out: list[Problem] = []
        by_name, texts = {grid.name: grid for grid in grids}, {}
        for name, table in tables.items():
            if missing := _missing(table, version):
                added = dict(enumerate(missing, table.last_column + 1))
                if obstacle := self._obstacle(table, by_name[table.tab], added):
                    self._leave_out(table, missing, obstacle)
                else:
                    self.added[name], texts[name] = added, _heading(table, by_name[table.tab], added)
        # The reader has the last word on whether a header changes what it makes of a sheet.
        every_text = {cell: edit.value for each in texts.values() for cell, edit in each.items()}
        again = read_tables(edited(grids, every_text))
        for name in [name for name in self.added if not _reads_alike(tables[name], again[name])]:
            self._leave_out(tables[name], [*self.added.pop(name).values()], "they would be misread here")
        self.edits: dict[Cell, Edit] = {
            cell: edit for name in self.added for cell, edit in texts[name].items()
        }

    def _obstacle(self, table: Table, grid: Grid, added: Mapping[int, Column]) -> str | None:
        first, last = min(added), max(added)
        if table.unreadable or last > MAX_COLUMNS:
            return "the sheet cannot be read as it is" if table.unreadable else "the sheet is full"
        # One column more, to keep a table of the user's apart from ours.
        start, stop = first - grid.first_column, last + 2 - grid.first_column
        below = grid.rows[table.header_row - grid.first_row :]
        if any(raw not in (None, "") for row in below for raw in row[start:stop]):
            return "cells of yours are in the way"
        sheet, bottom = self._workbook.sheet(table.tab), grid.first_row + len(grid.rows)
        return (
            why_no_room(self._workbook, sheet, Area(table.header_row, first, bottom, last)) if sheet else None
        )

    def _leave_out(self, table: Table, columns: Sequence[Column], why: str) -> None:
        message = (
            f"Not added, because {why}: {_named(columns)}. Add those that you need to the table yourself."
        )
        self.left_out.append(warning(table.tab, message))

    def dress(self) -> None:
        for name, added in self.added.items():
            if sheet := self._workbook.sheet(self._tables[name].tab):
                dress_columns(self._workbook, sheet, self._tables[name].header_row, added)


def _missing(table: Table, version: int) -> list[Column]:
    if not table.tab or table.schema.since > version:
        return []
    return [
        column
        for column in table.schema.columns
        if column.since > version
        and column.name not in table.positions
        and not (table.across and column.name == "Period")
    ]


def _heading(table: Table, grid: Grid, added: Mapping[int, Column]) -> dict[Cell, Typed]:
    """In the look of the table's own header, and with units if it has the template's row of them."""
    row, ours = table.header_row, {at: table.schema.column(name) for name, at in table.positions.items()}
    model = max(ours, key=lambda at: (not ours[at].required, at))
    cells = {
        Cell(table.tab, row, at): Typed(new.header, Cell(table.tab, row, model)) for at, new in added.items()
    }
    for unit in [at for at, column in ours.items() if column.unit and grid.at(row - 1, at) == column.unit][
        :1
    ]:
        cells |= {
            Cell(table.tab, row - 1, at): Typed(new.unit, Cell(table.tab, row - 1, unit))
            for at, new in added.items()
            if new.unit and grid.at(row - 1, at) is None
        }
    return cells


def _reads_alike(old: Table, new: Table) -> bool:
    known = {(problem.severity, problem.cell) for problem in old.problems}
    is_quiet = all((problem.severity, problem.cell) in known for problem in new.problems)
    return is_quiet and (old.rows, old.values) == (new.rows, new.values)
