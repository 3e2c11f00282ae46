"""Holding each way of solving a workbook to the reference model's optimum."""

from collections.abc import Callable
from dataclasses import dataclass

from scxl.plan.ledger import audit
from tests.support.edits import in_mixed_units, in_other_units, with_huge_limits
from tests.support.reference.solve import solve_reference
from tests.support.solving import assert_optimal, near, slack, solve

POLICIES = ("uniform", "per lane")


@dataclass(frozen=True)
class Way:
    name: str
    method: str = "search"
    solver: str = "cbc"
    rewrite: Callable = lambda book: book
    money: float = 1  # what the rewrite multiplies the profit by

    def __str__(self):
        return self.name


MIXED_UNITS = Way("mixed-units", rewrite=lambda book: with_huge_limits(in_mixed_units(book)))
WAYS = (
    Way("search-cbc"),
    Way("search-highs", solver="highs"),
    Way("direct-cbc", "direct"),
    Way("direct-highs", "direct", "highs"),
    Way("published", "published"),
    Way("pesos-and-grams", rewrite=lambda book: in_other_units(book, 4000, 1000), money=4000),
    MIXED_UNITS,
)


class UndecidedError(Exception):
    """SCIP ran out of time, so there is nothing to compare with."""


def best_profit(book, time_limit=60):
    """The reference model's optimum, or None if there is no plan. The ledger must agree about its plan."""
    network = book.network()
    reference = solve_reference(network, time_limit=time_limit)
    if reference.status == "unfinished":
        raise UndecidedError(f"SCIP stopped between {reference.profit} and {reference.upper_bound}")
    if reference.decisions:
        accounts = audit(network, reference.decisions)
        assert not accounts.violations, f"the ledger rejects SCIP's plan: {accounts.violations[0]}"
        assert accounts.profit_after_tax == near(reference.profit), (
            f"SCIP's plan earns {reference.profit}, but {accounts.profit_after_tax} by the ledger"
        )
    return reference.profit


def assert_agrees(book, way, best, **settings):
    network = way.rewrite(book).network()
    outcome = solve(network, method=way.method, solver=way.solver, **settings)
    if best is None:
        assert outcome.status == "infeasible", f"{outcome.status} at {outcome.profit}, but SCIP finds no plan"
        assert any(problem.severity == "error" for problem in outcome.problems), (
            "infeasible, with no explanation"
        )
    elif way.method == "published" and outcome.status != "optimal":
        _assert_claims_are_true(network, outcome, best)
    else:
        assert_optimal(network, outcome, best * way.money, unit=way.money)


def _assert_claims_are_true(network, outcome, best):
    assert outcome.status != "infeasible", f"infeasible, but SCIP's plan earns {best}"
    if outcome.upper_bound is not None:
        assert outcome.upper_bound >= best - slack(best), f"bound {outcome.upper_bound} is below {best}"
    if outcome.decisions is not None:
        assert not audit(network, outcome.decisions).violations
        assert outcome.profit <= best + slack(best), f"found {outcome.profit}, above the optimum {best}"
