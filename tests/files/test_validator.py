"""Every kind of file that scxl writes, before Microsoft's validator."""

import pytest

import scxl
from scxl.desktop import addin
from scxl.files.save import save_results
from scxl.files.shared_copy import share
from tests.files import extras
from tests.files.samples import edit_part, results
from tests.files.test_excel_saved import NAMES
from tests.support.books import PUMPS
from tests.support.paths import TEMPLATE, shared
from tests.support.validator import faults

WHAT_IF = PUMPS.replace(scenarios="Scenario, Sheet, Column, Action, Value; Boom, Demand, Quantity, set, 200")


def assert_valid(*paths):
    assert {path.name: found for path in paths if (found := faults(path))} == {}


def test_the_validator_sees_a_fault(tmp_path):
    path = PUMPS.save(tmp_path / "book.xlsx")
    edit_part(path, "xl/worksheets/sheet1.xml", "<sheetData>", "<mergeCells/><sheetData>")
    assert faults(path)


def test_new_workbooks(tmp_path, command):
    command("new", tmp_path / "example.xlsm")
    command("new", tmp_path / "empty.xlsx", "--empty")
    assert_valid(TEMPLATE, tmp_path / "example.xlsm", tmp_path / "empty.xlsx")


def test_the_add_in_and_its_ribbon(tmp_path):
    path = tmp_path / "scxl.xlam"
    path.write_bytes(addin.build(addin.Installation("python", "folder", "1", addin.current_build())))
    assert_valid(path)


def test_the_example_solved_and_shared(tmp_path, command):
    solved = tmp_path / "solved.xlsm"
    command("solve", TEMPLATE, "--out", solved)
    command("evaluate", solved, "--out", tmp_path / "evaluated.xlsx")
    command("share", solved, "--out", tmp_path / "full.xlsx")
    command("share", solved, "--out", tmp_path / "results.xlsx", "--no-inputs")
    assert_valid(solved, *(tmp_path / f"{name}.xlsx" for name in ("evaluated", "full", "results")))


def test_scenarios_a_failed_run_and_results_on_their_own(tmp_path, command):
    book = WHAT_IF.save(tmp_path / "book.xlsx")
    command("scenarios", book, "--workers", 1)
    command("solve", book, "--scenario", "Boom", "--out", tmp_path / "boom.xlsx")
    scxl.solve(scxl.read(book)).save(tmp_path / "alone.xlsx")
    command("solve", book, "--out", failed := tmp_path / "failed.xlsx")
    edit_part(failed, "xl/worksheets/sheet1.xml", "<v>0.25</v>", "<v>-1</v>")
    assert command("solve", failed).status == 2
    assert_valid(book, failed, tmp_path / "boom.xlsx", tmp_path / "alone.xlsx")


def test_copies_that_lose_links_seals_and_sheets(tmp_path):
    book = extras.linked_workbook(tmp_path / "book.xlsx")
    for add in (extras.add_dialog_sheet, extras.sign, extras.log_changes):
        add(book)
    beside = save_results(book, results(), book).path
    share(book, tmp_path / "full.xlsx")
    assert_valid(beside, tmp_path / "full.xlsx")


@pytest.mark.parametrize("name", NAMES)
def test_a_workbook_from_excel_gains_no_fault(name, tmp_path):
    original = shared("excel-saved") / name
    solved = save_results(original, results(), tmp_path / name).path
    share(solved, tmp_path / "full.xlsx")
    share(solved, tmp_path / "results.xlsx", inputs=False)
    gained = (faults(solved) | faults(tmp_path / "full.xlsx")) - faults(original)
    # Strict files write percentages with their sign. The SDK rejects that in Excel's own files too.
    assert [fault for fault in gained if not ("strict" in name and "%' is not a valid" in fault)] == []
    assert_valid(tmp_path / "results.xlsx")
