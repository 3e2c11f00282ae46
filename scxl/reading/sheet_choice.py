"""Choosing the sheet that holds each table, and catching sheets whose names nearly match."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from scxl.domain.cells import Grid
from scxl.domain.problems import Problem, error, warning
from scxl.domain.schema import PERIODS, sheets_of
from scxl.domain.sheet_types import Sheet
from scxl.domain.wording import listed, quoted
from scxl.reading import sizes
from scxl.reading.header_search import find_header, header_past_limit
from scxl.reading.headers import Header, filled_rows
from scxl.reading.labels import Likeness, find_column, find_sheet, similar_sheets
from scxl.reading.names import name_key


def choose_sheet(
    grids: Sequence[Grid],
    sheet: Sheet,
    version: int,
    find: Callable[[Grid, Sheet], Header | None] = find_header,
) -> tuple[Header | None, list[Problem]]:
    """The sheet's header if the workbook has one, and what is wrong with it."""
    named = [grid for grid in grids if find_sheet(grid.name, version) is sheet]
    similar = [
        (grid, likeness)
        for grid in grids
        for other, likeness in similar_sheets(grid.name, version)
        if other is sheet
    ]
    # Beside Demand, a sheet called "Demand %" is the user's own.
    exact = [grid for grid in named if name_key(grid.name) == name_key(sheet.name)]
    if exact:
        similar = similar + [(grid, "kin") for grid in named if name_key(grid.name) != name_key(sheet.name)]
    filled = [grid for grid in exact or named if next(filled_rows(grid), None)]
    header = find(filled[0], sheet) if filled else None
    if header:
        header.version = version
    problems = [
        error(grid.name, f"This sheet has the same name as {quoted(filled[0].name)}. Rename one of them.")
        for grid in filled[1:]
    ]
    problems += _check_near_misses(
        sheet, similar, version, is_present=bool(filled), has_rows=_has_rows(header)
    )
    if filled and not (header and header.is_complete) and (far := header_past_limit(filled[0], sheet)):
        message = (
            f"This header is too far down: scxl looks for it in the first {sizes.TITLE_ROWS + 1} filled "
            "rows. Move what stands above it to another sheet."
        )
        return None, [*problems, error(far.cell(min(far.indexes.values())), message)]
    if filled and header is None:
        problems.append(_no_header(sheet, filled[0]))
    return header, problems


def _has_rows(header: Header | None) -> bool:
    return header is not None and not all(map(header.is_empty, header.indexes.values()))


def _check_near_misses(
    sheet: Sheet, similar: list[tuple[Grid, Likeness]], version: int, *, is_present: bool, has_rows: bool
) -> Iterator[Problem]:
    """A like name is not enough: the sheet must also hold something like our table."""
    for grid, likeness in similar:
        header = find_header(grid, sheet)
        if header is None or not _has_rows(header):
            continue
        header.version = version
        if likeness == "distant" and (has_rows or not _is_our_table(header) or _suits_another_sheet(header)):
            continue
        is_slip = likeness == "slip"
        if is_present and _is_our_table(header) and (is_slip or not has_rows):
            cure = "Move its rows there, if they should count."
            yield warning(grid.name, f'This sheet is ignored: only "{sheet.name}" is read. {cure}')
        elif not is_present and (is_slip or _is_our_table(header)):
            may_be_own = likeness == "distant" or len(header.matches) < len(header.headed)
            report = warning if may_be_own and not is_slip and not sheet.required else error
            yield report(
                grid.name,
                f"{quoted(grid.name)} looks like {sheet.name}, but is not read under that name. "
                f'Rename it "{sheet.name}". If it is your own, give it a name less like that.',
            )


def _is_our_table(header: Header) -> bool:
    """From and To alone are no sign of Transport capacity, so some figure must be there too."""
    return header.is_complete and (header.has_figures or len(header.matches) == len(header.headed))


def _suits_another_sheet(header: Header) -> bool:
    """With an Item column, a table of Site and Capacity is no Site capacity."""
    sheets = sheets_of(header.version).values()
    return any(find_column(sheet, label.text) for _, label in header.spare_labels for sheet in sheets)


def _no_header(sheet: Sheet, grid: Grid) -> Problem:
    required = listed([column.name for column in sheet.columns if column.required])
    # A title alone drops nothing, and a workbook may well have a "Resources" sheet of its own.
    holds_a_table = any(len(cells) > 1 for _, cells in filled_rows(grid))
    holds_a_table |= sheet.name == PERIODS.name and len(list(islice(filled_rows(grid), 2))) > 1
    report = error if sheet.required or (holds_a_table and not sheet.further) else warning
    is_long = next(islice(filled_rows(grid), sizes.TITLE_ROWS + 1, None), None)
    where = f" in its first {sizes.TITLE_ROWS + 1} filled rows" if is_long else ""
    return report(
        grid.name,
        f"This sheet is not read: it has no header row with {required}{where}. Add one above the data, "
        "or rename the sheet if it is your own.",
    )
