"""The ledger's figures and rules over periods, against sums done by hand."""

from dataclasses import astuple

import pytest

from scxl.domain.decisions import Decisions
from scxl.plan.ledger import audit, lapsed_minimums
from scxl.plan.margins import FURTHER_COSTS, trace_margins
from scxl.plan.statements import LINES, UNTRACED_COSTS, assess
from scxl.plan.tolerance import is_whole, rounded_up
from scxl.plan.transfer_prices import review_prices
from tests.plan.seasons import SEASONS, at_sites, lanes_of, plan


def accounts_of(book=SEASONS, **changes):
    network = book.network()
    return audit(network, plan(network, **changes))


def broken(book=SEASONS, **changes):
    return [f"{v.sheet}!{v.cell} {v.message}" for v in accounts_of(book, **changes).violations]


def test_every_line_of_each_entity_in_each_period():
    accounts = accounts_of()
    assert accounts.violations == []
    expected = {
        # Stock: 60 × 3 less the opening 10 × 3. Two trucks, 10 hours of overtime, two wages and one hire.
        "Maker P1": "intercompany_sales 200, stock_change 150, purchases 200, production 100, freight 25, "
        "site_costs 10, storage 12, setups 30, trucks 8, overtime 5, crews 55, handling 10",
        # Stock: 30 × 3, and 20 × 3 on the way to Hotel, less 180. Both members are released.
        "Maker P2": "intercompany_sales 100, stock_change -30, freight 5, site_costs 10, storage 6, "
        "trucks 4, crews 12, handling 6",
        # Only the Min stock of 5 is valued, but all 25 are stored.
        "Maker P3": "revenue 300, intercompany_sales 50, stock_change -135, freight 10, site_costs 10, "
        "storage 5, handling 1",
        "Retail P1": "intercompany_purchases 200, stock_change 300",
        "Retail P2": "revenue 1000, intercompany_purchases 100, stock_change -240, shortage 5, late 45, "
        "site_costs 5, site_changes 7",
        "Retail P3": "revenue 300, intercompany_purchases 50, stock_change -60, site_costs 5",
    }
    for (entity, period), statement in accounts.by_period.items():
        pairs = map(str.split, expected.pop(f"{entity} {period.name}").split(", "))
        found = {line: amount for line in LINES if (amount := getattr(statement, line))}
        assert found == pytest.approx({line: float(amount) for line, amount in pairs}), (entity, period.name)
    assert not expected


def test_a_loss_is_carried_into_the_next_tax_year():
    accounts = accounts_of()
    years = {
        f"{name} {year.name}": (each.profit_before_tax, each.loss_used, each.loss_carried, each.tax)
        for (name, year), each in accounts.by_year.items()
    }
    assert years["Maker Y1"] == pytest.approx((-105, 0, 105, 0))
    assert years["Maker Y2"] == pytest.approx((216, 105, 0, 55.5))
    assert years["Retail Y2"] == pytest.approx((783, 0, 0, 78.3))
    assert accounts.profit_after_tax == pytest.approx(111 - 55.5 + 883 - 88.3)
    assert accounts.statements["Retail"].turnover == 1300


def test_a_loss_is_never_carried_back_and_is_used_once():
    assert list(assess([50, -80, 30, -10, 100])) == [
        (50, 0, 0),
        (0, 0, 80),
        (0, 30, 50),
        (0, 0, 60),
        (40, 60, 0),
    ]


def test_the_details_that_a_report_shows():
    accounts = accounts_of()
    network, volumes = accounts.network, accounts.volumes
    stocks, markets = at_sites(network.stocks.values()), at_sites(network.demands.values())
    assert astuple(accounts.stock[stocks["P1 Works"]]) == pytest.approx((10, 100, 50, 60, 180, 0, 12))
    assert astuple(accounts.stock[stocks["P3 Works"]]) == pytest.approx((30, 0, 5, 25, 15, 20, 5))
    transit = [(each.period.name, each.holder, each.value) for each in accounts.in_transit]
    assert transit == [("P1", "Shop", 300), ("P2", "Works", 60), ("P2", "Shop", 60)]
    assert [astuple(crew) for crew in volumes.crews.values()] == [(2, 1, 0), (0, 0, 2), (0, 0, 0)]
    assert [accounts.resource_costs(each).total for each in network.resources] == [60, 12, 0]
    shop = markets["P2 Shop"]
    assert (accounts.accepted(shop), accounts.unmet(shop), accounts.late_cost(shop)) == (65, 5, 45)
    assert accounts.service_level == pytest.approx(85 / 90)


def test_a_site_that_was_open_pays_for_closing_and_for_opening_again():
    accounts = accounts_of(SEASONS.set("Sites", "Open at start", "yes", Site="Shop"))
    costs = [astuple(accounts.site_costs("Shop", period)) for period in accounts.network.calendar.periods]
    assert costs == [(0, 0, 0, 3), (5, 0, 7, 0), (5, 0, 0, 0)]


def test_what_a_closed_site_would_hold_lapses_with_one_warning_for_each_cell():
    book = SEASONS.replace(
        inventory="Site, Item, Unit value, Opening stock, Due in, Min stock; Shop, Coffee, 6, 9, 8, 7"
    )
    network = book.network()
    accounts = audit(network, Decisions())
    assert accounts.total("stock_change") == 0
    warnings = lapsed_minimums(accounts)
    assert [warning.cell for warning in warnings] == ["D2", "E2", "F2"]
    assert "closes Shop in P1, so this Opening stock of 9" in warnings[0].message
    assert "closes Shop in P1, P2 and P3, so this Min stock of 7" in warnings[2].message
    assert [violation.sheet for violation in accounts.violations] == ["Demand"]  # Hotel gets nothing


BROKEN_BY_INPUTS = [
    (
        "Inventory",
        "Max stock",
        59,
        {"Site": "Works"},
        "F2 The closing stock of Coffee at Works in P1 is 60, above",
    ),
    (
        "Inventory",
        "Min stock",
        26,
        {"Site": "Works"},
        "E2 The closing stock of Coffee at Works in P3 is 25, below",
    ),
    (
        "Resources",
        "Max overtime",
        4,
        {},
        "E2 The overtime of Hours at Works in P1 is 10, above the Max overtime of 8",
    ),
    (
        "Resources",
        "Max overtime",
        0,
        {},
        "C2 The use of Hours at Works in P1 is 110, above the capacity of 100",
    ),
    ("Resources", "Max crew", 1, {}, "G2 The crew of Hours at Works in P1 is 2, above the Max crew of 1"),
    ("Production costs", "Batch size", 30, {}, "E2 The output of Coffee at Works in P1 is 100, which is not"),
    (
        "Lanes",
        "Order multiple",
        30,
        {"From": "Farm"},
        "G2 The quantity of Beans from Farm to Works in P1 is 100,",
    ),
    (
        "Demand",
        "Quantity",
        64,
        {"Site": "Shop"},
        "C2 The orders accepted for Coffee at Shop in P2 are 65, above",
    ),
    (
        "Demand",
        "Minimum",
        66,
        {"Site": "Shop"},
        "H2 The orders accepted for Coffee at Shop in P2 are 65, below",
    ),
    (
        "Demand",
        "Single source",
        "yes",
        {"Site": "Shop"},
        "H2 Coffee at Shop must have a single source in P3, but",
    ),
    ("Transport capacity", "Capacity", 99, {}, "F2 The load from Works to Shop by sea in P1 is 100, above"),
    ("Transport capacity", "Min load", 21, {}, "F2 The load from Works to Shop by sea in P2 is 20, below"),
]


@pytest.mark.parametrize(("sheet", "column", "value", "where", "message"), BROKEN_BY_INPUTS)
def test_each_limit_is_broken_at_its_cell_and_in_its_period(sheet, column, value, where, message):
    (found,) = broken(SEASONS.set(sheet, column, value, **where))
    assert found.startswith(f"{sheet}!{message}")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"held": {"P3 Works": 24}},
            "Works starts with, receives or makes 30 of Coffee in P3, but ships, uses,",
        ),
        ({"held": {"P1 Shop": 1}}, "Shop is closed in P1, but holds Coffee"),
        ({"held": {"P2 Shop": -1}}, "The closing stock of Coffee at Shop in P2 is -1"),
        ({"opened": {"P2": None}}, "Shop is closed in P2, but handles Coffee"),
        ({"opened": {"P2": None}}, "Shop is closed in P2, but accepts orders for Coffee"),
        ({"opened": {"P3": None}}, "Shop is closed in P3, but drops orders for Coffee"),
        ({"crews": {"P2": 0.5}}, "The crew of Hours at Works in P2 is 0.5, which is not a whole number"),
        ({"sold": {"P3 Shop": (15, 0, 1)}}, "Orders for 1 of Coffee at Shop are left waiting in P3"),
        (
            {"sold": {"P2 Shop": (50, 0, 16)}},
            "accepted for Coffee at Shop in P3 are -1, below the minimum of 0",
        ),
        (
            {"sold": {"P2 Shop": (50, 0, 14)}},
            "accepted for Coffee at Shop in P3 are 1, above the demand of 0",
        ),
        ({"flows": {"P3 Works Shop air": (5, 11)}}, "charges Shop 10 by sea in P2 and Shop 11 by air in P3"),
    ],
)
@pytest.mark.parametrize("policy", ["uniform", "per lane"])
def test_each_rule_is_broken_by_a_change_of_plan(changes, message, policy):
    settings = [["Setting", "Value"], ["Format version", 2], ["Price policy", policy]]
    assert any(message in found for found in broken(SEASONS.replace(settings=settings), **changes))


def test_storage_counts_volume():
    assert broken(SEASONS.add(site_capacity="Site, Max storage; Works, 120")) == []
    (found,) = broken(SEASONS.add(site_capacity="Site, Max storage; Works, 119"))
    assert found.startswith("Site capacity!B2 The volume in stock at Works in P1 is 120, above")


@pytest.mark.parametrize("more", [0, 1])
def test_a_plan_may_end_with_the_need_the_opening_stock_and_a_batch(more):
    # The room is 90 + 10 + 25, and 25 are left without the further 100.
    book = SEASONS.set("Inventory", "Max stock", None)
    extra = 100 + 50 * more
    changes = {"flows": {"P3 Farm Works": extra}, "made": {"P3": extra}, "held": {"P3 Works": 25 + extra}}
    accounts = accounts_of(book.set("Resources", "Max overtime", None), **changes)
    assert ["end-of-plan limit of 125" in v.message for v in accounts.violations] == [True] * more
    assert [r.limit for r in accounts.limits() if r.column == "Max stock"] == [125]


@pytest.mark.parametrize(("least", "valid"), [(15, True), (16, False)])
def test_a_transfer_scale_counts_all_modes_over_the_tax_year(least, valid):
    found = broken(SEASONS.set("Transfer prices", "Min quantity", least))
    assert ["from Works to Shop in Y2 is 15, below" in each for each in found] == [True] * (not valid)


def test_lanes_that_count_together_share_a_scale():
    prices = (
        "Seller, Item, Min quantity, Min price, Max price; Works, Coffee, 0, 4, 12; Works, Coffee, 15, 4, 12"
    )
    network = SEASONS.replace(transfer_prices=prices).network()
    decisions, by_air = plan(network), lanes_of(network)["P3 Works Shop air"]
    decisions.shipments[by_air].scale = by_air.prices.scales[0]
    (found,) = audit(network, decisions).violations
    assert found.message == "Shipments of Coffee from Works to Shop in Y2 are priced on two scales."


def test_only_lanes_with_no_delay_make_a_round_trip():
    book = SEASONS.add(lanes="From, To, Item; Shop, Works, Coffee").add(
        transfer_prices="Seller, Item, Min price, Max price; Shop, Coffee, 4, 12"
    )
    for period, is_round in (("P2", False), ("P3", True)):
        found = broken(book, flows={f"{period} Shop Works": (1, 5)})
        assert any(f"round trip in {period}" in each for each in found) == is_round


def test_limits_are_listed_for_each_period():
    limits = {(r.column, r.period.name): (r.used, r.limit) for r in accounts_of().limits()}
    assert limits["Capacity", "P1"] == (100, 100)
    assert limits["Max overtime", "P1"] == (10, 20)
    assert limits["Max crew", "P2"] == (0, 2)
    assert limits["Max stock", "P2"] == (30, 80)
    assert limits["Min stock", "P3"] == (25, 5)
    assert limits["Quantity", "P2"] == (65, 70)
    assert limits["Max price", "P2"] == (10, 12) and ("Max price", "P3") not in limits


def test_whole_numbers_allow_for_rounding_and_no_more():
    loads = (0, 1e-6, 100, 100.0000000001, 100.001, 5e9 + 5)
    assert [rounded_up(load / 50) for load in loads] == [0, 1, 2, 2, 3, 1e8 + 1]
    assert list(map(is_whole, (4 - 1e-9, 4.0001, 1e8 + 0.5, 0.001))) == [True, False, False, False]


@pytest.mark.parametrize(("speck", "valid"), [(1e-10, True), (1e-4, False)])
def test_a_speck_of_stock_or_of_waiting_orders_breaks_no_rule(speck, valid):
    nothing_late = {"P2 Works Shop sea": None, "P3 Works Shop air": None}
    changes = {"flows": nothing_late, "held": {"P2 Works": 40, "P3 Works": 40}}
    sold = {"P2 Shop": (50, 0, 0), "P3 Shop": None}
    assert (broken(**changes, sold=sold | {"P2 Shop": (50, 0, speck)}) == []) == valid
    changes["held"]["P2 Shop"] = speck
    assert (broken(**changes, sold=sold, opened={"P3": None}) == []) == valid


def test_costs_travel_through_stock_and_delays_to_the_markets():
    accounts = accounts_of()
    margins = trace_margins(accounts)
    hotel = next(each for each in margins.markets if each.market.site == "Hotel")
    # Hotel gets 20 of the 110 that Works has in P1, after they were stored for one period.
    assert hotel.costs == pytest.approx([200 * 2 / 11, 100 * 2 / 11, 0, 0, 0])
    assert dict(zip(FURTHER_COSTS, hotel.further_costs, strict=True)) == pytest.approx(
        {
            "storage": 4,
            "setups": 30 * 2 / 11,
            "trucks": 0,
            "handling": 4,
            "carbon": 0,
            "opening_stock": 30 * 2 / 11,
        }
    )
    # 25 are left, at 360 / 110 each and three periods' storage, and 15 of that is valued.
    assert margins.unsold_goods == pytest.approx(25 * (360 / 110 + 0.6) - 15)
    untraced = sum(map(accounts.total, UNTRACED_COSTS))
    assert sum(each.margin for each in margins.markets) - margins.unsold_goods - untraced == pytest.approx(
        994
    )


def test_a_price_is_worth_what_it_saves_in_its_year_and_through_the_loss_carried():
    review = review_prices(accounts_of())
    # Mid-band is 8. In Y1 that moves 200 to Maker, at 50%, and Retail saves 10% of it over the two years.
    assert [(each.tax_year.name, each.quantity) for each in review.prices] == [("Y1", 50), ("Y2", 15)]
    assert [each.worth for each in review.prices] == pytest.approx([80, -12])
    assert review.worth == pytest.approx(68)
