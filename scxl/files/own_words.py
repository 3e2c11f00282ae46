"""Checksums of the words around a result table, by which a copy tells scxl's words from the user's."""

from __future__ import annotations

import re
import zlib

from scxl.report.layout import Link, ResultSheet

OWN_WORDS = "scxl_words"  # a hidden name on each result sheet
_MOST = 42  # Excel allows 255 characters in a formula's text


def checksum(text: str) -> str:
    return f"{zlib.crc32(text.strip().encode('utf-8', 'replace')) >> 8:06x}"


def own_words_formula(sheet: ResultSheet) -> str:
    """For the titles, notes and findings, and the charts' titles and keys, but not the charts' figures."""
    table = range(sheet.table.first_row, sheet.table.last_row + 1) if sheet.table else ()
    charted = min((chart.categories.first_row - 1 for chart in sheet.charts), default=None)
    texts = [text for chart in sheet.charts for text in (chart.title, *(each.name for each in chart.series))]
    for block in sheet.blocks:
        for row, values in enumerate(block.values, block.row):
            if row not in table and (charted is None or row < charted):
                texts += [v.text if isinstance(v, Link) else v for v in values if isinstance(v, str | Link)]
    return '"' + "".join(list(dict.fromkeys(map(checksum, texts)))[:_MOST]) + '"'


def checksums_in(formula: str | None) -> set[str]:
    return set(re.findall("[0-9a-f]{6}", formula or ""))
