"""What each site, route, resource, market and stock comes to in one period. The statements add these up."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from scxl.domain.calendar import Period
from scxl.domain.decisions import Decisions, Sale
from scxl.domain.network import Demand, Lane, Network, Place, Process, Resource, Route, Site, Stock
from scxl.plan.tolerance import exceeds
from scxl.plan.volumes import Volumes

DAYS_IN_YEAR = 365
NO_SALE = Sale(0.0)


@dataclass(slots=True)
class SiteCosts:
    fixed: float
    handling: float
    opening: float
    closing: float


def site_costs(network: Network, volumes: Volumes, site: Site, period: Period) -> SiteCosts:
    is_open = was_open = (site.name, period) in volumes.open_sites
    if site.is_decided_by_plan:
        before = network.calendar.before(period)
        was_open = (site.name, before) in volumes.open_sites if before else site.open_at_start
    rate = network.rate(site.currency, period.tax_year)
    return SiteCosts(
        rate * site.fixed_cost if is_open else 0.0,
        rate * site.handling_cost * volumes.handled.get((site.name, period), 0.0),
        rate * site.opening_cost if is_open and not was_open else 0.0,
        rate * site.closing_cost if was_open and not is_open else 0.0,
    )


def cost_of_handling(network: Network, place: Place) -> float:
    """For each unit that leaves."""
    site, item, period = network.sites[place[0]], network.items[place[1]], place[2]
    return site.handling_cost * network.rate(site.currency, period.tax_year) * item.volume


def carbon_of_making(network: Network, process: Process) -> float:
    """The cost for each unit made."""
    return network.carbon_price * process.costs.emissions


def site_emissions(network: Network, volumes: Volumes) -> Iterator[tuple[Site, Period, float]]:
    for site in network.sites.values():
        for period in network.calendar.periods if site.emissions else ():
            if (site.name, period) in volumes.open_sites:
                yield site, period, site.emissions


def truck_cost(volumes: Volumes, route: Route) -> float:
    return route.truck_cost * volumes.trucks.get(route, 0.0)


@dataclass(slots=True)
class ResourceCosts:
    extra_capacity: float
    overtime: float
    crew: float  # wages, hiring and releasing

    @property
    def total(self) -> float:
        return self.extra_capacity + self.overtime + self.crew


def resource_costs(decisions: Decisions, volumes: Volumes, resource: Resource) -> ResourceCosts:
    extended = (
        resource in decisions.extended_resources and (resource.site, resource.period) in volumes.open_sites
    )
    costs = ResourceCosts(
        resource.extra_cost if extended else 0.0,
        resource.overtime_cost * volumes.overtime.get(resource, 0.0),
        0.0,
    )
    if crew := volumes.crews.get(resource):
        changes = resource.hire_cost * crew.hired + resource.release_cost * crew.released
        costs.crew = resource.wage * crew.members + changes
    return costs


def quantity_sold(network: Network, decisions: Decisions, volumes: Volumes, market: Demand) -> float:
    """The quantity that earned revenue. A customer pays for what it was sent, to the last digit."""
    if network.sites[market.site].entity is None:
        return volumes.received.get(market.place, 0.0)
    return decisions.sales.get(market, NO_SALE).sold


def quantity_accepted(network: Network, decisions: Decisions, volumes: Volumes, market: Demand) -> float:
    """The period's own orders that are delivered, then or later."""
    put_off = decisions.sales.get(market, NO_SALE).waiting - volumes.waited.get(market.place, 0.0)
    return max(quantity_sold(network, decisions, volumes, market) + put_off, 0.0)


def late_cost(decisions: Decisions, market: Demand) -> float:
    return (market.late_cost or 0.0) * decisions.sales.get(market, NO_SALE).waiting


@dataclass(slots=True)
class StockAccount:
    """In units, but for `value` and `cost`."""

    opening: float
    arriving: float  # due in, received and made
    leaving: float  # shipped, used, sold and surplus
    closing: float
    value: float  # of the closing stock, less what is written off
    written_off: float  # what the last period ends with beyond Min stock
    cost: float  # of storing and holding the closing stock


def cost_of_keeping(network: Network, stock: Stock) -> float:
    """For each unit of closing stock."""
    return stock.storage_cost + stock.unit_value * network.holding_rate * stock.period.days / DAYS_IN_YEAR


def stock_account(network: Network, volumes: Volumes, stock: Stock) -> StockAccount:
    place = stock.place
    opening, arriving = volumes.opening.get(place, 0.0), volumes.arriving(place)
    closing = volumes.closing.get(place, 0.0)
    valued = closing if network.calendar.after(stock.period) else min(closing, stock.min_stock)
    written_off = closing - valued if exceeds(closing, valued, opening + arriving) else 0.0
    return StockAccount(
        opening,
        arriving,
        volumes.leaving(place),
        closing,
        valued * stock.unit_value,
        written_off,
        closing * cost_of_keeping(network, stock),
    )


def stock_brought_in(volumes: Volumes, stock: Stock) -> float:
    """The value of Opening stock and Due in, unless they lapse."""
    is_open = (stock.site, stock.period) in volumes.open_sites
    return stock.unit_value * (stock.opening_stock + stock.due_in) if is_open else 0.0


@dataclass(slots=True)
class Transit:
    """A shipment that is on its way at the end of a period."""

    lane: Lane
    period: Period
    holder: str  # the site in whose entity's accounts it stands
    quantity: float
    value: float


def goods_in_transit(network: Network, decisions: Decisions) -> Iterator[Transit]:
    periods = network.calendar.periods
    for lane, shipment in decisions.shipments.items() if len(periods) > 1 else ():
        if lane.arrival is lane.period:
            continue
        holder = lane.origin if network.sites[lane.destination].entity is None else lane.destination
        for period in periods[lane.period.number : lane.arrival.number]:
            stock = network.stocks.get((holder, lane.item, period))
            value = shipment.quantity * stock.unit_value if stock else 0.0
            yield Transit(lane, period, holder, shipment.quantity, value)
