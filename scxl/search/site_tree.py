"""Branching on which sites are open, with P2 as the bound of each branch.

P2 pays a site's fixed cost only in part, and no other choice weighs as much. The LP stays warm from branch to
branch, and the first question is how many sites to open.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scxl.graph.arrays import Floats, Ints
from scxl.model.solvers.sifted import SiftedLp
from scxl.search.relaxation import Relaxation
from scxl.search.standing import Standing

SLACK = 1e-6
MOST_TRIALS = 2  # of switches whose effect is not yet known, at one branch
# A branch is followed down while it is in the better part of what is still in doubt.
WORTH_FOLLOWING = 0.6


@dataclass(frozen=True)
class _Branch:
    bound: float
    lower: Floats
    upper: Floats
    step: tuple[int, int, float] | None = None  # the choice that made it, which way, and how far


class SiteTree:
    def __init__(
        self, relaxation: Relaxation, standing: Standing, complete: Callable[[Floats, Floats], None]
    ) -> None:
        """`complete` makes a plan within bounds on the base model's columns."""
        assert isinstance(relaxation.solver, SiftedLp)
        self.lp, self.model, self.base = relaxation.solver, relaxation.model, relaxation.base
        self.standing, self.complete, self.sites = standing, complete, relaxation.sites
        self.columns = np.concatenate([self.model.local[self.sites], relaxation.site_counts])
        self.losses, self.trials = np.zeros((2, 2, len(self.columns)))  # by direction and column
        self.settled = -math.inf  # the highest bound of the branches that are done with
        self.waiting: list[tuple[float, int, _Branch]] = []
        self._order = itertools.count()
        program = self.lp.program
        self._put(_Branch(math.inf, program.lower[self.columns], program.upper[self.columns]))

    def run(self, most_branches: float) -> None:
        """Until the plan is proven, or the best branch has no site left to choose."""
        standing, branch, solved = self.standing, None, 0
        standing.stage = "P2 sites"
        while (branch or self.waiting) and solved < most_branches:
            best = max(
                -self.waiting[0][0] if self.waiting else -math.inf, branch.bound if branch else -math.inf
            )
            standing.glimpse(max(best, self.settled), self.base)
            if best <= max(self.settled, self._cutoff()):
                break
            if branch and branch.bound < best - WORTH_FOLLOWING * (best - self._cutoff()):
                self._put(branch)
                branch = None
            branch, solved = self._split(branch or heapq.heappop(self.waiting)[2]), solved + 1
        if branch:
            self._put(branch)
        self._confine(self.lp.program.lower[self.columns], self.lp.program.upper[self.columns])
        standing.prove(max(self.settled, -self.waiting[0][0] if self.waiting else -math.inf), self.base)
        standing.record(standing.stage, f"upper bound, after {solved:,} branches")

    def _cutoff(self) -> float:
        return self.standing.closing_target() / self.base.money_unit if self.standing.plan else -math.inf

    def _put(self, branch: _Branch) -> None:
        heapq.heappush(self.waiting, (-branch.bound, next(self._order), branch))

    def _split(self, branch: _Branch) -> _Branch | None:
        """Gives the half to go on with, and puts the other by."""
        self._confine(branch.lower, branch.upper)
        optimum = self.lp.solve(cutoff := self._cutoff())
        if branch.step and math.isfinite(value := optimum.value if optimum else cutoff):
            self._learn(*branch.step, branch.bound - value)
        if optimum is None:
            self.settled = max(self.settled, cutoff)
            return None
        levels, reduced = optimum.values[self.columns], self.lp.reduced[self.columns]
        split = np.flatnonzero(np.abs(levels - np.round(levels)) > SLACK)
        if not len(split):
            lower, upper = self.base.program.lower.copy(), self.base.program.upper.copy()
            lower[self.sites] = upper[self.sites] = np.round(levels[: len(self.sites)])
            self.complete(lower, upper)
            self.settled = max(self.settled, optimum.value)
            return None
        # Moving one of these by a whole unit would cost more than there is to gain.
        is_stuck = (np.abs(reduced) > optimum.value - cutoff) & (branch.lower < branch.upper)
        lower = np.where(
            is_stuck & (reduced > 0) & (levels > branch.upper - SLACK), branch.upper, branch.lower
        )
        upper = np.where(
            is_stuck & (reduced < 0) & (levels < branch.lower + SLACK), branch.lower, branch.upper
        )
        self.settled = max(self.settled, cutoff) if is_stuck.any() else self.settled
        whole = _Branch(optimum.value, lower, upper)
        choice = self._weightiest(whole, levels, split)
        down, up = (_half(whole, choice, levels[choice], way) for way in (0, 1))
        first, second = (up, down) if levels[choice] % 1 > 0.4 else (down, up)
        self._put(second)
        return first

    def _confine(self, lower: Floats, upper: Floats) -> None:
        self.lp.set_bounds(np.arange(self.model.width), self.lp.program.lower, self.lp.program.upper)
        self.lp.set_bounds(self.columns, lower, upper)

    def _learn(self, choice: int, way: int, distance: float, loss: float) -> None:
        self.losses[way, choice] += max(loss, 0.0) / distance
        self.trials[way, choice] += 1

    def _weightiest(self, branch: _Branch, levels: Floats, split: Ints) -> int:
        """The choice that lowers the bound most both ways, by what it has done before."""
        distances = np.array([levels % 1, 1 - levels % 1])

        def scores() -> Floats:
            usual = self.losses.sum() / max(self.trials.sum(), 1) or 1.0
            rates = np.where(self.trials > 0, self.losses / np.maximum(self.trials, 1), usual)
            return np.maximum(rates * distances, 1e-6 * usual).prod(axis=0)[split]

        in_order = split[np.lexsort((-scores(), split < len(self.sites)))]
        room = min(branch.bound - self._cutoff(), abs(branch.bound))
        for choice in in_order[self.trials.min(axis=0)[in_order] == 0][:MOST_TRIALS].tolist():
            for way in (0, 1):
                half = _half(branch, choice, levels[choice], way)
                self._confine(half.lower, half.upper)
                value = self.lp.estimate()
                self._learn(
                    choice,
                    way,
                    distances[way, choice],
                    room if value is None else min(branch.bound - value, room),
                )
        return int(split[scores().argmax()])


def _half(branch: _Branch, choice: int, level: float, way: int) -> _Branch:
    lower, upper = branch.lower.copy(), branch.upper.copy()
    (lower if way else upper)[choice] = math.floor(level) + way
    return _Branch(branch.bound, lower, upper, (choice, way, abs(math.floor(level) + way - level)))
