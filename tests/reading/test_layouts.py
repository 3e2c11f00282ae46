"""Workbooks as people keep them mean the same as clean ones."""

import random

import pytest

from scxl.domain.cells import Grid, Unreadable
from scxl.domain.schema import SHEETS
from scxl.reading.labels import rows_wanted, wanted_sheet
from tests.support.book import Book
from tests.support.books import CHAIN, PUMPS
from tests.support.parsing import assert_problems, assert_same_meaning, inputs_of, with_sheet
from tests.support.paths import case

BOOK = Book.load(case("tiny-1-uniform.xlsx"))


def sums(rows):
    columns = list(zip(*rows[1:], strict=True))
    return [sum(column) if all(isinstance(cell, float) for cell in column) else None for column in columns]


def text_cells(change):
    return lambda name, rows: [
        [change(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    ]


def headers(change):
    return lambda name, rows: [[change(SHEETS[name].column(cell)) for cell in rows[0]], *rows[1:]]


LAYOUTS = {
    "titles": lambda name, rows: [[name], ["Site", "Bogotá"], [], ["Exported", 2026], *rows],
    "offset": lambda name, rows: [[], *([None, "", *row] for row in rows)],
    "empty rows": lambda name, rows: [each for row in rows for each in (row, [], [None, " "])],
    "reversed columns": lambda name, rows: [row[::-1] for row in rows],
    "shuffled rows": lambda name, rows: [rows[0], *random.Random(1).sample(rows[1:], len(rows) - 1)],
    "notes": lambda name, rows: [
        ["Notes", *rows[0], "Owner"],
        *(["x", *row, Unreadable("#N/A")] for row in rows[1:]),
        ["Ask Ana"],
    ],
    "units": lambda name, rows: [
        rows[0],
        [None if total is None else "kg" for total in sums(rows)],
        *rows[1:],
    ],
    "totals": lambda name, rows: [*rows, ["Total", *(sums(rows)[1:] if "Scale" not in rows[0] else [])]],
    "totals labelled at the side": lambda name, rows: [
        *([None, *row] for row in rows),
        ["Grand total:", *sums(rows)],
    ],
    "formulas filled down": lambda name, rows: [*rows, [0.0] * len(rows[0]), [None, 0.0]],
    "header repeated": lambda name, rows: [*rows[:2], *rows[:1], *rows[2:]],
    "capitals": text_cells(str.upper),
    "spaces": text_cells(lambda text: f" {text.replace(' ', chr(0xA0))}\u200b "),
    "decimal commas": lambda name, rows: [
        [
            f"{cell:.4f}".replace(".", ",") if isinstance(cell, float) and header != "Scale" else cell
            for header, cell in zip(rows[0], row, strict=True)
        ]
        for row in rows
    ],
    "symbols": headers(lambda column: column.symbol or column.name),
    "names with symbols": headers(lambda column: column.header),
    "names with notes": headers(lambda column: f"{column.name}\n[as of May (final)]"),
    "snake case": headers(lambda column: column.name.lower().replace(" ", "_")),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_changes_nothing(layout):
    grids = [
        Grid(f" {name.upper()}\u00a0", LAYOUTS[layout](name, rows)) for name, rows in BOOK.sheets.items()
    ]
    assert_same_meaning(grids, BOOK)


def test_messages_name_the_real_cell_and_tab():
    grid = Grid(
        "LANES ", [["Freight"], [], [None, "To", "Unit cost", "From"], [None, "Client", -1, "Works"]], 5, 26
    )
    assert_problems([*PUMPS.replace(lanes=None).grids(), grid], ("error: LANES !AB8", "negative"))


LANES = CHAIN.set("Lanes", "Unit cost", 2).sheets["Lanes"]


@pytest.mark.parametrize(
    "row",
    [[None, None, None, 6], ["Depot Total", None, None, 2], ["Total", None, 3, Unreadable("")], ["Summe"]],
)
def test_kinds_of_totals_row(row):
    assert_same_meaning(with_sheet(CHAIN, "Lanes", [*LANES, row]), with_sheet(CHAIN, "Lanes", LANES))


def test_a_number_that_is_no_total_needs_its_names():
    grids = with_sheet(CHAIN, "Lanes", [*LANES, [None, None, None, 5]])
    assert_problems(grids, ("error: Lanes!A5", "blank"), ("error: Lanes!B5", "blank"))


def test_total_can_be_a_name():
    book = Book(
        entities="Entity, Tax rate; Total, 0.25",
        sites="Site, Type; Total, plant; Total Wines, customer",
        items="Item; Sum",
        lanes="From, To; Total, Total Wines",
        production_costs="Site, Item, Unit cost; Total, Sum, 1",
        site_capacity="Site, Capacity; Total, 700",
        demand="Site, Item, Quantity; Total Wines, Sum, 5",
    )
    assert_problems(book)
    assert [limit.capacity for limit in book.network().site_capacities] == [700]


def test_zero_can_be_a_code():
    book = PUMPS
    for sheet in ("Items", "Lanes", "Production costs", "Demand"):
        book = book.set(sheet, "Item", 0)
    assert [lane.item for lane in book.network().lanes] == ["0"]


def test_a_misspelt_name_with_total_in_it_is_not_skipped():
    book = PUMPS.replace(site_capacity="Site, Capacity; Total Wroks, 700")
    assert_problems(book, ("error: Site capacity!A2", "Total Wroks"))


@pytest.mark.parametrize("row", [["Source: the May tender"], [None, None, None, 42]])
def test_a_footnote_or_stray_value_is_a_warning(row):
    grids = with_sheet(CHAIN, "Lanes", [*LANES, [], row])
    assert_problems(grids, (f"warning: Lanes!{'A' if row[0] else 'D'}6", "note"))


def test_a_half_typed_row_is_an_error():
    assert_problems(with_sheet(CHAIN, "Lanes", [*LANES, [], ["Farm"]]), ("error: Lanes!B6", "blank"))


AGREEMENT = [["Site", "Item", "Max supply"], ["Farm", "Beans", 50]]


@pytest.mark.parametrize(
    "name", ["Agreement", "Agreemnts", "Aggreements", "Supplier agreements", "Agreements (2)"]
)
def test_a_misnamed_sheet_would_drop_a_constraint(name):
    assert wanted_sheet(name)
    assert_problems(with_sheet(CHAIN, name, AGREEMENT), (f"error: {name}", '"Agreements"'))


@pytest.mark.parametrize(
    ("name", "ours"), [("Lane", "Lanes"), ("Bill of materials", "BOM"), ("Site", "Sites")]
)
def test_a_misnamed_sheet_is_the_only_error(name, ours):
    assert_problems(with_sheet(CHAIN, name, CHAIN.sheets[ours], without=ours), (f"error: {name}", ours))


def test_a_misnamed_sheet_beside_our_empty_one():
    grids = [*with_sheet(CHAIN, "Agreement", AGREEMENT), Grid("Agreements", AGREEMENT[:1])]
    assert_problems(grids, ("warning: Agreement", "ignored"))


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Demand (2)", CHAIN.sheets["Demand"]),
        ("Demand history", [["Site", "Item", "Quantity", "Year"], ["Shop", "Coffee", 90, 2024]]),
        ("Demand %", CHAIN.sheets["Demand"]),
        ("Inventory notes", [["Counted in May"]]),
        ("Transport", [["From", "To", "Carrier"], ["Farm", "Works", "Rapid"]]),
        ("Setting", [["The story takes place in Bogotá"]]),
        ("Plan sites", [["Site", "Entity", "Status"], ["Works", "Maker", "open"]]),
        ("Start", [["Site", "Item"], ["a", "b"]]),
        ("Agreements", [[]]),
        ("Agreements", [["Agreements"], ["Site"]]),
    ],
)
def test_the_users_own_and_empty_sheets_raise_no_alarm(name, rows):
    assert_same_meaning(with_sheet(CHAIN, name, rows), CHAIN)


def test_only_the_top_of_a_near_miss_is_wanted():
    assert rows_wanted("Start") == rows_wanted("Plan prices") == 0
    assert 0 < rows_wanted("Demand history") < rows_wanted("demand") == rows_wanted("Plan flows")


def test_two_sheets_of_one_name():
    assert_problems(with_sheet(CHAIN, "Demand ", CHAIN.sheets["Demand"]), ("error: Demand ", "same name"))


def test_a_sheet_with_no_header():
    assert_problems(with_sheet(CHAIN, "Agreements", AGREEMENT[1:]), ("error: Agreements", "no header row"))


def test_a_missing_sheet_is_the_only_error():
    assert_problems(CHAIN.replace(sites=None), ("error: Sites", "missing"))


@pytest.mark.parametrize(
    "header", ["Max suply", "Maximum supply", "Supply max", "Max supplies", "Max supply kg"]
)
def test_a_misnamed_column_would_drop_a_constraint(header):
    book = CHAIN.replace(agreements=[["Site", "Item", header], AGREEMENT[1]])
    assert_problems(book, ("error: Agreements!C1", '"Max supply"'))


@pytest.mark.parametrize("header", ["Itme", "Items", "Product"])
def test_a_misnamed_item_column_does_not_open_the_lane_to_every_item(header):
    book = CHAIN.replace(lanes=[["From", "To", header], *CHAIN.sheets["Lanes"][1:]])
    assert_problems(book, ("error: Lanes!C1", '"Item"'))


def test_a_column_that_may_be_ours_is_a_warning():
    assert_problems(CHAIN.set("Lanes", "Cost", 2), ("warning: Lanes!D1", '"Unit cost"'))


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("Notes", "x"),
        ("Road", "A7"),
        ("Lead time notes", 3),
        ("Cost notes", 3),
        ("Item name", "x"),
        ("Time", "noon"),
        ("Km", 7),
    ],
)
def test_the_users_own_columns_raise_no_alarm(header, value):
    assert_same_meaning(CHAIN.set("Lanes", header, value), CHAIN)


def test_a_missing_column_is_the_only_error():
    book = CHAIN.replace(demand="Site, Item, Price; Shop, Coffee, 30")
    assert_problems(book, ("error: Demand!A1", "needs the column Quantity"))


def test_two_columns_of_one_name():
    assert_problems(CHAIN.set("Demand", "P", 5), ("error: Demand!E1", "Demand!D1"))


def test_the_bare_name_wins_over_one_with_a_note():
    book = CHAIN.replace(demand="Site, Item, Quantity (2024), Quantity, Price; Shop, Coffee, 7, 100, 30")
    assert_problems(book, ("warning: Demand!C1", "Demand!D1"))
    assert inputs_of(book).fingerprint == inputs_of(CHAIN).fingerprint


def test_a_side_table_is_not_mixed_in():
    rows = [["Site", None, "Site", "Item", "Quantity", "Price"], ["Farm", None, "Shop", "Coffee", 100, 30]]
    assert_problems(CHAIN.replace(demand=rows), ("warning: Demand!A1", "ignored"))
    assert inputs_of(CHAIN.replace(demand=rows)).fingerprint == inputs_of(CHAIN).fingerprint


def test_an_error_in_the_header():
    book = CHAIN.replace(agreements=[["Site", "Item", Unreadable("#REF!")], AGREEMENT[1]])
    assert_problems(book, ("error: Agreements!C1", "#REF!"))


@pytest.mark.parametrize("ours", [[], [Grid("Production capacity", [["Site", "Item", "Capacity"]])]])
def test_our_table_on_a_sheet_that_shares_one_word_with_ours(ours):
    grids = with_sheet(PUMPS, "Plant capacity", [["Site", "Item", "Capacity"], ["Works", "Pump", 50]])
    assert wanted_sheet("Plant capacity")
    assert_problems([*grids, *ours], ("warning: Plant capacity", '"Production capacity"'))


@pytest.mark.parametrize("header", ["Unit price", "Rate", None])
def test_freight_under_another_header_or_none(header):
    book = PUMPS.replace(lanes=[["From", "To", "Item", header], ["Works", "Client", "Pump", 1]])
    assert_problems(book, ("warning: Lanes!D1", "Unit cost is taken as 0"))


def test_a_rate_beside_the_real_freight_is_the_users_own():
    assert_same_meaning(PUMPS.set("Lanes", "Rate", 3), PUMPS)


@pytest.mark.parametrize("header", ["Selling price", "Sales price"])
def test_the_usual_other_names_for_price(header):
    book = PUMPS.replace(demand=f"Site, Item, Quantity, {header}; Client, Pump, 100, 10")
    assert_problems(book, ("error: Demand!D1", '"Price"'))


def test_a_second_table_is_said_to_be_read():
    grids = with_sheet(CHAIN, "Lanes", [*LANES[:3], [], ["Last year"], [None], LANES[0], LANES[3]])
    assert_problems(grids, ("warning: Lanes!A5", "below it IS read"))


@pytest.mark.parametrize("note", ["000s", "'000", "in thousands", "k", "x 1,000", "2000", "kg"])
def test_a_header_that_counts_in_thousands(note):
    book = PUMPS.replace(demand=[["Site", "Item", f"Quantity ({note})"], ["Client", "Pump", 100]])
    assert_problems(book, *[] if note in ("2000", "kg") else [("warning: Demand!C1", "not multiplied")])


def test_a_percentage_where_units_belong():
    assert_problems(PUMPS.set("Demand", "Quantity", "12,5%"), ("warning: Demand!C2", "0.125"))
