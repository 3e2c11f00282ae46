"""Plan comparison: today's plan against the optimised one, by line and by entity."""

from __future__ import annotations

from scxl.domain.wording import count, money, percent
from scxl.plan.ledger import Accounts
from scxl.plan.tolerance import DUST, differ
from scxl.report import styles
from scxl.report.analysis import Results
from scxl.report.charts import ChartData
from scxl.report.layout import Area, ResultSheet, Value
from scxl.report.lines import AFTER_TAX, BEFORE_TAX, TAX, TOTAL_COST, total_of
from scxl.report.tabular import FIRST_ROW, Column, Table, lay_out, mark_subtotals

CHART_ROWS = 15


def comparison_sheet(results: Results, current: Accounts) -> ResultSheet:
    optimised = results.accounts
    lines = [*results.lines.full, BEFORE_TAX, TAX, AFTER_TAX]
    figures = [(line.name, total_of(line, current), total_of(line, optimised), line.sign) for line in lines]
    for name, statement in optimised.statements.items():
        today = current.statements[name].profit_after_tax
        figures.append((f"Profit after tax: {name}", today, statement.profit_after_tax, +1))
    by_cost, hidden = optimised.network.is_cost_only, {line.name for line in lines if not line.used}
    if by_cost:
        shown = {line.name for line in (*results.lines.costs, TAX)}
        hidden |= {name for name, old, new, _ in figures if name not in shown or not (old or new)}
        figures.append((TOTAL_COST, current.total_cost, optimised.total_cost, -1))
    changes = {name: _change(old, new) for name, old, new, _ in figures}
    rows: list[list[Value]] = [
        [name, old, new, changes[name], sign * changes[name] + 0.0] for name, old, new, sign in figures
    ]
    columns = [
        Column("Measure"),
        *(Column(name, "money") for name in ("Current", "Optimised", "Change")),
        Column("Effect on profit", "money", is_idle=by_cost),
    ]
    note = (
        f"{comparison_sentence(optimised, current)} Costs are positive, and Change is Optimised less Current."
    )
    if "Change in stock" in changes:
        note += " Change in stock lowers the cost." if by_cost else " Change in stock is income."
    if by_cost and TAX.name not in hidden:
        note += " Total cost is before tax."
    sheet = lay_out(Table("Plan comparison", note, columns, rows, currency=results.currency), filtered=False)
    mark_subtotals(sheet, [len(rows) - 1] if by_cost else [lines.index(BEFORE_TAX), lines.index(AFTER_TAX)])
    sheet.row_heights |= {row: 0.0 for row, (name, *_) in enumerate(figures, FIRST_ROW) if name in hidden}
    sheet.tab_colour = styles.NAVY

    effects = {
        line.name: (-line.sign if by_cost else line.sign) * changes[line.name]
        for line in lines
        if changes[line.name] and not line.is_intercompany and line not in (BEFORE_TAX, AFTER_TAX)
    }
    if effects:
        top, width = FIRST_ROW + len(rows) + 1, len(sheet.column_widths)
        place = Area(top, 1, top + CHART_ROWS, width)
        sheet.print_area = Area(1, 1, place.last_row, width)
        title = "Change in cost, by line" if by_cost else "Effect on profit after tax, by line"
        ChartData(sheet, place.last_row + 3, results.currency).add_gains(
            title, effects, place, of_cost=by_cost
        )
    return sheet


def _change(old: float, new: float) -> float:
    return new - old if abs(new - old) > DUST * abs(old) else 0.0


def more_or_less(gain: float) -> str:
    return f"{money(abs(gain))} {'more' if gain > 0 else 'less'} after tax than" if gain else "the same as"


def comparison_sentence(optimised: Accounts, current: Accounts) -> str:
    today = current.profit_after_tax
    gain = round(optimised.profit_after_tax - today, 2)
    if optimised.network.is_cost_only:
        against = f"{money(abs(gain))} {'less' if gain > 0 else 'more'} than" if gain else "the same as"
        taxed = ", with tax" if round(optimised.tax, 2) or round(current.tax, 2) else ""
        sentence = f"This plan costs {against} the current plan's {money(-today)}{taxed}."
        now, then = optimised.service_level or 0.0, current.service_level or 0.0
        if differ(now, then):
            sentence += f" It meets {percent(now, 4)} of the demand, and the current plan {percent(then, 4)}."
    else:
        sentence = f"This plan earns {more_or_less(gain)} the current plan's {money(today)}."
    if current.violations:
        sentence += f" The current plan breaks {count(len(current.violations), 'limit')}: see Plan problems."
    return sentence
