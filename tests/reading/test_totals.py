"""Totals are skipped however they are labelled, and a real row never is without a word."""

import random

import pytest

from scxl.domain.calendar import ONLY_PERIOD
from scxl.reading.tables import read_tables
from scxl.scenarios.edited_cells import edited
from scxl.scenarios.edited_copy import scenario_edits
from tests.reading.jam import JAM, laid_out
from tests.support.book import Book
from tests.support.parsing import assert_problems, assert_same_meaning, inputs_of, problems_of

# Alder's rows come to 1,500, Birch's to 800, Jam's to 2,000 and all to 2,300.
DEMAND = "Site, Item, Quantity, Price; Alder, Jam, 1200, 30; Alder, Tea, 300, 9; {}; Birch, Jam, 800, 25; {}"
LABELS = """Total|Overall Result|Result|Gesamtsumme|Zwischensumme|Sous-total|Total général|
Totale complessivo|总计|小計|합계|Итого|Razem|Yhteensä|I alt|Genel Toplam|
Σύνολο|รวม|المجموع|** Total **|TOTAL:"""


@pytest.mark.parametrize("label", LABELS.replace("\n", "").split("|"))
def test_labels_in_any_column_and_language(label):
    table = DEMAND.format(f"Alder, {label}, 1500", f"Birch, {label}, 800; {label}, , 2300")
    assert_same_meaning(laid_out("Demand", table), JAM)


@pytest.mark.parametrize(
    ("middle", "end"),
    [
        (", , 1500", ", , 800; , , 2300"),
        ("Alder, , 1500", "Birch, , 800"),
        ("Alder Total, , 1500", "Birch Total, , 800; Grand Total, , 2300"),
        ("Alder 汇总, , 1500, 39", "Birch 汇总, , 800, 25"),
        ("Alder, Total, 1500, 19.5", "Birch, Total, 800, 25"),
        ("Alder, , 1500, , Subtotal", "Birch, , 800, , Subtotal"),
        ("*, , 1500", "*, , 800; **, , 2300"),
        ("", "Total, Jam, 2000; Total, Tea, 300; Total, Total, 2300"),
        ("", "Total, All items, 2300"),
        ("", ", , 2300, 21.3"),
        ("", ", Total, 2300; , Average, 766.7, 21.3"),
        ("", "Total, , 9999"),
        ("", "Total (3 rows), , 2300"),
    ],
)
def test_layouts_of_subtotals(middle, end):
    assert_same_meaning(laid_out("Demand", DEMAND.format(middle, end)), JAM)


@pytest.mark.parametrize("label", ["Total", ""])
def test_a_scenario_leaves_no_total_that_has_stopped_adding_up(label):
    book = JAM.replace(scenarios="Scenario, Sheet, Column, Action, Value; Up, Demand, Quantity, multiply, 2")
    grids = laid_out("Demand", DEMAND.format(f"Alder, {label}, 1500", f"{label}, , 2300"), book=book)
    doubled = JAM.set("Demand", "Quantity", lambda old: 2 * old)
    assert_same_meaning(edited(grids, scenario_edits(grids, "Up")), doubled)


def test_totals_above_their_rows():
    table = "Site, Item, Quantity, Price; , , 2300; Alder, , 1500; Alder, Jam, 1200, 30; Alder, Tea, 300, 9"
    assert_same_meaning(laid_out("Demand", f"{table}; Birch, , 800; Birch, Jam, 800, 25"), JAM)


@pytest.mark.parametrize(
    ("sheet", "row"),
    [
        ("Sites", ["Total", None, None, 1000]),
        ("Sites", [None, "plant Total", None, 1000]),
        ("Sites", [None, None, "Gesamt", 1000]),
        ("Items", ["Grand Total"]),
        ("Lanes", ["Mill", "Total", 5, 12]),
        ("Production costs", ["Mill", "Summe", 14]),
    ],
)
def test_totals_on_other_sheets(sheet, row):
    assert_same_meaning(laid_out(sheet, [*JAM.sheets[sheet], row]), JAM)


@pytest.mark.parametrize(
    "end", ["Cyfanswm, , 2300", "Cyfanswm, Jam, 2000", "Birch, Total, 750", ", Jam, 2000"]
)
def test_a_total_that_is_only_likely_gets_a_warning(end):
    grids = laid_out("Demand", DEMAND.format("", end))
    assert_problems(grids, (f"warning: Demand!{'B' if end[0] == ',' else 'A'}5", "taken for a total"))
    assert inputs_of(grids).fingerprint == JAM.inputs().fingerprint


@pytest.mark.parametrize(
    "end",
    [
        "Birch, , 800, 25",
        "Birch, , 70, 9",
        ", Tea, 800, 25",
        "Total, Jam, 700, 30",
        "Total Wines, Jam, 800, 25",
        "Brich, Jam, 2000",
        "Birch, , 70, 9, total contract",
    ],
)
def test_a_faulty_row_is_no_total(end):
    problems = problems_of(laid_out("Demand", DEMAND.format("", end)))
    assert [each.cell[1:] for each in problems if each.severity == "error"] == ["5"]


@pytest.mark.parametrize("name", ["Total", "Result", "Total Wines", "合计"])
def test_a_customer_called_total_whose_demand_equals_the_sum(name):
    book = JAM.add(
        sites=f"Site, Type; {name}, customer",
        lanes=f"From, To, Unit cost; Mill, {name}, 5",
        demand=f"Site, Item, Quantity, Price; {name}, Jam, 2000, 55",
    )
    assert book.network().demands[name, "Jam", ONLY_PERIOD].quantity == 2000
    rows = book.sheets["Demand"]
    assert_same_meaning(laid_out("Demand", [*rows, ["Total", None, 4300]], book=book), book)
    assert_problems(laid_out("Demand", [*rows, [name, None, 7]], book=book), ("error: Demand!B6", "blank"))


def test_an_item_called_total():
    book = Book(
        **{
            name: [["Total" if cell == "Tea" else cell for cell in row] for row in rows]
            for name, rows in JAM.sheets.items()
        }
    )
    assert_problems(book)
    assert book.network().demands["Alder", "Total", ONLY_PERIOD].quantity == 300


def test_a_total_under_a_negative_figure_leaves_that_figure_its_own_error():
    rows = [["Site", "Item", "Quantity", "Price"], ["Alder", "Jam", 5, -40], ["Alder", "Tea", 7, 25]]
    grids = laid_out("Demand", [*rows, ["Total", None, 12, -15]])
    assert_problems(grids, ("error: Demand!D2", "cannot be negative"), ignore_warnings=True)


def test_no_whole_row_with_listed_names_is_ever_dropped():
    """Among random totals and stray rows, with figures so small that many add up by chance."""
    chance = random.Random(11)
    sites, items = ["Alder", "Birch", "Total"], ["Jam", "Tea"]
    book = JAM.add(sites="Site, Type; Total, customer")
    odd = [None, None, "Total", "Summe", "Alder Total", "*", "Kokku", "Price", "000", "1.000", 0, 2, 2026]
    for _ in range(150):
        rows = [["Site", "Item", "Quantity", "Price"]]
        for _ in range(chance.randrange(1, 9)):
            row = [chance.choice(sites), chance.choice(items), chance.randint(1, 4), chance.randint(1, 2)]
            rows.append([chance.choice(odd) if chance.random() < 0.25 else cell for cell in row])
        read = {row.number for row in read_tables(laid_out("Demand", rows, book=book))["Demand"].rows}
        for number, (site, item, quantity, _) in enumerate(rows, 1):
            assert number in read or not (site in sites and item in items and quantity is not None), rows
