"""The variables, constraints and profit of P1. A shared price times a quantity is left as a true product."""

from collections import defaultdict
from itertools import pairwise
from math import inf, sqrt

from pyscipopt import Model, quicksum

from tests.support.reference.ceilings import Ceilings, covers, grouped


class P1:
    """`model` minimises minus the profit after tax, since not every MPS reader honours "maximise"."""

    def __init__(self, network):
        self.network = network
        self.model = Model()
        self.model.hideOutput()
        self.is_linear = True
        self._terms = {name: [] for name in network.entities}

        self._ceilings = Ceilings(network)
        self._most = {lane: self._ceilings.shipped(lane) for lane in self._ceilings.lanes}
        self._most |= {process: self._ceilings.made(process) for process in self._ceilings.processes}
        self.shipped = {lane: self._amount(self._most[lane]) for lane in self._ceilings.lanes}
        self.made = {process: self._amount(self._most[process]) for process in self._ceilings.processes}
        self._leaving = grouped(self.shipped, lambda lane: lane.origin)
        self._arriving = grouped(self.shipped, lambda lane: (lane.destination, lane.item))

        self.is_open, self.sold, self.surplus, self.extended = {}, {}, {}, {}
        self.by_scale = {}  # lane or process -> scale -> the quantity in that scale
        self.invoices = {}  # (lane, scale) -> the quantity and value of the transfers priced together with it
        self.buyer_freight = {}

        self._sites()
        self._demand()
        self._balance()
        self._production()
        self._purchases()
        self._transfers()
        self._freight()
        self._inventory()
        self._site_capacities()
        self._routes()
        self._agreements()
        self._resources()
        self._single_sources()
        self._no_round_trips()
        self._profit_after_tax()

    def _amount(self, most=inf, least=0.0):
        return self.model.addVar(lb=least, ub=None if most == inf else most)

    def _switch(self):
        return self.model.addVar(vtype="B")

    def _at_most(self, amount, limit):
        if not (isinstance(limit, float) and limit == inf):
            self.model.addCons(amount <= limit)

    def _switch_for(self, lanes):
        """A binary that must be 1 if any of the lanes carries anything."""
        switch = self._switch()
        for lane in lanes:
            self._at_most(self.shipped[lane], self._most[lane] * switch)
        return switch

    def _earn(self, site, money):
        """Money of suppliers and customers is not the group's."""
        if (entity := self.network.sites[site].entity) is not None:
            self._terms[entity].append(money)

    def _pay(self, site, money):
        self._earn(site, -money)

    def _pay_invoice(self, lane, value):
        self._earn(lane.origin, value)
        self._pay(lane.destination, (1 + lane.duty_rate) * value)

    def _split(self, quantity, most, scales):
        """Puts the quantity in at most one scale. Gives each usable scale its part and its binary."""
        usable = [scale for scale in scales if scale.min_quantity <= most * (1 + 1e-12)]
        if len(usable) == 1 and usable[0].min_quantity == 0:
            self._at_most(quantity, usable[0].max_quantity)
            return {usable[0]: (quantity, 1)}
        parts = {}
        for scale in usable:
            top = min(scale.max_quantity, most)
            part, chosen = parts[scale] = self._amount(top), self._switch()
            self._at_most(part, top * chosen)
            if scale.min_quantity:
                self._at_most(scale.min_quantity * chosen, part)
        self.model.addCons(quantity == quicksum(part for part, _ in parts.values()))
        self._at_most(quicksum(chosen for _, chosen in parts.values()), 1)
        return parts

    def _scaled(self, record, quantity, prices):
        parts = self._split(quantity, self._most[record], prices.scales)
        self.by_scale[record] = {scale: part for scale, (part, _) in parts.items()}
        return self.by_scale[record]

    def _sites(self):
        for name, site in self.network.sites.items():
            self.is_open[name] = self._switch() if site.status == "optional" else int(site.status == "open")
            self._pay(name, site.fixed_cost * self.is_open[name])
        ends = [(lane, site) for lane in self.shipped for site in (lane.origin, lane.destination)]
        quantities = self.shipped | self.made
        for record, site in ends + [(process, process.site) for process in self.made]:
            if self.network.sites[site].status == "optional":
                self._at_most(quantities[record], self._most[record] * self.is_open[site])

    def _demand(self):
        for demand in self.network.demands.values():
            if self.network.sites[demand.site].status == "closed":
                continue
            is_open = self.is_open[demand.site]
            sold = self.sold[demand] = self._amount(demand.quantity)
            if demand.minimum:
                self.model.addCons(sold >= demand.minimum * is_open)
            if demand.max_surplus:
                self.surplus[demand] = self._amount(demand.max_surplus)
                self._pay(demand.site, demand.surplus_cost * self.surplus[demand])
            self._earn(demand.site, demand.price * sold)
            self._pay(demand.site, demand.shortage_cost * (demand.quantity * is_open - sold))
            if self.network.sites[demand.site].type == "customer":
                for lane in self._arriving[demand.site, demand.item]:
                    self._earn(lane.origin, demand.price * self.shipped[lane])

    def _balance(self):
        net = defaultdict(list)
        for lane, quantity in self.shipped.items():
            net[lane.destination, lane.item].append(quantity)
            if self.network.sites[lane.origin].type != "supplier":
                net[lane.origin, lane.item].append(-quantity)
        for process, quantity in self.made.items():
            net[process.site, process.item].append(quantity)
            for component, per_unit in process.components.items():
                net[process.site, component].append(-per_unit * quantity)
        for demand, quantity in self.sold.items():
            net[demand.site, demand.item].append(-quantity - self.surplus.get(demand, 0))
        for terms in net.values():
            self.model.addCons(quicksum(terms) == 0)

    def _production(self):
        for process, quantity in self.made.items():
            for scale, part in self._scaled(process, quantity, process.costs).items():
                self._pay(process.site, scale.min_price * part)
        recipes = grouped(self.made, lambda process: (process.site, process.item))
        for limit in self.network.production_capacities:
            made = quicksum(self.made[process] for process in recipes[limit.site, limit.item])
            self._at_most(limit.usage * made, limit.capacity)

    def _purchases(self):
        bought = [lane for lane in self.shipped if lane.prices and lane.prices.kind == "purchase"]
        for lanes in grouped(bought, lambda lane: lane.prices if lane.prices.pooled else lane).values():
            prices = lanes[0].prices
            total = quicksum(self.shipped[lane] for lane in lanes)
            parts = self._split(total, sum(self._most[lane] for lane in lanes), prices.scales)
            for lane in lanes:
                self.by_scale[lane] = {scale: part for scale, (part, _) in parts.items()}
            premium = _premiums(prices.scales) if prices.incremental else defaultdict(float)
            cost = quicksum(s.min_price * part + premium[s] * chosen for s, (part, chosen) in parts.items())
            if len(lanes) == 1:
                self._pay_invoice(lanes[0], cost)
            elif prices.incremental:
                self._share_at_average_price(lanes, cost)
            else:
                self._share_by_scale(lanes, parts)

    def _share_by_scale(self, lanes, parts):
        shares = {(lane, scale): self._amount(self._most[lane]) for lane in lanes for scale in parts}
        for lane in lanes:
            self.model.addCons(quicksum(shares[lane, scale] for scale in parts) == self.shipped[lane])
            self._pay_invoice(lane, quicksum(scale.min_price * shares[lane, scale] for scale in parts))
        for scale, (part, _) in parts.items():
            self.model.addCons(quicksum(shares[lane, scale] for lane in lanes) == part)

    def _share_at_average_price(self, lanes, cost):
        prices = [scale.min_price for scale in lanes[0].prices.scales]
        average = self._amount(max(prices), min(prices))
        values = {lane: self._amount() for lane in lanes}
        for lane, value in values.items():
            self.model.addCons(value == average * self.shipped[lane])
            self._pay_invoice(lane, value)
        self.model.addCons(quicksum(values.values()) == cost)
        self.is_linear = False

    def _transfers(self):
        # Lanes that share a price, a paying entity and a duty rate need only one invoice between them.
        sharing = defaultdict(lambda: defaultdict(list))
        for lane, quantity in self.shipped.items():
            if lane.prices and lane.prices.kind == "transfer":
                own = lane if self.network.price_policy == "per lane" else None
                payer = self.network.sites[lane.destination].entity, lane.duty_rate
                for scale in self._scaled(lane, quantity, lane.prices):
                    sharing[scale, own][payer].append(lane)
        for (scale, _), payers in sharing.items():
            is_shared = len(payers) > 1 and scale.min_price < scale.max_price
            price = self._amount(scale.max_price, scale.min_price) if is_shared else None
            for lanes in payers.values():
                quantity, value = quicksum(self.by_scale[lane][scale] for lane in lanes), self._amount()
                self._at_most(scale.min_price * quantity, value)
                self._at_most(value, scale.max_price * quantity)
                if is_shared:
                    self.model.addCons(value == price * quantity)
                    self.is_linear = False
                self._pay_invoice(lanes[0], value)
                self.invoices |= {(lane, scale): (quantity, value) for lane in lanes}

    def _freight(self):
        for lane, quantity in self.shipped.items():
            freight = lane.freight * quantity
            if lane.freight_payer == "best":
                buyers_part = self.buyer_freight[lane] = self._amount()
                self._at_most(buyers_part, freight)
                self._pay(lane.destination, buyers_part)
                self._pay(lane.origin, freight - buyers_part)
            else:
                self._pay(lane.origin if lane.freight_payer == "seller" else lane.destination, freight)

    def _inventory(self):
        network = self.network
        for lane, quantity in self.shipped.items():
            to_customer = network.sites[lane.destination].type == "customer"
            holder = lane.origin if to_customer else lane.destination
            if stock := network.stocks.get((holder, lane.item)):
                days = lane.lead_time
                if not to_customer:
                    days += network.cycle_stock_factor * lane.shipment_interval
                    days += stock.safety_factor * sqrt(lane.lead_time)
                self._pay(holder, stock.unit_value * network.holding_rate * days / 365 * quantity)

    def _site_capacities(self):
        items = self.network.items
        demands = grouped(self.sold, lambda demand: demand.site)
        for limit in self.network.site_capacities:
            handled = [(items[lane.item], self.shipped[lane]) for lane in self._leaving[limit.site]]
            handled += [(items[d.item], self.sold[d] + self.surplus.get(d, 0)) for d in demands[limit.site]]
            volume = quicksum(item.volume * quantity for item, quantity in handled if covers(limit, item))
            if limit.capacity < inf:
                self._at_most(volume, limit.capacity * self.is_open[limit.site])

    def _routes(self):
        for route in self.network.routes:
            lanes = [
                lane
                for lane in self._leaving[route.origin]
                if lane.destination == route.destination and covers(route, self.network.items[lane.item])
            ]
            load = quicksum(lane.load * self.shipped[lane] for lane in lanes)
            in_use = 1
            if route.fixed_cost or route.min_load:
                in_use = self._switch_for(lanes)
                self._at_most(route.min_load * in_use, load)
                from_supplier = self.network.sites[route.origin].type == "supplier"
                self._pay(route.destination if from_supplier else route.origin, route.fixed_cost * in_use)
            if route.capacity < inf:
                self._at_most(load, route.capacity * in_use)

    def _agreements(self):
        for agreement in self.network.agreements:
            lanes = [lane for lane in self._leaving[agreement.site] if lane.item == agreement.item]
            supply = quicksum(self.shipped[lane] for lane in lanes)
            self._at_most(supply, agreement.max_supply)
            if agreement.min_supply:
                self.model.addCons(supply >= agreement.min_supply * self.is_open[agreement.site])

    def _resources(self):
        for resource in self.network.resources:
            used = [usage * self.made[p] for p, usage in resource.per_unit_made.items() if p in self.made]
            used += [
                resource.per_unit_shipped.get(lane.item, 0) * self.shipped[lane]
                for lane in self._leaving[resource.site]
            ]
            available = resource.capacity
            if resource.extra_capacity and available < inf:
                bought = self.extended[resource] = self._switch()
                self._pay(resource.site, resource.extra_cost * bought)
                available += resource.extra_capacity * bought
            self._at_most(quicksum(used), available)

    def _single_sources(self):
        for demand in self.sold:
            if demand.single_source:
                lanes = self._arriving[demand.site, demand.item]
                self._at_most(quicksum(self._switch_for([lane]) for lane in lanes), 1)

    def _no_round_trips(self):
        """Each item ranks the sites on its loops, and moves only to a higher rank."""
        reach = self._ceilings.reach
        on_loops = [lane for lane in self.shipped if lane.origin in reach(lane.destination, lane.item)]
        for lanes in grouped(on_loops, lambda lane: lane.item).values():
            sites = dict.fromkeys(lane.origin for lane in lanes)
            rank = {site: self._amount(len(sites) - 1) for site in sites}
            for lane in lanes:
                unused = 1 - self._switch_for([lane])
                self._at_most(rank[lane.origin] + 1, rank[lane.destination] + len(sites) * unused)

    def _profit_after_tax(self):
        after_tax = []
        for name, entity in self.network.entities.items():
            gain, loss = self._amount(), self._amount()
            self.model.addCons(gain - loss == quicksum(self._terms[name]))
            after_tax.append((1 - entity.tax_rate) * gain - loss)
        self.model.setObjective(-quicksum(after_tax), "minimize")


def _premiums(scales):
    """What an incremental discount costs in each scale, beyond that scale's price on all units."""
    premium = {scales[0]: 0.0}
    for below, scale in pairwise(scales):
        premium[scale] = premium[below] + (below.min_price - scale.min_price) * scale.min_quantity
    return premium
