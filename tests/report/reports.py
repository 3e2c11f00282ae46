"""Result sheets for a plan written by hand, and ways to read them."""

from scxl.domain.outcome import Outcome, Step
from scxl.plan.ledger import audit
from scxl.report.assembly import result_sheets
from scxl.report.layout import Formula
from scxl.report.tabular import plain, plain_table
from tests.plan.plans import ROASTER, plan


def outcome_of(network, decisions, room=0.0, **changes):
    profit = audit(network, decisions).profit_after_tax
    fields = {"status": "optimal", "upper_bound": profit + room, "ended_by": "proof"} | changes
    steps = [Step("P2 upper bound", None, "solved", None, float("inf"), 0.1)]
    return Outcome(
        decisions=decisions, profit=profit, method="search", solver="cbc", seconds=1.5, steps=steps, **fields
    )


def report(book=ROASTER, planner=plan, outcome=None, marginals=None, **options):
    """The sheets by name. `marginals` are by (sheet, row index, column)."""
    inputs = book.inputs()
    if marginals is not None:
        options["marginal_profits"] = {
            (inputs.tables[sheet].rows[index], column, inputs.network.calendar.periods[0]): value
            for (sheet, index, column), value in marginals.items()
        }
    result = outcome_of(inputs.network, planner(inputs.network), **(outcome or {}))
    return by_name(result_sheets(inputs, result, **{"grids": book.grids(), "picture": False} | options))


def by_name(sheets):
    return {sheet.name: sheet for sheet in sheets}


def records(sheet):
    columns, rows = plain_table(sheet)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def column(sheet, name):
    """One column, by the first column's values."""
    return {next(iter(record.values())): record[name] for record in records(sheet)}


def cells(sheet):
    """Every value, by (row, column)."""
    found = {}
    for block in sheet.blocks:
        for row, values in enumerate(block.values, block.row):
            for position, value in enumerate(values, block.column):
                assert (row, position) not in found, f"blocks overlap on {sheet.name}"
                found[row, position] = value
    return found


def formulas(sheet):
    return {place: value for place, value in cells(sheet).items() if isinstance(value, Formula)}


def text(sheet):
    return "\n".join(value for value in map(plain, cells(sheet).values()) if isinstance(value, str))
