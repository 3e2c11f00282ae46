"""A message box of the system's own, for when Excel cannot show one."""

from __future__ import annotations

import subprocess
import sys

PERMISSION_ADVICE = (
    " Check that it may control Excel, in System Settings > Privacy & Security > Automation."
    if sys.platform == "darwin"
    else ""
)
_INFORMATION_ON_TOP = 0x40 | 0x40000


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
