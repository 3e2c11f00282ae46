"""Moving a solved workbook on by one period, into a copy. docs/rolling.md has the rules."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from math import isclose
from pathlib import Path

from scxl.app import workflow
from scxl.app.handover import in_transit
from scxl.app.rolled_inputs import Roll
from scxl.app.runs import Run, errors_first
from scxl.domain.cells import Cell, Grid
from scxl.domain.decisions import Decisions
from scxl.domain.problems import InputError, Problem, error, refusal, warning
from scxl.domain.schema import (
    INVENTORY,
    PERIODS,
)
from scxl.domain.wording import count, listed
from scxl.files.new_inputs import add_input_sheet
from scxl.files.read_workbook import grids_from_bytes
from scxl.files.result_sheets import put_results
from scxl.files.revisions import Revision, check_copy, save_copy
from scxl.files.save import Original, opened, read_original
from scxl.files.table_edits import rewrite
from scxl.inputs.build import Inputs
from scxl.inputs.saved_plan import previous_plan, previous_summary
from scxl.plan.ledger import Accounts, audit
from scxl.reading.tables import Tables, read_tables
from scxl.report.assembly import problems_sheet

_SOLVE_FIRST = "A roll starts from the plan's stock, so solve first, and then roll."


def roll_file(
    path: Path, out: Path | None = None, *, period: str | None = None, tax_year: str | None = None
) -> Revision:
    """Raises InputError, and writes nothing, unless the copy reads as it should."""
    original = read_original(path)
    grids = grids_from_bytes(original.data, path.name)
    inputs, accounts = _solved(grids)
    tables = inputs.tables
    if not tables[INVENTORY.name].tab and in_transit(accounts):
        original = _with_inventory(original)
        grids = grids_from_bytes(original.data, path.name)
        tables = read_tables(grids)
    roll = Roll(grids, tables, accounts, period, tax_year)
    target = out or _name_for_copy(path, roll.names[0])
    check_copy(original, target)
    with opened(original) as workbook:
        frozen = rewrite(workbook, roll.edits, _input_test(tables))
        rolled = grids_from_bytes(workbook.to_bytes(), path.name)
        roll.verify(read_tables(rolled))
        known = {problem.message for problem in inputs.warnings}
        found = [each for each in workflow.check(rolled).problems if each.message not in known]
        problems = errors_first([*roll.warnings, *_formula_warnings(frozen), *found])
        # This also marks every other result sheet as old.
        put_results(
            workbook, [problems_sheet([*problems, *(warning("", each) for each in roll.changes)])], ()
        )
        losses = save_copy(workbook, original, target)
    ending = f"The copy is {target}. Its results are marked as old: fill in {roll.names[-1]}, and solve."
    return Revision(target, (*roll.changes, ending), (*problems, *losses))


def _solved(grids: Sequence[Grid]) -> tuple[Inputs, Accounts]:
    inputs = workflow.prepare(grids)
    if isinstance(inputs, Run):
        raise InputError(inputs.problems)
    if not inputs.network.calendar.has_periods:
        cure = "Upgrade it, list" if inputs.tables.version < PERIODS.since else "List"
        raise refusal(f"This workbook has no periods to roll. {cure} them on the sheet Periods, and solve.")
    summary = previous_summary(grids)
    profit = summary.get("Profit after tax")
    if not isinstance(profit, int | float):
        raise refusal(f"There is no plan in the workbook. {_SOLVE_FIRST}")
    if summary.get("Input fingerprint") != inputs.fingerprint:
        raise refusal(f"The inputs have changed since the plan was made. {_SOLVE_FIRST}")
    accounts = audit(inputs.network, previous_plan(grids, inputs.network) or Decisions())
    if accounts.violations:
        message = f"The plan in the result sheets breaks a rule: {accounts.violations[0].message}"
        raise refusal(f"{message} {_SOLVE_FIRST}")
    if not isclose(accounts.profit_after_tax, profit, abs_tol=0.01 + 1e-7 * accounts.total("turnover")):
        raise refusal(f"The result sheets no longer add up to the profit in Plan summary. {_SOLVE_FIRST}")
    return inputs, accounts


def _with_inventory(original: Original) -> Original:
    with opened(original) as workbook:
        if sheet := workbook.sheet(INVENTORY.name):
            message = "Goods in transit go on this sheet. Give it the headers Site and Item, or rename it."
            raise InputError([error(sheet.name, message)])
        add_input_sheet(workbook, INVENTORY)
        return Original(original.path, workbook.to_bytes())


def _name_for_copy(path: Path, start: str) -> Path:
    stem, start = re.sub(r" \(from [^()]*\)$", "", path.stem), re.sub(r'[\x00-\x1f<>:"/\\|?*()]', "-", start)
    return path.with_name(f"{stem} (from {start[:40]}){path.suffix}")


def _input_test(tables: Tables) -> Callable[[Cell], bool]:
    """Whether a cell is one that scxl reads."""
    read = {
        table.tab: (
            {*table.positions.values(), *(each.column for each in table.headings.values())},
            {*(row.number for row in table.rows), *(each.row for each in table.headings.values())},
        )
        for table in tables.values()
    }
    totals = {cell for table in tables.values() for cell in table.sum_cells}

    def is_input(cell: Cell) -> bool:
        columns, rows = read.get(cell.sheet, ((), ()))
        return cell.column in columns and cell.row in rows and cell not in totals

    return is_input


def _formula_warnings(frozen: Sequence[Cell]) -> Iterator[Problem]:
    for sheet in dict.fromkeys(cell.sheet for cell in frozen):
        cells = [cell.address for cell in frozen if cell.sheet == sheet]
        message = (
            f"The copy has values for {count(len(cells), 'formula')} that the roll would have changed. "
            f"In the original: {listed(cells)}."
        )
        yield warning(sheet, message)
