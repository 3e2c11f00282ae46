"""An input table while it is being rolled: its rows by key and period, and the cells that they come to."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import count
from math import inf, isclose

from scxl.domain.cells import Cell, Grid, Row
from scxl.domain.problems import Problem, warning
from scxl.files.table_edits import Copied, Edit, Refreshed, Typed
from scxl.reading.matrices import AXES
from scxl.reading.names import name_key
from scxl.reading.tables import Table
from scxl.reading.time_spans import spans_of
from scxl.reading.values import Content, Value, plain

Key = tuple[str | None, ...]


@dataclass(eq=False)
class Record:
    values: dict[str, Value]
    source: Row | None  # the row that it is, or is a copy of
    is_new: bool = False
    typed: set[str] = field(default_factory=set)  # the columns in which it differs from its source


Group = dict[str | None, list[Record]]  # the rows of one key, by when they hold


class Draft:
    """`time` is the column that says when a row holds, which is Period or Tax year."""

    def __init__(self, table: Table, grid: Grid) -> None:
        self.table, self._grid, schema = table, grid, table.schema
        self.time = time_column(table) or ""
        names = [each.name for each in schema.columns if each.kind == "name" and each.name != "Scale"]
        self._key = [name for name in schema.key or names if name != self.time]
        self.records = [
            Record({name: values[at] for name, values in table.values.items()}, row)
            for at, row in enumerate(table.rows)
        ]
        self._lines: dict[int, list[Record]] = defaultdict(list)
        self.groups: dict[Key, Group] = defaultdict(dict)
        for record, row in zip(self.records, table.rows, strict=True):
            self._lines[row.number].append(record)
            self._file(record)
        self.dropped: set[Record] = set()
        self.edits: dict[Cell, Edit] = {}
        self.warnings: list[Problem] = []
        self._positions = dict(table.positions)
        self._columns = {period: heading.column for period, heading in table.across.items()}

    def _file(self, record: Record) -> None:
        group = self.group(*(record.values[name] for name in self._key))
        group.setdefault(_key(record.values.get(self.time)), []).append(record)

    def group(self, *key: Value) -> Group:
        blanks = (self.table.schema.column(name).default for name in self._key)
        return self.groups[tuple(_key(each or blank) for each, blank in zip(key, blanks, strict=True))]

    def holder(self, when: str, *key: Value) -> Record | None:
        """The row that holds then."""
        group = self.group(*key)
        return next(iter(group.get(name_key(when)) or group.get(None) or ()), None)

    def drop(self, record: Record) -> None:
        self.dropped.add(record)
        group, when = self.group(*(record.values[name] for name in self._key)), record.values.get(self.time)
        group[_key(when)].remove(record)
        if not group[_key(when)]:
            del group[_key(when)]

    def add(self, like: Record | None, values: Mapping[str, Value]) -> Record:
        record = Record(
            dict(like.values if like else dict.fromkeys(self.table.values)),
            like.source if like else None,
            True,
        )
        record.typed = set(like.typed if like else ())
        self.change(record, values)
        record.typed |= values.keys() & {self.time}
        self.records.append(record)
        self._file(record)
        return record

    def own(self, record: Record, when: str) -> Record:
        """The row if it is that period's own, or else a copy: a period's row replaces another whole."""
        return (
            record
            if _key(record.values[self.time]) == name_key(when)
            else self.add(record, {self.time: when})
        )

    def change(self, record: Record, values: Mapping[str, Value]) -> None:
        record.typed |= {name for name, value in values.items() if value != record.values[name]}
        record.values |= values

    def change_line(self, record: Record, name: str, value: Value) -> None:
        """For all the periods that share the row's line."""
        if record.is_new or not record.source:
            self.change(record, {name: value})
        elif value != record.values[name]:
            self.edits[self._cell(record.source.number, name)] = Typed(_typed(value))
            for each in self.records:
                if each.source == record.source:
                    each.values[name] = value

    def kept(self) -> list[Record]:
        return [record for record in self.records if record not in self.dropped]

    def write(self, dates: Mapping[str, datetime | None], first: str, added: str) -> None:
        """Fills `edits`. `dates` has the periods after the roll, in order, with any dates."""
        self._dates, table = dates, self.table
        if table.across:
            self._shift_columns(first, added)
        freed = [n for n, line in self._lines.items() if all(self._has_gone(record) for record in line)]
        for number in freed:
            self.edits |= {Cell(table.tab, number, at): Typed(None) for at in self.span()}
        free = self._free_rows(freed)
        sums: dict[int, float] = defaultdict(float)
        if table.matrix:
            self._write_matrix(free)
        for record in () if table.matrix else self.kept():
            number = record.source.number if record.source else 0
            if self._stays_on_its_line(record):
                self._write_in_line(record, number)
            else:
                if not record.is_new:
                    self.edits[self._across_cell(number, str(record.values[self.time]))] = Typed(None)
                self._write_line(record, number := next(free))
            if (
                isinstance(figure := record.values.get(table.schema.across), float)
                and record.values[self.time]
            ):
                sums[number] += figure
        self._refresh_totals(sums)

    def _write_matrix(self, free: Iterator[int]) -> None:
        """Cells stay on one line as long as they agree in all but their figure and their heading."""
        main, axis = self.table.schema.across, AXES[self.table.schema.name][1]
        lines: dict[tuple[object, ...], int] = {}
        for record in self.kept():
            if not (source := record.source):
                continue
            cell, shared = source.cell(main), record.typed - {main, axis}
            if record.is_new or shared:
                if not record.is_new:
                    self.edits[cell] = Typed(None)
                line = (source.number, *(record.values[name] for name in sorted(shared)), *sorted(shared))
                if line not in lines:
                    lines[line] = next(free)
                    self._write_line(replace(record, typed=shared), lines[line])
                cell = replace(cell, row=lines[line])
            elif not record.typed:
                continue
            self.edits[cell] = self._entry(record, main)

    def _has_gone(self, record: Record) -> bool:
        """A line that is laid out across stays for the periods to come, unless its key has another."""
        if record not in self.dropped or not self.is_across(record):
            return record in self.dropped
        group = self.group(*(record.values[name] for name in self._key))
        return any(each.source != record.source for rows in group.values() for each in rows)

    def is_across(self, record: Record) -> bool:
        return bool(self.table.across and record.source and self.table.is_across(record.source))

    def _stays_on_its_line(self, record: Record) -> bool:
        if not record.source or not (record.is_new or self.is_across(record)):
            return bool(record.source)
        line = self._lines[record.source.number]
        has_period = any(each.values[self.time] and not self.is_across(each) for each in line)
        return (
            bool(self.table.across)
            and not has_period
            and record.typed <= {self.time, self.table.schema.across}
        )

    def _write_in_line(self, record: Record, number: int) -> None:
        if not record.is_new and not self.is_across(record):
            self.edits |= {self._cell(number, name): self._entry(record, name) for name in record.typed}
        elif record.typed:
            place = self._across_cell(number, str(record.values[self.time]))
            self.edits[place] = self._entry(record, self.table.schema.across)

    def _write_line(self, record: Record, number: int) -> None:
        table, main = self.table, self.table.schema.across
        figures = {heading.column for heading in table.headings.values()}
        for at in self.span() if record.source else ():
            source = Cell(table.tab, record.source.number if record.source else 0, at)
            how = Copied(source, "value" if at in table.positions.values() else "filled")
            self.edits[Cell(table.tab, number, at)] = Typed(None, source) if at in figures else how
        names = record.typed | {name for name, at in self._positions.items() if name not in table.positions}
        names |= {name for name, at in table.positions.items() if self._is_edited(record, at)}
        if table.across and (self.is_across(record) or self.time not in table.positions):
            names -= {self.time, main}
            self.edits |= {self._cell(number, name): Typed(None) for name in table.positions.keys() & {main}}
            self.edits[self._across_cell(number, str(record.values[self.time]))] = self._entry(record, main)
        for name in sorted(names):
            if name in self._positions or record.values[name] is not None:
                self.edits[self._cell(number, name)] = self._entry(record, name)

    def _is_edited(self, record: Record, at: int) -> bool:
        """By `change_line`, which a copy of the cell as it was would miss."""
        edit = record.source and self.edits.get(Cell(self.table.tab, record.source.number, at))
        return isinstance(edit, Typed) and edit.value is not None

    def _entry(self, record: Record, name: str) -> Edit:
        source = record.source.cell(name) if record.source and name in record.source.columns else None
        if source and name not in record.typed and not self._is_edited(record, source.column):
            return Copied(source)
        if name == "Period" and record.values[name]:
            return self._period(str(record.values[name]), source)
        return Typed(_typed(record.values[name]), source)

    def _period(self, name: str, like: Cell | None) -> Typed:
        day = self._dates[name]
        model = self._raw(like.row, like.column) if like else None
        if isinstance(model, float) and re.fullmatch("[1-9][0-9]{0,8}", name):
            return Typed(float(name), like)
        return Typed(day if isinstance(model, datetime) and day else name, like)

    def _raw(self, row: int, column: int) -> Content:
        return plain(self._grid.at(row, column))

    def span(self) -> range:
        """The table's columns, the user's own among them."""
        table = self.table
        first = min([*table.positions.values(), *(each.column for each in table.across.values())], default=1)
        while self._raw(table.header_row, first - 1) is not None:
            first -= 1
        return range(first, table.last_column + 1)

    def _free_rows(self, freed: list[int]) -> Iterator[int]:
        yield from sorted(freed)
        span = self.span()
        for number in count(self.table.header_row + 1):
            if all(self._raw(number, at) is None for at in span):
                yield number

    def _new_column(self, heading: str | datetime | None, like: Cell) -> int:
        """On the right, or else beyond whatever stands there."""
        taken = {self.table.last_column, *self._positions.values(), *self._columns.values()}
        at, grid = max(taken) + 1, self._grid
        below = grid.rows[like.row - grid.first_row :]
        if any(raw not in (None, "") for row in below for raw in row[at - grid.first_column :][:2]):
            at = grid.first_column + max(map(len, grid.rows)) + 1
        self.edits[Cell(like.sheet, like.row, at)] = Typed(heading, like)
        return at

    def _cell(self, number: int, name: str) -> Cell:
        table = self.table
        if name not in self._positions:
            self._positions[name] = self._new_column(
                name, Cell(table.tab, table.header_row, max(table.positions.values()))
            )
        return Cell(table.tab, number, self._positions[name])

    def _across_cell(self, number: int, period: str) -> Cell:
        if period not in self._columns:
            like = next(iter(self.table.across.values()))
            heading = self._period(period, like).value
            self._columns[period] = self._new_column(
                heading if isinstance(heading, datetime) else period, like
            )
        return Cell(self.table.tab, number, self._columns[period])

    def _shift_columns(self, first: str, added: str) -> None:
        """Each period moves to the column of the one before, and the last column takes the new period."""
        across, tab = self.table.across, self.table.tab
        if first not in across:
            return
        periods = [name for name in self._dates if name in across and name != first]
        places = sorted(across.values(), key=lambda heading: heading.column)
        self._columns = {name: place.column for name, place in zip([*periods, added], places, strict=True)}
        lines = self._named_rows()
        rows = range(self.table.header_row + 1, max(lines, default=0) + 2)  # with a total under the last
        for name, place in zip(periods, places, strict=False):
            old = across[name]
            is_bare = any(each.start is None for each in spans_of(self._raw(old.row, old.column)))
            self.edits[place] = Typed(name) if is_bare else Copied(old)
            for number in rows:
                how = Copied(Cell(tab, number, old.column), "moved" if number in lines else "filled")
                if number in lines or self._raw(number, old.column) is not None:
                    self.edits[Cell(tab, number, place.column)] = how
                elif self._raw(number, place.column) is not None:
                    self.edits[Cell(tab, number, place.column)] = Refreshed(None)
        self.edits[places[-1]] = self._period(added, places[-1])
        for number in rows:
            if number in lines or self._raw(number, places[-1].column) is not None:
                blank = Typed(None) if number in lines else Refreshed(None)
                self.edits[Cell(tab, number, places[-1].column)] = blank
        # Each heading now has its own year, and one that stands above would be over the wrong months.
        for above in (Cell(tab, place.row - 1, place.column) for place in places):
            if any(each.unit == "year" for each in spans_of(self._raw(above.row, above.column))):
                self.edits[above] = Typed(None)
        for at in set(self.span()).difference(self._positions.values(), self._columns.values()):
            if spans_of(self._raw(places[0].row, at)):
                message = "The periods have moved one column to the left. Check this total, and its heading."
                self.warnings.append(warning(Cell(tab, places[0].row, at), message))

    def _named_rows(self) -> set[int]:
        """With those that have no figure, but may have formulas which show nothing yet."""
        table, grid = self.table, self._grid
        names = [at for name, at in table.positions.items() if name in self._key][:2]
        rows = range(table.header_row + 1, grid.first_row + len(grid.rows))
        return {*self._lines, *(row for row in rows if all(self._raw(row, at) is not None for at in names))}

    def _refresh_totals(self, sums: Mapping[int, float]) -> None:
        """A column that added up each line still does. Other totals are cleared, lest they pass for rows."""
        table = self.table
        self.edits |= {cell: Typed(None) for cell in table.sum_cells if self.edits}
        if not table.across or not self._lines:
            return
        figures = {n: [self._raw(n, each.column) for each in table.across.values()] for n in self._lines}
        before = {n: sum(each for each in row if isinstance(each, float)) for n, row in figures.items()}

        def holds(number: int, at: int, total: float) -> bool:
            return isinstance(typed := self._raw(number, at), float) and isclose(typed, total)

        main = {cell.column for cell in table.sum_cells if cell.row in self._lines}
        for at in main.union(set(self.span()).difference(self._positions.values(), self._columns.values())):
            if all(holds(number, at, total) for number, total in before.items()) and inf not in sums.values():
                after = {number: sums.get(number, 0.0) for number in {*before, *sums}}
                if holds(below := max(before) + 1, at, sum(before.values())):
                    after[below] = sum(sums.values())
                self.edits |= {Cell(table.tab, n, at): Refreshed(total) for n, total in after.items()}
                if at in main:  # beside a single figure, it would pass for that of every other period
                    self.edits[Cell(table.tab, table.header_row, at)] = Typed("Total")


def time_column(table: Table) -> str | None:
    columns = (each for each in table.schema.columns if each.refers_to and each.refers_to[0] == "Periods")
    return next((each.name for each in columns), None)


def _key(value: Value) -> str | None:
    return None if value is None else name_key(str(value))


def _typed(value: Value) -> str | float | None:
    return "no limit" if value == inf else value if isinstance(value, str | float) else None
