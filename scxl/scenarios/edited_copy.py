"""A scenario as an edited copy of the workbook's cells, which is then read like any other workbook."""

from __future__ import annotations

from collections.abc import Sequence

from scxl.domain.cells import Grid
from scxl.domain.problems import InputError, Problem, error
from scxl.domain.schema import SCENARIOS
from scxl.domain.wording import quoted
from scxl.inputs.build import build_inputs
from scxl.inputs.problem_list import in_reading_order
from scxl.reading.labels import hint
from scxl.reading.names import name_key
from scxl.reading.tables import Table, Tables, read_tables
from scxl.scenarios.cell_editor import Editor
from scxl.scenarios.edited_cells import Edits
from scxl.scenarios.scenario_sheet import Mistake, Scenario, read_scenarios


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
