"""A table with the periods across: its labels stay in view, and each row has a format of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby

from scxl.report import styles
from scxl.report.layout import Block, ResultSheet, Style
from scxl.report.tabular import FIRST_ROW, TALLEST_ROW, Column, Table, lay_out, lines_needed

# Past this many rows, all are plain but for their number format: Excel is slow to take so many styles.
STYLED_ROWS = 400
WIDEST_LABEL = 42


@dataclass(frozen=True, slots=True)
class AcrossRow:
    labels: Sequence[str]
    figures: Sequence[float | None]  # the totals, and then one for each period
    number_format: str
    is_subtotal: bool = False
    starts_group: bool = False
    marked: frozenset[int] = frozenset()  # places in `figures`
    currency: str = ""  # which its last label shows, where not every row is money


def across_table(
    name: str, note: str, labels: Sequence[str], headings: Sequence[str], rows: Sequence[AcrossRow]
) -> Table:
    columns = [*map(Column, labels), *(Column(heading, "money") for heading in headings)]
    return Table(name, note, columns, [[*row.labels, *row.figures] for row in rows])


def lay_out_across(table: Table, rows: Sequence[AcrossRow], totals: int) -> ResultSheet:
    """The first `totals` figures of each row are set in bold."""
    sheet = lay_out(table)
    labels = sum(column.kind == "text" for column in table.columns)
    figures = len(table.columns) - labels

    @cache
    def look(
        number_format: str, is_subtotal: bool, is_ruled: bool, marked: frozenset[int], currency: str
    ) -> list[Style]:
        figure = styles.figures(number_format)
        cells = [replace(styles.TEXT, wrap=True)] * labels + [
            replace(figure, bold=place < totals) for place in range(figures)
        ]
        cells[labels - 1] = styles.naming(currency, cells[labels - 1])
        if is_subtotal:
            cells = [replace(cell, bold=True, fill=styles.PALE) for cell in cells]
        return [
            replace(cell, top_border=is_ruled, fill=styles.PALE_AMBER if place in marked else cell.fill)
            for place, cell in enumerate(cells, -labels)
        ]

    looks = [
        look(
            row.number_format, row.is_subtotal, row.starts_group or row.is_subtotal, row.marked, row.currency
        )
        if index < STYLED_ROWS
        else look(row.number_format, row.is_subtotal, False, frozenset(), row.currency)
        for index, row in enumerate(rows)
    ]
    sheet.blocks = [block for block in sheet.blocks if block.row != FIRST_ROW]
    start = 0
    for _, run in groupby(looks, id):
        end = start + len(list(run))
        sheet.blocks.append(Block(FIRST_ROW + start, 1, table.rows[start:end], looks[start]))
        start = end

    widths, periods = list(sheet.column_widths), slice(labels + totals, labels + figures)
    tagged = (len(row.labels[-1] + styles.currency_tag(row.currency)) + 2.0 for row in rows if row.currency)
    widths[labels - 1] = max([widths[labels - 1], *tagged])
    sheet.column_widths = [
        *(min(width, WIDEST_LABEL) for width in widths[:labels]),
        *(width + 1 for width in widths[labels : periods.start]),
        *[max(widths[periods], default=0.0)] * (figures - totals),
        *widths[periods.stop :],
    ]
    for number, row in enumerate(rows, FIRST_ROW):
        if (lines := max(lines_needed(label, 1.1 * WIDEST_LABEL) for label in row.labels)) > 1:
            sheet.row_heights[number] = min(styles.LINE_HEIGHT * lines, TALLEST_ROW)
    sheet.frozen_columns, sheet.tab_colour = labels, styles.NAVY
    return sheet
