"""What the Start-menu entries and the installer run. It lies beside the embedded python.exe."""

from __future__ import annotations

import io
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

# An exit status that setup.nsi knows: installed, but the worksheet functions cannot start.
_WITHOUT_FUNCTIONS = 10
_REPAIR = "close Excel and this window, and run scxl-setup.exe again."


def scxl(*arguments: str) -> int:
    from scxl.app.process import start_lean

    start_lean()
    from scxl.commands.cli import main

    return main(arguments)


def new_model() -> int:
    import platformdirs

    documents = platformdirs.user_documents_path()
    folder = documents if documents.is_dir() else Path.home()
    names = (folder / f"scxl model{f' {number}' if number > 1 else ''}.xlsm" for number in count(1))
    path = next(name for name in names if not os.path.lexists(name))
    status = scxl("new", str(path))
    if not status and sys.platform == "win32":
        try:
            os.startfile(path)
            print("It is opening in Excel. Click Enable Content if Excel asks, and then Solve.")
        except OSError:
            print("Windows could not open it. Open it from Excel.")
    return status


def doctor(*options: str) -> int:
    print("Checking scxl. This can take a minute.\n", flush=True)
    if status := scxl("doctor", *options):
        print(f"\nWhere it says to reinstall, or to run `scxl install`: {_REPAIR}")
    return status


def in_a_window(action: Callable[[], int]) -> int:
    """The window would close with the process, before anyone had read it."""
    try:
        status = action()
    except Exception:
        traceback.print_exc()
        print(f"\nTo repair scxl, {_REPAIR}")
        status = 1
    with suppress(EOFError, KeyboardInterrupt):
        input("\nPress Enter to close this window.")
    return status


def set_up() -> int:
    # The installer reads UTF-16 from a program as it is, and anything else in the ANSI code page.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-16-le")
    sys.stderr = sys.stdout
    if status := scxl("install"):
        return status
    from scxl.desktop import code_page

    return 0 if code_page.startable(sys.executable) else _WITHOUT_FUNCTIONS


_ENTRIES: dict[str, Callable[[], int]] = {
    "new": new_model,
    "doctor": doctor,
    "test": lambda: doctor("--excel"),
    "solve": lambda: scxl("solve", "--open"),
}

if __name__ == "__main__":
    name = sys.argv[1]
    result = set_up() if name == "install" else in_a_window(_ENTRIES[name])
    sys.stdout.flush()
    # A search may have left a thread inside a solver, which would keep the window open.
    os._exit(result)
