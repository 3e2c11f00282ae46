"""`scxl doctor --excel`: drives the user's Excel through the checklist in docs/excel.md, and reports.

It works on a workbook of its own, made by New model and closed unsaved. addin/Rehearsal.bas does the
clicking and typing, and keeps the messages that the user would have seen.
"""

from __future__ import annotations

import datetime
import os
import platform
import subprocess
import sys
import time
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from importlib import metadata
from pathlib import Path

import xlwings as xw

import scxl
from scxl.app import workflow
from scxl.desktop import link, open_workbook, places
from scxl.desktop.doctor import Finding
from scxl.desktop.read import field_value, read_grids
from scxl.desktop.write import free_path
from scxl.domain.cells import Grid, Unreadable
from scxl.domain.problems import ScxlError
from scxl.files import read_workbook as files
from scxl.inputs.saved_plan import previous_summary
from scxl.reading.tables import read_tables
from scxl.report.layout import OLD_MARK, ResultSheet
from scxl.template import new_workbook

_SECONDS_FOR_A_JOB = 300
_SECONDS_FOR_A_START = 90
_PAUSE_SECONDS = 0.5
_SEND_IT = "Give the report to whoever gave you scxl."
_FOR_THE_EYE = """
Only a person can check these. Add what you see:
- The ribbon has a tab named scxl, and Excel started with no error.
- No console window appeared, and the status bar showed progress.
- The charts of Plan summary look right, with readable axes, and Print preview shows one page.
- A Solve during which you start typing in a cell waits until you press Esc.
- Upgrade, on a format-1 workbook with a column of your own called Period on Demand, asks before it saves.
"""


class _Mismatch(Exception):
    """Excel did something other than what the checklist expects."""


def rehearse(earlier: Sequence[Finding], tell: Callable[[str], None]) -> tuple[list[Finding], Path]:
    """Returns all the findings, and the report. Each new one is told as it comes."""
    findings = list(earlier)
    tell("Testing in Excel, on a workbook of its own. Leave Excel alone until this ends.")
    try:
        for finding in _findings():
            findings.append(finding)
            tell(str(finding))
    except Exception as failure:
        findings.append(Finding(f"The test could not go on: {_described(failure)}", _SEND_IT))
        tell(str(findings[-1]))
    return findings, _write_report(findings)


def _findings() -> Iterator[Finding]:
    link.disarm_xlwings()
    with link.exchange_folder() as folder, _excel(folder) as app:
        try:
            _until(partial(_addin_answers, app), "the add-in to answer", _SECONDS_FOR_A_START / 3)
        except _Mismatch:
            yield Finding(
                "The add-in does not answer in Excel.",
                "Close any dialog there. Otherwise quit Excel and start it again, and see whether "
                "File > Options > Trust Center or a policy turns macros off.",
            )
            return
        trial = _Trial(app, folder)
        if trial.do("running"):
            trial.do("close")
            raise ScxlError("scxl is working on something else in this Excel.")
        try:
            yield Finding(f"The add-in answers in {trial.do('version')}.")
            for claim, check, is_needed in _CHECKS:
                started = time.monotonic()
                try:
                    remark = check(trial) or f"{time.monotonic() - started:.0f} s"
                    yield Finding(f"{claim} ({remark}).")
                except Exception as failure:
                    yield Finding(f'The step "{claim}" failed. {_described(failure)}', _SEND_IT)
                    if is_needed:
                        return
                    trial.settle()
        finally:
            with suppress(Exception):
                trial.settle()
            trial.do("close")


@contextmanager
def _excel(folder: Path) -> Iterator[xw.App]:
    """The Excel that is running, or one started as a user starts it: automation would load no add-in."""
    if apps := open_workbook.running_excels():
        yield apps[0]
        return
    new_workbook(path := folder / "scxl test.xlsx", empty=True)
    if sys.platform == "win32":
        os.startfile(path)
    else:
        subprocess.run(["/usr/bin/open", "-a", "Microsoft Excel", path], check=True)
    _until(lambda: bool(open_workbook.running_excels()), "Excel to start", _SECONDS_FOR_A_START)
    app = open_workbook.running_excels()[0]
    try:
        yield app
    finally:
        with suppress(Exception), link.without_retrying():
            app.books[path.name].close()


def _addin_answers(app: xw.App) -> bool:
    return open_workbook.OpenWorkbook(app, "").has_addin()


def _until(condition: Callable[[], bool], what: str, seconds: float = _SECONDS_FOR_A_JOB) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise _Mismatch(f"Gave up waiting for {what}.")
        time.sleep(_PAUSE_SECONDS)


def _expect(what: str, found: object, expected: object) -> None:
    if found != expected:
        raise _Mismatch(f"{what} is {found!r}, not {expected!r}.")


def _described(failure: Exception) -> str:
    return str(failure) if isinstance(failure, _Mismatch | ScxlError) else f"{failure!r}."


class _Trial:
    """The throwaway workbook, and what the command line makes of the same example."""

    def __init__(self, app: xw.App, folder: Path) -> None:
        self.app, self.folder, self.name = app, folder, ""
        self.settings = self._perform(("settings",))
        new_workbook(path := folder / "example.xlsx")
        grids = files.read_grids(path)
        self.known = workflow.solve(grids)
        self.quantity = read_tables(grids)["Demand"].rows[0].cell("Quantity")

    def _perform(self, *steps: link.Step) -> list[list[str]]:
        return open_workbook.when_free(lambda: link.perform(self.app, *steps), _SECONDS_FOR_A_JOB)

    def do(self, action: str, sheet: str = "", address: str = "", content: str = "") -> str:
        return " ".join(self._perform(("rehearse", action, sheet, address, content))[0]).strip()

    def press(self, *buttons: str, target: str = "") -> None:
        """In one call, so that no job can end between two of them."""
        self._perform(*(("rehearse", "press", "", f"scxl{button}", target) for button in buttons))

    def finish(self) -> str:
        """Waits for the job. Returns what the user would have been told."""
        _until(lambda: not self.do("running"), "the job to end")
        return self.do("messages")

    def run(self, button: str) -> None:
        self.press(button)
        _expect("The message", self.finish(), "")

    def settle(self) -> None:
        if self.do("running"):
            self.press("Stop")
        self.finish()

    def value(self, sheet: str, address: str) -> object:
        return field_value(self.do("value", sheet, address))

    def grids(self) -> list[Grid]:
        return read_grids(self._perform, self.name)

    def layout(self, name: str) -> ResultSheet:
        return next(sheet for sheet in self.known.sheets if sheet.name == name)

    def expect_profit(self, what: str, found: object) -> None:
        assert self.known.accounts and self.known.inputs
        profit = self.known.accounts.profit_after_tax
        if not isinstance(found, float) or abs(found - profit) > self.known.inputs.settings.gap * abs(profit):
            raise _Mismatch(f"{what} is {found!r}, but the command line's profit is {profit:,.2f}.")

    def settings_now(self) -> list[list[str]]:
        return self._perform(("settings",))


def _new_model(trial: _Trial) -> None:
    trial.name = trial.do("new")


def _solve(trial: _Trial) -> None:
    trial.run("Solve")
    grids = trial.grids()
    summary = previous_summary(grids)
    _expect("The status", summary.get("Status"), "optimal")
    trial.expect_profit("The profit", summary.get("Profit after tax"))
    _expect("The plan", workflow.check(grids).plan_state, "current")
    errors = [
        grid.name for grid in grids for row in grid.rows for cell in row if isinstance(cell, Unreadable)
    ]
    _expect("The list of sheets with error values", sorted(set(errors)), [])


def _summary_page(trial: _Trial) -> None:
    layout = trial.layout("Plan summary")
    _expect("The sheet in front", trial.do("front"), layout.name)
    drawn = f"{len(layout.charts)} {len(layout.pictures)}"
    _expect("The number of charts and of pictures", trial.do("graphics", layout.name), drawn)
    _expect("The number of pages across and down", trial.do("pages", layout.name), "1 1")


def _bad_input(trial: _Trial) -> None:
    cell, table = trial.quantity, trial.layout("Plan problems").table
    good = trial.do("formula", cell.sheet, cell.address)
    trial.do("enter", cell.sheet, cell.address, "abc")
    try:
        trial.run("Solve")
    finally:
        trial.do("enter", cell.sheet, cell.address, good)
    formula = trial.do("formula", "Plan problems", f"C{(table.first_row if table else 4) + 1}")
    if "HYPERLINK" not in formula or f"{cell.sheet}'!{cell.address}" not in formula:
        raise _Mismatch(f"The first problem has {formula!r} for a link to {cell}.")
    _expect("The title of Plan flows", trial.value("Plan flows", "A1"), f"{OLD_MARK}Plan flows")


def _second_click_and_stop(trial: _Trial) -> None:
    trial.press("Scenarios", "Solve", "Stop")
    _expect("The message", trial.finish(), "scxl is still working. Wait for it to finish, or click Stop.")
    trial.run("Scenarios")
    _expect("The title", trial.value("Plan scenarios", "A1"), "Plan scenarios")


def _filtered(trial: _Trial) -> None:
    table = trial.layout("Plan flows").table
    assert table
    first = f"A{table.first_row + 1}"
    trial.do("filter", "Plan flows", f"A{table.first_row}:A{table.last_row}", "no such site")
    _expect("Whether the filter hid a row", trial.do("hidden", "Plan flows", first), "1")
    trial.run("Solve")
    _expect("Whether the row is still hidden", trial.do("hidden", "Plan flows", first), "")


def _protected(trial: _Trial) -> None:
    trial.do("protect", "Plan flows")
    try:
        trial.press("Solve")
        message = trial.finish()
    finally:
        trial.do("unprotect", "Plan flows")
    path = Path(message.partition("they are in ")[2].partition("\n")[0])
    if not path.is_file():
        raise _Mismatch(f"The message names no file: {message!r}.")
    try:
        trial.expect_profit("Its profit", previous_summary(files.read_grids(path)).get("Profit after tax"))
        trial.do("open", content=str(path))
    finally:
        path.unlink()


def _functions(trial: _Trial) -> str | None:
    if not places.on_windows():
        return "not tested: they are for Windows only"
    trial.do("enter", "Start", "Z1", "=SCXL_PROFIT()")
    trial.do("enter", "Start", "Z2", "=SCXL_CHECK()")
    trial.expect_profit(f"With {trial.value('Start', 'Z2')!r}, SCXL_PROFIT()", trial.value("Start", "Z1"))
    cell = f"{trial.quantity.sheet}!{trial.quantity.address}"
    trial.do("enter", "Start", "Z3", f"=SCXL_WHATIF({cell},{cell})")
    trial.run("Solve")
    trial.expect_profit("SCXL_WHATIF of no change", trial.value("Start", "Z3"))
    return None


def _share(trial: _Trial) -> None:
    trial.press("Share", target=str(path := trial.folder / "shared.xlsx"))
    message = trial.finish()
    if not path.is_file():
        raise _Mismatch(f"There is no copy: {message!r}.")
    with zipfile.ZipFile(path) as copy:
        _expect("Its list of macro parts", [name for name in copy.namelist() if "vba" in name.lower()], [])
    trial.expect_profit("Its profit", previous_summary(files.read_grids(path)).get("Profit after tax"))
    trial.do("open", content=str(path))


def _roll(trial: _Trial) -> None:
    trial.press("Roll", target=str(trial.folder / "rolled"))
    message = trial.finish()
    if (path := next(trial.folder.glob("rolled.*"), None)) is None:
        raise _Mismatch(f"There is no copy: {message!r}.")
    check = workflow.check(files.read_grids(path))
    _expect("Whether it has errors, and its plan", (check.has_errors, check.plan_state), (False, "changed"))
    trial.do("open", content=str(path))


def _upgrade(trial: _Trial) -> None:
    trial.press("Upgrade", target=str(trial.folder / "upgraded"))
    if "already" not in (message := trial.finish()):
        raise _Mismatch(f"The message is {message!r}.")


def _input_sheets(trial: _Trial) -> None:
    assert trial.known.inputs
    # The example uses every sheet, so the smallest is emptied.
    optional = (each for each in trial.known.inputs.tables.values() if each.tab and not each.schema.required)
    table = min(optional, key=lambda each: len(each.rows) * len(each.positions))
    for cell in {row.cell(name) for row in table.rows for name in row.columns}:
        trial.do("enter", cell.sheet, cell.address, "")
    unused = table.tab
    for button, visible in (("ShowAll", "1"), ("HideUnused", ""), ("ShowAll", "1")):
        trial.run(button)
        _expect(f"After {button}, whether {unused} shows", trial.do("visible", unused), visible)


def _settings(trial: _Trial) -> None:
    _expect("Calculation and events", trial.settings_now(), trial.settings)


# What should be so, how to see it, and whether the rest depend on it.
_CHECKS: list[tuple[str, Callable[[_Trial], str | None], bool]] = [
    ("New model opens the example", _new_model, True),
    ("Solve writes an optimal plan, with the command line's profit", _solve, True),
    ("Plan summary opens, with its charts and picture, set to print on one page", _summary_page, False),
    ("A bad input is linked in Plan problems, and the old plan is marked", _bad_input, False),
    (
        "A second click is refused, Stop is taken, and Scenarios writes its sheet",
        _second_click_and_stop,
        False,
    ),
    ("A filtered result sheet is rewritten whole", _filtered, False),
    ("With a protected result sheet, the results go to a file that opens", _protected, False),
    ("The worksheet functions agree with the plan", _functions, False),
    ("Share makes a copy with no macros that opens", _share, False),
    ("Roll forward makes a copy that opens, with its results out of date", _roll, False),
    ("Upgrade finds nothing to do", _upgrade, False),
    ("Unused input sheets are hidden, and shown again", _input_sheets, False),
    ("Excel's settings are as they were", _settings, False),
]


def _write_report(findings: Sequence[Finding]) -> Path:
    now = datetime.datetime.now()
    lines = [
        f"scxl {scxl.__version__}, xlwings {metadata.version('xlwings')}, Python {platform.python_version()}",
        f"{platform.platform()}, {now:%Y-%m-%d %H:%M}",
        "",
        *map(str, findings),
        _FOR_THE_EYE,
    ]
    folder = places.rescue_folder()
    folder.mkdir(exist_ok=True)
    path = free_path(folder / f"scxl doctor {now:%Y-%m-%d %H.%M}.txt")
    # The home folder has the user's name in it.
    path.write_text("\n".join(lines).replace(str(Path.home()), "~"), "utf-8")
    return path
