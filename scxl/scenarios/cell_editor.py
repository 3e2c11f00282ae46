"""A scenario's changes as the cells that a planner would edit to get the same thing."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf
from typing import TypeVar

from scxl.domain.cells import Cell, Grid, Row
from scxl.domain.problems import Problem, warning
from scxl.domain.schema import LIMITS, PERIODS, SETTINGS
from scxl.domain.sheet_types import Column
from scxl.domain.wording import count, quoted
from scxl.reading.labels import find_setting, find_sheet, hint
from scxl.reading.matrices import AXES
from scxl.reading.names import label_key, name_key
from scxl.reading.tables import Tables, read_tables
from scxl.reading.values import Content, Value, as_name, is_one_range, plain
from scxl.reading.where import Comparable, Condition, comparable
from scxl.scenarios.edited_cells import Edits, content_at, edited, last_used
from scxl.scenarios.own_rows import NewLines, general_rows, sharing_a_line
from scxl.scenarios.scenario_sheet import Amount, Change, Mistake, no_such_column

_T = TypeVar("_T")


class Editor:
    """Applies changes in order, each to the result of those before. `grids` and `tables` stay as they are."""

    def __init__(self, grids: Sequence[Grid], tables: Tables) -> None:
        self.edits: Edits = {}
        self.causes: dict[Cell, Row] = {}  # the Scenarios row behind each changed value
        self.warnings: list[Problem] = []
        self._grids = {grid.name: grid for grid in grids}
        self._tables = tables
        self._is_stale = False  # whether there are edits that `_tables` does not have
        self._added_columns: dict[str, dict[str, int]] = {}
        self._added_settings: dict[str, Cell] = {}
        self._in_points: set[Column] = set()

    def apply(self, change: Change) -> None:
        """Raises Mistake if the change cannot be made."""
        if change.sheet == SETTINGS.name:
            chosen = column = [self._setting(change.column)]
        else:
            table = self._tables[change.sheet]
            if change.header and table.column_headed(change.header) != change.column:
                raise no_such_column(change.row, "Column", table.schema, change.header)
            self.edits |= dict.fromkeys(table.sum_cells)
            matching = self._rows_to_change(change)
            column = self._column(change.sheet, change.column.name)
            chosen = list(dict(column[at] for at in matching).items())
            for other in table.schema.columns:
                if other.name in table.positions and is_one_range(change.column, other):
                    self._write_out(other, self._column(change.sheet, other.name))
        self._is_stale = True
        is_in_points = self._write_out(change.column, column)
        blanks = 0
        for cell, old in chosen:
            if change.action != "set" and old is None and change.column.default is None:
                blanks += 1
            else:
                self.edits[cell] = _new_value(change, old, is_in_points)
                self.causes[cell] = change.row
        if blanks:
            self._report_blanks(change, blanks, len(chosen))

    def _report_blanks(self, change: Change, blanks: int, rows: int) -> None:
        blank = f"{change.column.name} is blank ({change.column.blank_means})"
        if blanks == rows:
            message = f"{blank} in every matching row, so there is nothing to {change.action}. Use set."
            raise Mistake(change.row, "Action", message)
        if change.sheet == LIMITS.name and change.column.name in ("Min", "Max"):  # on any one of its rows
            return
        message = f"{blank} in {count(blanks, 'matching row')} of {change.sheet}, and stays blank there."
        self.warnings.append(warning(change.row.cell("Column"), message))

    def _rows_to_change(self, change: Change) -> list[int]:
        """A row that also holds in other periods first gets a copy for those that are meant."""
        table = self._tables[change.sheet]
        times = self._times(change)
        if self._is_stale and (times or table.headings):
            self._read_again()
            table = self._tables[change.sheet]
        for column, names in times.items():
            self._copy_general_rows(change, column, names)
        matching = self._matching_rows(change)
        table = self._tables[change.sheet]
        if (
            table.across
            and change.column.name == "Period"
            and any(table.is_across(table.rows[at]) for at in matching)
        ):
            message = f"{change.sheet} has the periods across, so there is no Period to change."
            raise Mistake(change.row, "Column", f"{message} Change {table.schema.across} in each period.")
        if table.matrix and change.column.name == AXES[change.sheet][1]:
            message = (
                f"{change.sheet} has its {change.column.name} across the top, where it cannot be changed."
            )
            raise Mistake(change.row, "Column", f"{message} Give it a row for each.")
        if change.column.name == table.schema.across or not table.headings:
            return matching
        if shared := sharing_a_line(table, matching):
            self._add_lines(change.sheet, shared, NewLines.move)
            matching = self._matching_rows(change)
            table = self._tables[change.sheet]
        # What is left to share a line is a general row, with periods beside it that are not meant.
        lines, meant = {table.rows[at].number for at in matching}, set(matching)
        if others := [at for at, row in enumerate(table.rows) if row.number in lines and at not in meant]:
            self._add_lines(change.sheet, others, NewLines.move)
            matching = self._matching_rows(change)
        return matching

    def _times(self, change: Change) -> dict[str, list[str]]:
        """The periods or tax years that Where allows, as Periods spells them."""
        times: dict[str, list[str]] = {}
        for each in change.where:
            column = self._tables[change.sheet].column_headed(each.field)
            is_time = column and column.refers_to and column.refers_to[0] == PERIODS.name
            if column and is_time and each.text:
                places = self._places(change, column.name, each.text)
                allowed = times.get(column.name, places)
                times[column.name] = [name for name in allowed if each.holds(places[name], 0.0)]
        return times

    def _places(self, change: Change, column: str, text: str) -> dict[str, float]:
        """How far each period or tax year comes after this one, in the order of Periods."""
        named = name_key(self._listed(change, column, text))
        names = {name_key(str(name)): str(name) for name in self._tables[PERIODS.name].values[column] if name}
        start = list(names).index(named)
        return {name: float(at - start) for at, name in enumerate(names.values())}

    def _listed(self, change: Change, column: str, text: str) -> str:
        if self._is_stale and any(cell.sheet == self._tables[PERIODS.name].tab for cell in self.edits):
            self._read_again()
        timeline = self._tables.timeline
        names = {name_key(str(name)): str(name) for name in self._tables[PERIODS.name].values[column] if name}
        if found := timeline.find(text) if column == "Period" else names.get(name_key(text)):
            return found
        advice = hint(text, list(names.values())) if names else "It lists none."
        message = f"There is no {column.lower()} {quoted(text)} in Periods. {advice}"
        raise Mistake(change.row, "Where", (column == "Period" and timeline.ambiguity(text)) or message)

    def _copy_general_rows(self, change: Change, column: str, times: list[str]) -> None:
        """With all the scales of a price, since a period's rows replace the general ones whole."""
        table = self._tables[change.sheet]
        others = tuple(
            each for each in change.where if table.column_headed(each.field) != table.schema.column(column)
        )
        matching = self._matching_rows(replace(change, where=others))
        owners = [name_key(str(name)) for name in table.values[column]]
        copied = []
        for time in times:
            wanted = name_key(time)
            keys = general_rows(table, column, (at for at, owner in enumerate(owners) if owner == wanted))
            meant = {keys[at] for at in matching if at in keys}
            copied += [(at, time) for at, key in keys.items() if key in meant]
        counted_over = table.values.get("Counted over")
        if counted_over and any(counted_over[at] == "year" for at, _ in copied):
            message = "These scales are Counted over the year, so one period cannot have others."
            raise Mistake(change.row, "Where", f"{message} Remove the Period.")
        if copied:
            position = self._position(change.sheet, column)
            self._add_lines(change.sheet, copied, lambda lines, row: lines.copy(row[0], position, row[1]))

    def _add_lines(self, sheet: str, rows: list[_T], add: Callable[[NewLines, _T], None]) -> None:
        table = self._tables[sheet]
        lines = NewLines(self._grids[table.tab], table)
        for row in rows:
            add(lines, row)
        self.edits |= lines.edits
        self._read_again()

    def _read_again(self) -> None:
        grids = edited(list(self._grids.values()), self.edits)
        self._grids, self._tables = {grid.name: grid for grid in grids}, read_tables(grids)
        self._added_columns, self._added_settings, self._is_stale = {}, {}, False

    def _matching_rows(self, change: Change) -> list[int]:
        table = self._tables[change.sheet]
        if not table.rows:
            raise Mistake(
                change.row, "Sheet", f"{change.sheet} has no rows to change. Add the row there first."
            )
        matching = list(range(len(table.rows)))
        for condition in change.where:
            keys, wanted = self._keys(change, condition)
            meeting = {key for key in set(keys) if condition.holds(key, wanted)}
            if not meeting:
                cells = self._spellings(change, condition.field)
                names = {as_name(plain(cell)) for cell in cells if cell is not None}
                advice = (
                    hint(condition.text, sorted(names)) if condition.sign == "=" else "Change the number."
                )
                message = f"No row of {change.sheet} has {condition}."
                raise Mistake(
                    change.row, "Where", f"{message} {advice if names else 'That column is blank.'}"
                )
            matching = [at for at in matching if keys[at] in meeting]
        if not matching:
            message = f"No row of {change.sheet} meets all of these conditions at once. Remove or change one."
            raise Mistake(change.row, "Where", message)
        return matching

    def _keys(self, change: Change, condition: Condition) -> tuple[list[Comparable], Comparable]:
        """Each row's value in the condition's column, and what it is compared with."""
        column = self._tables[change.sheet].column_headed(condition.field)
        if column and column.name in ("Period", "Tax year") and condition.sign != "=":
            places = self._places(change, column.name, condition.text)
            after = {comparable(column, name): place for name, place in places.items()}
            return [after.get(comparable(column, cell)) for cell in self._spellings(change, column.name)], 0.0
        if column and column.name == "Period" and condition.text:
            condition = replace(condition, text=self._listed(change, column.name, condition.text))
        cells = self._spellings(change, condition.field)
        try:
            return [comparable(column, cell) for cell in cells], condition.wanted(column)
        except ValueError as refusal:
            raise Mistake(change.row, "Where", str(refusal)) from None

    def _spellings(self, change: Change, header: str) -> Sequence[Value | Content]:
        """The values in one of scxl's columns, or in one of the user's own, such as Region."""
        table = self._tables[change.sheet]
        if column := table.column_headed(header):
            is_there = column.name in table.positions or column.name in self._added_columns.get(
                change.sheet, ()
            )
            if is_there and not table.headings:
                return [value for _, value in self._column(change.sheet, column.name)]
            return table.values[column.name]
        grid = self._grids[table.tab]
        for at, label in enumerate(grid.rows[table.header_row - grid.first_row], grid.first_column):
            if isinstance(label, str) and label_key(label) == label_key(header):
                return [self._content(Cell(table.tab, row.number, at)) for row in table.rows]
        raise no_such_column(change.row, "Where", table.schema, header)

    def _column(self, sheet: str, name: str) -> list[tuple[Cell, Value]]:
        """The cells of a column with their values so far."""
        table = self._tables[sheet]
        cells = [
            Cell(table.tab, row.number, row.columns.get(name) or self._position(sheet, name))
            for row in table.rows
        ]
        return [
            (cell, self.edits.get(cell, old)) for cell, old in zip(cells, table.values[name], strict=True)
        ]

    def _position(self, sheet: str, name: str) -> int:
        """A column that the sheet lacks is added on the right."""
        table = self._tables[sheet]
        added = self._added_columns.setdefault(sheet, {})
        if name not in table.positions and name not in added:
            last = last_used(self._grids[table.tab])[1]
            # An empty column keeps it from being taken for part of a side table.
            added[name] = last + (last > table.last_column) + len(added) + 1
            self.edits[Cell(table.tab, table.header_row, added[name])] = name
        return table.positions.get(name) or added[name]

    def _setting(self, setting: Column) -> tuple[Cell, Value]:
        table = self._tables[SETTINGS.name]
        for row, name, value in zip(table.rows, table.values["Setting"], table.values["Value"], strict=True):
            if find_setting(str(name)) == setting:
                return row.cell("Value"), self.edits.get(row.cell("Value"), value)
        if setting.name not in self._added_settings:
            self._added_settings[setting.name] = self._add_setting(setting.name)
        cell = self._added_settings[setting.name]
        return cell, self.edits.get(cell)

    def _add_setting(self, name: str) -> Cell:
        """A new row under everything else on Settings, with the header and the sheet if they are missing."""
        table = self._tables[SETTINGS.name]
        tab = table.tab or next((tab for tab in self._grids if find_sheet(tab) is SETTINGS), SETTINGS.name)
        last_row = last_used(self._grids[tab])[0] if tab in self._grids else 0
        positions = table.positions
        if not {"Setting", "Value"} <= positions.keys():
            positions, last_row = {"Setting": 1, "Value": 2}, last_row + 1
            self.edits |= {Cell(tab, last_row, at): header for header, at in positions.items()}
        row = last_row + len(self._added_settings) + 1
        self.edits[Cell(tab, row, positions["Setting"])] = name
        return Cell(tab, row, positions["Value"])

    def _write_out(self, column: Column, cells: list[tuple[Cell, Value]]) -> bool:
        """Pin down numbers such as 35 (for 35%) or "1,000", whose meaning hangs on the cells being changed.

        Returns whether the user writes this column in percentage points.
        """
        for cell, value in cells:
            if cell in self.edits or not isinstance(value, float) or value == inf:
                continue
            if (content := self._content(cell)) != value:
                self.edits[cell] = value
                if column.kind == "rate" and isinstance(content, float):
                    self._in_points.add(column)
        return column in self._in_points

    def _content(self, cell: Cell) -> Content:
        return content_at(self._grids.get(cell.sheet), cell)


def _new_value(change: Change, old: Value, is_in_points: bool) -> str | float | None:
    if not isinstance(change.value, Amount):
        return change.value
    number = change.value.number
    if is_in_points and change.action != "multiply" and not change.value.is_percentage and abs(number) >= 1:
        number /= 100
    if change.action != "set":
        start = change.column.default if old is None else old
        if not isinstance(start, float) or start == inf:
            return "no limit" if number or change.action == "add" else 0.0
        # To Excel's 15 digits, so that 100 × 1.1 is the 110 that a planner would type.
        number = float(f"{start + number if change.action == 'add' else start * number:.15g}")
    return "no limit" if number == inf else number
