"""What each button does, in a process of its own so that Excel stays usable."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import xlwings as xw

from scxl import workflow
from scxl.cells import Grid
from scxl.excel import link, notice, onedrive, places
from scxl.excel.background import in_background
from scxl.excel.link import ExcelLost, Job
from scxl.excel.read import read_grids
from scxl.excel.what_ifs import refresh_functions
from scxl.excel.write import deliver, free_path
from scxl.inputs.build import build_inputs
from scxl.problems import InputError, ScxlError, error
from scxl.reading.labels import find_sheet
from scxl.reading.tables import read_tables
from scxl.report.assembly import failure_sheets
from scxl.run import Run
from scxl.wording import count

_CONNECT_SECONDS = 80
_PAUSE_SECONDS = 0.3
_ERRORS_IN_A_BOX = 3
_EDITED = "The inputs were edited meanwhile. These results are for the inputs as they were at the click."


@dataclass(frozen=True, slots=True)
class Ending:
    status: str  # for the status bar and the status cell
    message: str = ""  # shown in a box
    # What a Solve came to: one or the other.
    run: Run | None = None
    failure: Exception | None = None


def run(ticket: str, process: int | None) -> None:
    """Do the job with this ticket, for the Excel that has this process id if one is known."""
    link.disarm_xlwings()
    try:
        job = _find_job(ticket, process)
    except Exception as failure:
        notice.show(f"scxl cannot reach Excel. {_explained(failure)}{notice.PERMISSION_ADVICE}")
        return
    try:
        with job.begun():
            ending = _ACTIONS[job.action](job)
    except Exception as failure:
        ending = Ending("Not finished.", _explained(failure))
    if not job.end(ending.status, ending.message) and ending.message:
        notice.show(ending.message)


def _find_job(ticket: str, process: int | None) -> Job:
    """Excel is looked up anew each time: xlwings goes through its front window, which may be of no use."""
    deadline, is_busy = time.monotonic() + _CONNECT_SECONDS, True
    while is_busy and time.monotonic() < deadline:
        is_busy = False
        for app in (app for app in xw.apps if process in (None, app.pid)):
            job = Job(app, ticket)
            with suppress(ExcelLost):
                if job.beat():
                    return job
                is_busy = True
                link.leave_protected_view(app)
                time.sleep(_PAUSE_SECONDS)
    raise ExcelLost(
        "A cell was being edited, or a dialog was open." if is_busy else "No Excel is waiting for this job."
    )


def _explained(failure: Exception) -> str:
    """The user gets a sentence. A traceback goes to a file, for whoever has to mend the fault."""
    if isinstance(failure, InputError):
        errors = [problem for problem in failure.problems if problem.severity == "error"]
        return "\n\n".join(str(problem).removeprefix("error: ") for problem in errors[:_ERRORS_IN_A_BOX])
    if isinstance(failure, ScxlError):
        return str(failure)
    return f"scxl met a fault of its own {notice.logged(failure)}"


def _read(job: Job) -> list[Grid]:
    job.status = "Reading the workbook..."
    return read_grids(job.perform)


def plan(job: Job, work: Callable[..., workflow.Run]) -> Ending:
    """Solve, Evaluate and Scenarios: whatever goes wrong ends up in Plan problems."""
    try:
        grids = _read(job)

        def with_sheets(report: Callable[[object], None], stop: threading.Event) -> workflow.Run:
            result = work(grids, on_progress=report, stop=stop)
            report("Preparing the results...")
            result.sheets  # noqa: B018 (built on first use, which takes seconds for a large plan)
            return result

        result = in_background(job, "Checking the inputs...", with_sheets)
    except ExcelLost:
        raise
    except Exception as failure:
        bad_input = isinstance(failure, InputError)
        problems = failure.problems if isinstance(failure, InputError) else [error("", _explained(failure))]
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
        now = _read(job)
        return now != grids and build_inputs(read_tables(now)).fingerprint != fingerprint
    except Exception as failure:
        return isinstance(failure, InputError)


def _solve(job: Job) -> Ending:
    return plan(job, workflow.solve)


def _evaluate(job: Job) -> Ending:
    return plan(job, lambda grids, **_: workflow.evaluate(grids))


def _scenarios(job: Job) -> Ending:
    from scxl.scenarios import configured_scheduler
    from scxl.scenarios.run import compare

    return plan(job, partial(compare, scheduler=configured_scheduler()))


def _check(job: Job) -> Ending:
    grids = _read(job)
    if not any(find_sheet(grid.name) for grid in grids):
        return Ending("Nothing was done.", "This workbook has no scxl input sheets. New model starts one.")
    check = in_background(job, "Checking the inputs...", lambda *_: workflow.check(grids))
    return Ending(check.headline, deliver(job, check.sheets, None) or check.headline)


@contextmanager
def place_for_copy(book_name: str) -> Iterator[Path]:
    # A workbook that was never saved has no extension.
    suffix = Path(book_name).suffix.lower() or ".xlsx"
    if suffix not in (".xlsx", ".xlsm"):
        raise ScxlError(f"Save {book_name} as an .xlsx or .xlsm workbook first.")
    with link.exchange_folder() as folder:
        yield folder / Path(book_name).with_suffix(suffix).name


@contextmanager
def _saved_copy(job: Job) -> Iterator[Path]:
    """The workbook as it is now, in a temporary file. The original is neither saved nor changed."""
    with place_for_copy(job.book_name) as copy:
        job.perform(("save copy", str(copy)))
        yield copy


def _target(job: Job) -> Path:
    """Where the user asked to save, but never over a file: it could be the open workbook's own."""
    path = onedrive.local_path(job.target) if "://" in job.target else Path(job.target)
    if path is None:
        raise ScxlError(
            f"Nothing was saved: {job.target.rpartition('/')[0]} is not synced to this computer. "
            "Choose a folder that File Explorer or the Finder shows."
        )
    stem = path.stem if path.suffix.lower() in (".xlsx", ".xlsm", ".xls") else path.name.rstrip(".")
    return free_path(path.with_name(f"{stem}.xlsx"))


def _share(job: Job, *, inputs: bool) -> Ending:
    from scxl.commands.solve import share_file

    target = _target(job)
    with _saved_copy(job) as copy:
        sent, warnings = in_background(
            job, "Saving a copy...", lambda *_: share_file(copy, target, inputs=inputs)
        )
    return Ending("Copy saved.", "\n\n".join([sent, *map(str, warnings)]))


def _scenario_workbook(job: Job) -> Ending:
    from scxl.commands.solve import solve_file

    target, name = _target(job), job.scenario
    with _saved_copy(job) as copy:
        result, saved = in_background(
            job,
            "Checking the inputs...",
            lambda report, stop: solve_file(copy, target, scenario=name, on_progress=report, stop=stop),
        )
    return Ending(result.headline, f"{name}: {result.headline}\n\nIts workbook is {saved.path}")


_ACTIONS: dict[str, Callable[[Job], Ending]] = {
    "solve": _solve,
    "check": _check,
    "evaluate": _evaluate,
    "scenarios": _scenarios,
    "scenario workbook": _scenario_workbook,
    "share": partial(_share, inputs=True),
    "share results": partial(_share, inputs=False),
}
