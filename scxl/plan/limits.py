"""Each limit in the inputs, and how much of it a plan uses."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from scxl.cells import Cell, Row
from scxl.network import PriceList, Scale
from scxl.plan.ledger import Accounts
from scxl.schema import NO_LIMIT
from scxl.wording import figure, for_family, route_name


@dataclass(slots=True)
class Limit:
    kind: Literal["capacity", "maximum", "minimum", "demand", "price"]
    description: str
    row: Row
    column: str
    limit: float
    used: float

    @property
    def cell(self) -> Cell:
        return self.row.cell(self.column)

    @property
    def share_used(self) -> float | None:
        return self.used / self.limit if self.limit and self.kind != "price" else None


def list_limits(accounts: Accounts) -> list[Limit]:
    """Every capacity, agreement and demand, and both ends of each price band in use."""
    groups = (_capacities, _routes, _agreements, _demands, _price_bands)
    return [limit for group in groups for limit in group(accounts) if limit.limit < NO_LIMIT]


def _capacities(accounts: Accounts) -> Iterator[Limit]:
    network, volumes = accounts.network, accounts.volumes
    for line in network.production_capacities:
        used = line.usage * volumes.made.get((line.site, line.item), 0.0)
        yield Limit(
            "capacity", f"Making {line.item} at {line.site}", line.row, "Capacity", line.capacity, used
        )
    for limit in network.site_capacities:
        description = f"Throughput of {limit.site}{for_family(limit.family)}"
        used = volumes.throughput.get(limit, 0.0)
        yield Limit("capacity", description, limit.row, "Capacity", limit.capacity, used)
    for resource in network.resources:
        extra = resource.extra_capacity if resource in accounts.decisions.extended_resources else 0.0
        description = f"{resource.name} at {resource.site}" + (
            f", with {figure(extra)} extra" if extra else ""
        )
        used = volumes.resource_use[resource]
        yield Limit("capacity", description, resource.row, "Capacity", resource.capacity + extra, used)


def _routes(accounts: Accounts) -> Iterator[Limit]:
    for route in accounts.network.routes:
        load = accounts.volumes.route_loads.get(route, 0.0)
        yield Limit("capacity", f"Transport {route_name(route)}", route.row, "Capacity", route.capacity, load)
        if route.min_load:
            yield Limit(
                "minimum", f"Min load {route_name(route)}", route.row, "Min load", route.min_load, load
            )


def _agreements(accounts: Accounts) -> Iterator[Limit]:
    for terms in accounts.network.agreements:
        shipped = accounts.volumes.shipped.get((terms.site, terms.item), 0.0)
        subject = f"of {terms.item} from {terms.site}"
        yield Limit("maximum", f"Max supply {subject}", terms.row, "Max supply", terms.max_supply, shipped)
        if terms.min_supply and terms.site in accounts.volumes.open_sites:
            yield Limit(
                "minimum", f"Min supply {subject}", terms.row, "Min supply", terms.min_supply, shipped
            )


def _demands(accounts: Accounts) -> Iterator[Limit]:
    for market in accounts.network.demands.values():
        if market.site not in accounts.volumes.open_sites:
            continue
        subject, sold = f"{market.item} at {market.site}", accounts.sold(market)
        yield Limit("demand", f"Demand for {subject}", market.row, "Quantity", market.quantity, sold)
        if market.minimum and not market.minimum_follows_quantity:
            yield Limit("minimum", f"Minimum sales of {subject}", market.row, "Minimum", market.minimum, sold)


def _price_bands(accounts: Accounts) -> Iterator[Limit]:
    charged: dict[tuple[PriceList, Scale], list[float]] = defaultdict(list)
    for lane, shipment in accounts.decisions.shipments.items():
        if lane.prices and lane.prices.kind == "transfer" and shipment.scale:
            charged[lane.prices, shipment.scale].append(shipment.transfer_price or 0.0)
    for (band, scale), prices in charged.items():
        subject = f"of {band.item} from {band.site}" + (f" to {band.buyer}" if band.buyer else "")
        subject += f", scale {scale.label}" if len(band.scales) > 1 else ""
        yield Limit("price", f"Min price {subject}", scale.row, "Min price", scale.min_price, min(prices))
        yield Limit("price", f"Max price {subject}", scale.row, "Max price", scale.max_price, max(prices))
