"""The explanation in the planner's terms: what falls short, what is in the way, and the cures."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from scxl.cells import Cell
from scxl.model.solvers import Solver
from scxl.model.solvers.task import SolverFailed
from scxl.network import Agreement, Demand, Network, ProductionCapacity, Resource, Route, Site, SiteCapacity
from scxl.problems import Problem, error
from scxl.search.infeasible.easing import OBLIGATIONS, RESTRICTIONS, Easing, Feasibility, Limit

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


def explain(network: Network, solver: Solver) -> list[Problem]:
    """The first row holds the best cure, so that it can stand alone."""
    feasibility = Feasibility(network, solver)
    shortfall = feasibility.ease(OBLIGATIONS)
    if shortfall is None or not shortfall.amounts:
        return []
    eased, switched_back = None, []
    with suppress(SolverFailed):  # Accepting the shortfall is a cure too.
        eased = feasibility.ease(RESTRICTIONS)
        switched_back = _switch_back(network, solver)
    best, *others = filter(None, (_changes(eased), switched_back, _changes(shortfall)))

    shortfalls = [
        error(_cell(limit), f"{_subject(limit)} falls short by {_number(amount, ROUND_CEILING)}.")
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


def _switch_back(network: Network, solver: Solver) -> list[_Change]:
    """Closed sites and single sourcing that, undone, would allow a plan; none of them is spare."""
    needed: list[Site | Demand] = [
        s for s in network.sites.values() if s.status == "closed" and s.type != "customer"
    ]
    needed += [demand for demand in network.demands.values() if demand.single_source]

    def has_plan(undone: list[Site | Demand]) -> bool:
        chosen = set(undone)
        sites = {name: replace(s, status="open") if s in chosen else s for name, s in network.sites.items()}
        demands = {
            key: replace(d, single_source=False) if d in chosen else d for key, d in network.demands.items()
        }
        return Feasibility(replace(network, sites=sites, demands=demands), solver).has_plan()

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
    return [_switching_back(record) for record in needed]


def _switching_back(record: Site | Demand) -> _Change:
    if isinstance(record, Site):
        cell = record.row.cell("Status")
        return _Change(cell, f"set {cell} to open ({record.name} is closed)")
    cell = record.row.cell("Single source")
    return _Change(cell, f"set {cell} to no (the Single source for {record.item} at {record.site})")


def _in_the_way(limit: Limit) -> Problem:
    value = _number(limit.value, ROUND_FLOOR, digits=12)
    return error(_cell(limit), f"Part of the conflict: {_name(limit)} is {value}.")


def _sentence(changes: list[_Change]) -> str:
    return " and ".join(change.words for change in changes)


def _changes(easing: Easing | None) -> list[_Change]:
    return [_change(limit, amount) for limit, amount in easing.amounts.items()] if easing else []


def _change(limit: Limit, amount: float) -> _Change:
    """The new value is rounded away from the old one, so that it is enough."""
    cell, was = _cell(limit), _number(limit.value, ROUND_FLOOR, digits=12)
    if limit.is_maximum:
        verb, becomes = "raise", _number(limit.value + amount, ROUND_CEILING)
    else:
        left = limit.value - amount
        verb, becomes = "lower", _number(left if left > 1e-9 * limit.value else 0, ROUND_FLOOR)
    return _Change(cell, f"{verb} {cell} from {was} to {becomes} ({_name(limit)})")


def _name(limit: Limit) -> str:
    return f"the {_column(limit)} for {_subject(limit)}"


def _column(limit: Limit) -> str:
    follows = limit.column == "Minimum" and limit.record.minimum_follows_quantity
    follows |= limit.column == "Max surplus" and limit.record.max_surplus_follows_quantity
    return "Quantity" if follows else limit.column


def _cell(limit: Limit) -> Cell:
    cell: Cell = limit.record.row.cell(_column(limit))
    return cell


def _subject(limit: Limit) -> str:
    match limit.record:
        case Demand(site=site, item=item):
            return f"{item} at {site}"
        case Agreement(site=site, item=item):
            return f"{item} from {site}"
        case ProductionCapacity(site=site, item=item):
            return f"making {item} at {site}"
        case SiteCapacity(site=site, family=family):
            return f"{family} at {site}" if family else site
        case Route(origin=origin, destination=destination):
            return f"the route from {origin} to {destination}"
        case Resource(site=site, name=name):
            return f"{name} at {site}"
    assert limit.prices is not None
    word = "at" if limit.prices.kind == "production" else "from"
    return f"scale {limit.record.label} of {limit.prices.item} {word} {limit.prices.site}"


def _number(value: float, rounding: str, digits: int = 7) -> str:
    """The solver's noise in the last digits must not turn 1,000 into 1,000.001."""
    exact = Decimal(f"{value:.{max(digits, 10)}g}")
    kept = max(digits, exact.adjusted() + 1)
    return f"{Context(kept, rounding).create_decimal(exact).normalize():,f}"
