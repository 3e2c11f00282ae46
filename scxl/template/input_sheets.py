"""One input sheet of the template: an Excel table with units, help and drop-downs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from scxl.domain import schema
from scxl.domain.cells import MAX_ROWS, column_letters
from scxl.domain.sheet_types import NO_LIMIT, Column, Sheet
from scxl.template.example import Example, Record
from scxl.template.look import (
    AMBER,
    BLUE,
    GREY,
    LINK,
    NAVY,
    PALE_BLUE,
    PALE_GREY,
    RULED,
    Formats,
    set_up_page,
)

NOTES = Column("Notes", "text", "For your own remarks. scxl does not read this column.")
_UNITS_ROW, _HEADER_ROW, _FIRST_ROW = 2, 3, 4  # counted from 0, as XlsxWriter does
_MAX_HELP = 255  # Excel's limit for the message on a cell
_WHOLE_NUMBERS = (
    "units",
    "money",
    "volume",
    "load",
    "units or hours",
    "hours or other",
    "members",
    "money per member",
)
_NOTES_WIDTH = 60
_PERIOD_WIDTH = 9.5


def _table_name(sheet_name: str) -> str:
    return "".join(word[0].upper() + word[1:] for word in sheet_name.split())


def drop_down_lists() -> dict[str, str]:
    """Defined names for the drop-downs. Each is a column of a table, so it grows with that table."""
    sources = {c.refers_to for sheet in schema.SHEETS.values() for c in sheet.columns if c.refers_to}
    sources.add((schema.CURRENCIES.name, "Currency"))
    return {_list_name(column): f"={_table_name(sheet)}[{column}]" for sheet, column in sorted(sources)}


def _list_name(column: str) -> str:
    return f"{_table_name(column)}List"


def write_input_sheet(page: Any, sheet: Sheet, example: Example, formats: Formats) -> None:
    columns, records = [*example.columns(sheet), NOTES], example.records(sheet)
    periods = example.periods_across(sheet)
    in_use = BLUE if sheet in schema.MODEL_SHEETS else AMBER
    page.set_tab_color(PALE_GREY if example.sets_aside(sheet) else in_use)
    _write_heading(page, sheet, len(columns) - 1, formats)
    cell_formats = [_cell_format(column, formats) for column in columns]
    headers = [
        {
            "header": column.header,
            "header_format": _header_format(column, formats, is_period=column.name in periods),
            "format": cell_format,
        }
        for column, cell_format in zip(columns, cell_formats, strict=True)
    ]
    table = {
        "name": _table_name(sheet.name),
        "style": "Table Style Light 1",
        "banded_rows": False,
        "columns": headers,
    }
    page.add_table(_HEADER_ROW, 0, _HEADER_ROW + max(len(records), 1), len(columns) - 1, table)
    folded = [column in example.folded(sheet) for column in columns]
    for position, column in enumerate(columns):
        outline = {"level": 1, "hidden": True} if folded[position] else {"collapsed": folded[position - 1]}
        width = _PERIOD_WIDTH if column.name in periods else _width(column, records)
        page.set_column(position, position, width, cell_formats[position], outline)
        unit_format = formats(italic=True, font_size=9, font_color=GREY, **_alignment(column))
        page.write(_UNITS_ROW, position, column.unit, unit_format)
        page.data_validation(
            _HEADER_ROW, position, _HEADER_ROW, position, {"validate": "any"} | _help(column)
        )
        if rule := _rule(column):
            page.data_validation(_FIRST_ROW, position, MAX_ROWS - 1, position, rule)
        for row, record in enumerate(records or [{}], _FIRST_ROW):
            page.write(row, position, record.get(column.name), cell_formats[position])
    page.set_row(_HEADER_ROW, 32)  # the filter buttons sit below the text, not on it
    names = sum(column.required and column.kind == "name" for column in columns)
    page.freeze_panes(_FIRST_ROW, names if periods else 0)
    page.set_selection(_FIRST_ROW, 0, _FIRST_ROW, 0)
    page.repeat_rows(_UNITS_ROW, _HEADER_ROW)
    page.hide_gridlines(2)
    page.set_landscape()
    set_up_page(page)


def write_settings_sheet(page: Any, chosen: Record, formats: Formats) -> None:
    """Every setting has a row, with its default unless `chosen` holds another value."""
    records: list[Record] = [{"Setting": setting.header} for setting in schema.SETTING_LIST]
    write_input_sheet(page, schema.SETTINGS, Example(False, tables={schema.SETTINGS.name: records}), formats)
    chosen = {"Format version": schema.FORMAT_VERSION, **chosen}
    page.set_column(2, 2, 90, _cell_format(NOTES, formats))
    for row, setting in enumerate(schema.SETTING_LIST, _FIRST_ROW):
        number_format = "0.0#%" if setting.kind == "rate" else "General"
        value_format = formats(num_format=number_format, align="right", valign="vcenter", **RULED)
        note = f"{setting.help} Unit: {setting.unit}." if setting.unit == "seconds" else setting.help
        page.write(row, 0, setting.header, formats(valign="vcenter", indent=1, **RULED))
        page.write(row, 1, chosen.get(setting.name, setting.default), value_format)
        page.write(
            row, 2, note, formats(font_color=GREY, text_wrap=True, valign="vcenter", indent=1, **RULED)
        )
        page.set_row(row, 6 + 15 * math.ceil(len(note) / 95))
        if rule := _rule(setting):
            page.data_validation(row, 1, row, 1, rule)


def _write_heading(page: Any, sheet: Sheet, last_column: int, formats: Formats) -> None:
    # Each column's own format is for the table's rows, and must not show above it.
    for row, height in enumerate((26, 18, 15)):
        page.set_row(row, height, formats(valign="vcenter"))
    page.write(0, 0, sheet.name, formats(bold=True, font_size=16, font_color=NAVY, indent=1))
    page.write(1, 0, sheet.help, formats(font_color=GREY, indent=1))
    page.write_url(
        f"{column_letters(last_column + 1)}1", "internal:Start!A1", formats(**LINK), "Back to Start"
    )


def _alignment(column: Column) -> dict[str, Any]:
    if column.is_numeric or column.kind == "any":
        return {"align": "right"}
    return {"align": "left", "indent": 1}


def _header_format(column: Column, formats: Formats, *, is_period: bool) -> Any:
    fill, ink = (NAVY, "#FFFFFF") if column.required or is_period else (PALE_BLUE, NAVY)
    # As text, so that Excel makes no date of a month that is typed in an inserted column.
    text = {"num_format": "@"} if is_period else {}
    return formats(bold=True, bg_color=fill, font_color=ink, valign="top", **_alignment(column), **text)


def _cell_format(column: Column, formats: Formats) -> Any:
    if column is NOTES:
        return formats(font_color=GREY, **_alignment(column), **RULED)
    if column.kind == "rate":
        number_format = "0.0#%"
    elif column.unit in ("money per unit", "money per km and load", "degrees"):
        number_format = "#,##0.00##"
    else:
        number_format = "#,##0" if column.unit in _WHOLE_NUMBERS else "General"
    return formats(num_format=number_format, **_alignment(column), **RULED)


def _width(column: Column, records: Sequence[Record]) -> float:
    if column is NOTES:
        return _NOTES_WIDTH
    named = column.refers_to[1] if column.refers_to else column.name
    least = 22 if named in ("Site", "Item", "Entity", "Family", "Resource", "Scenario", "Limit") else 12
    least = 34 if column.kind == "text" else least
    texts = [column.header, *column.choices, *(str(record.get(column.name, "")) for record in records)]
    return max(least, len(column.unit) + 2, *(len(text) + 2 for text in texts))


def _help(column: Column) -> dict[str, str]:
    text = column.help
    if column.required or column.blank_means:
        text += " Required." if column.required else f" Blank: {column.blank_means}."
    if len(text) > _MAX_HELP:
        raise ValueError(f"The help for {column.name} is longer than Excel's {_MAX_HELP} characters")
    return {"input_title": column.header, "input_message": text}


def _rule(column: Column) -> dict[str, Any] | None:
    """What Excel offers and checks while the user types. scxl checks everything again."""
    if column.choices:
        message = "Choose one of the entries in the drop-down list."
        return {"validate": "list", "source": list(column.choices), "error_message": message}
    if column.takes_sets or (column.name == "Currency" and column.further):
        # The list is only an offer: it lacks the Types and Groups, or the reporting currency.
        source = _list_name(column.refers_to[1] if column.refers_to else column.name)
        return {"validate": "list", "source": f"={source}", "show_error": False}
    if column.refers_to:
        sheet, name = column.refers_to
        # Only a warning: people may type a lane before its site.
        message = f"This {name.lower()} is not on the {sheet} sheet. If you keep it, add it there too."
        source = f"={_list_name(name)}"
        return {"validate": "list", "source": source, "error_type": "warning", "error_message": message}
    return _number_rule(column) if column.is_numeric else None


def _number_rule(column: Column) -> dict[str, Any]:
    kind, what = ("integer", "whole number") if column.whole else ("decimal", "number")
    what, shown = ("percentage", ".0%") if column.kind == "rate" else (what, "g")
    if column.maximum < NO_LIMIT:
        message = f"Enter a {what} from {column.minimum:{shown}} to {column.maximum:{shown}}."
        limits = {"criteria": "between", "minimum": column.minimum, "maximum": column.maximum}
        return {"validate": kind, **limits, "error_message": message}
    least = f", {column.minimum:g} or more" if column.minimum > -NO_LIMIT else ""
    rule = {"validate": kind, "criteria": ">=", "value": column.minimum}
    if column.maximum == math.inf:
        message = f'Enter a {what}{least}. If you typed "no limit", keep it.'
        return rule | {"error_type": "warning", "error_message": message}
    return rule | {"error_message": f"Enter a {what}{least}."}
