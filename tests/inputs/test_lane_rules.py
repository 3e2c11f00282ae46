"""Lanes by rule. Most sites lie on the equator, where a degree is 1/360 of 2π × 6,371 km."""

import random
from itertools import product
from math import acos, cos, pi, radians, sin

import pytest

from scxl.inputs import lane_rows
from scxl.reading import sizes
from tests.support.book import Book
from tests.support.parsing import assert_problems, problems_of
from tests.support.solving import assert_best

DEGREE = 2 * pi * 6371 / 360
LINE = Book(
    sites="""
        Site, Type, Latitude, Longitude, Group
        West, plant, 0, 1, Old
        Mid, plant, 0, 4, Old
        East, plant, 0, 9
        Ann, customer, 0, 2, Key
        Bob, customer, 0, 8
    """,
    lanes="From, To, Cost per km; plant, customer, 0.01",
    demand="Site, Quantity; Ann, 10; Bob, 20",
).with_settings(format_version=2)
TWO_ITEMS = LINE.replace(demand="Site, Item, Quantity; Ann, Pump, 1; Ann, Valve, 1; Bob, Pump, 1")
CITIES = Book(
    sites="""
        Site, Type, Latitude, Longitude
        Berlin, plant, 52.52, 13.405
        Munich, customer, 48.137, 11.575
        Hamburg, customer, 53.551, 9.994
        Cologne, customer, 50.938, 6.96
        Leipzig, customer, 51.34, 12.375
        Lisbon, customer, 38.722, -9.139
    """,
    lanes="From, To, Cost per km; plant, customer, 1",
    demand="Site, Quantity; Munich, 1; Hamburg, 1; Cologne, 1; Leipzig, 1; Lisbon, 1",
).with_settings(format_version=2)


def ruled(columns, *rows, book=LINE):
    return book.replace(lanes="; ".join([f"From, To, {columns}", *rows]))


def pairs(book):
    return {f"{lane.origin}-{lane.destination}" for lane in book.network().lanes}


def freights(book, origin, destination):
    lanes = (
        each for each in book.network().lanes if (each.origin, each.destination) == (origin, destination)
    )
    return sorted((lane.item, lane.period.name, lane.freight) for lane in lanes)


def placed(book, site, latitude, longitude):
    return book.set("Sites", "Latitude", latitude, Site=site).set("Sites", "Longitude", longitude, Site=site)


@pytest.mark.parametrize(
    ("start", "end", "km"),
    [
        ((51.5074, -0.1278), (48.8566, 2.3522), 344),  # London to Paris
        ((40.7128, -74.006), (34.0522, -118.2437), 3936),  # New York to Los Angeles
        ((-33.8688, 151.2093), (-36.8485, 174.7633), 2156),  # Sydney to Auckland
        ((0, 179.5), (0, -179.5), 111),
        ((90, 10), (-90, 10), 20015),
        ((12, 34), (12, 34), 0),
    ],
)
def test_an_ordinary_row_gets_the_great_circle(start, end, km):
    book = ruled(
        "Unit cost", "West, Ann, 1", "East, Bob, 1", book=placed(placed(LINE, "West", *start), "Ann", *end)
    )
    lane = book.network().lanes[0]
    assert (lane.distance, lane.freight) == (pytest.approx(km, abs=0.6), 1)


def test_a_rule_stands_for_every_pair():
    assert_problems(LINE)
    assert pairs(LINE) == {f"{a}-{b}" for a, b in product(["West", "Mid", "East"], ["Ann", "Bob"])}
    assert_best(LINE, -30 * DEGREE * 0.01)


def test_freight_is_unit_cost_plus_rate_times_distance_times_load():
    book = ruled(
        "Unit cost, Cost per km, Distance, Load",
        "plant, customer, 2, 0.1",
        "East, Ann, 1, 0.5, 100, 4",
        book=TWO_ITEMS,
    )
    book = book.add(items="Item, Volume; Pump, 3; Valve").with_settings(circuity=1.5)
    assert [each[2] for each in freights(book, "Mid", "Ann")] == pytest.approx(
        [2 + 0.9 * DEGREE, 2 + 0.3 * DEGREE]
    )
    assert [each[2] for each in freights(book, "East", "Ann")] == [201, 201]


@pytest.mark.parametrize("name", ["DC", "DCs", "dc", "Distribution centres"])
def test_a_type_has_several_spellings(name):
    book = LINE.set("Sites", "Type", "dc", Site="Mid")
    book = ruled("Unit cost", f"Plants, {name}, 1", f"{name}, Customers, 1", book=book)
    assert pairs(book) == {"West-Mid", "East-Mid", "Mid-Ann", "Mid-Bob"}


def test_a_site_of_that_name_wins():
    book = LINE.set("Sites", "Site", "Plant", Site="East")
    assert pairs(book) == {"Plant-Ann", "Plant-Bob"}
    plural = book.set("Lanes", "From", "plants")
    assert len(pairs(plural)) == 6
    assert plural.inputs().fingerprint != book.inputs().fingerprint


def test_no_lane_joins_a_site_to_itself_or_a_supplier_to_a_customer():
    book = Book(
        sites="Site, Type, Group; Farm, supplier, All; A, dc, All; B, dc, All; Shop, customer, All",
        lanes="From, To; All, All",
        demand="Site, Quantity; Shop, 1",
    ).with_settings(format_version=2)
    assert pairs(book) == {"Farm-A", "Farm-B", "A-B", "B-A", "A-Shop", "B-Shop"}


def test_the_more_specific_row_wins_whatever_the_order():
    rows = ["West, Ann", "West, Key", "plant, Ann", "Old, Key", "Old, customer", "plant, customer"]
    for first in range(len(rows)):
        priced = [f"{row}, {cost}" for cost, row in enumerate(rows)][first:]
        for order in (priced, priced[::-1]):
            book = ruled("Unit cost", *order).set("Demand", "Quantity", 0, Site="Bob")
            assert freights(book, "West", "Ann") == [("Goods", "", first)]


def test_sites_outrank_the_item_and_the_item_outranks_the_period():
    rows = [
        "plant, customer, 1",
        "plant, customer, 2, , P2",
        "plant, customer, 3, Pump",
        "Mid, customer, 4, , P1",
    ]
    book = ruled("Unit cost, Item, Period", *rows, book=TWO_ITEMS.add(periods="Period; P1; P2"))
    assert [each[2] for each in freights(book, "West", "Ann")] == [3, 3, 1, 2]
    assert [each[2] for each in freights(book, "Mid", "Ann")] == [4, 3, 4, 2]


def test_each_mode_is_a_lane_of_its_own():
    book = ruled("Unit cost, Mode", "plant, customer, 1, road", "West, Ann, 5, air")
    assert [each[2] for each in freights(book, "West", "Ann")] == [1, 5]


def test_equally_specific_rules_clash_only_where_they_differ_and_nothing_settles_it():
    book = ruled("Unit cost", "West, customer, 1", "plant, Ann, 2")
    assert_problems(book, ("error: Lanes!A3", "Lanes!A2", "from West to Ann"))
    assert freights(book.add(lanes="From, To, Unit cost; West, Ann, 7"), "West", "Ann") == [("Goods", "", 7)]
    assert freights(book.set("Lanes", "Unit cost", 2), "West", "Ann") == [("Goods", "", 2)]


def test_max_distance_counts_circuity_and_includes_its_own_length():
    assert pairs(LINE.set("Lanes", "Max distance", 2 * DEGREE)) == {"West-Ann", "Mid-Ann", "East-Bob"}
    assert pairs(LINE.set("Lanes", "Max distance", 2 * DEGREE).with_settings(circuity=1.1)) == {
        "West-Ann",
        "East-Bob",
    }


def test_nearest_is_for_each_destination_and_passes_over_closed_sites():
    book = LINE.set("Lanes", "Nearest", 2)
    assert pairs(book) == {"West-Ann", "Mid-Ann", "East-Bob", "Mid-Bob"}
    closed = book.set("Lanes", "Nearest", 1).set("Sites", "Status", "closed", Site="West")
    assert_best(closed, -(10 * 2 + 20) * DEGREE * 0.01)


def test_equally_near_sites_go_by_name_whatever_their_order():
    book = placed(LINE, "Ann", 0, 2.5).set("Lanes", "Nearest", 1)
    header, *rows = book.sheets["Sites"]
    assert pairs(book) == pairs(book.replace(sites=[header, *rows[::-1]])) == {"Mid-Ann", "East-Bob"}


def test_what_a_narrower_rule_leaves_out_stays_out():
    assert pairs(ruled("Nearest", "plant, customer", "plant, Key, 1")) == {
        "West-Ann",
        "West-Bob",
        "Mid-Bob",
        "East-Bob",
    }
    book = ruled("Item, Max distance", "plant, customer", "plant, customer, Valve, 150", book=TWO_ITEMS)
    assert [each[0] for each in freights(book, "West", "Ann")] == ["Pump", "Valve"]
    assert [each[0] for each in freights(book, "Mid", "Ann")] == ["Pump"]


def test_a_rule_for_an_item_takes_only_the_suppliers_that_sell_it():
    book = Book(
        sites="Site, Type; Mill, supplier; Farm, supplier; Depot, dc; Shop, customer",
        lanes="From, To, Item; supplier, dc, Steel; dc, customer",
        purchase_prices="Supplier, Item, Unit price; Mill, Steel, 2",
        demand="Site, Item, Quantity; Shop, Steel, 1",
    ).with_settings(format_version=2)
    assert_problems(book)
    assert pairs(book) == {"Mill-Depot", "Depot-Shop"}
    unsold = book.set("Purchase prices", "Item", "Coal")
    assert_problems(unsold, ("error: Demand!B2", "no supplier has a price for Steel"))


@pytest.mark.parametrize("seed", range(30))
def test_random_rules_agree_with_a_search_of_each_pair(seed):
    chance = random.Random(seed)
    kinds = {**dict.fromkeys("ABCD", "plant"), **dict.fromkeys("WXYZ", "customer")}
    groups = {name: ("Old" if kind == "plant" else "Key") for name, kind in kinds.items() if name in "ABWX"}
    spots = {name: (chance.uniform(-40, 40), chance.uniform(-40, 40)) for name in kinds}
    ends = [
        ("plant", "customer"),
        ("Old", "customer"),
        ("Old", "Key"),
        ("plant", "W"),
        ("A", "Key"),
        ("B", "X"),
    ]
    keys = list(product(ends, [None, "Pump"], [None, "P2"]))
    rules = [
        (*pair, item, period, cost, chance.choice([None, 1, 2]) if len(pair[0]) > 1 else None)
        for cost, (pair, item, period) in enumerate(keys)
        if chance.random() < 0.4
    ]

    def angle(origin, destination):
        (a, b), (c, d) = (map(radians, spots[name]) for name in (origin, destination))
        return acos(sin(a) * sin(c) + cos(a) * cos(c) * cos(b - d))

    def covers(label, name):
        return label in (name, kinds[name], groups.get(name))

    expected = {}
    for lane in product("ABCD", "WXYZ", ["Pump", "Valve"], ["P1", "P2"]):
        origin, destination, item, period = lane
        # The rules are listed from the least specific to the most.
        for start, end, its_item, its_period, cost, nearest in reversed(rules):
            is_due = its_item in (None, item) and its_period in (None, period)
            if covers(start, origin) and covers(end, destination) and is_due:
                by_distance = sorted(
                    (angle(each, destination), each) for each in "ABCD" if covers(start, each)
                )
                if origin in [name for _, name in by_distance[:nearest]]:
                    expected[lane] = cost
                break
    book = Book(
        periods="Period; P1; P2",
        sites=[
            LINE.sheets["Sites"][0],
            *([name, kinds[name], *spots[name], groups.get(name)] for name in kinds),
        ],
        lanes=[["From", "To", "Item", "Period", "Unit cost", "Nearest"], *rules],
        demand=[["Site", "Item", "Quantity", "Minimum"], *product("WXYZ", ["Pump", "Valve"], [1], [0])],
    ).with_settings(format_version=2)
    lanes = book.network().lanes
    assert {(x.origin, x.destination, x.item, x.period.name): x.freight for x in lanes} == expected
    assert len(lanes) == len(expected)


UNPLACED = placed(LINE, "Bob", None, None)
TURNED = placed(placed(LINE, "West", -100, 40), "Mid", -110, 35)
TAXED = LINE.add(entities="Entity, Tax rate; Maker, 0.1; Seller, 0.2", sites="Site, Type; Hub, dc; Spoke, dc")
TAXED = TAXED.set("Sites", "Entity", "Maker", Type="plant").set("Sites", "Entity", "Seller", Type="dc")
MESSAGES = {
    "latitude out of range": (placed(LINE, "Bob", -95, 120), "error: Sites!C6", "at least -90"),
    "longitude out of range": (placed(LINE, "Bob", 5, 190), "error: Sites!D6", "at most 180"),
    "half a place": (placed(LINE, "Bob", 5, None), "error: Sites!D6", "no Longitude"),
    "one site beyond the pole": (placed(LINE, "Bob", 120, 5), "error: Sites!C6", "probably swapped"),
    "swapped columns": (TURNED, "error: Sites!C2", "two columns are probably swapped"),
    "one site swapped": (placed(CITIES, "Munich", 11.575, 48.137), "warning: Sites!C3", "probably swapped"),
    "null island": (placed(LINE, "Bob", 0, 0), "warning: Sites!C6", "0, 0"),
    "rate with no place": (UNPLACED, "error: Lanes!C2", "Bob has no coordinates", "Sites!C6"),
    "nearest with no place": (
        ruled("Nearest", "plant, customer, 1", book=UNPLACED),
        "error: Lanes!C2",
        "Bob",
    ),
    "ordinary row with no distance": (
        ruled("Cost per km", "plant, Ann, 1", "West, Bob, 1", book=UNPLACED),
        "error: Lanes!C3",
        "type a Distance",
    ),
    "all too far": (LINE.set("Lanes", "Max distance", 50), "error: Lanes!D2", "no lane", "111.2 km"),
    "none of the nearest": (LINE.set("Lanes", "Nearest", 0), "error: Lanes!D2", "Nearest is 0"),
    "half a site": (LINE.set("Lanes", "Nearest", 1.5), "error: Lanes!D2", "whole"),
    "no such sites": (LINE.set("Lanes", "From", "DCs"), "error: Lanes!A2", "no site has the Type dc"),
    "a group of customers": (LINE.set("Lanes", "From", "Key"), "error: Lanes!A2", "can ship"),
    "from customers": (LINE.set("Lanes", "From", "customer"), "error: Lanes!A2", "cannot be a customer"),
    "only to itself": (CITIES.add(lanes="From, To; plant, plant"), "error: Lanes!B3", "to itself"),
    "misspelt type": (LINE.set("Lanes", "To", "custmers"), "error: Lanes!B2", 'Did you mean "customer"'),
    "misspelt group": (LINE.set("Lanes", "From", "Olds"), "error: Lanes!A2", 'Did you mean "Old"'),
    "repeated rule": (LINE.add(lanes="From, To; Plants, Customers"), "error: Lanes!A3", "repeats Lanes!A2"),
    "bad type of a member": (LINE.set("Sites", "Type", "plnt", Site="West"), "error: Sites!B2", "plant"),
    "group like a type": (LINE.set("Sites", "Group", "Plant", Group="Old"), "error: Sites!E2", "like a Type"),
    "group like a site": (
        LINE.set("Sites", "Group", "East", Group="Old").add(lanes="From, To; East, Ann"),
        "warning: Sites!E2",
        "that site alone",
    ),
    "namesakes": (
        LINE.set("Sites", "Site", "Bob", Site="East"),
        "error: Sites!A6",
        "Sites!A4",
        '"Bob plant" and "Bob customer"',
    ),
    "a type elsewhere": (
        LINE.add(site_capacity="Site, Capacity; plant, 5"),
        "error: Site capacity!A2",
        "only in Lanes",
    ),
    "out of reach": (
        placed(LINE, "Bob", 0, 12).set("Lanes", "Max distance", 300),
        "error: Demand!A3",
        "East, is 333.6 km from Bob",
        "Max distance in Lanes!D2",
    ),
    "nearest lacks the item": (
        LINE.set("Lanes", "Nearest", 1).add(production_costs="Site, Unit cost; West, 1; Mid, 1"),
        "error: Demand!A3",
        "Mid, is 444.8 km",
        "Nearest in Lanes!D2",
    ),
    "replaced everywhere": (
        LINE.add(lanes="From, To; plant, Ann; plant, Bob"),
        "warning: Lanes!A2",
        "replace",
    ),
    "leads nowhere": (
        LINE.add(sites="Site, Type; Hub, dc; Spoke, dc", lanes="From, To; plant, dc"),
        "warning: Lanes!A3",
        "from plant through dc",
    ),
    "idle duty": (LINE.set("Lanes", "Duty rate", 0.1), "warning: Lanes!D2", "no effect"),
    "idle payer": (LINE.set("Lanes", "Freight paid by", "best"), "warning: Lanes!D2", "seller pays"),
    "too late": (
        LINE.add(lanes="From, To, Mode, Delay; plant, customer, sea, 1"),
        "warning: Lanes!E3",
        "nothing",
    ),
    "no transfer prices": (
        TAXED.add(lanes="From, To, Item; plant, dc, Goods; dc, customer"),
        "error: Lanes!D3",
        "no transfer price",
    ),
    "one sender": (LINE.add(lanes="From, To, Nearest; West, Ann, 1"), "warning: Lanes!D3", "only one"),
    "too long": (LINE.add(lanes="From, To, Max distance; East, Ann, 9"), "warning: Lanes!D3", "778.4 km"),
    "no circuity": (LINE.with_settings(circuity=0), "error: Settings!B3", "Circuity is 0"),
    "short cuts": (LINE.with_settings(circuity=0.2), "warning: Settings!B3", "1.2"),
    "idle circuity": (
        LINE.set("Lanes", "Distance", 5).with_settings(circuity=2),
        "warning: Settings!B3",
        "no effect",
    ),
}


@pytest.mark.parametrize("case", MESSAGES)
def test_one_mistake_gets_one_message(case):
    book, *expected = MESSAGES[case]
    assert_problems(book, expected)
    assert "cells in all" not in problems_of(book)[0].message


def test_what_is_no_mistake_gets_no_message():
    assert_problems(CITIES)
    assert_problems(placed(CITIES, "Lisbon", 1.29, 36.82))
    assert_problems(LINE.set("Sites", "Group", "Plant", Type="plant"))
    assert_problems(UNPLACED.add(lanes="From, To, Unit cost; plant, Bob, 4"))
    assert_problems(placed(LINE, "East", None, None).set("Sites", "Status", "closed", Site="East"))


def test_format_1_has_no_rules_and_says_how_to_get_them():
    book = Book(
        entities="Entity, Tax rate; Works, 0",
        sites="Site, Type; Works, plant; Shop, customer",
        items="Item; Pump",
        lanes="From, To; Works, customer",
        production_costs="Site, Item, Unit cost; Works, Pump, 1",
        demand="Site, Item, Quantity; Shop, Pump, 1",
    )
    assert_problems(book, ("error: Lanes!B2", "scxl upgrade"))


def test_too_many_lanes_are_refused_before_a_rule_is_expanded(monkeypatch):
    monkeypatch.setattr(sizes, "LANES", 11)
    book = LINE.add(periods="Period; P1; P2")
    assert len(book.set("Lanes", "Nearest", 2).network().lanes) == 8
    monkeypatch.delattr(lane_rows.LaneRows, "_expand")
    assert_problems(book, ("error: Lanes!A2", "12 lanes", "2 periods", "Nearest"))
    monkeypatch.setattr(sizes, "PAIRS", 5)
    assert_problems(book.set("Lanes", "Nearest", 2), ("error: Lanes!A2", "6 pairs"))


def test_items_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(sizes, "LANES", 8)
    assert_problems(TWO_ITEMS, ("error: Lanes!A2", "9 lanes", "Nearest"))
