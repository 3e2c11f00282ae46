"""How much a Solve asks of Excel, and what becomes of Excel's settings and the worksheet functions."""

import pytest

from scxl.app import figures, workflow
from scxl.desktop import background, link, places
from scxl.desktop.link import FAILED
from scxl.excel import jobs
from scxl.template import new_workbook
from tests.excel.office.desktop import AUTOMATIC, MANUAL, cell, profit, table
from tests.support.books import CHAIN, PUMPS

MOST_CALLS_BESIDES_PROGRESS = 45


def calls_of_a_solve(office):
    """The engine counts every way in which Python reaches it. Progress depends on time alone."""
    office.app.calls.clear()
    assert office.run("Solve") == ""
    return [call for call in office.app.calls if call != ["Job.Heartbeat"]]


def clients(number):
    names = [f"Client {n}" for n in range(number)]
    return PUMPS.replace(
        sites=[
            ["Site", "Type", "Entity"],
            *PUMPS.sheets["Sites"][1:2],
            *([name, "customer"] for name in names),
        ],
        lanes=[["From", "To", "Unit cost"], *(["Works", name, 1] for name in names)],
        demand=[["Site", "Item", "Quantity", "Price"], *([name, "Pump", 100, 10] for name in names)],
    )


def test_the_example_takes_few_calls_and_its_inputs_are_read_once(office, tmp_path):
    new_workbook(path := tmp_path / "model.xlsx")
    office.open(path)
    calls = calls_of_a_solve(office)
    assert len(calls) <= MOST_CALLS_BESIDES_PROGRESS
    assert sum("read" in call for call in calls) == 1


def test_the_calls_do_not_grow_with_the_rows(office, open_book):
    counts = []
    for number in (2, 400):
        document = open_book(clients(number), f"{number}.xlsx")
        counts.append(len(calls_of_a_solve(office)))
        assert profit(document) == pytest.approx(225 * number)
    assert counts[0] == counts[1]


def test_with_its_progress_a_search_of_five_minutes_stays_under_100_calls():
    seconds, beats = 0, 1
    while seconds < 300:
        seconds, beats = seconds + background.pause_between_beats(seconds), beats + 1
    assert beats + MOST_CALLS_BESIDES_PROGRESS < 100


def test_progress_writes_no_cell(office, tmp_path):
    new_workbook(path := tmp_path / "model.xlsm")
    document = office.open(path)
    status = document.NamedRanges["scxl_status"].ReferredCells[0, 0]
    office.press("Solve")
    document.setModified(False)
    for second in range(3):
        assert office.vba("Job.Heartbeat", office.tickets()[-1], f"Solving, {second} s") == "go"
    assert status.String.startswith("Working") and not document.isModified()


def test_stop_is_heard_between_heartbeats(office, open_book):
    open_book(PUMPS)
    office.app.engine.activate()
    office.press("Solve")
    job = jobs._find_job(office.tickets()[-1], None)
    with job.begun():
        office.app.calls.clear()
        assert not job.stop_asked
        office.press("Stop")
        assert job.stop_asked and office.app.calls == []


def test_python_restores_the_settings_when_the_vba_has_lost_its_own(office, open_book, tmp_path):
    open_book(PUMPS)

    def reset_project(name):
        if name == "values" and office.vba("Job.JobIsRunning"):
            # What is left after End in the debugger: no job, and Excel as it was being held.
            office.vba("Job.EndJob", office.tickets()[-1], "")
            office.vba("Platform.SetCalculation", MANUAL)
            office.vba("Platform.AllowInput", False)

    office.app.before_macro = reset_project
    assert "stopped waiting" in office.run("Solve")
    assert office.vba("Platform.ExcelSettings") == f"{AUTOMATIC} True False"
    assert list((tmp_path / "rescued").iterdir())


def test_python_restores_the_settings_itself_when_no_macro_runs(office, open_book, monkeypatch):
    open_book(PUMPS)
    monkeypatch.setattr(link, "_PATIENCE_SECONDS", 0)
    broken = []

    def in_the_debugger(name):
        if name == "values" or broken:
            broken.append(name)
            raise OSError("Cannot run the macro.")

    office.app.before_macro = in_the_debugger
    office.run("Solve")
    assert (office.app.calculation, office.app.enable_events, office.app.interactive) == (
        "automatic",
        True,
        True,
    )


def test_any_text_and_number_crosses_unchanged_and_on_macos_so_does_a_long_one(
    office, open_book, monkeypatch
):
    name = "Łódź \x1e\x1f\x1br 林🙂"
    document = open_book(PUMPS)
    numbers = [0.1 + 0.2, -1 / 3, 1e-7 / 3, 2.0**53 - 1, 1.7e308, 1 - 2**-53, 1024.0000000000002]
    cell(document, "Items!C1").String = name
    for row, number in enumerate(numbers, 2):
        cell(document, f"Items!C{row}").Value = number
    [items] = [grid for grid in office.grids(document) if grid.name == "Items"]
    assert [row[2] for row in items.rows] == [name, *numbers]

    monkeypatch.setattr(places, "on_mac", lambda: True)
    assert items in office.grids(document)
    with pytest.raises(link.ExcelRefused, match=name[:4] + "x" * 300):
        link.perform(office.book(document).app, (name[:4] + "x" * 300,))
    assert link.perform(office.book(document).app, ("?nothing",))[0][0].startswith(FAILED)


def test_the_add_in_takes_no_file_for_a_request_but_its_own(office, tmp_path):
    (path := tmp_path / "request").write_text("someone's work")
    assert office.vba("Exchange.PerformFile", str(path)) == ""
    assert path.read_text() == "someone's work"


def test_a_solve_on_macos_enters_its_long_formulas(office, open_book, monkeypatch):
    document = open_book(CHAIN)
    monkeypatch.setattr(places, "on_mac", lambda: True)
    assert office.run("Solve") == ""
    assert profit(document) == pytest.approx(1600)
    assert {row["State"] for row in table(document, "Plan provenance", "State")} == {"same"}


def test_on_macos_an_empty_answer_is_a_macro_that_did_not_run(office, open_book, monkeypatch):
    document, real_run, silent = open_book(PUMPS), office.app.run, []

    def run(macro, arguments):
        if "\x1ehold" in arguments[0] and not silent:
            silent.append(macro)
            return ""
        return real_run(macro, arguments)

    monkeypatch.setattr(office.app, "run", run)
    assert office.run("Solve") == ""
    assert silent and any("hold" in call for call in office.app.calls)
    assert profit(document) == pytest.approx(225)


def test_results_get_past_a_protected_view_window_and_the_add_in_waits(office, open_book, monkeypatch):
    document = open_book(PUMPS)
    monkeypatch.setattr(places, "on_windows", lambda: True)
    opened = []

    def user(name):
        if name == "hold" and not opened:
            opened.append(name)
            office.app.api.ActiveProtectedViewWindow = "an attachment"
            office.vba("Platform.PutProtectedViewInFront", True)
            for _ in range(30):
                office.vba("Job.WatchJob")
            office.vba("Platform.PutProtectedViewInFront", False)
        if office.app.api.ActiveProtectedViewWindow:
            raise OSError("Method 'Run' of object '_Application' failed")

    office.app.before_macro = user
    assert office.run("Solve") == ""
    assert opened and profit(document) == pytest.approx(225)


@pytest.fixture
def what_ifs(office, open_book, monkeypatch):
    """Cells that ask at each refresh. LibreOffice cannot call an add-in's function from a formula."""
    open_book(CHAIN)
    monkeypatch.setattr(figures, "_solved", {})
    shown, real_invoke = {}, office.app.invoke

    def invoke(book, name, *arguments):
        if name != "Exchange.Perform" or not arguments[0].endswith("refresh functions"):
            return real_invoke(book, name, *arguments)
        reply = real_invoke(book, name, *arguments)
        for address, value in (("D2", 31.0), ("D2", 32.5), ("H9", 1.0)):
            shown[address, value] = real_invoke(book, "Platform.WhatIf", "Demand", address, value)
        return reply + real_invoke(book, "Answers.OpenQuestions")

    monkeypatch.setattr(office.app, "invoke", invoke)
    return shown


def test_the_job_solves_the_what_ifs_after_the_plan(office, what_ifs):
    assert office.run("Solve") == ""
    # Retail keeps 65% of 100 × the rise from 30.
    assert [what_ifs["D2", 31.0], what_ifs["D2", 32.5]] == pytest.approx([1665, 1762.5])
    assert what_ifs["H9", 1.0] == "#VALUE! Demand!H9 is not a cell of an input table."
    assert "what-if" not in office.app.status


def test_stop_keeps_the_what_ifs_that_are_done_and_gives_no_figure_for_the_rest(
    office, what_ifs, monkeypatch
):
    real_solve, solves = workflow.solve_inputs, []

    def solve(inputs, grids, *, stop, **options):
        solves.append(inputs)
        if len(solves) == 3:
            assert stop.wait(120), "Stop never reached the what-if"
        return real_solve(inputs, grids, stop=stop, **options)

    monkeypatch.setattr(workflow, "solve_inputs", solve)
    office.app.before_macro = lambda _: (
        len(solves) == 3 and "what-if 2 of 3" in office.app.status and office.press("Stop")
    )
    office.run("Solve")
    assert what_ifs["D2", 31.0] == pytest.approx(1665)
    assert what_ifs["D2", 32.5].startswith("#N/A")
    assert office.app.status.endswith("2 what-ifs not solved.")
