"""Each mistake gets one message, at its cell."""

import pytest

from scxl.domain.problems import InputError
from scxl.inputs.build import build_inputs
from scxl.reading.tables import read_tables
from tests.support.books import CHAIN, PUMPS, TRADER
from tests.support.parsing import assert_problems


def scales(rows, columns="Min quantity, Max quantity"):
    lines = "; ".join(f"Maker, Pump, 6, {row}" for row in rows.split(";"))
    return TRADER.replace(purchase_prices=f"Supplier, Item, Unit price, {columns}; {lines}")


RESOURCE = "Site, Resource, Capacity; Works, Oven, 10"

ERRORS = {
    "unknown site": (CHAIN.set("Lanes", "To", "Deppot", To="Depot"), "Lanes!B3", 'Did you mean "Depot"'),
    "unknown item": (CHAIN.set("BOM", "Component", "Bean"), "BOM!B2", '"Beans"'),
    "unknown entity": (CHAIN.set("Sites", "Entity", "Hubb", Site="Depot"), "Sites!C4", '"Hub"'),
    "unknown family": (
        PUMPS.set("Items", "Family", "Bulky").add(site_capacity="Site, Family, Capacity; Works, Bulk, 5"),
        "Site capacity!B2",
        '"Bulky"',
    ),
    "unknown type": (CHAIN.set("Sites", "Type", "plnat", Site="Works"), "Sites!B3", '"plant"'),
    "blank tax rate": (PUMPS.set("Entities", "Tax rate", None), "Entities!B2", "blank"),
    "no entity": (PUMPS.set("Sites", "Entity", None), "Sites!C2", "no tax rate"),
    "optional customer": (PUMPS.set("Sites", "Status", "optional"), "Sites!D3", "open or closed"),
    "demand at a plant": (PUMPS.add(demand="Site, Item, Quantity; Works, Pump, 1"), "Demand!A3", "an outlet"),
    "a DC that makes": (
        CHAIN.add(production_costs="Site, Item, Unit cost; Depot, Coffee, 1"),
        "Production costs!A3",
        "a DC",
    ),
    "repeated site": (PUMPS.add(sites="Site, Type; WORKS, dc"), "Sites!A4", "Sites!A2"),
    "repeated lane": (PUMPS.add(lanes="From, To, Item; works, Client, Pump"), "Lanes!A3", "Lanes!A2"),
    "repeated code": (PUMPS.add(items=[["Item"], [1001], ["1001"]]), "Items!A4", "Items!A3"),
    "lane to itself": (PUMPS.add(lanes="From, To; Works, Works"), "Lanes!B3", "itself"),
    "supplier to customer": (TRADER.add(lanes="From, To; Maker, Client"), "Lanes!B4", "straight"),
    "no purchase price": (TRADER.replace(purchase_prices=None), "Lanes!C2", "Purchase prices"),
    "no transfer price": (CHAIN.set("Transfer prices", "Buyer", "Shop"), "Lanes!C3", "Maker sells to Hub"),
    "minimum above demand": (PUMPS.set("Demand", "Minimum", 101), "Demand!E2", "Demand!C2"),
    "band upside down": (
        CHAIN.set("Transfer prices", "Min price", 17, Seller="Works"),
        "Transfer prices!C2",
        "prices!D2",
    ),
    "supply upside down": (
        PUMPS.add(agreements="Site, Item, SMIN, SMAX; Works, Pump, 9, 8"),
        "Agreements!C2",
        "!D2",
    ),
    "load upside down": (
        PUMPS.add(transport_capacity="From, To, Capacity, Min load; Works, Client, 8, 9"),
        "Transport capacity!D2",
        "!C2",
    ),
    "scale upside down": (scales("10, 5"), "Purchase prices!D2", "prices!E2"),
    "overlapping scales": (scales("50, ; 0, 60"), "Purchase prices!D2", "prices!E3"),
    "repeated scale": (scales("0, ; 0, "), "Purchase prices!D3", "prices!D2"),
    "bad start of a scale": (scales("0, ; x, "), "Purchase prices!D3", "must be a number"),
    "repeated label": (scales("A, 0; a, 10", "Scale, GMIN"), "Purchase prices!D3", "prices!D2"),
    "two bases": (scales("0, lane; 9, total", "GMIN, Basis"), "Purchase prices!E3", "prices!E2"),
    "total for one buyer": (scales("Depot, total", "Buyer, Basis"), "Purchase prices!E2", "whole group"),
    "incremental gap": (
        scales("0, 99, incremental; 100", "GMIN, GMAX, Discount"),
        "Purchase prices!E2",
        "99 to 100",
    ),
    "made from itself": (CHAIN.add(bom="Product, Component, Quantity; Beans, Beans, 1"), "BOM!B3", "cycle"),
    "BOM cycle": (
        CHAIN.add(bom="Product, Component, Quantity; Beans, Coffee, 1"),
        "BOM!B3",
        "needs Beans (BOM!B2)",
    ),
    "recipe not in BOM": (
        CHAIN.set("BOM", "Recipe", "Dark").set("Production costs", "Recipe", "Drak"),
        "Production costs!D2",
        '"Dark"',
    ),
    "unknown resource": (
        PUMPS.add(resources=RESOURCE, resource_usage="Site, Item, Resource; Works, Pump, Ovne"),
        "Resource usage!C2",
        '"Oven"',
    ),
    "another site's resource": (
        CHAIN.add(resources=RESOURCE, resource_usage="Site, Item, Resource; Depot, Coffee, Oven"),
        "Resource usage!C2",
        "Depot has no resource",
    ),
    "usage of no recipe": (
        PUMPS.add(resources=RESOURCE, resource_usage="Site, Item, Resource, Recipe; Works, Pump, Oven, B"),
        "Resource usage!D2",
        "no recipe",
    ),
    "unknown payer": (PUMPS.set("Lanes", "Freight paid by", "both"), "Lanes!E2", "seller, buyer or best"),
    "misspelt setting": (PUMPS.with_settings(holding_rte=0.1), "Settings!A2", '"Holding rate"'),
    "repeated setting": (PUMPS.with_settings(holding_rate=0.1, h=0.2), "Settings!A3", "Settings!A2"),
    "unknown method": (PUMPS.with_settings(method="fast"), "Settings!B2", "search, direct or published"),
    "no time": (PUMPS.with_settings(time_limit=0), "Settings!B2", "seconds"),
    "negative gap": (PUMPS.with_settings(gap=-1), "Settings!B2", "negative"),
    "newer format": (PUMPS.with_settings(format_version=3).replace(sites=None), "Settings!B2", "Upgrade"),
}


@pytest.mark.parametrize("name", ERRORS)
def test_error(name):
    book, cell, words = ERRORS[name]
    assert_problems(book, (f"error: {cell}", words), ignore_warnings=True)


def test_a_missing_price_brings_no_advice_to_remove_other_rows():
    assert_problems(TRADER.replace(purchase_prices=None), ("error: Lanes!C2",))


def test_every_problem_comes_at_once_in_reading_order():
    book = (
        CHAIN.set("Demand", "Quantity", "many")
        .set("Entities", "Tax rate", 35, Entity="Hub")
        .set("Transfer prices", "Max price", 1, Seller="Depot")
        .add(
            items="Item; Tea",
            sites="Site, Type; Hotel, customer",
            demand="Site, Item, Quantity; Hotel, Tea, 5",
        )
        .add(lanes="From, To, Item, Unit cost; Frm, Works, Beans, -1")
    )
    cells = ["Entities!B3", "Lanes!A5", "Lanes!D5", "Transfer prices!C3", "Demand!C2", "Demand!B3"]
    assert_problems(book, *((f"error: {cell}",) for cell in cells), ignore_warnings=True)


@pytest.mark.parametrize(
    ("book", "link"),
    [
        (PUMPS.replace(lanes=None), "no lane brings Pump to Client"),
        (PUMPS.replace(production_costs=None), "no supplier has a price for Pump and no site makes it"),
        (TRADER.replace(lanes="From, To, Item; Depot, Client, Pump"), "a way from Maker to Depot"),
        (
            CHAIN.replace(lanes="From, To; Works, Depot; Depot, Shop"),
            "Works needs Beans to make Coffee, and no lane",
        ),
        (
            CHAIN.set("Lanes", "Item", None).replace(transfer_prices=None),
            "Works has no transfer price for Coffee",
        ),
        (
            TRADER.add(lanes="From, To; Depot, Hub; Hub, Depot", sites="Site, Type, Entity; Hub, dc, Group")
            .set("Lanes", "Item", None, From="Maker")
            .replace(purchase_prices=None),
            "no supplier",
        ),
    ],
)
def test_demand_that_nothing_reaches_names_the_missing_link(book, link):
    assert_problems(book.set("Demand", "Minimum", 1), ("error: Demand!B2", link), ignore_warnings=True)
    optional = book.set("Demand", "Minimum", 0).inputs().warnings
    assert any(each.sheet == "Demand" and link in each.message for each in optional)


def test_demand_cut_off_by_a_closed_site_is_left_to_the_solver():
    assert_problems(PUMPS.set("Sites", "Status", "closed", Site="Works"))


def test_mistakes_in_scenarios_do_not_stop_a_solve():
    book = PUMPS.add(scenarios="Scenario, Sheet, Column, Action, Value; Boom, Demnad, Quantity, grow, 2")
    assert_problems(book)
    assert [each.cell for each in book.inputs().tables["Scenarios"].problems] == ["B2", "D2"]


def test_mistakes_in_the_current_plan_do_not_stop_a_solve():
    inputs = CHAIN.add(
        current_plan="From, To, Item, Quantity; Farm, Works, Beans, 5; Works, Shop, Coffee, 5"
    ).inputs()
    assert inputs.current_plan == []
    assert [(each.cell, each.severity) for each in inputs.current_plan_errors] == [("A3", "error")]
    assert [(each.cell, each.severity) for each in inputs.warnings] == [("A3", "warning")]


@pytest.mark.parametrize(
    ("sheet", "column", "value"),
    [
        ("Demand", "Quantity", -1.0),
        ("Demand", "Quantity", None),
        ("Demand", "Site", "Nowhere"),
        ("Sites", "Status", "shut"),
        ("Entities", "Tax rate", 1.1),
        ("Lanes", "Unit cost", "dear"),
    ],
)
def test_changed_values_are_checked_again(sheet, column, value):
    tables = read_tables(PUMPS.grids())
    with pytest.raises(InputError) as refusal:
        build_inputs(tables.with_values([(sheet, 0, column, value)]))
    assert [each.sheet for each in refusal.value.problems] == [sheet]
    assert build_inputs(tables).warnings == []
