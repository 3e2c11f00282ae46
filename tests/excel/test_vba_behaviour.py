"""VBA that LibreOffice cannot run, in pyOpenVBA's interpreter and its model of Excel's cells."""

from functools import partial

import pytest

from scxl.desktop import link, render
from scxl.desktop.read import read_grids
from scxl.domain.cells import Unreadable
from scxl.report.layout import Block, Formula, ResultSheet, Style
from tests.excel.interpreted import InterpretedExcel

# Stands for Python's side of a worksheet function. Like it, it reads the workbook.
PYTHON = """
Public answer As Variant, asked As Long, fault As String
Public Function CallPython(ByVal functionName As String, ByVal arguments As Variant) As Variant
    asked = asked + 1
    If fault <> "" Then Err.Raise 1000, "xlwings", fault
    BeginReading ActiveWorkbook
    ReadSheet Worksheets("Sheet1"), 1000, 1000, True
    CallPython = answer
End Function
"""


@pytest.fixture
def excel():
    excel = InterpretedExcel(Platform=PYTHON)
    excel.do("Set JobBook = ActiveWorkbook")
    return excel


def test_cells_of_every_kind_are_read_with_value2(excel):
    excel.do(
        'ActiveSheet.Name = "Lanes"',
        'Range("B2:F2").Formula = Array("=1/3", "=1/0", "=NA()", True, "\'001")',
        'Range("B3").Value = 0.123456789',
        'Range("B3").NumberFormat = "$#,##0.00"',
        'Range("C3").Value = DateSerial(2025, 1, 2)',
    )
    [lanes] = read_grids(partial(link.perform, excel))
    assert lanes.rows[1] == [None, 1 / 3, Unreadable("#DIV/0!"), Unreadable("#N/A"), True, "001"]
    assert [lanes.rows[2][1], str(lanes.rows[2][2])] == [0.123456789, "2025-01-02 00:00:00"]


def test_text_stays_text_and_only_a_formula_is_entered_as_one(excel):
    texts = ["=1+1", "001", "1/2", "TRUE", "-x", "'t", "#N/A", "a\x1fb"]
    formulas = [Formula("=1+1", 2), Formula("=2+2", 4), Formula("=0" + "+1" * 200, 200)]
    sheet = ResultSheet(
        "Plan flows", [Block(1, 1, [[x] for x in (*texts, -1e-7, *formulas)], [Style()])], [9]
    )
    steps = [step for step in render.cell_steps(sheet) if step[0] != "tab"]
    excel.perform(("prepare", sheet.name, ""), *steps)
    assert [excel.sheet(sheet.name).value(f"A{row}") for row in range(1, 13)] == [*texts, -1e-7, 2, 4, 200]


def test_a_filtered_result_sheet_is_emptied_whole_and_a_users_sheet_never(excel):
    excel.perform(("prepare", "Plan flows", ""), ("values", "A1:A3", "'From", "'a", "'b"))
    sheet = 'Worksheets("Plan flows")'
    excel.do(f'{sheet}.Range("A1:A3").AutoFilter 1, "b"')
    assert excel.evaluate(f"{sheet}.Rows(2).Hidden")

    excel.perform(("prepare", "Plan flows", ""))

    assert not excel.evaluate(f"{sheet}.Rows(2).Hidden Or {sheet}.AutoFilterMode")
    assert excel.evaluate(f'WorksheetFunction.CountA({sheet}.Range("A1:A3"))') == 0
    with pytest.raises(link.ExcelRefused, match="not a result sheet"):
        excel.perform(("prepare", "Sheet1", ""))


@pytest.mark.parametrize(
    ("statement", "shown", "why"),
    [
        ("answer = 1.5", "1.5", ""),
        ('answer = "#VALUE! There is no site"', "Error 2015", "There is no site"),
        ('answer = "#N/A No plan"', "Error 2042", "No plan"),
        (
            'fault = "Could not create Python process. Access is denied."',
            "Error 2042",
            "creating child processes",
        ),
        (
            'fault = "Traceback:" & vbLf & "  File x" & vbLf & "OSError: no disk" & vbLf',
            "Error 2042",
            "(OSError: no disk)",
        ),
    ],
)
def test_a_function_gives_a_number_or_an_error_value_whose_reason_is_kept(excel, statement, shown, why):
    excel.do(statement, "ActiveCell.Value = SCXL_PROFIT()")
    assert excel.evaluate("CStr(ActiveCell.Value)") == shown
    reason = excel.evaluate("SCXL_WHY(ActiveCell)")
    assert why in reason and bool(why) == bool(reason)


@pytest.mark.parametrize(
    ("edit", "asks_again"),
    [
        ('Worksheets("Mine").Range("A1").Value = 7', False),
        ('Range("B2").Value = 1', False),
        ('Worksheets("Mine").Range("B1").Value = 7', True),
        ('Range("B2").Value = "\'1"', True),
        ('Range("C2").Value = "A"', True),
        ('Range("B2").ClearContents', True),
        ('Range("H90").Value = 0', True),
        ("Rows(1).Insert", True),
        ('Worksheets("Mine").Name = "Lanes"', True),
        ("ForgetChecks", True),
    ],
)
def test_check_asks_python_again_only_if_what_it_read_has_changed(excel, edit, asks_again):
    excel.do(
        'Worksheets.Add.Name = "Mine"',
        'Worksheets("Sheet1").Activate',
        'Range("B2:E2").Formula = Array(1, "a", "=Mine!B1", "=NA()")',
        'answer = "first"',
    )
    assert [excel.evaluate("SCXL_CHECK()") for _ in range(3)] == ["first"] * 3
    excel.do('answer = "second"', edit)
    assert excel.evaluate("SCXL_CHECK()") == ("second" if asks_again else "first")
    assert excel.evaluate("asked") == 1 + asks_again


def test_a_what_if_cell_never_waits_for_python_while_a_job_answers_for_it(excel):
    cell = 'CStr(SCXL_WHATIF(Range("B2"), 31))'
    excel.perform(("defer what-ifs",))
    assert excel.evaluate(cell) == "Error 2042"
    excel.perform(("answer what-if", excel.run("OpenQuestions").rstrip("\x1f"), 1665.0))
    assert (excel.evaluate(cell), excel.evaluate("asked")) == ("1665", 0)

    excel.do("ForgetWhatIfs", "answer = 2.5")
    assert excel.evaluate(cell) == "2.5"
