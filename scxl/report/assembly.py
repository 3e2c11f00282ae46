"""Which result sheets each kind of run gets. The first sheet of a list is the one to open on."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from scxl.domain.cells import Grid
from scxl.domain.outcome import Outcome
from scxl.domain.problems import Problem, ScxlError
from scxl.inputs.build import Inputs
from scxl.plan.current import Evaluation, evaluate
from scxl.plan.ledger import audit
from scxl.plan.variants import TaxVariants
from scxl.report import finance, operations, plan_tax, provenance, styles
from scxl.report.analysis import MarginalProfits, Results
from scxl.report.by_period import profit_by_period
from scxl.report.checks import checks_sheet
from scxl.report.comparison import comparison_sheet
from scxl.report.layout import Formula, Link, ResultSheet, Value
from scxl.report.lines import PARTS, TAX_NOTES, TRUE_UP
from scxl.report.period_checks import period_checks
from scxl.report.plan_calendar import PlanCalendar
from scxl.report.plan_map import map_sheet
from scxl.report.scenarios import ScenarioResult, lay_out_scenarios
from scxl.report.statement import group_statement
from scxl.report.summary import (
    failure_headline,
    failure_summary,
    headline_profit,
    run_measures,
    summary_sheet,
    with_reason,
)
from scxl.report.tabular import ALERT_ROW, Column, Table, finite, lay_out, text_block
from scxl.report.tax_checks import tax_checks
from scxl.report.tax_planning import planning_sheet

# Every heading that a result sheet can have. A copy without the inputs takes no other column.
_LISTS = {
    "Plan summary": "Measure, Value",
    "Plan scenarios": """Scenario, Status, Profit after tax, Change, Gap, Tax, Service level, Verdict,
        Site changes, Supplier changes, Scale changes, Total cost, Change in cost, Emissions, Open sites""",
    "Plan map": "Distance, Up to km, Quantity, Share, Cumulative share, Average km",
    "Plan calendar": "By, Name, Measure, Total",
    "Plan comparison": "Measure, Current, Optimised, Change, Effect on profit",
    "Plan statement": "Line, All entities, Eliminations, Group, Share of revenue, Includes",
    "Plan tax": ", ".join(plan_tax.HEADINGS),
    "Plan tax planning": "Measure, Amount, At least, At most, Proof, Meaning",
    "Plan by period": "Entity, Line, Total",
    "Plan profits": """Entity, Revenue, Intercompany sales, Intercompany purchases, Purchases, Production,
        Freight, Duty, Inventory, Shortage, Surplus, Fixed costs, Route costs, Extra capacity,
        Profit before tax, Tax rate, Tax, Profit after tax, Tax year, """
    + ", ".join(line.heading for line in (*TAX_NOTES, *PARTS, TRUE_UP))
    + ", Margin on sales",
    "Plan flows": """From, To, Item, Quantity, Scale, Unit price, Freight, Inventory cost, Kind, Invoice,
        Duty, Buyer's freight, Period, Mode, Arrives, Distance, Emissions""",
    "Plan production": "Site, Item, Quantity, Scale, Unit cost, Cost, Recipe, Period, Setup cost, Batches",
    "Plan stock": """Site, Item, Period, Opening, In, Out, Closing, Value, Cost, Written off,
        Due in, Unit value""",
    "Plan resources": "Site, Resource, Period, Used, Capacity, Overtime, Crew, Hired, Released, Cost",
    "Plan scales": """Kind, Site, Buyer, Item, Scale, Min quantity, Max quantity, Quantity, To next scale,
        Scale price, Next scale price, Recipe, Terms, Period, Tax year""",
    "Plan prices": """Seller, Item, Scale, Buyer, Price, Min price, Max price, Quantity, Position,
        Mid-band price, Worth, Tax year""",
    "Plan price list": """Seller, Buyer, Item, Scale, Tax year, Price, Currency, Selling entity,
        Buying entity, Min quantity, Max quantity""",
    "Plan sales": """Site, Item, Demand, Sold, Shortage, Surplus, Revenue, Shortage cost, Surplus cost,
        Lost by closing, Period, Waiting, Late cost""",
    "Plan sites": """Site, Entity, Status, Fixed cost, Type, Decided by, Period, Handling cost,
        Opening cost, Closing cost, Throughput, Share used""",
    "Plan commitments": "Kind, Description, Entity, Taken, Cost, Period, Trucks, Truck fill",
    "Plan intercompany": """Selling entity, Buying entity, Item, Quantity, Value, Average price,
        Tax year""",
    "Plan margins": """Site, Item, Sold, Revenue, Cost to serve, Margin, Margin rate, Cost per unit,
        Purchases, Production, Freight, Duty, Inventory, Storage, Setups, Trucks, Handling, Carbon,
        Opening stock""",
    "Plan limits": """Sheet, Cell, Limit, Used, Marginal profit, Share used, Description, Note, Period,
        Tax year, Currency""",
    "Plan checks": "Check, Figure, Should equal, Difference, Result",
    "Plan search": "Step, Stage, Target, Outcome, Lower bound, Upper bound, Seconds",
    "Plan provenance": "Sheet, Watched, Then, Now, State",
    "Plan problems": "Severity, Sheet, Cell, Message",
}
# By sheet, in the order of the tabs.
HEADINGS = {name: [heading.strip() for heading in text.split(",")] for name, text in _LISTS.items()}

SHEET_NAMES = tuple(HEADINGS)
# The Format version that brought a sheet. In an earlier one, a sheet of that name is the user's own.
_SINCE = dict.fromkeys(("Plan map", "Plan calendar", "Plan by period", "Plan stock", "Plan resources"), 2)
_SINCE |= dict.fromkeys(("Plan tax", "Plan tax planning", "Plan price list"), 2)
# With only costs to show, Plan summary and Plan calendar say all that these would.
_OF_PROFIT = ("Plan statement", "Plan by period", "Plan profits")


def sheet_names(version: int) -> tuple[str, ...]:
    """The result sheets that a workbook of this Format version can get."""
    return tuple(name for name in SHEET_NAMES if _SINCE.get(name, 1) <= version)


def result_sheets(
    inputs: Inputs,
    outcome: Outcome,
    *,
    marginal_profits: MarginalProfits | None = None,
    variants: TaxVariants | None = None,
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
    results = Results(
        accounts, list(problems), inputs.fingerprint, outcome, marginal_profits, variants=variants
    )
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
    table = _problems_table(problems)
    sheet = lay_out(table)
    if table.rows:
        sheet.tab_colour = styles.ALERT.colour if "error" in table.values("Severity") else styles.AMBER
    return sheet


def scenarios_sheet(
    results: Sequence[ScenarioResult], fingerprint: str, *, watched: bool = False, currency: str = ""
) -> ResultSheet:
    """`results` begin with the base. `watched` says that Plan provenance is written along with the sheet."""
    sheet = lay_out_scenarios(results, fingerprint, currency)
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
        _search_table(results.outcome, results.is_cost_only) if results.outcome else None,
    )
    tables = {table.name: table for table in listed if table}
    headline, calendar = headline_profit(results), None
    if accounts.network.format_version == 1:
        if not tables["Plan commitments"].rows:
            del tables["Plan commitments"]
        sheets, further = list(map(lay_out, tables.values())), []
    else:
        tables |= {
            table.name: table for table in (operations.stock(accounts), operations.resources(accounts))
        }
        sheets = [
            replace(
                lay_out(replace(table, currency=results.currency)), hidden=table.is_trivial or not table.rows
            )
            for table in tables.values()
        ]
        laid_out = dict(zip(tables, sheets, strict=True))
        finance.add_profit_totals(laid_out["Plan profits"], tables["Plan profits"])
        finance.show_margins_as_shares(laid_out["Plan limits"], results)
        sheets += [planning_sheet(results), plan_tax.price_list_sheet(results)]
        calendar = PlanCalendar(results)
        for table, sheet in (calendar.lay_out(), profit_by_period(results), plan_tax.tax_sheet(results)):
            tables[table.name] = table
            sheets.append(sheet)
        further = [*period_checks(results, tables, headline), *tax_checks(results, tables)]
    statement = group_statement(results, tables)
    checks, verdict = checks_sheet(results, tables, statement, headline, further)
    sheets += [statement.sheet, checks]
    if results.current:
        sheets.append(comparison_sheet(results, results.current))
    notes = [problems_sheet(results.problems)]
    if grids is not None:
        notes.append(provenance.provenance_sheet(inputs, grids, with_scenarios=with_scenarios))
    on_view: list[str] = []
    put_away: list[str] = []
    if accounts.network.format_version > 1:
        sheets.append(map_sheet(accounts, picture=picture))
        put_away = _put_away(results, [*sheets, *notes])
        shown = {sheet.name for sheet in (*sheets, *notes) if not sheet.hidden}
        shown |= {"Plan scenarios"} if with_scenarios and grids is not None else set()
        on_view = [name for name in SHEET_NAMES if name in shown]
    sheets.append(
        summary_sheet(
            results,
            [verdict] if grids is None else [verdict, provenance.ASSURANCE],
            picture=picture,
            calendar=calendar if len(accounts.network.calendar.periods) > 1 else None,
            on_view=on_view,
            put_away=put_away,
        )
    )
    if results.outcome is None:
        for sheet in sheets:
            sheet.blocks[0] = text_block(
                1, f"{sheet.name}: the current plan, not optimised", sheet.blocks[0].styles[0]
            )
    if grids is not None:
        for sheet in sheets:
            _add_alert(sheet, provenance.ALERT)
    return sorted([*sheets, *notes], key=lambda sheet: SHEET_NAMES.index(sheet.name))


def _put_away(results: Results, sheets: Sequence[ResultSheet]) -> list[str]:
    """Hides what a planner has no call to open. Returns those of them that an auditor may want."""
    is_proven = results.outcome is not None and results.outcome.status == "optimal"
    workings = ["Plan search"] * is_proven + [provenance.NAME]
    idle = [*_OF_PROFIT] * results.has_only_costs + ["Plan problems"] * (not results.problems)
    for sheet in sheets:
        sheet.hidden |= sheet.name in (*workings, *idle)
    return [name for name in workings if any(sheet.name == name for sheet in sheets)]


def _add_alert(sheet: ResultSheet, alert: Formula) -> None:
    sheet.blocks.append(text_block(ALERT_ROW, alert, styles.ALERT))


def _search_table(outcome: Outcome, by_cost: bool) -> Table:
    rows: list[list[Value]] = [
        [
            *(number, step.stage, finite(step.target), step.outcome),
            *(finite(step.lower_bound), finite(step.upper_bound), step.seconds),
        ]
        for number, step in enumerate(outcome.steps, 1)
    ]
    columns = [
        *(Column("Step", "quantity"), Column("Stage"), Column("Target", "money"), Column("Outcome")),
        *(Column("Lower bound", "money"), Column("Upper bound", "money"), Column("Seconds", "seconds")),
    ]
    note = "How the search closed in. " + (
        "The figures are costs, with a minus sign. The lower bound is the cost of the best plan so far; "
        "no plan can cost less than the upper bound."
        if by_cost
        else "The lower bound is the profit after tax of the best plan so far; "
        "no plan can earn more than the upper bound."
    )
    return Table("Plan search", note, columns, rows)


def _problems_table(found: Iterable[Problem]) -> Table:
    rows: list[list[Value]] = [
        [
            *(problem.severity, problem.sheet or None),
            Link(problem.cell, problem.sheet, problem.cell) if problem.sheet and problem.cell else None,
            problem.message,
        ]
        for problem in sorted(found, key=lambda problem: problem.severity != "error")
    ]
    columns = [Column("Severity"), Column("Sheet"), Column("Cell", "link"), Column("Message", "prose")]
    note = "An error must be put right; a warning is worth a look. Click a cell's address to go to it."
    return Table("Plan problems", note if rows else "No problems were found.", columns, rows)
