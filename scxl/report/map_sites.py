"""The sites that Plan map shows, and the volumes between them."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Literal

from scxl.domain.network import Site
from scxl.plan.ledger import Accounts

PICTURE_SIZE = 1600, 1164

State = Literal["open", "open at times", "closed", "not served"]


@dataclass(frozen=True, slots=True)
class Pin:
    name: str
    type: str
    latitude: float
    longitude: float
    state: State = "open"
    volume: float = 0.0  # in and out

    @property
    def is_market(self) -> bool:
        return self.type in ("outlet", "customer")


def is_map(png: bytes) -> bool:
    """By its proportions, which hold even if Excel has compressed it."""
    width, height = int.from_bytes(png[16:20]), int.from_bytes(png[20:24])
    return width >= 600 and abs(width * PICTURE_SIZE[1] / PICTURE_SIZE[0] - height) <= 1


def volumes_between(accounts: Accounts) -> dict[tuple[str, str], float]:
    """From one site to another, over the whole plan."""
    between: dict[tuple[str, str], float] = defaultdict(float)
    for lane, shipment in accounts.decisions.shipments.items():
        between[lane.origin, lane.destination] += shipment.quantity * accounts.network.items[lane.item].volume
    return between


def pin_sites(accounts: Accounts) -> tuple[list[Pin], list[str]]:
    """The pins, and the sites that lack coordinates for one.

    Only sites that other result sheets name, because the map goes into a copy without the inputs.
    """
    network, handled = accounts.network, Counter[str]()
    for pair, volume in volumes_between(accounts).items():
        handled.update(dict.fromkeys(pair, volume))
    wanting = {m.site for m in network.demands.values() if accounts.unmet(m) or accounts.given_up(m)}
    periods_open = Counter(name for name, _ in accounts.volumes.open_sites)

    def state(site: Site) -> State:
        if site.entity is None:
            return "open" if site.name in handled else "not served"
        if periods_open[site.name] == len(network.calendar.periods):
            return "open"
        return "open at times" if periods_open[site.name] else "closed"

    pins, unplaced = [], []
    for name, site in network.sites.items():
        if site.entity is None and name not in handled and name not in wanting:
            continue
        if site.latitude is None or site.longitude is None:
            unplaced.append(name)
        else:
            pins.append(Pin(name, site.type, site.latitude, site.longitude, state(site), handled[name]))
    return pins, unplaced
