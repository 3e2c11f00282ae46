"""Between the levels of a graph's activities and a plan's decisions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from scxl.domain.decisions import Decisions, Output, Sale, Shipment
from scxl.graph.arrays import NONE, Floats, Ints, look_up, sum_by
from scxl.graph.parts import Graph, Kind


@dataclass(frozen=True)
class Levels:
    """A plan, by activity."""

    level: Floats
    scale: Ints  # a place in its price list
    price: Floats  # of a transfer, and otherwise nan


def decisions_at(graph: Graph, plan: Levels) -> Decisions:
    decisions, used = Decisions(), np.flatnonzero(plan.level > 0)
    parts = (used, graph.activities.kind[used], plan.level[used], plan.scale[used], plan.price[used])
    for activity, kind, level, place, price in zip(*(part.tolist() for part in parts), strict=True):
        record = graph.activities.records[activity]
        match kind:
            case Kind.BUY | Kind.SHIP:
                shipment = decisions.shipments[record] = Shipment(level)
                if record.prices:
                    scale = shipment.scale = record.prices.scales[place]
                    if record.prices.kind == "transfer":
                        shipment.transfer_price = min(max(price, scale.min_price), scale.max_price)
            case Kind.MAKE:
                decisions.outputs[record] = Output(level, record.costs.scales[place])
            case Kind.SELL:
                is_all = abs(level - record.quantity) <= 1e-10 * level
                decisions.sales[record] = Sale(record.quantity if is_all else level)
            case Kind.SURPLUS:
                decisions.sales.setdefault(record, Sale(0.0)).surplus = level
            case Kind.BUYER_FREIGHT if carried := decisions.shipments.get(record):
                carried.buyer_freight_share = min(level / carried.quantity, 1.0)
            case Kind.OPEN:
                decisions.opened_sites.add(record.name)
            case Kind.BUY_EXTRA:
                decisions.extended_resources.add(record)
    return decisions


def levels_of(graph: Graph, decisions: Decisions) -> Levels:
    activities, count = graph.activities, len(graph.activities)
    plan = Levels(np.zeros(count), np.full(count, NONE), np.full(count, np.nan))
    level = plan.level

    def each(*kinds: Kind) -> Iterator[tuple[int, Any]]:
        return ((activity, activities.records[activity]) for activity in activities.of(*kinds).tolist())

    for activity, lane in each(Kind.BUY, Kind.SHIP):
        if shipment := decisions.shipments.get(lane):
            level[activity] = shipment.quantity
            plan.price[activity] = np.nan if shipment.transfer_price is None else shipment.transfer_price
            if lane.prices and shipment.scale in lane.prices.scales:
                plan.scale[activity] = lane.prices.scales.index(shipment.scale)
    for activity, process in each(Kind.MAKE):
        if output := decisions.outputs.get(process):
            level[activity], plan.scale[activity] = output.quantity, process.costs.scales.index(output.scale)
    for activity, demand in each(Kind.SELL, Kind.SURPLUS):
        if sale := decisions.sales.get(demand):
            level[activity] = sale.sold if activities.kind[activity] == Kind.SELL else sale.surplus
    for activity, lane in each(Kind.BUYER_FREIGHT):
        if shipment := decisions.shipments.get(lane):
            level[activity] = shipment.quantity * shipment.buyer_freight_share
    for activity, site in each(Kind.OPEN):
        level[activity] = site.name in decisions.opened_sites
    for activity, resource in each(Kind.BUY_EXTRA):
        level[activity] = resource in decisions.extended_resources
    _add_what_follows(graph, plan)
    return plan


def _add_what_follows(graph: Graph, plan: Levels) -> None:
    """Pools, the switches that a plan does not name, and remainders."""
    level, counted_by, count = plan.level, graph.tariffs.counted_by, len(plan.level)
    pooled = np.flatnonzero((counted_by != np.arange(count)) & (level > 0))
    level += sum_by(counted_by[pooled], level[pooled], count)
    plan.scale[counted_by[pooled]] = plan.scale[pooled]
    unnamed = graph.activities.of(Kind.USE_ROUTE, Kind.SOURCE)
    level[unnamed] = graph.gates.totals(level, count)[unnamed] > 0
    for limits in graph.limits:
        if limits.remainders is not None:
            has = limits.remainders != NONE
            left = limits.values[has] - limits.terms.totals(level, len(has))[has]
            level[limits.remainders[has]] = left * look_up(level, limits.gates[has], 1.0)
