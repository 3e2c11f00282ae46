"""Bounds that do not rest on a solver's word, for programs whose numbers lie too far apart to trust it.

HiGHS only suggests prices for the rows. Any such prices give a true bound, which is worked out here, so a
poor answer makes the bound weak and never wrong. Whole numbers are branched on without a tolerance.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from scxl.graph.arrays import Floats, Mask, sum_by
from scxl.model.program import Matrix, Program
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import Answer, Clock, Request, SolverFailed

# A switch's larger coefficients stay out of the LP, and move the bounds of their rows instead.
LARGEST_COEFFICIENT = 1e7
# What is left when terms cancel to this share of their size is rounding: the model holds 41 bits.
ROUNDING = 1e-11
SLACK = 1e-7
# Nodes about which the LP said nothing. Splitting them all could take for ever.
MOST_BLIND_NODES = 300


class CertifiedLp:
    def __init__(self, program: Program, clock: Clock) -> None:
        matrix = program.matrix
        is_huge = program.integer[matrix.columns] & (np.abs(matrix.values) > LARGEST_COEFFICIENT)
        self.program, self.matrix, self.huge = program, _some(matrix, ~is_huge), _some(matrix, is_huge)
        self.sizes = replace(self.matrix, values=np.abs(self.matrix.values))
        self.implied = _implied_upper(program)
        self.solver = LinearSolver(replace(program, matrix=self.matrix), clock)
        self.solver.highs.setOptionValue("presolve", "off")  # It would leave no proof of infeasibility.

    def aim(self, objective: Floats) -> None:
        self.program = replace(self.program, objective=objective)
        self.solver.set_objective(objective)

    def solve(self, lower: Floats, upper: Floats) -> tuple[Floats | None, float]:
        """A solution, if HiGHS has one, and a bound: −inf if there is surely none, inf if unknown."""
        program, solver, huge = self.program, self.solver, self.huge
        ends = huge.values * lower[huge.columns], huge.values * upper[huge.columns]
        row_lower = program.row_lower - sum_by(huge.rows, np.maximum(*ends), huge.height)
        row_upper = program.row_upper - sum_by(huge.rows, np.minimum(*ends), huge.height)
        solver.set_bounds(np.arange(len(lower)), lower, upper)
        solver.set_row_bounds(huge.rows, row_lower[huge.rows], row_upper[huge.rows])
        upper = np.minimum(upper, self.implied)
        is_empty = sum_by(self.matrix.rows, 1, huge.height) == 0
        if ((row_lower > SLACK) | (row_upper < -SLACK))[is_empty].any():
            return None, -math.inf

        def bound(objective: Floats, prices: Floats, margin: float) -> float:
            prices = np.where(np.isfinite(np.where(prices > 0, row_upper, row_lower)), prices, 0.0)
            left = objective - self.matrix.weighted_by(prices)
            left[np.abs(left) <= ROUNDING * (np.abs(objective) + self.sizes.weighted_by(np.abs(prices)))] = 0
            terms = np.concatenate([_best(prices, row_lower, row_upper), _best(left, lower, upper)])
            return float(terms.sum() + margin * np.abs(terms).sum())

        with suppress(SolverFailed):
            if optimum := solver.solve():
                return optimum.values, program.constant + bound(program.objective, solver.row_duals(), 1e-15)
            ray = solver.ray()
            if any(bound(np.zeros(len(lower)), side * ray, ROUNDING) < 0 for side in (1, -1)):
                return None, -math.inf
        return None, math.inf


def solve_mip(program: Program, request: Request, clock: Clock) -> Answer:
    """Branch and bound, depth first."""
    lp, integers = CertifiedLp(program, clock), np.flatnonzero(program.integer)
    best, wanted = None, -math.inf if request.target is None else request.target
    settled = wanted  # the highest bound of the branches that are done with
    nodes = blind = 0
    waiting = [(math.inf, program.lower[integers], program.upper[integers])]
    lower, upper = program.lower.copy(), program.upper.copy()
    while waiting and (request.nodes is None or nodes < request.nodes):
        bound, lower[integers], upper[integers] = waiting.pop()
        values, column = None, None
        if bound > wanted:
            nodes += 1
            values, own = lp.solve(lower, upper)
            bound = min(bound, own)
            blind += values is None and own > -math.inf
        if bound > wanted and (values is not None or blind <= MOST_BLIND_NODES):
            column = _column_to_split(program, values, program.integer & (lower < upper))
        if column is None:
            settled = max(settled, bound)
            if (
                values is not None
                and bound > wanted
                and (best is None or program.value(values) > program.value(best))
            ):
                best, wanted = values, max(wanted, program.value(values) + request.tolerance)
            continue
        least, most = lower[column], upper[column]
        level = least if values is None else values[column]
        split = min(max(math.floor(level), least), most - 1)
        sides = [(least, split), (split + 1, most)]
        for lower[column], upper[column] in sides[::-1] if SLACK < level - split < 0.5 else sides:
            waiting.append((bound, lower[integers], upper[integers]))
    return Answer(best, max(settled, *(node[0] for node in waiting), -math.inf), finished=not waiting)


def _column_to_split(program: Program, values: Floats | None, is_free: Mask) -> int | None:
    """The switch whose rounding breaks rows the most, or costs the most. None if `values` is a solution."""
    if values is None or not is_free.any():
        return int(is_free.argmax()) if is_free.any() else None
    matrix, rounded = program.matrix, np.where(program.integer, np.round(values), values)
    activity = matrix.times(rounded)
    excess = np.maximum(np.maximum(program.row_lower - activity, activity - program.row_upper), 0.0)
    harm = sum_by(matrix.columns, (excess > SLACK)[matrix.rows], matrix.width) * 1e-3
    harm += np.abs(rounded - values) * (1 + np.abs(program.objective)) * (np.abs(rounded - values) > 1e-12)
    harm[~is_free] = 0
    return int(harm.argmax()) if harm.max() > 1e-9 else None


def _best(weights: Floats, lower: Floats, upper: Floats) -> Floats:
    used = weights != 0
    return weights[used] * np.where(weights > 0, upper, lower)[used]


def _some(matrix: Matrix, keep: Mask) -> Matrix:
    return replace(matrix, rows=matrix.rows[keep], columns=matrix.columns[keep], values=matrix.values[keep])


def _implied_upper(program: Program) -> Floats:
    """For columns with no upper bound, twice what their rows allow: a margin against rounding."""
    matrix, upper = program.matrix, program.upper.copy()
    for sign, side in ((1, program.row_upper), (-1, -program.row_lower)) * 2:
        values = sign * matrix.values
        least = values * np.where(values > 0, program.lower[matrix.columns], upper[matrix.columns])
        room = side + sum_by(matrix.rows, np.maximum(-least, 0.0), matrix.height)
        open_ended = (values > 0) & np.isinf(program.upper[matrix.columns])
        allowed = 2 * np.maximum(room[matrix.rows[open_ended]], 0.0) / values[open_ended]
        np.minimum.at(upper, matrix.columns[open_ended], allowed)
    return upper
