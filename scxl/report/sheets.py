"""The result sheets of each kind of run. The first sheet of a list is the one to open on."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from scxl.cells import Grid
from scxl.plan.current import Evaluation, evaluate
from scxl.plan.ledger import audit
from scxl.problems import Problem, ScxlError
from scxl.report import finance, operations, provenance, run_tables, styles
from scxl.report.checks import checks_sheet
from scxl.report.comparison import comparison_sheet
from scxl.report.headings import HEADINGS
from scxl.report.layout import Formula, ResultSheet
from scxl.report.listing import ALERT_ROW, lay_out, text_block
from scxl.report.measures import failure_headline, run_measures, with_reason
from scxl.report.results import MarginalProfits, Results
from scxl.report.scenarios import lay_out_scenarios
from scxl.report.statement import group_statement
from scxl.report.summary import failure_summary, headline_profit, summary_sheet
from scxl.search.outcome import Outcome

if TYPE_CHECKING:
    from scxl.inputs import Inputs
    from scxl.scenarios.result import ScenarioResult

SHEET_NAMES = tuple(HEADINGS)


def result_sheets(
    inputs: Inputs,
    outcome: Outcome,
    *,
    marginal_profits: MarginalProfits | None = None,
    problems: Iterable[Problem] = (),
    grids: Sequence[Grid] | None = None,
    picture: bool = True,
    with_scenarios: bool = False,
) -> list[ResultSheet]:
    """The sheets of a solve that found a plan.

    `grids` are the cells that the inputs were read from. Give them only if the sheets go into that same
    workbook, because formulas will then watch those cells, and Scenarios too if Plan scenarios stands
    beside these sheets (`with_scenarios`).
    """
    if outcome.decisions is None:
        raise ValueError("an outcome with no plan takes failure_sheets")
    accounts = audit(inputs.network, outcome.decisions)
    if accounts.violations:
        raise ScxlError(f"The plan failed its audit, so it is not shown. {accounts.violations[0].message}")
    results = Results(accounts, list(problems), inputs.fingerprint, outcome, marginal_profits)
    if inputs.current_plan:
        current = evaluate(inputs.network, inputs.current_plan)
        results.current, results.problems = current.accounts, [*results.problems, *current.problems]
    return _plan_sheets(results, inputs, grids, picture, with_scenarios)


def evaluation_sheets(
    inputs: Inputs,
    *,
    evaluation: Evaluation | None = None,
    problems: Iterable[Problem] = (),
    grids: Sequence[Grid] | None = None,
    picture: bool = True,
    with_scenarios: bool = False,
) -> list[ResultSheet]:
    """The same sheets for the flows in Current plan, with the limits that they break in Plan problems."""
    evaluation = evaluation or evaluate(inputs.network, inputs.current_plan)
    listed = list(dict.fromkeys([*evaluation.problems, *problems]))
    results = Results(evaluation.accounts, listed, inputs.fingerprint)
    return _plan_sheets(results, inputs, grids, picture, with_scenarios)


def failure_sheets(
    status: str, problems: Iterable[Problem], outcome: Outcome | None = None, fingerprint: str = ""
) -> list[ResultSheet]:
    """Plan summary with no figures, and Plan problems. The writers mark the other sheets as old."""
    found = with_reason(problems, status, outcome)
    measures = run_measures(status, outcome, fingerprint)
    return [failure_summary(failure_headline(status, outcome), measures, found), problems_sheet(found)]


def problems_sheet(problems: Iterable[Problem]) -> ResultSheet:
    table = run_tables.problems(problems)
    sheet = lay_out(table)
    if table.rows:
        sheet.tab_colour = styles.ALERT.colour if "error" in table.values("Severity") else styles.AMBER
    return sheet


def scenarios_sheet(
    results: Sequence[ScenarioResult], fingerprint: str, *, watched: bool = False
) -> ResultSheet:
    """`results` begin with the base. `watched` says that Plan provenance is written along with the sheet."""
    sheet = lay_out_scenarios(results, fingerprint)
    if watched:
        _add_alert(sheet, provenance.SCENARIOS_ALERT)
    return sheet


def _plan_sheets(
    results: Results, inputs: Inputs, grids: Sequence[Grid] | None, picture: bool, with_scenarios: bool
) -> list[ResultSheet]:
    accounts = results.accounts
    listed = (
        *(finance.profits(results), operations.flows(accounts), operations.production(accounts)),
        *(operations.scales(accounts), finance.prices(results), operations.sales(accounts)),
        *(operations.sites(accounts), operations.commitments(accounts), finance.intercompany(accounts)),
        *(finance.margins(results), finance.limits(results)),
        run_tables.search(results.outcome) if results.outcome else None,
    )
    tables = {table.name: table for table in listed if table}
    statement = group_statement(results, tables)
    checks, verdict = checks_sheet(results, tables, statement, headline_profit(results))
    assurances = [verdict] if grids is None else [verdict, provenance.ASSURANCE]
    sheets = [summary_sheet(results, assurances, picture=picture), statement.sheet, checks]
    sheets += map(lay_out, tables.values())
    if results.current:
        sheets.append(comparison_sheet(results, results.current))
    if results.outcome is None:
        for sheet in sheets:
            sheet.blocks[0] = text_block(
                1, f"{sheet.name}: the current plan, not optimised", sheet.blocks[0].styles[0]
            )
    if grids is not None:
        for sheet in sheets:
            _add_alert(sheet, provenance.ALERT)
        sheets.append(provenance.provenance_sheet(inputs, grids, with_scenarios=with_scenarios))
    sheets.append(problems_sheet(results.problems))
    return sorted(sheets, key=lambda sheet: SHEET_NAMES.index(sheet.name))


def _add_alert(sheet: ResultSheet, alert: Formula) -> None:
    sheet.blocks.append(text_block(ALERT_ROW, alert, styles.ALERT))
