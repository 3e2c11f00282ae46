"""The ledger's figures, against sums done by hand."""

import subprocess
import sys

import pytest

from scxl.plan.ledger import audit
from scxl.plan.statements import LINES
from tests.plan.plans import EXTENDED, FLOWS, PROFIT_AFTER_TAX, ROASTER, extended_plan, lane, plan
from tests.support.book import Book
from tests.support.paths import REPO


def lines(statement):
    return {name: amount for name in LINES if (amount := getattr(statement, name))}


def accounts_of(book, **changes):
    network = book.network()
    return audit(network, plan(network, **changes))


def test_every_line_of_each_entity():
    accounts = accounts_of(ROASTER)
    assert accounts.violations == []
    maker = {"revenue": 500, "intercompany_sales": 1200, "purchases": 800, "production": 300}
    maker |= {"freight": 200, "inventory": 13, "site_costs": 100}
    retail = {"revenue": 2220, "intercompany_purchases": 1200, "shortage": 20, "surplus": 5, "site_costs": 50}
    assert lines(accounts.statements["Maker"]) == pytest.approx(maker)
    assert lines(accounts.statements["Retail"]) == pytest.approx(retail)
    assert accounts.tax == pytest.approx(86.1 + 94.5)
    assert accounts.profit_after_tax == pytest.approx(PROFIT_AFTER_TAX)
    assert accounts.service_level == pytest.approx(95 / 105)


def test_a_loss_earns_no_credit():
    accounts = accounts_of(ROASTER.set("Sites", "Fixed cost", 1100, Site="Works"))
    assert accounts.statements["Maker"].profit_after_tax == pytest.approx(-713)
    assert accounts.tax == pytest.approx(94.5)


def test_an_optional_site_costs_only_when_open():
    assert accounts_of(ROASTER, opened=["Depot"]).statements["Maker"].site_costs == 140


def test_a_closed_site_costs_and_owes_nothing():
    book = ROASTER.add(
        sites="Site, Type, Entity, Fixed cost, Status; Stall, outlet, Retail, 7, closed",
        lanes="From, To, Item; Works, Stall, Coffee",
        demand="Site, Item, Quantity, Minimum, Shortage cost; Stall, Coffee, 9, 5, 100",
        agreements="Site, Item, Min supply; Depot, Coffee, 10",
    )
    accounts = accounts_of(book)
    assert accounts.violations == []
    assert accounts.profit_after_tax == pytest.approx(PROFIT_AFTER_TAX)


def test_duties_routes_extra_capacity_and_a_buyer_who_pays_freight():
    network = EXTENDED.network()
    accounts = audit(network, extended_plan(network))
    maker, retail = accounts.statements.values()
    assert accounts.violations == []
    assert (maker.duty, maker.freight, maker.route_costs, maker.extra_capacity) == (80, 140, 30, 25)
    assert (retail.duty, retail.freight) == (90, 60)


def test_the_buyer_pays_a_suppliers_route():
    book = ROASTER.add(transport_capacity="From, To, Fixed cost; Farm, Works, 11")
    assert accounts_of(book).statements["Maker"].route_costs == 11


@pytest.mark.parametrize(
    ("payer", "where", "saved"), [("seller", {"From": "Farm"}, 100), ("buyer", {"To": "Hotel"}, 40)]
)
def test_freight_that_an_outsider_pays_is_off_the_books(payer, where, saved):
    assert (
        accounts_of(ROASTER.set("Lanes", "Freight paid by", payer, **where)).total("freight") == 200 - saved
    )


def test_freight_split_between_two_entities():
    network = ROASTER.set("Lanes", "Freight paid by", "best", To="Shop").network()
    decisions = plan(network)
    decisions.shipments[lane(network, "Works Shop Coffee")].buyer_freight_share = 0.25
    assert [s.freight for s in audit(network, decisions).statements.values()] == [185, 15]


def test_an_incremental_discount_covers_only_the_units_in_its_scale():
    accounts = accounts_of(ROASTER.set("Purchase prices", "Discount", "incremental"))
    assert accounts.total("purchases") == pytest.approx(150 * 5 + 50 * 4)


POOLED = Book(
    entities="Entity, Tax rate; East, 0; West, 0",
    sites="Site, Type; Farm, supplier; East, outlet; West, outlet",
    items="Item; Beans",
    lanes="From, To; Farm, East; Farm, West",
    purchase_prices="""
        Supplier, Item, Min quantity, Unit price, Basis
        Farm, Beans, 0, 5, total
        Farm, Beans, 80, 4
    """,
    demand="Site, Item, Quantity; East, Beans, 60; West, Beans, 40",
)


def pooled_accounts(book, scales):
    network = book.network()
    flows, sold = {"Farm East Beans": 60, "Farm West Beans": 40}, {"East Beans": 60, "West Beans": 40}
    decisions = plan(network, flows, {}, sold)
    for (route, shipment), index in zip(decisions.shipments.items(), scales, strict=True):
        shipment.scale = route.prices.scales[index]
    return audit(network, decisions)


@pytest.mark.parametrize(("discount", "price"), [("all units", 4), ("incremental", (80 * 5 + 20 * 4) / 100)])
def test_pooled_purchases_reach_a_scale_together(discount, price):
    accounts = pooled_accounts(POOLED.set("Purchase prices", "Discount", discount), [1, 1])
    assert accounts.violations == []
    assert [s.purchases for s in accounts.statements.values()] == pytest.approx([60 * price, 40 * price])


@pytest.mark.parametrize(
    ("scales", "words"), [([0, 0], "total of Beans from Farm is 100"), ([1, 0], "two scales")]
)
def test_pooled_purchases_must_share_the_scale_of_their_total(scales, words):
    (violation,) = pooled_accounts(POOLED, scales).violations
    assert words in violation.message


def test_each_recipe_has_its_own_cost_and_components():
    book = ROASTER.replace(
        production_costs="Site, Item, Unit cost, Recipe; Works, Coffee, 3, Slow; Works, Coffee, 5, Lean",
        bom="Product, Component, Quantity, Recipe; Coffee, Beans, 2, Slow; Coffee, Beans, 1, Lean",
    )
    made = {"Works Coffee Slow": 70, "Works Coffee Lean": 30}
    accounts = accounts_of(book, flows=FLOWS | {"Farm Works Beans": 170}, made=made)
    assert accounts.violations == []
    assert accounts.total("production") == 360


def test_the_ledger_loads_nothing_of_the_model():
    script = "import sys, scxl.plan.ledger; print([m for m in sys.modules if m.startswith('scxl.model')])"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True, cwd=REPO)
    assert run.stdout.strip() == "[]"
