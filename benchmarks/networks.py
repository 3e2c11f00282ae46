"""Seeded five-stage networks on a square map, with three volume scales on every price."""

import random
from collections import Counter, defaultdict
from dataclasses import dataclass
from math import dist


@dataclass(frozen=True)
class Size:
    entities: int
    suppliers: int
    part_plants: int
    assemblies: int
    dcs: int
    outlets: int
    customers: int
    materials: int
    parts: int
    products: int
    kits: int
    products_per_market: int


SIZES = {
    "tiny": Size(4, 2, 1, 2, 1, 2, 2, 2, 1, 2, 1, 2),
    "small": Size(6, 4, 2, 2, 2, 4, 6, 4, 2, 3, 1, 2),
    "medium": Size(10, 10, 3, 4, 5, 10, 30, 10, 5, 8, 2, 4),
    "large": Size(14, 25, 5, 8, 10, 30, 120, 30, 12, 20, 5, 10),
    "huge": Size(20, 60, 8, 14, 25, 80, 1200, 60, 25, 50, 12, 25),
}
TAX_RATES = (0.09, 0.15, 0.2, 0.25, 0.3, 0.35)
FAMILIES = ("Ambient", "Bulky")
FIXED_COST_SHARE = 0.12  # of the revenue if all demand is met
TYPICAL_DC_ORDER = 1500


def _numbered(kind, count):
    return [f"{kind} {number}" for number in range(1, count + 1)]


class Generator:
    """`sheets` holds one list of dicts a sheet. Every price is a multiple of its item's `value`."""

    def __init__(self, size, seed):
        self.size = size
        self.random = random.Random(seed)
        self.sheets = defaultdict(list)
        self.suppliers = _numbered("Supplier", size.suppliers)
        self.part_plants = _numbered("Part plant", size.part_plants)
        self.assemblies = _numbered("Assembly", size.assemblies)
        self.dcs = _numbered("DC", size.dcs)
        self.outlets = _numbered("Outlet", size.outlets)
        self.customers = _numbered("Customer", size.customers)
        self.materials = _numbered("Material", size.materials)
        self.parts = _numbered("Part", size.parts)
        self.products = _numbered("Product", size.products)
        self.kits = _numbered("Kit", size.kits)

        self.position, self.entity = {}, {}
        self.value, self.family, self.volume, self.recipe, self.sources = {}, {}, {}, {}, {}
        self.need = Counter()  # of each item, to meet all demand
        self.lanes = {}

        self.add("Settings", Setting="Holding rate", Value=0.18)
        self.add("Settings", Setting="Price policy", Value="uniform")
        self._items()
        self._demand()
        self._sites()
        self._lanes()
        self._prices()
        self._production()
        self._inventory()
        self._dc_capacities()

    def add(self, sheet, **cells):
        row = {column.replace("_", " "): value for column, value in cells.items()}
        self.sheets[sheet].append(row)
        return row

    def about(self, amount, low, high, digits=None):
        return round(amount * self.random.uniform(low, high), digits)

    def _some(self, choices, count):
        return self.random.sample(choices, min(count, len(choices)))

    def _items(self):
        for material in self.materials:
            self.value[material] = self.about(1, 2, 10, 2)
            self.sources[material] = self._some(self.suppliers, 3)
        for part in self.parts:
            self._made_item(part, self._some(self.materials, 2), self.part_plants)
        for product in self.products:
            self._made_item(
                product, self._some(self.parts, 2) + self._some(self.materials, 1), self.assemblies
            )
        for kit in self.kits:
            product = self.random.choice(self.products)
            self.recipe[kit], self.value[kit] = {product: 2}, 2.1 * self.value[product]
        for item in self.value:
            self.family[item], self.volume[item] = self.random.choice(FAMILIES), self.about(1, 0.5, 2, 2)
            self.add("Items", Item=item, Family=self.family[item], Volume=self.volume[item])
            for component, quantity in self.recipe.get(item, {}).items():
                self.add("BOM", Product=item, Component=component, Quantity=quantity)

    def _made_item(self, item, components, plants):
        recipe = self.recipe[item] = {component: self.random.randint(1, 2) for component in components}
        self.value[item] = 1.3 * sum(self.value[component] * count for component, count in recipe.items())
        self.sources[item] = self._some(plants, max(2, len(plants) // 2))

    def _demand(self):
        for site in self.outlets + self.customers:
            is_outlet = site in self.outlets
            basket = self._some(self.products, self.size.products_per_market)
            wanted = {product: 10 * self.random.randint(20, 200) for product in basket}
            if is_outlet:
                wanted[self.random.choice(self.kits)] = self.random.randint(100, 500)
            for item, quantity in wanted.items():
                value = self.value[item]
                price = self.about(value, 1.9, 2.3, 2) if is_outlet else self.about(value, 1.6, 1.9, 2)
                row = self.add("Demand", Site=site, Item=item, Quantity=quantity, Price=price)
                if is_outlet:
                    row |= {"Shortage cost": round(0.1 * value, 2), "Surplus cost": round(0.3 * value, 2)}
                self.need[item] += quantity
        for item in self.kits + self.products + self.parts:
            for component, count in self.recipe[item].items():
                self.need[component] += count * self.need[item]

    def _sites(self):
        entities = _numbered("Company", self.size.entities)
        for entity in entities:
            self.add("Entities", Entity=entity, Tax_rate=self.random.choice(TAX_RATES))
        group = self.part_plants + self.assemblies + self.dcs + self.outlets
        owners = entities + self.random.choices(entities, k=len(group) - len(entities))
        self.entity = dict(zip(group, self._some(owners, len(owners)), strict=True))
        weight = {site: self.random.randint(1, 9) for site in group}
        revenue = sum(row["Quantity"] * row["Price"] for row in self.sheets["Demand"])
        per_weight = FIXED_COST_SHARE * revenue / sum(weight.values())
        kinds = {
            "supplier": self.suppliers,
            "plant": self.part_plants + self.assemblies,
            "dc": self.dcs,
            "outlet": self.outlets,
            "customer": self.customers,
        }
        for kind, sites in kinds.items():
            for site in sites:
                self.position[site] = self.random.random(), self.random.random()
                fixed_cost = round(per_weight * weight[site]) if site in weight else None
                self.add("Sites", Site=site, Type=kind, Entity=self.entity.get(site), Fixed_cost=fixed_cost)

    def _distance(self, one, other):
        return dist(self.position[one], self.position[other])

    def nearest(self, site, candidates, count):
        return sorted(candidates, key=lambda candidate: self._distance(site, candidate))[:count]

    def _lanes(self):
        for row in self.sheets["Demand"]:
            site, item = row["Site"], row["Item"]
            for product in self.recipe[item] if item in self.kits else [item]:
                for dc in self.nearest(site, self.dcs, 2):
                    self._lane(dc, site, product)
                    self._supply(dc, product, 3)
                self._supply(site, product, 1)

    def _supply(self, site, item, count):
        for source in self.nearest(site, self.sources[item], count):
            if self._lane(source, site, item):
                for component in self.recipe.get(item, ()):
                    self._supply(source, component, 3)

    def _lane(self, origin, destination, item):
        """Adds the lane if it is new, and says whether it was."""
        if (origin, destination, item) in self.lanes:
            return False
        distance = self._distance(origin, destination)
        self.lanes[origin, destination, item] = self.add(
            "Lanes",
            From=origin,
            To=destination,
            Item=item,
            Unit_cost=round(self.value[item] * (0.01 + 0.1 * distance), 3),
            Lead_time=1 + round(8 * distance),
            Shipment_interval=self.random.choice((3, 7, 14)),
        )
        return True

    def _scales(self, typical, factors):
        """Three scales that break either side of the typical quantity, each with its price factor."""
        second, third = self.about(typical, 0.4, 0.8), self.about(typical, 1.2, 2)
        ranges = zip((0, second, third), (second, third, None), factors, strict=True)
        return [
            ({"Scale": label, "Min quantity": low, "Max quantity": high}, factor)
            for label, (low, high, factor) in enumerate(ranges, 1)
        ]

    def _prices(self):
        buyers = Counter((origin, item) for origin, site, item in self.lanes if site in self.entity)
        for (seller, item), count in buyers.items():
            need, value = self.need[item], self.value[item]
            if seller in self.suppliers:
                price = self.about(value, 0.92, 1.08, 2)
                for scale, factor in self._scales(need / count, (1, 0.95, 0.9)):
                    unit_price = round(price * factor, 2)
                    self.add("Purchase prices", Supplier=seller, Item=item, **scale, Unit_price=unit_price)
                least = round(0.03 * need) if self.random.random() < 0.2 else None
                most = self.about(need, 0.6, 1)
                self.add("Agreements", Site=seller, Item=item, Min_supply=least, Max_supply=most)
            else:
                typical, markup = (TYPICAL_DC_ORDER, 1.4) if seller in self.dcs else (need / count, 1.15)
                price = self.about(markup * value, 0.97, 1.03, 2)
                for scale, factor in self._scales(typical, (1, 0.97, 0.94)):
                    band = {
                        "Min price": round(0.9 * price * factor, 2),
                        "Max price": round(1.1 * price * factor, 2),
                    }
                    self.add("Transfer prices", Seller=seller, Item=item, **scale, **band)

    def _production(self):
        for row in self.sheets["Demand"]:
            if (kit := row["Item"]) in self.kits:
                cost = round(0.04 * self.value[kit], 2)
                self.add("Production costs", Site=row["Site"], Item=kit, Unit_cost=cost)
        for site, item in dict.fromkeys((origin, item) for origin, _, item in self.lanes):
            if site in self.part_plants + self.assemblies:
                need, makers = self.need[item], len(self.sources[item])
                cost = self.about(self.value[item], 0.18, 0.26, 2)
                # The last scale is overtime, so it costs more than the one before.
                for scale, factor in self._scales(need / makers, (1, 0.88, 0.95)):
                    self.add(
                        "Production costs", Site=site, Item=item, **scale, Unit_cost=round(cost * factor, 2)
                    )
                capacity = self.about(0.5 * need, 0.75, 1.1)
                self.add("Production capacity", Site=site, Item=item, Usage=0.5, Capacity=capacity)

    def _inventory(self):
        ends = dict.fromkeys(
            (site, item) for *sites, item in self.lanes for site in sites if site in self.entity
        )
        for site, item in ends:
            value, safety = round(self.value[item], 2), self.about(1, 1, 2.5, 2)
            self.add("Inventory", Site=site, Item=item, Unit_value=value, Safety_factor=safety)

    def _dc_capacities(self):
        routes = {(origin, destination) for origin, destination, _ in self.lanes}
        for family in FAMILIES:
            members = [product for product in self.products if self.family[product] == family]
            share = sum(self.need[product] * self.volume[product] for product in members) / len(self.dcs)
            for dc in self.dcs if share else ():
                self.add("Site capacity", Site=dc, Family=family, Capacity=self.about(share, 0.8, 1.4))
                for plant in self.nearest(
                    dc, [plant for plant in self.assemblies if (plant, dc) in routes], 1
                ):
                    capacity = self.about(share, 0.5, 1)
                    self.add("Transport capacity", From=plant, To=dc, Family=family, Capacity=capacity)
