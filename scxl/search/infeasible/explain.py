"""The explanation in the planner's terms: what falls short, what is in the way, and the cures."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from scxl.cells import Cell
from scxl.model.solvers import Solver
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


def explain(network: Network, solver: Solver) -> Iterator[Problem]:
    """The most useful rows come first, in case time runs out."""
    feasibility = Feasibility(network, solver)
    shortfall = feasibility.ease(OBLIGATIONS)
    if shortfall is None or not shortfall.amounts:
        return
    cure = feasibility.ease(RESTRICTIONS)
    cure = cure if cure and cure.amounts else None
    short = sorted(shortfall.amounts.items(), key=lambda entry: -entry[1] / entry[0].value)
    for number, (limit, amount) in enumerate(short):
        falls_short = f"{_subject(limit)} falls short by {_number(amount, ROUND_CEILING)}"
        if cure is None:
            together = ", with the other changes listed here" if len(short) > 1 else ""
            yield error(_cell(limit), f"{falls_short}: {_change(limit, amount)}{together}.")
        else:
            advice = f": {_all_changes(cure)}" if number == 0 else ""
            yield error(_cell(limit), f"{falls_short}{advice}.")

    changes = cure.amounts if cure else {}
    for number, (limit, amount) in enumerate(changes.items(), 1):
        if len(changes) > MOST_IN_A_SENTENCE:
            yield error(_cell(limit), f"Change {number} of {len(changes)}: {_change(limit, amount)}.")
        else:
            yield _in_the_way(limit)
    yield from map(_in_the_way, [x for x in shortfall.in_the_way if x not in changes][:MOST_IN_THE_WAY])

    yield from _switch_back(network, solver)
    if cure and len(short) <= MOST_IN_A_SENTENCE:
        yield error(_cell(short[0][0]), f"Or accept the shortfall: {_all_changes(shortfall)}.")


def _switch_back(network: Network, solver: Solver) -> Iterator[Problem]:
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
        return
    size = len(needed)
    while size > 1:  # Drop whole runs first: usually few of many are needed.
        size = (size + 1) // 2
        for run in [needed[start : start + size] for start in range(0, len(needed), size)]:
            rest = [record for record in needed if record not in run]
            if rest and has_plan(rest):
                needed = rest
        if len(needed) > MOST_TO_SWITCH_BACK * size:
            return
    cells = [record.row.cell("Status" if isinstance(record, Site) else "Single source") for record in needed]
    changes = [
        f"set {cell} to open ({record.name} is closed)" if isinstance(record, Site) else f"set {cell} to no"
        for record, cell in zip(needed, cells, strict=True)
    ]
    yield error(cells[0], f"Or, instead: {' and '.join(changes)}.")


def _in_the_way(limit: Limit) -> Problem:
    value = _number(limit.value, ROUND_FLOOR if limit.is_maximum else ROUND_CEILING, digits=12)
    return error(
        _cell(limit), f"{_subject(limit)} has a {_column(limit)} of {value}, which is part of the conflict."
    )


def _all_changes(easing: Easing) -> str:
    if len(easing.amounts) > MOST_IN_A_SENTENCE:
        return f"make the {len(easing.amounts)} numbered changes below"
    return " and ".join(_change(limit, amount) for limit, amount in easing.amounts.items())


def _change(limit: Limit, amount: float) -> str:
    """The new value is rounded away from the old one, so that it is enough."""
    was = _number(limit.value, ROUND_FLOOR, digits=12)
    if limit.is_maximum:
        return f"raise {_cell(limit)} from {was} to {_number(limit.value + amount, ROUND_CEILING)}"
    left = limit.value - amount
    return (
        f"lower {_cell(limit)} from {was} to {_number(left if left > 1e-9 * limit.value else 0, ROUND_FLOOR)}"
    )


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
            return f"The agreement for {item} from {site}"
        case ProductionCapacity(site=site, item=item):
            return f"Making {item} at {site}"
        case SiteCapacity(site=site, family=family):
            return f"{site} ({family})" if family else site
        case Route(origin=origin, destination=destination):
            return f"The route from {origin} to {destination}"
        case Resource(site=site, name=name):
            return f"{name} at {site}"
    assert limit.prices is not None
    word = "at" if limit.prices.kind == "production" else "from"
    return f"Scale {limit.record.label} of {limit.prices.item} {word} {limit.prices.site}"


def _number(value: float, rounding: str, digits: int = 7) -> str:
    """The solver's noise in the last digits must not turn 1,000 into 1,000.001."""
    exact = Decimal(f"{value:.{max(digits, 10)}g}")
    kept = max(digits, exact.adjusted() + 1)
    return f"{Context(kept, rounding).create_decimal(exact).normalize():,f}"
