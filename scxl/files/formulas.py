"""Cutting a workbook loose from what a copy of it will not have: formulas that need it keep their values."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from scxl.files import markup
from scxl.files.markup import Element
from scxl.files.workbook import Sheet, Workbook
from scxl.files.worksheet import drop_formula, set_value
from scxl.problems import Problem, warning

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
_RULES = ("cfRule", "dataValidation", "sparkline")
_LISTS_OF_RULES = (
    *("conditionalFormatting", "conditionalFormattings", "dataValidations"),
    *("sparklines", "sparklineGroups", "ext", "extLst"),
)


@dataclass(slots=True)
class Missing:
    """What the copy will lack, besides add-ins and other workbooks. Names are in lower case."""

    functions: Collection[str] = ()
    kept_sheets: Collection[str] | None = None  # None if every sheet and table stays
    names: set[str] = field(default_factory=set)

    def needed_by(self, formula: str | None) -> bool:
        return any(map(self._lacks, _TOKEN.finditer(formula or "")))

    def _lacks(self, token: re.Match[str]) -> bool:
        kind = token.lastgroup
        text = token[kind].casefold() if kind else ""
        if kind == "jump":
            return self.needed_by(text.replace('""', '"'))
        if kind in ("sheet", "quoted_sheet"):
            if _OTHER_WORKBOOK.search(text):
                return True
            return self.kept_sheets is not None and text.replace("''", "'") not in self.kept_sheets
        if kind == "table" or (kind, text) == ("function", "indirect"):
            return self.kept_sheets is not None
        if kind == "function" and (_ADD_IN_FUNCTION.match(text) or text in self.functions):
            return True
        return text in self.names


def remove_dependent_names(workbook: Workbook, missing: Missing) -> None:
    """Remove the defined names that need something missing, and count them as missing in turn."""
    while doomed := [name for name in workbook.entries("definedNames") if missing.needed_by(name.text)]:
        for name in doomed:
            missing.names.add(name.get("name", "").casefold())
            workbook.remove_name(name)


def cut_loose(workbook: Workbook, sheet: Sheet, missing: Missing) -> tuple[int, list[Problem]]:
    """Returns the number of formulas that became values, and what the user should know."""
    package = workbook.package
    problems = _cut_drawings(workbook, sheet, missing)
    for table in package.related(sheet.part, "table"):
        for formula in markup.descendants(package.xml(table), "calculatedColumnFormula", "totalsRowFormula"):
            if missing.needed_by(formula.text):
                package.edit(table)
                if markup.local_name(formula) == "totalsRowFormula":
                    formula.getparent().attrib.pop("totalsRowFunction", None)
                markup.remove(formula)
    # Most large sheets have no formula at all, and need not be parsed.
    if not re.search(rb"[<:](f|formula[12]?)[\s>]|^\xff\xfe", package.read(sheet.part)):
        return 0, problems
    formulas = markup.descendants(package.xml(sheet.part), "f", "formula", "formula1", "formula2")
    doomed = {formula for formula in formulas if missing.needed_by(formula.text)}
    if not doomed:
        return 0, problems
    package.edit(sheet.part)
    # Cells that were filled from one formula hold only its number.
    groups = {formula.get("si") for formula in doomed if formula.get("t") == "shared"}
    doomed |= {
        formula for formula in formulas if formula.get("t") == "shared" and formula.get("si") in groups
    }
    cells = []
    for formula in (formula for formula in formulas if formula in doomed):
        if markup.local_name(formula.getparent()) == "c":
            cells.append(formula.getparent())
        else:
            _remove_rule(formula)
    for cell in cells:
        problems += _freeze(cell, sheet)
    return len(cells), problems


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
    message = (
        "This formula was saved without a value, so the copy shows #N/A. Recalculate, save and share again."
    )
    return [Problem("warning", sheet.name, cell.get("r", ""), message)]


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


def _cut_drawings(workbook: Workbook, sheet: Sheet, missing: Missing) -> list[Problem]:
    package, problems = workbook.package, []
    for drawing in package.related(sheet.part, "drawing"):
        for shape in markup.descendants(package.xml(drawing), "sp"):
            if missing.needed_by(shape.get("textlink")):
                package.edit(drawing)
                shape.set("textlink", "")
        for link in package.relationships(drawing, "chart", "chartEx"):
            sources = markup.descendants(package.xml(link.target), "f") if link.target in package else []
            if any(missing.needed_by(source.text) for source in sources):
                for anchor in markup.children(package.edit(drawing)):
                    if link.id in map(markup.relationship_id, markup.descendants(anchor, "chart")):
                        markup.remove(anchor)
                package.unrelate(drawing, [link])
                problems.append(warning(sheet.name, "A chart was left out, as its data is not in the copy."))
    return problems
