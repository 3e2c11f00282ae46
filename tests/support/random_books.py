"""Seeded small workbooks that mix every awkward feature. All are valid input; some allow no plan."""

import random
from collections import defaultdict
from itertools import pairwise

from tests.support.book import Book


def random_book(seed):
    return Book.from_records(RandomNetwork(seed).sheets)


class RandomNetwork:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.sheets = defaultdict(list)
        # A third of the networks use no further column, and a third use many.
        self.further_weight = (0, 0.6, 1.5)[seed % 3]
        # Whole numbers make ties and plans that sit exactly on a scale's end.
        self.digits = self.pick([0, 2])
        # Half sell from few plants to many entities, so that buyers pull a shared price both ways.
        self.is_star = seed % 2 == 1
        self.lanes, self.makers = {}, {}
        self._sites()
        self._items()
        self._demand()
        self._detours()
        self._lane_terms()
        self._prices()
        self._production()
        self._limits()
        self._routes()
        self._resources()

    def pick(self, choices):
        return self.random.choice(list(choices))

    def some(self, choices, least, most):
        choices = list(choices)
        return self.random.sample(choices, min(self.random.randint(least, most), len(choices)))

    def how_many(self, least, most):
        return self.random.randint(least, most)

    def chance(self, probability):
        return self.random.random() < probability

    def further(self, probability):
        return self.chance(probability * self.further_weight)

    def number(self, low, high):
        return round(self.random.uniform(low, high), self.digits)

    def maybe(self, probability, low, high):
        return self.number(low, high) if self.chance(probability) else None

    def quantity(self, low, high):
        return 10 * self.random.randint(low // 10, high // 10) if self.digits == 0 else self.number(low, high)

    def add(self, sheet, **cells):
        row = {column.replace("_", " "): value for column, value in cells.items() if value is not None}
        self.sheets[sheet].append(row)
        return row

    def _sites(self):
        def numbered(kind, least, most):
            return [f"{kind} {n + 1}" for n in range(self.how_many(least, most))]

        self.suppliers, self.plants = numbered("Supplier", 1, 2), numbered("Plant", 1, 3)
        self.dcs, self.outlets = numbered("DC", 0, 3), numbered("Outlet", 0, 3)
        if self.is_star:
            self.plants, self.dcs = numbered("Plant", 1, 2), numbered("DC", 0, 1)
            self.outlets = numbered("Outlet", 2, 4)
        self.customers = numbered("Customer", not self.outlets, 2)
        self.group = self.plants + self.dcs + self.outlets
        companies = numbered("Company", 1, 5)
        self.entity = {
            site: site if self.chance(0.85 if self.is_star else 0.2) else self.pick(companies)
            for site in self.group
        }
        for entity in dict.fromkeys(self.entity.values()):
            self.add("Entities", Entity=entity, Tax_rate=self.pick([0, 0.1, 0.25, 0.25, 0.35, 0.6]))
        for site in self.suppliers + self.group + self.customers:
            row = self.add("Sites", Site=site, Type=site.split()[0].lower())
            if site in self.group:
                row["Entity"] = None if self.entity[site] == site else self.entity[site]
                # Large enough to put an entity at a loss, where tax stops being linear.
                row["Fixed cost"] = self.maybe(0.6, 0, self.pick([300, 3000]))
                row["Status"] = self.pick([None, None, "open", "optional"])
            # The first of each kind stays, so that every demand keeps a way to be met.
            if not site.endswith(" 1") and self.chance(0.07):
                row["Status"] = "closed"
        self.closed = {row["Site"] for row in self.sheets["Sites"] if row.get("Status") == "closed"}

    def _items(self):
        self.materials = self.some(["Ore", "Resin"], 1, 2)
        self.products = self.some(["Pump", "Valve"], 1, 2)
        self.value = {material: self.number(2, 6) for material in self.materials}
        self.recipes = {}
        for item in ["Part"] * self.chance(0.3) + self.products:
            inputs = [known for known in self.value if known not in self.products]
            self.recipes[item] = {None: self._recipe(inputs)}
            if self.further(0.3):
                self.recipes[item] = {"Old": self._recipe(inputs, 1), "New": self._recipe(inputs, 1)}
            self._set_value(item)
        if self.outlets and self.chance(0.4):
            self.recipes["Kit"] = {None: self._recipe(self.products, 1)}
            self._set_value("Kit")
        self.volume = {item: self.pick([None, None, 0, 0.5, 2]) for item in self.value}
        self.family = {item: self.pick([None, "Dry", "Dry", "Cold"]) for item in self.value}
        for item in self.value:
            self.add("Items", Item=item, Family=self.family[item], Volume=self.volume[item])
            for name, recipe in self.recipes.get(item, {}).items():
                for component, quantity in recipe.items():
                    self.add("BOM", Product=item, Component=component, Quantity=quantity, Recipe=name)

    def _recipe(self, inputs, least=0):
        return {component: self.pick([0.5, 1, 1, 2]) for component in self.some(inputs, least, 2)}

    def _set_value(self, item):
        recipe = self.pick(self.recipes[item].values())
        self.value[item] = 6 + sum(self.value[component] * count for component, count in recipe.items())

    def _demand(self):
        for site in self.outlets + self.customers:
            for item in self.some(self.products + ["Kit"] * ("Kit" in self.value), 1, 2):
                quantity = 0 if self.chance(0.03) else self.quantity(20, 150)
                price = self.number(self.value[item], 4 * self.value[item])
                row = self.add("Demand", Site=site, Item=item, Quantity=quantity, Price=price)
                row["Minimum"] = self.pick([None, None, 0, 0, quantity // 2])
                if site in self.outlets:
                    row["Shortage cost"] = self.maybe(0.5, 0, 8)
                    row["Surplus cost"] = self.maybe(0.5, 0, 2)
                    if row["Surplus cost"] is not None:
                        row["Max surplus"] = self.maybe(0.5, 0, 200)
                if self.further(0.3):
                    row["Single source"] = "yes"
                self._supply(site, item)

    def _supply(self, site, item):
        """Gives the site a way to get the item that avoids closed sites, and often a second way."""
        sources = self.suppliers if item in self.materials else self.outlets if item == "Kit" else self.plants
        most_stops = 0 if item in self.materials else self.pick([0, 0, 1] if self.is_star else [0, 1, 2])
        usable = [source for source in sources if source not in self.closed]
        for source in [self.pick(usable), *self.some(sources, 0, 1)]:
            hubs = [hub for hub in self.dcs + self.outlets if hub not in {site, source, *self.closed}]
            stops = [] if source == site else self.some(hubs, 0, most_stops)
            for origin, destination in pairwise([source, *stops, site]):
                self._lane(origin, destination, item)
            if item in self.recipes and (source, item) not in self.makers:
                self.makers[source, item] = list(self.recipes[item])
                for component in dict.fromkeys(c for recipe in self.recipes[item].values() for c in recipe):
                    self._supply(source, component)

    def _lane(self, origin, destination, item):
        if origin != destination and (origin, destination, item) not in self.lanes:
            self.lanes[origin, destination, item] = self.add("Lanes", From=origin, To=destination, Item=item)

    def _detours(self):
        """Loops of two to four sites, and bought-in products that compete with made ones."""
        for _ in range(self.pick([0, 0, 1, 2])):
            if inner := [key for key in self.lanes if key[1] in self.group]:
                _, start, item = self.pick(inner)
                stops = self.some([site for site in self.group if site != start], 1, 3)
                for origin, destination in pairwise([start, *stops, start]):
                    self._lane(origin, destination, item)
        if self.chance(0.25):
            item = self.pick(self.products)
            for site in self.some(self.group, 1, 3):
                self._lane(self.suppliers[-1], site, item)

    def _is_priced(self, origin, destination):
        return destination in self.group and self.entity.get(origin) != self.entity[destination]

    def _lane_terms(self):
        for (origin, destination, _), row in self.lanes.items():
            row["Unit cost"] = self.maybe(0.8, 0, 3)
            row["Lead time"] = self.maybe(0.5, 0, 20)
            row["Shipment interval"] = self.maybe(0.5, 0, 30)
            row["Load"] = self.pick([None, None, None, None, 0, 1.5])
            is_priced = self._is_priced(origin, destination)
            if self.further(0.35):
                row["Freight paid by"] = self.pick(
                    ["seller", "buyer"] + ["best"] * 3 * (is_priced and origin in self.group)
                )
            if is_priced and self.further(0.25):
                row["Duty rate"] = self.pick([0.05, 0.1, 0.3])
        self.add("Settings", Setting="Holding rate", Value=self.pick([0, 0.2, 0.9]))
        self.add("Settings", Setting="Cycle stock factor", Value=self.pick([0.5, 1]))
        for site, item in dict.fromkeys((site, item) for *ends, item in self.lanes for site in ends):
            if site in self.group and self.chance(0.5):
                safety = self.maybe(0.7, 0, 3)
                self.add("Inventory", Site=site, Item=item, Unit_value=self.value[item], Safety_factor=safety)

    def _scales(self, price, gaps=True):
        """Quantity ranges with prices that mostly fall, perhaps with a minimum order, gaps and an end."""
        low = self.quantity(10, 80) if self.chance(0.2) else 0
        count = self.pick([1, 1, 2, 2, 3])
        for number in range(1, count + 1):
            high = round(low + self.quantity(20, 120), 2)
            end = high if number < count else high + 150 if self.chance(0.15) else None
            yield {"Min quantity": low, "Max quantity": end}, round(price, self.digits)
            low = round(high + self.quantity(10, 40), 2) if gaps and self.chance(0.2) else high
            price *= self.pick([0.6, 0.8, 0.9, 1, 1.25])

    def _prices(self):
        buyers = defaultdict(list)
        for origin, destination, item in self.lanes:
            if self._is_priced(origin, destination):
                buyers[origin, item].append(destination)
        for (seller, item), sites in buyers.items():
            named = [site for site in sites[1:] if self.chance(0.15)]
            for buyer in [None, *named]:
                (self._purchase if seller in self.suppliers else self._transfer)(seller, item, buyer)

    def _purchase(self, supplier, item, buyer):
        basis = "total" if buyer is None and self.further(0.4) else None
        discount = "incremental" if self.further(0.3) else None
        terms = {"Supplier": supplier, "Item": item, "Buyer": buyer, "Basis": basis, "Discount": discount}
        for scale, price in self._scales(self.value[item] * self.random.uniform(0.8, 1.4), gaps=not discount):
            self.add("Purchase prices", **terms, **scale, Unit_price=price)

    def _transfer(self, seller, item, buyer):
        width = self.pick([0, 0.2, 0.5, 0.5, 1.5])
        for scale, price in self._scales(self.value[item] * self.random.uniform(0.7, 1.8)):
            band = {"Min price": price, "Max price": round(price * (1 + width), self.digits)}
            self.add("Transfer prices", Seller=seller, Item=item, Buyer=buyer, **scale, **band)

    def _production(self):
        for (site, item), recipes in self.makers.items():
            for recipe in recipes:
                for scale, cost in self._scales(self.number(1, 7)):
                    self.add("Production costs", Site=site, Item=item, Recipe=recipe, **scale, Unit_cost=cost)
            if self.chance(0.3):
                usage = self.pick([None, 0, 0.5, 2])
                self.add(
                    "Production capacity", Site=site, Item=item, Usage=usage, Capacity=self.quantity(50, 400)
                )

    def _some_families(self):
        return self.some(dict.fromkeys([None, *self.family.values()]), 1, 2)

    def _limits(self):
        for site in self.some(self.group + self.suppliers, 0, 2):
            for family in self._some_families():
                self.add("Site capacity", Site=site, Family=family, Capacity=self.quantity(30, 500))
        for site, item in self.some(dict.fromkeys((origin, item) for origin, _, item in self.lanes), 0, 2):
            least, most = self.quantity(10, 60), self.quantity(60, 400)
            least, most = self.pick([(least, None), (None, most), (None, most), (least, most)])
            self.add("Agreements", Site=site, Item=item, Min_supply=least, Max_supply=most)

    def _routes(self):
        routes = dict.fromkeys((origin, destination) for origin, destination, _ in self.lanes)
        for origin, destination in self.some(routes, 0, 4 if self.further_weight else 2):
            for family in self._some_families():
                row = self.add("Transport capacity", From=origin, To=destination, Family=family)
                if self.further(0.5):
                    row["Fixed cost"] = self.number(0, 400)
                if self.further(0.4):
                    row["Min load"] = self.quantity(10, 50)
                if self.chance(0.6):
                    row["Capacity"] = self.quantity(50, 300)

    def _resources(self):
        for site in self.group:
            uses = [
                (item, self.pick([None, *names]))
                for (maker, item), names in self.makers.items()
                if maker == site
            ]
            if site in self.dcs:
                uses = dict.fromkeys((item, None) for origin, _, item in self.lanes if origin == site)
            if uses and self.further(0.35):
                row = self.add("Resources", Site=site, Resource="Hours", Capacity=self.quantity(0, 300))
                if self.chance(0.7):
                    row |= {"Extra capacity": self.quantity(50, 300), "Extra cost": self.number(0, 600)}
                for item, recipe in uses:
                    usage = self.pick([0.5, 1, 2])
                    self.add(
                        "Resource usage", Site=site, Item=item, Recipe=recipe, Resource="Hours", Usage=usage
                    )
