"""The conditions in a Where cell, on Scenarios and on Limits. They are parsed, and never evaluated."""

from __future__ import annotations

import operator
import re
from dataclasses import dataclass
from datetime import date

from scxl.domain.sheet_types import Column
from scxl.domain.wording import quoted
from scxl.reading.names import name_key
from scxl.reading.text_numbers import read_number
from scxl.reading.time_spans import as_text
from scxl.reading.values import Content, Value, as_name, parse_value, plain, sole_reading

# A name may hold a semicolon, so only one that is followed by another comparison divides two conditions.
_NEXT_CONDITION = re.compile(r";(?=[^;=]*(?:=|[<>≤≥]))")
_EQUALITY = re.compile(r"([^=]*[^=<>!])(=)(?![=<>])(.*)", re.DOTALL)
_ORDER = re.compile(r"([^=<>≤≥!]+)(<=|>=|[<>≤≥])(?![=<>])(.+)", re.DOTALL)
_JOINED = re.compile(r"\s(and|or)\s[^=<>]+[=<>]", re.IGNORECASE)
_SIGNS = {"=": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
# What a cell is compared as: a number, the key of a name, or a blank.
Comparable = float | str | None


@dataclass(frozen=True, slots=True)
class Condition:
    field: str  # as typed, like the text
    sign: str
    text: str

    def __str__(self) -> str:
        return f"{self.field} {self.sign} {quoted(self.text) if self.sign == '=' else self.text}"

    def wanted(self, column: Column | None) -> Comparable:
        """`column` is None for one of the user's own. Raises ValueError with a message for the user."""
        if self.sign != "=" and column and not column.is_numeric:
            raise ValueError(f"{column.name} is not a number, so it takes only =, and not {self.sign}.")
        if column:
            return comparable(column, parse_value(column, self.text))
        if self.sign == "=":
            return comparable(None, plain(self.text))
        if number := read_number(self.text):
            return sole_reading(self.text, number)
        raise ValueError(f"{self.sign} needs a number after it, not {quoted(self.text)}.")

    def holds(self, value: Comparable, wanted: Comparable) -> bool:
        """A blank or a name is neither above nor below any number."""
        if self.sign == "=":
            return value == wanted
        value = number_in(value)
        return value is not None and isinstance(wanted, float) and _SIGNS[self.sign](value, wanted)


def parse_where(text: str, example: str) -> tuple[Condition, ...]:
    """Raises ValueError with a message for the user."""
    text, conditions = text.strip("; "), []
    for part in _NEXT_CONDITION.split(text) if text else ():
        found = _EQUALITY.fullmatch(part) or _ORDER.fullmatch(part)
        if not found or not found[1].strip():
            raise ValueError(f"{quoted(text)} cannot be read. Write it like this: {example}")
        if joined := _JOINED.search(found[3]):
            raise ValueError(
                f"Where has no {quoted(joined[1])}. Conditions are divided by ; and must all hold."
            )
        sign = {"≤": "<=", "≥": ">="}.get(found[2], found[2])
        conditions.append(Condition(found[1].strip(), sign, found[3].strip("; ")))
    return tuple(conditions)


def comparable(column: Column | None, value: Value | Content) -> Comparable:
    """Equal for the cells that one condition with = selects."""
    if value is None and column:
        value = column.default
    if value is None:
        return None
    if column and column.is_numeric and isinstance(value, float):
        return float(f"{value:.15g}")
    return name_key(as_text(value) if isinstance(value, date) else as_name(plain(value)))


def number_in(value: Comparable) -> float | None:
    """The user's own columns are compared as names, which may spell a number."""
    if not isinstance(value, str):
        return value
    if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", value):
        return float(value)
    number = read_number(value)
    return next(iter(number.readings.values())) if number and not number.is_ambiguous else None
