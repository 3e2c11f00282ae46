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
CURVE_COLOURS = (styles.NAVY, styles.AMBER, styles.GREEN, styles.BLUE, styles.GREY, styles.SKY)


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
        labels, drawn = self._write(series, rows, lines)
        axis = number_format or _axis_format(max(map(abs, _figures(rows))))
        kind: Final = "column" if over_time else "bar"
        # Left to itself, a spreadsheet draws shares that reach 100% on an axis of 120%.
        are_shares = "%" in axis and round(max(sum(_figures([row])) for row in rows), 6) <= 1
        chart = Chart(kind, title, labels, drawn, place, axis, stacked=True, legend=legend)
        self.sheet.charts.append(replace(chart, axis_end=1.0) if are_shares else chart)

    def add_curve(
        self, title: str, names: Sequence[str], rows: Sequence[Sequence[Value]], place: Area
    ) -> None:
        """A line for each name. Its axis need not start at zero, and so shows whole figures."""
        labels, drawn = self._write(dict(zip(names, CURVE_COLOURS, strict=False)), rows, names)
        figures = _figures(rows)
        axis = styles.number_format(0 if max(figures) - min(figures) >= 10 else 2)
        self.sheet.charts.append(Chart("curve", title, labels, drawn, place, axis, legend=len(names) > 1))

    def _write(
        self, series: Mapping[str, str | None], rows: Sequence[Sequence[Value]], lines: Container[str]
    ) -> tuple[Area, list[Series]]:
        first, last = self.row + 1, self.row + len(rows)
        look = [FAINT, *[replace(FAINT, align="right")] * len(series)]
        self.sheet.blocks.append(Block(self.row, 1, [[DATA_HEADING, *series], *rows], look))
        self.row = last + 2
        return Area(first, 1, last, 1), [
            Series(name, Area(first, column, last, column), colour, name in lines)
            for column, (name, colour) in enumerate(series.items(), 2)
        ]

    def add_gains(
        self,
        title: str,
        changes: Mapping[str, float],
        place: Area,
        doubts: Mapping[str, str] | None = None,
        *,
        of_cost: bool = False,
    ) -> None:
        """Changes for the better in green, and for the worse in amber. `doubts` says why some are grey."""
        doubts = doubts or {}
        reasons = dict.fromkeys(doubts[name] for name in changes if name in doubts)
        series = {"Better": styles.GREEN, "Worse": styles.AMBER}
        series |= dict(zip(reasons, (styles.SILVER, styles.SKY, styles.GREY), strict=False))
        rows: list[list[Value]] = []
        for name, change in changes.items():
            kind = doubts.get(name) or ("Better" if (change < 0) == of_cost else "Worse")
            label = f"{shortened(name)}: {'+' * (change > 0)}{rounded(round(change, 2))}"
            rows.append([label, *(change if each == kind else 0.0 for each in series)])
        self.add(title + self.unit, series, rows, place, legend=bool(reasons))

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


def _figures(rows: Sequence[Sequence[Value]]) -> list[float]:
    return [value for row in rows for value in row if isinstance(value, int | float)]


def _axis_format(largest: float) -> str:
    """Each comma at the end of a format divides by a thousand."""
    for size, commas, suffix in ((1e9, ",,,", "bn"), (1e6, ",,", "m"), (1e3, ",", "k")):
        if largest >= size:
            digits = f'#,##0{"" if largest >= 10 * size else ".0"}{commas}"{suffix}"'
            return f"{digits};-{digits};0"
    return styles.number_format(0 if largest >= 10 else 2)
