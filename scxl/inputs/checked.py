"""The checks that the schema alone defines, and the rows that pass them.

One mistake gets one message. A bad number becomes NaN, which fails no later comparison. A row with a
bad name is set aside, and later checks ask `in_doubt` before they complain that something is missing.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import fields, replace
from functools import cache
from itertools import product
from typing import Any, TypeVar

from scxl.domain.calendar import NO_PERIODS
from scxl.domain.cells import Cell, Row
from scxl.domain.problems import Problem, Severity, error, warning
from scxl.domain.schema import SHEETS, SITES
from scxl.domain.sheet_types import Column, Sheet, field_name
from scxl.domain.wording import amount, listed, quoted
from scxl.inputs.problem_list import Cause, in_reading_order
from scxl.inputs.site_sets import SiteSets, type_like
from scxl.inputs.timetable import Span, Timetable
from scxl.reading.labels import HOW_TO_UPGRADE
from scxl.reading.names import Speller, name_key
from scxl.reading.tables import OwnColumn, Table, Tables
from scxl.reading.time_spans import mistakable_for
from scxl.reading.values import SURE_RESIDUE, Invalid, Value, parse_value

# Sums of billions are off by this much.
_LARGEST_RESIDUE = 1e-6
# What people type for "no limit", and what solvers take for it.
_AS_GOOD_AS_INFINITE = 1e20
_Record = TypeVar("_Record")


class Checked:
    """Tables whose names are spelled as where they are declared, and whose defaults are filled in."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.problems: list[Problem] = []
        self.timetable = Timetable(NO_PERIODS)  # until Periods has been checked
        self._reported: set[tuple[str, str, str]] = set()
        self._causes: dict[Problem, Cause] = {}
        self._rows: dict[str, list[Row]] = {}
        self._values: dict[str, dict[str, list[Any]]] = {}
        self.as_typed: dict[str, dict[str, list[Any]]] = {}  # with the residue that `_values` leaves out
        self._unchecked: dict[str, dict[str, list[Value]]] = {}
        self._set_aside: dict[str, list[dict[str, Any]]] = {}
        self._doubts: dict[tuple[str, ...], set[tuple[Any, ...]]] = {}
        # By column name, then by key: each name as it is first written.
        self._spellings: dict[str, dict[str, str]] = {}
        self._lost_names: dict[str, set[str]] = {}
        self._spellers: dict[str, Speller] = {}
        self.has_gaps = False
        # By sheet: the user's own columns that Limits reads, with each site's or item's cell.
        self.own_columns: dict[tuple[str, OwnColumn], dict[str, Any]] = {}
        self._site_types: dict[str, str] = {}
        self._namesakes: set[str] = set()  # each is the name of sites of two types
        self.site_sets = SiteSets()
        self.setting_rows: dict[str, Row] = {}
        self.implied: set[str] = set()  # the sheets whose rows nobody typed
        self.misplaced: set[str] = set()  # the sites whose coordinates have an error

    @property
    def has_errors(self) -> bool:
        return any(problem.severity == "error" for problem in self.problems)

    def error(self, place: Cell | str, message: str, cause: Cause | None = None) -> None:
        self._report(error(place, message), cause)

    def warn(self, place: Cell | str, message: str, cause: Cause | None = None) -> None:
        self._report(warning(place, message), cause)

    def report_gap(self, cell: Cell, message: str, cause: Cause | None = None) -> None:
        """An error that a missing row would cure, and that may be why other rows seem to have no effect."""
        self.error(cell, message, cause)
        self.has_gaps = True

    def has_problem(self, cell: Cell, severity: Severity) -> bool:
        return (severity, cell.sheet, cell.address) in self._reported

    def _report(self, problem: Problem, cause: Cause | None) -> None:
        self.problems.append(problem)
        self._reported.add((problem.severity, problem.sheet, problem.cell))
        if cause:
            self._causes[problem] = cause
            self.has_gaps |= bool(cause.headline)

    def absence(self, sheet: str) -> Cause | None:
        """The cause of all that follows from it, if the sheet has no rows."""
        table = self.tables[sheet]
        state = "has no rows" if table.tab else "is missing"
        return None if table.rows else Cause(sheet, f"The {sheet} sheet {state}.")

    def in_order(self, problems: Iterable[Problem]) -> list[Problem]:
        names = (name for spellings in self._spellings.values() for name in spellings.values())
        return in_reading_order(problems, self._causes, names)

    @property
    def is_incomplete(self) -> bool:
        return self.has_gaps or any(map(self.in_doubt, self._rows))

    def rows(self, sheet: str, *columns: str) -> Iterator[tuple[Any, ...]]:
        """For each usable row: its Row, then its values in these columns."""
        return zip(self._rows[sheet], *(self._values[sheet][name] for name in columns), strict=True)

    def blanks(self, sheet: str, column: str) -> list[bool]:
        """For each usable row, whether the cell was left blank."""
        return [value is None for value in self._unchecked[sheet][column]]

    def keys(self, sheet: str, columns: Sequence[str] = ()) -> list[tuple[Any, ...]]:
        """For each usable row: what it is about, whatever the period. That is its key, unless `columns`."""
        columns = columns or [name for name in SHEETS[sheet].key if name not in ("Period", "Tax year")]
        return list(zip(*(self._values[sheet][name] for name in columns), strict=True))

    def times(self, sheet: str) -> list[str | None]:
        return self._values[sheet][self._time_column(sheet)]

    def spans(self, sheet: str, columns: Sequence[str] = ()) -> list[Span]:
        """For each usable row, the periods in which it holds. `columns` are as for `keys`."""
        if not any(times := self.times(sheet)):
            return [self.timetable.always] * len(times)
        return self.timetable.spans(self.keys(sheet, columns), times, self._time_column(sheet))

    def _time_column(self, sheet: str) -> str:
        return "Period" if "Period" in self._values[sheet] else "Tax year"

    def dated_records(self, record: type[_Record], sheet: str) -> list[_Record]:
        """One for each row that holds in some period. `period` is the first; the timetable has them all."""
        timetable, spans = self.timetable, self.spans(sheet)
        firsts = [span and timetable.first(span) for span in spans]
        records = zip(self.records(record, sheet, period=firsts), spans, strict=True)
        return [timetable.hold(each, span) for each, span in records if span]

    def records(self, record: type[_Record], sheet: str, **given: list[Any]) -> list[_Record]:
        """One for each usable row. Each field comes from the column of its name, and `name` from the key."""
        schema, values = SHEETS[sheet], self._values[sheet]
        naming = next(name for name in reversed(schema.key) if name != "Period")
        by_field = {"row": self._rows[sheet], "name": values[naming]}
        for column in schema.columns:
            cells, is_flag = values[column.name], column.choices == ("yes", "no")
            by_field[field_name(column.name)] = [cell == "yes" for cell in cells] if is_flag else cells
        by_field |= given
        wanted = (by_field[field.name] for field in fields(record) if field.init)  # type: ignore[arg-type]
        return list(map(record, *wanted))

    def is_missing(self, sheet: str) -> bool:
        """Whether the sheet as a whole has an error, which stands for all that follow from it."""
        table = self.tables[sheet]
        return table.unreadable or (table.schema.required and not table.rows)

    def in_doubt(self, sheet: str, **names: str | None) -> bool:
        """Whether a row that could not be used may have had these names. A blank may be any name."""
        if self.is_missing(sheet):
            return True
        if not self._set_aside[sheet]:
            return False
        question = (sheet, *names)
        if question not in self._doubts:
            self._doubts[question] = {tuple(row[name] for name in names) for row in self._set_aside[sheet]}
        return any(
            guess in self._doubts[question] for guess in product(*((name, None) for name in names.values()))
        )

    def add(self, sheet: Sheet) -> None:
        """Checks one sheet. The sheets that it refers to must have been added."""
        table = self.tables[sheet.name]
        # A column that this format lacks is blank, and so takes its default.
        as_read = {column.name: column for column in table.schema.columns}
        sheet = replace(sheet, columns=tuple(as_read.get(column.name, column) for column in sheet.columns))
        self.problems += table.problems
        if table.schema.required and not table.unreadable and (absence := self.absence(sheet.name)):
            needs = listed([column.name for column in sheet.columns if column.required])
            other = f" Or leave it out. {HOW_TO_UPGRADE}" * (not sheet.required)
            self.error(table.tab or sheet.name, f"{absence.headline} It needs rows with {needs}.{other}")
        values = {column.name: self._checked_column(table, column) for column in sheet.columns}
        unusable = {
            at
            for column in sheet.columns
            if column.kind == "name" or (column.kind == "choice" and column.required)
            if Invalid.CELL in values[column.name]
            for at, value in enumerate(values[column.name])
            if value is Invalid.CELL
        }
        vague = {Invalid.CELL, *self.site_sets.in_use}
        self._set_aside[sheet.name] = [
            {name: None if column[at] in vague else column[at] for name, column in values.items()}
            for at in unusable
        ]
        unusable |= self._check_duplicates(table, values, unusable)
        rows, unchecked = table.rows, table.values
        if unusable:
            kept = [at for at in range(len(rows)) if at not in unusable]
            rows = [rows[at] for at in kept]
            values = {name: [column[at] for at in kept] for name, column in values.items()}
            unchecked = {name: [unchecked[name][at] for at in kept] for name in values}
        self._rows[sheet.name], self.as_typed[sheet.name] = rows, values
        self._unchecked[sheet.name] = unchecked
        values = self._values[sheet.name] = values | _without_residue(sheet, values)
        for low, high in ((column.name, column.at_most) for column in sheet.columns if column.at_most):
            values[low] = [
                least
                if least is None or most is None or least <= most
                else self.check_order(
                    row, (low, least), (high, most), is_rate=sheet.column(low).kind == "rate"
                )
                for row, least, most in self.rows(sheet.name, low, high)
            ]
        if len(sheet.key) == 1:
            (listing,) = sheet.key
            self._lost_names[listing] = set(self._spellings.get(listing, {}).values()) - set(values[listing])
        if sheet.name == SITES.name:
            self._site_types = dict(zip(values["Site"], values["Type"], strict=True))
            self.site_sets = SiteSets(self.rows(SITES.name, "Site", "Type", "Group"))
            self._lost_names["Site"] |= self._namesakes

    def check_order(
        self, row: Row, low: tuple[str, float], high: tuple[str, float], *, is_rate: bool = False
    ) -> float:
        """Each of `low` and `high` is a column and its value. Returns the low value to use."""
        if low[1] > high[1]:
            if differ_by_residue(low[1], high[1]):
                return high[1]
            if self.has_problem(row.cell(low[0]), "error"):  # in another period of a line laid out across
                return low[1]
            least, most = (
                f"{amount(100 * each)}%" if is_rate else amount(each) for each in (low[1], high[1])
            )
            self.error(
                row.cell(low[0]),
                f"{low[0]} ({least}) is above {high[0]} ({most}) in {row.cell(high[0])}. "
                "Lower the first, or raise the second.",
            )
        return low[1]

    def check_number(self, column: Column, value: float, cell: Cell, largest: float = 0.0) -> float:
        """The number to use, which is NaN if it is out of range. `largest` is the column's."""
        # Beside figures that are tiny too, a speck below 0 is a negative number.
        is_dwarfed = largest <= 0 or -value < largest * 1e-6
        if 0 < -value < (_LARGEST_RESIDUE if is_dwarfed and not column.minimum else SURE_RESIDUE):
            return 0.0
        if value > column.maximum and differ_by_residue(value, column.maximum):
            return float(column.maximum)
        if value < 0 and not column.minimum:
            self.error(cell, f"{column.name} cannot be negative ({amount(value)}). Type 0 or more.")
        elif not column.minimum <= value <= column.maximum:
            is_low = value < column.minimum
            typed, bound = (
                f"{amount(each * 100)}%" if column.kind == "rate" else amount(each)
                for each in (value, column.minimum if is_low else column.maximum)
            )
            side, cure = ("must be at least", "larger") if is_low else ("can be at most", "smaller")
            self.error(cell, f"{column.name} is {typed}, but {side} {bound}. Type a {cure} number.")
        elif column.whole and value < _AS_GOOD_AS_INFINITE:
            if math.isclose(value, round(value), rel_tol=1e-12, abs_tol=SURE_RESIDUE):
                return float(round(value))
            self.error(cell, f"{column.name} is {amount(value)}, but counts whole {column.unit}. Round it.")
        elif value < _AS_GOOD_AS_INFINITE:
            return value + 0.0  # turns -0.0 into 0.0
        else:
            return math.inf
        return math.nan

    def _checked_column(self, table: Table, column: Column) -> list[Any]:
        values = table.values[column.name]
        if column.kind in ("any", "text"):
            return values
        if column.refers_to and column.default:  # the sole item, as Items spells it
            spelled = self._spellings.get(column.name, {}).get(name_key(str(column.default)), Invalid.CELL)
            column = replace(column, default=spelled)  # type: ignore[arg-type]
        if column.name not in table.positions and not any(value is not None for value in values):
            return [column.default] * len(values)
        # Most values recur, so a good one is checked once.
        passed: dict[Value, Any] = {} if column.required else {None: column.default}
        largest = cache(lambda: max((each for each in values if isinstance(each, float)), default=0.0))
        checked = []
        for row, value in zip(table.rows, values, strict=True):
            if value in passed:
                checked.append(passed[value])
                continue
            result = self._checked_value(column, value, row, largest)
            if result is Invalid.CELL and column.kind != "name":
                result = math.nan if column.is_numeric else result if column.required else column.default
            elif result is not Invalid.CELL and result == result:
                passed[value] = result
            checked.append(result)
        return checked

    def _checked_value(self, column: Column, value: Value, row: Row, largest: Callable[[], float]) -> Value:
        if value is Invalid.CELL:
            return value
        is_plain = column.is_numeric and not column.whole
        if type(value) is float and is_plain and 0 < value <= min(column.maximum, 1e15):
            return value
        cell = row.cell(column.name)
        try:
            # A scenario may have put anything here.
            value = parse_value(column, value)
        except ValueError as refusal:
            self.error(cell, str(refusal))
            return Invalid.CELL
        if value is None and column.required:
            self.error(cell, f"{column.name} is blank. Fill it in, or remove the row.")
            return Invalid.CELL
        if isinstance(value, float):
            return self.check_number(column, value, cell, largest() if value < 0 else 0.0)
        if value is None or column.kind == "choice":
            return value or column.default
        if column.refers_to:
            return self._check_reference(column, column.refers_to, value, cell)
        return self._spellings.setdefault(column.name, {}).setdefault(name_key(value), value)

    def _check_reference(self, column: Column, target: tuple[str, str], typed: str, cell: Cell) -> Value:
        sheet, listing = target
        declared = self._spellings.get(listing, {})
        name = declared.get(name_key(typed))
        if self._takes_sets(column):
            if name is None and (label := self._check_site_set(column, typed, cell)):
                return label
            if name and (problem := self.site_sets.hidden_by(name)):
                self._report(problem, None)
        if name is None:
            if not self.is_missing(sheet):
                self._report_unknown(column, target, typed, cell)
            return Invalid.CELL
        if name in self._lost_names.get(listing, ()):  # its own row has the error
            return Invalid.CELL
        return self._check_site_type(column, name, cell) if sheet == SITES.name else name

    def _takes_sets(self, column: Column) -> bool:
        return column.takes_sets and self.tables.version > 1

    def _report_unknown(self, column: Column, target: tuple[str, str], typed: str, cell: Cell) -> None:
        sheet, listing = target
        what, names = listing.lower(), list(self._spellings.get(listing, {}).values())
        if self._takes_sets(column) and self.site_sets.groups:
            what = "site or Group"
        if what not in self._spellers:
            sets = [*(group.label for group in self.site_sets.groups.values())] * (what != listing.lower())
            self._spellers[what] = Speller([*names, *sets])
        guess = self._spellers[what].nearest(typed)
        if guess and listing == "Period" and not mistakable_for(typed, [guess]):
            guess = None
        if self._takes_sets(column):
            guess = type_like(typed) or guess
        cure = f"Did you mean {quoted(guess)}? If not," if guess else "Correct it, or"
        message = f"There is no {what} {quoted(typed)} in {sheet}. {cure} add it there."
        if sheet == SITES.name and self.site_sets.find(typed):
            message += (
                f" A Type can stand for all its sites. {HOW_TO_UPGRADE}"
                if column.takes_sets
                else " A Group or a Type stands for its sites only in Lanes."
            )
        self.error(cell, message, self.absence(sheet) or Cause((listing, name_key(typed))))

    def _check_site_set(self, column: Column, typed: str, cell: Cell) -> Value:
        """The label of the Group or Type, if it is one."""
        if (named := self.site_sets.find(typed)) is None:
            is_lost = name_key(typed) in self._spellings.get("Group", {})  # its rows have the error
            return Invalid.CELL if is_lost else None
        if problem := self.site_sets.use(named, column, cell):
            self._report(problem, None)
        return Invalid.CELL if problem else named.label

    def _check_site_type(self, column: Column, site: str, cell: Cell) -> Value:
        site_type = self._site_types[site]
        if column.site_types and site_type not in column.site_types:
            allowed = listed([site_word(kind) for kind in column.site_types], "or")
            cure = "Name another site, or change its Type in Sites."
            if site_type == "customer" or "customer" in column.site_types:
                other = "customer" if site_type != "customer" else "plant"
                cure += (
                    f" If two sites share the name, list them there as {_apart(site, [site_type, other])}."
                )
            self.error(
                cell,
                f"{site} is {site_word(site_type)}, but {column.name} on this sheet must be {allowed}. "
                + cure,
                Cause(("Type", site)),
            )
            return Invalid.CELL
        return site

    def _check_duplicates(self, table: Table, values: dict[str, list[Any]], skipped: set[int]) -> set[int]:
        """Reports the rows that repeat an earlier row's key, and returns their indexes."""
        columns = table.schema.key
        keys = list(zip(*(values[name] for name in columns), strict=True))
        if len(set(keys)) == len(keys):
            return set()
        first: dict[tuple[Any, ...], int] = {}
        repeats, lines = set(), set()
        for at, key in enumerate(keys):
            if at not in skipped and first.setdefault(key, at) != at:
                repeats.add(at)
                if table.rows[at].number in lines:  # laid out across, a line is a row for each period
                    continue
                lines.add(table.rows[at].number)
                shared = [
                    f"{name} {quoted(value)}" for name, value in zip(columns, key, strict=True) if value
                ]
                cure = table.cures.get(table.rows[at].number, "Merge them, or remove one.")
                types = [values["Type"][each] for each in (first[key], at) if "Type" in values]
                if len(set(types)) > 1:
                    self._namesakes.add(key[0])
                    apart = _apart(key[0], types)
                    cure = f"Each site needs a name of its own, on every sheet: call them {apart}."
                self.error(
                    table.rows[at].cell(columns[0]),
                    f"This row repeats {table.rows[first[key]].cell(columns[0])}: "
                    f"both have {listed(shared)}. {cure}",
                )
        return repeats


def _without_residue(sheet: Sheet, values: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """The columns of quantities in which a speck above 0 would be a demand to meet or a minimum order."""
    names = [column.name for column in sheet.columns if column.unit == "units"]
    figures = {name: [value for value in set(values[name]) if value and value < math.inf] for name in names}
    largest = max((max(found) for found in figures.values() if found), default=0.0)
    speck = min(SURE_RESIDUE, largest * 1e-12)
    return {
        name: [0.0 if value and value < speck else value for value in values[name]]
        for name, found in figures.items()
        if found and min(found) < speck
    }


def _apart(name: str, types: list[str]) -> str:
    return listed([quoted(f"{name} {kind.replace('dc', 'DC')}") for kind in types])


def site_word(site_type: str) -> str:
    return {"dc": "a DC", "outlet": "an outlet"}.get(site_type, f"a {site_type}")


def differ_by_residue(first: float, second: float) -> bool:
    """By no more than arithmetic in binary leaves behind."""
    return math.isclose(first, second, rel_tol=1e-12)
