"""Cutting a workbook loose from what a copy will lack: formulas keep their values, controls their place."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial

from scxl.domain.problems import Problem, warning
from scxl.domain.wording import count
from scxl.files import markup
from scxl.files.macros import drop_sheets, remove_shapes
from scxl.files.markup import Element
from scxl.files.package import Package
from scxl.files.workbook import Sheet, Workbook
from scxl.files.worksheet import drop_formula, located, row_and_column, set_value
from scxl.report.layout import Area

_TOKEN = re.compile(
    r"""
      HYPERLINK\("\#(?P<jump>(?:[^"]|"")*)"
    | "(?:[^"]|"")*"
    | \#[A-Z/0]+[!?]
    | '(?P<quoted_sheet>(?:[^']|'')*)'!
    | (?P<sheet>(?:\[\d+\])?[\w.:]++|\[\d+\])!
    | (?P<table>\[(?:'.|[^\]'])*+\])
    | (?P<function>[\w.]++)\(
    | (?P<name>[\w.\\?]++)
    """,
    re.VERBOSE,
)
_ADD_IN_FUNCTION = re.compile(r"scxl_|_xll\.|_xludf\.")
_OTHER_WORKBOOK = re.compile(r"\[[1-9]\d*\]")
# How a file spells A1#, the range that a formula spills over.
_SPILL = re.compile(r"""(?i)"(?:[^"]|"")*"|ANCHORARRAY\(((?:'(?:[^']|'')*'|[^()'])*)""")
NO_SAVED_VALUE = (
    "This formula was saved without a value, so the copy shows an error. Recalculate, save and share again."
)
_RULES = ("cfRule", "dataValidation", "sparkline")
_LISTS_OF_RULES = (
    *("conditionalFormatting", "conditionalFormattings", "dataValidations"),
    *("sparklines", "sparklineGroups", "ext", "extLst"),
)

# Excel saves what a control reads up to three times: in the sheet, in a part of its own, and in its drawing.
_READING = ("linkedCell", "listFillRange", "fmlaLink", "fmlaRange", "fmlaGroup", "fmlaTxbx", "textlink")
_VML_FORMULA = re.compile(rb"<((?:\w+:)?Fmla\w+)>(.*?)</\1>", re.DOTALL)

Needs = Callable[[str | None], bool]


@dataclass(slots=True)
class Missing:
    """What the copy will lack. Names are in lower case."""

    functions: Collection[str] = ()
    kept_sheets: Collection[str] | None = None  # None if every table stays, and every sheet but `sheets`
    names: set[str] = field(default_factory=set)
    sheets: Collection[str] = ()
    other_files: bool = True  # add-ins and other workbooks
    spills: set[tuple[str, int, int]] = field(default_factory=set)  # the sheet, row and column of each

    def needed_by(self, formula: str | None, on_sheet: str = "") -> bool:
        """Without `on_sheet`, a reference that names no sheet may mean any."""
        if not formula:
            return False
        if self.spills and any(self._lacks_spill(cell, on_sheet) for cell in _SPILL.findall(formula) if cell):
            return True
        return any(map(self._lacks, _TOKEN.finditer(formula)))

    def _lacks_spill(self, reference: str, on_sheet: str) -> bool:
        if (found := located(reference)) is None:
            return True  # a name or a formula, which could lead to any
        sheet, cell = (found[0] or on_sheet).casefold(), (found[1].first_row, found[1].first_column)
        return any(spill[1:] == cell and sheet in ("", spill[0]) for spill in self.spills)

    def _lacks(self, token: re.Match[str]) -> bool:
        kind = token.lastgroup
        text = token[kind].casefold() if kind else ""
        if kind == "jump":
            return self.needed_by(text.replace('""', '"'))
        if kind in ("sheet", "quoted_sheet"):
            if _OTHER_WORKBOOK.search(text):
                return self.other_files
            name = text.replace("''", "'")
            return name in self.sheets or (self.kept_sheets is not None and name not in self.kept_sheets)
        if kind == "table" or (kind, text) == ("function", "indirect"):
            return self.kept_sheets is not None
        if kind == "function" and (
            (self.other_files and _ADD_IN_FUNCTION.match(text)) or text in self.functions
        ):
            return True
        return text in self.names


def cut_loose(workbook: Workbook, missing: Missing) -> tuple[list[str], list[Problem]]:
    """Returns the sheets on which formulas became values, and what the user should know."""
    sheets = [sheet for sheet in workbook.sheets() if sheet.part]
    frozen: dict[str, None] = {}
    problems: list[Problem] = []
    spills = -1
    # A formula that becomes a value spills no more, so those that read its spill must follow it.
    while spills < len(missing.spills):
        spills = len(missing.spills)
        _remove_dependent_names(workbook, missing)
        for sheet in sheets:
            for cell in _dependent_cells(workbook, sheet, missing):
                problems += _freeze(cell, sheet)
                frozen[sheet.name] = None
    emptied = []
    for sheet in sheets:
        _cut_tables(workbook, sheet, missing)
        problems += cut_controls(workbook, sheet, partial(missing.needed_by, on_sheet=sheet.name))
        if charts := _cut_charts(workbook, sheet, missing):
            is_its_chart = sheet.part in workbook.package.related(workbook.part, "chartsheet")
            emptied += [sheet] * is_its_chart
            subject = "This chart sheet" if is_its_chart else "A chart"
            problems += [
                warning(sheet.name, f"{subject} was left out, as its data is not in the copy.")
            ] * charts
    drop_sheets(workbook, emptied)
    workbook.drop_calculation_chain()
    return list(frozen), problems


def _remove_dependent_names(workbook: Workbook, missing: Missing) -> None:
    """Remove the defined names that need something missing, and count them as missing in turn."""
    while doomed := [name for name in workbook.entries("definedNames") if missing.needed_by(name.text)]:
        for name in doomed:
            missing.names.add(name.get("name", "").casefold())
            workbook.remove_name(name)


def _cut_tables(workbook: Workbook, sheet: Sheet, missing: Missing) -> None:
    package = workbook.package
    for table in package.related(sheet.part, "table"):
        for formula in markup.descendants(package.xml(table), "calculatedColumnFormula", "totalsRowFormula"):
            if missing.needed_by(formula.text, sheet.name):
                package.edit(table)
                if markup.local_name(formula) == "totalsRowFormula":
                    formula.getparent().attrib.pop("totalsRowFunction", None)
                markup.remove(formula)


def _dependent_cells(workbook: Workbook, sheet: Sheet, missing: Missing) -> list[Element]:
    """The cells that must become values. Rules that need something missing are removed on the way."""
    package = workbook.package
    # Most large sheets have no formula at all, and need not be parsed.
    if not re.search(rb"[<:](f|formula[12]?|cfvo)[\s>]|^\xff\xfe", package.read(sheet.part)):
        return []
    formulas = markup.descendants(package.xml(sheet.part), "f", "formula", "formula1", "formula2", "cfvo")
    doomed = {each for each in formulas if missing.needed_by(each.text or each.get("val"), sheet.name)}
    # Cells that were filled from one formula hold only its number, and each reads a cell of its own.
    filled = [each for each in formulas if each.get("t") == "shared"]
    groups = {
        each.get("si")
        for each in filled
        if each in doomed or (missing.spills and any(_SPILL.findall(each.text or "")))
    }
    doomed.update(each for each in filled if each.get("si") in groups)
    if not doomed:
        return []
    package.edit(sheet.part)
    arrays = [found[1] for each in doomed if each.get("t") == "array" and (found := located(each.get("ref")))]
    missing.spills.update((sheet.name.casefold(), area.first_row, area.first_column) for area in arrays)
    cells = []
    for formula in formulas:
        holder = formula.getparent()
        if markup.local_name(holder) != "c":
            if formula in doomed:
                _remove_rule(formula)
        elif formula in doomed or (not formula.text and not formula.get("t") and _lies_in(holder, arrays)):
            cells.append(holder)
    return cells


def _lies_in(cell: Element, areas: Collection[Area]) -> bool:
    """The other cells of an array may hold an empty formula."""
    row, column = row_and_column(cell.get("r", "A1"))
    return any(a.first_row <= row <= a.last_row and a.first_column <= column <= a.last_column for a in areas)


def _freeze(cell: Element, sheet: Sheet) -> list[Problem]:
    value = markup.child(cell, "v")
    saved = None if value is None else value.text
    unknown = saved == "#NAME?" if cell.get("t") == "e" else saved is None and cell.get("t") != "str"
    drop_formula(cell)
    if not unknown:
        return []
    # A blank would count as zero in whatever adds it up.
    set_value(cell, None)
    cell.set("t", "e")
    markup.append(cell, "v").text = "#N/A"
    return [Problem("warning", sheet.name, cell.get("r", ""), NO_SAVED_VALUE)]


def _remove_rule(formula: Element) -> None:
    """Remove the conditional format, drop-down or sparkline that a formula belongs to."""
    rule = next((each for each in formula.iterancestors() if markup.local_name(each) in _RULES), formula)
    holder = rule.getparent()
    if holder is None:
        return
    # Some lists hold more than their rules, and mean nothing once the last rule has gone.
    if len(markup.children(holder, markup.local_name(rule))) == 1 and rule is not formula:
        rule = holder.getparent() if markup.local_name(holder) == "sparklines" else holder
    markup.remove_with_empty_parents(rule, *_LISTS_OF_RULES)


def _cut_charts(workbook: Workbook, sheet: Sheet, missing: Missing) -> int:
    """Returns how many went."""
    package, removed = workbook.package, 0
    for drawing in package.related(sheet.part, "drawing"):
        for link in package.relationships(drawing, "chart", "chartEx"):
            sources = markup.descendants(package.xml(link.target), "f") if link.target in package else []
            if any(missing.needed_by(source.text) for source in sources):
                for anchor in markup.children(package.edit(drawing)):
                    if link.id in map(markup.relationship_id, markup.descendants(anchor, "chart")):
                        markup.remove(anchor)
                package.unrelate(drawing, [link.id])
                removed += 1
    return removed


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
            package.unrelate(part, [link])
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
    package.unrelate(sheet_part, unused)
    shapes = {each.get("shapeId", "") for each in linked}
    remove_shapes(package, sheet_part, shapes)
    return len(shapes)
