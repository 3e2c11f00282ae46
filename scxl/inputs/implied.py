"""What a format-2 workbook may leave out: its one entity, its items, and where goods come from.

Each becomes rows of the sheet that is missing, so that later steps treat it as if it had been typed.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from copy import copy
from dataclasses import replace

from scxl.domain.cells import Row
from scxl.domain.problems import InputError, error
from scxl.domain.schema import MODEL_SHEETS
from scxl.domain.sheet_types import SOLE_ENTITY, SOLE_ITEM, Sheet
from scxl.domain.wording import listed, quoted
from scxl.inputs.checked import Checked
from scxl.reading import sizes
from scxl.reading.names import label_key, name_key, typing_slips, words
from scxl.reading.values import Value

_Rows = list[tuple[Row, dict[str, Value]]]
# By its key: an item's first spelling and the row that has it.
_Mentions = dict[str, tuple[str, Row]]
_ITEM_SOURCES = ("Purchase prices", "Production costs")
_DIGITS = re.compile(r"\d+")
_MOST_COMPARED = 300


def fill_implied(data: Checked, sheet: Sheet) -> None:
    """Before the sheet is added, and after those that it refers to."""
    if data.tables.version == 1 or not _is_left_out(data, sheet.name):
        return
    if sheet.name == "Entities":
        rows = _entities(data)
    elif sheet.name == "Items":
        rows = _items(data)
    elif sheet.name in _ITEM_SOURCES and all(_is_left_out(data, name) for name in _ITEM_SOURCES):
        rows = _free_goods(data, sheet.name)
    else:
        return
    data.implied.add(sheet.name)
    table, data.tables = data.tables[sheet.name], copy(data.tables)
    values = {name: [cells.get(name) for _, cells in rows] for name in table.values}
    data.tables[sheet.name] = replace(table, rows=[row for row, _ in rows], values=values)


def _is_left_out(data: Checked, sheet: str) -> bool:
    table = data.tables[sheet]
    return sheet in data.implied or not (table.rows or table.unreadable)


def _standing_for(row: Row, typed_in: str, column: str) -> Row:
    """All of its cells are the one that implies it."""
    return Row(row.sheet, row.number, {column: row.cell(typed_in).column})


def _entities(data: Checked) -> _Rows:
    sites = data.tables["Sites"]
    named: dict[str, tuple[str, Row]] = {}
    for row, name in zip(sites.rows, sites.values["Entity"], strict=True):
        if isinstance(name, str):
            named.setdefault(name_key(name), (name, _standing_for(row, "Entity", "Entity")))
    entities = list(named.values()) or [(SOLE_ENTITY, Row(sites.tab or "Sites", max(sites.header_row, 1)))]
    (first, row), *others = entities
    if others:
        data.report_gap(
            others[0][1].cell("Entity"),
            f"Sites names the entities {listed([name for name, _ in entities])}, but none is listed in "
            "Entities. List them there, each with its Tax rate, or clear this column to plan as one company.",
        )
    elif name_key(first) != name_key(SOLE_ENTITY):
        data.warn(
            row.cell("Entity"),
            f"No entity is listed in Entities, so {first} pays no tax. List it there with its Tax rate, "
            "even 0.",
        )
    return [(row, {"Entity": name, "Tax rate": 0.0}) for name, row in entities]


def _mentions(data: Checked) -> _Mentions:
    """Current plan limits nothing, so it brings no item into being."""
    found: _Mentions = {}
    for sheet in MODEL_SHEETS:
        table = data.tables[sheet.name]
        for column in sheet.columns:
            if column.refers_to != ("Items", "Item") or sheet.name in data.implied:
                continue
            firsts = dict(zip(reversed(table.values[column.name]), reversed(table.rows), strict=True))
            for name, row in sorted(firsts.items(), key=lambda pair: pair[1].number):
                if isinstance(name, str):
                    found.setdefault(name_key(name), (name, _standing_for(row, column.name, "Item")))
    return found


def _items(data: Checked) -> _Rows:
    if mentions := _mentions(data):
        _check_twins(data, mentions)
        return [(row, {"Item": name}) for name, row in mentions.values()]
    demand = data.tables["Demand"]
    return [(Row(demand.tab or "Demand", max(demand.header_row, 1)), {"Item": SOLE_ITEM})]


def _check_twins(data: Checked, mentions: _Mentions) -> None:
    for (name, row), (other, other_row) in _twins(mentions):
        data.warn(
            row.cell("Item"),
            f"{quoted(name)} and {quoted(other)} in {other_row.cell('Item')} count as two items. If they are "
            "one, spell them alike. If not, list the items in Items.",
        )


def _twins(mentions: _Mentions) -> Iterator[tuple[tuple[str, Row], ...]]:
    """Names that differ in punctuation or a plural, or by one slip. P1 and P2 are no slip."""
    first: _Mentions = {}
    for mention in mentions.values():
        key = _DIGITS.sub(lambda run: run[0].lstrip("0"), label_key(mention[0])).removesuffix("s")
        other = first.setdefault(key or mention[0], mention)
        if other is mention and len(first) <= _MOST_COMPARED:
            other = next((each for each in first.values() if _is_slip(mention[0], each[0])), mention)
        if other is not mention:
            yield mention, other


def _is_slip(name: str, other: str) -> bool:
    ours, theirs = words(name), words(other)
    differing = [pair for pair in zip(ours, theirs, strict=False) if pair[0] != pair[1]]
    if len(ours) != len(theirs) or len(differing) != 1:
        return False
    ((word, twin),) = differing
    # A last letter that differs marks a variant, as in ProductA and ProductB.
    is_variant = not (word + twin).isalpha() or word[:-1] == twin[:-1]
    return not is_variant and min(len(word), len(twin)) >= 4 and typing_slips(word, twin, 1) == 1


def _free_goods(data: Checked, sheet: str) -> _Rows:
    """Plants make, and suppliers sell, every item that a sheet names."""
    kind, column, price = (
        ("plant", "Site", "Unit cost")
        if sheet == "Production costs"
        else ("supplier", "Supplier", "Unit price")
    )
    named = _mentions(data)
    items = [item for _, item in data.rows("Items", "Item") if name_key(item) in named or not named]
    sites = [
        (_standing_for(row, "Site", column), site)
        for row, site, site_type in data.rows("Sites", "Site", "Type")
        if site_type == kind
    ]
    if len(sites) * len(items) > sizes.ROWS:
        message = (
            f"With neither Production costs nor Purchase prices, each of {len(sites):,} {kind}s has all "
            f"{len(items):,} items, and scxl plans at most {sizes.ROWS:,} such pairs. List in {sheet} "
            "which has which."
        )
        raise InputError([error(sites[0][0].sheet, message)])
    return [(row, {column: site, "Item": item, price: 0.0}) for row, site in sites for item in items]
