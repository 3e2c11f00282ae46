"""Putting result sheets into a workbook in memory, in place of those of an earlier run."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from scxl.cells import quoted_sheet
from scxl.files import markup
from scxl.files.drawing import add_drawing
from scxl.files.overflow import is_among, within_row_limit
from scxl.files.sheet_xml import Placement, worksheet_xml
from scxl.files.styles import StyleSheet
from scxl.files.workbook import Sheet, Workbook
from scxl.files.worksheet import Worksheet, cell_text, set_value
from scxl.problems import InputError, Problem, error
from scxl.report.layout import OLD_COLOUR, OLD_MARK, OLD_TAB_COLOUR, OWNER_MARK, ResultSheet, Style, reference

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
    present = {sheet.name.casefold(): sheet for sheet in workbook.sheets()}
    places = [present.get(sheet.name.casefold()) or workbook.add_sheet(sheet.name) for sheet in sheets]
    written = {place.position for place in places}
    others = [sheet for sheet in workbook.sheets() if sheet.position not in written]
    # A sheet's selection is stored in the sheet. With two selected, Excel would copy each edit to both.
    can_move = places and places[0].visible and not any(map(workbook.is_selected, others))
    workbook.activate(places[0].position if can_move else workbook.active_position)
    for place in places:
        workbook.package.unrelate(place.part, workbook.package.relationships(place.part))
    for sheet, place in zip(sheets, places, strict=True):
        _write(workbook, styles, sheet, place)
    for other in others:
        if other.is_result and not is_among(other.name, still_current) and not is_old(workbook, other):
            _mark_as_old(workbook, styles, other)
    workbook.recalculate_on_load()


def _write(workbook: Workbook, styles: StyleSheet, sheet: ResultSheet, place: Sheet) -> None:
    old = workbook.frame(place)
    properties, protection = markup.child(old, "sheetPr"), markup.child(old, "sheetProtection")
    placement = Placement(
        selected=place.position == workbook.active_position,
        drawing_id=add_drawing(workbook, place.part, sheet),
        code_name=None if properties is None else properties.get("codeName"),
        protection={} if protection is None else {k: v for k, v in protection.items() if k.isalnum()},
    )
    workbook.package.write(place.part, worksheet_xml(sheet, styles, workbook.namespaces, placement))

    prefix = f"{markup.encode_text(quoted_sheet(place.name))}!"
    listing = sheet.table if sheet.listing else None
    filtered = prefix + reference(listing, "$") if listing else None
    header = f"{prefix}${listing.first_row}:${listing.first_row}" if listing else None
    printed = prefix + reference(sheet.print_area, "$") if sheet.print_area else None
    workbook.set_local_name(place, OWNER_MARK, f"{prefix}$A$1")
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
