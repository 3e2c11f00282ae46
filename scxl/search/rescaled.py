"""A copy of a network with other scales."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cache

from scxl.network import Network, PriceList, Scale


def with_scales(network: Network, scales_for: Callable[[PriceList], list[Scale]]) -> Network:
    """Every discount becomes all-units."""

    @cache
    def swap(prices: PriceList) -> PriceList:
        return replace(prices, scales=tuple(scales_for(prices)), incremental=False)

    processes = {process: replace(process, costs=swap(process.costs)) for process in network.processes}
    return replace(
        network,
        lanes=[replace(lane, prices=swap(lane.prices)) if lane.prices else lane for lane in network.lanes],
        processes=list(processes.values()),
        resources=[
            replace(
                resource, per_unit_made={processes[p]: usage for p, usage in resource.per_unit_made.items()}
            )
            for resource in network.resources
        ],
    )
