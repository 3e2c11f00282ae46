"""A column of figures is read, or is plainly the user's own, or gets a warning."""

import pytest

from scxl.domain.problems import InputError
from scxl.scenarios.edited_cells import edited
from scxl.scenarios.edited_copy import scenario_edits
from tests.reading.jam import JAM, laid_out
from tests.support.books import CHAIN
from tests.support.parsing import assert_problems, assert_same_meaning, inputs_of

LANES = "; Mill, Alder, 2, 5; Mill, Birch, 3, 7"
DEMAND = "; Alder, Jam, 1200, 30; Alder, Tea, 300, 9; Birch, Jam, 800, 25"


@pytest.mark.parametrize(
    ("header", "merged"),
    [
        ("From, To, Road; , , Unit cost, Lead time", "C1:D1"),
        ("From, To, Road; , , Unit cost, Lead time", ""),
        ("From, To, Road; , , Unit cost, Lead time", "A1:A2 B1:B2 C1:D1"),
        ("From, To, Freight, Transit; , , Unit cost, Lead time", ""),
        (", , Unit cost, Lead time; From, To, EUR, days", ""),
        (", , Unit cost, Lead time; From, To", ""),
        ("Route, , Unit cost, Lead time; From, To, EUR", "A1:B1 D1:D2"),
        ("From, To, Unit, Lead; , , cost, time", ""),
        (", , Unit, Lead; From, To, cost, time", ""),
        ("From, To, Unit cost, Lead time; code, code, EUR/t, d", ""),
        ("From, To, Unit cost, Lead time; , , t, l", ""),
        ("From, To, Unit cost, Lead time; , , 2026, 2026", "A1:A2 B1:B2"),
        ("From, To, Road; , , Unit cost, Lead time; , , EUR, days", "A1:A3 B1:B3 C1:D1"),
        ("From, To, Unit cost, Lead time; ----, ----, ----, ----", ""),
        ("From, To, Unit cost, Lead time; , , 2026, 2026", ""),
        ("From, To, Unit cost, Lead time; Von, Nach, Fracht, Laufzeit", ""),
        ("Load; From, To, Unit cost, Lead time", "A1:D1"),
        (", , Load, 5; From, To, Unit cost, Lead time", ""),
    ],
)
def test_a_header_of_several_rows(header, merged):
    assert_same_meaning(laid_out("Lanes", header + LANES, *merged.split()), JAM)


def test_both_rows_of_a_header_come_again_on_each_page():
    header = "From, To, Road; , , Unit cost, Lead time"
    assert_same_meaning(laid_out("Lanes", f"{header}; Mill, Alder, 2, 5; {header}; Mill, Birch, 3, 7"), JAM)


@pytest.mark.parametrize("merged", [["C1:D1"], []])
def test_a_group_completes_the_names_under_it(merged):
    table = "Seller, Item, Price; , , Min, Max; Works, Coffee, 12, 16; Depot, Coffee, 18, 24"
    assert_same_meaning(laid_out("Transfer prices", table, *merged, book=CHAIN), CHAIN)


@pytest.mark.parametrize(
    "table",
    [
        "From, To, Lead time, Unit cost; Mill, Alder, 5, , 2; Mill, Birch, 7, , 3",
        "From, To, Lead time, Unit cost; Mill, Alder, 5, EUR, 2; Mill, Birch, 7, EUR, 3",
        "From, To, Lead time, Unit cost; Mill, Alder, 5, 2, EUR; Mill, Birch, 7, 3, EUR",
        "From, To, Lead time, Unit cost; , , , Toll, Total; Mill, Alder, 5, 1, 2; Mill, Birch, 7, 1, 3",
    ],
)
def test_a_header_merged_across_finds_its_figures(table):
    assert_same_meaning(laid_out("Lanes", table, "D1:E1"), JAM)


def test_a_first_row_with_known_names_is_no_header():
    grids = laid_out("Lanes", "From, To, Unit cost; Mill, Alder, tbd; Mill, Birch, 3")
    assert_problems(grids, ("error: Lanes!C2", "tbd"))


def test_one_name_over_two_columns_of_figures():
    table = "From, To, Unit cost; , , Road, Rail" + LANES
    assert_problems(laid_out("Lanes", table, "C1:D1"), ("error: Lanes!D2", "both Unit cost"))
    assert_problems(laid_out("Lanes", table), ("warning: Lanes!D2", "ignored"))


@pytest.mark.parametrize(
    ("table", "cell"),
    [
        ("From, To, Unit cost" + LANES, "D1"),
        ("From, To, , Lead time" + LANES, "C1"),
        ("From, To, EUR/t, Lead time" + LANES, "C1"),
        ("From, To, 2026, Lead time" + LANES, "C1"),
        ("From, To, Unit cost, Lead time; Von, Nach, TEUR, Tage" + LANES, "C2"),
        ("From, To, Unit cost, Transit days" + LANES, "D1"),
        ("From, To, Unit cost, Lead time (weeks)" + LANES, "D1"),
        ("From, To, Unit cost, Freight rate; Mill, Alder, , 2; Mill, Birch, , 3", "D1"),
        ("From, To, Unit cost, Price unit; Mill, Alder, 2, 1; Mill, Birch, 3, 100", "D1"),
    ],
)
def test_figures_that_may_be_lost_or_misread(table, cell):
    assert_problems(laid_out("Lanes", table), (f"warning: Lanes!{cell}",))


@pytest.mark.parametrize(
    "table",
    [
        "From, To, , Unit cost, Lead time; Mill, Alder, , 2, 5; Mill, Birch, , 3, 7",
        "From, To, , Km, Unit cost, Lead time; Mill, Alder, , 40, 2, 5; Mill, Birch, , 90, 3, 7",
        "From, To, , Mode, Unit cost, Lead time; Mill, Alder, , road, 2, 5; Mill, Birch, , road, 3, 7",
        ", From, To, Unit cost, Lead time; 1, Mill, Alder, 2, 5; 2, Mill, Birch, 3, 7",
        "From, To, Unit cost, Lead time, Km (000s); Mill, Alder, 2, 5, 1; Mill, Birch, 3, 7, 1",
        "From, To, Unit cost, Lead time, Capacity used %; Mill, Alder, 2, 5, 1; Mill, Birch, 3, 7, 1",
        "From, To, Unit cost, Lead time, Status; Mill, Alder, 2, 5, signed; Mill, Birch, 3, 7, open",
        "From, To, Unit cost, Lead time, , Month, Capacity; Mill, Alder, 2, 5, , Jan, 4; Mill, Birch, 3, 7",
        "Savings of 5 million by 2000; From, To, Unit cost, Lead time" + LANES,
    ],
)
def test_what_is_plainly_ours_or_the_users_raises_no_alarm(table):
    assert_same_meaning(laid_out("Lanes", table), JAM)


@pytest.mark.parametrize(
    ("table", "cell"),
    [
        ("Item, , , Month, Volume; Jam, , , Jan, 2; Tea, , , Feb, 3", "E1"),
        ("Item, , Year, Volume; Jam, , 2024, 2; Tea, , 2025, 3", "D1"),
        ("Item, , Region, Volume; Jam, , North, 2; Tea", "D1"),
        ("Item, , Region, Volume; Jam, , North, 2; Tea, , South, 3; , , West, 4", "D1"),
        ("Month, Volume, , Item; Jan, 2, , Jam; Feb, 3, , Tea", "B1"),
    ],
)
def test_a_side_table_lends_no_column(table, cell):
    grids = laid_out("Items", table)
    assert_problems(grids, (f"warning: Items!{cell}", "ignored"))
    assert inputs_of(grids).fingerprint == JAM.inputs().fingerprint


def test_what_may_be_a_side_table_is_read_with_a_warning():
    grids = laid_out("Items", "Item, , Pack, Volume; Jam, , jar, 2; Tea, , box, 3")
    assert_problems(grids, ("warning: Items!D1", "is read"))
    assert inputs_of(grids).network.items["Tea"].volume == 3


@pytest.mark.parametrize(
    ("table", "cell"),
    [
        ("From, To, Unit cost, Carrier, Lead time; Mill, Alder, 2, DHL, 5; Mill, Birch, 3", "E1"),
        ("From, To, Unit cost, Km, Lead time; Mill, Alder, 2, 50, 5; Mill, Birch, 3; Total, , 5", "E1"),
        ("Carrier, Lead time, From, To; DHL, 5, Mill, Alder; , , Mill, Birch", "B1"),
    ],
)
def test_a_side_table_that_touches_ours_gets_a_warning(table, cell):
    assert_problems(laid_out("Lanes", table), (f"warning: Lanes!{cell}", "table of its own"))


def test_so_does_a_longer_one():
    grids = laid_out("Items", "Item, Pack, Volume; Jam, jar, 2; Tea, box, 3; , crate, 9")
    with pytest.raises(InputError, match="table of its own"):
        inputs_of(grids)


@pytest.mark.parametrize(
    "rows",
    [
        "Carrier, Lead time; Mill, Alder, 2, DHL, 5; Mill, Birch, 3, UPS",
        "Carrier, Lead time; Mill, Alder, 2, DHL, 5; Mill, Birch, 3, , 7",
        "Carrier, Lead time; Mill, Alder, 2, DHL, 5; Mill, Birch, 3, UPS, 7; , , 5, Total, 12",
        "Notes, Lead time; Mill, Alder, 2, by sea, 5; Mill, Birch, 3",
    ],
)
def test_a_column_of_the_users_among_ours_is_no_side_table(rows):
    assert_problems(laid_out("Lanes", f"From, To, Unit cost, {rows}"))


@pytest.mark.parametrize(
    ("sheet", "theirs", "ours"),
    [
        ("Production costs", "MOQ", "Min quantity"),
        ("Production costs", "Minimum lot size (kg)", "Min quantity"),
        ("Lanes", "Transit days", "Lead time"),
        ("Items", "CBM", "Volume"),
        ("Demand", "Take or pay", "Minimum"),
    ],
)
def test_a_usual_other_name_of_our_column(sheet, theirs, ours):
    books = [JAM.set(sheet, ours, 0)] + [JAM] * (theirs != "MOQ")  # alone, MOQ is an error
    for book in books:
        (problem,) = book.set(sheet, theirs, 9).inputs().warnings
        assert problem.sheet == sheet
        assert f"If it is {ours}" in problem.message


def test_a_scenario_can_add_a_column_beside_a_side_table():
    book = JAM.replace(scenarios="Scenario, Sheet, Column, Action, Value; Big, Items, Volume, set, 9")
    grids = laid_out("Items", "Item, , Month, Volume; Jam, , Jan, 2; Tea, , Feb, 3", book=book)
    assert inputs_of(edited(grids, scenario_edits(grids, "Big"))).network.items["Jam"].volume == 9


MULTIPLES = """000s|'000|000|$000|£'000s|$m|€M|MM|$MM|USD mm|m|Mio|Mio. €|Mrd|bn|
TEUR|T€|Tsd.|kEUR|MSEK|mkr|EURm|k$|lakh|Rs crore|per 100|EUR/100 kg|
je 1.000|x1000|10³|in millions|milliers|miles de pesos|тыс. руб.|万元|千円|cents|kt|
ct/kg|ct|c/lb|p per kg|GBp|öre|øre/kg|Rappen|centavos|USD/cwt|per hundredweight|per gross|€/Dutzend|EUR/dt|
1000|EUR 1000|plant 1000 EUR|CC 1000, 000s"""
PLAIN = (
    "EUR|kg|km|m3|m³|EUR/m|USD/MT|kWh|mm|t|2000|FY2026|Q1|per unit|pcs|MXN|TRY|max 100|net of 5%|ex works|"
    "CC 1000|cost centre 1000|Plant: 1000|USD/ct|24 ct|GBP|gross|per gross ton|iron ore|P/L|A/C 4711"
)


@pytest.mark.parametrize("note", [*MULTIPLES.replace("\n", "").split("|"), *PLAIN.split("|")])
def test_a_multiple_in_a_header_or_a_row_of_units(note):
    head, *rows = JAM.sheets["Demand"]
    units = [None, None, None, note]
    layouts = [("D1", [[*head[:3], f"Price ({note})"]]), ("D1", [units, head])]
    layouts += [("D2", [head, units])] * (note != "2000")
    for cell, header in layouts:
        expected = [] if note in PLAIN.split("|") else [(f"warning: Demand!{cell}", "not multiplied")]
        assert_problems(laid_out("Demand", [*header, *rows]), *expected)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Site, Item, Quantity 000s, Price", "C1"),
        ("Site, Item, Quantity, Price in TEUR", "D1"),
        ("Site, Item, Quantity, Price per 100", "D1"),
        ("All figures in thousands; Site, Item, Quantity, Price", "A1"),
    ],
)
def test_a_multiple_with_no_brackets(header, cell):
    grids = laid_out("Demand", header + DEMAND)
    assert_problems(grids, (f"warning: Demand!{cell}", "not multiplied"))
    assert inputs_of(grids).fingerprint == JAM.inputs().fingerprint


@pytest.mark.parametrize(
    ("sheet", "column", "value", "home"),
    [
        ("Lanes", "Capacity", 9, "on Transport capacity"),
        ("Lanes", "Fixed cost", 9, "on Transport capacity"),
        ("Lanes", "Status", "closed", "on Sites"),
        ("Sites", "Unit cost", 9, "Production costs"),
        ("Sites", "Max capacity (t)", 9, "on Site capacity"),
        ("Sites", "Tax rate", 0.2, "on Entities"),
        ("Items", "Price", 9, "Demand"),
        ("Items", "Production cost", 9, "Production costs (as Unit cost)"),
        ("Production costs", "Capacity", 9, "on Production capacity"),
        ("Demand", "Lead time", 9, "on Lanes"),
    ],
)
def test_our_column_on_another_sheet(sheet, column, value, home):
    (problem,) = JAM.set(sheet, column, value).inputs().warnings
    assert problem.sheet == sheet
    assert home in problem.message


def test_an_item_beside_a_capacity_for_all_items():
    book = JAM.replace(site_capacity="Site, Item, Capacity; Mill, Jam, 5000")
    assert_problems(book, ("warning: Site capacity!B1", "Production capacity"))


@pytest.mark.parametrize("title", [["Note"], ["Site", "North"]])
def test_a_header_too_far_down_names_the_limit(title):
    rows = JAM.sheets["Demand"]
    assert_same_meaning(laid_out("Demand", [title, *[["Note"]] * 99, *rows]), JAM)
    assert_problems(
        laid_out("Demand", [title, *[["Note"]] * 100, *rows]), ("error: Demand!A102", "first 101")
    )
