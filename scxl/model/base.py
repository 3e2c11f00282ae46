"""The second stage of the model: what P1, P2 and P3 share, which is everything but transfer prices and tax.

It is in units of its own, so that solvers see moderate numbers and the same ones whether the workbook counts
in tonnes or in grams.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from scxl.graph.arrays import NONE, Floats, Ints, Mask, geometric_mean, look_up, settle, sum_by
from scxl.graph.ceilings import ceilings, typical_quantities
from scxl.graph.lot_cuts import LotCut
from scxl.graph.outsized import quantity_span
from scxl.graph.parts import Graph, Kind
from scxl.model.constraints import FAMILIES, lot_sizes
from scxl.model.program import Matrix, Program
from scxl.model.raw import RawModel
from scxl.model.segments import PoolCuts
from scxl.model.solvers import TRUSTED_SPAN
from scxl.model.solvers.certified import ROUNDING

TYPICAL_QUANTITY = 100.0
TYPICAL_UNIT_COST = 10.0
FITTED_ROUNDING = 1e-9


@dataclass(frozen=True)
class Transfers:
    """The segments that one account invoices to another. Those with the same `price` share it."""

    segment: Ints
    seller: Ints
    sales: Ints  # the line of the seller's sales
    buyer: Ints
    with_duty: Floats  # what the buyer pays for each unit of money invoiced
    price: Ints
    min_price: Floats  # by price
    band: Floats  # by price: its maximum less its minimum
    are_shared: bool  # if not, each segment has a price of its own


@dataclass(frozen=True)
class Sizes:
    """What the model's units go by, where the graph's own figures would mislead."""

    quantities: Floats  # typical, by item
    money: float  # the largest amount that matters
    is_for_proof: bool = False  # if so, far larger amounts call for certified bounds


class BaseModel:
    def __init__(
        self,
        graph: Graph,
        sizes: Sizes | None = None,
        *,
        cuts: PoolCuts | None = None,
        lots: Sequence[LotCut] = (),
        roomy: Floats | None = None,
        own_units: bool = True,
    ) -> None:
        """With `roomy` ceilings, no limit is built into a column's bounds: each stays a row of its own."""
        self.graph, self.sizes, self.lots = graph, sizes, lots
        most = ceilings(graph) if roomy is None else roomy
        self.raw = raw = RawModel(graph, most, cuts or {}, roomy is not None)
        for write in FAMILIES:
            write(raw)
        self.lot_rows = lot_sizes(raw, lots)
        self.segments, self.width, self.tax_rates = raw.segments, raw.width, graph.accounts.tax_rate
        self.column_item = np.concatenate(raw.column_item)
        self.column_unit, self.row_unit, self.money_unit = np.ones(raw.width), np.ones(raw.height), 1.0
        program, profit = raw.program(), raw.profit()
        if own_units:
            typical = sizes.quantities if sizes else typical_quantities(graph, most)
            item_unit = look_up(typical / TYPICAL_QUANTITY, self.column_item, 1.0)
            self.column_unit = np.where(np.concatenate(raw.column_is_quantity), item_unit, 1.0)
            self.column_unit *= _units_beside(program, self.column_unit, self.column_item == NONE)
            program, self.row_unit = _in_own_units(program, self.column_unit)
            per_unit = profit.values * self.column_unit[profit.columns]
            self.money_unit = _money_unit(np.abs(per_unit), sizes)
            profit = replace(profit, values=settle(per_unit / self.money_unit))
        accounts = graph.accounts
        old_loss = accounts.loss_brought_forward * (accounts.year_before == NONE)
        fixed = self.by_line(-accounts.fixed_costs, old_loss=old_loss)
        self.profit, self.fixed_profit = profit, settle(fixed / self.money_unit)
        self.least = settle(self.segments.least / self.column_unit[raw.quantity])
        self.most = program.upper[raw.quantity]
        self.transfers = self._transfers()

        live = np.ones(raw.height, bool)
        # How far apart its numbers lie, and the least money in a plan of which it can tell small shares.
        self.span = max(quantity_span(graph, most), _row_span(program) / 10)
        largest = self._largest_amount()
        if sizes and sizes.is_for_proof:
            self.span = max(self.span, 10 * largest / sizes.money)
        is_certified = self.span > TRUSTED_SPAN
        self.least_size = max(10 * self.money_unit, 0.0 if is_certified else 10 * largest / TRUSTED_SPAN)
        if roomy is None and own_units:
            program, live = _single_entries_as_bounds(program, self.segments.count)
        self.program, self.p3_rows, self.p2_rows = program, live, live.copy()
        self.p3_rows[raw.envelope_rows] = False
        self.p2_rows[raw.range_rows] = self.p2_rows[raw.choice_rows] = False
        self.p3_columns = np.arange(self.width)
        in_p2 = sum_by(program.matrix.columns, self.p2_rows[program.matrix.rows], self.width) > 0
        dropped = raw.in_scale[raw.in_scale != NONE]
        self.p2_columns = np.setdiff1d(self.p3_columns, dropped[~in_p2[dropped]], assume_unique=True)

    @property
    def carries_stock(self) -> bool:
        return bool(self.graph.activities.are(Kind.HOLD).any())

    @property
    def has_unreachable_minimum(self) -> bool:
        """A minimum that no flow counts towards has an empty row, which no solver gets to see."""
        program = self.program
        is_empty = sum_by(program.matrix.rows, 1, program.matrix.height) == 0
        return bool(((program.row_lower > 0) | (program.row_upper < -1e-9))[is_empty].any())

    def by_line(
        self, profit: ArrayLike, sales: ArrayLike = 0.0, true_up: ArrayLike = 0.0, old_loss: ArrayLike = 0.0
    ) -> Floats:
        parts = profit, sales, true_up, old_loss
        return np.concatenate([np.broadcast_to(np.asarray(x, float), len(self.tax_rates)) for x in parts])

    def lines(self, point: Floats, positions: Floats | float = 0.0) -> Floats:
        """With no true-ups, and each transfer price at its position in its band."""
        table, count = self.transfers, self.profit.height
        invoices = point[table.segment] * (table.min_price + positions * table.band)[table.price]
        income = sum_by(table.seller, invoices, count) - sum_by(
            table.buyer, invoices * table.with_duty, count
        )
        counted = table.sales != NONE
        return (
            self.profit.times(point)
            + self.fixed_profit
            + income
            + sum_by(table.sales[counted], invoices[counted], count)
        )

    def in_money(self, bound: float) -> float:
        """With a margin for the ordinary amounts that huge ones take with them in their rounding."""
        if self.sizes and math.isfinite(bound):
            bound += FITTED_ROUNDING * abs(bound)
        # Huge invoices cancel between accounts, so the bound does not show them.
        if self.span > TRUSTED_SPAN:
            table = self.transfers
            quantities = np.minimum(self.most[table.segment], 100 * TYPICAL_QUANTITY)
            bound += ROUNDING * float(table.min_price[table.price] @ quantities)
        return bound * self.money_unit

    def _largest_amount(self) -> float:
        """That a switch, a typical flow or an account's fixed costs come to."""
        per_column = np.where(
            np.concatenate(self.raw.column_is_quantity)[self.profit.columns], TYPICAL_QUANTITY, 1.0
        )
        prices = TYPICAL_QUANTITY * (self.transfers.min_price + self.transfers.band)
        amounts = np.concatenate([np.abs(self.profit.values) * per_column, prices, -self.fixed_profit])
        return float(amounts.max(initial=0.0)) * self.money_unit

    def _transfers(self) -> Transfers:
        tariffs, segments = self.graph.tariffs, self.segments
        segment = np.flatnonzero(((tariffs.payee != NONE) & (tariffs.of != NONE))[segments.flow])
        flow = segments.flow[segment]
        scale = tariffs.of[flow] * (segments.scale.max(initial=0) + 1) + segments.scale[segment]
        own = np.where(segments.is_pooled[segment], segments.pool_segment[segment], segment)
        _, first, price = np.unique(
            scale if tariffs.are_shared else own, return_index=True, return_inverse=True
        )
        example = segment[first]
        to_own_units = self.column_unit[example] / self.money_unit
        return Transfers(
            segment,
            tariffs.payee[flow],
            self.raw.sales_lines[tariffs.payee[flow]],
            tariffs.payer[flow],
            tariffs.with_duty[flow],
            price,
            settle(segments.min_price[example] * to_own_units),
            settle((segments.max_price - segments.min_price)[example] * to_own_units),
            tariffs.are_shared or len(first) < len(segment),
        )


def _money_unit(amounts: Floats, sizes: Sizes | None) -> float:
    if sizes is None:
        return geometric_mean(amounts) / TYPICAL_UNIT_COST or 1.0
    typical = geometric_mean(amounts[(amounts <= sizes.money) & (amounts >= 1e-7 * sizes.money)])
    return (typical or sizes.money / TYPICAL_QUANTITY) / TYPICAL_UNIT_COST


def _row_span(program: Program) -> float:
    """In own units, each row's largest coefficient on a continuous column is 1."""
    matrix = program.matrix
    sizes, is_whole = np.abs(matrix.values), program.integer[matrix.columns]
    # A ceiling or a far capacity on a switch is ordinary. A huge Setup usage is not.
    return float(max(1 / sizes[~is_whole].min(initial=1.0), sizes[is_whole].max(initial=0.0) / 1e4))


def _units_beside(program: Program, column_unit: Floats, has_no_item: Mask) -> Floats:
    """For hours and the like: the most of them that a unit of goods in one of their rows comes to."""
    matrix, largest, units = program.matrix, np.zeros(program.matrix.height), np.zeros(len(column_unit))
    sizes = np.abs(matrix.values) * column_unit[matrix.columns]
    goods, other = ((~program.integer & side)[matrix.columns] for side in (~has_no_item, has_no_item))
    np.maximum.at(largest, matrix.rows[goods], sizes[goods])
    np.maximum.at(units, matrix.columns[other], largest[matrix.rows[other]] / sizes[other])
    return np.where(units > 0, units, 1.0)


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
