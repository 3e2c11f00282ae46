"""What each button does, in a process of its own so that Excel stays usable."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import xlwings as xw

from scxl.app import workflow
from scxl.app.in_excel import Ending, explained, plan, read_inputs
from scxl.desktop import link, notice, onedrive, trial
from scxl.desktop.background import in_background
from scxl.desktop.link import ExcelLost, ExcelRefused, Job
from scxl.desktop.open_workbook import place_for_copy
from scxl.desktop.write import deliver, free_path
from scxl.domain.problems import Problem, ScxlError
from scxl.domain.wording import count, listed
from scxl.files.revisions import Revision
from scxl.reading.labels import find_sheet
from scxl.reading.tables import read_tables

_CONNECT_SECONDS = 80
_PAUSE_SECONDS = 0.3
_PROBLEMS_IN_A_BOX, _PLACES_IN_A_BOX = 6, 40
_NO_INPUTS = "This workbook has no scxl input sheets. New model starts one."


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
        return Ending("Nothing was done.", _NO_INPUTS)
    check = in_background(job, "Checking the inputs...", lambda *_: workflow.check(grids))
    return Ending(check.headline, deliver(job, check.sheets, None) or check.headline)


@contextmanager
def _saved_copy(job: Job) -> Iterator[Path]:
    """The workbook as it is now, in a temporary file. The original is neither saved nor changed."""
    with place_for_copy(job.book_name) as copy:
        job.perform(("save copy", str(copy)))
        yield copy


def _target(job: Job, suffix: str = ".xlsx") -> Path:
    """Where the user asked to save, but never over a file: it could be the open workbook's own."""
    path = onedrive.local_path(job.target) if "://" in job.target else Path(job.target)
    if path is None:
        raise ScxlError(
            f"Nothing was saved: {job.target.rpartition('/')[0]} is not synced to this computer. "
            "Choose a folder that File Explorer or the Finder shows."
        )
    stem = path.stem if path.suffix.lower() in (".xlsx", ".xlsm", ".xls") else path.name.rstrip(".")
    return free_path(path.with_name(stem + suffix))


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


def _upgrade(job: Job, *, yes: bool) -> Ending:
    from scxl.app.upgrading import GainsMeaning, upgrade_file

    with _saved_copy(job) as copy:
        target = _target(job, copy.suffix)
        try:
            revision = in_background(job, "Upgrading...", lambda *_: upgrade_file(copy, target, yes=yes))
        except GainsMeaning as doubt:
            question = (
                "The new format reads these cells, which are your own today. To keep them so, answer No, and "
                f"rename or move them.\n\n{_in_a_box(doubt.cells, 'scxl upgrade')}\n\nUpgrade as they are?"
            )
            job.perform(("offer", "upgrade anyway", question))
            return Ending("Nothing was done.")
    if revision.path != target:
        return Ending("Nothing was done.", revision.changes[0])
    return _revised(job, revision, "scxl upgrade")


def _roll(job: Job) -> Ending:
    from scxl.app.rolling import roll_file

    with _saved_copy(job) as copy:
        target, period = _target(job, copy.suffix), job.scenario.strip() or None
        revision = in_background(job, "Rolling...", lambda *_: roll_file(copy, target, period=period))
    return _revised(job, revision, "Plan problems, in the copy,")


def _revised(job: Job, revision: Revision, full_list: str) -> Ending:
    parts = ["\n".join(revision.changes), _in_a_box(revision.problems, full_list)]
    parts.append(f"Open that copy to go on. {job.book_name} is as it was.")
    return Ending("Copy saved.", "\n\n".join(filter(None, parts)))


def _in_a_box(problems: Sequence[Problem], full_list: str) -> str:
    """A box does not scroll, so only the first few get their words."""
    lines = [str(problem).removeprefix("warning: ") for problem in problems[:_PROBLEMS_IN_A_BOX]]
    if rest := [f"{each.sheet}!{each.cell}".strip("!") or "the workbook" for each in problems[len(lines) :]]:
        lines.append(f"Also {listed(rest, most=_PLACES_IN_A_BOX)}: {full_list} lists them all.")
    return "\n".join(lines)


def _input_sheets(job: Job, *, hide: bool) -> Ending:
    grids = read_inputs(job)
    tables = [table for table in read_tables(grids).values() if table.tab]
    if not tables:
        return Ending("Nothing was done.", _NO_INPUTS)
    if hide:
        tables = [each for each in tables if not (each.rows or each.problems or each.schema.required)]
    try:
        answers = job.perform(*(("hide input" if hide else "show input", table.tab) for table in tables))
    except ExcelRefused as refused:
        cure = "If the workbook's structure is protected, unprotect it: Review > Protect Workbook."
        return Ending("Not finished.", f"Excel did not allow it ({refused}). {cure}")
    return Ending(f"{count(answers.count(['1']), 'input sheet')} {'hidden' if hide else 'shown'}.")


_ACTIONS: dict[str, Callable[[Job], Ending]] = {
    "solve": _solve,
    "check": _check,
    "evaluate": _evaluate,
    "scenarios": _scenarios,
    "scenario workbook": _scenario_workbook,
    "share": partial(_share, inputs=True),
    "share results": partial(_share, inputs=False),
    "upgrade": partial(_upgrade, yes=False),
    "upgrade anyway": partial(_upgrade, yes=True),
    "roll": _roll,
    "hide unused": partial(_input_sheets, hide=True),
    "show all": partial(_input_sheets, hide=False),
}
