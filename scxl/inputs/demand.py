"""The Demand sheet: what a blank means, who bears the penalties, and where late orders go."""

from __future__ import annotations

from collections import defaultdict
from math import inf
from statistics import median_low

from scxl.domain.calendar import Period
from scxl.domain.network import Demand, Entity, Network, Place, Site
from scxl.domain.sheet_types import NO_LIMIT, field_name
from scxl.domain.wording import listed
from scxl.inputs.checked import Checked
from scxl.inputs.problem_list import Cause
from scxl.inputs.spreading import copy_for

# A Quantity dwarfs the others if it is this large, and this many times the item's usual one.
_LARGE, _TIMES = 100_000, 1_000


def build_demands(data: Checked, sites: dict[str, Site], entities: dict[str, Entity]) -> dict[Place, Demand]:
    demands = {demand.place: demand for demand in data.dated_records(Demand, "Demand")}
    bearers = {site: sites[site].entity or entity for _, site, entity in data.rows("Sites", "Site", "Entity")}
    for demand in demands.values():
        demand.quantity, demand.entity = _or_no_limit(demand.quantity), bearers[demand.site]
        _settle_late_cost(data, demand)
        if sites[demand.site].type == "customer":
            _settle_customer(data, demand)
            _settle_bearer(data, demand, sites[demand.site], entities)
        else:
            _settle_outlet(data, demand)
        if demand.shortage_cost > 0 and demand.is_endless:
            data.error(
                demand.row.cell("Shortage cost"),
                "With no limit on Quantity, the shortage would cost without end. Clear this cell, or "
                "give a Quantity.",
            )
        # Any that is still blank is 0.
        demand.minimum, demand.surplus_cost = demand.minimum or 0.0, demand.surplus_cost or 0.0
    _check_blank_prices(data, demands)
    _check_huge_quantities(data, demands)
    return demands


def settle_late_orders(network: Network) -> None:
    """Orders that wait need a Demand in the next period, and none waits beyond the last."""
    by_period: dict[Period, list[Demand]] = {period: [] for period in network.calendar.periods}
    for demand in network.demands.values():
        by_period[demand.period].append(demand)
    for period, demands in by_period.items():
        following = network.calendar.after(period)
        for demand in demands:
            if following is None:
                demand.late_cost = None
            elif (
                demand.late_cost is not None and (demand.site, demand.item, following) not in network.demands
            ):
                by_period[following].append(_implied(demand, following))
    network.demands = {demand.place: demand for demands in by_period.values() for demand in demands}


def _implied(earlier: Demand, period: Period) -> Demand:
    demand = copy_for(earlier, period)
    demand.quantity = demand.minimum = 0.0
    demand.is_implied = True
    if demand.max_surplus_follows_quantity:
        demand.max_surplus = 0.0
    return demand


def _or_no_limit(most: float) -> float:
    return inf if most > NO_LIMIT else most


def _settle_late_cost(data: Checked, demand: Demand) -> None:
    if demand.late_cost is not None and len(data.timetable.calendar.periods) == 1:
        demand.late_cost = None
        if not data.in_doubt("Periods"):
            data.warn(
                demand.row.cell("Late cost"),
                "Late cost has no effect, as there is no later period to deliver in. List the periods in "
                "Periods, or clear it.",
            )


def _settle_customer(data: Checked, demand: Demand) -> None:
    for_outlets = ["Shortage cost"] * (data.tables.version == 1) + ["Surplus cost", "Max surplus"]
    for column in for_outlets:
        if (getattr(demand, field_name(column)) or 0) > 0:
            data.warn(
                demand.row.cell(column),
                f"{column} has no effect, because it is for outlets and {demand.site} is a customer. "
                "Clear it.",
            )
        setattr(demand, field_name(column), 0.0)
    if demand.minimum is None and not demand.is_endless and not demand.shortage_cost:
        demand.minimum, demand.minimum_follows_quantity = demand.quantity, True


def _settle_bearer(data: Checked, demand: Demand, site: Site, entities: dict[str, Entity]) -> None:
    if demand.entity or not (demand.shortage_cost > 0 or demand.late_cost is not None):
        return
    if len(entities) == 1:
        (demand.entity,) = entities
    elif not data.in_doubt("Entities") and not data.has_problem(cell := site.row.cell("Entity"), "error"):
        column = "Shortage cost" if demand.shortage_cost > 0 else "Late cost"
        data.error(
            cell,
            f"{site.name} has a {column} in {demand.row.cell(column)}, but no Entity to bear it. "
            f"Give it an Entity: {listed(list(entities), 'or')}.",
        )


def _settle_outlet(data: Checked, demand: Demand) -> None:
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


def _check_blank_prices(data: Checked, demands: dict[Place, Demand]) -> None:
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
            if data.has_problem(demand.row.cell("Price"), "warning"):
                continue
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


def _check_huge_quantities(data: Checked, demands: dict[Place, Demand]) -> None:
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
