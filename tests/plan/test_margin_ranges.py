"""Margin ranges, true-ups and old losses, against figures worked out by hand."""

import math

import pytest

from scxl.domain.decisions import Decisions
from scxl.plan.current import evaluate
from scxl.plan.ledger import audit
from scxl.plan.transfer_prices import review_prices
from tests.plan import seasons
from tests.plan.plans import with_current_plan
from tests.plan.trade import FLOWS, TRADE, faults, line, ranged, traded


def test_a_margin_is_read_on_sales_or_on_costs():
    accounts = traded(ranged(Maker=(0.05, 0.2, None, "costs"), Seller=(0.1, None)))
    readings = [(r.description, r.limit, r.used, r.per) for r in accounts.limits() if "margin" in r.column]
    assert readings == [
        ("Min margin of Maker", 0.05, 0.2, "year"),
        ("Max margin of Maker", 0.2, 0.2, "year"),
        ("Min margin of Seller", 0.1, 0.1, "year"),
    ]
    assert not accounts.violations


@pytest.mark.parametrize(
    ("ranges", "cell", "words"),
    [
        ({"Seller": (0.02, 0.04)}, "D4", "Seller is 10% of its sales, above the Max margin of 4%"),
        ({"Seller": (0.11, 0.2)}, "C4", "Seller is 10% of its sales, below the Min margin of 11%"),
        ({"Maker": (0, 0.18, None, "costs")}, "D2", "Maker is 20% of its costs, above the Max margin of 18%"),
        ({"Seller": (0.100001, 0.2)}, "C4", "Seller is 10% of its sales, below the Min margin of 10.0001%"),
    ],
)
def test_a_margin_outside_its_range_is_a_fault(ranges, cell, words):
    assert faults(traded(ranged(**ranges))) == [(f"Entities!{cell}", f"The profit before tax of {words}.")]


def test_rounding_is_no_fault_even_against_a_margin_of_zero():
    book = ranged(Seller=(0, 0, "Hub"))
    assert not traded(book, Seller=-300.0001).violations
    assert traded(book, Seller=-300.001).violations


def test_a_speck_of_a_true_up_is_no_fault_in_an_idle_entity():
    book = TRADE.add(entities="Entity, Tax rate, Min margin, Principal; Dormant, 0.2, 0.05, Hub")
    assert not traded(book, Dormant=-1e-12).violations
    assert traded(book, Dormant=-1e-6).violations


def test_the_range_holds_with_no_sales():
    accounts = audit(ranged(Seller=(-0.5, 0.04), Maker=(0.02, 0.04)).network(), Decisions())
    words = "The profit before tax of Seller is -100 on sales of 0, below the Min margin of -50%."
    assert faults(accounts) == [("Entities!C4", words)]


def test_a_true_up_moves_profit_and_is_no_part_of_sales_or_costs():
    book = ranged(Maker=(0.05, 0.1, "Hub", "costs"), Seller=(0.12, 0.15, "Hub"))
    accounts = traded(book, Maker=-150, Seller=60)
    assert not accounts.violations
    assert line(accounts, "true_up") == [-150, 90, 60]
    assert line(accounts, "sales") == [1200, 2600, 3000]
    assert line(accounts, "costs") == [1000, 1200, 2700]
    assert line(accounts, "tax") == pytest.approx([15, 149, 90])
    assert (accounts.profit_before_tax, accounts.total_cost) == (1900, 1100)


def test_a_true_up_needs_a_principal_and_a_number():
    accounts = traded(ranged(Seller=(0, 0.5)), Seller=-50)
    assert [words for _, words in faults(accounts)] == [
        "Seller has a true-up of -50, but no Principal to settle it with."
    ]
    assert line(accounts, "true_up") == [0, 0, 0]
    assert faults(traded(ranged(Seller=(0, 0.5, "Hub")), Seller=math.nan)) == [
        ("Entities!E4", "The true-up of Seller is nan.")
    ]


def test_each_tax_year_has_its_own_margin_and_books_its_true_up_last():
    network = ranged(seasons.SEASONS, Retail=(0.02, 0.04, "Maker")).network()
    decisions, (first, second) = seasons.plan(network), network.calendar.tax_years
    decisions.true_ups = {("Retail", second): -10.0}
    accounts = audit(network, decisions)
    assert [each.true_up for each in accounts.by_period.values()] == [0, 0, 10, 0, 0, -10]
    # In Y1 Retail sells nothing, and has goods in transit that cost it 200 and are valued at 300.
    assert accounts.by_year["Retail", first].costs == -100
    assert [words.partition(" is ")[0] for _, words in faults(accounts) if "Max margin" in words] == [
        "The profit before tax of Retail in Y1",
        "The profit before tax of Retail in Y2",
    ]
    assert [r.period.name for r in accounts.limits() if r.column == "Min margin"] == ["P1", "P2"]


@pytest.mark.parametrize(("loss", "tax", "used", "carried"), [(120, 45, 120, 0), (1000, 0, 300, 700)])
def test_a_loss_brought_forward_saves_tax_and_leaves_the_margin_alone(loss, tax, used, carried):
    accounts = traded(
        ranged(Seller=(0.1, 0.1)).set("Entities", "Loss brought forward", loss, Entity="Seller")
    )
    seller = accounts.statements["Seller"]
    assert (seller.tax, seller.loss_used, seller.loss_carried) == (tax, used, carried)
    assert not accounts.violations


DUTY = TRADE.set("Lanes", "Duty rate", 0.1, To="Shop")
# At mid-band, Hub charges Seller 300 less.
WORTHS = {
    "no range": (TRADE, {}, 300 * (0.25 - 0.1), []),
    "an old loss": (TRADE.set("Entities", "Loss brought forward", 1000, Entity="Seller"), {}, -30, []),
    "a range that mid-band would leave": (ranged(Seller=(0.05, 0.1)), {}, 45, ["Seller"]),
    "a true-up takes it back": (ranged(Seller=(0.02, 0.04, "Hub")), {"Seller": -240}, 0, []),
    "at an edge with no true-up": (ranged(Seller=(0.1, 0.3, "Hub")), {}, 0, []),
    "a true-up takes back half": (ranged(Seller=(0.05, 0.15, "Hub")), {}, 22.5, []),
    "only the duty is left": (ranged(DUTY, Seller=(0.02, 0.04, "Hub")), {"Seller": 20}, -30 * 0.9, []),
    "another Principal takes it": (ranged(Seller=(0.02, 0.04, "Maker")), {"Seller": -240}, 300 * 0.2, []),
}


@pytest.mark.parametrize(("book", "true_ups", "worth", "broken"), WORTHS.values(), ids=WORTHS)
def test_the_worth_of_a_price_allows_for_losses_and_true_ups(book, true_ups, worth, broken):
    price = review_prices(traded(book, **true_ups)).prices[1]
    assert (price.worth, price.ranges_broken) == (pytest.approx(worth), broken)


def today(book):
    inputs = with_current_plan(book, FLOWS).inputs()
    return evaluate(inputs.network, inputs.current_plan)


def test_todays_plan_gets_the_smallest_true_ups():
    evaluation = today(ranged(Maker=(0.05, 0.3, "Hub", "costs"), Seller=(0.02, 0.04, "Hub")))
    assert line(evaluation.accounts, "true_up") == [0, 180, -180]
    assert not evaluation.problems


def test_a_principal_settles_with_its_own_after_the_others():
    evaluation = today(ranged(Hub=(0.05, 0.1, "Maker"), Seller=(0.15, 0.2, "Hub")))
    assert line(evaluation.accounts, "profit_before_tax") == pytest.approx([1190, 260, 450])
    assert not evaluation.problems


def test_todays_broken_margin_and_limit_are_warnings():
    book = ranged(Seller=(0.02, 0.04)).add(limits="Limit, Measure, Max; Output, made, 90")
    assert [(each.severity, each.message) for each in today(book).problems] == [
        ("warning", 'Current plan: The sum for "Output" is 100, above the Max of 90.'),
        (
            "warning",
            "Current plan: The profit before tax of Seller is 10% of its sales, above the Max margin of 4%.",
        ),
    ]


def test_a_band_is_read_in_its_own_currency():
    book = TRADE.add(currencies="Currency, Rate; EUR, 0.5")
    accounts = traded(book.set("Transfer prices", "Currency", "EUR", Seller="Depot"))
    assert [words for _, words in faults(accounts)] == [
        "The transfer price of Tea from Depot to Shop is 52 EUR, above the Max price of 28 EUR."
    ]
    bands = [(r.limit, r.used, r.currency) for r in accounts.limits() if r.column == "Min price"]
    assert bands == [(10, 12, None), (18, 52, "EUR")]
