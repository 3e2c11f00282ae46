"""Solving the base and every scenario, and comparing them."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

from scxl.app import workflow
from scxl.app.cluster_workers import ClusterLost, ClusterWorkers
from scxl.app.journal import Journal
from scxl.app.local_workers import LocalWorkers, local_cores
from scxl.app.runs import Run, refused_run
from scxl.app.scenario_task import Finished, Job, finished
from scxl.domain.cells import Grid
from scxl.domain.outcome import Progress
from scxl.domain.problems import Problem, error
from scxl.domain.schema import MODEL_SHEETS, SCENARIOS
from scxl.inputs.build import Inputs
from scxl.reading.labels import wanted_sheet
from scxl.report.assembly import result_sheets
from scxl.report.scenarios import BASE, ScenarioResult
from scxl.report.tabular import plain_table
from scxl.scenarios import outline
from scxl.scenarios.edited_copy import why_no_scenarios
from scxl.scenarios.scenario_sheet import Scenario, read_scenarios


@dataclass(frozen=True, slots=True)
class ScenarioProgress:
    done: int
    total: int
    resumed: int  # of those done, how many an interrupted run had finished
    workers: int
    latest: ScenarioResult | None = None  # if one has just finished

    def __str__(self) -> str:
        resumed = f" ({self.resumed:,} from the interrupted run)" if self.resumed else ""
        waiting = "" if self.workers else ", waiting for the cluster to have a worker"
        return f"Scenarios: {self.done:,} of {self.total:,} done{resumed}{waiting}"


def configured_scheduler() -> str | None:
    """The Dask scheduler that the user chose for all runs. A workbook never has a say in this."""
    return os.environ.get("SCXL_SCHEDULER", "").strip() or None


def compare(
    grids: Sequence[Grid],
    *,
    overrides: workflow.Overrides | None = None,
    on_progress: Callable[[Progress | ScenarioProgress], None] | None = None,
    stop: threading.Event | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> Run:
    """The base's run, with a result for every scenario. Progress is first that of the base's solve."""
    inputs = workflow.prepare(grids, overrides)
    if isinstance(inputs, Run):
        return inputs
    table = inputs.tables[SCENARIOS.name]
    scenarios = read_scenarios(table)
    if not scenarios:
        return refused_run(why_no_scenarios(table))
    size = min(workers or local_cores(), len(scenarios))
    with closing(ClusterWorkers(scheduler) if scheduler else LocalWorkers(size)) as pool:
        base = workflow.solve_inputs(inputs, grids, on_progress=on_progress, stop=stop)
        if base.status == "invalid":
            return base
        job = Job(_model_grids(inputs, grids), _plan_grids(base), dict(overrides or {}))
        comparison = _Comparison(base, scenarios, Journal(job))
        comparison.solve_the_rest(pool, job, on_progress or (lambda _: None), stop or threading.Event())
    results = comparison.results()
    # A mistake in a cell comes with its scenario's name, so it is not listed a second time.
    notes = [problem for problem in table.problems if problem.severity == "warning"]
    # Nor is a warning that the base has too.
    known = {(problem.sheet, problem.cell, problem.message) for problem in base.problems if base.has_plan}
    problems = [
        problem
        for result in results[1:]
        for problem in result.problems
        if (problem.sheet, problem.cell, problem.message.partition('": ')[2]) not in known
    ]
    run = replace(base, problems=[*base.problems, *comparison.problems, *problems, *notes], scenarios=results)
    if not any(result.status in ("not run", "crashed") for result in results):
        run.saved = comparison.journal.discard
    return run


class _Comparison:
    """Keeps one short row for each scenario, and no plan, so that memory does not grow with their number."""

    def __init__(self, base: Run, scenarios: Sequence[Scenario], journal: Journal) -> None:
        self.journal = journal
        self._failures: list[Problem] = []
        self._base = finished(BASE, base, base.problems)
        self._scenarios = {scenario.name: scenario for scenario in scenarios}
        self._done: dict[str, ScenarioResult] = {}
        for scenario in scenarios:
            if earlier := journal.recall(scenario):
                self._add(earlier)

    @property
    def problems(self) -> list[Problem]:
        return [*self._failures, *self.journal.warnings]

    def solve_the_rest(
        self,
        pool: LocalWorkers | ClusterWorkers,
        job: Job,
        on_progress: Callable[[ScenarioProgress], None],
        stop: threading.Event,
    ) -> None:
        resumed = len(self._done)
        rest = [scenario for name, scenario in self._scenarios.items() if name not in self._done]
        if stop.is_set():
            return

        def report(latest: ScenarioResult | None) -> None:
            on_progress(ScenarioProgress(len(self._done), len(self._scenarios), resumed, pool.size, latest))

        try:
            report(None)
            for arrival in pool.solve(job, rest):
                if arrival and arrival.result.status != "crashed":
                    self.journal.keep(self._scenarios[arrival.result.name], arrival)
                report(self._add(arrival) if arrival else None)
                if stop.is_set():
                    break
        except ClusterLost as failure:
            self._failures.append(error("", str(failure)))

    def results(self) -> list[ScenarioResult]:
        reason = "The run was interrupted. Run the scenarios again to go on from here."
        rows = (
            replace(self._done.get(name) or ScenarioResult(name, "not run", reason=reason), swept=each.swept)
            for name, each in self._scenarios.items()
        )
        return [self._base.result, *rows]

    def _add(self, arrival: Finished) -> ScenarioResult:
        result, before, after = arrival.result, self._base.outline, arrival.outline
        if before and after:
            result = replace(
                result,
                site_changes=outline.site_changes(before, after),
                supplier_changes=outline.supplier_changes(before, after),
                scale_changes=outline.scale_changes(before, after),
            )
        self._done[result.name] = result
        return result


def _model_grids(inputs: Inputs, grids: Sequence[Grid]) -> list[Grid]:
    """Only these leave the process: none of the user's own sheets."""
    tabs = {inputs.tables[sheet.name].tab for sheet in MODEL_SHEETS}
    return [grid for grid in grids if grid.name in tabs]


def _plan_grids(base: Run) -> list[Grid]:
    if not (base.inputs and base.outcome and base.has_plan):
        return []
    sheets = result_sheets(base.inputs, base.outcome, picture=False)
    tables = {sheet.name: plain_table(sheet) for sheet in sheets if wanted_sheet(sheet.name)}
    return [Grid(name, [header, *rows]) for name, (header, rows) in tables.items()]
