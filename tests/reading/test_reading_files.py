import datetime
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from scxl.domain.cells import Unreadable
from scxl.domain.problems import InputError
from scxl.files.read_workbook import SheetReader, read_grids
from scxl.files.workbook import Workbook
from tests.support import libreoffice
from tests.support.books import CHAIN, PUMPS
from tests.support.parsing import MAIN, RELATIONSHIPS, assert_problems, assert_same_meaning, rows_in
from tests.support.paths import TEMPLATE, case, shared


def cell(xml, **parts):
    rows = rows_in(f'<sheetData><row r="1"><c r="A1"{xml}</c></row></sheetData>', **parts)
    return rows[0][0] if rows else None


@pytest.mark.parametrize(
    ("xml", "value"),
    [
        ("><v>1.5E2</v>", 150),
        ("><f>1+1</f><v>2</v>", 2),
        ("><f>1-1</f><v>0</v>", 0),
        ("><f>1+1</f>", Unreadable("")),
        ("><f>1+1</f><v/>", Unreadable("")),
        (' t="str"><f>A2</f>', Unreadable("")),
        (' t="str"><f>""</f><v></v>', None),
        (' t="e"><f>1/0</f><v>#DIV/0!</v>', Unreadable("#DIV/0!")),
        ("><v>NaN</v>", Unreadable("#NUM!")),
        (' t="b"><v>1</v>', True),
        (' t="d"><v>2026-01-05</v>', datetime.datetime(2026, 1, 5)),
        (' t="inlineStr"><is><t>R&amp;D_x000D__x005F_x0041_</t></is>', "R&D\r_x0041_"),
        (' t="inlineStr"><is><t>_xD83D__xDE00__xD800_</t></is>', "😀\ufffd"),
        (
            ' t="inlineStr"><is><r><rPr><b/></rPr><t>東</t></r><r><t>京</t></r><rPh><t>とう</t></rPh></is>',
            "東京",
        ),
    ],
)
def test_kinds_of_cell(xml, value):
    assert cell(xml) == value


@pytest.mark.parametrize(
    ("code", "is_date"),
    [
        ("d-mmm", True),
        ("[$-409]mmmm\\ yyyy;@", True),
        ("[h]", True),
        ("mm:ss.0", True),
        ("0 &quot;days&quot;", False),
        ("[Red]#,##0\\ \\d", False),
        ("0.00 USD", False),
        ("General\\ \\d", False),
        ("0.0%", False),
    ],
)
def test_dates_are_told_by_their_format(code, is_date):
    styles = (
        f'<numFmts><numFmt numFmtId="164" formatCode="{code}"/></numFmts><cellXfs><xf/><xf '
        'numFmtId="164"/></cellXfs>'
    )
    assert cell(' s="1"><v>46027</v>', styles=styles) == (datetime.datetime(2026, 1, 5) if is_date else 46027)


def test_prefixes_utf16_and_cells_without_addresses():
    rows = '<x:row r="2"><x:c/><x:c><x:v>1</x:v></x:c></x:row><x:row><x:c t="s"><x:v>0</x:v></x:c></x:row>'
    xml = f'<x:worksheet xmlns:x="{MAIN}"><x:sheetData>{rows}</x:sheetData></x:worksheet>'
    assert rows_in(xml.encode("utf-16"), strings="<si><t>á</t></si>") == [[], [None, 1], ["á"]]


def test_long_runs_of_plain_rows_among_others():
    def row(n):
        first = f'<c r="A{n}"><f>ROW()</f><v>{n}</v></c>' if n % 4000 == 0 else f'<c r="A{n}"><v>{n}</v></c>'
        return (
            f'<row r="{n}" spans="1:4">{first}<c r="B{n}" s="1"/><c r="D{n}" t="s"><v>{n % 2}</v></c></row>'
        )

    rows = "".join(row(n) if n % 7 else f'<row r="{n}" hidden="1"/>' for n in range(1, 9000))
    hidden = f"<!--{''.join(map(row, range(9001, 12000)))}-->"
    found = rows_in(
        f"<sheetData>{rows}{hidden}</sheetData>", strings="<si><t>even</t></si><si><t>odd</t></si>"
    )
    assert found == [[n, None, None, "odd" if n % 2 else "even"] if n % 7 else [] for n in range(1, 9000)]


@pytest.mark.parametrize(
    "name",
    [
        "bench/medium-1.xlsx",
        *(
            f"excel-saved/closedxml_{name}.xlsx"
            for name in ("Date1904System", "TemplateWithTableSourcePivotTables")
        ),
        *(f"excel-saved/poi_{name}.xlsx" for name in ("64759", "sample.strict", "simple-monthly-budget")),
        "excel-saved/openxlsx_loadExample.xlsx",
    ],
)
def test_values_agree_with_another_reader(name):
    def filled(rows):
        dates = (datetime.date, datetime.time, datetime.timedelta)
        return {
            (r, c): "date" if isinstance(value, dates) else value
            for r, row in enumerate(rows)
            for c, value in enumerate(row)
            if value not in (None, "") and not isinstance(value, Unreadable)
        }

    workbook, other = Workbook(shared(name).read_bytes()), CalamineWorkbook.from_path(shared(name))
    reader = SheetReader(workbook)
    for sheet in workbook.sheets():
        expected = other.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
        assert filled(reader.grid(sheet, 1_048_576).rows) == filled(expected)


def edited(book, folder, edit):
    path = book.save(folder / "book.xlsx")
    workbook = openpyxl.load_workbook(path)
    edit(workbook)
    workbook.save(path)
    return read_grids(path)


def test_hidden_and_filtered_rows_columns_and_sheets_count(tmp_path):
    def hide(workbook):
        workbook["Lanes"].auto_filter.ref = "A1:C4"
        workbook["Lanes"].row_dimensions[3].hidden = workbook["Demand"].column_dimensions["D"].hidden = True
        workbook["BOM"].sheet_state = "hidden"

    assert_same_meaning(edited(CHAIN, tmp_path, hide), CHAIN)


def test_a_formula_that_was_never_calculated(tmp_path):
    grids = edited(PUMPS, tmp_path, lambda workbook: workbook["Lanes"].cell(2, 4, "=1+1"))
    assert_problems(grids, ("error: Lanes!D2", "no saved value"))


@pytest.mark.parametrize(("saved", "read"), [(0, Unreadable("")), (2, 2)])
def test_the_zero_that_xlsxwriter_saves_is_no_result(tmp_path, saved, read):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as workbook:
        workbook.add_worksheet("Lanes").write_formula("A1", "=1+1", None, saved)
    assert read_grids(tmp_path / "book.xlsx")[0].rows == [[read]]


def test_a_merged_name_belongs_to_each_row(tmp_path):
    assert_same_meaning(
        edited(CHAIN, tmp_path, lambda workbook: workbook["Lanes"].merge_cells("C3:C4")), CHAIN
    )


def test_a_merged_number_is_refused(tmp_path):
    grids = edited(
        CHAIN.set("Lanes", "Unit cost", 1), tmp_path, lambda workbook: workbook["Lanes"].merge_cells("D3:D4")
    )
    assert_problems(grids, ("error: Lanes!D4", "merged"))


def test_strict_files(tmp_path):
    with (
        zipfile.ZipFile(CHAIN.save(tmp_path / "a.xlsx")) as source,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as strict,
    ):
        for name in source.namelist():
            xml = source.read(name).decode().replace(MAIN, "http://purl.oclc.org/ooxml/spreadsheetml/main")
            strict.writestr(
                name, xml.replace(RELATIONSHIPS, "http://purl.oclc.org/ooxml/officeDocument/relationships")
            )
    assert_same_meaning(read_grids(tmp_path / "b.xlsx"), CHAIN)


def test_files_saved_by_libreoffice(tmp_path):
    edited(PUMPS, tmp_path, lambda workbook: workbook["Demand"].cell(2, 3, "=10*D2"))
    sources = [tmp_path / "book.xlsx", case("tiny-1-uniform.xlsx")]
    calculated, tiny = libreoffice.convert_all(sources, "xlsx", tmp_path / "saved")
    assert_same_meaning(read_grids(calculated), PUMPS)
    assert_same_meaning(read_grids(tiny), read_grids(sources[1]))


def test_the_template_has_no_problems():
    assert_problems(read_grids(TEMPLATE))


def zipped(path, name, content):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(name, content)


COMPOUND = bytes.fromhex("D0CF11E0A1B11AE1") + bytes(500)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.write_bytes(COMPOUND + "Workbook".encode("utf-16-le")), "old .xls format"),
        (lambda path: path.write_bytes(COMPOUND + "EncryptedPackage".encode("utf-16-le")), "encrypted"),
        (lambda path: path.write_bytes(path.read_bytes()[:3000]), "truncated"),
        (lambda path: path.write_bytes(b""), "empty"),
        (lambda path: path.write_text("Site,Type"), "CSV"),
        (lambda path: zipped(path, "mimetype", "application/vnd.oasis.opendocument.spreadsheet"), ".ods"),
        (lambda path: zipped(path, "xl/workbook.bin", ""), ".xlsb"),
        (lambda path: zipped(path, "word/document.xml", "<a/>"), "not a workbook"),
        (Path.unlink, "no file"),
    ],
)
def test_files_that_cannot_be_read(tmp_path, spoil, words):
    path = PUMPS.save(tmp_path / "book.xlsx")
    spoil(path)
    with pytest.raises(InputError, match=words) as refusal:
        read_grids(path)
    assert "book.xlsx" in str(refusal.value)


def test_a_file_that_another_program_has_locked(tmp_path, monkeypatch):
    def refuse(path):
        raise PermissionError(13, "Permission denied")  # as Windows does

    monkeypatch.setattr(Path, "read_bytes", refuse)
    with pytest.raises(InputError, match="Close it"):
        read_grids(PUMPS.save(tmp_path / "book.xlsx"))


@pytest.mark.parametrize(
    "xml",
    [
        *(
            f"<sheetData><row><c {rest}</c></row></sheetData>"
            for rest in (
                'r="XFE1"><v>1</v>',
                'r="1"><v>1</v>',
                "><v>x</v>",
                't="s"><v>1</v>',
                't="s"><v>-1</v>',
            )
        ),
        *(
            f'<sheetData><row r="1"><c><v>1</v></c></row><row r="{n}"><c><v>1</v></c></row></sheetData>'
            for n in (0, 1, 2**40, "x")
        ),
        "<sheetData><row>",
        b"",
        b'<?xml version="1.0" encoding="nothing"?><worksheet/>',
        b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet>&b;</worksheet>',
    ],
)
def test_damaged_sheets(xml):
    with pytest.raises(InputError, match="damaged"):
        rows_in(xml, strings="<si><t>a</t></si>")
