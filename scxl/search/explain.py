"""Why a network has no plan, in the planner's terms: what falls short, what is in the way, and the cures."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import TypeVar

from scxl.domain.cells import Cell
from scxl.domain.problems import Problem, error
from scxl.domain.schema import INVENTORY
from scxl.domain.wording import count, figure, listed, rounded_to
from scxl.graph.more_stock import Spot, spots_without_stock, with_stock_at
from scxl.graph.parts import Graph, Role
from scxl.model.solvers import Solver
from scxl.model.solvers.task import SolverFailed
from scxl.search.easing import Easing, Feasibility, Knob
from scxl.search.margin_conflicts import colliding_margins

T = TypeVar("T")

UNEXPLAINED = error(
    "",
    "No plan can meet all demands and limits at once. A longer Time limit will show which collide.",
)
MOST_IN_A_SENTENCE = 4
MOST_ROWS = 12  # of one kind: more are counted, with a few examples
MOST_TO_SIFT = 25
MOST_CONFLICTS = 4


@dataclass(frozen=True)
class _Change:
    cell: Cell | str  # or a sheet
    words: str


def explanations(graph: Graph, solver: Solver) -> Iterator[list[Problem]]:
    """Ever fuller ones, as time may run out. The first row holds the best cure, and can stand alone."""
    feasibility = Feasibility(graph, solver)
    shortfall = feasibility.ease(Role.OBLIGATION)
    if shortfall is None:
        return
    if not shortfall.amounts:
        yield colliding_margins(graph, solver)
        return
    yield _rows(shortfall, [_changes(shortfall)], [])
    with suppress(SolverFailed):  # Accepting the shortfall is a cure too.
        eased = feasibility.ease(Role.RESTRICTION)
        found = _more_stock(graph, solver), _changes(eased), _switch_back(graph, solver), _changes(shortfall)
        cures = [cure for cure in found if cure]
        yield _rows(shortfall, cures, [])
        yield _rows(shortfall, cures, _conflict(feasibility, shortfall))


def _rows(shortfall: Easing, cures: list[list[_Change]], conflict: list[Knob]) -> list[Problem]:
    (best, *others), shortfalls = cures, _shortfalls(shortfall)
    if len(best) > MOST_IN_A_SENTENCE:
        rows = [error(best[0].cell, f"To make a plan possible, make the {len(best)} numbered changes below.")]
        rows += [error(x.cell, f"Change {n} of {len(best)}: {x.words}.") for n, x in enumerate(best, 1)]
        rows += shortfalls
    elif len(shortfall.amounts) > 1:
        rows = [error(best[0].cell, f"To make a plan possible, {_sentence(best)}."), *shortfalls]
    else:
        rows = [replace(shortfalls[0], message=f"{shortfalls[0].message[:-1]}: {_sentence(best)}.")]
    named = {(row.sheet, row.cell) for row in rows}
    rows += _in_the_way([knob for knob in conflict if (knob.cell.sheet, knob.cell.address) not in named])
    short_enough = (cure for cure in others if len(cure) <= MOST_IN_A_SENTENCE)
    return rows + [error(cure[0].cell, f"Or, instead, {_sentence(cure)}.") for cure in short_enough]


def _shortfalls(shortfall: Easing) -> list[Problem]:
    worst = sorted(shortfall.amounts.items(), key=lambda entry: -entry[1] / (abs(entry[0].value) or 1.0))
    if len(worst) <= MOST_ROWS:
        return [
            error(x.cell, f"{x.unmet[0]} {rounded_to(by, ROUND_CEILING)}{x.unmet[1]}.") for x, by in worst
        ]
    examples = listed([f"{knob.subject} by {figure(by)}" for knob, by in worst], most=MOST_IN_A_SENTENCE)
    total = figure(sum(shortfall.amounts.values()))
    return [
        error(worst[0][0].cell, f"{len(worst):,} minimums fall short, by {total} units in all: {examples}.")
    ]


def _conflict(feasibility: Feasibility, shortfall: Easing) -> list[Knob]:
    """Cells that allow no plan between them, of which none is spare. Separate conflicts follow each other."""
    likely = [*shortfall.amounts, *shortfall.in_the_way]
    suspects = likely if feasibility.collide(likely) else list(dict.fromkeys(likely + feasibility.knobs))
    conflict: list[Knob] = []
    for _ in range(MOST_CONFLICTS if len(shortfall.amounts) <= MOST_ROWS else 1):
        needed = _none_spare(suspects, feasibility.collide)
        if needed is None:  # Too many to try one by one. Easing any of these lessens the shortfall.
            return conflict or shortfall.in_the_way
        conflict += needed
        suspects = [knob for knob in suspects if knob.role is not Role.OBLIGATION or knob not in needed]
        if not feasibility.collide(suspects):
            break
    return conflict


def _switch_back(graph: Graph, solver: Solver) -> list[_Change]:
    """Closed sites and single sourcing that, undone, would allow a plan; none of them is spare."""
    choices = [
        (limits, number, limits.undo)
        for limits in graph.limits
        if limits.undo
        for number in (limits.values != limits.undo.value).nonzero()[0].tolist()
    ]

    def has_plan(undone: list[int]) -> bool:
        values = {limits.name: limits.values.copy() for limits in graph.limits}
        for limits, number, undo in (choices[place] for place in undone):
            values[limits.name][number] = undo.value
        families = tuple(replace(limits, values=values[limits.name]) for limits in graph.limits)
        return Feasibility(replace(graph, limits=families), solver).has_plan()

    places = list(range(len(choices)))
    needed = _none_spare(places, has_plan) if places and has_plan(places) else None
    changes = []
    for limits, number, undo in (choices[place] for place in needed or ()):
        cell, subject = limits.cell(number), limits.subject(limits.records[number])
        changes.append(_Change(cell, f"set {cell} to {undo.word} ({undo.now.format(subject)})"))
    return changes


def _more_stock(graph: Graph, solver: Solver) -> list[_Change]:
    def has_plan(spots: list[Spot]) -> bool:
        return Feasibility(with_stock_at(graph.network, spots), solver).has_plan()

    spots = spots_without_stock(graph.network)
    if not spots or not has_plan(spots):
        return []
    names = [f"{item} at {site}" for site, item in _none_spare(spots, has_plan) or spots]
    rows = "a row" if len(names) == 1 else "rows"
    words = f"add {rows} with no Period to Inventory for {listed(names)}, so that stock can be carried"
    return [_Change(INVENTORY.name, words)]


def _none_spare(needed: list[T], suffice: Callable[[list[T]], bool]) -> list[T] | None:
    """Those of `needed` that still suffice, the first by preference. None if that is many."""
    size = len(needed)
    while size > 1:  # Drop whole runs first: usually few of many are needed.
        size = (size + 1) // 2
        for run in [set(needed[start : start + size]) for start in range(0, len(needed), size)][::-1]:
            rest = [member for member in needed if member not in run]
            if rest and suffice(rest):
                needed = rest
        if len(needed) > MOST_TO_SIFT * size:
            return None
    return needed


def _by_column(knobs: Sequence[Knob]) -> list[list[Knob]]:
    """Each alone if they are few, and otherwise those of one column together."""
    groups = defaultdict(list)
    for knob in knobs:
        groups[knob if len(knobs) <= MOST_ROWS else (knob.cell.sheet, knob.column, knob.is_maximum)].append(
            knob
        )
    return list(groups.values())


def _in_the_way(conflict: list[Knob]) -> list[Problem]:
    rows = []
    for first, *others in _by_column(list({knob.cell: knob for knob in conflict}.values())):
        more = f", with {count(len(others), 'more cell')} of this column" if others else ""
        cells = f" ({listed([knob.cell.address for knob in others])})" if others else ""
        value = rounded_to(first.value, ROUND_FLOOR, digits=12)
        rows.append(error(first.cell, f"Part of the conflict: {_name(first)} is {value}{more}{cells}."))
    return rows


def _sentence(changes: list[_Change]) -> str:
    return " and ".join(change.words for change in changes)


def _changes(easing: Easing | None) -> list[_Change]:
    if easing is None:
        return []
    changes = []
    # A cell that holds in several periods must suit the worst of them.
    worst = {knob.cell: knob for knob in sorted(easing.amounts, key=easing.amounts.__getitem__)}
    for knobs in _by_column([knob for knob in easing.amounts if worst[knob.cell] is knob]):
        knobs.sort(key=lambda knob: -easing.amounts[knob])
        own = [_change(knob, easing.amounts[knob]) for knob in knobs[:3]]
        changes += own if len(knobs) <= 3 else [_Change(own[0].cell, _many_changes(knobs, easing, own))]
    return changes


def _many_changes(knobs: list[Knob], easing: Easing, largest: list[_Change]) -> str:
    first = knobs[0]
    verb = "raise" if first.is_maximum else "lower"
    words = f"{verb} {len(knobs):,} cells of {first.column} on {first.cell.sheet}"
    if all(knob.value > 0 for knob in knobs):
        share = rounded_to(
            100 * max(easing.amounts[knob] / knob.value for knob in knobs), ROUND_CEILING, digits=3
        )
        words += f" ({share}% on the whole column is enough)"
    return f"{words}; the largest are to {listed([change.words for change in largest])}"


def _change(knob: Knob, amount: float) -> _Change:
    """The new value is rounded away from the old one, so that it is enough."""
    was = rounded_to(knob.value, ROUND_FLOOR, digits=12)
    if knob.is_maximum:
        verb, becomes = "raise", rounded_to(knob.value + amount, ROUND_CEILING)
    else:
        # The model holds about twelve digits of the old value.
        left = round(knob.value - amount, 11 - math.ceil(math.log10(abs(knob.value) or amount)))
        verb, becomes = "lower", rounded_to(left if knob.is_signed else max(0.0, left), ROUND_FLOOR)
    return _Change(knob.cell, f"{verb} {knob.cell} from {was} to {becomes} ({_name(knob)})")


def _name(knob: Knob) -> str:
    return f"the {knob.column} for {knob.subject}"
