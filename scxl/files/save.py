"""Saving result sheets into the user's workbook, or beside it if it cannot safely be replaced."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from scxl.domain.problems import Problem, refusal
from scxl.domain.wording import listed
from scxl.files import disk, markup
from scxl.files.formulas import Missing, cut_loose
from scxl.files.macros import has_macros, macro_sheets, remove_macros
from scxl.files.markup import DamagedWorkbook
from scxl.files.package import ROOT
from scxl.files.result_sheets import clashes, is_among, is_put_away, put_results
from scxl.files.style_sheet import StyleSheet
from scxl.files.workbook import MAIN_TYPES, Workbook
from scxl.reading.labels import find_sheet
from scxl.report.assembly import SHEET_NAMES
from scxl.report.layout import ResultSheet

_SIGNATURES = "origin"  # the kind of the relationship that leads to them
_CHANGE_LOG = ("revisionHeaders", "usernames")


@dataclass(frozen=True, slots=True)
class Original:
    """A workbook as it was when the run began."""

    path: Path
    data: bytes = field(repr=False)


@dataclass(frozen=True, slots=True)
class Saved:
    path: Path  # where the results really went
    note: str = ""  # for the user, if there is anything to tell


def read_original(path: Path) -> Original:
    try:
        return Original(path, path.read_bytes())
    except FileNotFoundError:
        raise refusal(f"There is no file {path}. Check its name and folder.") from None
    except OSError as failure:
        cure = "Choose a workbook." if path.is_dir() else "Close it in other programs, or use a copy."
        raise refusal(f"{path} cannot be read ({failure.strerror}). {cure}") from failure


@contextmanager
def opened(original: Original) -> Iterator[Workbook]:
    """The workbook in memory. Damage that comes to light while it is in use is reported as bad input."""
    try:
        yield Workbook(original.data)
    except DamagedWorkbook as damage:
        cure = "Open it in Excel and save it as an .xlsx or .xlsm workbook with no password."
        raise refusal(f"{original.path.name} cannot be used: {damage}. {cure}") from damage


def check_destination(target: Path, extensions: Collection[str] = MAIN_TYPES) -> None:
    """Raise InputError if no workbook can be written at `target`."""
    folder = disk.real_path(target).parent
    if os.path.isdir(target):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
        raise refusal(f"{target} is a folder. Give the name of a file.")
    if target.suffix.lower() not in extensions:
        raise refusal(f"{target.name} must end in {' or '.join(extensions)}.")
    if not os.path.isdir(folder):  # noqa: PTH112
        raise refusal(f"There is no folder {folder}. Create it, or choose another.")
    if not os.access(folder, os.W_OK):
        raise refusal(f"You may not write in the folder {folder}. Choose another.")


def check_target(original: Original, target: Path) -> None:
    """Before a solve: raise InputError if its results could not be saved at `target`."""
    check_destination(target)
    check_no_other_model(original, target)
    with opened(original) as workbook:
        StyleSheet(workbook)  # the one part that saving needs and reading does not


def check_no_other_model(original: Original, target: Path) -> None:
    """Inputs with no results are not an earlier copy of ours: they are someone's work."""
    try:
        if disk.same_file(original.path, target) or (data := target.read_bytes()) == original.data:
            return
        sheets = Workbook(data).sheets()
    except (OSError, DamagedWorkbook):
        return
    if any(find_sheet(sheet.name) for sheet in sheets) and not any(sheet.is_result for sheet in sheets):
        raise refusal(f"{target} is another model, which would be lost. Choose another name, or delete it.")


def holds_only_results(original: Original) -> bool:
    with opened(original) as workbook:
        return all(sheet.is_result and is_among(sheet.name, SHEET_NAMES) for sheet in workbook.sheets())


def name_clashes(original: Original, names: Iterable[str]) -> list[Problem]:
    """Before a solve: an error for each result sheet whose place is taken by the user's own work."""
    with opened(original) as workbook:
        return clashes(workbook, names)


def save_results(
    source: Path | Original,
    sheets: Sequence[ResultSheet],
    target: Path,
    *,
    still_current: Collection[str] = (),
) -> Saved:
    """Save `source` at `target` with `sheets` in it.

    Result sheets of earlier runs are replaced or, unless they are `still_current`, marked as old.
    """
    original = source if isinstance(source, Original) else read_original(source)
    check_destination(target)
    with opened(original) as workbook:
        in_place = disk.same_file(original.path, target)
        sealed = why_sealed(workbook, sheets) if in_place else None
        put_results(workbook, sheets, still_current)
        losses = remove_seals(workbook)
        cannot_hold_macros = target.suffix.lower() == ".xlsx" and has_macros(workbook)
        if cannot_hold_macros and not in_place:
            losses += _without_macros(workbook)
        # In place nothing may be lost, even from a file whose name does not suit its macros.
        data = workbook.to_bytes(None if cannot_hold_macros and in_place else target.suffix)
    saved = _save(data, target, original, sealed)
    notes = [saved.note]
    if losses:
        notes.append(f"{saved.path.name} leaves out {listed(losses)}.")
    if workbook.has_protected_structure and not sealed:
        notes.append(f"{saved.path.name} has the new results, and keeps its protected structure.")
    return Saved(saved.path, " ".join(notes).strip())


def _without_macros(workbook: Workbook) -> list[str]:
    """Returns what went, as phrases."""
    names = [sheet.name for sheet in macro_sheets(workbook)]
    remove_macros(workbook)
    if names:
        cut_loose(workbook, Missing(sheets={name.casefold() for name in names}, other_files=False))
    return [
        *(f"the macro sheet {name}" for name in names),
        "the macros and buttons: an .xlsx file cannot hold macros",
    ]


def save_new_workbook(sheets: Sequence[ResultSheet], target: Path) -> Saved:
    """Save a workbook that holds only `sheets`."""
    check_destination(target)
    workbook = Workbook()
    put_results(workbook, sheets, ())
    return _save(workbook.to_bytes(target.suffix), target, None)


def _save(data: bytes, target: Path, original: Original | None, sealed: str | None = None) -> Saved:
    with disk.staged(data, target, private_as=original.path if original else None) as temporary:
        # Checked last of all, to leave another program the least time to get in between.
        obstacle = sealed or why_changed(original, target) or disk.why_locked(target)
        if not obstacle:
            try:
                disk.replace(temporary, target)
                return Saved(target)
            except PermissionError:
                obstacle = "is open in another program"
        beside = next(path for path in _names_beside(target) if disk.create(temporary, path))
    return Saved(beside, f"{target.name} {obstacle}, so it was left alone. The results are in {beside}.")


def why_changed(original: Original | None, target: Path) -> str | None:
    if original is None or not disk.same_file(original.path, target):
        return None
    try:
        return None if target.read_bytes() == original.data else "has changed since it was read"
    except FileNotFoundError:
        return "has been moved or deleted since it was read"
    except OSError:
        return "is open in another program"


def _names_beside(target: Path) -> Iterator[Path]:
    real = disk.real_path(target) if target.is_symlink() else target
    for number in count(1):
        yield real.with_name(f"{real.stem} (plan{f' {number}' if number > 1 else ''}){target.suffix}")


def why_sealed(workbook: Workbook, sheets: Sequence[ResultSheet] = ()) -> str | None:
    """Why the file must not get these sheets, as the rest of a sentence that begins with its name."""
    if _is_signed(workbook):
        return "is digitally signed, and any change would break the signature"
    if _logs_changes(workbook):
        return "is a shared workbook whose change log would not record the results"
    for sheet in sheets if workbook.has_protected_structure else ():
        if (place := workbook.sheet(sheet.name)) is None:
            return "has a protected structure, which allows no new sheets (Review > Protect Workbook)"
        if not sheet.hidden and is_put_away(workbook, place):
            return f"has a protected structure, which keeps {place.name} hidden (Review > Protect Workbook)"
    if workbook.setting("fileSharing", "reservationPassword") or workbook.setting("fileSharing", "hashValue"):
        return "needs a password to modify"
    if markup.is_true(workbook.custom_properties().get("_MarkAsFinal")):
        return "is marked as final"
    return None


def remove_seals(workbook: Workbook) -> list[str]:
    """Take from a changed copy what could only be false in it. Returns what went, as phrases."""
    package, gone = workbook.package, []
    if _is_signed(workbook):
        gone.append("the digital signature")
    package.unrelate_all(ROOT, _SIGNATURES)
    if _logs_changes(workbook):
        gone.append("the change log")
        package.unrelate_all(workbook.part, *_CHANGE_LOG)
        for lock in markup.children(package.edit(workbook.part), "workbookProtection"):
            for name in [name for name in lock.attrib if "revision" in name.lower()]:
                del lock.attrib[name]
    return gone


def _is_signed(workbook: Workbook) -> bool:
    return bool(workbook.package.related(ROOT, _SIGNATURES))


def _logs_changes(workbook: Workbook) -> bool:
    return bool(workbook.package.relationships(workbook.part, "revisionHeaders"))
