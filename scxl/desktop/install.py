"""`scxl install` and `scxl uninstall`."""

from __future__ import annotations

import os
import re
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from scxl.desktop import addin, code_page, places, trial
from scxl.desktop.places import Places
from scxl.domain.problems import ScxlError
from scxl.files import disk
from scxl.template import EXAMPLES, new_workbook

# The VBA's New model opens these by name: Example, Example2 and so on. Each has its example, or none.
TEMPLATES: dict[str, str | None] = {
    f"Example{number if number > 1 else ''}.xlsm": name for number, name in enumerate(EXAMPLES, 1)
} | {"Empty.xlsm": None}
# Where uvx, `uv run --with` and `pipx run` keep environments, until they next tidy up.
_CACHED_ENVIRONMENT = re.compile(
    r"/(archive|builds|environments)-v\d+/|/pipx/\.?cache/|/\.?caches?/pipx/", re.I
)
_NO_FUNCTIONS = (
    "The buttons will work, but not the SCXL_ worksheet functions: xlwings cannot start Python from that "
    "path. To have them, install scxl in a folder whose path has only English letters."
)


def install(to: Path | None = None) -> list[str]:
    """Put the add-in in Excel's start-up folder, or in `to`. Returns lines for the user."""
    where = places.places(to)
    # Not resolved: a virtual environment's interpreter is a link to one that cannot see its packages.
    interpreter = str(places.as_excel_sees(Path(sys.executable)))
    if _CACHED_ENVIRONMENT.search(Path(interpreter).as_posix()):
        raise ScxlError(
            f"This Python ({interpreter}) is in a cache and will be deleted, which would break the add-in. "
            "Install scxl for good with `uv tool install`, and run `scxl install` again."
        )
    _refuse_if_in_use([where.addin])
    if reason := trial.why_no_solve(interpreter):
        raise ScxlError(f"The add-in was not installed, because a test solve failed: {reason}")
    version, server = metadata.version("xlwings"), code_page.startable(interpreter)
    files = _support_files(where, interpreter, version)
    for path, content in files.items():
        _put(path, content)
    support = places.as_excel_sees(next(iter(files))).parent
    # The add-in goes last, so that Excel never loads one whose files are missing.
    installation = addin.Installation(interpreter, str(support), version, addin.current_build(), server or "")
    _put(where.addin, addin.build(installation))
    _refuse_if_hidden(where.addin)
    with suppress(ScxlError):
        _remove([path for path in _dlls(where) if path not in files])
    return [
        "A test solve gave the right profit.",
        f"Installed {where.addin}",
        f"It runs {interpreter}: if you move or remove that, run `scxl install` again.",
        *([] if server else [_NO_FUNCTIONS]),
        "Close Excel and open it again: the ribbon then has a tab named scxl."
        if to is None
        else "Load it with Browse in Excel's Add-ins dialog: the ribbon then has a tab named scxl.",
    ]


def uninstall(folder: Path | None = None) -> list[str]:
    """Remove what `install` made, and nothing else. Returns lines for the user."""
    where = places.places(folder)
    own = [where.addin, where.applescript, *(where.support / name for name in TEMPLATES), *_dlls(where)]
    found = [path for path in own if path and path.exists()]
    _refuse_if_in_use(found)
    _remove(found)
    with suppress(OSError):
        where.support.rmdir()
    if not found:
        return [f"There is no add-in at {where.addin}: nothing to remove."]
    return [*(f"Removed {path}" for path in found), "Your workbooks are untouched."]


def dll_names(xlwings_version: str) -> list[str]:
    """Both, because Excel's bitness need not be Python's."""
    return [f"xlwings{bits}-{xlwings_version}.dll" for bits in (32, 64)] if places.on_windows() else []


def _dlls(where: Places) -> list[Path]:
    return sorted(where.support.glob("xlwings[36][24]-*.dll"))


def _support_files(where: Places, interpreter: str, xlwings_version: str) -> dict[Path, bytes]:

    files = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, example in TEMPLATES.items():
            new_workbook(Path(folder) / name, example=example or EXAMPLES[0], empty=not example)
            files[where.support / name] = (Path(folder) / name).read_bytes()
    for name in dll_names(xlwings_version):
        if (source := addin.xlwings_file(name)) is None:
            raise ScxlError(f"xlwings was installed without its {name}. Reinstall scxl.")
        files[where.support / name] = source.read_bytes()
    if where.applescript:
        files[where.applescript] = addin.applescript(interpreter).encode("ascii")
    return files


def _refuse_if_in_use(paths: Iterable[Path]) -> None:
    """Before anything is changed. Only Windows keeps an open file from being replaced."""
    for path in paths if places.on_windows() else ():
        try:
            with suppress(FileNotFoundError):
                path.open("r+b").close()
        except OSError as failure:
            raise _cannot("change", path, failure) from failure


def _refuse_if_hidden(path: Path) -> None:
    """Excel can be told where the other files are, but looks for the add-in in one place."""
    if (hidden := places.as_excel_sees(path)) == path:
        return
    # Left there, the private folders would go on hiding the real ones.
    with suppress(OSError):
        hidden.unlink()
        for folder in hidden.parents[:2]:
            folder.rmdir()
    raise ScxlError(
        f"Microsoft Store Python hides from Excel what it puts in {path.parent}. Use scxl-setup.exe, "
        "or make that folder in File Explorer and run `scxl install` again."
    )


def _put(path: Path, content: bytes) -> None:
    try:
        if path.is_file() and path.read_bytes() == content:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with disk.staged(content, path) as temporary:
            if not disk.create(temporary, path):
                disk.replace(temporary, path)
    except OSError as failure:
        raise _cannot("write", path, failure) from failure
    except ScxlError as failure:
        # The advice for a workbook, to save it elsewhere, does not fit.
        if isinstance(failure.__cause__, PermissionError):
            raise _cannot("write", path, failure.__cause__) from failure
        raise


def _remove(paths: list[Path]) -> None:
    for path in paths:
        try:
            path.unlink()
        except OSError as failure:
            raise _cannot("remove", path, failure) from failure


def _cannot(verb: str, path: Path, failure: OSError) -> ScxlError:
    if not isinstance(failure, PermissionError):
        cure = "Check the folder."
    elif places.on_mac() or (places.on_windows() and os.access(path, os.W_OK)):
        cure = places.cure_for_denial()
    else:
        cure = "It is read-only, or you may not write in its folder."
    return ScxlError(f"Cannot {verb} {path} ({failure.strerror}). {cure}")
