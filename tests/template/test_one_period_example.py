"""The one-period example tells the story that its notes promise. The expected profit comes from SCIP."""

import pytest

from scxl.domain import schema
from scxl.files.read_workbook import read_grids
from scxl.inputs.build import build_inputs
from scxl.plan.current import evaluate
from scxl.reading.tables import read_tables
from tests.support.reference.solve import solve_reference
from tests.support.solving import assert_optimal, solve


@pytest.fixture(scope="module")
def inputs(one_period):
    return build_inputs(read_tables(read_grids(one_period)))


@pytest.fixture(scope="module")
def best(inputs):
    return solve_reference(inputs.network, time_limit=60)


def shipments(best, origin, item):
    found = best.decisions.shipments.items()
    return {
        lane.destination: shipment for lane, shipment in found if (lane.origin, lane.item) == (origin, item)
    }


def test_it_fills_every_basic_sheet_and_raises_no_warning(inputs):
    filled = {name for name in schema.SHEETS if inputs.tables[name].rows}
    assert filled == {name for name, sheet in schema.SHEETS.items() if not sheet.further} - {"Periods"}
    assert 20 <= len(inputs.network.sites) <= 30
    assert not inputs.warnings


def test_scxl_proves_the_optimum(inputs, best):
    assert_optimal(inputs.network, solve(inputs.network), best.profit)


def test_a_scale_decision_a_full_capacity_and_a_closure(best):
    assert (
        shipments(best, "Serra Clara Estates", "Green arabica")["Rotterdam Roastery"].scale.label == "Partner"
    )
    made = {
        (process.site, process.item): output.quantity for process, output in best.decisions.outputs.items()
    }
    assert made["Rotterdam Roastery", "Capsules"] == pytest.approx(220_000)
    assert "Augsburg DC" not in best.decisions.opened_sites


def test_one_seller_prices_one_item_high_and_another_low(best):
    for item, price in (("Filter coffee", 12.60), ("Capsules", 11.80)):
        sales = shipments(best, "Rotterdam Roastery", item)
        assert [sales[buyer].transfer_price for buyer in ("Kassel DC", "Naas DC")] == pytest.approx(
            [price] * 2
        )


def test_the_current_plan_is_valid_and_can_be_improved(inputs, best):
    today = evaluate(inputs.network, inputs.current_plan)
    assert not today.problems and not today.accounts.violations
    assert 0.85 * best.profit < today.accounts.profit_after_tax < 0.95 * best.profit
