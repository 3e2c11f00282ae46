"""What each button does, in a process of its own so that Excel stays usable."""

from __future__ import annotations

import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

import xlwings as xw

from scxl import workflow
from scxl.cells import Grid
from scxl.excel import addin, notice, places
from scxl.excel.link import ExcelLost, Job, disarm_xlwings
from scxl.excel.read import read_grids
from scxl.excel.write import deliver, free_path
from scxl.inputs import build_inputs, find_sheet, read_tables
from scxl.problems import InputError, ScxlError, error
from scxl.report.assembly import failure_sheets
from scxl.search.outcome import Progress

T = TypeVar("T")
# Long work takes a way to report its progress and an event that asks it to stop.
Work = Callable[[Callable[[object], None], threading.Event], T]

_BEAT_SECONDS = 0.3
_CONNECT_SECONDS = 80
_ERRORS_IN_A_BOX = 3


@dataclass(frozen=True, slots=True)
class Ending:
    status: str  # for the status bar and the status cell
    message: str = ""  # shown in a box


def run(ticket: str, process: int | None) -> None:
    """Do the job with this ticket, for the Excel that has this process id if one is known."""
    disarm_xlwings()
    try:
        job = _find_job(ticket, process)
    except Exception as failure:
        notice.show(f"scxl cannot reach Excel. {_explained(failure)}{notice.PERMISSION_ADVICE}")
        return
    try:
        if job.detail("build") != addin.current_build():
            raise ScxlError(
                "scxl has changed since this add-in was installed. Close Excel and run: scxl install"
            )
        ending = _ACTIONS[job.detail("action")](job)
    except Exception as failure:
        ending = Ending("Not finished.", _explained(failure))
    if not job.end(ending.status, ending.message) and ending.message:
        notice.show(ending.message)


def _find_job(ticket: str, process: int | None) -> Job:
    for app in (app for app in xw.apps if process in (None, app.pid)):
        job = Job(app, ticket)
        with suppress(ExcelLost):
            job.wait_until_ready(_CONNECT_SECONDS)
            return job
    raise ExcelLost("No Excel is waiting for this job.")


def _explained(failure: Exception) -> str:
    """The user gets a sentence. A traceback goes to a file, for whoever has to mend the fault."""
    if isinstance(failure, InputError):
        errors = [problem for problem in failure.problems if problem.severity == "error"]
        return "\n\n".join(str(problem).removeprefix("error: ") for problem in errors[:_ERRORS_IN_A_BOX])
    if isinstance(failure, ScxlError):
        return str(failure)
    text = f"scxl met a fault of its own ({type(failure).__name__}: {failure})."
    with suppress(OSError), tempfile.NamedTemporaryFile(prefix="scxl-", suffix=".log", delete=False) as log:
        log.write("".join(traceback.format_exception(failure)).encode(errors="replace"))
        text += f" The details are in {log.name}."
    return text


def _in_background(job: Job, status: str, work: Work[T]) -> T:
    """The work has a thread of its own, so that it never waits for an Excel that is busy.

    COM objects belong to the thread that made them: only this one talks to Excel.
    """
    stop = threading.Event()
    latest: list[object] = [status]
    results: list[T] = []
    failures: list[BaseException] = []

    def perform() -> None:
        try:
            results.append(work(partial(latest.__setitem__, 0), stop))
        except BaseException as failure:
            failures.append(failure)

    worker = threading.Thread(target=perform, daemon=True)
    worker.start()
    while worker.is_alive():
        try:
            job.beat(_progress_line(latest[0]))
        except ExcelLost:
            stop.set()
            break
        if job.stop_asked:
            stop.set()
        worker.join(_BEAT_SECONDS)
    worker.join()
    if failures:
        raise failures[0]
    return results[0]


def _progress_line(progress: object) -> str:
    if not isinstance(progress, Progress):
        return str(progress)
    figures = ["no plan yet" if progress.profit is None else f"best profit {progress.profit:,.0f}"]
    if progress.upper_bound is not None:
        figures.append(f"at most {progress.upper_bound:,.0f}")
    if progress.gap is not None:
        figures.append(f"gap {progress.gap:.2%}")
    return f"Solving, {progress.seconds:.0f} s: {', '.join(figures)}"


def _read(job: Job) -> list[Grid]:
    job.status = "Reading the workbook..."
    return job.patiently(lambda: read_grids(job.book(), on_block=job.beat))


def _plan(job: Job, work: Callable[..., workflow.Run]) -> Ending:
    """Solve, Evaluate and Scenarios: whatever goes wrong ends up in Plan problems."""
    try:
        grids = _read(job)

        def with_sheets(report: Callable[[object], None], stop: threading.Event) -> workflow.Run:
            result = work(grids, on_progress=report, stop=stop)
            report("Preparing the results...")
            result.sheets  # noqa: B018 (built on first use, which takes seconds for a large plan)
            return result

        result = _in_background(job, "Checking the inputs...", with_sheets)
    except ExcelLost:
        raise
    except Exception as failure:
        bad_input = isinstance(failure, InputError)
        problems = failure.problems if isinstance(failure, InputError) else [error("", _explained(failure))]
        sheets = failure_sheets("invalid" if bad_input else "no plan", problems)
        return Ending("No plan: see Plan problems.", deliver(job, sheets, ()))
    if result.refused and not any(problem.cell for problem in result.problems):
        return Ending("Nothing was done.", result.headline)
    edited = result.inputs and _edited_since(job, grids, result.inputs.fingerprint)
    message = deliver(job, result.sheets, result.still_current)
    result.saved()
    with suppress(Exception):
        if places.on_windows():
            job.patiently(lambda: job.call("Job.RefreshFunctions"))
    if edited and not message:
        message = (
            "The inputs were edited meanwhile. These results are for the inputs as they were at the click."
        )
    return Ending(result.headline, message or (result.headline if result.refused else ""))


def _edited_since(job: Job, grids: list[Grid], fingerprint: str) -> bool:
    try:
        now = _read(job)
        return now != grids and build_inputs(read_tables(now)).fingerprint != fingerprint
    except Exception as failure:
        return isinstance(failure, InputError)


def _solve(job: Job) -> Ending:
    return _plan(job, workflow.solve)


def _evaluate(job: Job) -> Ending:
    return _plan(job, lambda grids, **_: workflow.evaluate(grids))


def _scenarios(job: Job) -> Ending:
    from scxl.scenarios import configured_scheduler
    from scxl.scenarios.run import compare

    return _plan(job, partial(compare, scheduler=configured_scheduler()))


def _check(job: Job) -> Ending:
    grids = _read(job)
    if not any(find_sheet(grid.name) for grid in grids):
        return Ending("Nothing was done.", "This workbook has no scxl input sheets. New model starts one.")
    check = _in_background(job, "Checking the inputs...", lambda *_: workflow.check(grids))
    return Ending(check.headline, deliver(job, check.sheets, None) or check.headline)


@contextmanager
def _saved_copy(job: Job) -> Iterator[Path]:
    """The workbook as it is now, in a temporary file. The original is neither saved nor changed."""
    name = job.detail("book")
    # A workbook that was never saved has no extension.
    suffix = Path(name).suffix.lower() or ".xlsx"
    if suffix not in (".xlsx", ".xlsm"):
        raise ScxlError(f"Save {name} as an .xlsx or .xlsm workbook first.")
    with tempfile.TemporaryDirectory(dir=places.exchange_folder(), ignore_cleanup_errors=True) as folder:
        copy = Path(folder) / Path(name).with_suffix(suffix).name
        job.patiently(lambda: job.call("Job.SaveCopy", str(copy)))
        yield copy


def _target(job: Job) -> Path:
    """Where the user asked to save, but never over a file: it could be the open workbook's own."""
    chosen = job.detail("target")
    path = Path(chosen)
    if "://" in chosen:  # a OneDrive or SharePoint address, which only Excel can write to
        path = places.rescue_folder() / chosen.rpartition("/")[2]
        path.parent.mkdir(exist_ok=True)
    stem = path.stem if path.suffix.lower() in (".xlsx", ".xlsm", ".xls") else path.name.rstrip(".")
    return free_path(path.with_name(f"{stem}.xlsx"))


def _share(job: Job, *, inputs: bool) -> Ending:
    from scxl.commands.solve import share_file

    target = _target(job)
    with _saved_copy(job) as copy:
        sent, warnings = _in_background(
            job, "Saving a copy...", lambda *_: share_file(copy, target, inputs=inputs)
        )
    return Ending("Copy saved.", "\n\n".join([sent, *map(str, warnings)]))


def _scenario_workbook(job: Job) -> Ending:
    from scxl.commands.solve import solve_file

    target, name = _target(job), job.detail("scenario")
    with _saved_copy(job) as copy:
        result, saved = _in_background(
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
