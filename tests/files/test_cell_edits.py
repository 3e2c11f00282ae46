import pytest
import xlsxwriter

from scxl.domain.cells import Cell
from scxl.files.cell_edits import with_cells
from scxl.files.save import read_original, save_results
from tests.files.samples import edit_part, load, parts, results
from tests.files.soundness import assert_sound

SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def book(tmp_path):
    path = tmp_path / "book.xlsx"
    with xlsxwriter.Workbook(path) as workbook:
        demand = workbook.add_worksheet("Demand")
        demand.write_row("B2", ["Site", "Quantity", None, "Price"])
        demand.write("B4", "Client")
        demand.write_formula("C4", "=50*2", workbook.add_format({"num_format": "#,##0"}), 100)
        demand.write_formula("C5", "=C4*2", None, 200)
        demand.write_array_formula("G4:G5", "{=C4:C5}", None, 100)
        workbook.add_worksheet("Mine").write("A1", "kept")
    return path


def edited(book, changes):
    before = book.read_bytes()
    copy = save_results(with_cells(read_original(book), changes), results(), book.with_name("copy.xlsx")).path
    assert_sound(copy)
    assert book.read_bytes() == before
    return load(copy)


def test_cells_are_set_cleared_and_added(book):
    changes = {(4, 3): 110.5, (4, 2): None, (2, 4): "=Minimum", (3, 1): 1, (9, 28): " far ", (1, 1): 2}
    demand = edited(book, {Cell("Demand", *place): value for place, value in changes.items()})["Demand"]
    assert {place: demand.cell(*place).value for place in changes} == changes
    assert (demand["C4"].number_format, demand["D2"].data_type) == ("#,##0", "s")
    assert (demand["E2"].value, demand["C5"].value) == ("Price", "=C4*2")
    other = "xl/worksheets/sheet2.xml"
    assert parts(book.with_name("copy.xlsx"))[other] == parts(book)[other]


def test_a_missing_sheet_is_added(book):
    assert edited(book, {Cell("Settings", 2, 2): 0.1})["Settings"]["B2"].value == 0.1


def test_cells_that_shared_the_replaced_formula_keep_their_values(book):
    edit_part(book, SHEET, "<f>50*2</f>", '<f t="shared" ref="C4:C5" si="0">ROW()*25</f>')
    edit_part(book, SHEET, "<f>C4*2</f>", '<f t="shared" si="0"/>')
    assert edited(book, {Cell("Demand", 4, 3): 1})["Demand"]["C5"].value == 200


def test_a_change_within_an_array_formula_is_not_calculated_away(book):
    demand = edited(book, {Cell("Demand", 5, 7): 1})["Demand"]
    assert (demand["G4"].value, demand["G5"].value) == (100, 1)
