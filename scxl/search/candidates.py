"""The best transfer prices and true-ups for flows that are fixed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from scxl.graph.arrays import NONE, Floats, Ints, look_up, sum_by
from scxl.model.base import BaseModel
from scxl.model.objective import PENALTY, ProfitRange, after_tax, least_missed
from scxl.model.pricing import price_pull
from scxl.model.program import Builder
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import Clock, SolverFailed
from scxl.model.submodel import Submodel

# Distance from mid-band costs its square, in this many straight pieces on each side.
CENTRING_PIECES = 4
ROUNDING = 1e-7


@dataclass(frozen=True)
class Candidate:
    """A plan in the model's terms, which the ledger has yet to audit."""

    base: BaseModel
    point: Floats
    positions: Floats  # of each price in its band, from 0 to 1
    true_ups: Floats  # by account
    value: float  # less a penalty for what is `missed`
    weights: Floats  # what one more unit of each line of the accounts is worth after tax
    missed: float = 0.0  # the money by which no prices let it keep the margins
    slopes: Floats | None = None  # what one more unit of each column would add, with the scales fixed


class PriceProgram:
    """An LP with a column for the position of each price that some flow pays."""

    def __init__(
        self,
        base: BaseModel,
        point: Floats,
        profit_range: ProfitRange | None = None,
        margins_only: bool = False,
    ) -> None:
        self.base, self.point = base, point
        table = base.transfers
        self.model = Submodel(base, np.zeros(0, np.int64), base.p2_rows, point)
        if margins_only:
            self.objective = least_missed(self.model)
        else:
            self.objective = after_tax(self.model, within=profit_range)
            self.objective.allow_misses(PENALTY)
        self.stakes = point[table.segment] * table.band[table.price]
        used = np.flatnonzero(self.stakes > 0)
        self.prices, price = np.unique(table.price[used], return_inverse=True)
        self.columns: Ints = self.model.columns("place in band", len(self.prices), 0.0, 1.0)
        self.objective.invoice(used, self.columns[price], self.stakes[used])

    def solve(self, clock: Clock) -> Candidate | None:
        self.solver = LinearSolver(self.model.program(), clock)
        optimum = self.solver.solve()
        if optimum is None:
            return None
        table = self.base.transfers
        weights = self.objective.marginal_weights(self.solver.row_duals())
        # A price that nothing pays yet goes to the edge that most of its lanes would want.
        leaning = price_pull(table, weights) * self.base.most[table.segment]
        positions = (sum_by(table.price, leaning, len(table.band)) > 0).astype(float)
        positions[self.prices] = np.clip(optimum.values[self.columns], 0.0, 1.0)
        true_ups, misses = (
            look_up(optimum.values, self.model.true_ups, 0.0),
            optimum.values[self.objective.misses],
        )
        missed = float(misses[misses > ROUNDING].sum())
        return Candidate(self.base, self.point, positions, true_ups, optimum.value, weights, missed)


def best_priced(base: BaseModel, point: Floats, clock: Clock, margins_only: bool = False) -> Candidate:
    candidate = PriceProgram(base, point, margins_only=margins_only).solve(clock)
    if candidate is None:
        raise SolverFailed("HiGHS found no prices, though any price in its band would do")
    return candidate


def centred(candidate: Candidate, clock: Clock) -> Candidate:
    """Of the prices that earn as much, those with the least true-ups, and then nearest mid-band."""
    prices = PriceProgram(candidate.base, candidate.point)
    best = prices.solve(clock)
    settling = prices.model.true_ups[prices.model.true_ups != NONE]
    if best is None or not len(prices.columns) + len(settling):
        return candidate

    # The optimal prices are those that leave in place whatever has a marginal value.
    program = prices.solver.program
    size = np.maximum(
        sum_by(program.matrix.columns, np.abs(program.matrix.values), program.matrix.width), 1e-300
    )
    slope = prices.solver.reduced_values() / size
    pinned = np.abs(slope) > 1e-9
    pinned[settling] = False
    at = np.where(slope > 0, program.upper, program.lower)
    binding = np.abs(prices.solver.row_duals()) > 1e-9
    model = Builder(
        replace(
            program,
            objective=np.zeros(program.matrix.width),
            lower=np.where(pinned, at, program.lower),
            upper=np.where(pinned, at, program.upper),
            row_upper=np.where(binding, program.row_lower, program.row_upper),
        )
    )
    _keep_smallest(model, settling, clock)
    tied = prices.columns[~pinned[prices.columns]]
    from_middle = model.rows("from the middle", len(tied), 0.5, 0.5)
    model.add(from_middle, tied)
    for side in (-1, 1):
        for piece in range(CENTRING_PIECES):
            step = model.columns("step from the middle", len(tied), 0.0, 0.5 / CENTRING_PIECES)
            model.add(from_middle, step, side)
            model.reward(step, -size[tied] * (2 * piece + 1))
    optimum = LinearSolver(model.program(), clock).solve()
    if optimum is None:
        return best
    positions = best.positions.copy()
    positions[prices.prices] = np.clip(optimum.values[prices.columns], 0.0, 1.0)
    return replace(best, positions=positions, true_ups=look_up(optimum.values, prices.model.true_ups, 0.0))


def _keep_smallest(model: Builder, true_ups: Ints, clock: Clock) -> None:
    if not len(true_ups):
        return
    sizes = model.columns("size of true-up", len(true_ups))
    for sign in (-1, 1):
        model.at_most_zero("size of true-up", len(true_ups), (true_ups, sign), (sizes, -1))
    least = LinearSolver(
        replace(model.program(), objective=-sum_by(sizes, 1, model.width), constant=0.0), clock
    )
    if (value := least.best_value()) is not None:
        model.add(model.rows("least true-ups", 1, upper=-value), sizes)
