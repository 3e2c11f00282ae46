"""Finding a workbook that is open in Excel, from a Python that the user has started."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import xlwings as xw

from scxl.desktop import link, onedrive, places
from scxl.desktop.write import free_path
from scxl.domain.problems import ScxlError, refusal
from scxl.files.disk import same_file

T = TypeVar("T")

_NONE_OPEN = "No workbook is open in Excel. Open yours, and try again."
_PAUSE_SECONDS = 0.5
_MACROS_OFF = 3  # msoAutomationSecurityForceDisable


@dataclass(frozen=True, slots=True)
class OpenWorkbook:
    app: xw.App
    name: str

    def has_addin(self) -> bool:
        """False if macros are blocked, or the add-in is not there. Raises if it is of another version."""
        try:
            # Asked for a macro of a file that is not open, Excel would open any file of that name nearby.
            # AppleScript may not count add-ins among the workbooks.
            if not places.on_mac():
                with link.without_retrying():
                    self.app.books[places.ADDIN_NAME].name  # noqa: B018
            link.require_this_version(self.app)
        except link.OtherVersion:
            raise
        except Exception:
            return False
        return True

    @contextmanager
    def saved_copy(self) -> Iterator[Path]:
        """The workbook as it is now, in a temporary file. It takes no macro."""
        if places.on_mac():
            raise ScxlError(
                "On macOS this needs the add-in. Save and close the workbook, and solve its file."
            )
        with place_for_copy(self.name) as copy:
            if when_free(lambda: self.app.calculation) == "manual":
                when_free(self.app.calculate)
            when_free(lambda: self.app.books[self.name].api.SaveCopyAs(str(copy)))
            yield copy

    def place_for_results(self, suffix: str) -> Path:
        """A new file beside the workbook, if that is on this computer."""
        name = f"{Path(self.name).stem} (solved){suffix}"
        if (path := self._beside(name)) is None:
            path = places.rescue_folder() / name
            path.parent.mkdir(exist_ok=True)
        return free_path(path)

    def refuse_as_target(self, out: Path) -> None:
        """What is solved is a copy, to which the workbook's own file would look like another model."""
        if (own := self._beside(self.name)) and same_file(own, out):
            raise refusal(
                f"--out names {self.name} itself, which is open in Excel. Choose another name, or omit --out."
            )

    def _beside(self, name: str) -> Path | None:
        """None if the workbook was never saved, or is not on this computer."""
        if not (folder := when_free(lambda: self.app.books[self.name].api.Path)):
            return None
        return onedrive.local_path(f"{folder}/{name}") if "://" in folder else Path(folder, name)

    def show(self, path: Path) -> bool:
        """Opens the file in the same Excel, with its macros off: from outside, Excel would not ask."""
        with suppress(Exception), link.without_retrying():
            level, self.app.api.AutomationSecurity = self.app.api.AutomationSecurity, _MACROS_OFF
            try:
                self.app.books.open(str(path.absolute()))
            finally:
                self.app.api.AutomationSecurity = level
            return True
        return False


@contextmanager
def place_for_copy(book_name: str) -> Iterator[Path]:
    # A workbook that was never saved has no extension.
    suffix = Path(book_name).suffix.lower() or ".xlsx"
    if suffix not in (".xlsx", ".xlsm"):
        raise ScxlError(f"Save {book_name} as an .xlsx or .xlsm workbook first.")
    with link.exchange_folder() as folder:
        yield folder / Path(book_name).with_suffix(suffix).name


def find(name: str | None = None) -> OpenWorkbook:
    """The workbook of that name in any running Excel, or else the one in front."""
    link.disarm_xlwings()
    apps = running_excels()
    if not apps:
        raise refusal(_NONE_OPEN)
    return when_free(lambda: _named(apps, name) if name else _in_front(apps[0]))


def running_excels() -> list[xw.App]:
    """The one in front comes first."""
    if xw.engines.active is None or xw.engines.active.impl.type != "desktop":
        raise ScxlError("This needs desktop Excel, on Windows or macOS. Here, use `scxl solve BOOK`.")
    return list(xw.apps)


def _in_front(app: xw.App) -> OpenWorkbook:
    if link.protected_view_in_front(app):
        raise refusal("The workbook in front is in Protected View. Click Enable Editing, and try again.")
    # With no workbook in front, Windows gives None for one, and AppleScript its "missing value" for the name.
    book = app.books.active
    if book.api is None or not isinstance(name := book.name, str):
        raise refusal(_NONE_OPEN)
    return OpenWorkbook(app, name)


def _named(apps: list[xw.App], name: str) -> OpenWorkbook:
    books = [OpenWorkbook(app, book.name) for app in apps for book in app.books]
    if not books:
        raise refusal(_NONE_OPEN)
    for book in books:
        if name.casefold() in (book.name.casefold(), Path(book.name).stem.casefold()):
            link.leave_protected_view(book.app, book.name)
            return book
    raise refusal(f"{name} is not open in Excel. Open now: {', '.join(book.name for book in books)}.")


def when_free(ask: Callable[[], T], seconds: float = 10) -> T:
    deadline = time.monotonic() + seconds
    while True:
        try:
            with link.without_retrying():
                return ask()
        except ScxlError:
            raise
        except Exception as failure:
            if time.monotonic() > deadline:
                cure = "Finish editing the cell, close any dialog, and try again."
                raise ScxlError(f"Excel does not answer ({failure}). {cure}") from failure
            time.sleep(_PAUSE_SECONDS)
