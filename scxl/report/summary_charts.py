"""The charts of Plan summary, and its table of the parts of the cost."""

from __future__ import annotations

from dataclasses import replace

from scxl.domain.wording import percent, rounded
from scxl.report import styles
from scxl.report.analysis import Results
from scxl.report.charts import ChartData, shortened
from scxl.report.layout import Area, Block, ResultSheet, Style, Value
from scxl.report.tabular import subtotal_styles

MOST_STEPS = 14  # of the waterfall, between revenue and profit
MOST_PARTS = 11  # of the total cost
MOST_BARS = 7


def _costs(results: Results, most: int, tax: float = 0.0) -> dict[str, float]:
    """The lines between revenue and profit, of which the smallest are put together."""
    costs = {line.name: -line.sign * results.accounts.total(line.attribute) for line in results.lines.costs}
    costs = {name: cost for name, cost in (costs | {"Tax": tax}).items() if round(cost, 2)}
    incomes = {line.name for line in results.lines.full if line.sign > 0}
    costs = {
        f"{name}, a fall" if name in incomes and cost > 0 else name: cost for name, cost in costs.items()
    }
    if len(costs) > most:
        largest = sorted(costs, key=lambda name: -abs(costs[name]))[: most - 1]
        rest = sum(cost for name, cost in costs.items() if name not in largest)
        costs = {name: cost for name, cost in costs.items() if name in largest} | {"Other lines": rest}
    return costs


def add_waterfall(data: ChartData, results: Results, place: Area) -> None:
    start, costs = (
        ("Revenue", results.accounts.total("revenue")),
        _costs(results, MOST_STEPS, results.accounts.tax),
    )
    data.add_waterfall("From revenue to profit after tax", start, costs, "Profit after tax", place)


def _largest_costs_first(results: Results) -> list[tuple[str, float]]:
    return sorted(_costs(results, MOST_PARTS).items(), key=lambda part: -part[1])


def add_cost_bars(data: ChartData, results: Results, place: Area) -> None:
    rows: list[list[Value]] = [
        [f"{name}: {rounded(cost)}", cost] for name, cost in _largest_costs_first(results)
    ]
    if rows:
        title = f"Where the total cost of {rounded(results.accounts.total_cost)} goes{data.unit}"
        data.add(title, {"Cost": styles.NAVY}, rows, place)


def add_cost_table(sheet: ResultSheet, results: Results, top: int) -> None:
    total = results.accounts.total_cost
    rows: list[list[Value]] = [
        [name, cost, None, cost / total if total > 0 else None]
        for name, cost in [*_largest_costs_first(results), ("All parts", total)]
    ]
    formats = styles.number_format(styles.money_decimals(abs(total))), "General", styles.SHARE_FORMAT
    look = [styles.TEXT, *(Style(each, align="right") for each in formats)]
    head = [replace(styles.HEADER, align=cell.align) for cell in look]
    head[1] = styles.naming(results.currency, head[1])
    sheet.blocks += [
        Block(top, 1, [["Part of the cost", "Amount", None, "Share"]], head),
        *([Block(top + 1, 1, rows[:-1], look)] if rows[:-1] else []),
        Block(top + len(rows), 1, rows[-1:], subtotal_styles(look)),
    ]


def add_throughputs(data: ChartData, results: Results, place: Area) -> None:
    network = results.accounts.network
    own = (name for name, site in network.sites.items() if site.entity is not None)
    through = {name: results.site_use.throughput(name, network.calendar.periods) for name in own}
    busiest = sorted(filter(through.__getitem__, through), key=lambda name: -through[name])[:MOST_BARS]
    rows: list[list[Value]] = [
        [f"{shortened(name, 24)}: {rounded(through[name])}", through[name]] for name in busiest
    ]
    if len(rows) > 1:
        data.add("Throughput of the busiest sites", {"Throughput": styles.BLUE}, rows, place)


def add_entities(data: ChartData, results: Results, place: Area) -> None:
    statements = sorted(results.accounts.statements.items(), key=lambda pair: -abs(pair[1].profit_before_tax))
    shown = statements if len(statements) <= MOST_BARS else statements[: MOST_BARS - 1]
    bars = [(shortened(name, 24), statement.profit_after_tax, statement.tax) for name, statement in shown]
    if rest := [statement for _, statement in statements[len(shown) :]]:
        bars.append(
            (f"{len(rest):,} others", sum(s.profit_after_tax for s in rest), sum(s.tax for s in rest))
        )
    rows: list[list[Value]] = [
        [f"{name}: {rounded(round(profit, 2))}", profit, tax] for name, profit, tax in bars
    ]
    series = {"Profit after tax": styles.NAVY, "Tax": styles.AMBER}
    data.add(f"Profit and tax by entity{data.unit}", series, rows, place, legend=True)


def add_capacities(data: ChartData, results: Results, place: Area) -> bool:
    # The limits are in order of worth, which the sort keeps among those that are equally full.
    used = [(load.name, load.share_used) for load in results.loads]
    fullest = sorted(((name, share) for name, share in used if share), key=lambda pair: -round(pair[1], 6))
    rows: list[list[Value]] = [
        [f"{shortened(name)}: {percent(share)}", share, max(1 - share, 0.0)]
        for name, share in fullest[:MOST_BARS]
    ]
    if rows:
        series = {"Used": styles.BLUE, "Spare": styles.PALE}
        span = ", over the whole plan" if len(results.accounts.network.calendar.periods) > 1 else ""
        data.add(f"The fullest capacities{span}", series, rows, place, number_format="0%")
    return bool(rows)
