"""The template's colours and cell formats."""

from __future__ import annotations

from typing import Any

import xlsxwriter

NAVY = "#1F3864"
BLUE = "#2E75B6"
PALE_BLUE = "#DDE7F3"
GREY = "#595959"
PALE_GREY = "#D9D9D9"
AMBER = "#BF8F00"


class Formats:
    """Makes each distinct format once."""

    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self._book = book
        self._made: dict[tuple[tuple[str, Any], ...], Any] = {}

    def __call__(self, **properties: Any) -> Any:
        key = tuple(sorted(properties.items()))
        if key not in self._made:
            self._made[key] = self._book.add_format(properties)
        return self._made[key]

    def link(self, **properties: Any) -> Any:
        return self(font_color=BLUE, underline=1, **properties)


def set_up_page(sheet: Any) -> None:
    """A4, one page wide, with the sheet's name and the page number at the foot."""
    sheet.set_paper(9)
    sheet.set_margins(0.5, 0.5, 0.5, 0.7)
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&A&R&P / &N")
