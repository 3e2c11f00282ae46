"""The cost of serving each market, traced back through lanes and recipes at the group's own cost.

All units of an item at a site in a period share one average cost, which stock and goods in transit take
with them into later periods. Transfer prices play no part, because the group pays them to itself; the duty
on them does, because it leaves the group. Margins, less unsold goods, standing costs and UNTRACED_COSTS,
are the profit.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from scxl.domain.network import Demand, Lane, Place
from scxl.plan.ledger import Accounts
from scxl.plan.running_costs import (
    NO_SALE,
    carbon_of_making,
    cost_of_handling,
    site_emissions,
    stock_brought_in,
)
from scxl.plan.statements import FURTHER_TRACED_COSTS, TRACED_COSTS
from scxl.plan.tolerance import DUST
from scxl.plan.volumes import loads

# Lines of a Statement, and then the value of the Opening stock and Due in that were sold.
FURTHER_COSTS = (*FURTHER_TRACED_COSTS, "opening_stock")
_KINDS = {kind: number for number, kind in enumerate((*TRACED_COSTS, *FURTHER_COSTS))}
# Each pass carries costs one step downstream. Only a round trip, in today's plan, needs many.
MOST_PASSES = 2000


@dataclass(slots=True)
class Margin:
    market: Demand
    sold: float
    revenue: float
    costs: list[float]  # in the order of TRACED_COSTS
    further_costs: list[float]  # in the order of FURTHER_COSTS

    @property
    def cost_to_serve(self) -> float:
        return sum(self.costs) + sum(self.further_costs)

    @property
    def margin(self) -> float:
        return self.revenue - self.cost_to_serve


@dataclass(slots=True)
class Margins:
    markets: list[Margin]  # those that sell something
    # The cost of what was bought, made or in stock and reached no sale, less the value of the last stock.
    unsold_goods: float
    # What the traced lines hold that follows no goods: the carbon of open sites, and idle setups and trucks.
    standing_costs: float


class _Trail:
    """Where costs arise, and how goods move between the places, which are numbered as they occur."""

    def __init__(self) -> None:
        self.places: dict[Place, int] = defaultdict(lambda: len(self.places))
        self.incurred: list[tuple[int, int, float]] = []
        self.moves: list[tuple[int, int, float]] = []

    def incur(self, place: Place, **amounts: float) -> None:
        number = self.places[place]
        self.incurred += [(number, _KINDS[kind], amount) for kind, amount in amounts.items() if amount]

    def move(self, source: Place, target: Place, quantity: float) -> None:
        self.moves.append((self.places[source], self.places[target], quantity))


def trace_margins(accounts: Accounts) -> Margins:
    network, sales, trail = accounts.network, accounts.decisions.sales, _Trail()
    _follow_shipments(accounts, trail)
    for process, output in accounts.decisions.outputs.items():
        making = output.quantity * output.scale.min_price
        carbon = output.quantity * carbon_of_making(network, process)
        trail.incur(process.place, production=making, setups=accounts.setup_cost(process), carbon=carbon)
        for component, per_unit in process.components.items():
            trail.move((process.site, component, process.period), process.place, per_unit * output.quantity)
    left, unsold_goods = _follow_stock(accounts, trail)
    sold = {market: accounts.sold(market) for market in network.demands.values()}
    ends = {m: trail.places[m.place] for m, quantity in sold.items() if quantity > 0 or m in sales}

    unsold, leaving = np.zeros(len(trail.places)), np.zeros(len(trail.places))
    unsold[list(left)] = list(left.values())
    for market, place in ends.items():
        surplus = sales.get(market, NO_SALE).surplus
        unsold[place] += surplus
        leaving[place] = sold[market]
        unsold_goods += surplus * cost_of_handling(network, market.place)
    leaving += unsold
    for source, _, quantity in trail.moves:
        leaving[source] += quantity
    costs, circling = _carry_downstream(trail, leaving)
    unsold_goods += circling

    stranded = leaving == 0
    unit_costs = costs / np.where(stranded, 1.0, leaving)[:, None]
    markets = []
    for market, place in ends.items():
        if (quantity := sold[market]) > 0:
            own = (unit_costs[place] * quantity).tolist()
            own[_KINDS["handling"]] += quantity * cost_of_handling(network, market.place)
            split = len(TRACED_COSTS)
            markets.append(Margin(market, quantity, quantity * market.price, own[:split], own[split:]))
    unsold_goods += float((unit_costs * unsold[:, None]).sum() + costs[stranded].sum())
    return Margins(markets, unsold_goods, _standing_costs(accounts))


def _standing_costs(accounts: Accounts) -> float:
    network, decisions, volumes = accounts.network, accounts.decisions, accounts.volumes
    return (
        network.carbon_price * sum(kg for _, _, kg in site_emissions(network, volumes))
        + math.fsum(process.setup_cost for process in decisions.spare.setups - decisions.outputs.keys())
        + sum(accounts.truck_cost(route) for route in volumes.trucks if not volumes.route_loads.get(route))
    )


def _follow_shipments(accounts: Accounts, trail: _Trail) -> None:
    trucks: dict[Lane, float] = defaultdict(float)
    for route, lane, load in loads(accounts.network, accounts.decisions):
        if load:
            trucks[lane] += accounts.truck_cost(route) * load / accounts.volumes.route_loads[route]
    for lane, shipment in accounts.decisions.shipments.items():
        charges, bought = accounts.charges[lane], accounts.network.sites[lane.origin].entity is None
        trail.incur(
            lane.target,
            purchases=charges.invoice if bought else 0.0,
            freight=charges.freight,
            duty=charges.duty,
            inventory=charges.inventory,
            carbon=charges.carbon,
            trucks=trucks.get(lane, 0.0),
            handling=shipment.quantity * cost_of_handling(accounts.network, lane.source),
        )
        if not bought:
            trail.move(lane.source, lane.target, shipment.quantity)


def _follow_stock(accounts: Accounts, trail: _Trail) -> tuple[dict[int, float], float]:
    """Returns the stock left at the end, by place, and its last period's storage less its value."""
    left, net_cost = {}, 0.0
    for stock, account in accounts.stock.items():
        if value := stock_brought_in(accounts.volumes, stock):
            trail.incur(stock.place, opening_stock=value)
        if not account.closing:
            continue
        if later := accounts.network.calendar.after(stock.period):
            trail.move(stock.place, (stock.site, stock.item, later), account.closing)
            trail.incur((stock.site, stock.item, later), storage=account.cost)
        else:
            left[trail.places[stock.place]] = account.closing
            net_cost += account.cost - account.value
    return left, net_cost


def _carry_downstream(trail: _Trail, leaving: np.ndarray) -> tuple[np.ndarray, float]:
    """The costs that reach each place: its own, and a share of those of every place that feeds it.

    Also returns those that never leave a round trip.
    """
    costs = np.zeros((len(leaving), len(_KINDS)))
    if trail.incurred:
        places, kinds, amounts = zip(*trail.incurred, strict=True)
        np.add.at(costs, (np.array(places), np.array(kinds)), amounts)
    circling = 0.0
    if not trail.moves:
        return costs, circling
    sources, targets, quantities = (np.array(column) for column in zip(*trail.moves, strict=True))
    shares = (quantities / leaving[sources])[:, None]
    periods = np.array([period.number for _, _, period in trail.places])
    starts, arrivals = periods[sources], periods[targets]
    for number in np.unique(starts):
        within, onward = (starts == number) & (arrivals == number), (starts == number) & (arrivals > number)
        own = np.flatnonzero(periods == number)
        steps = np.searchsorted(own, sources[within]), np.searchsorted(own, targets[within])
        costs[own], left = _carry_within_period(costs[own], *steps, shares[within])
        circling += left
        np.add.at(costs, targets[onward], costs[sources[onward]] * shares[onward])
    return costs, circling


def _carry_within_period(
    costs: np.ndarray, sources: np.ndarray, targets: np.ndarray, shares: np.ndarray
) -> tuple[np.ndarray, float]:
    travelling = costs.copy()
    for _ in range(MOST_PASSES):
        arriving = np.zeros_like(costs)
        np.add.at(arriving, targets, travelling[sources] * shares)
        costs += arriving
        travelling = arriving
        if (arriving <= DUST * DUST * costs).all():
            break
    return costs, float((travelling[sources] * shares).sum())
