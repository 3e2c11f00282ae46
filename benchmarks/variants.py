"""A one-period network turned into a plan over periods, or one with margins to keep or sites to choose."""

import random
from math import ceil, floor, pi, sin

from scxl.domain.settings import SolveSettings
from scxl.plan.ledger import audit
from scxl.search.optimise import optimise
from tests.support.book import table_of

SEASONAL_SWING = 0.55
PEAK_ROOM = 1.5  # of DCs and routes. Plants have none, so they must build ahead
STORAGE_SHARE = 0.005  # of an item's value, for each period
# What a year's figure becomes for each month. Purchase and transfer scales go on counting the year.
MONTHLY = {
    "Sites": {"Fixed cost": 1},
    "Production costs": {"Min quantity": 1, "Max quantity": 1},
    "Production capacity": {"Capacity": 1},
    "Site capacity": {"Capacity": PEAK_ROOM},
    "Transport capacity": {"Capacity": PEAK_ROOM, "Min load": 1, "Fixed cost": 1},
    "Agreements": {"Min supply": 1, "Max supply": 1},
    "Resources": {"Capacity": 1, "Extra capacity": 1, "Extra cost": 1},
}


def over_months(book, seed, count=12):
    """Seasonal demand, with stock to even it out. Every twelve months are a tax year."""
    chance, months = random.Random(seed), [f"M{number + 1:02}" for number in range(count)]
    sheets = {
        sheet: [
            row | {c: round(row[c] * room / 12, 1) for c, room in columns.items() if row.get(c)}
            for row in book.records(sheet)
        ]
        for sheet, columns in MONTHLY.items()
    }
    sheets["Periods"] = [
        {"Period": month, "Days": 365 / 12, "Tax year": f"Year {number // 12 + 1}"}
        for number, month in enumerate(months)
    ]
    sheets["Purchase prices"] = [row | {"Counted over": "year"} for row in book.records("Purchase prices")]
    sheets["Inventory"] = [
        row | {"Storage cost": round(STORAGE_SHARE * row["Unit value"], 4)}
        for row in book.records("Inventory")
    ]
    peaks = {row["Item"]: chance.uniform(6, 11) for row in book.records("Items")}
    sheets["Demand"] = []
    for row in book.records("Demand"):
        for number, month in enumerate(months):
            season = 1 + SEASONAL_SWING * sin((number - peaks[row["Item"]] + 3) * pi / 6)
            quantity = round(row["Quantity"] / 12 * season * chance.uniform(0.82, 1.18))
            sheets["Demand"].append(
                row | {"Quantity": quantity, "Minimum": 0, "Surplus cost": None, "Period": month}
            )
    tables = {sheet: table_of(rows) for sheet, rows in sheets.items() if rows}
    return book.replace(**tables).with_settings(format_version=2)


def with_margins(book, seed):
    """Half of the entities must keep within two or three points, with no Principal.

    Each range lies around the entity's margin in a good plan with every transfer price in the middle of its
    band. So there is a plan, but not the one that tax alone would choose, whose prices lie at the ends.
    """
    middles = [
        row | dict.fromkeys(("Min price", "Max price"), (row["Min price"] + row["Max price"]) / 2)
        for row in book.records("Transfer prices")
    ]
    network = book.replace(transfer_prices=table_of(middles)).network()
    plan = optimise(network, SolveSettings(gap=0.02, time_limit=600)).decisions
    statements = audit(network, plan).statements
    entities = book.records("Entities")
    trading = [row for row in entities if statements[row["Entity"]].sales]
    for number, row in enumerate(random.Random(seed).sample(trading, min(len(entities) // 2, len(trading)))):
        statement, base = statements[row["Entity"]], ("sales", "costs")[number % 2]
        points = 100 * statement.profit_before_tax / getattr(statement, base)
        row |= {"Min margin": floor(points - 0.75) / 100, "Max margin": ceil(points + 0.75) / 100}
        row["Margin on"] = base
    return book.replace(entities=table_of(entities)).with_settings(format_version=2)


def with_optional_sites(book, seed):
    """The plan decides every plant and DC."""
    return book.set("Sites", "Status", "optional", Type="plant").set("Sites", "Status", "optional", Type="dc")


VARIANTS = {"optional": with_optional_sites, "year": over_months, "margins": with_margins}
