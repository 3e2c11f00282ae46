"""Recognising the names of scxl's sheets, columns and settings, and near misses of them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache
from math import inf
from typing import Literal

from scxl.domain.cells import MAX_ROWS
from scxl.domain.schema import FORMAT_VERSION, SETTING_LIST, SHEETS, sheets_of
from scxl.domain.sheet_types import Column, Sheet
from scxl.domain.wording import listed, quoted
from scxl.reading import sizes
from scxl.reading.names import label_key, name_key, nearest, typing_slips, words
from scxl.reading.time_spans import mistakable_for

# "slip": surely meant as ours. "kin": shares words with ours, and may well be the user's own.
# "distant", for sheets only: has just a word in common with ours.
Likeness = Literal["slip", "kin", "distant"]

# With the format that brought each. In an earlier one, a sheet of that name is the user's own.
_RESULTS_READ_BACK = {
    label_key(f"Plan {name}"): since
    for since, names in {
        1: ("summary", "flows", "production", "sales", "sites", "commitments", "scenarios"),
        2: ("stock", "resources", "tax"),
    }.items()
    for name in names
}
_SHEETS = {label_key(name): name for name in SHEETS}
_NOTE = re.compile(r"[(\[（].*", re.DOTALL)
_SHORT_FORMS = {
    "minimum": "min",
    "maximum": "max",
    "qty": "quantity",
    "cap": "capacity",
    "prod": "production",
    "purchasing": "purchase",
    "transportation": "transport",
}
_OTHER_NAMES = {
    "BOM": ("billofmaterial",),
    "From": ("origin",),
    "To": ("destination",),
    "Item": ("sku", "product"),
    "Unit cost": ("freight", "freightcost", "transportcost"),
    "Price": ("sellingprice", "saleprice"),
    "Min quantity": ("moq", "minorder"),
}
# Less sure than those, so they never stop a solve.
_USUAL_NAMES = {
    "Min quantity": "min order quantity, min lot, min lot size, min batch, min batch size, min volume, "
    "price break, break quantity, from quantity, mindestmenge, mindestbestellmenge",
    "Max quantity": "max order, max order quantity, max lot, max lot size, max batch, max volume, up to",
    "Lead time": "transit time, transit day, delivery time, delivery day, lieferzeit",
    "Shipment interval": "frequency, delivery frequency, shipping frequency, shipment frequency",
    "Load": "payload, truckload, shipment size",
    "Duty rate": "duty, import duty, custom duty, import tariff, tariff rate",
    "Minimum": "moq, min order, commitment, committed, committed volume, firm order, take or pay",
    "Shortage cost": "penalty, stockout cost, lost sale cost, backorder cost",
    "Surplus cost": "disposal cost, overstock cost, markdown cost",
    "Volume": "cube, cbm",
    "Safety factor": "z score, z value, service factor",
    "Usage": "hour per unit, cycle time, run time",
    "Min load": "moq, min shipment",
    "Min supply": "moq, commitment, min volume, take or pay",
    "Max supply": "allocation, quota, max volume",
    "Extra capacity": "overtime, overtime hour",
    "Extra cost": "overtime cost, overtime rate",
}
_UNIT_WORDS = frozenset(
    {"in", "per", "unit", "day", "kg", "t", "ton", "tonne", "m3", "hour", "usd", "eur", "gbp", "cop", "pct"}
)
_NOTE_WORDS = frozenset({"note", "comment", "remark", "description", "source", "check", "date", "old"})
_MONEY_WORDS = frozenset(
    {"price", "cost", "rate", "freight", "tariff", "fee", "charge", "revenue", "haulage", "shipping"}
    | {"prei", "kosten", "fracht", "frachtkosten", "prix", "cout", "precio", "costo", "coste", "flete"}
    | {"preco", "custo", "frete", "prezzo", "tarif", "tarifa"}
)
# Words that hint at a column without being part of its name.
_KINDRED_WORDS = {
    "Lead time": {"transit", "lt", "laufzeit", "lieferzeit"},
    "Fixed cost": {"overhead", "fixed", "fixkosten"},
    "Shortage cost": {"penalty", "stockout"},
    "Duty rate": {"custom", "zoll"},
}

_TIME_WORDS = frozenset(
    {"month", "year", "week", "quarter", "period"}
    | {"monat", "jahr", "mois", "annee", "mes", "ano", "mese", "anno"}
)
HOW_TO_UPGRADE = "That takes format 2: click Upgrade on the ribbon, or run scxl upgrade."


def names_time(header: str, *, or_date: bool = True) -> bool:
    """True for Month and Week."""
    found = words(header)
    return len(found) == 1 and (found[0] in _TIME_WORDS or (or_date and found[0] == "date"))


def find_sheet(name: str, version: int = FORMAT_VERSION) -> Sheet | None:
    return sheets_of(version).get(_SHEETS.get(label_key(name), ""))


def find_column(sheet: Sheet, header: str) -> Column | None:
    """The column meant by its name, its name with any bracketed note, or its symbol."""
    return _find(sheet.columns, header)


def find_setting(name: str, version: int = FORMAT_VERSION) -> Column | None:
    return _find(settings_of(version), name)


def settings_of(version: int) -> list[Column]:
    return [setting for setting in SETTING_LIST if setting.since <= version]


def hint(typed: str, names: list[str]) -> str:
    guess = nearest(typed, mistakable_for(typed, names))
    return f"Did you mean {quoted(guess)}?" if guess else f"Choose {listed(names, 'or', most=10)}."


def listing_of(column: Column) -> str:
    """What a column of names holds: Site for From, and Item for Component."""
    return column.refers_to[1] if column.refers_to else column.name


def has_own_note(column: Column, header: str) -> bool:
    """True for "Quantity (last year)"; false for the bare name or symbol, and for the two together."""
    return name_key(header) not in map(name_key, (column.name, column.symbol, column.header))


def rows_wanted(sheet_name: str, version: int = FORMAT_VERSION) -> int:
    """How many filled rows of this sheet the parser needs. Of a near miss, the top is enough."""
    if find_sheet(sheet_name, version) or _RESULTS_READ_BACK.get(label_key(sheet_name), inf) <= version:
        return MAX_ROWS
    return sizes.TITLE_ROWS + 2 if similar_sheets(sheet_name, version) else 0


def wanted_sheet(name: str) -> bool:
    """Whether the parser looks at this sheet: an input, a near miss of one, or a result to start from."""
    return rows_wanted(name) > 0


@lru_cache(maxsize=4096)
def similar_sheets(name: str, version: int = FORMAT_VERSION) -> list[tuple[Sheet, Likeness]]:
    if find_sheet(name, version) or words(name)[:1] == ["plan"]:
        return []
    similar: list[tuple[Sheet, Likeness]] = []
    for sheet in sheets_of(version).values():
        if like := likeness(name, sheet.name):
            similar.append((sheet, like))
        elif set(_stems(name)) & set(_stems(sheet.name)):
            similar.append((sheet, "distant"))
    return similar


def names_money(header: str) -> bool:
    stems = set(_stems(header))
    return bool(stems & _MONEY_WORDS) and not stems & _NOTE_WORDS


def without_note(header: str) -> str:
    return _NOTE.sub("", header) or header


def note_of(column: Column, header: str) -> str:
    """What stands in brackets after the column's name, unless that is its symbol."""
    note = _NOTE.search(header)
    return note[0] if note and has_own_note(column, header) else ""


def is_symbol(column: Column, header: str) -> bool:
    return _key(without_note(header)) != _key(column.name)


def is_other_name(header: str, column: Column) -> bool:
    """True for MOQ and Min quantity."""
    usual = _USUAL_NAMES.get(column.name, "").replace(" ", "").split(",")
    key = "".join(_stems(without_note(header)))
    return bool(key) and key in (*usual, *_OTHER_NAMES.get(column.name, ()))


def header_likeness(header: str, column: Column) -> Likeness | None:
    header = without_note(header)
    if _NOTE_WORDS & set(_stems(header)) - set(_stems(column.name)):
        return None
    found = likeness(header, column.name)
    # Few workbooks use the further columns, so a bare "Rate" or "Cost" is no sign of one.
    if found == "kin" and column.further and _stems(column.name)[0] not in _stems(header):
        return None
    return found or ("kin" if _KINDRED_WORDS.get(column.name, set()) & set(_stems(header)) else None)


def likeness(typed: str, ours: str) -> Likeness | None:
    typed_words, our_words = _stems(typed), _stems(ours)
    typed_key, our_key = "".join(typed_words), "".join(our_words)
    if sorted(typed_words) == sorted(our_words) or typed_key in (our_key, *_OTHER_NAMES.get(ours, ())):
        return "slip"
    if set(typed_words) > set(our_words):
        return "slip" if set(typed_words) - set(our_words) <= _UNIT_WORDS else "kin"
    if {"min", "max"} <= {*typed_words, *our_words}:  # two letters apart, but opposites
        return None
    if _is_slip(label_key(typed), label_key(ours)) or _is_slip(typed_key, our_key):
        return "slip"
    return "kin" if typed_words and set(typed_words) < set(our_words) else None


def _is_slip(typed: str, ours: str) -> bool:
    if len(ours) < 5:
        # One changed letter makes another short word (Load, Road); a doubled, lost or swapped one is a slip.
        same_letters = set(typed) <= set(ours) and len(typed) > 2
        return same_letters and typing_slips(typed, ours, 1) <= 1
    most = 1 if len(ours) < 9 else 2
    return typing_slips(typed, ours, most) <= most


def _stems(label: str) -> list[str]:
    singular = (re.sub("(?<=..)ies$", "y", word) for word in words(label))
    return [_SHORT_FORMS.get(word) or re.sub("(?<=..)s$", "", word) for word in singular]


def _find(columns: Iterable[Column], label: str) -> Column | None:
    bare = _key(_NOTE.sub("", label))
    if not bare:
        return None
    # "Price %" is not the price, and "Item #" may well be the item.
    if "%" in _NOTE.sub("", label):
        columns = [column for column in columns if column.kind == "rate"]
    return next((column for column in columns if bare in (_key(column.name), _key(column.symbol))), None)


_key = lru_cache(maxsize=65_536)(label_key)  # room for every heading of the widest matrix
