"""What a solve, an evaluation or a check comes to, whoever asked for it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from scxl.domain.cells import Grid
from scxl.domain.problems import Problem
from scxl.domain.wording import count
from scxl.inputs.fingerprint import scenarios_fingerprint
from scxl.report import assembly as report
from scxl.report.provenance import provenance_sheet
from scxl.report.scenarios import NAME as PLAN_SCENARIOS
from scxl.report.summary import with_reason

if TYPE_CHECKING:
    import threading

    from scxl.app.further_solves import Further
    from scxl.domain.decisions import Decisions
    from scxl.domain.outcome import Outcome
    from scxl.inputs.build import Inputs
    from scxl.plan.current import Evaluation
    from scxl.plan.ledger import Accounts
    from scxl.report.layout import ResultSheet
    from scxl.report.scenarios import ScenarioResult

RunStatus = Literal["optimal", "feasible", "infeasible", "no plan", "invalid"]
PlanState = Literal["none", "current", "changed", "unknown"]

_PLAN_STATES = {
    "none": "There is no plan in the workbook.",
    "current": "The inputs have not changed since the plan was made.",
    "changed": "The inputs have changed since the plan was made: solve again.",
    "unknown": "Plan summary has lost its fingerprint, so the plan may be out of date: solve again.",
}


@dataclass
class Run:
    """To show it, write `sheets`, and mark as old every other result sheet that is not `still_current`."""

    status: RunStatus
    problems: Sequence[Problem]
    inputs: Inputs | None = None
    grids: Sequence[Grid] | None = field(default=None, repr=False)
    outcome: Outcome | None = None
    evaluation: Evaluation | None = None  # instead of an outcome, for the current plan
    accounts: Accounts | None = None
    scenarios: Sequence[ScenarioResult] = ()
    still_current: tuple[str, ...] = ()
    # The request did not suit the workbook, so it says nothing about the results that are already there.
    refused: bool = False
    stop: threading.Event | None = None
    # To be called once the sheets are safely written.
    saved: Callable[[], None] = lambda: None

    def __post_init__(self) -> None:
        if not self.has_plan:
            self.problems = with_reason(self.problems, self.status, self.outcome)
        self.problems = errors_first(self.problems)

    @property
    def has_plan(self) -> bool:
        return self.accounts is not None

    @property
    def decisions(self) -> Decisions | None:
        return self.accounts.decisions if self.accounts else None

    @property
    def scenarios_left(self) -> int:
        return sum(result.status == "not run" for result in self.scenarios)

    @cached_property
    def sheets(self) -> list[ResultSheet]:
        return self.lay_out(picture=True, in_own_workbook=True)

    def lay_out(self, *, picture: bool, in_own_workbook: bool) -> list[ResultSheet]:
        """Only sheets that go into the workbook which was read may have formulas that watch its inputs."""
        if self.refused:
            return [report.problems_sheet(self.problems)]
        grids = self.grids if in_own_workbook else None
        fingerprint = self.inputs.fingerprint if self.inputs else ""
        with_scenarios = bool(self.scenarios) or PLAN_SCENARIOS in self.still_current
        if self.inputs and self.evaluation:
            return report.evaluation_sheets(
                self.inputs,
                evaluation=self.evaluation,
                problems=self.problems,
                grids=grids,
                picture=picture,
                with_scenarios=with_scenarios,
            )
        if self.inputs and self.outcome and self.has_plan:
            further = self._further
            sheets = report.result_sheets(
                self.inputs,
                self.outcome,
                marginal_profits=further.marginal_profits,
                variants=further.variants,
                problems=[*self.problems, *further.warnings],
                grids=grids,
                picture=picture,
                with_scenarios=with_scenarios,
            )
        else:
            sheets = report.failure_sheets(self.status, self.problems, self.outcome, fingerprint)
            if self.scenarios and self.inputs and grids is not None:
                sheets.insert(1, provenance_sheet(self.inputs, grids, with_scenarios=True))
        if self.scenarios:
            both = scenarios_stamp(self.inputs) if self.inputs else ""
            currency = self.inputs.network.currency if self.inputs else ""
            sheets.insert(
                0, report.scenarios_sheet(self.scenarios, both, watched=grids is not None, currency=currency)
            )
        return sheets

    @cached_property
    def _further(self) -> Further:
        from scxl.app.further_solves import work_out

        assert self.accounts and self.inputs and self.outcome
        return work_out(
            self.accounts, self.outcome, self.inputs.settings, self.stop, brief=bool(self.scenarios)
        )

    @property
    def headline(self) -> str:
        if not self.scenarios:
            return self._plan_headline()
        others = self.scenarios[1:]
        planned = sum(result.profit is not None for result in others)
        tally = f"{planned:,} of {count(len(others), 'scenario')} with a plan"
        if self.scenarios_left:
            tally += f", {self.scenarios_left:,} not run: run the scenarios again to go on"
        return f"{tally}. Base: {self._plan_headline()}"

    def _plan_headline(self) -> str:
        errors = [problem for problem in self.problems if problem.severity == "error"]
        stopped = self.outcome is not None and self.outcome.ended_by == "user"
        if self.refused:
            return f"Nothing was done. {errors[0].message}"
        if self.accounts is None:
            if self.status == "invalid":
                return f"No plan: the inputs have {count(len(errors), 'error')}."
            if self.status == "infeasible":
                return "No plan can keep all the limits in the inputs."
            if self.outcome and self.outcome.ended_by == "time limit":
                return "No plan was found in the time allowed."
            return "Stopped before a plan was found." if stopped else "The search ended without a plan."
        result = self.accounts.in_words
        if self.outcome is None:
            broken = len(self.accounts.violations)
            keeping = f"breaks {count(broken, 'limit')}" if broken else "keeps every limit"
            return f"Current plan: {result}. It {keeping}."
        proof = "no bound proven" if self.outcome.gap is None else f"gap {self.outcome.gap:.3%}"
        kind = (
            "Optimal plan" if self.status == "optimal" else "Best plan so far" if stopped else "Feasible plan"
        )
        return f"{kind}: {result}, {proof}."


@dataclass(frozen=True, slots=True)
class Check:
    problems: tuple[Problem, ...]
    plan_state: PlanState  # whether the plan in the workbook was made from the inputs as they are now

    @property
    def has_errors(self) -> bool:
        return any(problem.severity == "error" for problem in self.problems)

    @property
    def headline(self) -> str:
        errors = sum(problem.severity == "error" for problem in self.problems)
        tally = f"{count(errors, 'error')} and {count(len(self.problems) - errors, 'warning')}."
        return f"{tally if self.problems else 'No problems found.'} {_PLAN_STATES[self.plan_state]}"

    @property
    def sheets(self) -> list[ResultSheet]:
        return [report.problems_sheet(self.problems)]


def scenarios_stamp(inputs: Inputs) -> str:
    """Plan scenarios holds for as long as the stamp in its note is this one."""
    return f"{inputs.fingerprint}, {scenarios_fingerprint(inputs.tables)}"


def errors_first(problems: Iterable[Problem]) -> tuple[Problem, ...]:
    return tuple(sorted(dict.fromkeys(problems), key=lambda problem: problem.severity != "error"))


def refused_run(problems: Iterable[Problem]) -> Run:
    return Run("invalid", tuple(problems), still_current=report.SHEET_NAMES, refused=True)
