import runpy

from scxl.reading import sizes
from tests.support.paths import REPO

DOCS = REPO / "docs"


def test_the_workbook_page_is_current():
    page = runpy.run_path(str(DOCS / "generate_workbook.py"))["page"]()
    assert (DOCS / "workbook.md").read_text(encoding="utf-8") == page, "run: python docs/generate_workbook.py"


def test_the_stated_limits_are_the_real_ones():
    page = (DOCS / "checks.md").read_text(encoding="utf-8")
    counts = [
        sizes.CELLS,
        sizes.ROWS,
        sizes.LANES,
        sizes.LIMIT_TERMS,
        sizes.PAIRS,
        sizes.PERIODS,
        sizes.ITEMS_IN_USE,
        sizes.BOM_DEPTH,
    ]
    for stated in [f"{sizes.UNPACKED_BYTES // 1_000_000} MB", *(f"{count:,}" for count in counts)]:
        assert f"| {stated} |" in page
