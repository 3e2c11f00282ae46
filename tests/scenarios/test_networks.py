"""Scenarios and what-ifs on limits, rates, matrices, rules and columns under other names."""

import threading

import pytest

from scxl.app.comparing import compare
from scxl.app.figures import NoFigure, what_if
from scxl.domain.cells import Cell
from scxl.domain.problems import InputError
from tests.reading.test_planners_tables import MATRICES, PLAIN, priced
from tests.scenarios.test_by_period import changed, with_rows
from tests.support.book import Book

# One depot serves both for 10 + 50; two do so for 20.
DEPOTS = Book(
    settings="Setting, Value; Format version, 2; Gap, 0",
    sites="""Site, Type, Status, Zone
        West, plant, optional, A; East, plant, optional, A; Ayr, customer; Hull, customer""",
    lanes=", Ayr, Hull; West, 1, 5; East, 6, 1",
    demand="Customer, Demand; Ayr, 10; Hull, 10",
    limits="Limit, Measure, Where, Max; Depots, open, Site.Zone = A, 1",
)


def described(network):
    lanes = {(e.origin, e.destination, e.item, e.period.name, e.freight, e.lead_time) for e in network.lanes}
    return lanes, {(e.site, e.item, e.period.name, e.quantity, e.price) for e in network.demands.values()}


@pytest.mark.parametrize("periods", [None, "Period; Jan; Feb"])
@pytest.mark.parametrize(
    "rows",
    [
        ["Lanes | From = Works; To = L | Unit cost | add | 4"],
        ["Lanes | To = L | Lead time | set | 2", "Lanes | Lead time > 0 | Unit cost | multiply | 2"],
        ["Lanes | Unit cost >= 2.5 | Unit cost | set | 1"],
        ["Demand | Item = P | Price | add | 1", "Demand | Site = Ayr | Quantity | multiply | 3"],
        ["Demand | Period = Feb; Item = P | Quantity | add | 1", "Demand | Item = Pump | Price | set | 2"],
        [
            "Lanes | Period = Jan; To = Ayr | Lead time | set | 1",
            "Lanes | Period = Jan | Unit cost | add | 1",
        ],
    ],
)
def test_a_matrix_changes_as_its_list_does(rows, periods):
    rows = [row if periods else row.replace("Period = Feb;", "").replace("Period = Jan", "") for row in rows]
    plain, matrices = PLAIN.replace(periods=periods), MATRICES.replace(periods=periods)
    assert (
        described(changed(matrices, *rows)) == described(changed(plain, *rows)) != described(plain.network())
    )


def test_a_column_answers_to_both_its_names():
    network = changed(
        DEPOTS, "Demand | Customer = Ayr | Demand | add | 1", "Demand | Site = Hull | Quantity | add | 2"
    )
    assert [each.quantity for each in network.demands.values()] == [11, 12]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Demand | | Forecast | add | 1", "no column"),
        ("Lanes | To = Ayr | To | set | Hull", "across the top"),
    ],
)
def test_what_cannot_be_changed_is_refused(row, words):
    with pytest.raises(InputError, match=words):
        changed(DEPOTS, row)


def test_a_rule_is_changed_as_one_row():
    book = DEPOTS.replace(lanes="From, To, Unit cost; plant, customer, 2; West, Ayr, 1")
    network = changed(book, "Lanes | From = plant | Unit cost | multiply | 2")
    assert sorted(lane.freight for lane in network.lanes) == [1, 4, 4, 4]


def test_values_may_be_negative():
    book = DEPOTS.replace(entities="Entity, Tax rate, Min margin, Max margin; Firm, 0, 2, 5")
    book = book.set("Sites", "Entity", "Firm", Type="plant")
    network = changed(book, "Limits | | Factor | set | -2", "Entities | | Max margin | add | -1")
    assert set(network.own_limits[0].weights["open"].values()) == {-2}
    assert (network.entities["Firm"].min_margin, network.entities["Firm"].max_margin) == (0.02, 0.04)


@pytest.mark.parametrize(
    ("book", "row", "profits"),
    [
        (DEPOTS, "Limits | Limit = Depots | Max | set | 1 to 2 step 1", [-60, -60, -20]),
        # 0.75 × 100 × (10 × rate − 7)
        (
            priced(10, "EUR", "USD"),
            "Currencies | Currency = EUR | Rate | set | 1 to 1.2 step 0.2",
            [300, 225, 375],
        ),
    ],
)
def test_a_sweep(book, row, profits):
    comparison = compare(with_rows(book, row).grids(), workers=1)
    assert [each.profit for each in comparison.scenarios] == pytest.approx(profits)


def test_a_what_if_takes_a_cell_of_a_matrix_or_an_own_column_that_is_read():
    def profit(sheet, row, column, value):
        return what_if(DEPOTS.grids(), Cell(sheet, row, column), value, threading.Event())

    assert profit("Lanes", 3, 2, 2.0) == pytest.approx(-30)
    assert profit("Lanes", 2, 3, None) == pytest.approx(-70)
    assert profit("Sites", 3, 4, "B") == pytest.approx(-20)
    with pytest.raises(NoFigure, match="not a cell"):
        profit("Lanes", 2, 4, 1.0)
