"""Random networks against the reference model. sweep.py runs the same comparison on many more."""

import pytest

from benchmarks.generate import generate
from tests.support.agreement import MIXED_UNITS, POLICIES, WAYS, assert_agrees, best_profit
from tests.support.book import Book
from tests.support.paths import DATA
from tests.support.random_books import random_book
from tests.support.random_limits import random_book_with_limits
from tests.support.random_periods import random_book_with_periods

# In few networks does one price for all buyers cost anything, so those are picked out.
UNIFORM_COSTS_PROFIT = (0, 63, 71, 75, 77, 83, 179, 205)
SEEDS = (*range(1, 7), 8, 9, *UNIFORM_COSTS_PROFIT)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", SEEDS)
def test_every_way_of_solving_agrees_with_the_reference_model(seed, policy):
    book = random_book(seed).with_settings(price_policy=policy)
    best = best_profit(book)
    for way in WAYS:
        assert_agrees(book, way, best)


# Between them, nearly every column of format 2 moves the profit. One has no Periods, and one no plan.
@pytest.mark.parametrize("seed", [1, 6, 7, 12, 16, 46, 56, 69])
def test_every_way_of_solving_agrees_over_periods(seed):
    book = random_book_with_periods(seed).with_settings(price_policy=POLICIES[seed % 2])
    best = best_profit(book)
    for way in WAYS:
        assert_agrees(book, way, best)


# Between them, limits and margins bind through prices and flows, and call for true-ups and idle spending.
@pytest.mark.parametrize("seed", [3, 6, 8, 13, 17, 21, 31, 36])
def test_every_way_of_solving_agrees_under_limits_and_margins(seed):
    book = random_book_with_limits(seed).with_settings(price_policy=POLICIES[seed % 2])
    best = best_profit(book)
    for way in WAYS:
        assert_agrees(book, way, best)


@pytest.mark.parametrize("seed", [3, 6, 13, 17, 36])
def test_both_the_limits_and_the_margins_of_these_seeds_bind(seed):
    book = random_book_with_limits(seed)
    no_margins = book.set("Entities", "Min margin", None).set("Entities", "Max margin", None)
    assert best_profit(book) + 0.01 < min(best_profit(no_margins), best_profit(book.replace(limits=None)))


def test_the_seeds_include_networks_with_no_plan_and_networks_where_the_policy_matters():
    assert any(best_profit(random_book(seed)) is None for seed in SEEDS)
    for book in map(random_book, UNIFORM_COSTS_PROFIT):
        assert best_profit(book) + 1 < best_profit(book.with_settings(price_policy="per lane"))


@pytest.mark.parametrize("path", sorted((DATA / "regressions").glob("*.xlsx")), ids=lambda path: path.stem)
def test_networks_that_once_disagreed(path):
    book = Book.load(path)
    best = best_profit(book)
    for way in WAYS:
        assert_agrees(book, way, best)


def test_a_network_on_which_cbc_once_cut_off_the_optimum():
    # Not kept as a workbook: the fault hangs on last digits that saving rounds away.
    book = generate("tiny-3", further_features=True).with_settings(price_policy="per lane")
    assert_agrees(book, MIXED_UNITS, best=273_261.2566)


@pytest.mark.parametrize("seed", [471, 507])
def test_the_proof_closes_where_splitting_price_ranges_once_stalled(seed):
    book = random_book(seed)
    assert_agrees(book, WAYS[0], best_profit(book), time_limit=30)
