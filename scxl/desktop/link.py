"""Talking to the add-in's VBA in a running Excel, which may be busy, or gone, at any moment.

A call from outside Excel is slow, so the work goes in requests of many steps. addin/Exchange.bas takes them.
"""

from __future__ import annotations

import atexit
import re
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import xlwings as xw

from scxl.desktop import addin, places
from scxl.domain.problems import ScxlError

T = TypeVar("T")
# A name and its arguments. If the name begins with "?", a failure is the answer, and the request goes on.
Step = Sequence[str | float]
Perform = Callable[..., list[list[str]]]

FAILED = "#failed: "
_LOST = "#lost: "
_RECORD, _FIELD, _ESCAPE = "\x1e", "\x1f", "\x1b"
_ESCAPED = {_ESCAPE: f"{_ESCAPE}e", _RECORD: f"{_ESCAPE}r", _FIELD: f"{_ESCAPE}f"}
_ESCAPING = str.maketrans(_ESCAPED)
_PLAIN = {escaped: plain for plain, escaped in _ESCAPED.items()}
_MANUAL, _SEMIAUTOMATIC = "-4135", "2"
_ATTEMPTS = 3
_PAUSE_SECONDS = 0.3
# A user may leave a cell in edit mode and go to lunch. After this long the results go to a file.
_PATIENCE_SECONDS = 15 * 60


class ExcelRefused(ScxlError):
    """Excel could not do what it was asked."""


class ExcelLost(ScxlError):
    """The job's workbook can no longer be reached."""


class OtherVersion(ScxlError):
    """The add-in was built by another scxl, so its steps are not those of this one."""


def disarm_xlwings() -> None:
    """At exit xlwings kills any Excel with no window (Windows), or runs a macro named CleanUp (macOS)."""
    for engine in ("xlwings._xlwindows", "xlwings._xlmac"):
        if engine in sys.modules:
            atexit.unregister(sys.modules[engine].cleanup)


@contextmanager
def without_retrying() -> Iterator[None]:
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


@contextmanager
def exchange_folder() -> Iterator[Path]:
    """A temporary folder that Excel can use too."""
    try:
        folder = tempfile.TemporaryDirectory(
            "", "scxl-", places.exchange_folder(), ignore_cleanup_errors=True
        )
    except PermissionError as failure:
        cure = places.cure_for_denial() if places.on_mac() else "Check the temporary folder."
        raise ScxlError(f"Cannot write {failure.filename}. {cure}") from failure
    with folder as path:
        yield Path(path)


def call(app: xw.App, macro: str, *arguments: str) -> str:
    """Run a function of the add-in. None of them answers "", which is how macOS says that it did not run."""
    with without_retrying():
        answer = app.macro(f"'{places.ADDIN_NAME}'!{macro}")(*arguments)
    if not answer or not isinstance(answer, str):
        raise RuntimeError(f"The macro {macro} did not run")
    return _unless_failed(answer)


def require_this_version(app: xw.App) -> None:
    if call(app, "Job.JobDetail", "build") != addin.current_build():
        raise OtherVersion(
            "scxl has changed since this add-in was installed. Close Excel and install scxl again: "
            "run its setup program, or in a terminal: scxl install"
        )


def perform(app: xw.App, *steps: Step) -> list[list[str]]:
    """Take the steps in one call. Returns the fields of each answer."""
    request = _RECORD.join(_FIELD.join(map(_as_field, step)) for step in steps)
    reply = _through_file(app, request) if places.on_mac() else call(app, "Exchange.Perform", request)
    answers = [record.split(_FIELD) for record in reply.split(_RECORD)[1:]]
    if _ESCAPE in reply:
        return [[re.sub(f"{_ESCAPE}.", lambda m: _PLAIN[m[0]], field) for field in each] for each in answers]
    return answers


def _through_file(app: xw.App, request: str) -> str:
    """AppleScript may drop a text of more than 255 characters."""
    with exchange_folder() as folder:
        path = folder / "request"
        path.write_bytes(request.encode("utf-16-le", "surrogatepass"))
        call(app, "Exchange.PerformFile", str(path))
        return _unless_failed(path.read_bytes().decode("utf-16-le", "surrogatepass"))


def _as_field(value: str | float) -> str:
    if isinstance(value, str):
        return value if value.isprintable() else value.translate(_ESCAPING)
    if isinstance(value, bool):
        return "1" if value else ""
    return repr(float(value)).upper()


def _unless_failed(answer: str) -> str:
    for mark, failure in ((FAILED, ExcelRefused), (_LOST, ExcelLost)):
        if answer.startswith(mark):
            raise failure(answer.removeprefix(mark))
    return answer


def protected_view_in_front(app: xw.App) -> bool:
    return places.on_windows() and app.api.ActiveProtectedViewWindow is not None


def leave_protected_view(app: xw.App, book_name: str = "") -> None:
    """No macro runs while a Protected View window is in front, so put a workbook before it."""
    with suppress(Exception), without_retrying():
        if protected_view_in_front(app):
            books = {book.name: book for book in app.books}
            for book in [books[book_name]] if book_name in books else books.values():
                with suppress(Exception):  # a hidden one cannot be activated
                    book.api.Activate()
                    return


class Job:
    """One click's work, which the VBA module Job knows by its ticket."""

    def __init__(self, app: xw.App, ticket: str, stop: threading.Event | None = None) -> None:
        self.app, self.ticket = app, ticket
        self.action = self.target = self.scenario = self.book_name = ""
        self.status = "Starting..."
        self.started = time.monotonic()
        self.rescued: Path | None = None  # where results went that the workbook could not take
        self._process = app.pid
        self._stop_flag: Path | None = None
        self._stop = stop or threading.Event()

    @contextmanager
    def begun(self) -> Iterator[None]:
        """Learns what was asked, and tells the add-in where to signal Stop."""
        self.patiently(lambda: require_this_version(self.app))
        with exchange_folder() as folder:
            self._stop_flag = folder / "stop"
            [[self.action, self.target, self.scenario, self.book_name]] = self.perform(
                ("details", str(self._stop_flag))
            )
            yield

    @property
    def stop_asked(self) -> bool:
        return self._stop.is_set() or bool(self._stop_flag and self._stop_flag.exists())

    def perform(self, *steps: Step) -> list[list[str]]:
        """Steps that are safe to repeat, on the workbook that was active at the click, whatever its name."""
        opening = ("job", self.ticket), ("status", self.ticket, self.status)
        return self.patiently(lambda: perform(self.app, *opening, *steps))[len(opening) :]

    def beat(self, status: str | None = None) -> bool:
        """Show the status and that Python is alive. False while Excel is busy, as in edit mode."""
        self.status = status or self.status
        shown = f"Stopping... {self.status}" if self.stop_asked and status else self.status
        try:
            answer = call(self.app, "Job.Heartbeat", self.ticket, shown[:255])
        except Exception:
            # The errors for "busy" differ by platform and version, so ask whether Excel is still there.
            if self._process not in self.app.engine.apps.keys():  # noqa: SIM118 (not a dict)
                raise ExcelLost("Excel was closed.") from None
            return False
        if answer == "dismissed":
            raise ExcelLost("Excel stopped waiting for the results.")
        if answer == "stop":
            self._stop.set()
        return True

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not self.beat():
            if time.monotonic() > deadline:
                raise ExcelLost("Excel did not answer: a cell was being edited, or a dialog was open.")
            leave_protected_view(self.app, self.book_name)
            time.sleep(_PAUSE_SECONDS)

    def patiently(self, step: Callable[[], T]) -> T:
        """If Excel is busy, wait for the user and try again."""
        for _ in range(_ATTEMPTS - 1):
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
        """No typing, events or recalculation meanwhile. If either side dies, the other one lets go."""
        [settings] = self.perform(("settings",))
        try:
            self.perform(("hold", *settings))
            yield
        finally:
            self._release(*settings)

    def _release(self, calculation: str, events: str) -> None:
        """It names no job, because an add-in that was reset has forgotten it, and may run no macro at all."""
        try:
            self.patiently(lambda: perform(self.app, ("release", calculation, events)))
        except Exception:
            mode = {_MANUAL: "manual", _SEMIAUTOMATIC: "semiautomatic"}.get(calculation, "automatic")
            settings = {"interactive": True, "enable_events": bool(events), "calculation": mode}
            for name, value in (settings | {"screen_updating": True}).items():
                with suppress(Exception), without_retrying():
                    setattr(self.app, name, value)

    def end(self, status: str, message: str = "") -> bool:
        """Free the buttons, and show the message if there is one. False if Excel cannot be told."""

        def tell() -> object:
            # The macro is all that an add-in of another version understands, but takes only short texts.
            if self.action:
                return perform(self.app, ("end", self.ticket, status, message))
            return call(self.app, "Job.EndJob", self.ticket, status, *([message[:255]] if message else []))

        try:
            self.patiently(tell)
        except Exception:
            return False
        return True
