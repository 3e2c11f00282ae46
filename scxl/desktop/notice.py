"""Telling of a fault when Excel cannot: a log, and a message box of the system's own.

It must load when nothing else does, so it imports only the standard library.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import traceback
from contextlib import suppress

PERMISSION_ADVICE = (
    " Check that it may control Excel, in System Settings > Privacy & Security > Automation."
    if sys.platform == "darwin"
    else ""
)
_INFORMATION_ON_TOP = 0x40 | 0x40000


def logged(failure: Exception) -> str:
    """The end of a sentence for the user. The traceback goes to a file, for whoever has to mend the fault."""
    text = f"({type(failure).__name__}: {failure})."
    with suppress(OSError), tempfile.NamedTemporaryFile(prefix="scxl-", suffix=".log", delete=False) as log:
        log.write("".join(traceback.format_exception(failure)).encode(errors="replace"))
        text += f" The details are in {log.name}."
    return text


def show(message: str) -> None:
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, message, "scxl", _INFORMATION_ON_TOP)
    elif sys.platform == "darwin":
        # As an argument, so that nothing in the message is read as script.
        script = 'on run argv\ndisplay alert "scxl" message (item 1 of argv)\nend run'
        subprocess.run(["/usr/bin/osascript", "-e", script, "--", message], check=False)
    else:
        print(message, file=sys.stderr)
