"""The period that comes after the last: its name, Days and Tax year, by the pattern of the others."""

from __future__ import annotations

import calendar as english
import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import takewhile

from scxl.domain.calendar import Calendar
from scxl.reading.time_spans import MONTHS_IN, Span, as_text, month_name, months_later, spans_of
from scxl.reading.timeline import Timeline, shape

Name = str | float | datetime
_NUMBER = re.compile("[0-9]+")
_WORD = re.compile(r"[^\W\d_]+")
_DAYS_IN_A_TAX_YEAR = 360  # at the least: some count twelve months of 30 days


def next_name(cells: Sequence[Name], timeline: Timeline, days: float) -> Name | None:
    """Written as the last of `cells` is, or None if they have no pattern. `days` is the last one's length."""
    last, own = cells[-1], timeline.spans[-1]
    found = spans_of(last)
    if own and found and found[0].unit == "day":
        return _next_date(cells, timeline, days)
    text = _next_span(cells, own, timeline.days[-1]) if own else _next_number(list(map(as_text, cells)))
    return float(text) if text and isinstance(last, float) else text


def _next_date(cells: Sequence[Name], timeline: Timeline, days: float) -> Name | None:
    last, start, length = cells[-1], timeline.starts[-1], timeline.days[-1] or int(days)
    if not start or not length:
        return None
    day = start + timedelta(length)
    if all(each.start != start for each in spans_of(last)):  # a month that is named by its last day
        day = months_later(day, 1) - timedelta(1)
    if isinstance(last, datetime):
        return datetime(day.year, day.month, day.day)
    if isinstance(last, float):
        return float(f"{day:%Y%m%d}") if last > 1e7 else last + (day - (spans_of(last)[0].start or day)).days
    return day.isoformat() if re.match("[0-9]{4}-", last) else as_text(day)


def _next_span(cells: Sequence[Name], own: Span, days: int) -> str | None:
    """The text of the last name, with another month or number, and another year if it has one."""
    text = as_text(cells[-1])
    if own.start is None:
        number = own.number % (12 // MONTHS_IN[own.unit] if own.unit in MONTHS_IN else 53) + 1
        years = (0, 0)
    elif own.unit == "week":
        year, number, _ = (own.start + timedelta(days)).isocalendar()
        years = (own.start.isocalendar().year, year)
    else:
        day = own.start + timedelta(days)
        number, years = (day.month - 1) // MONTHS_IN[own.unit] + 1, (own.start.year, day.year)
    if own.unit == "month":
        text = _WORD.sub(lambda word: _month_like(word[0], number, cells), text)
    if re.fullmatch("[0-9]{6}", text):
        return f"{years[1]}{number:02}"
    typed = _NUMBER.findall(text)
    # In W27 27 the year comes last.
    places = [at for form in (f"{years[0]}", f"{years[0] % 100:02}") for at in _places(typed, form)]
    year_at = places[0] if own.start and places else -1
    numbers = [each for cell in cells for each in _NUMBER.findall(as_text(cell))]
    is_padded = any(each[0] == "0" for each in numbers) or (
        " " not in text and all(each[1:] for each in numbers)
    )
    new = iter(
        str(years[1])[-len(old) :] if at == year_at else f"{number:0{1 + is_padded}}"
        for at, old in enumerate(typed)
    )
    return _NUMBER.sub(lambda _: next(new), text)


def _places(typed: list[str], form: str) -> list[int]:
    return [at for at in reversed(range(len(typed))) if typed[at] == form]


def _month_like(word: str, month: int, cells: Sequence[Name]) -> str:
    """As another period spells that month, or else in English."""

    def month_of(text: str) -> int | None:
        return next((each.number for each in spans_of(f"{text} 2001") if each.unit == "month"), None)

    if month_of(word) is None:
        return word
    used = [each for cell in cells for each in _WORD.findall(as_text(cell)) if month_of(each)]
    # calendar's names follow the locale only if a program sets one, which scxl does not.
    name = (
        english.month_name[month]
        if any(len(each) > 4 for each in used)
        else month_name(date(2001, month, 1))[:3]
    )
    name = name.upper() if word.isupper() else name.lower() if word.islower() else name
    return next((each for each in used if month_of(each) == month), name)


def _next_number(names: Sequence[str]) -> str | None:
    """M5 after M4. Beside a year, nothing tells whether P13 follows P12."""
    last = list(_NUMBER.finditer(names[-1]))
    earlier = _NUMBER.findall(names[-2]) if len(names) > 1 and shape(names[-2]) == shape(names[-1]) else []
    counters = [at for at in range(len(last)) if len(last) == 1 or (earlier and earlier[at] != last[at][0])]
    if len(counters) != 1:
        return None
    counter = last[counters[0]]
    step = int(counter[0]) - int(earlier[counters[0]]) if earlier else 1
    if len(last) > 1 and int(counter[0]) >= 12:
        return None
    number = f"{int(counter[0]) + max(step, 1):0{len(counter[0])}}"
    return names[-1][: counter.start()] + number + names[-1][counter.end() :]


def next_tax_year(calendar: Calendar, start: date | None, days: float) -> tuple[str, bool]:
    """Its name, and whether the periods leave no doubt about it."""
    periods, year = calendar.periods, calendar.periods[-1].tax_year
    following = _NUMBER.sub(lambda found: f"{int(found[0]) + 1:0{len(found[0])}}", year.name)
    last_year = list(takewhile(lambda period: period.tax_year is year, reversed(periods)))
    length = sum(period.days for period in last_year)
    if length >= _DAYS_IN_A_TAX_YEAR:
        return following, following != year.name
    middles = [period.start + timedelta(period.days / 2) for period in periods if period.start]
    if start and [str(day.year) for day in middles] == [period.tax_year.name for period in periods]:
        return str((start + timedelta(days / 2)).year), True
    if length:
        # If it began within the plan, its whole length so far is known.
        return year.name, len(last_year) < len(periods)
    return following if len(last_year) >= 12 else year.name, False
