"""Rows by period, stock, and stock in the accounts. A pump earns 3, and so a month 300."""

import pytest

from tests.support.books import (
    PUMPS,
    TRADER,
    TWO_PLANTS,
    UNTAXED,
    by_month,
    in_months,
    with_capacity,
    with_orders,
    with_ore,
)
from tests.support.solving import assert_best, assert_infeasible

MONTHS = in_months(UNTAXED)
FROM_ORE = with_ore(MONTHS, "Works").replace(bom="Product, Component, Quantity; Pump, Ore, 2")


def peak(book):
    """Works must end M1 with 50 and M2 with 100, unless there is another plant."""
    return with_capacity(with_orders(in_months(book), 50, 50, 200), 100, 100, 100)


class TestRowsByPeriod:
    def test_every_amount_is_for_one_period(self):
        assert_best(MONTHS.set("Sites", "Fixed cost", 50, Site="Works"), 3 * (300 - 50))

    def test_a_periods_row_replaces_the_general_one_whole(self):
        # M2's row has no Price, so its 40 pumps cost 7 and earn nothing.
        assert_best(MONTHS.add(demand="Site, Item, Quantity, Period; Client, Pump, 40, M2"), 600 - 280)

    def test_a_periods_scales_replace_all_the_general_ones(self):
        book = MONTHS.replace(
            production_costs="Site, Item, Min quantity, Unit cost, Period;"
            "Works, Pump, 0, 6; Works, Pump, 50, 4; Works, Pump, 0, 6.5, M2"
        )
        assert_best(book, 500 + 250 + 500)

    def test_a_blank_cell_of_a_table_laid_out_across_is_no_row(self):
        assert_best(
            MONTHS.replace(demand="Site, Item, Price, M1, M2, M3; Client, Pump, 10, 100, , 20"), 3 * 120
        )

    def test_an_agreement_holds_in_each_period(self):
        book = in_months(TWO_PLANTS).replace(
            agreements="Site, Item, Min supply, Period; Backup, Pump, 10; Backup, Pump, 50, M3"
        )
        assert_best(book, 900 - 2 * (10 + 10 + 50))


class TestCarrying:
    def test_nothing_is_carried_without_an_inventory_row(self):
        assert_infeasible(peak(UNTAXED))

    def test_each_closing_stock_pays_the_storage_cost(self):
        assert_best(peak(UNTAXED).replace(inventory="Site, Item, Storage cost; Works, Pump, 0.5"), 900 - 75)

    def test_the_holding_rate_is_for_a_year_of_365_days(self):
        # A pump in stock costs 10 × 0.365 / 365 = 0.01 a day.
        book = peak(UNTAXED).replace(inventory="Site, Item, Unit value; Works, Pump, 10")
        book = book.with_settings(holding_rate=0.365).set("Periods", "Days", 7, Period="M1")
        assert_best(book, 900 - 0.01 * (50 * 7 + 100 * 30))

    def test_days_follow_from_the_names_of_months(self):
        book = MONTHS.with_settings(holding_rate=0.365).replace(
            periods="Period; Jan 2027; Feb 2027",
            inventory="Site, Item, Unit value, Min stock; Works, Pump, 6, 100",
        )
        assert_best(book, 600 - 100 * 0.006 * (31 + 28))

    def test_stock_arrives_in_a_period_that_has_no_row_but_cannot_stay(self):
        book = with_capacity(MONTHS, 150, 100, 100).replace(
            inventory="Site, Item, Storage cost, Period; Works, Pump, 0.5, M1"
        )
        assert_best(with_orders(book, 100, 150, 100), 1050 - 25)
        assert_infeasible(with_orders(book, 100, 100, 150))

    def test_components_are_carried_too(self):
        # All 600 of the ore are bought in M1 at 0.25, and 400 and then 200 are stored at 0.125.
        book = FROM_ORE.replace(
            purchase_prices="Supplier, Item, Unit price, Period; Mine, Ore, 1; Mine, Ore, 0.25, M1",
            inventory="Site, Item, Storage cost; Works, Ore, 0.125",
        )
        assert_best(book, 900 - 150 - 75)

    def test_a_market_with_no_limit_takes_all_that_can_be_built_ahead(self):
        # All 300 are sold in M3, at a margin of 7, less 1 for each month in stock.
        book = by_month(MONTHS.set("Demand", "Quantity", "no limit"), "Demand", "Price", 10, 10, 14)
        book = with_capacity(book, 100, 100, 100).replace(
            inventory="Site, Item, Storage cost; Works, Pump, 1"
        )
        assert_best(book, 500 + 600 + 700)


class TestLimits:
    # With room for 60, Works ends M1 with 10 and M2 with 60, and Backup makes 40 at 2 more.
    STORED = peak(TWO_PLANTS).replace(
        items="Item, Family, Volume; Pump, Heavy, 2; Valve, Light",
        inventory="Site, Item, Storage cost; Works, Pump, 0.5",
    )

    def test_max_stock(self):
        assert_best(self.STORED.set("Inventory", "Max stock", 60), 900 - 35 - 80)

    @pytest.mark.parametrize(("family", "cost"), [("", 35 + 80), ("Heavy", 35 + 80), ("Light", 75)])
    def test_max_storage_counts_the_volume_of_its_family(self, family, cost):
        book = self.STORED.replace(site_capacity=f"Site, Family, Max storage; Works, {family}, 120")
        assert_best(book, 900 - cost)

    def test_min_stock_is_made_and_stored_in_every_period_the_last_included(self):
        book = MONTHS.replace(inventory="Site, Item, Min stock, Storage cost; Works, Pump, 20, 0.5")
        assert_best(book, 900 - 120 - 30)


class TestGivenStock:
    def test_opening_stock_comes_once_and_costs_its_value(self):
        assert_best(
            MONTHS.replace(inventory="Site, Item, Unit value, Opening stock; Works, Pump, 5, 40"), 940
        )

    def test_opening_stock_is_that_of_the_row_that_holds_in_the_first_period(self):
        book = MONTHS.replace(
            inventory="Site, Item, Unit value, Opening stock, Period;"
            "Works, Pump, 5, 40; Works, Pump, 5, 10, M1"
        )
        assert_best(book, 910)

    def test_a_general_due_in_comes_in_each_period(self):
        assert_best(
            MONTHS.replace(inventory="Site, Item, Unit value, Due in; Works, Pump, 4, 10"), 900 + 3 * 20
        )

    @pytest.mark.parametrize("status", ["closed", "optional", "flexible"])
    def test_opening_stock_due_in_and_min_stock_lapse_at_a_site_that_is_not_open(self, status):
        book = in_months(TWO_PLANTS).replace(
            inventory="Site, Item, Unit value, Opening stock, Due in, Min stock; Backup, Pump, 2, 50, 5, 10"
        )
        book = book.set("Sites", "Status", status, Site="Backup").set(
            "Sites", "Fixed cost", 1000, Site="Backup"
        )
        assert_best(book, 900)

    @pytest.mark.parametrize(("rent", "profit"), [(80, 500 - 3 * 80), (120, 300 - 120)])
    def test_a_site_must_stay_open_to_hold_stock(self, rent, profit):
        book = with_orders(in_months(TRADER), None, None, 100).add(
            purchase_prices="Supplier, Item, Unit price, Period; Maker, Pump, 4, M1",
            inventory="Site, Item; Depot, Pump",
        )
        book = book.set("Sites", "Status", "flexible", Site="Depot").set(
            "Sites", "Fixed cost", rent, Site="Depot"
        )
        assert_best(book, profit)


class TestTheLastPeriod:
    # The 100 pumps sold bring 900 after freight.
    ONE_MONTH = in_months(TRADER, 1).replace(inventory="Site, Item; Depot, Pump")
    DISCOUNT = "Supplier, Item, Min quantity, Unit price; Maker, Pump, 0, 6; Maker, Pump, 120, 3"

    def test_min_stock_keeps_its_value(self):
        assert_best(MONTHS.replace(inventory="Site, Item, Unit value, Min stock; Works, Pump, 6, 20"), 900)

    def test_more_is_written_off_and_still_pays_for_storage(self):
        book = self.ONE_MONTH.replace(
            purchase_prices=self.DISCOUNT,
            inventory="Site, Item, Unit value, Min stock, Storage cost; Depot, Pump, 3, 5, 0.5",
        )
        assert_best(book, 900 - 360 + 5 * 3 - 20 * 0.5)

    @pytest.mark.parametrize(
        ("sheet", "column", "value", "most"),
        [
            ("Inventory", "Max stock", None, 100 + 100),
            ("Inventory", "Max stock", 500, 100 + 500),
            ("Inventory", "Max stock", 30, 100 + 30),
            ("Inventory", "Min stock", 250, 100 + 250),
            ("Inventory", "Opening stock", 500, 100 + 600 - 500),
            ("Inventory", "Due in", 500, 100 + 600 - 500),
            ("Purchase prices", "Min quantity", 500, 100 + 600),
            ("Lanes", "Order multiple", 50, 100 + 150),
        ],
    )
    def test_how_much_a_site_may_end_with(self, sheet, column, value, most):
        # Depot can buy what it sells and what it may end with, less what it is given.
        book = self.ONE_MONTH.set(sheet, column, value).replace(agreements="Site, Item; Maker, Pump")
        assert_best(book.set("Agreements", "Min supply", most), 900 - 6 * most)
        assert_infeasible(book.set("Agreements", "Min supply", most + 1))

    def test_the_need_for_a_component_follows_from_its_products(self):
        # The 300 pumps take 600 of ore, and as much again may be left.
        book = FROM_ORE.replace(
            inventory="Site, Item; Works, Ore",
            agreements="Site, Item, Min supply, Period; Mine, Ore, 1200, M1",
        )
        assert_best(book, 900 - 300)
        assert_infeasible(book.set("Agreements", "Min supply", 1201))

    def test_without_periods_no_stock_is_built(self):
        book = self.ONE_MONTH.replace(purchase_prices=self.DISCOUNT)
        assert_best(book, 900 - 360)
        assert_best(in_months(book, 0), 300)

    @pytest.mark.parametrize(("opening", "made"), [(30, 70), (150, 0)])
    def test_without_periods_opening_stock_is_used_or_left(self, opening, made):
        book = in_months(UNTAXED, 0).replace(
            inventory=f"Site, Item, Unit value, Opening stock; Works, Pump, 5, {opening}"
        )
        assert_best(book, 900 - 5 * opening - 6 * made)


class TestAccounts:
    # The pumps are sold in the second tax year. They earn 300, and a loss then earns no credit.
    TWO_YEARS = with_orders(in_months(PUMPS, years="AB"), None, 100)

    @pytest.mark.parametrize(("value", "tax"), [(0, 75), (6, 75), (20, 0.25 * (2000 - 600))])
    def test_closing_stock_is_income_and_then_a_cost_at_the_same_value(self, value, tax):
        book = with_capacity(self.TWO_YEARS, 100, 0).replace(
            inventory=f"Site, Item, Unit value, Period; Works, Pump, {value}, M1; Works, Pump, 1, M2"
        )
        assert_best(book, 300 - tax)

    def test_goods_on_the_way_to_a_customer_have_the_sellers_value(self):
        book = self.TWO_YEARS.set("Lanes", "Delay", 1).replace(
            inventory="Site, Item, Unit value; Works, Pump, 20"
        )
        assert_best(book, 300 - 0.25 * (2000 - 700))

    @pytest.mark.parametrize(("holder", "tax"), [("Shop", 0.5 * (1200 - 700)), ("Works", 0.5 * 300)])
    def test_other_goods_in_transit_have_the_receivers_value_or_none(self, holder, tax):
        book = self.TWO_YEARS.replace(
            entities="Entity, Tax rate; Maker, 0; Retail, 0.5",
            sites="Site, Type, Entity; Works, plant, Maker; Shop, outlet, Retail",
            lanes="From, To, Item, Unit cost, Delay; Works, Shop, Pump, 1, 1",
            transfer_prices="Seller, Item, Min price, Max price; Works, Pump, 7, 7",
            demand="Site, Item, Quantity, Price, Minimum, Period; Shop, Pump, 100, 10, 100, M2",
            inventory=f"Site, Item, Unit value; {holder}, Pump, 12",
        )
        assert_best(book, 300 - tax)

    def test_goods_long_in_transit_are_valued_anew_at_each_periods_end(self):
        book = with_orders(in_months(PUMPS, years="AAB"), None, None, 100).set("Lanes", "Delay", 2)
        book = book.replace(
            inventory="Site, Item, Unit value, Period; Works, Pump, 50, M1; Works, Pump, 20, M2"
        )
        assert_best(book, 300 - 0.25 * (2000 - 700))

    def test_the_pipeline_cost_uses_the_row_of_the_period_of_shipping(self):
        # Ten days at 10 × 0.365 / 365 a day.
        book = with_orders(in_months(TRADER, 2), None, 100).with_settings(holding_rate=0.365)
        book = book.replace(
            lanes="From, To, Item, Unit cost, Delay, Lead time;"
            "Maker, Depot, Pump, 0, 1, 10; Depot, Client, Pump, 1",
            inventory="Site, Item, Unit value, Period; Depot, Pump, 10, M1; Depot, Pump, 50, M2",
        )
        assert_best(book, 300 - 10)
