"""Today's plan: from the flows and prices in Current plan to a whole plan that the ledger can price."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from scxl.domain.cells import Row
from scxl.domain.decisions import Decisions, Output, Sale, Shipment
from scxl.domain.network import Lane, Network, PriceList, Scale
from scxl.domain.problems import Problem
from scxl.plan.ledger import Accounts, audit, lapsed_minimums
from scxl.plan.margin_ranges import smallest_true_ups
from scxl.plan.price_rules import holds, outside_band
from scxl.plan.running_costs import NO_SALE
from scxl.plan.site_choices import stretches
from scxl.plan.tolerance import differ, exceeds
from scxl.plan.transfer_prices import mid_band
from scxl.plan.volumes import Tally, Volumes, add_up, tally_of


@dataclass(frozen=True, slots=True)
class CurrentFlow:
    lane: Lane
    quantity: float
    unit_price: float | None  # in the reporting currency
    row: Row


@dataclass(slots=True)
class Evaluation:
    accounts: Accounts
    problems: list[Problem]  # the limits that it breaks or lets lapse, as warnings: they stop nothing


def evaluate(network: Network, flows: Iterable[CurrentFlow]) -> Evaluation:
    """Infer production, stock, sales, crews, scales and open sites from the flows, and price the whole."""
    # It loads a solver, which a run with no current plan should not wait for.
    from scxl.plan.production import infer_operations

    used = [flow for flow in flows if flow.quantity > 0]
    invoiced = {flow.lane: flow.unit_price for flow in used if flow.unit_price is not None}
    decisions = Decisions({flow.lane: Shipment(flow.quantity) for flow in used})
    for lane in decisions.shipments:
        for site, _, period in lane.source, lane.target:
            if network.sites[site].status == "optional":
                decisions.opened_sites.add(site)
            elif network.sites[site].status == "flexible":
                decisions.open_periods.add((site, period))
    for process, made in infer_operations(network, decisions, add_up(network, decisions)).items():
        decisions.outputs[process] = Output(made, min(_scales_for(made, process.costs), key=mid_band))
    volumes = add_up(network, decisions)
    _infer_sales(network, decisions, volumes)
    _infer_scales(decisions, volumes, invoiced)
    decisions.extended_resources |= {
        resource
        for resource, use in volumes.resource_use.items()
        if resource.extra_capacity and not stretches(resource) and exceeds(use, resource.capacity)
    }
    paid = {lane: price for lane, price in invoiced.items() if lane.prices and lane.prices.kind == "purchase"}
    accounts = audit(network, decisions, paid)
    if true_ups := smallest_true_ups(network, accounts.by_year):
        accounts = audit(network, replace(decisions, true_ups=true_ups), paid)
    problems = [
        replace(broken, severity="warning", message=f"Current plan: {broken.message}")
        for broken in (*accounts.violations, *lapsed_minimums(accounts))
    ]
    return Evaluation(accounts, problems)


def _infer_sales(network: Network, decisions: Decisions, volumes: Volumes) -> None:
    """A market sells what stays there and is not kept. Beyond its orders, an outlet has a surplus."""
    for place, market in network.demands.items():
        arriving = volumes.available(place)
        leaving = volumes.leaving(place) + volumes.closing.get(place, 0.0)
        if not exceeds(arriving, leaving):
            continue
        staying, waiting = arriving - leaving, decisions.sales.get(market, NO_SALE).waiting
        ordered = max(market.quantity + volumes.waited.get(place, 0.0) - waiting, 0.0)
        if network.sites[market.site].type == "outlet" and exceeds(staying, ordered, arriving):
            decisions.sales[market] = Sale(ordered, staying - ordered, waiting)
        else:
            decisions.sales[market] = Sale(staying, 0.0, waiting)


def _scales_for(quantity: float, prices: PriceList) -> list[Scale]:
    """The scales that hold the quantity: two at a shared end point. Failing that, the nearest."""
    return [scale for scale in prices.scales if holds(scale, quantity)] or [
        min(prices.scales, key=lambda s: max(s.min_quantity - quantity, quantity - s.max_quantity))
    ]


def _infer_scales(decisions: Decisions, volumes: Volumes, invoiced: dict[Lane, float]) -> None:
    together: dict[Tally, list[Lane]] = defaultdict(list)
    for lane in decisions.shipments:
        if lane.prices is not None:
            together[tally_of(lane, lane.prices)].append(lane)
    transfers = []
    for tally, lanes in together.items():
        prices = tally[0]
        scales = _scales_for(volumes.tallies[tally], prices)
        if prices.kind == "transfer":
            transfers.append((scales, prices, lanes))
        else:
            for lane in lanes:
                decisions.shipments[lane].scale = min(scales, key=mid_band)
    # Lanes with a choice of scale go last, so that they can avoid a clash with a uniform price.
    charged: dict[PriceList, dict[Scale, float]] = defaultdict(dict)
    for scales, prices, lanes in sorted(transfers, key=lambda transfer: len(transfer[0])):
        # A price typed once holds for the lane's other modes, and for the rest of its tax year.
        typed = next((invoiced[lane] for lane in lanes if lane in invoiced), None)
        scale = scales[-1] if typed is None else _best_fit(typed, scales, charged[prices])
        price = mid_band(scale) if typed is None else typed
        charged[prices].setdefault(scale, price)
        for lane in lanes:
            shipment = decisions.shipments[lane]
            shipment.scale, shipment.transfer_price = scale, invoiced.get(lane, price)


def _best_fit(price: float, scales: list[Scale], charged: dict[Scale, float]) -> Scale:
    def misfit(scale: Scale) -> tuple[bool, bool, bool]:
        return outside_band(price, scale), differ(price, charged.get(scale, price)), scale not in charged

    return min(scales, key=misfit)
