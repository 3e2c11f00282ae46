"""Codes that are stored as a number and shown otherwise, such as 42 with the format 00000.

Such a cell answers to both spellings. It is 00042 where some cell has that as text, and else plain 42.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from scxl.domain.cells import Code, Grid
from scxl.domain.sheet_types import Column
from scxl.reading.body import Body
from scxl.reading.labels import find_sheet, listing_of
from scxl.reading.names import name_key, tidy
from scxl.reading.other_names import header_by_any_names
from scxl.reading.values import as_name


def settle_codes(bodies: Iterable[Body]) -> None:
    """Writes into each body the spelling that matches the other sheets."""
    by_listing: dict[str, list[tuple[Body, Column]]] = defaultdict(list)
    for body in bodies:
        for column in body.header.sheet.columns:
            if column.kind == "name" and column.name in body.contents:
                by_listing[listing_of(column)].append((body, column))
    for columns in by_listing.values():
        codes = [_codes(body, column) for body, column in columns]
        if any(codes):
            _settle(columns, codes)


def _codes(body: Body, column: Column) -> dict[int, Code]:
    contents = body.contents[column.name]
    if float not in set(map(type, contents)):
        return {}
    rows, index = body.header.grid.rows, body.header.indexes[column.name]
    cells = (
        (at, rows[body.indexes[at]][index]) for at, content in enumerate(contents) if content is not None
    )
    return {at: cell for at, cell in cells if isinstance(cell, Code)}


def _settle(columns: list[tuple[Body, Column]], codes: list[dict[int, Code]]) -> None:
    """The columns that list the names come before those that refer to them."""
    contents = [body.contents[column.name] for body, column in columns]
    texts = {name_key(text) for column in contents for text in set(column) if isinstance(text, str)}
    listed: set[str] = set()
    respelled: dict[str, str] = {}
    for (_, column), cells, found in sorted(
        zip(columns, contents, codes, strict=True), key=lambda each: each[0][1].refers_to is not None
    ):
        if column.refers_to is None:
            for at, code in found.items():
                if name_key(code.shown) in texts:
                    cells[at] = respelled[as_name(code)] = tidy(code.shown)
            listed |= {name_key(as_name(cell)) for cell in set(cells) if cell is not None}
            continue
        for at, cell in enumerate(cells):
            if at in found and name_key(found[at].shown) in listed:
                cells[at] = tidy(found[at].shown)
            elif cell is not None and (stored := as_name(cell)) in respelled and stored not in listed:
                cells[at] = respelled[stored]


def columns_that_may_show_codes(grids: Sequence[Grid]) -> Iterator[tuple[Grid, list[int]]]:
    """Where a number's format could change a name: some name that is text has the same digits."""
    texts: dict[str, set[str]] = defaultdict(set)
    numbered: list[tuple[Grid, int, str, set[float]]] = []
    for grid in grids:
        sheet = find_sheet(grid.name)
        header = sheet and header_by_any_names(grid, sheet)
        for name, index in header.indexes.items() if header else ():
            if sheet and (column := sheet.column(name)).kind == "name":
                cells = {row[index] for row in grid.rows if index < len(row)}
                texts[listing_of(column)] |= {cell for cell in cells if isinstance(cell, str)}
                if numbers := {cell for cell in cells if isinstance(cell, float)}:
                    numbered.append((grid, grid.first_column + index, listing_of(column), numbers))
    digits = {listing: _numbers_in(texts[listing]) for listing in {each[2] for each in numbered}}
    for grid in grids:
        if columns := [at for each, at, name, numbers in numbered if each is grid and numbers & digits[name]]:
            yield grid, columns


def _numbers_in(texts: set[str]) -> set[float]:
    runs = (re.findall("[0-9]+", text) for text in texts if not re.fullmatch("[1-9][0-9]*", text))
    return {float(digits) for found in runs if found for digits in (*found, "".join(found))}
