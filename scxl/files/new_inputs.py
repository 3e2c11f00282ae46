"""Input sheets and columns that are added to a user's workbook, with the template's help and drop-downs."""

from __future__ import annotations

import copy
from collections.abc import Mapping

from scxl.domain import schema, sheet_types
from scxl.domain.cells import MAX_ROWS
from scxl.domain.sheet_types import Column
from scxl.files import markup
from scxl.files.markup import Element
from scxl.files.references import area_at
from scxl.files.style_sheet import StyleSheet
from scxl.files.table_edits import overlap
from scxl.files.workbook import Sheet, Workbook
from scxl.files.worksheet import ORDER, Worksheet, set_value
from scxl.reading.labels import find_sheet
from scxl.report.layout import Area, Style, reference

_NAVY, _PALE_BLUE, _GREY, _BLUE = "1F3864", "DDE7F3", "595959", "2E75B6"
_HEADER_ROW = 4
_MOST_HELP = 255  # characters, in Excel's message on a cell


def add_input_sheet(workbook: Workbook, wanted: sheet_types.Sheet) -> None:
    """With its header and no rows, after the input sheet that comes before it in the schema."""
    earlier = list(schema.SHEETS)[: list(schema.SHEETS).index(wanted.name)]
    present = {found.name: each for each in workbook.sheets() if (found := find_sheet(each.name))}
    sheet, styles = workbook.add_sheet(wanted.name), StyleSheet(workbook)
    page = Worksheet(workbook.package.edit(sheet.part))

    def write(row: int, column: int, text: str, style: Style) -> None:
        set_value(cell := page.cell(row, column), text or None)
        cell.set("s", str(styles.index(style)))

    page.set_tab_colour(_BLUE)
    write(1, 1, wanted.name, Style(bold=True, size=16, colour=_NAVY))
    write(2, 1, wanted.help, Style(colour=_GREY))
    columns = dict(enumerate(wanted.columns, 1))
    for at, column in columns.items():
        fill, ink = (_NAVY, "FFFFFF") if column.required else (_PALE_BLUE, _NAVY)
        write(_HEADER_ROW - 1, at, column.unit, Style(italic=True, size=9, colour=_GREY))
        write(_HEADER_ROW, at, column.header, Style(bold=True, colour=ink, fill=fill))
    dress_columns(workbook, sheet, _HEADER_ROW, columns)
    if before := next((present[name] for name in reversed(earlier) if name in present), None):
        _move_last_sheet(workbook, before.position + 1)


def _move_last_sheet(workbook: Workbook, position: int) -> None:
    """Names and the active tab know a sheet by its position."""
    entries = workbook.entries("sheets")
    entries[position - 1].addnext(entries[-1])
    places = [(name, "localSheetId") for name in workbook.entries("definedNames")]
    places += [(view, key) for view in workbook.entries("bookViews") for key in ("activeTab", "firstSheet")]
    for holder, key in places:
        if (old := markup.whole_number(holder.get(key))) >= position:
            holder.set(key, str(old + 1))


def dress_columns(workbook: Workbook, sheet: Sheet, header_row: int, columns: Mapping[int, Column]) -> None:
    """A width that shows the header, help on it, and a drop-down for a choice. The user's own rules stay."""
    root = workbook.package.edit(sheet.part)
    for at, column in columns.items():
        _widen(root, at, max(12, len(column.header) + 4, len(column.unit)))
        text = f"{column.help} Blank: {column.blank_means}." if column.blank_means else column.help
        prompt = {"showInputMessage": "1", "promptTitle": column.header, "prompt": text[:_MOST_HELP]}
        _add_rule(root, Area(header_row, at, header_row, at), prompt)
        if column.choices:
            choice = {"type": "list", "allowBlank": "1", "showErrorMessage": "1"}
            _add_rule(root, Area(header_row + 1, at, MAX_ROWS, at), choice, f'"{",".join(column.choices)}"')


def _widen(root: Element, at: int, width: int) -> None:
    listing = markup.ensure_child(root, "cols", ORDER)
    own = markup.append(listing, "col")
    for entry in markup.children(listing)[:-1]:
        first, last = markup.whole_number(entry.get("min")), markup.whole_number(entry.get("max"))
        if first <= at <= last:
            own.attrib.update({key: value for key, value in entry.items() if key != "hidden"})
            listing.remove(entry)
            for low, high in ((first, at - 1), (at + 1, last)):
                if low <= high:
                    listing.append(rest := copy.copy(entry))
                    rest.attrib.update({"min": str(low), "max": str(high)})
    own.attrib.update({"min": str(at), "max": str(at), "width": str(width), "customWidth": "1"})
    listing[:] = sorted(markup.children(listing), key=lambda entry: markup.whole_number(entry.get("min")))


def _add_rule(root: Element, area: Area, attributes: dict[str, str], formula: str = "") -> None:
    rules = markup.descendants(root, "dataValidation")
    taken = " ".join(rule.get("sqref") or rule.findtext("{*}sqref") or "" for rule in rules).split()
    if any(overlap(area, area_at(each)) for each in taken):
        return
    listing = markup.ensure_child(root, "dataValidations", ORDER)
    rule = markup.append(listing, "dataValidation", sqref=reference(area), **attributes)
    if formula:
        markup.append(rule, "formula1").text = formula
    listing.set("count", str(len(markup.children(listing))))
