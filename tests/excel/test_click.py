"""The whole way: a mouse click on the shipped template, its VBA, the add-in's VBA, a new Python, the plan."""

import shutil

import pytest

from scxl.domain.cells import Cell
from scxl.files.read_workbook import read_grids
from scxl.inputs.build import build_inputs
from scxl.reading.tables import read_tables
from scxl.scenarios.edited_cells import edited
from tests.excel.office.connection import wait_for
from tests.excel.office.desktop import cell, start_office, summary
from tests.support.paths import TEMPLATE
from tests.support.reference.solve import solve_reference


def test_a_click_on_solve_puts_the_plan_for_an_unsaved_edit_in_the_open_workbook(tmp_path):
    grids = read_grids(TEMPLATE)
    demand = read_tables(grids)["Demand"]
    place = Cell(demand.tab, demand.rows[0].number, demand.positions["Price"])
    new_price = demand.values["Price"][0] + 3
    inputs = build_inputs(read_tables(edited(grids, {place: new_price})))
    known = solve_reference(inputs.network, gap=1e-5, time_limit=600)
    assert known.status == "optimal"
    # The edit is worth far more than the gap, so the plan of the file on disk cannot pass.
    assert demand.values["Quantity"][0] > 10 * inputs.settings.gap * known.profit

    folder = tmp_path / "José's plans & more"
    folder.mkdir()
    path = shutil.copy(TEMPLATE, folder / "plan $(2027).xlsm")
    (folder / "scxl.py").write_text("raise SystemExit('a file beside the workbook was imported')")
    with start_office(folder, on_screen=True) as office:
        office.load_addin()
        office.start_python_on_click(tmp_path)
        document = office.open(path)
        cell(document, str(place)).Value = new_price
        office.click(document, "Start", until=office.tickets)
        wait_for(lambda: not office.vba("Job.JobIsRunning"), "the plan")

        assert office.messages() == ""
        measures = summary(document)
        assert measures["Status"] == "optimal"
        assert measures["Profit after tax"] == pytest.approx(known.profit, rel=inputs.settings.gap + 1e-5)
        assert document.CurrentController.ActiveSheet.Name == "Plan summary"
        assert document.NamedRanges["scxl_status"].ReferredCells[0, 0].String.startswith("Optimal plan")
        assert document.Sheets["Plan summary"].Charts.Count >= 2
    assert path.read_bytes() == TEMPLATE.read_bytes()
