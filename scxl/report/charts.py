"""Native charts, and the cells that feed them, which lie below the printed part of a sheet."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from typing import Final

from scxl.domain.wording import rounded
from scxl.report import styles
from scxl.report.layout import Area, Block, Chart, ResultSheet, Series, Style, Value

FAINT = Style(size=9, colour="8C8C8C", number_format="#,##0.00")
LONGEST_LABEL = 44
DATA_HEADING = "Chart data"


def shortened(text: str, length: int = LONGEST_LABEL) -> str:
    """Cut in the middle, because names often differ only at the end."""
    if len(text) <= length:
        return text
    tail = (length - 1) // 2
    return f"{text[: length - 1 - tail].rstrip()}…{text[-tail:].lstrip()}"


class ChartData:
    """Adds charts to a sheet, and stacks their figures from `row` down."""

    def __init__(self, sheet: ResultSheet, row: int, currency: str = "") -> None:
        self.sheet, self.row = sheet, row
        self.unit = styles.currency_tag(currency)  # to follow the title of a chart of money

    def add(
        self,
        title: str,
        series: Mapping[str, str | None],
        rows: Sequence[Sequence[Value]],
        place: Area,
        *,
        legend: bool = False,
        number_format: str = "",
        over_time: bool = False,
        lines: Container[str] = (),
    ) -> None:
        """Stacked bars, or columns `over_time`, where the last series may be `lines`.

        `series` holds the colours by name; each row is a label and a figure for each.
        """
        if None not in series.values():
            # A spreadsheet starts the axis above zero if all the bars are about as long, which misleads.
            # Bars of zero stop that. They are white, as LibreOffice hides the wrong key for invisible ones.
            series, rows = {" ": "FFFFFF", **series}, [[label, 0.0, *figures] for label, *figures in rows]
        first, last = self.row + 1, self.row + len(rows)
        look = [FAINT, *[replace(FAINT, align="right")] * len(series)]
        self.sheet.blocks.append(Block(self.row, 1, [[DATA_HEADING, *series], *rows], look))
        drawn = [
            Series(name, Area(first, column, last, column), colour, name in lines)
            for column, (name, colour) in enumerate(series.items(), 2)
        ]
        largest = max(abs(value) for row in rows for value in row if isinstance(value, int | float))
        axis = number_format or _axis_format(largest)
        labels = Area(first, 1, last, 1)
        kind: Final = "column" if over_time else "bar"
        self.sheet.charts.append(Chart(kind, title, labels, drawn, place, axis, stacked=True, legend=legend))
        self.row = last + 2

    def add_gains(
        self, title: str, gains: Mapping[str, float], place: Area, unproven: Container[str] = ()
    ) -> None:
        """Gains in green and losses in amber, but those named in `unproven` in grey."""
        rows: list[list[Value]] = []
        for name, gain in gains.items():
            bars = (0.0, 0.0, gain) if name in unproven else (max(gain, 0.0), min(gain, 0.0), 0.0)
            rows.append([f"{shortened(name)}: {'+' * (gain > 0)}{rounded(round(gain, 2))}", *bars])
        series = {"Better": styles.GREEN, "Worse": styles.AMBER, "Within the gaps": styles.SILVER}
        self.add(title + self.unit, series, rows, place, legend=any(row[-1] for row in rows))

    def add_waterfall(
        self, title: str, start: tuple[str, float], costs: Mapping[str, float], end: str, place: Area
    ) -> None:
        """Each cost floats between the levels before and after it. One that crosses zero takes two bars.

        A negative cost is a gain, and is green.
        """
        name, level = start
        rows: list[list[Value]] = [[f"{name}: {rounded(level)}", 0.0, level, 0.0, 0.0, 0.0, 0.0]]
        for name, cost in costs.items():
            high, low = max(level, level - cost), min(level, level - cost)
            parts = max(high, 0.0) - max(low, 0.0), min(low, 0.0) - min(high, 0.0)
            label, bars = (
                (rounded(cost), (*parts, 0.0, 0.0))
                if cost > 0
                else (f"+{rounded(-cost)}", (0.0, 0.0, *parts))
            )
            rows.append([f"{name}: {label}", max(low, 0.0) + min(high, 0.0), 0.0, *bars])
            level -= cost
        rows.append([f"{end}: {rounded(level)}", 0.0, level, 0.0, 0.0, 0.0, 0.0])
        series = {"Offset": None, "Level": styles.NAVY, "Cost": styles.AMBER, "Below zero": styles.AMBER}
        if any(cost < 0 for cost in costs.values()):
            series |= {"Gain": styles.GREEN, "Gain below zero": styles.GREEN}
        rows = [row[: len(series) + 1] for row in rows]
        self.add(title + self.unit, series, rows, place)


def _axis_format(largest: float) -> str:
    """Each comma at the end of a format divides by a thousand."""
    for size, commas, suffix in ((1e9, ",,,", "bn"), (1e6, ",,", "m"), (1e3, ",", "k")):
        if largest >= size:
            digits = f'#,##0{"" if largest >= 10 * size else ".0"}{commas}"{suffix}"'
            return f"{digits};-{digits};0"
    return styles.number_format(0 if largest >= 10 else 2)
