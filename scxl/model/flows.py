"""The network as arrays. A flow is a lane, a process, or the pool of lanes that share one scale."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from scxl.model.program import NONE, Floats, Ints
from scxl.network import Network, PriceList


def floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


class Flows:
    """Flows are numbered lanes first, then processes, then pools. A node is an item at a site.

    Whatever touches a closed site is left out.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        sites = network.sites
        closed = {name for name, site in sites.items() if site.status == "closed"}
        self.lanes = [
            lane for lane in network.lanes if lane.origin not in closed and lane.destination not in closed
        ]
        self.processes = [process for process in network.processes if process.site not in closed]
        self.demands = [demand for demand in network.demands.values() if demand.site not in closed]
        self.agreements = [agreement for agreement in network.agreements if agreement.site not in closed]
        self.resources = [resource for resource in network.resources if resource.site not in closed]
        self.pools = list(dict.fromkeys(x.prices for x in self.lanes if x.prices and x.prices.pooled))
        self.count = len(self.lanes) + len(self.processes) + len(self.pools)
        self.process_flows = len(self.lanes) + np.arange(len(self.processes))
        self.price_lists: list[PriceList | None] = [
            *(lane.prices for lane in self.lanes),
            *(process.costs for process in self.processes),
            *self.pools,
        ]

        self.site_number = {name: number for number, name in enumerate(sites)}
        self.item_number = {name: number for number, name in enumerate(network.items)}
        entity_number = {name: number for number, name in enumerate(network.entities)}
        self.site_entity = ints(NONE if s.entity is None else entity_number[s.entity] for s in sites.values())
        self.site_is_optional = np.array([site.status == "optional" for site in sites.values()], bool)

        self._number_nodes()
        self._index_lanes()
        self.seller = self._entity_at(self.source)
        self.buyer = self._entity_at(self.target)
        self.duty_rate = self.per_flow(floats(lane.duty_rate for lane in self.lanes), 0.0)
        pool_flow = {pool: self.count - len(self.pools) + place for place, pool in enumerate(self.pools)}
        self.pool = np.full(self.count, NONE)
        self.pool[: len(self.lanes)] = [
            pool_flow.get(x.prices, NONE) if x.prices else NONE for x in self.lanes
        ]

    def per_flow(self, lane_values: Floats, otherwise: float) -> Floats:
        return np.concatenate([lane_values, np.full(self.count - len(self.lanes), otherwise)])

    def site_at(self, nodes: Ints) -> Ints:
        return np.append(self.node_site, NONE)[nodes]

    def _entity_at(self, nodes: Ints) -> Ints:
        return np.append(self.site_entity, NONE)[self.site_at(nodes)]

    def _number_nodes(self) -> None:
        nodes: dict[tuple[str, str], int] = defaultdict(lambda: len(nodes))
        sites = self.network.sites
        self.source = np.full(self.count, NONE)
        self.target = np.full(self.count, NONE)
        self.source[: len(self.lanes)] = [
            NONE if sites[lane.origin].type == "supplier" else nodes[lane.origin, lane.item]
            for lane in self.lanes
        ]
        self.target[: len(self.lanes)] = [nodes[lane.destination, lane.item] for lane in self.lanes]
        self.target[self.process_flows] = [nodes[process.site, process.item] for process in self.processes]
        self.demand_node = ints(nodes[demand.site, demand.item] for demand in self.demands)

        # One entry for each component of each process.
        needs = [
            (flow, nodes[process.site, component], quantity)
            for flow, process in zip(self.process_flows.tolist(), self.processes, strict=True)
            for component, quantity in process.components.items()
        ]
        self.need_flow = ints(flow for flow, _, _ in needs)
        self.need_node = ints(node for _, node, _ in needs)
        self.need_quantity = floats(quantity for _, _, quantity in needs)

        self.node_count = len(nodes)
        self.node_site = ints(self.site_number[site] for site, _ in nodes)
        self.node_item = ints(self.item_number[item] for _, item in nodes)
        self.item = np.concatenate(
            [
                self.node_item[self.target[self.target != NONE]],
                ints(self.item_number[pool.item] for pool in self.pools),
            ]
        )

    def _index_lanes(self) -> None:
        self.lanes_from: dict[str, list[int]] = defaultdict(list)
        self.lanes_of_item_from: dict[tuple[str, str], list[int]] = defaultdict(list)
        self.lanes_between: dict[tuple[str, str], list[int]] = defaultdict(list)
        for flow, lane in enumerate(self.lanes):
            self.lanes_from[lane.origin].append(flow)
            self.lanes_of_item_from[lane.origin, lane.item].append(flow)
            self.lanes_between[lane.origin, lane.destination].append(flow)
