"""What a format-2 workbook may leave out. Costs are worked out by hand."""

from math import inf

import pytest

from scxl.plan.ledger import audit
from tests.support.book import Book
from tests.support.parsing import assert_problems
from tests.support.solving import assert_best, assert_optimal, solve

BARE = Book(
    sites="Site, Type; Near, plant; Far, plant; Shop, customer",
    lanes="From, To, Unit cost; Near, Shop, 1; Far, Shop, 3",
    demand="Site, Quantity; Shop, 10",
).with_settings(format_version=2)
TWO_ITEMS = BARE.replace(demand="Site, Item, Quantity; Shop, Pump, 10; Shop, Valve, 5")
CAPPED = BARE.set("Sites", "Capacity", 6, Site="Near")
VIA_DEPOT = TWO_ITEMS.add(sites="Site, Type; Depot, dc").replace(
    lanes="From, To, Unit cost; Near, Depot, 0; Depot, Shop, 1; Far, Shop, 3"
)


def test_sites_lanes_and_demand_are_enough():
    inputs = BARE.inputs()
    network = inputs.network
    assert inputs.warnings == []
    assert [(each.name, each.tax_rate) for each in network.entities.values()] == [("Company", 0)]
    assert [site.entity for site in network.sites.values()] == ["Company", "Company", None]
    assert list(network.items) == ["Goods"]
    assert_best(BARE, -10)


def test_empty_sheets_and_blank_columns_are_as_good_as_none():
    blank = BARE.replace(
        entities="Entity, Tax rate",
        items="Item, Family, Volume",
        production_costs="Site, Item, Unit cost",
        purchase_prices="Supplier, Item, Unit price",
        demand="Site, Item, Quantity; Shop, , 10",
    )
    assert_problems(blank)
    assert blank.inputs().fingerprint == BARE.inputs().fingerprint


def test_a_demand_that_equals_the_sum_of_the_others_is_no_total():
    book = BARE.add(sites="Site, Type; B, customer; C, customer").replace(
        lanes="From, To; plant, customer", demand="Site, Item, Quantity; Shop, , 10; B, , 20; C, , 30"
    )
    assert [each.quantity for each in book.network().demands.values()] == [10, 20, 30]


def test_every_sheet_may_leave_out_the_sole_item_or_name_it():
    book = BARE.add(
        production_costs="Site, Unit cost; Near, 2; Far, 1",
        production_capacity="Site, Item, Capacity; Near, goods, 4",
        current_plan="From, To, Quantity; Far, Shop, 10",
    )
    assert_problems(book)
    assert len(book.inputs().current_plan) == 1
    assert_best(book, -(4 * 3 + 6 * 4))


def test_once_an_item_is_named_every_sheet_must_name_it():
    assert_problems(BARE.set("Lanes", "Item", "Pump"), ("error: Demand!A1", "needs the column Item"))
    assert_problems(TWO_ITEMS.set("Demand", "Item", None, Item="Valve"), ("error: Demand!B3", "blank"))


def test_the_items_are_those_that_the_sheets_name():
    book = TWO_ITEMS.add(agreements="Site, Item, Max supply; Near, PUMP, 7")
    assert list(book.network().items) == ["Pump", "Valve"]
    assert_best(book, -(7 + 3 * 3 + 5))


def test_current_plan_brings_no_item_into_being():
    book = TWO_ITEMS.add(current_plan="From, To, Item, Quantity; Near, Shop, Pmup, 10")
    assert_problems(book, ("warning: Current plan!C2", 'Did you mean "Pump"'))


@pytest.mark.parametrize(
    "names", ["Pump, Pumps", "Pump-1, Pump 01", "Gasket, Gaskte", "Red valve, Red vlave"]
)
def test_near_twins_get_a_warning_unless_items_lists_them(names):
    first, second = names.split(", ")
    book = BARE.replace(demand=f"Site, Item, Quantity; Shop, {first}, 1; Shop, {second}, 2")
    assert_problems(book, ("warning: Demand!B3", "Demand!B2", "two items"))
    assert_problems(book.add(items=f"Item; {first}; {second}"))


@pytest.mark.parametrize(
    "names", ["P1, P2", "Product A, Product B", "ItemA, ItemB", "Size S, Size M", "A10, A1"]
)
def test_a_series_of_names_is_no_slip(names):
    first, second = names.split(", ")
    assert_problems(BARE.replace(demand=f"Site, Item, Quantity; Shop, {first}, 1; Shop, {second}, 2"))


def test_sites_that_name_entities_which_nothing_lists():
    one = BARE.set("Sites", "Entity", "Acme", Site="Near")
    assert_problems(one, ("warning: Sites!C2", "Acme pays no tax"))
    assert one.network().sites["Far"].entity == "Acme"
    assert_problems(BARE.set("Sites", "Entity", "company", Site="Near"))
    assert_problems(one.set("Sites", "Entity", "Bolt", Site="Far"), ("error: Sites!C3", "Acme and Bolt"))


def test_format_1_still_needs_its_sheets_and_says_how_to_do_without():
    assert_problems(
        TWO_ITEMS.with_settings(format_version=1),
        ("error: Entities", "scxl upgrade"),
        ("error: Items", "scxl upgrade"),
    )


def test_one_production_cost_ends_the_free_supply():
    book = BARE.add(production_costs="Site, Unit cost; Far, 2")
    assert_problems(book, ("warning: Lanes!A2", "no effect"))
    assert_best(book, -50)


def test_suppliers_supply_at_no_cost_too():
    book = VIA_DEPOT.set("Sites", "Type", "supplier", Site="Near")
    assert_problems(book)
    assert_best(book, -15)
    assert_problems(
        book.add(lanes="From, To; Near, Far"), ("warning: Lanes!A5", "Far needs nothing from Near")
    )


def test_warehouses_alone_have_no_goods():
    book = BARE.set("Sites", "Type", "dc", Type="plant")
    assert_problems(book, ("error: Demand!A2", "give the Type plant"))


def test_a_capacity_on_sites_holds_in_every_period():
    assert_best(CAPPED, -(6 + 4 * 3))
    assert_best(CAPPED.add(periods="Period; P1; P2"), -2 * (6 + 4 * 3))
    assert_best(CAPPED.set("Sites", "Capacity", 0, Site="Near"), -30)


def test_its_cell_is_the_one_that_is_named():
    network = CAPPED.network()
    (limit,) = network.site_capacities
    assert (limit.family, limit.capacity, limit.max_storage) == (None, 6, inf)
    readings = audit(network, solve(network).decisions).limits()
    assert [str(each.cell) for each in readings if each.limit == 6] == ["Sites!C2"]
    outcome = solve(CAPPED.set("Sites", "Capacity", 3, Site="Far").network())
    assert outcome.status == "infeasible"
    assert "Sites!C" in " ".join(map(str, outcome.problems))


def test_site_capacity_holds_beside_it():
    book = CAPPED.add(periods="Period; P1; P2", site_capacity="Site, Capacity, Period; Near, 2, P2")
    assert_problems(book)
    assert_best(book, -(6 + 4 * 3 + 2 + 8 * 3))
    assert_problems(book.set("Site capacity", "Capacity", 9), ("warning: Site capacity!B2", "Sites!C2"))


def test_a_customer_has_no_capacity():
    assert_problems(BARE.set("Sites", "Capacity", 1, Site="Shop"), ("warning: Sites!C4", "no effect"))


@pytest.mark.parametrize("site", ["Near", "Depot"])
def test_resource_usage_with_no_item_is_for_those_without_a_row(site):
    book = VIA_DEPOT.add(
        resources=f"Site, Resource, Capacity; {site}, Dock, 13",
        resource_usage=f"Site, Item, Resource, Usage; {site}, Valve, Dock, 1; {site}, , Dock, 2",
    )
    assert_problems(book)
    # The five valves leave room for four pumps.
    assert_best(book, -(5 + 4 + 6 * 3))


def test_emissions_reach_the_records():
    book = (
        VIA_DEPOT.set("Sites", "Type", "supplier", Site="Near")
        .set("Sites", "Emissions", 7, Site="Depot")
        .set("Lanes", "Emissions", 0.5, From="Depot")
        .add(
            purchase_prices="Supplier, Item, Min quantity, Unit price, Emissions; Near, Pump, 0, 2;"
            "Near, Pump, 50, 1, 3",
            production_costs="Site, Item, Unit cost, Emissions; Far, Valve, 1, 4",
        )
        .with_settings(carbon_price=0.1)
    )
    assert_problems(book)
    network = book.network()
    assert_optimal(network, solve(network), -(10 * (2 + 1) + 5 * (1 + 3) + 0.1 * (7 + 10 * 3.5 + 5 * 4)))
    disagreeing = book.set("Purchase prices", "Emissions", 2, **{"Min quantity": 0})
    assert_problems(disagreeing, ("error: Purchase prices!E3", "Purchase prices!E2"))


def test_emissions_and_their_price_warn_where_they_have_no_effect():
    assert_problems(
        BARE.set("Sites", "Emissions", 5, Site="Shop"), ("warning: Sites!C4", "outside the group")
    )
    assert_problems(BARE.with_settings(carbon_price=1), ("warning: Settings!B3", "nothing has Emissions"))
