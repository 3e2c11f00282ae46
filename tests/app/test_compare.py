"""Whole runs on this machine's cores."""

import json
import signal
import zipfile

import psutil
import pytest

from scxl.app import workflow
from scxl.app.comparing import ScenarioProgress, compare
from scxl.report.layout import OLD_MARK
from scxl.report.scenarios import ScenarioResult
from tests.commands.running import cells, posix_only, slow_book, started, summary, survivors, table
from tests.commands.test_solve import PRICE, edit
from tests.scenarios.test_changes import with_rows
from tests.support.book import Book
from tests.support.paths import TEMPLATE

# Works makes 100 pumps from steel for Client, who pays 20. Near sells steel at 5, or at 4 from 150 units,
# and Far at 7. Freight is 3 direct, or 1 through Depot, which costs 150 to open.
# Base: (2,000 - 500 - 100 - 150) × 0.75 = 937.50.
STEEL = Book(
    entities="Entity, Tax rate; Group, 0.25",
    sites="""Site, Type, Entity, Fixed cost, Status
        Near, supplier; Far, supplier; Works, plant, Group; Depot, dc, Group, 150, optional
        Client, customer""",
    items="Item; Steel; Pump",
    lanes="""From, To, Item, Unit cost; Near, Works, Steel; Far, Works, Steel
        Works, Client, Pump, 3; Works, Depot, Pump, 1; Depot, Client, Pump""",
    purchase_prices="""Supplier, Item, Min quantity, Unit price
        Near, Steel, 0, 5; Near, Steel, 150, 4; Far, Steel, 0, 7""",
    production_costs="Site, Item, Unit cost; Works, Pump, 0",
    bom="Product, Component, Quantity; Pump, Steel, 1",
    demand="Site, Item, Quantity, Price; Client, Pump, 100, 20",
    resources="Site, Resource, Capacity; Works, Hours, 300",
    resource_usage="Site, Item, Resource, Usage; Works, Pump, Hours, 1",
)
WHAT_IFS = with_rows(
    "Demand | Demand | | Quantity | multiply | 0.5 to 2 step 1.5",
    "Typo | Demand | Site = Clint | Price | set | 1",
    "Near lost | Sites | Site = Near | Status | set | closed",
    "Short hours | Resources | | Capacity | set | 60",
    "Overtime | Resources | | Capacity | set | 60",
    "Overtime | Resources | | Extra capacity | set | 50",
    "Overtime | Resources | | Extra cost | set | 40",
    "Negative | Lanes | To = Depot | Unit cost | add | -5",
    "Duty | Lanes | From = Near | Duty rate | set | 20%",
    "Low price | Demand | | Price | set | 1",
    "Low price | Demand | | Minimum | set | 20",
    "Same | Settings | | Method | set | direct",
    book=STEEL,
)
EXPECTED = {
    "Base": ("optimal", 937.5),
    "Demand (0.5)": ("optimal", (1000 - 250 - 150) * 0.75),
    "Demand (2)": ("optimal", (4000 - 800 - 200 - 150) * 0.75),
    "Typo": ("invalid", ""),
    "Near lost": ("optimal", 937.5 - 200 * 0.75),
    "Short hours": ("infeasible", ""),
    "Overtime": ("optimal", 937.5 - 40 * 0.75),
    "Negative": ("invalid", ""),
    "Duty": ("optimal", 937.5 - 100 * 0.75),
    "Low price": ("optimal", 20 - 100 - 60),
    "Same": ("optimal", 937.5),
}


def assert_expected(path):
    rows = {row["Scenario"]: row for row in table(path, "Plan scenarios", "Scenario")}
    assert [(name, row["Status"], row["Profit after tax"]) for name, row in rows.items()] == [
        (name, status, pytest.approx(profit)) for name, (status, profit) in EXPECTED.items()
    ]
    return rows


def with_a_slow_one():
    """Quick, Slow and Last, where Slow runs until it is stopped."""
    return with_rows(
        "Quick | Demand | | Price | multiply | 1.1",
        "Slow | Settings | | Gap | set | 0",
        "Last | Demand | | Price | multiply | 1.2",
        book=slow_book().with_settings(gap=0.9),
    )


def test_every_scenario_gets_its_row_whatever_becomes_of_the_others(command, tmp_path):
    book = WHAT_IFS.save(tmp_path / "book.xlsx")
    ended = command("scenarios", book, "--json")
    assert ended.status == 0
    rows = assert_expected(book)
    assert [row["scenario"] for row in json.loads(ended.out)["scenarios"]] == list(EXPECTED)
    assert "[10/10]" in ended.err
    assert cells(book, "Demand") == STEEL.sheets["Demand"]
    assert summary(book)["Profit after tax"] == pytest.approx(937.5)

    assert (rows["Near lost"]["Change"], rows["Near lost"]["Tax"]) == pytest.approx((-150, 262.5))
    assert rows["Low price"]["Service level"] == pytest.approx(0.2)
    assert rows["Demand (0.5)"]["Site changes"] == "closes Depot"
    assert rows["Demand (0.5)"]["Supplier changes"] == "Steel from Near -50%"
    assert rows["Near lost"]["Supplier changes"] == "starts Steel from Far; stops Steel from Near"
    assert rows["Demand (2)"]["Scale changes"] == "Steel from Near to Works: scale 1 to 2"

    assert rows["Typo"]["Verdict"].startswith("Scenarios!C3")
    assert rows["Negative"]["Verdict"].startswith("Scenarios!F9: In Lanes!D5")
    assert "Resources!C2" in rows["Short hours"]["Verdict"]
    listed = {(row["Sheet"], row["Cell"]) for row in table(book, "Plan problems", "Severity")}
    assert listed >= {("Scenarios", "C3"), ("Scenarios", "F9")}
    with zipfile.ZipFile(book) as package:
        assert any(b"Plan scenarios" in package.read(name) for name in package.namelist() if "chart" in name)

    assert command("solve", book).status == 0
    assert not cells(book, "Plan scenarios")[0][0].startswith(OLD_MARK)
    edit(book, PRICE, 21.0)
    assert command("solve", book).status == 0
    assert cells(book, "Plan scenarios")[0][0].startswith(OLD_MARK)


def test_a_scenario_can_cure_an_infeasible_base(command, tmp_path):
    short = STEEL.set("Resources", "Capacity", 60)
    book = with_rows("More | Resources | | Capacity | add | 40", book=short).save(tmp_path / "book.xlsx")
    assert command("scenarios", book).status == 3
    base, more = table(book, "Plan scenarios", "Scenario")
    assert (base["Status"], more["Profit after tax"], more["Change"]) == (
        "infeasible",
        pytest.approx(937.5),
        "",
    )


def test_a_scenario_as_its_own_workbook_holds_the_edited_inputs(command, tmp_path):
    book, own = WHAT_IFS.save(tmp_path / "book.xlsx"), tmp_path / "own.xlsx"
    before = book.read_bytes()
    assert command("solve", book, "--scenario", "overtime", "--out", own).status == 0
    assert book.read_bytes() == before
    assert summary(own)["Profit after tax"] == pytest.approx(EXPECTED["Overtime"][1])
    (resource,) = table(own, "Resources", "Site")
    assert (resource["Capacity"], resource["Extra capacity"], resource["Extra cost"]) == (60, 50, 40)
    assert json.loads(command("check", own, "--json").out)["plan"] == "current"
    assert 'Did you mean "Overtime"' in command("solve", book, "--scenario", "Overtim", "--out", own).err


def test_the_templates_scenarios_equal_separate_solves_of_their_workbooks(command, tmp_path):
    loose = ("--gap", "0.01", "--json")
    ended = command("scenarios", TEMPLATE, "--out", tmp_path / "all.xlsm", *loose)
    _, *scenarios = json.loads(ended.out)["scenarios"]
    assert [row["status"] for row in scenarios] == ["optimal"] * 4
    for row in scenarios:
        own = tmp_path / "own.xlsm"
        alone = json.loads(
            command("solve", TEMPLATE, "--scenario", row["scenario"], "--out", own, *loose).out
        )
        profit = row["profit_after_tax"]
        assert profit <= alone["upper_bound"] + 0.01
        assert alone["profit_after_tax"] <= profit * (1 + row["gap"]) + 0.01


@pytest.mark.parametrize(
    ("profit", "upper_bound", "differs"),
    [
        (105, 106, False),
        (111, 112, True),
        (95, 101, False),
        (95, 99, True),
        (95, None, False),
        (None, 9, None),
    ],
)
def test_a_change_within_the_proven_gaps_is_no_difference(profit, upper_bound, differs):
    base = ScenarioResult("Base", "optimal", 100, 110)
    assert ScenarioResult("Other", "feasible", profit, upper_bound).differs_from(base) is differs


def test_each_scenario_starts_from_the_base_plan_on_one_core(monkeypatch):
    from scxl.app import local_workers as local
    from scxl.app import scenario_task as task
    from scxl.search import optimise as run

    calls, optimise = [], run.optimise
    monkeypatch.setattr(
        run, "optimise", lambda *given, **options: calls.append(options) or optimise(*given, **options)
    )
    monkeypatch.setattr(
        local.LocalWorkers,
        "solve",
        lambda _, job, scenarios: (task.solve_scenario(job, one) for one in scenarios),
    )
    compare(with_rows("Dearer | Demand | | Price | add | 1", book=STEEL).grids())
    base, scenario = calls
    assert (base["start"], scenario["cores"], scenario["start"].opened_sites) == (None, 1, {"Depot"})


def test_files_beside_the_workbook_are_not_imported(tmp_path, monkeypatch):
    (tmp_path / "queue.py").write_text("raise SystemExit(9)")
    monkeypatch.chdir(tmp_path)
    run = compare(with_rows("Dearer | Demand | | Price | add | 1", book=STEEL).grids())
    assert run.scenarios[1].profit == pytest.approx(937.5 + 75)


def test_a_worker_that_dies_loses_only_its_scenario():
    others, killed = set(psutil.Process().children()), []

    def kill_the_slow_one(progress):
        if (
            isinstance(progress, ScenarioProgress)
            and progress.done == 1
            and not progress.latest
            and not killed
        ):
            (worker,) = set(psutil.Process().children()) - others
            if solvers := worker.children(recursive=True):
                killed.extend([worker, *solvers])
                worker.kill()

    run = compare(with_a_slow_one().grids(), on_progress=kill_the_slow_one, workers=1)
    assert [result.status for result in run.scenarios] == ["optimal", "optimal", "crashed", "optimal"]
    assert "ended unexpectedly" in run.scenarios[2].reason
    assert survivors(killed) == []


@posix_only
@pytest.mark.parametrize("is_killed", [False, True], ids=["Ctrl-C", "killed"])
def test_an_interrupted_run_resumes(command, tmp_path, is_killed):
    book = with_a_slow_one().save(tmp_path / "book.xlsx")
    with started("scenarios", book, "--workers", "1") as first:
        first.wait_for("[1/3] Quick")
        first.send(signal.SIGKILL) if is_killed else first.press_ctrl_c()
        assert first.finish() == (-signal.SIGKILL if is_killed else 1)
    if not is_killed:
        statuses = [row["Status"] for row in table(book, "Plan scenarios", "Scenario")]
        assert statuses == ["optimal", "optimal", "not run", "not run"]

    with_a_slow_one().set("Scenarios", "Value", 0.8, Scenario="Slow").save(book)
    second = command("scenarios", book)
    assert second.status == 0
    assert "1 from the interrupted run" in second.err
    assert "Quick" not in second.err
    quick = table(book, "Plan scenarios", "Scenario")[1]
    assert f"Quick: optimal, profit after tax {quick['Profit after tax']:,.2f}" in first.log


def test_the_journal_serves_only_the_same_inputs_and_goes_once_the_run_is_saved(tmp_path, monkeypatch):
    monkeypatch.setenv("SCXL_CACHE", str(tmp_path))
    book = with_rows("Dearer | Demand | | Price | add | 1", book=STEEL)

    def resumed(book, **overrides):
        reports = []
        run = compare(book.grids(), on_progress=reports.append, overrides=overrides)
        assert run.scenarios[1].status == "optimal"
        return reports[-1].resumed, run

    _, first = resumed(book)
    (entry,) = tmp_path.rglob("*.json")
    count, again = resumed(book)
    assert (count, again.scenarios[1]) == (1, first.scenarios[1])
    assert resumed(book.set("Demand", "Quantity", 90))[0] == 0
    assert resumed(book, gap=0.5)[0] == 0
    entry.write_text(entry.read_text()[:40])
    assert resumed(book)[0] == 0
    first.saved()
    assert not entry.exists()


def test_a_cache_that_cannot_be_written_costs_only_a_warning(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SCXL_CACHE", str(tmp_path / "file"))
    run = compare(with_rows("Dearer | Demand | | Price | add | 1", book=STEEL).grids())
    assert run.scenarios[1].status == "optimal"
    assert any("starts over" in problem.message for problem in run.problems)


def test_a_bad_base_stops_everything():
    run = compare(WHAT_IFS.set("Demand", "Quantity", -1).grids())
    assert (run.status, run.scenarios) == ("invalid", ())
    assert run.problems == workflow.solve(WHAT_IFS.set("Demand", "Quantity", -1).grids()).problems
