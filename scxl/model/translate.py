"""Between a point of the model and a plan's decisions."""

from __future__ import annotations

import numpy as np

from scxl.model.core import Core
from scxl.model.program import NONE, Floats, Ints, sum_by
from scxl.plan.decisions import Decisions, Output, Sale, Shipment

# In the model's units, where a typical quantity is 100: anything smaller is the solver's rounding.
DUST = 1e-8


def decisions_at(core: Core, point: Floats, positions: Floats) -> Decisions:
    """`point` has each flow in one segment; `positions` places each transfer price in its band."""
    flows, segments, draft = core.flows, core.segments, core.draft
    amounts = np.append(_tidy(np.where(point > DUST, point, 0.0) * core.column_unit), 0.0)
    position = np.full(segments.count, np.nan)
    position[core.transfers.segment] = positions[core.transfers.price]
    prices = _tidy(segments.min_price + position * (segments.max_price - segments.min_price))
    prices = np.clip(prices, segments.min_price, segments.max_price)

    decisions = Decisions()
    used = np.flatnonzero(amounts[: segments.count] > 0)
    flow = segments.flow[used]
    buyer_share = np.minimum(amounts[draft.buyer_paid[flow]] / amounts[used], 1.0)
    for number, quantity, place, price, share in zip(
        *(part.tolist() for part in (flow, amounts[used], segments.scale[used], prices[used], buyer_share)),
        strict=True,
    ):
        scale = segments.scales[place]
        if number < len(flows.lanes):
            transfer_price = None if np.isnan(price) else price
            decisions.shipments[flows.lanes[number]] = Shipment(quantity, scale, transfer_price, share)
        elif number < len(flows.lanes) + len(flows.processes) and scale is not None:
            decisions.outputs[flows.processes[number - len(flows.lanes)]] = Output(quantity, scale)

    sold = amounts[draft.sold]
    sold = np.where(np.abs(sold - draft.demand_quantity) <= 1e-10 * sold, draft.demand_quantity, sold)
    for demand, units, surplus in zip(
        flows.demands, sold.tolist(), amounts[draft.surplus].tolist(), strict=True
    ):
        if units or surplus:
            decisions.sales[demand] = Sale(units, surplus)
    is_on = amounts > 0.5
    decisions.opened_sites = {
        n for n, on in zip(core.network.sites, is_on[draft.site_open], strict=True) if on
    }
    decisions.extended_resources = {
        r for r, on in zip(flows.resources, is_on[draft.extended], strict=True) if on
    }
    return decisions


def point_of(core: Core, decisions: Decisions) -> Floats:
    """A plan as far as the model has room for it, without what follows from the rest or its prices."""
    flows, segments, draft = core.flows, core.segments, core.draft
    chosen: list[Shipment | Output | None] = [
        *map(decisions.shipments.get, flows.lanes),
        *map(decisions.outputs.get, flows.processes),
    ]
    totals = np.zeros(flows.count)
    totals[: len(chosen)] = [choice.quantity if choice else 0.0 for choice in chosen]
    scales = [choice.scale if choice else None for choice in chosen] + [None] * len(flows.pools)
    pooled = np.flatnonzero((flows.pool != NONE) & (totals > 0))
    totals += sum_by(flows.pool[pooled], totals[pooled], flows.count)
    for lane in pooled:
        scales[flows.pool[lane]] = scales[lane]

    total = totals[segments.flow]
    places = zip(segments.flow.tolist(), segments.scale.tolist(), strict=True)
    is_other_scale = np.array([scales[flow] is not segments.scales[place] for flow, place in places], bool)
    distance = np.maximum(np.maximum(segments.least - total, total - segments.most), 0.0)
    used = best_of_each_flow(core, -(is_other_scale + distance / (distance + total + 1e-300)))
    used = used[total[used] > 0]

    point = np.zeros(core.width + 1)  # the extra place takes what is written to NONE
    point[used] = total[used]
    point[draft.in_scale[used]] = 1
    sites = core.network.sites
    is_open = [sites[d.site].status == "open" or d.site in decisions.opened_sites for d in flows.demands]
    sales = [decisions.sales.get(demand, Sale(0.0)) for demand in flows.demands]
    point[draft.sold] = [sale.sold for sale in sales]
    point[draft.shortage] = (draft.demand_quantity - point[draft.sold]) * is_open
    point[draft.surplus] = [sale.surplus for sale in sales]
    for flow in np.flatnonzero((draft.buyer_paid != NONE) & (totals > 0)).tolist():
        point[draft.buyer_paid[flow]] = (
            totals[flow] * decisions.shipments[flows.lanes[flow]].buyer_freight_share
        )
    pooled = used[segments.pool_segment[used] != NONE]
    point[draft.lump_share[pooled]] = total[pooled] / total[segments.pool_segment[pooled]]
    point[draft.site_open] = [name in decisions.opened_sites for name in core.network.sites]
    point[draft.extended] = [resource in decisions.extended_resources for resource in flows.resources]
    routes = draft.usages.routes
    point[draft.route_used] = sum_by(routes.limit, totals[routes.user], len(draft.route_used)) > 0
    point[draft.is_the_source] = point[draft.is_used_in_loop] = totals > 0
    return point[:-1] / core.column_unit


def best_of_each_flow(core: Core, scores: Floats) -> Ints:
    """The segment with the highest score of each flow that has any; the first among equals."""
    first = core.segments.first
    return np.lexsort((-scores, core.segments.flow))[first[:-1][np.diff(first) > 0]]


def _tidy(values: Floats) -> Floats:
    """Show 470 rather than 469.99999999998, without moving a figure by more than the solver's noise."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        digits = 8 - np.floor(np.log10(np.abs(values)))
        up, down = 10.0 ** np.maximum(digits, 0), 10.0 ** np.maximum(-digits, 0)
        rounded = np.round(values * up / down) / up * down
        return np.where(np.abs(rounded - values) <= 5e-11 * np.abs(values), rounded, values)
