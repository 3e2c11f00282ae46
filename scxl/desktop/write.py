"""Puts a run's result sheets in the workbook that was solved or, failing that, in a file."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from scxl.desktop import places, render
from scxl.desktop.link import FAILED, ExcelRefused, Job, Step, exchange_folder
from scxl.domain.problems import ScxlError
from scxl.files.result_sheets import is_among, next_tab, within_row_limit
from scxl.files.save import save_new_workbook
from scxl.report.assembly import SHEET_NAMES
from scxl.report.layout import OLD_COLOUR, OLD_MARK, OLD_TAB_COLOUR, ResultSheet
from scxl.report.tabular import plain

# By the answer of the VBA function SheetState.
_OBSTACLES = {
    "foreign": "The sheet '{}' is yours, and scxl never overwrites a sheet that it did not write. Rename it.",
    "occupied": "The sheet '{}' holds a table or pivot table of yours. Move that to another sheet.",
    "protected": "The sheet '{}' is protected. Use Review > Unprotect Sheet.",
    "cannot be added": "The sheet '{}' cannot be added. Turn off Review > Protect Workbook.",
}


def deliver(job: Job, sheets: Sequence[ResultSheet], still_current: Collection[str] | None) -> str:
    """Write the sheets and show the first. Returns what the user must be told, if anything.

    Other result sheets are marked as old unless they are `still_current`; None leaves them all alone.
    """
    job.status = "Writing the results..."
    front = next((sheet for sheet in sheets if not sheet.hidden), sheets[0])
    try:
        with job.holding_excel():
            unfinished = _write(
                job, [part for sheet in sheets for part in within_row_limit(sheet)], still_current
            )
    except Exception as failure:
        reason = str(failure) if isinstance(failure, ScxlError) else f"Excel reported {failure!r}."
        path = job.rescued = _rescue(sheets)
        return f"The results could not be put in the workbook, so they are in {path}\n\n{reason}"
    with suppress(Exception):
        # Hidden last of all, when the user has been taken off any sheet that now has nothing to say.
        job.perform(("?show", front.name), *(("?hide", sheet.name) for sheet in sheets if sheet.hidden))
    return (
        f"The figures are complete, but Excel could not finish {', '.join(unfinished)}." if unfinished else ""
    )


def free_path(path: Path) -> Path:
    """`path`, or the first of "name (2)", "name (3)" and so on that is not taken."""
    numbered = (path.with_stem(f"{path.stem} ({number})") for number in count(2))
    return next(each for each in numbered if not each.exists()) if path.exists() else path


def _write(job: Job, sheets: list[ResultSheet], still_current: Collection[str] | None) -> list[str]:
    names = [sheet.name for sheet in sheets]
    try:
        states = _states(job, list(dict.fromkeys([*names, *SHEET_NAMES])))
        for name in names:
            if states[name] in _OBSTACLES:
                raise ExcelRefused(_OBSTACLES[states[name]].format(name))
        earlier = [name for name, state in states.items() if state in ("ours", "occupied", "protected")]
        # All are emptied before any is filled: formulas need the other sheets to exist, and a failure
        # halfway must not leave old figures beside new ones.
        job.perform(*(("prepare", name, next_tab(name, earlier)) for name in names))
        unfinished = []
        for sheet in sheets:
            unfinished += _write_sheet(job, sheet, is_new=states[sheet.name] == "absent")
    except Exception:
        if still_current is not None:
            with suppress(Exception):
                _mark_as_old(job, but=still_current)
        raise
    if still_current is not None:
        _mark_as_old(job, but=[*names, *still_current])
    return unfinished


def _states(job: Job, names: Sequence[str]) -> dict[str, str]:
    answers = job.perform(*(("state", name) for name in names))
    return {name: state for name, [state] in zip(names, answers, strict=True)}


def _write_sheet(job: Job, sheet: ResultSheet, *, is_new: bool) -> list[str]:
    """One call, however long the sheet is. Returns the finishing touches that failed."""
    job.status = f"Writing {sheet.name}..."
    with exchange_folder() as folder:
        finishing = list(render.finishing_steps(sheet, folder, is_new=is_new))
        # Emptied again, because the request may be repeated.
        answers = job.perform(("prepare", sheet.name, ""), *render.cell_steps(sheet), *finishing)
    return [
        f"the {str(name).lstrip('?')} of {sheet.name} ({answer.removeprefix(FAILED).strip()})"
        for (name, *_), [answer] in zip(finishing, answers[-len(finishing) :], strict=True)
        # With no printer installed every page set-up fails, which is no news to that user.
        if answer.startswith(FAILED) and name not in ("?name", "?page")
    ]


def _mark_as_old(job: Job, *, but: Collection[str]) -> None:
    [names] = job.perform(("sheets", ""))
    steps: list[Step] = []
    for name, state in _states(job, [name for name in names if not is_among(name, but)]).items():
        if state != "foreign":
            steps += [("sheet", name), ("?tab", render.colour(OLD_TAB_COLOUR))]
        if state in ("ours", "occupied"):
            steps.append(("mark old", name, OLD_MARK, render.colour(OLD_COLOUR)))
    if steps:
        job.perform(*steps)


def _rescue(sheets: Sequence[ResultSheet]) -> Path:
    folder = places.rescue_folder()
    folder.mkdir(exist_ok=True)
    path = free_path(folder / f"{sheets[0].name} {datetime.datetime.now():%Y-%m-%d %H.%M.%S}.xlsx")
    return save_new_workbook([_standing_alone(sheet) for sheet in sheets], path).path


def _standing_alone(sheet: ResultSheet) -> ResultSheet:
    """Formulas and links may point at the input sheets, which the file will not have."""
    blocks = [
        replace(block, values=[list(map(plain, row)) for row in block.values]) for block in sheet.blocks
    ]
    return replace(sheet, blocks=blocks)
