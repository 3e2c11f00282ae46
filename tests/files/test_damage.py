"""A damaged workbook is refused with a message, or saved as well as it can be: never a traceback."""

import random
import re
import zipfile

import pytest

from scxl.domain.cells import Cell
from scxl.domain.problems import InputError
from scxl.files import package
from scxl.files.cell_edits import with_cells
from scxl.files.save import read_original, save_results
from scxl.files.shared_copy import share
from tests.files.samples import edit_part, parts, results, zipped
from tests.support.books import PUMPS

ODD_VALUES = (b"", b"-1", b"0", b"9" * 30, b"abc", b"../..", b"workbook.xml", b"rId1", b"_xD800_", b"hidden")


@pytest.fixture
def book(tmp_path):
    path = PUMPS.save(tmp_path / "book.xlsx")
    return save_results(path, results(), path).path


def refused(path, reason):
    before = path.read_bytes()
    with pytest.raises(InputError, match=reason):
        save_results(path, results(), path)
    assert path.read_bytes() == before


def test_a_truncated_file(book):
    book.write_bytes(book.read_bytes()[:-40])
    refused(book, "not a whole")


def test_a_part_of_the_users_that_fails_its_checksum(book):
    book.write_bytes(zipped(parts(book)).replace(b"Office Theme", b"Office Thyme"))
    refused(book, "not a whole")


def test_a_part_that_is_there_twice(book):
    with zipfile.ZipFile(book, "a") as archive:
        archive.writestr("XL/Styles.xml", "<a/>")
    refused(book, "twice")


def test_entities_are_never_expanded(book):
    edit_part(book, "xl/styles.xml", "<styleSheet", '<!DOCTYPE a [<!ENTITY big "text">]><styleSheet')
    refused(book, "not valid XML")


def test_a_result_sheet_stored_in_the_place_of_an_input_sheet(book):
    last = len(PUMPS.sheets) + 2
    edit_part(book, "xl/_rels/workbook.xml.rels", f"sheet{last}.xml", "sheet1.xml")
    refused(book, "one place")


def test_a_file_that_unpacks_to_too_much(book, monkeypatch):
    monkeypatch.setattr(package, "MAX_UNPACKED_BYTES", 1000)
    refused(book, "unpacks to more than")


def damaged(contents, chance):
    name = chance.choice(
        [name for name in contents if re.search(r"workbook|styles|rels|Types|sheet\d", name)]
    )
    pattern = chance.choice([rb'(?<==")[^"]*', rb' [\w:]+="[^"]*"', rb"<[^<>]*/>", rb"(?s).+"])
    start, end = chance.choice([match.span() for match in re.finditer(pattern, contents[name])])
    value = chance.choice(ODD_VALUES) if pattern.startswith(b"(?<") else b""
    return zipped(contents | {name: contents[name][:start] + value + contents[name][end:]})


def test_random_damage(book):
    contents, chance, copy = parts(book), random.Random(5), book.with_name("copy.xlsx")
    actions = (
        lambda: save_results(book, results()[:1], copy),
        lambda: share(book, copy, inputs=chance.random() < 0.5),
        lambda: with_cells(read_original(book), {Cell("Demand", 2, 9): 1}),
    )
    refusals = 0
    for _ in range(120):
        book.write_bytes(damaged(contents, chance))
        try:
            chance.choice(actions)()
        except InputError:
            refusals += 1
    assert 0 < refusals < 120
