"""What a plan earns and costs: each shipment's charges and each entity's profit and loss."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter

from scxl.domain.calendar import Period, TaxYear
from scxl.domain.decisions import Decisions, Shipment
from scxl.domain.network import Lane, Network, PriceList, Route
from scxl.plan.running_costs import (
    DAYS_IN_YEAR,
    NO_SALE,
    carbon_of_making,
    goods_in_transit,
    late_cost,
    quantity_accepted,
    resource_costs,
    site_costs,
    site_emissions,
    stock_account,
    stock_brought_in,
    truck_cost,
)
from scxl.plan.volumes import Volumes, tally_of

# The lines of a Statement. Traced costs follow the goods, and so can be traced to a market.
INCOME = ("revenue", "intercompany_sales", "stock_change", "true_up")
TRACED_COSTS = ("purchases", "production", "freight", "duty", "inventory")
FURTHER_TRACED_COSTS = ("storage", "setups", "trucks", "handling", "carbon")
UNTRACED_COSTS = (
    *("shortage", "surplus", "site_costs", "route_costs", "extra_capacity"),
    *("late", "overtime", "crews", "site_changes"),
)
COSTS = ("intercompany_purchases", *TRACED_COSTS, *UNTRACED_COSTS, *FURTHER_TRACED_COSTS)
LINES = (*INCOME, *COSTS)
_income, _costs, _lines = attrgetter(*INCOME), attrgetter(*COSTS), attrgetter(*LINES)


@dataclass(slots=True)
class Statement:
    """One entity's profit and loss, for a period, a tax year or the whole plan. Costs are positive."""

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
    stock_change: float = 0.0  # income, of either sign
    storage: float = 0.0
    late: float = 0.0
    setups: float = 0.0
    trucks: float = 0.0
    overtime: float = 0.0
    crews: float = 0.0
    handling: float = 0.0
    site_changes: float = 0.0
    carbon: float = 0.0
    true_up: float = 0.0  # income, of either sign: from its Principal, less what it pays as one
    # A period has none of these.
    loss_used: float = 0.0
    loss_carried: float = 0.0  # forward, at the end
    taxable_profit: float = 0.0

    @property
    def sales(self) -> float:
        return self.revenue + self.intercompany_sales

    @property
    def costs(self) -> float:
        """Net of the change in stock. Like `sales`, it leaves out true-ups."""
        return sum(_costs(self)) - self.stock_change

    @property
    def profit_before_tax(self) -> float:
        return sum(_income(self)) - sum(_costs(self))

    @property
    def tax(self) -> float:
        return self.tax_rate * self.taxable_profit

    @property
    def profit_after_tax(self) -> float:
        return self.profit_before_tax - self.tax

    @property
    def turnover(self) -> float:
        """The largest line in size, which tells how much rounding the profit may hold."""
        return max(map(abs, _lines(self)))


@dataclass(slots=True)
class Charges:
    """What one shipment costs the group's entities. Freight that an outsider pays is left out."""

    unit_price: float | None  # None on a lane with no invoice
    invoice: float
    seller_freight: float
    buyer_freight: float
    duty: float
    inventory: float
    emissions: float = 0.0  # of the carriage, whoever pays for it, and of a purchase
    carbon: float = 0.0

    @property
    def freight(self) -> float:
        return self.seller_freight + self.buyer_freight


# An entity's statements in order of period, under the name of each of its sites.
Books = dict[str, list[Statement]]


def draw_up(
    network: Network, decisions: Decisions, volumes: Volumes, paid: Mapping[Lane, float]
) -> tuple[dict[tuple[str, Period], Statement], dict[Lane, Charges]]:
    """The statements before tax by entity and period, and the charges on each lane in use."""
    periods = network.calendar.periods
    entities = {name: [Statement(each.tax_rate) for _ in periods] for name, each in network.entities.items()}
    books = {name: entities[site.entity] for name, site in network.sites.items() if site.entity is not None}
    charges = {}
    for lane, shipment in decisions.shipments.items():
        unit_price = paid[lane] if lane in paid else _unit_price(lane, shipment, volumes)
        charges[lane] = _book_shipment(network, books, lane, shipment, unit_price)
    for process, output in decisions.outputs.items():
        maker = books[process.site][process.period.number]
        maker.production += output.quantity * output.scale.min_price
        maker.carbon += output.quantity * carbon_of_making(network, process)
    for process in network.processes:
        if process.setup_cost and process in volumes.setups:
            books[process.site][process.period.number].setups += process.setup_cost
    _book_markets(network, decisions, volumes, entities)
    _book_stock(network, decisions, volumes, books)
    _book_facilities(network, decisions, volumes, books)
    for (name, year), amount in decisions.true_ups.items():
        if (principal := network.entities[name].principal) is not None:
            last = network.calendar.of_year(year)[-1].number
            entities[name][last].true_up += amount
            entities[principal][last].true_up -= amount
    return {(name, p): own[p.number] for name, own in entities.items() for p in periods}, charges


def _book_markets(
    network: Network, decisions: Decisions, volumes: Volumes, entities: dict[str, list[Statement]]
) -> None:
    # Markets can be as many as lanes, so one where nothing waits takes the short way.
    sites, sales, any_wait = network.sites, decisions.sales, bool(volumes.waited)
    closable = {name for name, site in sites.items() if site.status != "open"}
    for market in network.demands.values():
        if market.entity is None:
            continue
        statement, sale = entities[market.entity][market.period.number], sales.get(market, NO_SALE)
        # A customer's revenue was booked with the shipments, which tell who sold to it.
        if is_outlet := sites[market.site].entity is not None:
            statement.revenue += market.price * sale.sold
            statement.surplus += market.surplus_cost * sale.surplus
        if sale.waiting:
            statement.late += late_cost(decisions, market)
        if market.shortage_cost:
            is_plain = is_outlet and not any_wait
            accepted = sale.sold if is_plain else quantity_accepted(network, decisions, volumes, market)
            is_open = market.site not in closable or (market.site, market.period) in volumes.open_sites
            if is_open and accepted < market.quantity < math.inf:
                statement.shortage += market.shortage_cost * (market.quantity - accepted)


def _book_stock(network: Network, decisions: Decisions, volumes: Volumes, books: Books) -> None:
    def carry(site: str, period: Period, value: float) -> None:
        books[site][period.number].stock_change += value
        if later := network.calendar.after(period):
            books[site][later.number].stock_change -= value

    for stock in network.stocks.values():
        if stock.opening_stock or stock.due_in:
            books[stock.site][stock.period.number].stock_change -= stock_brought_in(volumes, stock)
    for stock in decisions.closing_stocks:
        account = stock_account(network, volumes, stock)
        books[stock.site][stock.period.number].storage += account.cost
        carry(stock.site, stock.period, account.value)
    for transit in goods_in_transit(network, decisions):
        if transit.value:
            carry(transit.holder, transit.period, transit.value)


def _book_facilities(network: Network, decisions: Decisions, volumes: Volumes, books: Books) -> None:
    for name, statements in books.items():
        site = network.sites[name]
        if site.fixed_cost or site.handling_cost or site.is_decided_by_plan:
            for period, statement in zip(network.calendar.periods, statements, strict=True):
                costs = site_costs(network, volumes, site, period)
                statement.site_costs += costs.fixed
                statement.handling += costs.handling
                statement.site_changes += costs.opening + costs.closing
    for site, period, emissions in site_emissions(network, volumes):
        books[site.name][period.number].carbon += network.carbon_price * emissions
    for route in volumes.route_loads:
        books[route_payer(network, route)][route.period.number].route_costs += route.fixed_cost
    for route in volumes.trucks:
        books[route_payer(network, route)][route.period.number].trucks += truck_cost(volumes, route)
    for resource in network.resources:
        statement, spent = (
            books[resource.site][resource.period.number],
            resource_costs(decisions, volumes, resource),
        )
        statement.extra_capacity += spent.extra_capacity
        statement.overtime += spent.overtime
        statement.crews += spent.crew


def close_years(
    network: Network, by_period: Mapping[tuple[str, Period], Statement]
) -> tuple[dict[tuple[str, TaxYear], Statement], dict[str, Statement]]:
    """Each entity's statements with tax: by tax year, and for the whole plan."""
    calendar = network.calendar
    spans = {year: calendar.of_year(year) for year in calendar.tax_years}
    by_year, whole = {}, {}
    for name, entity in network.entities.items():
        years = [_added([by_period[name, period] for period in periods]) for periods in spans.values()]
        total = whole[name] = _added(years)
        profits = [statement.profit_before_tax for statement in years]
        assessments = assess(profits, entity.loss_brought_forward)
        for year, statement, assessed in zip(spans, years, assessments, strict=True):
            statement.taxable_profit, statement.loss_used, statement.loss_carried = assessed
            total.taxable_profit += statement.taxable_profit
            total.loss_used += statement.loss_used
            total.loss_carried = statement.loss_carried
            by_year[name, year] = statement
    return by_year, whole


def assess(profits: Iterable[float], carried: float = 0.0) -> Iterator[tuple[float, float, float]]:
    """Each year's taxable profit, the loss that it uses, and the loss carried on. A loss earns no credit."""
    for profit in profits:
        used = min(carried, max(profit, 0.0))
        carried += max(-profit, 0.0) - used
        yield max(profit, 0.0) - used, used, carried


def _added(parts: Sequence[Statement]) -> Statement:
    totals = map(sum, zip(*map(_lines, parts), strict=True))
    return Statement(parts[0].tax_rate, **dict(zip(LINES, totals, strict=True)))


def breaks_even(statement: Statement) -> bool:
    """Transfer prices often bring a profit to zero, which the solver leaves as a speck of either sign."""
    return abs(statement.profit_before_tax) <= min(1e-10 * statement.sales, 1e-4)


def route_payer(network: Network, route: Route) -> str:
    """The site whose entity pays the route's fixed cost and its trucks."""
    return route.destination if network.sites[route.origin].entity is None else route.origin


def quantity_on_scale(lane: Lane, shipment: Shipment, volumes: Volumes) -> float:
    """The quantity that decides the lane's scale: that of all the lanes that count together."""
    return shipment.quantity if lane.prices is None else volumes.tallies[tally_of(lane, lane.prices)]


def _book_shipment(
    network: Network, books: Books, lane: Lane, shipment: Shipment, unit_price: float | None
) -> Charges:
    sellers, buyers, quantity = books.get(lane.origin), books.get(lane.destination), shipment.quantity
    invoice = quantity * (unit_price or 0.0)
    freight = quantity * lane.freight
    if lane.freight_payer == "best":
        buyer_share = shipment.buyer_freight_share
    else:
        buyer_share = 1.0 if lane.freight_payer == "buyer" else 0.0
    buyer_freight = freight * buyer_share
    charges = Charges(
        unit_price,
        invoice,
        0.0 if sellers is None else freight - buyer_freight,
        0.0 if buyers is None else buyer_freight,
        invoice * lane.duty_rate,
        quantity * _holding_cost(network, lane, to_customer=buyers is None) if network.stocks else 0.0,
    )
    carriage = quantity * lane.emissions
    purchase = quantity * lane.prices.emissions if lane.prices else 0.0
    if carriage or purchase:
        charges.emissions = carriage + purchase
        for payers, kg in (
            (sellers, carriage * (1 - buyer_share)),
            (buyers, carriage * buyer_share + purchase),
        ):
            if payers is not None:
                payers[lane.period.number].carbon += network.carbon_price * kg
                charges.carbon += network.carbon_price * kg
    if sellers is not None:
        seller = sellers[lane.period.number]
        seller.freight += charges.seller_freight
        seller.intercompany_sales += invoice
        if buyers is None:
            seller.inventory += charges.inventory
            demand = network.demands.get(lane.target)
            sellers[lane.arrival.number].revenue += quantity * demand.price if demand else 0.0
    if buyers is not None:
        buyer = buyers[lane.period.number]
        buyer.freight += charges.buyer_freight
        buyer.duty += charges.duty
        buyer.inventory += charges.inventory
        if sellers is None:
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
    stock = network.stocks.get((lane.origin if to_customer else lane.destination, lane.item, lane.period))
    if stock is None:
        return 0.0
    days = lane.lead_time
    if not to_customer:
        days += network.cycle_stock_factor * lane.shipment_interval
        days += stock.safety_factor * math.sqrt(lane.lead_time)
    return stock.unit_value * network.holding_rate * days / DAYS_IN_YEAR
