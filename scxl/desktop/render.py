"""One result sheet as steps for addin/Writing.bas and addin/Graphics.bas."""

from __future__ import annotations

import io
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from PIL import Image
from xlwings.constants import ChartType, HAlign, VAlign

from scxl.desktop.link import Step
from scxl.domain.cells import column_letters, quoted_sheet
from scxl.files.own_words import own_names
from scxl.report.layout import Area, Block, Chart, Formula, Link, ResultSheet, Style, Value, reference

T = TypeVar("T")

_NO_COLOUR = -1
_ROWS_AT_ONCE = 10_000
# Excel refuses a block that holds a text of more than about 8,200 characters.
_MAX_TEXT = 8_000
_CUT_MARK = "… [the rest is left out]"
_MAX_TEXT_IN_FORMULA = _MAX_FORMULA_IN_ARRAY = 255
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


def cell_steps(layout: ResultSheet) -> Iterator[Step]:
    """Everything that carries figures, for a sheet that has been emptied and chosen."""
    blocks = [block for block in layout.blocks if block.values and block.styles]
    for area, rows in _rectangles(blocks):
        yield "values", reference(area), *(_typed(value) for row in rows for value in row)
        for column, values in enumerate(zip(*rows, strict=True), area.first_column):
            yield from _formula_steps([_formula(value) or "" for value in values], area.first_row, column)
    for style, areas in _areas_by_style(blocks).items():
        yield _style_step(areas, style)
    for area in layout.merged:
        yield "merge", reference(area)
    for first, last, width in _runs(layout.column_widths, 1):
        yield "width", f"{column_letters(first)}1:{column_letters(last)}1", min(width, 255)
    heights = [layout.row_heights.get(row) for row in range(1, max(layout.row_heights, default=0) + 1)]
    for first, last, height in _runs(heights, 1):
        if height is not None:
            yield "height", f"A{first}:A{last}", min(height, 409)
    yield "tab", colour(layout.tab_colour)


def finishing_steps(layout: ResultSheet, folder: Path, *, is_new: bool) -> Iterator[Step]:
    """What the figures can do without, so each step may fail. Pictures wait for Excel in `folder`."""
    table = layout.table if layout.listing else None
    header = table.first_row if table else 0
    labels = layout.frozen_columns if table else 0
    if not layout.hidden:
        yield ("?unhiding",)
    if table and table.last_row > header:
        yield "?filter", reference(table)
    if is_new:  # the view outlasts a rewrite, and setting it makes the window flicker
        yield "?view", header, labels
    yield from map(_chart_step, layout.charts)
    for number, picture in enumerate(layout.pictures):
        path = folder / f"picture {number}.png"
        path.write_bytes(picture.png)
        width, height = Image.open(io.BytesIO(picture.png)).size
        yield "?picture", reference(picture.place), str(path), width / height, picture.description
    printed = reference(layout.print_area, "$") if layout.print_area else ""
    for name, formula in own_names(layout).items():
        yield "?name", name, f"={formula}"
    yield (
        "?page",
        layout.landscape,
        layout.one_page,
        printed,
        header,
        f"$A:${column_letters(labels)}" if labels else "",
        layout.pages_wide,
    )


def as_text(text: str) -> str:
    """Excel reads a value as if it were typed: without the apostrophe 001 is 1, and =A1 a formula."""
    return "'" + (text if len(text) <= _MAX_TEXT else text[:_MAX_TEXT] + _CUT_MARK)


def colour(rgb: str | None) -> int:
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


def _formula_steps(formulas: Sequence[str], first_row: int, column: int) -> Iterator[Step]:
    """Neighbours go in together. A long one is a stretch by itself, since its position is its kind."""
    kinds = [
        number if len(text) > _MAX_FORMULA_IN_ARRAY else -1 if text else None
        for number, text in enumerate(formulas)
    ]
    for first, last, kind in _runs(kinds, 0):
        if kind is not None:
            area = Area(first_row + first, column, first_row + last, column)
            yield "formulas", reference(area), *formulas[first : last + 1]


def _typed(value: Value) -> str | float:
    """A formula's cell stays empty, for a step of its own: only that one ever enters a formula."""
    if value is None or value == "" or _formula(value):
        return ""
    if isinstance(value, Link | Formula):
        return as_text(value.text)
    if isinstance(value, str):
        return as_text(value)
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


def _style_step(areas: Sequence[Area], style: Style) -> Step:
    return (
        "style",
        ",".join(map(reference, areas)),
        style.number_format,
        style.size,
        style.bold,
        style.italic,
        style.underline,
        colour(style.colour),
        colour(style.fill),
        _ACROSS[style.align or ("left" if style.indent else None)],
        _DOWN[style.vertical_align],
        style.indent,
        style.wrap,
        style.top_border,
        style.bottom_border,
    )


def _chart_step(chart: Chart) -> Step:
    step: list[str | float] = ["?chart", reference(chart.place), chart.title]
    step += [chart.legend, chart.kind == "bar", chart.number_format, chart.axis_end or 0]
    step.append(reference(chart.categories))
    line = ChartType.xlLineMarkers if chart.kind == "curve" else ChartType.xlLine
    for series in chart.series:
        kind = line if series.line else _CHART_TYPES[chart.kind, chart.stacked]
        step += [series.name, reference(series.values), colour(series.colour), kind]
    return step
