"""The rules for scales and transfer prices."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from operator import itemgetter

from scxl.domain.decisions import Decisions
from scxl.domain.network import Lane, Network, PriceList, Scale
from scxl.domain.problems import Problem, error
from scxl.domain.wording import by_mode, contrast, during, lane_name, process_name, span_of, tariff_name
from scxl.plan.readings import Reading, in_currency, outside
from scxl.plan.tolerance import exceeds
from scxl.plan.volumes import Tally, Volumes, tally_of


def outside_band(price: float, scale: Scale) -> bool:
    if scale.min_price <= price <= scale.max_price:
        return False
    return exceeds(price, scale.max_price) or exceeds(scale.min_price, price)


def holds(scale: Scale, quantity: float) -> bool:
    if scale.min_quantity <= quantity <= scale.max_quantity:
        return True
    return not exceeds(scale.min_quantity, quantity) and not exceeds(quantity, scale.max_quantity)


def scales(network: Network, decisions: Decisions, volumes: Volumes) -> Iterator[Problem]:
    chosen: dict[Tally, Scale | None] = {}
    mixed: set[Tally] = set()
    for lane, shipment in decisions.shipments.items():
        prices, scale = lane.prices, shipment.scale
        if prices is None or (
            scale is prices.scales[0] and not scale.min_quantity and scale.max_quantity == math.inf
        ):
            continue
        tally = tally_of(lane, prices)
        if tally not in chosen:
            chosen[tally], quantity = scale, volumes.tallies[tally]
            if scale is None or scale not in prices.scales or not holds(scale, quantity):
                subject = f"The {'total' if prices.pooled else 'quantity'} of {_counted(lane, prices)}"
                yield _off_scale(subject, quantity, scale, prices)
        elif scale is not chosen[tally] and tally not in mixed:
            mixed.add(tally)
            column, goods = ("Basis", "Total purchases") if prices.pooled else ("Scale", "Shipments")
            message = f"{goods} of {_counted(lane, prices)} are priced on two scales."
            yield error(prices.scales[0].row.cell(column), message)
    for process, output in decisions.outputs.items():
        if output.scale not in process.costs.scales or not holds(output.scale, output.quantity):
            subject = f"The output of {process_name(process)}{during(process.period)}"
            yield _off_scale(subject, output.quantity, output.scale, process.costs)


def _counted(lane: Lane, prices: PriceList) -> str:
    buyer = "" if prices.pooled else f" to {lane.destination}"
    return f"{lane.item} from {lane.origin}{buyer}{during(span_of(prices))}"


def _off_scale(subject: str, quantity: float, scale: Scale | None, prices: PriceList) -> Problem:
    if scale is None or scale not in prices.scales:
        return error(prices.scales[0].row.cell("Scale"), f"{subject} is on none of its own scales.")
    if quantity < scale.min_quantity:
        column, limit = "Min quantity", scale.min_quantity
    else:
        column, limit = "Max quantity", scale.max_quantity
    return outside(scale.row.cell(column), f"{subject} is", quantity, f"scale's {column}", limit)


def _band(
    network: Network, band: PriceList, scale: Scale, lowest: float, highest: float, name: str, subject: str
) -> Iterator[Reading]:
    rate = network.rate(band.currency, band.period.tax_year)
    ends = ("Min price", scale.min_price, lowest), ("Max price", scale.max_price, highest)
    for column, limit, price in ends:
        figures, words = (limit / rate, price / rate), (name and f"{column} {name}", subject, column)
        yield Reading("price", scale.row, column, band.period, *figures, *words, 0.0, "year", band.currency)


def price_bands(network: Network, decisions: Decisions, volumes: Volumes) -> Iterator[Reading]:
    """Each band in use, against all its prices. A violation names the lane: see `transfer_prices`."""
    charged: dict[tuple[PriceList, Scale], list[float]] = defaultdict(list)
    for lane, shipment in decisions.shipments.items():
        if lane.prices and lane.prices.kind == "transfer" and shipment.scale:
            charged[lane.prices, shipment.scale].append(shipment.transfer_price or 0.0)
    for (band, scale), prices in charged.items():
        name = f"of {tariff_name(band)}" + (f", scale {scale.label}" if len(band.scales) > 1 else "")
        yield from _band(network, band, scale, min(prices), max(prices), name, "")


def transfer_prices(network: Network, decisions: Decisions, volumes: Volumes) -> Iterator[Problem | Reading]:
    uniform = network.price_policy == "uniform"
    charged: dict[tuple[PriceList, Scale | str], list[tuple[float, Lane, Scale]]] = defaultdict(list)
    for lane, shipment in decisions.shipments.items():
        band, price, scale = lane.prices, shipment.transfer_price, shipment.scale
        if band is None or band.kind != "transfer" or scale is None:
            continue
        if price is None or not math.isfinite(price):
            message = f"{lane_name(lane)} has no transfer price{during(lane.period)}."
            yield error(scale.row.cell("Min price"), message)
            continue
        charged[band, scale if uniform else lane.destination].append((price, lane, scale))
        if outside_band(price, scale):
            subject = f"The transfer price of {lane_name(lane)}{during(lane.period)} is"
            yield from _band(network, band, scale, price, price, "", subject)
    for (band, _), prices in charged.items():
        if len(prices) == 1:
            continue
        lowest, cheap, scale = min(prices, key=itemgetter(0))
        highest, dear, _ = max(prices, key=itemgetter(0))
        if exceeds(highest, lowest):
            rate = network.rate(band.currency, band.period.tax_year)
            low, high = (in_currency(each, band.currency) for each in contrast(lowest / rate, highest / rate))
            if cheap.destination != dear.destination:
                rule = "The price policy is uniform"
            else:
                rule = "A transfer price is set once for all modes and the whole tax year"
            yield error(
                scale.row.cell("Min price"),
                f"{rule}, but {cheap.origin} charges {_charge(cheap, low)} and {_charge(dear, high)} "
                f"for {cheap.item} on scale {scale.label}.",
            )


def _charge(lane: Lane, price: str) -> str:
    return f"{lane.destination} {price}{by_mode(lane.mode)}{during(lane.period)}"
