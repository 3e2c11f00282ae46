"""VBA that LibreOffice cannot run, in pyOpenVBA's interpreter and its model of Excel's objects."""

import pytest
from pyopenvba.apps.excel import ExcelApplication

from scxl.excel import addin
from scxl.excel.render import as_text

MODULES = addin.modules(addin.Installation("python", "files", "0.37.8", "build"))
# Stands for Python's side of a worksheet function.
PYTHON = """
Public answer As Variant
Public Function CallPython(ByVal functionName As String, ByVal arguments As Variant) As Variant
    CallPython = answer
End Function
"""


@pytest.fixture
def excel():
    excel = ExcelApplication()
    excel.add_workbook()
    for name in ("Functions", "Graphics", "Installation", "Job", "Reading", "Writing"):
        excel.add_module(MODULES[name].replace("Application.Caller", "ActiveCell"), name=name)
    excel.add_module(PYTHON, name="Platform")
    do(excel, "Set JobBook = ActiveWorkbook")
    return excel


def do(excel, *statements):
    name = f"Steps{len(excel.interpreter.modules)}"
    excel.add_module("\n".join(["Sub Perform()", *statements, "End Sub"]), name=name)
    excel.run(f"{name}.Perform")


def test_error_cells_are_counted_and_named(excel):
    do(excel, 'Range("A1:C1").Formula = Array(1, "=1/0", "=NA()")')
    place = excel.workbook.name, "Sheet1"
    assert [excel.run("CountErrors", *place, address) for address in ("A1:C2", "A1", "B1")] == [2, 0, 1]
    assert excel.run("ErrorText", *place, "C1") == "#N/A"


def test_text_stays_text_until_it_is_entered_as_a_formula(excel):
    texts = ["=1+1", "001", "1/2", "TRUE", "-x", "'t", "#N/A"]
    do(excel, *(f'Cells({row}, 1).Value = "{as_text(text)}"' for row, text in enumerate(texts, 1)))
    assert [row[0] for row in excel.sheet(1).rows()] == texts
    assert excel.run("EnterFormulas", "Sheet1", "A1") == "done"
    assert excel.sheet(1).value("A1") == 2


def test_a_filtered_result_sheet_is_emptied_whole_and_a_users_sheet_never(excel):
    assert excel.run("PrepareSheet", "Plan flows") == "done"
    sheet = 'Worksheets("Plan flows")'
    do(
        excel,
        *(f'{sheet}.Cells({row}, 1).Value = "{text}"' for row, text in enumerate(["From", "a", "b"], 1)),
    )
    do(excel, f'{sheet}.Range("A1:A3").AutoFilter 1, "b"')
    assert excel.evaluate(f"{sheet}.Rows(2).Hidden")

    assert excel.run("PrepareSheet", "Plan flows") == "done"

    assert not excel.evaluate(f"{sheet}.Rows(2).Hidden Or {sheet}.AutoFilterMode")
    assert excel.evaluate(f'WorksheetFunction.CountA({sheet}.Range("A1:A3"))') == 0
    assert "not a result sheet" in excel.run("PrepareSheet", "Sheet1")


@pytest.mark.parametrize(
    ("answer", "shown"),
    [("1.5", "1.5"), ('"#VALUE!"', "Error 2015"), ('"#N/A"', "Error 2042"), ('"Windows only"', "Error 2042")],
)
def test_a_worksheet_function_gives_a_number_or_an_error_value(excel, answer, shown):
    do(excel, f"answer = {answer}", 'Range("A1").Value = "\'" & CStr(SCXL_PROFIT())')
    assert excel.sheet(1).value("A1") == shown
