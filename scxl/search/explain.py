"""The explanation in the planner's terms: what falls short, what is in the way, and the cures."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from scxl.cells import Cell
from scxl.graph.parts import Graph, Limits, Role, Undo
from scxl.model.solvers import Solver
from scxl.model.solvers.task import SolverFailed
from scxl.problems import Problem, error
from scxl.search.easing import Easing, Feasibility, Knob

UNEXPLAINED = error(
    "",
    "No plan can meet all demands and limits at once. A longer Time limit will show which collide.",
)
MOST_IN_A_SENTENCE = 4
MOST_IN_THE_WAY = 30
MOST_TO_SWITCH_BACK = 25


@dataclass(frozen=True)
class _Change:
    cell: Cell
    words: str


def explain(graph: Graph, solver: Solver) -> list[Problem]:
    """The first row holds the best cure, so that it can stand alone."""
    feasibility = Feasibility(graph, solver)
    shortfall = feasibility.ease(Role.OBLIGATION)
    if shortfall is None or not shortfall.amounts:
        return []
    eased, switched_back = None, []
    with suppress(SolverFailed):  # Accepting the shortfall is a cure too.
        eased = feasibility.ease(Role.RESTRICTION)
        switched_back = _switch_back(graph, solver)
    best, *others = filter(None, (_changes(eased), switched_back, _changes(shortfall)))

    shortfalls = [
        error(limit.cell, f"{limit.subject} falls short by {_number(amount, ROUND_CEILING)}.")
        for limit, amount in sorted(shortfall.amounts.items(), key=lambda entry: -entry[1] / entry[0].value)
    ]
    if len(best) > MOST_IN_A_SENTENCE:
        rows = [error(best[0].cell, f"To make a plan possible, make the {len(best)} numbered changes below.")]
        rows += [error(x.cell, f"Change {n} of {len(best)}: {x.words}.") for n, x in enumerate(best, 1)]
        rows += shortfalls
    elif len(shortfalls) > 1:
        rows = [error(best[0].cell, f"To make a plan possible, {_sentence(best)}."), *shortfalls]
    else:
        rows = [replace(shortfalls[0], message=f"{shortfalls[0].message[:-1]}: {_sentence(best)}.")]
    listed = {(row.sheet, row.cell) for row in rows}
    conflict = map(_in_the_way, [*(eased.amounts if eased else ()), *shortfall.in_the_way])
    rows += [row for row in dict.fromkeys(conflict) if (row.sheet, row.cell) not in listed][:MOST_IN_THE_WAY]
    short_enough = (cure for cure in others if len(cure) <= MOST_IN_A_SENTENCE)
    return rows + [error(cure[0].cell, f"Or, instead, {_sentence(cure)}.") for cure in short_enough]


def _switch_back(graph: Graph, solver: Solver) -> list[_Change]:
    """Closed sites and single sourcing that, undone, would allow a plan; none of them is spare."""
    needed = [
        (family, number)
        for family, limits in enumerate(graph.limits)
        for number, value in enumerate(limits.values.tolist() if limits.undo else ())
        if limits.undo and value != limits.undo.value
    ]

    def has_plan(undone: list[tuple[int, int]]) -> bool:
        families = [replace(limits, values=limits.values.copy()) for limits in graph.limits]
        for family, number in undone:
            families[family].values[number] = (families[family].undo or Undo("", 0, "")).value
        return Feasibility(replace(graph, limits=tuple(families)), solver).has_plan()

    if not needed or not has_plan(needed):
        return []
    size = len(needed)
    while size > 1:  # Drop whole runs first: usually few of many are needed.
        size = (size + 1) // 2
        for run in [needed[start : start + size] for start in range(0, len(needed), size)]:
            rest = [record for record in needed if record not in run]
            if rest and has_plan(rest):
                needed = rest
        if len(needed) > MOST_TO_SWITCH_BACK * size:
            return []
    return [_undoing(graph.limits[family], number) for family, number in needed]


def _undoing(limits: Limits, number: int) -> _Change:
    assert limits.undo is not None
    cell, subject = limits.cell(number), limits.subject(limits.records[number])
    return _Change(cell, f"set {cell} to {limits.undo.word} ({limits.undo.now.format(subject)})")


def _in_the_way(limit: Knob) -> Problem:
    value = _number(limit.value, ROUND_FLOOR, digits=12)
    return error(limit.cell, f"Part of the conflict: {_name(limit)} is {value}.")


def _sentence(changes: list[_Change]) -> str:
    return " and ".join(change.words for change in changes)


def _changes(easing: Easing | None) -> list[_Change]:
    return [_change(limit, amount) for limit, amount in easing.amounts.items()] if easing else []


def _change(limit: Knob, amount: float) -> _Change:
    """The new value is rounded away from the old one, so that it is enough."""
    cell, was = limit.cell, _number(limit.value, ROUND_FLOOR, digits=12)
    if limit.is_maximum:
        verb, becomes = "raise", _number(limit.value + amount, ROUND_CEILING)
    else:
        left = limit.value - amount
        verb, becomes = "lower", _number(left if left > 1e-9 * limit.value else 0, ROUND_FLOOR)
    return _Change(cell, f"{verb} {cell} from {was} to {becomes} ({_name(limit)})")


def _name(limit: Knob) -> str:
    return f"the {limit.column} for {limit.subject}"


def _number(value: float, rounding: str, digits: int = 7) -> str:
    """The solver's noise in the last digits must not turn 1,000 into 1,000.001."""
    exact = Decimal(f"{value:.{max(digits, 10)}g}")
    kept = max(digits, exact.adjusted() + 1)
    return f"{Context(kept, rounding).create_decimal(exact).normalize():,f}"
