"""The main choices of a plan, and how they differ from the base plan's, in words."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from scxl.domain.wording import lane_name, listed, process_name, span_of
from scxl.plan.ledger import Accounts

_MOST_NAMED = 3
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
    for site, period in sorted(accounts.volumes.open_sites, key=lambda each: (each[0], each[1].number)):
        if network.sites[site].type != "supplier":
            result.open_sites.setdefault(site, []).append(period.name)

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


def site_changes(base: Outline, plan: Outline) -> str:
    changes = []
    for verb, more, fewer in (("closes", base, plan), ("opens", plan, base)):
        for site, periods in sorted(more.open_sites.items()):
            kept = set(fewer.open_sites.get(site, ()))
            if times := [period for period in periods if period not in kept]:
                changes.append((0.0, f"{verb} {site}{_when(times, base.periods)}"))
    return _main(changes)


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
            changes.append((money, f"{name}: scale {move}{_when(times, before | scales)}"))
    return _main(changes)


def _when(times: list[str], every: Collection[str]) -> str:
    """Nothing for a change that lasts the whole plan."""
    return f" in {listed(times, most=_MOST_NAMED + 1)}" if len(times) < len(every) else ""


def _main(changes: Iterable[tuple[float, str]]) -> str:
    texts = [text for _, text in sorted(changes, key=lambda change: -change[0])]
    if len(texts) > _MOST_NAMED + 1:
        texts[_MOST_NAMED:] = [f"and {len(texts) - _MOST_NAMED:,} more"]
    return "; ".join(texts)
