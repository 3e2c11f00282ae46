"""The last stage of the model: the part of it that one solve gets."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from scxl.graph.arrays import NONE, Floats, Ints, Mask
from scxl.model.base import BaseModel
from scxl.model.program import Builder, Program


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
        self.true_ups = np.full(len(base.tax_rates), NONE)  # by account: what its principal pays it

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
