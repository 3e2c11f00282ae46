"""Between the levels of a graph's activities and a plan's decisions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scxl.domain.decisions import Decisions, Output, Sale, Shipment, Spare
from scxl.graph.arrays import NONE, Floats, Ints, floats, look_up, sum_by
from scxl.graph.parts import LANES, PACKS, Graph, Kind, Role


@dataclass(frozen=True)
class Levels:
    """A plan, by activity."""

    level: Floats
    scale: Ints  # a place in its price list
    price: Floats  # of a transfer, and otherwise nan
    true_ups: Floats  # by account


def decisions_at(graph: Graph, plan: Levels) -> Decisions:
    activities, decisions = graph.activities, Decisions()
    # Where orders may wait, those accepted follow from the rest.
    follows = activities.are(Kind.SELL) & np.isin(
        activities.source, activities.target[activities.of(Kind.DELIVER)]
    )
    used = np.flatnonzero((plan.level > 0) & ~follows)
    billed = graph.tariffs.billed_on[used]
    parts = (used, graph.activities.kind[used], plan.level[used], plan.scale[billed], plan.price[billed])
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
            case Kind.SELL | Kind.DELIVER:
                is_all = abs(level - record.quantity) <= 1e-10 * level
                decisions.sales.setdefault(record, Sale(0.0)).sold = record.quantity if is_all else level
            case Kind.WAIT:
                decisions.sales.setdefault(record, Sale(0.0)).waiting = level
            case Kind.HOLD | Kind.END_WITH:
                decisions.closing_stocks[record] = level
            case Kind.CREW:
                decisions.crews[record] = level
            case Kind.SURPLUS:
                decisions.sales.setdefault(record, Sale(0.0)).surplus = level
            case Kind.BUYER_FREIGHT if carried := decisions.shipments.get(record):
                carried.buyer_freight_share = min(level / carried.quantity, 1.0)
            case Kind.OPEN if record.period:
                decisions.open_periods.add((record.name, record.period))
            case Kind.OPEN:
                decisions.opened_sites.add(record.name)
            case Kind.BUY_EXTRA:
                decisions.extended_resources.add(record)
    for (entity, first), amount in zip(graph.accounts.records, plan.true_ups.tolist(), strict=True):
        if amount:
            decisions.true_ups[entity.name, first.tax_year] = amount
    return decisions


def spare_at(graph: Graph, plan: Levels) -> Spare:
    activities, level, count = graph.activities, plan.level, len(plan.level)

    def some(kind: Kind, amounts: NDArray[Any]) -> dict[Any, float]:
        return {
            activities.records[x]: float(amounts[x])
            for x in np.flatnonzero(activities.are(kind) & (amounts > 0)).tolist()
        }

    is_idle = (level > 0) & (graph.gates.totals(level, count) == 0)
    unneeded, replaced = np.zeros((2, count))
    for limits in (limits for limits in graph.limits if limits.role is Role.RESTRICTION):
        terms = limits.terms
        gives = activities.are(Kind.OVERTIME)[terms.activity] & (terms.weight < 0)
        owners, overtime = terms.owner[gives], terms.activity[gives]
        allowed = np.nan_to_num(limits.values[owners]) * look_up(level, limits.gates[owners], 1.0)
        unneeded[overtime] = np.minimum(
            allowed - terms.totals(level, len(limits.values))[owners], level[overtime]
        )
    replaced[activities.of(Kind.ADD)] = np.minimum(
        level[activities.of(Kind.ADD)], level[activities.of(Kind.DROP)]
    )
    return Spare(
        set(some(Kind.SET_UP, is_idle)),
        set(some(Kind.USE_ROUTE, is_idle)),
        set(some(Kind.TRUCKS, level - _trucks_for(graph.packing.totals(level, count)))),
        some(Kind.OVERTIME, unneeded * (unneeded > 1e-9 * level)),
        some(Kind.ADD, replaced),
    )


def _trucks_for(filled: Floats) -> Floats:
    return np.ceil(filled * (1 - 1e-7))


def levels_of(graph: Graph, decisions: Decisions) -> Levels:
    activities, count = graph.activities, len(graph.activities)
    settled = decisions.true_ups
    true_ups = floats(
        settled.get((entity.name, first.tax_year), 0.0) for entity, first in graph.accounts.records
    )
    plan = Levels(np.zeros(count), np.full(count, NONE), np.full(count, np.nan), true_ups)
    level = plan.level

    def each(*kinds: Kind) -> Iterator[tuple[int, Any]]:
        return ((activity, activities.records[activity]) for activity in activities.of(*kinds).tolist())

    for activity, lane in each(*LANES):
        if shipment := decisions.shipments.get(lane):
            level[activity] = shipment.quantity
            plan.price[activity] = np.nan if shipment.transfer_price is None else shipment.transfer_price
            if lane.prices and shipment.scale in lane.prices.scales:
                plan.scale[activity] = lane.prices.scales.index(shipment.scale)
    for activity, process in each(Kind.MAKE):
        if output := decisions.outputs.get(process):
            level[activity], plan.scale[activity] = output.quantity, process.costs.scales.index(output.scale)
    for kinds, field in (
        ((Kind.SELL, Kind.DELIVER), "sold"),
        ((Kind.SURPLUS,), "surplus"),
        ((Kind.WAIT,), "waiting"),
    ):
        for activity, demand in each(*kinds):
            level[activity] = getattr(decisions.sales.get(demand), field, 0.0)
    for activity, stock in each(Kind.HOLD, Kind.END_WITH):
        level[activity] = decisions.closing_stocks.get(stock, 0.0)
    for activity, resource in each(Kind.CREW):
        level[activity] = decisions.crews.get(resource, 0.0)
    for activity, lane in each(Kind.BUYER_FREIGHT):
        if shipment := decisions.shipments.get(lane):
            level[activity] = shipment.quantity * shipment.buyer_freight_share
    for activity, stint in each(Kind.OPEN):
        level[activity] = (
            stint.name in decisions.opened_sites or (stint.name, stint.period) in decisions.open_periods
        )
    for activity, resource in each(Kind.BUY_EXTRA):
        level[activity] = resource in decisions.extended_resources
    _add_what_follows(graph, plan)
    spare = decisions.spare
    for kind, records in (
        (Kind.SET_UP, spare.setups),
        (Kind.USE_ROUTE, spare.routes),
        (Kind.TRUCKS, spare.trucks),
    ):
        level[[activity for activity, record in each(kind) if record in records]] += 1
    return plan


def _add_what_follows(graph: Graph, plan: Levels) -> None:
    """Totals, orders accepted, the switches and counts that a plan does not name, and remainders."""
    activities, level, count = graph.activities, plan.level, len(plan.level)
    for total in (graph.tariffs.billed_on, graph.tariffs.counted_by):
        parts = np.flatnonzero((total != np.arange(count)) & (level > 0))
        level += sum_by(total[parts], level[parts], count)
        plan.scale[total[parts]], plan.price[total[parts]] = plan.scale[parts], plan.price[parts]
    waits, sells, nodes = activities.of(Kind.WAIT), activities.of(Kind.SELL), len(graph.nodes)
    more_waiting = sum_by(activities.target[waits], level[waits], nodes) - sum_by(
        activities.source[waits], level[waits], nodes
    )
    level[sells] += more_waiting[activities.source[sells]]
    unnamed = activities.of(Kind.USE_ROUTE, Kind.SOURCE, Kind.SET_UP)
    level[unnamed] = graph.gates.totals(level, count)[unnamed] > 0
    filled, packs, trucks = (
        graph.packing.totals(level, count),
        activities.of(*PACKS),
        activities.of(Kind.TRUCKS),
    )
    level[packs], level[trucks] = np.round(filled[packs]), _trucks_for(filled[trucks])
    for limits in graph.limits:
        if limits.remainders is not None:
            has = limits.remainders != NONE
            left = limits.values[has] - limits.terms.totals(level, len(has))[has]
            level[limits.remainders[has]] = left * look_up(level, limits.gates[has], 1.0)
