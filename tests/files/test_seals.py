"""Solving in place, in a workbook with unusual sheets or one that is guarded against change."""

import json
import re

import pytest
from openpyxl.chart import BarChart

from tests.files import extras
from tests.files.samples import INDEXES, edit_part, load, parts
from tests.files.soundness import assert_sound
from tests.support.books import PUMPS


@pytest.fixture
def book(tmp_path):
    return PUMPS.save(tmp_path / "book.xlsx")


@pytest.mark.parametrize("suffix", [".xlsx", ".xlsm"])
def test_dialog_macro_and_chart_sheets_survive(tmp_path, command, suffix):
    path = PUMPS.save(tmp_path / f"book{suffix}")
    workbook = load(path)
    workbook.create_chartsheet("Chart1").add_chart(BarChart())
    workbook.save(path)
    edit_part(path, extras.INDEX, "<sheets>", f'<sheets xmlns:r="{extras.OFFICE}">')
    extras.add_dialog_sheet(path)
    extras.add_macro_sheet(path)
    before = parts(path)
    assert json.loads(command("solve", path, "--json").out)["file"] == str(path)
    after = parts(path)
    assert {part for part in before if after.get(part) != before[part]} <= INDEXES
    assert all(name in after[extras.INDEX] for name in (b"Chart1", b"Dialog1", b"Macro1", b"Plan summary"))


def test_a_copy_as_xlsx_keeps_a_dialog_sheet_and_names_the_macro_sheet_that_it_loses(book, command):
    extras.add_dialog_sheet(book)
    extras.add_macro_sheet(book)
    cells = (
        '<row r="9"><c r="H9"><f>Macro1!A1</f><v>7</v></c><c r="I9"><f>SCXL_PROFIT()</f><v>1</v></c></row>'
    )
    edit_part(book, "xl/worksheets/sheet3.xml", "</sheetData>", f"{cells}</sheetData>")
    copy = book.with_name("copy.xlsx")
    assert "the macro sheet Macro1" in command("solve", book, "--out", copy).err
    assert_sound(copy)
    everything = b"".join(parts(copy).values())
    assert b"Dialog1" in everything and b"SCXL_PROFIT" in everything and b"Macro1" not in everything


@pytest.mark.parametrize(
    ("seal", "reason"),
    [
        (extras.sign, "digitally signed"),
        (extras.log_changes, "change log"),
        (extras.protect_structure, "protected structure"),
        (extras.ask_password_to_modify, "password to modify"),
        (extras.mark_as_final, "marked as final"),
    ],
)
def test_a_guarded_workbook_is_left_alone(book, command, seal, reason):
    seal(book)
    before, ended = book.read_bytes(), command("solve", book, "--json")
    beside = book.with_name("book (plan).xlsx")
    assert (ended.status, json.loads(ended.out)["file"], book.read_bytes()) == (0, str(beside), before)
    assert reason in ended.err
    assert_sound(beside)
    assert load(beside)["Plan summary"]["B6"].value == pytest.approx(225)


@pytest.mark.parametrize("action", ["solve", "share"])
def test_a_copy_claims_no_signature_and_no_change_log(book, command, action):
    extras.sign(book)
    extras.log_changes(book)
    copy = book.with_name("copy.xlsx")
    assert "leaves out the digital signature and the change log" in command(action, book, "--out", copy).err
    assert_sound(copy)
    assert not re.search(rb"signature|revision|Editor", b"".join(parts(copy).values()))


def test_a_protected_structure_that_has_its_result_sheets_is_solved_in_place(book, command):
    command("solve", book)
    extras.protect_structure(book)
    names, ended = load(book).sheetnames, command("solve", book, "--json")
    assert json.loads(ended.out)["file"] == str(book) and "protected structure" in ended.err
    assert (load(book).sheetnames, load(book).security.lockStructure) == (names, True)
