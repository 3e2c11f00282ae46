"""The few array types and operations that the graph, the model and the search share."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

NONE = -1  # in an array of indices: there is no such thing. It never tells what kind of thing is meant


def floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def where(needed: Iterable[object]) -> Mask:
    return np.fromiter(map(bool, needed), np.bool_)


def look_up(values: NDArray, places: Ints, missing: object = NONE) -> NDArray:
    """`values[places]`, with `missing` where a place is NONE."""
    return np.append(values, np.array(missing, values.dtype))[places]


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


def geometric_mean(values: Floats) -> float:
    """Of those above zero, or 0 if there are none."""
    positive = values[values > 0]
    if not len(positive):
        return 0.0
    # Taken relative to one value, so that a change of units cancels before the logarithm rounds.
    return float(positive[0] * np.exp(np.log(settle(positive / positive[0])).mean()))
