"""Inferring what was made from what was shipped.

A plant with one recipe for each item leaves no choice. Outlets and alternative recipes do, so each site
gets a small programme: match the goods received, then keep the limits, then earn the most.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from graphlib import TopologicalSorter

import highspy

from scxl.domain.network import Network, Process, ProductionCapacity, Resource, SiteCapacity
from scxl.domain.problems import ScxlError
from scxl.plan.volumes import Volumes

# What each fault weighs against profit. Quantities and money are first scaled to about 1.
MISSING_GOODS, IDLE_GOODS, BROKEN_LIMIT = 1e7, 1e5, 1e3
NEGLIGIBLE = 1e-11
MOST_NODES = 200
NO_REAL_LIMIT, FAR_BEYOND_RECEIPTS = 99_999_999, 1e4

Terms = dict[int, float]


@dataclass(slots=True)
class _Maker:
    """A site that can make something, and its limits."""

    name: str
    processes: list[Process] = field(default_factory=list)
    lines: list[ProductionCapacity] = field(default_factory=list)
    throughputs: list[SiteCapacity] = field(default_factory=list)
    resources: list[Resource] = field(default_factory=list)


def infer_production(network: Network, volumes: Volumes) -> dict[Process, float]:
    """The quantity of each process in use, given the receipts and shipments in `volumes`."""
    makers = {name: _Maker(name) for name in network.sites}
    for process in network.processes:
        makers[process.site].processes.append(process)
    for line in network.production_capacities:
        makers[line.site].lines.append(line)
    for limit in network.site_capacities:
        makers[limit.site].throughputs.append(limit)
    for resource in network.resources:
        makers[resource.site].resources.append(resource)
    active = {site for site, *_ in (*volumes.open_sites, *volumes.shipped)}
    made: dict[Process, float] = {}
    try:
        for maker in makers.values():
            if maker.processes and maker.name in active:
                made |= _Inference(network, volumes, maker).solve()
    finally:
        # HiGHS keeps its threads, and would refuse any later solve that asks for another number of them.
        highspy.Highs.resetGlobalScheduler(True)
    return made


def _largest_needs(network: Network, volumes: Volumes, maker: _Maker) -> dict[str, float]:
    """For each item made or used at the site, the most that shipments, sales and recipes could take."""
    used_by: dict[str, list[Process]] = {process.item: [] for process in maker.processes}
    for process in maker.processes:
        for component in process.components:
            used_by.setdefault(component, []).append(process)
    products = {item: [process.item for process in users] for item, users in used_by.items()}
    # Sizes are shares of these needs, so a market with no real limit must not set them.
    within_reach = FAR_BEYOND_RECEIPTS * max(volumes.received.values(), default=NO_REAL_LIMIT)
    needs: dict[str, float] = {}
    for item in TopologicalSorter(products).static_order():
        market = network.demands.get((maker.name, item, network.calendar.periods[0]))
        room = market.quantity + market.max_surplus if market else 0.0
        needs[item] = (
            volumes.shipped.get((maker.name, item, network.calendar.periods[0]), 0.0)
            + (room if room < NO_REAL_LIMIT else min(room, within_reach))
            + sum(needs[process.item] * process.components[item] for process in used_by[item])
        )
    return {item: need for item, need in needs.items() if need}


class _Inference:
    """One site's programme. Each quantity is a share of the largest need for its item."""

    def __init__(self, network: Network, volumes: Volumes, maker: _Maker) -> None:
        self.network, self.volumes, self.maker = network, volumes, maker
        self.needs = _largest_needs(network, volumes, maker)
        processes = [process for process in maker.processes if process.item in self.needs]
        self.markets = {
            i: network.demands[maker.name, i, network.calendar.periods[0]]
            for i in self.needs
            if (maker.name, i, network.calendar.periods[0]) in network.demands
        }
        amounts = [self.needs[process.item] * process.costs.scales[0].min_price for process in processes]
        amounts += [
            min(market.quantity, self.needs[item]) * (market.price + market.shortage_cost)
            for item, market in self.markets.items()
        ]
        self.money = max(amounts, default=0.0) or 1.0

        self.lp = highspy.Highs()
        self.lp.silent()
        self.switches: list[int] = []
        self.recipes = Counter(process.item for process in processes)
        self.made = {process: self._add_output(process) for process in processes}
        self._add_limits(self._add_balances())

    def solve(self) -> dict[Process, float]:
        if not self.made:
            return {}
        self.lp.setOptionValue("mip_rel_gap", 0.0)
        self.lp.setOptionValue("mip_max_nodes", MOST_NODES)
        self.lp.run()
        if self.switches and self.lp.getSolution().value_valid:
            # With the yes-or-no choices fixed, the quantities come out to the last digit.
            chosen = self.lp.getSolution().col_value
            for switch in self.switches:
                self.lp.changeColIntegrality(switch, highspy.HighsVarType.kContinuous)
                self.lp.changeColBounds(switch, round(chosen[switch]), round(chosen[switch]))
            self.lp.run()
        if self.lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise ScxlError(f"What {self.maker.name} makes could not be worked out from Current plan.")
        shares = self.lp.getSolution().col_value
        return {p: shares[i] * self.needs[p.item] for p, i in self.made.items() if shares[i] > NEGLIGIBLE}

    def _variable(self, *, cost: float = 0.0, fault: float = 0.0, most: float = math.inf) -> int:
        self.lp.addCol(cost / self.money + fault, 0.0, most, 0, [], [])
        return self.lp.getNumCol() - 1

    def _switch(self, cost: float = 0.0) -> int:
        self.switches.append(self._variable(cost=cost, most=1.0))
        self.lp.changeColIntegrality(self.switches[-1], highspy.HighsVarType.kInteger)
        return self.switches[-1]

    def _constrain(self, least: float, terms: Terms, most: float) -> None:
        self.lp.addRow(least, most, len(terms), list(terms), list(terms.values()))

    def _add_output(self, process: Process) -> int:
        size, scales = self.needs[process.item], process.costs.scales
        if self.recipes[process.item] == 1 and process.item not in self.markets:
            # What is shipped or used settles the quantity, whatever its scale.
            return self._variable(cost=size * scales[0].min_price)
        made = self._variable()
        off_scale = self._variable(cost=size * scales[0].min_price, fault=BROKEN_LIMIT)
        parts, switches = {made: -1.0, off_scale: 1.0}, {}
        for scale in scales:
            if scale.min_quantity <= 2 * size:
                part, switch = self._variable(cost=size * scale.min_price), self._switch()
                self._constrain(0.0, {part: 1.0, switch: -scale.min_quantity / size}, math.inf)
                self._constrain(-math.inf, {part: 1.0, switch: -min(scale.max_quantity / size, 2.0)}, 0.0)
                parts[part] = switches[switch] = 1.0
        self._constrain(0.0, parts, 0.0)
        self._constrain(0.0, switches, 1.0)
        return made

    def _add_balances(self) -> dict[str, list[int]]:
        """Returns the variables for what is sold or left over, by item."""
        gains: dict[str, Terms] = defaultdict(dict)
        for process, made in self.made.items():
            gains[process.item][made] = 1.0
            for component, per_unit in process.components.items():
                gains[component][made] = -per_unit * self.needs[process.item] / self.needs[component]
        staying: dict[str, list[int]] = {}
        for item, terms in gains.items():
            place, size = (self.maker.name, item, self.network.calendar.periods[0]), self.needs[item]
            received = self.volumes.received.get(place, 0.0)
            if item not in self.recipes:
                terms[self._variable(fault=MISSING_GOODS)] = 1.0
            if received:
                terms[self._variable(fault=IDLE_GOODS, most=received / size)] = -1.0
            if market := self.markets.get(item):
                earning = (market.price + market.shortage_cost) * size
                staying[item] = [
                    self._variable(cost=-earning, fault=-BROKEN_LIMIT, most=market.minimum / size),
                    self._variable(cost=-earning, most=min((market.quantity - market.minimum) / size, 1.0)),
                    self._variable(cost=market.surplus_cost * size, most=market.max_surplus / size),
                ]
                terms |= dict.fromkeys(staying[item], -1.0)
            net_shipped = (self.volumes.shipped.get(place, 0.0) - received) / size
            self._constrain(net_shipped, terms, net_shipped)
        return staying

    def _add_limits(self, staying: dict[str, list[int]]) -> None:
        def taken(usage: dict[Process, float]) -> Terms:
            return {
                self.made[p]: per_unit * self.needs[p.item] for p, per_unit in usage.items() if p in self.made
            }

        recipes: dict[str, list[Process]] = defaultdict(list)
        for process in self.made:
            recipes[process.item].append(process)
        for line in self.maker.lines:
            self._add_limit(taken(dict.fromkeys(recipes[line.item], line.usage)), line.capacity)
        for resource in self.maker.resources:
            self._add_limit(taken(resource.per_unit_made), resource.capacity, resource)
        for limit in self.maker.throughputs if staying else ():
            terms: Terms = {}
            room = limit.capacity - self.volumes.throughput.get(limit, 0.0)
            for name, item in self.network.items.items():
                if limit.family not in (None, item.family):
                    continue
                if name in staying:
                    terms |= dict.fromkeys(staying[name], item.volume * self.needs[name])
                else:
                    place = (self.maker.name, name, self.network.calendar.periods[0])
                    resold = self.volumes.received.get(place, 0.0) - self.volumes.shipped.get(place, 0.0)
                    room -= item.volume * max(resold, 0.0) if place in self.network.demands else 0.0
            self._add_limit(terms, room)

    def _add_limit(self, usage: Terms, capacity: float, resource: Resource | None = None) -> None:
        most = sum(usage.values())
        if not most or capacity > 2 * most:
            return
        terms = {column: amount / most for column, amount in usage.items()}
        terms[self._variable(fault=BROKEN_LIMIT)] = -1.0
        if resource and resource.extra_capacity:
            terms[self._switch(resource.extra_cost)] = -min(resource.extra_capacity / most, 2.0)
        self._constrain(-math.inf, terms, capacity / most)
