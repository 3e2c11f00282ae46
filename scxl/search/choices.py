"""The discrete side of a plan: which scale each flow is in, and which switches are on."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from scxl.graph.arrays import NONE, Floats, Ints, Mask, sum_by
from scxl.model.base import BaseModel
from scxl.model.objective import at_weights
from scxl.model.pricing import best_prices
from scxl.model.submodel import Submodel

SLACK = 1e-7


class Choices:
    def __init__(self, base: BaseModel) -> None:
        self.base = base
        self.flow = base.segments.flow
        self.switch = base.raw.in_scale
        self.scaled: Mask = self.switch != NONE  # by segment
        self.integers: Ints = np.flatnonzero(base.program.integer)
        self.other_switches: Ints = np.setdiff1d(self.integers, self.switch)

    @cached_property
    def switch_links(self) -> tuple[Ints, Ints]:
        """Pairs of a segment and a switch, other than a scale's, that share a row."""
        matrix = self.base.program.matrix
        switch_of_row = np.full(matrix.height, NONE)
        own = matrix.take(self.other_switches)
        switch_of_row[own.rows] = self.other_switches[own.columns]
        switch_of_row[self.base.lot_rows] = NONE
        linked = (matrix.columns < len(self.flow)) & (switch_of_row[matrix.rows] != NONE)
        return matrix.columns[linked], switch_of_row[matrix.rows[linked]]

    def switches_of(self, segments: Ints) -> Ints:
        """The sites, routes and other switches that these segments depend on."""
        linked, switch = self.switch_links
        return switch[np.isin(linked, segments)]

    @cached_property
    def has_choice(self) -> Mask:
        """By flow: whether it has scales to choose from or depends on a switch."""
        depends = self.scaled.copy()
        depends[self.switch_links[0]] = True
        return sum_by(self.flow, depends, len(self.base.graph.activities)) > 0

    @cached_property
    def _range_row_flows(self) -> Ints:
        matrix, rows = self.base.program.matrix, self.base.raw.range_rows
        flow_of_row = np.full(matrix.height, NONE)
        entries = matrix.starts[len(self.flow)]
        flow_of_row[matrix.rows[:entries]] = self.flow[matrix.columns[:entries]]
        return flow_of_row[rows]

    def rows_of_other_flows(self, flows: Ints) -> Ints:
        """The rows that keep flows within their scales, which bounds replace once a scale is chosen."""
        return self.base.raw.range_rows[~np.isin(self._range_row_flows, flows)]

    def totals(self, point: Floats) -> Floats:
        """The quantity of each flow, whatever its scale."""
        return sum_by(self.flow, point[: len(self.flow)], len(self.base.graph.activities))

    def values_at(self, weights: Floats) -> Floats:
        """What a unit of each column earns at these weights, each lane at its best price."""
        model = Submodel(self.base, self.base.p3_columns, np.zeros_like(self.base.p3_rows))
        best_prices(at_weights(model, weights), shared=False)
        return model.program().objective

    def scale_stakes(self, values: Floats) -> Floats:
        """By flow: how much money rides on its scale."""
        highest, lowest, threshold = np.full((3, len(self.base.graph.activities)), [[-1e30], [1e30], [0.0]])
        np.maximum.at(highest, self.flow, values[: len(self.flow)])
        np.minimum.at(lowest, self.flow, values[: len(self.flow)])
        np.maximum.at(threshold, self.flow, self.base.least)
        return np.maximum(highest - lowest, 0) * threshold

    def column_stakes(self, values: Floats) -> Floats:
        """The same for each switch or count, and 0 for the other columns."""
        stakes = np.abs(values) * self.base.program.integer
        stakes[self.switch[self.scaled]] = self.scale_stakes(values)[self.flow[self.scaled]]
        return stakes

    def worth(self, values: Floats, totals: Floats) -> Floats:
        """For each segment, what its whole flow would earn in it."""
        return values[: len(totals)] * totals + np.append(values, 0.0)[self.switch]

    def holding(self, values: Floats, totals: Floats) -> tuple[Ints, Mask]:
        """For each flow with scales, the best segment that holds its total, or else the nearest.

        Also says whether it does hold it.
        """
        distance = np.maximum(self.base.least - totals, totals - self.base.most)
        holds = distance <= SLACK
        worth = self.worth(values, totals)
        best = self.base.segments.best_of_each_flow(np.where(holds, worth, -1e15 * (1 + distance)))
        best = best[self.scaled[best]]
        return best, holds[best]

    def bounds(self, point: Floats) -> tuple[Floats, Floats]:
        """The bounds of all columns with the switches of `point` fixed."""
        lower, upper = self.base.program.lower.copy(), self.base.program.upper.copy()
        lower[self.integers] = upper[self.integers] = np.round(point[self.integers])
        return self.confined(lower, upper)

    def confined(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Gives each segment the bounds that those of its switch imply."""
        segments, switch = np.flatnonzero(self.scaled), self.switch[self.scaled]
        lower[segments] = self.base.least[segments] * lower[switch]
        upper[segments] = self.base.most[segments] * upper[switch]
        return lower, upper

    def with_idle_flows_ready(self, point: Floats) -> Floats:
        """Put each flow that is in no scale into the one that starts at zero, if it has one."""
        segments = np.flatnonzero(self.scaled)
        in_any = (
            sum_by(self.flow[segments], point[self.switch[segments]], len(self.base.graph.activities)) > 0.5
        )
        ready = self.base.segments.best_of_each_flow(np.where(self.base.least == 0, self.base.most, -1.0))
        ready = ready[self.scaled[ready] & (self.base.least[ready] == 0) & ~in_any[self.flow[ready]]]
        point = point.copy()
        point[self.switch[ready]] = 1
        return point
