"""Scenarios that change some periods and leave the others."""

import pytest

from scxl.app.comparing import compare
from scxl.domain.problems import InputError
from scxl.scenarios.edited_cells import edited
from scxl.scenarios.edited_copy import scenario_edits
from scxl.scenarios.outline import Outline, scale_changes, site_changes
from tests.reading.jam import JAM
from tests.reading.months import DATES, MONTHS, NAMES, across, down
from tests.support.parsing import inputs_of

LAYOUTS = {
    "down": down(NAMES),
    "across": across(DATES),
    "totalled": [[*row, total] for row, total in zip(across(NAMES), ["Quantity", 650, 70, 240], strict=True)],
    "general": "Site, Item, Price, Quantity, Region; Alder, Jam, 30, 100, N; "
    "Birch, Jam, 25, 70, S; Total, , , 170",
    "mixed": "Site, Item, Price, Quantity, Feb, Mar; Alder, Jam, 30, 100, , 400; Birch, Jam, 25, 70, 80",
}


def with_rows(book, *rows):
    header = "Scenario | Sheet | Where | Column | Action | Value"
    return book.replace(scenarios="\n".join([header, *(f"S | {row}" for row in rows)]))


def changed(book, *rows):
    grids = with_rows(book, *rows).grids()
    return inputs_of(edited(grids, scenario_edits(grids, "S"))).network


def markets(network):
    return {
        (each.site, each.item, each.period.name): (each.quantity, each.price)
        for each in network.demands.values()
    }


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    ("rows", "effect"),
    [
        (["Period = March | Quantity | multiply | 2"], lambda s, m, q, p: (q * (1 + (m == "Mar")), p)),
        (["period=2027-01-01 | Quantity | add | 5"], lambda s, m, q, p: (q + 5 * (m == "Jan"), p)),
        (["Period = Feb-27 | Price | add | 1"], lambda s, m, q, p: (q, p + (m == "Feb"))),
        (
            ["Site = Birch; Period = Jan | Price | set | 1"],
            lambda s, m, q, p: (q, 1 if (s, m) == ("Birch", "Jan") else p),
        ),
        (["Period >= Feb | Price | add | 1"], lambda s, m, q, p: (q, p + (m != "Jan"))),
        (["Period < 2027-03-01 | Quantity | add | 1"], lambda s, m, q, p: (q + (m != "Mar"), p)),
        (["Period > Jan; Period <= Feb | Price | add | 1"], lambda s, m, q, p: (q, p + (m == "Feb"))),
        (
            ["Site = Birch; Period <= Feb | Price | set | 1"],
            lambda s, m, q, p: (q, 1 if s == "Birch" and m != "Mar" else p),
        ),
        ([" | Price | multiply | 2"], lambda s, m, q, p: (q, 2 * p)),
        (["Site = Alder | Quantity | add | 1"], lambda s, m, q, p: (q + (s == "Alder"), p)),
        (
            [
                " | Price | add | 1",
                "Period = Mar | Price | multiply | 2",
                "Period = Mar | Quantity | set | 3",
                " | Quantity | add | 1",
            ],
            lambda s, m, q, p: (4, 2 * p + 2) if m == "Mar" else (q + 1, p + 1),
        ),
    ],
)
def test_exactly_those_periods_change(layout, rows, effect):
    book = MONTHS.replace(demand=LAYOUTS[layout])
    expected = {key: effect(key[0], key[2][:3], *figures) for key, figures in markets(book.network()).items()}
    assert markets(changed(book, *(f"Demand | {row}" for row in rows))) == expected


def test_across_only_the_cells_themselves_are_edited():
    grids = with_rows(
        MONTHS.replace(demand=across(DATES)), "Demand | Period = Feb | Quantity | add | 1"
    ).grids()
    assert {str(cell): value for cell, value in scenario_edits(grids, "S").items()} == {
        "Demand!E2": 151,
        "Demand!E4": 81,
    }


def test_a_copy_keeps_the_users_own_columns():
    rows = ["Demand | Period = Mar | Price | set | 1", "Demand | Region = S | Quantity | set | 2"]
    assert markets(changed(MONTHS.replace(demand=LAYOUTS["general"]), *rows))["Birch", "Jam", "Mar 2027"] == (
        2,
        1,
    )


def test_one_scale_in_one_period_keeps_the_other_scales():
    book = MONTHS.replace(
        production_costs="Site, Item, Min quantity, Unit cost; Mill, Jam, 0, 10; Mill, Jam, 99, 8;"
        "Mill, Tea, 0, 4"
    )
    network = changed(book, "Production costs | Min quantity = 99; Period = Feb | Unit cost | set | 7")
    costs = [
        [scale.min_price for scale in each.costs.scales] for each in network.processes if each.item == "Jam"
    ]
    assert costs == [[10, 8], [10, 7], [10, 8]]


def test_later_periods_of_a_matrix_each_get_their_own_line():
    book = MONTHS.replace(lanes="From, Alder, Birch; Mill, 1, 2")
    lanes = changed(book, "Lanes | Period >= Feb; To = Birch | Unit cost | add | 5").lanes
    freight = {(lane.destination, lane.period.number): lane.freight for lane in lanes}
    assert [[freight[to, at] for at in range(3)] for to in ("Alder", "Birch")] == [[1, 1, 1], [2, 7, 7]]


def test_periods_is_a_sheet_to_change():
    periods = changed(MONTHS, "Periods | Period = February | Days | set | 20").calendar.periods
    assert [period.days for period in periods] == [31, 20, 31]


@pytest.mark.parametrize(
    ("book", "row", "cell", "words"),
    [
        (MONTHS, "Demand | Period = Apr | Quantity | set | 1", "C2", 'no period "Apr"'),
        (MONTHS, "Demand | Period >= Apr | Quantity | set | 1", "C2", 'no period "Apr"'),
        (MONTHS, "Demand | Period > Mar | Quantity | set | 1", "C2", "No row"),
        (MONTHS, "Demand | Period = Feb; Item = Tea | Quantity | set | 1", "C2", "No row"),
        (MONTHS.replace(demand=across(NAMES)), "Demand | | Period | set | Jan", "D2", "across"),
        (JAM, "Periods | | Days | set | 1", "B2", "scxl upgrade"),
        (JAM, "Lanes | | Delay | set | 1", "D2", "scxl upgrade"),
    ],
)
def test_a_mistake_names_its_cell(book, row, cell, words):
    with pytest.raises(InputError) as refusal:
        changed(book, row)
    (problem,) = refusal.value.problems
    assert (problem.cell, words in problem.message) == (cell, True), problem


def test_in_format_1_period_is_a_column_of_the_users_own():
    book = JAM.set("Demand", "Period", "March", Site="Birch")
    assert [
        each.quantity
        for each in changed(book, "Demand | Period = March | Quantity | set | 1").demands.values()
    ] == [1200, 300, 1]


def test_changes_name_their_periods_unless_they_last_throughout():
    base = Outline(
        ["A", "B"], {"Depot": ["A", "B"], "Shed": ["A"]}, scales={"Jam": {"A": ("1", 5), "B": ("1", 5)}}
    )
    plan = Outline(["A", "B"], {"Shed": ["B"]}, scales={"Jam": {"A": ("1", 5), "B": ("2", 5)}})
    assert site_changes(base, plan) == "closes Depot; closes Shed in A; opens Shed in B"
    assert scale_changes(base, plan) == "Jam: scale 1 to 2 in B"


def test_a_comparison_over_periods(tmp_path, monkeypatch):
    monkeypatch.setenv("SCXL_CACHE", str(tmp_path))
    book = with_rows(
        MONTHS.replace(demand=across(DATES)), "Demand | Period = March; Item = Jam | Price | add | 4"
    )
    base, dearer = compare(book.grids(), workers=1).scenarios
    assert dearer.profit - base.profit == pytest.approx((400 + 90) * 4 * 0.75)
