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

_COMMANDS = Path(sys.prefix).parent / "bin"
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


def doctor() -> int:
    print("Checking scxl. This can take a minute.\n", flush=True)
    if status := scxl("doctor"):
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


def set_up(command: str) -> int:
    """`install` or `uninstall`, with the `scxl` command put on the user's PATH or taken off it."""
    # The installer reads UTF-16 from a program as it is, and anything else in the ANSI code page.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-16-le")
    sys.stderr = sys.stdout
    status = scxl(command)
    if command == "uninstall" or not status:
        # Where a policy protects the PATH, all else still works.
        with suppress(OSError):
            _edit_path(add=command == "install")
    return status


def edited_path(path: str, folder: str, *, add: bool) -> str:
    others = (
        [entry for entry in path.split(";") if entry.rstrip("\\").lower() != folder.lower()] if path else []
    )
    return ";".join([*others, folder] if add else others)


def _edit_path(*, add: bool) -> None:
    """Here and not in NSIS, whose strings would cut a long PATH short."""
    if sys.platform == "win32":
        import winreg

        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
            try:
                path, kind = winreg.QueryValueEx(key, "Path")
            except FileNotFoundError:
                path, kind = "", winreg.REG_EXPAND_SZ
            winreg.SetValueEx(key, "Path", 0, kind, edited_path(path, str(_COMMANDS), add=add))


_ENTRIES = {"new": new_model, "doctor": doctor, "solve": lambda: scxl("solve", "--open")}

if __name__ == "__main__":
    name = sys.argv[1]
    result = in_a_window(_ENTRIES[name]) if name in _ENTRIES else set_up(name)
    sys.stdout.flush()
    # A search may have left a thread inside a solver, which would keep the window open.
    os._exit(result)
