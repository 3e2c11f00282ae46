"""The benchmark's networks are what they claim to be, and its harness reports what really happened."""

import subprocess
import sys
import tempfile

import pytest

from benchmarks.generate import generate
from scxl.domain.schema import MODEL_SHEETS
from tests.support.paths import REPO, case, skip_unless_scip_can_open


@pytest.mark.parametrize(("name", "lanes"), [("small-1", 120), ("medium-1", 700), ("large-1", 5700)])
def test_generated_networks_are_valid_and_of_their_size(name, lanes):
    assert len(generate(name).network().lanes) == pytest.approx(lanes, rel=0.15)


def test_a_seed_fixes_the_network():
    assert generate("small-1").sheets == generate("small-1").sheets != generate("small-2").sheets


def test_one_network_uses_every_further_column():
    book = generate("everything-1")
    book.network()
    further = [
        (sheet.name, column.name) for sheet in MODEL_SHEETS for column in sheet.columns if column.further
    ]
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
