"""A scenario as an edited copy of the workbook's cells, which is then read like any other workbook."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from scxl.domain.cells import Cell, Grid
from scxl.domain.problems import InputError, Problem, error
from scxl.domain.schema import SCENARIOS
from scxl.domain.wording import quoted
from scxl.inputs.build import build_inputs
from scxl.inputs.problem_list import in_reading_order
from scxl.reading.names import name_key
from scxl.reading.tables import Table, Tables, read_tables
from scxl.scenarios.cell_editor import Editor, Edits
from scxl.scenarios.scenario_sheet import Mistake, Scenario, hint, read_scenarios


def why_no_scenarios(table: Table) -> list[Problem]:
    message = (
        "There are no scenarios. List them on a sheet called Scenarios, "
        "with the columns Scenario, Sheet, Where, Column, Action and Value."
    )
    return table.problems if table.unreadable else [error(table.tab, message), *table.problems]


def apply_scenario(scenario: Scenario, grids: Sequence[Grid], tables: Tables) -> Editor:
    """Raises InputError with each of the scenario's mistakes."""
    editor = Editor(grids, tables)
    errors = list(scenario.errors)
    for change in scenario.changes:
        try:
            editor.apply(change)
        except Mistake as mistake:
            errors.append(mistake.problem)
    if errors:
        raise InputError(errors)
    return editor


def scenario_problems(grids: Sequence[Grid], tables: Tables) -> list[Problem]:
    """What is wrong on the Scenarios sheet. Of a sweep, one step tells as much as all of them."""
    table = tables[SCENARIOS.name]
    problems = list(table.problems)
    for scenario in {scenario.row: scenario for scenario in read_scenarios(table)}.values():
        try:
            problems += apply_scenario(scenario, grids, tables).warnings
        except InputError as refusal:
            problems += refusal.problems
    return in_reading_order(problems)


def scenario_names(grids: Sequence[Grid]) -> list[str]:
    return [scenario.name for scenario in read_scenarios(read_tables(grids)[SCENARIOS.name])]


def scenario_edits(grids: Sequence[Grid], name: str) -> Edits:
    """The cells to change for the scenario of that name. Raises InputError."""
    tables = read_tables(grids)
    build_inputs(tables)
    table = tables[SCENARIOS.name]
    scenarios = read_scenarios(table)
    if not scenarios:
        raise InputError(why_no_scenarios(table))
    for scenario in scenarios:
        if name_key(scenario.name) == name_key(name):
            return apply_scenario(scenario, grids, tables).edits
    choices = hint(name, [scenario.name for scenario in scenarios])
    raise InputError([error(table.tab, f"There is no scenario {quoted(name)}. {choices}")])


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
