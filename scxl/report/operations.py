"""The tables that say what to do: ship, make, buy, sell and keep open."""

from __future__ import annotations

from scxl.domain.network import Lane, Network, PriceList, Scale
from scxl.domain.schema import NO_LIMIT
from scxl.domain.wording import resource_name, route_name
from scxl.plan.ledger import Accounts
from scxl.plan.statements import NO_SALE, quantity_on_scale, route_payer
from scxl.report.layout import Value
from scxl.report.tabular import Column, Table

SITE, ITEM, SCALE, QUANTITY = Column("Site"), Column("Item"), Column("Scale"), Column("Quantity", "quantity")


def has_duties(network: Network) -> bool:
    return any(lane.duty_rate for lane in network.lanes)


def _recipe_column(network: Network) -> Column:
    return Column("Recipe", used=any(process.recipe for process in network.processes))


def _lane_kind(network: Network, lane: Lane) -> str:
    if lane.prices is not None:
        return lane.prices.kind
    return "sale" if network.sites[lane.destination].entity is None else "internal"


def flows(accounts: Accounts) -> Table:
    network, shipments = accounts.network, accounts.decisions.shipments
    rows: list[list[Value]] = []
    for lane in filter(shipments.__contains__, network.lanes):
        shipment, charges = shipments[lane], accounts.charges[lane]
        rows.append(
            [
                *(lane.origin, lane.destination, lane.item, shipment.quantity),
                shipment.scale.label if shipment.scale else None,
                *(charges.unit_price, charges.freight, charges.inventory),
                _lane_kind(network, lane),
                *(charges.invoice, charges.duty, charges.buyer_freight),
            ]
        )
    payer_was_set = any(
        lane.freight_payer != ("buyer" if network.sites[lane.origin].entity is None else "seller")
        for lane in network.lanes
    )
    columns = [
        *(Column("From"), Column("To"), ITEM, QUANTITY, SCALE, Column("Unit price", "price")),
        *(Column("Freight", "money"), Column("Inventory cost", "money")),
        *(Column("Kind"), Column("Invoice", "money")),
        Column("Duty", "money", used=has_duties(network)),
        Column("Buyer's freight", "money", used=payer_was_set),
    ]
    note = (
        "The lanes in use. Purchases and transfers between entities have a unit price and an invoice; "
        "revenue is in Plan sales. Freight and inventory cost are for the whole quantity."
    )
    return Table("Plan flows", note, columns, rows)


def production(accounts: Accounts) -> Table:
    rows: list[list[Value]] = []
    for process in accounts.network.processes:
        if output := accounts.decisions.outputs.get(process):
            made, scale = output.quantity, output.scale
            cost = scale.min_price
            rows.append([process.site, process.item, made, scale.label, cost, made * cost, process.recipe])
    columns = [SITE, ITEM, QUANTITY, SCALE, Column("Unit cost", "price"), Column("Cost", "money")]
    note = "What each site makes. The costs leave out the components."
    return Table("Plan production", note, [*columns, _recipe_column(accounts.network)], rows)


def scales(accounts: Accounts) -> Table:
    network, decisions = accounts.network, accounts.decisions
    rows: dict[object, list[Value]] = {}
    for lane in network.lanes:
        shipment, prices = decisions.shipments.get(lane), lane.prices
        if shipment and prices and shipment.scale:
            quantity = quantity_on_scale(lane, shipment, accounts.volumes)
            buyer = None if prices.pooled else lane.destination
            rows[prices if prices.pooled else lane] = _scale_row(
                prices, buyer, shipment.scale, quantity, None
            )
    for process in network.processes:
        if output := decisions.outputs.get(process):
            rows[process] = _scale_row(process.costs, None, output.scale, output.quantity, process.recipe)
    columns = [
        *(Column("Kind"), SITE, Column("Buyer"), ITEM, SCALE),
        *(Column(name, "quantity") for name in ("Min quantity", "Max quantity", "Quantity", "To next scale")),
        *(Column("Scale price", "price"), Column("Next scale price", "price")),
        _recipe_column(network),
        Column("Terms", used=any(row[-1] for row in rows.values())),
    ]
    note = (
        "The volume scale of each purchase, transfer and production run, and how many more units would reach "
        "the next. A blank Max quantity is no limit. Transfer prices are in Plan prices."
    )
    in_order = sorted(rows.values(), key=lambda row: ("purchase", "production", "transfer").index(row[0]))
    return Table("Plan scales", note, columns, in_order)


def next_scale(prices: PriceList, scale: Scale) -> Scale | None:
    return None if scale is prices.scales[-1] else prices.scales[prices.scales.index(scale) + 1]


def _scale_row(
    prices: PriceList, buyer: str | None, scale: Scale, quantity: float, recipe: str | None
) -> list[Value]:
    following, listed = next_scale(prices, scale), prices.kind != "transfer"
    terms = [
        name for name, applies in (("total", prices.pooled), ("incremental", prices.incremental)) if applies
    ]
    return [
        *(prices.kind, prices.site, buyer, prices.item, scale.label, scale.min_quantity),
        scale.max_quantity if scale.max_quantity < NO_LIMIT else None,
        quantity,
        max(following.min_quantity - quantity, 0.0) if following else None,
        scale.min_price if listed else None,
        following.min_price if following and listed else None,
        recipe,
        ", ".join(terms) or None,
    ]


def sales(accounts: Accounts) -> Table:
    rows: list[list[Value]] = []
    for market in accounts.network.demands.values():
        sold, unmet = accounts.sold(market), accounts.unmet(market)
        surplus = accounts.decisions.sales.get(market, NO_SALE).surplus
        rows.append(
            [
                *(market.site, market.item, None if market.is_endless else market.quantity),
                *(sold, unmet, surplus, sold * market.price),
                *(unmet * market.shortage_cost, surplus * market.surplus_cost, accounts.given_up(market)),
            ]
        )
    columns = [
        *(SITE, ITEM),
        *(Column(name, "quantity") for name in ("Demand", "Sold", "Shortage", "Surplus")),
        *(Column(name, "money") for name in ("Revenue", "Shortage cost", "Surplus cost")),
        Column("Lost by closing", "quantity", used=any(row[-1] for row in rows)),
    ]
    note = (
        "What each outlet and customer sells or takes; a blank Demand has no limit. "
        "A closed site's demand lapses: it is no shortage. "
        "If it was the plan that closed the site, that demand counts against the Service level."
    )
    return Table("Plan sales", note, columns, rows)


def sites(accounts: Accounts) -> Table:
    rows: list[list[Value]] = []
    for name, site in accounts.network.sites.items():
        if site.entity is not None:
            is_open = name in accounts.volumes.open_sites
            status, cost = ("open", site.fixed_cost) if is_open else ("closed", 0.0)
            decided_by = "the plan" if site.status == "optional" else "the inputs"
            rows.append([name, site.entity, status, cost, site.type, decided_by])
    columns = [SITE, Column("Entity"), Column("Status"), Column("Fixed cost", "money")]
    note = "The group's plants, DCs and outlets. Only an open site pays its fixed cost."
    return Table("Plan sites", note, [*columns, Column("Type"), Column("Decided by")], rows)


def commitments(accounts: Accounts) -> Table | None:
    """None if the network has no route with a fixed cost and no extra capacity to buy."""
    network, volumes = accounts.network, accounts.volumes
    rows: list[list[Value]] = []

    def offer(kind: str, name: str, payer: str, cost: float, taken: bool) -> None:
        rows.append(
            [kind, name, network.sites[payer].entity, "yes" if taken else "no", cost if taken else 0.0]
        )

    for route in network.routes:
        if route.fixed_cost:
            name, taken = f"Transport {route_name(route)}", route in volumes.route_loads
            offer("route", name, route_payer(network, route), route.fixed_cost, taken)
    for resource in network.resources:
        if resource.extra_capacity or resource.extra_cost:
            taken = resource in accounts.decisions.extended_resources and resource.site in volumes.open_sites
            offer("extra capacity", resource_name(resource), resource.site, resource.extra_cost, taken)
    columns = [*map(Column, ("Kind", "Description", "Entity", "Taken")), Column("Cost", "money")]
    note = "Routes with a fixed cost and extra capacity for sale: which ones the plan takes, and who pays."
    return Table("Plan commitments", note, columns, rows) if rows else None
