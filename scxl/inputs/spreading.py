"""From the outline, where a record stands for all the periods of its row, to one record for each period."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import fields, replace
from functools import cache
from operator import attrgetter
from typing import Any, TypeVar

from scxl.domain.calendar import Period
from scxl.domain.network import Lane, Network, PriceList, Process, Resource
from scxl.domain.problems import InputError, error
from scxl.inputs.timetable import Timetable
from scxl.reading import sizes

_Record = TypeVar("_Record")


def spread(outline: Network, timetable: Timetable) -> Network:
    if len(outline.calendar.periods) == 1:
        return outline
    spreader = _Spreader(timetable)
    demands, stocks = outline.demands.values(), outline.stocks.values()
    limits = outline.production_capacities, outline.site_capacities, outline.routes, outline.agreements
    for records in (outline.processes, demands, stocks, outline.resources, *limits):
        _refuse_too_many(records, timetable)
    return replace(
        outline,
        lanes=spreader.each(outline.lanes, spreader.lane),
        processes=spreader.each(outline.processes, spreader.process),
        demands={demand.place: demand for demand in spreader.each(demands)},
        stocks={stock.place: stock for stock in spreader.each(stocks)},
        resources=spreader.each(outline.resources, spreader.resource),
        production_capacities=spreader.each(outline.production_capacities),
        site_capacities=spreader.each(outline.site_capacities),
        routes=spreader.each(outline.routes),
        agreements=spreader.each(outline.agreements),
    )


def copy_for(record: _Record, period: Period) -> _Record:
    arguments, others = _layout(type(record))  # type: ignore[arg-type]
    copy: Any = type(record)(*arguments(record))
    for name in others:
        setattr(copy, name, getattr(record, name))
    copy.period = period
    return copy


@cache
def _layout(record: type) -> tuple[Callable[[Any], tuple[Any, ...]], list[str]]:
    """Several times as quick as `copy.copy`."""
    arguments = attrgetter(*(field.name for field in fields(record) if field.init))
    return arguments, [field.name for field in fields(record) if not field.init]


def _refuse_too_many(records: Collection[Any], timetable: Timetable) -> None:
    count = sum(timetable.span(record).bit_count() for record in records)
    if count > sizes.LANES:
        first = next(iter(records))
        row = first.costs.scales[0].row if isinstance(first, Process) else first.row
        message = (
            f"Counted once for each period, this sheet has {count:,} rows, and scxl plans at most "
            f"{sizes.LANES:,}. Plan fewer or longer periods, or group similar items."
        )
        raise InputError([error(row.sheet, message)])


class _Spreader:
    def __init__(self, timetable: Timetable) -> None:
        self.timetable = timetable
        self.periods = timetable.calendar.periods
        self.year_starts = {period.tax_year: period for period in reversed(self.periods)}
        self._lists: dict[tuple[PriceList, Period], PriceList] = {}
        self._processes: dict[tuple[Process, Period], Process] = {}
        self._usages: dict[int, dict[Period, dict[Process, float]]] = {}

    def each(
        self, records: Collection[_Record], copy: Callable[[_Record, Period], _Record] = copy_for
    ) -> list[_Record]:
        """In order of period."""
        by_period: list[list[_Record]] = [[] for _ in self.periods]
        for record in records:
            for period in self._periods_of(record):
                by_period[period.number].append(record)
        return [copy(record, period) for period in self.periods for record in by_period[period.number]]

    def lane(self, lane: Lane, period: Period) -> Lane:
        copy = copy_for(lane, period)
        copy.arrival = self.periods[period.number + lane.arrival.number - lane.period.number]
        copy.prices = lane.prices and self._price_list(lane.prices, period)
        return copy

    def process(self, process: Process, period: Period) -> Process:
        copy = self._processes[process, period] = copy_for(process, period)
        copy.costs = self._price_list(process.costs, period)
        return copy

    def resource(self, resource: Resource, period: Period) -> Resource:
        """Needs the processes to have been spread."""
        copy = copy_for(resource, period)
        copy.per_unit_made = self._usage(resource.per_unit_made)[period]
        copy.per_setup = self._usage(resource.per_setup)[period]
        return copy

    def _periods_of(self, record: object) -> tuple[Period, ...]:
        return self.timetable.periods(self.timetable.span(record))

    def _price_list(self, prices: PriceList, period: Period) -> PriceList:
        key = prices, self.year_starts[period.tax_year] if prices.yearly else period
        if key not in self._lists:
            self._lists[key] = copy_for(*key)
        return self._lists[key]

    def _usage(self, usage: dict[Process, float]) -> dict[Period, dict[Process, float]]:
        # The rows of one resource share their dictionaries, which are split only once.
        if id(usage) not in self._usages:
            split = self._usages[id(usage)] = defaultdict(dict)
            for process, taken in usage.items():
                for period in self._periods_of(process):
                    split[period][self._processes[process, period]] = taken
        return self._usages[id(usage)]
