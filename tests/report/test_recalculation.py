"""The live formulas, worked out from scratch by LibreOffice."""

import datetime

import openpyxl
import pytest

from scxl.files.read_workbook import read_grids
from scxl.files.save import save_results
from scxl.inputs.build import build_inputs
from scxl.reading.tables import read_tables
from scxl.report.assembly import evaluation_sheets, result_sheets
from scxl.report.provenance import CHANGED, SCENARIOS_CHANGED
from tests.plan.plans import EXTENDED, extended_plan, with_current_plan
from tests.report.reports import formulas, outcome_of
from tests.report.season import SEASON, season_plan
from tests.support.books import PUMPS
from tests.support.libreoffice import convert_all
from tests.support.paths import TEMPLATE

# Cells on which spreadsheets and Python could disagree.
AWKWARD = (
    with_current_plan(EXTENDED)
    .add(
        items=[
            ["Item", "Family", "Volume", "Notes"],
            ['  Café "Noir"  *?~ ', "Σ上海", "0,5", "mine"],
            [1001, "two\nlines", 1 / 3],
            [12.5, "smile 😀", 1e-9],
        ],
        site_capacity="Site, Capacity; Works, 1e30; Shop, 500",
    )
    .set("Demand", "Single source", False)
    .with_settings(price_policy="uniform", gap=0.001)
)


def swap(sheet, first, second):
    sheet[first].value, sheet[second].value = sheet[second].value, sheet[first].value


def edit_inputs(book):
    """Each edit lies in a column of its own. Returns what should be flagged."""
    book["Entities"]["B2"] = 0.300001
    swap(book["Demand"], "D2", "D3")
    swap(book["Current plan"], "B3", "B4")
    book["Lanes"]["B3"] = "Shpo"
    book["Lanes"]["D4"] = 0
    book["Sites"]["E4"] = "closed"
    book["Items"]["A2"] = "Means"
    book["Site capacity"]["B3"] = 499
    book["Demand"]["G2"] = True
    book["Inventory"]["C2"] = "#N/A"
    book["BOM"].append(["Coffee", "Milk", 1])
    book["Production costs"]["E1"] = "Recipe"
    return {
        *(("Entities", "Tax rate"), ("Demand", "Price"), ("Current plan", "To"), ("Lanes", "To")),
        *(("Lanes", "Unit cost"), ("Sites", "Status"), ("Items", "Item"), ("Site capacity", "Capacity")),
        *(("Demand", "Single source"), ("Inventory", "Unit value"), ("BOM", "Rows added below")),
        ("Production costs", "Columns added"),
    }


def edit_notes(book):
    book["Items"]["D4"] = "another note"
    book["Lanes"]["M1"], book["Lanes"]["M2"] = "Checked on", datetime.date(2026, 1, 1)
    book.create_sheet("Mine")["A1"] = 1


def tamper(book):
    book["Plan flows"]["G5"].value += 0.02


def sort_listings(book):
    for name in "Plan stock", "Plan profits":
        last = book[name][book[name].auto_filter.ref][-1][0].row
        for column in book[name].iter_cols(min_row=5, max_row=last):
            column[0].value, column[-1].value = column[-1].value, column[0].value


def tamper_with_periods(book):
    book["Plan stock"]["D6"].value += 1
    book["Plan by period"]["F5"].value += 1


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """By name: the sheets as scxl described them, what the edit returned, and the recalculated workbook."""
    folder = tmp_path_factory.mktemp("recalculation")
    awkward = AWKWARD.save(folder / "awkward.xlsx")
    merged = openpyxl.load_workbook(awkward)
    assert merged["Lanes"]["A3"].value == merged["Lanes"]["A4"].value
    merged["Lanes"].merge_cells("A3:A4")
    merged.save(folder / "merged.xlsx")
    cases = {
        "template": (TEMPLATE, None),
        "awkward": (awkward, None),
        "merged": (folder / "merged.xlsx", None),
    }
    cases |= {edit.__name__: (awkward, edit) for edit in (edit_inputs, edit_notes, tamper)}
    # Names that a formula could take for a pattern, a comparison or a number.
    names = {"M1": '>"1', "M2": "*", "M3": "007"}
    season = (
        SEASON.set("Periods", "Period", names.get)
        .set("Demand", "Period", names.get)
        .save(folder / "season.xlsx")
    )
    cases |= {"season": (season, None)} | {
        e.__name__: (season, e) for e in (sort_listings, tamper_with_periods)
    }
    described = {}
    for name, (source, edit) in cases.items():
        grids = read_grids(source)
        inputs = build_inputs(read_tables(grids))
        if source == TEMPLATE:
            sheets = evaluation_sheets(inputs, grids=grids, picture=False)
        else:
            outcome = outcome_of(
                inputs.network, (season_plan if source == season else extended_plan)(inputs.network)
            )
            sheets = result_sheets(inputs, outcome, grids=grids, picture=False)
        path = save_results(source, sheets, folder / f"case {name}.xlsx").path
        # Saving through openpyxl drops every saved value, so none can pass for a result.
        book = openpyxl.load_workbook(path)
        described[name] = sheets, edit and edit(book)
        book.save(path)
    paths = convert_all([folder / f"case {name}.xlsx" for name in cases], "xlsx", folder / "out")
    return {
        name: (*described[name], openpyxl.load_workbook(path, data_only=True))
        for name, path in zip(cases, paths, strict=True)
    }


@pytest.mark.parametrize("name", ["template", "awkward", "merged", "edit_notes", "season", "sort_listings"])
def test_every_formula_gives_its_saved_value_and_raises_no_alarm(runs, name):
    sheets, _, book = runs[name]
    found = [(sheet.name, *place, formula) for sheet in sheets for place, formula in formulas(sheet).items()]
    assert len(found) > 200
    for sheet, row, column, formula in found:
        value = book[sheet].cell(row, column).value
        if isinstance(formula.value, str):
            assert (value or "") == formula.value, (sheet, row, formula.text)
        else:
            assert value == pytest.approx(formula.value, rel=1e-12, abs=1e-6), (sheet, row, formula.text)


def test_edits_swaps_new_rows_and_new_columns_are_flagged_on_every_sheet(runs):
    sheets, expected, book = runs["edit_inputs"]
    watched = book["Plan provenance"].iter_rows(min_row=5, values_only=True)
    assert {(row[0], row[1].partition(":")[0]) for row in watched if row[4] == "CHANGED"} == expected
    assert {book[sheet.name]["A3"].value for sheet in sheets if sheet.name != "Plan problems"} == {CHANGED}


def test_a_result_that_is_two_cents_out_fails_its_check(runs):
    book = runs["tamper"][2]
    checks = book["Plan checks"].iter_rows(min_row=5, values_only=True)
    assert [row[0] for row in checks if row[4] != "OK"] == ["Freight: Plan flows against Plan profits"]
    assert any("DO NOT agree" in str(cell.value) for cell in book["Plan summary"]["A"])


def test_stock_that_does_not_roll_forward_and_a_period_that_does_not_add_up_fail_their_checks(runs):
    checks = runs["tamper_with_periods"][2]["Plan checks"].iter_rows(min_row=5, values_only=True)
    assert [row[0] for row in checks if row[4] != "OK"] == [
        "Opening + In - Out is each Closing stock: total error",
        "Each period opens with the last one's closing stock",
        "The periods' lines add up to the profit of tax year 2027",
    ]


def test_an_edit_to_scenarios_is_flagged_on_plan_scenarios_alone(tmp_path, command):
    book = PUMPS.replace(scenarios="Scenario, Sheet, Column, Action, Value; Boom, Demand, Quantity, set, 200")
    compared = book.save(tmp_path / "compared.xlsx")
    command("scenarios", compared, "--workers", 1)
    # Plan scenarios outlasts a solve, which writes Plan provenance again.
    command("solve", compared, "--out", solved := tmp_path / "solved.xlsx")
    failed = book.replace(site_capacity="Site, Capacity; Works, 1").save(tmp_path / "failed.xlsx")
    command("scenarios", failed, "--workers", 1)
    cases = [
        (compared, "Scenarios", "E2", 200, ["", ""]),
        (compared, "Scenarios", "E2", 300, [SCENARIOS_CHANGED, ""]),
        (compared, "Scenarios", "A3", "Bust", [SCENARIOS_CHANGED, ""]),
        (compared, "Demand", "C2", 5, [CHANGED, CHANGED]),
        (solved, "Scenarios", "D2", "add", [SCENARIOS_CHANGED, ""]),
        (failed, "Scenarios", "E2", 200, ["", ""]),
        (failed, "Scenarios", "E2", 300, [SCENARIOS_CHANGED, ""]),
    ]
    paths = [tmp_path / f"edit {number}.xlsx" for number in range(len(cases))]
    for path, (source, sheet, cell, value, _) in zip(paths, cases, strict=True):
        edited = openpyxl.load_workbook(source)
        edited[sheet][cell] = value
        edited.save(path)
    books = (openpyxl.load_workbook(p, data_only=True) for p in convert_all(paths, "xlsx", tmp_path / "out"))
    alerts = [[each[name]["A3"].value or "" for name in ("Plan scenarios", "Plan summary")] for each in books]
    assert alerts == [case[-1] for case in cases]
