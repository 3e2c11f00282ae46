"""The benchmark's networks are what they claim to be, and its harness reports what really happened."""

import subprocess
import sys
import tempfile

import pytest

from benchmarks.generate import generate
from benchmarks.site_selection import sites_by_rule
from scxl.domain.schema import MODEL_SHEETS, sheets_of
from tests.support.agreement import best_profit
from tests.support.paths import REPO, case, skip_unless_scip_can_open


@pytest.mark.parametrize(("name", "lanes"), [("small-1", 120), ("medium-1", 700), ("large-1", 5700)])
def test_generated_networks_are_valid_and_of_their_size(name, lanes):
    assert len(generate(name).network().lanes) == pytest.approx(lanes, rel=0.15)


def test_a_seed_fixes_the_network():
    assert generate("small-1").sheets == generate("small-1").sheets != generate("small-2").sheets


def test_a_year_has_the_same_lanes_and_about_the_same_demand_in_twelve_uneven_months():
    whole, year = generate("small-2").network(), generate("small-2-year").network()
    assert len(year.lanes) == 12 * len(whole.lanes)
    months = [sum(d.quantity for d in year.demands.values() if d.period is p) for p in year.calendar.periods]
    assert sum(months) == pytest.approx(sum(d.quantity for d in whole.demands.values()), rel=0.03)
    assert max(months) > 1.5 * min(months)


def test_half_of_the_entities_get_margins_that_can_be_kept_and_cost_profit():
    book = generate("tiny-1-margins")
    assert sum(entity.has_range for entity in book.network().entities.values()) == 2
    assert best_profit(book) + 1 < best_profit(generate("tiny-1"))


def test_the_rules_join_every_candidate_to_every_plant_and_customer():
    assert len(sites_by_rule(1, candidates=5, customers=20).network().lanes) == 2 * 5 + 5 * 20


def test_preparation_is_measured_for_each_number_of_periods():
    command = [sys.executable, "-X", "utf8", "-m", "benchmarks.preparation", "tiny-1", "--periods", "2", "14"]
    output = subprocess.check_output(command, cwd=REPO, encoding="utf-8")
    lanes = len(generate("tiny-1").network().lanes)
    sizes = [line.split(" | ")[1:3] for line in output.splitlines()[2:]]
    assert sizes == [["2", f"{2 * lanes}"], ["14", f"{14 * lanes}"]]


def test_one_network_uses_every_further_column_of_format_1():
    book = generate("everything-1")
    book.network()
    sheets = [sheets_of(1)[sheet.name] for sheet in MODEL_SHEETS if sheet.name in sheets_of(1)]
    further = [(sheet.name, column.name) for sheet in sheets for column in sheet.columns if column.further]
    assert further
    assert [(s, c) for s, c in further if not any(row.get(c) for row in book.records(s))] == []


def test_the_comparison_reports_the_known_optimum_for_scxl_and_each_peer():
    skip_unless_scip_can_open(tempfile.gettempdir())
    command = [sys.executable, "-X", "utf8", "-m", "benchmarks.compare", case("two-buyers-uniform.xlsx")]
    output = subprocess.check_output([*command, "--gap", "1e-5", "--re-solve"], cwd=REPO, encoding="utf-8")
    *comparison, re_solve = (
        line.strip("| ").split(" | ") for line in output.splitlines() if "two-buyers" in line
    )
    assert [(row[2], row[3], row[8]) for row in comparison] == [
        ("uniform", "**scxl**", "4,450"),
        ("uniform", "SCIP", "4,450"),
        ("per lane", "**scxl**", "4,570"),
        ("per lane", "CBC", "4,570"),
        ("per lane", "HiGHS", "4,570"),
    ]
    cold, again = re_solve[-2:]
    assert cold == again != "4,450"
