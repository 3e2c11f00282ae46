"""Cells in, a run out. The command line, the Python API and the add-in all come through here.

Nothing here touches a file, and bad input never raises: it gives a run whose status is "invalid".
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from scxl.app.runs import Check, PlanState, Run, errors_first, refused_run, scenarios_stamp
from scxl.domain.cells import Grid
from scxl.domain.outcome import Progress
from scxl.domain.problems import InputError, Problem, error, warning
from scxl.domain.schema import CURRENT_PLAN, SETTINGS, SETTINGS_BY_NAME
from scxl.domain.settings import SolveSettings
from scxl.inputs.build import Inputs, build_inputs
from scxl.inputs.proportions import out_of_proportion
from scxl.inputs.saved_plan import previous_plan, previous_summary
from scxl.inputs.setting_values import refuse_newer_format
from scxl.plan import current
from scxl.plan.ledger import audit, lapsed_minimums
from scxl.reading.labels import find_setting
from scxl.reading.names import label_key
from scxl.reading.tables import Tables, format_version, read_tables
from scxl.reading.values import parse_value
from scxl.report import assembly
from scxl.report.scenarios import NAME as PLAN_SCENARIOS

# Fields of SolveSettings, with the values that replace those on the Settings sheet.
Overrides = Mapping[str, Any]
_SETTINGS = {"gap": "Gap", "time_limit": "Time limit", "method": "Method", "solver": "Solver"}


def sheet_names(command: Literal["solve", "evaluate", "scenarios"], grids: Sequence[Grid]) -> tuple[str, ...]:
    """The result sheets that a command may write in this workbook."""
    names = assembly.sheet_names(format_version(grids))
    return tuple(name for name in names if command == "scenarios" or name != PLAN_SCENARIOS)


def prepare(grids: Sequence[Grid], overrides: Overrides | None = None) -> Inputs | Run:
    """The checked inputs, or else the run that reports what is wrong with them."""
    tables = read_tables(grids)
    try:
        inputs = build_inputs(tables)
    except InputError as failure:
        return Run("invalid", failure.problems) if _is_ours(tables) else refused_run(failure.problems)
    return replace(inputs, settings=replace(inputs.settings, **(overrides or {})))


def solve(
    grids: Sequence[Grid],
    *,
    overrides: Overrides | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    cores: int | None = None,
) -> Run:
    """Starts from the plan in the result sheets, if `grids` hold one."""
    inputs = prepare(grids, overrides)
    if isinstance(inputs, Run):
        return inputs
    return solve_inputs(inputs, grids, on_progress=on_progress, stop=stop, cores=cores)


def solve_inputs(
    inputs: Inputs,
    grids: Sequence[Grid],
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    cores: int | None = None,
) -> Run:
    from scxl.search.optimise import optimise

    if errors := _solver_errors(inputs):
        return Run("invalid", [*errors, *inputs.warnings])
    start = previous_plan(grids, inputs.network)
    try:
        outcome = optimise(
            inputs.network, inputs.settings, start=start, on_progress=on_progress, stop=stop, cores=cores
        )
    except InputError as unbounded:
        return Run("invalid", [*unbounded.problems, *inputs.warnings])
    huge = out_of_proportion(inputs.tables, outcome.huge_figures) if outcome.huge_figures else []
    accounts = None if outcome.decisions is None else audit(inputs.network, outcome.decisions)
    return Run(
        outcome.status,
        [*outcome.problems, *huge, *(lapsed_minimums(accounts) if accounts else ()), *inputs.warnings],
        inputs,
        grids,
        outcome=outcome,
        accounts=accounts,
        still_current=_still_current(grids, inputs),
        stop=stop,
    )


def evaluate(grids: Sequence[Grid]) -> Run:
    """Prices Current plan as it stands. One that breaks a limit is "infeasible", and has its figures too."""
    inputs = prepare(grids)
    if isinstance(inputs, Run):
        return inputs
    if inputs.current_plan_errors:
        return refused_run(inputs.current_plan_errors)
    if not inputs.current_plan:
        message = (
            "There is no current plan to evaluate. List today's flows on a sheet called Current plan, "
            "with the columns From, To, Item, Quantity and Unit price."
        )
        return refused_run([error(inputs.tables[CURRENT_PLAN.name].tab, message)])
    evaluation = current.evaluate(inputs.network, inputs.current_plan)
    return Run(
        "infeasible" if evaluation.accounts.violations else "feasible",
        [*evaluation.problems, *inputs.warnings],
        inputs,
        grids,
        evaluation=evaluation,
        accounts=evaluation.accounts,
        still_current=_still_current(grids, inputs),
    )


def check(grids: Sequence[Grid]) -> Check:
    """Every problem that shows without solving, those in Current plan and Scenarios included."""
    from scxl.scenarios.edited_copy import scenario_problems

    inputs = prepare(grids)
    if isinstance(inputs, Run):
        return Check(tuple(inputs.problems), _plan_state(grids, None))
    # A solve only warns of mistakes in Current plan. Here they are errors, and are listed once.
    mistaken = {(problem.sheet, problem.cell) for problem in inputs.current_plan_errors}
    problems = [
        *_solver_errors(inputs),
        *inputs.current_plan_errors,
        *(problem for problem in inputs.warnings if (problem.sheet, problem.cell) not in mistaken),
        *scenario_problems(grids, inputs.tables),
    ]
    state = _plan_state(grids, inputs)
    if state == "current":
        problems += _check_scenarios_are_current(grids, inputs)
    elif state == "none":
        problems += _check_last_solve(grids, inputs)
    return Check(errors_first(problems), state)


def outdated_results(grids: Sequence[Grid]) -> list[Problem]:
    """Warnings for results that the workbook's inputs have left behind. One on no sheet is about them all."""
    inputs = prepare(grids)
    if isinstance(inputs, Run) and inputs.refused:
        return []
    state = _plan_state(grids, inputs if isinstance(inputs, Inputs) else None)
    if state == "unknown":
        return [
            warning("", "Plan summary has lost its fingerprint, so it may be out of date. Solve again first.")
        ]
    if state == "changed":
        return [warning("", "The inputs have changed since the plan was made. Solve again first.")]
    return _check_scenarios_are_current(grids, inputs) if isinstance(inputs, Inputs) else []


def _solver_errors(inputs: Inputs) -> list[Problem]:
    """Which solvers there are depends on the machine, so the parser cannot know."""
    if inputs.settings.solver == SolveSettings().solver:
        return []
    from scxl.model.solvers import check_solver

    try:
        check_solver(inputs.settings.solver)
    except InputError as failure:
        table = inputs.tables[SETTINGS.name]
        named = zip(table.rows, map(find_setting, map(str, table.values["Setting"])), strict=True)
        cell = next((row.cell("Value") for row, setting in named if setting and setting.name == "Solver"), "")
        return [error(cell, problem.message) for problem in failure.problems]
    return []


def _is_ours(tables: Tables) -> bool:
    """False for some other workbook, and for one of a newer format: neither gets result sheets."""
    try:
        refuse_newer_format(tables)
    except InputError:
        return False
    return any(table.tab for table in tables.values())


def _scenarios_heading(grids: Sequence[Grid]) -> str:
    """The title and note of Plan scenarios, if the workbook has it."""
    tops = (
        row for grid in grids if label_key(grid.name) == label_key(PLAN_SCENARIOS) for row in grid.rows[:2]
    )
    return " ".join(str(row[0]) for row in tops if row)


def _still_current(grids: Sequence[Grid], inputs: Inputs) -> tuple[str, ...]:
    return (PLAN_SCENARIOS,) if scenarios_stamp(inputs) in _scenarios_heading(grids) else ()


def _check_scenarios_are_current(grids: Sequence[Grid], inputs: Inputs) -> list[Problem]:
    heading = _scenarios_heading(grids)
    if not heading.startswith(PLAN_SCENARIOS) or scenarios_stamp(inputs) in heading:
        return []
    return [warning(PLAN_SCENARIOS, "The scenarios have changed since this was made. Run them again.")]


def _check_last_solve(grids: Sequence[Grid], inputs: Inputs) -> list[Problem]:
    """Inputs that have just failed to give a plan must not get a clean bill."""
    summary = previous_summary(grids)
    status = summary.get("Status")
    if status not in ("infeasible", "no plan") or summary.get("Input fingerprint") != inputs.fingerprint:
        return []
    message = f'The last solve of these same inputs ended as "{status}". Solve again to see why.'
    return [warning("Plan summary", message)]


def _plan_state(grids: Sequence[Grid], inputs: Inputs | None) -> PlanState:
    summary = previous_summary(grids)
    if not isinstance(summary.get("Profit after tax"), int | float):
        return "none"
    if not summary.get("Input fingerprint"):
        return "unknown"
    return "current" if inputs and summary["Input fingerprint"] == inputs.fingerprint else "changed"


def checked_overrides(**given: object) -> dict[str, str | float]:
    """Read as the Settings sheet is, so "0.1%" is a gap. None is left out. Raises InputError."""
    overrides: dict[str, str | float] = {}
    problems: list[Problem] = []
    for name, raw in given.items():
        if raw is not None:
            try:
                overrides[name] = _checked(name, raw)
            except ValueError as refusal:
                problems.append(error("", str(refusal)))
    if problems:
        raise InputError(problems)
    if "solver" in overrides:
        from scxl.model.solvers import check_solver

        check_solver(str(overrides["solver"]))
    return overrides


def _checked(name: str, raw: object) -> str | float:
    setting = SETTINGS_BY_NAME[_SETTINGS[name]]
    value = parse_value(setting, raw)
    if value is None:
        raise ValueError(f"{setting.name} cannot be blank.")
    if isinstance(value, str):
        return value.lower()
    if name == "gap" and not 0 <= value < 1:
        raise ValueError("Gap must be at least 0 and below 1. For a tenth of a percent, write 0.001 or 0.1%.")
    if name == "time_limit" and not 0 < value <= setting.maximum:
        raise ValueError("Time limit must be a number of seconds above 0, such as 60.")
    return value
