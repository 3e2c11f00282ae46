"""Holding each way of solving a workbook to the reference model's optimum."""

from dataclasses import dataclass

from scxl.plan.ledger import audit
from tests.support.edits import in_other_units
from tests.support.reference.solve import solve_reference
from tests.support.solving import assert_optimal, near, slack, solve

POLICIES = ("uniform", "per lane")


@dataclass(frozen=True)
class Way:
    method: str
    solver: str
    money: float = 1
    quantity: float = 1

    def __str__(self):
        return f"{self.method}-{self.solver}" + ("-rescaled" if self.money != 1 else "")


WAYS = (
    Way("search", "cbc"),
    Way("search", "highs"),
    Way("direct", "cbc"),
    Way("direct", "highs"),
    Way("published", "cbc"),
    Way("search", "cbc", money=4000, quantity=1000),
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
    network = in_other_units(book, way.money, way.quantity).network()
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
