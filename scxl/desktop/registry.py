"""Reading the Windows registry. A key that is missing or forbidden is empty, as is any key elsewhere."""

from __future__ import annotations

import itertools
import sys
from contextlib import suppress
from typing import Any


def values(path: str) -> dict[str, str]:
    """By name, in lower case."""
    return {name.lower(): str(value) for name, value, _ in _listed(path, "EnumValue")}


def keys(path: str) -> list[str]:
    return _listed(path, "EnumKey")


def _listed(path: str, listing: str) -> list[Any]:
    found: list[Any] = []
    if sys.platform == "win32":
        import winreg

        hive, _, key = path.partition("\\")
        access = winreg.KEY_READ | winreg.KEY_WOW64_64KEY
        # The end of a listing is an OSError too.
        with suppress(OSError), winreg.OpenKey(getattr(winreg, hive), key, 0, access) as opened:
            for index in itertools.count():
                found.append(getattr(winreg, listing)(opened, index))
    return found
