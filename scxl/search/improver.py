"""Better plans from small parts of P3, solved one neighbourhood after another."""

from __future__ import annotations

import itertools
import queue
from collections.abc import Iterator
from dataclasses import replace

from scxl.model.solvers import Solver
from scxl.model.solvers.task import Answer, Request
from scxl.model.submodel import Submodel
from scxl.search.candidates import Candidate, best_priced
from scxl.search.choices import Choices
from scxl.search.neighbourhoods import Neighbourhoods
from scxl.search.standing import AuditedPlan, Standing, audited
from scxl.search.subproblem import Neighbourhood, Subproblem, settled_plan
from scxl.search.threads import each, in_background

SIDE_BY_SIDE = 2
FIRST_SIZE = 60  # flows that choose afresh
GROWTH = 1.3
FIRST_NODES = 40
MOST_NODES = 160
ROUNDS_BEFORE_MORE_NODES = 10  # without a gain
GAINS_BETWEEN_SETTLING = 6
# Work on the whole network is done less often where it has more columns than this.
COLUMNS_OF_A_LARGE_MODEL = 15_000


class Improver:
    """A sequence of rounds that depends only on the network and the first plan.

    With a second core it runs ahead in the background, and `take` hands over its rounds in order.
    """

    def __init__(self, first: Candidate, solver: Solver, standing: Standing, cores: int) -> None:
        self.solver, self.standing, self.cores = solver, standing, cores
        self.choices = Choices(first.base)
        self.neighbourhoods = Neighbourhoods(self.choices, self.choices.values_at(first.weights))
        self.plan = first
        self.sizes = dict.fromkeys(self.neighbourhoods.kinds, float(FIRST_SIZE))
        self.nodes = FIRST_NODES
        self.is_exhausted = False
        self._rounds = self._run()
        self._ahead: queue.SimpleQueue[AuditedPlan | BaseException | None] | None = None

    def run_ahead(self) -> None:
        if self.cores == 1 or self._ahead is not None:
            return
        ahead = self._ahead = queue.SimpleQueue()

        def fill() -> None:
            try:
                for plan in self._rounds:
                    ahead.put(plan)
                ahead.put(StopIteration())
            except BaseException as failure:
                ahead.put(failure)

        in_background(fill)

    def take(self, rounds: int) -> None:
        """Adopt the plans of the next rounds, until one of them is proven good enough."""
        standing = self.standing
        standing.stage = "P3 neighbourhoods"
        before = standing.plan
        for _ in range(rounds):
            if standing.is_settled or self.is_exhausted:
                break
            result = next(self._rounds, StopIteration()) if self._ahead is None else self._ahead.get()
            if isinstance(result, StopIteration):
                self.is_exhausted = True
            elif isinstance(result, BaseException):
                raise result
            else:
                standing.adopt(result)
        if standing.plan is not before:
            standing.record(standing.stage, "better plan")

    def _run(self) -> Iterator[AuditedPlan | None]:
        if not self.neighbourhoods.most:
            return
        bulk = max(1, self.choices.base.width // COLUMNS_OF_A_LARGE_MODEL)
        kinds = itertools.cycle(self.neighbourhoods.kinds)
        checked, gains, idle = self.plan, 0, 0
        for number in itertools.count(1):
            gained = self._round([next(kinds) for _ in range(SIDE_BY_SIDE)])
            gains, idle = gains + gained, 0 if gained else idle + 1
            if gains >= GAINS_BETWEEN_SETTLING * bulk or (gains and idle == 2):
                self._settle()
                gains = 0
            if idle == ROUNDS_BEFORE_MORE_NODES:
                if min(self.sizes.values()) >= self.neighbourhoods.most:
                    return
                self.nodes, idle = min(2 * self.nodes, MOST_NODES), 0
            result = None
            if self.plan is not checked and number % (1 + bulk // 3) == 0:
                result = audited(self.plan)
                self.plan = checked = self.plan if result else checked
            if result:
                self.standing.see(result)
            yield result

    def _round(self, kinds: list[str]) -> int:
        """How many of the neighbourhoods gave a better plan."""
        start, choices, clock = self.plan, self.choices, self.standing.clock
        chosen = [self.neighbourhoods.choose(kind, int(self.sizes[kind]), start) for kind in kinds]
        tolerance = self._tolerance()
        request = Request(
            tolerance,
            start.value + tolerance,
            self.nodes,
            style="tight" if choices.base.lots else "branching",
        )

        def attempt(neighbourhood: Neighbourhood) -> tuple[Subproblem, Submodel, Answer]:
            part = Subproblem(choices, start.point, clock, neighbourhood)
            model = part.near(start)
            return part, model, self.solver.solve(part.program(model), request)

        gained = 0
        for kind, own, (part, model, answer) in zip(
            kinds, chosen, each(attempt, chosen, self.cores), strict=True
        ):
            size = self.sizes[kind] * GROWTH if answer.finished else self.sizes[kind] / GROWTH
            self.sizes[kind] = min(max(size, 4), self.neighbourhoods.most)
            if answer.values is None:
                continue
            switched = model.whole(answer.values)
            if self.plan is not start:  # The other one came first: try these choices on top of it.
                part = Subproblem(choices, self.plan.point, clock, own)
                model = part.near(self.plan)
            point = part.solve(model, switched)
            if point is not None:
                priced = best_priced(choices.base, choices.with_idle_flows_ready(point), clock)
                priced = part.mended(priced, switched)
                if priced.value > self.plan.value + tolerance / 2:
                    self.plan = replace(priced, slopes=self.plan.slopes)
                    gained += 1
        return gained

    def _settle(self) -> None:
        settled = settled_plan(self.choices, self.plan.point, self.standing.clock, self.standing.gap)
        if settled:
            self.plan = (
                settled if settled.value >= self.plan.value else replace(self.plan, slopes=settled.slopes)
            )

    def _tolerance(self) -> float:
        return max(2e-6 * abs(self.plan.value), 1e-6)
