"""Checksums of a column of input cells, each as a plain formula with the value it has now.

Python and every spreadsheet must reach the same value, in any locale, or a mere recalculation would
raise the alarm. So no checksum depends on how a number is written, or on a character's code.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time
from functools import lru_cache
from operator import mul

from scxl.domain.cells import Unreadable
from scxl.report.layout import Formula

# Characters read in one column on each edit. A longer column has only the end of each name read.
CHARACTER_BUDGET = 250_000
LONGEST_ENDING = 40
# A string in a formula holds 255 characters, and a formula 8,192.
STRING_LENGTH = 120
LARGEST_ALPHABET = 2_000
# Programs disagree on control characters, on those beyond the 16-bit range, and on trimming a wide space.
UNCOUNTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u3000\U00010000-\U0010ffff]|_x[0-9A-Fa-f]{4}_")
# Stands for "no limit" in some workbooks, and would drown every other figure in its column.
HUGE = 1e15


class WatchedColumn:
    """The cells of a column from its header down, or those of `width` columns of a matrix, row by row."""

    def __init__(
        self, reference: str, header_reference: str, values: Sequence[object], width: int = 1
    ) -> None:
        self.reference, self.values, self._width = reference, values, width
        # A weight for each row makes a swap show. Rows count from the header, so a table may move.
        self.weights = f"SQRT(ROW({reference})-ROW({header_reference})+PI())"
        if width > 1:
            self.weights += f"*SQRT(COLUMN({reference})-COLUMN({header_reference})+EXP(1))"
        self.types = {float if issubclass(kind, float) else kind for kind in set(map(type, values))}
        self.has_numbers = bool(self.types & {int, float})
        # Columns are long and repetitive, so each distinct value is scored once.
        self.texts = {value: _trimmed(value) if isinstance(value, str) else "" for value in set(values)}

    def figures(self) -> Formula | None:
        """Changes with any number. None if programs differ on what is a number, as with TRUE or a date."""
        if not self.has_numbers or not self.types <= {str, int, float, type(None)}:
            return None
        numbers = {value: value if isinstance(value, int | float) else 0.0 for value in self.texts}
        if max(numbers.values()) < HUGE:
            return self._sum(f"{self.reference},", numbers)
        modest = {value: number if number < HUGE else 0.0 for value, number in numbers.items()}
        return self._sum(f"{self.reference},({self.reference}<{HUGE:.0f})*", modest)

    def dates(self) -> Formula | None:
        """Changes with any date. They count from 2000, since a workbook may start from 1900 or 1904."""
        dates = [value for value in self.texts if isinstance(value, date)]
        has_times = any(isinstance(value, datetime) and value.time() != time() for value in dates)
        if not dates or has_times or not self.types <= {str, date, datetime, type(None)}:
            return None
        days = dict.fromkeys(self.texts, 0.0)
        days |= {value: value.toordinal() - date(2000, 1, 1).toordinal() for value in dates}
        total = self._sum(f"{self.reference},", days)
        count = f"SUMPRODUCT(ISNUMBER({self.reference})*{self.weights})"
        return Formula(f"{total.text}-DATE(2000,1,1)*{count}", total.value)

    def entries(self) -> Formula | None:
        """Changes with any text, and when a blank is filled or a cell cleared. None if a cell is an error."""
        if Unreadable in self.types:
            return None
        length = f"LEN(TRIM({self.reference}))"
        terms = [f"({length}>0)"]
        scores = {value: float(is_filled(value)) for value in self.texts}
        if bool in self.types and not self.has_numbers:
            terms.append(f"({self.reference}=TRUE)")
            scores = {value: score + (value is True) for value, score in scores.items()}
        countable = not UNCOUNTABLE.search("".join(self.texts.values()))
        if countable:
            terms.append(f"ISTEXT({self.reference})*{length}")
            scores = {value: score + len(self.texts[value]) for value, score in scores.items()}
        total = self._sum(f"({'+'.join(terms)})*", scores)
        if countable and (letters := self._letters()):
            return Formula(f"{total.text}+{letters.text[1:]}", float(total.value) + float(letters.value))
        return total

    def _letters(self) -> Formula | None:
        """Each character counts by its place in the column's own alphabet and in its name."""
        longest = max((len(self.texts[value]) for value in set(self.values[1:] or self.values)), default=0)
        alphabet = " " + "".join(sorted(set("".join(self.texts.values())) - {" "}))
        if 1 < self._width < len(self.values):  # the places in a name would need a third dimension
            return None
        if self._width > 1:
            longest = max(map(len, self.texts.values()))
        if not longest or len(alphabet) > LARGEST_ALPHABET:
            return None
        width = max(min(longest, LONGEST_ENDING, CHARACTER_BUDGET // len(self.values)), 1)
        places = "{" + (";" if self._width > 1 else ",").join(map(str, range(1, width + 1))) + "}"
        character = f'MID(RIGHT(REPT(" ",{width})&TRIM({self.reference}),{width}),{places},1)'
        pieces = (alphabet[start : start + STRING_LENGTH] for start in range(0, len(alphabet), STRING_LENGTH))
        known = "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces)
        # FIND fails on a new character, which counts as a change. But a number's digits and separators
        # vary with the locale, so beside numbers each character is added to the alphabet.
        if not self.types <= {str, type(None)}:
            known += f"&{character}"
        codes = {letter: code for code, letter in enumerate(alphabet)}
        factors = [math.sqrt(place + math.pi) for place in range(1, width + 1)]
        scores = {
            value: sum(map(mul, map(codes.__getitem__, text.rjust(width)[-width:]), factors))
            for value, text in self.texts.items()
        }
        return self._sum(
            f"(FIND({character},{known})-1)*SQRT({places}+PI())*ISTEXT({self.reference})*", scores
        )

    def _sum(self, before_weights: str, scores: Mapping[object, float]) -> Formula:
        value = math.fsum(
            map(mul, map(scores.__getitem__, self.values), _weights(len(self.values), self._width))
        )
        return Formula(f"=SUMPRODUCT({before_weights}{self.weights})", value)


def is_filled(value: object) -> bool:
    """As LEN(TRIM(cell))>0."""
    return bool(value.strip(" ")) if isinstance(value, str) else value is not None


@lru_cache(maxsize=1)
def _weights(cells: int, width: int) -> list[float]:
    across = [math.sqrt(index + math.e) for index in range(width)] if width > 1 else [1.0]
    return [math.sqrt(index + math.pi) * factor for index in range(cells // width) for factor in across]


def _trimmed(text: str) -> str:
    """As TRIM does it: only plain spaces go, and runs of them inside shrink to one."""
    return " ".join(filter(None, text.split(" ")))
