"""Taking the macros out of a workbook, with the buttons and controls that would call them."""

from __future__ import annotations

import re

from scxl.files import markup
from scxl.files.markup import DamagedWorkbook
from scxl.files.package import CONTENT_TYPES, ROOT, Package
from scxl.files.workbook import Sheet, Workbook

_MACRO_SHEETS = ("xlMacrosheet", "xlIntlMacrosheet")
_VBA_FUNCTION = re.compile(r"^[ \t]*(?:(?:Public|Private|Static)[ \t]+)*Function[ \t]+(\w+)", re.I | re.M)
# Excel's drawings of notes and controls are not always valid XML, so they are edited as text.
_VML_SHAPE = re.compile(rb"<(\w+:)shape\s.*?(?:</\1shape>)", re.DOTALL)
_VML_MACRO = re.compile(rb"<(\w+:)FmlaMacro>.*?</\1FmlaMacro>", re.DOTALL)
_VML_ID = re.compile(rb"""_x0000_s(\d+)""")


def macro_functions(workbook: Workbook) -> set[str]:
    """The functions that the workbook's own macros offer to formulas, in lower case."""
    projects = workbook.package.related(workbook.part, "vbaProject")
    if not projects:
        return set()
    from pyopenvba.cfb import CFB
    from pyopenvba.exceptions import PyOpenVBAError
    from pyopenvba.vba import VBAModuleKind, parse_vba_project

    try:
        modules = parse_vba_project(CFB.from_bytes(workbook.package.read(projects[0]))).modules
        sources = [module.source for module in modules if module.kind is VBAModuleKind.standard]
    except PyOpenVBAError:
        return set()  # Excel cannot run macros that cannot be read, so no formula has a value from them
    return {name.casefold() for source in sources for name in _VBA_FUNCTION.findall(source)}


def has_macros(workbook: Workbook) -> bool:
    """A dialog sheet alone does not count: an .xlsx can hold one."""
    return bool(workbook.package.relationships(workbook.part, "vbaProject", *_MACRO_SHEETS))


def macro_sheets(workbook: Workbook) -> list[Sheet]:
    parts = workbook.package.related(workbook.part, *_MACRO_SHEETS)
    return [sheet for sheet in workbook.sheets() if sheet.part in parts]


def remove_macros(workbook: Workbook) -> None:
    """Formulas and names that point at the macro sheets are the caller's to mend."""
    package = workbook.package
    package.unrelate_all(workbook.part, "vbaProject", "attachedToolbars")
    package.unrelate_all(ROOT, "extensibility", "userCustomization")
    for version in markup.children(package.edit(workbook.part), "fileVersion"):
        version.attrib.pop("codeName", None)
    drop_sheets(workbook, macro_sheets(workbook))
    remove_buttons(workbook)
    for default in markup.children(package.edit(CONTENT_TYPES), "Default"):
        suffix = f".{default.get('Extension', '').lower()}"
        if not any(part.lower().endswith(suffix) for part in package.parts()):
            markup.remove(default)
        elif "vbaProject" in default.get("ContentType", ""):
            # The remaining .bin parts each have a type of their own.
            default.set("ContentType", "application/octet-stream")


def drop_sheets(workbook: Workbook, gone: list[Sheet]) -> None:
    """Remove sheets, and leave the workbook open on the sheet that it was, or else on its first."""
    if not gone:
        return
    active = next((s.part for s in workbook.sheets() if s.position == workbook.active_position), "")
    workbook.remove_sheets(gone)
    visible = [sheet for sheet in workbook.sheets() if sheet.visible]
    if not visible:
        raise DamagedWorkbook("none of its visible sheets can be in the copy")
    open_on(workbook, next((sheet for sheet in visible if sheet.part == active), visible[0]))


def open_on(workbook: Workbook, chosen: Sheet) -> None:
    """Make `chosen` the only selected sheet, which changes the sheets that were selected before."""
    for sheet in workbook.sheets():
        wanted = sheet.position == chosen.position
        if sheet.part and workbook.is_selected(sheet) != wanted:
            for view in markup.descendants(workbook.package.edit(sheet.part), "sheetView"):
                view.set("tabSelected", str(int(wanted)))
    workbook.activate(chosen.position)


def remove_buttons(workbook: Workbook) -> None:
    """Buttons and ActiveX controls go. Other shapes and controls stay, and call nothing."""
    package = workbook.package
    for sheet in workbook.sheets():
        if sheet.part:
            remove_shapes(package, sheet.part, _remove_controls(package, sheet.part))


def remove_shapes(package: Package, sheet_part: str, shapes: set[str]) -> None:
    """Take the shapes with these ids, and any buttons, out of the sheet's drawings."""
    for part in package.related(sheet_part, "vmlDrawing"):
        shapes = shapes | _remove_vml_buttons(package, sheet_part, part, shapes)
    for part in package.related(sheet_part, "drawing"):
        _disarm_drawing(package, sheet_part, part, shapes)


def _remove_controls(package: Package, sheet_part: str) -> set[str]:
    """Returns the ids of the shapes that drew the controls."""
    links = package.relationships(sheet_part, "ctrlProp", "control")
    if not links:
        return set()
    doomed: set[str | None] = {
        link.id
        for link in links
        if link.kind == "control"
        or link.target not in package
        or package.xml(link.target).get("objectType") == "Button"
    }
    shapes = set()
    for control in markup.descendants(package.edit(sheet_part), "control"):
        for properties in markup.children(control, "controlPr"):
            properties.attrib.pop("macro", None)
        if markup.relationship_id(control) in doomed:
            shapes.add(control.get("shapeId", ""))
            # An ActiveX control also has a picture of itself.
            pictures = {markup.relationship_id(properties) for properties in markup.children(control)}
            doomed |= pictures & {link.id for link in package.relationships(sheet_part, "image")}
            markup.remove_with_empty_parents(control, "Choice", "Fallback", "AlternateContent", "controls")
    still_used = {
        markup.relationship_id(each) for each in markup.descendants(package.xml(sheet_part), "controlPr")
    }
    package.unrelate(sheet_part, doomed - still_used)
    return shapes


def _remove_vml_buttons(package: Package, sheet_part: str, part: str, controls: set[str]) -> set[str]:
    removed = set()

    def without_button(shape: re.Match[bytes]) -> bytes:
        found = _VML_ID.search(shape[0])
        shape_id = found[1].decode() if found else None
        if shape_id not in controls and not re.search(rb"""ObjectType=["']Button""", shape[0]):
            return _VML_MACRO.sub(b"", shape[0])
        removed.add(shape_id or "")
        return b""

    before = package.read(part)
    after = _VML_SHAPE.sub(without_button, before)
    if after != before:
        package.write(part, after)
        if not re.search(rb"<\w+:(shape|rect|oval|line)\s", after):
            _detach(package, sheet_part, part, "legacyDrawing")
        else:
            # The pictures of the shapes that went.
            ids = (link.id for link in package.relationships(part))
            package.unrelate(
                part, [i for i in ids if not re.search(rf"[\"']{re.escape(i)}[\"']".encode(), after)]
            )
    return removed


def _disarm_drawing(package: Package, sheet_part: str, part: str, removed_shapes: set[str]) -> None:
    root = package.xml(part)
    for shape in markup.descendants(root, "*"):
        if shape.get("macro"):
            package.edit(part)
            shape.set("macro", "")
    for anchor in markup.children(root):
        # Newer versions of Excel list each control a second time, as a hidden shape with the same id.
        twins = markup.descendants(anchor, "compatExt")
        if any(twin.get("spid", "").removeprefix("_x0000_s") in removed_shapes for twin in twins):
            package.edit(part).remove(anchor)
            if not markup.children(root):
                _detach(package, sheet_part, part, "drawing")


def _detach(package: Package, sheet_part: str, part: str, tag: str) -> None:
    links = {link.id for link in package.relationships(sheet_part) if link.target == part}
    for element in markup.children(package.edit(sheet_part), tag):
        if markup.relationship_id(element) in links:
            markup.remove(element)
    package.unrelate(sheet_part, links)
