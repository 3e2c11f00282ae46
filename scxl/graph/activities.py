"""Records → nodes, activities, gates, tariffs and accounts. Only here are names matched to numbers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scxl.domain.calendar import Period
from scxl.domain.network import Network, Place, Site
from scxl.domain.wording import during
from scxl.graph.arrays import NONE, Floats, Ints, Mask, floats, ints, look_up, where
from scxl.graph.parts import Activities, Kind, Nodes, Tariffs, Terms

At = tuple[Ints, Ints]  # sites and periods, to index a table that has a figure for each pair


@dataclass(frozen=True, slots=True, eq=False)
class Stint:
    """A site that may be open or not, in one period or, if that is decided once, in all."""

    name: str
    site: Site
    period: Period | None


def figures(records: Iterable[Any], field: str) -> Floats:
    """A blank is 0."""
    return floats(getattr(record, field) or 0.0 for record in records)


class Expansion:
    """Each array named after an activity holds its number for each record, or NONE if it needs none."""

    def __init__(self, network: Network) -> None:
        self.network, self.periods = network, network.calendar.periods
        self.sites, self.lanes = list(network.sites.values()), network.lanes
        self.processes, self.demands = network.processes, list(network.demands.values())
        self.stocks = list(network.stocks.values())
        self._site = {name: number for number, name in enumerate(network.sites)}
        self._item = {name: number for number, name in enumerate(network.items)}
        self._entity = {name: number for number, name in enumerate(network.entities)}
        # A node of orders has a fourth part.
        self._node: dict[tuple[Any, ...], int] = defaultdict(lambda: len(self._node))
        self._records: list[Any] = []
        self._columns: list[list[Ints]] = []
        self.year = ints(period.tax_year.number for period in self.periods)
        self.years = int(self.year[-1]) + 1
        owners = [site.entity for site in self.sites]
        self.account = np.stack([self.accounts_of(owners, x.number) for x in self.periods], axis=1)
        self.counted_setups = {x for limit in network.own_limits for x in limit.weights.get("setups", ())}
        self.may_waste = bool(self.counted_setups) or any(
            x.max_margin is not None for x in network.entities.values()
        )
        self._add_flows()
        self._add_markets()
        self._add_switches()
        self._add_stock()
        self._add_counts()
        self._index()

    def accounts_of(self, entities: Iterable[str | None], periods: ArrayLike) -> Ints:
        entity = ints(NONE if name is None else self._entity[name] for name in entities)
        return np.where(entity == NONE, NONE, entity * self.years + self.year[np.asarray(periods, np.int64)])

    def sites_of(self, records: Iterable[Any], field: str = "site") -> Ints:
        return ints(self._site[getattr(record, field)] for record in records)

    def at(self, records: Sequence[Any], site: str = "site", period: str = "period") -> At:
        return self.sites_of(records, site), ints(getattr(record, period).number for record in records)

    def open_at(self, records: Sequence[Any]) -> Ints:
        """For records with a `site`: the switch that says whether it is open."""
        return self.open[self.at(records)]

    def in_family(self, item: str, family: str | None) -> bool:
        return family is None or self.network.items[item].family == family

    def _add(
        self,
        kind: ArrayLike,
        records: Sequence[Any],
        needed: Mask | None = None,
        *,
        item: ArrayLike = NONE,
        at: tuple[ArrayLike, ArrayLike] = (NONE, NONE),
        source: ArrayLike = NONE,
        target: ArrayLike = NONE,
    ) -> Ints:
        places = np.arange(len(records)) if needed is None else np.flatnonzero(needed)
        numbers = np.full(len(records), NONE)
        numbers[places] = len(self._records) + np.arange(len(places))
        self._records += [records[place] for place in places.tolist()]
        parts = (kind, item, *at, source, target)
        self._columns.append([np.broadcast_to(np.asarray(x, np.int64), len(records))[places] for x in parts])
        return numbers

    def _items_of(self, records: Iterable[Any]) -> Ints:
        return ints(self._item[record.item] for record in records)

    def _nodes_of(self, places: Iterable[tuple[Any, ...] | None]) -> Ints:
        return ints(NONE if place is None else self._node[place] for place in places)

    def _add_flows(self) -> None:
        lanes, processes = self.lanes, self.processes
        self.origin, self.destination = self.at(lanes, "origin"), self.at(lanes, "destination", "arrival")
        shipped_to = self.destination[0], self.origin[1]
        self.seller, self.buyer = self.account[self.origin], self.account[shipped_to]
        is_bought = where(site.type == "supplier" for site in self.sites)[self.origin[0]]
        pairs = zip(lanes, is_bought.tolist(), strict=True)
        source = self._nodes_of(None if bought else lane.source for lane, bought in pairs)
        self._lane_item, self._lane_target = self._items_of(lanes), self._nodes_of(x.target for x in lanes)
        self.carry = self._add(
            np.where(is_bought, Kind.BUY, Kind.SHIP),
            lanes,
            item=self._lane_item,
            at=shipped_to,
            source=source,
            target=self._lane_target,
        )
        self.maker, self._made_item = self.at(processes), self._items_of(processes)
        target = self._nodes_of(process.place for process in processes)
        self.make = self._add(Kind.MAKE, processes, item=self._made_item, at=self.maker, target=target)
        self._add_totals()
        self._market_node = self._nodes_of(demand.place for demand in self.demands)
        self.needs = Terms.listed(
            (self._node[process.site, component, process.period], make, quantity)
            for make, process in zip(self.make.tolist(), processes, strict=True)
            for component, quantity in process.components.items()
        )

    def _add_totals(self) -> None:
        """A lane's periods and modes get one invoice, so a year has no more scales than a month."""
        lanes, each = self.lanes, np.arange(len(self.lanes))
        first = _first_alike(x.prices and (x.prices, x.destination, x.duty_rate) for x in lanes)
        self._is_billed = first == each
        is_joint = self._is_billed & (np.bincount(first, minlength=len(each)) > 1)
        titles = [
            replace(x.prices, buyer=x.destination) if x.prices and joint else x.prices
            for x, joint in zip(lanes, is_joint.tolist(), strict=True)
        ]
        at = self.destination[0], NONE
        self.invoice = self._add(Kind.INVOICE, titles, is_joint, item=self._lane_item, at=at)[first]

        first = _first_alike(x.prices and (x.prices, x.prices.pooled or x.destination) for x in lanes)
        is_shared = np.bincount(first[self._is_billed], minlength=len(each)) > 1
        is_shared |= (first == each) & where(x.prices and x.prices.pooled for x in lanes)
        self.pool = self._add(Kind.POOL, titles, is_shared, item=self._lane_item)[first]

    def _add_markets(self) -> None:
        demands, goods = self.demands, self._market_node
        self.market = self.at(demands)
        about: dict[str, Any] = {"item": self._items_of(demands), "at": self.market}
        later = [None if x.late_cost is None else self._in_next_period(x.place) for x in demands]
        awaited = set(later)
        orders = self._nodes_of(
            (*x.place, "orders") if x.late_cost is not None or x.place in awaited else None for x in demands
        )
        self.sell = self._add(Kind.SELL, demands, **about, source=np.where(orders == NONE, goods, orders))
        self.shortage = self._add(Kind.SHORTAGE, demands, where(d.shortage_cost for d in demands), **about)
        self.surplus = self._add(
            Kind.SURPLUS, demands, where(d.max_surplus for d in demands), **about, source=goods
        )
        self.deliver_late = self._add(
            Kind.DELIVER, demands, orders != NONE, **about, source=goods, target=orders
        )
        self.deliver: Ints = np.where(orders == NONE, self.sell, self.deliver_late)
        later_orders = self._nodes_of(place and (*place, "orders") for place in later)
        self.wait = self._add(
            Kind.WAIT, demands, later_orders != NONE, **about, source=later_orders, target=orders
        )
        demand_at = np.full(len(self._node), NONE)
        demand_at[goods] = np.arange(len(demands))
        self.served: Ints = demand_at[self._lane_target]  # by lane: the demand at its end
        is_split = where(lane.freight_payer == "best" for lane in self.lanes)
        self.buyer_freight = self._add(Kind.BUYER_FREIGHT, self.lanes, is_split, item=self._lane_item)

    def _in_next_period(self, place: Place) -> Place | None:
        following = self.network.calendar.after(place[2])
        return None if following is None else (*place[:2], following)

    def _add_switches(self) -> None:
        lanes, routes, resources = self.lanes, self.network.routes, self.network.resources
        self.stints = [
            Stint(site.name, site, period)
            for site in self.sites
            if site.status != "open"
            for period in (self.periods if site.status == "flexible" else (None,))
        ]
        self.is_open = self._add(Kind.OPEN, self.stints)
        self.open = np.full(self.account.shape, NONE)  # by site and period
        for stint, switch in zip(self.stints, self.is_open.tolist(), strict=True):
            self.open[self._site[stint.name], stint.period.number if stint.period else slice(None)] = switch
        self.use_route = self._add(Kind.USE_ROUTE, routes, where(r.fixed_cost or r.min_load for r in routes))
        self.buy_extra = self._add(Kind.BUY_EXTRA, resources, where(r.extra_capacity for r in resources))
        wants_one = look_up(where(demand.single_source for demand in self.demands), self.served, False)
        pairs = zip(lanes, wants_one.tolist(), strict=True)
        first = _first_alike((x.origin, x.mode, x.target) if wanted else None for x, wanted in pairs)
        wants_one &= first == np.arange(len(lanes))
        self.own_source = self._add(Kind.SOURCE, lanes, wants_one, item=self._lane_item)
        self.source = self.own_source[first]
        needed = {process for x in resources for process, usage in x.per_setup.items() if usage}
        needed |= self.counted_setups
        has_setup = where(process.setup_cost or process in needed for process in self.processes)
        self.set_up = self._add(Kind.SET_UP, self.processes, has_setup, item=self._made_item)

    def _add_stock(self) -> None:
        stocks = self.stocks
        self.holder = self.at(stocks)
        about: dict[str, Any] = {"item": self._items_of(stocks), "at": self.holder}
        is_last = self.holder[1] == len(self.periods) - 1
        opening, due, least = (figures(stocks, x) > 0 for x in ("opening_stock", "due_in", "min_stock"))
        can_hold = figures(stocks, "end_room") > 0
        pairs = zip(stocks, (can_hold | opening | due).tolist(), strict=True)
        node = self._nodes_of(stock.place if is_used else None for stock, is_used in pairs)
        self.start_with = self._add(Kind.START_WITH, stocks, opening, **about, target=node)
        self.receive = self._add(Kind.RECEIVE, stocks, due, **about, target=node)
        onward = self._nodes_of(self._in_next_period(stock.place) for stock in stocks)
        kind = np.where(is_last, Kind.END_WITH, Kind.HOLD)
        self.hold = self._add(kind, stocks, can_hold, **about, source=node, target=onward)
        self.value = self._add(Kind.VALUE, stocks, is_last & least, **about)

    def _add_counts(self) -> None:
        lanes, processes = self.lanes, self.processes
        routes, resources, sites = self.network.routes, self.network.resources, self.network.sites
        self.batches = self._add(
            Kind.BATCHES, processes, where(x.batch_size for x in processes), item=self._made_item
        )
        self.multiples = self._add(
            Kind.MULTIPLES, lanes, where(x.order_multiple for x in lanes), item=self._lane_item
        )
        self.trucks = self._add(Kind.TRUCKS, routes, where(x.truck_size and x.truck_cost for x in routes))
        self.overtime = self._add(Kind.OVERTIME, resources, where(x.max_overtime for x in resources))
        has_crew = where(x.crew is not None and sites[x.site].status != "closed" for x in resources)
        self.crew = self._add(Kind.CREW, resources, has_crew)
        self.hire, self.release = (self._add(kind, resources, has_crew) for kind in (Kind.ADD, Kind.DROP))
        changes = (
            x.site.is_decided_by_plan and x.site.opening_cost + x.site.closing_cost for x in self.stints
        )
        has_cost = where(changes)
        self.opening, self.closing = (self._add(x, self.stints, has_cost) for x in (Kind.ADD, Kind.DROP))

    def _index(self) -> None:
        """The activities, with their records, that a row of limits can count."""
        self.leaving: dict[tuple[Any, ...], list[tuple[int, Any]]] = defaultdict(list)
        self.making: dict[Place, list[int]] = defaultdict(list)
        between = defaultdict(list)
        for entry in zip(self.carry.tolist(), self.lanes, strict=True):
            lane = entry[1]
            self.leaving[lane.origin, lane.period].append(entry)
            self.leaving[lane.source].append(entry)
            between[lane.origin, lane.destination, lane.period].append(entry)
        for make, process in zip(self.make.tolist(), self.processes, strict=True):
            self.making[process.place].append(make)
        self.loads = Terms.listed(
            (number, carry, lane.load)
            for number, route in enumerate(self.network.routes)
            for carry, lane in between[route.origin, route.destination, route.period]
            if self.in_family(lane.item, route.family) and route.mode in (None, lane.mode)
        )

    def nodes(self) -> Nodes:
        names = [
            " ".join([*orders, f"{item} at {site}{during(period)}"])
            for site, item, period, *orders in self._node
        ]
        item = ints(self._item[place[1]] for place in self._node)
        period = ints(place[2].number for place in self._node)
        return Nodes(names, item, period, _first_alike(place[:2] for place in self._node))

    def activities(self) -> Activities:
        kind, *rest = map(np.concatenate, zip(*self._columns, strict=True))
        return Activities(kind, self._records, *rest)

    def gates(self) -> Terms:
        return Terms.joined(
            [
                Terms.of(self.use_route[self.loads.owner], self.loads.activity),
                Terms.of(self.open[self.origin], self.carry),
                Terms.of(self.open[self.destination], self.carry),
                Terms.of(self.open[self.maker], self.make),
                Terms.of(self.source, self.carry),
                Terms.of(self.set_up, self.make),
                Terms.of(self.open[self.holder], self.hold),
                Terms.of(self.open[self.market], self.deliver_late),
            ]
        )

    def packing(self) -> Terms:
        loads = self.loads
        parts = (
            (self.batches, self.make, 1.0, figures(self.processes, "batch_size")),
            (self.multiples, self.carry, 1.0, figures(self.lanes, "order_multiple")),
            (
                self.trucks[loads.owner],
                loads.activity,
                loads.weight,
                figures(self.network.routes, "truck_size")[loads.owner],
            ),
        )
        return Terms.joined(
            Terms.of(count, goods, unit / np.where(size > 0, size, 1.0)) for count, goods, unit, size in parts
        )

    def tariffs(self) -> Tariffs:
        lists = [*(lane.prices for lane in self.lanes), *(process.costs for process in self.processes)]
        place = {prices: number for number, prices in enumerate(dict.fromkeys(filter(None, lists)))}
        of_lane, of_process = np.split(ints(place[x] if x else NONE for x in lists), [len(self.lanes)])
        count, is_pooled = len(self._records), self.pool != NONE
        (tariff, payer, payee), with_duty = np.full((3, count), NONE), np.ones(count)
        billed_on, counted_by = np.arange(count), np.arange(count)
        bill = billed_on[self.carry] = np.where(self.invoice == NONE, self.carry, self.invoice)
        counted_by[bill[is_pooled]] = self.pool[is_pooled]
        tariff[bill], tariff[self.make], tariff[self.pool[is_pooled]] = (
            of_lane,
            of_process,
            of_lane[is_pooled],
        )
        payer[bill], payee[bill], payer[self.make] = self.buyer, self.seller, self.account[self.maker]
        with_duty[bill] = 1 + figures(self.lanes, "duty_rate")
        is_shared = self.network.price_policy == "uniform"
        return Tariffs(list(place), tariff, billed_on, counted_by, payer, payee, with_duty, is_shared)


def _first_alike(keys: Iterable[Hashable]) -> Ints:
    """For each key, the place where it first occurs. None is like no other."""
    first: dict[Hashable, int] = {}
    return ints(place if key is None else first.setdefault(key, place) for place, key in enumerate(keys))
