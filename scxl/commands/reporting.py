"""A command's result for people and for scripts: lines, JSON and the exit status."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from scxl.commands.console import say
from scxl.domain.problems import Problem

if TYPE_CHECKING:
    from scxl.app.runs import Run
    from scxl.files.save import Saved
    from scxl.report.scenarios import ScenarioResult

DONE, FAILED, BAD_INPUT, INFEASIBLE, NO_PLAN = 0, 1, 2, 3, 4

_MOST_WARNINGS = 20
_FIGURES = ("profit_after_tax", "profit_before_tax", "tax")
_SEARCH = ("upper_bound", "gap", "method", "solver", "seconds")


def report_run(run: Run, saved: Saved, *, as_json: bool) -> int:
    errors = [problem for problem in run.problems if problem.severity == "error"]
    warnings = run.problems[len(errors) :]
    # What the current plan breaks is the answer that was asked for, so all of it is shown.
    shown = len(warnings) if run.evaluation else _MOST_WARNINGS
    print_problems([*errors, *warnings[:shown]])
    if len(warnings) > shown:
        say(f"{len(warnings) - shown:,} more warnings are in Plan problems.", sys.stderr)
    if saved.note:
        say(saved.note, sys.stderr)
    if as_json:
        print_json(summary(run.status, run.problems, run) | {"file": str(saved.path)})
    else:
        written = "The results are" if run.has_plan or run.scenarios else "Plan problems has the details,"
        say(f"{run.headline}\n{written} in {saved.path}", sys.stdout)
    if run.scenarios_left:
        return FAILED
    return DONE if run.has_plan else {"invalid": BAD_INPUT, "infeasible": INFEASIBLE}.get(run.status, NO_PLAN)


def print_problems(problems: Iterable[Problem]) -> None:
    for problem in problems:
        say(str(problem), sys.stderr)


def summary(status: str, problems: Sequence[Problem], run: Run | None = None) -> dict[str, object]:
    """The same keys whatever happened, with null for what there is not."""
    accounts, outcome = (run.accounts, run.outcome) if run else (None, None)
    values: dict[str, object] = {"status": status}
    values |= {name: _finite(getattr(accounts, name, None)) for name in _FIGURES}
    values |= {name: _finite(getattr(outcome, name, None)) for name in _SEARCH}
    values |= {"file": None, "problems": [asdict(problem) for problem in problems]}
    values |= {name: _finite(getattr(accounts, name, None)) for name in ("total_cost", "emissions")}
    if run and run.scenarios:
        values["scenarios"] = [_scenario(result, run.scenarios[0]) for result in run.scenarios]
    return values


def print_json(values: dict[str, object]) -> None:
    say(json.dumps(values, indent=2, allow_nan=False), sys.stdout)


def _scenario(result: ScenarioResult, base: ScenarioResult) -> dict[str, object]:
    return {
        "scenario": result.name,
        "status": result.status,
        "profit_after_tax": result.profit,
        "change": result.change_from(base),
        "gap": _finite(result.gap),
        "change_is_proven": result.differs_from(base),
        "tax": result.tax,
        "service_level": result.service_level,
        "reason": result.reason or None,
        "total_cost": result.total_cost,
        "emissions": result.emissions,
        "units_sold": result.units_sold,
    }


def _finite(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value
