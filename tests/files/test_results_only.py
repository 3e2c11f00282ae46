"""The copy without the inputs: the visible results, whole, and nothing else."""

import io
import re
import shutil

import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.drawing.image import Image as Placed
from openpyxl.packaging.custom import StringProperty
from openpyxl.styles import Font
from openpyxl.workbook.defined_name import DefinedName
from PIL import Image, PngImagePlugin

from scxl.commands.cli import main
from scxl.report.layout import OLD_MARK
from scxl.report.provenance import CHANGED, OUTDATED_COPY
from tests.files.samples import edit_part, load, parts
from tests.files.soundness import assert_sound
from tests.report.depots import DEPOTS
from tests.support import libreoffice
from tests.support.books import CHAIN, PUMPS

BOOK = CHAIN.add(items="Item; SECRET launch").replace(
    current_plan="From, To, Item, Quantity; Farm, Works, Beans, 50;"
    "Works, Depot, Coffee, 50; Depot, Shop, Coffee, 50",
    scenarios="""
        Scenario | Sheet | Where | Column | Action | Value
        Boom | Demand | | Quantity | multiply | 2
        Typo | Demand | Site = SECRET site | Quantity | set | 1
    """,
)
OWN_PARTS = re.compile(
    r"\[Content_Types]\.xml|.*\.rels|xl/(workbook|styles|worksheets/sheet|drawings/drawing|charts/chart)\d*\.xml"
    r"|xl/media/image1\.png"
)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SCXL_CACHE", str(folder))
        patch.delenv("SCXL_SCHEDULER", raising=False)
        assert main(["scenarios", str(BOOK.save(folder / "book.xlsx")), "--workers", "1"]) == 0
    return folder / "book.xlsx"


@pytest.fixture
def book(solved, tmp_path):
    return shutil.copy(solved, tmp_path / "book.xlsx")


@pytest.fixture
def send(command, tmp_path):
    def run(source):
        copy = tmp_path / "copy.xlsx"
        ended = command("share", source, "--out", copy, "--no-inputs")
        assert ended.status == 0, ended.err
        assert_sound(copy)
        assert [name for name in parts(copy) if not OWN_PARTS.fullmatch(name)] == []
        assert not re.search(rb"SECRET|987654", everything(copy))
        assert f": {', '.join(load(copy).sheetnames)}." in ended.out
        return copy, ended.err

    return run


def everything(path):
    return b"".join(parts(path).values())


def shown(sheet):
    return {
        cell.coordinate: (cell.value, cell.font.b, cell.fill.fgColor.rgb[2:], cell.alignment.horizontal)
        for row in sheet
        for cell in row
        if cell.value not in (None, "") and "Plan provenance" not in str(cell.value)
    }


def test_the_results_arrive_as_they_were(book, send):
    copy, warnings = send(book)
    assert warnings == ""
    for values in (True, False):
        before, after = load(book, values), load(copy, values)
        assert after.sheetnames == [name for name in before.sheetnames if name.startswith("Plan ")]
        for name in set(after.sheetnames) - {"Plan problems", "Plan provenance", "Plan scenarios"}:
            assert shown(after[name]) == shown(before[name]), name
    old, new = (
        {n: data for n, data in parts(p).items() if re.match("xl/(charts|media|draw)", n)}
        for p in (book, copy)
    )
    assert len(new) > 6 and new == old
    assert [cell.value for cell in after["Plan scenarios"]["C"][4:7]] == pytest.approx([1600, 3200, None])
    assert re.match(r"The run had 1 error and \d+ warnings?\.", after["Plan problems"]["A2"].value)
    assert after.active.title == "Plan summary"


def test_nothing_that_the_user_added_or_hid_is_sent(book, send):
    workbook = load(book)
    summary, flows, sales = (workbook[f"Plan {name}"] for name in ("summary", "flows", "sales"))
    twin = workbook.copy_worksheet(flows)
    twin.title, twin["A5"] = "Plan flows (2)", "SECRET"
    twin.defined_names["scxl_result"] = DefinedName("scxl_result", attr_text="'Plan flows (2)'!$A$1")
    workbook["Plan margins"].sheet_state, workbook["Plan margins"]["A5"] = "hidden", "SECRET"
    workbook["Plan prices"].sheet_state, workbook["Plan prices"]["A5"] = "veryHidden", "SECRET"
    flows["A5"].comment = Comment("SECRET note", "SECRET person")
    flows["B5"].hyperlink = "file:///C:/SECRET.xlsx"
    flows["K4"], flows["K5"], flows["A30"], flows["Z1"] = "SECRET floor", 987654, "SECRET", "SECRET"
    flows["K4"]._style, flows["K5"]._style = flows["J4"]._style, flows["J5"]._style
    flows.defined_names["SECRET_name"] = DefinedName("SECRET_name", attr_text="987654")
    flows.oddHeader.center.text, flows.protection.password = "SECRET", "SECRET"
    summary["E8"], summary["C23"], summary["J40"] = "SECRET", "=987654", "SECRET"
    summary["C23"].font = Font(bold=True, name="SECRET font")
    sales.column_dimensions["G"].hidden, sales["G5"] = True, 987654
    workbook["Plan sites"].row_dimensions[6].hidden, workbook["Plan sites"]["A6"] = True, "SECRET"
    workbook["Items"]["A2"].number_format = '0 "SECRET"'
    chart, png, text = BarChart(), io.BytesIO(), PngImagePlugin.PngInfo()
    chart.title = "SECRET"
    chart.add_data(Reference(flows, 4, 5, 4, 6))
    chart.set_categories(Reference(flows, 1, 5, 1, 6))
    flows.add_chart(chart, "M5")
    text.add_text("of", "SECRET")
    Image.new("RGB", (9, 9)).save(png, "PNG", pnginfo=text)
    summary.add_image(Placed(png), "J2")
    workbook.properties.creator = workbook.properties.title = "SECRET"
    workbook.custom_doc_props.append(StringProperty("MSIP_Label_1_Name", "SECRET"))
    workbook.save(book)

    copy, warnings = send(book)
    sent = load(copy)
    assert not {"Plan flows (2)", "Plan margins", "Plan prices"} & set(sent.sheetnames)
    assert (sent["Plan summary"]["B6"].value, sent["Plan flows"]["D5"].value) == pytest.approx((1600, 100))
    assert (len(sent["Plan summary"]._charts), len(sent["Plan summary"]._images)) == (2, 1)
    assert not sent["Plan flows"].protection.sheet
    said = ("Plan flows (2)", "Plan prices, Plan margins", "4 cells of your own", "notes", "1 hidden row")
    assert [
        each for each in (*said, "1 hidden column", "1 chart", "sensitivity") if each not in warnings
    ] == []
    formulas = " ".join(
        cell.value for sheet in sent for row in sheet for cell in row if cell.data_type == "f"
    )
    assert set(re.findall(r"'([\w ]+)'!", formulas)) <= set(sent.sheetnames) - {"Plan sales", "Plan sites"}


@pytest.mark.parametrize("has_checksums", [True, False])
def test_nor_is_what_the_user_typed_into_scxls_own_lines_and_formats(book, send, has_checksums):
    workbook = load(book)
    summary, flows, sales = (workbook[f"Plan {name}"] for name in ("summary", "flows", "sales"))
    flows["A3"], sales["A3"], workbook["Plan sites"]["A3"] = "SECRET", '="SECRET"', 987654
    sales["A2"] = f"{sales['A2'].value} SECRET"
    flows["A1"] = f"{OLD_MARK}Plan flows SECRET"
    flows["D5"].number_format, flows["D6"].number_format = '0" SECRET"', r"0\ 987654"
    if has_checksums:
        heading = next(cell for cell in summary["A"] if cell.value == "What matters most")
        for cell in (
            heading.offset(0, 1),
            heading.offset(1),
            summary.cell(summary._images[0].anchor._from.row, 1),
        ):
            cell.value = f"{cell.value} SECRET"
        summary._charts[0].title = "SECRET"
    for sheet in () if has_checksums else workbook:
        sheet.defined_names.pop("scxl_words", None)
    workbook.save(book)
    copy, warnings = send(book)
    sent = load(copy)["Plan flows"]
    assert (sent["A1"].value, sent["D5"].value) == (f"{OLD_MARK}Plan flows", pytest.approx(100))
    assert sent["A2"].value == (flows["A2"].value if has_checksums else None)
    assert sent["D7"].number_format == flows["D7"].number_format
    assert "2 number formats" in warnings
    assert ("2 cells of your own" if has_checksums else "Solve again") in warnings


def test_a_workbook_that_libreoffice_saved_gives_the_same_figures_and_charts(book, send, tmp_path):
    copy, warnings = send(libreoffice.convert(book, "xlsx", tmp_path / "resaved"))
    before, after = load(book, values=True), load(copy, values=True)
    assert warnings == ""
    for name in set(after.sheetnames) - {"Plan problems", "Plan provenance", "Plan scenarios"}:
        old, new = ({cell: look[0] for cell, look in shown(each[name]).items()} for each in (before, after))
        assert new == pytest.approx(old, abs=1e-9), name
        assert (len(after[name]._charts), len(after[name]._images)) == (
            len(before[name]._charts),
            len(before[name]._images),
        )


def test_a_sheet_whose_formats_were_cleared_keeps_its_figures(book, send):
    workbook = load(book)
    for row in workbook["Plan flows"]:
        for cell in row:
            cell.style = "Normal"
    workbook["Plan flows"]["M5"] = "SECRET"
    workbook.save(book)
    copy, warnings = send(book)
    assert [cell.value for cell in load(copy)["Plan flows"]["D"][4:]] == pytest.approx([100] * 3)
    assert "may be in the copy" in warnings


def test_links_as_the_add_in_writes_them(book, send):
    workbook = load(book)
    for row, sheet in ((5, "Plan sales"), (6, "SECRET tab")):
        workbook["Plan limits"].cell(row, 2, f'=HYPERLINK("#\'{sheet}\'!D7","D7")').hyperlink = None
    workbook.save(book)
    kept, cut = (load(send(book)[0])["Plan limits"].cell(row, 2) for row in (5, 6))
    assert (kept.value, kept.hyperlink.location, cut.value, cut.hyperlink) == (
        "D7",
        "'Plan sales'!D7",
        "D7",
        None,
    )


@pytest.mark.parametrize(
    ("part", "old", "new", "outdated"),
    [
        ("sheet1", "<v>0.35</v>", "<v>0.3</v>", lambda name: True),
        ("sheet11", "<v>2</v>", "<v>3</v>", lambda name: name == "Plan scenarios"),
        ("sheet1", "<v>0.35</v>", "<v>0.350</v>", lambda name: False),
    ],
)
def test_the_copy_says_whether_its_results_were_out_of_date(book, send, part, old, new, outdated):
    edit_part(book, f"xl/worksheets/{part}.xml", old, new)
    copy = send(book)[0]
    assert b"sees no change" not in everything(copy)
    alerts = {sheet.title: sheet["A3"].value for sheet in load(copy)}
    assert alerts == {name: OUTDATED_COPY if outdated(name) else None for name in alerts}


def test_nor_does_a_full_copy_vouch_for_stale_results(book, command, tmp_path):
    edit_part(book, "xl/worksheets/sheet1.xml", "<v>0.35</v>", "<v>0.3</v>")
    assert "Entities" in command("share", book, "--out", tmp_path / "full.xlsx").out
    column = [cell.value for cell in load(tmp_path / "full.xlsx", values=True)["Plan summary"]["A"]]
    assert column.count(CHANGED) == 2 and not any("sees no change" in str(value) for value in column)


def test_a_failed_run_does_not_quote_its_inputs(command, send, tmp_path):
    path = PUMPS.set("Demand", "Site", "SECRET").save(tmp_path / "bad.xlsx")
    command("solve", path)
    assert load(send(path)[0])["Plan summary"]["B5"].value == "invalid"


def test_a_copy_of_the_copy_is_the_same(book, send, tmp_path):
    first = shutil.copy(send(book)[0], tmp_path / "first.xlsx")
    assert list(map(shown, load(send(first)[0]))) == list(map(shown, load(first)))


def test_with_every_result_hidden_nothing_is_written(book, command, tmp_path):
    workbook = load(book)
    workbook.active = 0
    for sheet in workbook:
        sheet.sheet_state = "hidden" if sheet.title.startswith("Plan ") else "visible"
    workbook.save(book)
    ended = command("share", book, "--out", tmp_path / "copy.xlsx", "--no-inputs")
    assert ended.status == 2 and "Unhide" in ended.err and not (tmp_path / "copy.xlsx").exists()


def test_a_cost_only_copy_keeps_its_hidden_measures_and_its_curve(command, send, tmp_path, monkeypatch):
    monkeypatch.setenv("SCXL_CACHE", str(tmp_path))
    sweep = "Scenario, Sheet, Column, Action, Value; Depots, Limits, Max, set, 1 to 2 step 1"
    source = DEPOTS.replace(scenarios=sweep).save(tmp_path / "depots.xlsx")
    assert command("scenarios", source, "--workers", "1").status == 0

    copy = tmp_path / "copy.xlsx"
    ended = command("share", source, "--out", copy, "--no-inputs")

    assert "leaves out" not in ended.err
    assert_sound(copy)
    summary = load(copy)["Plan summary"]
    assert (summary["B6"].value, summary.row_dimensions[6].hidden, summary["B24"].value) == (-350, True, 350)
    assert sum(b'<c:symbol val="circle"/>' in xml for xml in parts(copy).values()) == 1
