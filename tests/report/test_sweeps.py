"""Plan scenarios: curves, verdicts on cost, and sites named in full. depots.py works out the figures."""

import zipfile

import pytest

from scxl.files.save import save_new_workbook
from scxl.report.assembly import scenarios_sheet
from scxl.report.scenarios import ScenarioResult
from scxl.report.tabular import FIRST_ROW, TALLEST_ROW
from scxl.scenarios.outline import Outline, site_changes
from tests.report.depots import DEPOTS, compared, on_view
from tests.report.reports import by_name, cells, column, text

HOW_MANY = ["Depots", "Limits", "Limit = Depots", "Max", "set", "2 to 0 step 1"]


def drawn(sheet, chart):
    found, areas = cells(sheet), [chart.categories, *(series.values for series in chart.series)]
    rows = range(chart.categories.first_row, chart.categories.last_row + 1)
    return [tuple(found[row, area.first_column] for area in areas) for row in rows]


@pytest.fixture(scope="module")
def sheet():
    return compared(
        HOW_MANY,
        ["Less", "Demand", None, "Quantity", "multiply", 0.9],
        ["More", "Demand", None, "Quantity", "multiply", 1.5],
        ["Rent", "Sites", "Site = South", "Fixed cost", "set", 50],
    ).sheets[0]


def test_a_sweep_is_a_rising_curve_with_a_gap_where_there_is_no_plan(sheet):
    curve, bars = sheet.charts

    assert (curve.kind, curve.title) == ("curve", "Depots: total cost against the limit's Max")
    assert drawn(sheet, curve) == [("0 (no plan)", None), ("1", 360), ("2", 350)]
    assert [series.name for series in bars.series[1:]] == ["Better", "Worse", "Serves less", "Serves more"]
    assert drawn(sheet, bars) == [
        ("Less: -16", 0, 0, 0, -16, 0),  # North alone: 100 + 0.9 × 260
        ("More: +50", 0, 0, 0, 0, 50),
        ("Rent: -100", 0, -100, 0, 0, 0),
    ]


def test_serving_less_is_not_better(sheet):
    verdicts = column(sheet, "Verdict")
    assert [verdicts[name] for name in ("Less", "More", "Rent", "Depots (1)")] == [
        *("cheaper, but serves 10% less", "dearer, but serves 50% more"),
        *("better than Base", "worse than Base"),
    ]


def test_the_table_shows_cost_emissions_and_the_sites(sheet):
    row = next(row for row in on_view(sheet) if row["Scenario"] == "Depots (1)")

    assert not {"Profit after tax", "Change", "Tax"} & set(row)
    assert [row[name] for name in ("Total cost", "Change in cost", "Emissions")] == [360, 10, 150]
    assert (row["Site changes"], row["Open sites"]) == ("closes South", "North")
    assert column(sheet, "Open sites")["Base"] == "North and South"
    assert column(sheet, "Profit after tax")["Depots (1)"] == -360


def test_a_step_with_no_plan_is_no_warning_about_the_base():
    sheets = by_name(compared(HOW_MANY).sheets)

    assert 'Scenario "Depots (0)"' in text(sheets["Plan problems"])
    assert "before you rely" not in text(sheets["Plan summary"])


def test_two_sweeps_give_a_line_for_each_step_of_the_shorter():
    prices = ["Depots", "Demand", None, "Price", "set", "10 to 20 step 10"]
    sheet = compared(
        prices, HOW_MANY, book=DEPOTS.set("Demand", "Price", 10).set("Demand", "Minimum", 1)
    ).sheets[0]
    [curve] = sheet.charts

    assert curve.title == "Depots: profit after tax against the limit's Max"
    assert [series.name for series in curve.series] == ["Price: 10", "Price: 20"]
    assert drawn(sheet, curve) == [("0 (no plan)", None, None), ("1", 640, 1640), ("2", 650, 1650)]


def test_the_file_has_a_line_with_marks_and_no_point_in_the_gap(sheet, tmp_path):
    with zipfile.ZipFile(save_new_workbook([sheet], tmp_path / "out.xlsx").path) as package:
        xml = package.read("xl/charts/chart1.xml").decode()

    assert "<c:lineChart>" in xml and "barChart" not in xml and '<c:symbol val="circle"/>' in xml
    assert '<c:ptCount val="3"/><c:pt idx="1"><c:v>360.0</c:v></c:pt>' in xml


def test_fifty_sites_are_all_named_and_fit_their_row():
    old, new = ([f"{kind} distribution centre number {n}" for n in range(50)] for kind in ("Old", "New"))
    changes = site_changes(*(Outline([""], {name: [""] for name in names}) for names in (old, new)))
    results = [
        ScenarioResult("Base", "optimal", 1.0),
        ScenarioResult("Move", "optimal", 2.0, site_changes=changes),
    ]
    sheet = scenarios_sheet(results, "")

    assert changes == f"closes {', '.join(old[:-1])} and {old[-1]}; opens {', '.join(new[:-1])} and {new[-1]}"
    assert sheet.row_heights[FIRST_ROW + 1] < TALLEST_ROW


def test_periods_in_a_row_are_named_by_their_ends():
    months = [f"M{n}" for n in range(1, 10)]
    plan = Outline(months, {"Shed": ["M1", "M7", "M9"]})
    assert site_changes(Outline(months, {"Shed": months}), plan) == "closes Shed in M2 to M6 and M8"
