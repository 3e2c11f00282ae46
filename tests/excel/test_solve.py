"""Solve, Stop and Check on a workbook that is open in LibreOffice."""

import openpyxl
import pytest

from benchmarks.generate import generate
from scxl import workflow
from scxl.commands.solve import solve_file
from scxl.excel import addin, jobs
from scxl.report.layout import OLD_MARK
from tests.excel.office.connection import properties
from tests.excel.office.session import cell, rows, summary, table
from tests.support.book import Book
from tests.support.books import CHAIN, PUMPS

AUTOMATIC, MANUAL = -4105, -4135
# They say when and how fast the plan was found.
UNREPEATABLE = ("Plan search", "Plan summary")


def profit(document):
    return summary(document)["Profit after tax"]


def result_names(document):
    return [name for name in document.Sheets.ElementNames if name.startswith("Plan ")]


def shapes(document):
    return {name: document.Sheets[name].DrawPage.Count for name in result_names(document)}


def looks(document):
    """A title, a header, text, figures and a total."""
    cells = ["Plan flows!A1", "Plan flows!D4", "Plan flows!A5", "Plan flows!D5", "Plan flows!F5"]
    cells += [f"Plan statement!{column}{row}" for column in "AD" for row in range(5, 26)]
    return {
        address: (each.String, each.CharWeight, each.CharHeight, each.CellBackColor, each.HoriJustify.value)
        for address in cells
        if (each := cell(document, address)).String
    }


def pages(document):
    styles = document.StyleFamilies["PageStyles"]
    return [
        (page.IsLandscape, page.ScaleToPagesX, page.ScaleToPagesY, sheet.PrintAreas, sheet.PrintTitleRows)
        for sheet in map(document.Sheets.getByName, result_names(document))
        for page in [styles[sheet.PageStyle]]
    ]


def save_as(document, path):
    document.storeToURL(path.as_uri(), properties(FilterName="Calc MS Excel 2007 XML"))
    return path


def test_the_button_and_the_command_line_write_the_same_and_replace_each_other(office, tmp_path):
    office.app.skipped = ()
    names = {"Farm": "=1+1", "Depot": "001", "Shop": "'t Hoekje"}
    book = CHAIN.replace(
        **{
            name: [[names.get(value, value) for value in row] for row in sheet]
            for name, sheet in CHAIN.sheets.items()
        }
    )
    path = book.save(tmp_path / "model.xlsx")
    solve_file(path, None)
    document = office.open(path)
    from_command_line = {name: rows(document, name) for name in result_names(document)}
    drawn, styled, printed = shapes(document), looks(document), pages(document)
    for name in from_command_line:
        cell(document, f"{name}!A60").String = "left over"

    assert office.run("Solve") == ""

    assert profit(document) == pytest.approx(1600)
    assert result_names(document) == list(from_command_line)
    assert shapes(document) == drawn
    assert looks(document) == styled
    assert pages(document) == printed
    for name in from_command_line.keys() - UNREPEATABLE:
        assert rows(document, name) == [pytest.approx(row, abs=1e-6) for row in from_command_line[name]], name
    assert {row["From"] for row in table(document, "Plan flows", "From")} == {"=1+1", "Works", "001"}

    again = save_as(document, tmp_path / "again.xlsx")
    run, _ = solve_file(again, None)
    assert run.accounts.profit_after_tax == pytest.approx(1600)
    assert openpyxl.load_workbook(again).sheetnames == list(document.Sheets.ElementNames)


def test_a_second_solve_replaces_the_first_and_a_failed_one_marks_it_as_old(office, open_book):
    document = open_book(PUMPS.replace(notes="Mine; 0"))
    office.run("Solve")
    assert profit(document) == pytest.approx(225)
    sheets, drawn = document.Sheets.ElementNames, shapes(document)
    mine = cell(document, "Notes!A2")
    mine.Formula = "=SUM($'Plan flows'.D5:D99)"
    cell(document, "Plan flows!A5").Rows.IsVisible = False
    cell(document, "Demand!C2").Value = 200
    office.vba("Platform.SetCalculation", MANUAL)

    assert office.run("Solve") == ""

    assert (profit(document), mine.Value) == pytest.approx((450, 200))
    assert (document.Sheets.ElementNames, shapes(document)) == (sheets, drawn)
    assert cell(document, "Plan flows!A5").Rows.IsVisible
    assert office.vba("Platform.ExcelSettings") == f"{MANUAL} True False"

    office.vba("Platform.SetCalculation", AUTOMATIC)
    cell(document, "Demand!C2").Formula = "=1/0"
    cell(document, "Lanes!B2").String = "Clint"
    for _ in range(2):
        assert office.run("Solve") == ""

    assert summary(document)["Status"] == "invalid"
    problems = table(document, "Plan problems", "Severity")
    assert {(row["Sheet"], row["Cell"]) for row in problems if row["Severity"] == "error"} == {
        ("Demand", "C2"),
        ("Lanes", "B2"),
    }
    links = {cell(document, f"Plan problems!C{row}").Formula.partition(";")[0] for row in (5, 6)}
    assert links == {"=HYPERLINK(\"#'Demand'!C2\"", "=HYPERLINK(\"#'Lanes'!B2\""}
    assert cell(document, "Plan flows!A1").String == OLD_MARK + "Plan flows"
    assert mine.Value == pytest.approx(200)


def test_stop_keeps_the_best_plan_so_far_and_a_second_click_starts_nothing(office, open_book, monkeypatch):
    document = open_book(generate("small-1").with_settings(gap=1e-9, time_limit=3600))
    seen = []

    def solve(grids, *, on_progress, stop):
        def watch(progress):
            on_progress(progress)
            if progress.profit is not None and not stop.is_set():
                seen.append(progress.profit)
                assert stop.wait(120), "Stop never reached the search"

        return real_solve(grids, on_progress=watch, stop=stop)

    def user(macro):
        if "best profit" in office.app.status:
            office.app.before_macro = lambda name: None
            office.press("Solve")
            office.press("Stop")

    real_solve = workflow.solve
    monkeypatch.setattr(workflow, "solve", solve)
    office.app.before_macro = user

    assert office.run("Solve") == "scxl is still working. Wait for it to finish, or click Stop."

    assert len(office.tickets()) == 1
    assert summary(document)["Status"] == "feasible"
    assert profit(document) >= seen[0] - 0.01
    assert "Best plan so far" in office.app.status


def test_results_wait_for_a_busy_excel_and_go_to_the_workbook_that_was_solved(office, open_book):
    other, document = open_book(CHAIN, "other.xlsx"), open_book(PUMPS)
    rejections = {"Job.Heartbeat": 3, "Job.HoldExcel": 1, "Writing.StyleCells": 1}

    def user(macro):
        if macro == "Job.HoldExcel":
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
        if macro == "Job.HoldExcel" or not office.app.running:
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
        if macro == "Writing.EnterFormulas":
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


def test_check_writes_only_the_problems_and_leaves_other_workbooks_alone(office, open_book):
    document = open_book(PUMPS.set("Demand", "Quantity", -1))
    assert office.run("Check").startswith("1 error")
    assert result_names(document) == ["Plan problems"]
    assert table(document, "Plan problems", "Severity")[0]["Cell"] == "C2"

    budget = open_book(Book(budget="Month, Spend; May, 7"), "budget.xlsx")
    assert office.run("Check") and office.run("Solve")
    assert budget.Sheets.ElementNames == ("Budget",)


def test_an_add_in_from_another_version_is_refused(office, open_book, monkeypatch):
    document = open_book(PUMPS)
    monkeypatch.setattr(addin, "current_build", lambda: "newer")
    assert "scxl install" in office.run("Solve")
    assert result_names(document) == []


def test_a_python_that_is_missing_or_dies_frees_the_buttons(office, open_book):
    document = open_book(PUMPS)
    office.vba("Platform.UsePython", "missing", "")
    office.press("Solve")
    assert "scxl doctor" in office.messages()

    office.vba("Platform.UsePython", "", "")
    office.press("Solve")
    office.vba("Job.HoldExcel")
    for _ in range(10):
        office.vba("Job.WatchJob")
    assert "stopped answering" in office.messages()
    assert office.vba("Platform.ExcelSettings") == f"{AUTOMATIC} True False"

    office.press("Solve")
    jobs.run(office.tickets()[0], None)
    assert result_names(document) == [], "a job that was given up must not write"
