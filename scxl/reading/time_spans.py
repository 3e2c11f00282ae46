"""The stretch of time that a date or a name tells: Jan 2027, 2027-01, Q1 27, week 5, 46388."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import Literal

from scxl.reading.names import words
from scxl.reading.values import Content, as_name

Unit = Literal["day", "week", "month", "quarter", "half", "year"]
MONTHS_IN: dict[Unit, int] = {"month": 1, "quarter": 3, "half": 6, "year": 12}
_YEARS = range(1990, 2200)
_DAY_ZERO = date(1899, 12, 30)
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
# On their own, these are far more often words.
_NO_MONTHS = frozenset({"out", "set", "gen", "mag", "marc", "marco"})
_UNITS: dict[str, Unit] = {
    **dict.fromkeys(("w", "wk", "week", "cw", "kw"), "week"),
    **dict.fromkeys(("q", "qtr", "quarter"), "quarter"),
    **dict.fromkeys(("h", "hy", "half"), "half"),
    **dict.fromkeys(("m", "month"), "month"),
}
_PIECE = re.compile(r"[0-9]+|[^0-9]+")
_TIME_OF_DAY = re.compile(r"[ T][0-9]{1,2}:[0-9]{2}(:[0-9.]+)?( ?[AP]M|Z)?$", re.IGNORECASE)
_ORDINAL = re.compile(r"(?<=[0-9])(st|nd|rd|th)\b", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Span:
    unit: Unit
    number: int  # within its year, from 1; 0 for a day
    start: date | None = None  # None if no year is given
    is_sure: bool = True  # Jan 27 might be a day, and 2027-01 a week

    @property
    def days(self) -> int:
        """A February of no year has 28."""
        if self.unit not in MONTHS_IN:
            return 7 if self.unit == "week" else 1
        start = self.start or date(2001, (self.number - 1) * MONTHS_IN[self.unit] + 1, 1)
        return (months_later(start, MONTHS_IN[self.unit]) - start).days


def months_later(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, 1) + timedelta(day.day - 1)


def month_name(day: date) -> str:
    return f"{_MONTH_NAMES[day.month - 1][:3].title()} {day.year}"


def as_text(content: Content) -> str:
    """As `as_name`, with a date as 4 Jan 2027 in any locale."""
    return f"{content.day} {month_name(content)}" if isinstance(content, date) else as_name(content)


def spans_of(content: Content) -> tuple[Span, ...]:
    """Every reading. A date such as 01/02/2027 has two, and that with the day first comes first."""
    return _spans(as_text(content)) if isinstance(content, str | float | date) else ()


def span(unit: Unit, number: int, year: int | None, *, is_sure: bool = True) -> tuple[Span, ...]:
    """Empty if there is no such week, month, quarter or half."""
    if not 1 <= number <= (53 if unit == "week" else 12 // MONTHS_IN[unit]):
        return ()
    if year is None:
        return (Span(unit, number),)
    if year in _YEARS and unit != "week":
        return (Span(unit, number, date(year, (number - 1) * MONTHS_IN[unit] + 1, 1), is_sure),)
    with suppress(ValueError):
        return (Span(unit, number, date.fromisocalendar(year, number, 1), is_sure),) * (year in _YEARS)
    return ()


@lru_cache(maxsize=4096)
def _spans(text: str) -> tuple[Span, ...]:
    if len(text) > 40 or "%" in text:
        return ()
    text = _ORDINAL.sub("", _TIME_OF_DAY.sub("", text))
    pieces = [piece for word in words(re.sub("[年月日]", " ", text)) for piece in _PIECE.findall(word)]
    numbers = [piece for piece in pieces if piece.isascii() and piece.isdigit()]
    names = [piece for piece in pieces if piece not in numbers]
    if not names:
        return _in_figures(numbers, is_day_first="." in text)
    if len(names) > 1 or len(numbers) > 2:
        return ()
    if month := _MONTHS.get(names[0]):
        if len(numbers) == 2:
            day, year = sorted(numbers, key=lambda number: len(number) == 4)
            return _day(_year(year), month, int(day))
        if numbers:
            return span("month", month, _year(numbers[0]), is_sure=len(numbers[0]) == 4)
        return () if names[0] in _NO_MONTHS else span("month", month, None)
    unit = _UNITS.get(names[0])
    if unit is None or not numbers:
        return ()
    if len(numbers) == 1:  # M1 is the plan's first month, whichever that is
        return () if unit == "month" else span(unit, int(numbers[0]), None)
    # 2027 Q1 and 27Q1, but Q1 27 and 1Q27.
    is_year_first = len(numbers[0]) == 4 or (
        pieces[1] == names[0] and len(numbers[0]) == 2 != len(numbers[1])
    )
    number, year = reversed(numbers) if is_year_first else numbers
    return span(unit, int(number), _year(year), is_sure=len(year) == 4)


def _in_figures(numbers: list[str], *, is_day_first: bool) -> tuple[Span, ...]:
    values = list(map(int, numbers))
    match list(map(len, numbers)):
        case [4]:
            return span("year", 1, values[0])
        case [5] if 36_526 <= values[0] < 73_051:  # a date of this century that has lost its format
            return (Span("day", 0, _DAY_ZERO + timedelta(values[0]), is_sure=False),)
        case [6]:
            return span("month", values[0] % 100, values[0] // 100, is_sure=False)
        case [8]:
            return _day(values[0] // 10_000, values[0] // 100 % 100, values[0] % 100)
        case [4, 1 | 2]:
            return span("month", values[1], values[0], is_sure=False)
        case [1 | 2, 4]:
            return span("month", values[0], values[1], is_sure=False)
        case [4, 1 | 2, 1 | 2]:
            return _day(*values)
        case [1 | 2, 1 | 2, 2 | 4]:
            year, (first, second) = _year(numbers[2]), values[:2]
            return _day(year, second, first) + (() if is_day_first else _day(year, first, second))
    return ()


def _year(digits: str) -> int:
    return int(digits) + 2000 * (len(digits) == 2)


def _day(year: int, month: int, day: int) -> tuple[Span, ...]:
    with suppress(ValueError, OverflowError):
        return (Span("day", 0, date(year, month, day)),) * (year in _YEARS)
    return ()


def mistakable_for(typed: str, names: Iterable[str]) -> list[str]:
    """The names that `typed` could be a slip for. Apr 2027 is none for Aug 2027, but may be for Apr 2072."""
    if not spans_of(typed):
        return list(names)
    return [name for name in names if not spans_of(name) or _without_year(name) == _without_year(typed)]


def _without_year(text: str) -> str:
    return "".join(words(re.sub("[0-9]{4}", "", text)))
