"""Emissions, the planner's own limits and spare costs in the ledger, against figures worked out by hand."""

import pytest

from scxl.domain.decisions import Spare
from scxl.plan.current import evaluate
from scxl.plan.ledger import audit
from scxl.plan.margins import trace_margins
from scxl.plan.statements import UNTRACED_COSTS
from tests.plan import plans, seasons
from tests.plan.trade import faults, line
from tests.support.book import Book

# Carriage: 200 × 1 of beans, 60 × 2 to Shop and 20 × 3 to Hotel. Beans: 200 × 4. Making: 100 × 5. Shop: 30.
SMOKY = (
    plans.ROASTER.with_settings(format_version=2, carbon_price=0.1)
    .set("Lanes", "Emissions", 1, From="Farm")
    .set("Lanes", "Emissions", 2, To="Shop")
    .set("Lanes", "Emissions", 3, To="Hotel")
    .set("Purchase prices", "Emissions", 4)
    .set("Production costs", "Emissions", 5)
    .set("Sites", "Emissions", 30, Site="Shop")
    .set("Sites", "Emissions", 999, Site="Depot")
)


def assert_ties_out(accounts):
    margins = trace_margins(accounts)
    rest = margins.unsold_goods + margins.standing_costs + sum(map(accounts.total, UNTRACED_COSTS))
    assert sum(each.margin for each in margins.markets) - rest == pytest.approx(accounts.profit_before_tax)
    return margins


@pytest.mark.parametrize(
    ("to", "payer", "carbon"),
    [
        ("Shop", "seller", [168, 3]),
        ("Shop", "buyer", [156, 15]),
        ("Shop", "best", [165, 6]),
        ("Hotel", "buyer", [162, 3]),
        ("Works", "seller", [148, 3]),
    ],
)
def test_carbon_is_paid_by_whoever_pays_for_the_activity(to, payer, carbon):
    network = SMOKY.set("Lanes", "Freight paid by", payer, To=to).network()
    decisions = plans.plan(network)
    decisions.shipments[plans.lane(network, "Works Shop Coffee")].buyer_freight_share = 0.25
    accounts = audit(network, decisions)
    assert line(accounts, "carbon") == pytest.approx(carbon)
    assert accounts.emissions == 1710
    assert accounts.charges[plans.lane(network, "Farm Works Beans")].emissions == 1000
    assert assert_ties_out(accounts).standing_costs == pytest.approx(3)


def test_todays_plan_counts_carbon_in_choosing_a_recipe():
    inputs = Book(
        settings="Setting, Value; Format version, 2; Carbon price, 1",
        sites="Site, Type; Works, plant; Client, customer",
        lanes="From, To; Works, Client",
        production_costs="""
            Site, Item, Recipe, Unit cost, Emissions
            Works, Tea, coal, 1, 5
            Works, Tea, sun, 3, 0
        """,
        demand="Site, Item, Quantity; Client, Tea, 10",
        current_plan="From, To, Item, Quantity; Works, Client, Tea, 10",
    ).inputs()
    accounts = evaluate(inputs.network, inputs.current_plan).accounts
    assert (accounts.total_cost, accounts.emissions) == pytest.approx((30, 0))


def season(book=seasons.SEASONS, spare=None, **changes):
    """`spare` gets the network's processes, routes and resources, each by period."""
    network = book.network()
    decisions = seasons.plan(network, **changes)
    if spare:
        decisions.spare = spare(network.processes, network.routes, network.resources)
    return audit(network, decisions)


def limited(*rows):
    return seasons.SEASONS.add(limits=[["Limit", "Measure", "Where", "Factor", "Min", "Max", "Per"], *rows])


@pytest.mark.parametrize(
    ("measure", "where", "per", "sums"),
    [
        ("shipped", "To = Shop", "period", [50, 10, 5]),
        ("shipped", "To = Shop", "year", [50, 15]),
        ("made", None, "horizon", [100]),
        ("sold", None, "year", [0, 85]),
        ("stock", None, "period", [60, 30, 25]),
        ("open", None, "period", [1, 2, 2]),
        ("setups", None, "year", [1, 0]),
    ],
)
def test_an_own_limit_sums_its_measure(measure, where, per, sums):
    accounts = season(limited(["Own", measure, where, 1, None, 999, per]))
    found = [each.used for each in accounts.limits() if each.description == "Own"]
    assert found == sums
    assert not accounts.violations


def test_an_own_limit_is_broken_at_the_cell_of_its_end():
    book = limited(["Own", "shipped", "To = Shop", 1, 20, None, "year"], ["Own", "setups", None, 2, None, 51])
    assert faults(season(book)) == [
        ("Limits!F3", 'The sum for "Own" in Y1 is 52, above the Max of 51.'),
        ("Limits!E2", 'The sum for "Own" in Y2 is 15, below the Min of 20.'),
    ]


@pytest.mark.parametrize(("factor", "is_broken"), [(-0.99999999, False), (-0.99999, True), (-2, False)])
def test_a_limit_of_zero_is_judged_by_the_size_of_its_terms(factor, is_broken):
    book = limited(["Own", "made", None, 1, None, 0, "horizon"], ["Own", "shipped", "From = Farm", factor])
    assert bool(season(book).violations) == is_broken


def test_an_expansion_counts_when_it_is_bought():
    book = plans.EXTENDED.with_settings(format_version=2).add(
        limits="Limit, Measure, Max; Own, expansions, 0"
    )
    network = book.network()
    accounts = audit(network, plans.extended_plan(network))
    assert faults(accounts) == [("Limits!C2", 'The sum for "Own" is 1, above the Max of 0.')]


ROUTED = seasons.SEASONS.set("Transport capacity", "Fixed cost", 9)
STAFFED = {"crews": {"P2": 1}}


def more_cost(spare, book=ROUTED, **changes):
    accounts = season(book, spare, **changes)
    assert not accounts.violations
    assert_ties_out(accounts)
    return accounts.total_cost - season(book, **changes).total_cost


def test_what_is_spare_is_paid_for():
    assert more_cost(lambda setups, *_: Spare(setups={setups[1]}), **STAFFED) == pytest.approx(30)
    assert more_cost(lambda _, routes, __: Spare(routes={routes[2]})) == pytest.approx(9)
    # The two trucks of P1 are exactly full, and P3 has no load.
    assert more_cost(lambda _, routes, __: Spare(trucks={routes[0], routes[2]})) == pytest.approx(8)
    assert more_cost(lambda *all_: Spare(overtime={all_[2][0]: 6})) == pytest.approx(3)
    assert more_cost(lambda *all_: Spare(replaced={all_[2][0]: 0.5})) == pytest.approx(0.5 * (15 + 6))


FAULTS = {
    "a setup takes hours": (ROUTED, lambda p, r, h: Spare(setups={p[1]}), "overtime of Hours at Works in P2"),
    "a setup counts": (
        limited(["Own", "setups", None, 1, None, 1, "horizon"]).set("Resource usage", "Setup usage", 0),
        lambda p, r, h: Spare(setups={p[1]}),
        "is 2, above the Max of 1",
    ),
    "Min load": (
        ROUTED.set("Transport capacity", "Min load", 5),
        lambda p, r, h: Spare(routes={r[2]}),
        "in P3 is 0, below the Min load of 5",
    ),
    "a truck beside one with room": (ROUTED, lambda p, r, h: Spare(trucks={r[1]}), "than a load of 20"),
    "Max overtime": (ROUTED, lambda p, r, h: Spare(overtime={h[0]: 11}), "21, above the Max overtime of 20"),
    "overtime beyond the use": (
        ROUTED.set("Resources", "Max overtime", None),
        lambda p, r, h: Spare(overtime={h[0]: 101}),
        "is 111, above the whole use of 110",
    ),
    "negative overtime": (ROUTED, lambda p, r, h: Spare(overtime={h[1]: -1}), "-1 more than it needs"),
    "more replaced than stay": (ROUTED, lambda p, r, h: Spare(replaced={h[0]: 1.5}), "only 1 would stay on"),
}


@pytest.mark.parametrize(("book", "spare", "words"), FAULTS.values(), ids=FAULTS)
def test_too_much_spare_is_a_fault(book, spare, words):
    ((_, message),) = faults(season(book, spare))
    assert words in message


def test_a_closed_site_cannot_set_up():
    book = seasons.SEASONS.add(production_costs="Site, Item, Unit cost; Shop, Beans, 1")
    network = book.network()
    at_shop = next(each for each in network.processes if each.site == "Shop")
    network.processes.sort(key=lambda each: each.site == "Works")
    decisions = seasons.plan(network)
    decisions.spare.setups.add(at_shop)
    assert faults(audit(network, decisions)) == [("Sites!E4", "Shop is closed in P1, but sets up for Beans.")]
