"""Where each transfer price lies in its band, and what that is worth against the middle of the band."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from scxl.domain.calendar import TaxYear
from scxl.domain.network import Lane, Scale
from scxl.plan.ledger import Accounts
from scxl.plan.margin_ranges import gap_to_range, is_at_edge, margin_of, principals_above, settle
from scxl.plan.price_rules import outside_band
from scxl.plan.statements import Statement, assess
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
    ranges_broken: list[str]  # the entities whose margin would then leave its range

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
    ranges_broken: list[str]


def mid_band(scale: Scale) -> float:
    return (scale.min_price + scale.max_price) / 2


def review_prices(accounts: Accounts) -> TransferPrices:
    charged: dict[tuple[Tally, Scale], list[tuple[Lane, float, float]]] = defaultdict(list)
    for lane, shipment in accounts.decisions.shipments.items():
        scale, price = shipment.scale, shipment.transfer_price
        if lane.prices and lane.prices.kind == "transfer" and scale and price is not None:
            charged[tally_of(lane, lane.prices), scale].append((lane, price, shipment.quantity))
    prices = []
    all_changes = []
    for (_, scale), invoices in charged.items():
        changes = [(lane, (mid_band(scale) - price) * quantity) for lane, price, quantity in invoices]
        all_changes += changes
        lanes, quantity = [lane for lane, _, _ in invoices], sum(units for _, _, units in invoices)
        # The average, since today's plan may break the rule of one price.
        first = invoices[0][1]
        price = first + sum((each - first) * units for _, each, units in invoices) / quantity
        worth = _loss_from(accounts, changes)
        prices.append(TransferPrice(lanes, scale, price, quantity, _position(price, scale), *worth))
    return TransferPrices(prices, *_loss_from(accounts, all_changes))


def _loss_from(accounts: Accounts, changes: Iterable[tuple[Lane, float]]) -> tuple[float, list[str]]:
    """The profit after tax lost when these lanes' invoices rise by so much, and whose range that breaks."""
    entities, years = accounts.network.entities, accounts.network.calendar.tax_years
    restated = _restate(accounts, changes)
    loss = size = 0.0
    broken = []
    for name in dict.fromkeys(name for statements in restated.values() for name in statements):
        entity, whole = entities[name], accounts.statements[name]
        before = [accounts.by_year[name, year] for year in years]
        after = [restated[year].get(name, old) for year, old in zip(years, before, strict=True)]
        profits = [statement.profit_before_tax for statement in after]
        taxable = sum(taxed for taxed, _, _ in assess(profits, entity.loss_brought_forward))
        loss += whole.profit_after_tax - (sum(profits) - entity.tax_rate * taxable)
        size += sum(statement.turnover for statement in (*before, *after))
        if entity.has_range and any(
            gap_to_range(entity, new) and not gap_to_range(entity, old)
            for old, new in zip(before, after, strict=True)
        ):
            broken.append(name)
    return loss if abs(loss) > DUST * size else 0.0, broken


def _restate(
    accounts: Accounts, changes: Iterable[tuple[Lane, float]]
) -> dict[TaxYear, dict[str, Statement]]:
    """The statements that change, before tax.

    True-ups are settled again. They keep an entity at its margin if the plan steers that, by a true-up or to
    an edge, and otherwise within its range.
    """
    network = accounts.network
    restated: dict[TaxYear, dict[str, Statement]] = defaultdict(dict)

    def statement_of(site: str, year: TaxYear) -> Statement:
        name, statements = network.sites[site].entity or "", restated[year]
        if name not in statements:
            for party in name, *principals_above(network, name):
                statements.setdefault(party, replace(accounts.by_year[party, year]))
        return statements[name]

    for lane, change in changes:
        if change:
            statement_of(lane.origin, lane.period.tax_year).intercompany_sales += change
            buyer = statement_of(lane.destination, lane.period.tax_year)
            buyer.intercompany_purchases += change
            buyer.duty += change * lane.duty_rate
    for year, statements in restated.items():
        settle(network, statements, steered_margins(accounts, year, statements))
    return restated


def steered_margins(accounts: Accounts, year: TaxYear, names: Iterable[str]) -> dict[str, float]:
    """Those of entities with a Principal that the plan brings to an edge, or moves by a true-up."""
    steered = {}
    for name in names:
        entity, books = accounts.network.entities[name], accounts.by_year[name, year]
        if entity.principal and (accounts.decisions.true_ups.get((name, year)) or is_at_edge(entity, books)):
            steered[name] = margin_of(entity, books) or 0.0
    return steered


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
