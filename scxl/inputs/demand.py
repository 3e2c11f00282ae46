"""Demand and the value of stock."""

from __future__ import annotations

from math import inf

from scxl.inputs.checked import Checked
from scxl.inputs.problem_list import Cause
from scxl.network import Demand, Site, Stock
from scxl.schema import NO_LIMIT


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
        quantity, max_surplus = (
            inf if most and most > NO_LIMIT else most for most in (quantity, max_surplus)
        )
        demand = Demand(site, item, quantity, price, minimum or 0.0, 0.0, 0.0, 0.0, single == "yes", row)
        demand.minimum = data.check_order(row, ("Minimum", demand.minimum), ("Quantity", quantity))
        if sites[site].type == "customer":
            if minimum is None and not demand.is_endless:
                demand.minimum, demand.minimum_follows_quantity = quantity, True
            given = {"Shortage cost": shortage_cost, "Surplus cost": surplus_cost, "Max surplus": max_surplus}
            _check_outlet_columns(data, demand, given)
        else:
            demand.shortage_cost = shortage_cost
            if shortage_cost and demand.is_endless:
                data.error(
                    row.cell("Shortage cost"),
                    "With no limit on Quantity, the shortage would cost without end. Clear this cell, or "
                    "give a Quantity.",
                )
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
    _check_blank_prices(data, demands)
    return demands


def _check_blank_prices(data: Checked, demands: dict[tuple[str, str], Demand]) -> None:
    """A model of costs alone has no prices, and needs none if a minimum or a penalty makes it deliver."""
    table = data.tables["Demand"]
    blank = {
        row.number for row, price in zip(table.rows, table.values["Price"], strict=True) if price is None
    }
    unpriced = [demand for demand in demands.values() if demand.row.number in blank and demand.quantity > 0]
    if not unpriced:
        return
    if any(demand.price > 0 for demand in demands.values()):
        for demand in unpriced:
            data.warn(
                demand.row.cell("Price"),
                f"{demand.item} has no Price at {demand.site}, so selling it there earns nothing. "
                "Give its price, or type 0 if that is meant.",
                Cause("no price"),
            )
    elif all(demand.minimum == demand.shortage_cost == 0 for demand in demands.values()):
        data.warn(
            unpriced[0].row.cell("Price"),
            "No demand has a Price, so the plan has no reason to sell anything. Give prices or, to find the "
            "cheapest way to deliver, a Minimum or a Shortage cost.",
        )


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
