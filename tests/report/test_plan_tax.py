"""Plan tax, the price list, true-ups and currency names, against figures worked out by hand."""

import re

import openpyxl
import pytest
from pytest import approx

import scxl
from scxl.app import workflow
from scxl.files.read_workbook import read_grids
from scxl.inputs.saved_plan import previous_plan
from scxl.report.assembly import HEADINGS
from scxl.report.tabular import plain, plain_table
from tests.report.reports import cells, column, formulas, records, report, text
from tests.report.tax_books import COFFEE, DETOUR, THIN, TWO_YEARS, solved
from tests.support.libreoffice import convert_all
from tests.support.validator import faults

CARBON = (
    COFFEE.with_settings(carbon_price=0.1)
    .set("Production costs", "Emissions", 2)
    .set("Lanes", "Emissions", 1, To="South")
    .set("Sites", "Emissions", 50, Site="Depot")
)


@pytest.fixture(scope="module")
def sheets():
    return solved(COFFEE)


def assert_rows(sheet, names, *expected):
    found = [tuple(record[name] for name in names.split(", ")) for record in records(sheet)]
    assert found == [approx(row, abs=1e-4) for row in expected]


def row_of(sheet, label):
    """By the table's headings, wherever the row lies."""
    found = cells(sheet)
    row = next(row for (row, at), value in found.items() if at == 1 and value == label)
    return {name: plain(found.get((row, at))) for at, name in enumerate(plain_table(sheet)[0], 1)}


def formats(sheet, row):
    return [s.number_format for b in sheet.blocks if b.row <= row < b.row + len(b.values) for s in b.styles]


def test_margins_true_ups_and_tax(sheets):
    assert_rows(
        sheets["Plan tax"],
        "Sales, True-up, Settled as Principal, Profit before tax, Margin, Position, Tax, Flag",
        (3255, 0, 0, 155, 0.05, "at minimum", 46.5, None),
        (7170, 0, 150, 3765, 3765 / 7170, None, 376.5, "Rate under 15%"),
        (3000, -150, 0, 60, 0.02, "at minimum", 21, None),
        (6000, 0, 0, 120, 0.02, "at minimum", 30, None),
    )
    total = row_of(sheets["Plan tax"], "All entities")
    assert (total["Tax"], total["Effective rate"]) == approx((474, 474 / 4100))
    assert sheets["Plan tax"].one_page
    assert "A flag is not a calculation or advice" in text(sheets["Plan tax"])


def test_each_entity_in_its_own_currency(sheets):
    names = "Own currency, Sales (own currency), Tax (own currency)"
    own = ("COP", 13_020_000, 186_000), ("USD", 7170, 376.5), ("EUR", 2400, 16.8), ("USD", 6000, 30)
    assert_rows(sheets["Plan tax"], names, *own)
    north = row_of(sheets["Plan tax"], "North Ltd, in EUR")
    assert (north["True-up"], north["Margin"], north["Flag"]) == approx((-120, 0.02, "1 EUR = 1.25 USD"))


def test_an_old_loss_is_used_over_two_years_at_two_rates():
    sheets = solved(TWO_YEARS)
    assert_rows(
        sheets["Plan tax"],
        "Loss brought forward, Loss used, Loss carried forward, Tax, Tax (own currency), Flag",
        (1000, 800, 200, 0, 0, "Rate under 15%, after losses"),
        (200, 200, 0, 180, 90, None),
        (0, 0, 0, 150, 150, None),
        (0, 0, 0, 150, 150, None),
    )
    assert set(column(sheets["Plan checks"], "Result").values()) == {"OK"}
    assert column(sheets["Plan checks"], "Figure")["Losses are used, or carried past the last year"] == 1000


def test_the_foot_names_each_principal_and_a_loss_that_moves_with_the_rate(sheets):
    assert "Hub is the Principal of Maker, North Ltd and South Ltd." in text(sheets["Plan tax"])
    assert "moves with the Rate" not in text(sheets["Plan tax"])
    assert "own currency of Maker it moves with the Rate" in text(solved(TWO_YEARS)["Plan tax"])


def test_every_column_fits_a_page_in_type_that_can_be_read():
    book = COFFEE.set("Entities", "Loss brought forward", 8, Entity="North Ltd").replace(
        periods="Period, Tax year; A, 2027; B, 2028"
    )
    sheet = solved(book)["Plan tax"]
    # A character is 5.25 points wide in 11-point type, and A4 on its side has 770 between the margins.
    assert 11 * 770 / (5.25 * sum(sheet.column_widths)) > 7.5
    assert sheet.landscape
    assert sheet.column_widths[2] > len("13,020,000")


def test_a_finding_gives_a_ranges_other_tax_years():
    book = THIN.replace(periods="Period, Tax year; A, 2027; B, 2028")
    assert re.search(r"It also costs money in 202[78]\.", text(solved(book)["Plan summary"]))


def test_an_old_loss_shows_in_a_plan_of_one_year():
    sheets = solved(TWO_YEARS.replace(periods=None, currencies="Currency, Rate; EUR, 0.5"))
    assert_rows(sheets["Plan profits"], "Loss used, Taxable profit, Tax", (400, 400, 120), (0, 500, 150))
    assert set(column(sheets["Plan checks"], "Result").values()) == {"OK"}


@pytest.mark.parametrize(
    ("book", "flags"),
    [
        (DETOUR, ["No profit in group trade", "Rate under 15%"]),
        (DETOUR.set("Entities", "Tax rate", 0.15, Entity="Hub"), ["No profit in group trade", None]),
        # A loss on sales to outsiders is not flagged, and nor is an entity that does nothing.
        (THIN.set("Entities", "Min margin", None).set("Sites", "Fixed cost", 600, Site="Town"), [None, None]),
        (DETOUR.set("Lanes", "Unit cost", 50, To="Depot"), [None, None]),
    ],
)
def test_flags(book, flags):
    assert list(column(solved(book)["Plan tax"], "Flag").values()) == flags


def test_the_price_list_is_in_each_prices_own_currency_and_shows_no_band(sheets):
    assert_rows(
        sheets["Plan price list"],
        "Seller, Buyer, Item, Price, Currency, Buying entity",
        ("Depot", "North", "Coffee", 19.12, "EUR", "North Ltd"),
        ("Depot", "South", "Coffee", 19.12, "EUR", "South Ltd"),
        ("Works", "Depot", "Coffee", 10.85, "USD", "Hub"),
    )
    assert not {"Min price", "Worth"} & set(plain_table(sheets["Plan price list"])[0])


def test_a_price_shows_the_digits_that_it_needs():
    book = THIN.replace(transfer_prices="Seller, Item, Min price, Max price; Works, Pump, 9.8125, 9.8125")
    assert formats(solved(book)["Plan price list"], 5)[5].startswith("#,##0.0000_")


def test_true_ups_are_booked_and_eliminated(sheets):
    assert_rows(sheets["Plan profits"], "True-up (in Profit before tax)", (0,), (150,), (-150,), (0,))
    received, paid = (row_of(sheets["Plan statement"], f"True-ups {way}") for way in ("received", "paid"))
    assert (received["All entities"], received["Eliminations"], received["Group"]) == approx((150, -150, 0))
    assert (paid["All entities"], paid["Eliminations"], paid["Group"]) == approx((-150, 150, 0))
    by_period = {(r["Entity"], r["Line"]): r["Total"] for r in records(sheets["Plan by period"])}
    assert by_period["North Ltd", "True-up"] == approx(-150)
    assert ("All entities", "True-up") not in by_period
    checks = column(sheets["Plan checks"], "Result")
    assert set(checks.values()) == {"OK"} and "True-ups received and paid cancel out" in checks
    assert list(column(sheets["Plan statement"], "Group")) == list(
        column(report()["Plan statement"], "Group")
    )


def test_carbon_ties_out_without_what_an_outsider_carries():
    book = THIN.with_settings(carbon_price=0.1).add(
        sites="Site, Type; Client, customer",
        lanes="From, To, Emissions, Freight paid by; Works, Client, 7, buyer",
        demand="Site, Item, Quantity, Price; Client, Pump, 10, 20",
    )
    checks = records(solved(book.set("Production costs", "Emissions", 2))["Plan checks"])
    # 100 + 50 + 10 are made.
    assert [row["Figure"] for row in checks if row["Check"].startswith("Carbon")] == [approx(32)]
    assert {row["Result"] for row in checks} == {"OK"}


def test_plan_profits_has_totals_and_margins_and_hides_its_empty_columns(sheets):
    sheet = sheets["Plan profits"]
    total = row_of(sheet, "All entities")
    assert (total["Revenue"], total["Profit after tax"]) == approx((9000, 3626))
    assert total["Margin on sales"] == approx(4100 / 9000)
    assert column(sheet, "Margin on sales")["North Ltd"] == approx(0.02)
    widths = dict(zip(plain_table(sheet)[0], sheet.column_widths, strict=False))
    assert list(widths) == HEADINGS["Plan profits"]
    assert widths["Purchases"] == widths["Shortage"] == 0 < widths["Freight"]
    assert "All entities" not in text(report()["Plan profits"])


def test_a_margin_is_a_percentage_in_plan_limits(sheets):
    limits = records(sheets["Plan limits"])
    index = [limit["Description"] for limit in limits].index("Min margin of South Ltd")
    # One point is 60, which is then taxed at 25% and not at 10%.
    assert (limits[index]["Limit"], limits[index]["Marginal profit"]) == approx((0.02, -9))
    assert ["%" in each for each in formats(sheets["Plan limits"], 5 + index)[2:5]] == [True, True, False]


def test_money_headings_and_charts_name_the_currency(sheets):
    for name, headings in {
        "Plan flows": {"Unit price", "Freight", "Inventory cost", "Invoice"},
        "Plan statement": {"All entities", "Eliminations", "Group"},
        "Plan limits": {"Marginal profit"},
        "Plan price list": set(),
    }.items():
        named = zip(plain_table(sheets[name])[0], formats(sheets[name], 4), strict=True)
        assert {heading for heading, code in named if "(USD)" in code} >= headings
    assert "USD" not in "".join(
        [*formats(sheets["Plan limits"], 4)[:4], *formats(sheets["Plan price list"], 4)]
    )
    assert "(USD)" in formats(sheets["Plan summary"], 6)[0]
    assert all(chart.title.endswith("(USD)") for chart in sheets["Plan summary"].charts)


@pytest.mark.parametrize(
    ("name", "shown"), [("€", "€"), ('k";[Red]0\\', "k[Red]0"), ("x" * 200, "x" * 24), ("<&>", "<&>")]
)
def test_a_currencys_name_stays_text_in_the_file_and_in_a_shared_copy(tmp_path, command, name, shown):
    path = THIN.with_settings(currency=name).save(tmp_path / "book.xlsx")
    scxl.solve(path).save(path)
    assert not faults(path)
    command("share", path, "--no-inputs", "--out", copy := tmp_path / "copy.xlsx")
    for file in path, copy:
        heading = openpyxl.load_workbook(file)["Plan profits"]["B4"]
        assert (heading.value, heading.number_format) == ("Revenue", f'0;-0;0;@" ({shown})"')


def test_the_api_a_saved_plan_and_a_shared_copy_keep_the_true_ups(tmp_path, command):
    plan = scxl.solve(path := COFFEE.save(tmp_path / "book.xlsx"))
    assert list(plan.tax["True-up"]) == approx([0, 0, -150, 0], abs=1e-4)
    assert list(plan.price_list["Currency"]) == ["EUR", "EUR", "USD"]
    assert plan.tax_planning["Amount"][0] == approx(3626)
    plan.save(path)
    grids = read_grids(path)
    assert sum(previous_plan(grids, workflow.prepare(grids).network).true_ups.values()) == approx(-150)
    command("share", path, "--no-inputs", "--out", copy := tmp_path / "copy.xlsx")
    ours, theirs = (openpyxl.load_workbook(file, data_only=True) for file in (path, copy))
    for name in "Plan tax", "Plan profits", "Plan tax planning", "Plan price list":
        assert list(theirs[name].values)[3:] == list(ours[name].values)[3:]


def test_every_formula_gives_its_saved_value(tmp_path):
    described = {}
    for name, book in {"carbon": CARBON, "years": TWO_YEARS}.items():
        plan = scxl.solve(path := book.save(tmp_path / f"{name}.xlsx"))
        # Saving through openpyxl drops every saved value.
        openpyxl.load_workbook(plan.save(path)).save(path)
        described[path] = solved(book)
    for path, sheets in zip(
        convert_all(described, "xlsx", tmp_path / "out"), described.values(), strict=True
    ):
        book = openpyxl.load_workbook(path, data_only=True)
        assert set(column(sheets["Plan checks"], "Result").values()) == {"OK"}
        for name in "Plan tax", "Plan profits", "Plan statement", "Plan checks":
            for place, formula in formulas(sheets[name]).items():
                value = book[name].cell(*place).value
                assert ("" if value is None else value) == approx(formula.value, abs=1e-4), formula.text
