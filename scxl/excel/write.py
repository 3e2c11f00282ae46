"""Puts a run's result sheets in the workbook that was solved or, failing that, in a file."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from scxl.excel import places, render
from scxl.excel.link import ExcelRefused, Job
from scxl.files.result_sheets import is_among, within_row_limit
from scxl.files.save import save_new_workbook
from scxl.problems import ScxlError
from scxl.report.layout import (
    OLD_COLOUR,
    OLD_MARK,
    OLD_TAB_COLOUR,
    Area,
    ResultSheet,
    Style,
)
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
    try:
        job.patiently(job.book)
        with job.holding_excel():
            unfinished = _write(
                job, [part for sheet in sheets for part in within_row_limit(sheet)], still_current
            )
    except Exception as failure:
        reason = str(failure) if isinstance(failure, ScxlError) else f"Excel reported {failure!r}."
        path = _rescue(sheets)
        return f"The results could not be put in the workbook, so they are in {path}\n\n{reason}"
    with suppress(Exception):
        job.patiently(lambda: job.call("Job.ShowSheet", sheets[0].name))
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
        states = job.patiently(partial(_writable_states, job, names))
        # All are emptied before any is filled: formulas need the other sheets to exist, and a failure
        # halfway must not leave old figures beside new ones.
        for name in names:
            job.patiently(partial(job.call, "Writing.PrepareSheet", name))
        unfinished = []
        for sheet, state in zip(sheets, states, strict=True):
            unfinished += _write_sheet(job, sheet, is_new=state == "absent")
    except Exception:
        if still_current is not None:
            with suppress(Exception):
                _mark_as_old(job, but=still_current)
        raise
    if still_current is not None:
        job.patiently(partial(_mark_as_old, job, but=[*names, *still_current]))
    return unfinished


def _writable_states(job: Job, names: Sequence[str]) -> list[str]:
    states = [job.call("Writing.SheetState", name) for name in names]
    for name, state in zip(names, states, strict=True):
        if state in _OBSTACLES:
            raise ExcelRefused(_OBSTACLES[state].format(name))
    return states


def _write_sheet(job: Job, sheet: ResultSheet, *, is_new: bool) -> list[str]:
    """Returns the finishing touches that failed."""
    job.patiently(lambda: render.write_cells(job, job.book(), sheet))
    unfinished = []
    for name, step in render.finishing_steps(job, job.book(), sheet, is_new=is_new):
        job.wait_until_ready()
        try:
            step()
        except Exception:
            # With no printer installed every page set-up fails, which is no news to that user.
            if name != "page":
                unfinished.append(f"the {name} of {sheet.name}")
    return unfinished


def _mark_as_old(job: Job, *, but: Collection[str]) -> None:
    """The cells stay: the user's formulas may read them, and the next solve starts from them."""
    book = job.book()
    for name in book.sheet_names:
        state = job.call("Writing.SheetState", name)
        if state == "foreign" or is_among(name, but):
            continue
        render.colour_tab(job, name, OLD_TAB_COLOUR)
        if state == "protected":
            continue
        corner = book.sheets[name].range("A1")
        title = str(corner.formula or "")
        if not title.startswith((OLD_MARK.strip(), "=")):
            corner.value = render.as_text(OLD_MARK + title)
            render.style_cells(job, name, [Area(1, 1, 1, 1)], Style(bold=True, size=14, colour=OLD_COLOUR))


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
