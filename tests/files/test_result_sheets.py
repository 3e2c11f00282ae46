"""Result sheets arrive as they were laid out, and the rest of the workbook is unharmed."""

import re

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from scxl.domain.problems import InputError
from scxl.files import result_sheets, sheet_xml
from scxl.files.save import name_clashes, read_original, save_new_workbook, save_results
from scxl.report.layout import OLD_MARK, Link
from tests.files.samples import INDEXES, edit_part, listing, load, parts, results, zipped
from tests.files.soundness import assert_sound
from tests.support import libreoffice


@pytest.fixture
def book(tmp_path):
    path = tmp_path / "book.xlsx"
    with xlsxwriter.Workbook(path) as workbook:
        mine = workbook.add_worksheet("Mine")
        mine.write_row(0, 0, ["kept", 2])
        mine.write_formula("C1", "=B1*2", workbook.add_format({"num_format": "0.000", "bold": True}), 4)
        mine.print_area("A1:C1")
    return path


def solve(path, sheets=None, **options):
    assert save_results(path, results() if sheets is None else sheets, path, **options).path == path
    assert_sound(path)
    return load(path)


def test_values_formulas_and_links(book):
    summary = solve(book, results(profit=0.1 + 0.2))["Plan summary"]
    assert summary["B4"].value == 0.30000000000000004
    assert summary["B6"].value == "=SUM('Plan flows'!B4:B5)"
    assert (summary["A6"].value, summary["A6"].hyperlink.location) == ("Flows", "'Plan flows'!B4")
    saved = load(book, values=True)["Plan summary"]
    assert (saved["B6"].value, saved["B7"].value) == (30, "OK & fine")


def test_formats(book):
    workbook = solve(book)
    header, text, money = (workbook["Plan flows"][address] for address in ("A3", "A4", "B4"))
    assert (header.font.b, header.font.color.rgb, header.fill.fgColor.rgb) == (True, "FFFFFFFF", "FF1F3864")
    assert (header.alignment.wrap_text, header.alignment.vertical) == (True, "center")
    assert (text.font.i, text.font.u, text.alignment.indent, text.border.bottom.style) == (
        True,
        "single",
        1,
        "thin",
    )
    assert money.number_format == '#,##0.00;[Red]-#,##0.00;"–"'
    assert (workbook["Mine"]["C1"].number_format, workbook["Mine"]["C1"].font.b) == ("0.000", True)


def test_page_and_view(book):
    workbook = solve(book)
    summary, flows = workbook["Plan summary"], workbook["Plan flows"]
    assert (flows.freeze_panes, flows.auto_filter.ref, flows.print_title_rows) == ("A4", "A3:B5", "$3:$3")
    assert (flows.page_setup.orientation, flows.page_setup.fitToHeight) == ("landscape", 0)
    assert (summary.freeze_panes, summary.auto_filter.ref) == (None, None)
    assert (summary.print_area, summary.page_setup.fitToHeight) == ("'Plan summary'!$A$1:$D$44", 1)
    assert (summary.row_dimensions[1].height, str(summary.merged_cells)) == (24, "A2:B2")
    assert workbook["Mine"].print_area == "'Mine'!$A$1:$C$1"


def test_a_width_or_height_of_zero_hides(book):
    sheet = listing("Plan flows", [["a", 1]])
    sheet.column_widths, sheet.row_heights = [10, 0], {4: 0}
    written = solve(book, [sheet])["Plan flows"]
    assert written.column_dimensions["B"].hidden and written.row_dimensions[4].hidden


def test_charts_and_picture(book):
    summary = solve(book)["Plan summary"]
    stacked, bars = summary._charts
    assert (stacked.barDir, stacked.grouping, bars.barDir) == ("col", "stacked", "bar")
    source = stacked.series[1].val.numRef
    assert source.f == "'Plan summary'!$B$4:$B$5"
    assert [float(point.v) for point in source.numCache.pt] == [1600.25, 400]
    size = summary._images[0].anchor.ext
    assert size.cx / size.cy == pytest.approx(3, rel=1e-4)


AWKWARD = [
    *(
        "=1+1",
        "+34 600",
        "-x",
        "@SUM(A1)",
        "=cmd|' /C calc'!A0",
        "001",
        " padded ",
        "two\nlines",
        "tab\there",
    ),
    *(
        "<b>&amp;\"'",
        "bell\x07",
        "nul\x00",
        "cr\r\nlf",
        "_x0041_",
        "_x005F_x0041_",
        "_x0041\x01",
        "\ufffe",
        "咖啡☕🚚",
    ),
]


def test_awkward_text_stays_text(book):
    written = solve(book, [listing("Plan flows", [[text, 1] for text in AWKWARD])])["Plan flows"]
    assert {row[0].data_type for row in written.iter_rows(min_row=4)} == {"s"}
    assert written["A4"].quotePrefix, "editing the cell must not turn it into a formula"
    # The format's own rule for reading _xHHHH_, which openpyxl leaves to its caller here.
    decoded = [
        re.sub("_x([0-9A-F]{4})_", lambda m: chr(int(m[1], 16)), row[0].value)
        for row in written.iter_rows(min_row=4)
    ]
    assert decoded == AWKWARD


def test_text_too_long_for_a_cell_says_so(book):
    text = solve(book, [listing("Plan flows", [["🚚" * 20_000, 1]])])["Plan flows"]["A4"].value
    assert len(text.encode("utf-16-le")) <= 2 * 32_767
    assert text.endswith("the rest is left out]")


def test_a_number_that_is_not_finite_is_an_error_cell(book):
    flows = solve(book, [listing("Plan flows", [["a", float("nan")], ["b", float("inf")]])])["Plan flows"]
    assert flows["B4"].value == flows["B5"].value == "#NUM!"


def test_links_past_excels_limit_become_text(book, monkeypatch):
    monkeypatch.setattr(sheet_xml, "MAX_LINKS", 1)
    flows = solve(book, [listing("Plan flows", [[Link(text, "Mine", "A1"), 1] for text in "ab"])])[
        "Plan flows"
    ]
    assert flows["A4"].hyperlink and not flows["A5"].hyperlink
    assert flows["A5"].value == "b"


def test_rows_past_excels_limit_go_on_to_further_sheets(book, monkeypatch):
    monkeypatch.setattr(result_sheets, "MAX_ROWS", 10)
    workbook = solve(book, [listing("Plan flows", [[f"lane {n}", n] for n in range(12)])])
    sheets = workbook.worksheets[1:]
    assert [sheet.title for sheet in sheets] == ["Plan flows", "Plan flows part 2", "Plan flows part 3"]
    assert [c.value for sheet in sheets for c in sheet["B"][3:] if c.value is not None] == list(range(12))
    assert [(sheet["A3"].value, sheet.max_row <= 10) for sheet in sheets] == [("Name", True)] * 3
    assert sheets[0]["A1"].value == "Plan flows (part 1 of 3)"
    assert (sheets[0]["A9"].value, sheets[0]["A10"].value) == (None, "Continued on Plan flows part 2.")
    assert solve(book)["Plan flows part 2"]["A1"].value.startswith(OLD_MARK)


def test_the_users_parts_keep_their_bytes(book):
    before = parts(book)
    solve(book)
    after = parts(book)
    assert {name for name in before if before[name] != after[name]} <= INDEXES


def test_solving_again_gives_the_same_file(book):
    solve(book)
    first = parts(book)
    solve(book, results(profit=7))
    solve(book)
    assert parts(book) == first


def test_a_shorter_result_leaves_nothing_of_the_longer(book):
    solve(book)
    workbook = solve(book, [listing("Plan summary", [["Status", "invalid"]])], still_current=["plan flows"])
    assert workbook["Plan summary"].max_row == 4
    assert not [name for name in parts(book) if re.search("chart|drawing|media", name)]
    assert not workbook["Plan summary"].print_area
    assert workbook["Plan flows"]["A1"].value == "Plan flows"


def test_sheets_left_behind_are_marked_as_old_once(book):
    solve(book)
    for _ in range(2):
        flows = solve(book, results()[:1])["Plan flows"]
    assert flows["A1"].value == OLD_MARK + "Plan flows"
    assert (flows["A1"].font.color.rgb, flows.sheet_properties.tabColor.rgb) == ("FFC00000", "FFA6A6A6")
    assert flows["B5"].value == 20
    assert solve(book)["Plan flows"]["A1"].value == "Plan flows"


def test_a_sheet_of_the_users_is_never_overwritten(book):
    edit_part(book, "xl/workbook.xml", 'name="Mine"', 'name="PLAN FLOWS"')
    before = book.read_bytes()
    [problem] = name_clashes(read_original(book), ["Plan summary", "Plan flows"])
    assert (problem.severity, problem.sheet) == ("error", "PLAN FLOWS")
    with pytest.raises(InputError, match="Rename or delete"):
        save_results(book, results(), book)
    assert book.read_bytes() == before


def test_a_table_on_a_result_sheet_is_not_erased(tmp_path):
    path = tmp_path / "book.xlsx"
    with xlsxwriter.Workbook(path) as workbook:
        workbook.add_worksheet("Plan flows").add_table("A3:B5")
        workbook.define_name("'Plan flows'!scxl_result", "='Plan flows'!$A$1")
    with pytest.raises(InputError, match="an Excel table of yours"):
        save_results(path, results(), path)


def test_a_result_sheet_keeps_its_place_code_name_and_protection(tmp_path):
    path = tmp_path / "book.xlsx"
    with xlsxwriter.Workbook(path) as workbook:
        flows, mine = workbook.add_worksheet("plan flows"), workbook.add_worksheet("Mine")
        flows.write("Z99", "from the last run")
        flows.protect("secret")
        mine.write_formula("A1", "='plan flows'!B4")
        workbook.define_name("'plan flows'!scxl_result", "='plan flows'!$A$1")
        workbook.define_name("'plan flows'!First", "='plan flows'!$B$4")
    edit_part(path, "xl/worksheets/sheet1.xml", "<dimension", '<sheetPr codeName="Flows"/><dimension')
    workbook = solve(path)
    flows = workbook["plan flows"]
    assert workbook.sheetnames == ["plan flows", "Mine", "Plan summary"]
    assert (flows.sheet_properties.codeName, flows.protection.sheet, flows.max_row) == ("Flows", True, 5)
    assert "First" in flows.defined_names
    assert workbook.calculation.fullCalcOnLoad


def test_it_opens_on_the_results_only_if_no_other_sheet_is_selected(book):
    assert solve(book).active.title == "Mine"
    edit_part(book, "xl/worksheets/sheet1.xml", ' tabSelected="1"', "")
    assert solve(book).active.title == "Plan summary"


def test_prefixed_namespaces_and_absolute_targets(book):
    contents = parts(book)
    for name in ("xl/workbook.xml", "xl/styles.xml", "xl/worksheets/sheet1.xml"):
        prefixed = re.sub(rb"<(/?)(?=\w)", rb"<\1x:", contents[name]).replace(b"xmlns=", b"xmlns:x=")
        contents[name] = prefixed.replace(b"xmlns:r=", b"xmlns:rel=").replace(b" r:id", b" rel:id")
    links = "xl/_rels/workbook.xml.rels"
    contents[links] = contents[links].replace(b'Target="', b'Target="/xl/')
    book.write_bytes(zipped(contents))
    solve(book)
    workbook = solve(book, results(profit=5))
    assert (workbook["Plan summary"]["B4"].value, workbook["Plan flows"]["A3"].font.b) == (5, True)
    assert CalamineWorkbook.from_path(str(book)).sheet_names == ["Mine", "Plan summary", "Plan flows"]


def test_a_workbook_without_a_style_sheet(book):
    contents = parts(book)
    del contents["xl/styles.xml"]
    contents["xl/worksheets/sheet1.xml"] = contents["xl/worksheets/sheet1.xml"].replace(b' s="1"', b"")
    book.write_bytes(zipped(contents))
    assert solve(book)["Plan flows"]["A3"].font.b


def test_a_workbook_of_results_alone(tmp_path):
    path = save_new_workbook(results(), tmp_path / "plan.xlsx").path
    assert_sound(path)
    assert load(path)["Plan summary"]["B4"].value == 1600.25
    assert solve(path, results(profit=3)).sheetnames == ["Plan summary", "Plan flows"]


def test_nothing_piles_up_when_libreoffice_saves_between_solves(book, tmp_path):
    edit_part(book, "xl/worksheets/sheet1.xml", "B1*2", "'Plan summary'!B4*2")
    solve(book)
    resaved = libreoffice.convert(book, "xlsx", tmp_path / "resaved")
    before = parts(resaved)
    workbook = solve(resaved, results(profit=21))
    after = parts(resaved)
    assert workbook.sheetnames == ["Mine", "Plan summary", "Plan flows"]
    assert len(after) <= len(before)
    for entry in (b"<xf ", b"<font>", b"<fill>", b"<border", b"<numFmt "):
        assert after["xl/styles.xml"].count(entry) == before["xl/styles.xml"].count(entry), entry
    assert after["xl/workbook.xml"].count(b"<definedName ") == before["xl/workbook.xml"].count(
        b"<definedName "
    )
    assert workbook["Mine"]["C1"].value == "='Plan summary'!B4*2"
