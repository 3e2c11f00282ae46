"""Reading an open workbook, through xlwings' Range code, gives what reading its file gives."""

import datetime

import pytest
import xlsxwriter

from scxl.desktop import places
from scxl.desktop.read import cell_value
from scxl.domain.cells import Unreadable
from scxl.files.read_workbook import read_grids as read_file
from tests.reading.months import DATES, MONTHS, across, with_periods
from tests.support.books import PUMPS
from tests.support.parsing import assert_same_meaning


@pytest.fixture(params=["Windows", "macOS"])
def platform(request, monkeypatch):
    monkeypatch.setattr(places, "on_mac", lambda: request.param == "macOS")


def read(office, path, fill, **options):
    with xlsxwriter.Workbook(path) as workbook:
        fill(workbook.add_worksheet("Lanes"), workbook.add_format)
        workbook.add_worksheet("My notes").write("A1", "not an input")
    lanes, notes = office.grids(office.open(path), **options)
    assert (notes.name, notes.rows) == ("My notes", [])
    return lanes.rows


def test_currency_keeps_its_decimals_and_dates_and_errors_are_told_apart(office, platform, tmp_path):
    def fill(sheet, style):
        sheet.write("B2", 0.123456789, style({"num_format": "[$$-409]#,##0.00"}))
        sheet.write("C2", 45658, style({"num_format": "yyyy-mm-dd"}))
        sheet.write("D2", 1e9, style({"num_format": "yyyy-mm-dd"}))
        sheet.write_row("A3", ["001", "=1/0", "=2*3", "=NA()", "#N/A"])

    assert read(office, tmp_path / "model.xlsx", fill) == [
        [],
        [None, 0.123456789, datetime.datetime(2025, 1, 1), 1e9],
        ["001", Unreadable("#DIV/0!"), 6, Unreadable("#N/A"), "#N/A"],
    ]


def test_a_stray_format_costs_nothing_and_a_far_or_hidden_row_is_not_lost(office, platform, tmp_path):
    def fill(sheet, style):
        sheet.write_column("A1", ["From", "Works", "Depot"])
        sheet.set_row(2, options={"hidden": True})
        sheet.write("C700000", "far")
        sheet.write_blank("H1048576", None, style({"bg_color": "yellow"}))

    rows = read(office, tmp_path / "model.xlsx", fill)
    assert {number: row for number, row in enumerate(rows, 1) if row} == {
        1: ["From"],
        2: ["Works"],
        3: ["Depot"],
        700_000: [None, None, "far"],
    }


def test_merged_cells_and_codes_are_as_in_the_file(office, tmp_path):
    path = tmp_path / "model.xlsx"
    with xlsxwriter.Workbook(path) as workbook:
        workbook.add_worksheet("Items").write_column("A1", ["Item", "00042", "SKU-007"])
        sheet = workbook.add_worksheet("Lanes")
        sheet.write_row("A1", ["From", "To", "Item"])
        sheet.merge_range("D1:E1", "Unit cost")
        sheet.merge_range("A2:A4", "Works")
        sheet.write("C2", 42, workbook.add_format({"num_format": "00000"}))
        sheet.write("C3", 42)
        sheet.write("C4", 7, workbook.add_format({"num_format": '"SKU-"000'}))

    for _, lanes in (office.grids(office.open(path)), read_file(path)):
        assert lanes.widths == {(1, 4): 2}
        assert [row[0] for row in lanes.rows] == ["From", "Works", "Works", "Works"]
        assert [getattr(row[2], "shown", None) for row in lanes.rows[1:]] == ["00042", None, "SKU-007"]


def test_months_as_dates_serials_and_text_are_as_in_the_file(office, tmp_path):
    book = with_periods(DATES).replace(demand=across([DATES[0], 46419, "Mar-27"]))
    assert_same_meaning(office.grids(office.open(book.save(tmp_path / "model.xlsx"))), MONTHS)


def test_an_error_that_xlwings_does_not_know_is_never_a_number():
    assert cell_value(-2146826243) == Unreadable("#SPILL!")
    assert isinstance(cell_value(-2146826239), Unreadable)
    assert cell_value(-2146826243.0) == -2146826243.0


@pytest.mark.parametrize(("version", "rows"), [(1, 0), (2, 30)])
def test_a_large_sheet_with_a_newer_name_is_read_only_in_that_format(
    office, tmp_path, monkeypatch, version, rows
):
    monkeypatch.setattr("scxl.desktop.read._GLANCE", 10)
    book = PUMPS.with_settings(format_version=version).replace(limits=[[number, 1] for number in range(30)])
    grids = office.grids(office.open(book.save(tmp_path / "model.xlsx")))
    assert [len(grid.rows) for grid in grids if grid.name == "Limits"] == [rows]
