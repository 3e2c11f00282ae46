"""The cost of serving each market, traced back through lanes and recipes at the group's own cost.

All units of an item at a site share one average cost. Transfer prices play no part, because the group
pays them to itself; the duty on them does, because it leaves the group.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from scxl.domain.network import Demand
from scxl.plan.ledger import DUST, Accounts
from scxl.plan.statements import NO_SALE, TRACED_COSTS
from scxl.plan.volumes import SiteItem

# Each pass carries costs one step downstream. Only a round trip, in today's plan, needs many.
MOST_PASSES = 2000


@dataclass(slots=True)
class Margin:
    market: Demand
    sold: float
    revenue: float
    costs: list[float]  # in the order of TRACED_COSTS

    @property
    def cost_to_serve(self) -> float:
        return sum(self.costs)

    @property
    def margin(self) -> float:
        return self.revenue - self.cost_to_serve


@dataclass(slots=True)
class Margins:
    markets: list[Margin]  # those that sell something
    unsold_goods: float  # the cost of what was bought or made and reached no sale


def trace_margins(accounts: Accounts) -> Margins:
    sold = {market: accounts.sold(market) for market in accounts.network.demands.values()}
    places: dict[SiteItem, int] = defaultdict(lambda: len(places))
    incurred: list[tuple[int, tuple[float, ...]]] = []
    moves: list[tuple[int, int, float]] = []
    for lane, shipment in accounts.decisions.shipments.items():
        charges, target = accounts.charges[lane], places[lane.destination, lane.item]
        bought = accounts.network.sites[lane.origin].entity is None
        purchases = charges.invoice if bought else 0.0
        incurred.append((target, (purchases, 0.0, charges.freight, charges.duty, charges.inventory)))
        if not bought:
            moves.append((places[lane.origin, lane.item], target, shipment.quantity))
    for process, output in accounts.decisions.outputs.items():
        target = places[process.site, process.item]
        incurred.append((target, (0.0, output.quantity * output.scale.min_price, 0.0, 0.0, 0.0)))
        for component, per_unit in process.components.items():
            moves.append((places[process.site, component], target, per_unit * output.quantity))
    ends = {
        market: places[market.site, market.item]
        for market, quantity in sold.items()
        if quantity > 0 or market in accounts.decisions.sales
    }

    surplus, leaving = np.zeros(len(places)), np.zeros(len(places))
    for market, place in ends.items():
        surplus[place] = accounts.decisions.sales.get(market, NO_SALE).surplus
        leaving[place] = sold[market] + surplus[place]
    for source, _, quantity in moves:
        leaving[source] += quantity
    costs = _carry_downstream(incurred, moves, leaving)

    stranded = leaving == 0
    unit_costs = costs / np.where(stranded, 1.0, leaving)[:, None]
    markets = [
        Margin(market, sold[market], sold[market] * market.price, (unit_costs[place] * sold[market]).tolist())
        for market, place in ends.items()
        if sold[market] > 0
    ]
    return Margins(markets, float((unit_costs * surplus[:, None]).sum() + costs[stranded].sum()))


def _carry_downstream(
    incurred: list[tuple[int, tuple[float, ...]]], moves: list[tuple[int, int, float]], leaving: np.ndarray
) -> np.ndarray:
    """The costs that reach each place: its own, and a share of those of every place that feeds it."""
    costs = np.zeros((len(leaving), len(TRACED_COSTS)))
    if incurred:
        np.add.at(costs, [place for place, _ in incurred], [amounts for _, amounts in incurred])
    if not moves:
        return costs
    sources, targets, quantities = (np.array(column) for column in zip(*moves, strict=True))
    shares = (quantities / leaving[sources])[:, None]
    travelling = costs.copy()
    for _ in range(MOST_PASSES):
        arriving = np.zeros_like(costs)
        np.add.at(arriving, targets, travelling[sources] * shares)
        costs += arriving
        if (arriving <= DUST * DUST * costs).all():
            break
        travelling = arriving
    return costs
