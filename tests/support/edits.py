"""Edits to a whole workbook whose effect on the best profit is known without solving it."""

import random
from itertools import cycle

from scxl.domain.schema import SITE_TYPES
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
_NAME_COLUMNS |= {"Family", "Recipe", "Resource", "Mode", "Principal", "Group", "Limit"}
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
_LUMP_SUM_COLUMNS |= {"Wage", "Hire cost", "Release cost", "Loss brought forward"}
_MONEY_COLUMNS = _PER_UNIT_COLUMNS | _LUMP_SUM_COLUMNS | {"Cost per km"}
_UNIT_MEASURES = ("shipped", "made", "sold", "stock")
# The columns that tell a sheet's price lists apart. The scales of one list have one currency.
_LIST_KEYS = {
    "Purchase prices": ("Supplier", "Item", "Buyer", "Period"),
    "Transfer prices": ("Seller", "Item", "Buyer", "Tax year"),
    "Production costs": ("Site", "Item", "Recipe", "Period"),
}
_RATES = {"COP": 0.00025, "EUR": 1.1, "KWD": 3.25}
_ONE_IF_BLANK = {"Items": {"Volume": 1}, "Production capacity": {"Usage": 1}}


def _each_cell(book, edit):
    """Applies `edit(sheet, column, value)` to every cell that is not blank."""
    return _each_row(book, lambda sheet, row: {c: edit(sheet, c, value) for c, value in row.items()})


def _each_row(book, edit):
    """Applies `edit(sheet, row)` to every row, which lacks its blank cells."""
    return Book.from_records(
        {
            sheet: [
                edit(sheet, {c: v for c, v in row.items() if v is not None}) for row in book.records(sheet)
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

    def rename(sheet, column, value):
        if column == "Where":
            conditions = (condition.split(" = ") for condition in value.split("; "))
            return "; ".join(f"{c} = {rename(sheet, c, name)}" for c, name in conditions)
        if column not in _NAME_COLUMNS or value in SITE_TYPES:
            return value
        return names.setdefault(value, f"Bogotá{marks[len(names)]}1")

    return _each_cell(book, rename)


def in_other_units(book, money, quantity):
    """Sums of money, and so the profit, times `money`; quantities times `quantity`."""
    factors = dict.fromkeys(_ITEM_COLUMNS | _CAPACITY_COLUMNS, quantity) | dict.fromkeys(
        _LUMP_SUM_COLUMNS, money
    )
    factors |= dict.fromkeys(_PER_UNIT_COLUMNS | {"Cost per km"}, money / quantity)
    factors |= {"Emissions": 1 / quantity, "Min": quantity, "Max": quantity}

    def converted(sheet, row):
        if sheet == "Settings" and row["Setting"] == "Carbon price":
            return row | {"Value": row["Value"] * money}
        if sheet == "Limits" and row["Measure"] not in _UNIT_MEASURES:
            row["Factor"] = row.get("Factor", 1) * quantity
        kept = {"BOM": "Quantity", "Sites": "Emissions"}.get(sheet)
        return row | {c: row[c] * factors[c] for c in row if c in factors and c != kept}

    return _each_row(book, converted)


def in_mixed_units(book):
    """Each item in a unit of its own, as when tonnes of one go into grams of another. The profit stays.

    A row of Limits that counts units must name its item first.
    """
    items = sorted(row["Item"] for row in book.records("Items"))
    factors = dict(zip(items, cycle([1000, 0.01, 1, 100])))
    per_unit = _PER_UNIT_COLUMNS | {"Volume", "Load", "Usage", "Emissions"}

    def converted(sheet, row):
        if sheet == "BOM":
            return row | {"Quantity": row["Quantity"] * factors[row["Component"]] / factors[row["Product"]]}
        if sheet == "Limits" and row["Measure"] in _UNIT_MEASURES:
            item = row["Where"].partition(";")[0].removeprefix("Item = ")
            return row | {"Factor": row.get("Factor", 1) / factors[item]}
        if (factor := factors.get(row.get("Item"))) is None:
            return row
        row = _ONE_IF_BLANK.get(sheet, {}) | row
        row |= {c: row[c] * factor for c in row if c in _ITEM_COLUMNS}
        return row | {c: row[c] / factor for c in row if c in per_unit}

    return _each_row(book, converted)


def in_other_currencies(book, seed, drift=1):
    """Most rows' money typed in other currencies, in a workbook that has none. The profit stays.

    GBP has a rate for each tax year, and is for the rows that hold in only one. A `drift` moves the other
    rates in the last of several years, and so does change the profit.
    """
    generator, chosen = random.Random(seed), {}
    year_of = {row["Period"]: row["Tax year"] for row in book.records("Periods") if row.get("Tax year")}
    years = list(dict.fromkeys(year_of.values()))
    pounds = {year: 1.25 + 0.25 * number for number, year in enumerate(years)}

    def converted(sheet, row):
        money = _MONEY_COLUMNS & row.keys()
        if not money and sheet != "Entities":
            return row
        year = row.get("Tax year") or year_of.get(row.get("Period"))
        year = years[0] if years and sheet == "Entities" else year
        rates = {None: 1} | _RATES | ({"GBP": pounds[year]} if year else {})
        currency = generator.choice([*rates, *["GBP"] * 2 * bool(year)])
        if sheet in _LIST_KEYS:
            currency = chosen.setdefault((sheet, *map(row.get, _LIST_KEYS[sheet])), currency)
        return row | {c: row[c] / rates[currency] for c in money} | {"Currency": currency}

    rates = [[currency, rate, None] for currency, rate in _RATES.items()]
    rates += [[currency, rate * drift, years[-1]] for currency, rate in _RATES.items() if len(years) > 1]
    rates += [["GBP", rate, year] for year, rate in pounds.items()]
    return (
        _each_row(book, converted)
        .replace(currencies=[["Currency", "Rate", "Tax year"], *rates])
        .with_settings(format_version=2, currency="USD")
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


# Under a Max margin a lower cost can be the tighter rule, so only these are sure to loosen.
LOOSER_RULES = {
    "Min margin": lambda value: value - 0.05,
    "Max margin": lambda value: value + 0.05,
    "Loss brought forward": lambda value: 2 * value,
    "Min": lambda value: value - 1 - abs(value) / 10,
    "Max": lambda value: value + 1 + abs(value) / 10,
}


def relaxations(book, looser=_LOOSER):
    """By column, the workbook with that column's limits loosened, for the columns that it uses."""

    def loosened(limit):
        return _each_cell(book, lambda _, column, value: looser[limit](value) if column == limit else value)

    unchanged = loosened(None).sheets
    return {limit: edited for limit in looser if (edited := loosened(limit)).sheets != unchanged}
