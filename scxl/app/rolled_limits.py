"""The Limits sheet in a roll: rows that name the dropped period, and sums that it has begun."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from scxl.app.table_drafts import Draft, Record
from scxl.domain.calendar import Period
from scxl.domain.network import OwnLimit
from scxl.domain.problems import Problem, warning
from scxl.domain.wording import figure, quoted
from scxl.plan.ledger import Accounts
from scxl.plan.limit_rules import own_limits
from scxl.reading.names import label_key, name_key
from scxl.reading.other_names import names_for
from scxl.reading.timeline import Timeline
from scxl.reading.where import Condition, parse_where

_ON_ANY_ROW = ("Min", "Max", "Per")


def roll_limits(
    accounts: Accounts, draft: Draft, timeline: Timeline, added: str, added_year: str
) -> Iterator[Problem]:
    """Changes `draft`. `added` is the new period."""
    periods = accounts.network.calendar.periods
    for record in draft.kept():
        yield from _roll_row(draft, record, periods, timeline, added)
    left = {name_key(str(record.values["Limit"])) for record in draft.kept()}
    limits = [each for each in accounts.network.own_limits if name_key(each.name) in left]
    year_goes_on = len(periods) == 1 or periods[1].tax_year is periods[0].tax_year
    for limit in limits:
        is_begun = limit.per == "horizon" or (limit.per == "year" and year_goes_on)
        if is_begun and limit.period is periods[0]:
            yield from _sum_begun(accounts, draft, limit, added)
    if added_year != periods[-1].tax_year.name:
        yearly = (each for each in limits if each.per == "year" and each.min > 0)
        for row in dict.fromkeys(each.min_row for each in yearly):
            message = f"This Min is for a whole tax year, but the plan has only {added} of {added_year}."
            yield warning(row.cell("Min"), message)


def _roll_row(
    draft: Draft, record: Record, periods: Sequence[Period], timeline: Timeline, added: str
) -> Iterator[Problem]:
    conditions = parse_where(str(record.values["Where"] or ""), "")
    spans = {each: span for each in conditions if (span := _named(each, periods, timeline))}
    if not spans or not record.source:
        return

    def holds(number: int) -> bool:
        return all(
            each.holds(float(first if first <= number <= last else number), float(first))
            for each, (first, last) in spans.items()
        )

    name, cell, gone = quoted(record.values["Limit"]), record.source.cell("Where"), periods[0].name
    if not any(map(holds, range(1, len(periods)))):
        draft.drop(record)
        for heir in draft.group(record.values["Limit"]).get(None, ())[:1]:
            stated = (each for each in _ON_ANY_ROW if record.values[each] is not None)
            draft.change(heir, {each: record.values[each] for each in stated})
        yield warning(cell, f"A row of {name} was removed: it was for {gone}.")
        return
    # A condition that names what has gone now holds throughout.
    kept = [each for each in conditions if each not in spans or spans[each][1] > 0]
    if len(kept) < len(conditions):
        draft.change(record, {"Where": "; ".join(f"{c.field} {c.sign} {c.text}" for c in kept) or None})
    ends_there = any(_is(each, "Period") and each.sign in ("=", "<=") for each in spans)
    if ends_there and holds(len(periods) - 1):
        message = (
            f"This row of {name} stops at {periods[-1].name}. Change it, or add one, if it holds in {added}."
        )
        yield warning(cell, message)


def _is(condition: Condition, field: str) -> bool:
    return label_key(condition.field) in names_for(field)


def _named(condition: Condition, periods: Sequence[Period], timeline: Timeline) -> tuple[int, int] | None:
    """The numbers of the first and last period of the time that the condition names, if it names one."""
    if _is(condition, "Period"):
        key = name_key(timeline.find(condition.text) or condition.text)
        numbers = [each.number for each in periods if name_key(each.name) == key]
    elif _is(condition, "Tax year"):
        numbers = [
            each.number for each in periods if name_key(each.tax_year.name) == name_key(condition.text)
        ]
    else:
        return None
    return numbers[0], numbers[-1]


def _sum_begun(accounts: Accounts, draft: Draft, limit: OwnLimit, added: str) -> Iterator[Problem]:
    def is_first(record: Any) -> bool:
        return (record[1] if isinstance(record, tuple) else record.period) is limit.period

    weights = {
        measure: {record: weight for record, weight in each.items() if is_first(record)}
        for measure, each in limit.weights.items()
    }
    network = replace(accounts.network, own_limits=[replace(limit, weights=weights)])
    span = "the tax year" if limit.per == "year" else f"the plan, to {added}"
    for reading in own_limits(network, accounts.decisions, accounts.volumes):
        if reading.used or limit.per == "horizon":
            message = (
                f"{limit.period.name} counted {figure(reading.used)} towards {quoted(limit.name)}. The new "
                f"plan counts from 0, over the rest of {span}."
            )
            if reading.used:
                message += f" To allow for that, make this {figure(reading.limit - reading.used)}."
            lines = draft.group(limit.name)[None]
            row = next(each.source for each in lines if each.values[reading.column] is not None)
            yield warning((row or reading.row).cell(reading.column), message)
