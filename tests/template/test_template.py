"""The template follows the schema, and the committed file is the one that the code builds."""

import calendar

import pytest
from pyopenvba import ExcelFile

import scxl
from scxl.domain import schema
from scxl.domain.problems import InputError
from scxl.files.read_workbook import read_grids
from scxl.reading.tables import read_tables
from scxl.template import EXAMPLES, new_workbook
from tests.files.samples import load, parts
from tests.files.soundness import assert_sound
from tests.support.paths import REPO, TEMPLATE

RULE = ("sqref", "type", "operator", "formula1", "formula2", "errorStyle", "error", "prompt", "promptTitle")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    path = tmp_path_factory.mktemp("template") / "new.xlsm"
    new_workbook(path)
    return path


@pytest.fixture(scope="module")
def workbook(built):
    return load(built)


def describe(path):
    """What each part says, however a version of XlsxWriter or pyOpenVBA spells it."""
    workbook = load(path)
    with ExcelFile(path) as book:
        described = {"parts": sorted(parts(path)), "macros": book.vba_modules(), "tabs": workbook.sheetnames}
    described["names"] = {name: each.attr_text for name, each in workbook.defined_names.items()}
    for sheet in workbook:
        described[sheet.title] = {
            "cells": {cell.coordinate: describe_cell(cell) for row in sheet for cell in row},
            "tables": [(table.name, table.ref, table.column_names) for table in sheet.tables.values()],
            "rules": [[getattr(rule, key) for key in RULE] for rule in sheet.data_validations.dataValidation],
            "columns": {key: (int(c.width), c.hidden) for key, c in sheet.column_dimensions.items()},
            "rows": {key: row.height for key, row in sheet.row_dimensions.items()},
            "view": (sheet.freeze_panes, sheet.sheet_properties.tabColor.rgb, sheet.print_title_rows),
        }
    return described


def describe_cell(cell):
    font = (cell.font.b, cell.font.i, cell.font.sz, cell.font.color and cell.font.color.value)
    link = cell.hyperlink and cell.hyperlink.location
    return cell.value, link, cell.number_format, font, cell.fill.fgColor.rgb, cell.alignment.horizontal


def test_the_committed_template_is_current(built):
    cure = "delete workbook_template.xlsm and run: scxl new workbook_template.xlsm"
    committed, current = describe(TEMPLATE), describe(built)
    assert [key for key in current if committed.get(key) != current[key]] == [], cure


def test_building_twice_gives_the_same_file(built, tmp_path):
    new_workbook(tmp_path / "again.xlsm")
    assert (tmp_path / "again.xlsm").read_bytes() == built.read_bytes()


def test_it_opens_on_start_with_a_button_that_runs_our_macro(built, workbook):
    assert_sound(built)
    assert workbook.active.title == "Start"
    assert b"[0]!SolveButton" in parts(built)["xl/drawings/vmlDrawing1.vml"]
    with ExcelFile(built) as book:
        modules = book.vba_modules()
    source = (REPO / "addin/template/Start.bas").read_text(encoding="utf-8")
    assert modules["Start"].split("\r\n") == source.split("\n")
    assert set(modules) == {"Start", "ThisWorkbook", *(sheet.sheet_properties.codeName for sheet in workbook)}


def test_start_links_to_every_sheet_on_view(workbook):
    links = {cell.hyperlink.location for row in workbook["Start"] for cell in row if cell.hyperlink}
    assert links == {f"'{name}'!A5" for name in schema.SHEETS if name != "Limits"}
    assert [sheet.title for sheet in workbook if sheet.sheet_state == "hidden"] == ["Limits"]
    assert "It is hidden" in next(text for _, name, text in workbook["Start"].values if name == "Limits")


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    return load(scxl.new(tmp_path_factory.mktemp("template") / "empty.xlsx", empty=True))


def on_view(page):
    folded = [range(c.min, c.max + 1) for c in page.column_dimensions.values() if c.hidden]
    return [cell.value for cell in page[4] if cell.value and not any(cell.column in span for span in folded)]


@pytest.mark.parametrize("sheet", schema.SHEETS.values(), ids=schema.SHEETS)
def test_each_sheet_is_a_table_with_units_help_and_drop_downs(empty, sheet):
    workbook, page = empty, empty[sheet.name]
    [table] = page.tables.values()
    assert table.column_names == [*(column.header for column in sheet.columns), "Notes"]
    assert page.freeze_panes == "A5"
    rules = page.data_validations.dataValidation
    folded = [range(c.min, c.max + 1) for c in page.column_dimensions.values() if c.hidden and c.outlineLevel]
    for number, column in enumerate(sheet.columns, 1):
        heading = page.cell(4, number)
        assert (page.cell(3, number).value or "") == column.unit
        assert any(heading.coordinate in rule.sqref and column.help in rule.prompt for rule in rules)
        assert any(number in span for span in folded) == column.further
        if column.is_numeric:
            [rule] = [rule for rule in rules if f"{heading.column_letter}900000" in rule.sqref]
            assert float(rule.formula1) == column.minimum
        if column.refers_to:
            [rule] = [rule for rule in rules if f"{heading.column_letter}900000" in rule.sqref]
            # A table's column grows with the table; a range of cells would not.
            source, name = column.refers_to
            assert workbook.defined_names[rule.formula1].attr_text == f"{source}[{name}]"
            assert name in workbook[source].tables[source].column_names


def test_demand_has_the_months_across_beside_frozen_names(workbook):
    months = [f"{month} 2027" for month in calendar.month_abbr[1:]]
    page = workbook["Demand"]
    assert [cell.value for cell in workbook["Periods"]["A"][4:]] == months
    assert on_view(page) == ["Site", "Item", "Price (P)", "Shortage cost (CFA)", "Currency", *months, "Notes"]
    assert page.freeze_panes == "C5"


def test_no_rule_refuses_what_scxl_accepts(empty):
    def rule(sheet, header):
        letter = next(cell.column_letter for cell in empty[sheet][4] if cell.value == header)
        return next(
            each for each in empty[sheet].data_validations.dataValidation if f"{letter}5" in each.sqref
        )

    for sheet, header in ("Lanes", "From"), ("Lanes", "To"), ("Demand", "Currency"):
        assert rule(sheet, header).type == "list" and not rule(sheet, header).showErrorMessage
    assert rule("Limits", "Max").errorStyle == rule("Demand", "Quantity (Γ)").errorStyle == "warning"
    assert (rule("Sites", "Latitude").formula1, rule("Sites", "Latitude").formula2) == ("-90", "90")


def test_the_empty_template_solves_with_no_entity_and_no_item(tmp_path):
    book = load(path := scxl.new(tmp_path / "new.xlsx", empty=True))
    book["Sites"]["A5"], book["Sites"]["B5"] = "Works", "plant"
    book["Sites"].append(["Client", "customer"])
    book["Lanes"]["A5"], book["Lanes"]["B5"], book["Lanes"]["D5"] = "plant", "customer", 2
    book["Demand"]["A5"], book["Demand"]["C5"] = "Client", 30
    book.save(path)
    plan = scxl.solve(path)
    assert plan.problems.empty and plan.profit_after_tax == pytest.approx(-60)


def test_the_one_period_example_folds_away_what_periods_brought(one_period):
    workbook = load(one_period)
    assert on_view(workbook["Inventory"]) == [
        "Site",
        "Item",
        "Unit value (CI)",
        "Safety factor (FIS)",
        "Notes",
    ]
    assert [page.title for page in workbook if "Period" in on_view(page)] == ["Periods"]


@pytest.mark.parametrize("example", EXAMPLES)
def test_every_example_is_in_the_latest_format_and_folds_none_of_its_figures(example, command, tmp_path):
    path = tmp_path / "new.xlsx"
    assert command("new", path, "--example", example).status == 0
    assert "No problems found" in command("check", path).out
    assert read_tables(read_grids(path)).version == schema.FORMAT_VERSION
    for page in load(path).worksheets[1:]:
        filled = {column[0].value for column in page.iter_cols(min_row=4) if any(c.value for c in column[1:])}
        assert filled <= set(on_view(page))


def test_an_unknown_example_is_refused(tmp_path):
    with pytest.raises(ValueError, match="monthly, one-period"):
        scxl.new(tmp_path / "new.xlsx", example="../weekly")
    assert not list(tmp_path.iterdir())


def test_an_empty_xlsx_has_settings_but_no_rows_and_no_macros(tmp_path):
    path = tmp_path / "new.xlsx"
    new_workbook(path, empty=True)
    assert_sound(path)
    assert not [name for name in parts(path) if "vba" in name or "vml" in name]
    assert b"Veldara" not in b"".join(parts(path).values())
    tables = read_tables(read_grids(path))
    assert [name for name in schema.SHEETS if tables[name].rows] == ["Settings"]
    assert all(tables[name].tab == name for name in schema.SHEETS)


def test_it_never_overwrites(tmp_path):
    path = tmp_path / "mine.xlsx"
    path.write_text("a year of work")
    with pytest.raises(InputError, match="already exists"):
        new_workbook(path)
    assert path.read_text() == "a year of work"
    assert list(tmp_path.iterdir()) == [path]
    with pytest.raises(InputError, match="must end in"):
        new_workbook(tmp_path / "mine.xls")
