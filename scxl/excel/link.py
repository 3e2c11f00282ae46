"""Talking to the add-in's VBA in a running Excel, which may be busy, or gone, at any moment."""

from __future__ import annotations

import atexit
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import xlwings as xw

from scxl.excel.places import ADDIN_NAME
from scxl.problems import ScxlError

T = TypeVar("T")

_FAILED = "#failed: "
_ATTEMPTS = 3
_PAUSE_SECONDS = 0.3
# A user may leave a cell in edit mode and go to lunch. After this long the results go to a file.
_PATIENCE_SECONDS = 15 * 60


class ExcelRefused(ScxlError):
    """Excel could not do what it was asked."""


class ExcelLost(ScxlError):
    """The job's workbook can no longer be reached."""


def disarm_xlwings() -> None:
    """At exit xlwings kills any Excel with no window (Windows), or runs a macro named CleanUp (macOS)."""
    for engine in ("xlwings._xlwindows", "xlwings._xlmac"):
        if engine in sys.modules:
            atexit.unregister(sys.modules[engine].cleanup)


@contextmanager
def _without_retrying() -> Iterator[None]:
    """On Windows xlwings repeats a rejected call with no pause, which would take a core from the search."""
    windows: Any = sys.modules.get("xlwings._xlwindows")
    if windows is None:
        yield
        return
    attempts, windows.N_COM_ATTEMPTS = windows.N_COM_ATTEMPTS, 1
    try:
        yield
    finally:
        windows.N_COM_ATTEMPTS = attempts


def call(app: xw.App, macro: str, *arguments: str | float) -> Any:
    """Run a function of the add-in. Only plain values go there and back, as macOS allows no more."""
    answer = app.macro(f"'{ADDIN_NAME}'!{macro}")(*arguments)
    if answer is None:
        raise RuntimeError(f"The macro {macro} did not run")
    if isinstance(answer, str) and answer.startswith(_FAILED):
        raise ExcelRefused(answer.removeprefix(_FAILED))
    return answer


class Job:
    """One click's work, which the VBA module Job knows by its ticket."""

    def __init__(self, app: xw.App, ticket: str) -> None:
        self.app, self.ticket = app, ticket
        self.status = "Starting..."
        self.stop_asked = False
        self._process = app.pid

    def call(self, macro: str, *arguments: str | float) -> Any:
        return call(self.app, macro, *arguments)

    def detail(self, name: str) -> str:
        return str(self.patiently(lambda: self.call("Job.JobDetail", name)))

    def book(self) -> xw.Book:
        """The workbook that was active at the click, whatever its name is by now."""
        try:
            return self.app.books[self.call("Job.JobDetail", "book")]
        except ExcelRefused:
            raise ExcelLost("The workbook was closed.") from None

    def beat(self, status: str | None = None) -> bool:
        """Show the status and learn of a click on Stop. False while Excel is busy, as in edit mode."""
        self.status = status or self.status
        shown = f"Stopping... {self.status}" if self.stop_asked and status else self.status
        try:
            with _without_retrying():
                answer = self.call("Job.Heartbeat", self.ticket, shown)
        except Exception:
            # The errors for "busy" differ by platform and version, so ask whether Excel is still there.
            if self._process not in self.app.engine.apps.keys():  # noqa: SIM118 (not a dict)
                raise ExcelLost("Excel was closed.") from None
            return False
        if answer == "dismissed":
            raise ExcelLost("Excel stopped waiting for the results.")
        self.stop_asked = answer == "stop"
        return True

    def wait_until_ready(self, seconds: float = _PATIENCE_SECONDS) -> None:
        deadline = time.monotonic() + seconds
        while not self.beat():
            if time.monotonic() > deadline:
                raise ExcelLost("Excel did not answer: a cell was being edited, or a dialog was open.")
            time.sleep(_PAUSE_SECONDS)

    def patiently(self, step: Callable[[], T]) -> T:
        """Do a step that is safe to repeat. If the user interrupts it, wait for them and begin it again."""
        for _ in range(_ATTEMPTS - 1):
            self.wait_until_ready()
            try:
                return step()
            except ScxlError:
                raise
            except Exception:
                time.sleep(_PAUSE_SECONDS)
        self.wait_until_ready()
        return step()

    @contextmanager
    def holding_excel(self) -> Iterator[None]:
        """No typing, events or recalculation meanwhile. If Python dies, the add-in itself lets go."""
        try:
            self.patiently(lambda: self.call("Job.HoldExcel"))
            yield
        finally:
            with suppress(ExcelLost):
                self.patiently(lambda: self.call("Job.ReleaseExcel"))

    def end(self, status: str, message: str = "") -> bool:
        """Free the buttons, and show the message if there is one. False if Excel cannot be told."""
        with suppress(ExcelLost):
            self.wait_until_ready()
        try:
            with _without_retrying():
                self.call("Job.EndJob", self.ticket, status, *([message] if message else []))
        except Exception:
            return False
        return True
