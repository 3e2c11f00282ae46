"""Where the add-in and its files live on each platform."""

from __future__ import annotations

import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path

from scxl.domain.problems import ScxlError

ADDIN_NAME = "scxl.xlam"
# Excel's sandbox lets it use these two folders without asking the user.
_MAC_OFFICE = "Library/Group Containers/UBF8T346G9.Office"
_MAC_EXCEL = "Library/Containers/com.microsoft.Excel/Data"
_PRIVATE_TO_A_STORE_APP = re.compile(r"/Packages/[^/]+/LocalCache/", re.I)


@dataclass(frozen=True, slots=True)
class Places:
    addin: Path
    # Templates and DLLs. Not the start-up folder itself: Excel opens every file that it finds there.
    support: Path
    applescript: Path | None


def on_windows() -> bool:
    return sys.platform == "win32"


def on_mac() -> bool:
    return sys.platform == "darwin"


def as_excel_sees(path: Path) -> Path:
    """What Microsoft Store Python creates under AppData really lies in a folder of its own."""
    real = Path(os.path.realpath(path))
    return real if _PRIVATE_TO_A_STORE_APP.search(real.as_posix()) else path


def places(folder: Path | None = None) -> Places:
    """The places for an add-in in `folder`, or else in Excel's start-up folder."""
    home = Path.home()
    script = home / "Library/Application Scripts/com.microsoft.Excel/scxl.applescript" if on_mac() else None
    if folder is not None:
        return Places(folder.absolute() / ADDIN_NAME, folder.absolute() / "scxl-files", script)
    if on_mac():
        office = home / _MAC_OFFICE
        startup = office / "User Content.localized/Startup.localized/Excel"
        return Places(startup / ADDIN_NAME, office / "scxl-files", script)
    if on_windows():
        roaming = Path(os.environ.get("APPDATA") or home / "AppData/Roaming")
        return Places(roaming / "Microsoft/Excel/XLSTART" / ADDIN_NAME, roaming / "scxl-files", None)
    raise ScxlError(
        "The add-in needs desktop Excel, on Windows or macOS. Here, use `scxl solve BOOK`; "
        "`scxl install --to DIR` builds the add-in's files to look at."
    )


def cure_for_denial() -> str:
    """For a file of Excel's that cannot be written. Only Windows locks the files that Excel has open."""
    if not on_mac():
        return "Close Excel and try again."
    return (
        "macOS has denied access to Excel's folders. Choose Allow when it asks about data from other apps, "
        "or turn on Terminal and Microsoft Excel in System Settings > Privacy & Security > Full Disk Access."
    )


def exchange_folder() -> Path | None:
    """Where Excel can save a temporary file; None is the system's temporary folder."""
    return Path.home() / _MAC_EXCEL if on_mac() else None


def rescue_folder() -> Path:
    """Where results go that cannot be put in their workbook."""
    import platformdirs

    # Under OneDrive's backup, the Documents folder that the user sees is not in their home folder.
    documents = platformdirs.user_documents_path()
    return (documents if documents.is_dir() else Path.home()) / "scxl results"
