"""The edits that move the input sheets on by one period."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime

from scxl.app.handover import Handover, not_carried
from scxl.app.next_period import Name, next_name, next_tax_year
from scxl.app.rolled_limits import roll_limits
from scxl.app.table_drafts import Draft, Group, Record, time_column
from scxl.domain.cells import Cell, Grid
from scxl.domain.problems import InputError, Problem, error, refusal, warning
from scxl.domain.schema import (
    CURRENCIES,
    CURRENT_PLAN,
    DEMAND,
    ENTITIES,
    INVENTORY,
    LIMITS,
    PERIODS,
    SCENARIOS,
    SITES,
)
from scxl.domain.wording import count, figure, listed, quoted
from scxl.files.table_edits import Copied, Edit, Refreshed, Typed
from scxl.plan.ledger import Accounts
from scxl.reading.labels import find_column
from scxl.reading.names import name_key
from scxl.reading.tables import Tables
from scxl.reading.timeline import Timeline, period_names
from scxl.reading.values import Value, plain

_CLOSING = ("Min stock", "Max stock")
_ONCE = ("Opening stock", "Due in")


class Roll:
    def __init__(
        self, grids: Sequence[Grid], tables: Tables, accounts: Accounts, period: str | None, year: str | None
    ) -> None:
        self._tables, self._calendar = tables, accounts.network.calendar
        self._grids = {grid.name: grid for grid in grids}
        self.edits: dict[Cell, Edit] = {}
        self.changes: list[str] = []
        self.warnings: list[Problem] = []
        self._moved: list[str] = []
        self._shift_periods(period, year)
        first, added = self._calendar.periods[0], self.names[-1]
        self._drafts = {
            name: Draft(table, self._grids.get(table.tab, Grid("", [])))
            for name, table in tables.items()
            if time_column(table) or name in (ENTITIES.name, SITES.name, LIMITS.name, SCENARIOS.name)
        }
        old_years = [each.name for each in self._calendar.tax_years]
        year_goes_on = self._years[0] == first.tax_year.name
        for draft in self._drafts.values():
            if draft.time == "Period":
                self._move_on(draft, [each.name for each in self._calendar.periods], first.name, added)
            elif draft.time:
                new_year = None if self._years[-1] in old_years else self._years[-1]
                self._move_on(draft, old_years, None if year_goes_on else first.tax_year.name, new_year)
        limits = self._drafts[LIMITS.name]
        self.warnings += roll_limits(accounts, limits, tables.timeline, added, self._years[-1])
        self._warn_of_free_goods()
        self._drop_scenarios(None if year_goes_on else first.tax_year.name)
        handover = Handover(accounts, self._drafts, self.names[0], year_goes_on=year_goes_on)
        if self._moved:
            self.changes.append(
                f"The last period's limits on stock have moved to {added}: {listed(self._moved)}."
            )
        self.changes += handover.changes
        self.warnings += [*handover.warnings, *(not_carried(accounts) if year_goes_on else ())]
        for draft in self._drafts.values():
            draft.write(self._dates, first.name, added)
            self.edits |= draft.edits
            self.warnings += draft.warnings

    def _shift_periods(self, given: str | None, given_year: str | None) -> None:
        """Each row of Periods takes the cells of the next, and the last takes the new period."""
        table, old, timeline = self._tables[PERIODS.name], self._calendar.periods, self._tables.timeline
        grid, last = self._grids[table.tab], table.rows[-1]
        cells: list[Name] = []
        for row in table.rows:
            raw = plain(grid.at(row.number, table.positions["Period"]))
            cells.append(raw if isinstance(raw, float | datetime) else str(raw))
        name = given.strip() if given and given.strip() else next_name(cells, timeline, old[-1].days)
        if name is None:
            message = f"No pattern tells what follows {quoted(old[-1].name)}. Name it (--period)."
            raise InputError([error(last.cell("Period"), message)])
        self.names = [each.name for each in old[1:]] + period_names([*cells, name])[-1:]
        if Timeline(self.names[:-1]).find(name):
            message = (
                f"{quoted(self.names[-1])} is a period already. Name another for the new one (--period)."
            )
            raise InputError([error(table.tab, message)])
        later = Timeline([old[0].name, *self.names])
        if later.starts[-1] and old[-1].start and later.starts[-1] <= old[-1].start:
            raise refusal(
                f"{quoted(self.names[-1])} does not come after {old[-1].name}. Name a later period."
            )
        starts = [datetime(each.year, each.month, each.day) if each else None for each in later.starts[1:]]
        self._dates = {
            each: raw if isinstance(raw, datetime) else start
            for each, raw, start in zip(self.names, [*cells[1:], name], starts, strict=True)
        }
        is_dated = isinstance(cells[-1], datetime) and starts[-1]
        values: dict[str, Name | None] = {"Period": self._dates[self.names[-1]] if is_dated else name}
        days = values["Days"] = self._days(later)
        year, is_sure = next_tax_year(self._calendar, later.starts[-1], days or later.days[-1])
        if given_year and not year:
            raise refusal("Periods has no Tax year, so the new period cannot have one. Leave out --tax-year.")
        year = (given_year or year).strip()
        self._years = [*(each.tax_year.name for each in old[1:]), year]
        values["Tax year"] = float(year) if re.fullmatch("[1-9][0-9]{0,8}", year) else year or None
        if year and not (is_sure or given_year):
            self.warnings.append(warning(last.cell("Tax year"), f"Check that {self.names[-1]} is in {year}."))
        own = [at for at in Draft(table, grid).span() if at not in table.positions.values()]
        for row, following in zip(table.rows, table.rows[1:], strict=False):
            for at in (*table.positions.values(), *own):
                how = Copied(Cell(table.tab, following.number, at), "filled" if at in own else "moved")
                self.edits[Cell(table.tab, row.number, at)] = how
        self.edits |= {Cell(table.tab, last.number, at): Refreshed(None) for at in own}
        for column in table.positions:
            same = Copied(last.cell(column))
            self.edits[last.cell(column)] = Typed(values[column]) if column in values else same
        details = [f"{figure(days)} days"] if days else []
        details += [f"tax year {year}"] * bool(year)
        about = f" ({', '.join(details)})" if details else ""
        self.changes.append(f"Dropped {old[0].name}, and added {self.names[-1]}{about}.")

    def _days(self, later: Timeline) -> float | None:
        """Blank if the last period's is. Typed lengths follow the calendar, or else repeat the last."""
        table = self._tables[PERIODS.name]
        typed, told = table.values["Days"], self._tables.timeline.days
        if not isinstance(last := typed[-1], float):
            return None
        if later.days[-1] and typed[-3:] == told[-3:]:
            return float(later.days[-1])
        if len(set(typed)) > 1:
            message = f"Check the Days of {self.names[-1]}: they repeat those of the period before."
            self.warnings.append(warning(table.rows[-1].cell("Days"), message))
        return last

    def _move_on(self, draft: Draft, times: list[str], gone: str | None, added: str | None) -> None:
        """`times` are the periods, or the tax years, before the roll."""
        keys = list(map(name_key, times))
        groups = [{when: [*rows] for when, rows in group.items()} for group in draft.groups.values()]
        leaving = [record for group in groups for record in group.get(name_key(gone or ""), ())]
        for record in leaving:
            draft.drop(record)
        tab = draft.table.tab
        if leaving:
            noun = "figure" if draft.table.across else "row"
            self.changes.append(f"{tab}: removed {count(len(leaving), noun)} of {gone}.")
        if added is None or not groups:
            return
        if draft.table.schema.name == CURRENT_PLAN.name:
            if any(None not in group for group in groups):
                self.warnings.append(warning(tab, f"Add the flows of {added}, to compare like with like."))
        elif draft.table.schema.name == CURRENCIES.name:
            self._repeat_rates(draft, groups, times[-1], added)
        elif draft.table.schema.name == DEMAND.name:
            self._await_forecast(draft, groups, keys[-1], added)
        else:
            if draft.table.schema.name == INVENTORY.name:
                groups = [group for group in groups if not self._move_closing_row(draft, group, keys, added)]
            self._repeat_terms(draft, [group for group in groups if None not in group], keys, added)

    def _await_forecast(self, draft: Draft, groups: Sequence[Group], last: str, added: str) -> None:
        dated = [group for group in groups if None not in group]
        # On a sheet with a row for each period, rows of 0 give the planner a place to type.
        rows = [group[last][0] for group in dated if last in group and not draft.is_across(group[last][0])]
        for record in rows:
            draft.add(record, {"Period": added, "Quantity": 0.0, "Minimum": None})
        if dated:
            state = "Its new rows have Quantity 0, and the last period's other terms." if rows else ""
            message = f"Fill in the forecast for {added}: until then nothing is sold in it. {state}".strip()
            if len(dated) < len(groups):
                message = (
                    f"Fill in the forecast for {added}: until then only the rows with no Period hold in it."
                )
            self.warnings.append(warning(draft.table.tab, message))
        else:
            self.warnings.append(
                warning(draft.table.tab, f"Check {added}: it takes the rows with no Period.")
            )

    def _repeat_rates(self, draft: Draft, groups: Sequence[Group], last: str, added: str) -> None:
        for group in groups:
            for record in group.get(name_key(last), ()):
                if None not in group:
                    draft.add(record, {"Tax year": added})
                whose = "the general one" if None in group else f"a copy of that of {last}"
                message = f"Check the Rate of {record.values['Currency']} for {added}: it is {whose}."
                self.warnings += [warning(record.source.cell("Rate"), message)] if record.source else []

    def _warn_of_free_goods(self) -> None:
        sources = [self._drafts[name] for name in ("Production costs", "Purchase prices")]
        if not any(draft.kept() for draft in sources):
            message = "No row is left here, so everything is now made or bought at no cost. Add what holds."
            self.warnings += (warning(draft.table.tab, message) for draft in sources if draft.dropped)

    def _repeat_terms(self, draft: Draft, groups: Sequence[Group], times: list[str], added: str) -> None:
        """With no row, a capacity would be no limit, and a cost no way to make or ship."""
        tab, time = draft.table.tab, draft.time.lower()
        changes = {draft.time: added} | {name: None for name in _ONCE if name in draft.table.values}
        copies, partial = [], []
        for group in groups:
            if all(each in group for each in times[-2:]):
                copies += [draft.add(record, changes) for record in group[times[-1]]]
            elif not all(_only_receives(rows[0]) for rows in group.values()):
                partial += [row.number for record in next(iter(group.values())) if (row := record.source)][:1]
        if copies:
            copied = count(len(copies), "figure" if draft.table.across else "row")
            self.warnings.append(warning(tab, f"Check {added}: {copied} copied from the {time} before."))
        if partial:
            message = (
                f"Where rows cover only some {time}s, none was added for {added}: see row "
                f"{listed([*map(str, partial)])} of the original. Add what holds then."
            )
            self.warnings.append(warning(tab, message))

    def _move_closing_row(self, draft: Draft, group: Group, times: list[str], added: str) -> bool:
        """Limits on stock that only the last period has are those of the plan's end, wherever that is."""
        if times[-1] not in group:
            return False
        (last,) = group[times[-1]]
        holders = [next(iter(group.get(each) or group.get(None) or ()), None) for each in times[:-1]]
        general = group[None][0] if None in group else None

        def limits(record: Record | None) -> dict[str, Value]:
            return {name: record.values[name] if record else None for name in _CLOSING}

        usual = limits(holders[-1] if holders else general)
        if limits(last) == usual or (_only_receives(last) and not general):
            return False
        if any(limits(each) != usual for each in holders if each) and last.source:
            message = f"If this is the stock to end the plan with, give it to {added} instead."
            self.warnings.append(warning(last.source.cell("Min stock"), message))
            return False
        due = general.values["Due in"] if general else None
        moved = draft.add(last, {"Period": added, "Opening stock": None, "Due in": due})
        if last not in draft.dropped:
            draft.change(last, usual)
            others = last.values.keys() - {"Period", "Opening stock"}
            is_alone = not any(holders) and not last.values["Due in"]
            if is_alone or (general and all(last.values[name] == general.values[name] for name in others)):
                draft.drop(last)
        self._moved.append(f"{moved.values['Item']} at {moved.values['Site']}")
        return True

    def _drop_scenarios(self, year: str | None) -> None:
        draft, first = self._drafts[SCENARIOS.name], self._calendar.periods[0].name
        ended = {name for (name,), rows in self._drafts[LIMITS.name].groups.items() if not rows}

        def is_over(header: str, value: str) -> bool:
            if find_column(LIMITS, header.strip()) is LIMITS.column("Limit"):
                return name_key(value.strip()) in ended
            column = find_column(PERIODS, header.strip())
            if column and column.name == "Period":
                return self._tables.timeline.find(value.strip()) == first
            return bool(year and column and column.name == "Tax year" and name_key(value) == name_key(year))

        for record in draft.kept():
            parts = (each.partition("=") for each in str(record.values["Where"] or "").split(";"))
            is_heading = is_over("Period", str(record.values["Column"]))
            if record.source and (is_heading or any(is_over(header, value) for header, _, value in parts)):
                draft.drop(record)
                message = f"A change of {quoted(record.values['Scenario'])} was removed: it was for {first}."
                self.warnings.append(warning(record.source.cell("Scenario"), message))

    def verify(self, rolled: Tables) -> None:
        """The copy is read afresh, since no list of layouts is ever whole."""
        before, names = self._tables, dict(zip(self.names, rolled.timeline.names, strict=False))
        for name, table in rolled.items():
            rows = zip(*before[name].values.values(), strict=True)
            expected = [dict(zip(before[name].values, row, strict=True)) for row in rows]
            if name in self._drafts:
                expected = [record.values for record in self._drafts[name].kept()]
            found = [
                dict(zip(table.values, row, strict=True)) for row in zip(*table.values.values(), strict=True)
            ]
            if name == PERIODS.name:
                is_same = [rolled.timeline.find(each) for each in self.names] == table.values["Period"]
            else:
                is_same = _tally(expected, names) == _tally(found, {})
            if not is_same:
                message = (
                    "Nothing was saved: laid out as it is, this sheet would be misread after a roll. Give "
                    "it one header row, with no other table beside it, and solve and roll again."
                )
                raise InputError([error(before[name].tab, message)])


def _only_receives(record: Record) -> bool:
    """As the rows of Inventory that a roll adds where no stock can be held."""
    return record.values.get("Max stock") == 0 and any(record.values[name] for name in _ONCE)


def _tally(rows: Sequence[Mapping[str, Value]], periods: Mapping[str, str]) -> Counter[object]:
    def key(name: str, value: Value) -> object:
        if isinstance(value, str):
            return name_key(periods.get(value, value) if name == "Period" else value)
        return f"{value:.14g}" if isinstance(value, float) else value

    return Counter(frozenset((name, key(name, value)) for name, value in row.items()) for row in rows)
