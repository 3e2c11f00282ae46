"""Warnings for what a period's own row does that its author may not have meant."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from functools import reduce
from math import inf
from operator import or_
from typing import Any

from scxl.domain.cells import Cell, Row
from scxl.domain.network import Network
from scxl.domain.schema import MODEL_SHEETS, PERIODS, SHEETS
from scxl.domain.sheet_types import Column, Sheet
from scxl.domain.wording import amount, by_mode, for_family
from scxl.inputs.checked import Checked
from scxl.inputs.price_lists import LAYOUTS
from scxl.inputs.problem_list import Cause
from scxl.inputs.timetable import Span
from scxl.reading.names import name_key

_SCALE_KEYS = {layout.sheet: layout.key for layout in LAYOUTS.values()}
# These belong to one period or to one scale, so nobody expects them to be repeated.
_NOT_REPEATED = ("Opening stock", "Due in", "Min quantity")
# Their default is None only so that any of the scales can state them.
_OF_ALL_SCALES = ("Setup cost", "Batch size", "Emissions")
_UPPER_LIMITS = ("Capacity", "Max storage", "Max supply")


def check_replaced_rows(data: Checked, reporting: str) -> None:
    for sheet in MODEL_SHEETS:
        is_dated = sheet is not PERIODS and any(each.name in ("Period", "Tax year") for each in sheet.columns)
        if is_dated and any(times := data.times(sheet.name)):
            _check_sheet(data, sheet, times, reporting)


def _check_sheet(data: Checked, sheet: Sheet, times: list[str | None], reporting: str) -> None:
    key = _SCALE_KEYS.get(sheet.name, ())
    rows = [row for (row,) in data.rows(sheet.name)]
    # The positions of the rows, or of the scales, of each key and period.
    sets: dict[tuple[Hashable, str | None], list[int]] = defaultdict(list)
    for at, dated_key in enumerate(zip(data.keys(sheet.name, key), times, strict=True)):
        sets[dated_key].append(at)
    spans = data.spans(sheet.name, key)
    unit = "tax year" if sheet.name in ("Transfer prices", "Currencies") else "period"
    for (_, time), (first, *_) in sets.items():
        if time is None and not spans[first]:
            data.warn(
                rows[first].cell(sheet.columns[0].name),
                f"This row has no effect: every {unit} has a row of its own, which replaces it whole. "
                "Move its figures to those rows, or remove it.",
            )
    pairs = [(own, sets[name, None]) for (name, time), own in sets.items() if time and (name, None) in sets]
    for column in sheet.columns:
        has_default = column.is_numeric and column.default is not None and column.name not in _NOT_REPEATED
        if pairs and (has_default or column.name in _OF_ALL_SCALES):
            _check_dropped_figures(data, sheet, column, rows, pairs)
    if sheet.money:
        _check_dropped_currency(data, sheet, rows, pairs, reporting)
        dated = [(name, first) for (name, time), (first, *_) in sets.items() if time]
        _check_missed_currency(data, sheet, rows, dated, reporting)


def _check_dropped_currency(
    data: Checked, sheet: Sheet, rows: list[Row], pairs: list[tuple[list[int], list[int]]], reporting: str
) -> None:
    names = [name for _, name in data.rows(sheet.name, "Currency")]
    for (own, *_), (general, *_) in pairs:
        if not names[own] and names[general] and name_key(names[general]) != name_key(reporting):
            source = rows[general].cell("Currency")
            data.warn(
                rows[own].cell("Currency"),
                f"Currency is blank, which means {reporting or 'the reporting currency'}: this row replaces "
                f"the general one whole, so {names[general]} in {source} does not apply. Repeat it here, or "
                f"{_say_it(reporting)} if that is meant.",
                Cause(("dropped", source)),
            )


def _check_missed_currency(
    data: Checked, sheet: Sheet, rows: list[Row], dated: list[tuple[Hashable, int]], reporting: str
) -> None:
    """A blank Currency, where the same thing has a foreign one at another time."""
    names = [name for _, name in data.rows(sheet.name, "Currency")]
    foreign = {key: at for key, at in dated[::-1] if names[at] and name_key(names[at]) != name_key(reporting)}
    for key, at in dated:
        if not names[at] and key in foreign and not data.has_problem(rows[at].cell("Currency"), "warning"):
            source = rows[foreign[key]].cell("Currency")
            data.warn(
                rows[at].cell("Currency"),
                f"Currency is blank, which means {reporting or 'the reporting currency'}, but the same row "
                f"for another time has {names[foreign[key]]} in {source}. Repeat it here, or "
                f"{_say_it(reporting)} if that is meant.",
                Cause(("dropped", source)),
            )


def _say_it(reporting: str) -> str:
    return f"type {reporting}" if reporting else "name the reporting currency in Settings and type it"


def _check_dropped_figures(
    data: Checked, sheet: Sheet, column: Column, rows: list[Row], pairs: list[tuple[list[int], list[int]]]
) -> None:
    """Only where a blank has a value that can be typed, so that the warning can be silenced."""
    blanks = data.blanks(sheet.name, column.name)
    values = [value for _, value in data.rows(sheet.name, column.name)]
    default = float(column.default or 0.0)
    typed = '"no limit"' if default == inf else amount(default)
    for own, general in pairs:
        stated = next((at for at in general if not blanks[at] and abs(values[at] - default) > 0), None)
        if stated is not None and all(blanks[at] for at in own):
            source = rows[stated].cell(column.name)
            data.warn(
                rows[own[0]].cell(column.name),
                _dropped(column.name, typed, source),
                Cause(("dropped", source)),
            )


def _dropped(column: str, meaning: str, source: Cell) -> str:
    return (
        f"{column} is blank, which means {meaning}: a period's row replaces the general one whole, so the "
        f"figure in {source} does not apply. Repeat it here, or type {meaning} if that is meant."
    )


def check_dropped_minimums(data: Checked, outline: Network) -> None:
    """What a blank Minimum means depends on the market, so it is judged once that is settled."""
    rows = list(zip(data.rows("Demand", "Period"), data.blanks("Demand", "Minimum"), strict=True))
    typed = {row for (row, period), is_blank in rows if not period and not is_blank}
    blank = {row for (row, period), is_blank in rows if period and is_blank}
    general = {(each.site, each.item): each for each in outline.demands.values() if each.row in typed}
    for demand in outline.demands.values():
        if demand.row in blank and (other := general.get((demand.site, demand.item))):
            is_whole = demand.minimum_follows_quantity
            if demand.quantity > 0 and (other.minimum < other.quantity if is_whole else other.minimum > 0):
                source = other.row.cell("Minimum")
                message = _dropped("Minimum", "the Quantity" if is_whole else "0", source)
                data.warn(demand.row.cell("Minimum"), message, Cause(("dropped", source)))


def check_demand_has_every_column(data: Checked) -> None:
    """A forgotten column loses a period's sales. The periods before the first column may be a run-up."""
    headings, timetable = data.tables["Demand"].across, data.timetable
    if not headings or data.is_incomplete:
        return
    columns = timetable.spans(list(headings), list(headings), "Period")
    covered = reduce(or_, [*columns, *data.spans("Demand")])
    first = covered & -covered
    if lacking := timetable.always & ~covered & ~(first - 1):
        data.warn(
            next(iter(headings.values())),
            f"Demand has no column for {timetable.names(lacking, 'or')}, so there are no orders then. "
            "Add one for each period, and leave it blank if that is meant.",
        )


def check_partial_limits(data: Checked, outline: Network) -> None:
    """A limit with no row for a period does not hold then, where one might expect it to be 0."""
    if len(outline.calendar.periods) == 1 or data.is_incomplete:
        return
    lanes, always = outline.lanes, data.timetable.always
    made = _in_use(data, outline.processes, lambda process: (process.site, process.item))
    for (site, item), row, span in _partial(data, "Production capacity"):
        _warn(data, row, f"The capacity for {item} at {site}", made[site, item] & span)
    limited = {site for _, site, capacity in data.rows("Sites", "Site", "Capacity") if capacity < inf}
    for (site, family), row, span in _partial(data, "Site capacity"):
        if site not in limited:
            _warn(data, row, f"The capacity of {site}{for_family(family)}", span)
    if routes := _partial(data, "Transport capacity"):
        joined = _in_use(data, lanes, lambda lane: (lane.origin, lane.destination, lane.mode))
        joined |= _in_use(data, lanes, lambda lane: (lane.origin, lane.destination, None))
        for (origin, destination, family, mode), row, span in routes:
            route = f"from {origin} to {destination}{by_mode(mode)}{for_family(family)}"
            _warn(data, row, f"The capacity {route}", joined[origin, destination, mode] & span)
    if deals := _partial(data, "Agreements"):
        shipped = _in_use(data, lanes, lambda lane: (lane.origin, lane.item))
        for (site, item), row, span in deals:
            _warn(data, row, f"The Max supply of {item} from {site}", shipped[site, item] & span)
    resources = {(each.site, each.name): each for each in outline.resources}
    for (site, name), row, span in _partial(data, "Resources"):
        resource = resources[site, name]
        used = always if resource.per_unit_shipped else _in_use(data, resource.per_unit_made, lambda _: 0)[0]
        _warn(data, row, f"{name} at {site}", used & span)


def _in_use(data: Checked, records: Iterable[Any], key: Callable[[Any], Hashable]) -> dict[Hashable, Span]:
    spans: dict[Hashable, Span] = defaultdict(int)
    for record in records:
        spans[key(record)] |= data.timetable.span(record)
    return spans


def _partial(data: Checked, sheet: str) -> list[tuple[tuple[Any, ...], Row, Span]]:
    """For each upper limit that some periods lack: its key, its first row, and those periods."""
    limits = [column.name for column in SHEETS[sheet].columns if column.name in _UPPER_LIMITS]
    lacking: dict[tuple[Any, ...], Span] = defaultdict(lambda: data.timetable.always)
    first: dict[tuple[Any, ...], Row] = {}
    for key, span, (row, *most) in zip(
        data.keys(sheet), data.spans(sheet), data.rows(sheet, *limits), strict=True
    ):
        lacking[key] &= ~span
        if span and min(most) < inf:
            first.setdefault(key, row)
    return [(key, row, lacking[key]) for key, row in first.items() if lacking[key]]


def _warn(data: Checked, row: Row, limit: str, lacking: Span) -> None:
    if lacking:
        data.warn(
            row.cell("Period"),
            f"{limit} has no figure for {data.timetable.names(lacking, 'or')}, so there is no limit then. "
            'Give one for each period, even 0 or "no limit", or add a row with a blank Period.',
        )
