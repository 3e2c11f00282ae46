"""The Settings sheet."""

from __future__ import annotations

from typing import Any

from scxl.domain.cells import Cell, Row
from scxl.domain.problems import InputError, error
from scxl.domain.schema import FORMAT_VERSION, SETTING_LIST, SETTINGS_BY_NAME
from scxl.domain.sheet_types import Column
from scxl.domain.wording import amount, listed, quoted
from scxl.inputs.checked import Checked
from scxl.reading.labels import find_setting, header_likeness, note_of, settings_of
from scxl.reading.multiples import notes_another_unit
from scxl.reading.tables import Tables
from scxl.reading.values import Invalid, Value, parse_value


def refuse_newer_format(tables: Tables) -> None:
    """Raised on its own: read in the wrong format, a workbook has problems that are none at all."""
    table, version = tables["Settings"], SETTINGS_BY_NAME["Format version"]
    for row, name, value in zip(table.rows, table.values["Setting"], table.values["Value"], strict=True):
        setting = find_setting(name) if isinstance(name, str) else None
        if setting is not version or value is None or value in range(1, FORMAT_VERSION + 1):
            continue
        known = listed([str(number) for number in range(1, FORMAT_VERSION + 1)], "or")
        if isinstance(value, float) and value.is_integer() and value > FORMAT_VERSION:
            message = (
                f"This workbook has format {amount(value)}, and this scxl reads format {FORMAT_VERSION}. "
                "Upgrade scxl to use it."
            )
        else:
            typed = f"is {amount(value)}, but " if isinstance(value, float) else ""
            message = f"Format version {typed}must be {known}. Type 2 if the workbook has periods."
        raise InputError([error(row.cell("Value"), message)])


def read_settings(data: Checked) -> dict[str, Any]:
    """Every setting by its name in the schema, with defaults for those that are absent or wrong."""
    values = {setting.name: setting.default for setting in SETTING_LIST}
    rows: dict[str, Row] = {}
    for row, name, value in data.rows("Settings", "Setting", "Value"):
        setting = find_setting(name, data.tables.version)
        if setting is None:
            _check_unknown_setting(data, row.cell("Setting"), name)
        elif rows.setdefault(setting.name, row) is not row:
            first = rows[setting.name].cell("Setting")
            data.error(
                row.cell("Setting"), f"{setting.name} is already set in {first}. Remove one of the two."
            )
        elif (checked := _checked_value(data, setting, value, row.cell("Value"))) is not None:
            values[setting.name] = checked
            if checked and setting.unit and notes_another_unit(setting, note_of(setting, name)):
                message = f"{quoted(name)} is read as {setting.unit}. Convert its Value to that."
                data.warn(row.cell("Setting"), message)
    if values["Time limit"] == 0:
        data.error(rows["Time limit"].cell("Value"), "Time limit is 0. Give it in seconds, such as 60.")
    if values["Circuity"] == 0:
        data.error(
            rows["Circuity"].cell("Value"),
            "Circuity is 0. Type 1 for straight lines, or about 1.2 for roads.",
        )
    elif isinstance(circuity := values["Circuity"], float) and circuity < 1:
        data.warn(
            rows["Circuity"].cell("Value"),
            f"Circuity is {amount(circuity)}, so lanes are shorter than a straight line. It multiplies the "
            "distance: type 1.2 for 20% more.",
        )
    data.setting_rows = rows
    return values


def _checked_value(data: Checked, setting: Column, value: Value, cell: Cell) -> str | float | None:
    try:
        typed = None if value is Invalid.CELL else parse_value(setting, value)
    except ValueError as refusal:
        data.error(cell, str(refusal))
        return None
    if isinstance(typed, float):
        return data.check_number(setting, typed, cell)
    return typed if setting.name == "Currency" else typed and typed.lower()


def _check_unknown_setting(data: Checked, cell: Cell, name: str) -> None:
    settings = settings_of(data.tables.version)
    likenesses = {header_likeness(name, setting): setting.name for setting in reversed(settings)}
    unknown = f"There is no setting {quoted(name)}"
    if slip := likenesses.get("slip"):
        data.error(cell, f'{unknown}. Did you mean "{slip}"?')
    elif kin := likenesses.get("kin"):
        data.warn(cell, f'{unknown}, so this row is ignored. Did you mean "{kin}"?')
    else:
        known = listed([setting.name for setting in settings], most=len(settings))
        data.warn(cell, f"{unknown}, so this row is ignored. The settings are {known}.")
