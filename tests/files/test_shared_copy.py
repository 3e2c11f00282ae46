"""The copy for readers without the add-in."""

import re

import pytest
import xlsxwriter

from scxl.domain.problems import InputError, ScxlError
from scxl.files.formulas import Missing
from scxl.files.save import save_results
from scxl.files.shared_copy import share
from scxl.report.layout import Formula, Link, Style
from tests.files import extras
from tests.files.samples import edit_part, listing, load, parts, results, zipped
from tests.files.soundness import assert_sound
from tests.support import libreoffice
from tests.support.paths import TEMPLATE

MINE = "xl/worksheets/sheet2.xml"


pytestmark = pytest.mark.filterwarnings("ignore:Sparkline Group extension")


@pytest.fixture
def book(tmp_path):
    """Solved, and then saved by Excel. Every input has SECRET or 987654 in it."""
    path = tmp_path / "book.xlsx"
    with xlsxwriter.Workbook(path) as workbook:
        lanes, mine, old = (workbook.add_worksheet(name) for name in ("Lanes", "Mine", "Plan sites"))
        lanes.add_table("A1:B2", {"data": [["SECRET mill", 987654]], "name": "Freight"})
        lanes.write_comment("A2", "SECRET note")
        mine.write_formula("A1", "=[1]!SCXL_PROFIT()", None, 1600)
        mine.write_formula("A2", "=A1*2", None, 3200)
        mine.write_formula("A3", '=_xll.scxl_check()&"!"', None, "No problems!")
        mine.write_formula("A4", "=Twice+1", None, 3201)
        mine.write_formula("A5", '="SCXL_PROFIT() is text"', None, "SCXL_PROFIT() is text")
        mine.write_formula("A6", "=Lanes!B2", None, 987654)
        mine.conditional_format(
            "A2", {"type": "formula", "criteria": "=A2>Twice", "format": workbook.add_format()}
        )
        mine.data_validation("B1", {"validate": "custom", "value": "=B1<Twice"})
        old.write_row("A1", ["Plan sites", "Kept text"])
        chart = workbook.add_chart({"type": "bar"})
        chart.add_series({"categories": "=Lanes!$A$2:$A$2", "values": "=Lanes!$B$2:$B$2"})
        old.insert_chart("D2", chart)
        old.add_sparkline("C1", {"range": "Lanes!A2:B2"})
        workbook.define_name("'Plan sites'!scxl_result", "='Plan sites'!$A$1")
        workbook.define_name("Profit", "=[1]!SCXL_PROFIT()")
        workbook.define_name("Twice", "=2*Profit")
        workbook.define_name("Rebate", "=987654")
    extras.link_to_file(path, "XLSTART/scxl.xlam")
    rows = [[Link("Lanes!B2", "Lanes", "B2"), Formula("=IF(SUM(Freight[Column2])=Lanes!B2,1,0)", 1.0)]]
    limits = listing("Plan limits", rows)
    limits.blocks[-1].styles[0] = Style(underline=True, colour="0563C1", bottom_border=True)
    save_results(path, [*results(), limits], path, still_current=["Plan sites"])
    edit_part(path, "xl/workbook.xml", ' fullCalcOnLoad="1"', "")
    return path


def shared(source, folder=None, **options):
    before, target = source.read_bytes(), (folder or source.parent) / "copy.xlsx"
    problems = share(source, target, **options)
    assert source.read_bytes() == before
    assert_sound(target)
    return target, problems


def everything(path):
    return b"".join(name.encode() + data for name, data in parts(path).items())


def test_add_in_formulas_become_values_and_the_rest_stay_live(book):
    copy, problems = shared(book)
    workbook = load(copy)
    assert [cell.value for cell in workbook["Mine"]["A"]] == [
        *(1600, "=A1*2", "No problems!", 3201, '="SCXL_PROFIT() is text"', "=Lanes!B2")
    ]
    assert list(workbook.defined_names) == ["Rebate"]
    assert not re.search(rb"xlam|externalLink|externalRef|Twice|\[1\]", everything(copy))
    assert workbook.active.title == "Plan summary"
    assert problems == []


def test_cells_filled_from_one_add_in_formula_all_become_values(book):
    edit_part(book, MINE, "<f>[1]!", '<f t="shared" ref="A1:A2" si="0">[1]!')
    edit_part(book, MINE, "<f>A1*2</f>", '<f t="shared" si="0"/>')
    assert load(shared(book)[0])["Mine"]["A2"].value == 3200


def test_a_formula_that_never_had_a_value_is_neither_blank_nor_a_name_error(book):
    for cell, value in (("A1", 1600), ("A2", 3200)):
        edit_part(book, MINE, f'r="{cell}"', f'r="{cell}" t="e"')
        edit_part(book, MINE, f"<v>{value}</v>", "<v>#NAME?</v>")
    copy, [problem] = shared(book)
    assert (problem.sheet, problem.cell) == ("Mine", "A1")
    assert load(copy)["Mine"]["A1"].value == "#N/A"
    assert b"#NAME?" not in everything(copy)


def test_values_and_sheets_older_than_the_last_solve_get_a_warning(book):
    save_results(book, results(), book)
    old_sheets, old_values = (problem.message for problem in shared(book)[1])
    assert "Plan sites, Plan limits" in old_sheets
    assert "not refreshed them since the last solve (on Mine)" in old_values


def test_without_inputs_no_trace_of_them_is_left(book):
    copy, problems = shared(book, inputs=False)
    assert not re.search(rb"SECRET|987654|Freight|Mine|Rebate|xlam", everything(copy))
    workbook = load(copy)
    assert workbook.sheetnames == ["Plan summary", "Plan flows", "Plan sites", "Plan limits"]
    assert workbook["Plan sites"]["B1"].value == "Kept text"
    former_link, check = workbook["Plan limits"][4]
    assert (former_link.value, former_link.hyperlink, check.value) == ("Lanes!B2", None, 1)
    assert (former_link.font.u, former_link.border.bottom.style) == (None, "thin")
    summary = workbook["Plan summary"]
    assert summary["B6"].value == "=SUM('Plan flows'!B4:B5)"
    assert summary["A6"].hyperlink and len(summary._charts) == 2 and summary.print_area
    assert ["Mine" in problems[0].message, "chart" in problems[1].message] == [True, True]


def test_without_inputs_the_checksums_of_the_inputs_go_too(tmp_path, command):
    command("evaluate", TEMPLATE, "--out", tmp_path / "book.xlsm")
    workbook = load(shared(tmp_path / "book.xlsm", inputs=False)[0])
    assert {cell.data_type for row in workbook["Plan provenance"] for cell in row if cell.value} == {"s"}
    formulas = [cell.value for sheet in workbook for row in sheet for cell in row if cell.data_type == "f"]
    assert set(re.findall(r"'?([\w ]+)'?!", " ".join(formulas))) <= set(workbook.sheetnames)


def test_the_button_and_the_macros_go(tmp_path):
    copy, _ = shared(TEMPLATE, tmp_path)
    assert not re.search(rb"vbaProject|macroEnabled|SolveButton|vmlDrawing|legacyDrawing", everything(copy))
    assert load(copy)["Sites"].tables


def test_formulas_that_call_the_workbooks_own_macros_become_values(tmp_path):
    path = tmp_path / "book.xlsm"
    path.write_bytes(TEMPLATE.read_bytes())
    cell = '<row r="99"><c r="A99" t="b"><f>AddInIsOpen()</f><v>1</v></c></row></sheetData>'
    edit_part(path, "xl/worksheets/sheet1.xml", "</sheetData>", cell)
    assert load(shared(path)[0])["Start"]["A99"].value is True


def test_nothing_is_left_that_needs_a_removed_link(tmp_path):
    path = extras.linked_workbook(tmp_path / "linked.xlsx")
    extras.add_dialog_sheet(path)
    copy, problems = shared(path)
    assert not re.search(rb"\[1\]|Rates|Doubled|oleObject|s1026|dataValidation|dataBar", everything(copy))
    assert b'fmlaLink="$A$1"' in everything(copy) and b"<x:FmlaLink>$A$1<" in everything(copy)
    workbook = load(copy)
    assert (workbook.sheetnames, workbook.active.title) == (["Later", "My sheet", "Ours"], "Ours")
    live = {
        (s.title, c.coordinate) for s in workbook.worksheets for row in s for c in row if c.data_type == "f"
    }
    assert live == {("My sheet", "D1"), ("My sheet", "E1"), ("Later", "B1"), ("Later", "A3")}
    assert [cell.value for cell in workbook["Later"]["A"][:2]] == [8, 8]
    assert [problem.sheet for problem in problems[:4]] == ["", "My sheet", "My sheet", "Theirs"]


def test_refusals(book, tmp_path):
    with pytest.raises(InputError, match="itself"):
        share(book, book)
    with pytest.raises(InputError, match=r"must end in \.xlsx"):
        share(book, tmp_path / "copy.xlsm")
    with pytest.raises(InputError, match="Solve it first"):
        share(TEMPLATE, tmp_path / "copy.xlsx", inputs=False)
    (tmp_path / "~$copy.xlsx").touch()
    with pytest.raises(ScxlError, match="open in Excel"):
        share(book, tmp_path / "copy.xlsx")


@pytest.mark.parametrize(
    ("formula", "needed"),
    [
        ("SUM('Plan flows'!A1:B2)", False),
        ("'plan FLOWS'!A1+A1:B2", False),
        ('"Lanes!A1 [1]x!A1 Rate"&A1', False),
        ("IF(A1,#REF!,#DIV/0!)", False),
        ("Lanes!A1", True),
        ("A1:Lanes!A1", True),
        ("'It''s mine'!A1", True),
        ("SUM('Plan flows:Lanes'!A1)", True),
        ("'[2]Plan flows'!A1", True),
        ("SUM(Sites[[#Data],[Fixed cost]])", True),
        ('INDIRECT("Lanes!A1")', True),
        ("2*RATE", True),
        ("Rate(1)+Rates", True),
        ("Rates", False),
        ('HYPERLINK("#\'Lanes\'!D7","x")', True),
        ('HYPERLINK("#\'Plan flows\'!D7","Lanes!D7")', False),
    ],
)
def test_which_formulas_need_what_is_missing(formula, needed):
    assert Missing(kept_sheets={"plan flows"}, names={"rate"}).needed_by(formula) is needed


def test_libreoffice_recalculates_both_copies_without_an_error(book, tmp_path):
    copies = [tmp_path / "full.xlsx", tmp_path / "results.xlsx"]
    for copy, inputs in zip(copies, (True, False), strict=True):
        share(book, copy, inputs=inputs)
        # With no saved values, LibreOffice has to calculate every formula.
        bare = {name: re.sub(rb"</f><v>[^<]*</v>", b"</f>", data) for name, data in parts(copy).items()}
        copy.write_bytes(zipped(bare))
    full, alone = (
        load(path, values=True) for path in libreoffice.convert_all(copies, "xlsx", tmp_path / "out")
    )
    assert (full["Mine"]["A2"].value, alone["Plan summary"]["B6"].value) == (3200, 30)
    cells = [cell for workbook in (full, alone) for sheet in workbook for row in sheet for cell in row]
    assert [cell for cell in cells if cell.data_type == "e"] == []


@pytest.mark.parametrize(("formula", "is_stale"), [("='Plan summary'!B4*2", True), ("=1+1", False)])
def test_a_warning_for_formulas_that_still_show_the_plan_before(tmp_path, formula, is_stale):
    path = tmp_path / "own.xlsx"
    with xlsxwriter.Workbook(path) as workbook:
        workbook.add_worksheet("Mine").write_formula("A1", formula, None, 2)
    save_results(path, results(), path)
    assert ["on Mine read the results" in problem.message for problem in shared(path)[1]] == [True] * is_stale
