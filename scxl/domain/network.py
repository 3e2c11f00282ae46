"""The checked planning problem: what the model optimises and the ledger audits against.

Records name sites, items and entities by their spelling in Sites, Items and Entities. Every default
is already filled in, and "no limit" is `math.inf`. Records compare by identity, so they can be keys.
Nothing changes a record once the network is built.

Whatever can differ between periods has one record for each period in which it holds, so a row with a blank
Period has become several. Every amount is for that one period, and all money is in the reporting currency.

Where a record stands for one row, a field named after a column (`field_name`) is filled from it.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf
from typing import Any, Literal

from scxl.domain.calendar import Calendar, Period, TaxYear
from scxl.domain.cells import Row

SiteType = Literal["supplier", "plant", "dc", "outlet", "customer"]
SiteStatus = Literal["open", "closed", "optional", "flexible"]
PricePolicy = Literal["uniform", "per lane"]
FreightPayer = Literal["seller", "buyer", "best"]
Measure = Literal["shipped", "made", "sold", "stock", "open", "setups", "expansions"]
Place = tuple[str, str, Period]  # a site, an item and a period


@dataclass(slots=True, eq=False)
class Entity:
    name: str
    tax_rate: float
    min_margin: float | None
    max_margin: float | None
    margin_on: Literal["sales", "costs"]
    principal: str | None  # only where there is a margin to keep. Principals form no circle
    loss_brought_forward: float
    currency: str | None  # of its own statement; None for the reporting currency
    row: Row

    @property
    def has_range(self) -> bool:
        return self.min_margin is not None or self.max_margin is not None


@dataclass(slots=True, eq=False)
class Site:
    """A closed site handles nothing, costs nothing and owes nothing: its minimums lapse with it."""

    name: str
    type: SiteType
    entity: str | None  # None for suppliers and customers, which are outside the group
    fixed_cost: float
    status: SiteStatus
    handling_cost: float  # for each unit of volume shipped, sold or left as surplus; 0 outside the group
    # These three count only where the plan decides.
    open_at_start: bool
    opening_cost: float
    closing_cost: float
    latitude: float | None  # both or neither
    longitude: float | None
    emissions: float  # 0 outside the group
    currency: str | None  # of its four costs, which are as typed: `Network.rate` converts them for a year
    row: Row

    @property
    def is_decided_by_plan(self) -> bool:
        return self.status in ("optional", "flexible")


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

    Scales may touch or leave gaps, but never overlap. A list holds for one period or, if it is `yearly`,
    for one tax year. The lists that come from the same rows share their Scale objects.
    """

    kind: Literal["purchase", "transfer", "production"]
    site: str
    item: str
    buyer: str | None  # None for the general rows
    scales: tuple[Scale, ...]
    period: Period  # the first, if it is yearly
    yearly: bool = False  # every transfer, and purchases that are Counted over the year
    # Purchases only. The scale follows the sum over all lanes that use this list (Basis = total).
    pooled: bool = False
    # Purchases only. Each unit pays the price of the scale it falls in, and the first scale's price
    # also covers the units below a minimum order. Such scales leave no gaps. Pooled lanes all pay
    # the average price.
    incremental: bool = False
    emissions: float = 0.0  # for each unit bought or made
    currency: str | None = None  # in which its rows are typed; None for the reporting currency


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
    mode: str | None
    order_multiple: float  # 0 for any quantity
    period: Period  # of shipping
    arrival: Period  # there is no lane that would arrive after the last period
    row: Row
    distance: float | None = None
    emissions: float = 0.0  # of the carriage

    @property
    def source(self) -> Place:
        return self.origin, self.item, self.period

    @property
    def target(self) -> Place:
        return self.destination, self.item, self.arrival


@dataclass(slots=True, eq=False)
class Process:
    """One way to make an item at a site. Each process lies in a scale by its own quantity."""

    site: str
    item: str
    recipe: str | None
    components: dict[str, float]  # item to quantity per unit made, above zero
    costs: PriceList
    setup_cost: float
    batch_size: float  # 0 for any quantity
    period: Period

    @property
    def place(self) -> Place:
        return self.site, self.item, self.period


@dataclass(slots=True, eq=False)
class Demand:
    """Orders accepted are those sold, plus those left waiting, less those that waited from before."""

    site: str
    item: str
    quantity: float
    price: float
    minimum: float
    shortage_cost: float
    surplus_cost: float
    max_surplus: float  # 0 where no surplus is allowed
    single_source: bool  # at most one origin and mode bring this item to this site in the period
    # None if no order may wait at the period's end, as in the last. Otherwise the next has a Demand too.
    late_cost: float | None
    period: Period
    row: Row
    # Bears the shortage and late costs. None only at a customer that has neither.
    entity: str | None = field(default=None, init=False)
    # The period has no row: this one, with Quantity 0, repeats an earlier row's terms for its late orders.
    is_implied: bool = field(default=False, init=False)
    # A blank cell follows Quantity when that changes: Minimum at a customer, and Max surplus.
    minimum_follows_quantity: bool = field(default=False, init=False)
    max_surplus_follows_quantity: bool = field(default=False, init=False)

    @property
    def place(self) -> Place:
        return self.site, self.item, self.period

    @property
    def is_endless(self) -> bool:
        """A market with no limit is an opportunity, not an order: it is never short."""
        return self.quantity == inf


@dataclass(slots=True, eq=False)
class Stock:
    """An item can be held at a site at the end of this period."""

    site: str
    item: str
    unit_value: float
    safety_factor: float
    opening_stock: float  # 0 after the first period
    due_in: float
    min_stock: float
    max_stock: float
    storage_cost: float
    period: Period
    row: Row
    # A second limit on closing stock, which is finite in the last period alone: see docs/periods.md.
    end_room: float = field(default=inf, init=False)

    @property
    def place(self) -> Place:
        return self.site, self.item, self.period


@dataclass(slots=True, eq=False)
class ProductionCapacity:
    """Covers every recipe of the item at the site."""

    site: str
    item: str
    usage: float
    capacity: float
    period: Period
    row: Row


@dataclass(slots=True, eq=False)
class SiteCapacity:
    site: str
    family: str | None  # None for all items
    capacity: float
    max_storage: float
    period: Period
    row: Row


@dataclass(slots=True, eq=False)
class Route:
    """A row of Transport capacity.

    `fixed_cost` and `min_load` apply only if the route carries any of the family. The origin's
    entity pays the fixed cost and the trucks, or the destination's if the origin is a supplier.
    """

    origin: str
    destination: str
    family: str | None  # None for all items
    capacity: float
    fixed_cost: float
    min_load: float
    mode: str | None  # None for all modes together
    truck_size: float  # 0 where there are no trucks to count
    truck_cost: float
    period: Period  # of shipping
    row: Row


@dataclass(slots=True, eq=False)
class Agreement:
    site: str
    item: str
    min_supply: float
    max_supply: float
    period: Period
    row: Row


@dataclass(slots=True, eq=False)
class Resource:
    """Hours or machines at a site. The extra capacity is bought whole, for `extra_cost` in all.

    With a crew, `capacity` and `max_overtime` are for each member, though `inf` is no limit even with none.
    Such a resource has a record in every period. Its members stay, and are paid, while the plan closes its
    site. At a site whose Status is closed there is no crew.
    """

    site: str
    name: str
    capacity: float
    extra_capacity: float
    extra_cost: float
    overtime_cost: float
    max_overtime: float  # 0 where none can be bought
    crew: float | None  # the members before the first period, the same in every period's record
    max_crew: float
    wage: float
    hire_cost: float
    release_cost: float
    period: Period
    row: Row
    per_setup: dict[Process, float] = field(default_factory=dict, init=False)
    per_unit_made: dict[Process, float] = field(default_factory=dict, init=False)
    per_unit_shipped: dict[str, float] = field(default_factory=dict, init=False)  # by item; only at a DC


@dataclass(slots=True, eq=False)
class OwnLimit:
    """The rows of Limits with one name, over one period, one tax year or the whole plan.

    Its sum is that of each weight × what the plan does with that record. Emissions have become weights on the
    other measures. A site that is always open counts too.
    """

    name: str
    min: float  # −inf for none
    max: float
    min_row: Row  # where each is typed, or else the first row
    max_row: Row
    per: Literal["period", "year", "horizon"]
    period: Period  # the first
    # By Lane, Process, Demand, Stock, (site, Period), Process and Resource, in the order of the measures.
    weights: dict[Measure, dict[Any, float]]


@dataclass(slots=True, eq=False)
class Network:
    """Closed sites keep their lanes and rows here: honouring Status is for the model and the ledger.

    Records that have a period come in order of period.
    """

    format_version: int
    calendar: Calendar
    entities: dict[str, Entity]
    sites: dict[str, Site]
    items: dict[str, Item]
    lanes: list[Lane]
    processes: list[Process]
    demands: dict[Place, Demand]
    stocks: dict[Place, Stock]  # where there is none, nothing can be held, and goods have no value
    production_capacities: list[ProductionCapacity]
    site_capacities: list[SiteCapacity]
    routes: list[Route]
    agreements: list[Agreement]
    resources: list[Resource]
    holding_rate: float
    cycle_stock_factor: float
    price_policy: PricePolicy
    own_limits: list[OwnLimit] = field(default_factory=list)
    carbon_price: float = 0.0
    currency: str = ""  # the reporting currency's name, if it has one
    rates: dict[tuple[str, TaxYear], float] = field(default_factory=dict)  # of each currency in use

    def rate(self, currency: str | None, year: TaxYear) -> float:
        """What one unit of a currency is worth in the reporting currency."""
        return 1.0 if currency is None else self.rates[currency, year]

    @property
    def is_cost_only(self) -> bool:
        return not any(demand.price for demand in self.demands.values())
