"""The main choices of a plan, and how they differ from the base plan's, in words."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from scxl.domain.wording import lane_name, listed, process_name, span_of
from scxl.plan.ledger import Accounts

_MOST_NAMED = 25  # of the changes in suppliers or scales. Every site is named
_SMALLEST_SHIFT = 0.05


@dataclass(slots=True)
class Outline:
    """Only names and numbers, so that it outlives its network. Money tells which changes matter most."""

    periods: list[str] = field(default_factory=list)
    open_sites: dict[str, list[str]] = field(default_factory=dict)  # and in which periods
    purchases: dict[str, tuple[float, float]] = field(default_factory=dict)  # units and money
    # For each period or tax year: label and money.
    scales: dict[str, dict[str, tuple[str, float]]] = field(default_factory=dict)


def outline(accounts: Accounts) -> Outline:
    network = accounts.network
    result = Outline([period.name for period in network.calendar.periods])
    for name, site in network.sites.items():
        periods = [p.name for p in network.calendar.periods if (name, p) in accounts.volumes.open_sites]
        if periods and site.type != "supplier":
            result.open_sites[name] = periods

    def note_scale(name: str, time: str, label: str, money: float) -> None:
        scales = result.scales.setdefault(name, {})
        scales[time] = (label, money + scales.get(time, ("", 0.0))[1])

    for lane, shipment in accounts.decisions.shipments.items():
        if lane.prices is None or shipment.scale is None:
            continue
        money = shipment.quantity * (accounts.charges[lane].unit_price or 0.0)
        note_scale(lane_name(lane), span_of(lane.prices).name, shipment.scale.label, money)
        if lane.prices.kind == "purchase":
            source = f"{lane.item} from {lane.origin}"
            units_so_far, money_so_far = result.purchases.get(source, (0.0, 0.0))
            result.purchases[source] = (units_so_far + shipment.quantity, money_so_far + money)
    for process, output in accounts.decisions.outputs.items():
        money = output.quantity * output.scale.min_price
        note_scale(process_name(process), process.period.name, output.scale.label, money)
    return result


def chosen_sites(accounts: Accounts) -> str:
    """The open ones among the sites that the plan decides on."""
    network, is_open = accounts.network, accounts.volumes.open_sites
    periods = network.calendar.periods
    spells = {
        name: [period.name for period in periods if (name, period) in is_open]
        for name, site in network.sites.items()
        if site.is_decided_by_plan
    }
    groups = _by_spell(spells, [period.name for period in periods])
    return "; ".join(groups) or "none" * bool(spells)


def site_changes(base: Outline, plan: Outline) -> str:
    changes = []
    for verb, more, fewer in (("closes", base, plan), ("opens", plan, base)):
        spells = {}
        for site, periods in more.open_sites.items():
            kept = set(fewer.open_sites.get(site, ()))
            spells[site] = [period for period in periods if period not in kept]
        changes += [f"{verb} {group}" for group in _by_spell(spells, more.periods)]
    return "; ".join(changes)


def _by_spell(spells: Mapping[str, list[str]], every: Sequence[str]) -> list[str]:
    groups: dict[str, list[str]] = {}
    for site, times in spells.items():
        if times:
            groups.setdefault(_when(times, every), []).append(site)
    return [listed(sites, most=len(sites)) + when for when, sites in groups.items()]


def supplier_changes(base: Outline, plan: Outline) -> str:
    changes = []
    for source in base.purchases | plan.purchases:
        before, money_before = base.purchases.get(source, (0.0, 0.0))
        after, money_after = plan.purchases.get(source, (0.0, 0.0))
        if not after:
            changes.append((money_before, f"stops {source}"))
        elif not before:
            changes.append((money_after, f"starts {source}"))
        elif abs(shift := after / before - 1) >= _SMALLEST_SHIFT:
            changes.append((abs(shift) * money_before, f"{source} {shift:+,.0%}"))
    return _main(changes)


def scale_changes(base: Outline, plan: Outline) -> str:
    changes = []
    for name, scales in plan.scales.items():
        before = base.scales.get(name, {})
        moves: dict[str, list[str]] = {}
        for time, (label, _) in scales.items():
            if time in before and before[time][0] != label:
                moves.setdefault(f"{before[time][0]} to {label}", []).append(time)
        for move, times in moves.items():
            money = sum(scales[time][1] for time in times)
            when = _when(times, plan.periods) if len(times) < len(before | scales) else ""
            changes.append((money, f"{name}: scale {move}{when}"))
    return _main(changes)


def _when(times: list[str], periods: Sequence[str]) -> str:
    """Nothing for a change that lasts the whole plan. `times` are periods, or else tax years."""
    among, names = set(times), list[str]()
    if among == set(periods):
        return ""
    if among <= set(periods):
        for run in (list(run) for is_in, run in groupby(periods, among.__contains__) if is_in):
            names += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    return f" in {listed(names or times, most=len(times))}"


def _main(changes: Iterable[tuple[float, str]]) -> str:
    texts = [text for _, text in sorted(changes, key=lambda change: -change[0])]
    if len(texts) > _MOST_NAMED + 1:
        texts[_MOST_NAMED:] = [f"and {len(texts) - _MOST_NAMED:,} smaller changes"]
    return "; ".join(texts)
