"""What a reader multiplies, as it is shown, gives what is shown beside it."""

import re

import pytest

from scxl.report.tabular import FIRST_ROW, Column, Table, lay_out, times
from tests.report.depots import solved
from tests.support.book import Book


def shown(sheet):
    header = next(block for block in sheet.blocks if block.row == FIRST_ROW - 1).values[0]
    body = next(block for block in sheet.blocks if block.row == FIRST_ROW)
    decimals = [len(re.search(r"(?:\.(0+)|$)", style.number_format)[1] or "") for style in body.styles]
    return [
        {
            name: f"{cell:,.{n}f}"
            for name, cell, n in zip(header, row, decimals, strict=True)
            if isinstance(cell, int | float)
        }
        for row in body.values
    ]


@pytest.mark.parametrize(
    ("quantity", "price", "expected"),
    [
        (372.974286, 350.0, ("372.974", "350.00", "130,541")),
        (400.0, 350.0, ("400", "350.00", "140,000")),
        (400.5, 350.0, ("400.5", "350.00", "140,175")),
        (100_000.0, 1.23456789, ("100,000", "1.234568", "123,457")),
        (10.0, 1 / 3, ("10", "0.3333", "3.33")),
    ],
)
def test_quantity_times_price_gives_the_amount(quantity, price, expected):
    columns = [Column("Quantity", "quantity"), Column("Price", "price"), Column("Invoice", "money")]
    table = Table(
        "Plan flows", "", columns, [[quantity, price, quantity * price]], products=times("Quantity", "Price")
    )
    assert tuple(shown(lay_out(table))[0].values()) == expected


def test_on_every_sheet_of_a_solve():
    book = Book(
        entities="Entity, Tax rate; Maker, 0.1; Seller, 0.3",
        sites="Site, Type, Entity; Works, plant, Maker; Shop, outlet, Seller",
        items="Item; Pump",
        lanes="From, To, Item, Unit cost; Works, Shop, Pump, 1",
        production_costs="Site, Item, Unit cost; Works, Pump, 120.125",
        transfer_prices="Seller, Item, Min price, Max price; Works, Pump, 300, 350.3333",
        demand="Site, Item, Quantity, Price; Shop, Pump, 372.974286, 500",
    )
    sheets = solved(book)
    for name, quantity, price, amount in (
        ("Plan flows", "Quantity", "Unit price", 130_665.3),
        ("Plan prices", "Quantity", "Price", 130_665.3),
        ("Plan intercompany", "Quantity", "Average price", 130_665.3),
        ("Plan production", "Quantity", "Unit cost", 44_803.5),
        ("Plan margins", "Sold", "Cost per unit", 45_176.5),
    ):
        row = {key: float(cell.replace(",", "")) for key, cell in shown(sheets[name])[0].items()}
        assert row[quantity] * row[price] == pytest.approx(amount, abs=0.5), name
    assert shown(sheets["Plan sales"])[0]["Sold"] == shown(sheets["Plan sales"])[0]["Demand"] == "372.974"
