"""What a plan earns and costs: each shipment's charges and each entity's profit and loss."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from scxl.domain.decisions import Decisions, Sale, Shipment
from scxl.domain.network import Demand, Lane, Network, PriceList, Route
from scxl.plan.volumes import Volumes

DAYS_IN_YEAR = 365
NO_SALE = Sale(0.0)
# The lines of a Statement that follow the goods, and so can be traced to a market.
TRACED_COSTS = ("purchases", "production", "freight", "duty", "inventory")


@dataclass(slots=True)
class Statement:
    """One entity's profit and loss. Costs are positive."""

    tax_rate: float
    revenue: float = 0.0
    intercompany_sales: float = 0.0
    intercompany_purchases: float = 0.0
    purchases: float = 0.0
    production: float = 0.0
    freight: float = 0.0
    duty: float = 0.0
    inventory: float = 0.0
    shortage: float = 0.0
    surplus: float = 0.0
    site_costs: float = 0.0
    route_costs: float = 0.0
    extra_capacity: float = 0.0

    @property
    def profit_before_tax(self) -> float:
        costs = (
            self.intercompany_purchases,
            self.purchases,
            self.production,
            self.freight,
            self.duty,
            self.inventory,
            self.shortage,
            self.surplus,
            self.site_costs,
            self.route_costs,
            self.extra_capacity,
        )
        return self.revenue + self.intercompany_sales - sum(costs)

    @property
    def tax(self) -> float:
        """A loss earns no credit."""
        return self.tax_rate * max(self.profit_before_tax, 0.0)

    @property
    def profit_after_tax(self) -> float:
        return self.profit_before_tax - self.tax


@dataclass(slots=True)
class Charges:
    """What one shipment costs the group's entities. Freight that an outsider pays is left out."""

    unit_price: float | None  # None on a lane with no invoice
    invoice: float
    seller_freight: float
    buyer_freight: float
    duty: float
    inventory: float

    @property
    def freight(self) -> float:
        return self.seller_freight + self.buyer_freight


def draw_up(
    network: Network, decisions: Decisions, volumes: Volumes, paid: Mapping[Lane, float]
) -> tuple[dict[str, Statement], dict[Lane, Charges]]:
    """The statements by entity, and the charges on each lane in use."""
    statements = {name: Statement(entity.tax_rate) for name, entity in network.entities.items()}
    books = {name: statements[site.entity] for name, site in network.sites.items() if site.entity is not None}
    charges = {}
    for lane, shipment in decisions.shipments.items():
        unit_price = paid[lane] if lane in paid else _unit_price(lane, shipment, volumes)
        charges[lane] = _book_shipment(network, books, lane, shipment, unit_price)
    for process, output in decisions.outputs.items():
        books[process.site].production += output.quantity * output.scale.min_price
    for demand in network.demands.values():
        # A customer's revenue was booked with the shipments, which tell who sold to it.
        if demand.site in books:
            sale, outlet = decisions.sales.get(demand, NO_SALE), books[demand.site]
            outlet.revenue += demand.price * sale.sold
            outlet.surplus += demand.surplus_cost * sale.surplus
            if demand.shortage_cost and demand.site in volumes.open_sites:
                outlet.shortage += demand.shortage_cost * max(demand.quantity - sale.sold, 0.0)
    for name, statement in books.items():
        if name in volumes.open_sites:
            statement.site_costs += network.sites[name].fixed_cost
    for route in volumes.route_loads:
        books[route_payer(network, route)].route_costs += route.fixed_cost
    for resource in network.resources:
        if resource in decisions.extended_resources and resource.site in volumes.open_sites:
            books[resource.site].extra_capacity += resource.extra_cost
    return statements, charges


def breaks_even(statement: Statement) -> bool:
    """Transfer prices often bring a profit to zero, which the solver leaves as a speck of either sign."""
    income = statement.revenue + statement.intercompany_sales
    return abs(statement.profit_before_tax) <= min(1e-10 * income, 1e-4)


def route_payer(network: Network, route: Route) -> str:
    """The site whose entity pays the route's fixed cost."""
    return route.destination if network.sites[route.origin].entity is None else route.origin


def quantity_sold(network: Network, decisions: Decisions, volumes: Volumes, market: Demand) -> float:
    """The quantity that earned revenue. A customer pays for what it was sent, to the last digit."""
    if network.sites[market.site].entity is None:
        return volumes.received.get((market.site, market.item), 0.0)
    return decisions.sales.get(market, NO_SALE).sold


def quantity_on_scale(lane: Lane, shipment: Shipment, volumes: Volumes) -> float:
    """The quantity that decides the lane's scale."""
    if lane.prices is not None and lane.prices.pooled:
        return volumes.pooled[lane.prices]
    return shipment.quantity


def _book_shipment(
    network: Network, books: dict[str, Statement], lane: Lane, shipment: Shipment, unit_price: float | None
) -> Charges:
    seller, buyer, quantity = books.get(lane.origin), books.get(lane.destination), shipment.quantity
    invoice = quantity * (unit_price or 0.0)
    freight = quantity * lane.freight
    if lane.freight_payer == "best":
        buyer_freight = freight * shipment.buyer_freight_share
    else:
        buyer_freight = freight if lane.freight_payer == "buyer" else 0.0
    charges = Charges(
        unit_price,
        invoice,
        seller_freight=0.0 if seller is None else freight - buyer_freight,
        buyer_freight=0.0 if buyer is None else buyer_freight,
        duty=invoice * lane.duty_rate,
        inventory=quantity * _holding_cost(network, lane, to_customer=buyer is None),
    )
    if seller is not None:
        seller.freight += charges.seller_freight
        seller.intercompany_sales += invoice
        if buyer is None:
            seller.inventory += charges.inventory
            demand = network.demands.get((lane.destination, lane.item))
            seller.revenue += quantity * demand.price if demand else 0.0
    if buyer is not None:
        buyer.freight += charges.buyer_freight
        buyer.duty += charges.duty
        buyer.inventory += charges.inventory
        if seller is None:
            buyer.purchases += invoice
        else:
            buyer.intercompany_purchases += invoice
    return charges


def _unit_price(lane: Lane, shipment: Shipment, volumes: Volumes) -> float | None:
    if lane.prices is None:
        return None
    if lane.prices.kind == "transfer":
        return shipment.transfer_price
    if lane.prices.incremental:
        return _average_incremental_price(lane.prices, quantity_on_scale(lane, shipment, volumes))
    return None if shipment.scale is None else shipment.scale.min_price


def _average_incremental_price(prices: PriceList, quantity: float) -> float:
    if quantity <= 0:
        return prices.scales[0].min_price
    cost = priced = 0.0
    for scale in prices.scales:
        # Units past the last scale break a rule, but today's plan may hold them and they are not free.
        reached = quantity if scale is prices.scales[-1] else min(quantity, scale.max_quantity)
        cost += (reached - priced) * scale.min_price
        priced = reached
    return cost / quantity


def _holding_cost(network: Network, lane: Lane, *, to_customer: bool) -> float:
    """Per unit shipped. Stock bound for a customer is held only while it travels, and by the seller."""
    stock = network.stocks.get((lane.origin if to_customer else lane.destination, lane.item))
    if stock is None:
        return 0.0
    days = lane.lead_time
    if not to_customer:
        days += network.cycle_stock_factor * lane.shipment_interval
        days += stock.safety_factor * math.sqrt(lane.lead_time)
    return stock.unit_value * network.holding_rate * days / DAYS_IN_YEAR
