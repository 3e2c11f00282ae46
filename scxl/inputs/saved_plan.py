"""Reading back the plan and the summary that an earlier solve left in the workbook."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cache
from typing import Any

from scxl.domain.cells import Grid
from scxl.domain.decisions import Decisions, Output, Sale, Shipment
from scxl.domain.network import Lane, Network, Place, PriceList, Scale
from scxl.domain.sheet_types import NO_LIMIT, Column, Sheet
from scxl.domain.wording import resource_name
from scxl.plan.price_rules import holds
from scxl.plan.volumes import Volumes, add_up
from scxl.reading.body import Body
from scxl.reading.header_search import find_header
from scxl.reading.names import label_key, name_key
from scxl.reading.sizes import bulk_allocation
from scxl.reading.values import Content, as_name

_NUMBERS = (
    "Quantity",
    "Unit price",
    "Freight",
    "Buyer's freight",
    "Sold",
    "Surplus",
    "Waiting",
    "Closing",
    "Crew",
    "True-up",
)
# In format 1, a sheet or a column of one of these names is the user's own.
_OF_FORMAT_2 = ("Plan stock", "Plan resources", "Plan tax", "Period", "Mode")
_TOLERANCE = 1e-7


class _Results:
    """The result sheets of a workbook."""

    def __init__(self, grids: Iterable[Grid], version: int) -> None:
        self._grids = {label_key(grid.name): grid for grid in grids}
        self._foreign = _OF_FORMAT_2 if version == 1 else ()
        self._key = cache(lambda name: name_key(name) if name else None)

    def key(self, *names: str | None) -> tuple[str | None, ...]:
        """The names as `rows` gives them."""
        return tuple(map(self._key, names))

    def rows(self, name: str, required: Sequence[str], optional: Sequence[str]) -> Iterator[tuple[Any, ...]]:
        """The table's rows, with names as keys. Whatever makes no sense is None."""
        grid = None if name in self._foreign else self._grids.get(label_key(name))
        columns = [
            Column(column, "number" if column in _NUMBERS else "name", "", required=column in required)
            for column in (*required, *optional)
        ]
        ours = tuple(column for column in columns if column.name not in self._foreign)
        header = grid and find_header(grid, Sheet(name, "", ours))
        if not header or not header.is_complete:
            return iter(())
        body = Body(header)
        blanks: list[Content] = [None] * len(body.indexes)
        cells = (map(_reader(column), body.contents.get(column.name, blanks)) for column in columns)
        return zip(*cells, strict=True)

    def at_places(self, name: str, figure: str, *others: str) -> dict[Hashable, list[float]]:
        """By the key of Site, Item and Period, the figures of each row. A blank is 0."""
        rows = self.rows(name, ("Site", "Item", figure), ("Period", *others))
        return {
            (site, item, period): [each or 0.0 for each in (first, *rest)]
            for site, item, first, period, *rest in rows
        }

    def place(self, place: Place) -> Hashable:
        return self.key(place[0], place[1], place[2].name)


@bulk_allocation()
def previous_plan(grids: Iterable[Grid], network: Network) -> Decisions | None:
    """As much of it as still matches the network: all of it, if the inputs are as they were.

    Otherwise it may well be infeasible, and is only a hint.
    """
    results, plan = _Results(grids, network.format_version), Decisions()
    _read_shipments(results, network, plan)
    _read_outputs(results, network, plan)
    if closing := results.at_places("Plan stock", "Closing"):
        for place, stock in network.stocks.items():
            if (quantity := closing.get(results.place(place), [0.0])[0]) > 0:
                plan.closing_stocks[stock] = quantity
    _read_crews(results, network, plan)
    # In format 1 the flows settle the sales. With stock and late orders they need not.
    sales = (
        results.at_places("Plan sales", "Sold", "Surplus", "Waiting") if network.format_version > 1 else {}
    )
    if not (plan.shipments or plan.outputs or closing or plan.crews or sales):
        return None
    _read_open_sites(results, network, plan)
    _read_true_ups(results, network, plan)
    volumes = add_up(network, plan)
    if sales:
        for place, demand in network.demands.items():
            if any(figures := sales.get(results.place(place), [])):
                plan.sales[demand] = Sale(*figures)
    else:
        _infer_sales(plan, network, volumes)
    _read_extra_capacity(results, network, plan, volumes)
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


def _read_shipments(results: _Results, network: Network, plan: Decisions) -> None:
    details = ("Mode", "Period", "Scale", "Unit price", "Freight", "Buyer's freight")
    rows = list(results.rows("Plan flows", ("Quantity", "From", "To", "Item"), details))
    lanes = {
        results.key(lane.origin, lane.destination, lane.item, lane.mode, lane.period.name): lane
        for lane in (network.lanes if rows else ())
    }
    flows = {lanes[row[1:6]]: (row[0], *row[6:]) for row in rows if row[0] and row[1:6] in lanes}
    # Lanes that count towards one scale lie in the same one: that of their sum, and of their first label.
    totals: dict[Hashable, float] = defaultdict(float)
    labels: dict[Hashable, str | None] = {}
    for lane, (quantity, label, *_) in flows.items():
        totals[_counted_with(lane)] += quantity
        labels.setdefault(_counted_with(lane), label)
    for lane, (quantity, _, price, freight, buyers_freight) in flows.items():
        shipment = plan.shipments[lane] = Shipment(quantity)
        if lane.prices:
            group = _counted_with(lane)
            scale = shipment.scale = _scale(lane.prices, totals[group], labels[group])
            if lane.prices.kind == "transfer":
                price = (scale.min_price + scale.max_price) / 2 if price is None else price
                shipment.transfer_price = min(max(price, scale.min_price), scale.max_price)
        if lane.freight_payer == "best" and freight and buyers_freight:
            shipment.buyer_freight_share = min(buyers_freight / freight, 1.0)


def _counted_with(lane: Lane) -> Hashable:
    return lane.prices, None if lane.prices and lane.prices.pooled else lane.destination


def _read_outputs(results: _Results, network: Network, plan: Decisions) -> None:
    processes = {
        results.key(made.site, made.item, made.recipe, made.period.name): made for made in network.processes
    }
    rows = results.rows("Plan production", ("Quantity", "Site", "Item"), ("Recipe", "Period", "Scale"))
    for quantity, *names, label in rows:
        if quantity and (process := processes.get(tuple(names))):
            plan.outputs[process] = Output(quantity, _scale(process.costs, quantity, label))


def _read_crews(results: _Results, network: Network, plan: Decisions) -> None:
    crewed = {
        results.key(resource.site, resource.name, resource.period.name): resource
        for resource in network.resources
        if resource.crew is not None
    }
    for members, *names in results.rows("Plan resources", ("Crew", "Site", "Resource"), ("Period",)):
        if members and (resource := crewed.get(tuple(names))):
            plan.crews[resource] = members


def _read_true_ups(results: _Results, network: Network, plan: Decisions) -> None:
    settled = {
        results.key(name, year.name): (name, year)
        for name, entity in network.entities.items()
        for year in (network.calendar.tax_years if entity.principal else ())
    }
    for amount, *names in results.rows("Plan tax", ("True-up", "Entity"), ("Tax year",)) if settled else ():
        if amount and tuple(names) in settled:
            plan.true_ups[settled[tuple(names)]] = amount


def _read_open_sites(results: _Results, network: Network, plan: Decisions) -> None:
    """A site that ships or receives is open then, whatever Plan sites says."""
    rows = results.rows("Plan sites", ("Status", "Site"), ("Period",))
    opened = {row[1:] for row in rows if row[0] == "open"}
    for lane in plan.shipments:
        opened.add(results.key(lane.origin, lane.period.name))
        opened.add(results.key(lane.destination, lane.arrival.name))
    ever = {key[:1] for key in opened}
    for name, site in network.sites.items():
        if site.status == "optional" and results.key(name) in ever:
            plan.opened_sites.add(name)
        elif site.status == "flexible":
            periods = network.calendar.periods
            plan.open_periods.update(
                (name, each) for each in periods if results.key(name, each.name) in opened
            )


def _read_extra_capacity(results: _Results, network: Network, plan: Decisions, volumes: Volumes) -> None:
    """Where no overtime can be bought, use beyond the capacity shows it, even if the capacity has changed."""
    rows = results.rows("Plan commitments", ("Kind", "Taken", "Description"), ("Period",))
    taken = {row[2:] for row in rows if row[:2] == ("extra capacity", "yes")}
    for resource in network.resources:
        if resource.extra_capacity > 0:
            members = 1.0 if resource.crew is None else plan.crews.get(resource, 0.0)
            is_exceeded = volumes.resource_use.get(resource, 0.0) > resource.capacity * members * (
                1 + _TOLERANCE
            )
            is_listed = results.key(resource_name(resource), resource.period.name) in taken
            if is_listed or (is_exceeded and not resource.max_overtime):
                plan.extended_resources.add(resource)


def _reader(column: Column) -> Callable[[Content], object]:
    if not column.is_numeric:
        return cache(_key)
    least = -NO_LIMIT if column.name == "True-up" else 0.0
    return lambda content: content if isinstance(content, float) and least <= content < math.inf else None


def _key(content: Content) -> str | None:
    return None if content is None else name_key(as_name(content))


def _scale(prices: PriceList, quantity: float, label: str | None) -> Scale:
    """The scale of that label if it still holds the quantity, or else the nearest."""

    def misfit(scale: Scale) -> tuple[float, bool]:
        outside = max(scale.min_quantity - quantity, quantity - scale.max_quantity)
        return 0 if holds(scale, quantity) else outside, name_key(scale.label) != label

    return min(prices.scales, key=misfit)


def _infer_sales(plan: Decisions, network: Network, volumes: Volumes) -> None:
    held: dict[Place, float] = defaultdict(float)  # what stock adds to a period, or takes from it
    for place, stock in network.stocks.items():
        closing = plan.closing_stocks.get(stock, 0.0)
        held[place] += stock.opening_stock + stock.due_in - closing
        if following := network.calendar.after(stock.period):
            held[stock.site, stock.item, following] += closing
    for place, demand in network.demands.items():
        arriving = volumes.received.get(place, 0.0) + volumes.made.get(place, 0.0)
        left = arriving + held[place] - volumes.shipped.get(place, 0.0) - volumes.consumed.get(place, 0.0)
        if left > _TOLERANCE * min(demand.quantity, arriving):
            sold = min(left, demand.quantity)
            plan.sales[demand] = Sale(sold, min(left - sold, demand.max_surplus))
