"""The Scenarios sheet as lists of changes. Its text is parsed, and never evaluated."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import product
from math import inf, prod

from scxl.domain.cells import Row
from scxl.domain.problems import Problem, error
from scxl.domain.schema import SETTINGS, SHEETS, sheets_of
from scxl.domain.sheet_types import Column, Sheet
from scxl.domain.wording import quoted
from scxl.reading.labels import HOW_TO_UPGRADE, find_column, find_setting, hint, settings_of
from scxl.reading.names import name_key
from scxl.reading.other_names import column_called
from scxl.reading.tables import Table
from scxl.reading.text_numbers import read_number
from scxl.reading.values import Invalid, Value, as_name, parse_value, sole_reading
from scxl.reading.where import Condition, parse_where
from scxl.report.scenarios import BASE, Swept

_MOST_SCENARIOS = 1_000
_EXAMPLE = "Site = DC 1; Item = Product 2"

_SWEEP = re.compile(r"(.{1,60}?) to (.{1,60}?)(?: step (.{1,60}))?", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Amount:
    number: float
    is_percentage: bool = False  # it was typed with a % sign, and `number` is the fraction

    def __str__(self) -> str:
        return f"{self.number * 100:.12g}%" if self.is_percentage else f"{self.number:.12g}"


def _read_amount(text: str) -> Amount:
    """Raises ValueError with a message for the user."""
    number = read_number(text)
    if number is None:
        raise ValueError(
            f"{quoted(text)} is not a number. Type a number, or a sweep such as: 0.8 to 1.2 step 0.1"
        )
    return Amount(sole_reading(text, number), number.is_percentage)


def _read_amounts(text: str) -> list[Amount]:
    """One number, or every step of a sweep. Raises ValueError with a message for the user."""
    sweep = _SWEEP.fullmatch(text)
    if sweep is None:
        return [_read_amount(text)]
    if sweep[3] is None:
        raise ValueError(f"The sweep {quoted(text)} needs a step, as in: 0.8 to 1.2 step 0.1")
    amounts = [_read_amount(part) for part in sweep.groups()]
    signs = {amount.is_percentage for amount in amounts if amount.number}
    if len(signs) > 1:
        raise ValueError(f"Write all three numbers of {quoted(text)} with a % sign, or none of them.")
    # In decimal, so that the last step of 0.1 lands exactly on 1.2.
    first, last, step = (Decimal(repr(amount.number)) for amount in amounts)
    if not step or not all(number.is_finite() for number in (first, last, step)):
        raise ValueError(f"The sweep {quoted(text)} never ends. Give it a step above 0.")
    step = abs(step) if last >= first else -abs(step)
    steps = (last - first) / step
    if steps >= _MOST_SCENARIOS:
        raise ValueError(
            f"The sweep {quoted(text)} has more than {_MOST_SCENARIOS:,} steps. Use a larger step."
        )
    return [Amount(float(first + step * at), True in signs) for at in range(int(steps) + 1)]


@dataclass(frozen=True, slots=True)
class Change:
    row: Row  # of the Scenarios sheet
    sheet: str
    where: tuple[Condition, ...]
    column: Column  # on Settings, the setting
    action: str
    value: Amount | str | None
    header: str = ""  # the Column cell, where it is another name for the column


@dataclass(frozen=True, slots=True)
class Scenario:
    name: str
    row: Row  # its first
    changes: tuple[Change, ...] = ()
    errors: tuple[Problem, ...] = ()  # with any, it cannot be solved
    swept: tuple[Swept, ...] = ()


class Mistake(Exception):
    """Something wrong in one cell of a Scenarios row."""

    def __init__(self, row: Row, column: str, message: str) -> None:
        super().__init__(message)
        self.problem = error(row.cell(column), message)


@dataclass(slots=True)
class _Draft:
    name: str
    row: Row
    steps: list[list[Change]] = field(default_factory=list)  # for each row, one change for each step
    errors: list[Problem] = field(default_factory=list)


def read_scenarios(table: Table) -> list[Scenario]:
    """In the sheet's order, with sweeps spelled out. A mistake spoils its own scenario and no other."""
    if table.unreadable:
        return []
    scenarios: dict[str, Scenario] = {}
    for draft in _drafts(table):
        if prod(map(len, draft.steps)) > max(_MOST_SCENARIOS - len(scenarios), 1):
            message = f"This sweep makes more than {_MOST_SCENARIOS:,} scenarios in all. Use larger steps."
            draft.errors.append(error(max(draft.steps, key=len)[0].row.cell("Value"), message))
        for scenario in _spell_out(draft):
            while name_key(scenario.name) in (*scenarios, name_key(BASE)):
                message = f"Another row of Plan scenarios is called {quoted(scenario.name)}. Rename this one."
                errors = scenario.errors or (error(draft.row.cell("Scenario"), message),)
                scenario = replace(scenario, name=f"{scenario.name} (row {draft.row.number})", errors=errors)
            scenarios[name_key(scenario.name)] = scenario
    return list(scenarios.values())


def _drafts(table: Table) -> list[_Draft]:
    reported: dict[str, list[Problem]] = {}
    for problem in table.problems:
        if problem.severity == "error":
            reported.setdefault(re.sub(r"\D", "", problem.cell), []).append(problem)
    drafts: dict[str, _Draft] = {}
    name = ""
    for at, row in enumerate(table.rows):
        cells = {column: values[at] for column, values in table.values.items()}
        # A row with no name may belong to the scenario above, which must not be solved without it.
        name = cells["Scenario"] if isinstance(cells["Scenario"], str) else name or f"Row {row.number}"
        draft = drafts.setdefault(name_key(name), _Draft(name, row))
        draft.errors += reported.get(str(row.number), ())
        blank = [column for column in ("Scenario", "Sheet", "Column", "Action") if cells[column] is None]
        draft.errors += (
            error(row.cell(column), f"{column} is blank. Fill it in on every row.") for column in blank
        )
        if not blank and Invalid.CELL not in cells.values():
            try:
                draft.steps.append(_changes(row, cells, table.version))
            except Mistake as mistake:
                draft.errors.append(mistake.problem)
    return list(drafts.values())


def _spell_out(draft: _Draft) -> Iterator[Scenario]:
    if draft.errors:
        yield Scenario(draft.name, draft.row, errors=tuple(draft.errors))
        return
    for changes in product(*draft.steps):
        swept = tuple(
            _swept(draft.name, change.value, change)
            for change, steps in zip(changes, draft.steps, strict=True)
            if len(steps) > 1 and isinstance(change.value, Amount)
        )
        name = f"{draft.name} ({', '.join(step.label for step in swept)})" if swept else draft.name
        yield Scenario(name, draft.row, changes, swept=swept)


def _swept(name: str, amount: Amount, change: Change) -> Swept:
    how = {"multiply": "the factor on ", "add": "what is added to "}.get(change.action, "")
    column = change.column.name
    what = f"the limit's {column}" if change.sheet == "Limits" else column
    return Swept(name, how + what, amount.number, str(amount))


def _changes(row: Row, cells: dict[str, Value], version: int) -> list[Change]:
    sheet = sheets_of(version).get(str(cells["Sheet"]))
    if sheet is None:
        raise Mistake(row, "Sheet", f"{cells['Sheet']} is not read in format {version}. {HOW_TO_UPGRADE}")
    try:
        where = parse_where(str(cells["Where"] or ""), _EXAMPLE)
    except ValueError as refusal:
        raise Mistake(row, "Where", str(refusal)) from None
    if version == 1 and any(each.sign != "=" for each in where):
        message = f"Write it like this: {_EXAMPLE}. Or compare numbers with < and >."
        raise Mistake(row, "Where", f"{message} {HOW_TO_UPGRADE}")
    header, action = str(cells["Column"]), str(cells["Action"])
    column = _setting(row, where, header, version) if sheet is SETTINGS else find_column(sheet, header)
    other_name = header if column is None and version > 1 else ""
    if (column := column or column_called(sheet, other_name)) is None:
        raise no_such_column(row, "Column", sheet, header)
    if action != "set" and not column.is_numeric:
        raise Mistake(row, "Action", f"{column.name} is not a number, so the Action must be set.")
    try:
        values = _values(column, action, cells["Value"])
    except ValueError as refusal:
        raise Mistake(row, "Value", str(refusal)) from None
    return [Change(row, sheet.name, where, column, action, value, other_name) for value in values]


def no_such_column(row: Row, cell: str, sheet: Sheet, header: str) -> Mistake:
    is_newer = find_column(SHEETS[sheet.name], header)
    choices = HOW_TO_UPGRADE if is_newer else hint(header, [column.name for column in sheet.columns])
    return Mistake(row, cell, f"{sheet.name} has no column {quoted(header)}. {choices}")


def _setting(row: Row, where: tuple[Condition, ...], header: str, version: int) -> Column:
    """Named as on any other sheet (Setting = Holding rate, Column Value), or straight in Column."""
    named = [
        each.text
        for each in where
        if each.sign == "=" and find_column(SETTINGS, each.field) is SETTINGS.column("Setting")
    ]
    if find_column(SETTINGS, header) is not SETTINGS.column("Value"):
        name, cell, is_plain = header, "Column", not where
    else:
        name, cell, is_plain = "".join(named), "Where", len(named) == len(where) == 1
    if not is_plain:
        raise Mistake(
            row, "Where", "Name one setting in Where, as in Setting = Holding rate, with Value in Column."
        )
    setting = find_setting(name, version)
    if setting is None:
        choices = (
            HOW_TO_UPGRADE if find_setting(name) else hint(name, [each.name for each in settings_of(version)])
        )
        raise Mistake(row, cell, f"There is no setting {quoted(name)}. {choices}")
    return setting


def _values(column: Column, action: str, value: Value) -> Sequence[Amount | str | None]:
    if value is None:
        if action != "set":
            raise ValueError(
                f"Value is blank. Type the number to {'add' if action == 'add' else 'multiply by'}."
            )
        return [None]
    if not column.is_numeric:
        return [as_name(parse_value(column, value))]
    if isinstance(value, float):
        return [Amount(value)]
    if action == "set" and _means_no_limit(column, str(value)):
        return [Amount(inf)]
    amounts = _read_amounts(str(value))
    if action != "multiply" and column.kind != "rate" and amounts[0].is_percentage:
        raise ValueError(f"{column.name} is not a percentage. For 10% more, multiply by 1.1.")
    if action == "multiply" and amounts[0].is_percentage and str(value)[0] in "+-−":
        raise ValueError("A factor has no sign. For 10% more, multiply by 1.1; for 10% less, by 0.9.")
    return amounts


def _means_no_limit(column: Column, text: str) -> bool:
    try:
        return parse_value(column, text) == inf
    except ValueError:
        return False
