"""`scxl solve --open` and `scxl doctor --excel`, with LibreOffice as the Excel that is running."""

import json
from types import SimpleNamespace

import openpyxl
import pytest

from scxl.app import checklist
from scxl.commands.cli import main
from scxl.desktop import addin, doctor, open_workbook
from scxl.template import new_workbook
from tests.excel.office.desktop import AUTOMATIC, cell, profit, result_names
from tests.support.books import CHAIN, PUMPS


@pytest.fixture
def scxl(office, capsys):
    office.app.engine.activate()
    return lambda *arguments: (main([*map(str, arguments)]), *capsys.readouterr())


def test_the_workbook_in_front_is_solved_where_it_is_and_excel_starts_nothing(
    scxl, office, open_book, tmp_path
):
    other, document = open_book(CHAIN, "other.xlsx"), open_book(PUMPS)
    on_disk = (tmp_path / "model.xlsx").read_bytes()
    cell(document, "Demand!C2").Value = 200
    office.vba("Platform.UsePython", "forbidden", "")

    status, out, _ = scxl("solve", "--open", "--json", "--method", "direct")

    assert (status, json.loads(out)["file"], json.loads(out)["method"]) == (0, "model.xlsx", "direct")
    assert profit(document) == json.loads(out)["profit_after_tax"] == pytest.approx(450)
    assert result_names(other) == [] and (tmp_path / "model.xlsx").read_bytes() == on_disk
    assert not office.vba("Job.JobIsRunning")

    assert scxl("solve", "--open", "OTHER.xlsx")[0] == 0
    assert profit(other) == pytest.approx(1600)


def test_bad_input_a_wrong_name_and_a_running_job_are_told(scxl, office, open_book):
    document = open_book(PUMPS.set("Demand", "Quantity", -1))
    status, _, err = scxl("solve", "--open")
    assert status == 2 and "Demand!C2" in err and "Plan problems" in result_names(document)

    status, _, err = scxl("solve", "--open", "budget.xlsx")
    assert status == 2 and "Open now: model.xlsx" in err

    office.press("Check")
    status, _, err = scxl("solve", "--open")
    assert status == 1 and "still working" in err and office.vba("Job.JobIsRunning")
    assert scxl("solve")[0] == 2


def test_with_macros_blocked_a_solved_copy_opens_beside_the_workbook(scxl, office, open_book, tmp_path):
    document = open_book(PUMPS)
    cell(document, "Demand!C2").Value = 200
    (taken := tmp_path / "model (solved).xlsx").write_text("someone's work")

    def blocked(name):
        raise OSError("The macro may not be available in this workbook or all macros may be disabled.")

    office.app.before_macro = blocked
    status, out, err = scxl("solve", "--open")

    assert status == 0 and "model (solved) (2).xlsx" in out and "in a copy" in err
    assert profit(office.app.document("model (solved) (2).xlsx")) == pytest.approx(450)
    assert result_names(document) == [] and taken.read_text() == "someone's work"
    assert office.app.api.AutomationSecurity == 1

    assert scxl("solve", "--open", "model", "--out", tmp_path / "out.xlsx")[0] == 0
    assert openpyxl.load_workbook(tmp_path / "out.xlsx")["Demand"]["C2"].value == 200


def test_no_excel_or_an_older_add_in_gets_a_plain_message(scxl, office, open_book, monkeypatch):
    open_book(PUMPS)
    monkeypatch.setattr(addin, "current_build", lambda: "newer")
    assert "install scxl again" in scxl("solve", "--open")[2]
    office.app.running = False
    assert "No workbook is open in Excel" in scxl("solve", "--open")[2]
    monkeypatch.setattr(open_workbook.xw.engines, "active", None)
    assert "needs desktop Excel" in scxl("solve", "--open")[2]


def test_out_may_not_be_the_open_workbook_itself(scxl, open_book, tmp_path, monkeypatch):
    open_book(PUMPS)
    on_disk = (tmp_path / "model.xlsx").read_bytes()
    monkeypatch.chdir(tmp_path)
    for out in (tmp_path / "model.xlsx", "model.xlsx"):
        status, _, err = scxl("solve", "--open", "--out", out)
        assert status == 2 and "model.xlsx itself, which is open in Excel" in err and "delete" not in err
    assert (tmp_path / "model.xlsx").read_bytes() == on_disk


@pytest.mark.parametrize(
    "active",
    [SimpleNamespace(api=None), SimpleNamespace(api=object(), name=object())],
    ids=["COM", "AppleScript"],
)
def test_an_excel_with_no_workbook_says_so(scxl, monkeypatch, active):
    monkeypatch.setattr(open_workbook.xw.main.Books, "active", active)
    for name in ([], ["model.xlsx"]):
        status, _, err = scxl("solve", "--open", *name)
        assert status == 2 and "No workbook is open in Excel" in err


@pytest.fixture
def rehearsal(scxl, office, tmp_path, monkeypatch):
    """The add-in starts its own Pythons, as in Excel. Returns the exit status and the report."""
    monkeypatch.setattr(doctor, "examine", lambda folder: [])
    if not (office.folder / "Example.xlsm").exists():
        new_workbook(office.folder / "Example.xlsm")
    office.app.skipped = ()
    office.start_python_on_click(tmp_path)

    def run():
        status, out, _ = scxl("doctor", "--excel")
        [report] = (tmp_path / "rescued").iterdir()
        assert str(report) in out
        return status, report.read_text("utf-8")

    return run


def test_doctor_passes_the_checklist_and_leaves_the_users_workbook_alone(rehearsal, office, open_book):
    own = open_book(PUMPS)
    status, report = rehearsal()
    assert status == 0, report
    assert report.count("\nok: ") == 1 + len(checklist._CHECKS)
    assert "not tested: they are for Windows only" in report
    assert {document.Title for document in office.app.desktop.Components} == {"scxl.xlam", "model.xlsx"}
    assert result_names(own) == [] and not own.isModified()
    assert office.vba("Platform.ExcelSettings") == f"{AUTOMATIC} True False"


def test_doctor_does_not_disturb_a_job_of_the_users(rehearsal, office, open_book):
    open_book(PUMPS)
    office.vba("Platform.UsePython", "", "")
    office.press("Solve")
    status, report = rehearsal()
    assert status == 1 and "working on something else" in report
    assert office.vba("Job.Heartbeat", office.tickets()[-1], "") == "go"


def test_doctor_reports_the_step_that_fails_with_what_excel_said(rehearsal, office):
    office.vba("Platform.UsePython", "forbidden", "")
    status, report = rehearsal()
    [problem] = [line for line in report.splitlines() if line.startswith("problem: ")]
    assert status == 1 and "Solve" in problem and "creating child processes" in problem
    assert problem.endswith("Give the report to whoever gave you scxl.")
    assert [document.Title for document in office.app.desktop.Components] == ["scxl.xlam"]
