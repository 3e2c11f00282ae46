"""Solving in workbooks that Excel saved, with charts, pivots, slicers, buttons and comments."""

import json
import re

import pytest

from scxl.domain.cells import Cell
from scxl.files.cell_edits import with_cells
from scxl.files.save import read_original, save_results
from scxl.files.shared_copy import share
from tests.files.samples import INDEXES, load, parts, results
from tests.files.soundness import assert_sound
from tests.support import libreoffice
from tests.support.books import PUMPS
from tests.support.paths import shared

NAMES = (
    "closedxml_Date1904System.xlsx",
    "closedxml_TemplateWithTableSourcePivotTables.xlsx",
    "openxlsx_loadExample.xlsx",
    "poi_62629_target.xlsm",
    "poi_64759.xlsx",
    "poi_sample.strict.xlsx",
    "poi_simple-monthly-budget.xlsx",
    "xlsxwriter_button07.xlsm",
)


def with_inputs(name, folder):
    cells = {
        Cell(sheet, row, column): value
        for sheet, rows in PUMPS.sheets.items()
        for row, values in enumerate(rows, 1)
        for column, value in enumerate(values, 1)
    }
    path = folder / name
    path.write_bytes(with_cells(read_original(shared("excel-saved") / name), cells).data)
    return path


@pytest.mark.parametrize("name", NAMES)
def test_solving_twice_loses_nothing(name, tmp_path, command):
    path, theirs = with_inputs(name, tmp_path), parts(shared("excel-saved") / name)
    solved = []
    for _ in range(2):
        ended = command("solve", path, "--json")
        assert json.loads(ended.out)["profit_after_tax"] == pytest.approx(225)
        solved.append(parts(path))
    first, second = solved
    assert_sound(path)
    assert {part for part in theirs if second.get(part) != theirs[part]} <= {*INDEXES, "xl/calcChain.xml"}
    assert second.keys() == first.keys()
    assert all(second[part] == first[part] for part in INDEXES)
    # The user's formats keep their places, so their cells still look the same.
    old, new = (
        re.search(rb"(?s)<cellXfs[^>]*>(.*)</cellXfs>", p["xl/styles.xml"])[1] for p in (theirs, second)
    )
    assert new.startswith(old)


@pytest.mark.parametrize("name", NAMES)
def test_shared_copies_are_sound(name, tmp_path):
    path = save_results(shared("excel-saved") / name, results(), tmp_path / name).path
    full, alone = tmp_path / "full.xlsx", tmp_path / "alone.xlsx"
    share(path, full)
    share(path, alone, inputs=False)
    for copy in (full, alone):
        assert_sound(copy)
        assert not re.search(rb'vbaProject|FmlaMacro|macro="[^"]|ctrlProp', b"".join(parts(copy).values()))
    assert not [part for part in parts(alone) if re.search("pivot|slicer|comment|Strings|table|Xml", part)]
    assert len([part for part in parts(alone) if re.fullmatch(r"xl/worksheets/\w+\.xml", part)]) == 2


@pytest.mark.filterwarnings("ignore:.*extension is not supported")
def test_libreoffice_opens_them_with_their_results(tmp_path):
    paths = [save_results(shared("excel-saved") / name, results(), tmp_path / name).path for name in NAMES]
    for path in libreoffice.convert_all(paths, "xlsx", tmp_path / "resaved"):
        summary = load(path, values=True)["Plan summary"]
        assert (summary["B4"].value, summary["A3"].font.b) == (1600.25, True), path.name
        assert (len(summary._charts), len(summary._images)) == (2, 1), path.name
