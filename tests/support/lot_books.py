"""Seeded networks whose main choice is when to set up, or when to use a route."""

import random

from tests.support.book import Book

FEATURES = ("stages", "plants", "late", "stock", "optional", "routes", "delay", "returns", "flexible")


def lot_book(seed, features=(), items=6, periods=12):
    """A line with setup times, loaded to about three quarters, and whichever `FEATURES` are asked for."""
    chance, names = random.Random(seed), [f"P{number + 1}" for number in range(periods)]
    products = [f"Product {number + 1}" for number in range(items)]
    parts = [f"Part {number + 1}" for number in range(max(items // 2, 2))] if "stages" in features else []
    plants = ["Works", "Mill"] if "plants" in features else ["Works"]
    markets = ["North", "South"] if "plants" in features else ["North"]
    has_depot = bool({"plants", "routes", "returns", "flexible"} & set(features))
    rows = {
        sheet: [] for sheet in ("Lanes", "Production costs", "Demand", "Inventory", "BOM", "Resource usage")
    }
    rows |= {
        "Periods": [{"Period": name} for name in names],
        "Entities": [{"Entity": "Firm", "Tax rate": 0.2}],
    }
    rows["Sites"] = [{"Site": plant, "Type": "plant", "Entity": "Firm"} for plant in plants]
    rows["Sites"] += [{"Site": market, "Type": "customer"} for market in markets]
    if has_depot:
        rented = {"Status": "flexible", "Fixed cost": 150} if "flexible" in features else {}
        rows["Sites"].append({"Site": "Depot", "Type": "dc", "Entity": "Firm"} | rented)

    def add(sheet, **cells):
        rows.setdefault(sheet, []).append({key.replace("_", " "): cell for key, cell in cells.items()})

    for item in products + parts:
        for plant in plants:
            add("Production costs", Site=plant, Item=item, Unit_cost=1, Setup_cost=100 * chance.randint(2, 9))
            add(
                "Inventory",
                Site=plant,
                Item=item,
                Storage_cost=chance.randint(2, 6) / (4 if item in parts else 2),
            )
            if "stock" in features:
                rows["Inventory"][-1] |= {
                    "Opening stock": chance.randint(0, 250),
                    "Min stock": chance.choice([0, 30]),
                }
            line = "Press" if item in parts else "Line"
            add(
                "Resource usage",
                Site=plant,
                Item=item,
                Resource=line,
                Usage=1,
                Setup_usage=chance.randint(10, 40),
            )
    for plant in plants:
        add("Resources", Site=plant, Resource="Line", Capacity=150 * items + 100)
        if parts:
            add("Resources", Site=plant, Resource="Press", Capacity=500 * items)
        if "routes" in features:
            add("Transport capacity", From=plant, To="Depot", Fixed_cost=60 * items)
    start = 2 if "delay" in features else 1
    for item in products:
        for part in chance.sample(parts, 2) if parts else ():
            add("BOM", Product=item, Component=part, Quantity=chance.choice([0.5, 1, 2]))
        delay = 1 if "delay" in features else None
        if has_depot:
            add("Inventory", Site="Depot", Item=item, Storage_cost=chance.randint(2, 4))
            for plant in plants:
                add("Lanes", From=plant, To="Depot", Item=item, Unit_cost=1, Delay=delay)
        if "returns" in features:
            add("Lanes", From="Depot", To="Works", Item=item, Unit_cost=0.1)
        for plant, market in zip(plants, markets, strict=True):
            add(
                "Lanes",
                From=plant,
                To=market,
                Item=item,
                Unit_cost=6 if "routes" in features else 2,
                Delay=delay,
            )
            if has_depot:
                add("Lanes", From="Depot", To=market, Item=item, Unit_cost=1.5)
            for name in names[start:]:
                quantity = chance.choice([0, 1, 1, 1, 1]) * chance.randint(60, 160)
                add(
                    "Demand",
                    Site=market,
                    Item=item,
                    Period=name,
                    Quantity=quantity,
                    Minimum=quantity,
                    Price=0,
                )
                if "optional" in features:
                    rows["Demand"][-1] |= {"Minimum": 0, "Price": chance.randint(8, 30)}
                if "late" in features:
                    rows["Demand"][-1]["Late cost"] = 3
    return Book.from_records(rows).with_settings(format_version=2)
