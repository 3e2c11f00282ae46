"""The binary search on profit, with rounds of improvement between its probes."""

from __future__ import annotations

from scxl.model.solvers.task import Request
from scxl.search.improver import Improver
from scxl.search.probes import Prober
from scxl.search.standing import Standing

# With this few switches, plain branching usually ends the search sooner than cuts can be made.
FEW_SWITCHES = 400
PLAIN_NODES = 30_000
FIRST_ROUNDS = 8
FIRST_NODES = 100
MORE_WORK = 4


def bisect(prober: Prober, improver: Improver, standing: Standing) -> None:
    """Effort is counted in nodes and rounds, never in seconds, so that a run can be repeated."""

    def is_over() -> bool:
        return standing.is_settled or prober.is_stuck

    def closing_target() -> float:
        """The highest target whose refusal would prove the present plan."""
        assert standing.plan is not None
        return standing.plan.profit + 0.98 * standing.allowance(standing.plan.profit)

    def request(nodes: int) -> Request:
        return Request(prober.tolerance(), nodes=nodes, style="cutting")

    def plain() -> Request:
        return Request(prober.tolerance(), nodes=PLAIN_NODES, style="branching")

    if len(prober.choices.integers) <= FEW_SWITCHES:
        while prober.probe("P3 probe", closing_target(), plain()):
            if is_over():
                return

    improver.run_ahead()
    rounds, nodes, hardest_refused = FIRST_ROUNDS, FIRST_NODES, False
    while not is_over():
        improver.take(rounds)
        if is_over():
            return
        closing = closing_target()
        # Once a probe has been decided, try to end it; otherwise halve what is in doubt.
        target = closing if hardest_refused else (closing + standing.bound) / 2
        hardest_refused = prober.probe("P3 probe", target, request(nodes))
        if not hardest_refused:
            rounds, nodes = MORE_WORK * rounds, MORE_WORK * nodes
