"""A network without its price bands or its margin ranges, and what a search of such a variant came to."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass, replace
from functools import cache

from scxl.domain.calendar import TaxYear
from scxl.domain.decisions import Decisions, Shipment
from scxl.domain.network import Network, PriceList, Scale
from scxl.domain.outcome import Status
from scxl.plan.ledger import Accounts, audit
from scxl.plan.margin_ranges import margin_of, settle
from scxl.plan.transfer_prices import mid_band, steered_margins


@dataclass(frozen=True, slots=True)
class Variant:
    """Its best profit after tax lies between that of `accounts` and `upper_bound`."""

    status: Status
    accounts: Accounts | None = None  # of the best audited plan that was found
    upper_bound: float | None = None
    cut_short: str = ""  # why nothing more is known, as a clause


@dataclass(frozen=True, slots=True)
class TaxVariants:
    """None where the network has no bands, or no ranges."""

    mid_band: Variant | None = None
    # The ranges that `mid_band` does without, because no plan keeps them all at those prices.
    waived: tuple[str, ...] = ()
    no_ranges: Variant | None = None


def has_bands(network: Network) -> bool:
    return any(map(_has_band, {lane.prices for lane in network.lanes}))


def _has_band(prices: PriceList | None) -> bool:
    return prices is not None and any(scale.min_price < scale.max_price for scale in prices.scales)


def at_mid_band(network: Network, plan: Decisions) -> tuple[Network, Decisions]:
    """Each band shrunk to its middle, and the same flows at those prices, which may break a range."""

    @cache
    def shrunk(scale: Scale) -> Scale:
        return replace(scale, min_price=mid_band(scale), max_price=mid_band(scale))

    @cache
    def listed(prices: PriceList) -> PriceList:
        return replace(prices, scales=tuple(map(shrunk, prices.scales)))

    lanes = {
        lane: replace(lane, prices=listed(lane.prices)) if lane.prices and _has_band(lane.prices) else lane
        for lane in network.lanes
    }
    shipments = {}
    for lane, shipment in plan.shipments.items():
        if lanes[lane] is not lane and shipment.scale:
            scale = shrunk(shipment.scale)
            shipment = Shipment(shipment.quantity, scale, scale.min_price, shipment.buyer_freight_share)
        shipments[lanes[lane]] = shipment
    own_limits = [
        replace(
            limit,
            weights={
                measure: {lanes.get(record, record): weight for record, weight in weights.items()}
                for measure, weights in limit.weights.items()
            },
        )
        for limit in network.own_limits
    ]
    return replace(network, lanes=list(lanes.values()), own_limits=own_limits), replace(
        plan, shipments=shipments
    )


def priced_like(plan: Accounts, model: Accounts) -> Accounts:
    """The flows of `plan` at mid-band prices, with true-ups to the margins that `model` steers to."""
    network, decisions = at_mid_band(replace(plan.network, entities=model.network.entities), plan.decisions)
    paid = {
        lane: charges.unit_price
        for lane, charges in plan.charges.items()
        if lane.prices and lane.prices.kind == "purchase" and charges.unit_price is not None
    }
    unsettled = audit(network, replace(decisions, true_ups={}), paid)
    true_ups: dict[tuple[str, TaxYear], float] = {}
    for year in network.calendar.tax_years:
        statements = {name: unsettled.by_year[name, year] for name in network.entities}
        active = (n for n, e in network.entities.items() if margin_of(e, model.by_year[n, year]) is not None)
        amounts = settle(network, statements, steered_margins(model, year, active))
        true_ups |= {(name, year): amount for name, amount in amounts.items()}
    return audit(network, replace(decisions, true_ups=true_ups), paid) if true_ups else unsettled


def without_ranges(network: Network, plan: Decisions, names: Container[str]) -> tuple[Network, Decisions]:
    """These entities may earn any margin, and so have no true-up."""
    entities = {
        name: replace(entity, min_margin=None, max_margin=None, principal=None) if name in names else entity
        for name, entity in network.entities.items()
    }
    true_ups = {key: amount for key, amount in plan.true_ups.items() if key[0] not in names}
    return replace(network, entities=entities), replace(plan, true_ups=true_ups)
