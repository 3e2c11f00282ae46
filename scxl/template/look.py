"""The template's colours and cell formats."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

NAVY = "#1F3864"
BLUE = "#2E75B6"
PALE_BLUE = "#DDE7F3"
GREY = "#595959"
PALE_GREY = "#D9D9D9"
AMBER = "#BF8F00"
RULED: dict[str, Any] = {"bottom": 1, "bottom_color": PALE_GREY}
LINK: dict[str, Any] = {"font_color": BLUE, "underline": 1, "valign": "vcenter", "indent": 1}

# From XlsxWriter's properties to a format of the workbook.
Formats = Callable[..., Any]


def set_up_page(sheet: Any) -> None:
    """A4, one page wide, with the sheet's name and the page number at the foot."""
    sheet.set_paper(9)
    sheet.set_margins(0.5, 0.5, 0.5, 0.7)
    sheet.fit_to_pages(1, 0)
    sheet.set_footer("&L&A&R&P / &N")
