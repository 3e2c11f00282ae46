"""Every rule that a plan must keep, one function each.

A limit in the inputs yields a `Reading`, from which both its violation and its row in Plan limits follow.
Any other rule yields a problem where it is broken.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Literal

from scxl.domain.cells import Cell, Row
from scxl.domain.decisions import Decisions
from scxl.domain.network import Lane, Network, PriceList, Scale
from scxl.domain.problems import Problem, error
from scxl.domain.schema import NO_LIMIT
from scxl.domain.wording import (
    contrast,
    figure,
    for_family,
    lane_name,
    market_name,
    process_name,
    resource_name,
    route_name,
    tariff_name,
)
from scxl.plan.statements import NO_SALE, quantity_on_scale, quantity_sold
from scxl.plan.volumes import Volumes

# Relative to the figures compared, so that the verdict is the same in grams and in tonnes.
TOLERANCE = 1e-7

Broken = Iterator[Problem]


@dataclass(slots=True)
class Reading:
    """One limit, and how much of it a plan uses."""

    kind: Literal["capacity", "maximum", "minimum", "demand", "price"]
    row: Row
    column: str
    limit: float
    used: float
    description: str  # its name in Plan limits, or "" to leave it out
    subject: str  # how its violation begins, or "" where the plan need not keep it
    called: str = ""  # what the violation calls the limit, if not by its kind

    @property
    def cell(self) -> Cell:
        return self.row.cell(self.column)

    @property
    def share_used(self) -> float | None:
        return self.used / self.limit if self.limit and self.kind != "price" else None

    def violation(self) -> Problem | None:
        is_floor = self.kind == "minimum" or self.column == "Min price"
        if (exceeds(self.limit, self.used) if is_floor else exceeds(self.used, self.limit)) and self.subject:
            return _outside(self.cell, self.subject, self.used, self.called or self.kind, self.limit)
        return None


def exceeds(amount: float, limit: float) -> bool:
    """Whether `amount` is above `limit` by more than rounding."""
    return amount > limit and (
        amount == math.inf or amount - limit > TOLERANCE * max(abs(amount), abs(limit))
    )


def differ(one: float, other: float) -> bool:
    return one != other and (exceeds(one, other) or exceeds(other, one))


def outside_band(price: float, scale: Scale) -> bool:
    return exceeds(price, scale.max_price) or exceeds(scale.min_price, price)


def holds(scale: Scale, quantity: float) -> bool:
    return not exceeds(scale.min_quantity, quantity) and not exceeds(quantity, scale.max_quantity)


def _outside(cell: Cell, subject: str, amount: float, limit_name: str, limit: float) -> Problem:
    found, allowed = contrast(amount, limit)
    side = "above" if amount > limit else "below"
    return error(cell, f"{subject} {found}, {side} the {limit_name} of {allowed}.")


def sound_numbers(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    for lane, shipment in decisions.shipments.items():
        if not 0 < shipment.quantity < math.inf:
            yield error(lane.row.cell("From"), f"The quantity of {lane_name(lane)} is {shipment.quantity}.")
        if lane.freight_payer == "best" and not -TOLERANCE <= shipment.buyer_freight_share <= 1 + TOLERANCE:
            share = f"The buyer's share of the freight on {lane_name(lane)}"
            yield error(lane.row.cell("Freight paid by"), f"{share} is not between 0 and 1.")
    for process, output in decisions.outputs.items():
        if not 0 < output.quantity < math.inf:
            cell = process.costs.scales[0].row.cell("Site")
            yield error(cell, f"The output of {process_name(process)} is {output.quantity}.")
    for demand, sale in decisions.sales.items():
        if not (0 <= sale.sold < math.inf and 0 <= sale.surplus < math.inf):
            figures = f"sales of {sale.sold} and a surplus of {sale.surplus}"
            yield error(demand.row.cell("Quantity"), f"{demand.item} at {demand.site} has {figures}.")


def closed_sites(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    handled = (volumes.received, volumes.shipped, volumes.made, volumes.sold_or_surplus)
    busy = {
        site: item
        for totals in handled
        for (site, item), quantity in totals.items()
        if quantity and site not in volumes.open_sites
    }
    for site, item in busy.items():
        yield error(network.sites[site].row.cell("Status"), f"{site} is closed, but handles {item}.")


def balance(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    places = volumes.received | volumes.made | volumes.shipped | volumes.consumed | volumes.sold_or_surplus
    for place in places:
        site = network.sites[place[0]]
        if site.type == "supplier":
            continue
        arriving = volumes.received.get(place, 0.0) + volumes.made.get(place, 0.0)
        passed_on = volumes.shipped.get(place, 0.0) + volumes.consumed.get(place, 0.0)
        leaving = passed_on + volumes.sold_or_surplus.get(place, 0.0)
        if differ(arriving, leaving):
            has, needs = contrast(arriving, leaving)
            message = f"{site.name} receives or makes {has} of {place[1]}, but ships, uses or sells {needs}."
            yield error(site.row.cell("Site"), message)


def demand(
    network: Network, decisions: Decisions, volumes: Volumes, *, kept: bool = False
) -> Iterator[Reading]:
    """Markets can be as many as lanes, so those plainly within their limits are read only with `kept`."""
    for market in network.demands.values():
        if market.site not in volumes.open_sites:
            continue
        sale = decisions.sales.get(market, NO_SALE)
        if not kept and not sale.surplus and market.minimum <= sale.sold <= market.quantity:
            continue
        name, row = market_name(market), market.row
        sold = quantity_sold(network, decisions, volumes, market) if kept else sale.sold
        sales = f"Sales of {name} are"
        yield Reading("demand", row, "Quantity", market.quantity, sold, f"Demand for {name}", sales)
        if market.minimum_follows_quantity:
            yield Reading("minimum", row, "Quantity", market.minimum, sold, "", sales)
        elif market.minimum:
            yield Reading("minimum", row, "Minimum", market.minimum, sold, f"Minimum sales of {name}", sales)
        if sale.surplus:
            subject = f"The surplus of {name} is"
            yield Reading("maximum", row, "Max surplus", market.max_surplus, sale.surplus, "", subject)


def single_sources(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    origins: dict[tuple[str, str], list[str]] = {
        place: [] for place, market in network.demands.items() if market.single_source
    }
    if not origins:
        return
    for lane in decisions.shipments:
        if (lane.destination, lane.item) in origins:
            origins[lane.destination, lane.item].append(lane.origin)
    for (site, item), names in origins.items():
        if len(names) > 1:
            message = f"{item} at {site} must have a single source, but comes from {' and '.join(names)}."
            yield error(network.demands[site, item].row.cell("Single source"), message)


def scales(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    pooled_scale: dict[PriceList, Scale | None] = {}
    for lane, shipment in decisions.shipments.items():
        prices, scale = lane.prices, shipment.scale
        if prices is None:
            continue
        quantity = quantity_on_scale(lane, shipment, volumes)
        if prices.pooled and prices in pooled_scale:
            if scale is not pooled_scale[prices]:
                message = f"Total purchases of {lane.item} from {lane.origin} are priced on two scales."
                yield error(prices.scales[0].row.cell("Basis"), message)
            continue
        if prices.pooled:
            pooled_scale[prices] = scale
        if scale is None or scale not in prices.scales or not holds(scale, quantity):
            total = f"The total of {lane.item} from {lane.origin}"
            subject = total if prices.pooled else f"The quantity of {lane_name(lane)}"
            yield _off_scale(subject, quantity, scale, prices)
    for process, output in decisions.outputs.items():
        if output.scale not in process.costs.scales or not holds(output.scale, output.quantity):
            subject = f"The output of {process_name(process)}"
            yield _off_scale(subject, output.quantity, output.scale, process.costs)


def _off_scale(subject: str, quantity: float, scale: Scale | None, prices: PriceList) -> Problem:
    if scale is None or scale not in prices.scales:
        return error(prices.scales[0].row.cell("Scale"), f"{subject} is on none of its own scales.")
    if quantity < scale.min_quantity:
        column, limit = "Min quantity", scale.min_quantity
    else:
        column, limit = "Max quantity", scale.max_quantity
    return _outside(scale.row.cell(column), f"{subject} is", quantity, f"scale's {column}", limit)


def _band(scale: Scale, lowest: float, highest: float, name: str, subject: str) -> Iterator[Reading]:
    ends = ("Min price", scale.min_price, lowest), ("Max price", scale.max_price, highest)
    for column, limit, price in ends:
        yield Reading("price", scale.row, column, limit, price, name and f"{column} {name}", subject, column)


def price_bands(network: Network, decisions: Decisions, volumes: Volumes) -> Iterator[Reading]:
    """Each band in use, against all its prices. A violation names the lane: see `transfer_prices`."""
    charged: dict[tuple[PriceList, Scale], list[float]] = defaultdict(list)
    for lane, shipment in decisions.shipments.items():
        if lane.prices and lane.prices.kind == "transfer" and shipment.scale:
            charged[lane.prices, shipment.scale].append(shipment.transfer_price or 0.0)
    for (band, scale), prices in charged.items():
        name = f"of {tariff_name(band)}" + (f", scale {scale.label}" if len(band.scales) > 1 else "")
        yield from _band(scale, min(prices), max(prices), name, "")


def transfer_prices(network: Network, decisions: Decisions, volumes: Volumes) -> Iterator[Problem | Reading]:
    charged: dict[Scale, list[tuple[float, Lane]]] = defaultdict(list)
    for lane, shipment in decisions.shipments.items():
        price, scale = shipment.transfer_price, shipment.scale
        if lane.prices is None or lane.prices.kind != "transfer" or scale is None:
            continue
        if price is None or not math.isfinite(price):
            yield error(scale.row.cell("Min price"), f"{lane_name(lane)} has no transfer price.")
            continue
        charged[scale].append((price, lane))
        if outside_band(price, scale):
            yield from _band(scale, price, price, "", f"The transfer price of {lane_name(lane)} is")
    if network.price_policy != "uniform":
        return
    for scale, prices in charged.items():
        lowest, cheap = min(prices, key=lambda pair: pair[0])
        highest, dear = max(prices, key=lambda pair: pair[0])
        if exceeds(highest, lowest):
            low, high_text = contrast(lowest, highest)
            yield error(
                scale.row.cell("Min price"),
                f"The price policy is uniform, but {cheap.origin} charges {cheap.destination} {low} and "
                f"{dear.destination} {high_text} for {cheap.item} on scale {scale.label}.",
            )


def production_capacity(network: Network, decisions: Decisions, volumes: Volumes) -> Iterator[Reading]:
    for line in network.production_capacities:
        used = line.usage * volumes.made.get((line.site, line.item), 0.0)
        name = f"Making {line.item} at {line.site}"
        yield Reading("capacity", line.row, "Capacity", line.capacity, used, name, f"{name} takes")


def site_capacity(network: Network, decisions: Decisions, volumes: Volumes) -> Iterator[Reading]:
    for limit in dict.fromkeys([*volumes.throughput, *network.site_capacities]):
        used, name = volumes.throughput.get(limit, 0.0), f"{limit.site}{for_family(limit.family)}"
        words = f"Throughput of {name}", f"The throughput of {name} is"
        yield Reading("capacity", limit.row, "Capacity", limit.capacity, used, *words)


def resources(network: Network, decisions: Decisions, volumes: Volumes) -> Iterator[Reading]:
    for resource, used in volumes.resource_use.items():
        extra = resource.extra_capacity if resource in decisions.extended_resources else 0.0
        name = resource_name(resource)
        words = f"{name}, with {figure(extra)} extra" if extra else name, f"The use of {name} is"
        yield Reading("capacity", resource.row, "Capacity", resource.capacity + extra, used, *words)


def routes(network: Network, decisions: Decisions, volumes: Volumes) -> Iterator[Reading]:
    for route in dict.fromkeys([*volumes.route_loads, *network.routes]):
        load, name = volumes.route_loads.get(route, 0.0), route_name(route)
        subject = f"The load {name} is" if route in volumes.route_loads else ""
        yield Reading("capacity", route.row, "Capacity", route.capacity, load, f"Transport {name}", subject)
        if route.min_load:
            words = f"Min load {name}", subject, "Min load"
            yield Reading("minimum", route.row, "Min load", route.min_load, load, *words)


def agreements(network: Network, decisions: Decisions, volumes: Volumes) -> Iterator[Reading]:
    for terms in network.agreements:
        shipped, name = volumes.shipped.get((terms.site, terms.item), 0.0), f"{terms.item} from {terms.site}"
        subject = f"Shipments of {name} are"
        words = f"Max supply of {name}", subject, "Max supply"
        yield Reading("maximum", terms.row, "Max supply", terms.max_supply, shipped, *words)
        if terms.min_supply and terms.site in volumes.open_sites:
            words = f"Min supply of {name}", subject, "Min supply"
            yield Reading("minimum", terms.row, "Min supply", terms.min_supply, shipped, *words)


def no_round_trips(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    # Only a lane whose two ends both receive and ship the item can lie on a loop.
    lanes_of: dict[str, dict[tuple[str, str], Lane]] = defaultdict(dict)
    for lane in decisions.shipments:
        if (lane.origin, lane.item) in volumes.received and (lane.destination, lane.item) in volumes.shipped:
            lanes_of[lane.item][lane.origin, lane.destination] = lane
    for item, lanes in lanes_of.items():
        order: TopologicalSorter[str] = TopologicalSorter()
        for origin, destination in lanes:
            order.add(destination, origin)
        try:
            order.prepare()
        except CycleError as cycle:
            loop = cycle.args[1]
            least = min(decisions.shipments[lanes[leg]].quantity for leg in pairwise(loop))
            message = f"{figure(least)} of {item} makes a round trip: {' → '.join(loop)}."
            yield error(lanes[loop[0], loop[1]].row.cell("From"), message)


LIMITS = (production_capacity, site_capacity, resources, routes, agreements)
RULES = (
    sound_numbers,
    closed_sites,
    balance,
    demand,
    single_sources,
    scales,
    transfer_prices,
    *LIMITS,
    no_round_trips,
)


def find_violations(network: Network, decisions: Decisions, volumes: Volumes) -> list[Problem]:
    return [
        problem
        for rule in RULES
        for found in rule(network, decisions, volumes)
        if (problem := found.violation() if isinstance(found, Reading) else found)
    ]


def list_limits(network: Network, decisions: Decisions, volumes: Volumes) -> list[Reading]:
    """Every capacity, agreement and demand, and both ends of each price band in use."""
    plan, readings = (network, decisions, volumes), []
    for rule in LIMITS:
        readings += sorted(rule(*plan), key=lambda reading: reading.row.number)
    readings += [*demand(*plan, kept=True), *price_bands(*plan)]
    return [reading for reading in readings if reading.description and reading.limit < NO_LIMIT]
