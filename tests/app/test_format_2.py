"""A workbook as the first release of format 2 solved it. Every later release must still take it.

`python -m tests.app.test_format_2` writes it and its facts anew. Never do that once format 2 is released.
"""

import json
import re
import shutil

import pytest

import scxl
from scxl.files.read_workbook import read_grids
from scxl.inputs.build import build_inputs
from scxl.inputs.saved_plan import previous_plan, previous_summary
from scxl.plan.ledger import audit
from scxl.reading.tables import read_tables
from tests.commands.running import sheet_names
from tests.files.samples import parts
from tests.support.paths import DATA
from tests.support.reference.solve import solve_reference
from tests.support.solving import near

WORKBOOK = DATA / "format-2-solved.xlsm"
FACTS = WORKBOOK.with_suffix(".json")


@pytest.fixture(scope="module")
def facts():
    """The rows of each sheet, and the profit that SCIP proved on the reference model."""
    return json.loads(FACTS.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def grids():
    return read_grids(WORKBOOK)


@pytest.fixture(scope="module")
def inputs(grids):
    return build_inputs(read_tables(grids))


def row_counts(tables):
    return {name: len(table.rows) for name, table in tables.items() if table.rows}


def test_every_row_is_read_and_none_raises_a_warning(inputs, facts):
    assert (inputs.tables.version, len(inputs.network.calendar.periods)) == (2, 12)
    assert row_counts(inputs.tables) == facts["rows"]
    assert not inputs.warnings


def test_the_inputs_mean_what_they_meant(inputs, facts):
    assert solve_reference(inputs.network).profit == pytest.approx(facts["profit"], abs=1)


def test_the_saved_results_still_count_as_current(grids, inputs):
    assert inputs.fingerprint == previous_summary(grids)["Input fingerprint"]


def test_the_saved_plan_is_read_back_whole(grids, inputs):
    plan = previous_plan(grids, inputs.network)
    accounts = audit(inputs.network, plan)
    assert any(plan.closing_stocks.values()) and not accounts.violations
    assert accounts.profit_after_tax == pytest.approx(previous_summary(grids)["Profit after tax"], abs=0.01)


def test_solving_again_gives_the_known_profit_and_replaces_the_results(facts, tmp_path):
    copy = shutil.copyfile(WORKBOOK, tmp_path / WORKBOOK.name)
    plan = scxl.solve(copy, gap=1e-5)
    assert (plan.status, plan.profit_after_tax) == ("optimal", near(facts["profit"]))
    assert plan.save(copy) == copy
    assert set(sheet_names(WORKBOOK)) <= set(sheet_names(copy))
    assert [name for name in sheet_names(copy) if name.startswith("Plan calendar")] == ["Plan calendar"]


def test_it_names_no_folder_of_the_computer_that_made_it():
    text = b"".join(data for name, data in parts(WORKBOOK).items() if name.endswith((".xml", ".rels")))
    assert not re.search(rb"""absPath|file:|\b[A-Z]:\\|[\s">]/(home|Users|root|tmp|var|work)/""", text)


def regenerate():
    WORKBOOK.unlink(missing_ok=True)
    scxl.solve(scxl.new(WORKBOOK), gap=1e-6).save(WORKBOOK)
    inputs = build_inputs(read_tables(read_grids(WORKBOOK)))
    known = solve_reference(inputs.network)
    assert known.status == "optimal"
    found = {"profit": round(known.profit, 2), "rows": row_counts(inputs.tables)}
    FACTS.write_text(json.dumps(found, indent=2) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    regenerate()
