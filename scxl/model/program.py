"""A sparse linear or mixed-integer program that maximises, and the means to build and cut one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

NONE = -1  # in an array of indices: there is no such row, column or node


def sum_by(groups: Ints, values: ArrayLike, count: int) -> Floats:
    weights = np.broadcast_to(np.asarray(values, dtype=float), groups.shape)
    return np.bincount(groups, weights, count).astype(float, copy=False)


def spans(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Every index of the ranges start..stop, and for each the number of its range."""
    sizes = stops - starts
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return np.arange(len(owners)) + (starts - (np.cumsum(sizes) - sizes))[owners], owners


def settle(values: Floats) -> Floats:
    """Round to 41 bits, so that one network in two systems of units gives the very same numbers."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(mantissa * 2.0**41), exponent - 41)


@dataclass(frozen=True)
class Matrix:
    """Entries in order of column, with no place repeated."""

    rows: Ints
    columns: Ints
    values: Floats
    height: int
    width: int

    @staticmethod
    def of(rows: Ints, columns: Ints, values: Floats, height: int, width: int) -> Matrix:
        stride = max(height, 1)
        places, place = np.unique(columns * stride + rows, return_inverse=True)
        sums = sum_by(place, values, len(places))
        places = places[sums != 0]
        return Matrix(places % stride, places // stride, sums[sums != 0], height, width)

    @cached_property
    def starts(self) -> Ints:
        return np.searchsorted(self.columns, np.arange(self.width + 1))

    def times(self, point: Floats) -> Floats:
        return sum_by(self.rows, self.values * point[self.columns], self.height)

    def weighted_by(self, row_weights: Floats) -> Floats:
        return sum_by(self.columns, self.values * row_weights[self.rows], self.width)

    def take(self, columns: Ints) -> Matrix:
        entries, owners = spans(self.starts[columns], self.starts[columns + 1])
        return Matrix(self.rows[entries], owners, self.values[entries], self.height, len(columns))


@dataclass(frozen=True)
class Program:
    matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    objective: Floats
    constant: float = 0.0

    def value(self, point: Floats) -> float:
        return float(self.objective @ point) + self.constant

    def part(self, columns: Ints, rows: Mask, held: Floats | None = None) -> tuple[Program, Ints]:
        """The program over some columns and rows, with the other columns `held` (or at zero).

        Also gives the numbers of the rows that remain: those with none of the columns are dropped.
        """
        taken = self.matrix.take(columns)
        keep = rows[taken.rows]
        kept_rows, renumbered = np.unique(taken.rows[keep], return_inverse=True)
        matrix = Matrix(renumbered, taken.columns[keep], taken.values[keep], len(kept_rows), len(columns))
        shift = np.zeros(len(kept_rows))
        if held is not None:
            others = held.copy()
            others[columns] = 0
            shift = self.matrix.times(others)[kept_rows]
        program = Program(
            matrix,
            self.row_lower[kept_rows] - shift,
            self.row_upper[kept_rows] - shift,
            self.lower[columns],
            self.upper[columns],
            self.integer[columns],
            self.objective[columns],
        )
        return program, kept_rows


class Entries:
    """Collects the entries of a matrix, a batch at a time. An entry at row or column NONE is left out."""

    def __init__(self) -> None:
        self._batches = [(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        row, column, value = np.broadcast_arrays(
            np.asarray(rows, np.int64), np.asarray(columns, np.int64), np.asarray(values, float)
        )
        real = (row != NONE) & (column != NONE)
        self._batches.append((row[real], column[real], value[real]))

    def matrix(self, height: int, width: int) -> Matrix:
        rows, columns, values = (np.concatenate(part) for part in zip(*self._batches, strict=True))
        return Matrix.of(rows, columns, values, height, width)


class Builder:
    """Grows a program by batches of columns, rows and entries."""

    def __init__(self, base: Program | None = None) -> None:
        self.width = self.height = 0
        self.constant = 0.0
        self._columns: list[list[NDArray[Any]]] = []
        self._rows: list[list[NDArray[Any]]] = []
        self._entries = Entries()
        self._objective = Entries()
        self.columns(0)
        self.rows(0)
        if base is not None:
            self.reward(self.columns(base.matrix.width, base.lower, base.upper, base.integer), base.objective)
            self.rows(base.matrix.height, base.row_lower, base.row_upper)
            self.add(base.matrix.rows, base.matrix.columns, base.matrix.values)
            self.constant = base.constant

    def columns(
        self, count: int, lower: ArrayLike = 0.0, upper: ArrayLike = np.inf, integer: ArrayLike = False
    ) -> Ints:
        self._columns.append([np.broadcast_to(part, count) for part in (lower, upper, integer)])
        self.width += count
        return np.arange(self.width - count, self.width)

    def rows(self, count: int, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        self._rows.append([np.broadcast_to(part, count) for part in (lower, upper)])
        self.height += count
        return np.arange(self.height - count, self.height)

    def rows_where(self, needed: Mask, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Ints:
        """A row for each true place of `needed`, and NONE for the others."""
        rows = np.full(len(needed), NONE)
        bounds = (np.broadcast_to(bound, len(needed))[needed] for bound in (lower, upper))
        rows[needed] = self.rows(int(needed.sum()), *bounds)
        return rows

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        self._entries.add(rows, columns, values)

    def at_most_zero(self, *terms: tuple[Ints, ArrayLike]) -> Ints:
        """For each place of the (columns, coefficients) pairs, a row: their sum ≤ 0."""
        rows = self.rows(len(terms[0][0]), upper=0.0)
        for columns, values in terms:
            self.add(rows, columns, values)
        return rows

    def reward(self, columns: ArrayLike, values: ArrayLike) -> None:
        self._objective.add(0, columns, values)

    def program(self) -> Program:
        lower, upper, integer = (np.concatenate(part) for part in zip(*self._columns, strict=True))
        row_lower, row_upper = (np.concatenate(part) for part in zip(*self._rows, strict=True))
        objective = self._objective.matrix(1, self.width).weighted_by(np.ones(1))
        matrix = self._entries.matrix(self.height, self.width)
        return Program(matrix, row_lower, row_upper, lower, upper, integer, objective, self.constant)
