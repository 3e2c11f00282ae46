"""All-units scales on purchases, production and transfers, and the choice of transfer prices."""

import pytest

from tests.support.book import Book
from tests.support.books import CHAIN, TRADER, UNTAXED
from tests.support.solving import assert_best, assert_infeasible

# Scales as (from, to, price), and the best profit when Client takes up to 100 pumps at 9 net of freight.
SCALES = {
    "the price applies to every unit": ([(0, 50, 6), (50, None, 5)], 100 * 4),
    "a discount out of reach": ([(0, 101, 6), (101, None, 1)], 100 * 3),
    "a shared end takes the cheaper scale above": ([(0, 100, 6), (100, None, 5)], 100 * 4),
    "a shared end takes the cheaper scale below": ([(0, 100, 6), (100, None, 8)], 100 * 3),
    "a rising price applies to every unit too": ([(0, 60, 6), (60, None, 8)], 60 * 3),
    "nothing lies in a gap": ([(0, 70, 6), (110, None, 5)], 70 * 3),
    "nothing lies past the last scale": ([(0, 40, 7), (40, 80, 6)], 80 * 3),
    "a minimum order that is met": ([(100, None, 6)], 100 * 3),
    "a minimum order that is not": ([(101, None, 6)], 0),
}


def bought(scales):
    header = ["Supplier", "Item", "Min quantity", "Max quantity", "Unit price"]
    return TRADER.replace(purchase_prices=[header, *(["Maker", "Pump", *scale] for scale in scales)])


def made(scales):
    header = ["Site", "Item", "Min quantity", "Max quantity", "Unit cost"]
    return UNTAXED.replace(production_costs=[header, *(["Works", "Pump", *scale] for scale in scales)])


def transferred(scales):
    """Tax takes all that the seller earns, so the transfer price is lost just as a purchase price is."""
    header = ["Seller", "Item", "Min quantity", "Max quantity", "Min price", "Max price"]
    book = TRADER.replace(
        sites="Site, Type, Entity; Maker, plant, Taxed; Depot, dc, Group; Client, customer",
        purchase_prices=None,
        transfer_prices=[header, *(["Maker", "Pump", *scale, scale[-1] + 1] for scale in scales)],
        production_costs="Site, Item, Unit cost; Maker, Pump, 0",
    )
    return book.add(entities="Entity, Tax rate; Taxed, 1")


@pytest.mark.parametrize("source", [bought, made, transferred])
@pytest.mark.parametrize("case", SCALES)
def test_a_quantity_is_zero_or_lies_in_one_scale(source, case):
    scales, profit = SCALES[case]
    assert_best(source(scales).set("Demand", "Minimum", 0), profit)


@pytest.mark.parametrize("source", [bought, made, transferred])
def test_a_demand_that_falls_in_a_gap_allows_no_plan(source):
    assert_infeasible(source([(0, 70, 6), (110, None, 5)]))


def test_a_row_that_names_a_buyer_replaces_the_general_price():
    assert_best(TRADER.add(purchase_prices="Supplier, Item, Unit price, Buyer; Maker, Pump, 8, Depot"), 100)


def test_prices_stop_at_the_ends_of_their_bands():
    assert_best(CHAIN, 0.65 * 200 + 0.9 * 1200 + 0.65 * 600)


def test_a_price_stops_inside_its_band_where_the_buyer_breaks_even():
    assert_best(CHAIN.set("Sites", "Fixed cost", 1000, Site="Shop"), 0.65 * 200 + 0.9 * 800 + 0)


# Works would sell to North at 10 and to South at 20. One price for both is best at 20.
TWO_BUYERS = Book(
    entities="Entity, Tax rate; Middle, 0.25; Low, 0.1; High, 0.5",
    sites="Site, Type, Entity; Works, plant, Middle; North, outlet, Low; South, outlet, High",
    items="Item; Pump",
    lanes="From, To, Item; Works, North, Pump; Works, South, Pump",
    transfer_prices="Seller, Item, Min price, Max price; Works, Pump, 10, 20",
    production_costs="Site, Item, Unit cost; Works, Pump, 0",
    demand="Site, Item, Quantity, Price; North, Pump, 100, 30; South, Pump, 200, 30",
)


def profit_at(north, south):
    return 100 * (0.75 * north + 0.9 * (30 - north)) + 200 * (0.75 * south + 0.5 * (30 - south))


def test_uniform_gives_all_buyers_one_price():
    assert_best(TWO_BUYERS, profit_at(20, 20))


def test_per_lane_gives_each_buyer_its_own():
    assert_best(TWO_BUYERS.with_settings(price_policy="per lane"), profit_at(10, 20))


def test_uniform_lets_prices_differ_between_scales():
    prices = (
        "Seller, Item, Min quantity, Min price, Max price; Works, Pump, 0, 10, 20; Works, Pump, 150, 10, 20"
    )
    assert_best(TWO_BUYERS.replace(transfer_prices=prices), profit_at(10, 20))


def test_a_named_buyer_has_a_price_of_its_own_under_uniform():
    prices = "Seller, Item, Min price, Max price, Buyer; Works, Pump, 12, 20, North"
    assert_best(TWO_BUYERS.add(transfer_prices=prices), profit_at(12, 20))


def test_a_shared_price_can_be_best_inside_its_band():
    # Above 16 South makes a loss, which earns no credit.
    assert_best(TWO_BUYERS.set("Sites", "Fixed cost", 2800, Site="South"), profit_at(16, 16) - 0.5 * 2800)


def test_a_shared_price_and_the_quantities_are_chosen_together():
    # North loses 8 a pump at the price that suits South, but the group still gains 15 - 8 on each.
    assert_best(TWO_BUYERS.set("Demand", "Price", 12, Site="North"), 100 * (15 - 8) + 200 * 20)
    # At 4 it would lose 16, so North goes without.
    assert_best(TWO_BUYERS.set("Demand", "Price", 4, Site="North"), 200 * 20)
