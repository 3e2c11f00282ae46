"""Whatever a workbook holds, the answer is a network or an InputError.

Set SCXL_FUZZ_ROUNDS for a longer run.
"""

import contextlib
import datetime
import io
import math
import os
import random
import zipfile

import pytest

from scxl.domain.cells import Grid, Unreadable
from scxl.domain.problems import InputError
from scxl.domain.schema import SHEETS
from scxl.files.read_workbook import grids_from_bytes, read_grids
from scxl.inputs.saved_plan import previous_plan
from scxl.reading.values import parse_value
from tests.support.books import CHAIN
from tests.support.parsing import MAIN, inputs_of, rows_in

ROUNDS = int(os.environ.get("SCXL_FUZZ_ROUNDS", "150"))
PIECES = [*"0123456789.,,..  %$€-+()eE'_#\x00\n\u00a0²٣１İ\ud800", "USD", "999", "000", "inf", "Total", "N/A"]
ODD_VALUES = [
    None,
    None,
    0,
    0.0,
    -1,
    1,
    2.5,
    1e-320,
    1e300,
    math.nan,
    math.inf,
    True,
    10**30,
    "Total",
    "1,000",
    "35%",
    "no limit",
    datetime.date(2026, 1, 5),
    Unreadable(""),
    Unreadable("#N/A"),
    "closed",
    "optional",
    "total",
    "dc",
]
BOOK = CHAIN.with_settings(holding_rate=0.1, gap=0.01, solver="cbc").add(
    sites="Site, Type, Entity, Status, Fixed cost; Hotel, customer; Shed, dc, Hub, optional, 4",
    items="Item, Family, Volume; Tea, Leaf, 2",
    lanes="""
        From, To, Load, Freight paid by, Duty rate
        Depot, Hotel, 1
        Depot, Shed
        Shed, Depot
        Works, Shop, 1, best, 0.1
    """,
    purchase_prices="""
        Supplier, Item, Unit price, Scale, Min quantity, Max quantity, Basis, Discount, Buyer
        Farm, Beans, 9, B, 50, 500, total, incremental
    """,
    production_costs="Site, Item, Unit cost, Recipe; Works, Coffee, 2, Dark",
    bom="Product, Component, Quantity, Recipe, Site; Coffee, Beans, 2, Dark, Works",
    demand="""
        Site, Item, Quantity, Minimum, Surplus cost, Max surplus, Single source
        Hotel, Coffee, 5, 1, , , yes
    """,
    inventory="Site, Item, Unit value; Depot, Coffee, 5",
    production_capacity="Site, Item, Capacity; Works, Coffee, 500",
    site_capacity="Site, Family, Capacity; Depot, Leaf, 500",
    transport_capacity="From, To, Capacity, Min load; Works, Depot, 500, 5",
    agreements="Site, Item, Min supply, Max supply; Farm, Beans, 1, 500",
    resources="Site, Resource, Capacity, Extra capacity; Works, Oven, 5, 5; Depot, Dock, 9",
    resource_usage="Site, Item, Resource, Recipe; Works, Coffee, Oven, Dark; Depot, Coffee, Dock",
    current_plan="From, To, Item, Quantity; Farm, Works, Beans, 5",
    plan_flows="From, To, Item, Quantity, Scale, Unit price; Works, Depot, Coffee, 5, 1, 13",
    plan_production="Site, Item, Quantity, Recipe; Works, Coffee, 5, Dark",
)


def text(chance):
    return "".join(chance.choices(PIECES, k=chance.randint(1, 7)))


def test_cell_text():
    chance = random.Random(1)
    columns = [column for sheet in SHEETS.values() for column in sheet.columns]
    for _ in range(ROUNDS * 50):
        column = chance.choice(columns)
        try:
            value = parse_value(column, text(chance))
        except ValueError as refusal:
            assert str(refusal).endswith(".") and str(refusal).isprintable()
        else:
            assert value is None or (value == value and isinstance(value, float) == column.is_numeric)


def test_cells():
    words = [value for rows in BOOK.sheets.values() for row in rows for value in row]
    accepted = 0
    for seed in range(ROUNDS):
        chance = random.Random(seed)
        sheets = {name: [list(row) for row in rows] for name, rows in BOOK.sheets.items()}
        for rows in chance.choices(list(sheets.values()), k=chance.randint(1, 4)):
            row = chance.choice(rows)
            if chance.random() < 0.2:
                rows.append(row := list(row))
            row[chance.randrange(len(row))] = chance.choice(
                [text(chance), chance.choice(ODD_VALUES), chance.choice(words)]
            )
        grids = [Grid(name, rows) for name, rows in sheets.items() if chance.random() < 0.98]
        try:
            network = inputs_of(grids).network
        except InputError as refusal:
            assert refusal.problems[0].severity == "error", seed
            continue
        accepted += 1
        previous_plan(grids, network)
        assert "nan" not in repr(network), seed
        assert all(site.entity in (None, *network.entities) for site in network.sites.values()), seed
        assert all(lane.prices for lane in network.lanes if network.sites[lane.origin].type == "supplier"), (
            seed
        )
    assert accepted


def spoilt(chance, data):
    at = chance.randrange(len(data))
    other = chance.randrange(len(data))
    filler = chance.choice(
        [b"", b"9" * 30, b"-", b'"', bytes([chance.randrange(256)]), data[other : other + 40]]
    )
    return data[:at] + filler + data[at + chance.choice([0, 1, len(filler), 20]) :]


@pytest.mark.parametrize("level", ["zip", "xml"])
def test_files(tmp_path, level):
    path = CHAIN.save(tmp_path / "book.xlsx")
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist() if "theme" not in name}
    for seed in range(ROUNDS):
        chance = random.Random(seed)
        if level == "zip":
            # A checksum guards each part, so damage that is not noticed has changed no value.
            with contextlib.suppress(InputError):
                assert grids_from_bytes(spoilt(chance, path.read_bytes()), "book.xlsx") == read_grids(path), (
                    seed
                )
            continue
        buffer, victim = io.BytesIO(), chance.choice(sorted(parts))
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, spoilt(chance, content) if name == victim else content)
        with contextlib.suppress(InputError):
            assert inputs_of(grids_from_bytes(buffer.getvalue(), "book.xlsx")).network.sites, seed


def test_the_short_cut_for_plain_rows_agrees_with_the_xml_parser(monkeypatch):
    cells = [
        '"><v>1.5</v></c>',
        '" t="s"><v>0</v></c>',
        '" s="1"><v>9</v></c>',
        '" s="1"/>',
        '" t="b"><v>1</v></c>',
        '" t="inlineStr"><is><t>é_x0041_</t></is></c>',
    ]
    parts = {"strings": "<si><t>a</t></si>", "styles": '<cellXfs><xf/><xf numFmtId="14"/></cellXfs>'}

    def read(xml, chunk):
        monkeypatch.setattr("scxl.files.read_workbook._CHUNK", chunk)
        with contextlib.suppress(InputError):
            return rows_in(xml, **parts)

    for seed in range(ROUNDS):
        chance = random.Random(seed)
        rows = (
            f'<row r="{n}">'
            + "".join(
                f'<c r="{letter}{n}{chance.choice(cells)}' for letter in sorted(chance.sample("ABCD", 3))
            )
            + "</row>"
            for n in range(1, 9)
        )
        xml = spoilt(
            chance, f'<worksheet xmlns="{MAIN}"><sheetData>{"".join(rows)}</sheetData></worksheet>'.encode()
        )
        # In one chunk, the rows share a run with the sheet's opening tags, so the parser reads them all.
        by_parser, by_short_cut = read(xml, 1_000_000), read(xml, 100)
        assert by_parser is None or by_short_cut == by_parser, seed
