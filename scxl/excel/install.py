"""`scxl install` and `scxl uninstall`."""

from __future__ import annotations

import re
import sys
import tempfile
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from scxl.excel import addin, places, trial
from scxl.excel.places import Places
from scxl.files import disk
from scxl.problems import ScxlError

# The VBA's New model opens these by name. True is empty.
TEMPLATES = {"Example.xlsm": False, "Empty.xlsm": True}
# Where uvx, `uv run --with` and `pipx run` keep environments, until they next tidy up.
_CACHED_ENVIRONMENT = re.compile(
    r"/(archive|builds|environments)-v\d+/|/pipx/\.?cache/|/\.?caches?/pipx/", re.I
)


def install(to: Path | None = None) -> list[str]:
    """Put the add-in in Excel's start-up folder, or in `to`. Returns lines for the user."""
    where = places.places(to)
    # Not resolved: a virtual environment's interpreter is a link to one that cannot see its packages.
    interpreter = sys.executable
    if _CACHED_ENVIRONMENT.search(Path(interpreter).as_posix()):
        raise ScxlError(
            f"This Python ({interpreter}) is in a cache and will be deleted, which would break the add-in. "
            "Install scxl for good with `uv tool install`, as the README shows, and run `scxl install` again."
        )
    if reason := trial.why_no_solve(interpreter):
        raise ScxlError(f"The add-in was not installed, because a test solve failed: {reason}")
    installation = addin.Installation(
        interpreter, str(where.support), metadata.version("xlwings"), addin.current_build()
    )
    # The add-in goes last, so that Excel never loads one whose files are missing.
    files = _support_files(where, installation) | {where.addin: addin.build(installation)}
    for path, content in files.items():
        _put(path, content)
    with suppress(ScxlError):
        _remove([path for path in _dlls(where) if path not in files])
    return [
        "A test solve gave the right profit.",
        f"Installed {where.addin}",
        f"It runs {interpreter}: if you move or remove that, run `scxl install` again.",
        "Close Excel and open it again: the ribbon then has a tab named scxl."
        if to is None
        else "Load it with Browse in Excel's Add-ins dialog: the ribbon then has a tab named scxl.",
    ]


def uninstall(folder: Path | None = None) -> list[str]:
    """Remove what `install` made, and nothing else. Returns lines for the user."""
    where = places.places(folder)
    own = [where.addin, where.applescript, *(where.support / name for name in TEMPLATES), *_dlls(where)]
    found = [path for path in own if path and path.exists()]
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


def _support_files(where: Places, installation: addin.Installation) -> dict[Path, bytes]:
    from scxl.template import new_workbook

    files = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, empty in TEMPLATES.items():
            new_workbook(Path(folder) / name, empty=empty)
            files[where.support / name] = (Path(folder) / name).read_bytes()
    for name in dll_names(installation.xlwings_version):
        if (source := addin.xlwings_file(name)) is None:
            raise ScxlError(f"xlwings was installed without its {name}. Reinstall scxl.")
        files[where.support / name] = source.read_bytes()
    if where.applescript:
        files[where.applescript] = addin.applescript(installation.interpreter).encode("ascii")
    return files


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


def _remove(paths: list[Path]) -> None:
    for path in paths:
        try:
            path.unlink()
        except OSError as failure:
            raise _cannot("remove", path, failure) from failure


def _cannot(verb: str, path: Path, failure: OSError) -> ScxlError:
    cure = "Close Excel and try again." if isinstance(failure, PermissionError) else "Check the folder."
    return ScxlError(f"Cannot {verb} {path} ({failure.strerror}). {cure}")
