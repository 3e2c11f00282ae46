"""Runs on a workbook file: refuse what could not be saved, do the work, and save it."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from scxl.app import workflow
from scxl.app.runs import Run
from scxl.domain.cells import Grid
from scxl.domain.outcome import Progress
from scxl.domain.problems import InputError, Problem, error, refusal, warning
from scxl.domain.schema import FORMAT_VERSION
from scxl.domain.wording import count
from scxl.files.disk import same_file
from scxl.files.read_workbook import grids_from_bytes, read_grids
from scxl.files.save import Original, Saved, check_target, name_clashes, read_original, save_results
from scxl.reading.tables import format_version
from scxl.report.assembly import SHEET_NAMES


@dataclass(frozen=True, slots=True)
class Book:
    """A workbook as it was read, and where its results will go."""

    original: Original
    grids: list[Grid]
    target: Path
    notes: tuple[Problem, ...] = ()

    def save(self, run: Run) -> Saved:
        """Raises InputError, and writes nothing, for a run that was refused."""
        if run.refused:
            raise InputError(run.problems)
        if self.notes:
            run = replace(run, problems=[*self.notes, *run.problems])
        saved = save_results(self.original, run.sheets, self.target, still_current=run.still_current)
        run.saved()
        return saved


def open_book(
    path: Path,
    out: Path | None,
    command: Literal["solve", "evaluate", "scenarios"],
    scenario: str | None = None,
) -> Book:
    """Raises InputError for anything that would stop the results from being saved."""
    original, target = read_original(path), out or path
    grids = grids_from_bytes(original.data, path.name)
    check_target(original, target)
    if clashes := name_clashes(original, workflow.sheet_names(command, grids)):
        raise InputError([*clashes, *workflow.check(grids).problems])
    book = Book(original, grids, target)
    return book if scenario is None else _with_scenario(book, scenario)


def solve_file(
    path: Path,
    out: Path | None,
    *,
    scenario: str | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> tuple[Run, Saved]:
    book = open_book(path, out, "solve", scenario)
    run = workflow.solve(book.grids, on_progress=on_progress, stop=stop)
    return run, book.save(run)


def share_file(path: Path, out: Path, *, inputs: bool) -> tuple[str, list[Problem]]:
    """Returns where the copy is and what it holds, and warnings about it."""
    from scxl.files.shared_copy import contents, share

    stale, version = [], FORMAT_VERSION
    # A workbook whose inputs cannot be read can still be shared.
    with suppress(InputError):
        version = format_version(grids := read_grids(path))
        stale = workflow.outdated_results(grids)
    outdated = {name for each in stale for name in SHEET_NAMES if each.sheet in ("", name)}
    warnings = share(path, out, inputs=inputs, outdated=outdated, version=version)
    return f"The macro-free copy is {out}\n{contents(out)}", [*stale, *warnings]


def export_file(path: Path, out: Path) -> list[Problem]:
    """Writes the model as LP or MPS, by the ending of `out`. Returns warnings about it."""
    from scxl.graph import expand
    from scxl.model.export import endless_markets, model_text

    if out.suffix.lower() not in (".lp", ".mps"):
        raise refusal(f"{out.name} must end in .lp or .mps.")
    inputs = workflow.prepare(read_grids(path))
    if isinstance(inputs, Run):
        raise InputError(inputs.problems)
    graph = expand(inputs.network)
    if endless := endless_markets(graph):
        message = (
            "Nothing limits the supply to this market, so the model has no ceiling for it. Type a figure."
        )
        raise InputError(error(cell, message) for cell in endless)
    text, cautions = model_text(graph, as_mps=out.suffix.lower() == ".mps")
    out.write_bytes(text.encode(errors="replace"))
    return [*inputs.warnings, *(warning("", caution) for caution in cautions)]


def _with_scenario(book: Book, name: str) -> Book:
    """A copy whose input cells hold the scenario's values, so that it agrees with its own results."""
    from scxl.files.cell_edits import with_cells
    from scxl.scenarios.edited_cells import edited
    from scxl.scenarios.edited_copy import scenario_edits

    if same_file(book.original.path, book.target):
        raise refusal("A scenario never changes the base workbook. Name a file for it with --out.")
    edits = scenario_edits(book.grids, name)
    changed = count(len(edits), "input cell")
    note = f'This is the scenario "{name}" of {book.original.path.name}, with {changed} changed.'
    return Book(
        with_cells(book.original, edits), edited(book.grids, edits), book.target, (warning("", note),)
    )
