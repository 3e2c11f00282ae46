"""One cell's content, as the type that its column asks for."""

from __future__ import annotations

import datetime
import enum
import math
import re
from numbers import Integral, Number

from scxl.cells import MERGED_NUMBER, Unreadable
from scxl.inputs.names import label_key, name_key, nearest, tidy
from scxl.inputs.text_numbers import TextNumber, read_number
from scxl.schema import Column
from scxl.wording import amount, listed, quoted


class Invalid(enum.Enum):
    """Stands for a cell whose error has been reported, so that it causes no second one."""

    CELL = "invalid"


Value = str | float | Invalid | None
# What `plain` leaves of a cell. An int is a whole number too long for a float.
Content = str | float | int | bool | datetime.date | Unreadable | None


_ERROR_TEXT = re.compile(
    r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|FIELD!|BLOCKED!|CONNECT!|BUSY!|ERROR!)"
)
_NO_LIMIT = frozenset({"no limit", "unlimited", "inf", "infinity", "∞"})
_SYNONYMS = {
    "yes": ("y", "true", "1", "x"),
    "no": ("n", "false", "0"),
    "dc": ("distributioncenter", "distributioncentre"),
}


def plain(raw: object) -> Content:
    """A cell from a file, from Excel or from a DataFrame, as one of a few types. Blank is None."""
    if raw is None or isinstance(raw, bool | Unreadable):
        return raw
    if isinstance(raw, str):
        text = tidy(str(raw))
        return Unreadable(text) if _ERROR_TEXT.fullmatch(text) else text or None
    # Told by name, because importing numpy or pandas would slow every start.
    kind = type(raw).__name__
    if kind in ("NAType", "NaTType") or (kind in ("datetime64", "timedelta64") and str(raw) == "NaT"):
        return None
    if kind in ("bool", "bool_"):
        return bool(raw)
    if isinstance(raw, datetime.date):
        return raw
    if isinstance(raw, datetime.time | datetime.timedelta) or kind in ("datetime64", "timedelta64"):
        return datetime.date.min
    if isinstance(raw, Integral) and abs(int(raw)) > 2**53:
        return int(raw) if int(raw).bit_length() < 1000 else math.inf
    if isinstance(raw, Number) and not isinstance(raw, complex):
        # Through text, so that a 32-bit 0.1 stays 0.1.
        number = float(str(raw) if kind in ("float32", "float16") else raw)  # type: ignore[arg-type]
        return None if math.isnan(number) else number
    return tidy(str(raw)) or None


def as_name(content: Content) -> str:
    """The number 1001 and the text "1001" are one code."""
    if isinstance(content, bool):
        return str(content).upper()
    if isinstance(content, float):
        return str(int(content)) if content.is_integer() else f"{content:.15g}"
    return str(content)


def interpret(column: Column, content: Content) -> str | float | TextNumber | None:
    """The typed value, or ValueError with a message for the user. Text numbers are left unsettled."""
    if content is None:
        return None
    if isinstance(content, Unreadable):
        raise ValueError(_unreadable_message(content))
    if isinstance(content, datetime.date):
        cure = "General and type the number" if column.is_numeric else "Text and type it"
        raise ValueError(f"{column.name} holds a date or time. Format the cell as {cure} again.")
    if column.is_numeric:
        return _number(column, content)
    if column.kind == "choice":
        return choose(column, as_name(content))
    return content if column.kind == "any" and isinstance(content, float) else as_name(content)


def parse_value(column: Column, raw: object) -> str | float | None:
    """One value on its own, typed for `column`. Raises ValueError with a message for the user."""
    value = interpret(column, plain(raw))
    if not isinstance(value, TextNumber):
        return value
    if value.is_ambiguous:
        raise ValueError(ambiguity_message(str(raw), value))
    return next(iter(value.readings.values()))


def choose(column: Column, text: str) -> str:
    key = label_key(text)
    for choice in column.choices:
        if key == label_key(choice) or key in _SYNONYMS.get(choice, ()):
            return choice
    guess = nearest(text, column.choices)
    hint = f' Did you mean "{guess}"?' if guess else ""
    choices = listed(column.choices, "or", most=len(column.choices))
    raise ValueError(f"{column.name} cannot be {quoted(text)}.{hint} Choose {choices}.")


def ambiguity_message(text: str, number: TextNumber) -> str:
    small, large = sorted(number.readings.values(), key=abs)
    return (
        f"{quoted(text)} is text that could mean {amount(large).replace(',', '')} or {amount(small)}. "
        "Format the cell as General and type it again as a number, with no thousands separator."
    )


def _number(column: Column, content: str | float) -> float | TextNumber:
    if isinstance(content, str):
        if column.maximum == math.inf and name_key(content) in _NO_LIMIT:
            return math.inf
        if number := read_number(content):
            return number
    elif not isinstance(content, bool):
        return float(content)
    blank = f", or leave it blank for {column.blank_means}" if column.blank_means else ""
    raise ValueError(f"{column.name} must be a number, not {quoted(as_name(content))}. Type a number{blank}.")


def _unreadable_message(cell: Unreadable) -> str:
    if cell == MERGED_NUMBER:
        return (
            "This cell is merged with the number above, which could be for each row or for all. "
            "Unmerge and fill it."
        )
    if cell.error:
        return f"This cell shows the error {quoted(cell.error)}. Mend its formula, or type a value."
    return (
        "This formula has no saved value. Open the workbook in Excel or LibreOffice, "
        "recalculate it and save it, or type the value."
    )
