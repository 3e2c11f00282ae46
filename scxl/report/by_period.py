"""Plan by period: the profit and loss of the group and of each entity, by tax year and by period."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from scxl.plan.statements import Statement
from scxl.report import styles
from scxl.report.analysis import Results
from scxl.report.layout import ResultSheet
from scxl.report.lines import (
    AFTER_TAX,
    BEFORE_TAX,
    LOSS_CARRIED,
    LOSS_USED,
    TAX,
    TAX_NOTES,
    Line,
    without_speck,
)
from scxl.report.tabular import Table
from scxl.report.wide_tables import AcrossRow, across_table, lay_out_across

NAME = "Plan by period"
LABELS = ("Entity", "Line")
GROUP = "All entities"
YEAR = "Tax year "


def profit_by_period(results: Results) -> tuple[Table, ResultSheet]:
    """The table begins with the group's lines, and then its profit before tax."""
    accounts, calendar = results.accounts, results.accounts.network.calendar
    years = calendar.tax_years if len(calendar.tax_years) > 1 else ()
    periods = calendar.periods if calendar.has_periods else ()
    entities = list(accounts.statements)
    largest = max((statement.turnover for statement in accounts.statements.values()), default=0.0)
    number_format = styles.number_format(styles.money_decimals(largest), dash_for_zero=True)

    def statement(label: str, names: Sequence[str]) -> Iterator[AcrossRow]:
        taxed = [[accounts.by_year[name, year] for name in names] for year in calendar.tax_years]
        untaxed = [[accounts.by_period[name, period] for name in names] for period in periods]

        def row(line: Line, *, each_period: bool = True) -> AcrossRow:
            yearly = [_amount(line, books) for books in taxed]
            total = _amount(line, [accounts.statements[name] for name in names])
            monthly = [_amount(line, books) if each_period else None for books in untaxed]
            figures = [total, *yearly[: len(years)], *monthly]
            return AcrossRow((label, line.name), figures, number_format, line in (BEFORE_TAX, AFTER_TAX))

        terms = [row(line) for line in results.lines.full if len(names) == 1 or not line.is_intercompany]
        if len(names) == 1:
            terms.append(row(results.lines.true_up))
        yield from [term for term in terms if any(term.figures)] or terms[:1]
        yield row(BEFORE_TAX)
        yield from (row(line, each_period=False) for line in (TAX, AFTER_TAX))
        if results.carries_losses and any(
            any(row(line, each_period=False).figures) for line in (LOSS_USED, LOSS_CARRIED)
        ):
            yield from (row(line, each_period=False) for line in TAX_NOTES)

    statements = [(GROUP, entities)] if len(entities) > 1 else []
    statements += [(name, [name]) for name in entities]
    rows = [
        replace(row, starts_group=not index)
        for label, names in statements
        for index, row in enumerate(statement(label, names))
    ]
    note = (
        "The profit and loss in full; costs are negative. Change in stock "
        "is the rise in the value of stock and "
        "goods in transit, so a period that builds ahead does not bear "
        "the cost of goods that a later one sells. "
        "Tax is worked out for each tax year, not for a period."
    )
    if results.carries_losses:
        note += " Taxable profit is the profit before tax less the Loss used, which comes from earlier years."
    if len(entities) > 1:
        note += f" {GROUP} leaves out what they sell to each other."
    if results.lines.true_up.used:
        note += " It leaves out their true-ups too, which fall in a tax year's last period."
    headings = ["Total", *(YEAR + year.name for year in years), *(period.name for period in periods)]
    table = replace(across_table(NAME, note, LABELS, headings, rows), currency=results.currency)
    sheet = lay_out_across(table, rows, 1 + len(years))
    sheet.hidden = not periods
    return table, sheet


def _amount(line: Line, books: Sequence[Statement]) -> float:
    amount = line.sign * sum(getattr(statement, line.attribute) for statement in books)
    return without_speck(amount, *books)
