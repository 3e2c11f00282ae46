"""The rows of Plan checks that tie the periods together. They hold however the listings are sorted.

A period's or a year's name is the user's text, so a formula reads it from a heading of Plan by period.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from scxl.domain.cells import quoted_sheet
from scxl.plan.tolerance import TOLERANCE
from scxl.report.analysis import Results
from scxl.report.by_period import YEAR
from scxl.report.checks import NOTHING, Check, added, against, combined
from scxl.report.layout import Area, Formula, reference
from scxl.report.lines import AFTER_TAX, BEFORE_TAX, LOSS_CARRIED, LOSS_USED, TOTAL_COST
from scxl.report.tabular import FIRST_ROW, HEADER_ROW, Table


def period_checks(results: Results, tables: Mapping[str, Table], headline: Formula) -> Iterator[Check]:
    if not tables["Plan stock"].is_trivial:
        yield from _stock(results, tables)
    if not results.accounts.network.calendar.has_periods:
        return
    if not results.has_only_costs:
        yield from _years(results, tables, headline)
    profits = tables["Plan profits"]
    shown = tables["Plan calendar"]
    name = TOTAL_COST if results.is_cost_only else BEFORE_TAX.name
    row, profit = shown.values("Measure").index(name), profits.total(BEFORE_TAX.name)
    across = _sum(shown, range(row, row + 1), range(shown.position("Total") + 1, len(shown.columns) + 1))
    whole = Formula(f"=-{profit.text[1:]}", -float(profit.value)) if results.is_cost_only else profit
    yield f"Plan calendar's periods add up to the {name.lower()}", across, whole


def _years(results: Results, tables: Mapping[str, Table], headline: Formula) -> Iterator[Check]:
    calendar, by_period = results.accounts.network.calendar, tables["Plan by period"]
    profits, years = tables["Plan profits"], calendar.tax_years
    total, first = by_period.position("Total"), _first_period(results, by_period)
    lines = by_period.values("Line")
    before_tax, after_tax = lines.index(BEFORE_TAX.name), lines.index(AFTER_TAX.name)
    for year, run in groupby(calendar.periods, lambda period: period.tax_year):
        numbers = [first + period.number for period in run]
        terms = _sum(by_period, range(before_tax), range(numbers[0], numbers[-1] + 1))
        if len(years) == 1:
            yield "The periods' lines add up to the profit before tax", terms, profits.total(BEFORE_TAX.name)
        else:
            in_year = _of_year(profits, BEFORE_TAX.name, by_period, total + 1 + year.number)
            yield f"The periods' lines add up to the profit of tax year {year.name}", terms, in_year
    yearly = range(total + 1, first) or range(total, total + 1)
    claim = "The tax years add up to" if len(years) > 1 else "Plan by period ends on"
    yield (
        f"{claim} the profit in Plan summary",
        _sum(by_period, range(after_tax, after_tax + 1), yearly),
        headline,
    )
    if results.carries_losses and len(years) > 1:
        cells, made = profits.reference(BEFORE_TAX.name), profits.numbers(BEFORE_TAX.name)
        losses = Formula(f'=-SUMIF({cells},"<0")', 0.0 - sum(min(profit, 0.0) for profit in made))
        if any(entity.loss_brought_forward for entity in results.accounts.network.entities.values()):
            losses = added(losses, _of_year(tables["Plan tax"], "Loss brought forward", by_period, total + 1))
        left = _of_year(profits, LOSS_CARRIED.name, by_period, first - 1)
        yield (
            "Losses are used, or carried past the last year",
            losses,
            added(profits.total(LOSS_USED.name), left),
        )


def _first_period(results: Results, by_period: Table) -> int:
    return len(by_period.columns) - len(results.accounts.network.calendar.periods) + 1


def _stock(results: Results, tables: Mapping[str, Table]) -> Iterator[Check]:
    stock, by_period = tables["Plan stock"], tables["Plan by period"]
    cells, moves = stock.reference, map(stock.numbers, ("Opening", "In", "Out", "Closing"))
    error = sum(
        abs(opening + more - less - closing) for opening, more, less, closing in zip(*moves, strict=True)
    )
    # The solver's rounding is in proportion to the quantities, and may be more than half a cent's worth.
    flow = sum(stock.numbers("Opening")) + sum(stock.numbers("In"))
    imbalance = f"SUMPRODUCT(ABS({cells('Opening')}+{cells('In')}-{cells('Out')}-{cells('Closing')}))"
    rounding = f"{TOLERANCE:.0E}*SUM({cells('Opening')},{cells('In')})"
    beyond = Formula(f"=MAX({imbalance}-{rounding},0)", max(error - TOLERANCE * flow, 0.0))
    yield "Opening + In - Out is each Closing stock: total error", beyond, NOTHING

    def at(end: int, *columns: str) -> Formula:
        """The sum of products in the first period (0) or the last (-1)."""
        if not stock.has("Period"):
            return _products(stock, columns)
        column = len(by_period.columns) if end else _first_period(results, by_period)
        return _products(stock, columns, ("Period", "", by_period, column))

    if len(results.accounts.network.calendar.periods) > 1:
        opened = combined((1, stock.total("Opening")), (-1, at(0, "Opening")))
        closed = combined((1, stock.total("Closing")), (-1, at(-1, "Closing")))
        yield "Each period opens with the last one's closing stock", opened, closed
    change = next(part for part in results.lines.parts if part.attribute == "stock_change")
    if change.used and stock.has("Unit value"):
        brought_in = at(0, "Opening", "Unit value"), _products(stock, ("Due in", "Unit value"))
        figure = combined((1, at(-1, "Value")), *((-1, each) for each in brought_in))
        yield (
            f"Change in stock: Plan stock {against(results)}",
            figure,
            tables["Plan profits"].total(change.heading),
        )


def _of_year(profits: Table, column: str, by_period: Table, heading: int) -> Formula:
    return _products(profits, (column,), ("Tax year", YEAR, by_period, heading))


def _products(
    table: Table, columns: Sequence[str], where: tuple[str, str, Table, int] | None = None
) -> Formula:
    """Summed over the rows, or over those `where` a column, after a prefix, is another table's heading."""
    ranges, factors = list(map(table.reference, columns)), list(map(table.numbers, columns))
    if where:
        key, prefix, other, position = where
        heading = _address(other, Area(HEADER_ROW, position, HEADER_ROW, position))
        ranges.append(f'--("{prefix}"&{table.reference(key)}={heading})')
        factors.append([f"{prefix}{name}" == other.columns[position - 1].name for name in table.values(key)])
    return Formula(f"=SUMPRODUCT({','.join(ranges)})", float(sum(map(math.prod, zip(*factors, strict=True)))))


def _sum(table: Table, rows: range, columns: range) -> Formula:
    """Rows count from 0, and columns from 1."""
    area = Area(FIRST_ROW + rows[0], columns[0], FIRST_ROW + rows[-1], columns[-1])
    cells = (table.rows[row][column - 1] for row in rows for column in columns)
    return Formula(
        f"=SUM({_address(table, area)})", float(sum(c for c in cells if isinstance(c, int | float)))
    )


def _address(table: Table, area: Area) -> str:
    return f"{quoted_sheet(table.name)}!{reference(area, '$')}"
