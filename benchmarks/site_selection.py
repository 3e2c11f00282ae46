"""Warehouses to choose, as a planner types them: coordinates, two rules for the lanes, and one limit."""

import random

from tests.support.book import Book


def sites_by_rule(seed, candidates=100, customers=2000):
    """Every candidate may serve every customer."""
    chance = random.Random(seed)

    def placed(kind, count):
        return [
            {"Site": f"{kind} {number + 1}", "Type": kind.lower()}
            | {"Latitude": round(chance.uniform(30, 48), 3), "Longitude": round(chance.uniform(-120, -75), 3)}
            for number in range(count)
        ]

    dcs = [
        row | {"Status": "optional", "Fixed cost": 1000 * chance.randint(100, 300)}
        for row in placed("DC", candidates)
    ]
    markets = placed("Customer", customers)
    demand = [{"Site": row["Site"], "Quantity": chance.randint(50, 1000)} for row in markets]
    return (
        Book.from_records({"Sites": placed("Plant", 2) + dcs + markets, "Demand": demand})
        .replace(
            lanes="From, To, Unit cost, Cost per km; plant, dc, 0.5, 0.002; dc, customer, , 0.01",
            limits="Limit, Measure, Where, Max; Warehouses, open, Site.Type = dc, 10",
        )
        .with_settings(format_version=2, circuity=1.2)
    )
