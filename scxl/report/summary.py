"""Plan summary: the one-page brief, with its table of measures, and the result and its proof in words."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime

import scxl
from scxl.domain.cells import quoted_sheet
from scxl.domain.outcome import Outcome
from scxl.domain.problems import Problem, error
from scxl.domain.wording import count, listed, money, percent
from scxl.plan.tolerance import differ
from scxl.report import styles
from scxl.report.analysis import Finding, Results
from scxl.report.charts import ChartData, shortened
from scxl.report.findings import findings
from scxl.report.layout import Area, Block, Formula, Link, Picture, ResultSheet, Style
from scxl.report.lines import TOTAL_COST
from scxl.report.plan_calendar import PlanCalendar
from scxl.report.summary_charts import (
    add_capacities,
    add_cost_bars,
    add_cost_table,
    add_entities,
    add_throughputs,
    add_waterfall,
)
from scxl.report.tabular import FIRST_ROW, HEADER_ROW, finite, lines_needed, text_block

CORNERS = ("Corner with maximum prices", "Corner with minimum prices")
# In a fixed order, whatever the run gave, because users' formulas point at the cells. Add at the end.
MEASURES = {
    "Status": "text",
    "Profit after tax": "money",
    "Profit before tax": "money",
    "Tax": "money",
    "Upper bound": "money",
    "Gap": "gap",
    "Method": "text",
    "Solver": "text",
    "Seconds": "seconds",
    "Revenue": "money",
    "Effective tax rate": "share",
    "Service level": "share",
    "Worth of transfer prices": "money",
    "Gain over current plan": "money",
    "Solved at": "text",
    "scxl version": "text",
    "Input fingerprint": "text",
    **dict.fromkeys(CORNERS, "money"),
    TOTAL_COST: "money",
    "Emissions": "kg",
}
# With no prices these only repeat the cost, below zero.
_OF_PROFIT = (
    "Profit after tax",
    "Profit before tax",
    "Upper bound",
    "Revenue",
    "Effective tax rate",
    *CORNERS,
)

Measures = dict[str, str | float | None]

_WHY_NOT_PROVEN = {
    "time limit": "the time limit ended the search",
    "user": "the search was stopped",
    "method": "the method had nothing more to try",
    "proof": "the gap is wider than the one asked for",
}
_CURES = {
    "time limit": "Raise the Time limit in Settings, and solve again.",
    "user": "Solve again, and let it run for longer.",
    "method": "Try another Method or Solver in Settings.",
    "proof": "",
}
_FAILURES = {
    "invalid": "There is no plan, because the inputs have mistakes.",
    "infeasible": "No plan can keep all the limits in the inputs.",
}

NAME = "Plan summary"
PICTURE_HEADING = "How the goods flow"
WIDTHS = (28, 22, 2, 10, 16, 16, 16, 18)
LAST_COLUMN = len(WIDTHS)
MOST_FINDINGS = 5
MOST_FINDINGS_OVER_TIME = 8
LINK_COLUMNS = (1, 2, 4, 6, 8)  # about evenly spaced
CHART_ROWS = 13
PICTURE_ROWS = 20

HEADLINE = Style(
    size=12,
    colour=styles.NAVY,
    fill=styles.PALE,
    bold=True,
    wrap=True,
    vertical_align="center",
    align="left",
    indent=1,
)


def run_measures(status: str, outcome: Outcome | None, fingerprint: str) -> Measures:
    """The measures that do not need a plan. The others are blank."""
    measures: Measures = dict.fromkeys(MEASURES)
    measures |= {
        "Status": status,
        "Solved at": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        "scxl version": scxl.__version__,
        "Input fingerprint": fingerprint or None,
    }
    if outcome:
        measures |= {
            "Upper bound": finite(outcome.upper_bound),
            "Gap": finite(outcome.gap),
            "Method": outcome.method,
            "Solver": outcome.solver,
            "Seconds": outcome.seconds,
        }
        if outcome.corners:
            measures |= dict(zip(CORNERS, map(finite, outcome.corners), strict=True))
    return measures


def plan_measures(results: Results) -> Measures:
    accounts, outcome = results.accounts, results.outcome
    status = outcome.status if outcome else "infeasible" if accounts.violations else "feasible"
    before_tax, after_tax = accounts.profit_before_tax, accounts.profit_after_tax
    return run_measures(status, outcome, results.fingerprint) | {
        "Profit after tax": after_tax,
        "Profit before tax": before_tax,
        "Tax": accounts.tax,
        "Method": outcome.method if outcome else "current plan",
        "Revenue": accounts.total("revenue"),
        "Effective tax rate": accounts.tax / before_tax if before_tax > 0 else None,
        "Service level": accounts.service_level,
        "Worth of transfer prices": results.prices.worth,
        "Gain over current plan": after_tax - results.current.profit_after_tax if results.current else None,
        TOTAL_COST: accounts.total_cost,
        "Emissions": accounts.emissions,
    }


def _out_of_sight(results: Results, measures: Measures) -> set[str]:
    hidden = {name for name in ("Gain over current plan", *CORNERS) if measures[name] is None}
    idle = ["Emissions"]
    if results.accounts.network.is_cost_only:
        hidden, idle = hidden | {*_OF_PROFIT}, [*idle, "Tax", "Worth of transfer prices"]
    return hidden | {name for name in idle if not measures[name]}


def plan_headline(results: Results) -> str:
    accounts, outcome = results.accounts, results.outcome
    profit, revenue = accounts.profit_after_tax, accounts.total("revenue")
    subject = "This plan" if outcome else "The current plan"
    if accounts.network.is_cost_only:
        tax = f", and pays {money(accounts.tax)} in tax" if round(accounts.tax, 2) else ""
        result = f"{subject} has a total cost of {money(accounts.total_cost)}{tax}."
        if (level := accounts.service_level) is not None and differ(level, 1):
            result += f" It meets {percent(level, 4)} of the demand."
    elif revenue:
        earning = f"{'earns' if profit >= 0 else 'loses'} {money(abs(profit))} after tax"
        result = f"{subject} {earning}, on revenue of {money(revenue)}."
    else:
        result = f"{subject} has no revenue, and costs {money(-profit)}."
    if outcome:
        return f"{result} {_proof(outcome, profit, accounts.network.is_cost_only)}"
    broken = len(accounts.violations)
    keeping = f"breaks {count(broken, 'limit')}" if broken else "keeps every limit"
    return f"{result} It {keeping}. These sheets price it as it stands: nothing was optimised."


def _proof(outcome: Outcome, profit: float, by_cost: bool) -> str:
    bound, gap = finite(outcome.upper_bound), outcome.gap
    unproven = f"It keeps every limit, but is not proven the best: {_WHY_NOT_PROVEN[outcome.ended_by]}."
    if bound is None or gap is None:
        return unproven
    beats, is_best = ("is cheaper", "costs less") if by_cost else ("can beat it", "does better")
    room = f"no plan {beats} by more than {money(max(bound - profit, 0.0))} ({percent(gap, 3)})"
    if outcome.status != "optimal":
        return f"{unproven} It is proven that {room}."
    proven = room if round(bound - profit, 2) > 0 else f"no plan {is_best}"
    return f"It keeps every limit, and it is proven that {proven}."


def failure_headline(status: str, outcome: Outcome | None) -> str:
    if status in _FAILURES:
        return _FAILURES[status]
    why = f": {_WHY_NOT_PROVEN[outcome.ended_by]}" if outcome and outcome.ended_by != "proof" else ""
    return f"No plan was found{why}. There may still be one."


def with_reason(problems: Iterable[Problem], status: str, outcome: Outcome | None) -> list[Problem]:
    """The problems of a run with no plan. Having none is itself an error, if no other explains it."""
    found = list(problems)
    if any(problem.severity == "error" for problem in found):
        return found
    cure = _CURES[outcome.ended_by] if outcome and status == "no plan" else ""
    return [error("", f"{failure_headline(status, outcome)} {cure}".strip()), *found]


def _row_of(measure: str) -> int:
    return FIRST_ROW + list(MEASURES).index(measure)


def headline_profit(results: Results) -> Formula:
    """The summary's profit after tax, for a formula on another sheet."""
    return measure_cell("Profit after tax", results.accounts.profit_after_tax)


def measure_cell(measure: str, value: float) -> Formula:
    return Formula(f"={quoted_sheet(NAME)}!$B${_row_of(measure)}", value)


def summary_sheet(
    results: Results,
    assurances: Sequence[Formula],
    *,
    picture: bool,
    calendar: PlanCalendar | None = None,
    on_view: Sequence[str] = (),
    put_away: Sequence[str] = (),
) -> ResultSheet:
    """`assurances` are live sentences for the foot of the page. A `calendar` adds the charts over time.

    It links to the sheets `on_view`, and says how to get at those `put_away`.
    """
    measures = plan_measures(results)
    by_cost, hidden = results.accounts.network.is_cost_only, _out_of_sight(results, measures)
    sheet = _head(NAME, plan_headline(results), measures, results.currency, by_cost)
    table_end = HEADER_ROW + len(measures)
    if by_cost:  # fewer rows, beside a chart that is no smaller
        sheet.row_heights |= {_row_of(name): 20.0 for name in measures}
    sheet.row_heights |= {_row_of(name): 0.0 for name in hidden}
    found = findings(results, MOST_FINDINGS_OVER_TIME if calendar else MOST_FINDINGS)
    seasons_top = _add_findings(sheet, table_end + 2, "What matters most", found) + 1
    if on_view:
        seasons_top = _add_contents(sheet, seasons_top, on_view, put_away) + 1
    charts_top = seasons_top + (CHART_ROWS + 1 if calendar else 0)
    row = charts_top + CHART_ROWS + 1
    if picture and results.accounts.decisions.shipments:
        row = _add_picture(sheet, row, results)
    for assurance in assurances:
        sheet.blocks.append(text_block(row, assurance, replace(styles.NOTE, wrap=False)))
        row += 1
    sheet.print_area = Area(1, 1, row - 1, LAST_COLUMN)

    if not any(results.accounts.total(line.attribute) for line in results.lines.full):
        return sheet  # with no money to show, the charts would be bare axes
    data = ChartData(sheet, row + 3, results.currency)
    (add_cost_bars if by_cost else add_waterfall)(data, results, Area(HEADER_ROW, 4, table_end, LAST_COLUMN))
    if calendar:
        left, right = _abreast(seasons_top)
        loads = calendar.tightest(1)
        calendar.chart_stock(data, left if loads else replace(left, last_column=LAST_COLUMN))
        for load in loads:
            calendar.chart_load(data, load, right)
    left, right = _abreast(charts_top)
    if by_cost:
        add_cost_table(sheet, results, charts_top)
        if not add_capacities(data, results, right):
            add_throughputs(data, results, right)
        return sheet
    has_capacities = add_capacities(data, results, right)
    add_entities(data, results, left if has_capacities else replace(left, last_column=LAST_COLUMN))
    return sheet


def _abreast(top: int) -> tuple[Area, Area]:
    return Area(top, 1, top + CHART_ROWS - 1, 4), Area(top, 5, top + CHART_ROWS - 1, LAST_COLUMN)


def failure_summary(explanation: str, measures: Measures, problems: Sequence[Problem]) -> ResultSheet:
    headline = f"{explanation} Any sheets marked OLD RESULTS are from an earlier run."
    sheet = _head(f"{NAME}: no plan", headline, measures)
    sheet.blocks[1] = text_block(2, headline, replace(HEADLINE, colour=styles.ALERT.colour, fill="FBEAEA"))
    # The blank measures stay in place for formulas that point at them, but out of the reader's way.
    sheet.row_heights |= {row: 0.0 for row, value in enumerate(measures.values(), FIRST_ROW) if value is None}
    first = [problem for problem in problems if problem.severity == "error"]
    # An error that lies in no cell leaves the warnings as the best lead.
    first = first if any(problem.sheet for problem in first) else list(problems)
    notes = [
        Finding(0.0, str(problem).partition(": ")[2], "Plan problems") for problem in first[:MOST_FINDINGS]
    ]
    if more := len(problems) - len(notes):
        notes.append(Finding(0.0, f"And {count(more, 'more problem')}.", "Plan problems"))
    _add_findings(sheet, HEADER_ROW + len(measures) + 2, "What to look at", notes)
    return sheet


def _head(
    title: str, headline: str, measures: Measures, currency: str = "", by_cost: bool = False
) -> ResultSheet:
    """The title, the headline and the table."""
    if currency:
        headline += f" All money is in {shortened(currency)}."
    amounts = [
        abs(value)
        for name, value in measures.items()
        if isinstance(value, float) and MEASURES[name] == "money"
    ]
    formats = {
        "text": "General",
        "money": styles.number_format(styles.money_decimals(max(amounts, default=0.0))),
        "gap": styles.GAP_FORMAT,
        "share": styles.SHARE_FORMAT,
        "seconds": "#,##0.0",
        "kg": "#,##0.0",
    }
    blocks = [
        text_block(1, title, replace(styles.TITLE, size=18)),
        text_block(2, headline, HEADLINE),
        Block(HEADER_ROW, 1, [["Measure", "Value"]], [styles.HEADER, replace(styles.HEADER, align="right")]),
    ]
    foremost, units = TOTAL_COST if by_cost else "Profit after tax", {"money": currency, "kg": "kg"}
    for row, (name, value) in enumerate(measures.items(), FIRST_ROW):
        look = Style(align="left", bold=True, fill=styles.PALE) if name == foremost else styles.TEXT
        look = replace(look, vertical_align="center") if by_cost else look
        figure = replace(look, align="right", number_format=formats[MEASURES[name]])
        blocks.append(
            Block(row, 1, [[name, value]], [styles.naming(units.get(MEASURES[name], ""), look), figure])
        )
    return ResultSheet(
        NAME,
        blocks,
        WIDTHS,
        {1: 30.0, 2: 16.5 * lines_needed(headline, 0.92 * sum(WIDTHS)) + 14, HEADER_ROW: 20.0},
        merged=[Area(2, 1, 2, LAST_COLUMN)],
        table=Area(HEADER_ROW, 1, HEADER_ROW + len(measures), 2),
        listing=False,
        landscape=False,
        one_page=True,
        tab_colour=styles.NAVY,
    )


def _add_heading(sheet: ResultSheet, row: int, text: str) -> None:
    sheet.blocks.append(Block(row, 1, [[text, *[None] * (LAST_COLUMN - 1)]], [styles.HEADING] * LAST_COLUMN))
    sheet.row_heights[row] = 19


def _add_findings(sheet: ResultSheet, row: int, heading: str, found: Sequence[Finding]) -> int:
    """Returns the first free row."""
    if not found:
        return row
    _add_heading(sheet, row, heading)
    prose = replace(styles.PROSE, vertical_align="center")
    link = replace(styles.LINK, align="right", vertical_align="center")
    lines = [lines_needed(finding.text, 1.1 * sum(WIDTHS[:-1])) for finding in found]
    for number, (finding, needed) in enumerate(zip(found, lines, strict=True), row + 1):
        sheet.blocks.append(text_block(number, finding.text, prose))
        sheet.blocks.append(text_block(number, Link(finding.sheet, finding.sheet, "A1"), link, LAST_COLUMN))
        sheet.merged.append(Area(number, 1, number, LAST_COLUMN - 1))
        # Rows of one and two lines are spaced alike.
        sheet.row_heights[number] = styles.LINE_HEIGHT * min(max(needed, min(max(lines), 2)), 20) + 2
    return row + len(found) + 1


def _add_contents(sheet: ResultSheet, row: int, on_view: Sequence[str], put_away: Sequence[str]) -> int:
    """Returns the first free row."""
    _add_heading(sheet, row, "Where to look")
    look = replace(styles.LINK, align="left")
    for number, name in enumerate(on_view):
        down, across = divmod(number, len(LINK_COLUMNS))
        sheet.blocks.append(text_block(row + 1 + down, Link(name, name, "A1"), look, LINK_COLUMNS[across]))
    row += down + 2
    hidden = listed([*put_away, "the sheets with nothing to say"])
    note = f"{hidden[0].upper()}{hidden[1:]} are hidden. To see one, right-click any tab and choose Unhide."
    sheet.blocks.append(text_block(row, note, replace(styles.NOTE, wrap=False)))
    return row + 1


def _add_picture(sheet: ResultSheet, row: int, results: Results) -> int:
    # Pillow is slow to import, and a run that writes no workbook has no use for it.
    from scxl.report.picture import draw_flows

    png, caption = draw_flows(results.accounts)
    _add_heading(sheet, row, PICTURE_HEADING)
    sheet.blocks.append(text_block(row + 1, caption, replace(styles.NOTE, wrap=False)))
    sheet.pictures.append(flow_picture(png, caption, row))
    return sheet.pictures[-1].place.last_row + 1


def flow_picture(png: bytes, caption: str, heading_row: int) -> Picture:
    place = Area(heading_row + 2, 1, heading_row + 1 + PICTURE_ROWS, LAST_COLUMN)
    return Picture(png, f"The plan's flows between sites. {caption}", place)
