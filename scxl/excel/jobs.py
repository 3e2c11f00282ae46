"""What each button does, in a process of its own so that Excel stays usable."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import xlwings as xw

from scxl.app import workflow
from scxl.app.in_excel import Ending, explained, plan, read_inputs
from scxl.desktop import link, notice, onedrive, trial
from scxl.desktop.background import in_background
from scxl.desktop.link import ExcelLost, Job
from scxl.desktop.open_workbook import place_for_copy
from scxl.desktop.write import deliver, free_path
from scxl.domain.problems import ScxlError
from scxl.reading.labels import find_sheet

_CONNECT_SECONDS = 80
_PAUSE_SECONDS = 0.3


def run(ticket: str, process: int | None) -> None:
    """Do the job with this ticket, for the Excel that has this process id if one is known."""
    link.disarm_xlwings()
    try:
        job = _find_job(ticket, process)
    except Exception as failure:
        notice.show(f"scxl cannot reach Excel. {explained(failure)}{notice.PERMISSION_ADVICE}")
        return
    try:
        with job.begun():
            ending = _ACTIONS[job.action](job)
    except Exception as failure:
        ending = Ending("Not finished.", explained(failure))
    if not job.end(ending.status, ending.message) and ending.message:
        notice.show(ending.message)


def solve_trial() -> float | None:
    link.disarm_xlwings()
    result = workflow.solve(trial.tiny_model())
    return result.accounts.profit_after_tax if result.accounts and result.sheets else None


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


def _solve(job: Job) -> Ending:
    return plan(job, workflow.solve)


def _evaluate(job: Job) -> Ending:
    return plan(job, lambda grids, **_: workflow.evaluate(grids))


def _scenarios(job: Job) -> Ending:
    from scxl.app.comparing import compare, configured_scheduler

    return plan(job, partial(compare, scheduler=configured_scheduler()))


def _check(job: Job) -> Ending:
    grids = read_inputs(job)
    if not any(find_sheet(grid.name) for grid in grids):
        return Ending("Nothing was done.", "This workbook has no scxl input sheets. New model starts one.")
    check = in_background(job, "Checking the inputs...", lambda *_: workflow.check(grids))
    return Ending(check.headline, deliver(job, check.sheets, None) or check.headline)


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
    from scxl.app.books import share_file

    target = _target(job)
    with _saved_copy(job) as copy:
        sent, warnings = in_background(
            job, "Saving a copy...", lambda *_: share_file(copy, target, inputs=inputs)
        )
    return Ending("Copy saved.", "\n\n".join([sent, *map(str, warnings)]))


def _scenario_workbook(job: Job) -> Ending:
    from scxl.app.books import solve_file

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
