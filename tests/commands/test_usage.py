"""What is refused before any work, and the commands that do not solve."""

import zipfile

import pytest

import scxl
from scxl.app import workflow
from tests.commands.running import sheet_names, table
from tests.support.book import Book
from tests.support.books import PUMPS


@pytest.fixture
def refused(command, monkeypatch, tmp_path):
    """Runs a command that must exit with 2, solve nothing and leave the folder as it was."""
    monkeypatch.setattr(workflow, "solve_inputs", lambda *_, **__: pytest.fail("a solve was started"))
    monkeypatch.chdir(tmp_path)

    def run(book, *arguments):
        book.save(tmp_path / "book.xlsx")
        before = {path: path.read_bytes() for path in tmp_path.iterdir()}
        ended = command(*arguments)
        assert ended.status == 2
        assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
        return ended.err

    return run


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("solve", "BOOK"),
        ("solve book.xlsx --gap -0.1", "Gap must be"),
        ("solve book.xlsx --gap 5", "0.1%"),
        ("solve book.xlsx --gap nan", "Gap must be a number"),
        ("solve book.xlsx --time-limit 0", "above 0"),
        ("solve book.xlsx --time-limit soon", "must be a number"),
        ("solve book.xlsx --method serch", 'Did you mean "search"'),
        ("solve book.xlsx --solver nonesuch", "cbc, highs"),
        ("solve book.xlsx --time 5", "unrecognized"),
        ("solve missing.xlsx", "no file missing.xlsx"),
        ("solve .", "workbook"),
        ("solve book.xlsx --out nowhere/plan.xlsx", "no folder"),
        ("solve book.xlsx --out plan.csv", ".xlsx"),
        ("solve book.xlsx --out .", "folder"),
        ("solve book.xlsx --scenario Any", "--out"),
        ("solve book.xlsx --scenario Any --out plan.xlsx", "no scenarios"),
        ("check missing.xlsx", "missing.xlsx"),
        ("evaluate book.xlsx", "no current plan"),
        ("scenarios book.xlsx", "no scenarios"),
        ("scenarios book.xlsx --workers 0", "1 or more"),
        ("new book.xlsx", "book.xlsx"),
        ("share book.xlsx", "--out"),
        ("share book.xlsx --out book.xlsx", "book.xlsx"),
    ],
)
def test_bad_usage(refused, line, message):
    assert message in refused(PUMPS, *line.split())


def test_a_sheet_of_the_users_own_is_found_before_the_solve(refused):
    assert "Plan flows" in refused(PUMPS.add(plan_flows="My, Notes; a, b"), "solve", "book.xlsx")


def test_some_other_workbook_gets_no_result_sheets(refused):
    assert "Sites" in refused(Book(budget="Month, Spend; May, 3"), "solve", "book.xlsx")


def test_a_newer_format_is_left_untouched(refused):
    assert "Upgrade" in refused(PUMPS.with_settings(format_version=3), "solve", "book.xlsx")


def test_a_file_that_is_no_workbook(refused, tmp_path):
    (tmp_path / "notes.xlsx").write_text("Site,Type")
    assert "notes.xlsx" in refused(PUMPS, "solve", "notes.xlsx")


def test_version_and_help(command):
    assert command("--version").out == f"scxl {scxl.__version__}\n"
    ended = command("solve", "--help")
    assert ended.status == 0
    assert "--time-limit" in ended.out


def test_new_gives_a_sound_example_or_an_empty_template(command, tmp_path):
    assert command("new", tmp_path / "example.xlsm").status == 0
    assert "No problems found" in command("check", tmp_path / "example.xlsm").out
    assert command("new", tmp_path / "empty.xlsx", "--empty").status == 0
    assert table(tmp_path / "empty.xlsx", "Sites", "Site") == []
    assert command("check", tmp_path / "empty.xlsx").status == 2


def test_share_drops_the_macros_and_if_asked_the_inputs(command, tmp_path):
    book, whole, results = tmp_path / "book.xlsm", tmp_path / "whole.xlsx", tmp_path / "results.xlsx"
    command("new", book)
    command("evaluate", book)
    assert command("share", book, "--out", whole).status == 0
    assert command("share", book, "--out", results, "--no-inputs").status == 0
    with zipfile.ZipFile(whole) as package:
        assert not [name for name in package.namelist() if "vba" in name.lower()]
    assert "Demand" in sheet_names(whole)
    assert all(name.startswith("Plan ") for name in sheet_names(results))


def test_install_doctor_and_uninstall_in_a_folder(command, tmp_path):
    assert command("doctor", "--in", tmp_path).status == 1
    assert command("install", "--to", tmp_path).status == 0
    assert (tmp_path / "scxl.xlam").exists()
    assert "scxl.xlam" in command("doctor", "--in", tmp_path).out
    assert command("uninstall", "--from", tmp_path).status == 0
    assert not (tmp_path / "scxl.xlam").exists()


def test_a_fault_of_our_own_exits_with_1_and_changes_nothing(monkeypatch, capsys, tmp_path):
    from scxl.commands.cli import main

    book = PUMPS.save(tmp_path / "book.xlsx")
    before = book.read_bytes()
    monkeypatch.setattr(workflow, "solve_inputs", lambda *_, **__: 1 / 0)
    assert main(["solve", str(book)]) == 1
    assert "fault of its own" in capsys.readouterr().err
    assert book.read_bytes() == before
