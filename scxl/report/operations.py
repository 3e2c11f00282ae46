"""The tables that say what to do: ship, make, buy, sell and keep open."""

from __future__ import annotations

from dataclasses import replace

from scxl.domain.calendar import Period
from scxl.domain.network import Lane, Network, Place, PriceList, Scale
from scxl.domain.sheet_types import NO_LIMIT
from scxl.domain.wording import resource_name, route_name
from scxl.plan.ledger import Accounts
from scxl.plan.running_costs import NO_SALE
from scxl.plan.statements import quantity_on_scale, route_payer
from scxl.plan.volumes import tally_of
from scxl.report.layout import Value
from scxl.report.lines import has_duties
from scxl.report.site_use import SiteUse
from scxl.report.tabular import Column, Table, times, with_further

SITE, ITEM, SCALE, QUANTITY = Column("Site"), Column("Item"), Column("Scale"), Column("Quantity", "quantity")
TAX_YEAR, COST = Column("Tax year"), Column("Cost", "money")
_OFTEN_EMPTY = ("Scale", "Unit price", "Inventory cost", "Invoice")  # in Plan flows


def period_column(network: Network) -> Column:
    return Column("Period", used=network.calendar.has_periods)


def _quantities(*names: str) -> list[Column]:
    return [Column(name, "quantity") for name in names]


def _amounts(*names: str) -> list[Column]:
    return [Column(name, "money") for name in names]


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
                *(lane.period.name or None, lane.mode, lane.arrival.name or None),
                *(lane.distance, charges.emissions),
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
        period_column(network),
        Column("Mode", used=any(lane.mode for lane in network.lanes)),
        Column("Arrives", used=any(lane.arrival is not lane.period for lane in network.lanes)),
        Column("Distance", "measure", any(row[-2] is not None for row in rows), unit="km"),
        Column("Emissions", "measure", any(row[-1] for row in rows), unit="kg"),
    ]
    if network.format_version > 1:
        columns = [
            replace(column, is_idle=column.name in _OFTEN_EMPTY and not any(row[at] for row in rows))
            for at, column in enumerate(columns)
        ]
    note = "The lanes in use. Purchases and transfers between entities have a unit price and an invoice"
    note += "" if network.is_cost_only else "; revenue is in Plan sales"
    note += ". Freight and inventory cost are for the whole quantity."
    if network.calendar.has_periods:
        note += " Period is that of shipping."
    if columns[-1].used:
        note += " Emissions are those of carrying the whole quantity, and of buying it."
    return Table("Plan flows", note, columns, rows, products=times("Quantity", "Unit price", "Freight"))


def production(accounts: Accounts) -> Table:
    network = accounts.network
    rows: list[list[Value]] = []
    for process in network.processes:
        if output := accounts.decisions.outputs.get(process):
            made, scale = output.quantity, output.scale
            cost = scale.min_price
            rows.append(
                [
                    *(process.site, process.item, made, scale.label, cost, made * cost, process.recipe),
                    *(process.period.name or None, accounts.setup_cost(process)),
                    round(made / process.batch_size, 6) if process.batch_size else None,
                ]
            )
    columns = [SITE, ITEM, QUANTITY, SCALE, Column("Unit cost", "price"), COST]
    columns += [_recipe_column(network), period_column(network)]
    columns = with_further(columns, rows, *_amounts("Setup cost"), *_quantities("Batches"))
    note = "What each site makes. The costs leave out the components."
    return Table("Plan production", note, columns, rows, products=times("Quantity", "Unit cost"))


def stock(accounts: Accounts) -> Table:
    """Stock that arrives in a period for which Inventory has no row gets a row too."""
    network, volumes = accounts.network, accounts.volumes
    rows: dict[Place, list[Value]] = {}
    for held, line in accounts.stock.items():
        moves = line.opening, line.arriving, line.leaving, line.closing
        due_in = volumes.due_in.get(held.place, 0.0)
        rows[held.place] = [*moves, line.value, line.cost, line.written_off, due_in, held.unit_value]
    for place, opening in volumes.opening.items():
        if place not in rows:
            rows[place] = [opening, volumes.arriving(place), volumes.leaving(place), *[0.0] * 6]
    order = {key: number for number, key in enumerate(dict.fromkeys(place[:2] for place in rows))}
    places = sorted(rows, key=lambda place: (order[place[:2]], place[2].number))
    listed = [[site, item, period.name or None, *rows[site, item, period]] for site, item, period in places]
    columns = [
        *(SITE, ITEM, period_column(network), *_quantities("Opening", "In", "Out", "Closing")),
        *_amounts("Value", "Cost"),
    ]
    columns = with_further(
        columns, listed, *_quantities("Written off", "Due in"), Column("Unit value", "price")
    )
    note = (
        "Stock wherever Inventory allows it. In is due in, received and made; Out is shipped, used, sold and "
        "surplus. Value and Cost (storage and holding) are those of the "
        "closing stock. At the end of the plan "
        "only Min stock has a value: any more is written off."
    )
    is_trivial = not volumes.opening and not volumes.closing and not volumes.due_in
    return Table(
        "Plan stock", note, columns, listed, is_trivial, products=times("Closing", "Unit value", "Cost")
    )


def resources(accounts: Accounts) -> Table:
    network, volumes = accounts.network, accounts.volumes
    order = {name: number for number, name in enumerate(dict.fromkeys(map(resource_name, network.resources)))}
    rows: list[list[Value]] = []
    for resource in sorted(network.resources, key=lambda resource: order[resource_name(resource)]):
        crew, costs = volumes.crews.get(resource), accounts.resource_costs(resource)
        capacity = volumes.resource_capacity[resource]
        rows.append(
            [
                *(resource.site, resource.name, resource.period.name or None, volumes.resource_use[resource]),
                *(capacity if capacity < NO_LIMIT else None, volumes.overtime.get(resource, 0.0)),
                *((crew.members, crew.hired, crew.released) if crew else (None, None, None)),
                costs.overtime + costs.crew,
            ]
        )
    columns = [
        *(SITE, Column("Resource"), period_column(network), *_quantities("Used", "Capacity")),
        Column("Overtime", "quantity", any(resource.max_overtime for resource in network.resources)),
        *(Column(name, "quantity", bool(volumes.crews)) for name in ("Crew", "Hired", "Released")),
        COST,
    ]
    note = (
        "The use of each resource. Capacity is that of the whole crew and any extra capacity bought, before "
        "overtime; a blank is no limit. Cost is overtime, wages, hiring "
        "and releasing. Extra capacity is paid "
        "for in Plan commitments."
    )
    return Table("Plan resources", note, columns, rows, products=[("Overtime", "Cost"), ("Crew", "Cost")])


def scales(accounts: Accounts) -> Table:
    network, decisions = accounts.network, accounts.decisions
    rows: dict[object, list[Value]] = {}
    for lane in network.lanes:
        shipment, prices = decisions.shipments.get(lane), lane.prices
        if shipment and prices and shipment.scale:
            quantity = quantity_on_scale(lane, shipment, accounts.volumes)
            buyer = None if prices.pooled else lane.destination
            rows[tally_of(lane, prices)] = _scale_row(prices, buyer, shipment.scale, quantity, None)
    for process in network.processes:
        if output := decisions.outputs.get(process):
            rows[process] = _scale_row(process.costs, None, output.scale, output.quantity, process.recipe)
    columns = [
        *(Column("Kind"), SITE, Column("Buyer"), ITEM, SCALE),
        *(Column(name, "quantity") for name in ("Min quantity", "Max quantity", "Quantity", "To next scale")),
        *(Column("Scale price", "price"), Column("Next scale price", "price")),
        _recipe_column(network),
    ]
    note = (
        "The volume scale of each purchase, transfer and production run, and how many more units would reach "
        "the next. A blank Max quantity is no limit. Transfer prices are in Plan prices."
    )
    in_order = sorted(rows.values(), key=lambda row: ("purchase", "production", "transfer").index(row[0]))
    columns = with_further(columns, in_order, Column("Terms"), Column("Period"), TAX_YEAR)
    if network.calendar.has_periods:
        note += " A row with no Period counts the whole tax year."
    is_trivial = not any(row[5] or row[6] is not None or row[8] is not None for row in in_order)
    return Table(
        "Plan scales", note, columns, in_order, is_trivial, products=times("Quantity", "Scale price")
    )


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
        None if prices.yearly else prices.period.name or None,
        prices.period.tax_year.name or None if prices.yearly else None,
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
                *(market.period.name or None, accounts.waiting(market), accounts.late_cost(market)),
            ]
        )
    columns = [
        *(SITE, ITEM),
        *(Column(name, "quantity") for name in ("Demand", "Sold", "Shortage", "Surplus")),
        Column("Revenue", "money", is_idle=accounts.network.is_cost_only),
        *_amounts("Shortage cost", "Surplus cost"),
    ]
    further = (
        *_quantities("Lost by closing"),
        Column("Period"),
        *_quantities("Waiting"),
        *_amounts("Late cost"),
    )
    columns = with_further(columns, rows, *further)
    note = (
        "What each outlet and customer sells or takes; a blank Demand has no limit. "
        "A closed site's demand lapses: it is no shortage. "
        "If it was the plan that closed the site, that demand counts against the Service level."
    )
    if columns[-2].used:
        note += (
            " Sold includes late deliveries. Waiting is the orders still to be delivered at the period's end."
        )
    products = [("Sold", "Revenue"), ("Shortage", "Shortage cost"), ("Surplus", "Surplus cost")]
    return Table("Plan sales", note, columns, rows, products=[*products, ("Waiting", "Late cost")])


def sites(accounts: Accounts) -> Table:
    network = accounts.network
    own = [site for site in network.sites.values() if site.entity is not None]
    use, is_format_2 = SiteUse(accounts), network.format_version > 1
    rows: list[list[Value]] = []
    for period in network.calendar.periods:
        for site in own:
            costs = accounts.site_costs(site.name, period)
            status = "open" if (site.name, period) in accounts.volumes.open_sites else "closed"
            decided_by = "the plan" if site.is_decided_by_plan else "the inputs"
            rows.append(
                [
                    *(site.name, site.entity, status, costs.fixed, site.type, decided_by),
                    *(period.name or None, costs.handling, costs.opening, costs.closing),
                    *(use.throughput(site.name, [period]), use.share_used(site.name, [period])),
                ]
            )
    columns = [SITE, Column("Entity"), Column("Status"), Column("Fixed cost", "money")]
    columns += [Column("Type"), Column("Decided by"), period_column(network)]
    columns = with_further(columns, rows, *_amounts("Handling cost", "Opening cost", "Closing cost"))
    has_shares = is_format_2 and any(row[-1] is not None for row in rows)
    columns += [Column("Throughput", "quantity", is_format_2), Column("Share used", "share", has_shares)]
    note = "The group's plants, DCs and outlets. Only an open site pays its fixed cost."
    if is_format_2:
        note += " Throughput is the quantity shipped, sold or left as surplus, times each item's Volume."
    if has_shares:
        note += " Share used is of the site's Capacity, or else of its fullest for a family or an item."
    has_news = (has_shares and bool(network.site_capacities)) or any(
        site.status != "open" or site.fixed_cost or site.handling_cost for site in own
    )
    return Table(
        "Plan sites", note, columns, rows, not has_news, products=times("Throughput", "Handling cost")
    )


def commitments(accounts: Accounts) -> Table:
    network, volumes = accounts.network, accounts.volumes
    rows: list[list[Value]] = []

    def offer(kind: str, name: str, payer: str, period: Period, cost: float, taken: bool) -> None:
        entity, choice = network.sites[payer].entity, ("yes", cost) if taken else ("no", 0.0)
        rows.append([kind, name, entity, *choice, period.name or None, None, None])

    for route in network.routes:
        name, payer = f"Transport {route_name(route)}", route_payer(network, route)
        if route.fixed_cost:
            offer("route", name, payer, route.period, route.fixed_cost, route in volumes.route_loads)
        if trucks := volumes.trucks.get(route):
            offer("trucks", name, payer, route.period, accounts.truck_cost(route), True)
            rows[-1][-2:] = trucks, volumes.route_loads.get(route, 0.0) / (trucks * route.truck_size)
    for resource in network.resources:
        if resource.extra_capacity or resource.extra_cost:
            site, period = resource.site, resource.period
            taken = resource in accounts.decisions.extended_resources and (site, period) in volumes.open_sites
            offer("extra capacity", resource_name(resource), site, period, resource.extra_cost, taken)
    columns = [*map(Column, ("Kind", "Description", "Entity", "Taken")), COST, period_column(network)]
    columns = with_further(columns, rows, *_quantities("Trucks"), Column("Truck fill", "share"))
    note = "Routes with a fixed cost and extra capacity for sale: which ones the plan takes, and who pays."
    if volumes.trucks:
        note += " Trucks are the fewest that hold each route's load."
    return Table("Plan commitments", note, columns, rows)
