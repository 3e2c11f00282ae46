"""Each constraint family, on a network whose optimum would be another without it."""

import pytest

from tests.support.book import Book
from tests.support.books import SHOP, TRADER, TWO_ITEMS, TWO_PLANTS, UNTAXED, with_ore
from tests.support.solving import assert_best, assert_infeasible


class TestBalance:
    def test_a_recipe_uses_its_components_through_every_level(self):
        book = with_ore(UNTAXED, "Works").add(
            items="Item; Rotor",
            production_costs="Site, Item, Unit cost; Works, Rotor, 0.1",
            bom="Product, Component, Quantity; Pump, Rotor, 2; Rotor, Ore, 3",
        )
        assert_best(book, 300 - 200 * 0.1 - 600 * 0.25)

    def test_a_sites_own_recipe_replaces_the_general_one(self):
        book = with_ore(TWO_PLANTS, "Works", "Backup").add(
            bom="Product, Component, Quantity, Site; Pump, Ore, 12; Pump, Ore, 1, Backup"
        )
        assert_best(book, 100 * (1 - 0.25))

    def test_an_outlet_can_make_sell_and_ship_on(self):
        book = SHOP.add(
            sites="Site, Type; Client, customer",
            items="Item; Kit",
            lanes="From, To, Item, Unit cost; Shop, Client, Kit, 2",
            production_costs="Site, Item, Unit cost; Shop, Kit, 1",
            bom="Product, Component, Quantity; Kit, Pump, 2",
            demand="Site, Item, Quantity, Price; Shop, Kit, 10, 20; Client, Kit, 5, 21",
        )
        assert_best(book, 300 + 10 * (20 - 15) + 5 * (21 - 17))

    @pytest.mark.parametrize("book", [UNTAXED, SHOP], ids=["customer", "outlet"])
    def test_goods_cannot_be_dumped_to_reach_a_discount(self, book):
        costs = "Site, Item, Min quantity, Unit cost; Works, Pump, 0, 6; Works, Pump, 101, 1"
        assert_best(book.replace(production_costs=costs), 300)


class TestDemand:
    @pytest.mark.parametrize(("minimum", "sold"), [(None, 100), (30, 30), (0, 0)])
    def test_a_customer_gets_its_minimum_even_at_a_loss(self, minimum, sold):
        assert_best(UNTAXED.set("Demand", "Price", 5).set("Demand", "Minimum", minimum), -2 * sold)

    @pytest.mark.parametrize(("minimum", "sold"), [(None, 0), (30, 30)])
    def test_an_outlet_has_a_minimum_only_if_given_one(self, minimum, sold):
        assert_best(SHOP.set("Demand", "Price", 5).set("Demand", "Minimum", minimum), -2 * sold)

    def test_a_minimum_that_cannot_be_met_allows_no_plan(self):
        assert_infeasible(UNTAXED.add(production_capacity="Site, Item, Capacity; Works, Pump, 99"))

    @pytest.mark.parametrize(
        ("free_from", "max_surplus", "profit"),
        [(200, None, 800), (201, None, 300), (201, 101, 799), (150, 49, 300)],
    )
    def test_surplus_stops_at_its_maximum_or_else_at_the_quantity(self, free_from, max_surplus, profit):
        costs = f"Site, Item, Min quantity, Unit cost; Works, Pump, 0, 6; Works, Pump, {free_from}, 0"
        book = SHOP.replace(production_costs=costs).set("Demand", "Surplus cost", 0)
        assert_best(book.set("Demand", "Max surplus", max_surplus), profit)


class TestCapacities:
    def test_production_capacity_counts_usage(self):
        book = TWO_PLANTS.add(production_capacity="Site, Item, Usage, Capacity; Works, Pump, 2, 120")
        assert_best(book, 60 * 3 + 40 * 1)

    def test_site_capacity_is_shared_by_volume(self):
        # Per unit of volume a valve gains 2, and a pump gains 1 over one from Backup.
        assert_best(TWO_ITEMS.add(site_capacity="Site, Capacity; Works, 110"), 50 * 2 + 30 * 3 + 70 * 1)

    def test_site_capacity_for_a_family_leaves_other_items_alone(self):
        book = TWO_ITEMS.add(site_capacity="Site, Family, Capacity; Works, Heavy, 110")
        assert_best(book, 50 * 2 + 55 * 3 + 45 * 1)

    def test_site_capacity_counts_sales_and_surplus(self):
        costs = "Site, Item, Min quantity, Unit cost; Works, Pump, 0, 6; Works, Pump, 120, 1"
        book = SHOP.replace(production_costs=costs).set("Demand", "Surplus cost", 0)
        assert_best(book.add(site_capacity="Site, Capacity; Shop, 120"), 1000 - 120 * 2)
        assert_best(book.add(site_capacity="Site, Capacity; Shop, 119"), 300)
        assert_best(book.add(site_capacity="Site, Capacity; Shop, 80"), 80 * 3)

    def test_an_item_with_no_volume_takes_no_room(self):
        book = TWO_ITEMS.set("Items", "Volume", 0, Item="Valve").add(site_capacity="Site, Capacity; Works, 0")
        assert_best(book, 50 * 2 + 100 * 1)

    @pytest.mark.parametrize(
        ("family", "load", "from_works"), [(None, None, 30), ("Heavy", None, 55), ("Heavy", 5, 22)]
    )
    def test_transport_capacity_counts_the_load_or_else_the_volume(self, family, load, from_works):
        book = TWO_ITEMS.set("Lanes", "Load", load, From="Works", Item="Pump").add(
            transport_capacity=[["From", "To", "Family", "Capacity"], ["Works", "Client", family, 110]]
        )
        assert_best(book, 50 * 2 + from_works * 3 + (100 - from_works) * 1)


class TestAgreements:
    def test_max_supply_covers_all_of_a_sites_lanes(self):
        book = TWO_PLANTS.add(
            sites="Site, Type; Other, customer",
            lanes="From, To, Item, Unit cost; Works, Other, Pump, 1",
            demand="Site, Item, Quantity, Price; Other, Pump, 50, 10",
            agreements="Site, Item, Max supply; Works, Pump, 110",
        )
        assert_best(book, 110 * 3 + 40 * 1)

    def test_min_supply_is_bought_even_from_a_dearer_supplier(self):
        book = TRADER.add(
            sites="Site, Type; Rival, supplier",
            lanes="From, To, Item; Rival, Depot, Pump",
            purchase_prices="Supplier, Item, Unit price; Rival, Pump, 8",
            agreements="Site, Item, Min supply; Rival, Pump, 30",
        )
        assert_best(book, 70 * 3 + 30 * 1)

    def test_min_supply_beyond_all_demand_allows_no_plan(self):
        assert_infeasible(TRADER.add(agreements="Site, Item, Min supply; Maker, Pump, 101"))


class TestStatus:
    def test_a_closed_site_handles_nothing_and_costs_nothing(self):
        book = TWO_PLANTS.set("Sites", "Fixed cost", 50, Site="Works")
        assert_best(book.set("Sites", "Status", "closed", Site="Works"), 100 * 1)

    @pytest.mark.parametrize(("fixed_cost", "profit"), [(150, 300 - 150), (250, 100)])
    def test_an_optional_site_opens_only_if_it_pays(self, fixed_cost, profit):
        book = TWO_PLANTS.set("Sites", "Fixed cost", fixed_cost, Site="Works")
        assert_best(book.set("Sites", "Status", "optional", Site="Works"), profit)

    def test_an_optional_site_must_be_open_to_make_for_its_own_sales(self):
        book = SHOP.add(production_costs="Site, Item, Unit cost; Shop, Pump, 2")
        book = book.set("Sites", "Fixed cost", 500, Site="Shop").set(
            "Sites", "Status", "optional", Site="Shop"
        )
        assert_best(book, 100 * 8 - 500)

    @pytest.mark.parametrize(
        ("status", "profit"), [("open", 300 - 30 * 2), ("optional", 300), ("closed", 300)]
    )
    def test_min_supply_lapses_with_its_site(self, status, profit):
        book = TWO_PLANTS.add(agreements="Site, Item, Min supply; Backup, Pump, 30")
        assert_best(book.set("Sites", "Status", status, Site="Backup"), profit)

    @pytest.mark.parametrize(("status", "profit"), [("open", -30 * 2 - 70), ("optional", 0), ("closed", 0)])
    def test_minimum_and_shortage_cost_lapse_with_their_outlet(self, status, profit):
        book = SHOP.replace(
            demand="Site, Item, Quantity, Price, Minimum, Shortage cost; Shop, Pump, 100, 5, 30, 1"
        )
        assert_best(book.set("Sites", "Status", status, Site="Shop"), profit)

    def test_a_closed_customers_demand_lapses(self):
        assert_best(UNTAXED.set("Sites", "Status", "closed", Site="Client"), 0)


class TestNoRoundTrips:
    # A pump sent from East round to East again would move 3 of profit to Haven, and save 1.5 of tax.
    LOOP = Book(
        entities="Entity, Tax rate; Home, 0.5; Haven, 0",
        sites="Site, Type, Entity; East, plant, Home; West, dc, Haven; North, dc, Haven; Client, customer",
        items="Item; Pump",
        lanes="From, To, Item; East, Client, Pump; East, West, Pump",
        transfer_prices="""
            Seller, Item, Min price, Max price
            East, Pump, 5, 5
            West, Pump, 8, 8
            North, Pump, 8, 8
        """,
        production_costs="Site, Item, Unit cost; East, Pump, 6",
        demand="Site, Item, Quantity, Price; Client, Pump, 100, 10",
    )

    @pytest.mark.parametrize("way_back", ["West, East, Pump", "West, North, Pump; North, East, Pump"])
    def test_goods_never_go_round_to_move_profit(self, way_back):
        assert_best(self.LOOP.add(lanes=f"From, To, Item; {way_back}"), 0.5 * 400)

    def test_goods_never_go_round_to_meet_min_supply(self):
        book = self.LOOP.add(
            lanes="From, To, Item; West, East, Pump", agreements="Site, Item, Min supply; West, Pump, 10"
        )
        assert_infeasible(book)

    def test_two_items_may_use_a_loop_in_opposite_directions(self):
        book = SHOP.replace(sites="Site, Type, Entity; Works, outlet, Group; Shop, outlet, Group").add(
            items="Item; Valve",
            lanes="From, To, Item; Shop, Works, Pump; Shop, Works, Valve; Works, Shop, Valve",
            production_costs="Site, Item, Unit cost; Shop, Valve, 3",
            demand="Site, Item, Quantity, Price; Works, Valve, 50, 5",
        )
        assert_best(book, 300 + 50 * 2)
