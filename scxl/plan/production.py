"""Inferring what was made, kept and put off from what was shipped.

A plant with one recipe for each item and no stock leaves no choice. Outlets, alternative recipes, stock, late
orders, crews and flexible sites do, so each such site gets a small programme over all periods: match the
goods received, then keep the limits, then earn the most before tax.
"""

from __future__ import annotations

import math
from collections import defaultdict

from scxl.domain.calendar import Period
from scxl.domain.decisions import Decisions, Sale
from scxl.domain.network import Demand, Network, Place, Process, Resource, Stock
from scxl.domain.problems import ScxlError
from scxl.plan.running_costs import carbon_of_making, cost_of_handling, cost_of_keeping
from scxl.plan.site_choices import NO_REAL_LIMIT, SiteChoices, largest_needs, sites_with_choices, stretches
from scxl.plan.small_programme import Programme, Terms, release_solver
from scxl.plan.volumes import Volumes

# What each fault weighs against profit. Quantities and money are first scaled to about 1.
MISSING_GOODS, IDLE_GOODS, BROKEN_LIMIT = 1e7, 1e5, 1e3
# Among equals: no stock, no waiting, and no change of crew.
RELUCTANCE = 1e-6
NEGLIGIBLE = 1e-11
NODES_FOR_A_PERIOD = 200
# No share of a need comes near this.
AMPLE = 2.0
# A batch that is a smaller share of the need is below the solver's precision, and is met by rounding.
FINEST_BATCH = 1e-7


def infer_operations(network: Network, decisions: Decisions, volumes: Volumes) -> dict[Process, float]:
    """The quantity of each process in use, given the receipts and shipments in `volumes`.

    Adds to `decisions` the stock, waiting orders, crews and open sites that go with them.
    """
    largest_receipt = max(volumes.received.values(), default=NO_REAL_LIMIT)
    made: dict[Process, float] = {}
    try:
        for own in sites_with_choices(network, volumes):
            made |= _Inference(network, volumes, own, largest_needs(own, largest_receipt)).solve(decisions)
    finally:
        release_solver()
    return made


class _Inference:
    """One site's programme. Each quantity is a share of the largest need for its item."""

    def __init__(self, network: Network, volumes: Volumes, own: SiteChoices, needs: dict[str, float]) -> None:
        self.network, self.volumes, self.own, self.needs = network, volumes, own, needs
        self.lp = Programme(NODES_FOR_A_PERIOD * len(network.calendar.periods))
        # What each variable adds to the goods at a place, and the goods that come whatever is chosen.
        self.gains: dict[Place, Terms] = defaultdict(dict)
        self.brought: dict[Place, float] = {}
        self.staying: dict[Place, list[int]] = {}  # sold or left as surplus
        self.waiting: dict[Place, int] = {}
        self.setups: dict[Process, int] = {}
        self.crews: dict[Resource, int] = {}
        self.extensions: dict[Resource, int] = {}

        self.open = self._add_openings()
        self.is_settled = own.output_follows_flows
        self.with_setup_usage = {process for resource in own.resources for process in resource.per_setup}
        self.made = {each: self._add_output(each) for each in own.processes if each.item in needs}
        self.held = {stock: self._add_stock(stock) for stock in own.stocks if stock.item in needs}
        for market in own.markets:
            if market.item in needs:
                self._add_market(market)
        self._add_balances()
        self._add_capacities()
        self._add_resources()

    def solve(self, decisions: Decisions) -> dict[Process, float]:
        if not self.lp.costs:
            return {}
        site, values = self.own.site, self.lp.solve()
        if values is None:
            raise ScxlError(f"What {site.name} makes and keeps could not be worked out from Current plan.")

        def units(variable: int, item: str) -> float:
            return values[variable] * self.needs[item] if values[variable] > NEGLIGIBLE else 0.0

        opened = {(site.name, period) for period, switch in self.open.items() if round(values[switch])}
        if site.status == "flexible":
            decisions.open_periods |= opened
        elif opened:
            decisions.opened_sites.add(site.name)
        for stock, variable in self.held.items():
            if held := units(variable, stock.item):
                decisions.closing_stocks[stock] = held
        for place, variable in self.waiting.items():
            if waiting := units(variable, place[1]):
                decisions.sales[self.network.demands[place]] = Sale(0.0, waiting=waiting)
        decisions.crews |= {resource: float(round(values[crew])) for resource, crew in self.crews.items()}
        decisions.extended_resources |= {
            resource
            for resource, switch in self.extensions.items()
            if stretches(resource) and round(values[switch])
        }
        made = {process: units(variable, process.item) for process, variable in self.made.items()}
        for process, quantity in made.items():
            if batch := process.batch_size:
                whole = batch * round(quantity / batch)
                is_near = abs(whole - quantity) <= FINEST_BATCH * self.needs[process.item]
                made[process] = whole if is_near else quantity
        return {process: quantity for process, quantity in made.items() if quantity}

    def _add_openings(self) -> dict[Period, int]:
        """A switch for each period that no flow decides. An optional site has the same one in all."""
        lp, site, undecided = self.lp, self.own.site, self.own.undecided
        if not undecided:
            return {}
        once = lp.switch() if site.status == "optional" else None
        switches = {period: lp.switch() if once is None else once for period in undecided}
        rates = {p: self.network.rate(site.currency, p.tax_year) for p in self.network.calendar.periods}
        for period, switch in switches.items():
            lp.charge(switch, site.fixed_cost * rates[period] + site.emissions * self.network.carbon_price)
            lp.weights[switch] = RELUCTANCE
        for terms in self.own.agreements:
            if terms.min_supply and terms.period in switches:
                lp.upper[switches[terms.period]] = 0.0
        before, was_open = None, float(site.open_at_start)
        for period, rate in rates.items():
            now = switches.get(period)
            is_open = float(now is None)
            if now != before:
                change = {
                    lp.variable(rate * site.opening_cost): -1.0,
                    lp.variable(rate * site.closing_cost): 1.0,
                }
                change |= {
                    switch: sign for switch, sign in ((now, 1.0), (before, -1.0)) if switch is not None
                }
                lp.constrain(was_open - is_open, change, was_open - is_open)
            before, was_open = now, is_open
        return switches

    def _if_open(self, variable: int, period: Period, least: float = 0.0) -> int:
        """The variable is 0 while the site is closed, and should otherwise reach `least`."""
        switch = self.open.get(period)
        if switch is not None:
            self.lp.constrain(-math.inf, {variable: 1.0, switch: -AMPLE}, 0.0)
        if least:
            terms = {variable: 1.0, self.lp.fault(BROKEN_LIMIT): 1.0}
            if switch is None:
                self.lp.constrain(least, terms, math.inf)
            else:
                self.lp.constrain(0.0, terms | {switch: -least}, math.inf)
        return variable

    def _add_output(self, process: Process) -> int:
        lp, size, (first, *others) = self.lp, self.needs[process.item], process.costs.scales
        if self.is_settled or not (others or first.min_quantity or first.max_quantity < AMPLE * size):
            made = lp.variable(size * first.min_price)
        else:
            made = self._add_scales(process)
        lp.charge(made, size * carbon_of_making(self.network, process))
        if process.batch_size > FINEST_BATCH * size and not self.is_settled:
            batches, odd = (
                lp.number(most=math.ceil(AMPLE * size / process.batch_size)),
                lp.fault(BROKEN_LIMIT),
            )
            lp.constrain(0.0, {made: -1.0, batches: process.batch_size / size, odd: 1.0}, 0.0)
        if process.setup_cost or process in self.with_setup_usage:
            self.setups[process] = lp.switch(process.setup_cost)
            lp.constrain(-math.inf, {made: 1.0, self.setups[process]: -AMPLE}, 0.0)
        self.gains[process.place][made] = 1.0
        for component, per_unit in process.components.items():
            self.gains[process.site, component, process.period][made] = (
                -per_unit * size / self.needs[component]
            )
        return self._if_open(made, process.period)

    def _add_scales(self, process: Process) -> int:
        lp, size, scales = self.lp, self.needs[process.item], process.costs.scales
        made, off_scale = lp.variable(), lp.fault(BROKEN_LIMIT, size * scales[0].min_price)
        parts, switches = {made: -1.0, off_scale: 1.0}, {}
        for scale in scales:
            if scale.min_quantity <= AMPLE * size:
                part, switch = lp.variable(size * scale.min_price), lp.switch()
                lp.constrain(0.0, {part: 1.0, switch: -scale.min_quantity / size}, math.inf)
                lp.constrain(-math.inf, {part: 1.0, switch: -min(scale.max_quantity / size, AMPLE)}, 0.0)
                parts[part] = switches[switch] = 1.0
        lp.constrain(0.0, parts, 0.0)
        lp.constrain(0.0, switches, 1.0)
        return made

    def _add_stock(self, stock: Stock) -> int:
        """Its value is income in one period and a cost in the next, so only the first and last count."""
        lp, size, switch = self.lp, self.needs[stock.item], self.open.get(stock.period)
        held = lp.variable(size * cost_of_keeping(self.network, stock), weight=RELUCTANCE)
        self._add_limit({held: size}, min(stock.max_stock, stock.end_room))
        self.gains[stock.place][held] = -1.0
        if later := self.network.calendar.after(stock.period):
            self.gains[stock.site, stock.item, later][held] = 1.0
        elif switch is not None:
            lp.charge(switch, -stock.unit_value * stock.min_stock)
        brought = stock.opening_stock + stock.due_in
        if switch is None:
            self.brought[stock.place] = brought
        elif brought:
            self.gains[stock.place][switch] = brought / size
            lp.charge(switch, brought * stock.unit_value)
        return self._if_open(held, stock.period, stock.min_stock / size)

    def _add_market(self, market: Demand) -> None:
        lp, size, period = self.lp, self.needs[market.item], market.period
        handling = cost_of_handling(self.network, market.place)
        sold = self._if_open(lp.variable(size * (handling - market.price), most=AMPLE), period)
        surplus = lp.variable(size * (handling + market.surplus_cost), most=market.max_surplus / size)
        self.staying[market.place] = [sold, self._if_open(surplus, period)]
        self.gains[market.place] |= {sold: -1.0, surplus: -1.0}
        shortage_cost = 0.0 if market.is_endless else market.shortage_cost
        accepted = lp.variable(-size * shortage_cost, most=min(market.quantity / size, 1.0))
        if shortage_cost and period in self.open:
            lp.charge(self.open[period], shortage_cost * market.quantity)
        orders = {self._if_open(accepted, period, market.minimum / size): -1.0, sold: 1.0}
        before = self.network.calendar.before(period)
        if before and (market.site, market.item, before) in self.waiting:
            orders[self.waiting[market.site, market.item, before]] = -1.0
        if market.late_cost is not None:
            self.waiting[market.place] = lp.variable(size * market.late_cost, weight=RELUCTANCE)
            orders[self.waiting[market.place]] = 1.0
        lp.constrain(0.0, orders, 0.0)

    def _add_balances(self) -> None:
        makeable = {process.place for process in self.made}
        for place, terms in self.gains.items():
            size = self.needs[place[1]]
            came = self.volumes.received.get(place, 0.0) + self.brought.get(place, 0.0)
            if place not in makeable:
                terms[self.lp.fault(MISSING_GOODS)] = 1.0
            if came:
                terms[self.lp.fault(IDLE_GOODS, most=came / size)] = -1.0
            net_shipped = (self.volumes.shipped.get(place, 0.0) - came) / size
            self.lp.constrain(net_shipped, terms, net_shipped)

    def _add_capacities(self) -> None:
        items, volumes = self.network.items, self.volumes
        recipes: dict[Place, list[int]] = defaultdict(list)
        for process, made in self.made.items():
            recipes[process.place].append(made)
        for line in self.own.lines:
            if makers := recipes[line.site, line.item, line.period]:
                self._add_limit(dict.fromkeys(makers, line.usage * self.needs[line.item]), line.capacity)
        records: dict[Period, list[Demand | Stock]] = defaultdict(list)
        everything: list[Demand | Stock] = [*self.own.markets, *self.held]
        for record in everything:
            records[record.period].append(record)
        for limit in self.own.capacities:
            leaving: Terms = {}
            stored: Terms = {}
            room = limit.capacity - volumes.throughput.get(limit, 0.0)
            for record in records[limit.period]:
                item, place = items[record.item], record.place
                if limit.family not in (None, item.family):
                    continue
                if isinstance(record, Stock):
                    stored[self.held[record]] = item.volume * self.needs[item.name]
                elif place in self.staying:
                    leaving |= dict.fromkeys(self.staying[place], item.volume * self.needs[item.name])
                else:
                    resold = volumes.received.get(place, 0.0) - volumes.shipped.get(place, 0.0)
                    room -= item.volume * max(resold, 0.0)
            self._add_limit(leaving, room)
            self._add_limit(stored, limit.max_storage)

    def _add_limit(self, usage: Terms, capacity: float) -> None:
        most = sum(usage.values())
        if most and capacity <= AMPLE * most:
            terms = {column: amount / most for column, amount in usage.items()}
            self.lp.constrain(-math.inf, terms | {self.lp.fault(BROKEN_LIMIT): -1.0}, capacity / most)

    def _add_resources(self) -> None:
        latest: dict[str, int] = {}
        for resource in self.own.resources:
            usage = {
                self.made[process]: per_unit * self.needs[process.item]
                for process, per_unit in resource.per_unit_made.items()
                if process in self.made
            }
            usage |= {self.setups[p]: each for p, each in resource.per_setup.items() if p in self.setups}
            shipping = self.volumes.resource_use[resource]
            most = sum(usage.values()) + shipping
            if resource.crew is not None:
                latest[resource.name] = self._add_crew(
                    resource, resource.crew, latest.get(resource.name), most
                )
            if most and resource.capacity < math.inf:
                self._add_use(
                    resource, {column: each / most for column, each in usage.items()}, shipping, most
                )

    def _add_crew(self, resource: Resource, at_start: float, before: int | None, most_use: float) -> int:
        lp = self.lp
        usual = max(at_start, most_use / resource.capacity if resource.capacity else 0.0, 1.0)
        members = self.crews[resource] = lp.number(resource.wage, most=resource.max_crew, usual=usual)
        hired = lp.variable(resource.hire_cost, weight=RELUCTANCE / usual, usual=usual)
        released = lp.variable(resource.release_cost, weight=RELUCTANCE / usual, usual=usual)
        change = {members: 1.0, hired: -1.0, released: 1.0}
        if before is None:
            lp.constrain(at_start, change, at_start)
        else:
            lp.constrain(0.0, change | {before: -1.0}, 0.0)
        return members

    def _add_use(self, resource: Resource, terms: Terms, shipping: float, most: float) -> None:
        """`terms` are shares of `most`."""
        lp, members = self.lp, self.crews.get(resource)

        def limit(terms: Terms, each: float, taken: float = 0.0) -> None:
            share = min(each / most, AMPLE)
            if members is None:
                lp.constrain(-math.inf, terms, share - taken / most)
            else:
                lp.constrain(-math.inf, terms | {members: -share}, -taken / most)

        if resource.extra_capacity:
            self.extensions[resource] = lp.switch(resource.extra_cost)
            lp.weights[self.extensions[resource]] = RELUCTANCE
            terms[self.extensions[resource]] = -min(resource.extra_capacity / most, AMPLE)
        overtime_cost = most * resource.overtime_cost if resource.max_overtime else 0.0
        if resource.max_overtime:
            overtime = lp.variable(overtime_cost)
            terms[overtime] = -1.0
            if resource.max_overtime < math.inf:
                limit({overtime: 1.0}, resource.max_overtime)
        limit(terms | {lp.fault(BROKEN_LIMIT, overtime_cost): -1.0}, resource.capacity, shipping)
