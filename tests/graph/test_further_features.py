"""The optional columns and sheets, each on a network whose optimum would be another without it."""

import pytest

from tests.support.books import CHAIN, SHOP, TRADER, TWO_ITEMS, TWO_PLANTS, UNTAXED
from tests.support.solving import assert_best, assert_infeasible


class TestResources:
    # An hour gains 2 on valves, and 0.5 on pumps that Backup would otherwise make.
    HOURS = TWO_ITEMS.add(
        resources="Site, Resource, Capacity; Works, Hours, 130",
        resource_usage="Site, Item, Resource, Usage; Works, Pump, Hours, 4; Works, Valve, Hours, 1",
    )

    def test_items_share_a_resource(self):
        assert_best(self.HOURS, 50 * 2 + 20 * 3 + 80 * 1)

    @pytest.mark.parametrize(
        ("extra", "cost", "gain"), [(100, 30, 50 - 30), (100, 60, 0), (3200, 150, 160 - 150)]
    )
    def test_extra_capacity_is_bought_whole_or_not_at_all(self, extra, cost, gain):
        book = self.HOURS.set("Resources", "Extra capacity", extra).set("Resources", "Extra cost", cost)
        assert_best(book, 240 + gain)

    def test_the_sites_entity_pays_for_extra_capacity_at_a_dc(self):
        book = CHAIN.add(
            resources="Site, Resource, Capacity, Extra capacity, Extra cost; Depot, Docks, 100, 100, 50",
            resource_usage="Site, Item, Resource, Usage; Depot, Coffee, Docks, 2",
        )
        assert_best(book, 1600 - 0.9 * 50)
        assert_best(book.set("Resources", "Extra cost", 1000), 1600 / 2)


class TestRecipes:
    # A cast pump costs 2 + 2 × 1 and a welded one 5 + 0.5 × 1, so they earn 5 and 3.5.
    RECIPES = UNTAXED.replace(
        production_costs="Site, Item, Recipe, Unit cost; Works, Pump, Cast, 2; Works, Pump, Welded, 5"
    ).add(
        sites="Site, Type; Mine, supplier",
        items="Item; Ore",
        lanes="From, To, Item; Mine, Works, Ore",
        purchase_prices="Supplier, Item, Unit price; Mine, Ore, 1",
        bom="Product, Component, Quantity, Recipe; Pump, Ore, 2, Cast; Pump, Ore, 0.5, Welded",
    )

    def test_the_cheaper_recipe_is_used(self):
        assert_best(self.RECIPES, 100 * 5)

    def test_recipes_mix_when_a_component_is_scarce(self):
        assert_best(self.RECIPES.add(agreements="Site, Item, Max supply; Mine, Ore, 110"), 40 * 5 + 60 * 3.5)

    def test_a_resource_can_limit_one_recipe(self):
        book = self.RECIPES.add(
            resources="Site, Resource, Capacity; Works, Furnace, 30",
            resource_usage="Site, Item, Recipe, Resource, Usage; Works, Pump, Cast, Furnace, 1",
        )
        assert_best(book, 30 * 5 + 70 * 3.5)

    def test_production_capacity_covers_all_recipes(self):
        book = self.RECIPES.add(production_capacity="Site, Item, Capacity; Works, Pump, 60")
        assert_best(book.set("Demand", "Minimum", 0), 60 * 5)

    def test_each_recipe_lies_in_a_scale_by_its_own_quantity(self):
        book = self.RECIPES.set("Production costs", "Max quantity", 80, Recipe="Cast")
        assert_best(book.set("Production costs", "Min quantity", 50, Recipe="Welded"), 50 * 5 + 50 * 3.5)


class TestRoutes:
    @pytest.mark.parametrize(("fixed_cost", "profit"), [(150, 300 - 150), (250, 100)])
    def test_a_fixed_cost_is_paid_only_if_the_route_is_used(self, fixed_cost, profit):
        assert_best(
            TWO_PLANTS.add(transport_capacity=f"From, To, Fixed cost; Works, Client, {fixed_cost}"), profit
        )

    def test_a_fixed_cost_is_paid_once_for_all_items(self):
        assert_best(TWO_ITEMS.add(transport_capacity="From, To, Fixed cost; Works, Client, 250"), 400 - 250)

    def test_a_familys_fixed_cost_leaves_other_items_alone(self):
        book = TWO_ITEMS.add(transport_capacity="From, To, Family, Fixed cost; Works, Client, Heavy, 250")
        assert_best(book, 100 * 1 + 50 * 2)

    def test_an_item_with_no_load_still_uses_the_route(self):
        book = UNTAXED.set("Lanes", "Load", 0)
        assert_best(book.add(transport_capacity="From, To, Capacity, Fixed cost; Works, Client, 5, 40"), 260)

    @pytest.mark.parametrize(
        ("route", "kept"), [("Farm, Works", 0.65), ("Works, Depot", 0.65), ("Depot, Shop", 0.9)]
    )
    def test_the_default_freight_payer_pays_the_fixed_cost(self, route, kept):
        book = CHAIN.set("Lanes", "Freight paid by", "buyer")
        assert_best(book.add(transport_capacity=f"From, To, Fixed cost; {route}, 100"), 1600 - kept * 100)

    @pytest.mark.parametrize(("min_load", "profit"), [(250, 400), (251, 100)])
    def test_a_route_is_idle_or_carries_its_min_load(self, min_load, profit):
        assert_best(
            TWO_ITEMS.add(transport_capacity=f"From, To, Min load; Works, Client, {min_load}"), profit
        )

    def test_min_load_can_shift_volume_to_a_dearer_route(self):
        book = TWO_PLANTS.set("Lanes", "Load", 2, From="Backup").add(
            transport_capacity="From, To, Capacity, Min load; Works, Client, 90; Backup, Client, , 80"
        )
        assert_best(book, 60 * 3 + 40 * 1)


class TestSingleSource:
    SINGLE = TWO_PLANTS.set("Demand", "Single source", "yes").add(
        production_capacity="Site, Item, Capacity; Works, Pump, 60"
    )

    def test_one_lane_brings_everything(self):
        assert_best(self.SINGLE, 100 * 1)

    def test_the_one_lane_may_bring_less_than_the_demand(self):
        assert_best(self.SINGLE.set("Demand", "Minimum", 0), 60 * 3)

    def test_it_can_allow_no_plan(self):
        assert_infeasible(self.SINGLE.add(production_capacity="Site, Item, Capacity; Backup, Pump, 60"))

    def test_an_outlets_own_production_is_not_a_lane(self):
        book = SHOP.set("Demand", "Single source", "yes")
        book = book.add(production_costs="Site, Item, Max quantity, Unit cost; Shop, Pump, 30, 2")
        assert_best(book, 30 * 8 + 70 * 3)


class TestDiscounts:
    # Two shops of different entities buy 100 and 50 pumps, and sell them at 10.
    TWO_SHOPS = TRADER.replace(
        entities="Entity, Tax rate; Free, 0; Taxed, 0.5",
        sites="Site, Type, Entity; Maker, supplier; North, outlet, Free; South, outlet, Taxed",
        lanes="From, To, Item; Maker, North, Pump; Maker, South, Pump",
        purchase_prices="Supplier, Item, Min quantity, Unit price; Maker, Pump, 0, 6; Maker, Pump, 120, 3",
        demand="Site, Item, Quantity, Price; North, Pump, 100, 10; South, Pump, 50, 10",
    )

    @pytest.mark.parametrize(
        ("basis", "discount", "price"),
        [
            ("lane", "all units", 6),
            ("total", "all units", 3),
            ("total", "incremental", (120 * 6 + 30 * 3) / 150),
        ],
    )
    def test_on_a_total_basis_the_groups_purchases_set_the_price_for_all(self, basis, discount, price):
        book = self.TWO_SHOPS.set("Purchase prices", "Basis", basis).set(
            "Purchase prices", "Discount", discount
        )
        assert_best(book, (100 + 0.5 * 50) * (10 - price))

    def test_a_lane_with_its_own_price_does_not_count_towards_the_total(self):
        book = self.TWO_SHOPS.set("Purchase prices", "Basis", "total")
        book = book.add(purchase_prices="Supplier, Item, Unit price, Buyer; Maker, Pump, 5, South")
        assert_best(book, 100 * 4 + 0.5 * 50 * 5)

    @pytest.mark.parametrize(
        ("scales", "profit"),
        [
            ([(0, 8), (20, 6), (70, 4)], 20 * 1 + 50 * 3 + 30 * 5),
            ([(0, 6), (60, 11)], 60 * 3),
            ([(0, 12), (40, 6)], 40 * -3 + 60 * 3),
            ([(0, 12), (60, 6)], 0),
            ([(30, 8), (70, 4)], 70 * 1 + 30 * 5),
            ([(101, 8), (150, 4)], 0),
        ],
        ids=["falling", "rising", "worth the dear start", "not worth it", "minimum order", "minimum not met"],
    )
    def test_under_an_incremental_discount_each_unit_pays_its_own_scale(self, scales, profit):
        header = ["Supplier", "Item", "Min quantity", "Unit price", "Discount"]
        book = TRADER.replace(
            purchase_prices=[header, *(["Maker", "Pump", *s, "incremental"] for s in scales)]
        )
        assert_best(book.set("Demand", "Minimum", 0), profit)


class TestFreightAndDuty:
    @pytest.mark.parametrize(("payer", "kept"), [("seller", 0.9), ("buyer", 0.65), ("best", 0.65)])
    def test_the_named_side_pays_the_freight(self, payer, kept):
        book = CHAIN.set("Lanes", "Unit cost", 1, From="Depot").set(
            "Lanes", "Freight paid by", payer, From="Depot"
        )
        assert_best(book, 1600 - kept * 100)

    def test_best_splits_the_freight_where_the_seller_breaks_even(self):
        # Works earns 200 at the fixed price, so it bears 200 of the 500 and Depot the rest.
        book = CHAIN.set("Transfer prices", "Max price", 12, Seller="Works")
        book = book.set("Lanes", "Unit cost", 5, From="Works").set(
            "Lanes", "Freight paid by", "best", From="Works"
        )
        assert_best(book, 1600 - 0.65 * 200 - 0.9 * 300)

    @pytest.mark.parametrize(("origin", "payer"), [("Maker", "seller"), ("Depot", "buyer")])
    def test_freight_that_a_supplier_or_customer_pays_is_not_the_groups(self, origin, payer):
        book = TRADER.set("Lanes", "Unit cost", 1).set("Lanes", "Freight paid by", payer, From=origin)
        assert_best(book, 100 * (10 - 6 - 1))

    def test_duty_is_on_the_invoice_without_the_freight(self):
        book = TRADER.set("Lanes", "Unit cost", 1).set("Lanes", "Duty rate", 0.1, From="Maker")
        assert_best(book, 100 * (10 - 2 - 6 * 1.1))

    @pytest.mark.parametrize(("rate", "price"), [(0.1, 24), (0.5, 18)])
    def test_the_buyer_pays_duty_and_enough_of_it_turns_the_best_price(self, rate, price):
        profit = 0.65 * 200 + 0.9 * 100 * (price - 12) + 0.65 * 100 * (30 - (1 + rate) * price)
        assert_best(CHAIN.set("Lanes", "Duty rate", rate, From="Depot"), profit)
