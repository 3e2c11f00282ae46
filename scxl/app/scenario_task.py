"""Solving one scenario. This is all that a worker runs, and it needs no file."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import scxl
from scxl.app import workflow
from scxl.app.runs import Run
from scxl.domain.cells import Grid
from scxl.domain.problems import InputError, Problem, error
from scxl.plan.ledger import lapsed_minimums
from scxl.reading.tables import Tables, read_tables
from scxl.report.scenarios import PROBLEM_OF_SCENARIO, ScenarioResult
from scxl.scenarios.edited_cells import edited
from scxl.scenarios.edited_copy import apply_scenario
from scxl.scenarios.outline import Outline, chosen_sites, outline
from scxl.scenarios.scenario_sheet import Scenario

# One change can spoil every row of a sheet, in every step of a sweep.
_MOST_PROBLEMS = 20


@dataclass(frozen=True)
class Job:
    """What all the scenarios of a run share."""

    inputs: Sequence[Grid]
    start: Sequence[Grid]  # the base plan, as its result sheets
    overrides: workflow.Overrides
    version: str = scxl.__version__

    @cached_property
    def tables(self) -> Tables:
        """Read once on each worker."""
        return read_tables(self.inputs)


@dataclass(frozen=True, slots=True)
class Finished:
    result: ScenarioResult
    outline: Outline | None = None


def solve_scenario(job: Job, scenario: Scenario, stop: threading.Event | None = None) -> Finished:
    """Never raises: whatever goes wrong becomes the scenario's reason."""
    if job.version != scxl.__version__:
        return crashed(scenario, f"The worker has scxl {scxl.__version__}, and needs {job.version}.")
    try:
        editor = apply_scenario(scenario, job.inputs, job.tables)
        grids = [*edited(job.inputs, editor.edits), *job.start]
        run = workflow.solve(grids, overrides=job.overrides, stop=stop, cores=1)
        # The base's cell is fine as it stands: it is the scenario's Value that has to be mended.
        causes = {(cell.sheet, cell.address): row for cell, row in editor.causes.items() if not run.has_plan}
        errors = [
            error(row.cell("Value"), f"In {problem.sheet}!{problem.cell}: {problem.message}")
            if run.status == "invalid" and (row := causes.get((problem.sheet, problem.cell)))
            else problem
            for problem in run.problems
            if problem.severity == "error"
        ]
        lapsed = lapsed_minimums(run.accounts) if run.accounts else []
        return finished(scenario.name, run, [*errors, *editor.warnings, *lapsed])
    except InputError as failure:
        return finished(scenario.name, Run("invalid", ()), failure.problems)
    except Exception as failure:
        return crashed(scenario, f"scxl met a fault of its own ({failure!r}).")


def finished(name: str, run: Run, problems: Sequence[Problem]) -> Finished:
    result = ScenarioResult(name, run.status, problems=_named(name, problems[:_MOST_PROBLEMS]))
    if run.outcome:
        result = replace(result, upper_bound=run.outcome.upper_bound, seconds=run.outcome.seconds)
    if run.accounts is None:
        return Finished(replace(result, reason=_reason(run, problems)))
    accounts = run.accounts
    figures = replace(
        result,
        profit=accounts.profit_after_tax,
        tax=accounts.tax,
        service_level=accounts.service_level,
        total_cost=accounts.total_cost,
        emissions=accounts.emissions,
        units_sold=accounts.units_sold,
        is_cost_only=accounts.network.is_cost_only,
        open_sites=chosen_sites(accounts),
    )
    return Finished(figures, outline(accounts))


def crashed(scenario: Scenario, reason: str) -> Finished:
    problems = _named(scenario.name, [error(scenario.row.cell("Scenario"), reason)])
    return Finished(ScenarioResult(scenario.name, "crashed", reason=reason, problems=problems))


def _named(name: str, problems: Iterable[Problem]) -> tuple[Problem, ...]:
    return tuple(
        replace(problem, message=f'{PROBLEM_OF_SCENARIO}{name}": {problem.message}') for problem in problems
    )


def _reason(run: Run, problems: Sequence[Problem]) -> str:
    errors = [problem for problem in problems if problem.severity == "error"]
    if not errors:
        return run.headline
    more = f" ({len(errors) - 1:,} more in Plan problems.)" if len(errors) > 1 else ""
    return str(errors[0]).removeprefix("error: ") + more
