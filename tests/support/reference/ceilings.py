"""The most that any valid plan can ship on a lane, make in a process, hold in stock or deliver."""

from collections import defaultdict
from functools import cache
from math import inf


def _units(capacity, per_unit):
    return capacity / per_unit if per_unit > 0 else inf


def covers(limit, item):
    return limit.family is None or limit.family == item.family


def carries(route, lane, item):
    return covers(route, item) and route.mode in (None, lane.mode)


def _most_available(resource):
    each = resource.capacity + resource.max_overtime
    if resource.crew is not None and 0 < each < inf:
        each *= resource.max_crew
    return each + resource.extra_capacity


class Ceilings:
    """With no round trips a unit passes a place once, to end in a sale, surplus, recipe or last stock."""

    def __init__(self, network):
        def usable(*sites):
            return all(network.sites[site].status != "closed" for site in sites)

        self.network = network
        self.lanes = [lane for lane in network.lanes if usable(lane.origin, lane.destination)]
        self.processes = [process for process in network.processes if usable(process.site)]
        self.demands = [demand for demand in network.demands.values() if usable(demand.site)]
        self.stocks = [stock for stock in network.stocks.values() if usable(stock.site)]
        self._routes = grouped(network.routes, lambda r: (r.origin, r.destination, r.period))
        self._site_capacities = grouped(network.site_capacities, lambda c: (c.site, c.period))
        self._agreements = grouped(network.agreements, lambda a: (a.site, a.item, a.period))
        self._plant_capacities = grouped(network.production_capacities, lambda c: (c.site, c.item, c.period))
        self._resources = grouped(network.resources, lambda r: (r.site, r.period))

        self._onward, self._consumers = defaultdict(list), defaultdict(list)
        self._last_stock, self._ends, self._uses = {}, defaultdict(float), defaultdict(dict)
        for lane in self.lanes:
            self._onward[lane.source].append(lane.target)
        for stock in self.stocks:
            if following := network.calendar.after(stock.period):
                self._onward[stock.place].append((stock.site, stock.item, following))
            else:
                self._last_stock[stock.place] = self._room(stock)
                self._ends[stock.item] += self._room(stock)
        for demand in self.demands:
            self._ends[demand.item] += demand.quantity + demand.max_surplus
        for process in self.processes:
            for component, per_unit in process.components.items():
                self._consumers[process.site, component, process.period].append(process)
                uses = self._uses[component]
                uses[process.item] = max(per_unit, uses.get(process.item, 0))
        self.reach = cache(self._reach)
        self.made = cache(self._made)
        self._wanted = cache(self._wanted_from)
        self._wanted_anywhere = cache(self._wanted_in_all)

    def _reach(self, place):
        """The places that goods can get to from this one, itself included."""
        seen, frontier = {place: None}, [place]  # a dict keeps the order, and so the sums, repeatable
        while frontier:
            for onward in self._onward.get(frontier.pop(), ()):
                if onward not in seen:
                    seen[onward] = None
                    frontier.append(onward)
        return seen

    def earlier(self, demand):
        """The last period's demand, if its orders may wait for this one."""
        period = self.network.calendar.before(demand.period)
        before = self.network.demands.get((demand.site, demand.item, period))
        return before if before and before.late_cost is not None else None

    def _served_with(self, demand):
        while demand:
            yield demand
            demand = self.earlier(demand)

    def sold(self, demand):
        return sum(order.quantity for order in self._served_with(demand))

    def _wanted_in_all(self, item):
        products = self._uses[item].items()
        return self._ends[item] + sum(use * self._wanted_anywhere(product) for product, use in products)

    def _wanted_from(self, start):
        item, total, orders = start[1], 0.0, {}
        for place in self.reach(start):
            if demand := self.network.demands.get(place):
                total += demand.max_surplus
                orders |= dict.fromkeys(self._served_with(demand))
            total += sum(p.components[item] * self.made(p) for p in self._consumers.get(place, ()))
            total += self._last_stock.get(place, 0)
        # Each period's process could serve the same later order, so the sum alone counts it many times.
        return min(total + sum(order.quantity for order in orders), self._wanted_anywhere(item))

    def _made(self, process):
        limits = [self._wanted(process.place), process.costs.scales[-1].max_quantity]
        limits += [_units(c.capacity, c.usage) for c in self._plant_capacities[process.place]]
        limits += [
            _units(_most_available(resource), resource.per_unit_made.get(process, 0))
            for resource in self._resources[process.site, process.period]
        ]
        return min(limits)

    def shipped(self, lane):
        item = self.network.items[lane.item]
        routes = self._routes[lane.origin, lane.destination, lane.period]
        capacities = self._site_capacities[lane.origin, lane.period]
        limits = [self._wanted(lane.target)]
        limits += [_units(route.capacity, lane.load) for route in routes if carries(route, lane, item)]
        limits += [_units(c.capacity, item.volume) for c in capacities if covers(c, item)]
        limits += [agreement.max_supply for agreement in self._agreements[lane.source]]
        if lane.prices:
            limits.append(lane.prices.scales[-1].max_quantity)
        return min(limits)

    def _room(self, stock):
        return min(stock.max_stock, stock.end_room)

    def held(self, stock):
        following = self.network.calendar.after(stock.period)
        return min(self._room(stock), self._wanted((stock.site, stock.item, following)) if following else inf)


def grouped(records, key):
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return groups
