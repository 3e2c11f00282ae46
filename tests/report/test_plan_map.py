"""Plan map: its sites, its bands of distance, and its way into a shared copy."""

import io
import math

import pytest
from openpyxl.drawing.image import Image as Placed
from PIL import Image

import scxl
from scxl.app import workflow
from scxl.commands.cli import main
from scxl.report.distance_bands import bands
from scxl.report.map_sites import is_map, pin_sites, volumes_between
from scxl.report.tabular import plain_table
from tests.files.samples import load, parts
from tests.files.soundness import assert_sound
from tests.report.reports import by_name, cells, text
from tests.support.book import Book

# Near takes 60, Mid 30 and Far 10. Lost would pay less than a pump costs.
TYPED = Book(
    entities="Entity, Tax rate; Group, 0",
    sites="""Site, Type, Entity, Status, Fixed cost; Works, plant, Group; Spare, plant, Group, optional, 9999
        Near, customer; Mid, customer; Far, customer; Lost, customer; SECRET, supplier""",
    items="Item, Volume; Pump, 2",
    lanes="""From, To, Distance; Works, Near, 100; Works, Mid, 150; Works, Far, 520; Works, Lost, 900
        Spare, Far, 1""",
    production_costs="Site, Item, Unit cost; Works, Pump, 5; Spare, Pump, 5",
    demand="""Site, Item, Quantity, Price, Minimum; Near, Pump, 60, 9; Mid, Pump, 30, 9; Far, Pump, 10, 9
        Lost, Pump, 25, 1, 0""",
).with_settings(format_version=2)


def located(book, **longitudes):
    """On the equator."""
    for site, longitude in longitudes.items():
        book = book.set("Sites", "Latitude", 0, Site=site).set("Sites", "Longitude", longitude, Site=site)
    return book


MAPPED = located(TYPED, Works=30, Spare=31, Near=29, Far=35, Lost=38)


def solved(book):
    run = workflow.solve(book.grids())
    assert run.status == "optimal", run.problems
    return run


def map_of(book):
    return by_name(solved(book).sheets).get("Plan map")


@pytest.mark.parametrize(
    ("quantities", "expected"),
    [
        ({0: 5}, [(0.2, 5)]),
        ({3: 1, 5: 1, 11: 2}, [(2, 0), (4, 1), (6, 1), (8, 0), (10, 0), (12, 2)]),
        (
            {0: 1, 250: 2, 250.001: 4, 1300: 8},
            [(250, 3), (500, 4), (750, 0), (1000, 0), (1250, 0), (1500, 8)],
        ),
        ({0.1 + 0.2: 1, 0.6: 1}, [(0.1, 0), (0.2, 0), (0.3, 1), (0.4, 0), (0.5, 0), (0.6, 1)]),
        (
            {10: 50, 55: 49, 9004: 1},
            [(10, 50), *((km, 0) for km in (20, 30, 40, 50)), (60, 49), (70, 0), (9010, 1)],
        ),
    ],
)
def test_bands_are_round_and_hold_their_upper_end(quantities, expected):
    assert [(band.end, band.quantity) for band in bands(quantities)] == expected


def test_typed_distances_give_the_table_and_the_chart_with_no_map():
    sheet = map_of(TYPED)
    expected = [
        ["0 to 100 km", 100, 60, 0.48, 0.48, 100],
        ["100 to 200 km", 200, 30, 0.24, 0.72, 150],
        *([f"{km - 100} to {km} km", km, 0, 0, 0.72, None] for km in (300, 400, 500)),
        ["500 to 600 km", 600, 10, 0.08, 0.8, 520],
        ["Not served", None, 25, 0.2, None, None],
    ]
    assert plain_table(sheet)[1] == [pytest.approx(row) for row in expected]
    assert cells(sheet)[13, 6] == pytest.approx((6000 + 4500 + 5200) / 100)
    assert (len(sheet.charts), sheet.pictures) == (1, []) and "200 km: 72%" in text(sheet)


def test_without_coordinates_or_distances_an_empty_hidden_sheet_replaces_the_last():
    sheet = map_of(TYPED.set("Lanes", "Distance", None))
    assert (sheet.hidden, plain_table(sheet)[1], sheet.charts, sheet.pictures) == (True, [], [], [])


def test_a_lane_with_no_distance_is_not_known_and_coordinates_give_one():
    *_, last_band, unknown, _ = plain_table(map_of(MAPPED.set("Lanes", "Distance", None)))[1]
    assert last_band[2:] == pytest.approx([10, 0.08, 0.56, 5 * 6371 * math.pi / 180])
    assert unknown[:4] == pytest.approx(["Not known", None, 30, 0.24])


def test_an_outlet_shares_its_sales_among_its_lanes_and_what_it_assembles_among_its_parts():
    book = Book(
        entities="Entity, Tax rate; Group, 0",
        sites="Site, Type, Entity; Works, plant, Group; Mill, plant, Group; Shop, outlet, Group",
        items="Item; Pump; Kit",
        lanes="From, To, Item, Distance; Works, Shop, Pump, 10; Mill, Shop, Kit, 60",
        production_costs="Site, Item, Unit cost; Works, Pump, 1; Mill, Kit, 1; Shop, Pump, 1",
        production_capacity="Site, Item, Capacity; Works, Pump, 30",
        bom="Item, Component, Quantity, Site; Pump, Kit, 2, Shop",
        demand="Site, Item, Quantity, Price; Shop, Pump, 40, 9",
    ).with_settings(format_version=2)
    rows = plain_table(map_of(book))[1]
    assert {row[1]: row[2] for row in rows if row[2]} == pytest.approx({10: 30, 60: 10})


def test_the_map_has_only_sites_that_the_results_name():
    pins, unplaced = pin_sites(solved(located(MAPPED, SECRET=10)).accounts)
    states = {"Works": "open", "Spare": "closed", "Near": "open", "Far": "open", "Lost": "not served"}
    assert ({pin.name: pin.state for pin in pins}, unplaced) == (states, ["Mid"])


def test_periods_add_up_and_a_seasonal_site_is_open_at_times():
    book = MAPPED.set("Sites", "Status", "flexible", Site="Spare").set("Sites", "Fixed cost", 1, Site="Spare")
    accounts = solved(
        book.replace(
            periods="Period; Jan; Feb",
            lanes="From, To, Distance; Works, Near, 100; Spare, Far, 1",
            demand="Site, Item, Price, Jan, Feb; Near, Pump, 9, 60, 40; Far, Pump, 9, 0, 10",
        )
    ).accounts
    assert {pin.name: pin.state for pin in pin_sites(accounts)[0]}["Spare"] == "open at times"
    assert volumes_between(accounts) == pytest.approx({("Works", "Near"): 200, ("Spare", "Far"): 20})


def test_the_api_has_the_table(tmp_path):
    table = scxl.solve(TYPED.save(tmp_path / "book.xlsx")).distances
    assert table.set_index("Up to km")["Cumulative share"][200] == pytest.approx(0.72)


@pytest.mark.parametrize("swapped", [False, True])
def test_a_copy_without_inputs_has_the_map_and_no_picture_of_the_users(tmp_path, swapped):
    book, copy = MAPPED.save(tmp_path / "book.xlsx"), tmp_path / "copy.xlsx"
    assert main(["solve", str(book)]) == 0
    if swapped:
        workbook, png = load(book), io.BytesIO()
        Image.new("RGB", (40, 30)).save(png, "PNG")
        workbook["Plan map"]._images = [Placed(png)]
        workbook["Plan map"]._images[0].anchor = "H4"
        workbook.save(book)
    assert main(["share", str(book), "--out", str(copy), "--no-inputs"]) == 0
    assert_sound(copy)
    assert [chart.y_axis.scaling.max for chart in load(copy)["Plan map"]._charts] == [1]
    before, after = (load(path, True)["Plan map"] for path in (book, copy))
    assert [is_map(image._data()) for image in after._images] == [True] * (not swapped)
    assert list(after.values) == list(before.values) and len(after._charts) == 1
    assert "leaves out 1 site with no coordinates, and any flows there: Mid." in str(list(after.values))
    assert b"SECRET" not in b"".join(parts(copy).values())
