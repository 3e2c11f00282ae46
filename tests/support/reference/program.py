"""A SCIP model, with the few kinds of variable and constraint that P1 needs, and the entities' books."""

from collections import defaultdict
from math import inf

from pyscipopt import Model, quicksum


class Program:
    def __init__(self, network):
        self.network = network
        self.model = Model()
        self.model.hideOutput()
        self.is_linear = True
        self._terms = defaultdict(list)  # by entity and tax year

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

    def excess(self, amount):
        """The amount if it is above 0, and otherwise 0. Only for what is then paid for."""
        excess = self.amount()
        self.at_most(amount, excess)
        return excess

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

    def pay(self, site, period, money):
        self.earn(site, period, -money)

    def maximise_profit_after_tax(self):
        """Minimises minus the profit, since not every MPS reader honours "maximise"."""
        after_tax = []
        for name, entity in self.network.entities.items():
            loss = 0
            for year in self.network.calendar.tax_years:
                brought_in, taxable, loss = loss, self.amount(), self.amount()
                self.equal(taxable - loss, quicksum(self._terms[name, year]) - brought_in)
                after_tax.append((1 - entity.tax_rate) * taxable)
            after_tax.append(-loss)
        self.model.setObjective(-quicksum(after_tax), "minimize")
