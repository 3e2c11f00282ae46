"""xlwings' DLL starts the function server in Windows' ANSI code page, which cannot spell every user's name.

Both the command and the environment lose letters on the way: C:\\Users\\林 arrives as C:\\Users\\?.
"""

from __future__ import annotations

import os
import sys
from pathlib import Path


def startable(interpreter: str) -> str | None:
    """A name for `interpreter` that survives, or None if it has none."""
    # The short name comes before an accent, which would not survive a later change of code page.
    if sys.platform == "win32" and not interpreter.isascii():
        import win32api

        path = Path(interpreter)
        short = str(Path(win32api.GetShortPathName(str(path.parent))) / path.name)
        return next((name for name in (short, interpreter) if _through_ansi(name) == name), None)
    return interpreter


def restore_environment() -> None:
    """Call before win32com is imported, which makes a folder in TEMP."""
    if sys.platform == "win32":
        import win32api
        import win32profile
        import win32security

        access = win32security.TOKEN_QUERY | win32security.TOKEN_DUPLICATE | win32security.TOKEN_IMPERSONATE
        token = win32security.OpenProcessToken(win32api.GetCurrentProcess(), access)
        for name, value in win32profile.CreateEnvironmentBlock(token, False).items():
            if name and os.environ.get(name) == _through_ansi(value) != value:
                os.environ[name] = value


def _through_ansi(text: str) -> str:
    return text.encode("mbcs", "replace").decode("mbcs")
