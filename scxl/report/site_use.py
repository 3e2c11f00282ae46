"""How much passes through each of the group's sites, and what share of its capacity that is."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from scxl.domain.calendar import Period
from scxl.domain.sheet_types import NO_LIMIT
from scxl.plan.ledger import Accounts


class SiteUse:
    def __init__(self, accounts: Accounts) -> None:
        network, volumes = accounts.network, accounts.volumes
        self._open = volumes.open_sites
        self._throughput: dict[tuple[str, Period], float] = defaultdict(float)
        for leaving in (volumes.shipped, volumes.sold_or_surplus):
            for (site, item, period), quantity in leaving.items():
                self._throughput[site, period] += quantity * network.items[item].volume
        # What is used and what there is, by what it is a capacity for: None for the whole site.
        self._loads: dict[tuple[str, Period], dict[object, tuple[float, float]]] = defaultdict(dict)
        for limit in network.site_capacities:
            if limit.capacity < NO_LIMIT:
                used = volumes.throughput.get(limit, 0.0)
                self._loads[limit.site, limit.period][limit.family] = used, limit.capacity
        for line in network.production_capacities:
            if line.capacity < NO_LIMIT:
                used = line.usage * volumes.made.get((line.site, line.item, line.period), 0.0)
                self._loads[line.site, line.period]["making", line.item] = used, line.capacity

    def throughput(self, site: str, periods: Iterable[Period]) -> float:
        """The volume shipped, sold or left as surplus, as Site capacity counts it."""
        return sum(self._throughput.get((site, period), 0.0) for period in periods)

    def share_used(self, site: str, periods: Iterable[Period]) -> float | None:
        """While it is open. Of its capacity for all items, or else of the fullest for a family or an item."""
        totals: dict[object, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for period in periods:
            for key, (used, capacity) in self._loads.get((site, period), {}).items():
                if (site, period) in self._open:
                    totals[key][0] += used
                    totals[key][1] += capacity
        shares = {key: used / capacity for key, (used, capacity) in totals.items() if capacity}
        return shares.get(None, max(shares.values(), default=None))
