"""A Value such as "0.8 to 1.2 step 0.1", which stands for one scenario at each step."""

from __future__ import annotations

import re
from dataclasses import dataclass
from decimal import Decimal

from scxl.inputs.text_numbers import read_number
from scxl.inputs.values import ambiguity_message
from scxl.wording import quoted

MOST_SCENARIOS = 1_000

_SWEEP = re.compile(r"(.{1,60}?) to (.{1,60}?)(?: step (.{1,60}))?", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Amount:
    number: float
    is_percentage: bool = False  # it was typed with a % sign, and `number` is the fraction

    def __str__(self) -> str:
        return f"{self.number * 100:.12g}%" if self.is_percentage else f"{self.number:.12g}"


def _read_amount(text: str) -> Amount:
    """Raises ValueError with a message for the user."""
    number = read_number(text)
    if number is None:
        raise ValueError(
            f"{quoted(text)} is not a number. Type a number, or a sweep such as: 0.8 to 1.2 step 0.1"
        )
    if number.is_ambiguous:
        raise ValueError(ambiguity_message(text, number))
    return Amount(next(iter(number.readings.values())), number.is_percentage)


def read_amounts(text: str) -> list[Amount]:
    """One number, or every step of a sweep. Raises ValueError with a message for the user."""
    sweep = _SWEEP.fullmatch(text)
    if sweep is None:
        return [_read_amount(text)]
    if sweep[3] is None:
        raise ValueError(f"The sweep {quoted(text)} needs a step, as in: 0.8 to 1.2 step 0.1")
    amounts = [_read_amount(part) for part in sweep.groups()]
    signs = {amount.is_percentage for amount in amounts if amount.number}
    if len(signs) > 1:
        raise ValueError(f"Write all three numbers of {quoted(text)} with a % sign, or none of them.")
    # In decimal, so that the last step of 0.1 lands exactly on 1.2.
    first, last, step = (Decimal(repr(amount.number)) for amount in amounts)
    if not step or not all(number.is_finite() for number in (first, last, step)):
        raise ValueError(f"The sweep {quoted(text)} never ends. Give it a step above 0.")
    step = abs(step) if last >= first else -abs(step)
    steps = (last - first) / step
    if steps >= MOST_SCENARIOS:
        raise ValueError(
            f"The sweep {quoted(text)} has more than {MOST_SCENARIOS:,} steps. Use a larger step."
        )
    return [Amount(float(first + step * at), True in signs) for at in range(int(steps) + 1)]
