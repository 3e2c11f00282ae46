"""A plan's quantities, added up in the ways that limits and costs need."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from scxl.domain.decisions import Decisions
from scxl.domain.network import Network, PriceList, Resource, Route, SiteCapacity

SiteItem = tuple[str, str]


@dataclass(slots=True)
class Volumes:
    """Whatever is absent is zero."""

    open_sites: set[str]
    received: dict[SiteItem, float] = field(default_factory=dict)
    shipped: dict[SiteItem, float] = field(default_factory=dict)
    made: dict[SiteItem, float] = field(default_factory=dict)
    consumed: dict[SiteItem, float] = field(default_factory=dict)  # by recipes
    sold_or_surplus: dict[SiteItem, float] = field(default_factory=dict)
    pooled: dict[PriceList, float] = field(default_factory=dict)
    throughput: dict[SiteCapacity, float] = field(default_factory=dict)
    # Holds exactly the routes that carry something, even if its load is zero.
    route_loads: dict[Route, float] = field(default_factory=dict)
    resource_use: dict[Resource, float] = field(default_factory=dict)


def add_up(network: Network, decisions: Decisions) -> Volumes:
    volumes = Volumes(
        {
            name
            for name, site in network.sites.items()
            if site.status == "open" or (site.status == "optional" and name in decisions.opened_sites)
        }
    )
    for lane, shipment in decisions.shipments.items():
        _add(volumes.shipped, (lane.origin, lane.item), shipment.quantity)
        _add(volumes.received, (lane.destination, lane.item), shipment.quantity)
        if lane.prices is not None and lane.prices.pooled:
            _add(volumes.pooled, lane.prices, shipment.quantity)
    for process, output in decisions.outputs.items():
        _add(volumes.made, (process.site, process.item), output.quantity)
        for component, per_unit in process.components.items():
            _add(volumes.consumed, (process.site, component), per_unit * output.quantity)
    for demand, sale in decisions.sales.items():
        _add(volumes.sold_or_surplus, (demand.site, demand.item), sale.sold + sale.surplus)
    _add_throughput(network, volumes)
    _add_route_loads(network, decisions, volumes)
    _add_resource_use(network, decisions, volumes)
    return volumes


def _add(totals: dict, key: object, amount: float) -> None:
    totals[key] = totals.get(key, 0.0) + amount


def _add_throughput(network: Network, volumes: Volumes) -> None:
    limits_at: dict[str, list[SiteCapacity]] = defaultdict(list)
    for limit in network.site_capacities:
        limits_at[limit.site].append(limit)
    for leaving in (volumes.shipped, volumes.sold_or_surplus):
        for (site, name), quantity in leaving.items():
            for limit in limits_at.get(site, ()):
                item = network.items[name]
                if limit.family in (None, item.family):
                    _add(volumes.throughput, limit, item.volume * quantity)


def _add_route_loads(network: Network, decisions: Decisions, volumes: Volumes) -> None:
    routes_between: dict[tuple[str, str], list[Route]] = defaultdict(list)
    for route in network.routes:
        routes_between[route.origin, route.destination].append(route)
    for lane, shipment in decisions.shipments.items():
        for route in routes_between.get((lane.origin, lane.destination), ()):
            if shipment.quantity > 0 and route.family in (None, network.items[lane.item].family):
                _add(volumes.route_loads, route, lane.load * shipment.quantity)


def _add_resource_use(network: Network, decisions: Decisions, volumes: Volumes) -> None:
    outputs = decisions.outputs
    for resource in network.resources:
        making = sum(
            usage * outputs[process].quantity
            for process, usage in resource.per_unit_made.items()
            if process in outputs
        )
        shipping = sum(
            usage * volumes.shipped.get((resource.site, item), 0.0)
            for item, usage in resource.per_unit_shipped.items()
        )
        volumes.resource_use[resource] = float(making + shipping)
