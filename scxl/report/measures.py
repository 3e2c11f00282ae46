"""What Plan summary states: its table of measures, and the result and its proof in plain words."""

from __future__ import annotations

import math
from collections.abc import Iterable
from datetime import UTC, datetime

import scxl
from scxl.problems import Problem, error
from scxl.report.results import Results
from scxl.search.outcome import Outcome
from scxl.wording import count, money, percent

# In a fixed order, whatever the run gave, because users' formulas point at the cells. Add at the end.
MEASURES = {
    "Status": "text",
    "Profit after tax": "money",
    "Profit before tax": "money",
    "Tax": "money",
    "Upper bound": "money",
    "Gap": "gap",
    "Method": "text",
    "Solver": "text",
    "Seconds": "seconds",
    "Revenue": "money",
    "Effective tax rate": "share",
    "Service level": "share",
    "Worth of transfer prices": "money",
    "Gain over current plan": "money",
    "Solved at": "text",
    "scxl version": "text",
    "Input fingerprint": "text",
}
CORNERS = ("Corner with maximum prices", "Corner with minimum prices")

Measures = dict[str, str | float | None]

_WHY_NOT_PROVEN = {
    "time limit": "the time limit ended the search",
    "user": "the search was stopped",
    "method": "the method had nothing more to try",
    "proof": "the gap is wider than the one asked for",
}
_CURES = {
    "time limit": "Raise the Time limit in Settings, and solve again.",
    "user": "Solve again, and let it run for longer.",
    "method": "Try another Method or Solver in Settings.",
    "proof": "",
}
_FAILURES = {
    "invalid": "There is no plan, because the inputs have mistakes.",
    "infeasible": "No plan can keep all the limits in the inputs.",
}


def finite(number: float | None) -> float | None:
    return number if number is not None and math.isfinite(number) else None


def run_measures(status: str, outcome: Outcome | None, fingerprint: str) -> Measures:
    """The measures that do not need a plan. The others are blank."""
    measures: Measures = dict.fromkeys(MEASURES)
    measures |= {
        "Status": status,
        "Solved at": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        "scxl version": scxl.__version__,
        "Input fingerprint": fingerprint or None,
    }
    if outcome:
        measures |= {
            "Upper bound": finite(outcome.upper_bound),
            "Gap": finite(outcome.gap),
            "Method": outcome.method,
            "Solver": outcome.solver,
            "Seconds": outcome.seconds,
        }
        if outcome.corners:
            measures |= dict(zip(CORNERS, map(finite, outcome.corners), strict=True))
    return measures


def plan_measures(results: Results) -> Measures:
    accounts, outcome = results.accounts, results.outcome
    status = outcome.status if outcome else "infeasible" if accounts.violations else "feasible"
    before_tax, after_tax = accounts.profit_before_tax, accounts.profit_after_tax
    return run_measures(status, outcome, results.fingerprint) | {
        "Profit after tax": after_tax,
        "Profit before tax": before_tax,
        "Tax": accounts.tax,
        "Method": outcome.method if outcome else "current plan",
        "Revenue": accounts.total("revenue"),
        "Effective tax rate": accounts.tax / before_tax if before_tax > 0 else None,
        "Service level": accounts.service_level,
        "Worth of transfer prices": results.prices.worth,
        "Gain over current plan": after_tax - results.current.profit_after_tax if results.current else None,
    }


def plan_headline(results: Results) -> str:
    accounts, outcome = results.accounts, results.outcome
    profit, revenue = accounts.profit_after_tax, accounts.total("revenue")
    subject = "This plan" if outcome else "The current plan"
    if revenue:
        earning = f"{'earns' if profit >= 0 else 'loses'} {money(abs(profit))} after tax"
        result = f"{subject} {earning}, on revenue of {money(revenue)}."
    else:
        result = f"{subject} has no revenue, and costs {money(-profit)}."
    if outcome:
        return f"{result} {_proof(outcome, profit)}"
    broken = len(accounts.violations)
    keeping = f"breaks {count(broken, 'limit')}" if broken else "keeps every limit"
    return f"{result} It {keeping}. These sheets price it as it stands: nothing was optimised."


def _proof(outcome: Outcome, profit: float) -> str:
    bound, gap = finite(outcome.upper_bound), outcome.gap
    unproven = f"It keeps every limit, but is not proven the best: {_WHY_NOT_PROVEN[outcome.ended_by]}."
    if bound is None or gap is None:
        return unproven
    room = f"no plan can beat it by more than {money(max(bound - profit, 0.0))} ({percent(gap, 3)})"
    if outcome.status != "optimal":
        return f"{unproven} It is proven that {room}."
    proven = room if round(bound - profit, 2) > 0 else "no plan does better"
    return f"It keeps every limit, and it is proven that {proven}."


def failure_headline(status: str, outcome: Outcome | None) -> str:
    if status in _FAILURES:
        return _FAILURES[status]
    why = f": {_WHY_NOT_PROVEN[outcome.ended_by]}" if outcome and outcome.ended_by != "proof" else ""
    return f"No plan was found{why}. There may still be one."


def with_reason(problems: Iterable[Problem], status: str, outcome: Outcome | None) -> list[Problem]:
    """The problems of a run with no plan. Having none is itself an error, if no other explains it."""
    found = list(problems)
    if any(problem.severity == "error" for problem in found):
        return found
    cure = _CURES[outcome.ended_by] if outcome and status == "no plan" else ""
    return [error("", f"{failure_headline(status, outcome)} {cure}".strip()), *found]
