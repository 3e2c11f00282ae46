"""Each flow cut into segments: one for each scale that it can reach."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from scxl.domain.network import PriceList
from scxl.graph.arrays import NONE, Floats, Ints, Mask, ints, spans
from scxl.graph.parts import FLOWS, Graph, Kind

# By tariff, quantities at which to cut a pool's scales further. Narrower segments tie each buyer's share
# of an incremental discount more closely to its share of the quantity.
PoolCuts = Mapping[int, Sequence[float]]
# A scale's place in its list, its least and most quantity, its least and most price, and its lump.
_Range = tuple[int, float, float, float, float, float]
_UNPRICED: _Range = (NONE, 0.0, np.inf, 0.0, 0.0, 0.0)


class Segments:
    """In the workbook's units, in order of activity and then of quantity."""

    def __init__(self, graph: Graph, ceilings: Floats, cuts: PoolCuts) -> None:
        self.graph, tariffs, flows = graph, graph.tariffs, graph.activities.of(*FLOWS)
        by_tariff = [_ranges(prices, cuts.get(number, ())) for number, prices in enumerate(tariffs.lists)]
        by_tariff.append([_UNPRICED])  # for the tariff NONE
        sizes = ints(map(len, by_tariff))
        stops = np.cumsum(sizes)
        entry, place = spans((stops - sizes)[tariffs.of[flows]], stops[tariffs.of[flows]])
        ranges, flow = np.array([own for ranges in by_tariff for own in ranges], float), flows[place]

        # A pooled lane has its pool's segments, but the pool alone must reach their quantities.
        decider = tariffs.counted_by[flow]
        reachable = (ceilings[flow] > 0) & (ranges[entry, 1] <= ceilings[decider] * (1 + 1e-12))
        flow, decider = flow[reachable], decider[reachable]
        # Under an incremental discount, `lump` is what the units of lower scales cost beyond this price.
        scale, least, most, self.min_price, self.max_price, self.lump = ranges[entry[reachable]].T
        self.count = len(flow)
        self.flow: Ints = flow
        self.scale: Ints = scale.astype(np.int64)
        self.first: Ints = np.searchsorted(flow, np.arange(len(graph.activities) + 1))
        self.is_pool: Mask = graph.activities.are(Kind.POOL)[flow]
        self.is_pooled: Mask = decider != flow
        self.pool_segment: Ints = np.where(
            self.is_pooled, self.first[decider] + np.arange(self.count) - self.first[flow], NONE
        )
        self.least: Floats = np.where(self.is_pooled, 0.0, least)
        # Whether `most` comes from the rest of the model rather than from the scale.
        self.is_capped: Mask = most > np.maximum(ceilings[flow], self.least) * 1.01
        self.most: Floats = np.maximum(np.minimum(most, ceilings[flow]), self.least)

    def of(self, flows: Ints) -> Ints:
        return spans(self.first[flows], self.first[flows + 1])[0]

    def best_of_each_flow(self, scores: Floats) -> Ints:
        """The segment with the highest score of each flow that has any; the first among equals."""
        return np.lexsort((-scores, self.flow))[self.first[:-1][np.diff(self.first) > 0]]

    def prices(self, segment: int) -> PriceList:
        return self.graph.tariffs.lists[self.graph.tariffs.of[self.flow[segment]]]

    def subject(self, segment: int) -> str:
        name = self.graph.activities.name(self.flow[segment])
        if self.scale[segment] == NONE or len(scales := self.prices(segment).scales) == 1:
            return name
        return f"{name}, scale {scales[self.scale[segment]].label}"


def _ranges(prices: PriceList, cuts: Sequence[float]) -> list[_Range]:
    ranges: list[_Range] = []
    lump, price_below = 0.0, prices.scales[0].min_price
    for place, scale in enumerate(prices.scales):
        if prices.incremental:
            lump += (price_below - scale.min_price) * scale.min_quantity
            price_below = scale.min_price
        inner = sorted(cut for cut in cuts if lump and scale.min_quantity < cut < scale.max_quantity)
        ends = pairwise([scale.min_quantity, *inner, scale.max_quantity])
        ranges += [(place, least, most, scale.min_price, scale.max_price, lump) for least, most in ends]
    return ranges
