"""Which flows count towards each capacity and agreement, and by how much a unit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from scxl.model.flows import Flows, floats, ints
from scxl.model.program import Floats, Ints


@dataclass(frozen=True)
class Usage:
    """Each unit of `user[i]`, a flow or a demand, takes `weight[i]` of record number `limit[i]`."""

    limit: Ints
    user: Ints
    weight: Floats

    @staticmethod
    def of(entries: Iterable[tuple[int, int, float]]) -> Usage:
        listed = list(entries)
        return Usage(ints(e[0] for e in listed), ints(e[1] for e in listed), floats(e[2] for e in listed))


class Usages:
    def __init__(self, flows: Flows) -> None:
        network, lanes, items = flows.network, flows.lanes, flows.network.items

        def in_family(item: str, family: str | None) -> bool:
            return family is None or items[item].family == family

        flow_of = dict(zip(flows.processes, flows.process_flows.tolist(), strict=True))
        making = defaultdict(list)
        for process, flow in flow_of.items():
            making[process.site, process.item].append(flow)
        demands_at = defaultdict(list)
        for number, demand in enumerate(flows.demands):
            demands_at[demand.site].append((number, demand.item))

        self.production = Usage.of(
            (limit, flow, capacity.usage)
            for limit, capacity in enumerate(network.production_capacities)
            for flow in making[capacity.site, capacity.item]
        )
        self.site_by_lanes = Usage.of(
            (limit, flow, items[lanes[flow].item].volume)
            for limit, capacity in enumerate(network.site_capacities)
            for flow in flows.lanes_from[capacity.site]
            if in_family(lanes[flow].item, capacity.family)
        )
        self.site_by_demands = Usage.of(
            (limit, number, items[item].volume)
            for limit, capacity in enumerate(network.site_capacities)
            for number, item in demands_at[capacity.site]
            if in_family(item, capacity.family)
        )
        self.routes = Usage.of(
            (limit, flow, lanes[flow].load)
            for limit, route in enumerate(network.routes)
            for flow in flows.lanes_between[route.origin, route.destination]
            if in_family(lanes[flow].item, route.family)
        )
        self.agreements = Usage.of(
            (limit, flow, 1.0)
            for limit, agreement in enumerate(flows.agreements)
            for flow in flows.lanes_of_item_from[agreement.site, agreement.item]
        )
        resource_users = []
        for limit, resource in enumerate(flows.resources):
            resource_users += [(limit, flow_of[p], usage) for p, usage in resource.per_unit_made.items()]
            for item, usage in resource.per_unit_shipped.items():
                resource_users += [(limit, f, usage) for f in flows.lanes_of_item_from[resource.site, item]]
        self.resources = Usage.of(resource_users)
