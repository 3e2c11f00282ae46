"""The main choices of a plan, and how they differ from the base plan's, in words."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from scxl.domain.wording import lane_name, process_name
from scxl.plan.ledger import Accounts

_MOST_NAMED = 3
_SMALLEST_SHIFT = 0.05


@dataclass(slots=True)
class Outline:
    """Only names and numbers, so that it outlives its network. Money tells which changes matter most."""

    open_sites: list[str] = field(default_factory=list)
    purchases: dict[str, tuple[float, float]] = field(default_factory=dict)  # units and money
    scales: dict[str, tuple[str, float]] = field(default_factory=dict)  # label and money


def outline(accounts: Accounts) -> Outline:
    sites = accounts.network.sites
    result = Outline(sorted(name for name in accounts.volumes.open_sites if sites[name].type != "supplier"))
    for lane, shipment in accounts.decisions.shipments.items():
        if lane.prices is None or shipment.scale is None:
            continue
        money = shipment.quantity * (accounts.charges[lane].unit_price or 0.0)
        result.scales[lane_name(lane)] = (shipment.scale.label, money)
        if lane.prices.kind == "purchase":
            source = f"{lane.item} from {lane.origin}"
            units_so_far, money_so_far = result.purchases.get(source, (0.0, 0.0))
            result.purchases[source] = (units_so_far + shipment.quantity, money_so_far + money)
    for process, output in accounts.decisions.outputs.items():
        result.scales[process_name(process)] = (output.scale.label, output.quantity * output.scale.min_price)
    return result


def site_changes(base: Outline, plan: Outline) -> str:
    was_open, is_open = set(base.open_sites), set(plan.open_sites)
    closed = (f"closes {site}" for site in sorted(was_open - is_open))
    opened = (f"opens {site}" for site in sorted(is_open - was_open))
    return _main((0.0, change) for change in (*closed, *opened))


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
    return _main(
        (money, f"{name}: scale {base.scales[name][0]} to {label}")
        for name, (label, money) in plan.scales.items()
        if name in base.scales and base.scales[name][0] != label
    )


def _main(changes: Iterable[tuple[float, str]]) -> str:
    texts = [text for _, text in sorted(changes, key=lambda change: -change[0])]
    if len(texts) > _MOST_NAMED + 1:
        texts[_MOST_NAMED:] = [f"and {len(texts) - _MOST_NAMED:,} more"]
    return "; ".join(texts)
