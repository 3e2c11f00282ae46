"""A saved sheet read back as a layout, whichever program saved it last.

Whatever a layout cannot express is left behind: notes, names, links to other files, shapes and the rest.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from scxl.files import markup
from scxl.files.markup import Element
from scxl.files.sheet_xml import COLUMN_CHARACTERS, stored_width
from scxl.files.style_sheet import StyleSheet, colour_of
from scxl.files.workbook import Sheet, Workbook
from scxl.files.worksheet import cell_text, located, numbered_cells, numbered_rows
from scxl.report.layout import Area, Block, Chart, Formula, Link, ResultSheet, Series, Style, Value
from scxl.report.styles import BLUE

Place = tuple[int, int]  # row and column
Cells = dict[Place, tuple[Value, Style]]

_WIDEST = 64  # columns: more than any result sheet has, unless its cells reach further
_BLANK = (None, Style())
# As the add-in writes a link.
_JUMP = re.compile(r'HYPERLINK\("#((?:[^"]|"")*)","((?:[^"]|"")*)"\)')

_PNG = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"
_MOST_POINTS = 1_000
# For an anchor that gives a size instead of a second corner.
_EMU_PER_ROW, _EMU_PER_COLUMN = 190_500, 1_100_000


@dataclass(slots=True)
class SavedSheet:
    """`layout` has no blocks yet: the cells stand apart, so that they can be sifted."""

    layout: ResultSheet
    cells: Cells

    def value(self, row: int, column: int) -> Value:
        return self.cells.get((row, column), _BLANK)[0]

    def laid_out(self) -> ResultSheet:
        """Rows that follow each other and look alike make one block."""
        blocks: list[Block] = []
        rows: list[Sequence[Value]] = []  # of the last block
        for number, places in groupby(sorted(self.cells), key=lambda place: place[0]):
            cells = (self.cells.get((number, column), _BLANK) for column in range(1, max(places)[1] + 1))
            values, styles = zip(*cells, strict=True)
            if not blocks or (blocks[-1].row + len(rows), blocks[-1].styles) != (number, styles):
                rows = []
                blocks.append(Block(number, 1, rows, styles))
            rows.append(values)
        return replace(self.layout, blocks=blocks)


def read_back(workbook: Workbook, styles: StyleSheet, sheet: Sheet) -> SavedSheet:
    """A formula that was saved without a value has NaN for one."""
    root = markup.parse(workbook.package.read(sheet.part), sheet.part)
    cells: Cells = {}
    heights = {}
    for number, row in numbered_rows(root):
        if markup.is_true(row.get("hidden")):
            heights[number] = 0.0
        elif markup.is_true(row.get("customHeight")):
            heights[number] = _size(row.get("ht"))
        for column, cell in numbered_cells(row):
            cells[number, column] = _value(workbook, cell), styles.style(cell.get("s"))
    for link in markup.children(markup.child(root, "hyperlinks")):
        source, target = located(link.get("ref")), located(link.get("location"))
        if source and target and markup.relationship_id(link) is None:
            place = source[1].first_row, source[1].first_column
            text, style = cells.get(place, _BLANK)
            if isinstance(text, str):
                cells[place] = Link(text, target[0], link.get("location").rpartition("!")[2]), style
    merged = (located(each.get("ref")) for each in markup.children(markup.child(root, "mergeCells")))
    printed = located(workbook.local_name(sheet, "_xlnm.Print_Area"))
    page = next((dict(each.attrib) for each in markup.children(root, "pageSetup")), {"fitToHeight": "0"})
    pane = root.find("{*}sheetViews/{*}sheetView/{*}pane")
    is_frozen = pane is not None and pane.get("state", "").startswith("frozen")
    layout = ResultSheet(
        sheet.name,
        [],
        _widths(root, max([_WIDEST, *(column for (_, column), (value, _) in cells.items() if value)])),
        heights,
        merged=[found[1] for found in merged if found],
        listing=pane is not None,
        frozen_columns=min(int(_size(pane.get("xSplit"))), _WIDEST) if is_frozen else 0,
        hidden=not sheet.visible,
        print_area=printed[1] if printed else None,
        landscape=page.get("orientation") == "landscape",
        one_page=page.get("fitToHeight", "1") == "1",
        tab_colour=colour_of(root.find("{*}sheetPr/{*}tabColor")),
    )
    return SavedSheet(layout, cells)


def _number(text: str | None) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        return math.nan


def _size(text: str | None) -> float:
    size = _number(text)
    return size if 0 < size < math.inf else 0.0


def _value(workbook: Workbook, cell: Element) -> Value:
    kind, saved, formula = cell.get("t", "n"), cell.findtext("{*}v"), markup.child(cell, "f")
    value: str | float
    if kind in ("s", "inlineStr"):
        value = cell_text(workbook, cell)
    elif kind == "n":
        value = _number(saved)
    else:
        value = str(markup.is_true(saved)).upper() if kind == "b" else markup.decode_text(saved or "")
    if formula is None:
        return None if value == "" or (kind == "n" and not saved) else value
    # A cell that was filled from another's formula holds no text of its own.
    if not formula.text or formula.get("t") in ("array", "dataTable"):
        return value
    text = markup.decode_text(formula.text)
    if jump := _JUMP.fullmatch(text):
        target, label = (part.replace('""', '"') for part in jump.groups())
        found = located(target)
        return Link(label, found[0], target.rpartition("!")[2]) if found else label
    return Formula(f"={text}", value)


def _widths(root: Element, most: int) -> list[float]:
    widths: dict[int, float] = {}
    for entry in markup.children(markup.child(root, "cols")):
        width = _size(entry.get("width", str(stored_width(COLUMN_CHARACTERS))))
        characters = 0.0 if markup.is_true(entry.get("hidden")) else max(round(width - 5 / 7, 2), 0.0)
        last = min(markup.whole_number(entry.get("max")), most)
        widths |= dict.fromkeys(range(markup.whole_number(entry.get("min"), 1), last + 1), characters)
    return [widths.get(column, COLUMN_CHARACTERS) for column in range(1, max(widths, default=0) + 1)]


@dataclass(slots=True)
class Graphics:
    charts: list[Chart] = field(default_factory=list)  # bar and line charts of the sheet's own cells
    pictures: list[tuple[int, bytes]] = field(default_factory=list)  # PNGs, each with its top row
    total: int = 0  # with every other chart, picture and shape


def read_graphics(workbook: Workbook, sheet: Sheet) -> Graphics:
    package, found = workbook.package, Graphics()
    for drawing in package.related(sheet.part, "drawing"):
        parts = {link.id: link.target for link in package.relationships(drawing) if link.target in package}
        for anchor in markup.children(package.xml(drawing)):
            found.total += 1
            if (place := _place(anchor)) is None:
                continue
            for frame in anchor.findall("{*}graphicFrame//{*}chart"):
                part = parts.get(markup.relationship_id(frame) or "")
                if part and (chart := _chart(package.xml(part), sheet, place)):
                    found.charts.append(chart)
            for blip in anchor.findall("{*}pic//{*}blip"):
                part = next((parts.get(link) for key, link in blip.items() if key.endswith("}embed")), None)
                if part and (png := package.read(part)).startswith(_PNG):
                    found.pictures.append((place.first_row, png))
    return found


def _place(anchor: Element) -> Area | None:
    """Anchors count from 0, and their second corner lies just past the last cell."""

    def corner(name: str) -> list[int]:
        return [markup.whole_number(anchor.findtext(f"{{*}}{name}/{{*}}{side}")) for side in ("row", "col")]

    (top, left), (bottom, right) = corner("from"), corner("to")
    if (size := markup.child(anchor, "ext")) is not None:
        bottom = top + markup.whole_number(size.get("cy")) // _EMU_PER_ROW
        right = left + markup.whole_number(size.get("cx")) // _EMU_PER_COLUMN
    return (
        Area(top + 1, left + 1, max(bottom, top + 1), max(right, left + 1)) if min(top, left) >= 0 else None
    )


def _own_column(series: Element, role: str, sheet: Sheet) -> Area | None:
    found = located(series.findtext(f"{{*}}{role}//{{*}}f"))
    if found is None or found[0].casefold() != sheet.name.casefold():
        return None
    area = found[1]
    is_short = area.last_row - area.first_row < _MOST_POINTS
    return area if is_short and area.first_column == area.last_column else None


def _chart(root: Element, sheet: Sheet, place: Area) -> Chart | None:
    """Its saved figures are not read, as they need not be those on the sheet."""
    bars = root.find(".//{*}barChart")
    entries = markup.descendants(root, "ser")
    if bars is None and root.find(".//{*}lineChart") is None:
        return None
    if not entries or (categories := _own_column(entries[0], "cat", sheet)) is None:
        return None
    series = []
    for entry in entries:
        if (values := _own_column(entry, "val", sheet)) is None:
            return None
        line = entry in root.findall(".//{*}lineChart/{*}ser")
        colour = (markup.attribute(entry, f"spPr/{'ln/' * line}solidFill/srgbClr") or "").upper()
        colour = colour if len(colour) == 6 and colour.isalnum() else BLUE
        invisible = not line and entry.find("{*}spPr/{*}noFill") is not None
        name = markup.decode_text(entry.findtext("{*}tx//{*}v") or " ")
        series.append(Series(name, values, None if invisible else colour, line))
    return Chart(
        "curve" if bars is None else "bar" if markup.attribute(bars, "barDir") == "bar" else "column",
        markup.decode_text("".join(each.text or "" for each in root.findall("{*}chart/{*}title//{*}t"))),
        categories,
        series,
        place,
        markup.decode_text(markup.attribute(root, "chart/plotArea/valAx/numFmt", "formatCode") or "General"),
        stacked=bars is not None and markup.attribute(bars, "grouping") == "stacked",
        legend=root.find("{*}chart/{*}legend") is not None,
        axis_end=1.0 if markup.attribute(root, "chart/plotArea/valAx/scaling/max") == "1" else None,
    )
