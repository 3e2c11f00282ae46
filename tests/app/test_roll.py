"""Rolling a solved workbook on by one period. The profits are worked out by hand."""

from datetime import datetime

import pytest
import xlsxwriter

import scxl
from scxl.app.next_period import next_name
from scxl.files.references import filled
from scxl.reading.timeline import Timeline, period_names
from scxl.report.layout import OLD_MARK
from scxl.template import new_workbook
from tests.files.samples import load
from tests.files.soundness import assert_sound
from tests.support import libreoffice, validator
from tests.support.books import UNTAXED
from tests.support.paths import DATA

# A pump earns 3. Works makes 100 a month, so 50 are built in each of January and February for March.
# 300 × 3 − 0.5 × (50 + 100) = 825.
AHEAD = UNTAXED.with_settings(format_version=2, gap=0).replace(
    periods="Period; Jan 2027; Feb 2027; Mar 2027",
    demand="""Site, Item, Quantity, Price, Period
        Client, Pump, 50, 10, Jan 2027; Client, Pump, 50, 10, Feb 2027; Client, Pump, 200, 10, Mar 2027""",
    production_capacity="Site, Item, Capacity; Works, Pump, 100",
    inventory="Site, Item, Unit value, Storage cost; Works, Pump, 6, 0.5",
)


@pytest.fixture
def rolled(tmp_path):
    def roll(book, **options):
        path = book if hasattr(book, "suffix") else book.save(tmp_path / "model.xlsx")
        scxl.solve(path).save(path)
        solved = path.read_bytes()
        revision = scxl.roll(path, **options)
        assert path.read_bytes() == solved
        assert [each for each in revision.problems if each.severity == "error"] == []
        assert_sound(revision.path)
        return revision

    return roll


def rows(revision, sheet, *columns):
    frame = scxl.read(revision.path)[sheet][list(columns)]
    return {tuple(None if cell != cell else cell for cell in row) for row in frame.itertuples(index=False)}


def profit(revision):
    return scxl.solve(revision.path).profit_after_tax


def said(revision):
    return " ".join(map(str, revision.problems))


def test_braces_in_the_name_of_a_period_are_only_text(rolled):
    book = AHEAD.replace(
        periods="Period; {low}; high",
        demand="""Site, Item, Quantity, Price, Period
            Client, Pump, 50, 10, {low}; Client, Pump, 150, 10, high""",
    )
    said = rolled(book, period="later").changes
    assert "Opening stock is the closing stock of {low}, in 1 row of Inventory." in said


def test_the_new_plan_goes_on_from_the_old_ones_stock(rolled, command):
    revision = rolled(AHEAD)
    assert revision.path.name == "model (from Feb 2027).xlsx"
    assert rows(revision, "Inventory", "Opening stock", "Period") == {(50, None)}
    assert rows(revision, "Demand", "Period", "Quantity") == {
        ("Feb 2027", 50),
        ("Mar 2027", 200),
        ("Apr 2027", 0),
    }
    assert "Fill in the forecast for Apr 2027" in said(revision)
    # January made 50 × 3 − 0.5 × 50.
    assert profit(revision) == pytest.approx(825 - 125)
    assert load(revision.path)["Plan summary"]["A1"].value.startswith(OLD_MARK)
    assert "solve again" in command("check", revision.path).out
    assert "solve first" in command("roll", revision.path).err
    again = rolled(revision.path)
    assert again.path.name == "model (from Mar 2027).xlsx"
    assert profit(again) == pytest.approx(200 * 3)


def test_goods_in_transit_are_due_in_on_a_row_that_keeps_the_general_terms(rolled, tmp_path):
    book = AHEAD.add(sites="Site, Type, Entity; Depot, dc, Group").replace(
        lanes="From, To, Item, Unit cost, Delay; Works, Depot, Pump, 1, 2; Depot, Client, Pump",
        demand="Site, Item, Quantity, Price, Period; Client, Pump, 80, 10, Mar 2027",
        inventory=None,
    )
    # All that is left is to sell them.
    assert profit(rolled(book)) == pytest.approx(800)
    stocked = book.replace(inventory="Site, Item, Unit value, Storage cost, Max stock; Depot, Pump, 7, 2, 30")
    revision = rolled(stocked, out=tmp_path / "other.xlsx")
    assert rows(revision, "Inventory", "Period", "Due in", "Unit value", "Storage cost", "Max stock") == {
        (None, None, 7, 2, 30),
        ("Mar 2027", 80, 7, 2, 30),
    }
    assert profit(revision) == pytest.approx(80 * (10 - 7))


def test_goods_on_their_way_to_a_customer_are_not_served_twice(rolled):
    book = AHEAD.set("Lanes", "Delay", 1).replace(
        demand="Site, Item, Price, Feb 2027, Mar 2027; Client, Pump, 10, 60, 70"
    )
    revision = rolled(book)
    assert rows(revision, "Demand", "Period", "Quantity") == {("Feb 2027", 0), ("Mar 2027", 70)}
    assert "60 Pump are on their way to Client" in said(revision) and "600" in said(revision)
    assert profit(revision) == pytest.approx(70 * 3)


@pytest.mark.parametrize(
    "demand",
    [
        "Site, Item, Price, Late cost, Shortage cost, Jan 2027, Feb 2027; Client, Pump, 10, 1, 2, 130, 20",
        """Site, Item, Price, Late cost, Quantity, Period
           Client, Pump, 10, 1, 130, Jan 2027; Client, Pump, 10, 1, 20, Feb 2027""",
    ],
)
def test_orders_that_wait_must_still_be_delivered(rolled, demand):
    revision = rolled(AHEAD.replace(demand=demand))
    assert ("Feb 2027", 50) in rows(revision, "Demand", "Period", "Quantity")
    assert profit(revision) == pytest.approx(50 * 3)
    dear = scxl.read(revision.path)
    dear["Production costs"]["Unit cost"] = 20.0
    assert scxl.solve(dear).flows["Quantity"].sum() >= 30 - 1e-6


def test_crews_sites_and_the_closing_stock_follow(rolled):
    book = AHEAD.set("Sites", "Status", "flexible", Site="Works").set(
        "Sites", "Opening cost", 40, Site="Works"
    )
    book = book.replace(
        demand="Site, Item, Quantity, Price; Client, Pump, 100, 10",
        production_capacity=None,
        resources="Site, Resource, Capacity, Crew, Wage, Hire cost; Works, Line, 60, 0, 10, 100",
        resource_usage="Site, Item, Resource; Works, Pump, Line",
        inventory="""Site, Item, Unit value, Storage cost, Min stock, Period
            Works, Pump, 6, 1; Works, Pump, 6, 1, 15, Mar 2027""",
    )
    revision = rolled(book)
    assert rows(revision, "Resources", "Crew") == {(2,)}
    assert ("Works", "yes") in rows(revision, "Sites", "Site", "Open at start")
    assert rows(revision, "Inventory", "Period", "Min stock") == {(None, None), ("Apr 2027", 15)}
    # Nobody is hired, and nothing opens.
    assert profit(revision) == pytest.approx(3 * (300 - 20) - 15)


def test_rows_of_the_dropped_period_and_year_go_and_what_is_not_carried_is_named(rolled):
    book = AHEAD.set("Entities", "Tax rate", 0.2).add(sites="Site, Type; Mill, supplier", items="Item; Steel")
    book = book.add(lanes="From, To, Item; Mill, Works, Steel").replace(
        periods="Period, Days, Tax year; Jan 2027, 31, 2027; Feb 2027, 28, 2027; Mar 2027, 31, 2027",
        bom="Product, Component, Quantity; Pump, Steel, 1",
        purchase_prices="""Supplier, Item, Min quantity, Unit price, Counted over
            Mill, Steel, 0, 1, year; Mill, Steel, 250, 0.5""",
        current_plan="""From, To, Item, Quantity, Period
            Works, Client, Pump, 50, Jan 2027; Works, Client, Pump, 50, Feb 2027""",
        scenarios="""Scenario | Sheet | Where | Column | Action | Value
            Slow start | Demand | Period = January 2027 | Quantity | set | 0
            Weak peak | Demand | Period = Mar 2027 | Quantity | set | 100""",
    )
    revision = rolled(book)
    assert ("Apr 2027", 30, "2027") in rows(revision, "Periods", "Period", "Days", "Tax year")
    assert rows(revision, "Current plan", "Period") == {("Feb 2027",)}
    assert rows(revision, "Scenarios", "Scenario") == {("Weak peak",)}
    for words in ("100 of Steel from Mill", "before tax of Jan 2027 is not carried: Group 75", "Slow start"):
        assert words in said(revision)


def test_dates_formulas_totals_and_excel_tables_survive_a_recalculation(rolled, tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "model.xlsx", {"default_date_format": "mmm yy"}) as book:
        for name, table in AHEAD.replace(periods=None, demand=None, production_capacity=None).sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(table):
                sheet.write_row(number, 0, row)
        month = book.add_format({"num_format": "mmm yy"})
        periods, demand, capacity, own = map(
            book.add_worksheet, ("Periods", "Demand", "Production capacity", "Own")
        )
        periods.write_column("A1", ["Period", datetime(2027, 1, 1)])
        periods.write_formula("A3", "=EDATE(A2,1)", month, 46419)
        periods.write_formula("A4", "=EDATE(A3,1)", month, 46447)
        names = ["Site", "Item", "Price", "Jan 2027", "Feb 2027", "Mar 2027", "Total"]
        demand.add_table("A1:G2", {"name": "Orders", "columns": [{"header": name} for name in names]})
        demand.write_row("A2", ["Client", "Pump", 10, 50])
        demand.write_formula("E2", "=Own!A1", None, 50)
        demand.write_formula("F2", "=Own!A2", None, 200)
        demand.write_formula("G2", "=SUM(Orders[[#This Row],[Jan 2027]:[Mar 2027]])", None, 300)
        own.write("A1", 50)
        own.write_formula("A2", "=4*Demand!E2", None, 200)
        capacity.write_row("A1", ["Site", "Item", *(datetime(2027, number, 1) for number in (1, 2, 3))])
        capacity.write_row("A2", ["Works", "Pump", 100, 100, 100])
    revision = rolled(path)
    copy = load(revision.path)
    assert [cell.value for cell in copy["Demand"][2]][3:] == [
        *("=Own!A1", 200, None),
        "=SUM(Orders[[#This Row],[Feb 2027]:[Apr 2027]])",
    ]
    assert copy["Demand"].tables["Orders"].column_names[3:6] == ["Feb 2027", "Mar 2027", "Apr 2027"]
    assert copy["Periods"]["A4"].value == copy["Production capacity"]["E1"].value == datetime(2027, 4, 1)
    assert copy["Production capacity"]["E2"].value == 100
    assert load(revision.path, values=True)["Demand"]["G2"].value == 250
    assert "values for 2 formulas" in said(revision) and "copied from the period before" in said(revision)
    assert not validator.faults(revision.path)
    recalculated = libreoffice.convert(revision.path, "xlsx", tmp_path / "again")
    assert scxl.solve(recalculated).profit_after_tax == profit(revision) == pytest.approx(700)


@pytest.mark.parametrize("total", ["Total", "Quantity"])
def test_months_under_a_row_of_years_and_their_totals_roll_twice(rolled, total):
    book = AHEAD.replace(
        periods="Period; Dec 2027; Jan 2028; Feb 2028",
        demand=[
            [None, None, None, 2027, 2028],
            ["Site", "Item", "Price", "Dec", "Jan", "Feb", total],
            ["Client", "Pump", 10, 50, 50, 200, 300],
            ["Total", None, None, 50, 50, 200, 300],
        ],
    )
    revision = rolled(rolled(book).path)
    assert [row[3:] for row in load(revision.path)["Demand"].values] == [
        (None, None, None, None),
        ("Feb 2028", "Mar 2028", "Apr 2028", "Total"),
        (200, None, None, 200),
        (200, None, None, 200),
    ]
    assert profit(revision) == pytest.approx(600)


def test_names_that_are_merged_down_outlive_their_first_row(rolled, tmp_path):
    book = load(path := AHEAD.save(tmp_path / "model.xlsx"))
    book["Demand"].merge_cells("A2:A4")
    book.save(path)
    assert profit(rolled(path)) == pytest.approx(700)


def test_a_workbook_that_names_no_item_rolls(rolled):
    book = AHEAD.replace(
        items=None,
        lanes="From, To, Unit cost; Works, Client, 1",
        production_costs="Site, Unit cost; Works, 6",
        demand="Site, Price, Jan 2027, Feb 2027, Mar 2027; Client, 10, 50, 50, 200",
        production_capacity="Site, Capacity; Works, 100",
        inventory="Site, Unit value, Storage cost; Works, 6, 0.5",
    )
    assert profit(rolled(book)) == pytest.approx(700)


def test_the_template_rolls(rolled, tmp_path):
    new_workbook(path := tmp_path / "plan.xlsm")
    revision = rolled(path)
    assert not validator.faults(revision.path)
    assert scxl.solve(revision.path, gap=0.05).profit_after_tax > 0


@pytest.mark.parametrize(
    "name", sorted(path.name for path in (DATA / "cases/format-2/periods").glob("*.xlsx"))
)
def test_every_case_can_be_solved_after_a_roll(name, rolled, tmp_path):
    (path := tmp_path / name).write_bytes((DATA / "cases/format-2/periods" / name).read_bytes())
    if name == "two-tax-years.xlsx":  # it sells 100 more than it can make, from a stock that runs out
        with pytest.raises(scxl.NoPlanError, match="short by 100"):
            scxl.solve(rolled(path).path)
    else:
        assert scxl.solve(rolled(path).path, gap=0.05).status in ("optimal", "feasible")


def test_a_roll_needs_periods_a_sound_plan_and_free_names(tmp_path, command):
    assert "no periods" in command("roll", UNTAXED.save(tmp_path / "old.xlsx")).err
    path = AHEAD.save(tmp_path / "model.xlsx")
    assert "no plan" in command("roll", path).err
    command("solve", path)
    assert "already exists" in command("roll", path, "--out", path).err
    assert "is a period already" in command("roll", path, "--period", "March 2027").err
    assert "does not come after" in command("roll", path, "--period", "Dec 2026").err
    assert "added Q2 2027" in command("roll", path, "--period", "Q2 2027").out
    book = load(path, values=True)
    book["Plan flows"]["D5"] = 49
    book.save(path)
    ended = command("roll", path, "--out", tmp_path / "copy.xlsx")
    assert ended.status == 2 and "solve first" in ended.err and not (tmp_path / "copy.xlsx").exists()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["Nov 2027", "Dec 2027"], "Jan 2028"),
        (["NOVEMBER 27", "DECEMBER 27"], "JANUARY 28"),
        (["2027-09", "2027-10"], "2027-11"),
        (["2027-11", "2027-12"], "2028-01"),
        (["Nov", "Dec"], "Jan"),
        (["Q3 2027", "Q4 2027"], "Q1 2028"),
        (["H1 2028", "H2 2028"], "H1 2029"),
        (["2027-W51", "2027-W52"], "2028-W01"),
        (["2026-W51", "2026-W52"], "2026-W53"),
        (["M09", "M10"], "M11"),
        ([1.0, 2.0], 3.0),
        ([2027.0, 2028.0], 2029.0),
        ([datetime(2027, 1, 4), datetime(2027, 1, 11)], datetime(2027, 1, 18)),
        ([datetime(2027, 1, 31), datetime(2027, 2, 28)], datetime(2027, 3, 31)),
        ([datetime(2027, 7, 1), datetime(2027, 10, 1)], datetime(2028, 1, 1)),
        (["Spring", "Summer"], None),
    ],
)
def test_the_new_period_follows_the_pattern(cells, expected):
    assert next_name(cells, Timeline(period_names(cells)), 0) == expected


def test_a_filled_formula_moves_only_its_relative_references():
    formula = """SUM(A1:$B2,'Q1 A1'!C$3,D:D)&"A1"&LOG10(Rates[A1])"""
    assert filled(formula, 1, 2) == """SUM(C2:$B3,'Q1 A1'!E$3,F:F)&"A1"&LOG10(Rates[A1])"""


def test_a_matrix_rolls_line_by_line(rolled):
    book = AHEAD.replace(
        items="Item; Pump; Valve",
        production_costs="Site, Item, Unit cost; Works, Pump, 6; Works, Valve, 6",
        lanes="From, Period, Client; Works, Jan 2027, 1; Works, Feb 2027, 2; Works, Mar 2027, 3",
        demand="""Customer, Period, Price, Pump, Valve
            Client, Jan 2027, 10, 1, 2; Client, Feb 2027, 10, 3, 4; Client, Mar 2027, 11, 5, 6""",
    )
    sheets = load(rolled(book).path)
    assert list(sheets["Demand"].values)[1:] == [
        ("Client", "Apr 2027", 11, 0, 0),
        ("Client", "Feb 2027", 10, 3, 4),
        ("Client", "Mar 2027", 11, 5, 6),
    ]
    assert next(sheets["Lanes"].iter_rows(min_row=2, values_only=True)) == ("Works", "Apr 2027", 3)


def warned(revision, sheet):
    return {each.cell: each.message for each in revision.problems if each.sheet == sheet}


def test_lanes_by_rule_roll_with_no_entity_item_or_production_cost(rolled):
    book = AHEAD.replace(
        **dict.fromkeys(("entities", "items", "production_costs", "inventory", "production_capacity")),
        sites="Site, Type, Status, Fixed cost; Works, plant; Depot, dc, optional, 5; Client, customer",
        lanes="""From, To, Delay, Jan 2027, Feb 2027, Mar 2027
            plant, dc, 1, 1, 2, 3; dc, customer, 0, 4, 5, 6""",
        demand="Customer, Feb 2027, Mar 2027; Client, 10, 20",
    )
    revision = rolled(book)
    assert rows(revision, "Inventory", "Site", "Due in") == {("Depot", 10)}
    assert profit(revision) == pytest.approx(-(10 * 5 + 20 * (2 + 6) + 3 * 5))


def test_losing_the_last_production_cost_is_not_silent(rolled):
    book = AHEAD.set("Production costs", "Period", "Jan 2027").replace(production_capacity=None)
    assert "at no cost" in said(rolled(book))


def test_limits_lose_the_dropped_period_and_say_what_it_used(rolled):
    book = AHEAD.replace(
        limits=[
            ["Limit", "Measure", "Where", "Max", "Per", "Min"],
            ["Slow start", "made", "Period = January 2027", 100],
            ["Early", "made", "Period < Feb 2027", 200, "horizon"],
            ["Early", "made", "Period = Feb 2027"],
            ["Room", "stock", "Period >= Jan 2027; Site = Works", 100],
            ["Permit", "made", None, 330, "year"],
            ["Sell out", "stock", "Period = Mar 2027", 0],
        ],
        scenarios="""Scenario | Sheet | Where | Column | Action | Value
            Ease | Limits | Limit = Slow start | Max | add | 1""",
    )
    revision = rolled(book)
    assert rows(revision, "Limits", "Limit", "Where", "Max", "Per") == {
        ("Early", "Period = Feb 2027", 200, "horizon"),
        ("Room", "Site = Works", 100, None),
        ("Permit", None, 330, "year"),
        ("Sell out", "Period = Mar 2027", 0, None),
    }
    assert not rows(revision, "Scenarios", "Scenario")
    warnings = warned(revision, "Limits")
    assert set(warnings) == {"C2", "C3", "D4", "D6", "C7"}
    assert "counted 100" in warnings["D6"] and "make this 230" in warnings["D6"]
    assert "make this 100" in warnings["D4"] and "stops at Mar 2027" in warnings["C7"]
    assert profit(revision) == pytest.approx(700)


# Each year sells 100 pumps that cost 7 dollars, at 10 dollars.
YEARS = AHEAD.replace(
    periods="Period, Tax year; 2027, 2027; 2028, 2028",
    demand="Site, Item, Quantity, Price; Client, Pump, 100, 10",
    entities="Entity, Tax rate, Loss brought forward, Currency; Group, 0.2, 250, EUR",
    currencies="Currency, Rate, Tax year; EUR, 2, 2027; EUR, 4, 2028",
).with_settings(currency="USD")


def test_an_ended_tax_year_hands_on_its_loss_and_a_new_one_gets_a_rate(rolled):
    book = YEARS.replace(
        limits="Limit, Measure, Where, Min, Per; Old, made, Tax year = 2027, 1, year; Keep, made, , 1, year"
    )
    revision = rolled(book)
    # 300 dollars of profit use 150 euros.
    assert rows(revision, "Entities", "Loss brought forward") == {(100,)}
    assert "now 100 EUR" in warned(revision, "Entities")["C2"]
    assert rows(revision, "Currencies", "Tax year", "Rate") == {("2028", 4), ("2029", 4)}
    assert "Check the Rate of EUR for 2029" in warned(revision, "Currencies")["B3"]
    assert rows(revision, "Limits", "Limit") == {("Keep",)}
    assert "whole tax year" in warned(revision, "Limits")["D3"]
    assert profit(revision) == pytest.approx(600 - 0.2 * (600 - 400))


def test_a_loss_of_the_ended_year_gets_a_column(rolled):
    book = YEARS.replace(
        entities="Entity, Tax rate; Group, 0.2",
        demand="Site, Item, Quantity, Price, Period; Client, Pump, 100, 5, 2027; Client, Pump, 100, 10, 2028",
    )
    assert profit(rolled(book)) == pytest.approx(300 - 0.2 * (300 - 200))


def test_within_a_tax_year_a_range_and_a_loss_are_named_at_their_cells(rolled):
    book = AHEAD.replace(entities="Entity, Tax rate, Max margin, Loss brought forward; Group, 0.2, 0.5, 1000")
    warnings = warned(rolled(book), "Entities")
    assert "earned 125 on sales of 500" in warnings["C2"] and "would use 125" in warnings["D2"]
