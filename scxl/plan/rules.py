"""Every rule that a plan must keep, one function each.

A limit in the inputs yields a `Reading`: see limit_rules. Any other rule yields a problem where it is broken.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import chain, pairwise

from scxl.domain.calendar import Period
from scxl.domain.decisions import Decisions
from scxl.domain.network import Lane, Network, Place
from scxl.domain.problems import Problem, error
from scxl.domain.sheet_types import NO_LIMIT
from scxl.domain.wording import (
    by_mode,
    contrast,
    during,
    figure,
    lane_name,
    market_name,
    process_name,
    resource_name,
    route_name,
)
from scxl.plan.limit_rules import CAPACITIES, demand, goods_through, orders_through
from scxl.plan.margin_ranges import Years, margin_readings, unsound_true_ups
from scxl.plan.price_rules import price_bands, scales, transfer_prices
from scxl.plan.readings import Reading, outside
from scxl.plan.running_costs import NO_SALE
from scxl.plan.tolerance import TOLERANCE, differ, exceeds, is_whole
from scxl.plan.volumes import Volumes

Broken = Iterator[Problem]


def sound_numbers(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    for lane, shipment in decisions.shipments.items():
        if not 0 < shipment.quantity < math.inf:
            message = f"The quantity of {lane_name(lane)}{during(lane.period)} is {shipment.quantity}."
            yield error(lane.row.cell("From"), message)
        if lane.freight_payer == "best" and not -TOLERANCE <= shipment.buyer_freight_share <= 1 + TOLERANCE:
            share = f"The buyer's share of the freight on {lane_name(lane)}{during(lane.period)}"
            yield error(lane.row.cell("Freight paid by"), f"{share} is not between 0 and 1.")
    for process, output in decisions.outputs.items():
        if not 0 < output.quantity < math.inf:
            message = f"The output of {process_name(process)}{during(process.period)} is {output.quantity}."
            yield error(process.costs.scales[0].row.cell("Site"), message)
    for market, sale in decisions.sales.items():
        if not (0 <= sale.sold < math.inf and 0 <= sale.surplus < math.inf):
            figures = f"sales of {sale.sold} and a surplus of {sale.surplus}{during(market.period)}"
            yield error(market.row.cell("Quantity"), f"{market_name(market)} has {figures}.")
        if not 0 <= sale.waiting < math.inf:
            message = (
                f"The orders waiting for {market_name(market)}{during(market.period)} are {sale.waiting}."
            )
            yield error(market.row.cell("Late cost"), message)
    for stock, held in decisions.closing_stocks.items():
        if not 0 <= held < math.inf:
            message = f"The closing stock of {market_name(stock)}{during(stock.period)} is {held}."
            yield error(stock.row.cell("Site"), message)


def closed_sites(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    closable = {name for name, site in network.sites.items() if site.status != "open"}
    handled = volumes.closing, volumes.received, volumes.shipped, volumes.made, volumes.sold_or_surplus
    busy = {
        (site, period): f"{'holds' if totals is volumes.closing else 'handles'} {item}"
        for totals in (handled if closable else ())
        for (site, item, period), quantity in totals.items()
        if site in closable and quantity and (site, period) not in volumes.open_sites
    }
    for (site, period), doing in busy.items():
        yield error(network.sites[site].row.cell("Status"), f"{site} is closed{during(period)}, but {doing}.")


def balance(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    coming = _added(volumes.received, volumes.made, volumes.due_in, volumes.opening)
    going = _added(volumes.shipped, volumes.consumed, volumes.sold_or_surplus, volumes.closing)
    for place, leaving in (dict.fromkeys(coming, 0.0) | going).items():
        if (arriving := coming.get(place, 0.0)) == leaving:
            continue
        site = network.sites[place[0]]
        if site.type == "supplier" or not differ(arriving, leaving):
            continue
        if not differ(arriving, leaving, goods_through(network, volumes, place)):
            continue
        has, needs = contrast(arriving, leaving)
        gets = "starts with, receives or makes" if place in volumes.opening else "receives or makes"
        gives = "ships, uses, sells or keeps" if place in volumes.closing else "ships, uses or sells"
        message = f"{site.name} {gets} {has} of {place[1]}{during(place[2])}, but {gives} {needs}."
        yield error(site.row.cell("Site"), message)


def _added(first: dict[Place, float], *others: dict[Place, float]) -> dict[Place, float]:
    totals = first.copy()
    for quantities in others:
        both = {place: totals[place] + quantities[place] for place in totals.keys() & quantities.keys()}
        totals |= quantities
        totals |= both
    return totals


def late_orders(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    """The orders that an open site may accept are among the limits."""
    involved = [market.place for market, sale in decisions.sales.items() if sale.waiting]
    for place in dict.fromkeys([*involved, *volumes.waited]):
        if (market := network.demands.get(place)) is None:
            continue
        waiting, when = decisions.sales.get(market, NO_SALE).waiting, during(market.period)
        if market.late_cost is None and waiting:
            if exceeds(waiting, 0.0, orders_through(network, decisions, volumes, place)):
                orders = f"Orders for {figure(waiting)} of {market_name(market)} are left waiting{when}"
                yield error(market.row.cell("Late cost"), f"{orders}, when none may wait.")
        elif (market.site, market.period) not in volumes.open_sites:
            waited = volumes.waited.get(place, 0.0)
            if differ(waiting, waited, orders_through(network, decisions, volumes, place)):
                doing = f"{'accepts' if waiting > waited else 'drops'} orders for {market.item}"
                cell = network.sites[market.site].row.cell("Status")
                yield error(cell, f"{market.site} is closed{when}, but {doing}.")


def whole_numbers(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    def is_broken(quantity: float, size: float, place: Place) -> bool:
        return not is_whole(quantity / size, volumes.available(place) / size)

    def against(quantity: float, size: float) -> str:
        nearest = size * round(quantity / size) if math.isfinite(quantity) else 0.0
        return f"is {contrast(quantity, nearest)[0]}, which is not a whole number of"

    for lane, shipment in decisions.shipments.items():
        if (size := lane.order_multiple) and is_broken(shipment.quantity, size, lane.target):
            subject = f"The quantity of {lane_name(lane)}{during(lane.period)}"
            message = f"{subject} {against(shipment.quantity, size)} Order multiples of {figure(size)}."
            yield error(lane.row.cell("Order multiple"), message)
    for process, output in decisions.outputs.items():
        if (size := process.batch_size) and is_broken(output.quantity, size, process.place):
            subject = f"The output of {process_name(process)}{during(process.period)}"
            message = f"{subject} {against(output.quantity, size)} batches of {figure(size)}."
            yield error(process.costs.scales[0].row.cell("Batch size"), message)
    for resource, crew in volumes.crews.items():
        if crew.members < 0 or not is_whole(crew.members, 1.0):
            subject = f"The crew of {resource_name(resource)}{during(resource.period)}"
            yield error(resource.row.cell("Crew"), f"{subject} {against(crew.members, 1.0)} members.")


def spare(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    """How far a plan may pay for what it does not need. Min load and Max overtime are among the limits."""
    spent = decisions.spare
    for process in network.processes if spent.setups else ():
        if process in spent.setups and (process.site, process.period) not in volumes.open_sites:
            message = f"{process.site} is closed{during(process.period)}, but sets up for {process.item}."
            yield error(network.sites[process.site].row.cell("Status"), message)
    for route in network.routes if spent.trucks else ():
        load = volumes.route_loads.get(route, 0.0)
        if route in spent.trucks and not (route.truck_size and is_whole(load / route.truck_size)):
            trucks = f"more trucks {route_name(route)}{during(route.period)}"
            message = f"The plan pays for {trucks} than a load of {figure(load)} can call for."
            yield error(route.row.cell("Truck size"), message)
    for resource, hours in spent.overtime.items():
        overtime, used = volumes.overtime.get(resource, 0.0), volumes.resource_use[resource]
        subject = f"The overtime of {resource_name(resource)}{during(resource.period)} is"
        if not 0 <= hours < math.inf:
            yield error(resource.row.cell("Overtime cost"), f"{subject} {hours} more than it needs.")
        elif exceeds(overtime, used):
            yield outside(resource.row.cell("Overtime cost"), subject, overtime, "whole use", used)
    for resource, replaced in spent.replaced.items():
        crew = volumes.crews.get(resource)
        staying = crew.members - (crew.hired - replaced) if crew else 0.0
        if not 0 <= replaced < math.inf or exceeds(replaced, staying, 1.0):
            members = f"{figure(replaced)} of the crew of {resource_name(resource)}{during(resource.period)}"
            message = f"The plan replaces {members}, but only {figure(staying)} would stay on."
            yield error(resource.row.cell("Crew"), message)


def single_sources(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    sources: dict[Place, dict[tuple[str, str | None], None]] = {
        place: {} for place, market in network.demands.items() if market.single_source
    }
    for lane in decisions.shipments if sources else ():
        if lane.target in sources:
            sources[lane.target][lane.origin, lane.mode] = None
    for place, found in sources.items():
        if len(found) > 1:
            market, names = network.demands[place], " and ".join(site + by_mode(mode) for site, mode in found)
            message = f"{market_name(market)} must have a single source{during(market.period)}"
            yield error(market.row.cell("Single source"), f"{message}, but comes from {names}.")


def no_round_trips(network: Network, decisions: Decisions, volumes: Volumes) -> Broken:
    # Only a lane with no delay, whose two ends both receive and ship the item, can lie on a loop.
    legs_of: dict[tuple[str, Period], dict[tuple[str, str], list[Lane]]] = defaultdict(
        lambda: defaultdict(list)
    )
    passing = volumes.received.keys() & volumes.shipped.keys()
    through = {site for site, _, _ in passing}
    for lane in decisions.shipments if through else ():
        may_loop = lane.destination in through and lane.arrival is lane.period
        if may_loop and lane.source in passing and lane.target in passing:
            legs_of[lane.item, lane.period][lane.origin, lane.destination].append(lane)
    for (item, period), legs in legs_of.items():
        order: TopologicalSorter[str] = TopologicalSorter()
        for origin, destination in legs:
            order.add(destination, origin)
        try:
            order.prepare()
        except CycleError as cycle:
            loop = cycle.args[1]
            least = min(
                sum(decisions.shipments[lane].quantity for lane in legs[leg]) for leg in pairwise(loop)
            )
            message = f"{figure(least)} of {item} makes a round trip{during(period)}: {' → '.join(loop)}."
            yield error(legs[loop[0], loop[1]][0].row.cell("From"), message)


RULES: tuple[Callable[[Network, Decisions, Volumes], Iterator[Problem | Reading]], ...] = (
    sound_numbers,
    closed_sites,
    balance,
    demand,
    late_orders,
    whole_numbers,
    spare,
    single_sources,
    scales,
    transfer_prices,
    *CAPACITIES,
    no_round_trips,
)


def find_violations(
    network: Network, decisions: Decisions, volumes: Volumes, by_year: Years
) -> list[Problem]:
    results = [rule(network, decisions, volumes) for rule in RULES]
    return [
        problem
        for found in chain(*results, unsound_true_ups(network, decisions), margin_readings(network, by_year))
        if (problem := found.violation() if isinstance(found, Reading) else found)
    ]


def list_limits(network: Network, decisions: Decisions, volumes: Volumes, by_year: Years) -> list[Reading]:
    """Every capacity, agreement, limit and margin, and both ends of each price band in use."""
    plan, readings = (network, decisions, volumes), []
    for rule in CAPACITIES:
        readings += sorted(rule(*plan, True), key=lambda reading: (reading.row.number, reading.period.number))
    readings += [*demand(*plan, True), *price_bands(*plan), *margin_readings(network, by_year)]
    return [reading for reading in readings if reading.description and reading.limit < NO_LIMIT]
