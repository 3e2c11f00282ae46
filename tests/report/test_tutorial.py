"""Follows docs/tutorial.md, with its own commands and edits, and checks every figure in bold."""

import re

import openpyxl
import pytest

from scxl.commands.cli import main
from scxl.domain.cells import Cell
from scxl.files.cell_edits import with_cells
from scxl.files.save import read_original
from tests.support.paths import REPO

PAGE = (REPO / "docs" / "tutorial.md").read_text(encoding="utf-8")
STEP = re.compile(r"^    scxl (.+)$|^Change `(.+)!([A-Z])(\d+)` from ([\d,]+) to ([\d,]+)\.$", re.MULTILINE)


def number(text):
    return float(text.replace(",", ""))


def read(path):
    """The rows of each result sheet, as dicts."""
    tables = {}
    for sheet in openpyxl.load_workbook(path, data_only=True):
        header, *rows = [*sheet.iter_rows(min_row=4, values_only=True), ()]
        end = next(index for index, row in enumerate(rows) if not any(row))
        tables[sheet.title] = [dict(zip(header, row, strict=True)) for row in rows[:end]]
    return tables


def look_up(table, column, **where):
    (row,) = [row for row in table if all(row[key] == value for key, value in where.items())]
    return row[column]


def edit(path, sheet, letter, row, old, new):
    assert openpyxl.load_workbook(path)[sheet][f"{letter}{row}"].value == number(old)
    changes = {Cell(sheet, int(row), ord(letter) - ord("A") + 1): number(new)}
    path.write_bytes(with_cells(read_original(path), changes).data)


def test_the_tutorials_figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    book, solves = tmp_path / "coffee.xlsx", []
    for command, *change in STEP.findall(PAGE):
        if not command:
            edit(book, *change)
        elif command.startswith("solve"):
            # A tight gap, so that no figure rounds the other way.
            assert main([*command.split(), "--gap", "1e-6"]) == 0
            solves.append(read(book))
        else:
            assert main(command.split()) == 0

    first, second, _ = solves
    as_it_is, free, leased = (look_up(s["Plan summary"], "Value", Measure="Profit after tax") for s in solves)
    room = {"Description": "Storage at Kassel DC", "Period": "Sep 2027"}
    stock = {"By": "total", "Name": "All items", "Measure": "Closing stock"}
    short = {"Site": "Lindauer Märkte", "Item": "Capsules", "Period": "Dec 2027"}
    assert [number(figure) for figure in re.findall(r"\*\*([\d,.]+)\*\*", PAGE)] == pytest.approx(
        [
            round(as_it_is, -3),
            round(look_up(first["Plan comparison"], "Change", Measure="Profit after tax"), -3),
            look_up(first["Plan calendar"], "Sep 2027", **stock),
            look_up(first["Plan sales"], "Shortage", **short),
            round(look_up(first["Plan limits"], "Marginal profit", **room), 2),
            round(free, -3),
            round(free - as_it_is, -3),
            look_up(second["Plan calendar"], "Sep 2027", **stock),
            look_up(second["Plan sales"], "Shortage", **short),
            round(leased, -3),
            round(leased - as_it_is, -3),
            round((free - as_it_is) / (1 - 0.30) / 12, -2),
        ],
        abs=1e-3,
    )
    shared = str(list(openpyxl.load_workbook(tmp_path / "kassel.xlsx")["Plan summary"].values))
    assert f"This plan earns {leased:,.0f}" in shared
