"""Which row holds in which period, and the records that follow."""

import random
from math import inf

import pytest

from scxl.domain.problems import InputError
from scxl.inputs import spreading
from scxl.reading import sizes
from tests.support.book import Book
from tests.support.books import CHAIN, PUMPS
from tests.support.parsing import assert_problems
from tests.support.paths import SHARED

PERIODS = "Period, Days, Tax year; A, 30, Y1; B, 30, Y1; C, 30, Y2"
MONTHLY = PUMPS.with_settings(format_version=2).add(periods=PERIODS)
COFFEE = CHAIN.with_settings(format_version=2).add(periods=PERIODS)


def figures(records, *fields):
    return [(each.period.name, *(getattr(each, field) for field in fields)) for each in records]


def test_a_periods_row_replaces_the_general_one_whole():
    book = MONTHLY.set("Demand", "Minimum", 5).add(
        demand="Site, Item, Quantity, Price, Period; Client, Pump, 7, 9, b"
    )
    demands = book.network().demands
    assert figures(demands.values(), "quantity", "price", "minimum") == [
        ("A", 100, 10, 5),
        ("B", 7, 9, 7),
        ("C", 100, 10, 5),
    ]
    assert all(place == demand.place for place, demand in demands.items())


def test_a_periods_row_of_no_limit_lifts_the_general_one():
    book = MONTHLY.add(
        production_capacity="Site, Item, Capacity, Period; Works, Pump, 5; Works, Pump, no limit, B"
    )
    assert figures(book.network().production_capacities, "capacity") == [("A", 5), ("C", 5)]
    assert_problems(book)


def test_an_items_row_beats_a_periods_and_each_mode_is_apart():
    lanes = """
        From, To, Item, Unit cost, Mode, Period
        Works, Client, , 1
        Works, Client, , 2, , B
        Works, Client, Pump, 3, , C
        Works, Client, Pump, 4, air
        Works, Client, , 5, air, A
    """
    assert figures(MONTHLY.replace(lanes=lanes).network().lanes, "mode", "freight") == [
        *(("A", None, 1), ("A", "air", 4)),
        *(("B", None, 2), ("B", "air", 4)),
        *(("C", None, 3), ("C", "air", 4)),
    ]


def test_no_lane_arrives_after_the_last_period():
    book = MONTHLY.set("Lanes", "Delay", 1).add(lanes="From, To, Unit cost; Works, Client, 9")
    assert [(lane.period.name, lane.arrival.name) for lane in book.network().lanes] == [
        ("A", "B"),
        ("B", "C"),
    ]


def prices_from(book, seller):
    return [lane.prices for lane in book.network().lanes if lane.origin == seller]


def test_a_periods_scales_replace_the_general_ones():
    book = COFFEE.add(
        purchase_prices="Supplier, Item, GMIN, Unit price, Period; Farm, Beans, 50, 9; Farm, Beans, 0, 11, B"
    )
    a, b, c = prices_from(book, "Farm")
    assert [[scale.min_price for scale in each.scales] for each in (a, b, c)] == [[10, 9], [11], [10, 9]]
    assert figures((a, b, c), "yearly") == [("A", False), ("B", False), ("C", False)]
    assert a.scales is c.scales


def test_yearly_lists_are_one_for_each_tax_year():
    book = COFFEE.set("Purchase prices", "Counted over", "year").add(
        transfer_prices="Seller, Item, Min price, Max price, Tax year; Works, Coffee, 13, 14, Y2"
    )
    for seller, lowest in (("Farm", [10, 10, 10]), ("Works", [12, 12, 13])):
        a, b, c = lists = prices_from(book, seller)
        assert a is b is not c
        assert figures(lists, "yearly") == [("A", True), ("A", True), ("C", True)]
        assert [each.scales[0].min_price for each in lists] == lowest


def test_a_supplier_with_a_season_has_lanes_only_then():
    book = COFFEE.set("Purchase prices", "Period", "B")
    assert figures(prices_from(book, "Farm")) == [("B",)]
    assert_problems(book, ("warning: Lanes!C2", "in A or C", "carries none"))


def test_setups_and_batches_are_stated_on_any_scale_and_resources_follow_each_period():
    network = MONTHLY.replace(
        production_costs="""
            Site, Item, Min quantity, Unit cost, Setup cost, Batch size, Period
            Works, Pump, 0, 6, , 10
            Works, Pump, 50, 5, 30
            Works, Pump, 0, 7, 40, 0, C
        """,
        resources="Site, Resource, Capacity, Period; Works, Line, 90; Works, Line, 80, B",
        resource_usage="Site, Item, Resource, Usage, Setup usage; Works, Pump, Line, 2, 4",
    ).network()
    assert figures(network.processes, "setup_cost", "batch_size") == [
        ("A", 30, 10),
        ("B", 30, 10),
        ("C", 40, 0),
    ]
    assert figures(network.resources, "capacity") == [("A", 90), ("B", 80), ("C", 90)]
    for resource, process in zip(network.resources, network.processes, strict=True):
        assert (resource.per_unit_made, resource.per_setup) == ({process: 2}, {process: 4})
        assert process.costs.period is process.period


def test_the_crew_is_the_first_periods_and_rows_with_no_limit_are_kept_for_their_costs():
    network = MONTHLY.add(
        resources="""
            Site, Resource, Capacity, Crew, Wage, Overtime cost, Max overtime, Period
            Works, Staff, no limit, 4, 10
            Works, Staff, 20, , 12, 3, , C
            Works, Oven, no limit
        """,
        site_capacity="Site, Max storage; Works, 50",
        transport_capacity="From, To, Truck size, Truck cost; Works, Client, 10, 3",
    ).network()
    assert figures(network.resources, "crew", "wage", "overtime_cost", "max_overtime") == [
        ("A", 4, 10, 0, 0),
        ("B", 4, 10, 0, 0),
        ("C", 4, 12, 3, inf),
    ]
    assert figures(network.site_capacities, "capacity", "max_storage") == [(name, inf, 50) for name in "ABC"]
    assert figures(network.routes, "truck_size", "truck_cost") == [(name, 10, 3) for name in "ABC"]


def test_late_orders_imply_a_demand_in_each_later_period():
    book = MONTHLY.set("Demand", "Period", "A").set("Demand", "Late cost", 2)
    fields = ("quantity", "minimum", "price", "late_cost", "is_implied", "entity")
    assert figures(book.network().demands.values(), *fields) == [
        ("A", 100, 100, 10, 2, False, "Group"),
        ("B", 0, 0, 10, 2, True, "Group"),
        ("C", 0, 0, 10, None, True, "Group"),
    ]


@pytest.mark.parametrize(("version", "expected"), [(1, (0, 100, None)), (2, (3, 0, "Sales"))])
def test_a_customers_shortage_cost_and_entity_count_from_format_2(version, expected):
    book = PUMPS.with_settings(format_version=version).add(entities="Entity, Tax rate; Sales, 0")
    book = book.set("Demand", "Shortage cost", 3).set("Sites", "Entity", "sales", Site="Client")
    network = book.network()
    (demand,) = network.demands.values()
    assert (demand.shortage_cost, demand.minimum, demand.entity) == expected
    assert network.sites["Client"].entity is None
    assert len(book.inputs().warnings) == (3 if version == 1 else 0)


def test_opening_stock_can_be_the_only_source_and_min_stock_the_only_use():
    book = MONTHLY.replace(lanes="From, To; Works, Client; Works, Shed").add(
        sites="Site, Type, Entity; Shed, dc, Group",
        items="Item; Spare",
        inventory="Site, Item, Opening stock, Min stock; Works, Spare, 9; Shed, Spare, , 4",
    )
    network = book.network()
    assert {(lane.destination, lane.item) for lane in network.lanes} == {
        ("Client", "Pump"),
        ("Shed", "Spare"),
    }
    assert [stock.opening_stock for stock in network.stocks.values()] == [9, 0, 0, 0, 0, 0]
    assert_problems(book)


def test_the_room_at_the_end():
    book = COFFEE.set("BOM", "Quantity", 2).set("Production costs", "Batch size", 40)
    book = book.set("Lanes", "Order multiple", 25, Item="Beans").add(
        purchase_prices="Supplier, Item, GMIN, Unit price; Farm, Beans, 70, 9",
        inventory="""
            Site, Item, Opening stock, Due in, Min stock, Max stock
            Works, Beans, 5, 1
            Works, Coffee, 8
            Depot, Coffee, , , 1000
            Shop, Coffee, , , , 2000
        """,
    )
    rooms = [stock.end_room for stock in book.network().stocks.values()]
    # Beans: 2 × 300 needed + 5 + 3 × 1 + 70. Coffee: 300 + 8 + 40.
    assert rooms == [*[inf] * 8, 678, 348, 1000, 2348]


def test_with_no_periods_only_what_must_stay_can():
    rows = """
        Site, Item, Opening stock, Due in, Min stock
        Works, Beans, 5, 1
        Works, Coffee, 1, , 3
        Shop, Coffee
    """
    book = CHAIN.with_settings(format_version=2).add(inventory=rows)
    assert [stock.end_room for stock in book.network().stocks.values()] == [6, 3, 0]
    assert_problems(book)


def test_the_current_plan_by_period_and_mode():
    book = MONTHLY.set("Lanes", "Mode", "sea").add(
        current_plan="""
            From, To, Item, Quantity, Mode, Period
            Works, Client, Pump, 5
            Works, Client, Pump, 7, Sea, B
        """
    )
    inputs = book.inputs()
    assert [(flow.lane, flow.quantity) for flow in inputs.current_plan] == list(
        zip(inputs.network.lanes, (5, 7, 5), strict=True)
    )


@pytest.mark.parametrize(
    ("book", "sheet", "words"),
    [
        (COFFEE, "Lanes", "there are 9 lanes"),
        (
            MONTHLY.add(items="Item; X; Y", inventory="Site, Item; Works, Pump; Works, X; Works, Y"),
            "Inventory",
            "9 rows",
        ),
    ],
)
def test_too_many_records_are_refused_before_any_is_made(monkeypatch, book, sheet, words):
    monkeypatch.setattr(sizes, "LANES", 8)
    monkeypatch.delattr(spreading._Spreader, "each")
    with pytest.raises(InputError) as refusal:
        book.inputs()
    (problem,) = (each for each in refusal.value.problems if each.severity == "error")
    assert problem.sheet == sheet and words in problem.message


def one_period_of(book, period):
    """By the rule applied naively: the rows that hold then, as a workbook with no periods."""
    keys = {
        "Lanes": ("From", "To", "Item", "Mode"),
        "Purchase prices": ("Supplier", "Item", "Buyer"),
        "Production costs": ("Site", "Item", "Recipe"),
    }
    sheets = {name: book.records(name) for name in book.sheets if name != "Periods"}
    for name, key in keys.items():
        own = {tuple(map(row.get, key)) for row in sheets[name] if row["Period"] == period}
        sheets[name] = [
            row | {"Period": None}
            for row in sheets[name]
            if row["Period"] == period or not (row["Period"] or tuple(map(row.get, key)) in own)
        ]
    return Book.from_records(sheets)


@pytest.mark.parametrize("seed", range(25))
def test_each_period_is_the_workbook_of_the_rows_that_hold_then(seed):
    chance, numbers = random.Random(seed), iter(range(1, 1000))

    def rows(*choices):
        """The most general row of all, and some of the others."""
        keys = [[]]
        for choice in (*choices, (None, "A", "B", "C")):
            keys = [[*key, each] for key in keys for each in choice]
        return [[*key, next(numbers)] for key in keys if key is keys[0] or chance.random() < 0.4]

    book = COFFEE.set("Sites", "Entity", "Maker", Type="outlet").replace(
        lanes=[
            ["From", "To", "Item", "Mode", "Period", "Unit cost"],
            *rows(["Farm"], ["Works"], [None, "Beans"], [None, "air"]),
            *rows(["Works"], ["Shop"], [None, "Coffee"], [None, "air"]),
        ],
        purchase_prices=[
            ["Supplier", "Item", "Buyer", "Period", "Unit price"],
            *rows(["Farm"], ["Beans"], [None, "Works"]),
        ],
        production_costs=[
            ["Site", "Item", "Recipe", "Period", "Unit cost"],
            *rows(["Works"], ["Coffee"], [None, "dark", "new"]),
        ],
        bom="Product, Component, Quantity, Recipe; Coffee, Beans, 1; Coffee, Beans, 2, dark",
    )

    def described(network, period):
        lanes = [
            (
                lane.origin,
                lane.item,
                str(lane.mode),
                lane.freight,
                lane.prices and lane.prices.scales[0].min_price,
            )
            for lane in network.lanes
            if lane.period.name == period
        ]
        made = [
            (str(each.recipe), each.components["Beans"], each.costs.scales[0].min_price)
            for each in network.processes
            if each.period.name == period
        ]
        return sorted(lanes), sorted(made)

    for period in "ABC":
        assert described(book.network(), period) == described(one_period_of(book, period).network(), "")


@pytest.mark.parametrize(
    "path", sorted((SHARED / "cases/format-2/periods").glob("*.xlsx")), ids=lambda path: path.stem
)
def test_the_shared_cases_raise_no_warning(path):
    assert_problems(Book.load(path))
