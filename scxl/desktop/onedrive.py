"""The folder on this computer that OneDrive keeps in step with a web address."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from scxl.desktop import places, registry

_SYNCED_LIBRARIES = r"HKEY_CURRENT_USER\Software\SyncEngines\Providers\OneDrive"
_PERSONAL = r"https://d\.docs\.live\.net/[^/]+/"
_OWN_AT_WORK = r"https://[^/]+-my\.sharepoint\.[^/]+/personal/[^/]+/Documents/"


def local_path(address: str) -> Path | None:
    """Excel's Save As dialog gives an address for a synced folder. None if that folder is not here."""
    for root, pattern in _roots():
        if not (match := re.match(pattern, address, re.IGNORECASE)):
            continue
        # Excel gives spaces as they are, but an address that was pasted in may be encoded.
        library, rest = unquote(match[0]).split("/")[-2], address[match.end() :]
        if path := _under(root, library, (unquote(rest) if "%20" in rest else rest).split("/")):
            return path
    return None


def _under(root: Path, library: str, parts: list[str]) -> Path | None:
    """A team's folder is synced as "Site - Folder", and may be the library or any folder inside it."""
    if root.name.startswith("OneDrive"):
        starts = [0]
    else:
        folder = root.name.rpartition(" - ")[2]
        starts = [at for at, part in enumerate(parts[:-1], 1) if part == folder]
        # The library "Shared Documents" is shown as Documents.
        is_library = folder.casefold() in library.casefold()
        starts = starts or ([0] if is_library else [])
    paths = (root.joinpath(*parts[start:]) for start in starts)
    return next((path for path in paths if ".." not in parts and path.parent.is_dir()), None)


def _roots() -> Iterator[tuple[Path, str]]:
    """Each synced folder, with the pattern of its address."""
    libraries = [registry.values(rf"{_SYNCED_LIBRARIES}\{key}") for key in registry.keys(_SYNCED_LIBRARIES)]
    for library in libraries:
        folder, address = library.get("mountpoint"), library.get("urlnamespace", "").rstrip("/")
        if folder and address:
            is_personal = address.endswith("d.docs.live.net")
            yield Path(folder), _PERSONAL if is_personal else re.escape(f"{address}/")
    if places.on_mac():
        for root in sorted((Path.home() / "Library/CloudStorage").glob("OneDrive-*")):
            if not root.name.startswith("OneDrive-SharedLibraries"):
                yield root, _PERSONAL if root.name == "OneDrive-Personal" else _OWN_AT_WORK
    elif not libraries:
        for variable, pattern in (("OneDriveConsumer", _PERSONAL), ("OneDriveCommercial", _OWN_AT_WORK)):
            if folder := os.environ.get(variable):
                yield Path(folder), pattern
