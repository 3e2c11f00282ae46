"""A copy of a workbook with some input cells changed, as a scenario's own workbook needs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from scxl.domain.cells import Cell
from scxl.files import markup
from scxl.files.markup import Element
from scxl.files.save import Original, opened
from scxl.files.workbook import Sheet, Workbook
from scxl.files.worksheet import Worksheet, drop_formula, row_and_column, set_value


def with_cells(original: Original, changes: Mapping[Cell, str | float | None]) -> Original:
    """The workbook, in memory, with these values in these cells. A missing sheet is added.

    The workbook's other cells keep the values that they had: a formula that reads a changed cell
    is refreshed when Excel next opens the file.
    """
    by_sheet: dict[str, dict[Cell, str | float | None]] = defaultdict(dict)
    for cell, value in changes.items():
        by_sheet[cell.sheet][cell] = value
    with opened(original) as workbook:
        for name, values in by_sheet.items():
            _set_cells(workbook, workbook.sheet(name) or workbook.add_sheet(name), values)
        workbook.recalculate_on_load()
        return Original(original.path, workbook.to_bytes())


def _set_cells(workbook: Workbook, sheet: Sheet, values: Mapping[Cell, str | float | None]) -> None:
    worksheet = Worksheet(workbook.package.edit(sheet.part))
    cells = {place: worksheet.cell(place.row, place.column) for place in values}
    _release_from_formulas(worksheet, cells)
    for place, cell in cells.items():
        set_value(cell, values[place])


def _release_from_formulas(worksheet: Worksheet, changed: Mapping[Cell, Element]) -> None:
    """One formula may serve many cells. If a change would break it, they all keep their values instead."""
    formulas = markup.descendants(worksheet.root, "f")
    first_cells = set(changed.values())
    broken = {
        f.get("si") for f in formulas if f.get("t") == "shared" and f.text and f.getparent() in first_cells
    }
    for formula in formulas:
        if formula.get("t") == "shared":
            if formula.get("si") in broken:
                drop_formula(formula.getparent())
        elif formula.get("ref"):
            corners = [row_and_column(corner) for corner in formula.get("ref").split(":")]
            (top, left), (bottom, right) = corners[0], corners[-1]
            if any(top <= cell.row <= bottom and left <= cell.column <= right for cell in changed):
                drop_formula(formula.getparent())
