"""Plan calendar: the plan with its periods across, and the charts that show its seasons."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate

from scxl.domain.network import Place
from scxl.domain.wording import resource_name
from scxl.plan.tolerance import differ
from scxl.report import styles
from scxl.report.analysis import Load, Results
from scxl.report.charts import ChartData, shortened
from scxl.report.layout import Area, ResultSheet, Value
from scxl.report.lines import BEFORE_TAX, TOTAL_COST, Line, without_speck
from scxl.report.tabular import FIRST_ROW, Table
from scxl.report.wide_tables import AcrossRow, across_table, lay_out_across

NAME = "Plan calendar"
LABELS = ("By", "Name", "Measure")
ALL_ITEMS, SOLD_ITEMS = "All items", "Items with demand"
DEMAND, SALES, PRODUCTION, STOCK = "Demand", "Sales", "Production", "Closing stock"
WAITING, IN_TRANSIT, MARGIN, CREW = "Orders waiting", "In transit", "Margin", "Crew"
# They stand at a period's end, so their sum means nothing.
LEVELS = (STOCK, WAITING, IN_TRANSIT, CREW)
MOST_LOAD_CHARTS = 4
ROWS_ON_ONE_PAGE = 130
CHART_ROWS = 16
CHART_WIDTH = 70  # characters, at least

# For each measure, a figure for each period.
Series = dict[str, list[float]]


class PlanCalendar:
    def __init__(self, results: Results) -> None:
        self.results, self.accounts, self.network = results, results.accounts, results.accounts.network
        self.periods = self.network.calendar.periods
        self.amounts = self._amounts()

    def _amounts(self) -> dict[str, Mapping[Place, float]]:
        accounts, markets = self.accounts, self.network.demands
        sites, decisions = self.network.sites, accounts.decisions
        bought: dict[Place, float] = defaultdict(float)
        travelling: dict[Place, float] = defaultdict(float)
        for lane, shipment in decisions.shipments.items():
            if sites[lane.origin].entity is None:
                bought[lane.destination, lane.item, lane.period] += shipment.quantity
        for transit in accounts.in_transit:
            travelling[transit.lane.destination, transit.lane.item, transit.period] += transit.quantity
        return {
            DEMAND: {
                place: market.minimum if market.is_endless else market.quantity
                for place, market in markets.items()
                if sites[market.site].status != "closed"
            },
            SALES: {place: accounts.sold(market) for place, market in markets.items()},
            "Demand not met": {p: accounts.unmet(m) + accounts.given_up(m) for p, m in markets.items()},
            WAITING: {market.place: sale.waiting for market, sale in decisions.sales.items()},
            PRODUCTION: accounts.volumes.made,
            "Bought": bought,
            STOCK: {stock.place: closing for stock, closing in decisions.closing_stocks.items()},
            IN_TRANSIT: travelling,
            MARGIN: {m.market.place: m.margin for m in self.results.margins.markets if m.revenue},
        }

    def _add_up(self, group_of: Callable[[str, str], str | None]) -> dict[str, Series]:
        """By the group of each site and item. A measure that is nothing in every period is left out."""
        groups: dict[str, Series] = defaultdict(lambda: defaultdict(lambda: [0.0] * len(self.periods)))
        for measure, amounts in self.amounts.items():
            for (site, item, period), amount in amounts.items():
                if amount and (group := group_of(site, item)) is not None:
                    groups[group][measure][period.number] += amount
        return groups

    @cached_property
    def _sold_items(self) -> Series:
        wanted = {market.item for market in self.network.demands.values()}
        return self._add_up(lambda _, item: SOLD_ITEMS if item in wanted else None)[SOLD_ITEMS]

    def lay_out(self) -> tuple[Table, ResultSheet]:
        has_periods = self.network.calendar.has_periods
        rows = [*self._totals(), *self._families(), *self._capacities(), *self._crews(), *self._sites()]
        if not has_periods:
            rows = [replace(row, figures=row.figures[:1]) for row in rows]
        note = (
            "The plan period by period: in total, by family, for each capacity (amber where it is full) and "
            "by site. Quantities are in each item's own units."
        )
        if not self.network.is_cost_only:
            note += (
                " Margin is the period's revenue less the cost to serve those sales, whenever it was paid, "
                "before fixed costs."
            )
        note += " The charts are below the table."
        headings = ["Total", *(period.name for period in self.periods if has_periods)]
        table = across_table(NAME, note, LABELS, headings, rows)
        sheet = lay_out_across(table, rows, 1)
        sheet.hidden = not has_periods
        if len(self.periods) > 1:
            self._add_charts(sheet, FIRST_ROW + len(rows) + 1)
        return table, sheet

    def _rows(self, by: str, name: str, series: Series) -> Iterator[AcrossRow]:
        for index, (measure, figures) in enumerate(series.items()):
            total = None if measure in LEVELS else sum(figures)
            row = AcrossRow((by, name, measure), [total, *figures], _format(figures), starts_group=not index)
            yield replace(row, currency=self.results.currency) if measure in ("Revenue", MARGIN) else row

    def _totals(self) -> Iterator[AcrossRow]:
        books, entities = self.accounts.by_period, self.accounts.statements
        revenue, profit = (
            [sum(getattr(books[name, period], line) for name in entities) for period in self.periods]
            for line in ("revenue", "profit_before_tax")
        )
        series = self._add_up(lambda *_: ALL_ITEMS)[ALL_ITEMS]
        margin = {MARGIN: series.pop(MARGIN)} if MARGIN in series else {}
        # Components would swamp the goods that are built ahead.
        sold = self._sold_items
        apart = {
            name: sold[name] for name in (PRODUCTION, STOCK) if name in sold and sold[name] != series[name]
        }
        series |= {"Revenue": revenue} if any(revenue) else {}
        yield from self._rows("total", ALL_ITEMS, series | margin)
        if self.network.is_cost_only:
            parts = {line.name: self._costs(line) for line in self.results.lines.costs}
            closing = {name: costs for name, costs in parts.items() if any(costs)}
            labels, closing = ("cost", "All costs"), closing | {TOTAL_COST: [0.0 - each for each in profit]}
        else:
            labels, closing = ("total", ALL_ITEMS), {BEFORE_TAX.name: profit}
        for row in self._rows(*labels, closing):
            is_sum = row.labels[-1] in (TOTAL_COST, BEFORE_TAX.name)
            yield replace(row, is_subtotal=is_sum, currency=self.results.currency)
        yield from self._rows("total", SOLD_ITEMS, apart)

    def _costs(self, line: Line) -> list[float]:
        books = (
            [self.accounts.by_period[name, p] for name in self.accounts.statements] for p in self.periods
        )
        return [
            without_speck(-line.sign * sum(getattr(book, line.attribute) for book in each), *each)
            for each in books
        ]

    def _families(self) -> Iterator[AcrossRow]:
        """Where no item has a family, each stands for itself."""
        items = self.network.items
        by = "family" if any(item.family for item in items.values()) else "item"
        names = {name: name if by == "item" else item.family or "No family" for name, item in items.items()}
        if len(set(names.values())) > 1:
            groups = self._add_up(lambda _, item: names[item])
            for name in dict.fromkeys(names.values()):
                yield from self._rows(by, name, groups[name])

    def _capacities(self) -> Iterator[AcrossRow]:
        for index, load in enumerate(self.results.loads):
            shares: list[float | None] = [load.share_used, *[None] * len(self.periods)]
            for reading in load.readings:
                shares[1 + reading.period.number] = reading.share_used
            full = frozenset(1 + period.number for period in load.full_periods)
            labels = "capacity", load.name, "Share used"
            yield AcrossRow(labels, shares, "0%", starts_group=not index, marked=full)

    def _crews(self) -> Iterator[AcrossRow]:
        groups: dict[str, Series] = defaultdict(lambda: defaultdict(lambda: [0.0] * len(self.periods)))
        for resource in self.network.resources:
            if crew := self.accounts.volumes.crews.get(resource):
                groups[resource_name(resource)][CREW][resource.period.number] = crew.members
            if overtime := self.accounts.volumes.overtime.get(resource):
                groups[resource_name(resource)]["Overtime"][resource.period.number] = overtime
        for name, series in groups.items():
            yield from self._rows("resource", name, series)

    def _sites(self) -> Iterator[AcrossRow]:
        groups, open_sites = self._add_up(lambda site, _: site), self.accounts.volumes.open_sites
        for name, site in self.network.sites.items():
            if site.status == "flexible":
                groups[name]["Open (1 is yes)"] = [
                    float((name, period) in open_sites) for period in self.periods
                ]
            yield from self._rows("site", name, groups[name])

    def _add_charts(self, sheet: ResultSheet, top: int) -> None:
        loads = self.tightest(MOST_LOAD_CHARTS)
        places = list(_places(sheet.column_widths, top, 1 + len(loads)))
        sheet.print_area = Area(1, 1, places[-1].last_row, len(sheet.column_widths))
        if places[-1].last_row <= ROWS_ON_ONE_PAGE and sheet.pages_wide == 1:
            sheet.one_page, sheet.landscape = True, False
        data = ChartData(sheet, places[-1].last_row + 3)
        self.chart_stock(data, places[0])
        for load, place in zip(loads, places[1:], strict=True):
            self.chart_load(data, load, place)

    def tightest(self, most: int) -> list[Load]:
        return [load for load in self.results.loads if load.share_used][:most]

    def chart_stock(self, data: ChartData, place: Area) -> None:
        colours = {STOCK: styles.SKY, PRODUCTION: styles.GREEN, SALES: styles.AMBER, DEMAND: styles.NAVY}
        series = {name: self._sold_items.get(name, [0.0] * len(self.periods)) for name in colours}
        if not any(series[PRODUCTION]):
            del series[PRODUCTION]
        if not any(map(differ, series[SALES], series[DEMAND])):
            del series[SALES]
        rows: list[list[Value]] = [
            [p.name, *(each[p.number] for each in series.values())] for p in self.periods
        ]
        title, shown = "Stock against demand: the items that are sold", {n: colours[n] for n in series}
        data.add(title, shown, rows, place, legend=True, over_time=True, lines=(PRODUCTION, DEMAND, SALES))

    def chart_load(self, data: ChartData, load: Load, place: Area) -> None:
        rows: list[list[Value]] = [
            [reading.period.name, reading.used, reading.limit] for reading in load.readings
        ]
        series = {"Load": styles.SKY, "Capacity": styles.NAVY}
        title = f"Load against capacity: {shortened(load.name)}"
        data.add(title, series, rows, place, legend=True, over_time=True, lines=("Capacity",))


def _format(figures: Iterable[float]) -> str:
    sizes = [abs(figure) for figure in figures]
    largest = max(sizes)
    is_whole = largest >= 100 or all(abs(size - round(size)) <= 1e-6 * size for size in sizes)
    decimals = 0 if is_whole else min(max(1 - math.floor(math.log10(largest)), 1), 8)
    return styles.number_format(decimals, dash_for_zero=True)


def _places(widths: Sequence[float], top: int, charts: int) -> Iterator[Area]:
    """Two abreast, where the sheet is wide enough. Many periods need the width of both."""
    ends = list(accumulate(widths))
    middle = bisect_left(ends, CHART_WIDTH) + 1
    last = min(bisect_left(ends, 2.2 * CHART_WIDTH) + 1, len(widths))
    is_wide = middle < last and ends[last - 1] - ends[middle - 1] >= 0.8 * CHART_WIDTH
    spans = [(1, middle), (middle + 1, last)] if is_wide and len(widths) <= 30 else [(1, last)]
    for number in range(charts):
        down, across = divmod(number, len(spans))
        row = top + down * (CHART_ROWS + 1)
        yield Area(row, spans[across][0], row + CHART_ROWS - 1, spans[across][1])
