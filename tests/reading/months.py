"""The jam works over three months, for the tests of periods."""

from datetime import datetime

from tests.reading.jam import JAM

NAMES = ["Jan 2027", "Feb 2027", "Mar 2027"]
DATES = [datetime(2027, month, 1) for month in (1, 2, 3)]
LINES = [
    ["Alder", "Jam", 30, 100, 150, 400],
    ["Alder", "Tea", 9, 20, None, 50],
    ["Birch", "Jam", 25, 70, 80, 90],
]


def with_periods(periods, book=JAM):
    return book.with_settings(format_version=2).replace(periods=[["Period"], *([name] for name in periods)])


def down(periods):
    rows = (
        [*line[:3], period, figure]
        for line in LINES
        for period, figure in zip(periods, line[3:], strict=True)
        if figure is not None
    )
    return [["Site", "Item", "Price", "Period", "Quantity"], *rows]


def across(periods):
    return [["Site", "Item", "Price", *periods], *map(list, LINES)]


MONTHS = with_periods(NAMES).replace(demand=down(NAMES))
