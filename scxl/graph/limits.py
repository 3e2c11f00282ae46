"""One function for each family of limits.

This is a limit's only description. Its rows in the model, the ceilings that it implies, its marginal profit
and its part in an explanation all follow from it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from scxl.domain.schema import NO_LIMIT, field_name
from scxl.domain.wording import lane_name, market_name, resource_name, route_name
from scxl.graph.activities import Expansion
from scxl.graph.arrays import NONE, Floats, Ints, floats
from scxl.graph.parts import Limits, Role, Terms, Undo


@dataclass(frozen=True)
class Sums:
    """For each record, a sum of terms that its cells can limit while its gate is on."""

    name: str
    records: Sequence[Any]
    subject: Callable[[Any], str]
    terms: Terms
    gates: Ints | None = None

    def at_most(self, column: str, role: Role = Role.RESTRICTION, **more: Any) -> Limits:
        values = np.minimum(self._cells(column), NO_LIMIT if role is Role.MARKET else np.inf)
        return self.limited("<=", values, role, column, **more)

    def at_least(self, column: str, role: Role = Role.OBLIGATION, **more: Any) -> Limits:
        return self.limited(">=", self._cells(column), role, column, **more)

    def limited(
        self, sense: Literal["<=", ">=", "=="], values: Floats, role: Role, column: str = "", **more: Any
    ) -> Limits:
        name = f"{self.name} {column}".strip().lower()
        gates = np.full(len(self.records), NONE) if self.gates is None else self.gates
        return Limits(
            name, role, column, self.records, self.subject, self.terms, sense, values, gates, **more
        )

    def _cells(self, column: str) -> Floats:
        field = field_name(column)
        return floats(getattr(record, field) for record in self.records)


def _each(activities: Ints, weights: Floats | float = 1.0) -> Terms:
    """One term for each record."""
    return Terms.of(np.arange(len(activities)), activities, weights)


def demand(made: Expansion) -> Iterator[Limits]:
    is_open = made.open[made.market]
    sold = Sums("demand", made.demands, market_name, _each(made.sell), is_open)
    yield sold.at_most("Quantity", Role.MARKET, remainders=made.shortage)
    yield sold.at_least("Minimum", follows=lambda x: "Quantity" if x.minimum_follows_quantity else None)
    yield Sums("demand", made.demands, market_name, _each(made.surplus), is_open).at_most(
        "Max surplus", Role.MARKET, follows=lambda x: "Quantity" if x.max_surplus_follows_quantity else None
    )


def production_capacity(made: Expansion) -> Iterator[Limits]:
    rows = made.network.production_capacities
    terms = Terms.listed(
        (n, make, x.usage) for n, x in enumerate(rows) for make in made.making[x.site, x.item]
    )
    used = Sums("production", rows, lambda x: f"making {x.item} at {x.site}", terms, made.open_at(rows))
    yield used.at_most("Capacity")


def site_capacity(made: Expansion) -> Iterator[Limits]:
    rows, items = made.network.site_capacities, made.network.items
    sinks: dict[str, list[tuple[int, Any]]] = defaultdict(list)
    for market, sell, surplus in zip(made.demands, made.sell.tolist(), made.surplus.tolist(), strict=True):
        sinks[market.site] += [(sell, market), (surplus, market)]
    terms = Terms.listed(
        (number, activity, items[record.item].volume)
        for number, x in enumerate(rows)
        for activity, record in made.leaving[x.site] + sinks[x.site]
        if made.in_family(record.item, x.family)
    )
    yield Sums(
        "site", rows, lambda x: f"{x.family} at {x.site}" if x.family else x.site, terms, made.open_at(rows)
    ).at_most("Capacity")


def transport_capacity(made: Expansion) -> Iterator[Limits]:
    routes = made.network.routes
    load = Sums("transport", routes, lambda x: f"the route {route_name(x)}", made.loads, made.use_route)
    yield load.at_most("Capacity")
    yield load.at_least("Min load", Role.RESTRICTION)


def agreements(made: Expansion) -> Iterator[Limits]:
    rows = made.network.agreements
    terms = Terms.listed(
        (n, carry, 1) for n, x in enumerate(rows) for carry, _ in made.leaving[x.site, x.item]
    )
    shipped = Sums("agreement", rows, lambda x: f"{x.item} from {x.site}", terms, made.open_at(rows))
    yield shipped.at_most("Max supply")
    yield shipped.at_least("Min supply")


def resources(made: Expansion) -> Iterator[Limits]:
    rows = made.network.resources
    make = dict(zip(made.processes, made.make.tolist(), strict=True))
    terms = []
    for number, (resource, extra) in enumerate(zip(rows, made.buy_extra.tolist(), strict=True)):
        terms += [(number, make[process], usage) for process, usage in resource.per_unit_made.items()]
        for item, usage in resource.per_unit_shipped.items():
            terms += [(number, carry, usage) for carry, _ in made.leaving[resource.site, item]]
        terms.append((number, extra, -resource.extra_capacity))
    is_open = made.open_at(rows)
    yield Sums("resource", rows, resource_name, Terms.listed(terms), is_open).at_most("Capacity")
    once = np.where((made.buy_extra != NONE) & (is_open != NONE), 1.0, np.inf)
    yield Sums("extra only if open", rows, resource_name, _each(made.buy_extra), is_open).limited(
        "<=", once, Role.DEFINITION
    )


def closed_sites(made: Expansion) -> Iterator[Limits]:
    closed = [site for site in made.sites if site.status == "closed"]
    is_open = Sums("site", closed, lambda site: site.name, _each(made.open[made.sites_of(closed, "name")]))
    yield is_open.limited(
        "==", np.zeros(len(closed)), Role.CHOICE, "Status", undo=Undo("open", 1.0, "{} is closed")
    )


def single_source(made: Expansion) -> Iterator[Limits]:
    most = floats(1.0 if demand.single_source else np.inf for demand in made.demands)
    sources = Sums("demand", made.demands, market_name, Terms.of(made.served, made.source))
    yield sources.limited(
        "<=", most, Role.CHOICE, "Single source", undo=Undo("no", np.inf, "the Single source for {}")
    )


def freight_split(made: Expansion) -> Iterator[Limits]:
    """The buyer pays the freight of no more units than the lane carries."""
    split = np.flatnonzero(made.buyer_freight != NONE)
    terms = Terms.joined([_each(made.buyer_freight[split]), _each(made.carry[split], -1.0)])
    excess = Sums("freight split", [made.lanes[lane] for lane in split], lane_name, terms)
    yield excess.limited("<=", np.zeros(len(split)), Role.DEFINITION)


LIMITS = (
    demand,
    production_capacity,
    site_capacity,
    transport_capacity,
    agreements,
    resources,
    closed_sites,
    single_source,
    freight_split,
)
