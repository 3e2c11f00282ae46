"""Telling what scxl wrote on a result sheet, and is on view, from what the user added or hid."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import count as counting

from scxl.files.saved_graphics import Graphics, read_graphics
from scxl.files.saved_layout import Place, SavedSheet, read_back
from scxl.files.styles import StyleSheet
from scxl.files.workbook import Sheet, Workbook
from scxl.report import charts, styles, summary
from scxl.report.headings import HEADINGS
from scxl.report.layout import Area, Value
from scxl.report.tables import plain
from scxl.wording import count

_HEADER_WITHIN = 20  # rows, since the user may have inserted some
# These go on below their table.
_PAGES = (summary.NAME, "Plan statement")
# scxl gives each cell an alignment or one of these colours.
_COLOURS = (styles.NAVY, styles.GREY, styles.ALERT.colour)


@dataclass(slots=True)
class Sifted:
    kind: str  # the result sheet that it is, or is a part of
    saved: SavedSheet
    left_out: list[str] = field(default_factory=list)  # as phrases, such as "2 hidden rows"
    has_formats: bool = False  # scxl's, so a cell without one is the user's
    lost_figures: bool = False  # so a formula that reads it would now give another answer


def sift(workbook: Workbook, looks: StyleSheet, sheet: Sheet, kind: str) -> Sifted:
    """A sheet whose headings have gone gets no `table`, and keeps every cell that is on view."""
    saved, graphics = read_back(workbook, looks, sheet), read_graphics(workbook, sheet)
    layout, result = saved.layout, Sifted(kind, saved)
    layout.table, columns = _find_table(saved, HEADINGS[kind])
    _keep_own_graphics(result, graphics)
    charted = {
        (row, area.first_column)
        for chart in layout.charts
        for area in (chart.categories, *(series.values for series in chart.series))
        for row in range(area.first_row - 1, area.last_row + 1)
    }
    if layout.table:
        result.has_formats = saved.cells[layout.table.first_row, min(columns)][1].fill is not None
        added = [p for p in saved.cells if p not in charted and not _is_own(result, layout.table, columns, p)]
        typed = sum(saved.cells.pop(place)[0] is not None for place in added)
        result.left_out += [f"{count(typed, 'cell')} of your own"] if typed else []
    _drop_hidden(result, charted)
    if workbook.package.relationships(sheet.part, "comments", "threadedComment"):
        result.left_out.append("its notes and comments")
    layout.merged = [area for area in layout.merged if (area.first_row, area.first_column) in saved.cells]
    return result


def _find_table(saved: SavedSheet, headings: Collection[str]) -> tuple[Area | None, set[int]]:
    """The table, and those of its columns that are scxl's. A heading counts only the first time."""
    found: dict[int, dict[Value, int]] = {}
    for row, column in sorted(place for place in saved.cells if place[0] <= _HEADER_WITHIN):
        if (heading := saved.value(row, column)) in headings:
            found.setdefault(row, {}).setdefault(heading, column)
    header = max(found, key=lambda row: len(found[row]), default=0)
    columns = set(found.get(header, {}).values())
    if len(columns) < 2:
        return None, set()
    end = next(row for row in counting(header) if all(saved.value(row + 1, c) is None for c in columns))
    return Area(header, 1, end, max(columns)), columns


def _is_own(sheet: Sifted, table: Area, columns: Collection[int], place: Place) -> bool:
    (row, column), (value, style) = place, sheet.saved.cells[place]
    is_plain = not style.align and style.colour not in _COLOURS
    if sheet.has_formats and is_plain and value is not None and row != table.first_row:
        return False
    if row < table.first_row:
        return column == min(columns)
    if row <= table.last_row:
        return column in columns
    return sheet.kind in _PAGES and column <= max(table.last_column, summary.LAST_COLUMN)


def _keep_own_graphics(sheet: Sifted, graphics: Graphics) -> None:
    """scxl's charts plot their own blocks of figures, and its picture lies under its heading."""
    saved, layout = sheet.saved, sheet.saved.layout
    for chart in graphics.charts:
        heading = saved.value(chart.categories.first_row - 1, chart.categories.first_column)
        is_new = all(chart.categories != other.categories for other in layout.charts)
        if layout.table is None or (heading == charts.DATA_HEADING and is_new):
            layout.charts.append(chart)
    if sheet.kind == summary.NAME:
        for (row, column), (value, _) in saved.cells.items():
            if value == summary.PICTURE_HEADING:
                # Excel may round the picture's top into the row before.
                under = [png for top, png in graphics.pictures if top in (row + 1, row + 2)]
                caption = str(saved.value(row + 1, column) or "")
                layout.pictures = [summary.flow_picture(png, caption, row) for png in under[:1]]
    if others := graphics.total - len(layout.charts) - len(layout.pictures):
        sheet.left_out.append(f"{count(others, 'chart, picture or shape', 'charts, pictures or shapes')}")


def _drop_hidden(sheet: Sifted, charted: Collection[Place]) -> None:
    """The lines and columns that scxl hides itself hold only labels and zeros, and stay as they are."""
    saved, layout = sheet.saved, sheet.saved.layout
    header = layout.table.first_row if layout.table else 0
    hidden_rows = {row for row, height in layout.row_heights.items() if not height}
    hidden_columns = {column for column, width in enumerate(layout.column_widths, 1) if not width}
    rows, columns = set(), set()
    for (row, column), (value, _) in saved.cells.items() if hidden_rows or hidden_columns else ():
        shown = plain(value)
        if not shown or shown != shown or (row, column) in charted:  # NaN: a formula with no saved value
            continue
        if row in hidden_rows and (layout.listing or column > 1 or not isinstance(shown, str)):
            rows.add(row)
        if column in hidden_columns and row > header:
            columns.add(column)
    for row, column in [place for place in saved.cells if place[0] in rows or place[1] in columns]:
        if (row, column) not in charted:
            del saved.cells[row, column]
    sheet.left_out += [
        count(len(found), f"hidden {noun}") for found, noun in ((rows, "row"), (columns, "column")) if found
    ]
    sheet.lost_figures = bool(rows or columns)
