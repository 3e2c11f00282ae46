"""A workbook on disk to grids of cells.

The libraries that read workbooks quickly return a blank for an error cell or a formula with no saved
value, and lay a sheet out as one rectangle, which a single far-off cell makes too large for memory.
"""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from xml.etree.ElementTree import Element

from scxl.domain.cells import MAX_COLUMNS, MAX_ROWS, Grid, Unreadable, as_shown, column_number, fill_merged
from scxl.domain.problems import InputError, error, refusal
from scxl.domain.schema import SETTINGS
from scxl.files import markup
from scxl.files.markup import DamagedWorkbook, local_name
from scxl.files.read_parts import DATE, decoded, records, rich_text, shared_strings, telling_formats
from scxl.files.read_plain_rows import MARKER, PlainRows
from scxl.files.save import read_original
from scxl.files.workbook import Sheet, Workbook
from scxl.reading import sizes
from scxl.reading.labels import find_sheet, rows_wanted
from scxl.reading.sizes import bulk_allocation
from scxl.reading.tables import format_version

_SAVE_AS = "Open it in Excel or LibreOffice, and save it as .xlsx."
# Both .xls files and encrypted .xlsx files are wrapped in this older container.
_COMPOUND_FILE = bytes.fromhex("D0CF11E0A1B11AE1")

_NO_SAVED_VALUE = Unreadable("")
_CHUNK = 1 << 16
_Rows = list[list[object]]


def read_grids(path: Path | str) -> list[Grid]:
    """Every sheet, in order. One that the parser has no use for is not unpacked, and has no rows."""
    original = read_original(Path(path))
    return grids_from_bytes(original.data, original.path.name)


@bulk_allocation()
def grids_from_bytes(data: bytes, file_name: str, version: int | None = None) -> list[Grid]:
    """Of the sheets that `version` reads, which is by default the workbook's own format."""
    if reason := _why_not_a_workbook(data, file_name):
        raise refusal(f"{file_name} {reason}")
    try:
        workbook = Workbook(data)
        reader = SheetReader(workbook)
        sheets = workbook.sheets()
        settings = {each: reader.grid(each, MAX_ROWS) for each in sheets if find_sheet(each.name) is SETTINGS}
        version = version or format_version([*settings.values()])
        return [settings.get(each) or reader.grid(each, rows_wanted(each.name, version)) for each in sheets]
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


class _ColumnIndexes(dict[str, int]):
    def __missing__(self, letters: str) -> int:
        number = column_number(letters.strip("$")[:4])
        if not 1 <= number <= MAX_COLUMNS or not re.fullmatch(r"\$?[A-Za-z]+\$?", letters):
            raise ValueError(letters)
        self[letters] = number - 1
        return number - 1


class SheetReader:
    """Reads the sheets of one workbook, which share its strings, its styles and the limits on size."""

    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook
        self._bytes_left = sizes.UNPACKED_BYTES
        self._cells_left = sizes.CELLS
        self._columns = _ColumnIndexes()
        # Of the formulas on the sheet being read.
        self._zero_results: list[tuple[list[object], int]] = []
        self._has_other_results = False

    def grid(self, sheet: Sheet, most_rows: int) -> Grid:
        """Stops soon after `most_rows` filled rows."""
        if most_rows and not sheet.part:
            raise DamagedWorkbook(f"the sheet {sheet.name} is missing from it")
        if not most_rows or not sheet.is_worksheet:
            return Grid(sheet.name, [])
        self._zero_results, self._has_other_results = [], False
        rows: _Rows = []
        grid = Grid(sheet.name, rows)
        try:
            self._read_rows(sheet, grid, rows, most_rows)
        except (ValueError, IndexError):
            raise DamagedWorkbook(f"the sheet {sheet.name} has a cell that breaks the format") from None
        self._void_placeholder_results()
        return grid

    def _read_rows(self, sheet: Sheet, grid: Grid, rows: _Rows, most_rows: int) -> None:
        empty: list[object] = []
        filled = 0
        for number, values in self._numbered_rows(sheet, grid, rows, is_whole=most_rows >= MAX_ROWS):
            if not 1 <= number <= MAX_ROWS or (number <= len(rows) and rows[number - 1]):
                raise ValueError(number)
            if not values:
                continue
            if number > len(rows):
                rows += [empty] * (number - len(rows))
            rows[number - 1] = values
            filled += 1
            self._spend_cells(len(values), sheet)
            if filled >= most_rows:
                break
            if filled > sizes.ROWS + sizes.TITLE_ROWS + 1 and not sheet.is_result:
                raise InputError([error(sheet.name, sizes.too_many_rows())])

    def _numbered_rows(
        self, sheet: Sheet, grid: Grid, rows: _Rows, *, is_whole: bool
    ) -> Iterator[tuple[int, list[object]]]:
        """Also fills the merged cells of `rows`, which a sheet lists after its last row."""
        plain = PlainRows(self._typed, self._columns)
        number = 0
        for parent, batch in records(plain.replace_runs(self._chunks(sheet.part, is_whole)), sheet.part, 2):
            if local_name(parent) == "mergeCells":
                for merged in batch:
                    self._spend_cells(fill_merged(grid, rows, merged.get("ref", "")), sheet)
            if local_name(parent) != "sheetData":
                continue
            namespace = parent.tag.removesuffix("sheetData")
            for row in batch:
                if row.tag.endswith(MARKER):
                    for number, values in plain.take(row.get("run", "")):
                        yield number, values
                else:
                    number = int(row.get("r") or number + 1)
                    yield number, self._values(row, namespace)

    def _values(self, row: Element, namespace: str) -> list[object]:
        values: list[object] = []
        value_tag, formula_tag = namespace + "v", namespace + "f"
        index = -1
        for cell in row:
            address = cell.get("r")
            index = self._columns[address.rstrip("0123456789")] if address else index + 1
            if not len(cell):
                continue
            text, kind = cell.findtext(value_tag), cell.get("t")
            is_formula = cell.find(formula_tag) is not None
            value: object = ""
            if kind == "inlineStr" and (string := cell.find(namespace + "is")) is not None:
                value = rich_text(string)
            elif text:
                value = self._typed(text, kind, cell.get("s"))
            # A formula whose result is empty text says so; one that was never calculated does not.
            elif kind == "e" or (is_formula and (kind != "str" or text is None)):
                value = _NO_SAVED_VALUE
            if is_formula and value == 0:
                self._zero_results.append((values, index))
            elif is_formula:
                self._has_other_results = True
            if value != "":
                values += [None] * (index + 1 - len(values))
                values[index] = value
        return values

    def _typed(self, text: str, kind: str | None, style: str | None) -> object:
        if kind is None or kind == "n":
            number = float(text)
            if not math.isfinite(number):
                return Unreadable("#NUM!")
            if not style or (number_format := self._formats.get(style)) is None:
                return number
            return self._date(number) if number_format == DATE else as_shown(number, number_format)
        if kind == "s":
            return self._strings[markup.whole_number(text.strip(), default=len(self._strings))]
        if kind == "b":
            return markup.is_true(text.strip())
        if kind == "e":
            return Unreadable(text)
        if kind == "d":
            return _iso_date(text)
        return decoded(text)

    def _date(self, serial: float) -> datetime.datetime:
        is_1904 = markup.is_true(self._workbook.setting("workbookPr", "date1904"))
        epoch = datetime.datetime(1904, 1, 1) if is_1904 else datetime.datetime(1899, 12, 30)
        return epoch + datetime.timedelta(days=min(max(serial, 0), 2_900_000))

    def _void_placeholder_results(self) -> None:
        """XlsxWriter, which pandas uses, saves 0 as the result of every formula that it writes."""
        if self._has_other_results or not self._zero_results:
            return
        if [self._workbook.setting("calcPr", name) for name in ("calcId", "fullCalcOnLoad")] == [
            "124519",
            "1",
        ]:
            for row, index in self._zero_results:
                row[index] = _NO_SAVED_VALUE

    def _spend_cells(self, count: int, sheet: Sheet) -> None:
        self._cells_left -= count
        if self._cells_left < 0:
            message = (
                f"The input sheets span more than {sizes.CELLS:,} cells, the most that scxl reads. "
                "Move your own columns, above all those far to the right, to another sheet."
            )
            raise InputError([error(sheet.name, message)])

    def _chunks(self, part: str, is_whole: bool = True) -> Iterator[bytes]:
        package = self._workbook.package
        too_large = refusal(sizes.too_many_bytes())
        if is_whole and package.size(part) > self._bytes_left:
            raise too_large
        for chunk in package.chunks(part, _CHUNK):
            self._bytes_left -= len(chunk)
            if self._bytes_left < 0:
                raise too_large
            yield chunk

    def _related(self, kind: str) -> str | None:
        return next(iter(self._workbook.package.related(self._workbook.part, kind)), None)

    @cached_property
    def _strings(self) -> list[str]:
        part = self._related("sharedStrings")
        return shared_strings(self._chunks(part), part) if part else []

    @cached_property
    def _formats(self) -> dict[str, str]:
        part = self._related("styles")
        return telling_formats(self._chunks(part), part) if part else {}


def _iso_date(text: str) -> datetime.datetime:
    try:
        return datetime.datetime.fromisoformat(text)
    except ValueError:  # a time or a duration
        return datetime.datetime.min
