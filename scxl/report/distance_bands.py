"""How far the goods come on the last lane to their markets, in round bands of distance."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate

from scxl.plan.ledger import Accounts

USUAL_BANDS, MOST_BANDS = 6, 8
BULK = 0.95  # of the demand, which sets the bands' width. A few far markets share the last

ByDistance = dict[float | None, float]  # None where a lane has no Distance


@dataclass(frozen=True, slots=True)
class Band:
    """More than `start` km, and up to `end`. The first holds 0 too."""

    start: float
    end: float
    quantity: float
    average: float | None


def sold_by_distance(accounts: Accounts) -> ByDistance:
    """A site's sales of an item are shared among the lanes that bring it, over the whole plan.

    What a market makes itself came by the lanes of its components. What came by no lane is at 0 km.
    """
    arrived: dict[tuple[str, str], ByDistance] = defaultdict(lambda: defaultdict(float))
    for lane, shipment in accounts.decisions.shipments.items():
        arrived[lane.destination, lane.item][lane.distance] += shipment.quantity
    sold: dict[tuple[str, str], float] = defaultdict(float)
    for market in accounts.network.demands.values():
        sold[market.site, market.item] += accounts.sold(market)
    supply = {key: defaultdict(float, arrived[key]) for key, quantity in sold.items() if quantity > 0}
    for process, output in accounts.decisions.outputs.items():
        if (process.site, process.item) in supply:
            parts: ByDistance = defaultdict(float)
            for component, per_unit in process.components.items():
                if lanes := arrived[process.site, component]:
                    _share_out(per_unit, lanes, parts)
            _share_out(output.quantity, parts, supply[process.site, process.item])
    result: ByDistance = defaultdict(float)
    for key, lanes in supply.items():
        _share_out(sold[key], lanes, result)
    return dict(result)


def _share_out(quantity: float, weights: ByDistance, into: ByDistance) -> None:
    total = sum(weights.values())
    for distance, weight in weights.items() if total else ():
        into[distance] += quantity * weight / total
    if not total:
        into[0.0] += quantity


def bands(quantities: Mapping[float, float]) -> list[Band]:
    """Of the quantities at each distance."""
    if not quantities:
        return []
    distances = sorted(quantities)
    running = list(accumulate(quantities[distance] for distance in distances))
    bulk = distances[bisect_left(running, BULK * running[-1])] or distances[-1] or 1.0
    width = _round_above(bulk / USUAL_BANDS)

    def number(distance: float) -> int:
        return max(math.ceil(round(distance / width, 9)), 1)

    needed = number(distances[-1])
    ends = [*range(1, min(needed, MOST_BANDS)), needed]
    totals, unit_km = [0.0] * len(ends), [0.0] * len(ends)
    for distance, quantity in quantities.items():
        index = min(number(distance), len(ends)) - 1
        totals[index] += quantity
        unit_km[index] += quantity * distance
    return [
        Band(round(n * width, 9), round(end * width, 9), total, km / total if total else None)
        for n, (end, total, km) in enumerate(zip(ends, totals, unit_km, strict=True))
    ]


def _round_above(number: float) -> float:
    """Such as 10, 20, 25, 50 or 100."""
    power = 10.0 ** math.floor(math.log10(number))
    return next(step * power for step in (1, 2, 2.5, 5, 10) if step * power >= number * (1 - 1e-9))
