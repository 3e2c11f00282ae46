"""An LP of which the solver holds only the part that matters.

Where many sites could serve many markets, most lanes stay idle and most gates stay slack. Each joins when a
solution shows the need, so the optimum is that of the whole program.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from scxl.graph.arrays import NONE, Floats, Ints, Mask, sum_by
from scxl.model.program import Matrix, Program
from scxl.model.solvers.highs import LinearSolver, Optimum
from scxl.model.solvers.task import Clock

TOLERANCE = 1e-7
FIRST_OF_A_GROUP = 3
MORE_OF_A_GROUP = 3
MORE_SWITCHES = 4
GROWTH_BEFORE_CLEARING = 1.3


class SiftedLp:
    def __init__(self, program: Program, clock: Clock, gates: Ints, groups: Ints) -> None:
        """`gates` are rows that may wait. Columns may wait if they have a group, which joins best first."""
        self.program, self.groups, matrix = program, groups, program.matrix
        self.by_row = Matrix.of(matrix.columns, matrix.rows, matrix.values, matrix.width, matrix.height)
        self.lower, self.upper = program.lower.copy(), program.upper.copy()
        self.is_gate = np.isin(np.arange(matrix.height), gates)
        # For a column that is alone behind a gate: its switch, and how much that lets through.
        pairs = self.by_row.take(gates[np.diff(self.by_row.starts)[gates] == 2])
        goods, switches = pairs.values > 0, pairs.values < 0
        self.switch, self.opening = np.full(matrix.width, NONE), np.zeros(matrix.width)
        self.switch[pairs.rows[goods]] = pairs.rows[switches]
        self.opening[pairs.rows[goods]] = -pairs.values[switches] / pairs.values[goods]

        self.columns, self.rows = np.zeros((2, 0), np.int64)
        self.duals, self.reduced = np.zeros(matrix.height), np.zeros(matrix.width)
        self.lp = LinearSolver(program.part(self.columns, self.is_gate)[0], clock)
        self.lp.highs.setOptionValue("presolve", "off")  # It would leave no proof of infeasibility.
        # Devex, as exact weights would be worked out anew each time that rows join.
        self.lp.highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self._add_rows(np.flatnonzero(~self.is_gate))
        first = self._best_of_groups(self._promising(), program.objective, FIRST_OF_A_GROUP)
        self._add_columns(np.union1d(np.flatnonzero(groups == NONE), first))
        self._cleared_at = 0

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self.lower[columns], self.upper[columns] = lower, upper

    def row_duals(self) -> Floats:
        return self.duals

    def estimate(self) -> float | None:
        """The optimum of the part that is held, which is quick, and no bound."""
        self._pass_bounds()
        basis, value = self.lp.basis(), self.lp.best_value()
        self.lp.start_from(basis)
        return None if value is None else value + self.program.constant

    def solve(
        self, cutoff: float = -np.inf, rounds: float = np.inf, on_bound: Callable[[float], None] | None = None
    ) -> Optimum | None:
        """None if there is no solution, or none above `cutoff`.

        After so many `rounds`, a solution that splits a switch is given as it stands, and bounds nothing.
        """
        program, failures, stalls, value = self.program, 0, 0, np.nan
        self._add_columns(np.flatnonzero((self.lower > 0) & self._waiting()))
        while True:
            can_join = self._waiting() & (self._pass_bounds() > 0)
            optimum = self.lp.solve()
            if optimum is None:
                if not len(joining := self._would_help(can_join)):
                    return None
                # A proof may be about one market alone, and there can be thousands like it.
                more = self._best_of_groups(can_join, program.objective, failures)
                self._add_columns(np.union1d(joining, more))
                failures += 1
                continue
            values, before, value = np.zeros(program.matrix.width), value, optimum.value + program.constant
            values[self.columns] = optimum.values
            joining = self._would_pay(can_join, values)
            bound = value + self._most_to_gain(can_join, values)
            if on_bound:
                on_bound(bound)
            if (bound if len(joining) else value) <= cutoff:
                return None
            slack = program.row_upper - program.matrix.times(values)
            broken = np.setdiff1d(np.flatnonzero(self.is_gate & (slack < -TOLERANCE)), self.rows)
            rounds, switches = rounds - 1, values[program.integer]
            if rounds < 0 and np.abs(switches - np.round(switches)).max() > 1e-3:
                return Optimum(values, value)
            if not len(joining) and not len(broken):
                self._clear(values, slack)
                return Optimum(values, value)
            # Tied row prices can call for a few columns at a time, round after round, to no effect.
            stalls = stalls + 1 if abs(value - before) <= 1e-9 * abs(value) else 0
            more = self._best_of_groups(can_join, self.reduced, stalls - 1) if stalls > 1 else joining
            self._add_columns(np.union1d(joining, more))
            self._add_rows(broken)

    def round_up(self, column: int) -> None:
        """Raises the lower bound of a column that stands for a whole number: 6.4 sites are 7."""
        optimum, most = self.solve(rounds=0), self.upper[column]
        if optimum and (level := optimum.values[column]) % 1 > 1e-6:
            self.upper[column] = np.floor(level)
            if self.solve(rounds=0) is None:
                self.lower[column] = self.program.lower[column] = np.ceil(level)
        self.upper[column] = most

    def _promising(self) -> Mask:
        """The columns behind the switches that pay, and all those of a group that these leave out."""
        is_on = np.zeros(len(self.lower) + 1, bool)
        is_on[[switch for switch, _ in takewhile(lambda step: step[1] > 0, self.greedy_order())]] = True
        is_served = np.isin(self.groups, self.groups[is_on[self.switch]])
        return (self.groups != NONE) & ((self.switch == NONE) | is_on[self.switch] | ~is_served)

    def greedy_order(self, already: Sequence[int] = ()) -> Iterator[tuple[int, float]]:
        """Switches and what each would gain, turned on one by one, if each group used only its best column.

        One is passed over if it would break a limit on switches alone, such as a number of sites.
        """
        program, matrix = self.program, self.program.matrix
        columns = np.flatnonzero((self.groups != NONE) & (self.switch != NONE))
        groups, switches, values = self.groups[columns], self.switch[columns], program.objective[columns]
        best, is_on = np.full(groups.max(initial=0) + 1, np.inf), np.zeros(matrix.width)
        np.minimum.at(best, groups, values)
        is_on[list(already)] = 1
        np.maximum.at(best, groups[is_on[switches] > 0], values[is_on[switches] > 0])
        counts = matrix.take(candidates := np.unique(switches))
        is_count = (sum_by(matrix.rows, ~program.integer[matrix.columns], matrix.height) == 0)[counts.rows]
        while True:
            room = (program.row_upper - counts.times(is_on[candidates]))[counts.rows]
            is_barred = sum_by(counts.columns, is_count & (counts.values > room + TOLERANCE), len(candidates))
            left = candidates[(is_barred == 0) & (is_on[candidates] == 0)]
            if not len(left):
                return
            gains = np.maximum(values - best[groups], 0.0) * self.opening[columns]
            gains = (sum_by(switches, gains, matrix.width) + program.objective)[left]
            is_on[chosen := int(left[gains.argmax()])] = 1
            np.maximum.at(best, groups[switches == chosen], values[switches == chosen])
            yield chosen, float(gains.max())

    def _waiting(self) -> Mask:
        waiting = np.ones(len(self.lower), bool)
        waiting[self.columns] = False
        return waiting

    def _pass_bounds(self) -> Floats:
        is_shut = (self.switch != NONE) & (self.upper[self.switch] == 0) & (self.lower == 0)
        upper = np.where(is_shut, 0.0, self.upper)
        self.lp.set_bounds(np.arange(len(self.columns)), self.lower[self.columns], upper[self.columns])
        return upper

    def _would_pay(self, can_join: Mask, values: Floats) -> Ints:
        """Behind a switch that is off, columns pay only if together they would pay for turning it on."""
        self.duals = np.zeros(len(self.duals))
        self.duals[self.rows] = self.lp.row_duals()
        reduced = self.reduced = self.program.objective - self.program.matrix.weighted_by(self.duals)
        pays = can_join & (reduced > TOLERANCE)
        behind = np.flatnonzero(pays & (self.switch != NONE) & (values[self.switch] == 0))
        reduced += sum_by(self.switch[behind], (reduced * self.opening)[behind], len(reduced))
        switches = np.unique(self.switch[behind])
        best = switches[np.argsort(-reduced[switches], kind="stable")[:MORE_SWITCHES]]
        pays[behind] = np.isin(self.switch[behind], best[reduced[best] > TOLERANCE])
        return self._best_of_groups(pays, reduced, MORE_OF_A_GROUP)

    def _most_to_gain(self, can_join: Mask, values: Floats) -> float:
        """From all the columns that wait, at the last row prices."""
        pays = can_join & (self.reduced > TOLERANCE)
        is_behind = (self.switch != NONE) & (values[self.switch] == 0)
        gainers = np.union1d(np.flatnonzero(pays & ~is_behind), self.switch[pays & is_behind])
        return _most(np.maximum(self.reduced[gainers], 0.0), self.lower[gainers], self.upper[gainers])

    def _would_help(self, can_join: Mask) -> Ints:
        """The columns that spoil the solver's proof that there is no solution, or all if it has none."""
        program, ray = self.program, np.zeros(len(self.duals))
        ray[self.rows] = self.lp.ray()
        for prices in (ray, -ray):
            prices = np.where(np.abs(prices) > 1e-9 * np.abs(ray).max(), prices, 0.0)
            left = -program.matrix.weighted_by(prices)
            left[np.abs(left) < 1e-9 * np.abs(ray).max()] = 0
            most = _most(prices, program.row_lower, program.row_upper)
            if most + _most(left[self.columns], self.lp.lower, self.lp.upper) < 0:
                return self._best_of_groups(can_join & (left > 0), program.objective, MORE_OF_A_GROUP)
        return np.flatnonzero(can_join)

    def _best_of_groups(self, among: Mask, scores: Floats, count: int) -> Ints:
        columns = np.flatnonzero(among)
        columns = columns[np.lexsort((-scores[columns], self.groups[columns]))]
        groups = self.groups[columns]
        return np.sort(columns[np.arange(len(columns)) - np.searchsorted(groups, groups) < count])

    def _add_columns(self, columns: Ints) -> None:
        if len(columns):
            entries = _among(self.program.matrix.take(columns), self.rows)
            self.lp.add_columns(
                entries, self.program.objective[columns], self.lower[columns], self.upper[columns]
            )
            self.columns = np.append(self.columns, columns)

    def _add_rows(self, rows: Ints) -> None:
        if len(rows):
            entries = _among(self.by_row.take(rows), self.columns)
            self.lp.add_rows(entries, self.program.row_lower[rows], self.program.row_upper[rows])
            self.rows = np.append(self.rows, rows)

    def _clear(self, values: Floats, slack: Floats) -> None:
        """Lets slack gates and the dearest idle columns wait again, which leaves the basis as it is."""
        if len(self.columns) + len(self.rows) < GROWTH_BEFORE_CLEARING * self._cleared_at:
            return
        dearness = -self.reduced[self.columns]
        is_idle = (self.groups != NONE)[self.columns] & (values[self.columns] == 0) & (dearness > TOLERANCE)
        is_idle &= dearness > (np.median(dearness[is_idle]) if is_idle.any() else 0.0)
        is_slack = (self.is_gate & (slack > TOLERANCE))[self.rows]
        self.lp.remove(np.flatnonzero(is_slack), np.flatnonzero(is_idle))
        self.rows, self.columns = self.rows[~is_slack], self.columns[~is_idle]
        self._cleared_at = len(self.columns) + len(self.rows)


def _among(matrix: Matrix, rows: Ints) -> Matrix:
    """Only these rows, numbered by their places."""
    place = np.full(matrix.height, NONE)
    place[rows] = np.arange(len(rows))
    kept = place[matrix.rows] != NONE
    return replace(
        matrix, rows=place[matrix.rows[kept]], columns=matrix.columns[kept], values=matrix.values[kept]
    )


def _most(weights: Floats, lower: Floats, upper: Floats) -> float:
    used = weights != 0
    return float(weights[used] @ np.where(weights > 0, upper, lower)[used])
