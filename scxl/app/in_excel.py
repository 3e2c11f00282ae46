"""Runs on the workbook that is open in Excel, whether a button or `scxl solve --open` asked for them."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from scxl.app import workflow
from scxl.app.runs import Run
from scxl.app.what_ifs import refresh_functions
from scxl.desktop import link, notice, places
from scxl.desktop.background import in_background
from scxl.desktop.link import ExcelLost, Job
from scxl.desktop.open_workbook import OpenWorkbook, when_free
from scxl.desktop.read import read_grids
from scxl.desktop.write import deliver
from scxl.domain.cells import Grid
from scxl.domain.outcome import Progress
from scxl.domain.problems import InputError, ScxlError, error
from scxl.domain.wording import count
from scxl.inputs.build import build_inputs
from scxl.reading.tables import read_tables
from scxl.report.assembly import failure_sheets

_ERRORS_IN_A_BOX = 3
_EDITED = "The inputs were edited meanwhile. These results are for the inputs as they were at the click."


@dataclass(frozen=True, slots=True)
class Ending:
    status: str  # for the status bar and the status cell
    message: str = ""  # shown in a box
    # What a Solve came to: one or the other.
    run: Run | None = None
    failure: Exception | None = None


def explained(failure: Exception) -> str:
    """The user gets a sentence. A traceback goes to a file, for whoever has to mend the fault."""
    if isinstance(failure, InputError):
        errors = [problem for problem in failure.problems if problem.severity == "error"]
        return "\n\n".join(str(problem).removeprefix("error: ") for problem in errors[:_ERRORS_IN_A_BOX])
    if isinstance(failure, ScxlError):
        return str(failure)
    return f"scxl met a fault of its own {notice.logged(failure)}"


def read_inputs(job: Job) -> list[Grid]:
    job.status = "Reading the workbook..."
    return read_grids(job.perform)


def plan(job: Job, work: Callable[..., Run]) -> Ending:
    """Solve, Evaluate and Scenarios: whatever goes wrong ends up in Plan problems."""
    try:
        grids = read_inputs(job)

        def with_sheets(report: Callable[[object], None], stop: threading.Event) -> Run:
            result = work(grids, on_progress=report, stop=stop)
            report("Preparing the results...")
            result.sheets  # noqa: B018 (built on first use, which takes seconds for a large plan)
            return result

        result = in_background(job, "Checking the inputs...", with_sheets)
    except ExcelLost:
        raise
    except Exception as failure:
        bad_input = isinstance(failure, InputError)
        problems = failure.problems if isinstance(failure, InputError) else [error("", explained(failure))]
        sheets = failure_sheets("invalid" if bad_input else "no plan", problems)
        return Ending("No plan: see Plan problems.", deliver(job, sheets, ()), failure=failure)
    if result.refused and not any(problem.cell for problem in result.problems):
        return Ending("Nothing was done.", result.headline, result)
    edited = result.inputs and _edited_since(job, grids, result.inputs.fingerprint)
    # Before the results, since writing them may set off the worksheet functions.
    with suppress(Exception):
        job.perform(("defer what-ifs",))
    message = deliver(job, result.sheets, result.still_current)
    result.saved()
    status = result.headline
    with suppress(Exception):
        if not places.on_mac() and (left := refresh_functions(job)):
            status += f" {count(left, 'what-if')} not solved."
    if edited:
        message = f"{_EDITED}\n\n{message}".strip()
    return Ending(status, message or (result.headline if result.refused else ""), result)


def _edited_since(job: Job, grids: list[Grid], fingerprint: str) -> bool:
    """Excel compares the cells itself. Only if one differs are they read again, to see whether it matters."""
    try:
        if job.perform(("?edited",)) == [[""]]:
            return False
        now = read_inputs(job)
        return now != grids and build_inputs(read_tables(now)).fingerprint != fingerprint
    except Exception as failure:
        return isinstance(failure, InputError)


def solve_open(
    book: OpenWorkbook,
    overrides: workflow.Overrides,
    to_console: Callable[[Progress], None],
    stop: threading.Event,
) -> tuple[Run, Path | None, str]:
    """As the Solve button does. Returns the run, the file if its results went to one, and a message."""
    [[ticket]] = when_free(lambda: link.perform(book.app, ("adopt", book.name)))
    job = link.Job(book.app, ticket, stop)

    def work(grids: list[Grid], *, on_progress: Callable[[Progress], None], stop: threading.Event) -> Run:
        def report(progress: Progress) -> None:
            on_progress(progress)
            to_console(progress)

        return workflow.solve(grids, overrides=overrides, on_progress=report, stop=stop)

    ending = Ending("Not finished.")
    try:
        with job.begun():
            ending = plan(job, work)
    finally:
        job.end(ending.status)
    if ending.run is None:
        raise ending.failure or ScxlError(ending.message)
    if ending.run.refused:
        raise InputError(ending.run.problems)
    return ending.run, job.rescued, ending.message
