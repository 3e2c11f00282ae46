"""The Periods sheet as a calendar."""

from __future__ import annotations

from itertools import groupby, pairwise

from scxl.domain.calendar import NO_PERIODS, Calendar, Period, TaxYear
from scxl.domain.cells import Row
from scxl.domain.wording import quoted
from scxl.inputs.checked import Checked
from scxl.reading.timeline import Timeline


def build_calendar(data: Checked) -> Calendar:
    """Periods must have been added to `data`."""
    listed = list(data.rows("Periods", "Period", "Days", "Tax year"))
    if not listed:
        return NO_PERIODS
    rows, names, lengths, years = map(list, zip(*listed, strict=True))
    timeline = Timeline(names)
    if _check_order(data, rows, timeline):
        _check_gaps(data, rows, lengths, timeline)
    for row, days in zip(rows, lengths, strict=True):
        if days == 0:
            data.error(row.cell("Days"), "Days is 0. Type the period's length, or leave it blank.")
    # A length that has had its error is NaN, which causes no second one.
    days = [
        told if typed is None else typed or float("nan")
        for typed, told in zip(lengths, timeline.days, strict=True)
    ]
    tax_years = _tax_years(data, rows, years)
    return Calendar(
        tuple(
            Period(at, names[at], tax_years[at], float(days[at]), timeline.starts[at], row)
            for at, row in enumerate(rows)
        )
    )


def _check_order(data: Checked, rows: list[Row], timeline: Timeline) -> bool:
    """Whether the periods that have dates follow each other."""
    dated = [(at, each, each.start) for at, each in enumerate(timeline.spans) if each and each.start]
    for (before, earlier, first), (at, _, start) in pairwise(dated):
        name, other = (
            quoted(timeline.names[at]),
            f"{quoted(timeline.names[before])} in {rows[before].cell('Period')}",
        )
        if start < first:
            message = f"{name} is earlier than {other}. List the periods in the order of time."
        elif (start - first).days < earlier.days - 6 * (earlier.days > 7):  # a week may straddle two months
            message = f"{name} repeats all or part of {other}. Remove one of the two."
        else:
            continue
        data.error(rows[at].cell("Period"), message)
        return False
    return True


def _check_gaps(data: Checked, rows: list[Row], lengths: list[float | None], timeline: Timeline) -> None:
    """Months may give way to quarters, but a long one between two ordinary ones hides a missing row."""
    days = timeline.days
    for at in range(len(rows) - 1):
        own = timeline.spans[at]
        around = [days[other] for other in (at - 1, at + 1) if other >= 0]
        is_long = all(around) and days[at] > 1.7 * max(around)
        if is_long and own and own.unit in ("day", "month") and lengths[at] is None:
            data.warn(
                rows[at].cell("Period"),
                f"{quoted(timeline.names[at])} is taken to last {days[at]} days, until "
                f"{quoted(timeline.names[at + 1])}. If a period is missing, add it. If not, fill in Days.",
            )


def _tax_years(data: Checked, rows: list[Row], names: list[str | None]) -> list[TaxYear]:
    """One for each period. Each is an unbroken run, even where the sheet is wrong."""
    named = next((row for row, name in zip(rows, names, strict=True) if name), None)
    if named and None in names:
        data.error(
            rows[names.index(None)].cell("Tax year"),
            f"Tax year is blank here, but not in {named.cell('Tax year')}. Fill it in for every period, or "
            "for none.",
        )
    years: list[TaxYear] = []
    ends: dict[str, Row] = {}
    for number, (name, run) in enumerate(groupby(names)):
        first = rows[len(years)]
        years += [TaxYear(number, name or "")] * len(list(run))
        if name in ends and None not in names:
            data.error(
                first.cell("Tax year"),
                f"Tax year {quoted(name)} is in two pieces: it ended in {ends[name].cell('Tax year')}. "
                "The periods of a tax year must follow each other.",
            )
        if name:
            ends[name] = rows[len(years) - 1]
    return years
