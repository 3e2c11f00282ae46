"""Today's plan: from the flows and prices in Current plan to a whole plan that the ledger can price."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from scxl.domain.cells import Row
from scxl.domain.decisions import Decisions, Output, Sale, Shipment
from scxl.domain.network import Lane, Network, PriceList, Scale
from scxl.domain.problems import Problem
from scxl.plan.ledger import Accounts, audit, lapsed_minimums
from scxl.plan.price_rules import holds, outside_band
from scxl.plan.statements import quantity_on_scale
from scxl.plan.tolerance import differ, exceeds
from scxl.plan.transfer_prices import mid_band
from scxl.plan.volumes import Volumes, add_up


@dataclass(frozen=True, slots=True)
class CurrentFlow:
    lane: Lane
    quantity: float
    unit_price: float | None
    row: Row


@dataclass(slots=True)
class Evaluation:
    accounts: Accounts
    problems: list[Problem]  # the limits that it breaks or lets lapse, as warnings: they stop nothing


def evaluate(network: Network, flows: Iterable[CurrentFlow]) -> Evaluation:
    """Infer production, sales, scales and open sites from the flows, and price the whole."""
    # It loads a solver, which a run with no current plan should not wait for.
    from scxl.plan.production import infer_production

    used = [flow for flow in flows if flow.quantity > 0]
    invoiced = {flow.lane: flow.unit_price for flow in used if flow.unit_price is not None}
    decisions = Decisions({flow.lane: Shipment(flow.quantity) for flow in used})
    decisions.opened_sites = {
        site
        for lane in decisions.shipments
        for site in (lane.origin, lane.destination)
        if network.sites[site].status == "optional"
    }
    for process, made in infer_production(network, add_up(network, decisions)).items():
        decisions.outputs[process] = Output(made, min(_scales_for(made, process.costs), key=mid_band))
    volumes = add_up(network, decisions)
    _infer_sales(network, decisions, volumes)
    _infer_scales(decisions, volumes, invoiced)
    decisions.extended_resources = {
        resource
        for resource, use in volumes.resource_use.items()
        if resource.extra_capacity and exceeds(use, resource.capacity)
    }
    paid = {lane: price for lane, price in invoiced.items() if lane.prices and lane.prices.kind == "purchase"}
    accounts = audit(network, decisions, paid)
    problems = [
        replace(broken, severity="warning", message=f"Current plan: {broken.message}")
        for broken in (*accounts.violations, *lapsed_minimums(accounts))
    ]
    return Evaluation(accounts, problems)


def _infer_sales(network: Network, decisions: Decisions, volumes: Volumes) -> None:
    """A market sells what stays there. Beyond its demand, an outlet is left with a surplus."""
    for place, market in network.demands.items():
        arriving = volumes.received.get(place, 0.0) + volumes.made.get(place, 0.0)
        leaving = volumes.shipped.get(place, 0.0) + volumes.consumed.get(place, 0.0)
        if not exceeds(arriving, leaving):
            continue
        staying = arriving - leaving
        if network.sites[market.site].type == "outlet" and exceeds(staying, market.quantity):
            decisions.sales[market] = Sale(market.quantity, staying - market.quantity)
        else:
            decisions.sales[market] = Sale(staying)


def _scales_for(quantity: float, prices: PriceList) -> list[Scale]:
    """The scales that hold the quantity: two at a shared end point. Failing that, the nearest."""
    return [scale for scale in prices.scales if holds(scale, quantity)] or [
        min(prices.scales, key=lambda s: max(s.min_quantity - quantity, quantity - s.max_quantity))
    ]


def _infer_scales(decisions: Decisions, volumes: Volumes, invoiced: dict[Lane, float]) -> None:
    transfers = []
    for lane, shipment in decisions.shipments.items():
        if lane.prices is None:
            continue
        scales = _scales_for(quantity_on_scale(lane, shipment, volumes), lane.prices)
        if lane.prices.kind == "transfer":
            transfers.append((scales, shipment, invoiced.get(lane)))
        else:
            shipment.scale = min(scales, key=mid_band)
    # Lanes with a choice of scale go last, so that they can avoid a clash with a uniform price.
    charged: dict[Scale, float] = {}
    for scales, shipment, price in sorted(transfers, key=lambda transfer: len(transfer[0])):
        scale = scales[-1] if price is None else _best_fit(price, scales, charged)
        shipment.scale, shipment.transfer_price = scale, mid_band(scale) if price is None else price
        charged.setdefault(scale, shipment.transfer_price)


def _best_fit(price: float, scales: list[Scale], charged: dict[Scale, float]) -> Scale:
    def misfit(scale: Scale) -> tuple[bool, bool, bool]:
        return outside_band(price, scale), differ(price, charged.get(scale, price)), scale not in charged

    return min(scales, key=misfit)
