"""The first stage of the model: a graph as columns and rows, in the workbook's own units."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from scxl.graph.arrays import NONE, Floats, Ints, Mask, spans, sum_by
from scxl.graph.parts import FLOWS, SWITCHES, WHOLE, Graph, Kind, Terms
from scxl.model.program import Builder, Entries, Label, Matrix
from scxl.model.segments import PoolCuts, Segments


class Line(IntEnum):
    """What is added up for each account. An array by line has all the accounts of one, then of the next."""

    PROFIT = 0  # before true-ups and tax
    SALES = 1
    TRUE_UP = 2
    OLD_LOSS = 3  # brought forward


class RawModel(Builder):
    """Each array of variables holds column numbers, and NONE where there is no need for one.

    The segments' quantities come first, so that a segment's number is also its column's.
    """

    def __init__(self, graph: Graph, ceilings: Floats, cuts: PoolCuts, is_roomy: bool) -> None:
        super().__init__()
        self.graph, self.ceilings, self.is_roomy = graph, ceilings, is_roomy
        self.segments = segments = Segments(graph, ceilings, cuts)
        self.column_item: list[Ints] = []
        self.column_is_quantity: list[Mask] = []
        activities, count = graph.activities, len(graph.activities)

        item, subject = activities.item[segments.flow], segments.subject
        self.quantity = self.variables("", np.ones(segments.count, bool), item, subject, segments.most)
        has_choice = sum_by(segments.flow, segments.least > 0, count)[segments.flow] > 0
        has_choice |= (np.diff(segments.first) > 1)[segments.flow] & ~segments.is_pooled
        self.in_scale = self.switches("choose", has_choice, item, subject)
        shares_lump = segments.is_pooled & (segments.lump != 0)
        self.lump_share = self.variables("lump share", shares_lump, item, subject, 1.0, is_quantity=False)

        # By activity. A flow has its segments instead, and a whole number that must be 0 has nothing.
        item, is_whole = activities.item, activities.are(*WHOLE)
        most = np.where(activities.are(*SWITCHES), 1.0, np.floor(ceilings))
        self.column = np.maximum(
            self.variables("", ~activities.are(*FLOWS) & ~is_whole, item, activities.name),
            self.variables(
                "", is_whole & (ceilings > 0), item, activities.name, most, is_quantity=False, integer=True
            ),
        )
        is_needed = sum_by(graph.needs.owner, 1, len(graph.nodes)) > 0
        self.consumed = self.variables("use", is_needed, graph.nodes.item, graph.nodes.names.__getitem__)

        # What the families of constraints leave for later stages.
        self.limit_rows: list[Ints] = []  # for each of the graph's families of limits, by record
        self.envelope_rows = self.choice_rows = self.range_rows = self.gate_rows = np.zeros(0, np.int64)
        self.implied_switches = np.zeros(0, np.int64)  # whole numbers once the others are
        self.floor_rows = np.full(segments.count, NONE)  # by segment: the row of its Min quantity
        self.used_in_loop = np.full(count, NONE)  # by activity

    def variables(
        self,
        name: str,
        needed: Mask,
        item: Ints,
        label: Label,
        upper: ArrayLike = np.inf,
        is_quantity: bool = True,
        integer: bool = False,
    ) -> Ints:
        self.column_item.append(item[needed])
        self.column_is_quantity.append(np.full(int(needed.sum()), is_quantity))
        return self.columns(name, needed, 0.0, upper, integer, label)

    def switches(self, name: str, needed: Mask, item: Ints, label: Label) -> Ints:
        return self.variables(name, needed, item, label, 1.0, is_quantity=False, integer=True)

    def columns_of(self, activities: Ints) -> tuple[Ints, Ints]:
        """The columns that add up to these activities, and for each the place of its activity."""
        first, own = self.segments.first, self.column[activities]
        has_own = own != NONE
        return spans(
            np.where(has_own, own, first[activities]), np.where(has_own, own + 1, first[activities + 1])
        )

    def add_terms(self, rows: Ints, terms: Terms, add: Callable[..., None] | None = None) -> None:
        """Each term goes into the row of its owner, whatever its activity's scale."""
        columns, place = self.columns_of(terms.activity)
        (add or self.add)(rows[terms.owner[place]], columns, terms.weight[place])

    def allow_only_if(self, name: str, activities: Ints, switches: Ints, label: Label) -> Ints:
        most = self.ceilings[activities]
        rows = self.at_most_zero(name, (switches != NONE) & (most > 0), (switches, -most), label=label)
        self.add_terms(rows, Terms.of(np.arange(len(rows)), activities))
        return rows[rows != NONE]

    @property
    def sales_lines(self) -> Ints:
        """By account. Sales are added up only where a margin needs them."""
        has_range = self.graph.accounts.has_range
        return np.where(has_range, Line.SALES * len(has_range) + np.arange(len(has_range)), NONE)

    def profit(self) -> Matrix:
        """Lines by columns: before tax, and without the invoices between two accounts."""
        graph, segments, costs = self.graph, self.segments, Entries()
        self.add_terms(np.arange(len(graph.accounts.names)), graph.charges, costs.add)
        payer = np.where(graph.tariffs.payee == NONE, graph.tariffs.payer, NONE)[segments.flow]
        with_duty = graph.tariffs.with_duty[segments.flow]
        costs.add(payer, self.quantity, segments.min_price * with_duty)
        costs.add(
            payer, np.where(segments.is_pooled, self.lump_share, self.in_scale), segments.lump * with_duty
        )
        self.add_terms(self.sales_lines, graph.revenue, costs.add)
        matrix = costs.matrix(len(Line) * len(graph.accounts.names), self.width)
        return Matrix(matrix.rows, matrix.columns, -matrix.values, matrix.height, matrix.width)

    def columns_for(self, *kinds: Kind) -> Ints:
        columns = self.column[self.graph.activities.of(*kinds)]
        return columns[columns != NONE]
