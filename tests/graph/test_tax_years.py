"""What scales count, what shares a price, and tax, over periods and tax years."""

import pytest

from tests.support.books import PUMPS, SHOP, TRADER, by_month, in_months
from tests.support.solving import assert_best


def with_discount(book, start, **terms):
    """Pumps cost 5, not 6, from this quantity."""
    book = book.add(purchase_prices=f"Supplier, Item, Min quantity, Unit price; Maker, Pump, {start}, 5")
    for column, value in terms.items():
        book = book.set("Purchase prices", column.replace("_", " ").capitalize(), value)
    return book


class TestPurchases:
    # Each month earns 300 before any discount.
    @pytest.mark.parametrize(
        ("counted", "years", "saving"),
        [(None, "AAA", 0), ("period", "AAA", 0), ("year", "AAA", 300), ("year", "AAB", 200)],
    )
    def test_scales_count_a_period_or_a_tax_year(self, counted, years, saving):
        assert_best(with_discount(in_months(TRADER, years=years), 150, counted_over=counted), 900 + saving)

    def test_a_yearly_incremental_discount_is_on_the_units_above_it(self):
        assert_best(with_discount(in_months(TRADER), 250, counted_over="year", discount="incremental"), 950)

    @pytest.mark.parametrize(("basis", "saving"), [("lane", 0), ("total", 600)])
    def test_a_yearly_total_counts_all_buyers(self, basis, saving):
        book = in_months(TRADER).add(
            sites="Site, Type, Entity; Shop, outlet, Group",
            lanes="From, To, Item, Unit cost; Maker, Shop, Pump, 1",
            demand="Site, Item, Quantity, Price; Shop, Pump, 100, 10",
        )
        assert_best(with_discount(book, 500, counted_over="year", basis=basis), 1800 + saving)

    # Half must fly.
    TWO_MODES = in_months(TRADER, 1).replace(
        lanes="From, To, Item, Mode, Unit cost, Duty rate; Maker, Depot, Pump, Sea;"
        "Maker, Depot, Pump, Air, 0, 0.2; Depot, Client, Pump, , 1",
        transport_capacity="From, To, Mode, Capacity; Maker, Depot, Sea, 50",
    )

    def test_scales_count_all_modes_together(self):
        assert_best(with_discount(self.TWO_MODES, 100), 900 - 500 - 0.2 * 250)

    def test_all_modes_pay_duty_on_the_average_price_of_an_incremental_discount(self):
        assert_best(with_discount(self.TWO_MODES, 50, discount="incremental"), 900 - 550 - 0.2 * 275)


@pytest.mark.parametrize("policy", ["uniform", "per lane"])
class TestTransfers:
    # At a transfer price of p, a month earns 100 p − 700 + 0.8 × (3,000 − 100 p) = 1,700 + 20 p.
    # With duty at 40% it earns 1,700 − 12 p.
    GROUP = SHOP.replace(
        entities="Entity, Tax rate; Maker, 0; Retail, 0.2",
        sites="Site, Type, Entity; Works, plant, Maker; Shop, outlet, Retail",
        transfer_prices="Seller, Item, Min price, Max price; Works, Pump, 7, 9",
        demand="Site, Item, Quantity, Price; Shop, Pump, 100, 30",
    )

    @pytest.mark.parametrize(("years", "gain"), [("AA", (20 - 12) * 9), ("AB", 20 * 9 - 12 * 7)])
    def test_a_price_is_set_once_for_each_tax_year(self, policy, years, gain):
        book = by_month(in_months(self.GROUP, years=years), "Lanes", "Duty rate", 0, 0.4)
        assert_best(book.with_settings(price_policy=policy), 3400 + gain)

    def test_all_modes_have_one_price(self, policy):
        book = in_months(self.GROUP, 0).replace(
            lanes="From, To, Item, Mode, Unit cost, Duty rate;"
            "Works, Shop, Pump, Sea, 1; Works, Shop, Pump, Air, 1, 0.4",
            transport_capacity="From, To, Mode, Capacity; Works, Shop, Sea, 50",
        )
        assert_best(book.with_settings(price_policy=policy), 1700 + (10 - 6) * 9)

    @pytest.mark.parametrize(("years", "price"), [("AA", 9), ("AB", 7)])
    def test_scales_count_the_tax_years_quantity(self, policy, years, price):
        book = in_months(self.GROUP, years=years).replace(
            transfer_prices="Seller, Item, Min quantity, Min price, Max price;"
            "Works, Pump, 0, 7, 7; Works, Pump, 150, 9, 9"
        )
        assert_best(book.with_settings(price_policy=policy), 3400 + 40 * price)

    def test_a_tax_years_row_replaces_the_general_one(self, policy):
        book = in_months(self.GROUP, years="AB").add(
            transfer_prices="Seller, Item, Min price, Max price, Tax year; Works, Pump, 7, 8, B"
        )
        assert_best(book.with_settings(price_policy=policy), 3400 + 20 * 9 + 20 * 8)

    def test_goods_have_the_price_of_the_year_in_which_they_are_shipped(self, policy):
        book = in_months(self.GROUP, years="AB").add(
            transfer_prices="Seller, Item, Min price, Max price, Tax year; Works, Pump, 7, 8, B"
        )
        assert_best(book.set("Lanes", "Delay", 1).with_settings(price_policy=policy), 1700 + 20 * 9)

    def test_the_policy_says_whether_buyers_share_the_years_price(self, policy):
        book = in_months(self.GROUP, 2).add(
            sites="Site, Type, Entity; Abroad, outlet, Retail",
            lanes="From, To, Item, Unit cost, Duty rate; Works, Abroad, Pump, 1, 0.4",
            demand="Site, Item, Quantity, Price; Abroad, Pump, 100, 30",
        )
        abroad = 9 if policy == "uniform" else 7
        assert_best(book.with_settings(price_policy=policy), 2 * (3400 + 20 * 9 - 12 * abroad))


class TestTax:
    # At these prices a month earns −200, 100 or 500 before tax at 25%.
    @pytest.mark.parametrize(
        ("years", "prices", "profit"),
        [
            ("AA", (12, 5), 300 - 75),
            ("AB", (5, 12), 300 - 75),
            ("AB", (12, 5), 300 - 125),
            ("ABC", (5, 8, 12), 400 - 100),
            ("ABC", (12, 5, 8), 400 - 125),
            ("ABC", (8, 5, 12), 400 - 25 - 75),
        ],
    )
    def test_losses_are_carried_forward_and_never_back(self, years, prices, profit):
        assert_best(by_month(in_months(PUMPS, years=years), "Demand", "Price", *prices), profit)

    def test_invoice_freight_and_duty_are_booked_on_shipping(self):
        # Year A sells 100 at 30, and pays 6 + 1 + 3 for 200. Year B gives its 100 away.
        book = by_month(in_months(TRADER, years="AB"), "Demand", "Price", 30, 0).replace(
            entities="Entity, Tax rate; Group, 0.25",
            lanes="From, To, Item, Mode, Unit cost, Duty rate, Delay, Period; Depot, Client, Pump;"
            "Maker, Depot, Pump, Air, 1, 0.5, 0, M1; Maker, Depot, Pump, Sea, 1, 0.5, 1",
        )
        assert_best(book, 0.75 * 1000)

    def test_a_customers_revenue_is_booked_on_arrival(self):
        # Years A and B each pay 700. The 3,000 come in B: in A they would be taxed before B's costs.
        book = by_month(in_months(PUMPS, years="ABC"), "Demand", "Price", None, 30, 0).set(
            "Lanes", "Delay", 1
        )
        assert_best(book, 0.75 * 1600)
