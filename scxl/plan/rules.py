"""Every rule that a plan must keep, one function each. Each yields the places where it is broken."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from scxl.cells import Cell
from scxl.network import Lane, Network, PriceList, Scale
from scxl.plan.decisions import Decisions
from scxl.plan.statements import NO_SALE, quantity_on_scale
from scxl.plan.volumes import Volumes
from scxl.problems import Problem, error
from scxl.wording import contrast, figure, for_family, lane_name, process_name, route_name

# Relative to the figures compared, so that the verdict is the same in grams and in tonnes.
TOLERANCE = 1e-7

Broken = Iterator[Problem]


def exceeds(amount: float, limit: float) -> bool:
    """Whether `amount` is above `limit` by more than rounding."""
    return amount > limit and (
        amount == math.inf or amount - limit > TOLERANCE * max(abs(amount), abs(limit))
    )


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
        leaving = (
            volumes.shipped.get(place, 0.0)
            + volumes.consumed.get(place, 0.0)
            + volumes.sold_or_surplus.get(place, 0.0)
        )
        if exceeds(arriving, leaving) or exceeds(leaving, arriving):
            has, needs = contrast(arriving, leaving)
            message = f"{site.name} receives or makes {has} of {place[1]}, but ships, uses or sells {needs}."
            yield error(site.row.cell("Site"), message)


def demand(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    for market in network.demands.values():
        if market.site not in volumes.open_sites:
            continue
        sale, cell = decisions.sales.get(market, NO_SALE), market.row.cell
        if exceeds(sale.sold, market.quantity):
            subject = f"Sales of {market.item} at {market.site} are"
            yield _outside(cell("Quantity"), subject, sale.sold, "demand", market.quantity)
        if exceeds(market.minimum, sale.sold):
            subject = f"Sales of {market.item} at {market.site} are"
            column = "Quantity" if market.minimum_follows_quantity else "Minimum"
            yield _outside(cell(column), subject, sale.sold, "minimum", market.minimum)
        if exceeds(sale.surplus, market.max_surplus):
            subject = f"The surplus of {market.item} at {market.site} is"
            yield _outside(cell("Max surplus"), subject, sale.surplus, "maximum", market.max_surplus)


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


def transfer_prices(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    charged: dict[Scale, list[tuple[float, Lane]]] = defaultdict(list)
    for lane, shipment in decisions.shipments.items():
        price, scale = shipment.transfer_price, shipment.scale
        if lane.prices is None or lane.prices.kind != "transfer" or scale is None:
            continue
        if price is None or not math.isfinite(price):
            yield error(scale.row.cell("Min price"), f"{lane_name(lane)} has no transfer price.")
            continue
        charged[scale].append((price, lane))
        if exceeds(price, scale.max_price) or exceeds(scale.min_price, price):
            high = price > scale.max_price
            column, limit = ("Max price", scale.max_price) if high else ("Min price", scale.min_price)
            subject = f"The transfer price of {lane_name(lane)} is"
            yield _outside(scale.row.cell(column), subject, price, column, limit)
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


def capacities(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    for line in network.production_capacities:
        used = line.usage * volumes.made.get((line.site, line.item), 0.0)
        if exceeds(used, line.capacity):
            subject = f"Making {line.item} at {line.site} takes"
            yield _outside(line.row.cell("Capacity"), subject, used, "capacity", line.capacity)
    for limit, used in volumes.throughput.items():
        if exceeds(used, limit.capacity):
            subject = f"The throughput of {limit.site}{for_family(limit.family)} is"
            yield _outside(limit.row.cell("Capacity"), subject, used, "capacity", limit.capacity)
    for resource, used in volumes.resource_use.items():
        bought = resource.extra_capacity if resource in decisions.extended_resources else 0.0
        if exceeds(used, resource.capacity + bought):
            subject = f"The use of {resource.name} at {resource.site} is"
            yield _outside(
                resource.row.cell("Capacity"), subject, used, "capacity", resource.capacity + bought
            )


def route_loads(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    for route, load in volumes.route_loads.items():
        if exceeds(load, route.capacity):
            subject = f"The load {route_name(route)} is"
            yield _outside(route.row.cell("Capacity"), subject, load, "capacity", route.capacity)
        if exceeds(route.min_load, load):
            subject = f"The load {route_name(route)} is"
            yield _outside(route.row.cell("Min load"), subject, load, "Min load", route.min_load)


def agreements(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    for terms in network.agreements:
        shipped = volumes.shipped.get((terms.site, terms.item), 0.0)
        if exceeds(shipped, terms.max_supply):
            column, limit = "Max supply", terms.max_supply
        elif exceeds(terms.min_supply, shipped) and terms.site in volumes.open_sites:
            column, limit = "Min supply", terms.min_supply
        else:
            continue
        subject = f"Shipments of {terms.item} from {terms.site} are"
        yield _outside(terms.row.cell(column), subject, shipped, column, limit)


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


RULES = (
    sound_numbers,
    closed_sites,
    balance,
    demand,
    single_sources,
    scales,
    transfer_prices,
    capacities,
    route_loads,
    agreements,
    no_round_trips,
)
