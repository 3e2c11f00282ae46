"""Each flow cut into segments: one for each scale that it can reach."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from scxl.model.flows import Flows, floats, ints
from scxl.model.program import NONE, Floats, Ints, Mask, spans
from scxl.network import PriceList, Scale

# Quantities at which to cut a pool's scales further. Narrower segments tie each buyer's share of an
# incremental discount more closely to its share of the quantity.
PoolCuts = Mapping[PriceList, Sequence[float]]


class Segments:
    """In the workbook's units, in order of flow and then of quantity."""

    def __init__(self, flows: Flows, ceilings: Floats, cuts: PoolCuts) -> None:
        ranges: list[tuple[Scale | None, float, float, float]] = [(None, 0.0, np.inf, 0.0)]
        place: dict[PriceList | None, tuple[int, int]] = {None: (0, 1)}
        for prices in flows.price_lists:
            if prices is not None and prices not in place:
                own = _ranges(prices, cuts.get(prices, ()))
                place[prices] = len(ranges), len(ranges) + len(own)
                ranges += own
        entry, flow = spans(*(ints(place[prices][end] for prices in flows.price_lists) for end in (0, 1)))
        least, most, lump = np.array([row[1:] for row in ranges], float)[entry].T

        # A pooled lane has its pool's segments, but the pool alone must reach their quantities.
        decider = np.where(flows.pool == NONE, np.arange(flows.count), flows.pool)[flow]
        reachable = (ceilings[flow] > 0) & (least <= ceilings[decider] * (1 + 1e-12))
        entry, flow, decider = entry[reachable], flow[reachable], decider[reachable]
        least, most = least[reachable], most[reachable]
        self.count = len(flow)
        self.flow: Ints = flow
        self.first: Ints = np.searchsorted(flow, np.arange(flows.count + 1))
        self.pool_segment: Ints = np.where(
            decider == flow, NONE, self.first[decider] + np.arange(self.count) - self.first[flow]
        )
        self.least: Floats = np.where(decider == flow, least, 0.0)
        # Whether `most` comes from the rest of the model rather than from the scale.
        self.is_capped: Mask = most > np.maximum(ceilings[flow], self.least) * 1.01
        self.most: Floats = np.maximum(np.minimum(most, ceilings[flow]), self.least)

        self.scales = [scale for scale, *_ in ranges]
        self.scale: Ints = entry  # a place in `scales`
        self.min_price = floats(scale.min_price if scale else 0.0 for scale in self.scales)[entry]
        self.max_price = floats(scale.max_price if scale else 0.0 for scale in self.scales)[entry]
        # Under an incremental discount: what the units of lower scales cost beyond this scale's price.
        self.lump: Floats = lump[reachable]

    def of(self, flows: Ints) -> tuple[Ints, Ints]:
        """The segments of these flows, and for each the place of its flow among them."""
        return spans(self.first[flows], self.first[flows + 1])


def _ranges(prices: PriceList, cuts: Sequence[float]) -> list[tuple[Scale | None, float, float, float]]:
    ranges: list[tuple[Scale | None, float, float, float]] = []
    lump, price_below = 0.0, prices.scales[0].min_price
    for scale in prices.scales:
        if prices.incremental:
            lump += (price_below - scale.min_price) * scale.min_quantity
            price_below = scale.min_price
        inner = sorted(cut for cut in cuts if lump and scale.min_quantity < cut < scale.max_quantity)
        ends = [scale.min_quantity, *inner, scale.max_quantity]
        ranges += [(scale, least, most, lump) for least, most in pairwise(ends)]
    return ranges
