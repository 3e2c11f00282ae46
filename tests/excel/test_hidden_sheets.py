"""In the open workbook too, result sheets with nothing to say are hidden, and come back when they have."""

from dataclasses import replace

import pytest

from scxl.app.runs import Run
from scxl.files.save import save_results
from tests.excel.office.desktop import cell, profit, result_names, rows
from tests.files.samples import listing
from tests.support.books import PUMPS

SUMMARY = listing("Plan summary", [["Profit after tax", 225]])
FULL = listing("Plan flows", [["Pump", 100]])
EMPTY = replace(listing("Plan flows", []), hidden=True)


@pytest.fixture
def solve(office, monkeypatch):
    """Clicks Solve, which comes to the given sheets."""

    def click(*sheets):
        monkeypatch.setattr(Run, "lay_out", lambda *_, **__: list(sheets))
        return office.run("Solve")

    return click


def hidden(document):
    return [sheet.Name for sheet in document.Sheets if not sheet.IsVisible]


def test_a_sheet_is_hidden_and_shown_again_and_formulas_still_point_at_it(open_book, solve):
    document = open_book(PUMPS)
    assert solve(SUMMARY, EMPTY) == ""
    assert hidden(document) == ["Plan flows"]
    (mine := cell(document, "Items!H1")).Formula = "=$'Plan flows'.B4"

    assert solve(SUMMARY, FULL) == ""
    assert (hidden(document), mine.Value) == ([], 100)

    document.CurrentController.setActiveSheet(document.Sheets["Plan flows"])
    assert solve(SUMMARY, EMPTY) == ""
    assert (hidden(document), mine.Value, mine.getError()) == (["Plan flows"], 0, 0)
    assert document.CurrentController.ActiveSheet.Name == "Plan summary"


def test_the_button_shows_what_the_command_line_hid_but_not_what_the_user_hid(office, solve, tmp_path):
    path = PUMPS.save(tmp_path / "model.xlsx")
    save_results(path, [SUMMARY, EMPTY], path)
    document = office.open(path)
    assert hidden(document) == ["Plan flows"]
    solve(SUMMARY, FULL)
    assert hidden(document) == []

    document.Sheets["Plan flows"].IsVisible = False
    for flows in (FULL, EMPTY, FULL):
        assert solve(SUMMARY, flows) == ""
        assert hidden(document) == ["Plan flows"]


def test_a_new_sheet_takes_its_place_among_the_old_with_its_labels_frozen(office, open_book, solve):
    office.app.skipped = ()
    document, problems = open_book(PUMPS), listing("Plan problems", [])
    solve(SUMMARY, problems)
    calendar = replace(listing("Plan calendar", [["Sales", 1]]), frozen_columns=1)
    assert solve(SUMMARY, calendar, FULL, problems) == ""
    assert result_names(document) == ["Plan summary", "Plan calendar", "Plan flows", "Plan problems"]
    view = document.CurrentController
    view.setActiveSheet(document.Sheets["Plan calendar"])
    assert (view.SplitColumn, view.SplitRow) == (1, 3)


def test_in_format_1_a_sheet_called_plan_stock_is_the_users_own(office, open_book):
    own = [["Site", "Item", "Closing"], ["Works", "Pump", 5]]
    document = open_book(PUMPS.replace(plan_stock=own))
    for _ in range(2):
        assert office.run("Solve") == ""
    assert profit(document) == pytest.approx(225)
    assert (rows(document, "Plan stock"), document.Sheets["Plan stock"].TabColor) == (own, -1)
    assert result_names(document)[:2] == ["Plan stock", "Plan summary"]
