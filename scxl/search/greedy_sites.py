"""A first choice of sites, long before P2 has one."""

from __future__ import annotations

import itertools

import numpy as np

from scxl.graph.arrays import NONE, Floats
from scxl.graph.parts import Kind
from scxl.model.solvers.sifted import SiftedLp
from scxl.search.relaxation import Relaxation

GATES_WORTH_SWAPPING = 50_000  # With fewer, the tree soon does better.
MOST_SWAPS = 40


def greedy_sites(relaxation: Relaxation) -> tuple[Floats, Floats] | None:
    """Bounds that open the sites that pay, and then more until the goods can flow. None if they never can.

    Where optional sites supply each other, one at a time is no guide.
    """
    lp, base, gates = relaxation.solver, relaxation.base, relaxation.base.graph.gates
    is_site = base.graph.activities.are(Kind.OPEN)[gates.owner]
    if not isinstance(lp, SiftedLp) or np.bincount(gates.activity[is_site]).max(initial=0) > 1:
        return None

    def bounds(switches: list[int]) -> tuple[Floats, Floats]:
        lower, upper, sites = base.program.lower.copy(), base.program.upper.copy(), relaxation.sites
        lower[sites] = upper[sites] = np.isin(relaxation.model.local[sites], switches)
        return lower, upper

    def earns(switches: list[int]) -> float:
        return -np.inf if relaxation.solve(*bounds(switches)) is None else relaxation.value

    opened: list[int] = []
    for switch, gain in itertools.chain(lp.greedy_order(), [(NONE, 0.0)]):
        if gain <= 0 and (best := earns(opened)) > -np.inf:
            break
        opened.append(switch)
    else:
        return None

    unchanged = 0
    for _ in range(MOST_SWAPS if len(base.raw.gate_rows) > GATES_WORTH_SWAPPING else 0):
        if unchanged == len(opened):
            break
        oldest, *rest = opened
        rival = next(lp.greedy_order(rest), (oldest,))[0]
        if rival != oldest and (value := earns([*rest, rival])) > best:
            opened, best, unchanged = [*rest, rival], value, 0
        else:
            opened, unchanged = [*rest, oldest], unchanged + 1
    return bounds(opened)
