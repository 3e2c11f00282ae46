"""Figures that dwarf the rest, such as 999,999,999 for "unlimited", and graphs without them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scxl.domain.network import PriceList, Scale
from scxl.graph.arrays import NONE, Floats, Ints, Mask, floats, look_up, sum_by, where
from scxl.graph.ceilings import lean_ceilings, recipes, room, roomy_ceilings
from scxl.graph.parts import FLOWS, MARKETS, PACKS, SINKS, WHOLE, Graph, Kind, Limits, Role, Terms

QUANTITY_GAP = 100  # times all the smaller quantities of the item together
TRACE = 1e-7
MOST_PERIODS_FORGIVEN = 20
MONEY_GAP = 10_000  # times the next smaller amount
# For an item with no other quantity to go by.
PLAINLY_HUGE, PLAINLY_ORDINARY = 99_999_999, 1000.0


def forced(graph: Graph) -> Floats:
    """By item: if there is any plan, there is one in which no sink takes more than this.

    Goods that nobody must take can be left unmade until some flow on their way sits on a minimum. Unless
    the graph `can_shrink`, this is only likely.
    """
    item, count = graph.activities.item, graph.item_count
    floors = look_up(floats(x.scales[-1].min_quantity for x in graph.tariffs.lists), graph.tariffs.of, 0.0)
    totals = sum_by(item[floors > 0], floors[floors > 0], count)
    packing = graph.packing
    is_pack = graph.activities.are(*PACKS)[packing.owner]
    totals += sum_by(item[packing.activity[is_pack]], 1 / packing.weight[is_pack], count)
    obliged, amounts = _obliged(graph)
    totals += sum_by(item[obliged], amounts, count)
    for component, uses in reversed(recipes(graph).items()):
        for product, quantity in dict(sorted(uses, reverse=True)).items():
            totals[product] += totals[component] / quantity
    return totals


def _obliged(graph: Graph) -> tuple[Ints, Floats]:
    """Each activity that counts towards a minimum or a given amount, and what would meet that alone."""
    parts = [(np.zeros(0, np.int64), np.zeros(0))]
    for limits in graph.limits:
        if limits.sense == ">=" or limits.role is Role.OBLIGATION:
            terms, sign = (
                (limits.terms.negated().positive(), -1)
                if limits.sense == "<="
                else (limits.terms.positive(), 1)
            )
            amounts = sign * limits.values[terms.owner] / terms.weight
            counts = (amounts > 0) & np.isfinite(amounts) & ~graph.activities.are(*WHOLE)[terms.activity]
            parts.append((terms.activity[counts], amounts[counts]))
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def modest_room(graph: Graph, most: Floats) -> Floats:
    """By activity: an ordinary size for each sink that dwarfs its item's other quantities, or else inf."""
    sinks, needed = graph.activities.of(*MARKETS), forced(graph)
    item, modest = graph.activities.item[sinks], np.full(len(most), np.inf)
    order = np.argsort(item, kind="stable")
    for own in np.split(sinks[order], np.flatnonzero(np.diff(item[order])) + 1) if len(sinks) else ():
        least = needed[graph.activities.item[own[0]]]
        sizes = np.sort(np.append(most[own], least))
        sizes = sizes[sizes > 0]
        ordinary = _before_gap(sizes, QUANTITY_GAP * np.cumsum(sizes))
        if len(sizes) and sizes[0] >= PLAINLY_HUGE and not least:
            modest[own] = PLAINLY_ORDINARY
        elif ordinary < len(sizes):
            is_huge = most[own] >= sizes[ordinary]
            modest[own[is_huge]] = 3 * most[own[~is_huge]].max(initial=0.0) or sizes[ordinary - 1]
    ends, need = graph.activities.of(Kind.END_WITH), _need(graph, np.minimum(most, modest))
    usual = need[graph.activities.item[ends]]
    modest[ends] = np.where(most[ends] > QUANTITY_GAP * usual, usual, np.inf)
    return np.where(modest < most, modest, np.inf)


def _need(graph: Graph, most: Floats) -> Floats:
    """By item: what its markets, its minimums and its products come to over the whole plan."""
    item, markets, (obliged, amounts) = graph.activities.item, graph.activities.of(*MARKETS), _obliged(graph)
    need = sum_by(item[markets], most[markets], graph.item_count) + sum_by(
        item[obliged], amounts, graph.item_count
    )
    for component, uses in recipes(graph).items():
        need[component] += sum(quantity * need[product] for product, quantity in dict(sorted(uses)).items())
    return np.where(need > 0, need, PLAINLY_ORDINARY)


def dwarfed(graph: Graph, most: Floats) -> Ints:
    """The flows that a huge Usage, Volume or recipe leaves only a trace of what the markets would take."""
    wanted = roomy_ceilings(graph, np.minimum(room(graph), PLAINLY_HUGE))
    return np.flatnonzero(graph.activities.are(*FLOWS) & (most > 0) & (most < TRACE * wanted))


def without(graph: Graph, flows: Ints) -> Graph:
    idle = Limits(
        "idle", Role.DEFINITION, "", [None], str, Terms.of(0, flows), "<=", np.zeros(1), np.full(1, NONE)
    )
    return replace(graph, limits=(*graph.limits, idle))


def ordinary_money(graph: Graph, most: Floats, typical: Floats) -> tuple[float, float]:
    """What a typical flow or a switch earns or costs: the most of the ordinary figures, and of all."""
    size = _sizes(graph, typical) * (most > 0)
    dearest = [max(scale.max_price for scale in prices.scales) for prices in graph.tariffs.lists]
    cheapest = [min(scale.min_price for scale in prices.scales) for prices in graph.tariffs.lists]
    amounts = [np.abs(graph.charges.weight) * size[graph.charges.activity], graph.accounts.fixed_costs]
    amounts += [look_up(floats(prices), graph.tariffs.of, 0.0) * size for prices in (dearest, cheapest)]
    stakes = np.sort(np.concatenate(amounts))
    stakes = stakes[stakes > 0]
    if not len(stakes):
        return 1.0, 1.0
    return float(stakes[_before_gap(stakes, MONEY_GAP * stakes) - 1]), float(stakes[-1])


def least_income(graph: Graph, most: Floats, typical: Floats) -> float:
    """What the smallest typical sale brings in or, with no prices, the smallest typical charge."""
    amounts = graph.charges.weight * (_sizes(graph, typical) * (most > 0))[graph.charges.activity]
    income = -amounts[(amounts < 0) & ~graph.activities.are(Kind.BUYER_FREIGHT)[graph.charges.activity]]
    return float(min(income if len(income) else amounts[amounts > 0], default=0.0))


def narrowed(graph: Graph, most: Floats) -> Graph:
    """No sink takes more than its `most`. A plan that keeps to that earns what it did."""
    families, charges, fixed = list(graph.limits), graph.charges, graph.accounts.fixed_costs
    for place, limits in enumerate(families):
        if limits.role is not Role.MARKET:
            continue
        values = limits.values.copy()
        np.minimum.at(values, limits.terms.owner, most[limits.terms.activity])
        families[place] = replace(limits, values=values)
        if limits.remainders is not None:  # What is out of reach is short for as long as the site is open.
            record = np.full(len(most) + 1, NONE)
            record[limits.remainders] = np.arange(len(values))
            record = record[charges.activity]
            lost = look_up(limits.values - values, record, 0.0) * charges.weight
            gate = look_up(limits.gates, record)
            fixed = fixed + sum_by(charges.owner, lost * (gate == NONE), len(fixed))
            charges = Terms.joined([charges, Terms.of(charges.owner, gate, lost)])
    return replace(
        graph, limits=tuple(families), charges=charges, accounts=replace(graph.accounts, fixed_costs=fixed)
    )


def cheapened(graph: Graph, typical: Floats, cap: float, income_too: bool = False) -> Graph:
    """Costs above `cap` for a typical flow are brought down to near it, in the same order.

    No plan earns less than it did, unless income and transfer prices are brought down too. A margin would
    be another rule with other costs, so then nothing changes.
    """
    if graph.accounts.has_range.any():
        return graph
    charges, size = graph.charges, _sizes(graph, typical)
    # Moving freight to the buyer gives back exactly what the lane charged.
    is_cost: Mask = (charges.weight > 0) | graph.activities.are(Kind.BUYER_FREIGHT)[charges.activity]
    lowered = np.sign(charges.weight) * _lowered(np.abs(charges.weight), cap / size[charges.activity])
    priced = np.flatnonzero(graph.tariffs.of != NONE)
    caps = np.zeros(len(graph.tariffs.lists))
    caps[graph.tariffs.of[priced]] = cap / size[priced]
    return replace(
        graph.with_scales(
            _capped(dict(zip(graph.tariffs.lists, caps, strict=True)), income_too), keep_discount=True
        ),
        charges=replace(charges, weight=np.where(is_cost | income_too, lowered, charges.weight)),
        accounts=replace(graph.accounts, fixed_costs=_lowered(graph.accounts.fixed_costs, cap)),
    )


def quantity_span(graph: Graph, most: Floats) -> float:
    """How many times a flow's ceiling exceeds the least quantity of its item that matters."""
    activities, least = graph.activities, np.full(graph.item_count, np.inf)
    floors = floats(min((s.min_quantity or np.inf) for s in x.scales) for x in graph.tariffs.lists)
    sizes = np.minimum(most, look_up(floors, graph.tariffs.of, np.inf))
    np.minimum.at(sizes, *_obliged(graph))
    goods = activities.are(*FLOWS, *SINKS, Kind.HOLD, Kind.START_WITH, Kind.RECEIVE) & (most > 0)
    np.minimum.at(least, activities.item[goods], sizes[goods])
    for component, uses in recipes(graph).items():
        least[component] = min(least[component], *(quantity * least[product] for product, quantity in uses))
    # Stock and write-offs multiply ceilings. That is harmless where no switch could let a flow leak.
    can_leak = sum_by(graph.gates.activity, 1, len(most)) > 0
    can_leak |= look_up(where(map(_has_gaps, graph.tariffs.lists)), graph.tariffs.of, False)
    spread = np.where(can_leak, 1, min(activities.period.max(initial=0) + 1, MOST_PERIODS_FORGIVEN))
    most = (
        np.where(can_leak, most, lean_ceilings(graph, most)) if activities.are(Kind.END_WITH).any() else most
    )
    return float(((most / spread)[goods] / least[activities.item[goods]]).max(initial=1.0))


def _has_gaps(prices: PriceList) -> bool:
    ends = [0.0, *(scale.max_quantity for scale in prices.scales)]
    return any(scale.min_quantity > end for scale, end in zip(prices.scales, ends, strict=False))


def _before_gap(rising: Floats, reach: Floats) -> int:
    """How many come before the first that is out of its forerunner's reach. A few dwarfs are no gap."""
    gaps = np.flatnonzero(rising[1:] > reach[:-1]) + 1
    return int(next(iter(gaps[gaps >= len(rising) / 20]), len(rising)))


def _sizes(graph: Graph, typical: Floats) -> Floats:
    return np.where(graph.activities.are(*WHOLE), 1.0, look_up(typical, graph.activities.item, 1.0))


def _lowered(amounts: Floats, caps: Floats | float) -> Floats:
    return np.minimum(amounts, caps * (1 + np.log(np.maximum(amounts / caps, 1.0)) / 10))


def _capped(caps: dict[PriceList, float], transfers_too: bool) -> Callable[[PriceList], list[Scale]]:
    def scales_for(prices: PriceList) -> list[Scale]:
        cap = caps[prices] if transfers_too or prices.kind != "transfer" else np.inf
        if all(scale.max_price <= cap for scale in prices.scales):
            return list(prices.scales)
        bands = _lowered(np.array([(s.min_price, s.max_price) for s in prices.scales]), cap).tolist()
        return [
            replace(s, min_price=low, max_price=high)
            for s, (low, high) in zip(prices.scales, bands, strict=True)
        ]

    return scales_for
