"""What must hold between the solves of two related workbooks."""

import os
import subprocess
import sys

import pytest

from benchmarks.generate import generate
from tests.support.edits import (
    LOOSER_RULES,
    in_other_currencies,
    in_other_units,
    recased,
    relaxations,
    renamed,
    shuffled,
)
from tests.support.paths import REPO
from tests.support.random_books import random_book
from tests.support.random_limits import random_book_with_limits
from tests.support.random_periods import random_book_with_periods
from tests.support.solving import near, solve


def best(book):
    """The optimum, or None if there is no plan."""
    outcome = solve(book.network())
    assert outcome.status in ("optimal", "infeasible")
    return outcome.profit


def plan_of(outcome, money=1, quantity=1):
    """The decisions by name, taken back to the original units."""
    decisions, plan = outcome.decisions, {}
    for lane, shipment in decisions.shipments.items():
        key = lane.origin, lane.destination, lane.item, shipment.scale and shipment.scale.label
        plan["shipped", *key] = shipment.quantity / quantity
        if shipment.transfer_price is not None:
            plan["price", *key] = shipment.transfer_price * quantity / money
    for process, output in decisions.outputs.items():
        plan["made", process.site, process.item, process.recipe, output.scale.label] = (
            output.quantity / quantity
        )
    return plan


def seeds(single, with_periods, with_limits=()):
    kinds = {
        random_book: single,
        random_book_with_periods: with_periods,
        random_book_with_limits: with_limits,
    }
    return pytest.mark.parametrize(("make", "seed"), [(make, seed) for make in kinds for seed in kinds[make]])


@seeds(range(100, 108), with_periods=[1, 12, 69], with_limits=[6, 13, 17])
def test_order_letter_case_and_names_never_change_the_profit(make, seed):
    book = make(seed)
    profit = best(book)
    for edit in (shuffled, recased, renamed):
        assert best(edit(book, seed)) == (profit if profit is None else near(profit)), edit.__name__


@seeds(range(200, 205), with_periods=[56, 69])
def test_relaxing_a_limit_never_lowers_the_profit(make, seed):
    book = make(seed)
    looser = relaxations(book) | {"Price policy": book.with_settings(price_policy="per lane")}
    profit = best(book)
    for limit, relaxed in looser.items():
        after = best(relaxed)
        assert profit is None or after >= profit or after == near(profit), limit


@pytest.mark.parametrize("seed", [4, 13, 17])
def test_relaxing_an_own_limit_or_a_margin_never_lowers_the_profit(seed):
    book = random_book_with_limits(seed)
    profit, looser = best(book), relaxations(book, LOOSER_RULES)
    assert looser
    for limit, relaxed in looser.items():
        after = best(relaxed)
        assert after >= profit or after == near(profit), limit


# The reference model reads converted records, so this is what checks the conversion.
@seeds([0], with_periods=[1, 6, 7, 12, 16, 46, 56, 69], with_limits=[3, 4, 15, 17, 24])
def test_money_typed_in_other_currencies_gives_the_same_profit(make, seed):
    book = make(seed)
    assert not book.records("Currencies")
    profit = best(book)
    assert best(in_other_currencies(book, seed)) == (profit if profit is None else near(profit))


# Pesos and grams; prices in pesos on a thousand times the volume; millions and kilotonnes.
@pytest.mark.parametrize(("money", "quantity"), [(4000, 1000), (4_000_000, 1000), (1e-3, 1e-3)])
@pytest.mark.parametrize("name", ["tiny-1", "tiny-2"])
def test_other_units_give_the_same_plan_scaled(name, money, quantity):
    book = generate(name)
    original = solve(book.network())
    rescaled = solve(in_other_units(book, money, quantity).network())
    assert (original.status, rescaled.status) == ("optimal", "optimal")
    assert rescaled.profit / money == near(original.profit)
    assert plan_of(rescaled, money, quantity) == pytest.approx(plan_of(original), rel=1e-5)


def print_plans():
    # The default gap leaves many plans good enough, so only a repeatable search returns the same one.
    for book in (generate("small-2"), generate("tiny-3"), random_book(2), random_book(5)):
        outcome = solve(book.network(), gap=0.001)
        print(outcome.status, outcome.decisions and sorted(plan_of(outcome).items(), key=str))


def test_the_same_input_gives_the_same_plan_in_another_process():
    command = [sys.executable, "-c", "from tests.search.test_properties import print_plans; print_plans()"]
    first, second = (
        subprocess.check_output(command, cwd=REPO, env=os.environ | {"PYTHONHASHSEED": seed}, text=True)
        for seed in "12"
    )
    assert first.startswith("optimal [")
    assert first == second
