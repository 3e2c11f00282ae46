"""What the result sheets hold, and where."""

import math

import pytest

from scxl.domain.cells import Cell
from scxl.domain.decisions import Decisions
from scxl.domain.problems import ScxlError, error, warning
from scxl.report.assembly import SHEET_NAMES, evaluation_sheets, failure_sheets, problems_sheet
from scxl.report.layout import Link
from scxl.report.tabular import plain, plain_table
from tests.plan.plans import (
    EXTENDED,
    FLOWS,
    PROFIT_AFTER_TAX,
    ROASTER,
    extended_plan,
    plan,
    with_current_plan,
)
from tests.report.reports import by_name, cells, column, formulas, records, report, text
from tests.support.books import PUMPS

CONTRACT = {
    "Plan summary": "Measure, Value",
    "Plan flows": "From, To, Item, Quantity, Scale, Unit price, Freight, Inventory cost",
    "Plan production": "Site, Item, Quantity, Scale, Unit cost",
    "Plan scales": "Kind, Site, Buyer, Item, Scale, Min quantity, Max quantity, Quantity, To next scale",
    "Plan prices": "Seller, Item, Scale, Buyer, Price, Min price, Max price, Quantity",
    "Plan sales": "Site, Item, Demand, Sold, Shortage, Surplus, Revenue",
    "Plan sites": "Site, Entity, Status, Fixed cost",
    "Plan profits": "Entity, Revenue",
    "Plan search": "Step, Stage, Target, Outcome, Lower bound, Upper bound, Seconds",
    "Plan problems": "Severity, Sheet, Cell, Message",
    "Plan intercompany": "Selling entity, Buying entity, Item, Quantity, Value",
    "Plan limits": "Sheet, Cell, Limit, Used, Marginal profit",
    "Plan margins": "Site, Item, Sold, Revenue, Cost to serve, Margin",
    "Plan comparison": "Measure, Current, Optimised, Change",
}
# Today Shop gets 10 fewer units, at 18. Maker: 500 + 1,260 - 720 - 270 - 180 - 11.8 - 100 = 478.2.
# Retail: 1,920 - 1,260 - 40 - 5 - 50 = 565.
TODAY = FLOWS | {"Farm Works Beans": 180, "Works Shop Coffee": (50, 18), "Works Kiosk Coffee": (20, 18)}
TODAYS_PROFIT = 0.7 * 478.2 + 0.9 * 565
IDLE = PUMPS.set("Demand", "Minimum", 0)

REPORTS = {
    "plain": lambda: report(with_current_plan(ROASTER, TODAY), picture=True),
    "extended": lambda: report(EXTENDED, extended_plan),
    "idle": lambda: report(IDLE, lambda network: Decisions(), picture=True),
    "evaluated": lambda: by_name(evaluation_sheets(with_current_plan(ROASTER).inputs())),
    "failed": lambda: by_name(failure_sheets("invalid", [error(Cell("Lanes", 7, 4), "No such site.")])),
}


@pytest.fixture(scope="module")
def sheets():
    return REPORTS["plain"]()


def rows(sheet, width):
    return [row[:width] for row in plain_table(sheet)[1]]


@pytest.mark.parametrize("name", CONTRACT)
def test_the_contracts_columns_come_first(sheets, name):
    expected = CONTRACT[name].split(", ")
    assert plain_table(sheets[name])[0][: len(expected)] == expected


@pytest.mark.parametrize("kind", REPORTS)
def test_a_program_that_reads_down_from_the_header_gets_just_the_table(kind):
    for name, sheet in REPORTS[kind]().items():
        filled = {place: plain(value) for place, value in cells(sheet).items() if plain(value) is not None}
        area = sheet.table
        assert name in SHEET_NAMES and filled[1, 1].startswith(name)
        assert (area.first_row, area.first_column) == (4, 1)
        assert all((row, 1) in filled for row in range(4, area.last_row + 1))
        assert not [p for p in filled if p[0] == area.last_row + 1]
        assert not [p for p in filled if 4 <= p[0] <= area.last_row and p[1] > area.last_column]
        assert all(math.isfinite(value) for value in filled.values() if isinstance(value, float))


def test_the_plan(sheets):
    assert rows(sheets["Plan flows"], 8) == [
        ["Farm", "Works", "Beans", 200, "2", 4, 100, pytest.approx(12)],
        ["Works", "Shop", "Coffee", 60, "1", 15, 60, 0],
        ["Works", "Kiosk", "Coffee", 20, "1", 15, 0, 0],
        ["Works", "Hotel", "Coffee", 20, None, None, 40, pytest.approx(1)],
    ]
    assert rows(sheets["Plan production"], 5) == [["Works", "Coffee", 100, "1", 3]]
    assert rows(sheets["Plan sales"], 7) == [
        ["Shop", "Coffee", 70, 60, 10, 0, 1800],
        ["Kiosk", "Coffee", 15, 15, 0, 5, 420],
        ["Hotel", "Coffee", 20, 20, 0, 0, 500],
    ]
    assert rows(sheets["Plan sites"], 4)[:2] == [
        ["Works", "Maker", "open", 100],
        ["Depot", "Maker", "closed", 0],
    ]
    assert rows(sheets["Plan intercompany"], 5) == [["Maker", "Retail", "Coffee", 80, 1200]]
    assert column(sheets["Plan profits"], "Tax") == pytest.approx({"Maker": 86.1, "Retail": 94.5})


def test_the_distance_to_the_next_scale():
    sheets = report(ROASTER.set("Purchase prices", "Min quantity", 220, **{"Unit price": 4}))
    assert rows(sheets["Plan scales"], 11)[0] == [
        "purchase",
        "Farm",
        "Works",
        "Beans",
        "1",
        50,
        220,
        200,
        20,
        5,
        4,
    ]
    assert "The plan has weighed this" in text(sheets["Plan summary"])
    assert "Works needs 20 more units of Beans to reach a 20% discount from Farm" in text(
        sheets["Plan summary"]
    )


def test_the_groups_statement_eliminates_intercompany_sales(sheets):
    group = column(sheets["Plan statement"], "Group")
    assert column(sheets["Plan statement"], "Eliminations")["Intercompany sales"] == -1200
    assert (group["Revenue"], group["Intercompany sales"], group["Intercompany purchases"]) == (2720, 0, 0)
    assert group["Profit after tax"] == pytest.approx(PROFIT_AFTER_TAX)
    assert column(sheets["Plan summary"], "Value")["Effective tax rate"] == pytest.approx(180.6 / 1232)


@pytest.mark.parametrize("kind", ["plain", "extended", "idle", "evaluated"])
def test_every_check_agrees(kind):
    assert set(column(REPORTS[kind]()["Plan checks"], "Result").values()) == {"OK"}


def test_margins_and_unallocated_costs_make_the_profit(sheets):
    # Fixed 150, shortage 20, surplus 5, and five unsold units at 12.12.
    margins = sum(record["Margin"] for record in records(sheets["Plan margins"]))
    assert margins - (150 + 20 + 5 + 60.6) == pytest.approx(1232)
    assert "unallocated costs of 235.60" in text(sheets["Plan margins"])


def test_prices_at_an_edge_are_marked_and_valued():
    flows = FLOWS | {"Works Shop Coffee": (60, 14), "Works Kiosk Coffee": (20, 14)}
    sheets = report(planner=lambda network: plan(network, flows))
    assert [record["Position"] for record in records(sheets["Plan prices"])] == ["at minimum"] * 2
    assert column(sheets["Plan summary"], "Value")["Worth of transfer prices"] == pytest.approx(0.2 * 3 * 80)


def test_limits_come_most_valuable_first_and_link_to_their_cells():
    marginals = {("Demand", 1, "Quantity"): 26.1, ("Demand", 2, "Quantity"): math.nan}
    marginals |= {("Transfer prices", 0, "Min price"): -16.0, ("Transfer prices", 0, "Max price"): 1.0}
    sheet = report(marginals=marginals)["Plan limits"]
    assert rows(sheet, 5) == [
        ["Demand", "C3", 15, 15, 26.1],
        ["Transfer prices", "D2", 20, 15, 1],
        ["Demand", "C2", 70, 60, 0],
        ["Transfer prices", "C2", 14, 15, -16],
        ["Demand", "C4", 20, 20, None],
    ]
    assert cells(sheet)[5, 2] == Link("C3", "Demand", "C3")
    assert "held fixed" in text(sheet) and "allows no plan" in records(sheet)[-1]["Note"]


def test_the_comparison_by_line_and_entity(sheets):
    change = column(sheets["Plan comparison"], "Change")
    assert column(sheets["Plan comparison"], "Current")["Profit after tax"] == pytest.approx(TODAYS_PROFIT)
    assert (change["Revenue"], change["Purchases"], change["Shortage"]) == pytest.approx((300, 80, -20))
    assert change["Profit after tax: Maker"] == pytest.approx(0.7 * (287 - 478.2))
    assert change["Profit after tax: Retail"] == pytest.approx(0.9 * (945 - 565))
    assert "Plan comparison" not in report()


def test_further_features_show_only_when_used_and_move_nothing():
    def shown(sheet):
        return {
            name for name, width in zip(plain_table(sheet)[0], sheet.column_widths, strict=False) if width
        }

    simple, extended = report(), REPORTS["extended"]()
    assert shown(extended["Plan profits"]) - shown(simple["Plan profits"]) == {
        "Duty",
        "Route costs",
        "Extra capacity",
    }
    assert shown(extended["Plan flows"]) - shown(simple["Plan flows"]) == {"Duty", "Buyer's freight"}
    assert set(extended) - set(simple) == {"Plan commitments"}
    assert [record["Cost"] for record in records(extended["Plan commitments"])] == [30, 0, 25]
    for name, sheet in simple.items():
        columns = plain_table(sheet)[0]
        assert plain_table(extended[name])[0][: len(columns)] == columns
    assert list(column(simple["Plan statement"], "Group")) == list(
        column(extended["Plan statement"], "Group")
    )


def test_a_plan_that_fails_the_audit_is_never_shown():
    with pytest.raises(ScxlError, match="failed its audit"):
        report(planner=lambda network: plan(network, made={"Works Coffee": 99}))


def test_todays_plan_cannot_pass_for_the_optimum():
    book = with_current_plan(ROASTER.set("Transfer prices", "Max price", 17), TODAY)
    sheets = by_name(evaluation_sheets(book.inputs(), picture=False))
    measures = column(sheets["Plan summary"], "Value")
    assert (measures["Status"], measures["Method"], measures["Upper bound"]) == (
        "infeasible",
        "current plan",
        None,
    )
    assert measures["Profit after tax"] == pytest.approx(TODAYS_PROFIT)
    assert [record["Cell"] for record in records(sheets.pop("Plan problems"))] == ["D2", "D2"]
    assert all("not optimised" in cells(sheet)[1, 1] for sheet in sheets.values())


def test_without_the_workbooks_cells_no_formula_points_at_an_input():
    sheets = report(grids=None)
    references = {
        name
        for sheet in sheets.values()
        for f in formulas(sheet).values()
        for name in f.text.split("'")[1::2]
    }
    assert references and references <= set(sheets)


def test_problems_link_to_their_cells_errors_first():
    sheet = problems_sheet([warning("Items", "Unused."), error(Cell("My lanes", 7, 4), "=No such site.")])
    assert rows(sheet, 4) == [
        ["error", "My lanes", "D7", "=No such site."],
        ["warning", "Items", None, "Unused."],
    ]
    assert cells(sheet)[5, 3] == Link("D7", "My lanes", "D7")
