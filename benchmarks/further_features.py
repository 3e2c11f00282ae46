"""Adds every optional column and sheet to a generated network, sized so that each one is a real decision."""

from collections import Counter


def add_further_features(network):
    _recipes(network)
    _resources(network)
    _route_costs(network)
    _single_sources(network)
    _discounts(network)
    _duties_and_freight(network)


def _recipes(network):
    """Every other product can also be made faster, at a lower cost, from one more unit of its material."""
    for product in network.products[::2]:
        for row in [row for row in network.sheets["BOM"] if row["Product"] == product]:
            row["Recipe"] = "Standard"
            extra = row["Component"] in network.materials
            network.sheets["BOM"].append(row | {"Recipe": "Fast", "Quantity": row["Quantity"] + extra})
        for row in [row for row in network.sheets["Production costs"] if row["Item"] == product]:
            row["Recipe"] = "Standard"
            cost = round(0.85 * row["Unit cost"], 2)
            network.sheets["Production costs"].append(row | {"Recipe": "Fast", "Unit cost": cost})


def _resources(network):
    hours = Counter()  # if every site took an equal share of its products
    processes = [(row["Site"], row["Item"], row.get("Recipe")) for row in network.sheets["Production costs"]]
    for site, item, recipe in dict.fromkeys(processes):
        if site in network.assemblies:
            usage = network.about(0.7 if recipe == "Fast" else 1, 0.8, 1.2, 2)
            network.add("Resource usage", Site=site, Item=item, Recipe=recipe, Resource="Hours", Usage=usage)
            hours[site] += (recipe != "Fast") * usage * network.need[item] / len(network.sources[item])
    for site, item in dict.fromkeys((origin, item) for origin, _, item in network.lanes):
        if site in network.dcs:
            usage = network.about(0.1, 0.5, 1.5, 2)
            network.add("Resource usage", Site=site, Item=item, Resource="Hours", Usage=usage)
            hours[site] += 0.3 * usage * network.need[item] / len(network.dcs)
    for site, typical in hours.items():
        network.add(
            "Resources",
            Site=site,
            Resource="Hours",
            Capacity=network.about(typical, 0.8, 1.1),
            Extra_capacity=round(0.5 * typical),
            Extra_cost=network.about(typical, 0.5, 2),
        )


def _route_costs(network):
    for row in network.sheets["Transport capacity"]:
        row["Fixed cost"] = network.about(row["Capacity"], 0.2, 0.8)
        row["Min load"] = network.about(row["Capacity"], 0.1, 0.3)
    for origin, destination in dict.fromkeys((origin, site) for origin, site, _ in network.lanes):
        if origin in network.suppliers and network.random.random() < 0.5:
            network.add(
                "Transport capacity", From=origin, To=destination, Fixed_cost=network.about(5000, 0.4, 2)
            )


def _single_sources(network):
    chosen = set(network.customers[::3])
    for row in network.sheets["Demand"]:
        if row["Site"] in chosen:
            row["Single source"] = "yes"


def _discounts(network):
    terms = {}
    for row in network.sheets["Purchase prices"]:
        turn = terms.setdefault((row["Supplier"], row["Item"]), len(terms) % 7)
        row["Basis"] = "total" if turn in (0, 1, 2) else "lane"
        row["Discount"] = "incremental" if turn in (2, 3, 4) else "all units"


def _duties_and_freight(network):
    """A border runs down the middle of the map."""
    for (origin, destination, _), row in network.lanes.items():
        if destination in network.entity and network.entity.get(origin) != network.entity[destination]:
            if (network.position[origin][0] < 0.5) != (network.position[destination][0] < 0.5):
                row["Duty rate"] = 0.04
            if origin in network.entity:
                row["Freight paid by"] = network.random.choice(("seller", "buyer", "best", "best"))
