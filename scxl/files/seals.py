"""What vouches for a workbook or guards it, and so stands in the way of changing its file."""

from __future__ import annotations

from collections.abc import Iterable

from scxl.files import markup
from scxl.files.package import ROOT
from scxl.files.workbook import Workbook

_SIGNATURES = "origin"  # the kind of the relationship that leads to them
_CHANGE_LOG = ("revisionHeaders", "usernames")


def why_sealed(workbook: Workbook, sheet_names: Iterable[str]) -> str | None:
    """Why the file must not get these sheets, as the rest of a sentence that begins with its name."""
    if _is_signed(workbook):
        return "is digitally signed, and any change would break the signature"
    if _logs_changes(workbook):
        return "is a shared workbook whose change log would not record the results"
    if has_protected_structure(workbook) and not all(map(workbook.sheet, sheet_names)):
        return "has a protected structure, which allows no new sheets (Review > Protect Workbook)"
    sharing = markup.children(workbook.package.xml(workbook.part), "fileSharing")
    if any(each.get("reservationPassword") or each.get("hashValue") for each in sharing):
        return "needs a password to modify"
    if markup.is_true(workbook.custom_properties().get("_MarkAsFinal")):
        return "is marked as final"
    return None


def remove_seals(workbook: Workbook) -> list[str]:
    """Take from a changed copy what could only be false in it. Returns what went, as phrases."""
    package, gone = workbook.package, []
    if _is_signed(workbook):
        gone.append("the digital signature")
    package.unrelate(ROOT, package.relationships(ROOT, _SIGNATURES))
    if _logs_changes(workbook):
        gone.append("the change log")
        package.unrelate(workbook.part, package.relationships(workbook.part, *_CHANGE_LOG))
        for lock in markup.children(package.edit(workbook.part), "workbookProtection"):
            for name in [name for name in lock.attrib if "revision" in name.lower()]:
                del lock.attrib[name]
    return gone


def has_protected_structure(workbook: Workbook) -> bool:
    locks = markup.children(workbook.package.xml(workbook.part), "workbookProtection")
    return any(markup.is_true(lock.get("lockStructure")) for lock in locks)


def _is_signed(workbook: Workbook) -> bool:
    return bool(workbook.package.related(ROOT, _SIGNATURES))


def _logs_changes(workbook: Workbook) -> bool:
    return bool(workbook.package.relationships(workbook.part, "revisionHeaders"))
