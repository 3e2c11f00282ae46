"""The monthly example tells the story that its notes promise. The expected profit comes from SCIP."""

from collections import Counter
from datetime import datetime

import pytest

import scxl
from scxl.domain import schema
from scxl.files.read_workbook import read_grids
from scxl.inputs.build import build_inputs
from scxl.plan.current import evaluate
from scxl.reading.tables import read_tables
from tests.files.samples import load
from tests.support.paths import TEMPLATE
from tests.support.reference.solve import solve_reference
from tests.support.solving import assert_optimal, solve


@pytest.fixture(scope="module")
def inputs():
    return build_inputs(read_tables(read_grids(TEMPLATE)))


@pytest.fixture(scope="module")
def best(inputs):
    known = solve_reference(inputs.network)
    assert known.status == "optimal"
    return known


def by_month(pairs):
    """Capsules, from (record, quantity) pairs."""
    totals = Counter()
    for record, quantity in pairs:
        totals[record.period.name[:3]] += quantity * (record.item == "Capsules")
    return totals


def test_it_fills_every_basic_sheet_and_raises_no_warning(inputs):
    assert all(inputs.tables[name].rows for name, sheet in schema.SHEETS.items() if not sheet.further)
    assert [period.days for period in inputs.network.calendar.periods][:3] == [31, 28, 31]
    assert not inputs.warnings


def test_scxl_proves_the_optimum(inputs, best):
    assert_optimal(inputs.network, solve(inputs.network), best.profit)


def test_capsules_are_built_ahead_until_the_warehouses_are_full(inputs, best):
    plan = best.decisions
    made = by_month((process, output.quantity) for process, output in plan.outputs.items())
    stock = by_month(plan.closing_stocks.items())
    short = by_month((demand, demand.quantity - sale.sold) for demand, sale in plan.sales.items())
    assert (made["Aug"], made["Nov"]) == pytest.approx((24_000, 48_000))
    assert stock["Jan"] == stock["Dec"] == 0
    assert stock["Sep"] == pytest.approx((45_000 + 60_000 + 15_000) / 1.5)
    assert short["Nov"] + short["Dec"] > 10_000
    assert "Augsburg DC" not in plan.opened_sites


def test_a_yearly_discount_is_earned_and_tax_sets_one_price_high_and_another_low(best):
    shipments = best.decisions.shipments.items()
    assert "Partner" in {each.scale.label for lane, each in shipments if lane.origin == "Serra Clara Estates"}
    for item, price in (("Filter coffee", 12.60), ("Capsules", 11.80)):
        sales = [each for lane, each in shipments if lane.item == item and each.transfer_price]
        assert {round(each.transfer_price, 2) for each in sales} == {price}


def test_the_swiss_max_margin_holds_its_price_inside_the_band():
    # In francs for each kg: the sale, less rent, freight that is in euros, and 4% of the sale.
    price = 13.9 - 12_000 / 5_000 - 0.32 / 1.07 - 0.04 * 13.9
    assert 9.60 < price < 11.00
    plan = scxl.solve(TEMPLATE)
    (paid,) = plan.prices[plan.prices["Buyer"] == "Olten DC"]["Price"]
    assert paid == pytest.approx(price * 1.07, rel=1e-5)
    limits = plan.limits.set_index("Description")
    assert limits.loc["Max margin of Veldara Switzerland", "Marginal profit"] > 0


def test_the_current_plan_is_valid_and_can_be_improved(inputs, best):
    today = evaluate(inputs.network, inputs.current_plan)
    assert not today.problems and not today.accounts.violations
    assert today.accounts.statements["Veldara Switzerland"].true_up < 0
    assert 0.6 * best.profit < today.accounts.profit_after_tax < 0.95 * best.profit


@pytest.mark.parametrize("typed", ["Jan 2028", datetime(2028, 1, 1)], ids=["as text", "made a date by Excel"])
def test_a_thirteenth_month_takes_a_row_and_a_column(typed, tmp_path):
    workbook = load(TEMPLATE)
    workbook["Periods"].append([typed, None, 2028])
    for page in (workbook["Demand"], workbook["Current plan"]):
        notes = page.max_column
        page.insert_cols(notes)
        january = next(cell.column for cell in page[4] if cell.value == "Jan 2027")
        for row in range(5, page.max_row + 1):
            page.cell(row, notes, page.cell(row, january).value)
        page.cell(4, notes, "Jan 2028")
        page.tables.clear()  # openpyxl would not widen it, as Excel does
    workbook.save(path := tmp_path / "longer.xlsx")
    plan = scxl.solve(path, gap=0.01)
    assert plan.problems.empty
    assert plan.sales[plan.sales["Period"] == "Jan 2028"]["Sold"].sum() > 0
