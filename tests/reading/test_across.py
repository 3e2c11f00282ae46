"""Tables with the periods across."""

import pytest

from scxl.domain.cells import Cell
from tests.reading.jam import laid_out
from tests.reading.months import DATES, LINES, MONTHS, NAMES, across, down, with_periods
from tests.support.parsing import assert_problems, assert_same_meaning

KEYS = ["Site", "Item", "Price"]
BARE = ["Jan", "Feb", "Mar"]
SUMS = [650, 70, 240]


def with_column(heading, cells, at=6, periods=NAMES):
    return [
        [*row[:at], cell, *row[at:]] for row, cell in zip(across(periods), [heading, *cells], strict=True)
    ]


def demand(table, *merged):
    return laid_out("Demand", table, *merged, book=MONTHS)


def test_each_figure_knows_its_cell():
    table = MONTHS.replace(demand=across(NAMES)).inputs().tables["Demand"]
    cells = [row.cell("Quantity").address for row in table.rows]
    assert cells == ["D2", "E2", "F2", "D3", "F3", "D4", "E4", "F4"]
    assert table.holds(Cell("Demand", 3, 5))
    assert not table.holds(Cell("Demand", 3, 7))


@pytest.mark.parametrize(
    "heading",
    [
        "Total",
        "Sum",
        "Grand Total",
        "FY",
        "FY27",
        "FY 2027",
        "YTD",
        "Year",
        "Total 2027",
        "Q1",
        "Q1 2027",
        "Q1 total",
        "H1",
        2027,
        "Average",
        "Quantity",
        "Total quantity",
        "Quantity (total)",
    ],
)
@pytest.mark.parametrize("at", [3, 5, 6])
def test_a_total_column_changes_nothing(heading, at):
    assert_same_meaning(demand(with_column(heading, SUMS, at)), MONTHS)


@pytest.mark.parametrize(
    ("table", "merged"),
    [
        ([*across(NAMES), ["Total", None, None, 190, 230, 540]], ()),
        ([*across(DATES), [None, None, None, 190, 230, 540]], ()),
        ([*across(NAMES)[:3], ["Alder", "Total", None, 120, 150, 450], LINES[2]], ()),
        ([*with_column("Total", SUMS), ["Total", None, None, 190, 230, 540, 960]], ()),
        ([["Forecast"], ["As of", DATES[0]], [], *across(DATES)], ()),
        ([[1, 2, 3, 4, 5, 6], *across(NAMES)], ()),
        ([[None, None, None, 2027], *across(BARE)], ["D1:F1"]),
        ([[None, None, None, "Q1 2027"], *across(BARE)], ["D1:F1"]),
        ([[None, None, None, "Quantity"], *across(DATES)], ["D1:F1"]),
        ([[*KEYS, 2027], [None, None, None, *BARE], *LINES], ["D1:F1", "A1:A2", "B1:B2"]),
        ([[*KEYS, "Quantity"], [None, None, None, *DATES], *LINES], ["D1:F1"]),
        ([[*KEYS, "Quantity"], [None, None, None, *NAMES], *LINES], ()),
        ([[*KEYS, "Quantity"], [None, None, None, 1, 2, 3], *LINES], ["D1:F1"]),
        ([[*KEYS, 2027], [None, None, None, 1, 2, 3], *LINES], ["D1:F1"]),
        ([[*KEYS, "Quantity"], [None, None, None, *NAMES, "Total"], *with_column("", SUMS)[1:]], ["D1:G1"]),
        ([[None, None, None, *DATES], [*KEYS, "units", "units", "units"], *LINES], ()),
        ([[None, None, None, *NAMES], KEYS, *LINES], ()),
        ([[None, None, None, *NAMES], [*KEYS, "Quantity", "Quantity", "Quantity"], *LINES], ()),
        ([across(NAMES)[0], [None, None, None, 31, 28, 31], *LINES], ()),
        ([*across(DATES)[:3], across(DATES)[0], LINES[2]], ()),
        (across(["Qty Jan 2027", "Feb 2027 (units)", "Quantity (Mar 2027)"]), ()),
        (with_column(None, [None] * 3, 3), ()),
        (with_column("Notes", ["new", None, "check"]), ()),
        (with_column("Quantity", [None] * 3, 2), ()),
        (with_column("Apr 2027", [None] * 3), ()),
        ([[*row[:2], *row[:2:-1], row[2]] for row in across(NAMES)], ()),
        ([*across(NAMES), ["Birch", "Tea", 9]], ()),
    ],
)
def test_layouts(table, merged):
    assert_same_meaning(demand(table, *merged), MONTHS)


def test_years_above_the_months_tell_two_januaries_apart():
    names = ["Jan 2027", "Jul 2027", "Jan 2028"]
    book = with_periods(names).replace(demand=down(names))
    table = [[None, None, None, 2027, None, 2028], *across(["Jan", "Jul", "Jan"])]
    assert_same_meaning(laid_out("Demand", table, "D1:E1", book=book), book)
    assert_problems(
        book.replace(demand=table[1:]),
        ("error: Demand!D1", "could be"),
        ("error: Demand!F1",),
        ignore_warnings=True,
    )


def test_the_main_column_holds_the_general_row_or_that_of_its_period():
    both = """Site, Item, Price, Quantity, Period, Jan, Feb, Mar
        Alder, Jam, 30, 100, , , , 400
        Alder, Tea, 9, 20, Feb
        Birch, Jam, 25, 70"""
    rows = """Site, Item, Price, Quantity, Period
        Alder, Jam, 30, 100; Alder, Jam, 30, 400, Mar; Alder, Tea, 9, 20, Feb; Birch, Jam, 25, 70"""
    assert_same_meaning(MONTHS.replace(demand=both), MONTHS.replace(demand=rows))


@pytest.mark.parametrize(
    ("sheet", "keys", "main", "line"),
    [
        ("production_capacity", "Site, Item", "Capacity", "Mill, Jam"),
        ("site_capacity", "Site", "Capacity", "Mill"),
        ("transport_capacity", "From, To", "Capacity", "Mill, Alder"),
        ("agreements", "Site, Item", "Max supply", "Mill, Jam"),
        ("lanes", "From, To", "Unit cost", "Mill, Alder"),
        ("production_costs", "Site, Item", "Unit cost", "Mill, Jam"),
        ("current_plan", "From, To, Item", "Quantity", "Mill, Alder, Jam"),
    ],
)
def test_other_sheets(sheet, keys, main, line):
    book = MONTHS.replace(demand=down(NAMES)[:4])
    rows = f"{keys}, Period, {main}; {line}, Jan, 5; {line}, Feb, 0; {line}, Mar, 7"
    wide, long = (
        book.replace(**{sheet: table}).inputs()
        for table in (f"{keys}, Jan, Feb, Mar, Total; {line}, 5, 0, 7, 12", rows)
    )
    assert wide.fingerprint == long.fingerprint
    assert [each.message for each in wide.warnings] == [each.message for each in long.warnings]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (with_column("Apr 2027", [1, 2, 3]), ("error: Demand!G1", 'no period "Apr 2027"')),
        (with_column(DATES[0].replace(year=2028), [1, 2, 3]), ("error: Demand!G1", "1 Jan 2028")),
        (with_column("Q2 2027", [1, 2, 3]), ("error: Demand!G1", 'no period "Q2 2027"')),
        (with_column(2026, [1, 2, 3]), ("warning: Demand!G1", 'no period "2026"')),
        (with_column("January", [1, 2, 3]), ("error: Demand!G1", "Demand!D1", "both")),
        (with_column("Promo", [1, 2, 3], 4), ("warning: Demand!E1", "among the periods")),
        (across(["Jan 2027", "Fbe 2027", "Mar 2027"]), ("error: Demand!E1", 'Did you mean "Feb 2027"')),
        ([["Site", "Item", "Price", "Jan 2028"], LINES[0][:4]], ("error: Demand!D1", "Jan 2028")),
        ([*across(NAMES), ["Birch", "Tea", 9, 1, "n/a"]], ("error: Demand!E5", "must be a number")),
        ([*across(NAMES), ["Birch", "Tea", 9, 1, -1]], ("error: Demand!E5", "negative")),
        ([*across(NAMES), ["Birhc", "Tea", 9, 1, 2, 3]], ("error: Demand!A5", "Birch")),
        ([*across(NAMES), ["Birch", "Tea", "dear", 1, 2, 3]], ("error: Demand!C5", "Price")),
        ([*across(NAMES), LINES[0]], ("error: Demand!A5", "repeats Demand!A2")),
        (
            [*with_column("Total", SUMS), ["Birch", "Tea", 9, *[None] * 3, 60]],
            ("warning: Demand!G5", "ignored"),
        ),
        (with_column("Period", [None, "Jan", None]), ("error: Demand!G3", "Clear one")),
        (with_column("Quantity", [None, 70, None]), ("error: Demand!G3", "sum of this row's periods")),
        (with_column("Quantity", [600, 70, 240]), ("error: Demand!G3", '"Total"')),
        (across(["Jan 2027 (000s)", *NAMES[1:]]), ("warning: Demand!D1", "not multiplied")),
        ([["In thousands"], *across(DATES)], ("warning: Demand!A1", "not multiplied")),
    ],
)
def test_a_mistake_names_its_cell(table, expected):
    assert_problems(demand(table), expected, ignore_warnings=expected[0].startswith("error"))


@pytest.mark.parametrize("prefix", ["P", "FY", "Year "])
def test_a_name_like_those_of_the_periods_is_not_dropped(prefix):
    *names, unlisted = (f"{prefix}{number}" for number in range(1, 5))
    book = with_periods(names).replace(demand=with_column(unlisted, [1, 2, 3], periods=names))
    assert_problems(book, ("error: Demand!G1", f'no period "{unlisted}"'))


def test_a_quarter_is_no_total_of_months_that_have_no_figures():
    book = with_periods(["Feb", "Mar", "Apr"]).replace(
        production_capacity="Site, Item, Feb, Mar, Q1, Apr; Mill, Jam, , , 9, 5"
    )
    assert [each.cell for each in book.inputs().warnings if "totals" in each.message] == ["E2"]
    assert_problems(
        demand([[*KEYS, "Jan", "Q1"], LINES[0][:5]]), ("error: Demand!E1", "Q1"), ignore_warnings=True
    )


@pytest.mark.parametrize("gap", [[], [[]]])
def test_dates_above_an_ordinary_table_head_nothing(gap):
    table = [["Site", "Item", "Price", "Quantity", "Km"], ["Alder", "Jam", 5, 6, 7]]
    titled = [["Plan", None, None, DATES[0], DATES[2]], *gap, *table]
    assert (
        MONTHS.replace(demand=titled).inputs().fingerprint
        == MONTHS.replace(demand=table).inputs().fingerprint
    )


def test_another_figure_across_is_not_taken_for_the_main_one():
    table = [
        ["From", "To", "Lead time"],
        [None, None, *NAMES],
        ["Mill", "Alder", 1, 2, 3],
        ["Mill", "Birch", 1, 2, 3],
    ]
    expected = [(f"error: Lanes!{column}2", "not Lead time") for column in "CDE"]
    assert_problems(laid_out("Lanes", table, "C1:E1", book=MONTHS), *expected, ignore_warnings=True)


def test_inventory_cannot_have_the_periods_across():
    book = MONTHS.replace(inventory="Site, Item, Unit value, Mar; Mill, Jam, 10, 50")
    assert_problems(book, ("warning: Inventory!D1", "cannot have the periods across"))


def test_a_side_table_with_months_is_not_read():
    side = [["Region", *BARE], ["North", 1, 2, 3], *[[]] * 7]
    table = [[*row, None, *more] for row, more in zip(down(NAMES), side, strict=True)]
    inputs = MONTHS.replace(demand=table).inputs()
    assert inputs.fingerprint == MONTHS.inputs().fingerprint
    assert [each.cell for each in inputs.warnings] == ["H1", "I1", "J1"]
