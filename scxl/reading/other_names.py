"""What planners call scxl's columns, which is read where a sheet lacks the column under its own name."""

from __future__ import annotations

from functools import cache

from scxl.reading.names import label_key

_NAMES = {
    "From": "origin, source, ship from, shipper, sender",
    "To": "destination, dest, ship to, receiver, consignee",
    "Site": "location, facility, node",
    "Item": "product, sku, material, article, part",
}


@cache
def names_for(column: str) -> frozenset[str]:
    """The keys of its own name, and of those that mean it on any sheet."""
    return frozenset(map(label_key, [column, *_NAMES.get(column, column).split(",")]))
