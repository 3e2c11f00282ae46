"""Plan scenarios: how every what-if came out, against the base."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from scxl.domain.outcome import relative_gap
from scxl.domain.problems import Problem
from scxl.domain.wording import bottom_line, percent
from scxl.plan.tolerance import exceeds
from scxl.report import styles
from scxl.report.charts import CURVE_COLOURS, ChartData, shortened
from scxl.report.layout import Area, ResultSheet, Value
from scxl.report.tabular import FIRST_ROW, Column, Table, finite, lay_out

BASE = "Base"
PROBLEM_OF_SCENARIO = 'Scenario "'  # how its message begins

ScenarioStatus = Literal["optimal", "feasible", "infeasible", "no plan", "invalid", "crashed", "not run"]

NAME = "Plan scenarios"
MOST_BARS = 40
CHANGES = ("Site changes", "Supplier changes", "Scale changes")
CURVE_ROWS = 17
ROWS_ON_ONE_PAGE = 90
CHART_WIDTH = 105  # characters, at least


@dataclass(frozen=True, slots=True)
class Swept:
    """One step of one cell's sweep."""

    scenario: str  # as it is named on Scenarios
    what: str
    number: float
    label: str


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
    total_cost: float | None = None
    emissions: float | None = None
    units_sold: float | None = None
    is_cost_only: bool = False
    open_sites: str = ""  # of those that the plan decides on
    swept: tuple[Swept, ...] = ()

    @property
    def in_words(self) -> str:
        return "" if self.profit is None else bottom_line(self.profit, self.tax or 0.0, self.is_cost_only)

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

    def service_against(self, base: ScenarioResult) -> tuple[int, str]:
        """-1 if it serves less than the base, +1 if more, and that in words."""
        sold, before = self.units_sold or 0.0, base.units_sold or 0.0
        if exceeds(before, sold):
            return -1, f"serves {percent(1 - sold / before)} less"
        if exceeds(sold, before):
            return +1, f"serves {percent(sold / before - 1)} more" if before else "serves more"
        if exceeds(base.service_level or 0.0, self.service_level or 0.0):
            return -1, "meets less of its demand"
        return 0, ""


class _Comparison:
    """With no prices in any plan it speaks of cost, which says nothing unless as much is served."""

    def __init__(self, results: Sequence[ScenarioResult]) -> None:
        self.results, self.base = results, results[0]
        self.planned = [result for result in results if result.profit is not None]
        self.by_cost = bool(self.planned) and all(result.is_cost_only for result in self.planned)
        self.is_taxed = any(round(result.tax or 0.0, 2) for result in self.planned)
        self.aim = "total cost" + " and tax" * self.is_taxed if self.by_cost else "profit after tax"

    def figure(self, result: ScenarioResult) -> float | None:
        return result.profit if result.profit is None or not self.by_cost else 0.0 - result.profit

    def table(self, fingerprint: str) -> Table:
        base, by_cost = self.base, self.by_cost
        rows: list[list[Value]] = [
            [
                *(r.name, r.status, r.profit, r.change_from(base), finite(r.gap)),
                *(r.tax, r.service_level, self.verdict(r)),
                *(text or None for text in (r.site_changes, r.supplier_changes, r.scale_changes)),
                *(r.total_cost, _less(r.total_cost, base.total_cost), r.emissions, r.open_sites or None),
            ]
            for r in self.results
        ]
        columns = [
            *(Column("Scenario"), Column("Status")),
            *(Column(name, "money", is_idle=by_cost) for name in ("Profit after tax", "Change")),
            *(Column("Gap", "gap"), Column("Tax", "money", is_idle=by_cost and not self.is_taxed)),
            *(Column("Service level", "share"), Column("Verdict", "remark")),
            *(
                Column(name, "remark", is_idle=not any(row[at] for row in rows))
                for at, name in enumerate(CHANGES, 8)
            ),
            *(Column(name, "money", by_cost) for name in ("Total cost", "Change in cost")),
            Column("Emissions", "measure", any(result.emissions for result in self.results), unit="kg"),
            Column("Open sites", "remark", any(result.open_sites for result in self.results)),
        ]
        note = (
            "Each scenario against Base. A change that is within the proven gaps means nothing: either could "
            "be the better, and a smaller Gap would tell. "
        )
        if by_cost:
            note += "There are no prices, so a plan that serves less is cheaper without being better. "
        if columns[-1].used:
            note += "Open sites are those that the plan chose. "
        return Table(NAME, f"{note}Fingerprints of the inputs and of Scenarios: {fingerprint}", columns, rows)

    def verdict(self, result: ScenarioResult) -> str | None:
        base, change = self.base, result.change_from(self.base)
        if result.profit is None:
            return result.reason or None
        if result is base:
            return None
        if change is None:
            return "Base has no plan to compare with"
        way, service = self._service(result)
        if not result.differs_from(base):
            exact = all(gap is not None and gap < 1e-9 for gap in (result.gap, base.gap))
            if way:
                return f"{'the same cost' if exact else 'a cost within the gaps'}, and {service}"
            return "the same as Base" if exact else "within the gaps: the change means nothing"
        if way * change < 0:
            return f"{'cheaper' if change > 0 else 'dearer'}, but {service}"
        return f"{'better' if change > 0 else 'worse'} than Base" + (service and f", and {service}")

    def _service(self, result: ScenarioResult) -> tuple[int, str]:
        is_unpriced = result.is_cost_only and self.base.is_cost_only
        return result.service_against(self.base) if is_unpriced else (0, "")

    def doubt(self, result: ScenarioResult) -> str:
        """Why it is neither better nor worse than the base, if it is neither."""
        if self.by_cost and self.base.profit is None:
            return "No base to compare with"
        way = self._service(result)[0]
        if way * (result.change_from(self.base) or 0.0) < 0:
            return "Serves less" if way < 0 else "Serves more"
        return "Within the gaps" if result.differs_from(self.base) is False else ""


def _less(figure: float | None, other: float | None) -> float | None:
    return None if figure is None or other is None else figure - other


@dataclass(frozen=True, slots=True)
class _Curve:
    title: str
    lines: list[str]
    rows: list[list[Value]]


def _curve(comparison: _Comparison, steps: Sequence[ScenarioResult], unit: str) -> _Curve | None:
    """Of one swept cell, or of two with a line for each step of the shorter sweep."""
    cells = range(len(steps[0].swept))
    along, *others = sorted(cells, key=lambda at: -len({step.swept[at] for step in steps}))

    def line_of(step: ScenarioResult) -> str:
        named = [f"{step.swept[at].what}: {step.swept[at].label}" for at in others]
        text = ", ".join(named) or comparison.aim
        return text[0].upper() + text[1:]

    lines = list(dict.fromkeys(map(line_of, steps)))
    if len(lines) > len(CURVE_COLOURS) or all(step.profit is None for step in steps):
        return None
    points: dict[Swept, dict[str, ScenarioResult]] = {}
    for step in sorted(steps, key=lambda step: step.swept[along].number):
        points.setdefault(step.swept[along], {})[line_of(step)] = step
    rows: list[list[Value]] = []
    for point, found in points.items():
        figures = [comparison.figure(found[line]) for line in lines]
        remark = ""
        if all(figure is None for figure in figures):
            remark = " (not run)" if found[lines[0]].status == "not run" else " (no plan)"
        elif all(comparison.doubt(step) == "Serves less" for step in found.values()):
            remark = " (serves less)"
        rows.append([point.label + remark, *figures])
    swept = steps[0].swept[along]
    return _Curve(f"{shortened(swept.scenario)}: {comparison.aim}{unit} against {swept.what}", lines, rows)


def lay_out_scenarios(results: Sequence[ScenarioResult], fingerprint: str, currency: str = "") -> ResultSheet:
    comparison = _Comparison(results)
    sheet = lay_out(replace(comparison.table(fingerprint), currency=currency))
    sheet.tab_colour = styles.NAVY
    sweeps: dict[str, list[ScenarioResult]] = {}
    for result in results:
        if result.swept:
            sweeps.setdefault(result.swept[0].scenario, []).append(result)
    unit = styles.currency_tag(currency)
    curves = {name: curve for name, steps in sweeps.items() if (curve := _curve(comparison, steps, unit))}
    others = [r for r in results[1:] if not (r.swept and r.swept[0].scenario in curves)]
    title, bars = _bars(comparison, others)

    widths, top = sheet.column_widths, FIRST_ROW + len(results) + 1
    last = next((n for n in range(1, len(widths)) if sum(widths[:n]) >= CHART_WIDTH), len(widths))
    places = []
    for height in [CURVE_ROWS] * len(curves) + [7 + max(len(bars) * 5 // 4, 4)] * bool(bars):
        places.append(Area(top, 1, top + height - 1, last))
        top += height + 1
    if places:
        sheet.print_area = Area(1, 1, places[-1].last_row, len(widths))
        if places[-1].last_row <= ROWS_ON_ONE_PAGE:  # so that no chart is cut in two
            sheet.one_page, sheet.landscape = True, places[-1].last_row <= ROWS_ON_ONE_PAGE / 2
        data = ChartData(sheet, places[-1].last_row + 3, currency)
        for curve, place in zip(curves.values(), places, strict=False):
            data.add_curve(curve.title, curve.lines, curve.rows, place)
        if bars:
            doubts = {result.name: doubt for result in others if (doubt := comparison.doubt(result))}
            data.add_gains(title, bars, places[-1], doubts, of_cost=comparison.by_cost)
    return sheet


def _bars(comparison: _Comparison, results: Sequence[ScenarioResult]) -> tuple[str, dict[str, float]]:
    base = comparison.figure(comparison.base)
    title = comparison.aim.capitalize() if base is None else f"Change in {comparison.aim} against Base"
    bars = {r.name: figure - (base or 0.0) for r in results if (figure := comparison.figure(r)) is not None}
    if len(bars) > MOST_BARS:
        largest = set(sorted(bars, key=lambda name: -abs(bars[name]))[:MOST_BARS])
        bars = {name: bars[name] for name in bars if name in largest}
        title += f": the {MOST_BARS} largest"
    return title, bars
