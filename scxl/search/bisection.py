"""The binary search on profit, with rounds of improvement between its probes."""

from __future__ import annotations

import math

from scxl.model.solvers.task import Request
from scxl.search.improver import Improver
from scxl.search.probes import Prober
from scxl.search.standing import Standing

# With this few switches, plain branching usually ends the search sooner than cuts can be made.
FEW_SWITCHES = 400
BRANCHING_NODES = 30_000
# With this few, the very best plan takes no longer to find than one within the gap.
VERY_FEW_SWITCHES = 100
FINEST_GAP = 1e-6
SWITCHES_PER_ROUND = 70  # of improvement before the first probe with cuts
CUTTING_NODES = 300
MORE_NODES = 6
MORE_ROUNDS = 2


def bisect(prober: Prober, improver: Improver, standing: Standing) -> None:
    """Effort is counted in nodes and rounds, never in seconds, so that a run can be repeated."""

    def is_over() -> bool:
        return standing.is_settled or prober.is_stuck

    def closing_target(part_of_gap: float = 1.0) -> float:
        """Nearly the highest target whose refusal would prove the present plan."""
        assert standing.plan is not None
        return standing.plan.profit + 0.98 * part_of_gap * standing.allowance(standing.plan.profit)

    switches = len(prober.choices.integers)
    decided = switches <= FEW_SWITCHES
    part = min(FINEST_GAP / standing.gap, 1.0) if switches <= VERY_FEW_SWITCHES else 1.0
    while decided and not is_over():
        request = Request(part * prober.tolerance(), nodes=BRANCHING_NODES, style="branching")
        decided = prober.probe("P3 probe", closing_target(part), request)

    rounds, nodes, decided = 4 + switches // SWITCHES_PER_ROUND, CUTTING_NODES, True
    while not is_over():
        improver.run_ahead()
        improver.take(rounds)
        if is_over():
            return
        # Try to end the search outright. Where that was too hard, halve what is still in doubt.
        target = (
            closing_target()
            if decided or standing.bound == math.inf
            else (closing_target() + standing.bound) / 2
        )
        request = Request(prober.tolerance(), nodes=nodes, style="cutting")
        decided = prober.probe("P3 probe with cuts", target, request)
        if not decided:
            rounds, nodes = MORE_ROUNDS * rounds, MORE_NODES * nodes
