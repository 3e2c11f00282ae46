"""Workbooks that scxl once got wrong, with the right profit or the sheet that a message must name."""

import csv

import pytest

import scxl
from tests.support.paths import DATA

FAULTS = DATA / "faults"
with (FAULTS / "expected.csv").open(encoding="utf-8") as file:
    ROWS = [row for row in csv.DictReader(file) if row["profit_after_tax"] or row["or_a_message_on"]]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["workbook"])
def test_the_right_profit_or_else_a_message(row):
    plan = scxl.solve(FAULTS / row["workbook"], gap=1e-6)
    assert plan.status == "optimal"
    if row["profit_after_tax"]:
        assert plan.profit_after_tax == pytest.approx(float(row["profit_after_tax"]), abs=0.01)
    else:
        assert row["or_a_message_on"] in set(plan.problems["Sheet"])


def test_a_huge_penalty_leaves_the_least_short_and_is_named():
    plan = scxl.solve(FAULTS / "huge-penalty.xlsx")
    assert plan.status == "optimal"
    assert plan.sales["Shortage"].sum() == pytest.approx(820 + 1810 + 1210 - 1816 / 0.5)
    # Such a profit hides what the rest of the plan could gain, so the bound must not say that it is nothing.
    assert plan.upper_bound > plan.profit_after_tax + 1000
    (problem,) = plan.problems.itertuples()
    assert (problem.Sheet, problem.Cell) == ("Demand", "E2")
    assert "nearly all of the result" in problem.Message
