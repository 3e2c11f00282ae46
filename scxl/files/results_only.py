"""Reducing a workbook to its result sheets.

Input data also hides in shared strings, pivot caches, queries, thumbnails and the like. So this
lists what stays, and everything else goes.
"""

from __future__ import annotations

import copy

from scxl.files import markup
from scxl.files.formulas import Missing
from scxl.files.markup import Element
from scxl.files.package import ROOT
from scxl.files.styles import StyleSheet
from scxl.files.workbook import Sheet, Workbook
from scxl.files.worksheet import drop_formula, set_value
from scxl.report.provenance import NAME as PROVENANCE

_KEPT_IN_INDEX = ("fileVersion", "workbookPr", "bookViews", "sheets", "definedNames", "calcPr")
_KEPT_BY_WORKBOOK = ("worksheet", "styles", "theme", "person")
# The custom properties hold the company's confidentiality label.
_KEPT_BY_PACKAGE = (
    *("officeDocument", "core-properties", "custom-properties", "customProperties"),
    "classificationlabels",
)


def remove_other_sheets(workbook: Workbook, missing: Missing) -> None:
    """Remove every sheet but the results, and note in `missing` what went with them."""
    missing.kept_sheets = {sheet.name.casefold() for sheet in workbook.sheets() if sheet.is_result}
    for name in workbook.entries("definedNames"):
        if name.get("localSheetId") is None:
            missing.names.add(name.get("name", "").casefold())
            workbook.remove_name(name)
    workbook.remove_sheets([sheet for sheet in workbook.sheets() if not sheet.is_result])
    if not any(sheet.visible for sheet in workbook.sheets()):
        del workbook.entries("sheets")[0].attrib["state"]


def remove_traces(workbook: Workbook, missing: Missing) -> None:
    package = workbook.package
    styles = StyleSheet(workbook)
    for sheet in workbook.sheets():
        _make_self_contained(workbook, sheet, missing, styles)
        if sheet.name.casefold().startswith(PROVENANCE.casefold()):
            _erase_checksums(package.edit(sheet.part))
    for element in markup.children(package.edit(workbook.part)):
        if markup.local_name(element) not in _KEPT_IN_INDEX:
            markup.remove(element)
    for source, kept in ((workbook.part, _KEPT_BY_WORKBOOK), (ROOT, _KEPT_BY_PACKAGE)):
        package.unrelate(source, [link for link in package.relationships(source) if link.kind not in kept])
    package.remove_unreachable()


def _erase_checksums(provenance: Element) -> None:
    """The checksum of a short column gives its figures away. The verdicts stay, as text."""
    for cell in markup.descendants(provenance, "c"):
        drop_formula(cell)
        if cell.get("t", "n") == "n":
            set_value(cell, None)


def _make_self_contained(workbook: Workbook, sheet: Sheet, missing: Missing, styles: StyleSheet) -> None:
    root = workbook.package.edit(sheet.part)
    for view in markup.children(root, "customSheetViews"):
        root.remove(view)
    dead_links = set()
    for link in markup.children(markup.child(root, "hyperlinks")):
        if markup.relationship_id(link) is None and missing.needed_by(link.get("location")):
            dead_links.add(link.get("ref"))
            markup.remove_with_empty_parents(link, "hyperlinks")
    for cell in markup.descendants(root, "c"):
        if cell.get("t") == "s":
            text = workbook.shared_string(cell)
            set_value(cell, None)
            if text is not None:
                cell.set("t", "inlineStr")
                markup.append(cell, "is").extend(copy.deepcopy(piece) for piece in text)
        formula = cell.findtext("{*}f", "")
        if cell.get("r") in dead_links or (formula.startswith("HYPERLINK(") and missing.needed_by(formula)):
            cell.set("s", str(styles.without_link_look(markup.whole_number(cell.get("s"), 0))))
        for pointer_to_metadata in ("cm", "vm"):
            cell.attrib.pop(pointer_to_metadata, None)
