"""In which periods each row holds.

A set of periods is an int with one bit for each, so a row is checked once however many periods it covers.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TypeVar

from scxl.domain.calendar import Calendar, Period
from scxl.domain.wording import listed

Span = int
FIRST_PERIOD: Span = 1
_Record = TypeVar("_Record")


class Timetable:
    def __init__(self, calendar: Calendar) -> None:
        self.calendar = calendar
        self.always: Span = (1 << len(calendar.periods)) - 1
        self._named: dict[str, dict[str, Span]] = {"Period": defaultdict(int), "Tax year": defaultdict(int)}
        for period in calendar.periods:
            self._named["Period"][period.name] |= 1 << period.number
            self._named["Tax year"][period.tax_year.name] |= 1 << period.number
        self._periods: dict[Span, tuple[Period, ...]] = {}
        self._spans: dict[object, Span] = {}

    def spans(self, keys: Sequence[Hashable], times: Sequence[str | None], column: str) -> list[Span]:
        """For each row: the Period or Tax year that it names, or else all that no row of its key names."""
        named = self._named[column]
        taken: dict[Hashable, Span] = defaultdict(int)
        for key, time in zip(keys, times, strict=True):
            if time:
                taken[key] |= named[time]
        return [
            named[time] if time else self.always & ~taken.get(key, 0)
            for key, time in zip(keys, times, strict=True)
        ]

    def periods(self, span: Span) -> tuple[Period, ...]:
        if span not in self._periods:
            self._periods[span] = tuple(each for each in self.calendar.periods if span >> each.number & 1)
        return self._periods[span]

    def first(self, span: Span) -> Period:
        return self.periods(span)[0]

    def hold(self, record: _Record, span: Span) -> _Record:
        """Notes the periods that the record stands for."""
        if span != self.always:
            self._spans[record] = span
        return record

    def span(self, record: object) -> Span:
        return self._spans.get(record, self.always)

    def names(self, span: Span, joiner: str = "and") -> str:
        return listed([period.name for period in self.periods(span)], joiner, most=4)

    def years(self, span: Span) -> str:
        return listed(list(dict.fromkeys(period.tax_year.name for period in self.periods(span))), most=4)


def cover(span: Span, *choices: Mapping[Span, _Record] | None) -> Iterator[tuple[Span, _Record | None]]:
    """The parts of a span, each with the record that holds then. An earlier choice beats a later one.

    What none of them covers comes last, with None.
    """
    for records in filter(None, choices):
        if span in records:
            yield span, records[span]
            return
        for held, record in records.items():
            if span & held:
                yield span & held, record
                span &= ~held
                if not span:
                    return
    yield span, None
