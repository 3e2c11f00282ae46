"""Margins, true-ups, old losses and currencies, from the workbook to the optimum."""

import pytest

from tests.support.books import CHAIN, PUMPS, SHOP, UNTAXED, by_month, in_months
from tests.support.solving import assert_best, assert_best_or_none, assert_infeasible

# The group earns 2,300 before tax, and pays 20% on Retail's part, which is 3,000 − 100 × the price.
GROUP = in_months(SHOP, 0).replace(
    entities="Entity, Tax rate; Maker, 0; Retail, 0.2",
    sites="Site, Type, Entity; Works, plant, Maker; Shop, outlet, Retail",
    transfer_prices="Seller, Item, Min price, Max price; Works, Pump, 7, 29",
    demand="Site, Item, Quantity, Price, Minimum; Shop, Pump, 100, 30, 100",
)


def with_terms(book, entity, **terms):
    for column, value in terms.items():
        book = book.set("Entities", column.replace("_", " ").capitalize(), value, Entity=entity)
    return book


def with_band(book, low, high):
    return book.set("Transfer prices", "Min price", low).set("Transfer prices", "Max price", high)


def price_of(decisions):
    (shipment,) = decisions.shipments.values()
    return pytest.approx(shipment.transfer_price, abs=0.01)


def true_ups_of(decisions):
    settled = {entity: amount for (entity, _), amount in decisions.true_ups.items() if abs(amount) > 0.5}
    return pytest.approx(settled, abs=0.5)


class TestMargins:
    @pytest.mark.parametrize("policy", ["uniform", "per lane"])
    @pytest.mark.parametrize(
        ("entity", "terms", "price"),
        [
            ("Retail", {"min_margin": 0.1}, 27),  # 300 on sales of 3,000
            ("Retail", {"min_margin": 0.25, "margin_on": "costs"}, 24),  # 600 on costs of 2,400
            ("Maker", {"max_margin": 0.5}, 14),  # 700 on intercompany sales of 1,400
            ("Maker", {"max_margin": 0.5, "margin_on": "costs"}, 10.5),  # 350 on costs of 700
            ("Retail", {"min_margin": 0.02, "max_margin": 0.5}, 29),  # 100 is within the range
        ],
    )
    def test_a_margin_holds_the_price_inside_its_band(self, entity, terms, price, policy):
        book = with_terms(GROUP, entity, **terms).with_settings(price_policy=policy)
        assert price_of(assert_best(book, 2300 - 0.2 * (3000 - 100 * price))) == price

    def test_a_margin_that_no_price_gives_allows_no_plan(self):
        assert_infeasible(with_terms(GROUP, "Retail", min_margin=0.8))  # 2,300 of 3,000 at most

    def test_an_entity_that_does_nothing_keeps_any_margin(self):
        assert_best(with_terms(GROUP, "Retail", min_margin=0.8).set("Demand", "Minimum", 0), 0)

    def test_a_margin_holds_where_there_are_no_sales(self):
        book = GROUP.add(
            entities="Entity, Tax rate, Min margin; Idle, 0.3, 0.05",
            sites="Site, Type, Entity, Fixed cost; Shed, dc, Idle, 50",
        )
        assert_infeasible(book)
        assert true_ups_of(assert_best(with_terms(book, "Idle", principal="Maker"), 2280 - 50)) == {
            "Idle": 50
        }

    def test_a_margin_holds_back_sales_where_the_price_is_fixed(self):
        # Retail earns 600 in all, which is 12.5% of 4,800. So Stall sells 75, on which Maker earns 17 each.
        book = with_band(with_terms(GROUP, "Retail", min_margin=0.125), 24, 24).add(
            sites="Site, Type, Entity; Stall, outlet, Retail",
            lanes="From, To, Item, Unit cost; Works, Stall, Pump, 1",
            demand="Site, Item, Quantity, Price; Stall, Pump, 100, 24",
        )
        assert_best(book, 2300 + 75 * 17 - 120)

    @pytest.mark.parametrize(("policy", "price"), [("uniform", 27), ("per lane", 29)])
    def test_one_buyers_margin_sets_the_price_for_all(self, policy, price):
        book = with_terms(GROUP, "Retail", min_margin=0.1).add(
            entities="Entity, Tax rate; Other, 0.2",
            sites="Site, Type, Entity; Stall, outlet, Other",
            lanes="From, To, Item, Unit cost; Works, Stall, Pump, 1",
            demand="Site, Item, Quantity, Price; Stall, Pump, 100, 30",
        )
        assert_best(book.with_settings(price_policy=policy), 4600 - 60 - 0.2 * (3000 - 100 * price))

    # At the top price the months give Retail 100 and 1,100. Alone, the first must be raised to 300.
    @pytest.mark.parametrize(("years", "taxed"), [("AA", 1200), ("AB", 1400)])
    def test_a_margin_holds_in_each_tax_year(self, years, taxed):
        book = by_month(
            in_months(with_terms(GROUP, "Retail", min_margin=0.1), years=years), "Demand", "Price", 30, 40
        )
        assert_best(book, 2300 + 3300 - 0.2 * taxed)

    # Making the last stock costs 300, which its value gives back. So 300 is earned on 700: 42.9%.
    @pytest.mark.parametrize(("margin", "profit"), [(0.42, 300), (0.43, None)])
    def test_costs_are_net_of_the_change_in_stock(self, margin, profit):
        book = in_months(UNTAXED, 1).replace(
            inventory="Site, Item, Unit value, Min stock; Works, Pump, 6, 50"
        )
        assert_best_or_none(with_terms(book, "Group", min_margin=margin, margin_on="costs"), profit)


class TestTrueUps:
    # At the top price of 9 Retail would earn 2,100, where it may keep 60 to 120.
    LIMITED = with_band(with_terms(GROUP, "Retail", min_margin=0.02, max_margin=0.04), 7, 9)
    SETTLED = with_terms(LIMITED, "Retail", principal="Maker")

    def test_with_no_principal_there_is_none(self):
        assert_infeasible(self.LIMITED)

    def test_the_price_does_all_it_can_and_the_true_up_the_rest(self):
        decisions = assert_best(self.SETTLED, 2300 - 0.2 * 60)
        assert (price_of(decisions), true_ups_of(decisions)) == (9, {"Retail": 60 - 2100})

    def test_there_is_none_where_a_price_will_do(self):
        decisions = assert_best(with_band(self.SETTLED, 7, 35), 2300 - 0.2 * 60)
        assert (price_of(decisions), true_ups_of(decisions)) == (29.4, {})

    def test_at_equal_tax_rates_it_reaches_only_the_nearer_end(self):
        decisions = assert_best(with_terms(self.SETTLED, "Maker", tax_rate=0.2), 0.8 * 2300)
        assert true_ups_of(decisions) == {"Retail": 120 - 2100}

    def test_it_may_be_received(self):
        # At 32 Retail would lose 200.
        assert true_ups_of(assert_best(with_band(self.SETTLED, 32, 34), 2300 - 0.2 * 60)) == {"Retail": 260}

    def test_it_is_no_part_of_the_costs(self):
        # The lowest price makes Retail's costs 700, and 2% of them the least that is taxed.
        decisions = assert_best(with_terms(self.SETTLED, "Retail", margin_on="costs"), 2300 - 0.2 * 14)
        assert true_ups_of(decisions) == {"Retail": 14 - 2300}

    def test_it_bears_no_duty(self):
        assert_best(self.SETTLED.set("Lanes", "Duty rate", 0.1), 2300 - 70 - 0.2 * 60)

    def test_with_no_min_margin_it_takes_all_the_profit_and_no_more(self):
        decisions = assert_best(with_terms(self.SETTLED, "Retail", min_margin=None), 2300)
        assert true_ups_of(decisions) == {"Retail": -2100}

    def test_it_is_settled_for_each_tax_year(self):
        book = by_month(in_months(self.SETTLED, years="AB"), "Demand", "Price", 30, 40)
        true_ups = assert_best(book, 2300 + 3300 - 0.2 * (60 + 80)).true_ups
        by_year = {year.name: amount for (_, year), amount in true_ups.items()}
        assert by_year == pytest.approx({"A": 60 - 2100, "B": 80 - 3100}, abs=0.5)

    def test_a_principal_has_no_effect_without_a_margin(self):
        assert (
            true_ups_of(assert_best(with_terms(GROUP, "Retail", principal="Maker"), 2300 - 0.2 * 100)) == {}
        )

    def test_a_principals_own_margin_counts_what_it_settles(self):
        # Maker may keep 90% of sales of 900 at most, and Retail 120, of 2,300.
        assert_infeasible(with_terms(self.SETTLED, "Maker", max_margin=0.9))

    def test_a_principal_may_have_a_principal(self):
        # Of 2,000, Retail keeps 2% of 3,000 and Maker 10% of 1,000. The rest goes to Hub.
        book = with_terms(in_months(CHAIN, 0), "Retail", min_margin=0.02, max_margin=0.04, principal="Maker")
        book = with_terms(book, "Maker", min_margin=0.1, max_margin=0.2, margin_on="costs", principal="Hub")
        assert_best(book, 2000 - 0.35 * 160 - 0.1 * 1840)


class TestSpendingForNothing:
    # It would earn 300, but may keep only 250.
    CAPPED = with_terms(in_months(UNTAXED, 0), "Group", max_margin=0.25)

    def with_resource(self, columns, values):
        return self.CAPPED.replace(
            resources=f"Site, Resource, {columns}; Works, Hours, {values}",
            resource_usage="Site, Item, Resource; Works, Pump, Hours",
        )

    def test_money_cannot_just_vanish(self):
        assert_infeasible(self.CAPPED)

    @pytest.mark.parametrize(("status", "profit"), [("open", 210), ("optional", 210), ("closed", None)])
    def test_an_idle_setup_needs_an_open_site(self, status, profit):
        book = self.CAPPED.add(
            sites=f"Site, Type, Entity, Fixed cost, Status; Annex, plant, Group, 10, {status}",
            production_costs="Site, Item, Unit cost, Setup cost; Annex, Pump, 6, 80",
        )
        assert_best_or_none(book, profit)

    @pytest.mark.parametrize(("min_load", "profit"), [(0, 230), (10, None)])
    def test_an_empty_route_keeps_its_min_load(self, min_load, profit):
        book = self.CAPPED.add(
            sites="Site, Type, Entity; Shed, dc, Group",
            lanes="From, To, Item; Works, Shed, Pump",
            transport_capacity=f"From, To, Fixed cost, Min load; Works, Shed, 70, {min_load}",
        )
        assert_best_or_none(book, profit)

    # Two trucks leave 260.
    @pytest.mark.parametrize(("size", "profit"), [(50, 240), (60, None)])
    def test_one_more_truck_may_follow_full_ones(self, size, profit):
        trucks = f"From, To, Truck size, Truck cost; Works, Client, {size}, 20"
        assert_best_or_none(self.CAPPED.replace(transport_capacity=trucks), profit)

    @pytest.mark.parametrize(
        ("terms", "profit"),
        [("200, 1,", 250), ("no limit, 1,", 250), ("200, 0.4,", None), ("200, 1, 40", None)],
    )
    def test_overtime_is_within_the_use_and_its_max(self, terms, profit):
        assert_best_or_none(self.with_resource("Capacity, Overtime cost, Max overtime", terms), profit)

    @pytest.mark.parametrize(("hire", "profit"), [(20, 250), (10, None)])
    def test_no_more_are_replaced_than_there_were(self, hire, profit):
        book = self.with_resource(
            "Capacity, Crew, Max crew, Hire cost, Release cost", f"50, 2, 2, {hire}, 10"
        )
        assert_best_or_none(book, profit)

    def test_extra_capacity_may_go_unused(self):
        assert_best(self.with_resource("Capacity, Extra capacity, Extra cost", "200, 10, 75"), 225)

    @pytest.mark.parametrize("status", ["optional", "flexible"])
    def test_opening_and_closing_are_paid_only_at_a_real_change(self, status):
        sites = f"""Site, Type, Entity, Status, Open at start, Opening cost, Closing cost
            Works, plant, Group, {status}, yes, 100, 100; Client, customer"""
        assert_infeasible(self.CAPPED.replace(sites=sites))


class TestLossBroughtForward:
    # Each year earns 300, taxed at 25%.
    @pytest.mark.parametrize(
        ("years", "loss", "profit"), [("A", 100, 250), ("A", 1000, 300), ("AB", 400, 550)]
    )
    def test_it_lowers_the_tax_until_it_is_used_and_the_rest_is_worth_nothing(self, years, loss, profit):
        assert_best(with_terms(in_months(PUMPS, years=years), "Group", loss_brought_forward=loss), profit)

    def test_it_draws_just_so_much_profit(self):
        book = with_terms(with_terms(GROUP, "Retail", loss_brought_forward=500), "Maker", tax_rate=0.1)
        assert price_of(assert_best(book, 2300 - 0.1 * 1800)) == 25

    def test_it_plays_no_part_in_a_margin(self):
        assert_best(with_terms(in_months(PUMPS, 0), "Group", min_margin=0.3, loss_brought_forward=100), 250)


class TestCurrencies:
    @staticmethod
    def over_two_years(book):
        rates = "Currency, Rate, Tax year; EUR, 1.25; EUR, 1.5, B"
        return in_months(book, years="AB").replace(currencies=rates).with_settings(currency="USD")

    @pytest.mark.parametrize(
        ("sheet", "profit"),
        [
            ("Demand", 600 + 1000 * (0.25 + 0.5)),
            ("Lanes", 600 - 100 * (0.25 + 0.5)),
            ("Production costs", 600 - 600 * (0.25 + 0.5)),
        ],
    )
    def test_a_rows_money_is_at_each_years_rate(self, sheet, profit):
        assert_best(self.over_two_years(UNTAXED).set(sheet, "Currency", "EUR"), profit)

    def test_the_reporting_currency_needs_no_rate(self):
        assert_best(self.over_two_years(UNTAXED).set("Demand", "Currency", "USD"), 600)

    def test_a_sites_costs_are_at_each_years_rate(self):
        sites = """Site, Type, Entity, Status, Fixed cost, Handling cost, Opening cost, Currency
            Works, plant, Group, optional, 40, 0.4, 20, EUR; Client, customer"""
        assert_best(self.over_two_years(UNTAXED).replace(sites=sites), 600 - 80 * (1.25 + 1.5) - 20 * 1.25)

    def test_a_price_band_moves_with_the_rate(self):
        # The top price is 20 and then 24, which leave Retail 1,000 and 600.
        book = with_band(self.over_two_years(GROUP), 7, 16).set("Transfer prices", "Currency", "EUR")
        assert_best(book, 4600 - 0.2 * 1600)

    def test_an_entitys_currency_converts_only_its_old_loss_at_the_first_rate(self):
        book = with_terms(self.over_two_years(PUMPS), "Group", currency="EUR", loss_brought_forward=320)
        assert_best(book, 600 - 0.25 * (600 - 400))
