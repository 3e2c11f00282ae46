"""Plan scenarios: how every what-if came out, against the base."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from scxl.domain.outcome import relative_gap
from scxl.domain.problems import Problem
from scxl.report import styles
from scxl.report.charts import ChartData
from scxl.report.layout import Area, ResultSheet, Value
from scxl.report.tabular import FIRST_ROW, Column, Table, finite, lay_out

BASE = "Base"

ScenarioStatus = Literal["optimal", "feasible", "infeasible", "no plan", "invalid", "crashed", "not run"]

NAME = "Plan scenarios"
MOST_BARS = 40
CHANGES = ("Site changes", "Supplier changes", "Scale changes")


@dataclass(frozen=True, slots=True)
class ScenarioResult:
    name: str
    status: ScenarioStatus
    profit: float | None = None  # after tax; None without a plan
    upper_bound: float | None = None
    tax: float | None = None
    service_level: float | None = None  # units sold over units demanded
    seconds: float | None = None
    # Against the base plan, in words.
    site_changes: str = ""
    supplier_changes: str = ""
    scale_changes: str = ""
    reason: str = ""  # why there is no plan
    problems: tuple[Problem, ...] = ()

    @property
    def gap(self) -> float | None:
        return relative_gap(self.profit, self.upper_bound)

    def change_from(self, base: ScenarioResult) -> float | None:
        if self.profit is None or base.profit is None:
            return None
        return self.profit - base.profit

    def differs_from(self, base: ScenarioResult) -> bool | None:
        """Whether the two optima are proven to differ; None unless both have a plan.

        Each optimum lies between its plan's profit and its upper bound. If those ranges overlap, either
        could be the better one.
        """
        if self.profit is None or base.profit is None:
            return None
        lower, higher = (self, base.profit) if self.profit < base.profit else (base, self.profit)
        rounding = 1e-9 * abs(higher)
        return lower.upper_bound is not None and higher > lower.upper_bound + rounding


def _scenarios_table(results: Sequence[ScenarioResult], fingerprint: str) -> Table:
    base = results[0]
    rows: list[list[Value]] = [
        [
            *(result.name, result.status, result.profit, result.change_from(base), finite(result.gap)),
            *(result.tax, result.service_level, _verdict(result, base)),
            *(text or None for text in (result.site_changes, result.supplier_changes, result.scale_changes)),
        ]
        for result in results
    ]
    columns = [
        *(Column("Scenario"), Column("Status")),
        *(Column("Profit after tax", "money"), Column("Change", "money")),
        *(Column("Gap", "gap"), Column("Tax", "money"), Column("Service level", "share")),
        *(Column(name, "remark") for name in ("Verdict", *CHANGES)),
    ]
    note = (
        "Each scenario against Base. A change that is within the proven gaps means nothing: either could "
        f"be the better, and a smaller Gap would tell. Fingerprints of the inputs and of Scenarios: "
        f"{fingerprint}"
    )
    return Table(NAME, note, columns, rows)


def _verdict(result: ScenarioResult, base: ScenarioResult) -> str | None:
    change = result.change_from(base)
    if result.profit is None:
        return result.reason or None
    if result is base:
        return None
    if change is None:
        return "Base has no plan to compare with"
    if result.differs_from(base):
        return "better than Base" if change > 0 else "worse than Base"
    exact = all(gap is not None and gap < 1e-9 for gap in (result.gap, base.gap))
    return "the same as Base" if exact else "within the gaps: the change means nothing"


def lay_out_scenarios(results: Sequence[ScenarioResult], fingerprint: str, currency: str = "") -> ResultSheet:
    sheet = lay_out(replace(_scenarios_table(results, fingerprint), currency=currency))
    sheet.tab_colour = styles.NAVY
    base = results[0]
    title = "Profit after tax" if base.profit is None else "Change in profit after tax against Base"
    bars = {r.name: r.profit - (base.profit or 0.0) for r in results[1:] if r.profit is not None}
    if len(bars) > MOST_BARS:
        largest = set(sorted(bars, key=lambda name: -abs(bars[name]))[:MOST_BARS])
        bars = {name: bars[name] for name in bars if name in largest}
        title += f": the {MOST_BARS} largest"
    if bars:
        top = FIRST_ROW + len(results) + 1
        place = Area(top, 1, top + 6 + max(len(bars) * 5 // 4, 4), 8)
        sheet.print_area = replace(place, first_row=1, last_column=len(sheet.column_widths))
        unproven = {result.name for result in results if result.differs_from(base) is False}
        ChartData(sheet, place.last_row + 3, currency).add_gains(title, bars, place, unproven)
    return sheet
