"""Demand and the value of stock."""

from __future__ import annotations

from scxl.inputs.checked import Checked
from scxl.network import Demand, Site, Stock


def build_demands(data: Checked, sites: dict[str, Site]) -> dict[tuple[str, str], Demand]:
    demands = {}
    for (
        row,
        site,
        item,
        quantity,
        price,
        minimum,
        shortage_cost,
        surplus_cost,
        max_surplus,
        single,
    ) in data.records(
        "Demand",
        *("Site", "Item", "Quantity", "Price", "Minimum"),
        *("Shortage cost", "Surplus cost", "Max surplus", "Single source"),
    ):
        demand = Demand(site, item, quantity, price, minimum or 0.0, 0.0, 0.0, 0.0, single == "yes", row)
        data.check_order(row, ("Minimum", demand.minimum), ("Quantity", quantity))
        if sites[site].type == "customer":
            if minimum is None:
                demand.minimum, demand.minimum_follows_quantity = quantity, True
            given = {"Shortage cost": shortage_cost, "Surplus cost": surplus_cost, "Max surplus": max_surplus}
            _check_outlet_columns(data, demand, given)
        else:
            demand.shortage_cost = shortage_cost
            if surplus_cost is not None:
                demand.surplus_cost = surplus_cost
                demand.max_surplus = quantity if max_surplus is None else max_surplus
                demand.max_surplus_follows_quantity = max_surplus is None
            elif max_surplus:
                data.warn(
                    row.cell("Max surplus"),
                    "Max surplus has no effect without a Surplus cost. Give one, even 0, to allow a surplus.",
                )
        demands[site, item] = demand
    return demands


def _check_outlet_columns(data: Checked, demand: Demand, given: dict[str, float | None]) -> None:
    for column, value in given.items():
        if value is not None and value > 0:
            data.warn(
                demand.row.cell(column),
                f"{column} has no effect, because it is for outlets and {demand.site} is a customer. "
                "Clear it.",
            )


def build_stocks(data: Checked, sites: dict[str, Site]) -> dict[tuple[str, str], Stock]:
    stocks = {}
    for row, site, item, value, factor in data.records(
        "Inventory", "Site", "Item", "Unit value", "Safety factor"
    ):
        if sites[site].entity is None:
            data.warn(
                row.cell("Site"),
                f"This row has no effect: {site} is a {sites[site].type}, and its stock costs the group "
                "nothing. Name one of the group's sites, or remove the row.",
            )
        else:
            stocks[site, item] = Stock(value, factor, row)
    return stocks
