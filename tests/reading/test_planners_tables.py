"""Other names for columns, matrices, coordinates and currency signs. Each means what a plain list does."""

import pytest
import xlsxwriter

from scxl.domain.cells import currency_shown
from scxl.files.read_workbook import read_grids
from tests.support.book import Book
from tests.support.books import PUMPS
from tests.support.parsing import assert_problems, assert_same_meaning, inputs_of

PLAIN = Book(
    settings="Setting, Value; Format version, 2",
    sites="Site, Type; Works, plant; Mill, plant; Ayr, customer; L, customer",
    items="Item; Pump; P",
    lanes="From, To, Unit cost; Works, Ayr, 3; Works, L, 0; Mill, L, 2.5",
    demand="Site, Item, Quantity, Price; Ayr, Pump, 10, 9; Ayr, P, 20, 9; L, P, 40, 8",
)
MATRICES = PLAIN.replace(
    lanes="From, Ayr, L; Works, 3, 0; Mill, , 2.5", demand="Site, Price, Pump, P; Ayr, 9, 10, 20; L, 8, , 40"
)
ORDERS = "; Ayr, Pump, 10, 9; Ayr, P, 20, 9; L, P, 40, 8"
ROUTES = "; Works, Ayr, 3; Works, L, 0; Mill, L, 2.5"
COSTS = [["Works", 3, 0], ["Mill", None, 2.5]]


@pytest.mark.parametrize(
    "sheets",
    [
        {"lanes": f"Origin, Destination, Unit cost{ROUTES}"},
        {"lanes": f"Our lanes; Plant, customer_id, Freight{ROUTES}"},
        {"demand": f"Customer, SKU, Demand (units), Price{ORDERS}"},
        {"demand": f"Quantity; Location name, Product, QTY, Price{ORDERS}"},
        {
            "demand": "Customer, Site, Item, Demand, Quantity, Price; X, Ayr, Pump, 1, 10, 9; "
            "X, Ayr, P, 1, 20, 9; "
            "X, L, P, 1, 40, 8"
        },
        {"sites": "City, Name, Kind; A, Works, plant; B, Mill, plant; C, Ayr, customer; D, L, customer"},
        {"items": "Product; Pump; P"},
        *(
            {"lanes": [[corner, "Ayr", "L"], *COSTS]}
            for corner in ("From", None, "From \\ To", "Origin", "€/t")
        ),
        {"lanes": [["Freight from", "Works"], [], [None, "To"], ["From", " ayr", "l"], *COSTS]},
        {"lanes": "L, Ayr, From; 0, 3, Works; 2.5, , Mill"},
        {"lanes": [["From", "To"], [None, "Ayr", "L"], *COSTS]},
        {"lanes": "From, Ayr, L, Total; Works, 3, 0, 3; Mill, , 2.5, 2.5; Total, 3, 2.5, 5.5"},
        {"lanes": ", Works, Mill, Ayr, L, Notes; Works, 0, , 3, 0, new; Mill, , -, , 2.5; Ayr, , , 0"},
        {"lanes": "From, To, Item, Unit cost, Ayr, L; Works, , , , 3, 0; Mill, , , , , 2.5"},
        {"lanes": [["From", "Ayr", "L"], ["Works", "3,00", "0"], ["Mill", None, "2,5"]]},
        {"demand": MATRICES.sheets["Demand"]},
        {"demand": "Customer, Pump, P, Sum, Price; Ayr, 10, 20, 30, 9; L, , 40, 40, 8; Sum, 10, 60, 70"},
    ],
)
def test_the_layout_changes_nothing(sheets):
    assert_same_meaning(PLAIN.replace(**sheets), PLAIN)


@pytest.mark.parametrize("corner", ["Site", "Customer", ""])
def test_items_across_need_no_list(corner):
    book = PLAIN.replace(items=None, demand=f"{corner}, Pump, Valve; Ayr, 10, 20; L, , 40")
    demands = {(each.site, each.item): each.quantity for each in book.network().demands.values()}
    assert demands == {("Ayr", "Pump"): 10, ("Ayr", "Valve"): 20, ("L", "Valve"): 40}


def test_sites_may_be_called_what_a_column_is():
    book = PLAIN.replace(sites="Site, Type; Plant, plant; Depot, dc; Customer, customer", items=None)
    book = book.replace(lanes=", Depot, Customer; Plant, 1; Depot, , 2", demand="Site, Quantity; Customer, 5")
    assert {(each.origin, each.destination, each.freight) for each in book.network().lanes} == {
        ("Plant", "Depot", 1),
        ("Depot", "Customer", 2),
    }


def test_sites_may_be_numbers():
    book = PLAIN.replace(sites="Site, Type; 1, plant; 2, customer; 3, customer", items=None)
    book = book.replace(lanes=", 2, 3; 1, 3, 2", demand="Site, Quantity; 2, 5; 3, 5")
    assert {lane.destination: lane.freight for lane in book.network().lanes} == {"2": 3, "3": 2}


def test_a_matrix_has_lines_for_modes_and_periods():
    book = PLAIN.replace(
        periods="Period; Jan; Feb",
        items=None,
        demand="Customer, Jan (units), Feb (units); Ayr, 1, 2; L, 3, 4",
    )
    book = book.replace(
        lanes="From, Mode, Period, Ayr, L; Works, sea, , 3, 4; Works, sea, Feb, 5; Works, air, Jan, , 9"
    )
    assert list(book.network().items) == ["Goods"]
    lanes = {(each.destination, each.mode, each.period.name): each.freight for each in book.network().lanes}
    assert lanes == {
        **{
            ("Ayr", "sea", "Jan"): 3,
            ("Ayr", "sea", "Feb"): 5,
            ("L", "sea", "Jan"): 4,
            ("L", "sea", "Feb"): 4,
        },
        ("L", "air", "Jan"): 9,
    }


def test_the_cells_of_a_matrix_line_are_different_rows():
    rows = [demand.row for demand in MATRICES.network().demands.values()]
    assert len(set(rows)) == 3
    assert [row.cell("Quantity").address for row in rows] == ["C2", "D2", "D3"]


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({"lanes": "From, Ayre, L; Works, 3, 0; Mill, 1, 2"}, ("error: Lanes!B1", 'Did you mean "Ayr"')),
        ({"lanes": ", Ayr, L, Bath; Works, 3, 0, 1"}, ("error: Lanes!D1", '"Bath"')),
        ({"lanes": "From, Ayr, L; Work, 3, 0; Mill, 1, 2"}, ("error: Lanes!A2", 'Did you mean "Works"')),
        ({"lanes": "From, Ayr, L, ayr; Works, 3, 0, 1"}, ("error: Lanes!D1", "both")),
        ({"lanes": "From, Ayr, L; Works, 3, -; Mill, 1, 2"}, ("error: Lanes!C2", "blank for no lane")),
        ({"lanes": "From, Ayr, L; Works, 3, ask"}, ("error: Lanes!C2", "must be a number")),
        ({"lanes": "From, Ayr, L; Works, 3, -1"}, ("error: Lanes!C2", "negative")),
        ({"lanes": "From, Ayr, L; Works, 3, 1; Works, 2, 2"}, ("error: Lanes!A3", "repeats")),
        ({"lanes": "From, Ayr, L, Fixed cost; Works, 3, 1, 5; Mill, 1"}, ("warning: Lanes!D1",)),
        ({"lanes": "From, Ayr, L; Works, 3, 1, 5; Mill, 1"}, ("warning: Lanes!D1", "no header")),
        (
            {"lanes": "km, Ayr, L; Works, 3, 1; Mill, 1"},
            ("warning: Lanes!A1", "read as each lane's Unit cost"),
        ),
        (
            {"demand": "Site, Item, Quantity; Mill, P, 1"},
            ("error: Demand!A2", '"Mill plant" and "Mill customer"'),
        ),
        ({"demand": "Site, Pump, Pumpe; Ayr, 1, 2"}, ("error: Demand!C1", '"Pumpe"')),
        ({"demand": "Site, Item, Demand, Forecast; Ayr, Pump, 1, 2"}, ("error: Demand!D1", "could both be")),
        (
            {"items": None, "demand": "Site, Pump, Jan; Ayr, 1, 2"},
            ("error: Demand!C1", "no period"),
        ),
        ({"items": None, "demand": "Site, Population, Revenue; Ayr, 1, 2"}, ("error: Demand!A1", "Quantity")),
    ],
)
def test_a_mistake_names_its_cell(sheets, expected):
    assert_problems(PLAIN.replace(**sheets), expected, ignore_warnings=expected[0].startswith("error"))


def test_a_matrix_with_no_known_name_across_names_each():
    book = PLAIN.replace(lanes=", Bath, York; Works, 3, 0; Mill, 1, 2")
    assert_problems(book, ("error: Lanes!B1", '"Bath"'), ("error: Lanes!C1", '"York"'), ignore_warnings=True)


def test_a_list_in_unknown_words_is_no_matrix():
    book = PLAIN.replace(lanes="Von, Nach, Kosten, Zeit; Works, Ayr, 3, 1; Mill, Ayr, 2, 1")
    assert_problems(book, ("error: Lanes", "no header row"), ignore_warnings=True)


def test_a_usual_word_for_a_type_gets_a_hint():
    book = PLAIN.add(sites="Site, Type; Hub, Warehouse")
    assert_problems(book, ("error: Sites!B6", 'Did you mean "dc"'))


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("Distance (miles)", "read as km"),
        ("Max distance [mi]", "read as km"),
        ("Cost per km ($/mile)", "read as money per km"),
        ("Emissions (t)", "read as kg"),
        ("Emissions (tCO₂e per unit)", "read as kg"),
        ("Emissions (g)", "read as kg"),
        ("Emissions (kg/tkm)", "whole lane"),
        ("Emissions per km", "whole lane"),
        ("Unit cost (€/km)", '"Cost per km"'),
        ("Rate per km", '"Cost per km"'),
        ("Cost per mile", '"Cost per km"'),
        ("Max distance (km)", None),
        ("Cost per km (EUR/km)", None),
        ("Emissions (kg per tonne)", None),
        ("Unit cost (€/t)", None),
    ],
)
def test_a_heading_in_another_unit_gets_a_warning(heading, words):
    rows = [[*pair, 50, 40] for pair in (("Works", "Ayr"), ("Works", "L"), ("Mill", "L"))]
    other = "Lead time" if heading.startswith("Distance") else "Distance"
    book = PLAIN.replace(lanes=[["From", "To", heading, other], *rows])
    assert_problems(book, *[("warning: Lanes!C1", words)] * bool(words))


@pytest.mark.parametrize(("note", "warns"), [("EUR/t", True), ("per tonne CO2", True), ("EUR/kg", False)])
def test_a_carbon_price_by_the_tonne_gets_a_warning(note, warns):
    book = PLAIN.add(settings=f"Setting, Value; Carbon price ({note}), 80").set("Lanes", "Emissions", 1)
    assert_problems(book, *[("warning: Settings!A3", "per kg")] * warns)


@pytest.mark.parametrize(
    "sheets",
    [
        {"lanes": "From, Client; Works, 1"},
        {"lanes": "Origin, To, Item; Works, Client, Pump"},
        {"demand": "Customer, Product, Demand; Client, Pump, 1"},
        {"demand": "Customer, Demand; Client, 1"},
    ],
)
def test_format_1_says_that_upgrading_would_read_it(sheets):
    with pytest.raises(Exception, match="scxl upgrade"):
        PUMPS.replace(**sheets).inputs()


def placed(latitude, longitude, headers=("Lat", "Lng")):
    return (
        PUMPS.with_settings(format_version=2)
        .set("Sites", headers[0], latitude)
        .set("Sites", headers[1], longitude)
    )


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ((-33.7, -84.4), (-33.7, -84.4)),
        (("33.7 S", "84.4° W"), (-33.7, -84.4)),
        (("N 33,7°", "84,4e"), (33.7, 84.4)),
        (("−33,700", "(84.400)"), (-33.7, -84.4)),
        (("33°42'S", "84° 24′ 36″ East"), (-33.7, 84.41)),
        (("-0°30'", "-84.4 W"), (-0.5, -84.4)),
    ],
)
def test_coordinates_as_people_type_them(typed, expected):
    site = placed(*typed).network().sites["Works"]
    assert (site.latitude, site.longitude) == pytest.approx(expected)


def test_a_first_site_with_only_words_for_coordinates_is_no_second_header():
    book = PLAIN.replace(sites="Site, Type, Lat, Lon; Far, plant, 1 S, 2 W; Ayr, customer, 1 N, 2 E")
    book = book.replace(lanes="From, To; plant, customer", demand="Site, Item, Quantity; Ayr, Pump, 1")
    assert book.network().sites["Far"].latitude == -1


@pytest.mark.parametrize(
    ("latitude", "words"),
    [("84.4 W", "Swap"), ("-3 N", "opposites"), ("33°70'", "number"), ("3 N S", "number")],
)
def test_a_doubtful_coordinate_is_refused(latitude, words):
    book = placed(1, 2).set("Sites", "Lat", latitude, Site="Works")
    assert_problems(book, ("error: Sites!D2", words), ignore_warnings=True)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ((-0.02, 0.05), (-0.02, 0.05)),
        (("(2%)", "5 %"), (-0.02, 0.05)),
        ((-2, 5), (-0.02, 0.05)),
        ((-5, None), (-0.05, None)),
    ],
)
def test_margins_may_be_negative_and_are_percentages_together(typed, expected):
    book = PUMPS.with_settings(format_version=2).set("Entities", "Min margin", typed[0])
    entity = book.set("Entities", "Max margin", typed[1]).network().entities["Group"]
    assert (entity.min_margin, entity.max_margin) == expected


def priced(price, currency, reporting):
    book = PUMPS.with_settings(format_version=2, currency=reporting)
    book = book.replace(currencies="Currency, Rate; EUR, 1.1; COP, 0.0002; Local, 2")
    return book.set("Demand", "Price", price).set("Demand", "Currency", currency)


@pytest.mark.parametrize(
    ("price", "currency", "reporting", "is_refused"),
    [
        ("€10", "EUR", "USD", False),
        ("$10", "COP", "GBP", False),
        ("$10", None, "USD", False),
        ("£10", "Local", "USD", False),
        ("$10", None, None, False),
        ("$10", "EUR", "USD", True),
        ("US$ 10", "COP", None, True),
        ("10 gbp", "eur", None, True),
        ("10 €", None, "US dollar", True),
        ("10 kr", None, "£", True),
        ("€10", None, None, True),
    ],
)
def test_a_sign_must_be_that_of_its_rows_currency(price, currency, reporting, is_refused):
    expected = [("error: Demand!D2", "is typed in")] * is_refused
    assert_problems(priced(price, currency, reporting), *expected, ignore_warnings=True)


def test_a_total_under_the_rates_is_no_currency():
    book = priced(10, "EUR", "USD")
    assert_same_meaning(book.add(currencies="Currency, Rate; Total, 3.1002"), book)


def test_signs_are_checked_in_a_matrix_and_in_settings():
    book = PLAIN.with_settings(currency="USD", carbon_price="€1").replace(lanes="From, Ayr, L; Works, $3, £1")
    assert_problems(book, ("error: Settings!B4", "€"), ("error: Lanes!C2", "£"), ignore_warnings=True)


def test_a_format_that_shows_another_currency_gets_a_warning(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as workbook:
        euros = workbook.add_format({"num_format": "#,##0.00\\ [$€-407]"})
        for name, rows in priced(10, "EUR", "USD").sheets.items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row, euros if name in ("Demand", "Lanes") else None)
    inputs = inputs_of(read_grids(tmp_path / "book.xlsx"))
    assert [(each.sheet, each.cell) for each in inputs.warnings if "formatted" in each.message] == [
        ("Lanes", "D2")
    ]
    assert inputs.fingerprint == priced(10, "EUR", "USD").inputs().fingerprint


@pytest.mark.parametrize(
    ("number_format", "sign"),
    [
        ('"$"#,##0', "$"),
        ('0.0 "USD"', "USD"),
        ("\\£0.0", "£"),
        ("[$R$-416] 0.0", "R$"),
        ("[$-409]0.0", ""),
        ("0.0_€", ""),
    ],
)
def test_the_currency_of_a_format(number_format, sign):
    assert currency_shown(number_format) == sign


def test_the_settings_of_format_2_are_unknown_in_format_1():
    book = PUMPS.with_settings(currency="Usd", carbon_price="high")
    assert_problems(book, ("warning: Settings!A2", "no setting"), ("warning: Settings!A3", "no setting"))
    assert book.inputs().fingerprint == PUMPS.inputs().fingerprint
    assert PUMPS.with_settings(format_version=2, currency="Usd").network().currency == "Usd"
