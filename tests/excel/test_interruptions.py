"""What can go wrong between the click and the results: nothing is lost, and the user is told."""

import sys

import openpyxl
import pytest

from scxl.app import workflow
from scxl.desktop import addin, notice
from scxl.excel import __main__ as entry
from scxl.excel import jobs
from scxl.report.layout import OLD_MARK
from tests.excel.office.desktop import AUTOMATIC, MANUAL, cell, profit, result_names, rows, table
from tests.support.books import CHAIN, PUMPS


def test_results_wait_for_a_busy_excel_and_go_to_the_workbook_that_was_solved(office, open_book):
    other, document = open_book(CHAIN, "other.xlsx"), open_book(PUMPS)
    rejections = {"Job.Heartbeat": 3, "hold": 1, "style": 1}

    def user(macro):
        if macro == "hold":
            office.activate(other)
        if rejections.get(macro):
            rejections[macro] -= 1
            raise OSError("Call was rejected by callee.")

    office.app.before_macro = user
    assert office.run("Solve") == ""
    assert not any(rejections.values())
    assert profit(document) == pytest.approx(225)
    assert result_names(other) == []


def test_an_edit_during_the_solve_is_pointed_out(office, open_book, monkeypatch):
    document = open_book(PUMPS)

    def solve(grids, **options):
        cell(document, "Demand!C2").Value = 200
        return real_solve(grids, **options)

    real_solve = workflow.solve
    monkeypatch.setattr(workflow, "solve", solve)
    assert "edited meanwhile" in office.run("Solve")
    assert profit(document) == pytest.approx(225)


def rescued_profit(message, tmp_path):
    [path] = (tmp_path / "rescued").iterdir()
    assert str(path) in message
    values = openpyxl.load_workbook(path)["Plan summary"].iter_rows(values_only=True)
    return next(row[1] for row in values if row[0] == "Profit after tax")


def test_results_of_a_closed_workbook_are_saved_to_a_file(office, open_book, tmp_path, monkeypatch):
    document = open_book(PUMPS)

    def solve(grids, **options):
        closing.append(document)
        return real_solve(grids, **options)

    def user(macro):
        while closing:
            closing.pop().close(True)

    real_solve, closing = workflow.solve, []
    monkeypatch.setattr(workflow, "solve", solve)
    office.app.before_macro = user
    message = office.run("Solve")
    assert "The workbook was closed" in message
    assert rescued_profit(message, tmp_path) == pytest.approx(225)


def test_results_are_saved_to_a_file_when_excel_has_quit(office, open_book, tmp_path, capsys):
    open_book(PUMPS)

    def gone(macro):
        if macro == "hold" or not office.app.running:
            office.app.running = False
            raise OSError("The RPC server is unavailable.")

    office.app.before_macro = gone
    office.run("Solve")
    assert rescued_profit(capsys.readouterr().err, tmp_path) == pytest.approx(225)


@pytest.mark.parametrize("obstacle", ["is yours", "is protected", "Protect Workbook"])
def test_a_sheet_that_may_not_be_written_is_left_alone(office, open_book, tmp_path, obstacle):
    document = open_book(PUMPS.replace(plan_flows="Mine; 7") if obstacle == "is yours" else PUMPS)
    if obstacle == "is protected":
        office.run("Check")
        document.Sheets["Plan problems"].protect("")
    elif obstacle == "Protect Workbook":
        document.protect("")
    before = {name: rows(document, name) for name in document.Sheets.ElementNames}
    message = office.run("Solve")
    assert obstacle in message
    assert rescued_profit(message, tmp_path) == pytest.approx(225)
    assert {name: rows(document, name) for name in document.Sheets.ElementNames} == before


def test_a_failure_while_writing_restores_excel_and_marks_what_was_written(office, open_book, tmp_path):
    document = open_book(PUMPS)
    held = []

    def broken(macro):
        if macro == "formulas":
            held.append(office.vba("Platform.ExcelSettings"))
            raise OSError("Out of memory")

    office.app.before_macro = broken
    message = office.run("Solve")
    assert held[0] == f"{MANUAL} False True"
    assert office.vba("Platform.ExcelSettings") == f"{AUTOMATIC} True False"
    assert cell(document, "Plan summary!A1").String.startswith(OLD_MARK)
    assert rescued_profit(message, tmp_path) == pytest.approx(225)


def test_a_fault_in_scxl_is_a_row_of_plan_problems_and_no_traceback(office, open_book, tmp_path, monkeypatch):
    document = open_book(PUMPS)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(workflow, "solve", lambda *_, **__: 1 / 0)
    assert office.run("Solve") == ""
    [problem] = table(document, "Plan problems", "Severity")
    [log] = tmp_path.glob("scxl-*.log")
    assert str(log) in problem["Message"] and "Traceback" not in problem["Message"]
    assert "Traceback" in log.read_text()


def test_an_add_in_from_another_version_is_refused(office, open_book, monkeypatch):
    document = open_book(PUMPS)
    monkeypatch.setattr(addin, "current_build", lambda: "newer")
    assert "scxl install" in office.run("Solve")
    assert result_names(document) == []


@pytest.mark.parametrize(("status", "told"), [(0, ""), (1, "installation is broken"), (3, "")])
def test_a_broken_python_frees_the_buttons_at_the_second_watch_and_a_slow_one_does_not(
    office, open_book, status, told
):
    open_book(PUMPS)
    office.vba("Platform.UsePython", f"exit {status}", "")
    office.press("Solve")
    for _ in range(2):
        office.vba("Job.WatchJob")
    assert office.vba("Job.JobIsRunning") == (status == 0)
    assert told in (message := office.messages()) and bool(told) == bool(message)


def test_a_library_that_does_not_load_gets_a_message_and_a_log(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(entry, "start_lean", lambda: None)
    monkeypatch.setattr(notice, "show", print)
    assert entry.main(["load"]) == 0
    monkeypatch.delitem(sys.modules, "scxl.excel.jobs")
    monkeypatch.setitem(sys.modules, "xlwings", None)
    assert entry.main(["job", "1-1"]) == 3
    [log] = tmp_path.glob("scxl-*.log")
    assert str(log) in capsys.readouterr().out and "xlwings" in log.read_text()


def test_a_python_that_is_missing_or_dies_frees_the_buttons(office, open_book):
    document = open_book(PUMPS)
    office.vba("Platform.UsePython", "missing", "")
    office.press("Solve")
    assert "scxl doctor" in office.messages()

    office.vba("Platform.UsePython", "", "")
    office.press("Solve")
    office.vba("Job.HoldExcel", AUTOMATIC, True)
    for _ in range(20):
        office.vba("Job.WatchJob")
    assert "stopped answering" in office.messages()
    assert office.vba("Platform.ExcelSettings") == f"{AUTOMATIC} True False"

    office.press("Solve")
    jobs.run(office.tickets()[0], None)
    assert result_names(document) == [], "a job that was given up must not write"
