"""A model with no prices speaks of cost. The figures are worked out in depots.py."""

import json

import pytest

import scxl
from scxl.app import workflow
from scxl.commands.console import ProgressDisplay
from scxl.commands.reporting import summary
from scxl.desktop.background import _progress_line
from scxl.domain.outcome import Progress
from scxl.report.tabular import plain
from scxl.search.optimise import optimise
from tests.report.depots import DEPOTS, on_view, solved
from tests.report.reports import cells, column, records, report, text
from tests.support.book import Book

ONE_DEPOT = DEPOTS.set("Limits", "Max", 1)
FORMAT_1 = Book(
    entities="Entity, Tax rate; Firm, 0.2",
    sites="Site, Type, Entity, Fixed cost; Works, plant, Firm, 100; Leeds, customer",
    items="Item; Pump",
    lanes="From, To, Item, Unit cost; Works, Leeds, Pump, 1",
    production_costs="Site, Item, Unit cost; Works, Pump, 2",
    demand="Site, Item, Quantity, Minimum, Price; Leeds, Pump, 60, 60, 0",
)


@pytest.fixture(scope="module")
def sheets():
    return solved()


def test_the_summary_shows_the_cost_and_keeps_the_profit_in_its_cell(sheets):
    sheet = sheets["Plan summary"]
    shown = {row["Measure"]: row["Value"] for row in on_view(sheet)}

    assert (shown["Total cost"], shown["Emissions"]) == pytest.approx((350, 60 * 0.5 + 40 * 0.25))
    assert not {"Profit after tax", "Profit before tax", "Tax", "Revenue", "Upper bound"} & set(shown)
    assert [cells(sheet)[row, 2] for row in (6, 24, 25)] == pytest.approx([-350, 350, 40])
    assert "This plan has a total cost of 350." in text(sheet)
    assert sheet.charts[0].title == "Where the total cost of 350 goes"
    assert "Part of the cost\nAmount\nShare\nFixed costs\nFreight\nAll parts" in text(sheet)


@pytest.mark.parametrize("periods", [None, "Period, Days; Jan, 30; Feb, 30"])
def test_nothing_on_view_speaks_of_profit(periods):
    today = "From, To, Item, Quantity; Works, North, Goods, 60; North, Leeds, Goods, 60"
    for name, sheet in solved(
        DEPOTS.replace(periods=periods, current_plan=None if periods else today)
    ).items():
        words = [chart.title for chart in sheet.charts] + [
            str(plain(value))
            for (row, at), value in cells(sheet).items()
            if sheet.row_heights.get(row) != 0 and [*sheet.column_widths, 1, 1, 1][at - 1]
        ]
        said = " ".join(words).lower().replace("marginal profit", "")
        if not sheet.hidden:
            assert not [word for word in ("profit", "revenue", "earn", "after tax") if word in said], name


def test_a_priced_model_has_the_measures_too_in_the_same_rows():
    sheet = solved(DEPOTS.set("Demand", "Price", 10).set("Lanes", "Emissions", None))["Plan summary"]
    shown = {row["Measure"]: row["Value"] for row in on_view(sheet)}

    assert (shown["Profit after tax"], shown["Total cost"]) == pytest.approx((650, 350))
    assert "Emissions" not in shown
    assert (cells(sheet)[24, 1], cells(sheet)[25, 1], cells(sheet)[25, 2]) == ("Total cost", "Emissions", 0)


def test_format_1_speaks_of_cost_and_hides_no_sheet():
    sheets = solved(FORMAT_1)

    assert "This plan has a total cost of 280." in text(sheets["Plan summary"])
    assert cells(sheets["Plan summary"])[6, 2] == pytest.approx(-280)
    assert not [name for name, sheet in sheets.items() if sheet.hidden]
    assert list(records(sheets["Plan sites"])[0])[-1] == "Decided by"


def test_findings_name_the_sites_to_open(sheets):
    said = text(sheets["Plan summary"])
    assert "North (throughput 60, 30% used) and South (throughput 40, 25% used)" in said

    said = text(solved(ONE_DEPOT)["Plan summary"])
    assert "Open 1 of the 2 optional sites: North (throughput 100, 50% used)." in said
    assert 'Your limit "Depots"' in said


def test_sites_have_throughput_and_share_used():
    book = ONE_DEPOT.replace(items="Item, Volume; Goods, 1.5")
    rows = [
        (row["Site"], row["Throughput"], row["Share used"]) for row in records(solved(book)["Plan sites"])
    ]
    assert rows == [("Works", 150, None), ("North", 150, 0.75), ("South", 0, None)]


def test_flows_have_distance_and_emissions(sheets):
    flows = {
        (row["From"], row["To"]): (row["Distance"], row["Emissions"]) for row in records(sheets["Plan flows"])
    }
    assert (flows["North", "Leeds"], flows["South", "Dover"]) == ((10, 30), (20, 10))
    assert flows["Works", "North"] == (None, 0)


def test_a_limit_worth_raising_saves_cost():
    # With 50 through North, 10 go to Leeds from South at 4 more each. South alone would cost 490.
    sheets = solved(DEPOTS.set("Sites", "Capacity", 50, Site="North"))
    assert "It is 50, and one more saves 4" in text(sheets["Plan summary"])
    assert "saving" in text(sheets["Plan limits"])


def test_a_marginal_profit_that_was_not_worked_out_is_blank():
    sheet = report(
        DEPOTS,
        lambda network: optimise(network, DEPOTS.inputs().settings).decisions,
        marginals={("Limits", 0, "Max"): None},
    )["Plan limits"]
    row = next(row for row in records(sheet) if row["Description"] == "Depots")

    assert (row["Limit"], row["Used"], row["Marginal profit"]) == (2, 2, None)
    assert row["Note"] == "the Max of your own limit; one more was not worked out"


def test_the_comparison_is_of_cost_and_says_if_less_is_served():
    today = "From, To, Item, Quantity; Works, North, Goods, 60; North, Leeds, Goods, 60"
    sheet = solved(DEPOTS.replace(current_plan=today))["Plan comparison"]

    assert [tuple(row.values()) for row in on_view(sheet)] == [
        ("Freight", 60, 100, 40),
        ("Fixed costs", 100, 250, 150),
        ("Total cost", 160, 350, 190),
    ]
    assert (
        "costs 190 more than the current plan's 160. It meets 100% of the demand, and the current plan 60%."
        in text(sheet)
    )


def test_the_calendar_has_each_period_s_cost_by_part():
    book = DEPOTS.replace(periods="Period, Days; Jan, 30; Feb, 30")
    rows = [list(row.values())[2:] for row in records(solved(book)["Plan calendar"]) if row["By"] == "cost"]
    assert rows == [["Freight", 200, 100, 100], ["Fixed costs", 500, 250, 250], ["Total cost", 700, 350, 350]]


def test_commands_and_python_give_the_cost(tmp_path):
    heard = []
    run = workflow.solve(DEPOTS.grids(), on_progress=heard.append)
    keys = json.loads(json.dumps(summary(run.status, run.problems, run)))
    plan = scxl.solve(DEPOTS.save(tmp_path / "depots.xlsx"))

    assert run.headline.startswith("Optimal plan: total cost 350.00, gap")
    assert [keys[key] for key in ("profit_after_tax", "total_cost", "emissions")] == pytest.approx(
        [-350, 350, 40]
    )
    assert summary("invalid", [])["total_cost"] is None
    assert (plan.profit_after_tax, plan.total_cost, plan.emissions) == pytest.approx((-350, 350, 40))
    assert repr(plan) == "<Plan optimal, total cost 350.00>"
    assert heard and all(progress.is_cost_only for progress in heard)
    assert column(solved()["Plan summary"], "Value")["Status"] == "optimal"


def test_progress_shows_the_best_cost_and_the_least(capsys):
    progress = Progress("search", -400.0, -350.0, 2.0, is_cost_only=True)
    ProgressDisplay().search(progress)

    assert "best cost 400.00  bound 350.00  gap 12.500%" in capsys.readouterr().err
    assert _progress_line(progress) == "Solving, 2 s: best cost 400, at least 350, gap 12.50%"
