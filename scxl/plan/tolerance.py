"""Telling rounding from a real difference."""

from __future__ import annotations

import math

# Relative to the figures compared, so that the verdict is the same in grams and in tonnes.
TOLERANCE = 1e-7
# The relative error that floating-point arithmetic alone can leave in a sum.
DUST = 1e-12
# However many trucks or batches there are, more of one than this is never rounding.
_MOST_OF_ONE = 0.01


def exceeds(amount: float, limit: float, beside: float = 0.0) -> bool:
    """Whether `amount` is above `limit` by more than rounding.

    A figure that is the difference of larger ones has their rounding: `beside` is their size.
    """
    return amount > limit and (
        amount == math.inf or amount - limit > TOLERANCE * max(abs(amount), abs(limit), beside)
    )


def differ(one: float, other: float, beside: float = 0.0) -> bool:
    return one != other and (exceeds(one, other, beside) or exceeds(other, one, beside))


def _leeway(number: float) -> float:
    return max(min(TOLERANCE * number, _MOST_OF_ONE), DUST * number)


def is_whole(number: float, beside: float = 0.0) -> bool:
    return math.isfinite(number) and abs(number - round(number)) <= _leeway(max(number, beside))


def rounded_up(number: float) -> float:
    """The least whole number that is enough, but for rounding."""
    return float(math.ceil(number - _leeway(number))) if math.isfinite(number) else number
