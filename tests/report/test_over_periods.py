"""The result sheets of a plan with periods, against figures worked out by hand."""

from functools import partial

import openpyxl
import pytest

import scxl
from scxl.app import workflow
from scxl.files.save import save_results
from scxl.report.assembly import SHEET_NAMES, result_sheets, sheet_names
from scxl.report.tabular import plain, plain_table
from tests.plan.plans import ROASTER
from tests.report.reports import by_name, cells, column, outcome_of, records, report, text
from tests.report.season import LINES, SEASON, by_month, season_plan
from tests.support.book import Book
from tests.support.random_periods import random_book_with_periods
from tests.support.validator import faults

# 300 are wanted and 100 can be made each month, so 50 and then 100 must be held.
PEAK = Book(
    settings="Setting, Value; Format version, 2",
    periods="Period; M1; M2; M3",
    entities="Entity, Tax rate; Firm, 0.2",
    sites="Site, Type, Entity; Works, plant, Firm; Client, customer",
    items="Item; Pump",
    lanes="From, To; Works, Client",
    production_costs="Site, Item, Unit cost; Works, Pump, 10",
    production_capacity="Site, Item, Capacity; Works, Pump, 100",
    demand="Site, Item, Price, M1, M2, M3; Client, Pump, 30, 50, 50, 200",
    inventory="Site, Item, Unit value, Storage cost; Works, Pump, 10, 1",
)
peak_plan = partial(by_month, flows={"Works Client": (50, 50, 200)}, made=(100, 100, 100), held=(50, 100, 0))


@pytest.fixture(scope="module")
def sheets():
    return report(SEASON, season_plan)


def picked(sheet, *names):
    return [tuple(record[name] for name in names) for record in records(sheet)]


def across(sheet, labels):
    return {tuple(row[:labels]): row[labels:] for row in plain_table(sheet)[1]}


def plotted(sheet, chart):
    found = cells(sheet)
    return {
        series.name: [found[row, area.first_column] for row in range(area.first_row, area.last_row + 1)]
        for series in chart.series
        if series.name.strip() and (area := series.values)
    }


def test_the_profit_and_loss_by_period_and_by_tax_year(sheets):
    sheet = sheets["Plan by period"]
    assert plain_table(sheet)[0][2:] == ["Total", "Tax year 2027", "Tax year 2028", "M1", "M2", "M3"]
    expected = {name: [sum(months), months[0], sum(months[1:]), *months] for name, months in LINES.items()}
    yearly = {
        "Tax": (-623, 0, -623),
        "Profit after tax": (2492, -285, 2777),
        "Loss used": (285, 0, 285),
        "Taxable profit": (3115, 0, 3115),
        "Loss carried forward": (0, 285, 0),
    }
    expected |= {name: [*figures, None, None, None] for name, figures in yearly.items()}
    assert [(line, row) for (_, line), row in across(sheet, 2).items()] == list(expected.items())


def test_the_statement_keeps_its_rows_and_still_adds_up(sheets):
    statement = sheets["Plan statement"]
    labels = [
        {row: plain(v) for (row, at), v in cells(each).items() if at == 1 and row > 3}
        for each in (report()["Plan statement"], statement)
    ]
    assert labels[0].items() <= labels[1].items()
    assert [line for line in picked(statement, "Line", "Group", "Includes") if line[1]] == [
        ("Revenue", 6600, None),
        ("Production", -2320, "setups"),
        ("Freight", -315, "trucks, handling"),
        ("Inventory", -150, "change in stock, storage"),
        ("Shortage", -30, "late orders"),
        ("Fixed costs", -630, "crews, opening and closing"),
        ("Extra capacity", -40, "overtime"),
        ("Profit before tax", 3115, None),
        ("Tax", -623, None),
        ("Profit after tax", 2492, None),
    ]
    below = {label: plain(cells(statement)[row, 4]) for row, label in labels[1].items() if " (in " in label}
    assert {label.partition(" (")[0]: amount for label, amount in below.items() if amount} == {
        name: sum(LINES[name]) for name in LINES if name not in column(statement, "Group")
    }


def test_every_column_of_format_1_keeps_its_place(sheets):
    for name, earlier in report().items():
        headings = plain_table(earlier)[0]
        assert plain_table(sheets[name])[0][: len(headings)] == headings


def test_profits_have_a_row_for_each_tax_year(sheets):
    names = "Tax year", "Inventory", "Change in stock (in Inventory)", "Profit before tax", "Loss used", "Tax"
    assert picked(sheets["Plan profits"], *names) == [
        ("2027", -260, 300, -285, 0, 0),
        ("2028", 410, -350, 3400, 285, 623),
    ]


def test_what_to_do_in_each_period(sheets):
    assert picked(sheets["Plan flows"], "To", "Quantity", "Period", "Mode", "Arrives")[:2] == [
        ("Client", 10, "M1", None, "M1"),
        ("Depot", 20, "M1", "sea", "M2"),
    ]
    assert picked(sheets["Plan production"], "Period", "Setup cost", "Batches")[1] == ("M2", 40, 10)
    assert picked(sheets["Plan sales"], "Sold", "Shortage", "Waiting", "Late cost")[1:] == [
        (110, 0, 10, 30),
        (100, 0, 0, 0),
    ]
    assert [row[2:10] for row in plain_table(sheets["Plan stock"])[1]] == [
        ["M1", 10, 60, 30, 40, 400, 40, 0],
        ["M2", 40, 100, 90, 50, 500, 50, 0],
        ["M3", 50, 60, 100, 10, 50, 10, 5],
    ]
    assert [row[2:] for row in plain_table(sheets["Plan resources"])[1]] == [
        ["M1", 60, 50, 10, 1, 0, 0, 80],
        ["M2", 100, 100, 0, 2, 1, 0, 145],
        ["M3", 60, 50, 10, 1, 0, 1, 85],
    ]
    assert picked(sheets["Plan sites"], "Status", "Handling cost", "Opening cost", "Closing cost")[1::2] == [
        ("closed", 0, 0, 0),
        ("open", 10, 20, 0),
        ("closed", 0, 0, 10),
    ]
    assert picked(sheets["Plan commitments"], "Kind", "Period", "Trucks", "Truck fill", "Cost")[:2] == [
        ("trucks", "M1", 1, 0.25, 15),
        ("trucks", "M2", 3, 0.75, 45),
    ]
    assert picked(sheets["Plan margins"], "Site", "Sold", "Revenue") == [("Client", 220, 6600)]


def test_stock_that_arrives_where_inventory_has_no_row_is_shown_leaving():
    book = PEAK.replace(inventory="Site, Item, Period; Works, Pump, M1; Works, Pump, M2")
    sheets = report(book, peak_plan)
    assert picked(sheets["Plan stock"], "Period", "Opening", "In", "Out", "Closing")[-1] == (
        "M3",
        100,
        100,
        200,
        0,
    )
    assert set(column(sheets["Plan checks"], "Result").values()) == {"OK"}


def test_the_calendar(sheets):
    calendar = sheets["Plan calendar"]
    rows = across(calendar, 3)
    expected = {
        ("total", "All items", "Demand"): [220, 10, 120, 90],
        ("total", "All items", "Sales"): [220, 10, 110, 100],
        ("total", "All items", "Orders waiting"): [None, 0, 10, 0],
        ("total", "All items", "Production"): [220, 60, 100, 60],
        ("total", "All items", "Closing stock"): [None, 40, 50, 10],
        ("total", "All items", "Profit before tax"): [3115, -285, 1840, 1560],
        ("capacity", "Line at Works", "Share used"): [1.1, 1.2, 1, 1.2],
        ("resource", "Line at Works", "Crew"): [None, 1, 2, 1],
        ("site", "Depot", "In transit"): [None, 20, 0, 0],
        ("site", "Depot", "Open (1 is yes)"): [1, 0, 1, 0],
    }
    assert {key: rows[key] for key in expected} == expected
    assert calendar.frozen_columns == 3
    for sheet in calendar, sheets["Plan summary"]:
        stock, load = (plotted(sheet, chart) for chart in sheet.charts if chart.kind == "column")
        assert (stock["Closing stock"], stock["Demand"]) == ([40, 50, 10], [10, 120, 90])
        assert load == {"Load": [60, 100, 60], "Capacity": [50, 100, 50]}


def test_the_calendar_keeps_families_and_components_apart():
    book = PEAK.replace(
        items="Item, Family; Pump, Finished; Rotor, Parts", bom="Product, Component, Quantity; Pump, Rotor, 2"
    )
    book = book.set("Lanes", "Item", "Pump").add(production_costs="Site, Item, Unit cost; Works, Rotor, 1")

    def planner(network):
        decisions = peak_plan(network)
        for process, output in decisions.outputs.items():
            output.quantity *= 2 if process.item == "Rotor" else 1
        return decisions

    rows = across(report(book, planner)["Plan calendar"], 3)
    assert {name: row[1] for (_, name, measure), row in rows.items() if measure == "Production"} == {
        "All items": 300,
        "Items with demand": 100,
        "Finished": 100,
        "Parts": 200,
        "Works": 300,
    }


def test_a_calendar_of_three_years_of_weeks_prints_on_several_pages():
    weeks = [f"W{number}" for number in range(1, 157)]
    book = PEAK.replace(
        periods=[["Period"], *([week] for week in weeks)], demand="Site, Item, Quantity; Client, Pump, 9"
    )
    sheets = report(
        book, partial(by_month, flows={"Works Client": [9] * 156}, made=[9] * 156, held=[0] * 156)
    )
    assert plain_table(sheets["Plan calendar"])[0][4:] == weeks
    assert sheets["Plan calendar"].pages_wide > 4
    assert sheets["Plan flows"].pages_wide == 1


def test_the_findings(sheets):
    summary = text(sheets["Plan summary"])
    for finding in (
        "is written off: 5 units of Pump at Works. At its Unit value that is 50,",
        "Overtime costs 40: 20 on Line at Works in M1 and M3.",
        "starts at 1; the plan hires 1 in M2, and releases 1 in M3. Hiring and releasing cost 30.",
        "Orders are left waiting in M2, at a Late cost of 30.",
        "Depot is open only in M2. The closed periods avoid 60 of fixed costs.",
        "Losses of 285 at Firm are set against later years' profits, which saves 57 of tax.",
        "Change in stock, a fall: 50",
    ):
        assert finding in summary


def test_the_limit_that_forces_a_build_is_named_with_its_month():
    # One more in M3 saves two months of storage, less tax.
    summary = text(by_name(workflow.solve(PEAK.grids()).sheets)["Plan summary"])
    assert (
        "Pump is built ahead at Works from M1: its stock rises to 100 units at the end of M2, and is "
        "drawn down by M3. What forces it is the limit on Making Pump at Works, reached in M3: "
        "one more in M3 would add 1.60 after tax."
    ) in summary
    assert summary.count("most worth raising") == 1


def test_the_marginal_profit_of_a_crew_is_said_to_be_for_each_member():
    book = PEAK.replace(
        production_capacity=None,
        resources="Site, Resource, Capacity, Crew, Max crew; Works, Line, 25, 4, 4",
        resource_usage="Site, Item, Resource, Usage; Works, Pump, Line, 1",
    )
    sheets = by_name(workflow.solve(book.grids()).sheets)
    # Four more pumps in M3 each save two months of storage, less tax.
    assert "one more for each of its crew of 4 in M3 would add 6.40" in text(sheets["Plan summary"])
    assert "the cell, and one more, are for each of a crew of 4" in text(sheets["Plan limits"])


def test_no_limit_is_blamed_that_has_no_worth_or_no_part_in_the_supply():
    book = PEAK.add(
        sites="Site, Type, Entity; Shed, plant, Firm",
        lanes="From, To; Shed, Client",
        production_costs="Site, Item, Unit cost; Shed, Pump, 1",
        production_capacity="Site, Item, Capacity; Shed, Pump, 0",
    )
    inputs = book.inputs()
    worth = {
        (inputs.tables["Production capacity"].rows[1], "Capacity", inputs.network.calendar.periods[2]): 9.0
    }
    outcome = outcome_of(inputs.network, peak_plan(inputs.network))
    summary = text(result_sheets(inputs, outcome, marginal_profits=worth, picture=False)[0])
    assert "drawn down by M3. Making Pump at Works is at its limit in M2 and M3." in summary
    assert "forces" not in summary


@pytest.mark.parametrize(
    ("column", "amount", "made", "held"),
    [("Opening stock", 300, (0, 0, 0), (250, 200, 0)), ("Min stock", 20, (70, 50, 200), (20, 20, 20))],
)
def test_stock_that_was_given_or_must_be_kept_is_not_built_ahead(column, amount, made, held):
    book = PEAK.set("Inventory", column, amount).replace(production_capacity=None)
    assert " ahead" not in text(report(book, partial(peak_plan, made=made, held=held))["Plan summary"])


def test_a_rise_in_stock_is_a_gain_in_the_waterfall_and_the_comparison():
    book = PEAK.set("Inventory", "Min stock", 20).replace(
        production_capacity=None, current_plan="From, To, Item, Quantity, Period; Works, Client, Pump, 50, M1"
    )
    sheets = report(book, partial(peak_plan, made=(70, 50, 200), held=(20, 20, 20)))
    summary = sheets["Plan summary"]
    bars = plotted(summary, summary.charts[0])
    # Revenue 9,000, less production 3,200, plus stock 200, less storage 60 and tax 1,188.
    assert bars["Gain"] == [0, 0, 200, 0, 0, 0]
    assert bars["Offset"] == pytest.approx([0, 5800, 5800, 5940, 4752, 0])
    optimised = column(sheets["Plan comparison"], "Optimised")
    assert (optimised["Change in stock"], optimised["Storage"]) == (200, 60)


def test_sheets_with_nothing_to_say_are_hidden_but_not_in_format_1():
    def hidden(sheets):
        return {name.removeprefix("Plan ") for name, sheet in sheets.items() if sheet.hidden}

    assert hidden(report(PEAK, peak_plan)) == {
        "resources",
        "scales",
        "prices",
        "sites",
        "commitments",
        "intercompany",
        "tax planning",
        "price list",
        *("map", "search", "provenance", "problems"),
    }
    one_period = report(ROASTER.with_settings(format_version=2))
    assert hidden(one_period) == {
        *("map", "search", "provenance", "problems"),
        "calendar",
        "by period",
        "stock",
        "resources",
        "commitments",
        "tax planning",
    }
    assert "Period" not in plain_table(one_period["Plan flows"])[0]
    assert not hidden(report())
    assert set(report()) < set(sheet_names(1)) < set(SHEET_NAMES)


@pytest.mark.parametrize("seed", range(12))
def test_the_checks_of_a_random_plan_agree(seed):
    run = workflow.solve(random_book_with_periods(seed).with_settings(gap=0.05).grids())
    sheets = by_name(run.lay_out(picture=False, in_own_workbook=False))
    if run.has_plan:
        assert set(column(sheets["Plan checks"], "Result").values()) == {"OK"}
    else:
        assert run.status == "infeasible"


def test_a_copy_without_inputs_keeps_the_periods_and_the_charts(tmp_path, sheets, command):
    solved = save_results(
        SEASON.save(tmp_path / "season.xlsx"), list(sheets.values()), tmp_path / "solved.xlsx"
    ).path
    assert not faults(solved)
    command("share", solved, "--no-inputs", "--out", tmp_path / "copy.xlsx")
    before, after = (openpyxl.load_workbook(path) for path in (solved, tmp_path / "copy.xlsx"))
    for name in "Plan calendar", "Plan by period":
        assert list(after[name].values)[3:] == list(before[name].values)[3:]
    assert [len(chart._charts) for chart in after["Plan calendar"]._charts] == [2, 2]


def test_the_api_has_the_new_tables(tmp_path):
    plan = scxl.solve(PEAK.save(tmp_path / "peak.xlsx"))
    assert plan.stock["Closing"].tolist() == pytest.approx([50, 100, 0])
    assert plan.calendar.query("Measure == 'Demand'")["M3"].tolist() == [200, 200]
    assert plan.by_period.set_index("Line").loc["Change in stock", "M3"] == pytest.approx(-1000)
    assert plan.resources.empty
