"""A promise that lapses and a run that fails are said plainly, wherever the result is shown."""

import json
import math

import pytest

import scxl
from scxl.app import workflow
from scxl.app.runs import Run
from scxl.domain.outcome import Outcome
from scxl.domain.problems import warning
from scxl.report.assembly import failure_sheets
from tests.report.reports import by_name, column, text
from tests.support.books import UNTAXED

# Client takes 100. Shop would earn 3 on each of 900 more, which does not pay for its 5,000.
DEAR_SHOP = UNTAXED.add(
    sites="Site, Type, Entity, Fixed cost, Status; Shop, outlet, Group, 5000, optional",
    lanes="From, To, Item, Unit cost; Works, Shop, Pump, 1",
    demand="Site, Item, Quantity, Price, Minimum; Shop, Pump, 900, 10, 600",
)


def places(problems):
    return [(problem.severity, problem.sheet, problem.cell) for problem in problems]


def test_a_minimum_that_lapses_is_named_and_its_demand_counts_as_lost():
    run = workflow.solve(DEAR_SHOP.grids())
    sheets = by_name(run.sheets)
    assert (run.status, run.accounts.profit_after_tax) == ("optimal", pytest.approx(300))
    assert places(run.problems) == [("warning", "Demand", "E3")]
    assert column(sheets["Plan summary"], "Value")["Service level"] == pytest.approx(0.1)
    assert column(sheets["Plan sales"], "Lost by closing") == {"Client": 0, "Shop": 900}
    summary = text(sheets["Plan summary"])
    assert "A Minimum of 600 units lapses" in summary and "All demand" not in summary


@pytest.mark.parametrize(
    ("book", "service"),
    [
        (DEAR_SHOP.set("Demand", "Minimum", None), 0.1),
        (DEAR_SHOP.set("Sites", "Status", "closed", Site="Shop"), 1.0),
        (DEAR_SHOP.set("Sites", "Fixed cost", 5, Site="Shop"), 1.0),
    ],
    ids=["no minimum", "closed by the inputs", "opened"],
)
def test_no_warning_unless_the_plan_drops_a_minimum(book, service):
    run = workflow.solve(book.grids())
    assert run.accounts.service_level == pytest.approx(service)
    assert not [problem for problem in run.problems if "The plan closes" in problem.message]


def test_of_a_market_with_no_limit_only_the_minimum_is_lost():
    accounts = workflow.solve(DEAR_SHOP.grids()).accounts
    accounts.network.demands["Shop", "Pump", accounts.network.calendar.periods[0]].quantity = math.inf
    assert accounts.service_level == pytest.approx(100 / 700)


def test_a_site_with_many_minimums_gets_a_few_warnings():
    items = [f"Part {number}" for number in range(1, 9)]
    book = DEAR_SHOP.add(
        items=[["Item"], *([item] for item in items)],
        lanes=[["From", "To", "Item"], *(["Works", "Shop", item] for item in items)],
        production_costs=[["Site", "Item", "Unit cost"], *(["Works", item, 1] for item in items)],
        demand=[["Site", "Item", "Quantity", "Price", "Minimum"], *(["Shop", i, 2, 2, 1] for i in items)],
    )
    messages = [problem.message for problem in workflow.solve(book.grids()).problems]
    assert len(messages) == 5 and "600 units of Pump" in messages[0] and "4 smaller ones" in messages[-1]


def test_todays_plan_is_held_to_the_same():
    run = workflow.evaluate(
        DEAR_SHOP.replace(current_plan="From, To, Item, Quantity; Works, Client, Pump, 100").grids()
    )
    assert (run.status, run.accounts.service_level) == ("feasible", pytest.approx(0.1))
    assert places(run.problems) == [("warning", "Demand", "E3")]


@pytest.mark.parametrize(("base_cost", "service", "named"), [(5, 1.0, True), (5000, 0.1, False)])
def test_scenarios_json_and_python_agree(tmp_path, command, base_cost, service, named):
    book = DEAR_SHOP.set("Sites", "Fixed cost", base_cost, Site="Shop").replace(
        scenarios="Scenario, Sheet, Where, Column, Action, Value;"
        "Rent, Sites, Site = Shop, Fixed cost, set, 9000"
    )
    path = book.save(tmp_path / "book.xlsx")
    answer = json.loads(command("scenarios", path, "--workers", 1, "--json").out)
    assert [each["service_level"] for each in answer["scenarios"]] == pytest.approx([service, 0.1])
    [problem] = answer["problems"]
    assert (problem["cell"], problem["message"].startswith('Scenario "Rent"')) == ("E3", named)
    plan = scxl.solve(path, scenario="Rent")
    assert plan.summary.set_index("Measure")["Value"]["Service level"] == pytest.approx(0.1)
    assert list(plan.problems["Cell"]) == ["E3"]


@pytest.mark.parametrize("problems", [[], [warning("Items", "Unused.")]])
@pytest.mark.parametrize(
    ("status", "ended_by"),
    [*(("no plan", why) for why in ("time limit", "user", "method", "proof")), ("infeasible", "proof")],
)
def test_a_run_with_no_plan_always_has_an_error(status, ended_by, problems):
    outcome = Outcome(status, None, None, None, "search", "cbc", 1.0, ended_by)
    run = Run(status, problems, outcome=outcome)
    assert [problem.severity for problem in run.problems] == ["error", *["warning"] * len(problems)]
    for sheets in (run.sheets, failure_sheets(status, problems)):
        listed = text(by_name(sheets)["Plan problems"])
        assert "No plan" in listed and "No problems" not in listed


def test_check_gives_no_clean_bill_to_inputs_that_just_failed(tmp_path, command):
    path = UNTAXED.replace(site_capacity="Site, Capacity; Works, 1").save(tmp_path / "book.xlsx")
    assert command("solve", path).status == 3
    ended = command("check", path)
    assert ended.status == 0 and "infeasible" in ended.out and "No problems" not in ended.out
