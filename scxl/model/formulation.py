"""A program made of some of the core, to which prices and tax are then added."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from scxl.model.core import Core
from scxl.model.program import NONE, Builder, Floats, Ints, Mask, Program

ProfitRange = tuple[Floats, Floats]  # the least and the most that each entity may earn before tax


class Formulation(Builder):
    """Its first columns are `core_columns`. The core's other columns are `held`, or zero."""

    def __init__(self, core: Core, columns: Ints, rows: Mask, held: Floats | None = None) -> None:
        part, self.core_rows = core.program.part(columns, rows, held)
        super().__init__(part)
        self.core, self.core_columns = core, columns
        self.local = np.full(core.width + 1, NONE)  # the extra place maps NONE to NONE
        self.local[columns] = np.arange(len(columns))
        self.transfers = np.flatnonzero(self.local[core.transfers.segment] != NONE)
        self.profit_rows: Ints | None = None  # if each entity's profit is confined to a range

    def for_branching(self) -> Program:
        """Without the switches that others imply: they slow plain branching, though they help cuts."""
        program = self.program()
        implied = self.local[self.core.draft.implied_switches]
        program.integer[implied[implied != NONE]] = False
        return program

    def bounded(self, program: Program, lower: Floats, upper: Floats) -> Program:
        """A program of this formulation, with these bounds on the core's columns."""
        columns = self.core_columns
        return replace(
            program,
            lower=np.concatenate([lower[columns], program.lower[len(columns) :]]),
            upper=np.concatenate([upper[columns], program.upper[len(columns) :]]),
        )

    def whole(self, values: Floats, held: Floats | None = None) -> Floats:
        """A solution of this program as a point of the core."""
        point = np.zeros(self.core.width) if held is None else held.copy()
        point[self.core_columns] = values[: len(self.core_columns)]
        return point


class Books:
    """Where a formulation books what each entity earns.

    `weights` is what a unit of each entity's profit adds to `total`, a row or else the objective.
    An entity with a row in `entity_rows` also has its profit added up there.
    """

    def __init__(
        self, model: Formulation, weights: Floats, entity_rows: Ints | None = None, total: int | None = None
    ) -> None:
        self.model, self.weights, self.entity_rows, self.total = model, weights, entity_rows, total
        operations = model.core.profit.take(model.core_columns)
        self.earn(operations.rows, operations.columns, operations.values)

    def earn(self, entities: Ints, columns: Ints, values: Floats) -> None:
        self.count(columns, self.weights[entities] * values)
        for rows in (self.entity_rows, self.model.profit_rows):
            if rows is not None:
                self.model.add(rows[entities], columns, values)

    def count(self, columns: Ints, values: ArrayLike) -> None:
        if self.total is None:
            self.model.reward(columns, values)
        else:
            self.model.add(self.total, columns, values)

    def count_constant(self, amount: float) -> None:
        if self.total is None:
            self.model.constant += amount
        else:
            self.count(self.model.columns(1, amount, amount), 1.0)

    def invoice(self, transfers: Ints, columns: Ints, amounts: ArrayLike) -> None:
        """Each unit of `columns[i]` moves `amounts[i]` from the buyer of a transfer to its seller."""
        table = self.model.core.transfers
        money = np.broadcast_to(amounts, len(transfers))
        self.earn(table.seller[transfers], columns, money)
        self.earn(table.buyer[transfers], columns, -money * table.with_duty[transfers])


def after_tax(
    model: Formulation,
    other_profit: Floats | None = None,
    total: int | None = None,
    within: ProfitRange | None = None,
) -> Books:
    """Profit after tax: (1 − rate) × profit, less the credit that a loss does not earn.

    `other_profit` is what each entity earns outside the program: by default, its fixed costs.
    """
    rates = model.core.tax_rates
    other = model.core.fixed_profit if other_profit is None else other_profit
    if within is not None:
        model.profit_rows = model.rows(len(rates), within[0] - other, within[1] - other)
    taxed = rates > 0
    books = Books(model, 1 - rates, model.rows_where(taxed, lower=-other), total)
    assert books.entity_rows is not None
    losses = model.columns(int(taxed.sum()))
    model.add(books.entity_rows[taxed], losses)
    books.count(losses, -rates[taxed])
    books.count_constant(float((1 - rates) @ other))
    return books


def at_weights(model: Formulation, weights: Floats, total: int | None = None) -> Books:
    """A weighted sum of profits before tax.

    With each weight between 1 − rate and 1, no plan earns more after tax than its weighted sum.
    """
    books = Books(model, weights, total=total)
    books.count_constant(float(weights @ model.core.fixed_profit))
    return books


def marginal_weights(books: Books, row_duals: Floats) -> Floats:
    """From the solution of an `after_tax` LP: what one more unit of each entity's profit is worth."""
    assert books.entity_rows is not None
    return np.clip(books.weights - np.append(row_duals, 0.0)[books.entity_rows], books.weights, 1.0)
