"""A SCIP model, with the few kinds of variable and constraint that P1 needs, and the entities' books."""

from collections import defaultdict
from itertools import product
from math import inf

from pyscipopt import Model, quicksum


class Program:
    def __init__(self, network):
        self.network = network
        self.model = Model()
        self.model.hideOutput()
        self.is_linear = True
        self._terms, self._sales = defaultdict(list), defaultdict(list)  # by entity and tax year
        self.true_ups = {}

    def amount(self, most=inf, least=0.0):
        return self.model.addVar(lb=least, ub=None if most == inf else most)

    def count(self, most=inf):
        return self.model.addVar(vtype="I", ub=None if most == inf else most)

    def switch(self):
        return self.model.addVar(vtype="B")

    def at_most(self, amount, limit):
        if not (isinstance(limit, float) and limit == inf):
            self.model.addCons(amount <= limit)

    def equal(self, amount, other):
        self.model.addCons(amount == other)

    def only_if(self, switch, amount, most):
        """The amount, which cannot pass `most`, is 0 unless the switch is on."""
        if most < inf:
            self.at_most(amount, most * switch)
        else:
            self.model.addConsIndicator(amount <= 0, switch, activeone=False)
            self.is_linear = False

    def product(self, price, quantity):
        value = self.amount()
        self.equal(value, price * quantity)
        self.is_linear = False
        return value

    def split(self, quantity, most, scales):
        """Puts the quantity in at most one scale. Gives each usable scale its part and its binary."""
        usable = [scale for scale in scales if scale.min_quantity <= most * (1 + 1e-12)]
        if len(usable) == 1 and usable[0].min_quantity == 0:
            self.at_most(quantity, usable[0].max_quantity)
            return {usable[0]: (quantity, 1)}
        parts = {}
        for scale in usable:
            top = min(scale.max_quantity, most)
            part, chosen = parts[scale] = self.amount(top), self.switch()
            self.only_if(chosen, part, top)
            if scale.min_quantity:
                self.at_most(scale.min_quantity * chosen, part)
        self.equal(quantity, quicksum(part for part, _ in parts.values()))
        self.at_most(quicksum(chosen for _, chosen in parts.values()), 1)
        return parts

    def book(self, entity, period, money):
        """Money of suppliers and customers, who have no entity, is not the group's."""
        if entity is not None:
            self._terms[entity, period.tax_year].append(money)

    def earn(self, site, period, money):
        self.book(self.network.sites[site].entity, period, money)

    def sell(self, site, period, money):
        """Revenue and intercompany sales, which a margin is measured against."""
        self.earn(site, period, money)
        self._sales[self.network.sites[site].entity, period.tax_year].append(money)

    def pay(self, site, period, money):
        self.earn(site, period, -money)

    def sales_and_costs(self, entity, year):
        sales = quicksum(self._sales[entity, year])
        return sales, sales - quicksum(self._terms[entity, year])

    def _profits_before_tax(self):
        """By entity and tax year, with the true-ups, and within the margins."""
        entities, years = self.network.entities.values(), self.network.calendar.tax_years
        profits = {(e.name, year): quicksum(self._terms[e.name, year]) for e in entities for year in years}
        for entity, year in product(entities, years):
            if entity.principal:
                received = self.true_ups[entity.name, year] = self.amount(least=None)
                profits[entity.name, year] += received
                profits[entity.principal, year] -= received
        for entity, year in product(entities, years):
            if entity.has_range:
                sales, costs = self.sales_and_costs(entity.name, year)
                base = sales if entity.margin_on == "sales" else costs
                if entity.min_margin is not None:
                    self.at_most(entity.min_margin * base, profits[entity.name, year])
                if entity.max_margin is not None:
                    self.at_most(profits[entity.name, year], entity.max_margin * base)
        return profits

    def maximise_profit_after_tax(self):
        """Minimises minus the profit, since not every MPS reader honours "maximise"."""
        profits, after_tax = self._profits_before_tax(), []
        for name, entity in self.network.entities.items():
            loss = entity.loss_brought_forward
            for year in self.network.calendar.tax_years:
                brought_in, taxable, loss = loss, self.amount(), self.amount()
                self.equal(taxable - loss, profits[name, year] - brought_in)
                after_tax.append((1 - entity.tax_rate) * taxable)
            # The old loss lowers what is taxed, but is no cost of this plan.
            after_tax.append(entity.loss_brought_forward - loss)
        self.model.setObjective(-quicksum(after_tax), "minimize")
