"""What the flows of today's plan leave open at each site, and how large its quantities can be."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from graphlib import TopologicalSorter

from scxl.domain.calendar import Period
from scxl.domain.network import (
    Agreement,
    Demand,
    Network,
    Process,
    ProductionCapacity,
    Resource,
    Site,
    SiteCapacity,
    Stock,
)
from scxl.plan.volumes import Volumes

NO_REAL_LIMIT, FAR_BEYOND_RECEIPTS = 99_999_999, 1e4


@dataclass(slots=True)
class SiteChoices:
    """A site's records, in order of period."""

    site: Site
    undecided: list[Period] = field(default_factory=list)  # no flow tells whether it is open in these
    processes: list[Process] = field(default_factory=list)
    stocks: list[Stock] = field(default_factory=list)
    markets: list[Demand] = field(default_factory=list)
    lines: list[ProductionCapacity] = field(default_factory=list)
    capacities: list[SiteCapacity] = field(default_factory=list)
    resources: list[Resource] = field(default_factory=list)
    agreements: list[Agreement] = field(default_factory=list)
    # By item, over all periods.
    received: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    shipped: dict[str, float] = field(default_factory=lambda: defaultdict(float))

    @property
    def leaves_a_choice(self) -> bool:
        may_wait = any(market.late_cost is not None for market in self.markets)
        can_stretch = any(map(stretches, self.resources))
        return bool(self.processes or self.stocks or self.undecided or may_wait or can_stretch)

    @property
    def output_follows_flows(self) -> bool:
        recipes = Counter(process.place for process in self.processes)
        return not self.stocks and not self.markets and max(recipes.values(), default=1) == 1


def stretches(resource: Resource) -> bool:
    """Whether there are other ways to more of it than the extra capacity."""
    return resource.crew is not None or resource.max_overtime > 0


def sites_with_choices(network: Network, volumes: Volumes) -> list[SiteChoices]:
    """`volumes` are those of the flows alone, with the sites open that they use."""
    sites = {name: SiteChoices(site) for name, site in network.sites.items()}
    carries = network.calendar.has_periods
    for kind, records in (
        ("processes", network.processes),
        ("stocks", [stock for stock in network.stocks.values() if carries or stock.end_room]),
        ("markets", network.demands.values()),
        ("lines", network.production_capacities),
        ("capacities", network.site_capacities),
        ("resources", network.resources),
        ("agreements", network.agreements),
    ):
        for record in records:
            getattr(sites[record.site], kind).append(record)
    for (name, item, _), quantity in volumes.received.items():
        sites[name].received[item] += quantity
    for (name, item, _), quantity in volumes.shipped.items():
        sites[name].shipped[item] += quantity
    for name, own in sites.items():
        unused = [period for period in network.calendar.periods if (name, period) not in volumes.open_sites]
        if own.site.status == "closed":
            # It breaks a rule by shipping, but what it ships is not free.
            own.stocks, own.resources = [], [each for each in own.resources if each.crew is None]
            if not own.shipped:
                own.processes, own.markets = [], []
        elif carries or own.stocks or own.site.open_at_start:
            own.undecided = unused
        elif unused:
            own.processes, own.markets = [], []
    return [own for own in sites.values() if own.leaves_a_choice]


def largest_needs(own: SiteChoices, largest_receipt: float) -> dict[str, float]:
    """For each item with a choice, the most that shipments, sales, recipes and stock could take in all."""
    items = [process.item for process in own.processes] + [stock.item for stock in own.stocks]
    items += [market.item for market in own.markets if own.undecided or market.late_cost is not None]
    used_by: dict[str, dict[str, float]] = {item: {} for item in items}
    for process in own.processes:
        for component, per_unit in process.components.items():
            uses = used_by.setdefault(component, {})
            uses[process.item] = max(uses.get(process.item, 0.0), per_unit)
    order = list(TopologicalSorter(used_by).static_order())
    wanted = _room_in_stock(own, order[::-1])
    for market in own.markets:
        # Sizes are shares of these needs, so a market with no real limit must not set them.
        room = market.quantity + market.max_surplus
        wanted[market.item] += (
            room if room < NO_REAL_LIMIT else min(room, FAR_BEYOND_RECEIPTS * largest_receipt)
        )
    needs: dict[str, float] = {}
    for item in order:
        used = sum(needs[product] * per_unit for product, per_unit in used_by[item].items())
        needs[item] = own.shipped[item] + wanted[item] + used
    return {item: need for item, need in needs.items() if need}


def _room_in_stock(own: SiteChoices, components_first: list[str]) -> dict[str, float]:
    """The most that is worth holding for no use: what came, a minimum, and what making can leave over."""
    stocks: dict[str, list[Stock]] = defaultdict(list)
    for stock in own.stocks:
        stocks[stock.item].append(stock)
    processes: dict[str, list[Process]] = defaultdict(list)
    for process in own.processes if stocks else ():
        processes[process.item].append(process)
    room: dict[str, float] = defaultdict(float)
    spare: dict[str, float] = {}
    for item in components_first:
        came = own.received[item] + sum(stock.opening_stock + stock.due_in for stock in stocks[item])
        odd_lots = sum(each.batch_size + each.costs.scales[-1].min_quantity for each in processes[item])
        uses = (
            spare[part] / per_unit for each in processes[item] for part, per_unit in each.components.items()
        )
        left_over = odd_lots + max(uses, default=0.0)
        spare[item] = came + left_over
        if stocks[item]:
            last = stocks[item][-1]
            least = max(stock.min_stock for stock in stocks[item])
            room[item] = came + least + min(left_over, last.max_stock, last.end_room)
    return room
