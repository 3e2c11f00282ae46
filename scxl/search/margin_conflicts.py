"""Why no prices and flows can keep the margins, where the goods themselves could be moved."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR

import numpy as np

from scxl.domain.cells import Cell
from scxl.domain.problems import Problem, error
from scxl.domain.schema import SETTINGS
from scxl.domain.wording import amount, count, listed, rounded_to, tariff_name
from scxl.graph.arrays import NONE, Floats, sum_by
from scxl.graph.parts import Accounts, Graph
from scxl.model.base import BaseModel
from scxl.model.objective import least_missed
from scxl.model.pricing import free_prices, price_pull
from scxl.model.raw import Line
from scxl.model.solvers import Solver
from scxl.model.solvers.task import Request
from scxl.model.submodel import Submodel
from scxl.search.candidates import ROUNDING, Candidate, best_priced
from scxl.search.choices import Choices
from scxl.search.subproblem import settled_plan

MOST_NODES = 2000
MOST_BANDS = 12
MOST_OTHER_RANGES = 4


def colliding_margins(graph: Graph, solver: Solver) -> list[Problem]:
    """From the nearest plan that can be found, so a margin that is eased to suit it surely allows a plan."""
    if not graph.accounts.has_range.any():
        return []
    plan, is_kept_per_lane = _nearest(graph, solver)
    if plan is None or not plan.missed:
        return []
    nearest = best_priced(plan.base, plan.point, solver.clock, margins_only=True)
    misses = {cell: (account, words) for cell, account, words in _misses(nearest)}
    rows = [error(cell, words) for cell, (_, words) in misses.items()]
    if len(rows) > 1:
        rows.insert(
            0,
            error(next(iter(misses)), f"No plan keeps all the margins. Make all {len(rows)} changes below."),
        )
    rows += [problem for problem in _ranges(nearest) if all(problem.cell != cell.address for cell in misses)]
    missing = [account for account, _ in misses.values()]
    rows += _bands(nearest)
    if is_kept_per_lane and graph.tariffs.are_shared:
        words = "Or, instead, set Price policy to per lane: the buyers' margins cannot be kept at one price."
        rows.append(error(SETTINGS.name, words))
    return [*rows, *_other_ranges(nearest, missing, solver), *_principals(graph.accounts, missing)]


def _nearest(graph: Graph, solver: Solver) -> tuple[Candidate | None, bool]:
    """Also says whether a price for each lane would keep the margins."""
    base = BaseModel(graph)
    model = Submodel.p3(base)
    free_prices(least_missed(model))
    program = model.program()
    values = solver.solve(program, Request(1e-3, nodes=MOST_NODES, span=base.span)).values
    if values is None:
        return None, False
    plan = settled_plan(Choices(base), model.whole(values), solver.clock, 1e-6)
    return plan, program.value(values) > -ROUNDING


def _other_ranges(plan: Candidate, missing: list[int], solver: Solver) -> Iterator[Problem]:
    """A miss can be moved between entities, so the range at fault may be one that the plan keeps."""
    graph, accounts = plan.base.graph, plan.base.graph.accounts
    pressed = np.flatnonzero(np.abs(plan.weights.reshape(len(Line), -1)[Line.TRUE_UP]) > 1e-9)
    others = np.setdiff1d(pressed // accounts.years, np.array(missing, np.int64) // accounts.years)
    for other in others[:MOST_OTHER_RANGES].tolist():
        is_own = np.arange(len(accounts.names)) // accounts.years == other
        least, most = (np.where(is_own, np.nan, ends) for ends in (accounts.min_margin, accounts.max_margin))
        principal = np.where(is_own, NONE, accounts.principal)
        freed = replace(accounts, min_margin=least, max_margin=most, principal=principal)
        if (found := _nearest(replace(graph, accounts=freed), solver)[0]) and not found.missed:
            entity = accounts.records[other * accounts.years][0]
            column = "Max margin" if entity.min_margin is None else "Min margin"
            yield error(entity.row.cell(column), f"Or, instead, clear the margins of {entity.name}.")


def _misses(plan: Candidate) -> Iterator[tuple[Cell, int, str]]:
    """An entity's worst year comes last."""
    accounts = plan.base.graph.accounts
    lines = plan.base.lines(plan.point, plan.positions).reshape(len(Line), -1)
    pays = accounts.principal != NONE
    profit = (
        lines[Line.PROFIT] + plan.true_ups - sum_by(accounts.principal[pays], plan.true_ups[pays], len(pays))
    )
    size = lines[Line.SALES] - accounts.is_on_costs * lines[Line.PROFIT]
    reached = profit / np.where(size > ROUNDING, size, np.nan)
    for column, ends, sign in (
        ("Min margin", accounts.min_margin, -1),
        ("Max margin", accounts.max_margin, 1),
    ):
        missed = np.flatnonzero(sign * (profit - ends * size) > ROUNDING)
        for account in missed[np.argsort(sign * reached[missed])].tolist():
            cell = accounts.records[account][0].row.cell(column)
            start = (
                f"No prices and flows give {accounts.names[account]} its {column} of {_share(ends[account])}"
            )
            if np.isnan(reached[account]):
                lacking = "costs" if accounts.is_on_costs[account] else "sales"
                yield cell, account, f"{start}. In the nearest plan it has no {lacking}: clear {cell}."
            else:
                verb, rounding = ("raise", ROUND_CEILING) if sign > 0 else ("lower", ROUND_FLOOR)
                enough = rounded_to(100 * reached[account], rounding, digits=4)
                yield cell, account, f"{start}: {verb} {cell} to {enough}%, as in the nearest plan."


def _ranges(plan: Candidate) -> list[Problem]:
    accounts, rows = plan.base.graph.accounts, {}
    pressure = plan.weights.reshape(len(Line), -1)[Line.TRUE_UP]
    for account in np.flatnonzero(np.abs(pressure) > 1e-9).tolist():
        column, ends = (
            ("Min margin", accounts.min_margin)
            if pressure[account] > 0
            else ("Max margin", accounts.max_margin)
        )
        entity = accounts.records[account][0]
        words = f"Part of the conflict: the {column} of {entity.name} is {_share(ends[account])}."
        rows[entity.row.cell(column)] = words
    return [error(cell, words) for cell, words in rows.items()]


def _bands(plan: Candidate) -> list[Problem]:
    """The prices that would help if they could pass an end of their bands, the most helpful first."""
    base, table, rows = plan.base, plan.base.transfers, {}
    help_of = sum_by(
        table.price, price_pull(table, plan.weights) * plan.point[table.segment], len(table.band)
    )
    example: Floats = np.zeros(len(table.band))
    example[table.price] = table.segment
    for price in np.argsort(-np.abs(help_of), kind="stable")[
        : int((np.abs(help_of) > ROUNDING).sum())
    ].tolist():
        band = base.segments.prices(segment := int(example[price]))
        scale = band.scales[base.segments.scale[segment]]
        column, value = (
            ("Max price", scale.max_price) if help_of[price] > 0 else ("Min price", scale.min_price)
        )
        typed = float(f"{value / base.graph.network.rate(band.currency, band.period.tax_year):.12g}")
        rows[scale.row.cell(column)] = (
            f"Part of the conflict: the {column} of {tariff_name(band)} is {amount(typed)}."
        )
    found = [error(cell, words) for cell, words in rows.items()]
    if rest := found[MOST_BANDS:]:
        cells = listed([problem.cell for problem in rest])
        found[MOST_BANDS:] = [
            error(rest[0].sheet, f"Part of the conflict: {count(len(rest), 'more price')} ({cells}).")
        ]
    return found


def _principals(accounts: Accounts, missing: list[int]) -> list[Problem]:
    """A true-up goes along a line of principals, so it is the last of them that needs another."""
    free = np.flatnonzero(~accounts.has_range)
    entities = []
    for account in missing:
        while accounts.principal[account] != NONE:
            account = accounts.principal[account]
        entities.append(accounts.records[account][0])
    if not entities:
        return []
    whom = (
        f"such as {accounts.records[free[0]][0].name}"
        if len(free)
        else "which means clearing another entity's margins"
    )
    names = listed([entity.name for entity in dict.fromkeys(entities)])
    words = f"Or, instead, give {names} a Principal with no range, {whom}, to settle a year-end true-up."
    return [error(entities[0].row.cell("Principal"), words)]


def _share(share: float) -> str:
    return f"{100 * share:.10g}%"
