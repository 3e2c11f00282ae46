"""Past a limit scxl refuses. Each case runs in a process whose memory and processor time are capped."""

import subprocess
import sys
import zipfile

import pytest

from scxl.reading import sizes
from tests.support.books import PUMPS
from tests.support.parsing import MAIN, package

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")

CHECK = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (700_000_000, 700_000_000))
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
from scxl.files.read_workbook import read_grids
from scxl.inputs.build import build_inputs
from scxl.reading.tables import read_tables
from scxl.domain.problems import InputError
try:
    print(build_inputs(read_tables(read_grids(sys.argv[1]))).fingerprint)
except InputError as refusal:
    print(refusal)
"""


def check(path):
    run = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", CHECK, path], capture_output=True, encoding="utf-8"
    )
    assert run.returncode == 0, run.stderr
    return run.stdout.strip()


def check_sheet(folder, pieces):
    path = folder / "book.xlsx"
    path.write_bytes(
        package([f'<worksheet xmlns="{MAIN}"><sheetData>'.encode(), *pieces, b"</sheetData></worksheet>"])
    )
    return check(path)


def test_unpacked_size(tmp_path):
    assert "too large" in check_sheet(tmp_path, [b" " * 1_000_000] * (sizes.UNPACKED_BYTES // 1_000_000))


def test_one_endless_row(tmp_path):
    assert "damaged" in check_sheet(tmp_path, [b"<row>", *[b"<c/>" * 250_000] * 60, b"</row>"])


def test_rows(tmp_path):
    rows = (b'<row r="%d"><c r="A%d"><v>1</v></c></row>' % (n, n) for n in range(1, sizes.ROWS + 1000))
    assert f"more than {sizes.ROWS:,} rows" in check_sheet(tmp_path, [b"".join(rows)])


def test_values_far_to_the_right(tmp_path):
    rows = (b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (n, n) for n in range(1, 20_000))
    assert f"more than {sizes.CELLS:,} cells" in check_sheet(tmp_path, rows)


def test_lanes_after_expansion(tmp_path):
    depots, items = [f"DC {n}" for n in range(100)], [f"Part {n}" for n in range(2000)]
    book = PUMPS.add(
        sites=[["Site", "Type", "Entity"], *([depot, "dc", "Group"] for depot in depots)],
        items=[["Item"], *([item] for item in items)],
        lanes=[["From", "To"], *([a, b] for a in ["Works", *depots] for b in [*depots, "Client"] if a != b)],
        production_costs=[["Site", "Item", "Unit cost"], *(["Works", item, 1] for item in items)],
        demand=[["Site", "Item", "Quantity"], *(["Client", item, 1] for item in items)],
    )
    assert f"{10_101 * 2001:,} lanes" in check(book.save(tmp_path / "book.xlsx"))


def test_items_in_use(tmp_path):
    items = [f"Part {n}" for n in range(sizes.ITEMS_IN_USE)]
    book = PUMPS.add(
        items=[["Item"], *([item] for item in items)],
        demand=[["Site", "Item", "Quantity"], *(["Client", item, 1] for item in items)],
    )
    assert f"More than {sizes.ITEMS_IN_USE:,} items" in check(book.save(tmp_path / "book.xlsx"))


@pytest.mark.parametrize("depth", [sizes.BOM_DEPTH, sizes.BOM_DEPTH + 1])
def test_bom_depth(tmp_path, depth):
    items = ["Pump", *(f"Part {n}" for n in range(depth))]
    book = PUMPS.replace(
        items=[["Item"], *([item] for item in items)],
        production_costs=[["Site", "Item", "Unit cost"], *(["Works", item, 1] for item in items)],
        bom=[["Product", "Component", "Quantity"], *([items[n], items[n + 1], 1] for n in range(depth))],
    )
    answer = check(book.save(tmp_path / "book.xlsx"))
    assert (book.inputs().fingerprint if depth == sizes.BOM_DEPTH else "levels deep") in answer


@pytest.mark.parametrize("content", [' s="0"/>', ' t="inlineStr"><is><t>x</t></is></c>'])
def test_a_stray_format_or_value_in_the_far_corners(tmp_path, content):
    last_row = f'<row r="1048576"><c r="B1048576"{content}<c r="XFD1048576"{content}</row></sheetData>'
    with (
        zipfile.ZipFile(PUMPS.save(tmp_path / "a.xlsx")) as clean,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as stray,
    ):
        for name in clean.namelist():
            xml = clean.read(name).decode().replace("</row>", f'<c r="XFD1"{content}</row>', 1)
            stray.writestr(name, xml.replace("</sheetData>", last_row))
    assert check(tmp_path / "b.xlsx") == PUMPS.inputs().fingerprint
