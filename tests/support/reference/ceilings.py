"""The most that any valid plan can ship on a lane or make in a process."""

from collections import defaultdict
from functools import cache
from math import inf


def _units(capacity, per_unit):
    return capacity / per_unit if per_unit > 0 else inf


def covers(limit, item):
    return limit.family is None or limit.family == item.family


class Ceilings:
    """With no round trips, every unit ends in a sale, a surplus or a recipe further down the network."""

    def __init__(self, network):
        self.network = network
        self.lanes = [
            lane
            for lane in network.lanes
            if "closed" not in (network.sites[lane.origin].status, network.sites[lane.destination].status)
        ]
        self.processes = [p for p in network.processes if network.sites[p.site].status != "closed"]
        self._onward = grouped(self.lanes, lambda lane: (lane.origin, lane.item))
        self._routes = grouped(network.routes, lambda route: (route.origin, route.destination))
        self._site_capacities = grouped(network.site_capacities, lambda limit: limit.site)
        self._agreements = grouped(network.agreements, lambda limit: (limit.site, limit.item))
        self._plant_capacities = grouped(network.production_capacities, lambda c: (c.site, c.item))
        self._resources = grouped(network.resources, lambda resource: resource.site)
        self._consumers = defaultdict(list)
        for process in self.processes:
            for component in process.components:
                self._consumers[process.site, component].append(process)
        self.reach = cache(self._reach)
        self.made = cache(self._made)
        self._wanted = cache(self._wanted_from)

    def _reach(self, site, item):
        """The sites that the item can get to from `site`, itself included."""
        seen, frontier = {site: None}, [site]  # a dict keeps the order, and so the sums, repeatable
        while frontier:
            for lane in self._onward.get((frontier.pop(), item), ()):
                if lane.destination not in seen:
                    seen[lane.destination] = None
                    frontier.append(lane.destination)
        return seen

    def _wanted_from(self, site, item):
        total = 0.0
        for place in self.reach(site, item):
            if demand := self.network.demands.get((place, item)):
                total += demand.quantity + demand.max_surplus
            total += sum(p.components[item] * self.made(p) for p in self._consumers.get((place, item), ()))
        return total

    def _made(self, process):
        limits = [self._wanted(process.site, process.item), process.costs.scales[-1].max_quantity]
        limits += [_units(c.capacity, c.usage) for c in self._plant_capacities[process.site, process.item]]
        limits += [
            _units(r.capacity + r.extra_capacity, r.per_unit_made.get(process, 0))
            for r in self._resources[process.site]
        ]
        return min(limits)

    def shipped(self, lane):
        item = self.network.items[lane.item]
        routes = self._routes[lane.origin, lane.destination]
        limits = [self._wanted(lane.destination, lane.item)]
        limits += [_units(route.capacity, lane.load) for route in routes if covers(route, item)]
        limits += [
            _units(c.capacity, item.volume) for c in self._site_capacities[lane.origin] if covers(c, item)
        ]
        limits += [agreement.max_supply for agreement in self._agreements[lane.origin, lane.item]]
        if lane.prices:
            limits.append(lane.prices.scales[-1].max_quantity)
        return min(limits)


def grouped(records, key):
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return groups
