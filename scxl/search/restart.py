"""A first plan from the one that an earlier solve left, which may no longer fit the inputs."""

from __future__ import annotations

import numpy as np

from scxl.graph.arrays import NONE, Floats, sum_by
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import Clock
from scxl.model.submodel import Submodel
from scxl.search.choices import SLACK, Choices


def bounds_that_fit(choices: Choices, point: Floats, clock: Clock) -> tuple[Floats, Floats] | None:
    """Bounds that hold the scales and switches of `point`, but for the few that can no longer hold."""
    base = choices.base
    point = choices.with_idle_flows_ready(point)
    lower, upper = choices.bounds(point)
    model = Submodel.p2(base)
    in_model = model.local[:-1] != NONE
    off = np.flatnonzero(in_model & (upper == 0))
    on = np.flatnonzero(in_model & (lower > base.program.lower))
    model.reward(
        model.local[off],
        -1 / np.where(base.program.integer[off], 1.0, np.maximum(base.program.upper[off], 1)),
    )
    shortfall = model.columns("short of the earlier plan", len(on))
    reaches = model.rows("earlier plan", len(on), lower=lower[on])
    model.add(reaches, model.local[on])
    model.add(reaches, shortfall, lower[on])
    model.reward(shortfall, -1.0)
    optimum = LinearSolver(model.program(), clock).solve()
    if optimum is None:
        return None

    nearest = model.whole(optimum.values)
    broken = in_model & ((nearest < lower - SLACK) | (nearest > upper + SLACK))
    segments = len(choices.flow)
    strays = broken[:segments] | np.append(broken, False)[choices.switch]
    released = np.flatnonzero((sum_by(choices.flow, strays, len(base.graph.activities)) > 0)[choices.flow])
    free = np.concatenate(
        [np.flatnonzero(broken), released, choices.switch[released[choices.scaled[released]]]]
    )
    lower[free], upper[free] = base.program.lower[free], base.program.upper[free]
    return lower, upper
