"""Each row or cell that can have no effect gets one warning, and stops nothing."""

import pytest

from tests.support.books import CHAIN, PUMPS
from tests.support.parsing import assert_problems

SPARE = PUMPS.add(items="Item, Family; Valve, Parts", demand="Site, Item, Quantity; Client, Valve, 0")
WARNINGS = {
    "entity": (PUMPS.add(entities="Entity, Tax rate; Shell, 0"), "Entities!A3", "no site"),
    "site": (PUMPS.add(sites="Site, Type, Entity, CF; Shed, dc, Group, 5"), "Sites!A4", "Fixed cost is paid"),
    "item": (PUMPS.add(items="Item; Valve"), "Items!A3", "not bought"),
    "family": (SPARE.set("Items", "Family", "Parts.", Item="Pump"), "Items!B3", "two families"),
    "customer's entity": (
        PUMPS.set("Sites", "Entity", "External", Site="Client"),
        "Sites!C3",
        "outside the group",
    ),
    "customer's fixed cost": (
        PUMPS.set("Sites", "Fixed cost", 5, Site="Client"),
        "Sites!D3",
        "outside the group",
    ),
    "lane from nowhere": (
        SPARE.add(lanes="From, To, Item; Works, Client, Valve"),
        "Lanes!A3",
        "neither reach",
    ),
    "lane to nowhere": (
        PUMPS.add(sites="Site, Type, Entity; Shed, dc, Group", lanes="From, To, Item; Works, Shed, Pump"),
        "Lanes!B3",
        "cannot go on",
    ),
    "lane for no item": (PUMPS.add(lanes="From, To; Works, Client"), "Lanes!C3", "no item"),
    "price": (
        CHAIN.add(purchase_prices="Supplier, Item, Unit price; Farm, Coffee, 1"),
        "Purchase prices!A3",
        "no lane",
    ),
    "transfer price": (
        PUMPS.add(transfer_prices="Seller, Item, PTMIN, PTMAX; Works, Pump, 1, 2"),
        "Transfer prices!A2",
        "another entity",
    ),
    "production": (
        SPARE.add(production_costs="Site, Item, Unit cost; Works, Valve, 1"),
        "Production costs!B3",
        "cannot go",
    ),
    "BOM": (SPARE.add(bom="Product, Component, Q; Valve, Pump, 1"), "BOM!A2", "no site makes"),
    "production capacity": (
        SPARE.add(production_capacity="Site, Item, CAPP; Works, Valve, 1"),
        "Production capacity!B2",
        "does not make",
    ),
    "site capacity": (
        SPARE.add(site_capacity="Site, Family, CAPI; Works, Parts, 1"),
        "Site capacity!A2",
        "Parts",
    ),
    "route": (
        CHAIN.add(transport_capacity="From, To, CAPT; Works, Shop, 1"),
        "Transport capacity!A2",
        "no lane",
    ),
    "agreement": (SPARE.add(agreements="Site, Item, SMAX; Works, Valve, 1"), "Agreements!B2", "no lane"),
    "agreed minimum": (
        SPARE.add(agreements="Site, Item, SMIN; Works, Valve, 1"),
        "Agreements!C2",
        "cannot be met",
    ),
    "resource": (
        PUMPS.add(resources="Site, Resource, Capacity; Works, Oven, 10"),
        "Resources!B2",
        "nothing at Works",
    ),
    "stock at a customer": (
        PUMPS.add(inventory="Site, Item, CI; Client, Pump, 1"),
        "Inventory!A2",
        "customer",
    ),
    "no holding rate": (
        PUMPS.add(inventory="Site, Item, CI; Works, Pump, 1"),
        "Inventory!C2",
        "Holding rate",
    ),
    "customer's shortage": (PUMPS.set("Demand", "Shortage cost", 1), "Demand!E2", "for outlets"),
    "surplus with no cost": (CHAIN.set("Demand", "Max surplus", 1), "Demand!E2", "Surplus cost"),
    "closed customer": (PUMPS.set("Sites", "Status", "closed", Site="Client"), "Demand!A2", "lapses"),
    "duty with no invoice": (PUMPS.set("Lanes", "Duty rate", 0.1), "Lanes!E2", "no effect"),
    "best with a customer": (PUMPS.set("Lanes", "Freight paid by", "best"), "Lanes!E2", "the seller pays"),
    "own setting": (PUMPS.with_settings(author="Ana"), "Settings!A2", "ignored"),
}


@pytest.mark.parametrize("name", WARNINGS)
def test_warning(name):
    book, cell, words = WARNINGS[name]
    assert_problems(book, (f"warning: {cell}", words))


@pytest.mark.parametrize(
    ("quantity", "minimum", "warns"),
    [
        *((999_999_999, 0, True), (999_999, 50, True), (5_000_000, 0, True)),
        *((999_999_999, "", False), (50_000, 0, False), ("no limit", 0, False)),
    ],
)
def test_a_huge_optional_quantity(quantity, minimum, warns):
    book = PUMPS.add(
        sites="Site, Type; Spot, customer",
        lanes="From, To; Works, Spot",
        demand=f"Site, Item, Price, Quantity, Minimum; Spot, Pump, 8, {quantity}, {minimum}",
    )
    assert_problems(book, *[("warning: Demand!C3", '"no limit"')] * warns)


def test_todays_price_to_a_customer_is_not_the_one_in_demand():
    today = "From, To, Item, Quantity, Unit price; Works, Client, Pump, 100, {}"
    assert_problems(PUMPS.replace(current_plan=today.format(8)), ("warning: Current plan!E2", "Demand!D2"))
    assert_problems(PUMPS.replace(current_plan=today.format(10)))
