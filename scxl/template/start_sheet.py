"""The sheet that the template opens on: three steps, the Solve button and links to every input sheet."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from scxl.domain import schema
from scxl.domain.sheet_types import Sheet
from scxl.template.example import Example
from scxl.template.look import GREY, LINK, NAVY, PALE_BLUE, RULED, Formats, set_up_page

STATUS_CELL = "$C$9"  # where the add-in shows how the last run ended
_BUTTON_ROW = 8  # counted from 0, as XlsxWriter does
_TEXT_WIDTH = 100

_DESCRIBE = (
    "Enter your network on the sheets with blue tabs. Every amount is for one period. Columns with dark "
    "headings are required. Select any heading to see what it means."
)
_SOLVE = (
    "Click Solve. It needs the scxl add-in, which scxl-setup.exe installs on Windows: close Excel and run "
    "it. On a Mac, install scxl as its README describes."
)
_READ = (
    "The results arrive as new sheets after the last tab. Begin with Plan summary. If anything is wrong, "
    "Plan problems links to the cell. Anyone can read the results, with nothing installed."
)
_STEPS = (("1   Describe", _DESCRIBE), ("2   Solve", _SOLVE), ("3   Read the plan", _READ))
_PERIOD_TIPS = (
    (
        "Figures that vary",
        "A row with no Period holds in every period, so add rows only for the exceptions. Or put the periods "
        "across the top, in place of the Period column and the main figure, such as Demand's Quantity.",
    ),
    ("Building ahead", "Stock is carried only where Inventory has a row. Plan calendar shows it build up."),
    (
        "One more period",
        "Type it under the last row of Periods. On each sheet with the periods across, insert a column after "
        "the last one and head it with the same name.",
    ),
)
_NETWORK_TIPS = (
    (
        "Many lanes in one row",
        "From and To may name a Type or a Group, such as dc to customer. With Latitude and Longitude on "
        "Sites, a Cost per km prices them all, and the results gain a map.",
    ),
    (
        "Margins and currencies",
        "On Entities, give a Min margin and Max margin, and a Principal for a true-up. Money is in the "
        "Currency of Settings, unless its row names one from Currencies.",
    ),
)
_FURTHER_TIPS = (
    (
        "More columns",
        "Click the + above a sheet's columns. Sites then has Capacity and Group, Lanes has Max distance and "
        "Emissions, and Demand has Item, Price and Single source.",
    ),
    (
        "More sheets",
        "Those for periods, suppliers, production, stock and tax are hidden. On the scxl tab, click Input "
        "sheets and then Show all. Or right-click any tab, and choose Unhide.",
    ),
)
_DISCLAIMER = "Price bands and margins are your own arm's-length ranges. scxl gives no tax advice."


class _StartSheet:
    def __init__(self, page: Any, formats: Formats) -> None:
        self.page, self.formats = page, formats
        self.row = 0

    def line(self, text: str, *, spacing: float = 3, **look: Any) -> None:
        """Text in the wide column, in a row tall enough for it."""
        self.page.write(self.row, 2, text, self.formats(text_wrap=True, valign="vcenter", **look))
        self.page.set_row(self.row, spacing + 15 * math.ceil(len(text) / (_TEXT_WIDTH + 5)))
        self.row += 1

    def gap(self, height: float = 12) -> None:
        self.page.set_row(self.row, height)
        self.row += 1

    def band(self, text: str, height: float, **look: Any) -> None:
        self.page.write_row(self.row, 1, [text, None], self.formats(valign="vcenter", indent=1, **look))
        self.gap(height)

    def section(self, title: str) -> None:
        self.gap()
        self.band(title, 21, bold=True, font_color=NAVY, bg_color=PALE_BLUE)

    def link(self, sheet: Sheet, text: str) -> None:
        look = self.formats(**LINK, **RULED)
        self.page.write_url(self.row, 1, f"internal:'{sheet.name}'!A5", look, sheet.name)
        self.line(text, **RULED)

    def tips(self, title: str, tips: Sequence[tuple[str, str]]) -> None:
        self.section(title)
        for topic, text in tips:
            self.label(topic, bold=True, **RULED)
            self.line(text, spacing=6, **RULED)

    def label(self, text: str, **look: Any) -> None:
        self.page.write(self.row, 1, text, self.formats(valign="vcenter", indent=1, **look))


def write_start_sheet(page: Any, formats: Formats, example: Example, *, button: bool) -> None:
    page.hide_gridlines(2)
    page.set_tab_color(NAVY)
    for column, width in enumerate((2, 26, _TEXT_WIDTH)):
        page.set_column(column, column, width)
    set_up_page(page)
    page.fit_to_pages(1, 1)
    start = _StartSheet(page, formats)
    start.gap(9)
    start.band("Supply-chain plan", 38, bold=True, font_size=22, font_color="#FFFFFF", bg_color=NAVY)
    aim = "The flows, stock and transfer prices that give your group the most profit after tax"
    if example.lean:
        aim = "The sites and flows that serve your customers at the least cost"
    start.band(aim, 24, font_size=12, font_color=PALE_BLUE, bg_color=NAVY)
    start.gap(9)
    for step, text in _STEPS:
        start.label(step, bold=True, font_size=13, font_color=NAVY)
        start.line(text, spacing=10)
    start.gap(9)
    _write_button(start, button)
    if example.about:
        start.section("The example (for a workbook without it, click New model on the scxl tab)")
        start.label(example.title, bold=True)
        start.line(example.about, spacing=8)
    if example.has_periods:
        start.tips("Planning by period", _PERIOD_TIPS)
    if example.lean:
        start.section("Your network")
        for name in (*example.lean, schema.SETTINGS.name):
            start.link(schema.SHEETS[name], schema.SHEETS[name].help)
        start.tips("When you need more", _FURTHER_TIPS)
    else:
        start.tips("Networks and tax", _NETWORK_TIPS)
        _write_contents(start, example)
        start.gap()
        start.label(_DISCLAIMER, italic=True, font_size=9, font_color=GREY)


def _write_button(start: _StartSheet, button: bool) -> None:
    # The button hides this text, which shows in copies without macros.
    start.label("Solve is on the ribbon's scxl tab.", italic=True, font_size=9, font_color=GREY)
    start.page.write_blank(_BUTTON_ROW, 2, None, start.formats(valign="vcenter", indent=1, font_color=NAVY))
    start.gap(36)
    if button:
        options = {
            "macro": "SolveButton",
            "caption": "Solve",
            "description": "Solve",
            "width": 187,
            "height": 48,
        }
        start.page.insert_button(_BUTTON_ROW, 1, options)


def _write_contents(start: _StartSheet, example: Example) -> None:
    basic = [sheet for sheet in schema.MODEL_SHEETS if not sheet.further]
    start.section("Your network (leave empty the sheets that you do not need)")
    for sheet in basic:
        start.link(sheet, f"{sheet.help} If it is empty, {sheet.blank}." if sheet.blank else sheet.help)
    start.section("Compare and explore")
    for sheet in (schema.CURRENT_PLAN, schema.SCENARIOS):
        start.link(sheet, sheet.help)
    start.section("When you need more (to show a sheet's folded columns, click the + above them)")
    for sheet in schema.MODEL_SHEETS:
        texts = [sheet.help] if sheet.further else []
        if folded := [column.name for column in example.folded(sheet)]:
            texts.append(f"Folded columns: {', '.join(folded)}.")
        if not example.shows(sheet):  # a link cannot jump to it
            start.label(sheet.name, **RULED)
            start.line(f"{sheet.help} It is hidden: right-click any tab, and choose Unhide.", **RULED)
        elif texts:
            start.link(sheet, " ".join(texts))
