"""What a submodel earns: tax, losses, true-ups and margins."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from scxl.graph.arrays import NONE, Floats, Ints, look_up
from scxl.model.raw import Line
from scxl.model.submodel import Submodel

ProfitRange = tuple[Floats, Floats]  # the least and the most that each account may earn before tax
# For each unit of money by which a margin is missed, where a submodel may miss it.
PENALTY = 1000.0


@dataclass(frozen=True)
class Book:
    """A row for each account, in which its lines count by these factors."""

    rows: Ints
    factors: Floats


class Objective:
    """Where a submodel books each line of each account.

    `weights` is what a unit of each line adds to `total`, a row or else the objective.
    """

    def __init__(
        self,
        model: Submodel,
        weights: Floats,
        total: int | None = None,
        tax: Book | None = None,
        margins: Sequence[Book] = (),
        others: Sequence[Book] = (),
    ) -> None:
        self.model, self.weights, self.total, self.tax, self.margins = model, weights, total, tax, margins
        self.books = [book for book in (tax, *margins, *others) if book]
        self.misses = np.zeros(0, np.int64)  # the columns by which margins are missed
        operations, count = model.base.profit.take(model.base_columns), len(model.true_ups)
        self.earn(operations.rows, operations.columns, operations.values)
        settling = np.flatnonzero(model.true_ups != NONE)
        for accounts, sign in ((settling, 1.0), (model.base.graph.accounts.principal[settling], -1.0)):
            self.earn(Line.TRUE_UP * count + accounts, model.true_ups[settling], np.full(len(settling), sign))

    def earn(self, lines: Ints, columns: Ints, values: Floats) -> None:
        self.count(columns, self.weights[lines] * values)
        for book in self.books:
            self.model.add(book.rows[lines % len(book.rows)], columns, book.factors[lines] * values)

    def count(self, columns: Ints, values: ArrayLike) -> None:
        if self.total is None:
            self.model.reward(columns, values)
        else:
            self.model.add(self.total, columns, values)

    def count_constant(self, amount: float) -> None:
        if self.total is None:
            self.model.constant += amount
        else:
            self.count(self.model.columns("constant", 1, amount, amount), 1.0)

    def invoice(self, transfers: Ints, columns: Ints, amounts: ArrayLike) -> None:
        """Each unit of `columns[i]` moves `amounts[i]` from the buyer of a transfer to its seller."""
        table = self.model.base.transfers
        money, counted = np.broadcast_to(amounts, len(transfers)), table.sales[transfers] != NONE
        self.earn(table.seller[transfers], columns, money)
        self.earn(table.buyer[transfers], columns, -money * table.with_duty[transfers])
        self.earn(table.sales[transfers][counted], columns[counted], money[counted])

    def allow_misses(self, penalty: float) -> None:
        rows = np.concatenate([self.misses, *(book.rows[book.rows != NONE] for book in self.margins)])
        self.misses = self.model.columns("margin missed", len(rows))
        self.model.add(rows, self.misses)
        self.count(self.misses, -penalty)

    def marginal_weights(self, row_duals: Floats) -> Floats:
        """From the solution of this LP: what one more unit of each line is worth. They suit `at_weights`."""
        base, weights = self.model.base, self.weights
        if self.tax:
            least = 1 - base.tax_rates
            kept = np.clip(least - look_up(row_duals, self.tax.rows, 0.0), least, 1.0)
            kept = np.maximum.accumulate(kept.reshape(-1, base.graph.accounts.years), axis=1).ravel()
            weights = base.by_line(kept, true_up=kept, old_loss=1 - kept)
        for book in self.margins:
            pressure = np.maximum(-look_up(row_duals, book.rows, 0.0), 0.0)
            weights = weights + np.tile(pressure, len(Line)) * book.factors
        return weights


def after_tax(
    model: Submodel,
    positions: Floats | float = 0.0,
    total: int | None = None,
    within: ProfitRange | None = None,
) -> Objective:
    """Profit after tax: (1 − rate) × profit, less the credit that a loss left at the end does not earn.

    The transfers that the submodel holds fixed are priced at these `positions` in their bands.
    """
    base, accounts = model.base, model.base.graph.accounts
    rates, label, other = base.tax_rates, accounts.names.__getitem__, _outside(model, positions)
    profit, others = other[: len(rates)], []
    if within is not None:
        rows = model.rows("profit range", len(rates), within[0] - profit, within[1] - profit, label)
        others.append(Book(rows, base.by_line(1.0)))
    rows = model.rows("profit plus loss", rates > 0, lower=-profit, label=label)
    # Counted from the loss brought forward, so that a huge one is only a distant bound.
    least = -accounts.loss_brought_forward / base.money_unit
    losses = model.columns("loss", rates > 0, least, label=label)
    carried_in = look_up(losses, accounts.year_before)
    model.add(rows, losses)
    model.add(rows, carried_in, -1.0)
    weights, tax = base.by_line(1 - rates, true_up=1 - rates), Book(rows, base.by_line(1.0, true_up=1.0))
    objective = Objective(model, weights, total, tax, _margins(model, other), others)
    objective.count(np.where(np.isin(losses, carried_in), NONE, losses), -rates)
    objective.count_constant(float((1 - rates) @ profit))
    return objective


def least_missed(model: Submodel, positions: Floats | float = 0.0) -> Objective:
    """Minus the money by which the margins are missed."""
    objective = Objective(model, model.base.by_line(0.0), margins=_margins(model, _outside(model, positions)))
    objective.allow_misses(1.0)
    return objective


def at_weights(model: Submodel, weights: Floats, total: int | None = None) -> Objective:
    """A weighted sum of the lines.

    At the marginal weights of any `after_tax` LP, no plan earns more after tax than this sum. At those of
    `least_missed`, no plan's sum is below 0. Both add to it only multiples of rules that every plan keeps.
    """
    objective = Objective(model, weights, total)
    objective.count_constant(float(weights @ model.base.fixed_profit))
    return objective


def _outside(model: Submodel, positions: Floats | float) -> Floats:
    return model.base.lines(model.outside, positions) if model.holds_any else model.base.fixed_profit


def _margins(model: Submodel, other: Floats) -> list[Book]:
    """Rows that are at least 0, for Min margin and for Max margin. Costs are sales less profit."""
    base, accounts = model.base, model.base.graph.accounts
    if not accounts.has_range.any():
        return []
    label, books = accounts.names.__getitem__, []
    model.true_ups = model.columns("true-up", accounts.principal != NONE, -np.inf, label=label)
    for name, ends, sign in (("min margin", accounts.min_margin, 1), ("max margin", accounts.max_margin, -1)):
        share = np.nan_to_num(ends)
        factors = sign * base.by_line(1 + share * accounts.is_on_costs, -share, 1.0)
        known = (factors * other).reshape(len(Line), -1).sum(axis=0)
        books.append(Book(model.rows(name, ~np.isnan(ends), lower=-known, label=label), factors))
    return books
