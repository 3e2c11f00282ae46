"""Each kind of violation, found at its cell, in a plan that is otherwise sound."""

import math

import pytest

from scxl.plan.ledger import audit
from tests.plan.plans import EXTENDED, FLOWS, MADE, ROASTER, SOLD, lane, plan
from tests.support.books import PUMPS


def broken(book, **changes):
    network = book.network()
    return [f"{v.sheet}!{v.cell} {v.message}" for v in audit(network, plan(network, **changes)).violations]


# For each limit: the sheet and its header, the row, what the plan uses, a limit that it breaks, the cell.
LIMITS = [
    (
        "production_capacity",
        "Site, Item, Usage, Capacity; Works, Coffee, 0.5",
        50,
        49,
        "Production capacity!D2",
    ),
    ("site_capacity", "Site, Capacity; Works", 200, 199, "Site capacity!B2"),
    ("site_capacity", "Site, Family, Capacity; Kiosk, Finished", 40, 39, "Site capacity!C2"),
    ("site_capacity", "Site, Capacity; Farm", 200, 199, "Site capacity!B2"),
    ("transport_capacity", "From, To, Capacity; Works, Shop", 120, 119, "Transport capacity!C2"),
    ("transport_capacity", "From, To, Min load; Works, Shop", 120, 121, "Transport capacity!C2"),
    ("agreements", "Site, Item, Max supply; Works, Coffee", 100, 99, "Agreements!C2"),
    ("agreements", "Site, Item, Min supply; Farm, Beans", 200, 201, "Agreements!C2"),
]


@pytest.mark.parametrize(("sheet", "table", "used", "too_tight", "cell"), LIMITS)
def test_a_limit_may_be_reached_but_not_passed(sheet, table, used, too_tight, cell):
    assert broken(ROASTER.add(**{sheet: f"{table}, {used}"})) == []
    (message,) = broken(ROASTER.add(**{sheet: f"{table}, {too_tight}"}))
    assert message.startswith(cell)
    assert f" {used}, " in message and message.endswith(f" {too_tight}.")


@pytest.mark.parametrize(("sheet", "table", "used", "too_tight", "cell"), LIMITS)
def test_a_broken_limit_is_listed_at_the_cell_of_its_violation(sheet, table, used, too_tight, cell):
    network = ROASTER.add(**{sheet: f"{table}, {too_tight}"}).network()
    listed = [(str(each.cell), each.limit, each.used) for each in audit(network, plan(network)).limits()]
    assert (cell, too_tight, used) in listed


def test_a_familys_limits_ignore_other_items():
    book = ROASTER.add(
        site_capacity="Site, Family, Capacity; Works, Raw, 0",
        transport_capacity="From, To, Family, Capacity, Min load; Works, Shop, Raw, 1, 1",
    )
    assert broken(book) == []


EDITS = [
    (
        ("Demand", "Quantity", 59),
        {"Site": "Shop"},
        "Demand!C2 Sales of Coffee at Shop are 60, above the demand",
    ),
    (
        ("Demand", "Minimum", 61),
        {"Site": "Shop"},
        "Demand!G2 Sales of Coffee at Shop are 60, below the minimum",
    ),
    (
        ("Demand", "Quantity", 21),
        {"Site": "Hotel"},
        "Demand!C4 Sales of Coffee at Hotel are 20, below the min",
    ),
    (("Demand", "Max surplus", 4), {"Site": "Kiosk"}, "Demand!G3 The surplus of Coffee at Kiosk is 5, above"),
    (("Demand", "Surplus cost", None), {"Site": "Kiosk"}, "Demand!A3 The surplus of Coffee at Kiosk is 5"),
    (("Sites", "Status", "closed"), {"Site": "Shop"}, "Sites!E5 Shop is closed, but handles Coffee"),
    (("Sites", "Status", "optional"), {"Site": "Kiosk"}, "Sites!E6 Kiosk is closed"),
    (
        ("BOM", "Quantity", 2.5),
        {},
        "Sites!A3 Works receives or makes 200 of Beans, but ships, uses or sells 250",
    ),
    (
        ("Production costs", "Max quantity", 99),
        {},
        "Production costs!C2 The output of Coffee at Works is 100",
    ),
    (
        ("Production costs", "Min quantity", 101),
        {},
        "Production costs!E2 The output of Coffee at Works is 100",
    ),
    (("Purchase prices", "Max quantity", 199), {"Unit price": 4}, "Purchase prices!E3 The quantity of Beans"),
]


@pytest.mark.parametrize(("edit", "where", "start"), EDITS)
def test_an_edit_that_the_plan_no_longer_fits(edit, where, start):
    (message,) = broken(ROASTER.set(*edit, **where))
    assert message.startswith(start)


@pytest.mark.parametrize(("price", "cell"), [(13.99, "C2"), (20.01, "D2"), (None, "C2"), (math.nan, "C2")])
def test_a_transfer_price_outside_its_band(price, cell):
    book = ROASTER.with_settings(price_policy="per lane")
    (message,) = broken(book, flows=FLOWS | {"Works Shop Coffee": (60, price)})
    assert message.startswith(f"Transfer prices!{cell}")


def test_only_a_uniform_policy_needs_one_price():
    flows = FLOWS | {"Works Shop Coffee": (60, 16)}
    (message,) = broken(ROASTER, flows=flows)
    assert "Works charges Kiosk 15 and Shop 16" in message
    assert broken(ROASTER.with_settings(price_policy="per lane"), flows=flows) == []
    own_rows = ROASTER.add(
        transfer_prices="Seller, Item, Min price, Max price, Buyer; Works, Coffee, 14, 20, Shop"
    )
    assert broken(own_rows, flows=flows) == []


def test_a_round_trip():
    flows = FLOWS | {"Works Depot Coffee": 7, "Depot Works Coffee": 7}
    (message,) = broken(ROASTER, flows=flows, opened=["Depot"])
    assert "7 of Coffee makes a round trip: " in message and "Works → Depot" in message


def test_two_sources_where_one_is_asked_for():
    split = {"flows": FLOWS | {"Works Hotel Coffee": 15, "Works Depot Coffee": 5, "Depot Hotel Coffee": 5}}
    single = ROASTER.set("Demand", "Single source", "yes", Site="Hotel")
    assert broken(ROASTER, **split, opened=["Depot"]) == broken(single) == []
    (message,) = broken(single, **split, opened=["Depot"])
    assert message.startswith("Demand!G4") and "Works and Depot" in message


def test_extra_capacity_counts_only_if_it_is_bought():
    assert broken(EXTENDED) == ["Resources!C2 The use of Hours at Works is 50, above the capacity of 40."]


def test_a_dc_uses_a_resource_for_what_it_ships():
    book = ROASTER.add(
        resources="Site, Resource, Capacity; Depot, Dock, 9",
        resource_usage="Site, Item, Resource, Usage; Depot, Coffee, Dock, 2",
    )
    flows = FLOWS | {"Works Hotel Coffee": 15, "Works Depot Coffee": 5, "Depot Hotel Coffee": 5}
    (message,) = broken(book, flows=flows, opened=["Depot"])
    assert "Dock at Depot is 10" in message


def test_a_customer_receives_what_it_is_sold():
    book = ROASTER.set("Demand", "Minimum", 0, Site="Hotel")
    (message,) = broken(book, sold=SOLD | {"Hotel Coffee": 19})
    assert message.startswith("Sites!A7")


@pytest.mark.parametrize("wrong", ["cheaper", "foreign", "none"])
def test_a_shipment_on_a_scale_that_is_not_its_own(wrong):
    network = ROASTER.set("Purchase prices", "Min quantity", 201, **{"Unit price": 4}).network()
    decisions, beans = plan(network), lane(network, "Farm Works Beans")
    scales = {
        "cheaper": beans.prices.scales[1],
        "foreign": lane(network, "Works Shop Coffee").prices.scales[0],
    }
    decisions.shipments[beans].scale = scales.get(wrong)
    assert [v.sheet for v in audit(network, decisions).violations] == ["Purchase prices"]


@pytest.mark.parametrize("index", [0, 1])
def test_either_scale_holds_a_shared_end_point(index):
    network = ROASTER.set("Purchase prices", "Min quantity", 200, **{"Unit price": 4}).network()
    decisions, beans = plan(network), lane(network, "Farm Works Beans")
    decisions.shipments[beans].scale = beans.prices.scales[index]
    assert audit(network, decisions).violations == []


@pytest.mark.parametrize("number", [math.nan, math.inf, -1.0])
def test_numbers_must_be_finite_and_not_negative(number):
    assert f"is {number}." in broken(ROASTER, flows=FLOWS | {"Farm Works Beans": number})[0]
    assert f"is {number}." in broken(ROASTER, made=MADE | {"Works Coffee": number})[0]
    assert f"sales of {number}" in broken(ROASTER, sold=SOLD | {"Shop Coffee": number})[0]
    assert f"surplus of {number}" in broken(ROASTER, sold=SOLD | {"Shop Coffee": (60, number)})[0]


@pytest.mark.parametrize("share", [-0.1, 1.1, math.nan])
def test_a_freight_share_lies_between_0_and_1(share):
    network = ROASTER.set("Lanes", "Freight paid by", "best", To="Shop").network()
    decisions = plan(network)
    decisions.shipments[lane(network, "Works Shop Coffee")].buyer_freight_share = share
    assert [v.cell for v in audit(network, decisions).violations] == ["G3"]


@pytest.mark.parametrize("size", [1e-6, 1.0, 1e12])
@pytest.mark.parametrize(("excess", "is_broken"), [(5e-8, False), (3e-7, True)])
def test_the_tolerance_does_not_depend_on_units(size, excess, is_broken):
    book = PUMPS.set("Demand", "Quantity", size)
    made = {"Works Pump": size * (1 + excess)}
    assert (
        bool(broken(book, flows={"Works Client Pump": size}, made=made, sold={"Client Pump": size}))
        == is_broken
    )
