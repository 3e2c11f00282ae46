"""A result table: its columns and rows, how it is laid out as a sheet, and the way back to plain values."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import itemgetter, mul
from typing import Any, Literal

from scxl.domain.cells import column_letters, quoted_sheet
from scxl.report import styles
from scxl.report.layout import Area, Block, Formula, Link, ResultSheet, Style, Value

# The same on every sheet and in every solve, because users' formulas point at the results.
HEADER_ROW = 4
FIRST_ROW = HEADER_ROW + 1

# Prose and the narrower remark are text that wraps. A measure is a figure that nobody multiplies by a price.
Kind = Literal[
    "text", "prose", "remark", "link", "money", "price", "quantity", "measure", "share", "gap", "seconds"
]
Plain = str | float | int | None

ALERT_ROW = 3
NOTE_WIDTH = 100  # characters, at least
# The style and the greatest width of each kind of text.
TEXTS = {
    "text": (styles.TEXT, 64),
    "link": (styles.LINK, 34),
    "prose": (styles.PROSE, 90),
    "remark": (styles.PROSE, 40),
}
TALLEST_ROW = 409  # Excel's limit, in points
WIDEST_COLUMN = 250  # characters
LONGEST_REMARK = 5  # lines, before its column grows wider
MOST_DECIMALS = 8


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    kind: Kind = "text"
    # False for a feature that the workbook does not use. Such a column is hidden, so that those after
    # it keep their places, or left out if none follows.
    used: bool = True
    is_idle: bool = False  # it is used, but holds only zeros, and so is hidden
    in_table_currency: bool = True  # False for figures like prices whose unit differs from row to row
    unit: str = ""  # which its heading shows, if it is not money


@dataclass(slots=True)
class Table:
    name: str
    note: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Value]]
    is_trivial: bool = False  # its rows tell a planner nothing
    is_crowded: bool = False  # it prints larger with a heading's words one above another
    currency: str = ""  # which the heading of each column of money or prices shows
    # The columns that a reader would multiply: a quantity, and its price or the money that it comes to.
    products: Sequence[tuple[str, str]] = ()

    def __post_init__(self) -> None:
        width = max(index for index, column in enumerate(self.columns) if column.used) + 1
        if width < len(self.columns):
            self.columns, self.rows = self.columns[:width], [row[:width] for row in self.rows]

    def has(self, column: str) -> bool:
        return any(candidate.name == column and candidate.used for candidate in self.columns)

    def unit_of(self, column: Column) -> str:
        is_money = column.kind in ("money", "price") and column.in_table_currency
        return self.currency if is_money else column.unit

    def position(self, column: str) -> int:
        return [candidate.name for candidate in self.columns].index(column) + 1

    def values(self, column: str) -> list[Plain]:
        cells: list = list(map(itemgetter(self.position(column) - 1), self.rows))
        return cells if {Formula, Link}.isdisjoint(map(type, cells)) else list(map(plain, cells))

    def numbers(self, column: str) -> list[float]:
        """As a formula sees them: a blank or text counts as zero."""
        return [value if isinstance(value, int | float) else 0.0 for value in self.values(column)]

    def reference(self, column: str) -> str:
        """The column's cells, for a formula on another sheet."""
        letter, last_row = column_letters(self.position(column)), HEADER_ROW + max(len(self.rows), 1)
        return f"{quoted_sheet(self.name)}!${letter}${FIRST_ROW}:${letter}${last_row}"

    def total(self, column: str) -> Formula:
        return Formula(f"=SUM({self.reference(column)})", float(sum(self.numbers(column))))

    def sum_of(self, term: str, value: Callable[..., float], *columns: str) -> Formula:
        """Over the rows. `term` has a place for each column, and `value` works it out for one row."""
        text = term.format(*map(self.reference, columns))
        return Formula(f"=SUMPRODUCT({text})", float(sum(map(value, *map(self.numbers, columns)))))


def times(quantity: str, *others: str) -> list[tuple[str, str]]:
    return [(quantity, other) for other in others]


def with_further(
    columns: Sequence[Column], rows: Sequence[Sequence[Value]], *further: Column
) -> list[Column]:
    """`further` columns follow, and show only if a cell of theirs is neither blank nor zero."""
    added = enumerate(further, len(columns))
    return [*columns, *(replace(column, used=any(map(itemgetter(n), rows))) for n, column in added)]


def finite(number: float | None) -> float | None:
    return number if number is not None and math.isfinite(number) else None


def plain(value: Value) -> Plain:
    if isinstance(value, Formula):
        return None if value.value == "" else value.value
    return value.text if isinstance(value, Link) else value


def plain_table(sheet: ResultSheet) -> tuple[list[str], list[list[Plain]]]:
    """The sheet's table as column names and rows, with no formulas, links or layout."""
    area = sheet.table
    if area is None:
        return [], []
    rows: list[list[Plain]] = [[None] * area.last_column for _ in range(area.first_row, area.last_row + 1)]
    for block in sheet.blocks:
        if area.first_row <= block.row <= area.last_row:
            for index, values in enumerate(block.values, block.row - area.first_row):
                rows[index][block.column - 1 : block.column - 1 + len(values)] = map(plain, values)
    return [str(name) for name in rows[0]], rows[1:]


def lay_out(table: Table, *, filtered: bool = True) -> ResultSheet:
    """A table that is not `filtered` is a statement: it fills the width of an upright page."""
    values = [table.values(column.name) for column in table.columns]
    money = (cells for column, cells in zip(table.columns, values, strict=True) if column.kind == "money")
    largest_money = max(map(_largest, money), default=0.0)
    shown = [replace(c, name=c.name + styles.currency_tag(table.unit_of(c))) for c in table.columns]
    fine = _decimals_for_products(table, largest_money)
    looks = [
        _look(column, cells, largest_money, fine.get(column.kind, 0), table.is_crowded)
        for column, cells in zip(shown, values, strict=True)
    ]
    cell_styles, widths = [style for style, _ in looks], [width for _, width in looks]
    spare = max(NOTE_WIDTH - sum(widths), 0.0)
    if not filtered:
        widths = [round(width * (1 + spare / sum(widths)), 1) for width in widths]
    heights = _prose_heights(table, values, widths)
    if heights:
        cell_styles = [replace(style, vertical_align="top") for style in cell_styles]
    header_lines = max(
        lines_needed(c.name, width - 4) for c, width in zip(shown, widths, strict=True) if width
    )
    if filtered and spare:
        widths.append(spare)
    note_columns = next(
        (n for n in range(1, len(widths)) if sum(widths[:n]) >= 1.3 * NOTE_WIDTH), len(widths)
    )
    heights |= {
        1: 26.0,
        2: 13.5 * lines_needed(table.note, 1.2 * sum(widths[:note_columns])) + 2,
        HEADER_ROW: styles.LINE_HEIGHT * header_lines + 5,
    }
    blocks = [
        text_block(1, table.name, styles.TITLE),
        text_block(2, table.note, styles.NOTE),
        header_block(
            HEADER_ROW, [c.name for c in table.columns], cell_styles, [*map(table.unit_of, table.columns)]
        ),
    ]
    if table.rows:
        blocks.append(Block(FIRST_ROW, 1, table.rows, cell_styles))
    return ResultSheet(
        table.name,
        blocks,
        widths,
        heights,
        merged=[Area(2, 1, 2, note_columns)],
        table=Area(HEADER_ROW, 1, HEADER_ROW + len(table.rows), len(table.columns)),
        listing=filtered,
        landscape=filtered,
        tab_colour=styles.BLUE,
    )


def text_block(row: int, text: Value, style: Style, column: int = 1) -> Block:
    return Block(row, column, [[text]], [style])


def header_block(
    row: int, names: Sequence[Value], cell_styles: Sequence[Style], currencies: Sequence[str] = ()
) -> Block:
    """Each heading is aligned like the cells below it, and shows its currency if it has one."""
    aligned = [
        replace(styles.HEADER, align=style.align, indent=2 if style.align == "right" else 0)
        for style in cell_styles
    ]
    # LibreOffice drops the indent of a cell that differs from its neighbour in its number format alone.
    for at, currency in enumerate(currencies):
        aligned[at] = (
            styles.naming(currency, replace(aligned[at], colour="FEFEFE")) if currency else aligned[at]
        )
    return Block(row, 1, [list(names)], aligned)


def subtotal_styles(cell_styles: Iterable[Style]) -> list[Style]:
    return [replace(style, bold=True, fill=styles.PALE, top_border=True) for style in cell_styles]


def mark_subtotals(sheet: ResultSheet, indexes: Iterable[int]) -> None:
    """Set some of the table's rows, counted from 0, in bold on a tint."""
    restyle_rows(sheet, indexes, subtotal_styles)


def restyle_rows(
    sheet: ResultSheet, indexes: Iterable[int], change: Callable[[Sequence[Style]], Sequence[Style]]
) -> None:
    """Rows count from 0, in a table that is still one block."""
    if not (marked := set(indexes)):
        return
    body = next(block for block in sheet.blocks if block.row == FIRST_ROW)
    sheet.blocks.remove(body)
    changed, start = change(body.styles), 0
    for is_marked, run in groupby(range(len(body.values)), marked.__contains__):
        end = start + len(list(run))
        look = changed if is_marked else body.styles
        sheet.blocks.append(Block(FIRST_ROW + start, 1, body.values[start:end], look))
        start = end


def add_totals(
    sheet: ResultSheet,
    table: Table,
    look: Sequence[Style],
    summed: Container[str],
    ratios: Mapping[str, tuple[str, str]],
) -> int:
    """After a thin empty row, which ends the table. A ratio is of two columns. Returns the row."""
    row = FIRST_ROW + len(table.rows) + 1
    totals = {c.name: to_the_cent(table.total(c.name)) for c in table.columns if c.name in summed}
    for name, columns in ratios.items():
        part, whole = (f"{column_letters(table.position(column))}{row}" for column in columns)
        above, below = (float(totals[column].value) for column in columns)
        totals[name] = Formula(f'=IF({whole}>0,{part}/{whole},"")', above / below if below > 0 else "")
    cells: list[Value] = ["All entities", *(totals.get(column.name) for column in table.columns[1:])]
    sheet.blocks.append(Block(row, 1, [cells], subtotal_styles(look)))
    sheet.row_heights[row - 1] = 4.0
    return row


def to_the_cent(formula: Formula) -> Formula:
    """Sums that cancel can differ in the last digit, which would show as -0."""
    return Formula(f"=ROUND({formula.text[1:]},2)", round(float(formula.value), 2) + 0.0)


def lines_needed(text: str, width: float) -> int:
    return 1 if len(text) <= width else len(textwrap.wrap(text, max(int(width), 1))) or 1


def _sizes(numbers: Sequence[Any]) -> Iterator[float]:
    """Of all but the blanks and zeros."""
    return map(abs, filter(None, numbers))


def _largest(cells: Sequence[Plain]) -> float:
    return max(_sizes(cells), default=0.0)


def _decimals_for_products(table: Table, largest_money: float) -> dict[str, int]:
    """For quantities and for prices: enough that the figures as shown multiply to the money as shown."""
    kinds = {column.name: column.kind for column in table.columns if column.used}
    factors: list[tuple[str, list[float], list[float]]] = []
    for quantity, other in table.products:
        if quantity in kinds and other in kinds:
            quantities, amounts = table.numbers(quantity), table.numbers(other)
            if kinds[other] == "price":
                prices, amounts = amounts, list(map(mul, quantities, amounts))
                factors.append(("price", prices, amounts))
            factors.append(("quantity", quantities, amounts))
    largest = largest_money or max((_largest(amounts) for _, _, amounts in factors), default=0.0)
    # Each of the two factors may put the product out by a fifth of its last digit.
    allowed, decimals = 0.2 / 10 ** styles.money_decimals(largest), {"quantity": 0, "price": 0}
    for kind, figures, amounts in factors:
        needed = decimals[kind]
        for figure, amount in zip(figures, amounts, strict=True):
            while needed < MOST_DECIMALS and abs((round(figure, needed) - figure) * amount) > allowed * abs(
                figure
            ):
                needed += 1
        decimals[kind] = needed
    return decimals


def _decimals_in_use(cells: Sequence[Plain], most: int) -> int:
    """The fewest that show all that `most` would."""
    needed = 0
    for size in _sizes(cells) if most else ():
        while needed < most and round(size, needed) != round(size, most):
            needed += 1
    return needed


def _look(
    column: Column, cells: Sequence[Plain], largest_money: float, fine: int, is_crowded: bool
) -> tuple[Style, float]:
    """A column's style and width. Its figures get up to `fine` decimals, if they need to."""
    if column.kind in TEXTS:
        style, widest = TEXTS[column.kind]
        longest = max((len(cell) for cell in set(cells) if isinstance(cell, str)), default=0)
        if column.kind == "remark":
            # Wide enough for a few lines, or at the very least for the tallest row.
            widest = max(
                widest, min(longest // LONGEST_REMARK, NOTE_WIDTH), min(longest // 22, WIDEST_COLUMN)
            )
        width = min(longest + 2.0, widest)
    else:
        if column.kind in ("share", "gap"):
            number_format, length = styles.SHARE_FORMAT if column.kind == "share" else styles.GAP_FORMAT, 8
        else:
            decimals = max(_decimals(column, cells, largest_money), _decimals_in_use(cells, fine))
            number_format = styles.number_format(decimals, dash_for_zero=column.kind == "money")
            length = len(f"{-_largest(cells):,.{decimals}f}")
        style, width = styles.figures(number_format), length + 3.5
    # A long heading over figures takes two lines.
    words = [column.name] if column.kind in TEXTS else column.name.split()
    halves = (max(len(" ".join(words[:n])), len(" ".join(words[n:]))) for n in range(len(words)))
    heading = max(map(len, words)) + 4 if is_crowded else min(halves) + 4.5
    return style, round(max(width, heading), 1) if column.used and not column.is_idle else 0


def _decimals(column: Column, cells: Sequence[Plain], largest_money: float) -> int:
    if column.kind == "money":
        return styles.money_decimals(largest_money)
    # Fixed, or solving the same inputs again could add a cell format.
    if column.kind == "seconds":
        return 2
    sizes = sorted(_sizes(cells))
    # A stray tiny figure should not stretch the whole column.
    small = sizes[len(sizes) // 10] if sizes else 1.0
    to_show_it = min(1 - math.floor(math.log10(small)), MOST_DECIMALS)
    if column.kind == "price":
        return max(to_show_it, 2)
    whole = all(abs(size - round(size)) < 1e-6 * size for size in sizes)
    return 0 if whole or small >= 100 else max(to_show_it, 1)


def _prose_heights(table: Table, values: list[list[Plain]], widths: list[float]) -> dict[int, float]:
    heights: dict[int, float] = {}
    for column, cells, width in zip(table.columns, values, widths, strict=True):
        if column.kind in ("prose", "remark"):
            for row, cell in enumerate(cells, FIRST_ROW):
                height = styles.LINE_HEIGHT * lines_needed(str(cell or ""), 1.08 * width) + 3
                heights[row] = min(max(height, heights.get(row, 0.0)), TALLEST_ROW)
    return heights
