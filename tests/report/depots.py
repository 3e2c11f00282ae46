"""Two towns, two depots and no prices: small enough to solve in the head.

North alone costs 100 + 60 × 1 + 40 × 5 = 360, South alone 150 + 60 × 5 + 40 × 1 = 490, both 250 + 100 = 350.
"""

from scxl.app import workflow
from scxl.app.comparing import compare
from scxl.report.tabular import FIRST_ROW, plain_table
from tests.report.reports import by_name
from tests.support.book import Book

DEPOTS = Book(
    settings="Setting, Value; Format version, 2; Gap, 0",
    sites="""
        Site, Type, Fixed cost, Status, Capacity
        Works, plant
        North, dc, 100, optional, 200
        South, dc, 150, optional, 160
        Leeds, customer
        Dover, customer
    """,
    lanes="""
        From, To, Unit cost, Distance, Emissions
        Works, dc, 0
        North, Leeds, 1, 10, 0.5
        North, Dover, 5, 400, 3
        South, Leeds, 5, 380, 3
        South, Dover, 1, 20, 0.25
    """,
    demand="Site, Quantity; Leeds, 60; Dover, 40",
    limits="Limit, Measure, Where, Max; Depots, open, Site.Type = dc, 2",
)


def solved(book=DEPOTS):
    return by_name(workflow.solve(book.grids()).lay_out(picture=False, in_own_workbook=True))


def compared(*rows, book=DEPOTS):
    table = [["Scenario", "Sheet", "Where", "Column", "Action", "Value"], *rows]
    return compare(book.replace(scenarios=table).grids(), workers=1)


def on_view(sheet):
    """The table's rows that are not hidden, without its hidden columns."""
    header, rows = plain_table(sheet)
    return [
        {name: cell for name, cell, width in zip(header, row, sheet.column_widths, strict=False) if width}
        for number, row in enumerate(rows, FIRST_ROW)
        if sheet.row_heights.get(number) != 0
    ]
