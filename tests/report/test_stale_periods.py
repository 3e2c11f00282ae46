"""The live check of tables laid out across, of dates and of own columns, worked out by LibreOffice."""

from datetime import datetime

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from scxl.files.read_workbook import read_grids
from scxl.files.save import save_results
from scxl.report.provenance import NAME, provenance_sheet
from tests.reading.months import DATES, across, with_periods
from tests.support.libreoffice import convert_all
from tests.support.parsing import inputs_of

BOOK = with_periods(DATES).replace(demand=[*across([*DATES[:2], "Mar"]), ["Birch", "Tea", 9]])
BOOK = BOOK.replace(
    lanes=[[None, "Alder", "Birch", "Mill"], ["Mill", 1, 2, "-"], ["Alder", 0]],
    limits="Limit, Measure, Where, Max; L, sold, Site.Region = N, 1000",
)
BOOK = BOOK.set("Sites", "Region", "N").set("Sites", "Owner", "Ann")
EDITS = {
    "none": ([], set()),
    "none, from 1904": ([], set()),
    "figures": (
        [("Demand", "D2", 101), ("Demand", "E3", 5), ("Demand", "F5", 1)],
        {"Jan 2027", "Feb 2027", "Mar 2027"},
    ),
    "matrix cell": ([("Lanes", "B2", 2), ("Lanes", "C2", 1)], {"Alder to Birch"}),
    "matrix zero": ([("Lanes", "C3", 0)], {"Alder to Birch"}),
    "matrix names": ([("Lanes", "B1", "Birch"), ("Lanes", "C1", "Alder")], {"Alder to Birch"}),
    "matrix grown": ([("Lanes", "E1", "Cedar")], {"Mill"}),
    "own columns": ([("Sites", "E2", "S"), ("Sites", "F2", "Bob")], {"Region"}),
    "dates": (
        [("Demand", "E1", DATES[2]), ("Demand", "F1", "Feb"), ("Periods", "A4", datetime(2027, 4, 1))],
        {"Feb 2027", "Mar 2027", "Period"},
    ),
}


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stale")
    source = BOOK.save(folder / "book.xlsx")
    grids = read_grids(source)
    sheet = provenance_sheet(inputs_of(grids), grids, with_scenarios=False)
    solved = save_results(source, [sheet], folder / "solved.xlsx").path
    for name, (edits, _) in EDITS.items():
        book = openpyxl.load_workbook(solved)
        if "1904" in name:
            book.epoch = CALENDAR_MAC_1904
        for tab, cell, value in edits:
            book[tab][cell] = value
        book.save(folder / f"{name}.xlsx")
    paths = convert_all([folder / f"{name}.xlsx" for name in EDITS], "xlsx", folder / "out")
    return dict(zip(EDITS, paths, strict=True))


@pytest.mark.parametrize("name", EDITS)
def test_exactly_the_edited_columns_are_flagged(recalculated, name):
    rows = list(
        openpyxl.load_workbook(recalculated[name], data_only=True)[NAME].iter_rows(
            min_row=5, values_only=True
        )
    )
    assert len(rows) > 20
    assert {row[1].partition(":")[0] for row in rows if row[4] != "same"} == EDITS[name][1]
