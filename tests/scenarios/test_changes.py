"""From the Scenarios sheet to the edited inputs."""

import pytest

from scxl.app import workflow
from scxl.domain.cells import Grid
from scxl.inputs.build import build_inputs
from scxl.reading.tables import read_tables
from scxl.scenarios.edited_cells import edited
from scxl.scenarios.edited_copy import scenario_edits, scenario_names
from tests.support.books import CHAIN

BASE = CHAIN.replace(
    demand="Site, Item, Quantity, Price, Region; Shop, Coffee, 100, 30, North; Shop, Beans, 50, 1, South",
    agreements="Site, Item, Min supply, Max supply; Farm, Beans, 10; Works, Coffee, , 500",
    production_costs="Site, Item, Unit cost; Works, Coffee, 0; Shop, Beans, 2",
).add(sites="Site, Type; Spare, supplier")
HEADER = "Scenario | Sheet | Where | Column | Action | Value"


def with_rows(*rows, book=BASE):
    return book.replace(scenarios="\n".join([HEADER, *rows]))


def meaning(grids):
    return build_inputs(read_tables(grids)).fingerprint


def scenario(book, name="S"):
    return meaning(edited(book.grids(), scenario_edits(book.grids(), name)))


@pytest.mark.parametrize(
    ("row", "by_hand"),
    [
        ("Demand | | Quantity | multiply | 1.1", BASE.set("Demand", "Quantity", {100: 110, 50: 55}.get)),
        (
            "demand | ITEM = coffee; site=Shop; | P | add | -2,5",
            BASE.set("Demand", "Price", 27.5, Item="Coffee"),
        ),
        ("Demand | Region = south | Quantity | set | 7", BASE.set("Demand", "Quantity", 7, Item="Beans")),
        ("Demand | Quantity = 50 | Price | multiply | 200%", BASE.set("Demand", "Price", 2, Item="Beans")),
        (
            "Entities | Entity = Hub | Tax rate | add | 5%",
            BASE.set("Entities", "Tax rate", 0.15, Entity="Hub"),
        ),
        ("Sites | Site = Spare | Status | set | Closed", BASE.set("Sites", "Status", "closed", Site="Spare")),
        (
            "Sites | Status = open; Type = dc | Fixed cost | add | 9",
            BASE.set("Sites", "Fixed cost", 9, Site="Depot"),
        ),
        (
            "Sites | Entity = ; Site = Spare | Status | set | closed",
            BASE.set("Sites", "Status", "closed", Site="Spare"),
        ),
        (
            "Agreements | | Max supply | multiply | 0.5",
            BASE.set("Agreements", "Max supply", 250, Site="Works"),
        ),
        ("Agreements | | Max supply | set |", BASE.set("Agreements", "Max supply", None)),
        ("Agreements | | Max supply | set | no limit", BASE.set("Agreements", "Max supply", None)),
        ("Lanes | From = Farm | Duty rate | set | 10%", BASE.set("Lanes", "Duty rate", 0.1, From="Farm")),
        ("Purchase prices | | Basis | set | total", BASE.set("Purchase prices", "Basis", "total")),
        ("Settings | Setting = Holding rate | Value | set | 12%", BASE.with_settings(holding_rate=0.12)),
        ("Settings | | Price policy | set | per lane", BASE.with_settings(price_policy="per lane")),
        ("Settings | | FCI | multiply | 3", BASE.with_settings(cycle_stock_factor=1.5)),
    ],
)
def test_a_change_is_the_same_as_the_edit_by_hand(row, by_hand):
    assert scenario(with_rows(f"S | {row}")) == meaning(by_hand.grids()) != meaning(BASE.grids())


def test_rows_apply_in_order_and_may_lie_apart():
    book = with_rows(
        "S | Lanes | | Lead time | set | 2",
        "Other | Demand | | Price | set | 0",
        "s | Lanes | To = Shop | Lead time | add | 1",
        "S | Lanes | Lead time = 3 | Unit cost | add | 4",
        "S | Settings | | H | set | 0.1",
        "S | Settings | | H | multiply | 2",
        "S | Settings | | Gap | set | 0.05",
        book=BASE.with_settings(time_limit=9),
    )
    by_hand = BASE.set("Lanes", "Lead time", 2).set("Lanes", "Lead time", 3, To="Shop")
    by_hand = by_hand.set("Lanes", "Unit cost", 4, To="Shop")
    assert scenario(book) == meaning(by_hand.with_settings(time_limit=9, holding_rate=0.2, gap=0.05).grids())


@pytest.mark.parametrize("change", ["set | 20", "set | 20%", "set | 0.2", "add | 10", "multiply | 2"])
def test_a_tax_column_in_whole_percentages(change):
    in_points = BASE.set("Entities", "Tax rate", lambda rate: round(rate * 100))
    book = with_rows(f"S | Entities | Entity = Hub | Tax rate | {change}", book=in_points)
    assert scenario(book) == meaning(BASE.set("Entities", "Tax rate", 0.2, Entity="Hub").grids())


def test_a_table_away_from_a1_gets_its_new_column_and_the_base_is_not_edited():
    book = with_rows("S | Lanes | To = Shop | Unit cost | set | 3")
    grids = [Grid(grid.name, [["Title"], [], *grid.rows], 3, 2) for grid in book.grids()]
    before = repr(grids)
    changed = edited(grids, scenario_edits(grids, "S"))
    assert meaning(changed) == meaning(BASE.set("Lanes", "Unit cost", 3, To="Shop").grids())
    assert repr(grids) == before


@pytest.mark.parametrize(
    ("value", "steps"),
    [
        ("0.8 to 1.2 step 0.1", ["0.8", "0.9", "1", "1.1", "1.2"]),
        ("1,2 TO 0,9 Step 0,15", ["1.2", "1.05", "0.9"]),
        ("90% to 115% step 10%", ["90%", "100%", "110%"]),
    ],
)
def test_a_sweep_has_a_scenario_for_each_step(value, steps):
    book = with_rows(f"S | Demand | | Quantity | multiply | {value}")
    assert scenario_names(book.grids()) == [f"S ({step})" for step in steps]


def test_two_sweeps_give_every_combination():
    book = with_rows(
        "S | Demand | | Price | set | 20 to 30 step 10",
        "S | Demand | | Quantity | set | 5",
        "S | Lanes | | Unit cost | set | 1 to 2 step 1",
    )
    assert scenario_names(book.grids()) == ["S (20, 1)", "S (20, 2)", "S (30, 1)", "S (30, 2)"]
    by_hand = BASE.set("Demand", "Price", 30).set("Demand", "Quantity", 5).set("Lanes", "Unit cost", 1)
    assert scenario(book, "s (30, 1)") == meaning(by_hand.grids())


@pytest.mark.parametrize(
    ("row", "cell", "message"),
    [
        ("S | Demands | | Price | set | 1", "B2", 'Did you mean "Demand"'),
        ("S | Scenarios | | Value | set | 1", "B2", "Sheet cannot be"),
        ("S | Resources | | Capacity | set | 1", "B2", "no rows"),
        ("S | Demand | Site = Shoop | Price | set | 1", "C2", 'Did you mean "Shop"'),
        ("S | Demand | Item = Beans; Region = North | Price | set | 1", "C2", "all of these"),
        ("S | Demand | Sight = Shop | Price | set | 1", "C2", "no column"),
        ("S | Demand | Site = Shop and Item = Pump | Price | set | 1", "C2", "divided by ;"),
        ("S | Demand | Shop | Price | set | 1", "C2", "Write it like this"),
        ("S | Demand | Price >= 1 | Price | set | 1", "C2", "Write it like this"),
        ("S | Settings | | Value | set | 1", "C2", "Name one setting"),
        ("S | Settings | Setting = Holding rat | Value | set | 1", "C2", '"Holding rate"'),
        ("S | Demand | | Prise | set | 1", "D2", 'Did you mean "Price"'),
        ("S | Demand | | | set | 1", "D2", "blank"),
        ("S | Demand | | Price | divide | 2", "E2", "set, add or multiply"),
        ("S | Sites | | Status | add | 1", "E2", "must be set"),
        ("S | Demand | | Minimum | multiply | 2", "E2", "Use set"),
        ("S | Demand | | Price | add |", "F2", "blank"),
        ("S | Demand | | Price | add | 10%", "F2", "multiply by 1.1"),
        ("S | Demand | | Price | set | 1,000", "F2", "could mean"),
        ("S | Demand | | Price | set | 2*3", "F2", "not a number"),
        ("S | Demand | | Price | set | __import__('os').getpid()", "F2", "not a number"),
        ("S | Demand | | Price | set | #REF!", "F2", "#REF!"),
        ("S | Sites | | Status | set | shut", "F2", "open, closed, optional or flexible"),
        ("S | Demand | | Price | set | 1 to 2", "F2", "needs a step"),
        ("S | Demand | | Price | set | 1 to 2 step 0", "F2", "never ends"),
        ("S | Demand | | Price | set | 1 to 1e999 step 1", "F2", "never ends"),
        ("S | Demand | | Price | set | 0 to 1e300 step 1e-300", "F2", "more than 1,000"),
        ("S | Demand | | Price | multiply | 80 to 120% step 10", "F2", "all three"),
        (
            "S | Demand | | Price | set | 1 to 40 step 1\nS | Lanes | | L | set | 1 to 30 step 1",
            "F2",
            "1,000",
        ),
        ("base | Demand | | Price | set | 1", "A2", "Rename"),
        ("S | Demand | | Price | set | 1\n | Demand | | Quantity | set | 1", "A3", "blank"),
    ],
)
def test_a_mistake_is_an_error_at_its_cell(row, cell, message):
    errors = [
        problem for problem in workflow.check(with_rows(row).grids()).problems if problem.severity == "error"
    ]
    assert [(problem.sheet, problem.cell) for problem in errors] == [("Scenarios", cell)]
    assert message in errors[0].message


def test_blanks_that_cannot_be_multiplied_get_a_warning():
    book = with_rows(
        "S | Demand | | Minimum | multiply | 2", book=BASE.set("Demand", "Minimum", 5, Item="Beans")
    )
    (problem,) = [
        problem for problem in workflow.check(book.grids()).problems if problem.sheet == "Scenarios"
    ]
    assert problem.severity == "warning"
    assert "1 matching row" in problem.message


@pytest.mark.parametrize("value", ["+10%", "-10%"])
def test_a_signed_percentage_is_no_factor(value):
    error = workflow.check(with_rows(f"S | Demand | | Quantity | multiply | {value}").grids()).problems[0]
    assert (error.severity, error.cell) == ("error", "F2")
    assert "multiply by 1.1" in error.message
