"""Where each transfer price lies in its band, and what that is worth against the middle of the band."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from scxl.domain.network import Lane, Scale
from scxl.plan.ledger import DUST, Accounts
from scxl.plan.rules import differ, exceeds, outside_band

Position = Literal["fixed", "at minimum", "at maximum", "mid-band", "inside", "outside"]


@dataclass(slots=True)
class TransferPrice:
    lane: Lane
    scale: Scale
    price: float
    quantity: float
    position: Position
    worth: float  # the profit after tax that would be lost if this price alone were mid-band

    @property
    def at_edge(self) -> bool:
        return self.position in ("at minimum", "at maximum")


@dataclass(slots=True)
class TransferPrices:
    prices: list[TransferPrice]
    worth: float  # the profit after tax that would be lost if all were mid-band, on the same flows


def mid_band(scale: Scale) -> float:
    return (scale.min_price + scale.max_price) / 2


def review_prices(accounts: Accounts) -> TransferPrices:
    sites = accounts.network.sites
    profits = {name: statement.profit_before_tax for name, statement in accounts.statements.items()}

    def loss_from(changes: Mapping[str, float]) -> float:
        """The profit after tax lost when each entity's profit before tax changes by so much."""
        loss = 0.0
        for name, change in changes.items():
            taxed = max(profits[name] + change, 0.0) - max(profits[name], 0.0)
            loss -= change - accounts.statements[name].tax_rate * taxed
        size = sum(abs(profits[name]) + abs(change) for name, change in changes.items())
        return loss if abs(loss) > DUST * size else 0.0

    prices = []
    all_changes: Counter = Counter()
    for lane, shipment in accounts.decisions.shipments.items():
        scale, price = shipment.scale, shipment.transfer_price
        seller, buyer = sites[lane.origin].entity, sites[lane.destination].entity
        if seller is None or buyer is None or scale is None or price is None:
            continue
        invoice_change = (mid_band(scale) - price) * shipment.quantity
        changes = {seller: invoice_change, buyer: -invoice_change * (1 + lane.duty_rate)}
        all_changes.update(changes)
        position = _position(price, scale)
        prices.append(TransferPrice(lane, scale, price, shipment.quantity, position, loss_from(changes)))
    return TransferPrices(prices, loss_from(all_changes))


def _position(price: float, scale: Scale) -> Position:
    if outside_band(price, scale):
        return "outside"
    if scale.min_price == scale.max_price:
        return "fixed"
    if not exceeds(price, scale.min_price):
        return "at minimum"
    if not exceeds(scale.max_price, price):
        return "at maximum"
    return "inside" if differ(price, mid_band(scale)) else "mid-band"
