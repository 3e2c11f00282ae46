"""What a plan decides. Every other figure follows from these through the ledger."""

from __future__ import annotations

from dataclasses import dataclass, field

from scxl.domain.network import Demand, Lane, Process, Resource, Scale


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
    sold: float
    surplus: float = 0.0


@dataclass(slots=True)
class Decisions:
    """Whatever is absent is zero. Shipments and outputs that are present are above zero."""

    shipments: dict[Lane, Shipment] = field(default_factory=dict)
    outputs: dict[Process, Output] = field(default_factory=dict)
    sales: dict[Demand, Sale] = field(default_factory=dict)
    opened_sites: set[str] = field(default_factory=set)  # the optional sites that are open
    extended_resources: set[Resource] = field(default_factory=set)
