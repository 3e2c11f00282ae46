"""Branch and bound on one LP that stays warm, for programs that are tight already.

Once lot cuts are in, a general solver's own cuts add little, and its branches cost several times as much.
"""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from scxl.graph.arrays import Floats, Ints
from scxl.model.program import Program
from scxl.model.solvers import highs
from scxl.model.solvers.task import Answer, Clock, Request

WHOLE = 1e-7
# One in so many of the branches taken up again has the best bound, and the others the most promise.
BOUND_TURN = 8
# The first branches shape the whole tree, so there even a choice with a record is tried.
FIRST_BRANCHES = 8
MOST_TRIALS = 10  # at one branch
# A branch is followed down while it is in the better part of what is still in doubt.
WORTH_FOLLOWING = 0.25
# A search of up to this many nodes is after a solution, not a proof, so it plunges and makes no trials.
SHORT = 200
NEARBY_NODES = 100
NODES_BETWEEN_LOOKS = 60  # nearby, at the least


@dataclass(frozen=True)
class _Node:
    bound: float
    lower: Floats  # of the whole numbers
    upper: Floats
    basis: highs.Basis | None = None  # of the branch that it is a half of
    step: tuple[int, int, float] | None = None  # the choice that made it, which way, and how far
    promise: float = 0.0  # a guess at its best solution


def solve_mip(program: Program, request: Request, clock: Clock) -> Answer:
    presolved = highs.Presolved(program)
    if presolved.program is None:  # Nothing is left to branch on.
        return highs.solve_mip(program, request, clock)
    answer = _Tree(presolved.program, request, clock).run()
    return answer if answer.values is None else replace(answer, values=presolved.restored(answer.values))


class _Tree:
    def __init__(self, program: Program, request: Request, clock: Clock) -> None:
        self.program, self.request, self.clock = program, request, clock
        self.lp, self.whole = highs.LinearSolver(program, clock), np.flatnonzero(program.integer)
        self.lp.expect_many_small_changes()
        self.losses, self.trials = np.zeros((2, 2, len(self.whole)))  # by direction and choice
        self.best: Floats | None = None
        self.levels = np.zeros(0)  # of the whole numbers, at the last branch that was split
        # No branch that is done with holds anything better.
        self.cutoff = -math.inf if request.target is None else request.target
        self.waiting: dict[int, _Node] = {}
        self.by_bound: list[tuple[float, int]] = []
        self.by_promise: list[tuple[float, int]] = []
        self.order = itertools.count()
        self.nodes = 0
        self.is_short = request.nodes is not None and request.nodes <= SHORT

    def run(self) -> Answer:
        request, program = self.request, self.program
        deadline, next_look = self.clock.elapsed + highs.solver_seconds(self.clock), 1
        lower, upper = np.ceil(program.lower[self.whole] - WHOLE), np.floor(program.upper[self.whole] + WHOLE)
        node = self._split(_Node(math.inf, lower, upper))
        while (bound := self._bound(node)) > self.cutoff:
            if self.nodes >= (request.nodes or math.inf) or self.clock.elapsed > deadline:
                return Answer(self.best, bound, finished=False)
            if node and self.nodes >= next_look and not self.is_short:
                pause = 0 if self._look_nearby() else self.nodes // 5
                next_look = self.nodes + max(NODES_BETWEEN_LOOKS, pause)
                continue
            if request.on_bound:
                request.on_bound(bound)
            worth_following = (1 - WORTH_FOLLOWING) * bound + WORTH_FOLLOWING * self.cutoff
            if node and node.bound < worth_following and not self.is_short:
                self._put(node)
                node = None
            node = self._split(node or self._take())
        return Answer(self.best, self.cutoff, finished=True)

    def _bound(self, node: _Node | None) -> float:
        best = self._first(self.by_bound)
        return max(-math.inf if best is None else self.waiting[best].bound, node.bound if node else -math.inf)

    def _first(self, heap: list[tuple[float, int]]) -> int | None:
        while heap and not (heap[0][1] in self.waiting and self.waiting[heap[0][1]].bound > self.cutoff):
            self.waiting.pop(heapq.heappop(heap)[1], None)
        return heap[0][1] if heap else None

    def _put(self, node: _Node) -> None:
        self.waiting[number := next(self.order)] = node
        heapq.heappush(self.by_bound, (-node.bound, number))
        heapq.heappush(self.by_promise, (-node.promise, number))

    def _take(self) -> _Node:
        number = self._first(self.by_promise if self.nodes % BOUND_TURN else self.by_bound)
        assert number is not None
        self.lp.start_from(self.waiting[number].basis)
        return self.waiting.pop(number)

    def _keep(self, point: Floats) -> None:
        self.best = point
        self.cutoff = max(self.cutoff, self.program.value(point) + self.request.tolerance)

    def _look_nearby(self) -> bool:
        """Search what is left once the choices are fixed on which the LP agrees with the best solution."""
        whole, levels = self.whole, self.levels
        other = np.round(levels if self.best is None else self.best[whole])
        agreed = np.abs(levels - other) <= WHOLE
        lower, upper = self.program.lower.copy(), self.program.upper.copy()
        lower[whole[agreed]] = upper[whole[agreed]] = other[agreed]
        target = self.cutoff if math.isfinite(self.cutoff) else None
        request = Request(self.request.tolerance, target, NEARBY_NODES)
        found = solve_mip(replace(self.program, lower=lower, upper=upper), request, self.clock).values
        if found is None or self.program.value(found) <= self.cutoff:
            return False
        self._keep(found)
        return True

    def _split(self, node: _Node) -> _Node | None:
        """Gives the half to go on with, and puts the other by."""
        self.nodes += 1
        lp = self.lp
        lp.set_bounds(self.whole, node.lower, node.upper)
        value = lp.value_above(self.cutoff)
        if node.step:
            self._learn(node, value)
        if value is None:
            return None
        point = lp.point()
        levels = np.clip(point[self.whole], node.lower, node.upper)
        split = np.flatnonzero(np.abs(levels - np.round(levels)) > WHOLE)
        if not len(split):
            self._keep(point)
            return None
        self.levels = levels
        # Moving one of these by a whole unit would cost more than there is to gain.
        reduced, room = lp.reduced_values()[self.whole], value - self.cutoff
        lower = np.where((reduced > room) & (levels == node.upper), node.upper, node.lower)
        upper = np.where((-reduced > room) & (levels == node.lower), node.lower, node.upper)
        node = _Node(value, lower, upper, lp.basis())
        place = self._weightiest(node, levels, split)
        choice, losses = int(split[place]), self._expected_losses(levels, split)
        promises = value - np.delete(losses.min(axis=0), place).sum() - losses[:, place]
        down, up = (
            replace(_half(node, choice, levels[choice], way), promise=promises[way]) for way in (0, 1)
        )
        first, second = (up, down) if levels[choice] % 1 > 0.4 else (down, up)
        self._put(second)
        return first

    def _learn(self, half: _Node, value: float | None) -> None:
        assert half.step is not None
        choice, way, distance = half.step
        if math.isfinite(loss := half.bound - (self.cutoff if value is None else value)):
            self.losses[way, choice] += max(loss, 0.0) / max(distance, 1e-3)
            self.trials[way, choice] += 1

    def _expected_losses(self, levels: Floats, split: Ints) -> Floats:
        """By direction and split choice, going by what each has done before."""
        usual, trials = self.losses.sum() / max(self.trials.sum(), 1) or 1.0, self.trials[:, split]
        rates = np.where(trials > 0, self.losses[:, split] / np.maximum(trials, 1), usual)
        return np.maximum(rates * [levels[split] % 1, -levels[split] % 1], 1e-5 * usual)

    def _weightiest(self, node: _Node, levels: Floats, split: Ints) -> int:
        """The place in `split` of the choice that lowers the bound most both ways."""
        in_order = np.argsort(-self._expected_losses(levels, split).prod(axis=0), kind="stable")
        is_unsure = (self.trials.min(axis=0)[split[in_order]] == 0) | (self.nodes <= FIRST_BRANCHES)
        tried = {}
        for place in [] if self.is_short else in_order[is_unsure][:MOST_TRIALS].tolist():
            choice, losses = int(split[place]), []
            for way in (0, 1):
                half = _half(node, choice, levels[choice], way)
                self.lp.set_bounds(self.whole, half.lower, half.upper)
                self._learn(half, value := self.lp.value_above(self.cutoff))
                self.lp.start_from(node.basis)
                if value is None:
                    return int(place)
                losses.append(node.bound - value)
            tried[place] = max(losses[0], 1e-6) * max(losses[1], 1e-6)
        worth = self._expected_losses(levels, split).prod(axis=0)
        worth[list(tried)] = list(tried.values())
        return int(worth.argmax())


def _half(node: _Node, choice: int, level: float, way: int) -> _Node:
    lower, upper = node.lower.copy(), node.upper.copy()
    (lower if way else upper)[choice] = end = math.floor(level) + way
    return _Node(node.bound, lower, upper, node.basis, (choice, way, abs(end - level)))
