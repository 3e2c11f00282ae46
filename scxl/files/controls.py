"""Controls, shapes and embedded objects that read cells or files which a copy will not have."""

from __future__ import annotations

import html
import re
from collections.abc import Callable

from scxl.files import markup
from scxl.files.macros import remove_shapes
from scxl.files.package import Package
from scxl.files.workbook import Sheet, Workbook
from scxl.problems import Problem, warning
from scxl.wording import count

# Excel saves what a control reads up to three times: in the sheet, in a part of its own, and in its drawing.
_READING = ("linkedCell", "listFillRange", "fmlaLink", "fmlaRange", "fmlaGroup", "fmlaTxbx", "textlink")
_VML_FORMULA = re.compile(rb"<((?:\w+:)?Fmla\w+)>(.*?)</\1>", re.DOTALL)

Needs = Callable[[str | None], bool]


def cut_controls(workbook: Workbook, sheet: Sheet, is_lost: Needs) -> list[Problem]:
    """A control or shape stays, and reads nothing. An object that is only a link to a file goes."""
    package, problems = workbook.package, []
    # Most sheets have none of these, and need not be parsed.
    has_objects = re.search(rb"[<:](oleObject|control|dataRef)\s", package.read(sheet.part)) is not None
    if has_objects and (removed := _remove_linked_objects(package, sheet.part)):
        message = f"The copy leaves out {count(removed, 'object')} linked to another file."
        problems.append(warning(sheet.name, message))
    was_cut = False
    for part in (*[sheet.part] * has_objects, *package.related(sheet.part, "ctrlProp", "drawing")):
        was_cut |= _cut_attributes(package, part, is_lost)
    for part in package.related(sheet.part, "vmlDrawing"):
        before = package.read(part)
        after = _VML_FORMULA.sub(
            lambda found: b"" if is_lost(html.unescape(found[2].decode(errors="replace"))) else found[0],
            before,
        )
        if after != before:
            package.write(part, after)
            was_cut = True
    if was_cut:
        message = "A control or shape is no longer linked to its cells, as they are not in the copy."
        problems.append(warning(sheet.name, message))
    return problems


def _cut_attributes(package: Package, part: str, is_lost: Needs) -> bool:
    was_cut = False
    for element in list(package.xml(part).iter("{*}*")):
        name = markup.local_name(element)
        if name == "objectPr" and element.get("macro"):
            package.edit(part)
            del element.attrib["macro"]
        # Data > Consolidate remembers the files that it read.
        if name == "dataRef" and (link := markup.relationship_id(element)):
            package.edit(part)
            markup.remove_with_empty_parents(element, "dataRefs")
            package.unrelate(part, [each for each in package.relationships(part) if each.id == link])
        if name == "cameraTool" and is_lost(element.get("cellRange")):
            markup.remove_with_empty_parents(element, "ext", "extLst")
            was_cut = True
        for attribute in _READING:
            if is_lost(element.get(attribute)):
                del element.attrib[attribute]
                was_cut = True
    if was_cut:
        package.edit(part)
    return was_cut


def _remove_linked_objects(package: Package, sheet_part: str) -> int:
    root = package.xml(sheet_part)
    linked = [each for each in markup.descendants(root, "oleObject") if each.get("link")]
    if not linked:
        return 0
    package.edit(sheet_part)
    before = set(map(markup.relationship_id, root.iter("{*}*")))
    for each in linked:
        markup.remove_with_empty_parents(each, "Choice", "Fallback", "AlternateContent", "oleObjects")
    unused = before - set(map(markup.relationship_id, root.iter("{*}*")))
    package.unrelate(sheet_part, [link for link in package.relationships(sheet_part) if link.id in unused])
    shapes = {each.get("shapeId", "") for each in linked}
    remove_shapes(package, sheet_part, shapes)
    return len(shapes)
