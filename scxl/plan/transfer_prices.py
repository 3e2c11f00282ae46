"""Where each transfer price lies in its band, and what that is worth against the middle of the band."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from scxl.domain.calendar import TaxYear
from scxl.domain.network import Lane, Scale
from scxl.plan.ledger import Accounts
from scxl.plan.price_rules import outside_band
from scxl.plan.statements import assess
from scxl.plan.tolerance import DUST, differ, exceeds
from scxl.plan.volumes import Tally, tally_of

Position = Literal["fixed", "at minimum", "at maximum", "mid-band", "inside", "outside"]


@dataclass(slots=True)
class TransferPrice:
    """What one site charges another for an item in one tax year, by whatever mode."""

    lanes: list[Lane]  # those in use
    scale: Scale
    price: float
    quantity: float
    position: Position
    worth: float  # the profit after tax that would be lost if this price alone were mid-band

    @property
    def lane(self) -> Lane:
        return self.lanes[0]

    @property
    def tax_year(self) -> TaxYear:
        return self.lane.period.tax_year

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
    network, shipments = accounts.network, accounts.decisions.shipments
    years = network.calendar.tax_years
    profits = {key: statement.profit_before_tax for key, statement in accounts.by_year.items()}

    def loss_from(changes: Mapping[tuple[str, TaxYear], float]) -> float:
        """The profit after tax lost when each entity's profit before tax changes by so much in each year."""
        loss = size = 0.0
        for name in dict.fromkeys(name for name, _ in changes):
            statement = accounts.statements[name]
            own = [(profits[name, year], changes.get((name, year), 0.0)) for year in years]
            taxable = sum(taxed for taxed, _, _ in assess(profit + change for profit, change in own))
            loss -= sum(change for _, change in own) - statement.tax_rate * (
                taxable - statement.taxable_profit
            )
            size += sum(abs(profit) + abs(change) for profit, change in own)
        return loss if abs(loss) > DUST * size else 0.0

    charged: dict[tuple[Tally, Scale], list[tuple[Lane, float, float]]] = defaultdict(list)
    for lane, shipment in shipments.items():
        scale, price = shipment.scale, shipment.transfer_price
        if lane.prices and lane.prices.kind == "transfer" and scale and price is not None:
            charged[tally_of(lane, lane.prices), scale].append((lane, price, shipment.quantity))
    prices = []
    all_changes: Counter = Counter()
    for (_, scale), invoices in charged.items():
        changes: dict[tuple[str, TaxYear], float] = defaultdict(float)
        for lane, price, quantity in invoices:
            invoice_change = (mid_band(scale) - price) * quantity
            for site, share in (lane.origin, 1.0), (lane.destination, -1 - lane.duty_rate):
                changes[network.sites[site].entity or "", lane.period.tax_year] += share * invoice_change
        all_changes.update(changes)
        lanes, quantity = [lane for lane, _, _ in invoices], sum(units for _, _, units in invoices)
        # The average, since today's plan may break the rule of one price.
        first = invoices[0][1]
        price = first + sum((each - first) * units for _, each, units in invoices) / quantity
        prices.append(
            TransferPrice(lanes, scale, price, quantity, _position(price, scale), loss_from(changes))
        )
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
