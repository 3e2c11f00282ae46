"""The variables, constraints and profit of P1, over all the periods."""

from collections import defaultdict
from math import inf, sqrt

from pyscipopt import quicksum

from tests.support.reference.ceilings import Ceilings, carries, covers, grouped
from tests.support.reference.invoicing import Invoicing
from tests.support.reference.program import Program


class P1(Program):
    def __init__(self, network):
        super().__init__(network)
        self._calendar = network.calendar
        ceilings = self._ceilings = Ceilings(network)
        self._most = {lane: ceilings.shipped(lane) for lane in ceilings.lanes}
        self._most |= {process: ceilings.made(process) for process in ceilings.processes}
        self.shipped = {lane: self._quantity(lane, lane.order_multiple) for lane in ceilings.lanes}
        self.made = {process: self._quantity(process, process.batch_size) for process in ceilings.processes}
        self._leaving = grouped(self.shipped, lambda lane: (lane.origin, lane.period))
        self._arriving = grouped(self.shipped, lambda lane: lane.target)

        self.is_open = {}  # by site and period
        self.sold, self.surplus, self.waiting, self.held = {}, {}, {}, {}
        self.extended, self.crews, self.buyer_freight = {}, {}, {}
        self.set_up, self.routes_in_use = {}, {}
        # Each with what decides the least needed: the load, the use beyond capacity, the cut in the crew.
        self.trucks, self.overtime, self.released = {}, {}, {}
        # Elsewhere no best plan pays for nothing, so the constraints that say how much it may are left out.
        self.waste_may_pay = bool(network.own_limits) or any(e.has_range for e in network.entities.values())

        self._sites()
        self._demand()
        self._stock()
        self._balance()
        invoicing = Invoicing(self, self.shipped, self._most)
        self.transfers = invoicing.transfers
        self.by_scale = invoicing.by_scale  # for processes too
        self._production()
        self._freight()
        self._goods_on_the_move()
        self._throughput_and_storage()
        self._routes()
        self._agreements()
        self._crews()
        self._resources()
        self._single_sources()
        self._no_round_trips()
        self.sums = {limit: self._own_limit(limit) for limit in network.own_limits}
        self.maximise_profit_after_tax()

    def _quantity(self, record, lot):
        quantity = self.amount(self._most[record])
        if lot:
            self.equal(quantity, lot * self.count())
        return quantity

    def _switch_for(self, lanes):
        """A binary that must be 1 if any of the lanes carries anything."""
        switch = self.switch()
        for lane in lanes:
            self.only_if(switch, self.shipped[lane], self._most[lane])
        return switch

    def _only_while_open(self, site, period, amount, most):
        if self.network.sites[site].is_decided_by_plan:
            self.only_if(self.is_open[site, period], amount, most)

    def _sites(self):
        for name, site in self.network.sites.items():
            throughout = self.switch() if site.status == "optional" else int(site.status == "open")
            before = int(site.open_at_start)
            for period in self._calendar.periods:
                now = self.is_open[name, period] = self.switch() if site.status == "flexible" else throughout
                rate = self.network.rate(site.currency, period.tax_year)
                self.pay(name, period, (rate * site.fixed_cost + self._carbon(site)) * now)
                if site.is_decided_by_plan and now is not before and (site.opening_cost or site.closing_cost):
                    opens, closes = self._change(before, now)
                    self.pay(name, period, rate * (site.opening_cost * opens + site.closing_cost * closes))
                    if self.waste_may_pay:
                        self.at_most(opens + closes, 2 - before - now)
                before = now
        for lane, quantity in self.shipped.items():
            self._only_while_open(lane.origin, lane.period, quantity, self._most[lane])
            self._only_while_open(lane.destination, lane.arrival, quantity, self._most[lane])
        for process, quantity in self.made.items():
            self._only_while_open(process.site, process.period, quantity, self._most[process])

    def _carbon(self, emitter):
        return self.network.carbon_price * emitter.emissions

    def _change(self, before, now):
        """What comes and what goes. No more can go than was there."""
        comes, goes = self.amount(), self.amount()
        self.equal(comes - goes, now - before)
        self.at_most(goes, before)
        return comes, goes

    def _demand(self):
        for demand in self._ceilings.demands:
            site, period, most = demand.site, demand.period, self._ceilings.sold(demand)
            is_open = self.is_open[site, period]
            sold = accepted = self.sold[demand] = self.amount(most)
            self._only_while_open(site, period, sold, most)
            if demand.late_cost is not None:
                self.waiting[demand] = self.amount(most)
                self.book(demand.entity, period, -demand.late_cost * self.waiting[demand])
                accepted = accepted + self.waiting[demand]
            if earlier := self._ceilings.earlier(demand):
                accepted = accepted - self.waiting[earlier]
            if accepted is not sold:
                self.at_most(accepted, demand.quantity)
                self._only_while_open(site, period, accepted, demand.quantity)
            if demand.minimum or earlier:
                self.model.addCons(accepted >= demand.minimum * is_open)
            if not demand.is_endless:
                self.book(
                    demand.entity, period, demand.shortage_cost * (accepted - demand.quantity * is_open)
                )
            if demand.max_surplus:
                surplus = self.surplus[demand] = self.amount(demand.max_surplus)
                self._only_while_open(site, period, surplus, demand.max_surplus)
                self.pay(site, period, demand.surplus_cost * surplus)
            self.sell(site, period, demand.price * sold)
            if self.network.sites[site].type == "customer":
                for lane in self._arriving[demand.place]:
                    self.sell(lane.origin, period, demand.price * self.shipped[lane])

    def _carry(self, site, period, value):
        """What is owned at a period's end is income then, and a cost in the next."""
        self.earn(site, period, value)
        self.pay(site, self._calendar.after(period), value)

    def _given(self, stock):
        return (stock.opening_stock + stock.due_in) * self.is_open[stock.site, stock.period]

    def _stock(self):
        for stock in self._ceilings.stocks:
            site, period, most = stock.site, stock.period, self._ceilings.held(stock)
            self.pay(site, period, stock.unit_value * self._given(stock))
            if not (most or stock.min_stock):
                continue
            held = self.held[stock] = self.amount(most)
            self._only_while_open(site, period, held, most)
            least = stock.min_stock * self.is_open[site, period]
            if stock.min_stock:
                self.model.addCons(held >= least)
            interest = stock.unit_value * self.network.holding_rate * period.days / 365
            self.pay(site, period, (stock.storage_cost + interest) * held)
            if self._calendar.after(period):
                self._carry(site, period, stock.unit_value * held)
            else:
                self.earn(site, period, stock.unit_value * least)

    def _balance(self):
        net = defaultdict(list)
        for lane, quantity in self.shipped.items():
            net[lane.target].append(quantity)
            if self.network.sites[lane.origin].type != "supplier":
                net[lane.source].append(-quantity)
        for process, quantity in self.made.items():
            net[process.place].append(quantity)
            for component, per_unit in process.components.items():
                net[process.site, component, process.period].append(-per_unit * quantity)
        for demand, quantity in self.sold.items():
            net[demand.place].append(-quantity - self.surplus.get(demand, 0))
        for stock in self._ceilings.stocks:
            if stock.opening_stock or stock.due_in:
                net[stock.place].append(self._given(stock))
        for stock, held in self.held.items():
            net[stock.place].append(-held)
            if following := self._calendar.after(stock.period):
                net[stock.site, stock.item, following].append(held)
        for terms in net.values():
            self.equal(quicksum(terms), 0)

    def _setup(self, process):
        if process not in self.set_up:
            self.set_up[process] = self.switch()
            self.only_if(self.set_up[process], self.made[process], self._most[process])
            self._only_while_open(process.site, process.period, self.set_up[process], 1)
        return self.set_up[process]

    def _production(self):
        for process, quantity in self.made.items():
            parts = self.split(quantity, self._most[process], process.costs.scales)
            self.by_scale[process] = {scale: part for scale, (part, _) in parts.items()}
            for scale, part in self.by_scale[process].items():
                self.pay(process.site, process.period, (scale.min_price + self._carbon(process.costs)) * part)
            if process.setup_cost:
                self.pay(process.site, process.period, process.setup_cost * self._setup(process))
        recipes = grouped(self.made, lambda process: process.place)
        for limit in self.network.production_capacities:
            made = quicksum(self.made[process] for process in recipes[limit.site, limit.item, limit.period])
            self.at_most(limit.usage * made, limit.capacity)

    def _freight(self):
        for lane, quantity in self.shipped.items():
            if lane.prices:
                self.pay(lane.destination, lane.period, self._carbon(lane.prices) * quantity)
            freight = (lane.freight + self._carbon(lane)) * quantity
            if lane.freight_payer == "best":
                buyers_part = self.amount()
                self.buyer_freight[lane] = buyers_part, freight
                self.at_most(buyers_part, freight)
                self.pay(lane.destination, lane.period, buyers_part)
                self.pay(lane.origin, lane.period, freight - buyers_part)
            else:
                self.pay(
                    lane.origin if lane.freight_payer == "seller" else lane.destination, lane.period, freight
                )

    def _goods_on_the_move(self):
        network = self.network
        for lane, quantity in self.shipped.items():
            to_customer = network.sites[lane.destination].type == "customer"
            holder = lane.origin if to_customer else lane.destination
            if stock := network.stocks.get((holder, lane.item, lane.period)):
                days = lane.lead_time
                if not to_customer:
                    days += network.cycle_stock_factor * lane.shipment_interval
                    days += stock.safety_factor * sqrt(lane.lead_time)
                self.pay(holder, lane.period, stock.unit_value * network.holding_rate * days / 365 * quantity)
            for period in self._calendar.periods[lane.period.number : lane.arrival.number]:
                if stock := network.stocks.get((holder, lane.item, period)):
                    self._carry(holder, period, stock.unit_value * quantity)

    def _throughput_and_storage(self):
        items, handled, stored = self.network.items, defaultdict(list), defaultdict(list)
        for lane, quantity in self.shipped.items():
            handled[lane.origin, lane.period].append((items[lane.item], quantity))
        for demand, sold in self.sold.items():
            handled[demand.site, demand.period].append(
                (items[demand.item], sold + self.surplus.get(demand, 0))
            )
        for stock, held in self.held.items():
            stored[stock.site, stock.period].append((items[stock.item], held))
        for (site, period), goods in handled.items():
            own = self.network.sites[site]
            if cost := own.handling_cost * self.network.rate(own.currency, period.tax_year):
                self.pay(site, period, cost * quicksum(item.volume * quantity for item, quantity in goods))
        for limit in self.network.site_capacities:
            key = limit.site, limit.period
            for goods, most in ((handled[key], limit.capacity), (stored[key], limit.max_storage)):
                if most < inf:
                    volume = quicksum(item.volume * amount for item, amount in goods if covers(limit, item))
                    self.at_most(volume, most * self.is_open[key])

    def _routes(self):
        for route in self.network.routes:
            lanes = [
                lane
                for lane in self._leaving[route.origin, route.period]
                if lane.destination == route.destination
                and carries(route, lane, self.network.items[lane.item])
            ]
            load = quicksum(lane.load * self.shipped[lane] for lane in lanes)
            payer = route.destination if self.network.sites[route.origin].type == "supplier" else route.origin
            in_use = 1
            if route.fixed_cost or route.min_load:
                in_use = self.routes_in_use[route] = self._switch_for(lanes)
                self.at_most(route.min_load * in_use, load)
                self.pay(payer, route.period, route.fixed_cost * in_use)
            if route.capacity < inf:
                self.at_most(load, route.capacity * in_use)
            if route.truck_size:
                trucks = self.count()
                self.at_most(load, route.truck_size * trucks)
                if self.waste_may_pay:
                    self.at_most(route.truck_size * (trucks - 1), load)
                self.trucks[route] = trucks, load
                self.pay(payer, route.period, route.truck_cost * trucks)

    def _agreements(self):
        for agreement in self.network.agreements:
            key = agreement.site, agreement.period
            supply = quicksum(
                self.shipped[lane] for lane in self._leaving[key] if lane.item == agreement.item
            )
            self.at_most(supply, agreement.max_supply)
            if agreement.min_supply:
                self.model.addCons(supply >= agreement.min_supply * self.is_open[key])

    def _crews(self):
        members = {}  # in the period before
        for resource in self.network.resources:
            site, period = resource.site, resource.period
            if resource.crew is None or self.network.sites[site].status == "closed":
                continue
            before = members.get((site, resource.name), resource.crew)
            now = members[site, resource.name] = self.crews[resource] = self.count(resource.max_crew)
            self.pay(site, period, resource.wage * now)
            hired, released = self._change(before, now)
            self.pay(site, period, resource.hire_cost * hired + resource.release_cost * released)
            self.released[resource] = released, before - now

    def _resources(self):
        for resource in self.network.resources:
            if self.network.sites[resource.site].status == "closed":
                continue
            site, period, members = resource.site, resource.period, self.crews.get(resource, 1)
            used = [usage * self.made[p] for p, usage in resource.per_unit_made.items() if p in self.made]
            used += [
                usage * self._setup(p) for p, usage in resource.per_setup.items() if usage and p in self.made
            ]
            used += [
                resource.per_unit_shipped.get(lane.item, 0) * self.shipped[lane]
                for lane in self._leaving[site, period]
            ]
            use, is_limited = quicksum(used), resource.capacity < inf
            beyond = use - resource.capacity * members if is_limited else quicksum([])
            if resource.extra_capacity:
                bought = self.extended[resource] = self.switch()
                self._only_while_open(site, period, bought, 1)
                self.pay(site, period, resource.extra_cost * bought)
                beyond = beyond - resource.extra_capacity * bought
            overtime = 0
            if resource.max_overtime:
                overtime = self.amount()
                if resource.max_overtime < inf:
                    self.at_most(overtime, resource.max_overtime * members)
                if self.waste_may_pay:
                    self.at_most(overtime, use)
                self.pay(site, period, resource.overtime_cost * overtime)
                self.overtime[resource] = overtime, beyond
            if is_limited:
                self.at_most(beyond, overtime)

    def _own_limit(self, limit):
        for process in limit.weights.get("setups", ()):
            if process in self.made:
                self._setup(process)
        measures = {"shipped": self.shipped, "made": self.made, "sold": self.sold, "stock": self.held}
        measures |= {"open": self.is_open, "setups": self.set_up, "expansions": self.extended}
        total = quicksum(
            weight * measures[measure].get(record, 0)
            for measure, weights in limit.weights.items()
            for record, weight in weights.items()
        )
        self.at_most(total, limit.max)
        self.at_most(-total, -limit.min)
        return total

    def _single_sources(self):
        for demand in self.sold:
            if demand.single_source:
                sources = grouped(self._arriving[demand.place], lambda lane: (lane.origin, lane.mode))
                self.at_most(quicksum(self._switch_for(lanes) for lanes in sources.values()), 1)

    def _no_round_trips(self):
        """In each period an item ranks the sites on its loops, and moves only to a higher rank."""
        on_loops = [lane for lane in self.shipped if lane.source in self._ceilings.reach(lane.target)]
        for lanes in grouped(on_loops, lambda lane: (lane.item, lane.period)).values():
            sites = dict.fromkeys(lane.origin for lane in lanes)
            rank = {site: self.amount(len(sites) - 1) for site in sites}
            for lane in lanes:
                unused = 1 - self._switch_for([lane])
                self.at_most(rank[lane.origin] + 1, rank[lane.destination] + len(sites) * unused)
