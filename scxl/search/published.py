"""The paper's own procedure, which confines profits to lie between those of two corner P2s.

The corners are not always bounds, so nothing that is found between them lowers the proven bound.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from scxl.domain.network import PriceList, Scale
from scxl.graph.arrays import Floats, look_up
from scxl.graph.parts import Graph
from scxl.model.base import BaseModel
from scxl.model.objective import ProfitRange, after_tax
from scxl.model.pricing import fixed_prices, free_prices, shared_prices
from scxl.model.solvers import Solver
from scxl.model.solvers.task import Clock, Request, SolverFailed
from scxl.model.submodel import Submodel
from scxl.search.candidates import Candidate, PriceProgram
from scxl.search.choices import Choices
from scxl.search.relaxation import Relaxation
from scxl.search.standing import Standing, audited
from scxl.search.subproblem import Subproblem


def search_between_corners(choices: Choices, point: Floats, solver: Solver, standing: Standing) -> None:
    """`point` has real scales; at the corners' prices it is the plan to fall back on."""
    base, clock = choices.base, standing.clock
    (first, first_profits), (second, second_profits) = (
        _corner(base.graph, prices_high, clock) for prices_high in (True, False)
    )
    standing.corners = first, second
    for position, words, profit in ((1.0, "maximum", first), (0.0, "minimum", second)):
        positions = np.full(len(base.transfers.band), position)
        standing.adopt(audited(_plan_at(choices, point, positions, None, clock)))
        standing.record(f"P2 corner, prices at {words}", f"earns {profit:,.2f}")

    profits = np.array([first_profits, second_profits]) / base.money_unit
    margin = 1e-9 * (1 + np.abs(profits).max(initial=0))
    box = profits.min(axis=0) - margin, profits.max(axis=0) + margin
    model = Submodel.p3(base)
    objective = after_tax(model, within=box)
    if base.transfers.are_shared:
        shared_prices(objective, model.transfers)
    else:
        free_prices(objective)
    program = model.program()

    standing.stage = "P3 probe between the corners"
    low, high = min(first, second), max(first, second)
    while not standing.is_settled:
        low = max(low, standing.plan.profit if standing.plan else low)
        if high - low <= standing.allowance(low):
            return
        target = (low + high) / 2
        tolerance = standing.allowance(low) / 2 / base.money_unit
        answer = solver.solve(program, Request(tolerance, target / base.money_unit))
        high = min(high, answer.bound * base.money_unit)
        outcome = "none between the corners" if answer.finished else "undecided"
        if answer.values is not None:
            low = max(target, program.value(answer.values) * base.money_unit)
            improved = standing.adopt(audited(_plan_within(choices, model.whole(answer.values), box, clock)))
            outcome = "better plan" if improved else "no better plan"
        standing.record(standing.stage, outcome, target)


def _corner(graph: Graph, prices_high: bool, clock: Clock) -> tuple[float, Floats]:
    """Profit after tax, and each account's before tax, with costs at the other end from transfer prices."""

    def collapsed(prices: PriceList) -> list[Scale]:
        is_high = prices_high == (prices.kind == "transfer")
        price = (
            max(s.max_price for s in prices.scales) if is_high else min(s.min_price for s in prices.scales)
        )
        return [replace(prices.scales[-1], min_quantity=0.0, min_price=price, max_price=price)]

    # The paper knows no margins, and a corner's prices may keep none.
    none = np.full(len(graph.accounts.names), np.nan)
    graph = replace(graph, accounts=replace(graph.accounts, min_margin=none, max_margin=none))
    base = BaseModel(graph.with_scales(collapsed))
    relaxation = Relaxation(Choices(base), clock)
    point = relaxation.solve()
    if point is None:
        raise SolverFailed("HiGHS found no solution to a corner of a network that has plans")
    return relaxation.value * base.money_unit, base.lines(point)[: len(base.tax_rates)] * base.money_unit


def _plan_within(choices: Choices, point: Floats, box: ProfitRange, clock: Clock) -> Candidate | None:
    priced = PriceProgram(choices.base, point, box).solve(clock)
    return priced and _plan_at(choices, point, priced.positions, box, clock)


def _plan_at(
    choices: Choices, point: Floats, positions: Floats, box: ProfitRange | None, clock: Clock
) -> Candidate | None:
    scales = Subproblem(choices, point, clock)
    objective = scales.objective(within=box)
    fixed_prices(objective, positions)
    flows = scales.solve(objective.model)
    if flows is None:
        return None
    true_ups = look_up(scales.solution, objective.model.true_ups, 0.0)
    return Candidate(choices.base, flows, positions, true_ups, math.nan, objective.weights)
