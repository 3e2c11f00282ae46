"""Plan comparison: today's plan against the optimised one, by line and by entity."""

from __future__ import annotations

from scxl.domain.wording import count, money
from scxl.plan.ledger import Accounts
from scxl.plan.tolerance import DUST
from scxl.report import styles
from scxl.report.analysis import Results
from scxl.report.charts import ChartData
from scxl.report.layout import Area, ResultSheet, Value
from scxl.report.lines import AFTER_TAX, BEFORE_TAX, TAX, total_of
from scxl.report.tabular import FIRST_ROW, Column, Table, lay_out, mark_subtotals

CHART_ROWS = 15


def comparison_sheet(results: Results, current: Accounts) -> ResultSheet:
    optimised = results.accounts
    lines = [*results.lines.full, BEFORE_TAX, TAX, AFTER_TAX]
    figures = [(line.name, total_of(line, current), total_of(line, optimised), line.sign) for line in lines]
    for name, statement in optimised.statements.items():
        today = current.statements[name].profit_after_tax
        figures.append((f"Profit after tax: {name}", today, statement.profit_after_tax, +1))
    changes = {name: _change(old, new) for name, old, new, _ in figures}
    rows: list[list[Value]] = [
        [name, old, new, changes[name], sign * changes[name] + 0.0] for name, old, new, sign in figures
    ]
    columns = [
        Column("Measure"),
        *(Column(name, "money") for name in ("Current", "Optimised", "Change", "Effect on profit")),
    ]
    note = (
        f"{comparison_sentence(optimised, current)} Costs are positive, and Change is Optimised less Current."
    )
    if "Change in stock" in changes:
        note += " Change in stock is income."
    sheet = lay_out(Table("Plan comparison", note, columns, rows, currency=results.currency), filtered=False)
    mark_subtotals(sheet, [lines.index(BEFORE_TAX), lines.index(AFTER_TAX)])
    sheet.row_heights |= {row: 0.0 for row, line in enumerate(lines, FIRST_ROW) if not line.used}
    sheet.tab_colour = styles.NAVY

    effects = {
        line.name: line.sign * changes[line.name]
        for line in lines
        if changes[line.name] and not line.is_intercompany and line not in (BEFORE_TAX, AFTER_TAX)
    }
    if effects:
        top, width = FIRST_ROW + len(rows) + 1, len(sheet.column_widths)
        place = Area(top, 1, top + CHART_ROWS, width)
        sheet.print_area = Area(1, 1, place.last_row, width)
        ChartData(sheet, place.last_row + 3, results.currency).add_gains(
            "Effect on profit after tax, by line", effects, place
        )
    return sheet


def _change(old: float, new: float) -> float:
    return new - old if abs(new - old) > DUST * abs(old) else 0.0


def more_or_less(gain: float) -> str:
    return f"{money(abs(gain))} {'more' if gain > 0 else 'less'} after tax than" if gain else "the same as"


def comparison_sentence(optimised: Accounts, current: Accounts) -> str:
    today = current.profit_after_tax
    gain = round(optimised.profit_after_tax - today, 2)
    sentence = f"This plan earns {more_or_less(gain)} the current plan's {money(today)}."
    if current.violations:
        sentence += f" The current plan breaks {count(len(current.violations), 'limit')}: see Plan problems."
    return sentence
