"""Each term of an entity's profit, and who bears it. CHAIN keeps 65% at Works and Shop, and 90% at Depot."""

import pytest

from tests.support.books import CHAIN, PUMPS, SHOP, TRADER, UNTAXED
from tests.support.solving import assert_best


@pytest.mark.parametrize("book", [UNTAXED, SHOP], ids=["customer", "outlet"])
def test_sales_earn_their_price(book):
    assert_best(book.set("Demand", "Price", 12), 100 * (12 - 7))


def test_purchases_cost_their_price():
    assert_best(TRADER.set("Purchase prices", "Unit price", 8), 100 * (10 - 1 - 8))


def test_production_costs_its_unit_cost():
    assert_best(UNTAXED.set("Production costs", "Unit cost", 4), 100 * (10 - 1 - 4))


def test_an_open_site_pays_its_fixed_cost_even_when_idle():
    assert_best(UNTAXED.add(sites="Site, Type, Entity, Fixed cost; Shed, dc, Group, 70"), 300 - 70)


def test_a_gain_is_taxed():
    assert_best(PUMPS, 0.75 * 300)


def test_a_tax_of_100_percent_takes_the_whole_gain():
    assert_best(PUMPS.set("Entities", "Tax rate", 1), 0)


def test_a_loss_earns_no_tax_credit():
    assert_best(PUMPS.set("Sites", "Fixed cost", 500, Site="Works"), 300 - 500)


def test_a_loss_offsets_gains_only_within_its_entity():
    inside = PUMPS.add(sites="Site, Type, Entity, Fixed cost; Shed, dc, Group, 100")
    assert_best(inside, 0.75 * (300 - 100))
    on_its_own = inside.set("Sites", "Entity", None, Site="Shed").add(entities="Entity, Tax rate; Shed, 0.25")
    assert_best(on_its_own, 0.75 * 300 - 100)


def test_a_transfer_is_the_sellers_income_and_the_buyers_cost():
    fixed = CHAIN.replace(
        transfer_prices="Seller, Item, Min price, Max price; Works, Coffee, 15, 15; Depot, Coffee, 20, 20"
    )
    assert_best(fixed, 0.65 * 500 + 0.9 * 500 + 0.65 * 1000)


@pytest.mark.parametrize(("origin", "kept"), [("Farm", 0.65), ("Works", 0.65), ("Depot", 0.9)])
def test_the_seller_pays_the_freight_unless_it_is_a_supplier(origin, kept):
    assert_best(CHAIN.set("Lanes", "Unit cost", 1, From=origin), 1600 - kept * 100)


def with_stock(book, **lane):
    """A unit worth 50 costs 0.05 a day to hold. It travels for 4 days, and shipments come 10 days apart."""
    book = book.set("Lanes", "Lead time", 4, **lane).set("Lanes", "Shipment interval", 10, **lane)
    return book.with_settings(holding_rate=0.365)


@pytest.mark.parametrize(("cycle", "safety", "days"), [(0, 0, 4), (None, 0, 4 + 5), (1, 3, 4 + 10 + 3 * 2)])
def test_inventory_is_pipeline_cycle_and_safety_stock_at_the_receivers_value(cycle, safety, days):
    book = with_stock(SHOP).add(
        inventory=f"Site, Item, Unit value, Safety factor; Shop, Pump, 50, {safety}; Works, Pump, 7, 9"
    )
    assert_best(book.with_settings(cycle_stock_factor=cycle), 300 - 100 * 0.05 * days)


def test_the_receiver_pays_for_inventory():
    book = with_stock(CHAIN, To="Depot").add(inventory="Site, Item, Unit value; Depot, Coffee, 50")
    assert_best(book, 1600 - 0.9 * 100 * 0.05 * 9)


def test_on_a_lane_to_a_customer_the_seller_pays_for_stock_in_transit_only():
    book = with_stock(UNTAXED).add(inventory="Site, Item, Unit value, Safety factor; Works, Pump, 50, 3")
    assert_best(book, 300 - 100 * 0.05 * 4)


def test_each_unit_short_costs_the_shortage_cost():
    book = SHOP.set("Demand", "Shortage cost", 2).add(
        production_capacity="Site, Item, Capacity; Works, Pump, 60"
    )
    assert_best(book, 60 * 3 - 40 * 2)


def test_a_shortage_cost_can_make_a_sale_below_cost_worthwhile():
    assert_best(SHOP.set("Demand", "Price", 6).set("Demand", "Shortage cost", 2), 100 * (6 - 7))


def test_surplus_earns_nothing_and_costs_the_surplus_cost():
    book = SHOP.set("Production costs", "Min quantity", 120).set("Demand", "Surplus cost", 2)
    assert_best(book, 100 * 10 - 120 * 7 - 20 * 2)
