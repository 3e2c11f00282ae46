"""The look of the result sheets."""

from __future__ import annotations

from dataclasses import replace

from scxl.report.layout import OLD_COLOUR, Style

NAVY = "1F3864"
BLUE = "5B8AC6"
SKY = "A9C4E8"
GREEN = "3E8E6B"
AMBER = "D98E32"
GREY = "595959"
SILVER = "A6A6A6"
PALE = "EAF0F8"
PALE_AMBER = "FBE5C8"
LINK_BLUE = "0563C1"

LINE_HEIGHT = 15.0  # points

TITLE = Style(bold=True, size=16, colour=NAVY, vertical_align="center")
NOTE = Style(size=10, colour=GREY, wrap=True, vertical_align="top")
ALERT = Style(bold=True, colour=OLD_COLOUR)
HEADING = Style(bold=True, size=12, colour=NAVY, bottom_border=True)
HEADER = Style(bold=True, colour="FFFFFF", fill=NAVY, wrap=True, vertical_align="center")
TEXT = Style(align="left")
PROSE = Style(align="left", wrap=True, vertical_align="top")
LINK = Style(align="left", colour=LINK_BLUE, underline=True)

SHARE_FORMAT = "0.0%"
MARGIN_FORMAT = "0.00%"
GAP_FORMAT = "0.000%"
LONGEST_CURRENCY = 24  # characters


def number_format(decimals: int, *, dash_for_zero: bool = False) -> str:
    digits = "#,##0" + ("." + "0" * decimals if decimals else "")
    return f'{digits};-{digits};"–"' if dash_for_zero else digits


def figures(number_format: str) -> Style:
    """Right-aligned under a heading that keeps clear of its filter button.

    The space comes from the format, because LibreOffice drops the indent of some numbers.
    """
    return Style(";".join(f"{part}_W_i" for part in number_format.split(";")), align="right")


def currency_tag(currency: str) -> str:
    """To follow a heading or a title. The name is the user's, so it loses what could end a format's text."""
    name = "".join(letter for letter in currency if letter.isprintable() and letter not in '"\\;')
    return f" ({name})" if (name := name[:LONGEST_CURRENCY].strip()) else ""


def naming(currency: str, style: Style) -> Style:
    """For a heading that shows its currency, but keeps the text by which formulas and programs find it."""
    tag = currency_tag(currency)
    return replace(style, number_format=f'0;-0;0;@"{tag}"') if tag else style


def money_decimals(largest: float) -> int:
    """Cents show only where the sums are small enough for them to matter."""
    return 0 if largest >= 10_000 else 2
