"""In format 1, sheets with the names of format 2's results are the user's own."""

import json

import pytest

import scxl
from scxl.reading import sizes
from scxl.report.assembly import sheet_names
from tests.files.samples import load, parts
from tests.support.book import Book
from tests.support.books import PUMPS

NEW_NAMES = [name for name in sheet_names(2) if name not in sheet_names(1)]
OWN = [["Site", "Item", "Period", "Closing"], ["Works", "Pump", "Jan", 987654]]
BOOK = PUMPS.replace(
    scenarios="Scenario, Sheet, Column, Action, Value; Boom, Demand, Quantity, multiply, 2",
    current_plan="From, To, Item, Quantity; Works, Client, Pump, 100",
    **dict.fromkeys(NEW_NAMES, OWN),
)


def own_sheets(path):
    workbook = load(path)
    return [[list(row) for row in workbook[name].values] for name in NEW_NAMES]


@pytest.mark.parametrize(
    "run", [["solve"], ["evaluate"], ["scenarios", "--workers", "1"]], ids=lambda run: run[0]
)
def test_they_are_neither_read_nor_replaced_nor_marked_nor_shared(run, command, tmp_path):
    book = BOOK.save(tmp_path / "book.xlsx")
    for _ in range(2):
        ended = command(run[0], book, *run[1:])
        assert (ended.status, "warning" in ended.err) == (0, False)
    assert own_sheets(book) == [OWN] * len(NEW_NAMES)
    assert load(book)["Plan summary"]["B6"].value == pytest.approx(225)
    assert json.loads(command("check", book, "--json").out) == {
        "status": "valid",
        "plan": "current",
        "problems": [],
    }

    ended = command("share", book, "--out", tmp_path / "results.xlsx", "--no-inputs")
    assert f"left out too: {', '.join(NEW_NAMES)}." in ended.err
    assert b"987654" not in b"".join(parts(tmp_path / "results.xlsx").values())


def test_a_result_sheet_that_the_user_renamed_so_is_not_shared(command, tmp_path):
    command("solve", book := PUMPS.save(tmp_path / "book.xlsx"))
    workbook = load(book)
    workbook["Plan sales"].title = "Plan stock"
    workbook.save(book)
    command("share", book, "--out", tmp_path / "results.xlsx", "--no-inputs")
    assert "Plan stock" not in load(tmp_path / "results.xlsx").sheetnames


def test_results_on_their_own_never_replace_such_a_sheet(tmp_path):
    mine = Book(plan_stock=OWN).save(tmp_path / "mine.xlsx")
    plan = scxl.solve(scxl.read(PUMPS.save(tmp_path / "book.xlsx")))
    with pytest.raises(scxl.InputError, match="would be lost"):
        plan.save(mine)


def test_in_format_2_such_a_sheet_stops_the_solve_and_is_kept(command, tmp_path):
    book = BOOK.replace(settings="Setting, Value; Format version, 2").save(tmp_path / "book.xlsx")
    before = book.read_bytes()
    ended = command("solve", book)
    assert ended.status == 2 and "Plan stock" in ended.err and "Rename or delete" in ended.err
    assert book.read_bytes() == before


@pytest.mark.parametrize("name", ["Plan stock", "Limits", "Periods", "Currencies"])
@pytest.mark.parametrize(("limit", "most"), [("ROWS", 20), ("CELLS", 400), ("UNPACKED_BYTES", 20_000)])
def test_in_format_1_a_huge_one_counts_towards_no_limit(name, limit, most, command, tmp_path, monkeypatch):
    monkeypatch.setattr(sizes, limit, most)
    book = PUMPS.replace(**{name: [[number] * 5 for number in range(1000)]})
    assert command("solve", book.save(tmp_path / "book.xlsx")).status == 0
    newer = book.with_settings(format_version=2).save(tmp_path / "newer.xlsx")
    assert "reads" in command("solve", newer).err
