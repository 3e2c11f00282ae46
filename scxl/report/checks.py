"""Plan checks: live formulas that tie the result sheets to each other.

Each saved value is worked out from the tables' cells just as its formula would, never copied from the
ledger, so a sheet that disagreed would say so even in a viewer that does not calculate.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from operator import sub

from scxl.plan.tolerance import DUST
from scxl.report import styles
from scxl.report.analysis import Results
from scxl.report.layout import Formula, ResultSheet, Value
from scxl.report.lines import TOTAL_COST
from scxl.report.statement import GroupStatement
from scxl.report.summary import measure_cell
from scxl.report.tabular import FIRST_ROW, Column, Table, lay_out

NAME = "Plan checks"
HALF_A_CENT = 0.005

NOTHING = Formula("=0", 0.0)

Check = tuple[str, Formula, Formula]

_OF_TRADE = ("Revenue", "Intercompany sales", "Intercompany purchases")
# Parts of the lines of Plan profits, and the sheet and columns that itemise them.
_ITEMISED_PARTS = (
    (("Storage",), "Plan stock", ("Cost",)),
    (("Late orders",), "Plan sales", ("Late cost",)),
    (("Setups",), "Plan production", ("Setup cost",)),
    (("Overtime", "Crews"), "Plan resources", ("Cost",)),
    (("Handling",), "Plan sites", ("Handling cost",)),
    (("Opening and closing",), "Plan sites", ("Opening cost", "Closing cost")),
)


def checks_sheet(
    results: Results,
    tables: Mapping[str, Table],
    statement: GroupStatement,
    headline: Formula,
    further: Iterable[Check] = (),
) -> tuple[ResultSheet, Formula]:
    """The sheet, and a formula that gives its verdict in a sentence. `headline` is the summary's profit."""
    profits, before_tax = tables["Plan profits"], statement.profit_before_tax
    if _speaks_of_cost(results):
        totals = list(_costs(results, profits, statement))
    else:
        totals = [
            *_entities(results, profits),
            (
                "The group's profit before tax is the entities'",
                before_tax,
                profits.total("Profit before tax"),
            ),
            ("Margins less unallocated costs are the profit", statement.profit_from_margins, before_tax),
            ("Plan statement ends on the profit in Plan summary", statement.profit_after_tax, headline),
        ]
    checks = [*_details(results, tables), *totals, *further]
    # A spreadsheet keeps 15 digits, which for sums in the trillions do not reach the cents.
    turnover = sum(abs(results.accounts.total(line.attribute)) for line in results.lines.full)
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
    table = Table(NAME, note, [*columns, Column("Result")], rows, currency=results.currency)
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


def against(results: Results) -> str:
    """What an itemising sheet is checked against. With only costs to show, Plan profits is hidden."""
    return "against the ledger" if _speaks_of_cost(results) else "against Plan profits"


def _speaks_of_cost(results: Results) -> bool:
    return results.has_only_costs and results.accounts.network.format_version > 1


def _costs(results: Results, profits: Table, statement: GroupStatement) -> Iterator[Check]:
    total = measure_cell(TOTAL_COST, results.accounts.total_cost)
    parts = combined(*((-line.sign, profits.total(line.heading)) for line in results.lines.main))
    yield "The parts add up to the Total cost in Plan summary", parts, total
    served = statement.profit_from_margins
    served = Formula(f"=-({served.text[1:]})", 0.0 - float(served.value))
    yield "Costs to serve and unallocated costs are the Total cost", served, total


def _details(results: Results, tables: Mapping[str, Table]) -> Iterator[Check]:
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
    lines = {line.name: line for line in results.lines.main}

    def booked(name: str) -> Formula:
        """Without the parts, which have checks of their own."""
        parts = results.lines.parts_of(lines[name])
        return combined(
            (1, profits.total(name)), *((part.sign, profits.total(part.heading)) for part in parts)
        )

    by_cost, versus = _speaks_of_cost(results), against(results)
    for line, (table, figure) in itemised.items():
        if not (by_cost and line in _OF_TRADE):
            yield f"{line}: {table.name} {versus}", figure, booked(line)
    if not by_cost:
        sold, bought = profits.total("Intercompany sales"), profits.total("Intercompany purchases")
        yield "Intercompany sales and purchases cancel out", sold, bought
    if profits.has("Duty"):
        yield f"Duty: Plan flows {versus}", flows.total("Duty"), profits.total("Duty")
    if (commitments := tables.get("Plan commitments")) and commitments.rows:
        owed = [booked("Route costs"), booked("Extra capacity")]
        owed += [
            profits.total(part.heading) for part in results.lines.parts if part.used and part.name == "Trucks"
        ]
        yield f"Plan commitments {versus}", commitments.total("Cost"), added(*owed)
    parts = {part.name: part for part in results.lines.parts if part.used}
    for names, sheet, columns in _ITEMISED_PARTS:
        if found := [name for name in names if name in parts]:
            detail = added(*(tables[sheet].total(column) for column in columns if tables[sheet].has(column)))
            total = added(*(profits.total(parts[name].heading) for name in found))
            yield f"{' and '.join(found)}: {sheet} {versus}", detail, total


def combined(*terms: tuple[int, Formula]) -> Formula:
    """A sum of formulas, each with its sign. One that is subtracted must be a single term."""
    text = "".join(f"{'+' if sign > 0 else '-'}{term.text[1:]}" for sign, term in terms)
    return Formula(f"={text.removeprefix('+') or 0}", sum(sign * float(term.value) for sign, term in terms))


def added(*terms: Formula) -> Formula:
    return combined(*((1, term) for term in terms))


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

    lines = [*results.lines.main, *[results.lines.true_up] * results.lines.true_up.used]
    terms = "".join(f"{'-' if line.sign > 0 else '+'}{cells(line.heading)}" for line in lines)
    signed = [[line.sign * amount for amount in numbers(line.heading)] for line in lines]
    error = sum(abs(profit - sum(row)) for profit, *row in zip(before, *signed, strict=True))
    formula = Formula(f"=SUMPRODUCT(ABS({cells('Profit before tax')}{terms}))", error)
    yield "Each entity's lines add up to its profit: total error", formula, NOTHING

    taxed, taxable = cells("Profit before tax"), before
    if profits.has("Loss used"):
        taxed, taxable = f"({taxed}-{cells('Loss used')})", list(map(sub, before, numbers("Loss used")))
    due = f"{cells('Tax rate')}*{taxed}*({taxed}>0)"
    error = sum(
        abs(tax - rate * max(profit, 0.0)) for profit, rate, tax in zip(taxable, rates, taxes, strict=True)
    )
    formula = Formula(f"=SUMPRODUCT(ABS({cells('Tax')}-{due}))", error)
    yield "Each entity's tax is its rate on its profit: total error", formula, NOTHING

    error = sum(abs(profit - tax - left) for profit, tax, left in zip(before, taxes, after, strict=True))
    formula = Formula(
        f"=SUMPRODUCT(ABS({cells('Profit before tax')}-{cells('Tax')}-{cells('Profit after tax')}))", error
    )
    yield "Each entity's profit after tax follows: total error", formula, NOTHING
