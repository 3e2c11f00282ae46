"""What a plan decides. Every other figure follows from these through the ledger."""

from __future__ import annotations

from dataclasses import dataclass, field

from scxl.domain.calendar import Period, TaxYear
from scxl.domain.network import Demand, Lane, Process, Resource, Route, Scale, Stock


@dataclass(slots=True)
class Shipment:
    quantity: float
    scale: Scale | None = None  # None on a lane with no price
    # The chosen price of a transfer. The ledger prices a purchase from its scale.
    transfer_price: float | None = None
    # The buyer's part of the freight, from 0 to 1. Read only where the lane's payer is "best".
    buyer_freight_share: float = 0.0


@dataclass(slots=True)
class Output:
    quantity: float
    scale: Scale


@dataclass(slots=True)
class Sale:
    sold: float  # delivered in the period, late orders included
    surplus: float = 0.0
    waiting: float = 0.0  # orders accepted by the period's end, and not yet delivered


@dataclass(slots=True)
class Spare:
    """What a plan pays for beyond its needs, which only a Max margin or one of the Limits can call for."""

    setups: set[Process] = field(default_factory=set)  # with nothing made, at an open site
    routes: set[Route] = field(default_factory=set)  # with nothing carried; a Min load still holds
    trucks: set[Route] = field(default_factory=set)  # one more, where the others are exactly full
    overtime: dict[Resource, float] = field(default_factory=dict)  # with the rest, no more than the use
    replaced: dict[Resource, float] = field(default_factory=dict)  # members let go, and as many hired


@dataclass(slots=True)
class Decisions:
    """Whatever is absent is zero. Shipments and outputs that are present are above zero.

    Setups, trucks and overtime are the least that the quantities need, plus what is `spare`.
    """

    shipments: dict[Lane, Shipment] = field(default_factory=dict)
    outputs: dict[Process, Output] = field(default_factory=dict)
    sales: dict[Demand, Sale] = field(default_factory=dict)
    opened_sites: set[str] = field(default_factory=set)  # the optional sites that are open
    extended_resources: set[Resource] = field(default_factory=set)
    open_periods: set[tuple[str, Period]] = field(default_factory=set)  # of the flexible sites
    closing_stocks: dict[Stock, float] = field(default_factory=dict)
    crews: dict[Resource, float] = field(default_factory=dict)  # members in the period
    # What each entity receives from its Principal. A negative amount is paid to it.
    true_ups: dict[tuple[str, TaxYear], float] = field(default_factory=dict)
    spare: Spare = field(default_factory=Spare)
