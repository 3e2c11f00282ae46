"""Plan checks: live formulas that tie the result sheets to each other.

Each saved value is worked out from the tables' cells just as its formula would, never copied from the
ledger, so a sheet that disagreed would say so even in a viewer that does not calculate.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from scxl.plan.ledger import DUST
from scxl.report import styles
from scxl.report.analysis import Results
from scxl.report.layout import Formula, ResultSheet, Value
from scxl.report.statement import GroupStatement
from scxl.report.tabular import FIRST_ROW, Column, Table, lay_out

NAME = "Plan checks"
HALF_A_CENT = 0.005

Check = tuple[str, Formula, Formula]


def checks_sheet(
    results: Results, tables: Mapping[str, Table], statement: GroupStatement, headline: Formula
) -> tuple[ResultSheet, Formula]:
    """The sheet, and a formula that gives its verdict in a sentence. `headline` is the summary's profit."""
    profits, before_tax = tables["Plan profits"], statement.profit_before_tax
    checks = [
        *_details(tables),
        *_entities(results, profits),
        ("The group's profit before tax is the entities'", before_tax, profits.total("Profit before tax")),
        ("Margins less unallocated costs are the profit", statement.profit_from_margins, before_tax),
        ("Plan statement ends on the profit in Plan summary", statement.profit_after_tax, headline),
    ]
    # A spreadsheet keeps 15 digits, which for sums in the trillions do not reach the cents.
    turnover = sum(abs(results.accounts.total(line.attribute)) for line in results.lines)
    tolerance = max(HALF_A_CENT, round(turnover * DUST / 10, 2))
    rows: list[list[Value]] = []
    for row, (claim, figure, expected) in enumerate(checks, FIRST_ROW):
        difference = float(figure.value) - float(expected.value)
        verdict = "OK" if abs(difference) < tolerance else "DIFFERS"
        rows.append(
            [
                *(claim, figure, expected, Formula(f"=ROUND(B{row}-C{row},2)", round(difference, 2) + 0.0)),
                Formula(f'=IF(ABS(B{row}-C{row})<{tolerance},"OK","DIFFERS")', verdict),
            ]
        )
    columns = [Column("Check"), *(Column(name, "money") for name in ("Figure", "Should equal", "Difference"))]
    note = "Each row works one figure out in two ways. Select a cell to see its formula and trace it."
    table = Table(NAME, note, [*columns, Column("Result")], rows)
    sheet = lay_out(table, filtered=False)
    body = sheet.blocks.pop()
    to_the_cent = [styles.figures(styles.number_format(2))] * 3
    sheet.blocks.append(
        replace(body, styles=[body.styles[0], *to_the_cent, replace(body.styles[4], bold=True)])
    )
    sheet.column_widths = [sheet.column_widths[0], *(width + 3 for width in sheet.column_widths[1:])]
    good, bad = f"All {len(rows)} checks in Plan checks agree.", "Some checks in Plan checks DO NOT agree."
    all_agree = f'COUNTIF({table.reference("Result")},"OK")={len(rows)}'
    agreed = set(table.values("Result")) == {"OK"}
    return sheet, Formula(f'=IF({all_agree},"{good}","{bad}")', good if agreed else bad)


def _details(tables: Mapping[str, Table]) -> Iterator[Check]:
    """Each line of Plan profits against the sheet that itemises it."""
    profits, flows, sales = tables["Plan profits"], tables["Plan flows"], tables["Plan sales"]
    production = tables["Plan production"]
    itemised = {
        "Revenue": (sales, sales.total("Revenue")),
        "Intercompany sales": (flows, _priced(flows, "Unit price", "transfer")),
        "Intercompany purchases": (tables["Plan intercompany"], tables["Plan intercompany"].total("Value")),
        "Purchases": (flows, _priced(flows, "Unit price", "purchase")),
        "Production": (production, _priced(production, "Unit cost")),
        "Freight": (flows, flows.total("Freight")),
        "Inventory": (flows, flows.total("Inventory cost")),
        "Shortage": (sales, sales.total("Shortage cost")),
        "Surplus": (sales, sales.total("Surplus cost")),
        "Fixed costs": (tables["Plan sites"], tables["Plan sites"].total("Fixed cost")),
    }
    for line, (table, figure) in itemised.items():
        yield f"{line}: {table.name} against Plan profits", figure, profits.total(line)
    sold, bought = profits.total("Intercompany sales"), profits.total("Intercompany purchases")
    yield "Intercompany sales and purchases cancel out", sold, bought
    if profits.has("Duty"):
        yield "Duty: Plan flows against Plan profits", flows.total("Duty"), profits.total("Duty")
    if commitments := tables.get("Plan commitments"):
        routes, extra = profits.total("Route costs"), profits.total("Extra capacity")
        both = Formula(f"{routes.text}+{extra.text[1:]}", float(routes.value) + float(extra.value))
        yield "Plan commitments against Plan profits", commitments.total("Cost"), both


def _priced(table: Table, price: str, kind: str | None = None) -> Formula:
    """Quantity × price, over all rows or those of one kind."""
    ranges = [table.reference("Quantity"), table.reference(price)]
    amounts = [q * p for q, p in zip(table.numbers("Quantity"), table.numbers(price), strict=True)]
    if kind:
        ranges.append(f'--({table.reference("Kind")}="{kind}")')
        amounts = [amount for amount, of in zip(amounts, table.values("Kind"), strict=True) if of == kind]
    return Formula(f"=SUMPRODUCT({','.join(ranges)})", float(sum(amounts)))


def _entities(results: Results, profits: Table) -> Iterator[Check]:
    """The arithmetic of each entity's row. Errors are summed without their signs, so none hides another."""
    cells, numbers = profits.reference, profits.numbers
    before, rates, taxes, after = map(numbers, ("Profit before tax", "Tax rate", "Tax", "Profit after tax"))
    nothing = Formula("=0", 0.0)

    terms = "".join(f"{'-' if line.sign > 0 else '+'}{cells(line.name)}" for line in results.lines)
    signed = [[line.sign * amount for amount in numbers(line.name)] for line in results.lines]
    error = sum(abs(profit - sum(row)) for profit, *row in zip(before, *signed, strict=True))
    formula = Formula(f"=SUMPRODUCT(ABS({cells('Profit before tax')}{terms}))", error)
    yield "Each entity's lines add up to its profit: total error", formula, nothing

    due = f"{cells('Tax rate')}*{cells('Profit before tax')}*({cells('Profit before tax')}>0)"
    error = sum(
        abs(tax - rate * max(profit, 0.0)) for profit, rate, tax in zip(before, rates, taxes, strict=True)
    )
    formula = Formula(f"=SUMPRODUCT(ABS({cells('Tax')}-{due}))", error)
    yield "Each entity's tax is its rate on its profit: total error", formula, nothing

    error = sum(abs(profit - tax - left) for profit, tax, left in zip(before, taxes, after, strict=True))
    formula = Formula(
        f"=SUMPRODUCT(ABS({cells('Profit before tax')}-{cells('Tax')}-{cells('Profit after tax')}))", error
    )
    yield "Each entity's profit after tax follows: total error", formula, nothing
