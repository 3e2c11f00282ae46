"""Putting result sheets into a workbook in memory, in place of those of an earlier run.

A table with more rows than a sheet has goes on to further sheets.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from scxl.domain.cells import MAX_ROWS, column_letters, quoted_sheet
from scxl.domain.problems import InputError, Problem, error
from scxl.files import markup
from scxl.files.drawing import add_drawing
from scxl.files.own_words import own_names
from scxl.files.sheet_xml import worksheet_xml
from scxl.files.style_sheet import StyleSheet
from scxl.files.workbook import Sheet, Workbook
from scxl.files.worksheet import Worksheet, cell_text, set_value
from scxl.report.assembly import SHEET_NAMES
from scxl.report.layout import (
    HIDDEN_MARK,
    OLD_COLOUR,
    OLD_MARK,
    OLD_TAB_COLOUR,
    OWNER_MARK,
    Block,
    ResultSheet,
    Style,
    reference,
)
from scxl.report.styles import ALERT

# Other parts of the workbook refer to these, so they cannot go with the cells under them.
_USERS_OBJECTS = {
    "table": "an Excel table",
    "pivotTable": "a pivot table",
    "slicer": "a slicer",
    "timeline": "a timeline",
}


def users_object(workbook: Workbook, sheet: Sheet) -> str | None:
    """What the user has added to a result sheet, if it is something that cannot simply be dropped."""
    found = workbook.package.relationships(sheet.part, *_USERS_OBJECTS)
    return _USERS_OBJECTS[found[0].kind] if found else None


def clashes(workbook: Workbook, names: Iterable[str]) -> list[Problem]:
    """An error for each of `names` that could not be written without destroying the user's work."""
    wanted = {name.casefold() for name in names}
    problems = []
    for sheet in workbook.sheets():
        if sheet.name.casefold() not in wanted:
            continue
        if not sheet.is_result:
            message = "Results need this name, and scxl never overwrites a sheet that it did not write"
            problems.append(error(sheet.name, f"{message}. Rename or delete the sheet."))
        elif addition := users_object(workbook, sheet):
            message = f"This result sheet holds {addition} of yours, which new results would erase"
            problems.append(error(sheet.name, f"{message}. Move it to another sheet, or rename this one."))
    return problems


def put_results(workbook: Workbook, sheets: Sequence[ResultSheet], still_current: Collection[str]) -> None:
    sheets = [part for sheet in sheets for part in within_row_limit(sheet)]
    if problems := clashes(workbook, (sheet.name for sheet in sheets)):
        raise InputError(problems)
    styles = StyleSheet(workbook)
    # A sheet keeps its place and its part, so formulas, charts and names that point at it still do.
    earlier = [sheet.name for sheet in workbook.sheets() if sheet.is_result]
    for sheet in sheets:
        if not workbook.sheet(sheet.name):
            follower = next_tab(sheet.name, earlier)
            workbook.add_sheet(sheet.name, workbook.sheet(follower) if follower else None)
    present = {sheet.name.casefold(): sheet for sheet in workbook.sheets()}
    places = [present.pop(sheet.name.casefold()) for sheet in sheets]
    others = list(present.values())
    front = next((place for sheet, place in zip(sheets, places, strict=True) if not sheet.hidden), None)
    # A sheet's selection is stored in the sheet. With two selected, Excel would copy each edit to both.
    if (
        front
        and (front.visible or is_put_away(workbook, front))
        and not any(map(workbook.is_selected, others))
    ):
        workbook.activate(front.position)
    else:
        workbook.activate(workbook.active_position)
    for place in places:
        workbook.package.unrelate_all(place.part)
    for sheet, place in zip(sheets, places, strict=True):
        _write(workbook, styles, sheet, place)
        _hide_or_show(workbook, sheet, place)
    for other in others:
        if other.is_result and not is_among(other.name, still_current) and not is_old(workbook, other):
            _mark_as_old(workbook, styles, other)
    workbook.recalculate_on_load()


def next_tab(name: str, present: Collection[str]) -> str:
    """The result sheet, among those `present`, that a new one goes before. With none, it goes last."""
    at = next((at for at, each in enumerate(SHEET_NAMES) if is_among(name, [each])), len(SHEET_NAMES))
    return next((each for each in SHEET_NAMES[at + 1 :] if each in present), "")


def is_put_away(workbook: Workbook, sheet: Sheet) -> bool:
    """Whether it is hidden because it had nothing to say, and not by the user."""
    return not sheet.visible and workbook.local_name(sheet, HIDDEN_MARK) is not None


def _hide_or_show(workbook: Workbook, sheet: ResultSheet, place: Sheet) -> None:
    if not sheet.hidden:
        if is_put_away(workbook, place):
            workbook.set_visible(place, True)
        workbook.set_local_name(place, HIDDEN_MARK, None)
    elif (
        place.visible and place.position != workbook.active_position and not workbook.has_protected_structure
    ):
        workbook.set_visible(place, False)
        workbook.set_local_name(place, HIDDEN_MARK, "1", hidden=True)


def _write(workbook: Workbook, styles: StyleSheet, sheet: ResultSheet, place: Sheet) -> None:
    drawing_id = add_drawing(workbook, place.part, sheet)
    workbook.package.write(place.part, worksheet_xml(sheet, styles, workbook, place, drawing_id))

    prefix = f"{markup.encode_text(quoted_sheet(place.name))}!"
    listing = sheet.table if sheet.listing else None
    filtered = prefix + reference(listing, "$") if listing else None
    header = f"{prefix}${listing.first_row}:${listing.first_row}" if listing else None
    if header and sheet.frozen_columns:
        header = f"{prefix}$A:${column_letters(sheet.frozen_columns)},{header}"
    printed = prefix + reference(sheet.print_area, "$") if sheet.print_area else None
    workbook.set_local_name(place, OWNER_MARK, f"{prefix}$A$1")
    for name, formula in own_names(sheet).items():
        workbook.set_local_name(place, name, formula, hidden=True)
    workbook.set_local_name(place, "_xlnm._FilterDatabase", filtered, hidden=True)
    workbook.set_local_name(place, "_xlnm.Print_Titles", header)
    workbook.set_local_name(place, "_xlnm.Print_Area", printed)


def is_old(workbook: Workbook, sheet: Sheet) -> bool:
    corner = markup.descendants(workbook.frame(sheet), "c")[:1]
    return any(cell_text(workbook, cell).startswith(OLD_MARK.strip()) for cell in corner)


def _mark_as_old(workbook: Workbook, styles: StyleSheet, sheet: Sheet) -> None:
    """The cells stay: the user's formulas may read them, and the next solve starts from them."""
    with workbook.editing_frame(sheet) as frame:
        worksheet = Worksheet(frame)
        worksheet.set_tab_colour(OLD_TAB_COLOUR)
        corner = worksheet.cell(1, 1)
        title = cell_text(workbook, corner)
        # A number or a formula there is the user's, and not a title.
        if markup.child(corner, "f") is None and (title or not len(corner)):
            set_value(corner, OLD_MARK + title)
            corner.set("s", str(styles.index(Style(bold=True, size=14, colour=OLD_COLOUR))))


def within_row_limit(sheet: ResultSheet) -> list[ResultSheet]:
    """The sheet itself or, if it is too long, its parts. Each repeats the title and the header."""
    last_row = max((block.row + len(block.values) - 1 for block in sheet.blocks), default=0)
    if last_row <= MAX_ROWS:
        return [sheet]
    heading_rows = sheet.table.first_row if sheet.table else 0
    room = MAX_ROWS - heading_rows - 2  # an empty row ends the table, and the note follows it
    starts = range(heading_rows + 1, last_row + 1, room)
    names = [sheet.name, *(f"{sheet.name[:23]} part {number}" for number in range(2, len(starts) + 1))]
    parts = []
    for number, start in enumerate(starts):
        end, shift = min(start + room - 1, last_row), start - heading_rows - 1
        blocks = _rows(sheet.blocks, 1, heading_rows, 0) + _rows(sheet.blocks, start, end, shift)
        if number + 1 < len(names):
            blocks.append(Block(MAX_ROWS, 1, [[f"Continued on {names[number + 1]}."]], [ALERT]))
        blocks = [_retitled(block, f" (part {number + 1} of {len(names)})") for block in blocks]
        table = sheet.table
        table = table and replace(table, last_row=max(min(table.last_row, end) - shift, table.first_row))
        part = replace(sheet, name=names[number], blocks=blocks, table=table, print_area=None)
        part.row_heights = {row: height for row, height in sheet.row_heights.items() if row <= heading_rows}
        part.merged = [area for area in sheet.merged if area.last_row <= heading_rows]
        parts.append(replace(part, charts=[], pictures=[]) if number else part)
    return parts


def is_among(name: str, names: Collection[str]) -> bool:
    """Whether the sheet is one of `names`, or a further part of one."""
    return name.casefold().partition(" part ")[0] in {each.casefold() for each in names}


def _rows(blocks: list[Block], first: int, last: int, shift: int) -> list[Block]:
    """What the blocks hold from row `first` to row `last`, moved up by `shift`."""
    return [
        replace(block, row=max(block.row, first) - shift, values=values)
        for block in blocks
        if (values := block.values[max(first - block.row, 0) : max(last - block.row + 1, 0)])
    ]


def _retitled(block: Block, suffix: str) -> Block:
    if (block.row, block.column) != (1, 1) or not isinstance(title := block.values[0][0], str):
        return block
    return replace(block, values=[[title + suffix, *block.values[0][1:]], *block.values[1:]])
