"""What tax planning is worth, against plans worked out by hand, and what is said when it is not known."""

import threading
from dataclasses import replace

import pytest
from pytest import approx

from scxl.app import further_solves, workflow
from scxl.plan.variants import TaxVariants
from scxl.report.assembly import result_sheets
from scxl.report.scenarios import ScenarioResult
from tests.plan.plans import ROASTER
from tests.report.reports import by_name, column, records, text
from tests.report.tax_books import COFFEE, DETOUR, THIN, solved
from tests.support.random_limits import random_book_with_limits

NAME = "Plan tax planning"


@pytest.fixture(autouse=True)
def _time_enough_on_any_machine(monkeypatch):
    monkeypatch.setattr(further_solves, "_SECONDS_FOR_VARIANTS", 60.0)


def amounts(sheets):
    assert set(column(sheets[NAME], "Proof").values()) == {"proven"}
    return approx(column(sheets[NAME], "Amount"), abs=0.01)


def test_prices_are_measured_against_the_best_plan_at_mid_band_and_not_the_same_flows():
    sheets = solved(DETOUR)
    assert amounts(sheets) == {
        "This plan": 1710,
        "Best plan at mid-band prices": 1400,
        "Gain from prices": 310,
    }
    assert column(sheets["Plan summary"], "Value")["Worth of transfer prices"] == approx(340)
    assert "pays 410 less tax, on 100 less profit before tax" in text(sheets[NAME])
    assert "the transfer prices gain 310 after tax" in text(sheets["Plan summary"])


def test_own_limits_follow_the_lanes_to_mid_band():
    book = DETOUR.replace(limits="Limit, Measure, Where, Min; Hub, shipped, To = Depot, 50")
    assert column(solved(book)[NAME], "Amount")["Best plan at mid-band prices"] == approx((1400 + 1370) / 2)


@pytest.mark.parametrize(
    ("flows", "split"),
    [
        ("Works, Client, Pump, 80", {"Gain from operations": 280, "Gain over current plan": 590}),
        (
            # 720 × 70% + 800 × 90% today, and 80% of 1,370 at mid-band.
            "Works, Depot, Pump, 80, 20; Depot, Client, Pump, 80",
            {
                "Gain from operations": 304,
                "Gain from resetting today's pricing": -128,
                "Gain over current plan": 486,
            },
        ),
    ],
)
def test_the_gain_over_today_is_split(flows, split):
    sheets = solved(DETOUR.replace(current_plan=f"From, To, Item, Quantity, Unit price; {flows}"))
    known = {"This plan": 1710, "Best plan at mid-band prices": 1400, "Gain from prices": 310}
    assert amounts(sheets) == known | split


def test_true_ups_keep_the_ranges_at_mid_band():
    # Maker's costs, and the outlets' sales, do not depend on the prices. Without ranges, Hub earns 4,400 at
    # a price of 26, and South loses 300.
    assert amounts(solved(COFFEE)) == {
        **{"This plan": 3626, "Best plan at mid-band prices": 3626, "Gain from prices": 0},
        **{"Best plan without margin ranges": 3660, "Cost of the margin ranges": 34},
    }


def test_true_ups_on_the_same_flows_are_no_gain_from_operations():
    # Today's true-ups stop at each Max margin, which leaves 155, 60 and 120 more at 30%, 35% and 25%.
    flows = "Works, Depot, Coffee, 300; Depot, North, Coffee, 100; Depot, South, Coffee, 200"
    found = column(solved(COFFEE.replace(current_plan=f"From, To, Item, Quantity; {flows}"))[NAME], "Amount")
    assert found["Gain from operations"] == approx(0, abs=0.01)
    assert found["Gain from resetting today's pricing"] == approx(31 + 15 + 18)


def test_a_gain_from_duty_says_that_it_rests_on_true_ups():
    # Depot's price falls from 23 to 18, on North's 100 units at 10%, and North pays the rest as a true-up.
    meaning = column(solved(COFFEE.set("Lanes", "Duty rate", 0.1, To="North"))[NAME], "Meaning")
    assert "That is after 50 less duty." in meaning["Gain from prices"]
    assert "North Ltd would pay one, which customs may add" in meaning["Gain from prices"]
    assert "duty" not in text(solved(COFFEE)[NAME])


def test_ranges_that_no_plan_keeps_at_mid_band_are_waived_and_named():
    sheets = solved(COFFEE.set("Entities", "Principal", None, Entity="South Ltd"))
    # South keeps 300 at a price of 23, which is 180 more at 25% instead of 10%.
    assert column(sheets[NAME], "Amount")["Best plan at mid-band prices"] == approx(3626 - 27)
    assert "does without that of South Ltd" in text(sheets[NAME])


def test_a_range_that_gives_up_sales():
    sheets = solved(THIN)
    known = {"This plan": 770, "Best plan without margin ranges": 910, "Cost of the margin ranges": 140}
    assert amounts(sheets) == known
    sentence = (
        "To keep the margin range of Retail, the plan gives up sales of 500 (50 units of Pump at Village). "
        "That costs 200 before tax."
    )
    assert sentence in text(sheets[NAME]) and sentence in text(sheets["Plan summary"])


def test_a_range_that_takes_a_dearer_route():
    # Retail keeps 1 on a unit from Works and 6 on one from Annex, and needs 300.
    book = THIN.set("Entities", "Min margin", 0.2, Entity="Retail").replace(
        sites="Site, Type, Entity; Works, plant, Maker; Annex, plant, Maker; Town, outlet, Retail",
        production_costs="Site, Item, Unit cost; Works, Pump, 6; Annex, Pump, 8",
        lanes="From, To; Works, Town; Annex, Town",
        transfer_prices="Seller, Item, Min price, Max price; Works, Pump, 14, 14; Annex, Pump, 9, 9",
        demand="Site, Item, Quantity, Price; Town, Pump, 100, 15",
    )
    sentence = "takes a dearer route (40 more units of Pump from Annex to Town). That costs 80 before tax."
    assert sentence in text(solved(book)["Plan summary"])


def test_a_range_that_only_moves_tax_is_not_blamed_for_the_flows():
    assert "To keep the margin range" not in text(solved(COFFEE)["Plan summary"])


def test_a_plan_that_pays_for_nothing_says_so():
    # Retail earns 20% on the sales that it must make, and 4% once it pays for a route that it does not use.
    book = (
        THIN.replace(entities="Entity, Tax rate, Max margin; Maker, 0.3; Retail, 0.3, 0.05")
        .set("Demand", "Minimum", 100)
        .add(
            lanes="From, To, Unit cost; Town, Village, 1000",
            transport_capacity="From, To, Capacity, Fixed cost; Town, Village, 0, 400",
        )
    )
    assert "pays for 1 route with nothing carried, only to keep" in text(solved(book)["Plan summary"])


@pytest.mark.parametrize(
    ("bound", "expected"),
    [
        (1450.0, (260, 310, "between these bounds: time ran out")),
        (None, (0, 310, "between these bounds: time ran out")),
    ],
)
def test_an_unproven_comparison_gives_its_bounds(bound, expected):
    run = workflow.solve(DETOUR.grids())
    found = further_solves.work_out(run.accounts, run.outcome, run.inputs.settings, None, brief=False)
    variant = replace(found.variants.mid_band, status="feasible", upper_bound=bound, cut_short="time ran out")

    def gain(outcome):
        sheets = by_name(result_sheets(run.inputs, outcome, variants=TaxVariants(variant), picture=False))
        row = records(sheets[NAME])[2]
        return row["At least"], row["At most"], row["Proof"]

    assert gain(run.outcome) == approx(expected, abs=0.01)
    if bound is None:
        assert gain(replace(run.outcome, upper_bound=None)) == approx((None, 310, "at most: time ran out"))


def test_what_an_unproven_plan_may_have_missed_is_not_blamed_on_the_ranges():
    run = workflow.solve(THIN.grids())
    run = replace(
        run, outcome=replace(run.outcome, status="feasible", upper_bound=870.0, ended_by="time limit")
    )
    plan, *_, cost = records(by_name(run.lay_out(picture=False, in_own_workbook=False))[NAME])
    assert plan["Proof"].startswith("not proven")
    assert (cost["At least"], cost["At most"]) == approx((40, 140), abs=0.01)
    assert "It is not proven that the ranges are the cause" in cost["Meaning"]


def _stopped(run):
    run.stop.set()
    return run


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (_stopped, "the solve was stopped"),
        (lambda run: replace(run, outcome=replace(run.outcome, ended_by="user")), "the solve was stopped"),
        (lambda run: replace(run, outcome=replace(run.outcome, seconds=66.0)), "the Time limit ran out"),
        (lambda run: replace(run, scenarios=[ScenarioResult("Base", "optimal")]), "a run of scenarios"),
    ],
)
def test_no_variant_is_solved_and_the_sheet_says_why(monkeypatch, change, reason):
    run = change(
        workflow.solve(
            COFFEE.set("Entities", "Principal", None, Entity="South Ltd").grids(), stop=threading.Event()
        )
    )
    monkeypatch.setattr(further_solves, "optimise", lambda *_, **__: pytest.fail("it was solved"))
    rows = records(by_name(run.lay_out(picture=False, in_own_workbook=False))[NAME])[1:]
    assert len(rows) == 4
    assert all(row["Amount"] is None and row["Proof"].startswith(f"not worked out: {reason}") for row in rows)


@pytest.mark.parametrize("book", [ROASTER, THIN.set("Entities", "Min margin", None)])
def test_format_1_and_a_model_with_no_band_or_range_solve_no_variant(monkeypatch, book):
    monkeypatch.setattr(further_solves, "optimise", lambda *_, **__: pytest.fail("it was solved"))
    sheets = solved(book)
    assert NAME not in sheets or sheets[NAME].hidden


def test_a_variant_that_fails_does_not_lose_the_plan(monkeypatch):
    monkeypatch.setattr(further_solves, "optimise", lambda *_, **__: 1 / 0)
    sheets = solved(DETOUR)
    # The same flows at mid-band prices still bound the gain.
    gain = records(sheets[NAME])[2]
    assert (gain["At least"], gain["At most"]) == approx((0, 340), abs=0.01)
    assert gain["Proof"] == "between these bounds: its search failed"
    assert "A comparison could not be worked out" in text(sheets["Plan problems"])


@pytest.mark.parametrize("seed", range(1, 6))
def test_a_random_group_ties_out_and_mid_band_prices_do_no_better(seed):
    run = workflow.solve(random_book_with_limits(seed).with_settings(gap=0.02).grids())
    sheets = by_name(run.lay_out(picture=False, in_own_workbook=False))
    if run.has_plan:
        assert set(column(sheets["Plan checks"], "Result").values()) == {"OK"}
        best = column(sheets[NAME], "Amount").get("Best plan at mid-band prices")
        if best is not None and "does without" not in text(sheets[NAME]):
            assert best <= run.outcome.upper_bound + 1e-4
    else:
        assert run.status == "infeasible"
