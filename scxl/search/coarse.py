"""Probes in which only the weightiest choices are whole numbers.

A year's discount can be worth a hundred of a month's choices. A solver that branches on all alike gets lost
among the small ones, whereas the large ones alone give most of the bound, and a sound start for a plan.
"""

from __future__ import annotations

import numpy as np

from scxl.graph.arrays import Floats, Mask
from scxl.model.solvers.task import Request
from scxl.search.dive import Dive
from scxl.search.improver import Improver
from scxl.search.probes import Prober
from scxl.search.standing import audited
from scxl.search.subproblem import settled_plan

FIRST_SHARE = 0.7  # of all that is at stake
LARGEST_PART = 1 / 3  # of the choices: beyond that they are much alike
MOST_WORK = 1e6  # choices × columns
NODES = 2500
ROUNDS = 12
MOST_PROBES = 4


def search_coarsely(prober: Prober, dive: Dive, cores: int) -> None:
    choices, standing = prober.choices, prober.standing
    base, program = choices.base, choices.base.program
    stakes = choices.column_stakes(dive.values)
    whole = _weightiest(stakes, FIRST_SHARE)
    if not 0 < whole.sum() <= min(LARGEST_PART * len(choices.integers), MOST_WORK / base.width):
        return
    for _ in range(MOST_PROBES):
        request = Request(prober.tolerance() / 16, nodes=NODES, style="branching")
        before = standing.plan
        finished, point, claimed = prober.ask("P3 coarse probe", standing.closing_target(), request, whole)
        if point is not None:
            bounds = (np.where(whole, np.round(point), side) for side in (program.lower, program.upper))
            completed = dive.run(*choices.confined(*bounds))
            plan = (
                None if completed is None else settled_plan(choices, completed, standing.clock, standing.gap)
            )
            if plan:
                standing.adopt(audited(plan))
                Improver(plan, prober.solver, standing, cores).take(ROUNDS)
            prober.tighten(point, claimed, prober.tolerance())
            whole |= _weightiest(stakes * _is_split(prober, point), FIRST_SHARE)
        standing.record("P3 coarse probe", "better plan" if standing.plan is not before else "upper bound")
        if point is None or not finished or standing.is_settled or prober.choices is not choices:
            return


def _weightiest(stakes: Floats, share: float) -> Mask:
    falling = np.sort(stakes)[::-1]
    least = falling[np.searchsorted(np.cumsum(falling), share * falling.sum())]
    return (stakes >= least) & (stakes > 0)


def _is_split(prober: Prober, point: Floats) -> Mask:
    """The switches that are not whole, with the others of the same flow."""
    choices = prober.choices
    split = np.abs(point - np.round(point)) > 1e-6
    flows = choices.flow[choices.scaled][split[choices.switch[choices.scaled]]]
    split[choices.switch[choices.scaled & np.isin(choices.flow, flows)]] = True
    return split
