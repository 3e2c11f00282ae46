"""Saving a workbook whose inputs scxl has changed: in its own place, or as a copy that replaces no file."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from scxl.domain.problems import Problem, refusal, warning
from scxl.domain.wording import listed
from scxl.files import disk
from scxl.files.save import Original, check_destination, remove_seals, why_changed, why_sealed
from scxl.files.workbook import Workbook


@dataclass(frozen=True, slots=True)
class Revision:
    """What `upgrade` or `roll` did."""

    path: Path
    changes: tuple[str, ...]  # in sentences
    problems: tuple[Problem, ...] = ()  # what is left for the planner


def check_copy(original: Original, target: Path) -> None:
    """Raises InputError. A copy of another type could lose its macros."""
    check_destination(target)
    check_destination(target, (original.path.suffix.lower(),))
    if os.path.lexists(target):
        raise _taken(target)


def _taken(target: Path) -> Exception:
    return refusal(f"{target} already exists, and was left alone. Choose another name.")


def save_copy(workbook: Workbook, original: Original, target: Path) -> list[Problem]:
    """Returns a warning if the copy has to leave something out."""
    losses = remove_seals(workbook)
    with disk.staged(workbook.to_bytes(), target, private_as=original.path) as temporary:
        if not disk.create(temporary, target):
            raise _taken(target)
    return [warning("", f"{target.name} leaves out {listed(losses)}.")] if losses else []


def check_in_place(workbook: Workbook, original: Original, *, adds_sheets: bool = False) -> None:
    path = original.path
    check_destination(path)
    obstacle = why_sealed(workbook) or why_changed(original, path) or disk.why_locked(path)
    if adds_sheets and workbook.has_protected_structure:
        obstacle = "has a protected structure, which allows no new sheets (Review > Protect Workbook)"
    if obstacle:
        raise refusal(f"{path.name} {obstacle}, so it was left alone. Name a file for a copy with --out.")


def save_in_place(workbook: Workbook, original: Original) -> None:
    with disk.staged(workbook.to_bytes(), original.path, private_as=original.path) as temporary:
        check_in_place(workbook, original)
        disk.replace(temporary, original.path)
