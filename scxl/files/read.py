"""A workbook on disk to grids of cells."""

from __future__ import annotations

from pathlib import Path

from scxl.cells import Grid
from scxl.files.markup import DamagedWorkbook
from scxl.files.read_sheet import SheetReader
from scxl.files.save import read_original
from scxl.files.workbook import Workbook
from scxl.problems import refusal
from scxl.reading.labels import rows_wanted
from scxl.reading.sizes import bulk_allocation

_SAVE_AS = "Open it in Excel or LibreOffice, and save it as .xlsx."
# Both .xls files and encrypted .xlsx files are wrapped in this older container.
_COMPOUND_FILE = bytes.fromhex("D0CF11E0A1B11AE1")


def read_grids(path: Path | str) -> list[Grid]:
    """Every sheet, in order. One that the parser has no use for is not unpacked, and has no rows."""
    original = read_original(Path(path))
    return grids_from_bytes(original.data, original.path.name)


@bulk_allocation()
def grids_from_bytes(data: bytes, file_name: str) -> list[Grid]:
    if reason := _why_not_a_workbook(data, file_name):
        raise refusal(f"{file_name} {reason}")
    try:
        workbook = Workbook(data)
        reader = SheetReader(workbook)
        return [reader.grid(sheet, rows_wanted(sheet.name)) for sheet in workbook.sheets()]
    except DamagedWorkbook as damage:
        raise refusal(f"{file_name} {_why_unreadable(data, damage)}") from None


def _why_not_a_workbook(data: bytes, file_name: str) -> str | None:
    if file_name.startswith(("~$", ".~lock.")) and not data.startswith(b"PK"):
        return "is the lock file of an open workbook. Name the workbook itself."
    if not data:
        return "is empty. It may not have finished copying or downloading: fetch it again."
    if data.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            return "is encrypted. Open it in Excel, and save a copy with no password or sensitivity label."
        return f"is in the old .xls format. {_SAVE_AS}"
    if not data.startswith(b"PK"):
        return (
            f"is not an .xlsx or .xlsm workbook: it may be CSV or a web page under another name. {_SAVE_AS}"
        )
    return None


def _why_unreadable(data: bytes, damage: DamagedWorkbook) -> str:
    if b"application/vnd.oasis.opendocument" in data[:200]:
        return f"is an OpenDocument (.ods) file. {_SAVE_AS}"
    if b"xl/workbook.bin" in data:
        return f"is a binary (.xlsb) workbook. {_SAVE_AS}"
    if b"PK\x05\x06" not in data[-70_000:]:
        return "is truncated: its end is missing. Copy or download it again, or use an earlier version."
    return f"is damaged or is not a workbook: {damage}. Let Excel repair it, or use an earlier version."
