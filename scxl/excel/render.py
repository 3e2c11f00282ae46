"""Draws one result sheet in the open workbook: blocks of values through xlwings, the rest through VBA."""

from __future__ import annotations

import io
import itertools
import math
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

import xlwings as xw
from PIL import Image
from xlwings.constants import ChartType, HAlign, VAlign

from scxl.cells import column_letters, quoted_sheet
from scxl.excel.link import Job
from scxl.report.layout import (
    Area,
    Block,
    Chart,
    Formula,
    Link,
    Picture,
    ResultSheet,
    Style,
    Value,
    reference,
)

T = TypeVar("T")

_NO_COLOUR = -1
_ROWS_AT_ONCE = 10_000
_ADDRESSES_AT_ONCE = 12
# Excel refuses a block that holds a text of more than about 8,200 characters.
_MAX_TEXT = 8_000
_CUT_MARK = "… [the rest is left out]"
_MAX_TEXT_IN_FORMULA = 255
_ACROSS = {
    None: HAlign.xlHAlignGeneral,
    "left": HAlign.xlHAlignLeft,
    "center": HAlign.xlHAlignCenter,
    "right": HAlign.xlHAlignRight,
}
_DOWN = {None: VAlign.xlVAlignBottom, "top": VAlign.xlVAlignTop, "center": VAlign.xlVAlignCenter}
_CHART_TYPES = {
    ("column", False): ChartType.xlColumnClustered,
    ("column", True): ChartType.xlColumnStacked,
    ("bar", False): ChartType.xlBarClustered,
    ("bar", True): ChartType.xlBarStacked,
}


def write_cells(job: Job, book: xw.Book, layout: ResultSheet) -> None:
    """Everything that carries figures. It empties the sheet first, so it can be repeated."""
    job.call("Writing.PrepareSheet", layout.name)
    sheet = book.sheets[layout.name]
    blocks = [block for block in layout.blocks if block.values and block.styles]
    for area, rows in _rectangles(blocks):
        sheet.range(reference(area)).value = [[_typed(value) for value in row] for row in rows]
        for column, values in enumerate(zip(*rows, strict=True), area.first_column):
            for first, last, is_formula in _runs([bool(_formula(value)) for value in values], area.first_row):
                if is_formula:
                    job.call(
                        "Writing.EnterFormulas", layout.name, reference(Area(first, column, last, column))
                    )
        job.beat()
    for style, areas in _areas_by_style(blocks).items():
        style_cells(job, layout.name, areas, style)
    for area in layout.merged:
        sheet.range(reference(area)).merge()
    for first, last, width in _runs(layout.column_widths, 1):
        columns = sheet.range(f"{column_letters(first)}1:{column_letters(last)}1")
        columns.column_width = min(width, 255)
    heights = [layout.row_heights.get(row) for row in range(1, max(layout.row_heights, default=0) + 1)]
    for first, last, height in _runs(heights, 1):
        if height is not None:
            sheet.range(f"A{first}:A{last}").row_height = min(height, 409)
    colour_tab(job, layout.name, layout.tab_colour)


def finishing_steps(
    job: Job, book: xw.Book, layout: ResultSheet, *, is_new: bool
) -> Iterator[tuple[str, Callable[[], object]]]:
    """What the figures can do without, each step with a name for the user."""
    name = layout.name
    table = layout.table if layout.listing else None
    header = table.first_row if table else 0
    printed = reference(layout.print_area, "$") if layout.print_area else "all"
    if table and table.last_row > header:
        yield "filter", lambda: job.call("Writing.SetFilter", name, reference(table))
    if is_new:  # the view outlasts a rewrite, and setting it makes the window flicker
        yield "view", lambda: job.call("Writing.SetView", name, header)
    for chart in layout.charts:
        yield "chart", partial(_add_chart, job, name, chart)
    for picture in layout.pictures:
        yield "picture", partial(_add_picture, book.sheets[name], picture)
    yield (
        "page",
        lambda: job.call("Writing.SetPage", name, layout.landscape, layout.one_page, printed, header),
    )


def style_cells(job: Job, sheet_name: str, areas: Sequence[Area], style: Style) -> None:
    for start in range(0, len(areas), _ADDRESSES_AT_ONCE):
        job.call(
            "Writing.StyleCells",
            sheet_name,
            ",".join(map(reference, areas[start : start + _ADDRESSES_AT_ONCE])),
            style.number_format,
            float(style.size),
            style.bold,
            style.italic,
            style.underline,
            _colour(style.colour),
            _colour(style.fill),
            _ACROSS[style.align or ("left" if style.indent else None)],
            _DOWN[style.vertical_align],
            style.indent,
            style.wrap,
            style.top_border,
            style.bottom_border,
        )


def colour_tab(job: Job, sheet_name: str, colour: str | None) -> None:
    job.call("Graphics.ColourTab", sheet_name, _colour(colour))


def as_text(text: str) -> str:
    """Excel reads a value as if it were typed: without the apostrophe 001 is 1, and =A1 a formula."""
    return "'" + (text if len(text) <= _MAX_TEXT else text[:_MAX_TEXT] + _CUT_MARK)


def _colour(rgb: str | None) -> int:
    """Excel counts red as the lowest byte."""
    return int.from_bytes(bytes.fromhex(rgb), "little") if rgb else _NO_COLOUR


def _formula(value: Value) -> str | None:
    if isinstance(value, Formula):
        return value.text
    # A formula goes in with its block; a hyperlink object would take a call of its own.
    if isinstance(value, Link) and len(value.text) <= _MAX_TEXT_IN_FORMULA:
        target, text = (
            part.replace('"', '""') for part in (f"{quoted_sheet(value.sheet)}!{value.address}", value.text)
        )
        return f'=HYPERLINK("#{target}","{text}")'
    return None


def _typed(value: Value) -> str | float | None:
    """A formula goes as text, for VBA to enter: from outside, Excel may expect the user's language."""
    if isinstance(value, Formula):
        return "'" + value.text
    if isinstance(value, Link):
        return as_text(_formula(value) or value.text)
    if isinstance(value, str):
        return as_text(value) if value else None
    if value is None:
        return None
    return float(value) if math.isfinite(value) else "#NUM!"


def _rectangles(blocks: Sequence[Block]) -> Iterator[tuple[Area, list[list[Value]]]]:
    """All the blocks as one grid from column A, so that a sheet of many small blocks takes a single write."""
    width = max((block.column + len(block.styles) - 1 for block in blocks), default=0)
    height = max((block.row + len(block.values) - 1 for block in blocks), default=0)
    rows: list[list[Value]] = [[None] * width for _ in range(height)]
    for block in blocks:
        for index, values in enumerate(block.values, block.row - 1):
            rows[index][block.column - 1 : block.column - 1 + len(values)] = values
    for start in range(0, height, _ROWS_AT_ONCE):
        part = rows[start : start + _ROWS_AT_ONCE]
        yield Area(start + 1, 1, start + len(part), width), part


def _runs(values: Sequence[T], start: int) -> Iterator[tuple[int, int, T]]:
    """The first and last position, and the value, of each stretch of equal values."""
    for value, run in itertools.groupby(values):
        length = sum(1 for _ in run)
        yield start, start + length - 1, value
        start += length


def _areas_by_style(blocks: Sequence[Block]) -> dict[Style, list[Area]]:
    areas: dict[Style, list[Area]] = defaultdict(list)
    for block in blocks:
        for first, last, style in _runs(block.styles, block.column):
            areas[style].append(Area(block.row, first, block.row + len(block.values) - 1, last))
    return areas


def _add_chart(job: Job, sheet_name: str, chart: Chart) -> None:
    kind = _CHART_TYPES[chart.kind, chart.stacked]
    job.call("Graphics.AddChart", sheet_name, reference(chart.place))
    for series in chart.series:
        cells = reference(chart.categories), reference(series.values)
        job.call("Graphics.AddSeries", sheet_name, kind, series.name, *cells, _colour(series.colour))
    job.call(
        "Graphics.FinishChart",
        sheet_name,
        chart.title,
        chart.number_format,
        chart.legend,
        chart.kind == "bar",
    )


def _add_picture(sheet: xw.Sheet, picture: Picture) -> None:
    place = sheet.range(reference(picture.place))
    width, height = Image.open(io.BytesIO(picture.png)).size
    scale = min(place.width / width, place.height / height)
    left = place.left + (place.width - width * scale) / 2
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder) / "picture.png"
        path.write_bytes(picture.png)
        sheet.pictures.add(path, left=left, top=place.top, width=width * scale, height=height * scale)
