"""Changing single cells of a sheet that is already in the workbook."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterator

from scxl.domain.cells import MAX_COLUMNS, MAX_ROWS, column_letters, column_number
from scxl.files import markup
from scxl.files.markup import DamagedWorkbook, Element
from scxl.files.workbook import Workbook
from scxl.report.layout import Area

ORDER = (
    *("sheetPr", "dimension", "sheetViews", "sheetFormatPr", "cols", "sheetData", "sheetCalcPr"),
    *("sheetProtection", "protectedRanges", "scenarios", "autoFilter", "sortState", "dataConsolidate"),
    *("customSheetViews", "mergeCells", "phoneticPr", "conditionalFormatting", "dataValidations"),
    *("hyperlinks", "printOptions", "pageMargins", "pageSetup", "headerFooter", "drawing", "extLst"),
)
_ADDRESS = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})")
_REFERENCE = re.compile(
    rf"(?:(?:'((?:[^']|'')+)'|([\w.]+))!)?{_ADDRESS.pattern}(?::{_ADDRESS.pattern})?",
)
_XML_SPACE = "{http://www.w3.org/XML/1998/namespace}space"


def row_and_column(address: str) -> tuple[int, int]:
    match = _ADDRESS.fullmatch(address)
    if not match:
        raise DamagedWorkbook(f"{address!r} is not the address of a cell")
    return int(match[2]), column_number(match[1])


def located(reference: str | None) -> tuple[str, Area] | None:
    """The sheet's name, or "", and the area of a plain reference such as 'My sheet'!$A$1:$B$2."""
    match = _REFERENCE.fullmatch((reference or "").strip())
    if not match:
        return None
    quoted, bare, left, top, right, bottom = match.groups()
    area = Area(int(top), column_number(left), int(bottom or top), column_number(right or left))
    if not (
        0 < area.first_row <= area.last_row <= MAX_ROWS
        and area.first_column <= area.last_column <= MAX_COLUMNS
    ):
        return None
    return markup.decode_text(quoted.replace("''", "'") if quoted else bare or ""), area


def cell_text(workbook: Workbook, cell: Element) -> str:
    """The text in a cell, or "" if it holds anything else."""
    holder = workbook.shared_string(cell) if cell.get("t") == "s" else cell
    pieces = [] if holder is None else markup.descendants(holder, "t")
    return markup.decode_text("".join(piece.text or "" for piece in pieces))


def set_value(cell: Element, value: str | float | None) -> None:
    """Replace what the cell holds, and keep its format."""
    for inner in list(cell):
        cell.remove(inner)
    for attribute in ("t", "cm", "vm"):
        cell.attrib.pop(attribute, None)
    if isinstance(value, str):
        cell.set("t", "inlineStr")
        text = markup.append(markup.append(cell, "is"), "t")
        text.text = markup.encode_text(value)
        text.set(_XML_SPACE, "preserve")
    elif value is not None:
        markup.append(cell, "v").text = repr(float(value)).removesuffix(".0")


def drop_formula(cell: Element) -> None:
    """Keep a formula's saved result as a plain value."""
    for formula in markup.children(cell, "f"):
        cell.remove(formula)
    cell.attrib.pop("cm", None)
    if cell.get("t") == "str":
        value = markup.child(cell, "v")
        set_value(cell, None if value is None or not value.text else markup.decode_text(value.text))


def numbered_rows(root: Element) -> Iterator[tuple[int, Element]]:
    """A row or a cell with no address follows the one before it."""
    number = 0
    for row in markup.children(markup.child(root, "sheetData"), "row"):
        number = markup.whole_number(row.get("r"), number + 1)
        yield number, row


def numbered_cells(row: Element) -> Iterator[tuple[int, Element]]:
    column = 0
    for cell in markup.children(row, "c"):
        column = row_and_column(cell.get("r"))[1] if cell.get("r") else column + 1
        yield column, cell


class Worksheet:
    def __init__(self, root: Element) -> None:
        self.root = root
        self._data = markup.ensure_child(self.root, "sheetData", ORDER)
        self._rows = markup.children(self._data, "row")
        self._numbers = [number for number, _ in numbered_rows(root)]
        for number, row in zip(self._numbers, self._rows, strict=True):
            row.set("r", str(number))

    def cell(self, row_number: int, position: int) -> Element:
        """The cell's element, made if the sheet has none."""
        row = self._row(row_number)
        found = following = None
        for column, cell in numbered_cells(row):
            cell.set("r", f"{column_letters(column)}{row_number}")
            if column == position:
                found = cell
            elif column > position and following is None:
                following = cell
        if found is None:
            following = markup.child(row, "extLst") if following is None else following
            found = markup.append(row, "c", r=f"{column_letters(position)}{row_number}")
            if following is not None:
                following.addprevious(found)
            # Both are optional hints about the extent of the cells, and no longer true.
            row.attrib.pop("spans", None)
            for dimension in markup.children(self.root, "dimension"):
                markup.remove(dimension)
        return found

    def _row(self, number: int) -> Element:
        position = bisect_left(self._numbers, number)
        if self._numbers[position : position + 1] != [number]:
            row = markup.append(self._data, "row", r=str(number))
            if position < len(self._rows):
                self._rows[position].addprevious(row)
            self._rows.insert(position, row)
            self._numbers.insert(position, number)
        return self._rows[position]

    def set_tab_colour(self, colour: str) -> None:
        properties = markup.ensure_child(self.root, "sheetPr", ORDER)
        tab = markup.ensure_child(properties, "tabColor", ("tabColor", "outlinePr", "pageSetUpPr"))
        tab.attrib.clear()
        tab.set("rgb", f"FF{colour}")
