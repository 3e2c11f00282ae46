"""Records → nodes, activities, gates, tariffs and accounts. Only here are names matched to numbers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scxl.domain.network import Network
from scxl.graph.arrays import NONE, Ints, Mask, floats, ints, look_up, where
from scxl.graph.parts import Accounts, Activities, Kind, Nodes, Tariffs, Terms


class Expansion:
    """Each array named after an activity holds its number for each record, or NONE if it needs none."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.sites, self.lanes = list(network.sites.values()), network.lanes
        self.processes, self.demands = network.processes, list(network.demands.values())
        self._site = {name: number for number, name in enumerate(network.sites)}
        self._item = {name: number for number, name in enumerate(network.items)}
        self._node: dict[tuple[str, str], int] = defaultdict(lambda: len(self._node))
        self._records: list[Any] = []
        self._columns: list[list[Ints]] = []
        account = {name: number for number, name in enumerate(network.entities)}
        self.account = ints(NONE if site.entity is None else account[site.entity] for site in self.sites)
        self._add_flows()
        self._add_markets()
        self._add_switches()
        self._index()

    def sites_of(self, records: Iterable[Any], field: str = "site") -> Ints:
        return ints(self._site[getattr(record, field)] for record in records)

    def open_at(self, records: Iterable[Any]) -> Ints:
        """For records with a `site`: the switch that says whether it is open."""
        return self.open[self.sites_of(records)]

    def in_family(self, item: str, family: str | None) -> bool:
        return family is None or self.network.items[item].family == family

    def _add(
        self,
        kind: ArrayLike,
        records: Sequence[Any],
        needed: Mask | None = None,
        *,
        item: ArrayLike = NONE,
        site: ArrayLike = NONE,
        source: ArrayLike = NONE,
        target: ArrayLike = NONE,
    ) -> Ints:
        places = np.arange(len(records)) if needed is None else np.flatnonzero(needed)
        numbers = np.full(len(records), NONE)
        numbers[places] = len(self._records) + np.arange(len(places))
        self._records += [records[place] for place in places.tolist()]
        parts = (kind, item, site, source, target)
        self._columns.append([np.broadcast_to(np.asarray(x, np.int64), len(records))[places] for x in parts])
        return numbers

    def _items_of(self, records: Iterable[Any]) -> Ints:
        return ints(self._item[record.item] for record in records)

    def _nodes_of(self, records: Iterable[Any], field: str = "site") -> Ints:
        return ints(self._node[getattr(record, field), record.item] for record in records)

    def _add_flows(self) -> None:
        lanes, processes, node = self.lanes, self.processes, self._node
        self.origin, self.destination = self.sites_of(lanes, "origin"), self.sites_of(lanes, "destination")
        self.seller, self.buyer = self.account[self.origin], self.account[self.destination]
        is_bought = where(site.type == "supplier" for site in self.sites)[self.origin]
        pairs = zip(lanes, is_bought.tolist(), strict=True)
        source = ints(NONE if bought else node[lane.origin, lane.item] for lane, bought in pairs)
        self._lane_item, self._lane_target = self._items_of(lanes), self._nodes_of(lanes, "destination")
        self.carry = self._add(
            np.where(is_bought, Kind.BUY, Kind.SHIP),
            lanes,
            item=self._lane_item,
            site=self.destination,
            source=source,
            target=self._lane_target,
        )
        self.maker = self.sites_of(processes)
        self.make = self._add(
            Kind.MAKE,
            processes,
            item=self._items_of(processes),
            site=self.maker,
            target=self._nodes_of(processes),
        )
        self.pools = list(dict.fromkeys(x.prices for x in lanes if x.prices and x.prices.pooled))
        self.pool = self._add(Kind.POOL, self.pools, item=self._items_of(self.pools))
        self._market_node = self._nodes_of(self.demands)
        self.needs = Terms.listed(
            (node[process.site, component], make, quantity)
            for make, process in zip(self.make.tolist(), processes, strict=True)
            for component, quantity in process.components.items()
        )

    def _add_markets(self) -> None:
        demands, node = self.demands, self._market_node
        self.market = self.sites_of(demands)
        at: dict[str, Any] = {"item": self._items_of(demands), "site": self.market}
        self.sell = self._add(Kind.SELL, demands, **at, source=node)
        self.shortage = self._add(Kind.SHORTAGE, demands, where(d.shortage_cost for d in demands), **at)
        self.surplus = self._add(
            Kind.SURPLUS, demands, where(d.max_surplus for d in demands), **at, source=node
        )
        demand_at = np.full(len(self._node), NONE)
        demand_at[node] = np.arange(len(demands))
        self.served: Ints = demand_at[self._lane_target]  # by lane: the demand at its end
        is_split = where(lane.freight_payer == "best" for lane in self.lanes)
        self.buyer_freight = self._add(Kind.BUYER_FREIGHT, self.lanes, is_split, item=self._lane_item)

    def _add_switches(self) -> None:
        routes, resources = self.network.routes, self.network.resources
        self.open = self._add(Kind.OPEN, self.sites, where(site.status != "open" for site in self.sites))
        self.use_route = self._add(Kind.USE_ROUTE, routes, where(r.fixed_cost or r.min_load for r in routes))
        self.buy_extra = self._add(Kind.BUY_EXTRA, resources, where(r.extra_capacity for r in resources))
        wants_one = look_up(where(demand.single_source for demand in self.demands), self.served, False)
        self.source = self._add(Kind.SOURCE, self.lanes, wants_one, item=self._lane_item)

    def _index(self) -> None:
        """The activities, with their records, that a row of limits can count."""
        self.leaving: dict[str | tuple[str, str], list[tuple[int, Any]]] = defaultdict(list)
        self.making: dict[tuple[str, str], list[int]] = defaultdict(list)
        between = defaultdict(list)
        for entry in zip(self.carry.tolist(), self.lanes, strict=True):
            lane = entry[1]
            self.leaving[lane.origin].append(entry)
            self.leaving[lane.origin, lane.item].append(entry)
            between[lane.origin, lane.destination].append(entry)
        for make, process in zip(self.make.tolist(), self.processes, strict=True):
            self.making[process.site, process.item].append(make)
        self.loads = Terms.listed(
            (number, carry, lane.load)
            for number, route in enumerate(self.network.routes)
            for carry, lane in between[route.origin, route.destination]
            if self.in_family(lane.item, route.family)
        )

    def nodes(self) -> Nodes:
        return Nodes(
            [f"{item} at {site}" for site, item in self._node], ints(self._item[i] for _, i in self._node)
        )

    def activities(self) -> Activities:
        kind, item, site, source, target = map(np.concatenate, zip(*self._columns, strict=True))
        return Activities(kind, self._records, item, site, source, target)

    def gates(self) -> Terms:
        return Terms.joined(
            [
                Terms.of(self.use_route[self.loads.owner], self.loads.activity),
                Terms.of(self.open[self.origin], self.carry),
                Terms.of(self.open[self.destination], self.carry),
                Terms.of(self.open[self.maker], self.make),
                Terms.of(self.source, self.carry),
            ]
        )

    def tariffs(self) -> Tariffs:
        count, carry = len(self._records), self.carry
        lists = [*(lane.prices for lane in self.lanes), *(x.costs for x in self.processes), *self.pools]
        place = {prices: number for number, prices in enumerate(dict.fromkeys(filter(None, lists)))}
        pool: dict[object, int] = dict(zip(self.pools, self.pool.tolist(), strict=True))
        (tariff, payer, payee), counted_by = np.full((3, count), NONE), np.arange(count)
        tariff[np.concatenate([carry, self.make, self.pool])] = [place[x] if x else NONE for x in lists]
        counted_by[carry] = [pool.get(x.prices, n) for n, x in zip(carry.tolist(), self.lanes, strict=True)]
        payer[carry], payee[carry], payer[self.make] = self.buyer, self.seller, self.account[self.maker]
        with_duty = np.ones(count)
        with_duty[carry] += floats(lane.duty_rate for lane in self.lanes)
        is_shared = self.network.price_policy == "uniform"
        return Tariffs(list(place), tariff, counted_by, payer, payee, with_duty, is_shared)

    def accounts(self) -> Accounts:
        entities = self.network.entities
        fixed = dict.fromkeys(entities, 0.0)
        for site in self.sites:
            if site.entity is not None and site.status == "open":
                fixed[site.entity] += site.fixed_cost
        return Accounts(list(entities), floats(x.tax_rate for x in entities.values()), floats(fixed.values()))
