"""The one-page brief, and Plan scenarios."""

import pytest

from scxl.domain.cells import Cell
from scxl.domain.decisions import Decisions
from scxl.domain.problems import error, warning
from scxl.report.assembly import failure_sheets, scenarios_sheet
from scxl.report.scenarios import ScenarioResult
from tests.plan.plans import EXTENDED, ROASTER, extended_plan, with_current_plan
from tests.report.reports import cells, column, records, report, text
from tests.support.books import SHOP


def chart_rows(sheet, title):
    (chart,) = [chart for chart in sheet.charts if chart.title.startswith(title)]
    values, area = cells(sheet), chart.categories
    return {
        values[row, 1]: [
            values[row, series.values.first_column] for series in chart.series if series.name.strip()
        ]
        for row in range(area.first_row, area.last_row + 1)
    }


@pytest.mark.parametrize(
    ("outcome", "words"),
    [
        ({}, "it is proven that no plan does better"),
        ({"room": 0.5}, "it is proven that no plan can beat it by more than 0.50 (0.0476%)"),
        (
            {"room": 105.14, "status": "feasible", "ended_by": "time limit"},
            "not proven the best: the time limit",
        ),
        ({"room": 105.14, "status": "feasible", "ended_by": "user"}, "by more than 105.14 (10%)"),
        ({"upper_bound": None, "status": "feasible", "ended_by": "user"}, "the search was stopped."),
    ],
)
def test_the_headline_claims_only_what_was_proven(outcome, words):
    headline = cells(report(outcome=outcome)["Plan summary"])[2, 1]
    assert headline.startswith("This plan earns 1,051 after tax, on revenue of 2,720.")
    assert words in headline


def test_a_failed_run_keeps_each_measure_in_its_place_and_shows_no_figure():
    summary, problems = failure_sheets(
        "infeasible", [error(Cell("Demand", 2, 3), "Pump falls short by 300.")]
    )
    measures = column(summary, "Value")
    assert list(measures) == list(column(report()["Plan summary"], "Value"))
    assert list(measures)[:9] == [
        *("Status", "Profit after tax", "Profit before tax", "Tax", "Upper bound"),
        *("Gap", "Method", "Solver", "Seconds"),
    ]
    assert measures["Status"] == "infeasible"
    assert not any(isinstance(value, float) for value in measures.values())
    assert "Demand!C2: Pump falls short by 300." in text(summary) and len(records(problems)) == 1


def test_the_published_method_shows_both_corners():
    measures = column(report(outcome={"corners": (1500.0, 1450.0)})["Plan summary"], "Value")
    assert (measures["Corner with maximum prices"], measures["Corner with minimum prices"]) == (1500, 1450)


def test_the_waterfall_steps_from_revenue_to_profit():
    bars = chart_rows(report()["Plan summary"], "From revenue")
    assert bars["Revenue: 2.72k"] == [0, 2720, 0, 0]
    assert bars["Purchases: 800"] == [1920, 0, 800, 0]
    assert bars["Profit after tax: 1.05k"] == pytest.approx([0, 1051.4, 0, 0])


def test_a_cost_that_crosses_zero_is_drawn_on_both_sides():
    # 1,382 is left before fixed costs of 2,000. Retail still pays 94.5 of tax.
    bars = chart_rows(
        report(ROASTER.set("Sites", "Fixed cost", 1950, Site="Works"))["Plan summary"], "From revenue"
    )
    assert bars["Fixed costs: 2k"] == pytest.approx([0, 0, 1382, -618])
    assert bars["Tax: 94.5"] == pytest.approx([-618, 0, 0, -94.5])


def test_the_brief_prints_on_one_page_without_its_chart_data():
    book = EXTENDED.add(site_capacity="Site, Capacity; Shop, 120; Kiosk, 400")
    sheet = report(book, extended_plan, picture=True)["Plan summary"]
    assert [used for used, _ in chart_rows(sheet, "The fullest").values()] == pytest.approx([1, 50 / 60, 0.1])
    assert sheet.one_page and (len(sheet.charts), len(sheet.pictures)) == (3, 1)
    assert all(
        drawing.place.last_row <= sheet.print_area.last_row for drawing in sheet.charts + sheet.pictures
    )
    assert all(chart.categories.first_row > sheet.print_area.last_row for chart in sheet.charts)


def test_findings_come_in_order_of_the_money_at_stake():
    book = with_current_plan(ROASTER.add(production_capacity="Site, Item, Capacity; Works, Coffee, 100"))
    marginals = {("Production capacity", 0, "Capacity"): 12.0}
    brief = text(report(book, marginals=marginals, problems=[warning("Items", "Unused.")])["Plan summary"])
    findings = [
        "This plan earns the same as the current plan's 1,051.",
        "Read 1 warning",
        "Demand worth 300 in revenue goes unmet",
        "Making Coffee at Works is the limit most worth raising",
        "The plan does without Depot",
    ]
    assert sorted(findings, key=brief.index) == findings
    assert "The transfer prices earn" not in brief


@pytest.mark.parametrize(
    ("edit", "where", "words"),
    [
        (("Demand", "Price", 10), {"Site": "Hotel"}, "Sales bring in 83.40 less than they cost to serve"),
        (("Sites", "Fixed cost", 1100), {"Site": "Works"}, "A loss of 713 at Maker earns no tax credit"),
        (("Entities", "Tax rate", 0.35), {"Entity": "Maker"}, "earn 40 more after tax than mid-band prices"),
    ],
)
def test_a_finding(edit, where, words):
    assert words in text(report(ROASTER.set(*edit, **where))["Plan summary"])


SCENARIOS = [
    ScenarioResult("Base", "optimal", 1000.0, 1001.0, 250.0, 1.0),
    ScenarioResult("Boom", "optimal", 1200.0, 1201.0, 300.0, 0.9, site_changes="opens Depot"),
    ScenarioResult("Nudge", "optimal", 1000.5, 1001.5, 250.0, 1.0),
    ScenarioResult("Slump", "feasible", 700.0, 900.0, 100.0, 1.0),
    ScenarioResult("Strike", "infeasible", reason="Pump falls short by 300."),
]


def test_scenarios_say_when_a_change_means_nothing():
    sheet = scenarios_sheet(SCENARIOS, "0123abcd")
    assert list(records(sheet)[0])[:5] == ["Scenario", "Status", "Profit after tax", "Change", "Gap"]
    assert list(column(sheet, "Change").values()) == [0, 200, 0.5, -300, None]
    assert list(column(sheet, "Verdict").values()) == [
        *(None, "better than Base", "within the gaps: the change means nothing"),
        *("worse than Base", "Pump falls short by 300."),
    ]
    assert list(chart_rows(sheet, "Change in profit").values()) == [[200, 0, 0], [0, 0, 0.5], [0, -300, 0]]


def test_scenarios_whose_base_has_no_plan_are_charted_by_profit():
    sheet = scenarios_sheet([ScenarioResult("Base", "infeasible", reason="No."), SCENARIOS[1]], "")
    assert column(sheet, "Change")["Boom"] is None
    assert list(chart_rows(sheet, "Profit after tax").values()) == [[1200, 0]]


def test_a_long_sweep_lists_every_row_and_charts_the_largest_changes():
    sweep = [ScenarioResult(f"Step {n}", "optimal", 1000.0 + n, 1000.0 + n) for n in range(300)]
    sheet = scenarios_sheet([SCENARIOS[0], *sweep], "")
    assert len(records(sheet)) == 301
    assert [sum(bar) for bar in chart_rows(sheet, "Change").values()] == list(range(260, 300))


def test_a_plan_that_does_nothing_has_no_charts():
    assert report(SHOP, lambda _: Decisions())["Plan summary"].charts == []
