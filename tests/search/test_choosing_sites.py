"""The sifted P2 and the tree of sites, against trying every choice and against the reference model."""

import itertools
import math

import numpy as np
import pytest

import scxl
from scxl.app import further_solves
from scxl.search import relaxation
from scxl.search.optimise import optimise
from tests.support.agreement import WAYS, assert_agrees, best_profit
from tests.support.book import Book
from tests.support.random_books import random_book
from tests.support.random_periods import random_book_with_periods
from tests.support.solving import EXACT, assert_optimal, solve

SITES, CUSTOMERS = 12, 90


def drawn(seed):
    random = np.random.default_rng(seed)
    places = random.uniform(0, 10, (SITES + CUSTOMERS, 2))
    freight = np.linalg.norm(places[:SITES, None] - places[SITES:], axis=2).round(2)
    return freight, random.integers(5, 35, CUSTOMERS), random.integers(300, 700, SITES)


def book_of(freight, demand, fixed, capacity=None):
    sites = [[f"W{n}", "plant", "optional", float(cost), capacity] for n, cost in enumerate(fixed)]
    customers = [f"C{n}" for n in range(CUSTOMERS)]
    return Book(
        sites=[
            ["Site", "Type", "Status", "Fixed cost", "Capacity"],
            *sites,
            *([c, "customer"] for c in customers),
        ],
        lanes=[["From", *customers], *([f"W{n}", *row] for n, row in enumerate(freight.tolist()))],
        demand=[["Site", "Quantity"], *map(list, zip(customers, demand.tolist(), strict=True))],
    ).with_settings(format_version=2)


def cheapest(freight, demand, fixed, most=SITES):
    choices = (list(open) for n in range(1, most + 1) for open in itertools.combinations(range(SITES), n))
    return min(fixed[open].sum() + freight[open].min(axis=0) @ demand for open in choices)


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_cheapest_of_all_choices(seed):
    network = book_of(*drawn(seed)).network()
    assert_optimal(network, solve(network), -cheapest(*drawn(seed)))


@pytest.mark.parametrize("seed", range(2))
def test_with_capacities_it_branches_and_agrees_with_the_reference_model(seed):
    book = book_of(*drawn(seed), capacity=330)
    outcome = solve(network := book.network())
    assert any(step.stage == "P2 sites" for step in outcome.steps)
    assert_optimal(network, outcome, best_profit(book))


def test_an_earlier_plan_made_with_other_fixed_costs_does_not_hold_the_search_back():
    freight, demand, fixed = drawn(2)
    network = book_of(freight, demand, fixed).set("Demand", "Single source", "yes").network()
    earlier = solve(network).decisions
    for site in network.sites.values():
        site.fixed_cost /= 4
    again = optimise(network, EXACT, start=earlier)
    assert_optimal(network, again, -cheapest(freight, demand, fixed / 4))
    assert not any(step.stage.startswith("P3") for step in again.steps)


def test_too_little_capacity_is_proven_to_allow_no_plan():
    assert solve(book_of(*drawn(0), capacity=100).network()).status == "infeasible"


def test_a_limit_on_sites_is_valued_by_the_best_plan_with_one_more(tmp_path, monkeypatch):
    monkeypatch.setattr(further_solves, "_SECONDS_FOR_VARIANTS", 60.0)
    book = book_of(*drawn(1)).add(limits="Limit, Measure, Max; Warehouses, open, 1")
    limits = scxl.solve(book.save(tmp_path / "book.xlsx"), gap=1e-7).limits.set_index("Description")
    saving = cheapest(*drawn(1), most=1) - cheapest(*drawn(1), most=2)
    assert limits["Marginal profit"]["Warehouses"] == pytest.approx(saving)


@pytest.mark.parametrize("draw", [random_book, random_book_with_periods])
@pytest.mark.parametrize("seed", range(6))
def test_on_any_network_with_optional_sites_it_agrees_with_the_reference_model(draw, seed, monkeypatch):
    monkeypatch.setattr(relaxation, "MANY_GATES", -math.inf)
    book = draw(seed)
    for site in book.records("Sites"):
        if site["Type"] in ("plant", "dc"):
            book = book.set("Sites", "Status", "optional", Site=site["Site"])
    assert_agrees(book, WAYS[0], best_profit(book))
