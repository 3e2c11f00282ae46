"""The Inventory sheet: where stock can be held, what is there at the start, and what may be left."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from graphlib import TopologicalSorter
from math import inf

from scxl.domain.network import Network, Place, PriceList, Site, Stock
from scxl.domain.wording import amount
from scxl.inputs.checked import Checked
from scxl.inputs.problem_list import Cause
from scxl.inputs.timetable import FIRST_PERIOD


def build_stocks(data: Checked, sites: dict[str, Site]) -> dict[Place, Stock]:
    stocks = {}
    for stock in data.dated_records(Stock, "Inventory"):
        if sites[stock.site].entity is None:
            data.warn(
                stock.row.cell("Site"),
                f"This row has no effect: {stock.site} is a {sites[stock.site].type}, and its stock costs "
                "the group nothing. Name one of the group's sites, or remove the row.",
            )
        else:
            stocks[stock.place] = stock
    for stock in stocks.values():
        _settle_arrivals(data, stock, stocks)
    return stocks


def _settle_arrivals(data: Checked, stock: Stock, stocks: dict[Place, Stock]) -> None:
    span, start = data.timetable.span(stock), data.timetable.calendar.periods[0]
    if stock.opening_stock > 0 and not span & FIRST_PERIOD:
        first = stocks.get((stock.site, stock.item, start))
        if not first or first.opening_stock != stock.opening_stock:
            cure = f"Put it in {first.row.cell('Opening stock')}" if first else f"Add a row for {start.name}"
            data.warn(
                stock.row.cell("Opening stock"),
                f"Opening stock has no effect here: it counts only on the row that holds in {start.name}, "
                f"the first period. {cure}, or use Due in for stock that comes later.",
                Cause(("Opening stock", stock.site, stock.item)),
            )
        stock.opening_stock = 0.0
    if stock.due_in > 0 and span.bit_count() > 1:
        data.warn(
            stock.row.cell("Due in"),
            f"With no Period, {amount(stock.due_in)} {stock.item} arrive in each of {span.bit_count()} "
            "periods. If they come once, put them on a row for that period.",
        )


def check_days(data: Checked, outline: Network) -> None:
    """The Holding rate is for a year, so it needs the length of each period in which stock has a value."""
    if not outline.holding_rate > 0:
        return
    valued = 0
    for stock in outline.stocks.values():
        if stock.unit_value > 0 and stock.max_stock > 0 and outline.sites[stock.site].status != "closed":
            valued |= data.timetable.span(stock)
            if stock.min_stock > 0 and not outline.calendar.has_periods:
                data.warn(
                    stock.row.cell("Min stock"),
                    "This stock is not charged the Holding rate, as the period has no length. List the "
                    "period in Periods, with its Days.",
                )
    # A cell that was refused has its own error.
    unknown = {name for _, name, days in data.rows("Periods", "Period", "Days") if not days}
    for period in data.timetable.periods(valued):
        if (
            period.row
            and period.name in unknown
            and not period.days
            and not data.has_problem(cell := period.row.cell("Days"), "error")
        ):
            data.error(
                cell,
                f"The length of {period.name} is unknown, and the Holding rate needs it to cost the stock. "
                "Give its Days, or name the periods by dates such as Jan 2027.",
                Cause("no days", "Periods lacks Days."),
            )


def settle_stocks(network: Network, price_lists: Iterable[PriceList]) -> None:
    """Opening stock comes once, and what may be left at the end is bounded."""
    if not network.calendar.has_periods:
        for stock in network.stocks.values():
            stock.end_room = max(stock.min_stock, stock.opening_stock + stock.due_in)
        return
    room = _needs(network)
    for item, lot in _largest_lots(network, price_lists).items():
        room[item] += lot
    for stock in network.stocks.values():
        if stock.period.number:
            stock.opening_stock = 0.0
        room[stock.item] += stock.opening_stock + stock.due_in
    for stock in network.stocks.values():
        if stock.period is network.calendar.periods[-1]:
            typed = stock.max_stock if stock.max_stock < inf else 0.0
            stock.end_room = max(room[stock.item], stock.min_stock) + typed


def _needs(network: Network) -> dict[str, float]:
    """Of each item over the whole plan: its demand, and what its products' needs take."""
    needs: dict[str, float] = defaultdict(float)
    for demand in network.demands.values():
        needs[demand.item] += demand.minimum if demand.is_endless else demand.quantity
    uses: dict[str, dict[str, float]] = defaultdict(dict)
    for process in network.processes:
        for component, per_unit in process.components.items():
            uses[component][process.item] = max(per_unit, uses[component].get(process.item, 0.0))
    for item in TopologicalSorter(uses).static_order():
        needs[item] += sum(per_unit * needs[product] for product, per_unit in uses[item].items())
    return needs


def _largest_lots(network: Network, price_lists: Iterable[PriceList]) -> dict[str, float]:
    lots = {(lane.item, lane.order_multiple) for lane in network.lanes}
    lots |= {(process.item, process.batch_size) for process in network.processes}
    lots |= {(prices.item, prices.scales[-1].min_quantity) for prices in price_lists}
    return dict(sorted(lots))
