"""Demand and the value of stock."""

from __future__ import annotations

from collections import defaultdict
from math import inf
from statistics import median_low

from scxl.domain.network import Demand, Site, Stock
from scxl.domain.schema import NO_LIMIT, field_name
from scxl.inputs.checked import Checked
from scxl.inputs.problem_list import Cause

# A Quantity dwarfs the others if it is this large, and this many times the item's usual one.
_LARGE, _TIMES = 100_000, 1_000


def build_demands(data: Checked, sites: dict[str, Site]) -> dict[tuple[str, str], Demand]:
    demands = {(demand.site, demand.item): demand for demand in data.records(Demand, "Demand")}
    for demand in demands.values():
        demand.quantity = _or_no_limit(demand.quantity)
        (_settle_customer if sites[demand.site].type == "customer" else _settle_outlet)(data, demand)
        # Any that is still blank is 0.
        demand.minimum, demand.surplus_cost = demand.minimum or 0.0, demand.surplus_cost or 0.0
    _check_blank_prices(data, demands)
    _check_huge_quantities(data, demands)
    return demands


def _or_no_limit(most: float) -> float:
    return inf if most > NO_LIMIT else most


def _settle_customer(data: Checked, demand: Demand) -> None:
    if demand.minimum is None and not demand.is_endless:
        demand.minimum, demand.minimum_follows_quantity = demand.quantity, True
    for column in ("Shortage cost", "Surplus cost", "Max surplus"):
        if (getattr(demand, field_name(column)) or 0) > 0:
            data.warn(
                demand.row.cell(column),
                f"{column} has no effect, because it is for outlets and {demand.site} is a customer. "
                "Clear it.",
            )
    demand.shortage_cost = demand.surplus_cost = demand.max_surplus = 0.0


def _settle_outlet(data: Checked, demand: Demand) -> None:
    if demand.shortage_cost and demand.is_endless:
        data.error(
            demand.row.cell("Shortage cost"),
            "With no limit on Quantity, the shortage would cost without end. Clear this cell, or "
            "give a Quantity.",
        )
    if demand.surplus_cost is None:
        if demand.max_surplus:
            data.warn(
                demand.row.cell("Max surplus"),
                "Max surplus has no effect without a Surplus cost. Give one, even 0, to allow a surplus.",
            )
        demand.max_surplus = 0.0
    elif demand.max_surplus is None:
        demand.max_surplus, demand.max_surplus_follows_quantity = demand.quantity, True
    else:
        demand.max_surplus = _or_no_limit(demand.max_surplus)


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


def _check_huge_quantities(data: Checked, demands: dict[tuple[str, str], Demand]) -> None:
    """999,999,999 is read as it stands, though it mostly means no limit."""
    limited = [demand for demand in demands.values() if 0 < demand.quantity < inf]
    quantities = defaultdict(set)
    for demand in limited:
        quantities[demand.item].add(demand.quantity)
    huge = {item: max(_LARGE, _TIMES * median_low(found)) for item, found in quantities.items()}
    for demand in limited:
        is_huge = demand.quantity >= huge[demand.item] or "999999" in str(int(demand.quantity))
        if is_huge and demand.quantity > demand.minimum:
            data.warn(
                demand.row.cell("Quantity"),
                f"All {demand.quantity:,.0f} units count as demand. If {demand.site} takes any amount, type "
                '"no limit", which keeps it out of Service level and shortage.'
                + " Then clear its Shortage cost."
                * bool(demand.shortage_cost),
                Cause("huge quantity"),
            )


def build_stocks(data: Checked, sites: dict[str, Site]) -> dict[tuple[str, str], Stock]:
    stocks = {}
    places = data.rows("Inventory", "Site", "Item")
    for (row, site, item), stock in zip(places, data.records(Stock, "Inventory"), strict=True):
        if sites[site].entity is None:
            data.warn(
                row.cell("Site"),
                f"This row has no effect: {site} is a {sites[site].type}, and its stock costs the group "
                "nothing. Name one of the group's sites, or remove the row.",
            )
        else:
            stocks[site, item] = stock
    return stocks
