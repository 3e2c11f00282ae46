"""Margins, the worth of transfer prices and the use of limits."""

import pytest

from scxl.plan.ledger import audit
from scxl.plan.margins import trace_margins
from scxl.plan.transfer_prices import review_prices
from tests.plan.plans import EXTENDED, FLOWS, ROASTER, extended_plan, plan


def accounts_of(book, price=15, flows=FLOWS, **changes):
    network = book.network()
    flows = flows | {"Works Shop Coffee": (60, price), "Works Kiosk Coffee": (20, price)}
    return audit(network, plan(network, flows, **changes))


@pytest.mark.parametrize("price", [14, 20])
def test_cost_to_serve_is_free_of_transfer_prices(price):
    # A unit of coffee leaves Works at 8 for beans, 3 to make, 1 of freight and 0.12 for stock: 12.12.
    margins = trace_margins(accounts_of(ROASTER, price))
    by_site = {margin.market.site: margin for margin in margins.markets}
    assert by_site["Shop"].costs == pytest.approx([480, 180, 120, 0, 7.2])
    assert by_site["Kiosk"].cost_to_serve == pytest.approx(15 * 12.12)
    assert by_site["Hotel"].margin == pytest.approx(500 - 20 * 12.12 - 40 - 1)
    assert margins.unsold_goods == pytest.approx(5 * 12.12)


def test_duty_follows_the_goods():
    network = EXTENDED.network()
    shop = trace_margins(audit(network, extended_plan(network))).markets[0]
    assert shop.costs[3] == pytest.approx(0.6 * 80 + 90)


def test_the_costs_of_a_round_trip_still_reach_the_markets():
    book = ROASTER.set("Lanes", "Unit cost", 1, To="Depot")
    accounts = accounts_of(book, flows=FLOWS | {"Works Depot Coffee": 300, "Depot Works Coffee": 300})
    # The trip costs 300 in freight, spread over 100 units.
    assert trace_margins(accounts).markets[0].cost_to_serve == pytest.approx(60 * (12.12 + 3) + 60)


def test_goods_that_go_nowhere_are_unsold():
    accounts = accounts_of(
        ROASTER,
        flows=FLOWS | {"Works Depot Coffee": 100, "Farm Works Beans": 400},
        made={"Works Coffee": 200},
    )
    assert trace_margins(accounts).unsold_goods == pytest.approx(105 * 12.12)


@pytest.mark.parametrize(
    ("price", "position"),
    [(14, "at minimum"), (15, "inside"), (17, "mid-band"), (20, "at maximum"), (21, "outside")],
)
def test_each_unit_below_mid_band_saves_the_difference_in_tax_rates(price, position):
    review = review_prices(accounts_of(ROASTER, price))
    assert [p.position for p in review.prices] == [position] * 2
    assert [p.worth for p in review.prices] == pytest.approx([0.2 * (17 - price) * q for q in (60, 20)])
    assert review.worth == pytest.approx(0.2 * (17 - price) * 80)


def test_the_worth_of_prices_counts_losses_and_duty():
    book = ROASTER.set("Sites", "Fixed cost", 400, Site="Works").set("Lanes", "Duty rate", 0.1, To="Shop")
    chosen, middle = accounts_of(book, 14), accounts_of(book, 17)
    assert chosen.statements["Maker"].profit_before_tax < 0 < middle.statements["Maker"].profit_before_tax
    assert review_prices(chosen).worth == pytest.approx(chosen.profit_after_tax - middle.profit_after_tax)


def test_prices_are_worth_nothing_at_equal_tax_rates():
    assert review_prices(accounts_of(ROASTER.set("Entities", "Tax rate", 0.27), 14.3)).worth == 0


def test_each_limit_is_listed_with_its_cell_and_use():
    network = EXTENDED.add(
        production_capacity="Site, Item, Usage, Capacity; Works, Coffee, 3, 400",
        site_capacity="Site, Capacity; Shop, 500; Kiosk, 1e30",
        agreements="Site, Item, Min supply, Max supply; Farm, Beans, 10, 900",
    ).network()
    limits = audit(network, extended_plan(network)).limits()
    assert {str(limit.cell): (limit.limit, limit.used) for limit in limits} == {
        "Production capacity!D2": (400, 300),
        "Site capacity!B2": (500, 120),
        "Resources!C2": (60, 50),
        "Transport capacity!D2": (10, 40),
        "Transport capacity!D3": (999, 0),
        "Agreements!C2": (10, 200),
        "Agreements!D2": (900, 200),
        "Demand!C2": (70, 60),
        "Demand!C3": (15, 15),
        "Demand!C4": (20, 20),
        "Transfer prices!C2": (14, 15),
        "Transfer prices!D2": (20, 15),
    }
