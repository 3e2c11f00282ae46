"""On a network too large to leave to a solver, the dive alone must reach a valid plan."""

from itertools import permutations

import pytest

from benchmarks.generate import generate
from scxl.domain.settings import SolveSettings
from scxl.search.optimise import optimise
from tests.support.book import table_of


def with_loops(book):
    depots = [site["Site"] for site in book.records("Sites") if site["Type"] == "dc"]
    return book.add(lanes=[["From", "To", "Unit cost"], *([*pair, 0.2] for pair in permutations(depots, 2))])


def with_single_sources(book):
    return book.set("Demand", "Single source", "yes").set("Sites", "Status", "optional", Type="dc")


def with_minimum_orders(book):
    for sheet in ("Purchase prices", "Transfer prices", "Production costs"):
        scales = book.records(sheet)
        for scale in scales:
            if not scale.get("Min quantity") and scale.get("Max quantity"):
                scale["Min quantity"] = 0.15 * scale["Max quantity"]
        book = book.replace(**{sheet: table_of(scales)})
    return book


@pytest.mark.parametrize("harden", [with_loops, with_single_sources, with_minimum_orders])
def test_the_dive_gives_the_first_plan(harden):
    outcome = optimise(harden(generate("medium-1")).network(), SolveSettings(gap=0.5))
    assert outcome.status == "optimal"
    assert (outcome.steps[1].stage, outcome.steps[1].outcome) == ("P2 plan", "first plan")
