"""The limits in the inputs, one function for each sheet.

Limits can be as many as lanes, so those that a plan plainly keeps are read only with `kept`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from math import inf
from typing import Any, Literal

from scxl.domain.decisions import Decisions
from scxl.domain.network import Measure, Network, Place
from scxl.domain.wording import during, figure, for_family, market_name, resource_name, route_name
from scxl.plan.readings import Reading
from scxl.plan.running_costs import NO_SALE, quantity_sold
from scxl.plan.tolerance import exceeds
from scxl.plan.volumes import Volumes

# Stock and waiting orders bring the rounding of earlier periods with them, but only the finer part of it.
_CARRIED = 0.01

Readings = Iterator[Reading]


def goods_through(network: Network, volumes: Volumes, place: Place) -> float:
    """The size against which a place's balance and stock are judged."""
    (site, item, period), size = place, volumes.available(place)
    while (site, item, period) in volumes.opening and (before := network.calendar.before(period)):
        period = before
        size = max(size, _CARRIED * volumes.available((site, item, period)))
    return size


def orders_through(network: Network, decisions: Decisions, volumes: Volumes, place: Place) -> float:
    """The size against which a market's accepted and waiting orders are judged."""
    (site, item, period), sale = place, decisions.sales.get(network.demands[place], NO_SALE)
    size = sale.sold + sale.waiting
    while (site, item, period) in volumes.waited and (before := network.calendar.before(period)):
        period = before
        size = max(size, _CARRIED * volumes.sold_or_surplus[site, item, period])
    return size


def demand(network: Network, decisions: Decisions, volumes: Volumes, kept: bool = False) -> Readings:
    for place, market in network.demands.items():
        sale, waited = (
            decisions.sales.get(market, NO_SALE),
            volumes.waited.get(place, 0.0) if volumes.waited else 0.0,
        )
        sold = quantity_sold(network, decisions, volumes, market) if kept else sale.sold
        accepted = sold + (sale.waiting - waited)
        if not kept and not sale.surplus and market.minimum <= accepted <= market.quantity:
            continue
        if (market.site, market.period) not in volumes.open_sites:
            continue
        name, row, period = market_name(market), market.row, market.period
        subject, beside = f"Sales of {name}{during(period)} are", 0.0
        if sale.waiting or waited:
            subject = f"The orders accepted for {name}{during(period)} are"
            beside = orders_through(network, decisions, volumes, place)
        description = "" if market.is_implied else f"Demand for {name}"
        yield Reading(
            "demand", row, "Quantity", period, market.quantity, accepted, description, subject, "", beside
        )
        column = "Quantity" if market.minimum_follows_quantity else "Minimum"
        if market.minimum or accepted < 0:
            description = f"Minimum sales of {name}" if market.minimum and column == "Minimum" else ""
            yield Reading(
                "minimum", row, column, period, market.minimum, accepted, description, subject, "", beside
            )
        if sale.surplus:
            subject = f"The surplus of {name}{during(period)} is"
            yield Reading(
                "maximum", row, "Max surplus", period, market.max_surplus, sale.surplus, "", subject
            )


def production_capacity(
    network: Network, decisions: Decisions, volumes: Volumes, kept: bool = False
) -> Readings:
    for line in network.production_capacities:
        used = line.usage * volumes.made.get((line.site, line.item, line.period), 0.0)
        if kept or used > line.capacity:
            name = f"Making {line.item} at {line.site}"
            subject = f"{name}{during(line.period)} takes"
            yield Reading("capacity", line.row, "Capacity", line.period, line.capacity, used, name, subject)


def site_capacity(network: Network, decisions: Decisions, volumes: Volumes, kept: bool = False) -> Readings:
    for limit in dict.fromkeys([*volumes.throughput, *network.site_capacities]):
        used, stored = volumes.throughput.get(limit, 0.0), volumes.stored.get(limit, 0.0)
        if not kept and used <= limit.capacity and stored <= limit.max_storage:
            continue
        name, row, period = f"{limit.site}{for_family(limit.family)}", limit.row, limit.period
        words = f"Throughput of {name}", f"The throughput of {name}{during(period)} is"
        yield Reading("capacity", row, "Capacity", period, limit.capacity, used, *words)
        words = f"Storage at {name}", f"The volume in stock at {name}{during(period)} is"
        yield Reading(
            "capacity", row, "Max storage", period, limit.max_storage, stored, *words, "Max storage", used
        )


def resources(network: Network, decisions: Decisions, volumes: Volumes, kept: bool = False) -> Readings:
    for resource, used in volumes.resource_use.items():
        capacity, crew = volumes.resource_capacity[resource], volumes.crews.get(resource)
        overtime = volumes.overtime.get(resource, 0.0)
        if (
            not (kept or overtime)
            and used <= capacity
            and (crew is None or crew.members <= resource.max_crew)
        ):
            continue
        name, row, period = resource_name(resource), resource.row, resource.period
        extra = resource.extra_capacity if resource in decisions.extended_resources else 0.0
        words = (
            f"{name}, with {figure(extra)} extra" if extra else name,
            f"The use of {name}{during(period)} is",
        )
        regular = min(capacity, used - overtime) if resource in decisions.spare.overtime else capacity
        yield Reading("capacity", row, "Capacity", period, capacity, regular if overtime else used, *words)
        if resource.max_overtime or overtime:
            most = volumes.for_crew(resource, resource.max_overtime)
            words = f"Overtime of {name}", f"The overtime of {name}{during(period)} is"
            yield Reading(
                "maximum", row, "Max overtime", period, most, overtime, *words, "Max overtime", used
            )
        if crew:
            words = f"Max crew of {name}", f"The crew of {name}{during(period)} is"
            yield Reading(
                "maximum", row, "Max crew", period, resource.max_crew, crew.members, *words, "Max crew"
            )


def routes(network: Network, decisions: Decisions, volumes: Volumes, kept: bool = False) -> Readings:
    for route in dict.fromkeys([*volumes.route_loads, *network.routes]) if kept else volumes.route_loads:
        load, row, period = volumes.route_loads.get(route, 0.0), route.row, route.period
        if not kept and route.min_load <= load <= route.capacity:
            continue
        name = route_name(route)
        subject = f"The load {name}{during(period)} is" if route in volumes.route_loads else ""
        yield Reading("capacity", row, "Capacity", period, route.capacity, load, f"Transport {name}", subject)
        if route.min_load:
            words = f"Min load {name}", subject, "Min load"
            yield Reading("minimum", row, "Min load", period, route.min_load, load, *words)


def agreements(network: Network, decisions: Decisions, volumes: Volumes, kept: bool = False) -> Readings:
    for terms in network.agreements:
        row, period = terms.row, terms.period
        shipped = volumes.shipped.get((terms.site, terms.item, period), 0.0)
        if not kept and terms.min_supply <= shipped <= terms.max_supply:
            continue
        name = f"{terms.item} from {terms.site}"
        subject = f"Shipments of {name}{during(period)} are"
        words = f"Max supply of {name}", subject, "Max supply"
        yield Reading("maximum", row, "Max supply", period, terms.max_supply, shipped, *words)
        if terms.min_supply and (terms.site, period) in volumes.open_sites:
            words = f"Min supply of {name}", subject, "Min supply"
            yield Reading("minimum", row, "Min supply", period, terms.min_supply, shipped, *words)


def stocks(network: Network, decisions: Decisions, volumes: Volumes, kept: bool = False) -> Readings:
    for place, stock in network.stocks.items():
        held = decisions.closing_stocks.get(stock, 0.0)
        within = stock.min_stock <= held <= stock.max_stock and held <= stock.end_room
        if (within and not kept) or (stock.site, stock.period) not in volumes.open_sites:
            continue
        name, row, period = market_name(stock), stock.row, stock.period
        subject = f"The closing stock of {name}{during(period)} is"
        beside = 0.0 if within else goods_through(network, volumes, place)
        words = f"Max stock of {name}", subject, "Max stock"
        yield Reading("maximum", row, "Max stock", period, stock.max_stock, held, *words, beside)
        if stock.min_stock:
            words = f"Min stock of {name}", subject, "Min stock"
            yield Reading("minimum", row, "Min stock", period, stock.min_stock, held, *words, beside)
        if stock.end_room < stock.max_stock and held and not exceeds(stock.end_room, held):
            # Nobody typed this limit, so it is listed only where it stops the plan from ending with more.
            listed = network.calendar.has_periods and stock.end_room > stock.min_stock
            words = f"Stock of {name} left at the end" if listed else "", subject, "end-of-plan limit"
            yield Reading("maximum", row, "Max stock", period, stock.end_room, held, *words, beside)


def own_limits(network: Network, decisions: Decisions, volumes: Volumes, kept: bool = False) -> Readings:
    shipments, outputs, is_open = decisions.shipments, decisions.outputs, volumes.open_sites.__contains__
    done: dict[Measure, Callable[[Any], float]] = {
        "shipped": lambda lane: shipments[lane].quantity if lane in shipments else 0.0,
        "made": lambda process: outputs[process].quantity if process in outputs else 0.0,
        "sold": lambda market: quantity_sold(network, decisions, volumes, market),
        "stock": lambda stock: decisions.closing_stocks.get(stock, 0.0),
        "open": is_open,
        "setups": lambda process: process in volumes.setups,
        "expansions": lambda each: each in decisions.extended_resources and is_open((each.site, each.period)),
    }
    for limit in network.own_limits:
        terms = [
            weight * done[measure](record)
            for measure, weights in limit.weights.items()
            for record, weight in weights.items()
        ]
        # The limit may be 0, so the sum is judged against the size of its terms.
        total, size = float(sum(terms)), float(sum(map(abs, terms)))
        span = {"period": during(limit.period), "year": during(limit.period.tax_year), "horizon": ""}
        subject = f'The sum for "{limit.name}"{span[limit.per]} is'
        has_both = -inf < limit.min and limit.max < inf
        for column, row, end in ("Min", limit.min_row, limit.min), ("Max", limit.max_row, limit.max):
            if abs(end) < inf:
                kind: Literal["minimum", "maximum"] = "minimum" if column == "Min" else "maximum"
                words = f"{limit.name} ({column})" if has_both else limit.name, subject, column
                yield Reading(kind, row, column, limit.period, end, total, *words, size, limit.per)


CAPACITIES = (production_capacity, site_capacity, resources, routes, agreements, stocks, own_limits)
