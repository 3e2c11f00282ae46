"""Plan statement: the group's profit and loss, as live formulas on the other result sheets."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from scxl.domain.cells import quoted_sheet
from scxl.plan.statements import UNTRACED_COSTS
from scxl.report import styles
from scxl.report.analysis import Results
from scxl.report.layout import Block, Formula, ResultSheet, Value
from scxl.report.lines import TRUE_UP
from scxl.report.plan_tax import SETTLED
from scxl.report.tabular import (
    FIRST_ROW,
    HEADER_ROW,
    Column,
    Table,
    header_block,
    lay_out,
    mark_subtotals,
    subtotal_styles,
    to_the_cent,
    with_further,
)

NAME = "Plan statement"

# The sum of the entities, the eliminations, and the group.
Amounts = tuple[Formula, Formula | None, Formula]


@dataclass(slots=True)
class GroupStatement:
    sheet: ResultSheet
    # For use on other sheets.
    profit_before_tax: Formula
    profit_after_tax: Formula
    profit_from_margins: Formula


def group_statement(results: Results, tables: Mapping[str, Table]) -> GroupStatement:
    amounts = _amounts(results, tables)
    row_of = {name: row for row, name in enumerate(amounts, FIRST_ROW)}
    group = {name: Formula(f"=D{row_of[name]}", figures[2].value) for name, figures in amounts.items()}
    rows: list[list[Value]] = [
        [name, *figures, _ratio(group[name], group["Revenue"])] for name, figures in amounts.items()
    ]
    columns = [
        *(Column("Line"), Column("All entities", "money"), Column("Eliminations", "money")),
        *(Column("Group", "money"), Column("Share of revenue", "share")),
    ]
    parts = {line.name: results.lines.parts_of(line) for line in results.lines.main}
    for name, row in zip(amounts, rows, strict=True):
        row.append(", ".join(part.name.lower() for part in parts.get(name, ())) or None)
    columns = with_further(columns, rows, Column("Includes"))
    note = (
        "The group's profit and loss, with sales between its entities eliminated. Costs are negative. "
        "The figures are formulas on Plan profits, Plan intercompany and Plan margins."
    )
    if results.lines.true_up.used:
        note += " Each entity's net true-ups cancel out, and are eliminated at the foot."
    sheet = lay_out(Table(NAME, note, columns, rows, currency=results.currency), filtered=False)
    look = sheet.blocks[-1].styles
    mark_subtotals(sheet, [row_of[name] - FIRST_ROW for name in ("Profit before tax", "Profit after tax")])
    sheet.row_heights |= {row_of[line.name]: 0.0 for line in results.lines.main if not line.used}
    sheet.tab_colour = styles.NAVY
    if columns[-1].used:
        *widths, last = sheet.column_widths
        sheet.column_widths = [max(widths[0], 36.0), *widths[1:], last]

    rate_row = FIRST_ROW + len(rows) + 1
    rate = _ratio(_signed(group["Tax"], -1), group["Profit before tax"])
    sheet.blocks.append(Block(rate_row, 1, [["Effective tax rate", None, None, rate]], [*look[:3], look[4]]))
    from_margins = _add_margin_bridge(sheet, rate_row + 2, results, tables, group)
    if any(parts.values()):
        _add_parts(sheet, results, tables["Plan profits"])
    if results.lines.true_up.used:
        _add_true_ups(sheet, results, tables)

    def elsewhere(local: Formula) -> Formula:
        return Formula(f"={quoted_sheet(NAME)}!{local.text[1:]}", local.value)

    return GroupStatement(
        sheet,
        elsewhere(group["Profit before tax"]),
        elsewhere(group["Profit after tax"]),
        elsewhere(from_margins),
    )


def _amounts(results: Results, tables: Mapping[str, Table]) -> dict[str, Amounts]:
    profits, invoiced = tables["Plan profits"], tables["Plan intercompany"].total("Value")
    amounts: dict[str, Amounts] = {}

    def add(name: str, entities: Formula, elimination: Formula | None) -> None:
        row = FIRST_ROW + len(amounts)
        total = float(entities.value) + (float(elimination.value) if elimination else 0.0)
        amounts[name] = (entities, elimination, Formula(f"=B{row}+C{row}", total))

    def subtotal(letter: str, index: int, first: int) -> Formula:
        figures = [above[index] for above in list(amounts.values())[first:]]
        total = sum(float(figure.value) for figure in figures if figure)
        return Formula(f"=SUM({letter}{FIRST_ROW + first}:{letter}{FIRST_ROW + len(amounts) - 1})", total)

    lines = results.lines.main
    for line in lines:
        elimination = _signed(invoiced, -line.sign) if line.is_intercompany else None
        add(line.name, _signed(profits.total(line.name), line.sign), elimination)
    add("Profit before tax", subtotal("B", 0, 0), subtotal("C", 1, 0))
    add("Tax", _signed(profits.total("Tax"), -1), None)
    add("Profit after tax", subtotal("B", 0, len(lines)), subtotal("C", 1, len(lines)))
    for line in lines:
        if line.is_intercompany:
            entities, elimination, group = amounts[line.name]
            amounts[line.name] = (entities, elimination, to_the_cent(group))
    return amounts


def _add_margin_bridge(
    sheet: ResultSheet, row: int, results: Results, tables: Mapping[str, Table], group: Mapping[str, Formula]
) -> Formula:
    """The steps from the markets' margins to the profit before tax. Returns their total."""
    lines = [line for line in results.lines.main if line.attribute in UNTRACED_COSTS]
    steps: dict[str, Formula | float] = {
        "Margins on all markets": tables["Plan margins"].total("Margin"),
        "Cost of goods left unsold": -results.margins.unsold_goods + 0.0,
        **{line.name: group[line.name] for line in lines},
    }
    if standing := results.margins.standing_costs:
        steps["Carbon of sites, idle setups and trucks"] = -standing
    total = sum(float(step.value) if isinstance(step, Formula) else step for step in steps.values())
    total_row = row + len(steps) + 1
    look = next(block for block in sheet.blocks if block.row == FIRST_ROW).styles[:4]
    sum_of_steps = Formula(f"=SUM(D{row + 1}:D{total_row - 1})", total)
    sheet.blocks += [
        header_block(
            row, ["From margins to profit", None, None, "Amount"], look, [*[""] * 3, results.currency]
        ),
        Block(row + 1, 1, [[name, None, None, step] for name, step in steps.items()], look),
        Block(
            total_row,
            1,
            [["Profit before tax, from margins", None, None, sum_of_steps]],
            subtotal_styles(look),
        ),
    ]
    sheet.row_heights[row] = 20
    sheet.row_heights |= {number: 0.0 for number, line in enumerate(lines, row + 3) if not line.used}
    return Formula(f"=D{total_row}", total)


def _add_parts(sheet: ResultSheet, results: Results, profits: Table) -> None:
    """Below all else, since the rows above keep their places."""
    row, parts = max(block.row + len(block.values) for block in sheet.blocks) + 1, results.lines.parts
    look = next(block for block in sheet.blocks if block.row == FIRST_ROW).styles[:4]
    rows: list[list[Value]] = [
        [
            part.heading,
            None,
            None,
            to_the_cent(_signed(profits.total(part.heading), part.sign)) if part.used else 0.0,
        ]
        for part in parts
    ]
    sheet.blocks += [
        header_block(row, ["Of which", None, None, "Amount"], look, [*[""] * 3, results.currency]),
        Block(row + 1, 1, rows, look),
    ]
    sheet.row_heights[row] = 20
    sheet.row_heights |= {number: 0.0 for number, part in enumerate(parts, row + 1) if not part.used}


def _add_true_ups(sheet: ResultSheet, results: Results, tables: Mapping[str, Table]) -> None:
    """They net to nothing, so no line above holds them."""
    top = max(block.row + len(block.values) for block in sheet.blocks) + 1
    look = next(block for block in sheet.blocks if block.row == FIRST_ROW).styles[:4]
    rows: list[list[Value]] = []
    for row, (name, sign, pick) in enumerate((("received", ">", max), ("paid", "<", min)), top + 1):
        booked = tables["Plan profits"].sum_of(f"{{0}}*({{0}}{sign}0)", partial(pick, 0.0), TRUE_UP.heading)
        settled = tables["Plan tax"].sum_of(
            f"({{0}}+{{1}})*({{0}}+{{1}}{sign}0)", partial(_side, pick), TRUE_UP.name, SETTLED
        )
        left = Formula(f"=B{row}+C{row}", float(booked.value) - float(settled.value))
        rows.append([f"True-ups {name}", booked, _signed(settled, -1), to_the_cent(left)])
    headings = ["True-ups", "All entities", "Eliminations", "Group"]
    sheet.blocks += [
        header_block(top, headings, look, ["", *[results.currency] * 3]),
        Block(top + 1, 1, rows, look),
    ]
    sheet.row_heights[top] = sheet.row_heights[HEADER_ROW]


def _side(pick: Callable[[float, float], float], own: float, as_principal: float) -> float:
    return pick(0.0, own + as_principal)


def _signed(formula: Formula, sign: int) -> Formula:
    return formula if sign > 0 else Formula(f"=-{formula.text[1:]}", 0.0 - float(formula.value))


def _ratio(part: Formula, whole: Formula) -> Formula:
    value = float(part.value) / float(whole.value) if float(whole.value) > 0 else ""
    return Formula(f'=IF({whole.text[1:]}>0,{part.text[1:]}/{whole.text[1:]},"")', value)
