"""Between a point of the model and the levels of the graph's activities."""

from __future__ import annotations

import numpy as np

from scxl.graph.arrays import NONE, Floats, look_up
from scxl.graph.levels import Levels
from scxl.graph.parts import WHOLE
from scxl.model.base import BaseModel

# In the model's units, where a typical quantity is 100: anything smaller is the solver's rounding.
DUST = 1e-8


def levels_at(base: BaseModel, point: Floats, positions: Floats, true_ups: Floats) -> Levels:
    """`point` has each flow in one segment; `positions` places each transfer price in its band."""
    segments, activities = base.segments, base.graph.activities
    amounts = _tidy(np.where(point > DUST, point, 0.0) * base.column_unit)
    position = np.full(segments.count, np.nan)
    position[base.transfers.segment] = positions[base.transfers.price]
    prices = _tidy(segments.min_price + position * (segments.max_price - segments.min_price))

    level = look_up(amounts, base.raw.column, 0.0)
    level = np.where(activities.are(*WHOLE), np.round(level), level)
    settled = _tidy(np.where(np.abs(true_ups) > DUST, true_ups, 0.0) * base.money_unit)
    plan = Levels(level, np.full(len(level), NONE), np.full(len(level), np.nan), settled)
    used = np.flatnonzero(amounts[: segments.count] > 0)
    flow = segments.flow[used]
    plan.level[flow], plan.scale[flow], plan.price[flow] = amounts[used], segments.scale[used], prices[used]
    return plan


def point_of(base: BaseModel, plan: Levels) -> Floats:
    """A plan as far as the model has room for it, without what follows from the rest or its prices."""
    segments, raw = base.segments, base.raw
    total = plan.level[segments.flow]
    is_other_scale = plan.scale[segments.flow] != segments.scale
    distance = np.maximum(np.maximum(segments.least - total, total - segments.most), 0.0)
    used = segments.best_of_each_flow(-(is_other_scale + distance / (distance + total + 1e-300)))
    used = used[total[used] > 0]

    point = np.zeros(base.width + 1)  # the extra place takes what is written to NONE
    point[raw.column], point[raw.used_in_loop[plan.level > 0]] = plan.level, 1
    point[used], point[raw.in_scale[used]] = total[used], 1
    pooled = used[segments.is_pooled[used]]
    point[raw.lump_share[pooled]] = total[pooled] / total[segments.pool_segment[pooled]]
    return point[:-1] / base.column_unit


def _tidy(values: Floats) -> Floats:
    """Show 470 rather than 469.99999999998, without moving a figure by more than the solver's noise."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        digits = 8 - np.floor(np.log10(np.abs(values)))
        up, down = 10.0 ** np.maximum(digits, 0), 10.0 ** np.maximum(-digits, 0)
        rounded = np.round(values * up / down) / up * down
        return np.where(np.abs(rounded - values) <= 5e-11 * np.abs(values), rounded, values)
