"""The planner's own limits, and the price of emissions, from the workbook to the optimum."""

import pytest

from tests.support.books import (
    PUMPS,
    TRADER,
    TWO_ITEMS,
    TWO_PLANTS,
    UNTAXED,
    in_months,
    with_capacity,
    with_orders,
)
from tests.support.solving import assert_best, assert_best_or_none

# A pump earns 3 from Works and 1 from Backup, and 100 must be sold.
PLANTS = in_months(TWO_PLANTS, 0)


def limited(book, *rows):
    """Each row is "Measure | Where | Factor | Min | Max | Per", of one limit."""
    header = "Limit | Measure | Where | Factor | Min | Max | Per"
    return book.replace(limits="\n".join([header, *(f"Rule | {row}" for row in rows)]))


class TestLimits:
    @pytest.mark.parametrize(
        ("rows", "from_backup"),
        [
            (["shipped | From = Works | | | 70"], 30),
            (["made | Site = Works | 2 | | 70"], 65),
            (["made | Site = Backup | | 20"], 20),
            (["made | Site = Backup | -1 | | -20"], 20),
            (["made | Site = Works | | 10 | 90"], 10),
            (["made | Site = Works | -1 | | 0"], 0),  # a sum below 0 is no breach
            (["made | Site = Works", "shipped | | -0.6 | | 0"], 40),  # a share of the whole
            (
                ["made | Site = Works | | | 150", "shipped | From = Works"],
                25,
            ),  # what two rows match counts twice
        ],
    )
    def test_the_sum_of_the_rows_lies_between_min_and_max(self, rows, from_backup):
        assert_best(limited(PLANTS, *rows), 300 - 2 * from_backup)

    @pytest.mark.parametrize("row", ["made | | | | 99", "sold | | | 101", "open | | | | 1"])
    def test_a_limit_can_leave_no_plan(self, row):
        assert_best_or_none(limited(PLANTS, row), None)

    @pytest.mark.parametrize(
        "where", ["From.Region = Asia", "Distance > 500", "Mode = Sea", "From.Age <= 10; To.Type = customer"]
    )
    def test_where_picks_by_any_column(self, where):
        book = PLANTS.replace(
            sites="Site, Type, Entity, Region, Age; Works, plant, Group, Asia, 10;"
            "Backup, plant, Group, Europe, 11; Client, customer",
            lanes="From, To, Item, Unit cost, Mode, Distance;"
            "Works, Client, Pump, 1, Sea, 900; Backup, Client, Pump, 1, Road, 500",
        )
        assert_best(limited(book, f"shipped | {where} | | | 70"), 240)

    def test_where_picks_by_an_items_family(self):
        assert_best(limited(in_months(TWO_ITEMS, 0), "sold | Item.Family = Light | | | 20"), 300 + 20 * 2)

    @pytest.mark.parametrize(
        ("per", "from_works"), [("", 240), ("period", 240), ("year", 160), ("horizon", 80)]
    )
    def test_per_says_over_how_long(self, per, from_works):
        book = limited(in_months(TWO_PLANTS, years="AAB"), f"made | Site = Works | | | 80 | {per}")
        assert_best(book, 300 + 2 * from_works)

    def test_where_picks_a_period(self):
        assert_best(limited(in_months(TWO_PLANTS), "made | Site = Works; Period = M2 | | | 80"), 900 - 40)

    @pytest.mark.parametrize(("row", "sold"), [("shipped | Period = M1", 30), ("sold | Period = M2", 30)])
    def test_shipped_counts_on_leaving_and_sold_on_arrival(self, row, sold):
        book = (
            with_orders(in_months(UNTAXED, 2), None, 100).set("Demand", "Minimum", 0).set("Lanes", "Delay", 1)
        )
        assert_best(limited(book, f"{row} | | | {sold}"), 3 * sold)

    def test_sold_is_what_is_delivered(self):
        # 40 orders wait for a month, at 0.5 each.
        book = with_orders(in_months(UNTAXED, 2), 100, 0).set("Demand", "Late cost", 0.5)
        assert_best(limited(book, "sold | | | | 60"), 300 - 20)

    def test_stock_is_closing_stock(self):
        # Only what is made in the first month can be sold in the second.
        book = with_capacity(with_orders(in_months(UNTAXED, 2), None, 100), 100, 0).set(
            "Demand", "Minimum", 0
        )
        book = book.replace(inventory="Site, Item, Storage cost; Works, Pump, 1")
        assert_best(limited(book, "stock | | | | 40"), 40 * 2)

    # Backup is always open. Works may be, in each month, and then gains 200.
    @pytest.mark.parametrize(
        ("status", "most", "months"), [("flexible", 5, 2), ("optional", 5, 0), ("optional", 6, 3)]
    )
    def test_open_counts_each_period_of_the_groups_sites(self, status, most, months):
        book = in_months(TWO_PLANTS).set("Sites", "Status", status, Site="Works")
        assert_best(limited(book, f"open | | | | {most} | horizon"), 300 + 200 * months)

    def test_a_min_opens_a_site_that_does_not_pay(self):
        book = PLANTS.set("Sites", "Status", "optional", Site="Backup").set(
            "Sites", "Fixed cost", 30, Site="Backup"
        )
        assert_best(limited(book, "open | Site.Type = plant | | 2"), 270)

    def test_setups_count_whatever_is_made_even_with_no_setup_cost(self):
        # Works makes the pumps, and valves are left out.
        assert_best(limited(in_months(TWO_ITEMS, 0), "setups | | | | 1"), 300)

    def test_a_min_on_setups_is_met_by_an_idle_one_that_costs_and_uses_as_much(self):
        # The valves' setup costs 25 and takes 30 of the hours, so 30 pumps come from Backup.
        book = PLANTS.add(
            items="Item; Valve",
            production_costs="Site, Item, Unit cost, Setup cost; Works, Valve, 3, 25",
            resources="Site, Resource, Capacity; Works, Hours, 100",
            resource_usage="Site, Item, Resource, Setup usage; Works, Pump, Hours; Works, Valve, Hours, 30",
        )
        assert_best(limited(book, "setups | Item = Valve | | 1"), 300 - 25 - 60)

    EXTENSIBLE = in_months(TWO_PLANTS).replace(
        resources="Site, Resource, Capacity, Extra capacity, Extra cost; Works, Hours, 50, 50, 30",
        resource_usage="Site, Item, Resource; Works, Pump, Hours",
    )

    def test_expansions_count_each_purchase_of_extra_capacity(self):
        # A month earns 200 without, and 270 with.
        assert_best(limited(self.EXTENSIBLE, "expansions | | | | 2 | horizon"), 200 + 2 * 270)

    def test_an_expansion_counts_even_where_the_resource_has_no_limit(self):
        # With no limit a month earns 300, and the one expansion asked for costs 30.
        book = self.EXTENSIBLE.set("Resources", "Capacity", "no limit")
        assert_best(limited(book, "expansions | | | 1 | | horizon"), 3 * 300 - 30)

    def test_an_expansion_needs_an_open_site(self):
        book = self.EXTENSIBLE.set("Sites", "Status", "flexible", Site="Works")
        book = book.set("Sites", "Fixed cost", 500, Site="Works")
        assert_best(limited(book, "expansions | | | 1 | | horizon"), 2 * 100 + 270 - 500)

    # Each pump from Works emits 2 in the making and 1 on the way, and the site 60.
    @pytest.mark.parametrize(("most", "from_works"), [(360, 100), (210, 50), (60, 0)])
    def test_emissions_add_up_sites_production_and_lanes(self, most, from_works):
        book = PLANTS.set("Sites", "Emissions", 60, Site="Works").set("Lanes", "Emissions", 1, From="Works")
        book = book.set("Production costs", "Emissions", 2, Site="Works")
        assert_best(limited(book, f"emissions | | | | {most}"), 100 + 2 * from_works)

    def test_emissions_count_purchases_and_what_an_outsider_carries(self):
        book = in_months(TRADER, 0).set("Demand", "Minimum", 0).set("Purchase prices", "Emissions", 3)
        book = book.set("Lanes", "Emissions", 1, From="Maker").set("Lanes", "Freight paid by", "seller")
        assert_best(limited(book, "emissions | | | | 200"), 50 * 3)


class TestCarbonPrice:
    # Maker pays no tax and Retail 50%. Each earns 1,000 before tax, so 100 of carbon costs 100 or 50.
    GROUP = (
        in_months(UNTAXED, 0)
        .replace(
            entities="Entity, Tax rate; Maker, 0; Retail, 0.5",
            sites="Site, Type, Entity; Mine, supplier; Works, plant, Maker; Shop, outlet, Retail",
            items="Item; Pump; Box; Kit",
            lanes="From, To, Item; Works, Shop, Pump; Mine, Shop, Box",
            purchase_prices="Supplier, Item, Unit price; Mine, Box, 1",
            transfer_prices="Seller, Item, Min price, Max price; Works, Pump, 16, 16",
            production_costs="Site, Item, Unit cost; Works, Pump, 6; Shop, Kit, 0",
            bom="Product, Component, Quantity; Kit, Pump, 1; Kit, Box, 1",
            demand="Site, Item, Quantity, Price; Shop, Kit, 100, 27",
        )
        .with_settings(carbon_price=0.5)
    )

    @pytest.mark.parametrize(
        ("origin", "payer", "cost"),
        [
            ("Works", None, 100),
            ("Works", "buyer", 50),
            ("Works", "best", 50),
            ("Mine", None, 50),
            ("Mine", "seller", 0),
        ],
    )
    def test_whoever_pays_the_freight_pays_for_the_carriage(self, origin, payer, cost):
        book = self.GROUP.set("Lanes", "Emissions", 2, From=origin)
        assert_best(book.set("Lanes", "Freight paid by", payer, From=origin), 1500 - cost)

    @pytest.mark.parametrize(
        ("sheet", "where", "emissions", "cost"),
        [
            ("Purchase prices", {}, 2, 50),
            ("Production costs", {"Site": "Works"}, 2, 100),
            ("Production costs", {"Site": "Shop"}, 2, 50),
            ("Sites", {"Site": "Works"}, 200, 100),
            ("Sites", {"Site": "Shop"}, 200, 50),
        ],
    )
    def test_the_buyer_the_maker_and_the_owner_pay_for_theirs(self, sheet, where, emissions, cost):
        assert_best(self.GROUP.set(sheet, "Emissions", emissions, **where), 1500 - cost)

    def test_a_purchases_carbon_bears_no_duty(self):
        book = self.GROUP.set("Purchase prices", "Emissions", 2).set("Lanes", "Duty rate", 0.2, From="Mine")
        assert_best(book, 1500 - 50 - 10)

    @pytest.mark.parametrize(("price", "profit"), [(0, 300), (0.1, 200), (0.5, 100)])
    def test_a_high_price_moves_production(self, price, profit):
        book = PLANTS.set("Production costs", "Emissions", 10, Site="Works")
        assert_best(book.with_settings(carbon_price=price), profit)

    def test_a_site_emits_only_while_it_is_open(self):
        book = with_orders(in_months(UNTAXED), 100, None, 100).set(
            "Sites", "Status", "flexible", Site="Works"
        )
        assert_best(
            book.set("Sites", "Emissions", 80, Site="Works").with_settings(carbon_price=0.5), 600 - 80
        )

    def test_it_is_paid_in_the_year_of_shipping(self):
        # Year A has 1,200 in transit, against costs of 700 and 100 of carbon. Year B's loss saves no tax.
        book = with_orders(in_months(PUMPS, years="AB"), None, 100).set("Lanes", "Delay", 1)
        book = book.replace(inventory="Site, Item, Unit value; Works, Pump, 12").set("Lanes", "Emissions", 2)
        assert_best(book.with_settings(carbon_price=0.5), 200 - 0.25 * 400)
