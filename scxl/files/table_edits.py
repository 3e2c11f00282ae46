"""Rewriting the cells of input tables, so that Excel tables, filters and formulas stay sound.

No row or column is ever inserted or removed, so whatever points at a cell still does.
"""

from __future__ import annotations

import copy
import datetime
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from scxl.domain.cells import Cell, quoted_sheet
from scxl.files import markup
from scxl.files.markup import Element
from scxl.files.references import (
    ExcelTable,
    area_of,
    cells_in,
    dependants,
    filled,
    formulas_on,
    rename_columns,
    sheets_with_formulas,
    tables_on,
)
from scxl.files.workbook import Sheet, Workbook
from scxl.files.worksheet import Worksheet, cell_text, drop_formula, located, set_value
from scxl.report.layout import Area, reference


@dataclass(frozen=True, slots=True)
class Typed:
    value: str | float | datetime.datetime | None
    like: Cell | None = None  # whose format it takes. A date needs one that shows a date


@dataclass(frozen=True, slots=True)
class Copied:
    """What another cell held before any edit, with its format."""

    source: Cell
    # A formula gives its value, or goes on reading the same cells, or is adjusted as by Excel's Fill.
    formula: Literal["value", "moved", "filled"] = "value"


@dataclass(frozen=True, slots=True)
class Refreshed:
    """A new value for a cell whose formula, if it has one, stays."""

    value: float | None


Edit = Typed | Copied | Refreshed


_BLANKS = (Typed(None), Refreshed(None))


def rewrite(
    workbook: Workbook, edits: Mapping[Cell, Edit], is_input: Callable[[Cell], bool] = lambda _: False
) -> list[Cell]:
    """Returns the cells whose formulas gave way to values, as they were placed before.

    An input whose formula would give another result after the edits keeps its value instead.
    """
    sources = {edit.source for edit in edits.values() if isinstance(edit, Copied)}
    likes = {edit.like for edit in edits.values() if isinstance(edit, Typed) and edit.like}
    lost = _settle_formulas(workbook, edits, sources, is_input)
    sheets = {sheet.name: sheet for sheet in workbook.sheets()}
    touched: dict[str, set[Cell]] = defaultdict(set)
    for cell in (*edits, *sources):
        touched[cell.sheet].add(cell)
    pages = {
        name: Worksheet(workbook.package.edit(sheets[name].part))
        for name in {*touched, *(cell.sheet for cell in likes)}
    }
    for name, cells in touched.items():
        _unmerge(pages[name], name, cells)
    before = {cell: copy.deepcopy(pages[cell.sheet].cell(cell.row, cell.column)) for cell in sources | likes}
    for place, edit in edits.items():
        target = pages[place.sheet].cell(place.row, place.column)
        if isinstance(edit, Copied):
            _copy(before[edit.source], target, edit, place)
        elif isinstance(edit, Refreshed):
            formula = markup.child(target, "f")
            if formula is None or edit.value is not None:
                set_value(target, edit.value)
                target[:0] = [] if formula is None else [formula]
        else:
            if edit.like:
                _take(before[edit.like], target, "s")
            set_value(target, _stored(workbook, edit.value))
    for name in touched:
        written = {cell for cell, edit in edits.items() if cell.sheet == name and edit not in _BLANKS}
        _grow_lists(workbook, sheets[name], pages[name], written)
    workbook.recalculate_on_load()
    return lost


def _settle_formulas(
    workbook: Workbook, edits: Mapping[Cell, Edit], sources: set[Cell], is_input: Callable[[Cell], bool]
) -> list[Cell]:
    """Leaves each formula that is edited or copied standing alone in its cell."""
    disturbed, lost = dependants(workbook, edits.keys()), []
    touched = {*edits, *sources}
    for sheet in sheets_with_formulas(workbook):
        formulas = list(formulas_on(workbook, sheet))
        frozen = set()
        for place, formula, _ in formulas:
            cells = list(cells_in(sheet.name, area_of(place, formula)))
            is_array = formula.get("t") in ("array", "dataTable")
            if (place in disturbed and any(map(is_input, cells))) or (
                is_array and touched.intersection(cells)
            ):
                frozen.update(cells)
        opened = {f.get("si") for place, f, _ in formulas if place in frozen or place in touched}
        for place, formula, text in formulas:
            if place in frozen:
                drop_formula(formula.getparent())
            elif formula.get("t") == "shared" and formula.get("si") in opened:
                formula.attrib.clear()
                formula.text = text
            edit = edits.get(place)
            is_typed_over = isinstance(edit, Typed) and edit.value is not None and place not in sources
            lost += [place] * (place in frozen or is_typed_over)
        if opened:
            workbook.package.edit(sheet.part)
    return lost


def _take(source: Element, target: Element, *names: str) -> None:
    for name in names:
        target.attrib.pop(name, None)
        if name in source.attrib:
            target.set(name, source.get(name))


def _copy(source: Element, target: Element, how: Copied, place: Cell) -> None:
    set_value(target, None)
    _take(source, target, "s", "t", "vm")
    target.extend(map(copy.deepcopy, source))
    if (formula := markup.child(target, "f")) is None:
        return
    if how.formula == "value":
        drop_formula(target)
    elif how.formula == "filled":
        formula.text = filled(
            formula.text or "", place.row - how.source.row, place.column - how.source.column
        )


def _stored(workbook: Workbook, value: str | float | datetime.datetime | None) -> str | float | None:
    if not isinstance(value, datetime.datetime):
        return value
    is_1904 = markup.is_true(workbook.setting("workbookPr", "date1904"))
    return (value - (datetime.datetime(1904, 1, 1) if is_1904 else datetime.datetime(1899, 12, 30))).days


def _merged(root: Element) -> Iterable[tuple[Element, Area]]:
    entries = markup.children(markup.child(root, "mergeCells"))
    return [(entry, found[1]) for entry in entries if (found := located(entry.get("ref")))]


def _unmerge(page: Worksheet, name: str, touched: set[Cell]) -> None:
    """A name that was merged down several rows is written in each."""
    for entry, area in _merged(page.root):
        if not touched.isdisjoint(cells_in(name, area)):
            markup.remove_with_empty_parents(entry, "mergeCells")
            first = Cell(name, area.first_row, area.first_column)
            for row in range(area.first_row + 1, area.last_row + 1):
                _copy(page.cell(first.row, first.column), page.cell(row, first.column), Copied(first), first)


def overlap(one: Area, other: Area) -> bool:
    return (
        one.first_row <= other.last_row
        and other.first_row <= one.last_row
        and one.first_column <= other.last_column
        and other.first_column <= one.last_column
    )


def is_protected(workbook: Workbook, sheet: Sheet) -> bool:
    return markup.is_true(markup.attribute(workbook.frame(sheet), "sheetProtection", "sheet"))


def why_no_room(workbook: Workbook, sheet: Sheet, area: Area) -> str | None:
    """What keeps new columns out of this area, other than values. Its first row is the header."""
    if is_protected(workbook, sheet):
        return "the sheet is protected"
    if any(overlap(area, merged) for _, merged in _merged(workbook.frame(sheet))):
        return "merged cells are in the way"
    header = Area(area.first_row, area.first_column - 1, area.first_row, area.first_column - 1)
    for table in tables_on(workbook, sheet):
        if overlap(table.area, area):
            return "an Excel table is in the way"
        if overlap(table.area, header) and not _can_widen(table):
            return "its table is filled by a query, or has no header row of its own"
    for part in workbook.package.related(sheet.part, "pivotTable"):
        found = located(markup.attribute(workbook.package.xml(part), "location", "ref"))
        if found and overlap(found[1], area):
            return "a pivot table is in the way"
    return None


def _can_widen(table: ExcelTable) -> bool:
    return table.root.get("tableType", "worksheet") == "worksheet" and table.root.get("headerRowCount") != "0"


def _grown(area: Area, name: str, written: Collection[Cell], *, right: bool, down: bool) -> Area:
    """With the new headers that touch it on the right, and the new rows that touch it below."""
    while right and Cell(name, area.first_row, area.last_column + 1) in written:
        area = replace(area, last_column=area.last_column + 1)
    while down and any(
        cell in written
        for cell in cells_in(name, replace(area, first_row=area.last_row + 1, last_row=area.last_row + 1))
    ):
        area = replace(area, last_row=area.last_row + 1)
    return area


def _grow_lists(workbook: Workbook, sheet: Sheet, page: Worksheet, written: Collection[Cell]) -> None:
    """A sort must take the new cells along, or it would part them from their rows."""
    tables = tables_on(workbook, sheet)
    for table in tables:
        totals = markup.whole_number(table.root.get("totalsRowCount"), 0)
        area = _grown(table.area, sheet.name, written, right=_can_widen(table), down=not totals)
        if area != table.area and not any(overlap(area, each.area) for each in tables if each is not table):
            workbook.package.edit(table.part).set("ref", reference(area))
            for each in markup.children(table.root, "autoFilter"):
                each.set("ref", reference(replace(area, last_row=area.last_row - totals)))
            table = replace(table, area=area)
        if table.root.get("headerRowCount") != "0":
            _name_columns(workbook, table, page, written)
    for each in markup.children(page.root, "autoFilter"):
        found = located(each.get("ref"))
        if found and (area := _grown(found[1], sheet.name, written, right=True, down=True)) != found[1]:
            each.set("ref", reference(area))
            whole = f"{markup.encode_text(quoted_sheet(sheet.name))}!{reference(area, '$')}"
            workbook.set_local_name(sheet, "_xlnm._FilterDatabase", whole, hidden=True)


def _name_columns(workbook: Workbook, table: ExcelTable, page: Worksheet, written: Collection[Cell]) -> None:
    """Excel calls a file corrupt if a table's own list of columns differs from its header."""
    area, columns, renamed = table.area, table.columns, {}
    for at, place in enumerate(cells_in(table.sheet, replace(area, last_row=area.first_row))):
        if place not in written:
            continue
        workbook.package.edit(table.part)
        cell = page.cell(place.row, place.column)
        text = cell_text(workbook, cell) or cell.findtext("{*}v") or ""
        set_value(cell, text)
        name = markup.encode_text(text).replace("\n", "_x000a_")
        if at < len(columns):
            renamed[columns[at].get("name")] = name
            columns[at].set("name", name)
        else:
            listing = columns[0].getparent()
            number = max(markup.whole_number(each.get("id")) for each in table.columns) + 1
            markup.append(listing, "tableColumn", id=str(number), name=name)
            listing.set("count", str(at + 1))
    if renamed:
        rename_columns(workbook, table, renamed)
