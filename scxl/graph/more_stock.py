"""The same network, as if Inventory had more rows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from math import inf

from scxl.domain.cells import Row
from scxl.domain.network import Network, Stock
from scxl.domain.schema import INVENTORY
from scxl.graph import expand
from scxl.graph.parts import Graph
from scxl.inputs.stock_rows import settle_stocks

Spot = tuple[str, str]  # a site and an item


def spots_without_stock(network: Network) -> list[Spot]:
    """Where the group makes or receives an item that it cannot hold in every period. Makers come first."""
    spots = [(x.site, x.item) for x in network.processes] + [(x.destination, x.item) for x in network.lanes]
    periods = network.calendar.periods if network.calendar.has_periods else ()
    return [
        (site, item)
        for site, item in dict.fromkeys(spots)
        if network.sites[site].entity
        and any((site, item, period) not in network.stocks for period in periods)
    ]


def with_stock_at(network: Network, spots: Iterable[Spot]) -> Graph:
    stocks, row = {place: replace(stock) for place, stock in network.stocks.items()}, Row(INVENTORY.name, 0)
    for site, item in spots:
        for period in network.calendar.periods:
            stocks.setdefault((site, item, period), Stock(site, item, 0, 0, 0, 0, 0, inf, 0, period, row))
    more = replace(network, stocks=stocks)
    settle_stocks(more, {x.prices for x in more.lanes if x.prices} | {x.costs for x in more.processes})
    return expand(more)
