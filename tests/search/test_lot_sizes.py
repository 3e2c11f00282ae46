"""Setups over periods: the cuts keep every plan, and the search proves what others have."""

import csv
import itertools
import random

import numpy as np
import pytest

from scxl.graph import expand
from scxl.graph.lot_cuts import LotSizes
from scxl.model.base import BaseModel
from scxl.model.program import Builder
from scxl.model.solvers import highs, warm_tree
from scxl.model.solvers.task import Clock, Request
from scxl.search.choices import Choices
from scxl.search.lots import least_levels, summed_levels, with_lot_cuts
from scxl.search.relaxation import Relaxation
from scxl.search.standing import Standing
from tests.support.book import Book
from tests.support.lot_books import FEATURES, lot_book
from tests.support.paths import shared
from tests.support.reference.solve import solve_reference
from tests.support.solving import assert_optimal, near, solve

DEMAND = [90, 120, 80, 70, 0, 150, 40, 110]
SETUP, STORAGE = 500, 2


def one_item(late_cost=None, opening=0, least=0):
    periods = [f"P{number + 1}" for number in range(len(DEMAND))]
    demand = [["Client", "Pump", *row, row[1], 0, late_cost] for row in zip(periods, DEMAND, strict=True)]
    return Book(
        periods=[["Period"], *([name] for name in periods)],
        entities="Entity, Tax rate; Firm, 0",
        sites="Site, Type, Entity; Works, plant, Firm; Client, customer",
        lanes="From, To, Item; Works, Client, Pump",
        production_costs=f"Site, Item, Unit cost, Setup cost; Works, Pump, 0, {SETUP}",
        demand=[["Site", "Item", "Period", "Quantity", "Minimum", "Price", "Late cost"], *demand],
        inventory=[
            ["Site", "Item", "Storage cost", "Opening stock", "Min stock"],
            ["Works", "Pump", STORAGE, opening, least],
        ],
    ).with_settings(format_version=2)


def cheapest(needs, late_cost=None):
    """Over every set of setups, with each need met from the cheapest of them."""

    def carrying(made, needed):
        return STORAGE * (needed - made) if made <= needed else (late_cost or 1e9) * (made - needed)

    times = range(len(needs))
    return min(
        SETUP * count + sum(need * min(carrying(x, time) for x in made) for time, need in enumerate(needs))
        for count in range(1, len(needs) + 1)
        for made in itertools.combinations(times, count)
    )


def tightened(network):
    base, standing = BaseModel(expand(network)), Standing(1e-6, Clock(120))
    return with_lot_cuts(Relaxation(Choices(base), standing.clock), standing)


@pytest.mark.parametrize(
    ("book", "cost"),
    [
        (one_item(), cheapest(DEMAND)),
        (one_item(late_cost=3), cheapest(DEMAND, 3)),
        # 140 units are left after the first period and 20 after the second.
        (one_item(opening=230), cheapest([0, 0, 60, *DEMAND[3:]]) + STORAGE * 160),
        (one_item(least=25), cheapest([115, *DEMAND[1:]]) + STORAGE * 25 * len(DEMAND)),
    ],
    ids=["plain", "late orders", "opening stock", "min stock"],
)
def test_the_cuts_bring_p2_down_to_the_optimum_of_one_item(book, cost):
    base = tightened(book.network())
    assert Relaxation(Choices(base), Clock(120)).bound() * base.money_unit == near(-cost)


@pytest.mark.parametrize("features", [*([x] for x in FEATURES), FEATURES], ids=[*FEATURES, "all"])
def test_the_search_proves_the_reference_optimum(features):
    network = lot_book(1, features, items=2, periods=5).network()
    outcome = solve(network)
    assert_optimal(network, outcome, solve_reference(network).profit)
    assert "P2 lot sizes" in [step.stage for step in outcome.steps]


def worst_breach(base, seed, points=3, tried=12):
    """Of cuts made at random corners of P2: the most that any point with whole switches breaks one by."""
    chance, relaxation = np.random.default_rng(seed), Relaxation(Choices(base), Clock(120))
    lots, program, cuts = LotSizes(base.graph, least_levels(base), base.raw.ceilings), relaxation.program, []
    solver = highs.LinearSolver(program, Clock(120))
    for _ in range(points):
        solver.set_objective(program.objective * chance.uniform(0.2, 2, len(program.objective)))
        if optimum := solver.solve():
            cuts += lots.broken_by(summed_levels(base, relaxation.model.whole(optimum.values)))
    breaches = []
    for cut in random.Random(seed).sample(cuts, min(tried, len(cuts))):
        model, (columns, place) = Builder(base.program), base.raw.columns_of(cut.activity)
        size = np.abs(cut.weight[place] * base.column_unit[columns]).max()
        model.reward(columns, cut.weight[place] * base.column_unit[columns] / size)
        breaches.append(highs.solve_mip(model.program(), Request(1e-7), Clock(120)).bound - cut.most / size)
    return max(breaches, default=None)


@pytest.mark.parametrize("seed", range(4))
def test_no_plan_however_poor_breaks_a_cut(seed):
    features = random.Random(seed).sample(FEATURES, 6)
    assert worst_breach(BaseModel(expand(lot_book(seed, features, 2, 4).network())), seed, tried=6) < 1e-5


def test_one_period_gets_no_cuts():
    book = one_item().replace(periods=None, demand="Site, Item, Quantity, Price; Client, Pump, 90, 20")
    assert tightened(book.network()) is None


@pytest.mark.parametrize("nodes", [None, 3])
@pytest.mark.parametrize("seed", range(5))
def test_the_warm_tree_agrees_with_trying_everything(seed, nodes):
    chance, model = np.random.default_rng(seed), Builder()
    values, sizes = chance.uniform(5, 20, 7), chance.uniform(1, 9, (3, 7))
    counts = model.columns("count", 7, 0.0, 2.0, integer=True)
    model.add(model.rows("room", 3, upper=30.0)[:, None], counts, sizes)
    model.reward(counts, values)
    packs = np.array(list(itertools.product(range(3), repeat=7)))
    best = (packs @ values)[(packs @ sizes.T <= 30).all(axis=1)].max()
    answer = warm_tree.solve_mip(model.program(), Request(1e-6, nodes=nodes), Clock(120))
    assert answer.bound >= best - 1e-9
    if nodes is None:
        assert (values @ answer.values, answer.bound) == pytest.approx((best, best), abs=1e-5)
        refusal = warm_tree.solve_mip(model.program(), Request(1e-6, best + 0.01), Clock(120))
        assert (refusal.values, refusal.bound, refusal.finished) == (None, best + 0.01, True)


@pytest.mark.parametrize("name", ["pp08a.xlsx", "trigeiro-g53.xlsx"])
def test_published_optima_are_proven(name):
    folder = shared("cases/format-2/lot-sizes")
    rows = csv.DictReader((folder / "expected.csv").read_text(encoding="utf-8").splitlines())
    profit = next(float(row["profit_after_tax"]) for row in rows if row["workbook"] == name)
    network = Book.load(folder / name).network()
    assert_optimal(network, solve(network), profit)
