"""Solving a test's workbook through the real parser and search."""

from dataclasses import replace

import pytest

from scxl.domain.settings import SolveSettings
from scxl.plan.ledger import audit
from scxl.search.optimise import optimise
from tests.support.reference.solve import solve_reference

# The limit is only there to end a search that has hung: no test comes near it.
EXACT = SolveSettings(gap=1e-5, time_limit=120)


def solve(network, **settings):
    return optimise(network, replace(EXACT, **settings))


def near(profit, unit=1):
    """Within the gap that the tests ask for. In a rescaled workbook, `unit` is the factor on money."""
    return pytest.approx(profit, rel=1.1 * EXACT.gap, abs=1e-4 * unit)


def slack(profit, unit=1):
    """What rounding may take off a true bound."""
    return 1e-7 * abs(profit) + 1e-4 * unit


def assert_optimal(network, outcome, profit, unit=1):
    found = f"{outcome.status} at {outcome.profit} with bound {outcome.upper_bound}, expected {profit}"
    assert outcome.status == "optimal", f"{found} (ended by {outcome.ended_by})"
    assert outcome.profit == near(profit, unit), f"wrong profit: {found}"
    assert outcome.upper_bound >= profit - slack(profit, unit), f"false bound: {found}"
    accounts = audit(network, outcome.decisions)
    assert not accounts.violations, accounts.violations
    assert accounts.profit_after_tax == pytest.approx(outcome.profit, rel=1e-9, abs=1e-9)


def assert_best(book, profit):
    """Holds both scxl and the reference model to a profit that was worked out by hand.

    Returns what scxl decided.
    """
    network = book.network()
    reference = solve_reference(network)
    assert reference.profit == near(profit), f"the reference model found {reference.profit}, not {profit}"
    outcome = solve(network)
    assert_optimal(network, outcome, profit)
    return outcome.decisions


def assert_infeasible(book):
    network = book.network()
    assert solve_reference(network).status == "infeasible"
    outcome = solve(network)
    assert (outcome.status, outcome.decisions) == ("infeasible", None)


def assert_best_or_none(book, profit):
    return assert_infeasible(book) if profit is None else assert_best(book, profit)
