"""One function for each family of limits.

This is a limit's only description. Its rows in the model, the ceilings that it implies, its marginal profit
and its part in an explanation all follow from it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from scxl.domain.sheet_types import NO_LIMIT, field_name
from scxl.domain.wording import lane_name, market_name, process_name, resource_name, route_name
from scxl.graph.activities import Expansion, figures
from scxl.graph.arrays import NONE, Floats, Ints, floats, ints
from scxl.graph.parts import Limits, Role, Terms, Undo
from scxl.graph.planners_limits import planners_limits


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

    def defined(
        self, sense: Literal["<=", "=="], activities: Ints, values: Floats | float = 0.0, column: str = ""
    ) -> Limits:
        """Says what these activities are, for the records that have one."""
        return self.limited(sense, np.where(activities == NONE, np.inf, values), Role.DEFINITION, column)

    def limited(
        self, sense: Literal["<=", ">=", "=="], values: Floats, role: Role, column: str = "", **more: Any
    ) -> Limits:
        name = f"{self.name} {column}".strip().lower()
        gates = np.full(len(self.records), NONE) if self.gates is None else self.gates
        return Limits(
            name, role, column, self.records, self.subject, self.terms, sense, values, gates, **more
        )

    def _cells(self, column: str) -> Floats:
        return figures(self.records, field_name(column))


def _each(activities: Ints, weights: Floats | float = 1.0) -> Terms:
    """One term for each record."""
    return Terms.of(np.arange(len(activities)), activities, weights)


def _less(terms: Terms, *others: tuple[Ints, Floats | float]) -> Terms:
    """For each record, its terms less so much of each of its other activities."""
    return Terms.joined([terms, *(_each(activities, -weights) for activities, weights in others)])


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
        (n, make, x.usage) for n, x in enumerate(rows) for make in made.making[x.site, x.item, x.period]
    )
    used = Sums("production", rows, lambda x: f"making {x.item} at {x.site}", terms, made.open_at(rows))
    yield used.at_most("Capacity")


def site_capacity(made: Expansion) -> Iterator[Limits]:
    rows, items = made.network.site_capacities, made.network.items
    sinks: dict[Any, list[tuple[int, Any]]] = defaultdict(list)
    held: dict[Any, list[tuple[int, Any]]] = defaultdict(list)
    for market, sold, surplus in zip(made.demands, made.deliver.tolist(), made.surplus.tolist(), strict=True):
        sinks[market.site, market.period] += [(sold, market), (surplus, market)]
    for kept, hold in zip(made.stocks, made.hold.tolist(), strict=True):
        held[kept.site, kept.period].append((hold, kept))

    def volume(*counted: dict[Any, list[tuple[int, Any]]]) -> Sums:
        terms = Terms.listed(
            (number, activity, items[record.item].volume)
            for number, x in enumerate(rows)
            for by_site in counted
            for activity, record in by_site[x.site, x.period]
            if made.in_family(record.item, x.family)
        )
        return Sums(
            "site",
            rows,
            lambda x: f"{x.family} at {x.site}" if x.family else x.site,
            terms,
            made.open_at(rows),
        )

    yield volume(made.leaving, sinks).at_most("Capacity")
    yield volume(held).at_most("Max storage")


def transport_capacity(made: Expansion) -> Iterator[Limits]:
    routes = made.network.routes
    load = Sums("transport", routes, lambda x: f"the route {route_name(x)}", made.loads, made.use_route)
    yield load.at_most("Capacity")
    yield load.at_least("Min load", Role.RESTRICTION)
    beyond = _less(made.loads, (made.trucks, figures(routes, "truck_size")))
    yield Sums("trucks hold the load", routes, route_name, beyond).defined("<=", made.trucks)
    if made.may_waste:
        empty = Sums("one spare truck", routes, route_name, beyond.negated())
        yield empty.defined("<=", made.trucks, figures(routes, "truck_size"))


def agreements(made: Expansion) -> Iterator[Limits]:
    rows = made.network.agreements
    terms = Terms.listed(
        (n, carry, 1) for n, x in enumerate(rows) for carry, _ in made.leaving[x.site, x.item, x.period]
    )
    shipped = Sums("agreement", rows, lambda x: f"{x.item} from {x.site}", terms, made.open_at(rows))
    yield shipped.at_most("Max supply")
    yield shipped.at_least("Min supply")


def resources(made: Expansion) -> Iterator[Limits]:
    rows = made.network.resources
    make, set_up = (dict(zip(made.processes, x.tolist(), strict=True)) for x in (made.make, made.set_up))
    terms = []
    for number, resource in enumerate(rows):
        terms += [(number, make[process], usage) for process, usage in resource.per_unit_made.items()]
        terms += [(number, set_up[process], usage) for process, usage in resource.per_setup.items()]
        for item, usage in resource.per_unit_shipped.items():
            terms += [
                (number, carry, usage) for carry, _ in made.leaving[resource.site, item, resource.period]
            ]
    used = _less(Terms.listed(terms), (made.buy_extra, figures(rows, "extra_capacity")), (made.overtime, 1.0))
    is_open = made.open_at(rows)
    per = np.where(made.crew == NONE, is_open, made.crew)
    yield Sums("resource", rows, resource_name, used, per).at_most("Capacity")
    yield Sums("resource", rows, resource_name, _each(made.overtime), per).at_most("Max overtime")
    extra = Sums("extra only if open", rows, resource_name, _each(made.buy_extra), is_open)
    yield extra.defined("<=", np.minimum(made.buy_extra, is_open), 1.0)
    if made.may_waste:
        unworked = _less(Terms.listed(terms), (made.overtime, 1.0)).negated()
        yield Sums("overtime is worked", rows, resource_name, unworked).defined("<=", made.overtime)
        is_open = made.open[made.maker]
        set_up_at = Sums("setup only if open", made.processes, process_name, _each(made.set_up), is_open)
        yield set_up_at.defined("<=", np.minimum(made.set_up, is_open), 1.0)


def crews(made: Expansion) -> Iterator[Limits]:
    rows = made.network.resources
    yield Sums("resource", rows, resource_name, _each(made.crew)).at_most("Max crew")
    before = _before(((x.site, x.name) for x in rows), made.crew)
    change = _less(_each(made.crew), (before, 1.0), (made.hire, 1.0), (made.release, -1.0))
    at_start = figures(rows, "crew") * (before == NONE)
    yield Sums("crew changes", rows, resource_name, change).defined("==", made.crew, at_start)
    if made.may_waste:
        strangers = _less(_each(made.release), (before, 1.0))
        yield Sums("only members leave", rows, resource_name, strangers).defined("<=", made.crew, at_start)


def _before(keys: Iterable[Hashable], activities: Ints) -> Ints:
    """For each record, the activity of the last one with the same key."""
    last: dict[Hashable, int] = {}
    earlier = []
    for key, activity in zip(keys, activities.tolist(), strict=True):
        earlier.append(last.get(key, NONE))
        last[key] = activity
    return ints(earlier)


def sites(made: Expansion) -> Iterator[Limits]:
    closed = [site for site in made.sites if site.status == "closed"]
    is_open = Sums("site", closed, lambda site: site.name, _each(made.open[made.sites_of(closed, "name"), 0]))
    yield is_open.limited(
        "==", np.zeros(len(closed)), Role.CHOICE, "Status", undo=Undo("open", 1.0, "{} is closed")
    )
    before = _before((stint.name for stint in made.stints), made.is_open)
    change = _less(_each(made.is_open), (before, 1.0), (made.opening, 1.0), (made.closing, -1.0))
    at_start = floats(stint.site.open_at_start for stint in made.stints) * (before == NONE)
    changes = Sums("site changes", made.stints, lambda x: x.name, change)
    yield changes.defined("==", made.opening, at_start)
    if made.may_waste:
        ends_open = _less(_each(made.opening), (made.is_open, 1.0))
        yield replace(changes, name="opens to be open", terms=ends_open).defined("<=", made.opening)
        was_closed = _less(_each(made.opening), (before, -1.0))
        yield replace(changes, name="opens if closed", terms=was_closed).defined(
            "<=", made.opening, 1 - at_start
        )


def stock(made: Expansion) -> Iterator[Limits]:
    stocks, is_open = made.stocks, made.open[made.holder]

    def amount(activities: Ints) -> Sums:
        return Sums("stock", stocks, market_name, _each(activities), is_open)

    for column, given in (("Opening stock", made.start_with), ("Due in", made.receive)):
        values = np.where(given == NONE, np.inf, figures(stocks, field_name(column)))
        yield amount(given).limited("==", values, Role.OBLIGATION, column, unmet="{} has no use or room for")
    closing = amount(made.hold)
    yield closing.at_least("Min stock", unmet="The stock of {} falls short by")
    yield closing.at_most("Max stock")
    end_room = figures(stocks, "end_room")
    room = np.where(np.isinf(end_room), np.inf, np.minimum(end_room, NO_LIMIT))
    yield replace(closing, name="end").limited("<=", room, Role.MARKET, "Max stock")
    valued = replace(amount(made.value), name="valued")
    yield valued.defined("==", made.value, figures(stocks, "min_stock"), "Min stock")


def whole_quantities(made: Expansion) -> Iterator[Limits]:
    odd = _less(_each(made.make), (made.batches, figures(made.processes, "batch_size")))
    yield Sums("whole batches", made.processes, process_name, odd).defined("==", made.batches)
    lanes = np.flatnonzero(made.multiples != NONE)
    records = [made.lanes[lane] for lane in lanes]
    odd = _less(_each(made.carry[lanes]), (made.multiples[lanes], figures(records, "order_multiple")))
    yield Sums("whole multiples", records, lane_name, odd).defined("==", lanes)


def single_source(made: Expansion) -> Iterator[Limits]:
    most = floats(1.0 if demand.single_source else np.inf for demand in made.demands)
    sources = Sums("demand", made.demands, market_name, Terms.of(made.served, made.own_source))
    yield sources.limited(
        "<=", most, Role.CHOICE, "Single source", undo=Undo("no", np.inf, "the Single source for {}")
    )


def freight_split(made: Expansion) -> Iterator[Limits]:
    """The buyer pays the freight of no more units than the lane carries."""
    split = np.flatnonzero(made.buyer_freight != NONE)
    terms = _less(_each(made.buyer_freight[split]), (made.carry[split], 1.0))
    yield Sums("freight split", [made.lanes[lane] for lane in split], lane_name, terms).defined("<=", split)


LIMITS = (
    demand,
    production_capacity,
    site_capacity,
    transport_capacity,
    agreements,
    resources,
    sites,
    single_source,
    freight_split,
    crews,
    stock,
    whole_quantities,
    planners_limits,
)
