import json

import pytest

from scxl.domain.cells import Cell
from scxl.files.cell_edits import with_cells
from scxl.files.save import read_original
from scxl.report.layout import OLD_MARK
from tests.commands.running import cells, run_process, sheet_names, slow_book, summary, table
from tests.support.books import CHAIN, PUMPS

TOO_SMALL = PUMPS.add(production_capacity="Site, Item, Capacity; Works, Pump, 70")
QUANTITY, PRICE = Cell("Demand", 2, 3), Cell("Demand", 2, 4)


@pytest.fixture
def book(tmp_path):
    return PUMPS.save(tmp_path / "book.xlsx")


def edit(path, cell, value):
    path.write_bytes(with_cells(read_original(path), {cell: value}).data)


def test_the_plan_goes_into_the_workbook(command, book):
    ended = command("solve", book)
    assert ended.status == 0
    assert "Optimal plan: profit after tax 225.00" in ended.out
    assert summary(book)["Profit after tax"] == pytest.approx(225)
    assert [row["Quantity"] for row in table(book, "Plan flows", "From")] == [pytest.approx(100)]


def test_out_leaves_the_workbook_alone(command, book, tmp_path):
    before = book.read_bytes()
    assert command("solve", book, "--out", tmp_path / "plan.xlsx").status == 0
    assert book.read_bytes() == before
    assert summary(tmp_path / "plan.xlsx")["Status"] == "optimal"


def test_json_is_all_that_standard_output_holds(tmp_path):
    book = CHAIN.save(tmp_path / "chain.xlsx")
    ended = run_process("solve", book, "--json", "--gap", "1e-6")
    result = json.loads(ended.stdout)
    assert ended.returncode == 0
    assert (result["status"], result["file"], result["problems"]) == ("optimal", str(book), [])
    figures = [result[name] for name in ("profit_after_tax", "profit_before_tax", "tax")]
    assert figures == pytest.approx([1600, 2000, 400])
    assert result["upper_bound"] >= 1600 - 1e-6


def test_json_has_the_same_keys_after_a_failure(command, book, tmp_path):
    good = json.loads(command("solve", book, "--json").out)
    infeasible = json.loads(command("solve", TOO_SMALL.save(tmp_path / "small.xlsx"), "--json").out)
    missing = json.loads(command("solve", tmp_path / "none.xlsx", "--json").out)
    assert good.keys() == infeasible.keys() == missing.keys()
    assert (infeasible["status"], infeasible["profit_after_tax"]) == ("infeasible", None)
    assert (missing["status"], missing["file"]) == ("invalid", None)


def test_flags_override_settings(command, tmp_path):
    book = CHAIN.with_settings(method="published", solver="nonesuch").save(tmp_path / "chain.xlsx")
    assert "error: Settings!B3" in command("check", book).out
    assert "error: Settings!B3" in command("solve", book).err
    assert command("solve", book, "--method", "Direct", "--solver", "HiGHS", "--gap", "0.001%").status == 0
    measures = summary(book)
    assert (measures["Method"], measures["Solver"].lower()) == ("direct", "highs")
    assert measures["Profit after tax"] == pytest.approx(1600)


def test_bad_input_lists_every_problem_by_cell(command, tmp_path):
    broken = PUMPS.set("Demand", "Quantity", -5).set("Lanes", "To", "Clint")
    book = broken.save(tmp_path / "book.xlsx")
    ended = command("solve", book)
    assert ended.status == 2
    assert "Demand!C2" in ended.err
    assert "Lanes!B2" in ended.err
    assert summary(book)["Status"] == "invalid"
    listed = {(row["Sheet"], row["Cell"]) for row in table(book, "Plan problems", "Severity")}
    assert listed >= {("Demand", "C2"), ("Lanes", "B2")}
    assert cells(book, "Demand") == broken.sheets["Demand"]


def test_an_infeasible_network_exits_with_3_and_says_why(command, tmp_path):
    book = TOO_SMALL.save(tmp_path / "book.xlsx")
    ended = command("solve", book)
    assert ended.status == 3
    assert "Production capacity!C2" in ended.err
    assert summary(book)["Status"] == "infeasible"


def test_no_plan_in_time_exits_with_4(command, tmp_path):
    book = slow_book().save(tmp_path / "book.xlsx")
    assert command("solve", book, "--time-limit", "1e-6").status == 4
    assert summary(book)["Status"] == "no plan"


def test_a_failed_solve_keeps_the_old_plan_and_marks_it(command, book):
    command("solve", book)
    edit(book, QUANTITY, "many")
    assert command("solve", book).status == 2
    assert summary(book)["Profit after tax"] == ""
    assert cells(book, "Plan flows")[0][0].startswith(OLD_MARK)
    assert table(book, "Plan flows", "From")[0]["Quantity"] == pytest.approx(100)

    edit(book, QUANTITY, 200.0)
    assert command("solve", book).status == 0
    assert summary(book)["Profit after tax"] == pytest.approx(450)
    assert not any(cells(book, name)[0][0].startswith(OLD_MARK) for name in sheet_names(book))


def test_a_solve_starts_from_the_plan_in_the_workbook(command, book, monkeypatch):
    from scxl.search import optimise as run

    starts, optimise = [], run.optimise

    def spy(*arguments, start, **options):
        starts.append(start)
        return optimise(*arguments, start=start, **options)

    monkeypatch.setattr(run, "optimise", spy)
    command("solve", book)
    command("solve", book)
    assert starts[0] is None
    assert [shipment.quantity for shipment in starts[1].shipments.values()] == [pytest.approx(100)]


def test_check_says_exactly_whether_the_inputs_changed(command, book):
    def state():
        before = book.read_bytes()
        found = json.loads(command("check", book, "--json").out)["plan"]
        assert book.read_bytes() == before
        return found

    assert state() == "none"
    command("solve", book, "--gap", "0.01")
    assert state() == "current"
    edit(book, Cell("Demand", 1, 9), "My notes")
    assert state() == "current"
    edit(book, PRICE, 10.000001)
    assert state() == "changed"
    assert "have changed" in command("check", book).out
    edit(book, PRICE, "ten")
    assert state() == "changed"
    edit(book, PRICE, 10.0)
    assert state() == "current"


def test_check_counts_mistakes_in_current_plan_and_scenarios_which_stop_no_solve(command, tmp_path):
    book = PUMPS.add(
        current_plan="From, To, Item, Quantity; Works, Nowhere, Pump, 5",
        scenarios="Scenario, Sheet, Column, Action, Value; More, Demand, Quantty, add, 1",
    ).save(tmp_path / "book.xlsx")
    ended = command("check", book)
    assert ended.status == 2
    assert ended.out.count("Current plan!B2") == 1
    assert "error: Current plan!B2" in ended.out
    assert "error: Scenarios!C2" in ended.out
    assert command("solve", book).status == 0


def test_evaluate_prices_the_current_plan_and_lists_what_it_breaks(command, tmp_path):
    book = PUMPS.add(current_plan="From, To, Item, Quantity; Works, Client, Pump, 80").save(
        tmp_path / "a.xlsx"
    )
    ended = command("evaluate", book, "--out", tmp_path / "today.xlsx")
    assert ended.status == 0
    assert "breaks 1 limit" in ended.out
    assert "Demand!" in ended.err
    assert summary(tmp_path / "today.xlsx")["Profit after tax"] == pytest.approx(80 * 3 * 0.75)


def test_a_solve_loads_none_of_the_heavy_libraries(book):
    report = "import atexit, os, sys\nos._exit = sys.exit\natexit.register(lambda: print(*sys.modules))"
    heavy = {"pandas", "openpyxl", "xlwings", "xlsxwriter", "scipy", "matplotlib", "dask"}
    solving = set(run_process("solve", book, set_up=report, text=True).stdout.split())
    helping = set(run_process("--help", set_up=report, text=True).stdout.split())
    assert "scxl.app.workflow" in solving
    assert "scxl.commands.cli" in helping
    assert not solving & heavy
    assert not helping & {*heavy, "numpy", "lxml", "scxl.app.workflow"}


@pytest.mark.parametrize("name", ["solve", "share"])
def test_out_replaces_an_earlier_copy_but_not_another_model(command, book, tmp_path, name):
    command("solve", book)
    for _ in range(2):
        assert command(name, book, "--out", tmp_path / "copy.xlsx").status == 0
    other = CHAIN.save(tmp_path / "other.xlsx")
    before = other.read_bytes()
    ended = command(name, book, "--out", other)
    assert (ended.status, other.read_bytes()) == (2, before)
    assert "another model" in ended.err


def test_share_warns_of_inputs_that_have_changed(command, book, tmp_path):
    command("solve", book)
    assert command("share", book, "--out", tmp_path / "copy.xlsx").err == ""
    edit(book, PRICE, 11)
    assert "inputs have changed" in command("share", book, "--out", tmp_path / "copy.xlsx").err


def test_an_edit_to_scenarios_leaves_their_results_behind(command, tmp_path):
    rows = "Scenario, Sheet, Column, Action, Value; More, Demand, Price, multiply, 1.1"
    book = PUMPS.replace(scenarios=rows).save(tmp_path / "book.xlsx")
    command("scenarios", book)
    assert "No problems" in command("check", book).out
    edit(book, Cell("Scenarios", 2, 5), 1.5)
    assert "scenarios have changed" in command("check", book).out
    command("solve", book)
    assert cells(book, "Plan scenarios")[0][0].startswith(OLD_MARK)
    assert "No problems" in command("check", book).out
