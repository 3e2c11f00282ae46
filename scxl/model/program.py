"""A sparse linear or mixed-integer program that maximises, and the means to build and cut one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scxl.graph.arrays import NONE, Floats, Ints, Mask, spans, sum_by

Label = Callable[[int], str]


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
        shift = 0.0 if held is None else self.matrix.times(held)[kept_rows]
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


@dataclass(frozen=True)
class Block:
    """Rows or columns that mean the same. `label(i)` says what `numbers[i]`, unless it is NONE, is about."""

    name: str
    numbers: Ints
    label: Label | None = None

    def names(self) -> Iterator[tuple[int, str]]:
        for place in np.flatnonzero(self.numbers != NONE).tolist():
            yield int(self.numbers[place]), f"{self.name} {self.label(place) if self.label else ''}".strip()


class Builder:
    """Grows a program by named blocks of columns and rows.

    A block is asked for by a count, or by a mask: then its false places get NONE.
    """

    def __init__(self, base: Program | None = None) -> None:
        self.width = self.height = 0
        self.constant = 0.0
        self.column_blocks: list[Block] = []
        self.row_blocks: list[Block] = []
        self._columns: list[list[NDArray[Any]]] = [[np.zeros(0), np.zeros(0), np.zeros(0, bool)]]
        self._rows: list[list[NDArray[Any]]] = [[np.zeros(0), np.zeros(0)]]
        self._entries = Entries()
        self._objective = Entries()
        if base is not None:
            columns = self.columns("base", base.matrix.width, base.lower, base.upper, base.integer)
            self.reward(columns, base.objective)
            self.rows("base", base.matrix.height, base.row_lower, base.row_upper)
            self.add(base.matrix.rows, base.matrix.columns, base.matrix.values)
            self.constant = base.constant

    def columns(
        self,
        name: str,
        needed: int | Mask,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        integer: ArrayLike = False,
        label: Label | None = None,
    ) -> Ints:
        numbers, parts = _numbered(self.width, needed, lower, upper, integer)
        self._columns.append(parts)
        self.width += len(parts[0])
        self.column_blocks.append(Block(name, numbers, label))
        return numbers

    def rows(
        self,
        name: str,
        needed: int | Mask,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        label: Label | None = None,
    ) -> Ints:
        numbers, parts = _numbered(self.height, needed, lower, upper)
        self._rows.append(parts)
        self.height += len(parts[0])
        self.row_blocks.append(Block(name, numbers, label))
        return numbers

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        self._entries.add(rows, columns, values)

    def at_most_zero(
        self, name: str, needed: int | Mask, *terms: tuple[Ints, ArrayLike], label: Label | None = None
    ) -> Ints:
        """Rows in which the (columns, coefficients) pairs add up to 0 or less."""
        rows = self.rows(name, needed, upper=0.0, label=label)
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


def _numbered(first: int, needed: int | Mask, *figures: ArrayLike) -> tuple[Ints, list[NDArray[Any]]]:
    mask = needed if isinstance(needed, np.ndarray) else np.ones(needed, bool)
    numbers = np.where(mask, first + np.cumsum(mask) - 1, NONE)
    return numbers, [np.broadcast_to(figure, len(mask))[mask] for figure in figures]
