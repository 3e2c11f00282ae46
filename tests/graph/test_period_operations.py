"""Lanes, late orders, setups, crews and sites over periods. A pump earns 3, or 1 from Backup."""

import pytest

from tests.support.books import (
    PUMPS,
    SHOP,
    TRADER,
    TWO_PLANTS,
    UNTAXED,
    by_month,
    in_months,
    with_capacity,
    with_orders,
)
from tests.support.solving import assert_best, assert_infeasible

# Client must have its 100 a month. Shop need not.
MONTHS, SHOP_MONTHS = in_months(UNTAXED), in_months(SHOP)


def with_site(book, site, **cells):
    for column, value in cells.items():
        book = book.set("Sites", column.replace("_", " ").capitalize(), value, Site=site)
    return book


def by_sea_or_air(book, destination):
    """Sea saves the freight of 1."""
    return book.replace(
        lanes=f"From, To, Item, Mode, Unit cost; Works, {destination}, Pump, Sea, 0;"
        f"Works, {destination}, Pump, Air, 1"
    )


class TestLanes:
    def test_the_slow_mode_serves_every_period_that_it_can_reach(self):
        assert_best(by_sea_or_air(MONTHS, "Client").set("Lanes", "Delay", 2, Mode="Sea"), 900 + 100)

    def test_nothing_is_on_its_way_before_the_first_period(self):
        assert_infeasible(MONTHS.set("Lanes", "Delay", 1))

    def test_nothing_may_arrive_after_the_last_period(self):
        book = SHOP_MONTHS.set("Lanes", "Delay", 1).replace(inventory="Site, Item; Shop, Pump")
        assert_best(book.replace(agreements="Site, Item, Min supply, Period; Works, Pump, 10, M2"), 600)
        assert_infeasible(book.replace(agreements="Site, Item, Min supply, Period; Works, Pump, 10, M3"))

    def test_a_customer_pays_the_price_of_the_period_of_arrival(self):
        book = by_month(MONTHS.set("Lanes", "Delay", 1), "Demand", "Price", None, 10, 15)
        assert_best(book, 300 + 800)

    def test_freight_is_that_of_the_period_of_shipping(self):
        book = by_month(with_orders(MONTHS, None, 100).set("Lanes", "Delay", 1), "Lanes", "Unit cost", 2, 9)
        assert_best(book, 200)

    def test_a_flow_is_a_whole_number_of_order_multiples(self):
        assert_best(SHOP_MONTHS.set("Lanes", "Order multiple", 30), 3 * 270)
        assert_infeasible(MONTHS.set("Lanes", "Order multiple", 30))

    @pytest.mark.parametrize(("size", "profit"), [(45, 270 - 80), (50, 300 - 80), (10, 0)])
    def test_a_truck_runs_only_if_its_load_pays_for_it(self, size, profit):
        book = SHOP_MONTHS.replace(
            transport_capacity=f"From, To, Truck size, Truck cost; Works, Shop, {size}, 40"
        )
        assert_best(book, 3 * profit)

    def test_trucks_hold_load_and_on_a_suppliers_route_the_buyer_pays(self):
        # A load of 200 takes three trucks.
        book = in_months(TRADER).set("Lanes", "Load", 2)
        assert_best(
            book.replace(transport_capacity="From, To, Truck size, Truck cost; Maker, Depot, 80, 20"), 720
        )

    @pytest.mark.parametrize(("mode", "profit"), [("Sea", 60 * 4 + 40 * 3), ("Air", 400), ("", 60 * 4)])
    def test_a_route_limits_its_own_mode_or_all_together(self, mode, profit):
        book = by_sea_or_air(SHOP_MONTHS, "Shop")
        assert_best(
            book.replace(transport_capacity=f"From, To, Mode, Capacity; Works, Shop, {mode}, 60"), 3 * profit
        )

    def test_a_routes_fixed_cost_is_paid_in_each_period_of_use(self):
        book = with_orders(MONTHS, 100, None, 100)
        assert_best(book.replace(transport_capacity="From, To, Fixed cost; Works, Client, 40"), 600 - 80)


class TestRoundTrips:
    # Works cannot hold stock.
    LOOP = MONTHS.add(
        sites="Site, Type, Entity; Depot, dc, Group",
        lanes="From, To, Item; Works, Depot, Pump; Depot, Works, Pump",
    )

    def test_goods_cannot_come_back_within_a_period(self):
        assert_infeasible(self.LOOP.replace(agreements="Site, Item, Min supply, Period; Depot, Pump, 10, M2"))

    def test_they_can_come_back_in_a_later_one(self):
        book = with_capacity(self.LOOP, 300, 0, 0).replace(
            inventory="Site, Item, Storage cost; Depot, Pump, 0.5"
        )
        assert_best(book, 900 - 0.5 * (200 + 100))

    def test_goods_that_leave_with_a_delay_may_pass_those_that_come_back(self):
        # In M2, the pumps of M1 come back while the next 100 leave.
        book = with_capacity(with_orders(self.LOOP, None, 100, 100), 100, 100, 0).set(
            "Lanes", "Delay", 1, To="Depot"
        )
        assert_best(book.replace(agreements="Site, Item, Min supply, Period; Depot, Pump, 100, M2"), 600)

    def test_goods_may_cross_on_two_lanes_with_a_delay(self):
        book = with_capacity(with_orders(in_months(self.LOOP, 4), None, None, 100, 100), 100, 100, 0, 0)
        assert_best(book.set("Lanes", "Delay", 1, To="Depot").set("Lanes", "Delay", 1, To="Works"), 600)


class TestLateOrders:
    LATE = with_capacity(MONTHS, 100, 100, 100).set("Demand", "Late cost", 0.5)

    def test_an_order_pays_for_each_period_end_that_it_waits(self):
        assert_best(with_orders(self.LATE, 150, 100, 50), 900 - 0.5 * (50 + 50))

    def test_all_are_delivered_by_the_last_period(self):
        assert_infeasible(with_orders(self.LATE, 150, 100, 100))

    def test_no_order_is_delivered_early(self):
        assert_infeasible(with_orders(self.LATE, 50, 100, 150))

    def test_orders_cannot_wait_through_a_period_with_no_late_cost(self):
        assert_infeasible(with_orders(self.LATE, 150, 100, 50).set("Demand", "Late cost", None, Period="M2"))

    def test_a_late_order_pays_the_price_of_the_period_of_delivery(self):
        book = with_orders(self.LATE, 100, 0, 0).set("Demand", "Price", 15, Period="M2")
        assert_best(book, 800 - 50)

    def test_periods_with_no_row_deliver_on_the_last_rows_terms(self):
        assert_best(with_orders(self.LATE, 250), 750 - 0.5 * (150 + 50))

    def test_an_accepted_order_is_not_short(self):
        # Of 400, 300 are accepted and 100 are short.
        book = with_orders(self.LATE, 400).set("Demand", "Shortage cost", 2)
        assert_best(book, 900 - 0.5 * (200 + 100) - 200)

    def test_a_waiting_order_cannot_be_dropped_later(self):
        book = with_capacity(with_orders(self.LATE, 150, 100), 100, 0, 0)
        assert_infeasible(book.set("Demand", "Minimum", 0, Period="M2"))

    def test_a_customer_with_a_shortage_cost_need_not_be_served(self):
        assert_best(with_capacity(MONTHS, 60, 60, 60).set("Demand", "Shortage cost", 2), 3 * (180 - 80))

    @pytest.mark.parametrize(("entity", "relief"), [("Group", 0.25), ("Agent", 0)])
    def test_the_customers_entity_bears_both_costs(self, entity, relief):
        # As above, 150 for waiting and 200 for shortage. Agent has no income to set them against.
        book = with_orders(self.LATE, 400).set("Demand", "Shortage cost", 2)
        book = with_site(
            book.replace(entities="Entity, Tax rate; Group, 0.25; Agent, 0.5"), "Client", entity=entity
        )
        assert_best(book, 0.75 * 900 - (1 - relief) * 350)

    def test_site_capacity_and_handling_follow_delivery(self):
        book = with_orders(SHOP_MONTHS, 150).set("Demand", "Late cost", 0.5)
        book = with_site(book, "Shop", handling_cost=1).replace(site_capacity="Site, Capacity; Shop, 100")
        assert_best(book, 450 - 25 - 150)

    FLEXIBLE = with_site(SHOP_MONTHS, "Shop", status="flexible", fixed_cost=100).set(
        "Demand", "Late cost", 0.1
    )

    def test_orders_may_wait_through_a_closure(self):
        assert_best(with_capacity(with_orders(self.FLEXIBLE, 200), 100, 0, 100), 600 - 200 - 20)

    def test_a_site_must_be_open_to_accept_orders_and_to_deliver_them(self):
        assert_best(with_capacity(with_orders(self.FLEXIBLE, 100), 0, 100, 0), 300 - 200 - 10)

    def test_a_site_cannot_deliver_from_its_stock_after_it_has_closed(self):
        book = with_orders(self.FLEXIBLE, 100, 0).set("Demand", "Price", 12, Period="M2")
        assert_best(book.replace(inventory="Site, Item; Shop, Pump"), 500 - 200 - 10)


class TestSingleSource:
    def test_the_source_may_change_between_periods(self):
        book = with_capacity(in_months(TWO_PLANTS), 100, 60, 100).set("Demand", "Single source", "yes")
        assert_best(book, 300 + 100 + 300)

    def test_each_mode_is_a_source_of_its_own(self):
        book = by_sea_or_air(MONTHS, "Client").set("Demand", "Single source", "yes")
        assert_best(book.replace(transport_capacity="From, To, Mode, Capacity; Works, Client, Sea, 60"), 900)

    def test_shipments_of_two_periods_that_arrive_together_are_one_source(self):
        book = with_capacity(with_orders(MONTHS, None, 100), 50, 50).set("Demand", "Single source", "yes")
        assert_best(by_month(book, "Lanes", "Delay", 1, 0), 300)

    def test_sources_are_counted_by_the_period_of_arrival(self):
        book = with_capacity(with_orders(in_months(TWO_PLANTS), None, 100), 60).set(
            "Lanes", "Delay", 1, From="Works"
        )
        assert_best(book.set("Demand", "Single source", "yes"), 100)


def with_line(book, site="Works", **cells):
    """A resource of which each pump takes 1."""
    header = [column.replace("_", " ").capitalize() for column in cells]
    return book.replace(
        resources=[["Site", "Resource", *header], [site, "Line", *cells.values()]],
        resource_usage=f"Site, Item, Resource, Usage; {site}, Pump, Line, 1",
    )


class TestProduction:
    @pytest.mark.parametrize(("storage", "cost"), [(0.25, 100 + 75), (0.75, 200 + 75), (2, 300)])
    def test_setups_are_weighed_against_storage(self, storage, cost):
        book = MONTHS.replace(inventory=f"Site, Item, Storage cost; Works, Pump, {storage}")
        assert_best(book.set("Production costs", "Setup cost", 100), 900 - cost)

    @pytest.mark.parametrize(("cost", "profit"), [(250, 50), (350, 0)])
    def test_with_one_period_a_setup_is_a_product_lines_fixed_cost(self, cost, profit):
        assert_best(in_months(SHOP, 0).set("Production costs", "Setup cost", cost), profit)

    def test_each_recipe_has_its_own_setup(self):
        # New makes its 60 at 5. Old makes the rest, so both are set up.
        book = MONTHS.replace(
            production_costs="Site, Item, Recipe, Max quantity, Unit cost, Setup cost;"
            "Works, Pump, Old, , 6, 10; Works, Pump, New, 60, 5, 20"
        )
        assert_best(book, 3 * (360 - 30))

    def test_setup_usage_is_taken_only_in_periods_of_production(self):
        book = by_month(with_line(SHOP_MONTHS, capacity=100), "Resources", "Capacity", 100, 10, 100)
        assert_best(book.set("Resource usage", "Setup usage", 20), 2 * 240)

    def test_the_quantity_made_is_a_whole_number_of_batches(self):
        book = SHOP_MONTHS.set("Production costs", "Batch size", 40)
        assert_best(book, 3 * 240)
        # Seven batches sell out. An eighth would cost 240 and bring 180.
        assert_best(book.replace(inventory="Site, Item; Works, Pump"), 3 * 280)

    def test_the_rest_of_the_last_batch_may_be_left_in_stock(self):
        book = in_months(UNTAXED, 1).set("Production costs", "Batch size", 250)
        assert_best(book.replace(inventory="Site, Item; Works, Pump"), 900 - 1500)

    def test_production_scales_count_each_period(self):
        book = MONTHS.add(production_costs="Site, Item, Min quantity, Unit cost; Works, Pump, 150, 5")
        assert_best(with_orders(book, 100, 200, 100), 300 + 800 + 300)


class TestResources:
    @pytest.mark.parametrize(
        ("cost", "most", "gain"), [(1, 10, 20), (1, None, 40), (4, None, 0), (None, None, 0)]
    )
    def test_overtime_is_bought_by_the_unit(self, cost, most, gain):
        assert_best(
            with_line(SHOP_MONTHS, capacity=80, overtime_cost=cost, max_overtime=most), 3 * (240 + gain)
        )

    def test_extra_capacity_is_bought_for_one_period(self):
        book = with_line(
            with_orders(SHOP_MONTHS, 100, 60, 100), capacity=50, extra_capacity=50, extra_cost=100
        )
        assert_best(book, 200 + 150 + 200)

    def test_overtime_begins_above_the_extra_capacity(self):
        book = with_line(MONTHS, capacity=50, extra_capacity=40, extra_cost=10, overtime_cost=2)
        assert_best(book, 3 * (300 - 10 - 20))

    def test_a_crew_is_whole_and_costs_nothing_after_the_last_period(self):
        book = with_line(MONTHS, capacity=40, crew=1, wage=10, hire_cost=25, release_cost=99)
        assert_best(book, 900 - 3 * 30 - 2 * 25)

    @pytest.mark.parametrize(("hire", "saving"), [(4, 2 * (10 - 3 - 4)), (25, 0)])
    def test_members_are_released_for_a_quiet_month_if_that_pays(self, hire, saving):
        book = with_line(
            with_orders(MONTHS, 100, 20, 100), capacity=40, crew=3, wage=10, hire_cost=hire, release_cost=3
        )
        assert_best(book, 660 - 90 + saving)

    def test_max_crew(self):
        assert_best(with_line(SHOP_MONTHS, capacity=40, crew=1, max_crew=2, wage=10), 3 * (240 - 20))

    def test_max_overtime_is_for_each_member(self):
        book = with_line(
            SHOP_MONTHS, capacity=40, crew=2, max_crew=2, wage=10, overtime_cost=1, max_overtime=5
        )
        assert_best(book, 3 * (270 - 20 - 10))

    def test_overtime_with_no_limit_needs_no_member(self):
        assert_best(with_line(MONTHS, capacity=40, crew=0, wage=100, overtime_cost=1), 3 * 200)

    @pytest.mark.parametrize(("status", "wages"), [("optional", 60), ("flexible", 60), ("closed", 0)])
    def test_a_crew_is_paid_while_the_plan_closes_its_site(self, status, wages):
        book = with_site(in_months(TWO_PLANTS), "Backup", status=status, fixed_cost=1000)
        assert_best(with_line(book, "Backup", capacity=40, crew=2, wage=10, release_cost=100), 900 - wages)


class TestSites:
    # Backup alone earns 210. Works adds 200, 20 and 200, for 150 a month.
    SEASONS = with_site(with_orders(in_months(TWO_PLANTS), 100, 10, 100), "Works", fixed_cost=150)

    @pytest.mark.parametrize(("status", "profit"), [("open", 180), ("optional", 210), ("flexible", 310)])
    def test_optional_is_decided_once_and_flexible_for_each_period(self, status, profit):
        assert_best(with_site(self.SEASONS, "Works", status=status), profit)

    @pytest.mark.parametrize(("at_start", "cost"), [(None, 20 + 10 + 20), ("yes", 10 + 20)])
    def test_a_flexible_site_pays_at_each_change(self, at_start, cost):
        book = with_site(self.SEASONS, "Works", status="flexible", opening_cost=20, closing_cost=10)
        assert_best(with_site(book, "Works", open_at_start=at_start), 310 - cost)

    @pytest.mark.parametrize(("at_start", "profit"), [("no", 630 - 100), ("yes", 630)])
    def test_an_optional_site_pays_once_to_open(self, at_start, profit):
        book = with_site(
            self.SEASONS, "Works", status="optional", fixed_cost=0, opening_cost=100, closing_cost=7
        )
        assert_best(with_site(book, "Works", open_at_start=at_start), profit)

    @pytest.mark.parametrize(("cost", "profit"), [(20, 210 - 20), (50, 180)])
    def test_an_optional_site_pays_once_to_close_or_stays_open(self, cost, profit):
        assert_best(
            with_site(self.SEASONS, "Works", status="optional", open_at_start="yes", closing_cost=cost),
            profit,
        )

    @pytest.mark.parametrize("slow", ["Maker", "Depot"])
    def test_a_site_need_be_open_only_to_ship_and_on_arrival(self, slow):
        book = with_orders(in_months(TRADER), None, None, 100).set("Lanes", "Delay", 2, From=slow)
        assert_best(with_site(book, "Depot", status="flexible", fixed_cost=50), 300 - 50)

    def test_handling_is_paid_on_the_volume_shipped(self):
        book = with_site(in_months(PUMPS), "Works", handling_cost=0.25).set("Items", "Volume", 2)
        assert_best(book, 0.75 * (900 - 150))

    def test_handling_is_paid_on_sales_and_surplus(self):
        book = with_site(SHOP_MONTHS, "Shop", handling_cost=1).set("Demand", "Surplus cost", 0)
        assert_best(book.replace(agreements="Site, Item, Min supply; Works, Pump, 120"), 3 * (1000 - 120 * 8))
