"""Choosing the sheet that holds each table, and catching sheets whose names nearly match."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from scxl.cells import Grid
from scxl.inputs.headers import Header, filled_rows, find_header
from scxl.inputs.labels import Likeness, find_sheet, similar_sheets
from scxl.inputs.names import listed, quoted
from scxl.problems import Problem, error, warning
from scxl.schema import SHEETS, Sheet


def choose_sheets(grids: Sequence[Grid]) -> dict[str, tuple[Header | None, list[Problem]]]:
    """For each sheet of the schema: its header if the workbook has one, and what is wrong with it."""
    named: dict[str, list[Grid]] = {name: [] for name in SHEETS}
    similar: dict[str, list[tuple[Grid, Likeness]]] = {name: [] for name in SHEETS}
    for grid in grids:
        if sheet := find_sheet(grid.name):
            named[sheet.name].append(grid)
        for sheet, likeness in similar_sheets(grid.name):
            similar[sheet.name].append((grid, likeness))
    return {name: _choose(sheet, named[name], similar[name]) for name, sheet in SHEETS.items()}


def _choose(
    sheet: Sheet, named: list[Grid], similar: list[tuple[Grid, Likeness]]
) -> tuple[Header | None, list[Problem]]:
    filled = [grid for grid in named if next(filled_rows(grid), None)]
    header = find_header(filled[0], sheet) if filled else None
    problems = [
        *_check_repeated_sheets(filled),
        *_check_near_misses(sheet, similar, is_present=bool(filled), has_rows=_has_rows(header)),
    ]
    if filled and header is None:
        problems.append(_no_header(sheet, filled[0]))
    return header, problems


def _has_rows(header: Header | None) -> bool:
    return header is not None and any(
        True for at in header.indexes.values() for _ in header.contents_below(at)
    )


def _check_repeated_sheets(grids: list[Grid]) -> Iterator[Problem]:
    for grid in grids[1:]:
        yield error(
            grid.name, f"This sheet has the same name as {quoted(grids[0].name)}. Rename one of them."
        )


def _check_near_misses(
    sheet: Sheet, similar: list[tuple[Grid, Likeness]], *, is_present: bool, has_rows: bool
) -> Iterator[Problem]:
    for grid, likeness in similar:
        header = find_header(grid, sheet)
        is_ours = header is not None and header.is_complete and _has_rows(header)
        is_ours = is_ours or (likeness == "slip" and _has_rows(header) and not is_present)
        if not is_ours or (has_rows and likeness == "kin"):
            continue
        if is_present:
            yield warning(
                grid.name, f'This sheet is ignored: only "{sheet.name}" is read. Move its rows there.'
            )
        else:
            report = (
                error if likeness == "slip" or sheet.required or _has_only_our_columns(header) else warning
            )
            yield report(
                grid.name,
                f"{quoted(grid.name)} looks like {sheet.name}, but is not read under that name. "
                f'Rename it "{sheet.name}". '
                "If it is your own, give it a name less like that.",
            )


def _has_only_our_columns(header: Header | None) -> bool:
    return header is not None and len(header.matches) == len(header.labels)


def _no_header(sheet: Sheet, grid: Grid) -> Problem:
    required = listed([column.name for column in sheet.columns if column.required])
    rows = filled_rows(grid)
    # A title alone, on a sheet with nothing to say, drops nothing.
    report = error if any(len(cells) > 1 for _, cells in rows) or sheet.required else warning
    return report(
        grid.name,
        f"This sheet has no header row with {required}. Add one above the data, "
        "or rename the sheet if it is your own.",
    )
