"""What planners call scxl's columns. Format 2 reads such a name where the sheet lacks the column's own."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from itertools import islice

from scxl.domain.cells import Grid
from scxl.domain.problems import error
from scxl.domain.schema import SHEETS
from scxl.domain.sheet_types import Column, Sheet
from scxl.domain.wording import quoted
from scxl.reading import sizes
from scxl.reading.header_search import find_header
from scxl.reading.headers import Filled, Header, filled_rows
from scxl.reading.labels import find_column, without_note
from scxl.reading.names import label_key

_MAKERS = "plant, factory"
_STORES = "warehouse, dc, depot, distribution center, distribution centre"
_BUYERS = "customer, client, market, store, outlet"
_SITE = "location, facility, node"
_ITEM = "sku, product, material, article, part"
# The likeliest first. A column of names may also have Name, Code or ID after any of them, or after its own.
_ON_ANY_SHEET = {
    "From": "origin, source, ship from, from site, from location, shipper, sender",
    "To": "destination, dest, ship to, to site, to location, receiver, consignee",
    "Site": _SITE,
    "Item": _ITEM,
    "Supplier": f"vendor, site, from, source, {_SITE}",
    "Seller": "from, site, origin",
    "Entity": "legal entity, company, subsidiary",
    "Tax rate": "tax, income tax, income tax rate, corporate tax, corporate tax rate",
    "Type": "site type, location type, facility type, node type, kind, role",
    "Latitude": "lat",
    "Longitude": "lon, lng, long",
    "Quantity": "qty",
    "Unit price": "price, purchase price, price per unit, unit cost, cost",
    "Min price": "minimum price",
    "Max price": "maximum price",
    "Capacity": "max capacity, maximum capacity",
    "Resource": "machine, line, work center, work centre",
    "Rate": "exchange rate, fx rate, fx",
    "Limit": "rule, constraint, name",
    "Measure": "metric",
    "Min": "minimum",
    "Max": "maximum",
}
_ON_ONE_SHEET = {
    ("Entities", "Entity"): "name",
    ("Sites", "Site"): f"name, id, code, {_MAKERS}, {_STORES}, {_BUYERS}, city, place",
    ("Items", "Item"): "name, id, code",
    ("Periods", "Period"): "month, week, quarter",
    ("Lanes", "From"): f"supplier, {_MAKERS}, {_STORES}",
    ("Lanes", "To"): f"{_BUYERS}, {_STORES}, {_MAKERS}",
    ("Lanes", "Unit cost"): "freight, freight cost, transport cost, transportation cost",
    ("Production costs", "Site"): _MAKERS,
    ("Production costs", "Unit cost"): "cost, production cost, cost per unit, variable cost",
    ("BOM", "Product"): "parent, parent item, finished good, item, sku",
    ("BOM", "Component"): "child, child item, ingredient, material, part, input",
    ("BOM", "Quantity"): "quantity per, qty per, quantity per unit, usage",
    ("Demand", "Site"): f"{_BUYERS}, ship to, destination, city",
    ("Demand", "Quantity"): "demand, demand quantity, demand qty, annual demand, forecast, volume, units",
    ("Inventory", "Site"): f"{_STORES}, {_MAKERS}",
    ("Production capacity", "Site"): _MAKERS,
    ("Site capacity", "Site"): f"{_STORES}, {_MAKERS}",
    ("Agreements", "Site"): f"supplier, vendor, {_MAKERS}",
    ("Resources", "Site"): f"{_MAKERS}, {_STORES}",
    ("Resource usage", "Site"): f"{_MAKERS}, {_STORES}",
    ("Current plan", "Quantity"): "flow, shipped, volume, units",
}
# Beside the required ones. Format 1 refuses these names or lacks the column, so upgrading changes no plan.
_OPTIONAL = {
    ("Sites", "Latitude"),
    ("Sites", "Longitude"),
    ("Lanes", "Item"),
    ("Lanes", "Unit cost"),
    ("Limits", "Min"),
    ("Limits", "Max"),
}


@cache
def names_for(column: str, sheet: str = "") -> tuple[str, ...]:
    """The keys of its own name and of its others, the likeliest first."""
    others = f"{_ON_ANY_SHEET.get(column, '')}, {_ON_ONE_SHEET.get((sheet, column), '')}"
    others = "sku, product" if (sheet, column) == ("Lanes", "Item") else others
    names = [label_key(name) for name in (column, *others.split(",")) if name.strip()]
    is_name = bool(sheet) and SHEETS[sheet].column(column).kind == "name"
    endings = ("", "id", "code", "name", "number", "no", "s") if is_name else ("",)
    return tuple(name + ending for name in names for ending in endings)


def column_called(sheet: Sheet, header: str) -> Column | None:
    """By another name, whether or not the sheet has it under its own."""
    return next(
        (each for each in _renameable(sheet) if _key(header) in names_for(each.name, sheet.name)), None
    )


def header_by_any_names(grid: Grid, sheet: Sheet) -> Header | None:
    """In the header's own sheet, another name has become its column's symbol, and so is known everywhere."""
    header = find_header(grid, sheet)
    if header and not any(column.name not in header.matches for column in _renameable(sheet)):
        return header
    if header and header.lacks_at_most_item and len(header.matches) > 1:
        rows = [(header.index, header.rows[header.index])]
    else:
        rows = list(islice(filled_rows(grid), sizes.TITLE_ROWS + 1))
    required = {column.name for column in sheet.with_sole_item().columns if column.required}
    ours = {index: _named(sheet, cells) for index, cells in rows} | (
        {header.index: {*header.matches}} if header else {}
    )
    others, _ = max(
        ((_other_names(sheet, cells, ours[index]), ours[index]) for index, cells in rows),
        key=lambda row: (required <= {*row[0], *row[1]}, len(row[0]) + len(row[1])),
        default=({}, None),
    )
    columns = (
        replace(each, symbol=others[each.name][0]) if each.name in others else each for each in sheet.columns
    )
    found = find_header(grid, replace(sheet, columns=tuple(columns))) if others else None
    # A stray word must not make ours of a sheet that is the user's own.
    if found is None or not (found.lacks_at_most_item or header or sheet.required):
        return header
    for name, (first, *rivals) in others.items():
        for at, label in found.spare_labels if sheet.column(name).is_numeric else ():
            if label.text in rivals and found.could_hold(at, sheet.column(name)):
                message = f"{quoted(label.text)} and {quoted(first)} could both be {name}."
                found.problems.append(
                    error(found.cell(at), f'{message} Rename the one that is meant "{name}".')
                )
    return found


def _renameable(sheet: Sheet) -> list[Column]:
    return [
        column
        for column in sheet.as_of(1).columns + tuple(each for each in sheet.columns if each.since > 1)
        if column.required or (sheet.name, column.name) in _OPTIONAL
        if sheet.name not in ("Settings", "Scenarios")
    ]


def _key(header: str) -> str:
    return (
        "" if "%" in without_note(header) and "tax" not in header.lower() else label_key(without_note(header))
    )


def _named(sheet: Sheet, cells: Filled) -> set[str]:
    columns = (find_column(sheet, cell) for cell in cells.values() if isinstance(cell, str))
    return {column.name for column in columns if column}


def _other_names(sheet: Sheet, cells: Filled, named: set[str]) -> dict[str, list[str]]:
    """For each column that is not `named`, the row's texts that may mean it. None is read as two."""
    texts = {_key(cell): cell for cell in reversed(cells.values()) if isinstance(cell, str)}
    found = {}
    for column in _renameable(sheet):
        keys = [key for key in names_for(column.name, sheet.name) if key in texts]
        keys = [key for key in keys if not find_column(sheet, texts[key])]
        if keys and column.name not in named:
            found[column.name] = [without_note(texts[key]).strip() for key in keys]
            del texts[keys[0]]
    return found
