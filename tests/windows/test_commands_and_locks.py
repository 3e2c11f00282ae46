"""The commands in processes of their own, among awkward names and files that Excel holds open."""

import json
import os

import pytest

from tests.commands.running import run_process, sheet_names, summary
from tests.support.books import CHAIN, TWO_PLANTS
from tests.windows.as_excel import held_open


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "Plans d'été & 計画 100%").mkdir()
    return folder


@pytest.fixture
def scxl(folder):
    def run(*arguments, status=0):
        ended = run_process(
            *arguments, cwd=folder, env=os.environ | {"TMP": str(folder), "TEMP": str(folder)}
        )
        said = (ended.stdout + ended.stderr).decode("mbcs")
        assert ended.returncode == status and "Traceback" not in said, said
        return json.loads(ended.stdout) if "--json" in arguments else said

    return run


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_from_a_new_workbook_to_a_shared_copy(scxl, folder):
    scxl("new", "modèle 林.xlsm")
    solved = scxl("solve", "modèle 林.xlsm", "--json", "--gap", "1e-7")
    assert solved["status"] == "optimal"
    assert [problem for problem in solved["problems"] if "stood in" in problem["message"]] == []
    assert scxl("check", "modèle 林.xlsm", "--json")["plan"] == "current"
    scxl("evaluate", "modèle 林.xlsm", "--out", "today.xlsm")
    scxl("share", "modèle 林.xlsm", "--out", "partagé.xlsx")
    assert "Plan flows" in sheet_names(folder / "partagé.xlsx")


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_each_solver_finds_the_optimum_by_itself(scxl, folder, solver):
    TWO_PLANTS.save(folder / "book.xlsx")
    solved = scxl("solve", "book.xlsx", "--json", "--method", "direct", "--solver", solver)
    assert (solved["status"], solved["problems"]) == ("optimal", [])
    assert summary(folder / "book.xlsx")["Profit after tax"] == pytest.approx(300)


def test_scenarios_run_in_worker_processes(scxl, folder):
    rows = "Scenario, Sheet, Column, Action, Value; Dearer, Demand, Price, add, 1"
    CHAIN.replace(scenarios=rows).save(folder / "book.xlsx")
    said = scxl("scenarios", "book.xlsx", "--workers", "1")
    assert "1,665" in said


def test_a_workbook_that_is_open_is_left_alone_and_the_plan_goes_beside_it(scxl, folder):
    book = CHAIN.save(folder / "book.xlsx")
    before = book.read_bytes()
    with held_open(book):
        said = scxl("solve", book)
    [copy] = set(folder.glob("*.xlsx")) - {book}
    assert copy.name in said and "open in another program" in said
    assert summary(copy)["Profit after tax"] == pytest.approx(1600)
    assert book.read_bytes() == before and not list(folder.glob(".scxl-*"))


def test_install_and_uninstall_say_close_excel_and_change_nothing(scxl, folder):
    place = folder / "add-in"
    scxl("install", "--to", place)
    assert "problem:" not in scxl("doctor", "--in", place)

    [dll] = place.glob("scxl-files/xlwings64-*.dll")
    (place / "scxl-files/Example.xlsm").write_text("from an earlier version")
    before = contents(place)
    with held_open(place / "scxl.xlam"):
        assert "Close Excel" in scxl("install", "--to", place, status=1)
    with held_open(dll):
        assert "Close Excel" in scxl("uninstall", "--from", place, status=1)
    assert contents(place) == before
    with held_open(place / "scxl-files/Example.xlsm"):
        assert "Close Excel" in scxl("install", "--to", place, status=1)

    scxl("uninstall", "--from", place)
    assert contents(place) == {}
