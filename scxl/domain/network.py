"""The checked planning problem: what the model optimises and the ledger audits against.

Records name sites, items and entities by their spelling in Sites, Items and Entities. Every default
is already filled in, and "no limit" is `math.inf`. Records compare by identity, so they can be keys.
Nothing changes a record once the network is built.

Where a record stands for one row, a field named after a column (`schema.field_name`) is filled from it.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf
from typing import Literal

from scxl.domain.cells import Row

SiteType = Literal["supplier", "plant", "dc", "outlet", "customer"]
SiteStatus = Literal["open", "closed", "optional"]
PricePolicy = Literal["uniform", "per lane"]
FreightPayer = Literal["seller", "buyer", "best"]


@dataclass(slots=True, eq=False)
class Entity:
    name: str
    tax_rate: float
    row: Row


@dataclass(slots=True, eq=False)
class Site:
    """A closed site handles nothing, costs nothing and owes nothing: its minimums lapse with it."""

    name: str
    type: SiteType
    entity: str | None  # None for suppliers and customers, which are outside the group
    fixed_cost: float
    status: SiteStatus
    row: Row


@dataclass(slots=True, eq=False)
class Item:
    name: str
    family: str | None
    volume: float
    row: Row


@dataclass(slots=True, eq=False)
class Scale:
    """A quantity range and its price. Only a transfer price has `min_price` below `max_price`."""

    label: str
    min_quantity: float
    max_quantity: float
    min_price: float
    max_price: float
    row: Row


@dataclass(slots=True, eq=False)
class PriceList:
    """The scales of one seller or maker for one item, by rising quantity. Lanes share one object.

    Scales may touch or leave gaps, but never overlap.
    """

    kind: Literal["purchase", "transfer", "production"]
    site: str
    item: str
    buyer: str | None  # None for the general rows
    scales: tuple[Scale, ...]
    # Purchases only. The scale follows the sum over all lanes that use this list (Basis = total).
    pooled: bool = False
    # Purchases only. Each unit pays the price of the scale it falls in, and the first scale's price
    # also covers the units below a minimum order. Such scales leave no gaps. Pooled lanes all pay
    # the average price.
    incremental: bool = False


@dataclass(slots=True, eq=False)
class Lane:
    """One item from one site to another. A row with a blank Item has become one lane per item."""

    origin: str
    destination: str
    item: str
    freight: float
    lead_time: float
    shipment_interval: float
    load: float
    prices: PriceList | None  # None within an entity and to a customer
    # A supplier or customer that pays takes the freight off the group's books. "best" occurs only
    # between two entities.
    freight_payer: FreightPayer
    duty_rate: float  # the buyer pays it on the invoice; 0 where `prices` is None
    row: Row


@dataclass(slots=True, eq=False)
class Process:
    """One way to make an item at a site. Each process lies in a scale by its own quantity."""

    site: str
    item: str
    recipe: str | None
    components: dict[str, float]  # item to quantity per unit made, above zero
    costs: PriceList


@dataclass(slots=True, eq=False)
class Demand:
    site: str
    item: str
    quantity: float
    price: float
    minimum: float
    shortage_cost: float  # 0 at a customer
    surplus_cost: float
    max_surplus: float  # 0 where no surplus is allowed
    single_source: bool  # at most one lane brings this item to this site
    row: Row
    # A blank cell follows Quantity when that changes: Minimum at a customer, and Max surplus.
    minimum_follows_quantity: bool = field(default=False, init=False)
    max_surplus_follows_quantity: bool = field(default=False, init=False)

    @property
    def is_endless(self) -> bool:
        """A market with no limit is an opportunity, not an order: it is never short."""
        return self.quantity == inf


@dataclass(slots=True, eq=False)
class Stock:
    unit_value: float
    safety_factor: float
    row: Row


@dataclass(slots=True, eq=False)
class ProductionCapacity:
    """Covers every recipe of the item at the site."""

    site: str
    item: str
    usage: float
    capacity: float
    row: Row


@dataclass(slots=True, eq=False)
class SiteCapacity:
    site: str
    family: str | None  # None for all items
    capacity: float
    row: Row


@dataclass(slots=True, eq=False)
class Route:
    """A row of Transport capacity.

    `fixed_cost` and `min_load` apply only if the route carries any of the family. The origin's
    entity pays the fixed cost, or the destination's if the origin is a supplier.
    """

    origin: str
    destination: str
    family: str | None  # None for all items
    capacity: float
    fixed_cost: float
    min_load: float
    row: Row


@dataclass(slots=True, eq=False)
class Agreement:
    site: str
    item: str
    min_supply: float
    max_supply: float
    row: Row


@dataclass(slots=True, eq=False)
class Resource:
    """Hours or machines at a site. The extra capacity is bought whole, for `extra_cost` in all."""

    site: str
    name: str
    capacity: float
    extra_capacity: float
    extra_cost: float
    row: Row
    per_unit_made: dict[Process, float] = field(default_factory=dict, init=False)
    per_unit_shipped: dict[str, float] = field(default_factory=dict, init=False)  # by item; only at a DC


@dataclass(slots=True, eq=False)
class Network:
    """Closed sites keep their lanes and rows here: honouring Status is for the model and the ledger."""

    entities: dict[str, Entity]
    sites: dict[str, Site]
    items: dict[str, Item]
    lanes: list[Lane]
    processes: list[Process]
    demands: dict[tuple[str, str], Demand]  # by (site, item)
    stocks: dict[tuple[str, str], Stock]  # by (site, item); an absent one has no value
    production_capacities: list[ProductionCapacity]
    site_capacities: list[SiteCapacity]
    routes: list[Route]
    agreements: list[Agreement]
    resources: list[Resource]
    holding_rate: float
    cycle_stock_factor: float
    price_policy: PricePolicy
