"""The periods that a workbook lists: their names and lengths, and which of them a cell means."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise

from scxl.domain.wording import listed, quoted
from scxl.reading.names import label_key, name_key
from scxl.reading.time_spans import MONTHS_IN, Span, as_text, month_name, months_later, span, spans_of
from scxl.reading.values import Content

_DAY = timedelta(1)


def period_names(cells: Sequence[Content]) -> list[str]:
    """A name stays as it is typed. A date becomes Jan 2027 among months, and otherwise 4 Jan 2027."""
    spans = _listed_spans(cells)
    dates = {at: each.start for at, each in enumerate(spans) if each and each.start and each.unit == "day"}
    are_starts = all(day.day == 1 for day in dates.values())
    are_ends = all((day + _DAY).day == 1 for day in dates.values()) and all(
        abs((later - day).days) <= 31 for day, later in pairwise(dates.values())
    )
    name = month_name if len(cells) > 1 and (are_starts or are_ends) else as_text
    return [name(dates[at]) if at in dates else as_text(cell) for at, cell in enumerate(cells)]


def _listed_spans(cells: Sequence[Content]) -> list[Span | None]:
    """The list as a whole settles what one name leaves open."""
    readings = [spans_of(cell) for cell in cells]
    ways = [[found[way] if found else None for found in readings] for way in (0, -1)]
    if ways[0] != ways[1]:
        ways = [way for way in ways if _rises(way)]
        monthly = [way for way in ways if all(day.day == 1 for day in _starts(way))]
        weekly = [way for way in ways if all((b - a).days % 7 == 0 for a, b in pairwise(_starts(way)))]
        ways = monthly or weekly or ways
        if len(ways) != 1:
            return [found[0] if len(set(found)) == 1 else None for found in readings]
    spans = ways[0]
    # Jan 13 and Jan 20 are not seven years apart, and 2027-12 before 2027-13 is no month.
    shapes = {shape(as_text(cell)) for cell, each in zip(cells, spans, strict=True) if each is None}
    leaps = any(abs((later - day).days) > 731 for day, later in pairwise(_starts(spans)))
    return [
        None if each and not each.is_sure and (leaps or shape(as_text(cell)) in shapes) else each
        for cell, each in zip(cells, spans, strict=True)
    ]


def shape(name: str) -> str:
    """Equal for M1 and M13."""
    return re.sub("[0-9]+", "#", label_key(name))


def _starts(spans: Sequence[Span | None]) -> list[date]:
    return [each.start for each in spans if each and each.start]


def _rises(spans: Sequence[Span | None]) -> bool:
    return all(day < later for day, later in pairwise(_starts(spans)))


def _months_between(day: date, later: date) -> int:
    """0 unless they are whole months apart."""
    return (later.year - day.year) * 12 + later.month - day.month if day.day == later.day else 0


class Timeline:
    """From names as `period_names` gives them. `days` is 0 where a name does not tell."""

    def __init__(self, names: Sequence[str] = ()) -> None:
        self.names = list(names)
        self.spans = _listed_spans(self.names)
        self.starts = [each.start if each else None for each in self.spans]
        self.days = [self._length(at) for at in range(len(self.names))]
        self._by_name = {name_key(name): name for name in reversed(self.names)}
        self._by_key: dict[object, list[str]] = defaultdict(list)
        for at, name in enumerate(self.names):
            for key in {*self._keys(at), label_key(name).lstrip("0")}:
                self._by_key[key].append(name)

    def find(self, content: Content) -> str | None:
        """The name of the period that a cell means, if it can mean just one."""
        found = self.meanings(content)
        return found[0] if len(found) == 1 else None

    def meanings(self, content: Content) -> list[str]:
        text = as_text(content)
        if name := self._by_name.get(name_key(text)):
            return [name]
        spans = spans_of(content)
        if spans:
            attempts: list[list[object]] = [
                [(each.unit, each.start or each.number) for each in spans],
                [("end", each.start) for each in spans if each.unit == "day"],
                [("any year", other.unit, other.number) for each in spans for other in _begun_by(each)],
            ]
        else:
            attempts = [[label_key(text).lstrip("0")] if label_key(text).strip("0") else []]
        for keys in attempts:
            if found := [name for key in keys for name in self._by_key.get(key, ())]:
                return list(dict.fromkeys(found))
        if re.fullmatch("[0-9]{1,2}", text) and (months := self._by_key.get(("month", int(text)))):
            # 3 is March, or else the third period.
            return list(dict.fromkeys([*months, *self.names[int(text) - 1 : int(text)]]))
        return []

    def ambiguity(self, content: Content) -> str:
        """The message for a cell with several meanings, or with one that Excel may have given it."""
        found, typed = self.meanings(content), quoted(as_text(content))
        if len(found) > 1:
            return f"{typed} could be {listed(found, 'or')}. Type it as it stands in Periods."
        for day in _starts([each for each in spans_of(content) if each.unit == "day" and not found]):
            if months := self._by_key.get(("month", date(2000 + day.day, day.month, 1))):
                return (
                    f"There is no period {typed} in Periods. Excel may have taken the year for a day: "
                    f"type {months[0]}."
                )
        return ""

    def within(self, whole: Span) -> list[str]:
        """The shorter periods that are part of a quarter, a half or a year."""
        months = MONTHS_IN.get(whole.unit, 0)
        return [
            name
            for name, each in zip(self.names, self.spans, strict=True)
            if months and each and each.days < whole.days - 3 and _is_part(each, whole, months)
        ]

    def _length(self, at: int) -> int:
        """A date or a month lasts until the next period. The last keeps the pace of those before it."""
        own, start = self.spans[at], self.starts[at]
        if own is None or start is None or own.unit not in ("day", "month"):
            return own.days if own else 0
        if at + 1 < len(self.starts) and (following := self.starts[at + 1]) and following > start:
            return (following - start).days
        earlier = [day for day in self.starts[max(at - 2, 0) : at + 1] if day]
        steps = [_months_between(*pair) for pair in pairwise(earlier)]
        if steps and steps[-1] > 0 and (own.unit == "day" or len(set(steps)) == 1):
            return (months_later(start, steps[-1]) - start).days
        if own.unit == "month":
            return own.days
        return max((start - earlier[-2]).days, 0) if steps else 0

    def _keys(self, at: int) -> Iterator[object]:
        own, start, days = self.spans[at], self.starts[at], self.days[at]
        if own is None:
            return
        if start is None:
            yield from ((own.unit, own.number), ("any year", own.unit, own.number))
            return
        yield "day", start
        if own.unit in MONTHS_IN:
            yield "end", start + (days - 1) * _DAY
        # Dates that are three months apart also answer to Q1 2027.
        for each in (own, *_begun_by(Span("day", 0, start))):
            if each.unit != "day" and (each is own or days in (0, each.days)):
                yield from ((each.unit, each.start), (each.unit, each.number))


def _begun_by(first: Span) -> Iterator[Span]:
    """The span itself if it has a year; for a day, those that start on it."""
    day = first.start
    if day is None or first.unit != "day":
        yield from [first] * bool(day)
        return
    year, week, _ = day.isocalendar()
    spans = [*span("week", week, year)]
    for unit, months in MONTHS_IN.items():
        spans += span(unit, (day.month - 1) // months + 1, day.year)
    yield from (each for each in spans if each.start == day)


def _is_part(part: Span, whole: Span, months: int) -> bool:
    if part.start and whole.start and part.start.year != whole.start.year:
        return False
    if part.start:
        return (part.start.month - 1) // months + 1 == whole.number
    month = (part.number - 1) * MONTHS_IN[part.unit] if part.unit in MONTHS_IN else part.number * 12 // 54
    return month // months + 1 == whole.number
