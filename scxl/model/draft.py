"""The model while it is being written: its variables, in the workbook's own units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scxl.model.flows import Flows, floats
from scxl.model.program import NONE, Builder, Entries, Floats, Ints, Mask, sum_by
from scxl.model.segments import Segments
from scxl.model.usage import Usages


@dataclass(frozen=True)
class Limits:
    """Rows of the model that stand for input cells: `rows[i]` is `column` of `records[i]`."""

    records: Sequence[Any]
    column: str
    is_maximum: bool
    rows: Ints  # NONE where the cell limits nothing
    switches: Ints  # the column that must be 1 for the limit to apply, or NONE


class Draft(Builder):
    """Each array of variables holds column numbers, and NONE where a record needs no variable."""

    def __init__(self, flows: Flows, usages: Usages, ceilings: Floats, segments: Segments) -> None:
        super().__init__()
        self.network = flows.network
        self.flows, self.usages, self.ceilings, self.segments = flows, usages, ceilings, segments
        self.limits: list[Limits] = []
        self.profit = Entries()  # entities by columns, before tax and without transfer invoices
        self.fixed_profit = np.zeros(len(self.network.entities))
        self.envelope_rows = self.choice_rows = self.range_rows = np.zeros(0, np.int64)
        self.implied_switches = np.zeros(0, np.int64)  # whole numbers once the others are
        self.floor_rows = np.full(segments.count, NONE)  # by segment: the row of its Min quantity
        # By flow: the switch that a single source, or a loop, gives a lane.
        self.is_the_source, self.is_used_in_loop = np.full((2, flows.count), NONE)
        self.column_item: list[Ints] = []
        self.column_is_quantity: list[Mask] = []

        # A segment's quantity is the column of the same number.
        segment_item = flows.item[segments.flow]
        self.quantity = self.quantities(np.ones(segments.count, bool), segment_item, segments.most)
        has_choice = sum_by(segments.flow, segments.least > 0, flows.count) > 0
        has_choice |= (np.diff(segments.first) > 1) & (flows.pool == NONE)
        self.in_scale = self.switches(has_choice[segments.flow], segment_item)
        # A pooled lane's part of the lump of an incremental discount.
        shares_lump = (segments.pool_segment != NONE) & (segments.lump != 0)
        self.lump_share = self.variables(shares_lump, segment_item, 1.0)

        demand_item = flows.node_item[flows.demand_node]
        self.demand_quantity = floats(demand.quantity for demand in flows.demands)
        self.demand_minimum = floats(demand.minimum for demand in flows.demands)
        self.max_surplus = floats(demand.max_surplus for demand in flows.demands)
        self.sold = self.quantities(np.ones(len(flows.demands), bool), demand_item)
        self.shortage = self.quantities(floats(d.shortage_cost for d in flows.demands) > 0, demand_item)
        self.surplus = self.quantities(self.max_surplus > 0, demand_item)
        self.consumed = self.quantities(sum_by(flows.need_node, 1, flows.node_count) > 0, flows.node_item)

        splits_freight = flows.per_flow(floats(x.freight_payer == "best" for x in flows.lanes), 0) > 0
        self.buyer_paid = self.quantities(splits_freight, flows.item, ceilings)
        self.site_open = self.switches(flows.site_is_optional)
        self.route_used = self.switches(floats(r.fixed_cost + r.min_load for r in self.network.routes) > 0)
        self.extended = self.switches(floats(resource.extra_capacity for resource in flows.resources) > 0)

    def variables(
        self, needed: Mask, item: ArrayLike, upper: ArrayLike, integer: bool = False, quantity: bool = False
    ) -> Ints:
        count = int(needed.sum())
        columns = np.full(len(needed), NONE)
        columns[needed] = self.columns(count, 0.0, np.broadcast_to(upper, len(needed))[needed], integer)
        self.column_item.append(np.broadcast_to(item, len(needed))[needed])
        self.column_is_quantity.append(np.full(count, quantity))
        return columns

    def quantities(self, needed: Mask, item: Ints, upper: ArrayLike = np.inf) -> Ints:
        return self.variables(needed, item, upper, quantity=True)

    def switches(self, needed: Mask, item: ArrayLike = NONE) -> Ints:
        return self.variables(needed, item, 1.0, integer=True)

    def switch_lanes(self, lanes: Ints) -> Ints:
        """A switch for each of these lanes, which is empty unless it is on."""
        switches = self.switches(np.ones(len(lanes), bool), self.flows.item[lanes])
        self.allow_only_if(lanes, switches)
        return switches

    def add_flows(self, rows: Ints, flows: Ints, weights: ArrayLike = 1.0) -> None:
        """Add the whole quantity of `flows[i]`, whatever its scale, to `rows[i]`."""
        segments, place = self.segments.of(flows)
        self.add(rows[place], segments, np.broadcast_to(weights, len(flows))[place])

    def allow_only_if(self, flows: Ints, switches: Ints) -> None:
        flows, switches = flows[switches != NONE], switches[switches != NONE]
        self.add_flows(self.at_most_zero((switches, -self.ceilings[flows])), flows)

    def maximums(
        self,
        records: Sequence[Any],
        column: str,
        values: Floats,
        switches: Ints,
        remainders: Ints | None = None,
    ) -> Ints:
        """Empty rows that may not exceed `values`, or zero while their switch is off.

        Where `remainders` has a column, it takes up exactly what the row leaves.
        """
        bound = np.where(switches == NONE, values, 0.0)
        remainders = np.full(len(values), NONE) if remainders is None else remainders
        rows = self.rows_where(np.isfinite(values), np.where(remainders == NONE, -np.inf, bound), bound)
        self.add(rows, remainders)
        return self._limit(Limits(records, column, True, rows, switches), values)

    def minimums(self, records: Sequence[Any], column: str, values: Floats, switches: Ints) -> Ints:
        """Empty rows that must reach `values` while their switch is on."""
        rows = self.rows_where(values > 0, lower=np.where(switches == NONE, values, 0.0))
        return self._limit(Limits(records, column, False, rows, switches), values)

    def _limit(self, limits: Limits, values: Floats) -> Ints:
        self.add(limits.rows, limits.switches, -values)
        self.limits.append(limits)
        return limits.rows

    def open_switches(self, records: Sequence[Any]) -> Ints:
        """For records with a `site`: the column that says whether it is open."""
        return self.site_open[[self.flows.site_number[record.site] for record in records]]
