"""Reading back the plan and the summary that an earlier solve left in the workbook."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

from scxl.domain.cells import Grid
from scxl.domain.decisions import Decisions, Output, Sale, Shipment
from scxl.domain.network import Lane, Network, PriceList, Scale
from scxl.domain.schema import Column, Sheet
from scxl.plan.volumes import Volumes, add_up
from scxl.reading.body import Body
from scxl.reading.header_search import find_header
from scxl.reading.names import label_key, name_key
from scxl.reading.sizes import bulk_allocation
from scxl.reading.values import Content, as_name

_NUMBERS = ("Quantity", "Unit price", "Freight", "Buyer's freight")
_TOLERANCE = 1e-7


@bulk_allocation()
def previous_plan(grids: Iterable[Grid], network: Network) -> Decisions | None:
    """As much of it as still matches the network. It may well be infeasible: it is only a hint."""
    by_name = {label_key(grid.name): grid for grid in grids}
    key = cache(name_key)
    plan = Decisions()
    details = ("Scale", "Unit price", "Freight", "Buyer's freight")
    if flows := list(_read(by_name, "Plan flows", ("From", "To", "Item", "Quantity"), details)):
        lanes = {(key(lane.origin), key(lane.destination), key(lane.item)): lane for lane in network.lanes}
        for origin, destination, item, quantity, label, price, freight, buyers_freight in flows:
            if quantity and (lane := lanes.get((origin, destination, item))):
                plan.shipments[lane] = _shipment(lane, quantity, label, price)
                if lane.freight_payer == "best" and freight and buyers_freight:
                    plan.shipments[lane].buyer_freight_share = min(buyers_freight / freight, 1.0)
    processes = {
        (key(made.site), key(made.item), made.recipe and key(made.recipe)): made for made in network.processes
    }
    for site, item, quantity, label, recipe in _read(
        by_name, "Plan production", ("Site", "Item", "Quantity"), ("Scale", "Recipe")
    ):
        if quantity and (process := processes.get((site, item, recipe))):
            plan.outputs[process] = Output(quantity, _scale(process.costs, quantity, label))
    if not plan.shipments and not plan.outputs:
        return None
    opened = {
        site for site, status in _read(by_name, "Plan sites", ("Site", "Status"), ()) if status == "open"
    }
    opened |= {key(site) for lane in plan.shipments for site in (lane.origin, lane.destination)}
    plan.opened_sites = {
        name for name, site in network.sites.items() if site.status == "optional" and key(name) in opened
    }
    volumes = add_up(network, plan)
    _infer_sales(plan, network, volumes)
    plan.extended_resources = {
        resource
        for resource, used in volumes.resource_use.items()
        if resource.extra_capacity > 0 and used > resource.capacity * (1 + _TOLERANCE)
    }
    return plan


def previous_summary(grids: Iterable[Grid]) -> dict[object, object]:
    """The measures of Plan summary. The sheet's chart data, further down, may repeat a name."""
    measures: dict[object, object] = {}
    for grid in grids:
        if label_key(grid.name) == label_key("Plan summary"):
            for row in grid.rows:
                if row:
                    measures.setdefault(row[0], row[1] if len(row) > 1 else None)
    return measures


def _read(
    grids: dict[str, Grid], name: str, required: Sequence[str], optional: Sequence[str]
) -> Iterator[tuple[Any, ...]]:
    """The table's rows, with names as keys. Whatever makes no sense is None."""
    grid = grids.get(label_key(name))
    columns = tuple(
        Column(column, "number" if column in _NUMBERS else "name", "", required=column in required)
        for column in (*required, *optional)
    )
    header = grid and find_header(grid, Sheet(name, "", columns))
    if not header or not header.is_complete:
        return iter(())
    body = Body(header)
    blanks: list[Content] = [None] * len(body.indexes)
    cells = (
        map(_number if column.is_numeric else cache(_key), body.contents.get(column.name, blanks))
        for column in columns
    )
    return zip(*cells, strict=True)


def _number(content: Content) -> float | None:
    return content if isinstance(content, float) and 0 <= content < math.inf else None


def _key(content: Content) -> str | None:
    return None if content is None else name_key(as_name(content))


def _shipment(lane: Lane, quantity: float, label: str | None, price: float | None) -> Shipment:
    if lane.prices is None:
        return Shipment(quantity)
    scale = _scale(lane.prices, quantity, label)
    if lane.prices.kind == "purchase":
        return Shipment(quantity, scale)
    if price is None:
        price = (scale.min_price + scale.max_price) / 2
    return Shipment(quantity, scale, min(max(price, scale.min_price), scale.max_price))


def _scale(prices: PriceList, quantity: float, label: str | None) -> Scale:
    """The scale of that label if it still holds the quantity, or else the nearest."""

    def misfit(scale: Scale) -> tuple[float, bool]:
        outside = max(scale.min_quantity - quantity, quantity - scale.max_quantity)
        is_labelled = name_key(scale.label) == label
        # A pooled scale follows the group's total, which one lane's quantity says nothing about.
        fits = outside <= _TOLERANCE * quantity or (prices.pooled and is_labelled)
        return 0 if fits else outside, not is_labelled

    return min(prices.scales, key=misfit)


def _infer_sales(plan: Decisions, network: Network, volumes: Volumes) -> None:
    for place, demand in network.demands.items():
        arriving = volumes.received.get(place, 0.0) + volumes.made.get(place, 0.0)
        left = arriving - volumes.shipped.get(place, 0.0) - volumes.consumed.get(place, 0.0)
        if left > _TOLERANCE * min(demand.quantity, arriving):
            sold = min(left, demand.quantity)
            plan.sales[demand] = Sale(sold, min(left - sold, demand.max_surplus))
