"""Workbooks that leave things out, use matrices or make lanes by rule, from the workbook to the optimum."""

from math import pi

import pytest

from tests.support.book import Book
from tests.support.solving import assert_best, assert_best_or_none

# Client's 100 cost 1 each from Near, which has only 60, and 3 each from Far: 180 in all.
BARE = Book(
    sites="Site, Type, Capacity; Near, plant, 60; Far, plant; Client, customer",
    lanes="From, To, Unit cost; Near, Client, 1; Far, Client, 3",
    demand="Site, Quantity; Client, 100",
).with_settings(format_version=2)


class TestLessToType:
    def test_plants_make_one_item_at_no_cost_within_their_capacity(self):
        assert_best(BARE, -180)

    def test_the_one_entity_pays_no_tax(self):
        assert_best(BARE.set("Demand", "Price", 10), 1000 - 180)

    def test_the_items_are_those_named_and_share_a_sites_capacity(self):
        assert_best(BARE.replace(demand="Site, Item, Quantity; Client, Pump, 50; Client, Valve, 50"), -180)

    def test_with_production_costs_a_plant_makes_only_what_is_listed(self):
        assert_best(BARE.replace(production_costs="Site, Unit cost; Far, 2"), -500)

    def test_columns_have_their_usual_other_names(self):
        book = BARE.replace(
            lanes="Origin, Destination, Unit cost; Near, Client, 1; Far, Client, 3",
            demand="Customer, SKU, Demand; Client, Pump, 100",
        )
        assert_best(book, -180)


class TestMatrices:
    def test_a_blank_cell_is_no_lane_and_a_zero_a_free_one(self):
        book = BARE.add(sites="Site, Type; Other, customer", demand="Site, Quantity; Other, 10")
        # Other takes 10 of Near's 60 for nothing, so Client has 50 from each.
        assert_best(book.replace(lanes="From, Client, Other; Near, 1, 0; Far, 3,"), -200)

    def test_demand_may_have_the_items_across(self):
        assert_best(BARE.replace(items="Item; Pump; Valve", demand="Site, Pump, Valve; Client, 70, 30"), -180)


class TestLanesByRule:
    # Along the equator, Near is 1° from Client and Far is 3°. So the plan carries 180 units over 1°.
    DEGREE = 6371 * pi / 180
    MAP = BARE.replace(
        sites="""Site, Type, Capacity, Latitude, Longitude, Group
            Near, plant, 60, 0, -1, Old; Far, plant, , 0, 3, New; Client, customer, , 0, 0""",
        lanes="From, To, Cost per km; plant, customer, 0.01",
    )

    @pytest.mark.parametrize("circuity", [1, 1.25])
    def test_distance_is_the_great_circle_times_circuity(self, circuity):
        assert_best(self.MAP.with_settings(circuity=circuity), -1.8 * self.DEGREE * circuity)

    def test_the_shortest_way_may_cross_the_date_line_or_the_pole(self):
        sites = """Site, Type, Capacity, Latitude, Longitude
            Near, plant, 60, 89, -179; Far, plant, , 88, 1; Client, customer, , 88, -179"""
        assert_best(self.MAP.replace(sites=sites), -(0.6 + 0.4 * 4) * self.DEGREE)

    def test_freight_is_unit_cost_and_cost_per_km_on_the_load(self):
        book = self.MAP.set("Lanes", "Unit cost", 2).set("Lanes", "Load", 3)
        assert_best(book, -200 - 3 * 1.8 * self.DEGREE)

    def test_a_typed_distance_takes_no_circuity(self):
        assert_best(self.MAP.set("Lanes", "Distance", 50).with_settings(circuity=2), -50)

    @pytest.mark.parametrize(
        ("column", "value", "has_far"),
        [
            ("Nearest", 1, False),
            ("Nearest", 2, True),
            ("Max distance", 333, False),
            ("Max distance", 334, True),
        ],
    )
    def test_a_rule_leaves_out_far_sites(self, column, value, has_far):
        assert_best_or_none(self.MAP.set("Lanes", column, value), -1.8 * self.DEGREE if has_far else None)

    @pytest.mark.parametrize("origin", ["Far", "New"])
    def test_a_more_specific_row_wins_even_if_it_is_dearer(self, origin):
        book = self.MAP.add(lanes=f"From, To, Unit cost; {origin}, customer, 10")
        assert_best(book, -0.6 * self.DEGREE - 400)

    def test_a_site_wins_over_a_group_of_its_name(self):
        book = self.MAP.set("Sites", "Group", "Far", Type="plant").set("Lanes", "From", "Far")
        assert_best(book, -3 * self.DEGREE)
