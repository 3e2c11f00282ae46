"""A plan's quantities, added up in the ways that limits and costs need."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from scxl.domain.calendar import Period
from scxl.domain.decisions import Decisions
from scxl.domain.network import Lane, Network, Place, PriceList, Process, Resource, Route, SiteCapacity
from scxl.plan.tolerance import exceeds, rounded_up

SitePeriod = tuple[str, Period]
# The lanes that lie in one scale: those of a list to one destination, or to any ("") if it is pooled.
Tally = tuple[PriceList, str]


@dataclass(slots=True)
class Crew:
    members: float
    hired: float
    released: float


@dataclass(slots=True)
class Volumes:
    """Whatever is absent is zero."""

    open_sites: set[SitePeriod]
    received: dict[Place, float] = field(default_factory=dict)  # by period of arrival
    shipped: dict[Place, float] = field(default_factory=dict)
    made: dict[Place, float] = field(default_factory=dict)
    consumed: dict[Place, float] = field(default_factory=dict)  # by recipes
    sold_or_surplus: dict[Place, float] = field(default_factory=dict)
    opening: dict[Place, float] = field(default_factory=dict)  # the last closing stock, or Opening stock
    due_in: dict[Place, float] = field(default_factory=dict)  # unless it lapses
    closing: dict[Place, float] = field(default_factory=dict)
    waited: dict[Place, float] = field(default_factory=dict)  # orders from earlier periods
    tallies: dict[Tally, float] = field(default_factory=dict)
    throughput: dict[SiteCapacity, float] = field(default_factory=dict)
    stored: dict[SiteCapacity, float] = field(default_factory=dict)  # the volume of closing stock
    handled: dict[SitePeriod, float] = field(default_factory=dict)  # only where there is a Handling cost
    setups: set[Process] = field(default_factory=set)
    # Holds exactly the routes that carry something, even if its load is zero, and those that are spare.
    route_loads: dict[Route, float] = field(default_factory=dict)
    trucks: dict[Route, float] = field(default_factory=dict)
    resource_use: dict[Resource, float] = field(default_factory=dict)
    # Without overtime: that of the whole crew, and the extra capacity if it is bought.
    resource_capacity: dict[Resource, float] = field(default_factory=dict)
    overtime: dict[Resource, float] = field(default_factory=dict)
    crews: dict[Resource, Crew] = field(default_factory=dict)

    def arriving(self, place: Place) -> float:
        return self.received.get(place, 0.0) + self.made.get(place, 0.0) + self.due_in.get(place, 0.0)

    def leaving(self, place: Place) -> float:
        passed_on = self.shipped.get(place, 0.0) + self.consumed.get(place, 0.0)
        return passed_on + self.sold_or_surplus.get(place, 0.0)

    def available(self, place: Place) -> float:
        return self.opening.get(place, 0.0) + self.arriving(place)

    def for_crew(self, resource: Resource, each: float) -> float:
        """A Capacity or Max overtime, for all the members if the resource has a crew."""
        crew = self.crews.get(resource)
        return each if crew is None or each == math.inf else each * crew.members


def tally_of(lane: Lane, prices: PriceList) -> Tally:
    return prices, "" if prices.pooled else lane.destination


def add_up(network: Network, decisions: Decisions) -> Volumes:
    volumes = Volumes(_open_sites(network, decisions), setups={*decisions.outputs, *decisions.spare.setups})
    shipped, received, tallies = volumes.shipped, volumes.received, volumes.tallies
    for lane, shipment in decisions.shipments.items():
        source, target, quantity = lane.source, lane.target, shipment.quantity
        shipped[source] = shipped.get(source, 0.0) + quantity
        received[target] = received.get(target, 0.0) + quantity
        if lane.prices is not None:
            tally = tally_of(lane, lane.prices)
            tallies[tally] = tallies.get(tally, 0.0) + quantity
    for process, output in decisions.outputs.items():
        _add(volumes.made, process.place, output.quantity)
        for component, per_unit in process.components.items():
            _add(volumes.consumed, (process.site, component, process.period), per_unit * output.quantity)
    for demand, sale in decisions.sales.items():
        volumes.sold_or_surplus[demand.place] = sale.sold + sale.surplus
        if sale.waiting and (later := network.calendar.after(demand.period)):
            volumes.waited[demand.site, demand.item, later] = sale.waiting
    _add_stock(network, decisions, volumes)
    _add_site_volumes(network, volumes)
    _add_route_loads(network, decisions, volumes)
    _add_crews(network, decisions, volumes)
    _add_resource_use(network, decisions, volumes)
    return volumes


def _add(totals: dict, key: object, amount: float) -> None:
    totals[key] = totals.get(key, 0.0) + amount


def _open_sites(network: Network, decisions: Decisions) -> set[SitePeriod]:
    sites = network.sites
    always = [
        name
        for name, site in sites.items()
        if site.status == "open" or (site.status == "optional" and name in decisions.opened_sites)
    ]
    chosen = {(name, period) for name, period in decisions.open_periods if sites[name].status == "flexible"}
    return {(name, period) for period in network.calendar.periods for name in always} | chosen


def _add_stock(network: Network, decisions: Decisions, volumes: Volumes) -> None:
    for place, stock in network.stocks.items():
        if (stock.opening_stock or stock.due_in) and (stock.site, stock.period) in volumes.open_sites:
            if stock.opening_stock:
                volumes.opening[place] = stock.opening_stock
            if stock.due_in:
                volumes.due_in[place] = stock.due_in
    for stock, quantity in decisions.closing_stocks.items():
        if quantity:
            volumes.closing[stock.place] = quantity
            if later := network.calendar.after(stock.period):
                volumes.opening[stock.site, stock.item, later] = quantity


def _add_site_volumes(network: Network, volumes: Volumes) -> None:
    limits_at: dict[SitePeriod, list[SiteCapacity]] = defaultdict(list)
    for limit in network.site_capacities:
        limits_at[limit.site, limit.period].append(limit)
    limited = {site for site, _ in limits_at}
    for quantities, totals in (
        (volumes.shipped, volumes.throughput),
        (volumes.sold_or_surplus, volumes.throughput),
        (volumes.closing, volumes.stored),
    ):
        for (site, name, period), quantity in quantities.items() if limited else ():
            for limit in limits_at.get((site, period), ()) if site in limited else ():
                item = network.items[name]
                if limit.family in (None, item.family):
                    _add(totals, limit, item.volume * quantity)
    charging = {name for name, site in network.sites.items() if site.handling_cost}
    for leaving in (volumes.shipped, volumes.sold_or_surplus) if charging else ():
        for (site, name, period), quantity in leaving.items():
            if site in charging:
                _add(volumes.handled, (site, period), network.items[name].volume * quantity)


def loads(network: Network, decisions: Decisions) -> Iterator[tuple[Route, Lane, float]]:
    """Each shipment's load on each route that counts it."""
    between: dict[tuple[str, str, Period], list[Route]] = defaultdict(list)
    for route in network.routes:
        between[route.origin, route.destination, route.period].append(route)
    for lane, shipment in decisions.shipments.items() if between else ():
        for route in between.get((lane.origin, lane.destination, lane.period), ()):
            counts = route.mode in (None, lane.mode) and route.family in (
                None,
                network.items[lane.item].family,
            )
            if counts and shipment.quantity > 0:
                yield route, lane, lane.load * shipment.quantity


def _add_route_loads(network: Network, decisions: Decisions, volumes: Volumes) -> None:
    for route, _, load in loads(network, decisions):
        _add(volumes.route_loads, route, load)
    for route, load in volumes.route_loads.items():
        if route.truck_size:
            volumes.trucks[route] = rounded_up(load / route.truck_size)
    for route in network.routes if decisions.spare.routes or decisions.spare.trucks else ():
        if route in decisions.spare.routes:
            _add(volumes.route_loads, route, 0.0)
        if route in decisions.spare.trucks and route.truck_size:
            _add(volumes.trucks, route, 1.0)


def _add_crews(network: Network, decisions: Decisions, volumes: Volumes) -> None:
    latest: dict[tuple[str, str], float] = {}
    for resource in network.resources:
        if resource.crew is None:
            continue
        members = before = 0.0
        if network.sites[resource.site].status != "closed":
            before = latest.get((resource.site, resource.name), resource.crew)
            members = latest[resource.site, resource.name] = decisions.crews.get(resource, 0.0)
        replaced = decisions.spare.replaced.get(resource, 0.0)
        hired, released = max(members - before, 0.0), max(before - members, 0.0)
        volumes.crews[resource] = Crew(members, hired + replaced, released + replaced)


def _add_resource_use(network: Network, decisions: Decisions, volumes: Volumes) -> None:
    outputs = decisions.outputs
    for resource in network.resources:
        making = sum(
            usage * outputs[process].quantity
            for process, usage in resource.per_unit_made.items()
            if process in outputs
        )
        setting_up = sum(usage for process, usage in resource.per_setup.items() if process in volumes.setups)
        shipping = sum(
            usage * volumes.shipped.get((resource.site, item, resource.period), 0.0)
            for item, usage in resource.per_unit_shipped.items()
        )
        used = volumes.resource_use[resource] = float(making + setting_up + shipping)
        extra = resource.extra_capacity if resource in decisions.extended_resources else 0.0
        capacity = volumes.resource_capacity[resource] = volumes.for_crew(resource, resource.capacity) + extra
        if resource.max_overtime and exceeds(used, capacity):
            volumes.overtime[resource] = used - capacity
        if spare := decisions.spare.overtime.get(resource):
            _add(volumes.overtime, resource, spare)
