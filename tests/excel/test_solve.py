"""Solve, Stop and Check on a workbook that is open in LibreOffice."""

import openpyxl
import pytest

from scxl.app import workflow
from scxl.app.books import solve_file
from scxl.files.shared_copy import share
from scxl.report.layout import OLD_MARK
from tests.commands.running import slow_book
from tests.excel.office.connection import properties
from tests.excel.office.desktop import AUTOMATIC, MANUAL, cell, profit, result_names, rows, summary, table
from tests.support.book import Book
from tests.support.books import CHAIN, PUMPS

# They say when and how fast the plan was found.
UNREPEATABLE = ("Plan search", "Plan summary")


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


def test_the_button_draws_the_map_and_it_can_be_shared(office, open_book, tmp_path):
    office.app.skipped = ()
    book = PUMPS.with_settings(format_version=2).set("Sites", "Latitude", 48)
    document = open_book(book.set("Sites", "Longitude", 2).set("Sites", "Longitude", 9, Site="Works"))
    assert office.run("Solve") == ""
    assert shapes(document)["Plan map"] == 2
    share(save_as(document, tmp_path / "saved.xlsx"), tmp_path / "copy.xlsx", inputs=False)
    assert len(openpyxl.load_workbook(tmp_path / "copy.xlsx")["Plan map"]._images) == 1


def test_a_second_solve_replaces_the_first_and_a_failed_one_marks_it_as_old(office, open_book):
    document = open_book(PUMPS.replace(notes="Mine; 0"))
    office.run("Solve")
    assert profit(document) == pytest.approx(225)
    sheets, drawn = document.Sheets.ElementNames, shapes(document)
    mine = cell(document, "Notes!A2")
    mine.Formula = "=SUM($'Plan flows'.D5:D99)"
    cell(document, "Plan flows!A5").Rows.IsVisible = False
    cell(document, "Demand!C2").Formula = "=100+$Notes.B2"
    office.vba("Platform.SetCalculation", MANUAL)
    cell(document, "Notes!B2").Value = 100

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
    document = open_book(slow_book())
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


def test_check_writes_only_the_problems_and_leaves_other_workbooks_alone(office, open_book):
    document = open_book(PUMPS.set("Demand", "Quantity", -1))
    assert office.run("Check").startswith("1 error")
    assert result_names(document) == ["Plan problems"]
    assert table(document, "Plan problems", "Severity")[0]["Cell"] == "C2"

    budget = open_book(Book(budget="Month, Spend; May, 7"), "budget.xlsx")
    assert office.run("Check") and office.run("Solve")
    assert budget.Sheets.ElementNames == ("Budget",)


def test_a_copy_without_the_inputs_keeps_the_words_that_the_button_wrote(
    office, open_book, command, tmp_path
):
    office.app.skipped = ()
    document = open_book(PUMPS)
    office.run("Solve")
    cell(document, "Plan sales!A2").String += " Mine."
    copy = tmp_path / "copy.xlsx"
    ended = command("share", save_as(document, tmp_path / "saved.xlsx"), "--out", copy, "--no-inputs")
    sent = openpyxl.load_workbook(copy)
    assert sent["Plan summary"]["A2"].value == cell(document, "Plan summary!A2").String, ended.err
    assert sent["Plan sales"]["A2"].value is None
    assert ended.err.count("warning") == 1, ended.err
