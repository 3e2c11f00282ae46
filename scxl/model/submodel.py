"""The last stage of the model: the part of it that one solve gets, with an objective."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from scxl.graph.arrays import NONE, Floats, Ints, Mask, look_up
from scxl.model.base import BaseModel
from scxl.model.program import Builder, Program

ProfitRange = tuple[Floats, Floats]  # the least and the most that each account may earn before tax


class Submodel(Builder):
    """Its first columns are `base_columns`. The others of the base model are `held`, or zero."""

    def __init__(self, base: BaseModel, columns: Ints, rows: Mask, held: Floats | None = None) -> None:
        self.outside = np.zeros(base.width) if held is None else held.copy()
        self.outside[columns] = 0
        part, self.base_rows = base.program.part(columns, rows, None if held is None else self.outside)
        super().__init__(part)
        self.base, self.base_columns, self.holds_any = base, columns, held is not None
        self.local = np.full(base.width + 1, NONE)  # the extra place maps NONE to NONE
        self.local[columns] = np.arange(len(columns))
        self.transfers = np.flatnonzero(self.local[base.transfers.segment] != NONE)
        self.profit_rows: Ints | None = None  # if each account's profit is confined to a range

    @staticmethod
    def p2(base: BaseModel) -> Submodel:
        return Submodel(base, base.p2_columns, base.p2_rows)

    @staticmethod
    def p3(base: BaseModel) -> Submodel:
        return Submodel(base, base.p3_columns, base.p3_rows)

    def for_branching(self) -> Program:
        """Without the switches that others imply: they slow plain branching, though they help cuts."""
        program = self.program()
        implied = self.local[self.base.raw.implied_switches]
        program.integer[implied[implied != NONE]] = False
        return program

    def bounded(self, program: Program, lower: Floats, upper: Floats) -> Program:
        """A program of this submodel, with these bounds on the base model's columns."""
        columns = self.base_columns
        return replace(
            program,
            lower=np.concatenate([lower[columns], program.lower[len(columns) :]]),
            upper=np.concatenate([upper[columns], program.upper[len(columns) :]]),
        )

    def whole(self, values: Floats) -> Floats:
        """A solution of this program as a point of the base model."""
        point = self.outside.copy()
        point[self.base_columns] = values[: len(self.base_columns)]
        return point


class Objective:
    """Where a submodel books what each account earns.

    `weights` is what a unit of each account's profit adds to `total`, a row or else the objective.
    An account with a row in `account_rows` also has its profit added up there.
    """

    def __init__(
        self, model: Submodel, weights: Floats, account_rows: Ints | None = None, total: int | None = None
    ) -> None:
        self.model, self.weights, self.account_rows, self.total = model, weights, account_rows, total
        operations = model.base.profit.take(model.base_columns)
        self.earn(operations.rows, operations.columns, operations.values)

    def earn(self, accounts: Ints, columns: Ints, values: Floats) -> None:
        self.count(columns, self.weights[accounts] * values)
        for rows in (self.account_rows, self.model.profit_rows):
            if rows is not None:
                self.model.add(rows[accounts], columns, values)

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
        money = np.broadcast_to(amounts, len(transfers))
        self.earn(table.seller[transfers], columns, money)
        self.earn(table.buyer[transfers], columns, -money * table.with_duty[transfers])

    def marginal_weights(self, row_duals: Floats) -> Floats:
        """From the solution of an `after_tax` LP: what one more unit of each account's profit is worth."""
        assert self.account_rows is not None
        weights = np.clip(self.weights - look_up(row_duals, self.account_rows, 0.0), self.weights, 1.0)
        years = self.model.base.graph.accounts.years
        return np.maximum.accumulate(weights.reshape(-1, years), axis=1).ravel()


def after_tax(
    model: Submodel,
    positions: Floats | float = 0.0,
    total: int | None = None,
    within: ProfitRange | None = None,
) -> Objective:
    """Profit after tax: (1 − rate) × profit, less the credit that a loss left at the end does not earn.

    The transfers that the submodel holds fixed are priced at these `positions` in their bands.
    """
    base = model.base
    rates, label = base.tax_rates, base.graph.accounts.names.__getitem__
    other = base.operating_profit(model.outside, positions) if model.holds_any else base.fixed_profit
    if within is not None:
        model.profit_rows = model.rows(
            "profit range", len(rates), within[0] - other, within[1] - other, label
        )
    rows = model.rows("profit plus loss", rates > 0, lower=-other, label=label)
    objective = Objective(model, 1 - rates, rows, total)
    losses = model.columns("loss", rates > 0, label=label)
    model.add(rows, losses)
    carried_in = look_up(losses, base.graph.accounts.year_before)
    model.add(rows, carried_in, -1.0)
    objective.count(np.where(np.isin(losses, carried_in), NONE, losses), -rates)
    objective.count_constant(float((1 - rates) @ other))
    return objective


def at_weights(model: Submodel, weights: Floats, total: int | None = None) -> Objective:
    """A weighted sum of profits before tax.

    With each weight between 1 − rate and 1, and none below that of its year before, no plan earns more after
    tax than its weighted sum.
    """
    objective = Objective(model, weights, total=total)
    objective.count_constant(float(weights @ model.base.fixed_profit))
    return objective
