"""The part of the model that P1, P2 and P3 share: everything but transfer prices and tax.

All of it is in units of its own, so that solvers see moderate numbers and the same ones whether the
workbook counts in tonnes or in grams.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from scxl.model.ceilings import flow_ceilings, roomy_ceilings
from scxl.model.constraints import FAMILIES
from scxl.model.draft import Draft
from scxl.model.flows import Flows, floats
from scxl.model.profit import TERMS
from scxl.model.program import NONE, Floats, Ints, Mask, Matrix, Program, settle, sum_by
from scxl.model.segments import PoolCuts, Segments
from scxl.model.usage import Usages
from scxl.network import Network

TYPICAL_QUANTITY = 100.0
TYPICAL_UNIT_COST = 10.0


@dataclass(frozen=True)
class Transfers:
    """The segments that one entity invoices to another. Those with the same `price` share it."""

    segment: Ints
    seller: Ints
    buyer: Ints
    with_duty: Floats  # what the buyer pays for each unit of money invoiced
    price: Ints
    min_price: Floats  # by price
    band: Floats  # by price: its maximum less its minimum


class Core:
    def __init__(self, network: Network, cuts: PoolCuts | None = None, roomy: bool = False) -> None:
        """If `roomy`, no limit is built into a flow's bounds: each stays a row of its own."""
        self.network = network
        self.flows = flows = Flows(network)
        usages = Usages(flows)
        flow_most = roomy_ceilings(flows) if roomy else flow_ceilings(flows, usages)
        self.segments = segments = Segments(flows, flow_most, cuts or {})
        self.draft = draft = Draft(flows, usages, flow_most, segments)
        for write in (*FAMILIES, *TERMS):
            write(draft)

        self.tax_rates = floats(entity.tax_rate for entity in network.entities.values())
        self.column_item = np.concatenate(draft.column_item)
        item_unit = np.append(_item_units(flows, flow_most), 1.0)
        self.column_unit = np.where(
            np.concatenate(draft.column_is_quantity), item_unit[self.column_item], 1.0
        )
        self.program, self.row_unit = _in_own_units(draft.program(), self.column_unit)
        self.width = self.program.matrix.width
        self.least = settle(segments.least / self.column_unit[draft.quantity])
        self.most = self.program.upper[draft.quantity]

        profit = draft.profit.matrix(len(self.tax_rates), self.width)
        per_unit = profit.values * self.column_unit[profit.columns]
        self.money_unit = (_geometric_mean(np.abs(per_unit)) or TYPICAL_UNIT_COST) / TYPICAL_UNIT_COST
        self.profit = replace(profit, values=settle(per_unit / self.money_unit))
        self.fixed_profit = settle(draft.fixed_profit / self.money_unit)
        self.transfers = self._transfers()

        live = np.ones(self.program.matrix.height, bool)
        if not roomy:
            self.program, live = _single_entries_as_bounds(self.program, segments.count)
        self.p3_rows, self.p2_rows = live, live.copy()
        self.p3_rows[draft.envelope_rows] = False
        self.p2_rows[draft.range_rows] = self.p2_rows[draft.choice_rows] = False
        matrix = self.program.matrix
        self.p3_columns = np.arange(self.width)
        in_p2 = sum_by(matrix.columns, self.p2_rows[matrix.rows], self.width) > 0
        dropped = draft.in_scale[draft.in_scale != NONE]
        self.p2_columns = np.setdiff1d(self.p3_columns, dropped[~in_p2[dropped]], assume_unique=True)

    @property
    def has_unreachable_minimum(self) -> bool:
        """A minimum that no flow counts towards has an empty row, which no solver gets to see."""
        matrix = self.program.matrix
        return bool((self.program.row_lower[sum_by(matrix.rows, 1, matrix.height) == 0] > 0).any())

    def operating_profit(self, point: Floats, positions: Floats | float = 0.0) -> Floats:
        """Each entity's profit before tax, with each transfer price at its position in its band."""
        table, entities = self.transfers, len(self.tax_rates)
        invoices = point[table.segment] * (table.min_price + positions * table.band)[table.price]
        income = sum_by(table.seller, invoices, entities) - sum_by(
            table.buyer, invoices * table.with_duty, entities
        )
        return self.profit.times(point) + self.fixed_profit + income

    def _transfers(self) -> Transfers:
        flows, segments = self.flows, self.segments
        seller, buyer = flows.seller[segments.flow], flows.buyer[segments.flow]
        segment = np.flatnonzero((seller != NONE) & (buyer != NONE) & (seller != buyer))
        owner = segments.scale[segment] if self.network.price_policy == "uniform" else segment
        _, first, price = np.unique(owner, return_index=True, return_inverse=True)
        example = segment[first]
        to_own_units = self.column_unit[example] / self.money_unit
        return Transfers(
            segment,
            seller[segment],
            buyer[segment],
            1 + flows.duty_rate[segments.flow[segment]],
            price,
            settle(segments.min_price[example] * to_own_units),
            settle((segments.max_price - segments.min_price)[example] * to_own_units),
        )


def _geometric_mean(values: Floats) -> float:
    positive = values[values > 0]
    if not len(positive):
        return 0.0
    # Taken relative to one value, so that a change of units cancels before the logarithm rounds.
    return float(positive[0] * np.exp(np.log(settle(positive / positive[0])).mean()))


def _item_units(flows: Flows, ceilings: Floats) -> Floats:
    """A hundredth of each item's typical flow or demand."""
    items = np.concatenate([flows.item, flows.node_item[flows.demand_node]])
    sizes = np.concatenate([ceilings, floats(demand.quantity for demand in flows.demands)])
    order = np.argsort(items, kind="stable")
    by_item = np.split(sizes[order], np.searchsorted(items[order], np.arange(1, len(flows.item_number))))
    return floats((_geometric_mean(own) or TYPICAL_QUANTITY) / TYPICAL_QUANTITY for own in by_item)


def _in_own_units(program: Program, column_unit: Floats) -> tuple[Program, Floats]:
    """Each row is divided by its largest coefficient on a continuous column."""
    matrix = program.matrix
    values = matrix.values * column_unit[matrix.columns]
    largest = np.zeros((2, matrix.height))
    np.maximum.at(largest, (program.integer[matrix.columns].astype(int), matrix.rows), np.abs(values))
    row_unit = np.where(largest[0] > 0, largest[0], np.where(largest[1] > 0, largest[1], 1.0))
    scaled = Program(
        replace(matrix, values=settle(values / row_unit[matrix.rows])),
        settle(program.row_lower / row_unit),
        settle(program.row_upper / row_unit),
        settle(program.lower / column_unit),
        settle(program.upper / column_unit),
        program.integer,
        program.objective,
    )
    return scaled, row_unit


def _single_entries_as_bounds(program: Program, first_column: int) -> tuple[Program, Mask]:
    """Also gives the rows that still say something. The search sets the bounds of earlier columns itself."""
    matrix: Matrix = program.matrix
    entries = sum_by(matrix.rows, 1, matrix.height)
    single = (entries[matrix.rows] == 1) & (matrix.values == 1) & ~program.integer[matrix.columns]
    single &= matrix.columns >= first_column
    rows, columns = matrix.rows[single], matrix.columns[single]
    lower, upper = program.lower.copy(), program.upper.copy()
    np.maximum.at(lower, columns, program.row_lower[rows])
    np.minimum.at(upper, columns, program.row_upper[rows])
    live = np.ones(matrix.height, bool)
    live[rows] = False
    return replace(program, lower=lower, upper=upper), live
