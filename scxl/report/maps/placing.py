"""Finding room on the map for marks and names, so that none covers another."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

Box = tuple[int, int, int, int]  # left, top, right, bottom

# Beside a mark, the best first.
_SIDES = (1, -1, -1j, 1j, 1 - 1j, 1 + 1j, -1 - 1j, -1 + 1j)
_GAP = 4
_MOST_CLUTTER = 0.9


def spread(places: Sequence[complex], radii: Sequence[float]) -> list[complex]:
    """Each mark in turn moves aside for those before it, if there is room close by."""
    moved, sizes = np.array(places, dtype=complex), np.array(radii)
    for n, (place, radius) in enumerate(zip(places, radii, strict=True)):
        for step in _steps(max(radius, 8.0)):
            if (np.abs(moved[:n] - place - step) >= sizes[:n] + radius + 1).all():
                moved[n] = place + step
                break
    return moved.tolist()


def _steps(radius: float) -> Iterator[complex]:
    yield 0j
    for ring in range(1, 8):
        yield from (cmath.rect(0.7 * radius * ring, math.tau * (n + 0.5) / 12) for n in range(12))


@dataclass(frozen=True, slots=True)
class Spot:
    box: Box
    leader: tuple[complex, complex] | None  # a line from its mark, if it is not next to it


class Room:
    """What is taken, and what is merely better left in view."""

    def __init__(self, ink: np.ndarray) -> None:
        self._ink: np.ndarray = ink
        self._taken: np.ndarray = np.zeros(ink.shape, dtype=bool)
        self._written = self._taken.copy()  # a leader may cross a mark, but not a name

    def take(self, box: Box) -> None:
        self._taken[_slices(box)] = True

    def clutter(self, box: Box) -> float:
        """From 0 to 1, or infinite where the box cannot go."""
        height, width = self._taken.shape
        if min(box) < _GAP or box[2] > width - _GAP or box[3] > height - _GAP:
            return math.inf
        return math.inf if self._taken[_slices(box)].any() else float(self._ink[_slices(box)].mean()) / 255

    def beside(self, place: complex, radius: float, size: complex, *, insist: bool) -> Spot | None:
        """Takes the best spot for a name. To `insist` is to look further away, and to cover lines."""
        best, least = None, math.inf if insist else _MOST_CLUTTER
        for far in (0, 22, 48, 80, 120) if insist else (0,):
            for rank, side in enumerate(_SIDES):
                start, end = (place + side / abs(side) * (radius + out) for out in (0, _GAP + far))
                middle = end + complex(side.real * size.real, side.imag * size.imag) / 2
                if not side.real:  # above or below, it may slide in from the frame
                    inset = size.real / 2 + 2 * _GAP
                    middle = complex(min(max(middle.real, inset), self._ink.shape[1] - inset), middle.imag)
                box = box_round(middle, size)
                cost = 2 * self.clutter(box) + 0.02 * rank + (0.9 + far / 100) * bool(far)
                if cost < least and not (
                    far and any(self._written[_slices(b)].any() for b in _along(start, end))
                ):
                    best, least = Spot(box, (start, end) if far else None), cost
        if best:
            left, top, right, bottom = best.box
            for box in (left - 2 * _GAP, top, right + 2 * _GAP, bottom), *_along(*best.leader or (0, 0)):
                self._taken[_slices(box)] = self._written[_slices(box)] = True
        return best


def _along(start: complex, end: complex) -> list[Box]:
    """Small boxes that cover a line, but for where it leaves its mark."""
    length = abs(end - start)
    return [box_round(start + (end - start) * n / length, 4 + 4j) for n in range(10, int(length), 4)]


def box_round(middle: complex, size: complex) -> Box:
    first, last = middle - size / 2, middle + size / 2
    return round(first.real), round(first.imag), round(last.real), round(last.imag)


def _slices(box: Box) -> tuple[slice, slice]:
    left, top, right, bottom = (max(side, 0) for side in box)
    return slice(top, bottom), slice(left, right)
