"""What the rows mean: defaults, scales, recipes, blank Items, the fingerprint and an earlier plan."""

import pickle
import random
from math import inf

import pytest

from scxl.domain.calendar import ONLY_PERIOD
from scxl.domain.cells import Grid
from scxl.domain.schema import MODEL_SHEETS
from scxl.domain.settings import SolveSettings
from scxl.inputs.build import build_inputs
from scxl.inputs.saved_plan import previous_plan
from scxl.reading.tables import read_tables
from tests.support.book import Book
from tests.support.books import CHAIN, PUMPS, SHOP, TRADER
from tests.support.parsing import assert_problems, assert_same_meaning, inputs_of
from tests.support.paths import case


def carried(network):
    return {(lane.origin, lane.destination, lane.item) for lane in network.lanes}


def test_defaults():
    inputs = PUMPS.replace(lanes="From, To; Works, Client").set("Items", "Volume", 3).inputs()
    network = inputs.network
    (lane,), demand = network.lanes, network.demands["Client", "Pump", ONLY_PERIOD]
    assert inputs.settings == SolveSettings()
    assert (network.holding_rate, network.cycle_stock_factor, network.price_policy) == (0, 0.5, "uniform")
    assert (lane.freight, lane.lead_time, lane.load, lane.prices, lane.freight_payer) == (
        0,
        0,
        3,
        None,
        "seller",
    )
    assert (demand.minimum, demand.minimum_follows_quantity, demand.max_surplus) == (100, True, 0)
    assert (network.sites["Works"].status, network.sites["Works"].fixed_cost) == ("open", 0)


def test_settings():
    book = PUMPS.with_settings(
        method="Direct", solver="HiGHS", gap=0, time_limit="5", price_policy="Per-lane", fci=None
    )
    assert book.inputs().settings == SolveSettings("direct", "highs", 0, 5)
    assert (book.network().price_policy, book.network().cycle_stock_factor) == ("per lane", 0.5)


@pytest.mark.parametrize(
    ("cost", "most", "expected"), [(None, None, 0), (0, None, 100), (2, 7, 7), (2, 0, 0)]
)
def test_surplus_needs_a_cost(cost, most, expected):
    demand = (
        SHOP.set("Demand", "Surplus cost", cost)
        .set("Demand", "Max surplus", most)
        .network()
        .demands["Shop", "Pump", ONLY_PERIOD]
    )
    assert (demand.minimum, demand.max_surplus) == (0, expected)


def test_a_site_may_be_its_own_entity():
    book = PUMPS.set("Sites", "Entity", None).set("Entities", "Entity", "WORKS")
    assert book.network().sites["Works"].entity == "WORKS"


def test_scales_are_sorted_labelled_and_closed():
    prices = (
        "Supplier, Item, GMIN, GMAX, CV, Discount; Maker, Pump, 500, , 4; Maker, Pump, 10, , 6, "
        "incremental; Maker, Pump, 100, 500, 5"
    )
    prices = TRADER.replace(purchase_prices=prices).network().lanes[0].prices
    assert [(s.label, s.min_quantity, s.max_quantity, s.min_price, s.row.number) for s in prices.scales] == [
        ("1", 10, 100, 6, 3),
        ("2", 100, 500, 5, 4),
        ("3", 500, inf, 4, 2),
    ]
    assert (prices.incremental, prices.pooled) == (True, False)


def test_a_buyers_rows_replace_the_general_ones():
    book = CHAIN.add(
        lanes="From, To, Item; Works, Shop, Coffee",
        transfer_prices="Seller, Item, Min price, Max price, Buyer; Works, Coffee, 20, 21, Shop",
    )
    bands = {
        lane.destination: lane.prices.scales[0].min_price
        for lane in book.network().lanes
        if lane.origin == "Works"
    }
    assert bands == {"Depot": 12, "Shop": 20}


def test_who_pays_the_freight():
    assert [lane.freight_payer for lane in CHAIN.network().lanes] == ["buyer", "seller", "seller"]
    best = CHAIN.set("Lanes", "Freight paid by", "best").set("Sites", "Entity", "Hub", Site="Shop")
    assert [lane.freight_payer for lane in best.network().lanes] == ["buyer", "best", "seller"]


@pytest.mark.parametrize(
    ("costs", "bom", "expected"),
    [
        ("1", "1", {None: (1, 1)}),
        ("1", "1; 2, , Works", {None: (1, 2)}),
        ("1", "1, A; 2, B", {"A": (1, 1), "B": (1, 2)}),
        ("1, A; 2, B", "3", {"A": (1, 3), "B": (2, 3)}),
        ("1; 2, B", "3, A; 4, B", {"A": (1, 3), "B": (2, 4)}),
        ("1; 2, B", "3; 4, b", {None: (1, 3), "B": (2, 4)}),
        ("1, A; 2, B", "3, A; 4, B; 5, A, Works", {"A": (1, 5), "B": (2, 4)}),
        ("1, A; 2, B", "3, A; 0, B", {"A": (1, 3), "B": (2, None)}),
    ],
)
def test_recipes(costs, bom, expected):
    book = CHAIN.replace(
        production_costs="Site, Item, Unit cost, Recipe; Works, Coffee, "
        + costs.replace(";", "; Works, Coffee,"),
        bom="Product, Component, Quantity, Recipe, Site; Coffee, Beans, "
        + bom.replace(";", "; Coffee, Beans,"),
    )
    processes = book.network().processes
    assert {p.recipe: (p.costs.scales[0].min_price, p.components.get("Beans")) for p in processes} == expected


def test_resource_usage():
    oven, dock = (
        CHAIN.replace(
            production_costs="Site, Item, Unit cost, Recipe; Works, Coffee, 1, A; Works, Coffee, 1, B",
            resources="Site, Resource, Capacity; Works, Oven, 10; Depot, Dock, 10",
            resource_usage="""
                Site, Item, Resource, Usage, Recipe
                Works, Coffee, oven, 2
                Works, Coffee, Oven, 3, B
                Depot, Coffee, Dock
            """,
        )
        .network()
        .resources
    )
    assert {process.recipe: usage for process, usage in oven.per_unit_made.items()} == {"A": 2, "B": 3}
    assert (dock.per_unit_shipped, dock.per_unit_made) == ({"Coffee": 1}, {})


def test_a_blank_item_carries_only_what_can_use_the_lane():
    book = CHAIN.set("Lanes", "Item", None)
    assert carried(book.network()) == carried(CHAIN.network())
    assert_problems(book)


def test_an_items_own_row_replaces_the_blank_one():
    (lane,) = PUMPS.add(lanes="From, To, Unit cost; Works, Client, 9").network().lanes
    assert lane.freight == 1


def test_an_item_left_out_for_want_of_a_transfer_price():
    book = CHAIN.add(lanes="From, To; Works, Shop").set("Transfer prices", "Buyer", "Depot", Seller="Works")
    assert carried(book.network()) == carried(CHAIN.network())
    assert_problems(book, ("warning: Lanes!C5", "Coffee", "transfer price"))


@pytest.mark.parametrize("seed", range(30))
def test_blank_items_against_the_rule_applied_naively(seed):
    chance = random.Random(seed)
    sites, items = ["A", "B", "C", "D", "E"], ["p", "q", "r", "s"]
    places = [(site, item) for site in sites for item in items]
    entity = {site: chance.choice("XY") for site in sites} | {"Farm": None}
    pairs = chance.sample([(a, b) for a in [*sites, "Farm"] for b in sites if a != b], 12)
    priced = chance.sample(places, 12) + [("Farm", item) for item in chance.sample(items, 2)]
    made, demanded, needs = chance.sample(places, 4), chance.sample(places, 4), {"r": "p", "s": "r"}
    book = Book(
        entities="Entity, Tax rate; X, 0; Y, 0",
        sites=[
            ["Site", "Type", "Entity"],
            ["Farm", "supplier"],
            *([site, "outlet", entity[site]] for site in sites),
        ],
        items=[["Item"], *items],
        lanes=[["From", "To"], *pairs],
        purchase_prices=[["Supplier", "Item", "CV"], *([*place, 1] for place in priced[12:])],
        transfer_prices=[["Seller", "Item", "PTMIN", "PTMAX"], *([*place, 1, 2] for place in priced[:12])],
        production_costs=[["Site", "Item", "Unit cost"], *([*place, 1] for place in made)],
        bom=[["Product", "Component", "Q"], *([*pair, 1] for pair in needs.items())],
        demand=[["Site", "Item", "Quantity"], *([*place, 1] for place in demanded)],
    )
    usable = [
        (a, b, item) for a, b in pairs for item in items if entity[a] == entity[b] or (a, item) in priced
    ]
    has, wants = set(priced[12:]), {*demanded, *((site, needs[item]) for site, item in made if item in needs)}
    for _ in places:
        has |= {(site, item) for site, item in made if item not in needs or (site, needs[item]) in has}
        has |= {(b, item) for a, b, item in usable if (a, item) in has}
        wants |= {(a, item) for a, b, item in usable if (b, item) in wants}
    assert carried(book.network()) == {
        (a, b, item) for a, b, item in usable if (a, item) in has and (b, item) in wants
    }


def test_the_current_plan_finds_its_lanes():
    book = CHAIN.set("Lanes", "Item", None).add(
        current_plan="From, To, Item, Quantity, Unit price; works, depot, coffee, 5, 13"
    )
    inputs = book.inputs()
    (flow,) = inputs.current_plan
    assert (flow.lane, flow.quantity, flow.unit_price) == (inputs.network.lanes[1], 5, 13)


def test_changed_tables_get_their_defaults_again_and_can_be_pickled():
    tables = read_tables(PUMPS.grids()).with_values(
        [("Demand", 0, "Quantity", 120.0), ("Items", 0, "Volume", 2.0)]
    )
    network = build_inputs(pickle.loads(pickle.dumps(tables))).network
    assert (network.demands["Client", "Pump", ONLY_PERIOD].minimum, network.lanes[0].load) == (120, 2)


def test_the_fingerprint_follows_every_number():
    tables = read_tables(Book.load(case("tiny-1-uniform.xlsx")).grids())
    changes = [
        (sheet.name, at, column, value * (1 - 1e-9))
        for sheet in MODEL_SHEETS
        for column, values in tables[sheet.name].values.items()
        for at, value in list(enumerate(values))[:2]
        if isinstance(value, float) and value and column != "Min quantity"
        if sheet.name != "Settings" or tables["Settings"].values["Setting"][at] != "Format version"
    ]
    codes = {build_inputs(tables.with_values([change])).fingerprint for change in changes}
    assert len(codes | {build_inputs(tables).fingerprint}) == len(changes) + 1 > 30


def test_the_fingerprint_ignores_typed_defaults_scenarios_and_results():
    book = PUMPS.set("Sites", "Status", "open").set("Lanes", "Lead time", 0).with_settings(gap="0.1%")
    book = book.add(
        scenarios="Scenario, Sheet; A, Demand", plan_flows="From, To, Item, Quantity; Works, Client, Pump, 1"
    )
    assert_same_meaning(book, PUMPS)


def test_the_fingerprint_survives_saving_with_fifteen_digits():
    third = PUMPS.set("Demand", "Price", 10 / 3)
    assert_same_meaning(PUMPS.set("Demand", "Price", 3.33333333333333), third)
    assert inputs_of(third).fingerprint != inputs_of(PUMPS).fingerprint


FLOWS = [
    ["Plan flows"],
    [],
    ["From", "To", "Item", "Quantity", "Scale", "Unit price"],
    ["Farm", "Works", "Beans", 90, 1, 10],
    ["works", "Depot", "Coffee", 90, "gone", 99],
    ["Depot", "Shop", "Coffee", 90, "1", 20],
    ["Depot", "Sold off", "Coffee", 5, None, None],
    ["Depot", "Shop", "Beans", "#REF!"],
]


def test_an_earlier_plan_is_fitted_to_the_network():
    network = CHAIN.set("Sites", "Status", "optional", Site="Depot").network()
    production = [["Site", "Item", "Quantity", "Scale"], ["Works", "Coffee", 90, 1]]
    plan = previous_plan([Grid("Plan flows", FLOWS), Grid("Plan production", production)], network)
    shipments = [plan.shipments[lane] for lane in network.lanes]
    assert [(each.quantity, each.transfer_price) for each in shipments] == [(90, None), (90, 16), (90, 20)]
    assert [each.scale for each in shipments] == [lane.prices.scales[0] for lane in network.lanes]
    assert [output.quantity for output in plan.outputs.values()] == [90]
    assert [sale.sold for sale in plan.sales.values()] == [90]
    assert plan.opened_sites == {"Depot"}


def test_an_earlier_split_of_the_freight():
    network = CHAIN.set("Lanes", "Freight paid by", "best", To="Depot").network()
    rows = [[*FLOWS[2], "Freight", "Buyer's freight"], [*FLOWS[4], 80, 20]]
    (shipment,) = previous_plan([Grid("Plan flows", rows)], network).shipments.values()
    assert shipment.buyer_freight_share == 0.25


@pytest.mark.parametrize("rows", [[], [["From"], ["Farm"]], FLOWS[:3], [*FLOWS[:3], [1, None, True, -1]]])
def test_no_earlier_plan(rows):
    assert previous_plan([Grid("Plan flows", rows)], CHAIN.network()) is None
