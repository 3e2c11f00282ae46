"""Upgrading a format-1 workbook: what it lists first, what it adds, and that nothing else changes."""

import json
import re
import shutil
from datetime import datetime

import pytest
import xlsxwriter

import scxl
from scxl.domain import schema
from scxl.files.read_workbook import read_grids
from scxl.reading.tables import read_tables
from tests.files import extras
from tests.files.samples import INDEXES, load, parts
from tests.files.soundness import assert_sound
from tests.files.test_excel_saved import NAMES, with_inputs
from tests.support import validator
from tests.support.books import PUMPS
from tests.support.paths import DATA, shared


def headers(path, sheet, row=1):
    return [cell.value for cell in load(path)[sheet][row] if cell.value]


def test_a_plain_workbook_gets_what_is_new_and_solves_as_before(tmp_path, command):
    path = PUMPS.save(tmp_path / "model.xlsx")
    ended = command("upgrade", path)
    assert (ended.status, ended.err) == (0, "")
    assert headers(path, "Demand")[:5] == ["Site", "Item", "Quantity", "Price", "Late cost"]
    assert {"Periods", "Currencies", "Limits"} <= set(load(path).sheetnames)
    assert headers(path, "Periods", 4) == ["Period", "Days", "Tax year"]
    assert read_tables(read_grids(path)).version == schema.FORMAT_VERSION
    assert scxl.check(path).empty
    upgraded = path.read_bytes()
    assert "already" in command("upgrade", path).out and path.read_bytes() == upgraded
    assert json.loads(command("solve", path, "--json").out)["profit_after_tax"] == pytest.approx(225)


def test_the_solved_format_1_template_loses_nothing(tmp_path):
    old = DATA / "format-1-solved.xlsm"
    new = scxl.upgrade(old, out=tmp_path / "new.xlsm")
    assert new.problems == ()
    assert_sound(new.path)
    assert not validator.faults(new.path) - validator.faults(old)
    before, after = load(old), load(new.path)
    assert [name for name in after.sheetnames if name in before.sheetnames] == before.sheetnames
    assert after.sheetnames[after.sheetnames.index("Settings") + 1] == "Periods"
    assert after.active.title == before.active.title
    for sheet in before:
        twin = after[sheet.title]
        changed = [
            c.coordinate for row in sheet for c in row if c.value not in (None, twin[c.coordinate].value)
        ]
        assert changed == (["B5"] if sheet.title == "Settings" else [])
        assert sheet.defined_names.keys() == twin.defined_names.keys()
        rules = [{str(each.sqref) for each in page.data_validations.dataValidation} for page in (sheet, twin)]
        assert rules[0] <= rules[1]
        for table in twin.tables.values():
            assert [cell.value for cell in twin[table.ref][0]] == table.column_names
            assert table.autoFilter.ref == table.ref
    others = [name for name in parts(old) if not re.search("sheets/sheet|tables/|calcChain", name)]
    assert {name for name in others if parts(new.path)[name] != parts(old)[name]} <= INDEXES
    for name, table in read_tables(read_grids(new.path)).items():
        assert set(table.positions) == {column.name for column in schema.SHEETS[name].columns}
    profit = load(old, values=True)["Plan summary"]["B6"].value
    assert scxl.solve(new.path).profit_after_tax == pytest.approx(profit, rel=1e-3)


@pytest.mark.parametrize("name", NAMES)
def test_workbooks_that_excel_saved_keep_their_parts(name, tmp_path):
    path = with_inputs(name, tmp_path)
    before, theirs = parts(shared("excel-saved") / name), validator.faults(path)
    scxl.upgrade(path)
    assert_sound(path)
    assert not validator.faults(path) - theirs
    after = parts(path)
    assert {part for part in before if after.get(part) != before[part]} <= {*INDEXES, "xl/calcChain.xml"}


OWN = {
    "Demand!E1": PUMPS.set("Demand", "Period", "Spring"),
    "Lanes!E1": PUMPS.set("Lanes", "Mode", "Road"),
    "Periods": PUMPS.replace(periods="Period, Days; Spring, 90"),
    "Demand!F1": PUMPS.replace(
        demand=[
            ["Site", "Item", "Quantity", "Price", "Owner", datetime(2027, 1, 1)],
            ["Client", "Pump", 100, 10, "Ana", 7],
        ]
    ),
    "Sites!C3": PUMPS.set("Sites", "Entity", "Group"),
    "Demand!E2": PUMPS.set("Demand", "Shortage cost", 2),
    "Settings!A2": PUMPS.with_settings(currency="EUR"),
    "Plan stock": PUMPS.replace(plan_stock="Mine; 1"),
    "Plan map": PUMPS.replace(plan_map="Mine; 1"),
    "Plan tax": PUMPS.replace(plan_tax="Mine; 1"),
    "Limits": PUMPS.replace(limits="Limit, Measure, Max; Ours, made, 5"),
    "Currencies": PUMPS.replace(currencies="Currency, Rate; USD, 0.9"),
    "Sites!B2": PUMPS.replace(production_costs=None),
}


@pytest.mark.parametrize("place", OWN)
def test_cells_that_would_gain_a_meaning_are_listed_before_anything_changes(place, tmp_path, command):
    path = OWN[place].save(tmp_path / "model.xlsx")
    original = path.read_bytes()
    ended = command("upgrade", path)
    assert ended.status == 2 and f"warning: {place}: " in ended.err and "--yes" in ended.err
    assert path.read_bytes() == original
    ended = command("upgrade", path, "--yes")
    assert ended.status == 0 and f"warning: {place}: " in ended.err
    assert read_tables(read_grids(path)).version == schema.FORMAT_VERSION


@pytest.mark.parametrize(
    ("sheet", "column", "value"),
    [
        *(("Sites", name, 5) for name in ("Latitude", "Longitude", "Capacity", "Emissions")),
        *(("Lanes", name, 5) for name in ("Distance", "Cost per km", "Max distance", "Emissions")),
        *((sheet, "Currency", "USD") for sheet in ("Entities", "Lanes", "Demand")),
        ("Sites", "Group", "North"),
        ("Entities", "Max margin", 0.05),
        ("Entities", "Loss brought forward", 5),
    ],
)
def test_own_columns_with_the_names_of_networks_and_tax_are_listed(sheet, column, value, tmp_path, command):
    ended = command("upgrade", PUMPS.set(sheet, column, value).save(tmp_path / "model.xlsx"))
    assert ended.status == 2 and re.search(f"{sheet}!.1: This column .* read as {column}\\.", ended.err)


def test_own_settings_and_own_tables_that_would_become_errors_are_listed(tmp_path, command):
    book = PUMPS.with_settings(circuity=1.3, carbon_price=2).replace(limits="Customer, Limit; Client, 5000")
    ended = command("upgrade", book.save(tmp_path / "model.xlsx"))
    assert "the setting Circuity" in ended.err and "the setting Carbon price" in ended.err
    assert ended.status == 2 and "warning: Limits" in ended.err


def test_columns_are_left_out_where_they_would_harm_and_filters_take_them_in(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "model.xlsx") as book:
        for name, rows in PUMPS.sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        book.get_worksheet_by_name("Lanes").write_column("G1", ["Diesel", 1.5])
        book.get_worksheet_by_name("Sites").protect()
        book.get_worksheet_by_name("Demand").autofilter("A1:D2")
        book.get_worksheet_by_name("Demand").write_comment("A2", "Ask Ana")
    problems = scxl.upgrade(path).problems
    assert [(each.sheet, each.message.partition(":")[0]) for each in problems] == [
        ("Sites", "Not added, because the sheet is protected"),
        ("Lanes", "Not added, because cells of yours are in the way"),
    ]
    assert headers(path, "Lanes") == ["From", "To", "Item", "Unit cost", "Diesel"]
    demand = load(path)["Demand"]
    assert (demand.auto_filter.ref, demand["A2"].comment.text) == (demand.dimensions, "Ask Ana")
    assert_sound(path)


def test_a_file_that_must_not_change_is_refused_and_a_copy_replaces_none(tmp_path, command):
    path = PUMPS.save(tmp_path / "model.xlsx")
    extras.sign(path)
    original, taken = path.read_bytes(), shutil.copy(path, tmp_path / "taken.xlsx")
    assert "signed" in command("upgrade", path).err
    assert "already exists" in command("upgrade", path, "--out", taken).err
    assert "must end in .xlsx" in command("upgrade", path, "--out", tmp_path / "copy.xlsm").err
    assert "leaves out the digital signature" in command("upgrade", path, "--out", tmp_path / "copy.xlsx").err
    assert path.read_bytes() == taken.read_bytes() == original
