"""One cause gives one message, with a count and examples."""

import pytest

from tests.support.book import Book
from tests.support.books import PUMPS, SHOP, TWO_ITEMS
from tests.support.parsing import assert_problems, problems_of

PARTS = [f"Part {letter}{number}" for letter in "AB" for number in range(100)]


def table(header, *rows):
    return "; ".join([header, *(row.format(part) for row in rows for part in PARTS)])


WIDE = Book(
    entities="Entity, Tax rate; Maker, 0.3; Seller, 0.2",
    sites="Site, Type, Entity; Farm, supplier; Works, plant, Maker; Depot, dc, Seller; Client, customer",
    items=table("Item", "{}", "Raw {}"),
    lanes=table("From, To, Item", "Farm, Works, Raw {}", "Works, Depot, {}", "Depot, Client, {}"),
    purchase_prices=table("Supplier, Item, Unit price", "Farm, Raw {}, 1"),
    transfer_prices=table("Seller, Item, Min price, Max price", "Works, {}, 2, 3"),
    production_costs=table("Site, Item, Unit cost", "Works, {}, 1"),
    bom=table("Product, Component, Quantity", "{0}, Raw {0}, 1"),
    demand=table("Site, Item, Quantity, Price", "Client, {}, 5, 9"),
)


@pytest.mark.parametrize("sheet", ["Lanes", "Purchase prices", "Transfer prices", "Production costs"])
def test_a_missing_sheet(sheet):
    (problem,) = problems_of(WIDE.replace(**{sheet: None}))
    assert problem.severity == "error"
    assert problem.message.startswith(f"The {sheet} sheet is missing.")
    assert "00 cells in all" in problem.message


def test_a_site_that_two_sheets_use_and_sites_lacks():
    book = WIDE.set("Sites", "Site", "Buyer", Site="Client")
    assert_problems(book, ("error: Lanes!B402", '"Client"', "400 cells", "B403:B601 and Demand!A2:A201"))


@pytest.mark.parametrize("value", ["#N/A", "tbd", -1, None])
def test_a_whole_column_of_one_fault(value):
    assert_problems(WIDE.set("Demand", "Quantity", value), ("error: Demand!C2", "200 cells", "C3:C201"))


def test_many_names_of_one_kind_come_with_examples():
    book = PUMPS.add(demand=table("Site, Item, Quantity, Price", "Client, {}, 1, 1"))
    assert_problems(book, ("error: Demand!B3", '"Part A0"', "200 cells", '"Part A1"'))


def test_a_few_mistakes_and_a_different_one_are_each_listed():
    book = WIDE.set("Demand", "Quantity", -1).set("Demand", "Quantity", "x", Item="Part A5")
    book = book.set("Demand", "Quantity", "y", Item="Part A6")
    assert_problems(book, ("error: Demand!C2", "198 cells"), ("error: Demand!C7",), ("error: Demand!C8",))


def test_a_blank_price_gets_a_hint_unless_only_costs_are_planned():
    assert_problems(TWO_ITEMS.set("Demand", "Price", None, Item="Valve"), ("warning: Demand!D3", "no Price"))
    assert_problems(TWO_ITEMS.set("Demand", "Price", 0, Item="Valve"))
    assert_problems(TWO_ITEMS.set("Demand", "Price", None))
    assert_problems(SHOP.set("Demand", "Price", None), ("warning: Demand!D2", "no reason to sell"))
    assert_problems(SHOP.set("Demand", "Price", None).set("Demand", "Shortage cost", 20))
