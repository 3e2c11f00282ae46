"""Checksums of a column of input cells, each as a plain formula with the value it has now.

Python and every spreadsheet must reach the same value, in any locale, or a mere recalculation would
raise the alarm. So the formulas never turn a number into text or a character into a code.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from scxl.cells import Unreadable
from scxl.report.layout import Formula

# Characters read in one column on each edit. A longer column has only the end of each name read.
CHARACTER_BUDGET = 250_000
LONGEST_ENDING = 40
# A string in a formula holds 255 characters, and a formula 8,192.
STRING_LENGTH = 120
LARGEST_ALPHABET = 2_000
# Programs disagree on control characters, on those beyond the 16-bit range, and on trimming a wide space.
UNCOUNTABLE = re.compile("[^\x20-\x7e\xa0-\u2fff\u3001-\ud7ff\ue000-\ufffd]|_x[0-9A-Fa-f]{4}_")
# Stands for "no limit" in some workbooks, and would drown every other figure in its column.
HUGE = 1e15


@dataclass(frozen=True, slots=True)
class Cells:
    """A column from its header down."""

    reference: str
    header_reference: str
    values: Sequence[object]

    @property
    def weights(self) -> str:
        """A weight for each row makes a swap show. Rows count from the header, so a table may move."""
        return f"SQRT(ROW({self.reference})-ROW({self.header_reference})+PI())"

    def weighted(self, amounts: Sequence[float]) -> float:
        return math.fsum(
            amount * math.sqrt(index + math.pi) for index, amount in enumerate(amounts) if amount
        )


def figures(cells: Cells) -> Formula | None:
    """Changes with any number. None where programs differ on what is a number, as with TRUE or a date."""
    if not _is_plain(cells):
        return None
    numbers = [float(value) if isinstance(value, int | float) else 0.0 for value in cells.values]
    if max(numbers) < HUGE:
        return Formula(f"=SUMPRODUCT({cells.reference},{cells.weights})", cells.weighted(numbers))
    text = f"=SUMPRODUCT({cells.reference},({cells.reference}<{HUGE:.0f})*{cells.weights})"
    return Formula(text, cells.weighted([number if number < HUGE else 0.0 for number in numbers]))


def entries(cells: Cells) -> Formula | None:
    """Changes with any text, and when a blank is filled or a cell cleared. None if a cell is an error."""
    if any(isinstance(value, Unreadable) for value in cells.values):
        return None
    reference, weights = cells.reference, cells.weights
    texts = [_trimmed(value) if isinstance(value, str) else "" for value in cells.values]
    filled = [
        bool(text) if isinstance(value, str) else value is not None
        for text, value in zip(texts, cells.values, strict=True)
    ]
    terms, amounts = [f"(LEN(TRIM({reference}))>0)"], [float(flag) for flag in filled]
    if any(value is True or value is False for value in cells.values) and not any(
        type(v) in (int, float) for v in cells.values
    ):
        terms.append(f"({reference}=TRUE)")
        amounts = [amount + (value is True) for amount, value in zip(amounts, cells.values, strict=True)]
    countable = not UNCOUNTABLE.search("".join(set(texts)))
    if countable:
        terms.append(f"ISTEXT({reference})*LEN(TRIM({reference}))")
        amounts = [amount + len(text) for amount, text in zip(amounts, texts, strict=True)]
    total = Formula(f"=SUMPRODUCT(({'+'.join(terms)})*{weights})", cells.weighted(amounts))
    if countable and any(texts[1:]) and (letters := _letters(cells, texts)):
        return Formula(f"{total.text}+{letters.text[1:]}", float(total.value) + float(letters.value))
    return total


def _letters(cells: Cells, texts: Sequence[str]) -> Formula | None:
    """Each character counts by its place in the column's own alphabet, in its name, and in the column."""
    distinct = set(texts)
    alphabet = " " + "".join(sorted(set("".join(distinct)) - {" "}))
    if len(alphabet) > LARGEST_ALPHABET:
        return None
    width = max(min(max(map(len, texts[1:])), LONGEST_ENDING, CHARACTER_BUDGET // len(texts)), 1)
    places = "{" + ",".join(map(str, range(1, width + 1))) + "}"
    character = f'MID(RIGHT(REPT(" ",{width})&TRIM({cells.reference}),{width}),{places},1)'
    pieces = (alphabet[start : start + STRING_LENGTH] for start in range(0, len(alphabet), STRING_LENGTH))
    known = "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces)
    # FIND fails on a new character, which counts as a change. But a number's digits and separators
    # vary with the locale, so beside numbers each character is added to the alphabet.
    if any(value is not None and not isinstance(value, str) for value in cells.values):
        known += f"&{character}"
    score = f"(FIND({character},{known})-1)*SQRT({places}+PI())"
    text = f"=SUMPRODUCT({score}*ISTEXT({cells.reference})*{cells.weights})"

    codes = {letter: code for code, letter in enumerate(alphabet)}
    factors = [math.sqrt(place + math.pi) for place in range(1, width + 1)]
    scores = {
        name: sum(
            codes[letter] * factor for letter, factor in zip(name.rjust(width)[-width:], factors, strict=True)
        )
        for name in distinct
    }
    return Formula(text, cells.weighted([scores[name] for name in texts]))


def _is_plain(cells: Cells) -> bool:
    return set(map(type, cells.values)) <= {str, int, float, type(None)}


def _trimmed(text: str) -> str:
    """As TRIM does it: only plain spaces go, and runs of them inside shrink to one."""
    return " ".join(filter(None, text.split(" "))) if " " in text else text
