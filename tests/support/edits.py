"""Edits to a whole workbook whose effect on the best profit is known without solving it."""

import random
from itertools import cycle

from tests.support.book import Book

_NAME_COLUMNS = {
    "Entity",
    "Site",
    "From",
    "To",
    "Supplier",
    "Seller",
    "Buyer",
    "Item",
    "Product",
    "Component",
}
_NAME_COLUMNS |= {"Family", "Recipe", "Resource", "Mode"}
# Amounts of the row's item, and amounts of volume, load or hours.
_ITEM_COLUMNS = {"Quantity", "Min quantity", "Max quantity", "Minimum", "Max surplus", "Min supply"}
_ITEM_COLUMNS |= {"Max supply", "Opening stock", "Due in", "Min stock", "Max stock", "Order multiple"}
_ITEM_COLUMNS |= {"Batch size"}
_CAPACITY_COLUMNS = {"Capacity", "Extra capacity", "Min load", "Max storage", "Truck size", "Max overtime"}
_CAPACITY_COLUMNS |= {"Setup usage"}
_PER_UNIT_COLUMNS = {"Unit cost", "Unit price", "Min price", "Max price", "Price", "Shortage cost"}
_PER_UNIT_COLUMNS |= {
    "Surplus cost",
    "Unit value",
    "Storage cost",
    "Late cost",
    "Handling cost",
    "Overtime cost",
}
_LUMP_SUM_COLUMNS = {"Fixed cost", "Extra cost", "Setup cost", "Truck cost", "Opening cost", "Closing cost"}
_LUMP_SUM_COLUMNS |= {"Wage", "Hire cost", "Release cost"}
_ONE_IF_BLANK = {"Items": {"Volume": 1}, "Production capacity": {"Usage": 1}}


def _each_cell(book, edit):
    """Applies `edit(sheet, column, value)` to every cell that is not blank."""
    return Book.from_records(
        {
            sheet: [
                {
                    column: value if value is None else edit(sheet, column, value)
                    for column, value in row.items()
                }
                for row in book.records(sheet)
            ]
            for sheet in book.sheets
        }
    )


def shuffled(book, seed):
    """Sheets, rows and columns in another order, but for the periods, whose order is time's."""
    generator = random.Random(seed)

    def mixed(things):
        return generator.sample(list(things), len(things))

    def rows(sheet):
        return book.records(sheet) if sheet == "Periods" else mixed(book.records(sheet))

    return Book.from_records(
        {sheet: [dict(mixed(row.items())) for row in rows(sheet)] for sheet in mixed(book.sheets)}
    )


def recased(book, seed):
    """Each text cell in a letter case of its own."""
    cases = random.Random(seed)
    return _each_cell(
        book, lambda _, __, v: cases.choice([v.upper(), v.lower(), v.swapcase()]) if isinstance(v, str) else v
    )


def renamed(book, seed):
    """Names that sort in another order, and that differ only in what a solver's file format would drop."""
    marks = random.Random(seed).sample([a + b for a in "-_.+/:[]" for b in "-_.+/:[]"], 64)
    names = {}

    def rename(_, column, value):
        return names.setdefault(value, f"Bogotá{marks[len(names)]}1") if column in _NAME_COLUMNS else value

    return _each_cell(book, rename)


def in_other_units(book, money, quantity):
    """Sums of money, and so the profit, times `money`; quantities times `quantity`."""
    factors = dict.fromkeys(_ITEM_COLUMNS | _CAPACITY_COLUMNS, quantity) | dict.fromkeys(
        _LUMP_SUM_COLUMNS, money
    )
    factors |= dict.fromkeys(_PER_UNIT_COLUMNS, money / quantity)
    return _each_cell(book, lambda sheet, c, v: v * factors[c] if c in factors and sheet != "BOM" else v)


def in_mixed_units(book):
    """Each item in a unit of its own, as when tonnes of one go into grams of another. The profit stays."""
    items = sorted(row["Item"] for row in book.records("Items"))
    factors = dict(zip(items, cycle([1000, 0.01, 1, 100])))

    def converted(sheet, row):
        if sheet == "BOM":
            return row | {"Quantity": row["Quantity"] * factors[row["Component"]] / factors[row["Product"]]}
        if (factor := factors.get(row.get("Item"))) is None:
            return row
        row = _ONE_IF_BLANK.get(sheet, {}) | {c: value for c, value in row.items() if value is not None}
        row |= {c: row[c] * factor for c in row if c in _ITEM_COLUMNS}
        return row | {c: row[c] / factor for c in row if c in _PER_UNIT_COLUMNS | {"Volume", "Load", "Usage"}}

    return Book.from_records(
        {sheet: [converted(sheet, row) for row in book.records(sheet)] for sheet in book.sheets}
    )


def with_huge_limits(book):
    """A very large number where a blank meant no limit. The profit stays."""
    limits = [("Agreements", "Max supply", 1e30), ("Transport capacity", "Capacity", 999_999_999)]
    limits += [
        (sheet, "Max quantity", 1e12) for sheet in ("Purchase prices", "Transfer prices", "Production costs")
    ]
    # Not Max stock, where a figure lifts the limit on the last stock, nor Max overtime, which is by member.
    if any(row.get("Max storage") for row in book.records("Site capacity")):
        limits.append(("Site capacity", "Max storage", 999_999_999))
    for sheet, column, huge in limits:
        if book.records(sheet):
            book = book.set(sheet, column, lambda value, huge=huge: huge if value is None else value)
    return book


_LOOSER = {
    "Capacity": lambda value: 1.5 * value + 10,
    "Extra capacity": lambda value: 2 * value,
    "Max supply": lambda value: 1.5 * value,
    "Min supply": lambda value: value / 2,
    "Minimum": lambda value: value / 2,
    "Max surplus": lambda value: value + 50,
    "Min load": lambda value: value / 2,
    "Min price": lambda value: value / 2,
    "Max price": lambda value: 1.5 * value,
    # Not Min stock, which is valued at the end, nor the lots, which make room for the last stock.
    "Max stock": lambda value: 1.5 * value,
    "Max storage": lambda value: 1.5 * value + 10,
    "Max overtime": lambda value: 2 * value,
    "Max crew": lambda value: value + 1,
    "Truck size": lambda value: 1.5 * value,
    "Setup usage": lambda value: value / 2,
    "Late cost": lambda value: value / 2,
    "Single source": lambda _: "no",
    "Status": lambda value: "optional" if value == "open" else value,
}


def relaxations(book):
    """By column, the workbook with that column's limits loosened, for the columns that it uses."""

    def loosened(limit):
        return _each_cell(book, lambda _, column, value: _LOOSER[limit](value) if column == limit else value)

    looser = {limit: loosened(limit) for limit in _LOOSER}
    return {limit: edited for limit, edited in looser.items() if edited.sheets != book.sheets}
