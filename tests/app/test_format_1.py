"""A workbook as the first release solved it. Every later release must still take it: never regenerate it."""

import shutil

import pytest

import scxl
from scxl.files.read_workbook import read_grids
from scxl.inputs.build import build_inputs
from scxl.inputs.saved_plan import previous_plan
from scxl.plan.ledger import audit
from scxl.reading.tables import read_tables
from tests.commands.running import sheet_names
from tests.support.paths import DATA
from tests.support.reference.solve import solve_reference
from tests.support.solving import near

WORKBOOK = DATA / "format-1-solved.xlsm"
PROFIT = 5_289_670.37  # proven by SCIP on the reference model
ROWS = {
    "Settings": 8,
    "Entities": 4,
    "Sites": 24,
    "Items": 7,
    "Lanes": 34,
    "Purchase prices": 9,
    "Transfer prices": 5,
    "Production costs": 11,
    "BOM": 9,
    "Demand": 20,
    "Inventory": 18,
    "Production capacity": 5,
    "Site capacity": 5,
    "Transport capacity": 2,
    "Agreements": 3,
    "Current plan": 42,
    "Scenarios": 5,
}


@pytest.fixture(scope="module")
def grids():
    return read_grids(WORKBOOK)


@pytest.fixture(scope="module")
def inputs(grids):
    return build_inputs(read_tables(grids))


def test_every_row_is_read_and_none_raises_a_warning(inputs):
    assert {sheet: len(inputs.tables[sheet].rows) for sheet in ROWS} == ROWS
    assert not inputs.warnings


def test_the_inputs_mean_what_they_meant(inputs):
    assert solve_reference(inputs.network).profit == pytest.approx(PROFIT, abs=0.01)


def test_the_saved_results_still_count_as_current(inputs):
    assert inputs.fingerprint == "366723e1405faff1"


def test_the_saved_plan_is_read_back_whole(grids, inputs):
    accounts = audit(inputs.network, previous_plan(grids, inputs.network))
    assert not accounts.violations
    assert accounts.profit_after_tax == pytest.approx(PROFIT, abs=0.01)


def test_solving_again_gives_the_known_profit_and_replaces_the_results(tmp_path):
    copy = shutil.copyfile(WORKBOOK, tmp_path / WORKBOOK.name)
    plan = scxl.solve(copy, gap=1e-5)
    assert (plan.status, plan.profit_after_tax) == ("optimal", near(PROFIT))
    assert plan.save(copy) == copy
    assert set(sheet_names(WORKBOOK)) <= set(sheet_names(copy))
    assert [name for name in sheet_names(copy) if name.startswith("Plan summary")] == ["Plan summary"]
