"""999,999,999 for "unlimited" or "last resort", and `no limit` itself."""

import math

import pytest

import scxl
from benchmarks.generate import generate
from scxl.app import workflow
from scxl.model import solvers
from scxl.model.solvers import cbc
from scxl.model.solvers.task import Answer
from tests.support import inflation
from tests.support.agreement import best_profit
from tests.support.books import CHAIN, SHOP, TRADER
from tests.support.edits import in_other_units
from tests.support.inflation import with_spot_market
from tests.support.random_books import random_book
from tests.support.random_periods import random_book_with_periods
from tests.support.solving import assert_optimal, near, solve

HUGE = [999_999, 999_999_999, 1e15, "no limit"]
# Buying 100 at 4 and leaving 10 unsold at 1 beats buying 90 at 6: 900 − 400 − 100 − 10.
OVERBUY = TRADER.replace(
    sites="Site, Type, Entity; Maker, supplier; Shop, outlet, Group",
    lanes="From, To, Item, Unit cost; Maker, Shop, Pump, 1",
    purchase_prices="Supplier, Item, Min quantity, Unit price; Maker, Pump, 0, 6; Maker, Pump, 100, 4",
    demand="Site, Item, Quantity, Price, Surplus cost; Shop, Pump, 90, 10, 1",
)


def run(book):
    return workflow.solve(book.grids())


def cells(done):
    return [f"{problem.sheet}!{problem.cell}" for problem in done.problems]


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("huge", HUGE)
def test_an_unlimited_surplus_still_reaches_the_discount(huge, solver):
    network = OVERBUY.set("Demand", "Max surplus", huge).network()
    assert_optimal(network, solve(network, solver=solver), 390)


@pytest.mark.parametrize("huge", HUGE)
def test_a_market_that_only_breaks_even_changes_nothing(huge):
    book = TRADER.add(transport_capacity="From, To, Fixed cost; Depot, Client, 50")
    network = with_spot_market(book, huge, 6).network()
    assert_optimal(network, solve(network), 250)


@pytest.mark.parametrize("huge", HUGE)
def test_goods_are_not_conjured_in_the_rounding_of_a_market_that_breaks_even(huge):
    # One more pump, sold at cost, earns the discount on all: 99 × (10 − 5 − 1).
    book = TRADER.set("Demand", "Quantity", 99).add(
        purchase_prices="Supplier, Item, Min quantity, Unit price; Maker, Pump, 100, 5"
    )
    network = with_spot_market(book, huge, 5).network()
    outcome = solve(network)
    assert_optimal(network, outcome, 99 * 4)
    assert max(shipment.quantity for shipment in outcome.decisions.shipments.values()) < 1e7


def test_profit_without_end_is_refused_behind_any_fixed_cost():
    book = with_spot_market(TRADER, "no limit", 7)
    done = run(book.add(transport_capacity="From, To, Fixed cost; Depot, Spot, 999999999"))
    assert (done.status, cells(done)) == ("invalid", ["Demand!C3"])


@pytest.mark.parametrize("seed", range(12))
def test_an_unlimited_spot_market_earns_what_a_large_one_does(seed):
    book = random_book(seed)
    best = best_profit(with_spot_market(book, 20_000, 0.5))
    outcome = solve(with_spot_market(book, HUGE[1 + seed % 3], 0.5).network())
    assert (outcome.status, outcome.profit) == (
        ("infeasible", None) if best is None else ("optimal", near(best))
    )


def test_a_larger_network_is_proven_by_the_usual_solver_despite_huge_figures():
    tame = generate("small-1")
    book = with_spot_market(tame, 999_999_999, 0).set("Demand", "Max surplus", 999_999_999)
    book = book.add(lanes=[["From", "To", "Unit cost"], [first(tame, "plant"), first(tame, "outlet"), 1e9]])
    outcome = solve(book.network(), gap=0.001)
    assert (outcome.status, outcome.solver, outcome.huge_figures) == ("optimal", "cbc", None)
    assert outcome.upper_bound >= solve(tame.network(), gap=0.001).profit


def first(book, kind):
    return next(site["Site"] for site in book.records("Sites") if site["Type"] == kind)


def test_doing_nothing_is_proven_best_beside_a_small_income():
    network = random_book(510).network()
    assert_optimal(network, solve(network), best_profit(random_book(510)))


def test_a_huge_market_that_pays_is_filled():
    network = with_spot_market(TRADER, 999_999_999, 8).network()
    assert_optimal(network, solve(network), 300 + 2 * 999_999_999)


@pytest.mark.parametrize("book", [TRADER, SHOP, CHAIN], ids=["customer", "outlet", "taxed"])
def test_profit_without_end_is_refused_at_its_cell(book):
    done = run(book.set("Demand", "Quantity", "no limit"))
    assert (done.status, cells(done)) == ("invalid", ["Demand!C2"])
    assert "Profit has no limit" in done.problems[0].message


def test_a_market_with_no_limit_takes_what_there_is_and_is_never_short(tmp_path):
    book = TRADER.set("Demand", "Quantity", "unlimited").add(
        agreements="Site, Item, Max supply; Maker, Pump, 70"
    )
    plan = scxl.solve(book.save(tmp_path / "book.xlsx"))
    assert (plan.status, plan.profit_after_tax) == ("optimal", 210)
    assert plan.sales[["Demand", "Sold", "Shortage"]].fillna(-1).values.tolist() == [[-1, 70, 0]]


def test_a_shortage_cost_on_no_limit_is_refused():
    done = run(SHOP.set("Demand", "Quantity", "no limit").set("Demand", "Shortage cost", 2))
    assert (done.status, cells(done)) == ("invalid", ["Demand!E2"])


def test_today_s_plan_is_priced_beside_a_market_with_no_limit():
    book = CHAIN.set("Demand", "Quantity", "no limit").add(
        current_plan="From, To, Item, Quantity, Unit price; Farm, Works, Beans, 100;"
        "Works, Depot, Coffee, 100, 12; Depot, Shop, Coffee, 100, 24"
    )
    assert workflow.evaluate(book.grids()).accounts.profit_after_tax == pytest.approx(1600)


def test_what_cannot_be_proven_is_feasible_and_names_the_cell():
    # A trace of goods at such a price would move the whole profit.
    ((_, book),) = (edit for edit in inflation.inflations(random_book(3), 3) if "Max price" in edit[0])
    done = run(book)
    assert done.status == "feasible"
    assert "Max price (999,999,999,999) is far out of proportion" in done.problems[0].message


def test_costs_are_not_lost_in_the_rounding_of_huge_invoices():
    ((_, book),) = (edit for edit in inflation.inflations(random_book(201), 201) if "Min price" in edit[0])
    outcome = solve(book.network())
    assert outcome.problems == []
    # Between untaxed entities the prices change nothing.
    assert outcome.upper_bound is None or outcome.upper_bound >= best_profit(random_book(201))


def test_a_plan_that_beats_a_bound_raises_the_alarm_and_the_proof_is_made_again(monkeypatch):
    honest = cbc.solve_mip

    def understating(program, request, clock):
        answer = honest(program, request, clock)
        return Answer(answer.values, -math.inf, finished=True)

    monkeypatch.setitem(solvers._OWN, "cbc", understating)
    book = random_book(3)
    outcome = solve(book.network())
    assert (outcome.status, outcome.profit) == ("optimal", near(best_profit(book)))
    assert "claimed a bound that an audited plan then beat" in outcome.problems[0].message


@pytest.mark.parametrize("money", [1e-4, 1e-7])
def test_a_profit_below_one_is_held_to_the_same_gap(money):
    book = generate("tiny-2")
    whole, small = (solve(x.network(), gap=0.001) for x in (book, in_other_units(book, money / 100, 1)))
    assert small.profit < 1
    assert (small.status, small.profit * 100 / money) == ("optimal", pytest.approx(whole.profit, rel=1e-9))
    assert small.gap == pytest.approx(whole.gap, abs=1e-9)


@pytest.mark.parametrize(
    ("seed", "make"),
    [
        (3, random_book),
        (7, random_book),
        (10, random_book),
        (12, random_book_with_periods),
    ],
)
def test_inflating_any_column_never_gives_a_false_claim(seed, make):
    endings = [status for _, status in inflation.check(seed, make)]
    assert endings.count("optimal") > len(endings) / 2
