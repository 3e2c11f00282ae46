"""Random networks against the reference model. sweep.py runs the same comparison on many more."""

import pytest

from tests.support.agreement import POLICIES, WAYS, assert_agrees, best_profit
from tests.support.book import Book
from tests.support.paths import DATA
from tests.support.random_books import random_book

SEEDS = range(24)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", SEEDS)
def test_every_way_of_solving_agrees_with_the_reference_model(seed, policy):
    book = random_book(seed).with_settings(price_policy=policy)
    best = best_profit(book)
    for way in WAYS:
        assert_agrees(book, way, best)


@pytest.mark.parametrize("path", sorted((DATA / "regressions").glob("*.xlsx")), ids=lambda path: path.stem)
def test_networks_that_once_disagreed(path):
    book = Book.load(path)
    best = best_profit(book)
    for way in WAYS:
        assert_agrees(book, way, best)
