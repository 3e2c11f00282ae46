"""Checksums of the words around a result table, by which a copy tells scxl's words from the user's."""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterable
from itertools import count, takewhile

from scxl.files.workbook import Sheet, Workbook
from scxl.report.assembly import HEADINGS
from scxl.report.layout import Link, ResultSheet
from scxl.report.tabular import plain

# Hidden names on a result sheet. The checksums go on into as many further names as they need.
OWN_WORDS = "scxl_words"
_MORE_WORDS = "scxl_words_{}"
_OWN_HEADINGS = "scxl_headings_{}"
_MOST = 42  # Excel allows 255 characters in a formula's text


def checksum(text: str) -> str:
    return f"{zlib.crc32(text.strip().encode('utf-8', 'replace')) >> 8:06x}"


def as_hidden(heading: object) -> str:
    return f"hidden: {heading}"


def own_names(sheet: ResultSheet) -> dict[str, str]:
    """The formula of each name."""
    first, *more = _formulas(_words(sheet)) or ['""']
    names = {OWN_WORDS: first}
    for pattern, formulas in (_MORE_WORDS, more), (_OWN_HEADINGS, _formulas(_headings(sheet)) or ['""']):
        names |= {pattern.format(number): formula for number, formula in enumerate(formulas)}
    return names


def own_words(workbook: Workbook, sheet: Sheet) -> set[str]:
    return _checksums_in([workbook.local_name(sheet, OWN_WORDS), *_numbered(workbook, sheet, _MORE_WORDS)])


def own_headings(workbook: Workbook, sheet: Sheet) -> set[str]:
    """The checksums of those that depend on the model, and of those that scxl hid, `as_hidden`."""
    return _checksums_in(_numbered(workbook, sheet, _OWN_HEADINGS))


def _numbered(workbook: Workbook, sheet: Sheet, pattern: str) -> Iterable[str | None]:
    return takewhile(bool, (workbook.local_name(sheet, pattern.format(number)) for number in count()))


def _headings(sheet: ResultSheet) -> list[str]:
    header = sheet.table.first_row if sheet.table else 0
    headings = {
        column: value
        for block in sheet.blocks
        if 0 <= header - block.row < len(block.values)
        for column, value in enumerate(block.values[header - block.row], block.column)
        if isinstance(value, str)
    }
    hidden = [as_hidden(headings.get(at)) for at, width in enumerate(sheet.column_widths, 1) if not width]
    hidden += [
        as_hidden(values[0])
        for block in (() if sheet.listing else sheet.blocks)
        for row, values in enumerate(block.values, block.row)
        if sheet.row_heights.get(row) == 0 and any(map(plain, values[1:]))
    ]
    listed = HEADINGS.get(sheet.name.partition(" part ")[0], ())
    return [*hidden, *(heading for heading in headings.values() if heading not in listed)]


def _words(sheet: ResultSheet) -> list[str]:
    """The titles, notes and findings, and the charts' titles and keys, but not the charts' figures."""
    table = range(sheet.table.first_row, sheet.table.last_row + 1) if sheet.table else ()
    charted = min((chart.categories.first_row - 1 for chart in sheet.charts), default=None)
    texts = [text for chart in sheet.charts for text in (chart.title, *(each.name for each in chart.series))]
    for block in sheet.blocks:
        for row, values in enumerate(block.values, block.row):
            if row not in table and (charted is None or row < charted):
                texts += [v.text if isinstance(v, Link) else v for v in values if isinstance(v, str | Link)]
    return texts


def _formulas(texts: Iterable[str]) -> list[str]:
    sums = list(dict.fromkeys(map(checksum, texts)))
    return ['"' + "".join(sums[start : start + _MOST]) + '"' for start in range(0, len(sums), _MOST)]


def _checksums_in(formulas: Iterable[str | None]) -> set[str]:
    return {found for formula in formulas for found in re.findall("[0-9a-f]{6}", formula or "")}
