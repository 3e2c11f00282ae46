"""What a graph is made of. Each part is a table of arrays, in the workbook's own units."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, IntEnum, auto
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from scxl.domain.calendar import Period
from scxl.domain.cells import Cell
from scxl.domain.network import Network, PriceList, Scale
from scxl.domain.wording import (
    during,
    lane_name,
    market_name,
    process_name,
    resource_name,
    route_name,
    span_of,
    tariff_name,
)
from scxl.graph.arrays import NONE, Floats, Ints, Mask, sum_by


class Kind(IntEnum):
    BUY = auto()  # a lane from a supplier
    SHIP = auto()  # a lane from one of the group's sites
    MAKE = auto()
    INVOICE = auto()  # the total of one lane's periods and modes that share a price
    POOL = auto()  # the total of the lanes or invoices that share one scale
    SELL = auto()  # an order is accepted. Unless orders may wait, it is also delivered
    SHORTAGE = auto()
    SURPLUS = auto()
    BUYER_FREIGHT = auto()  # the units of a lane whose freight the buyer pays
    DELIVER = auto()  # goods meet orders, of this period or an earlier one
    WAIT = auto()  # a delivery of the next period meets an order of this one
    START_WITH = auto()  # opening stock
    RECEIVE = auto()  # what is due in
    HOLD = auto()  # closing stock, which the next period gets
    END_WITH = auto()  # the last period's closing stock
    VALUE = auto()  # the part of that which is not written off
    OVERTIME = auto()
    ADD = auto()  # a rise in a crew, or the opening of a site
    DROP = auto()
    OPEN = auto()
    USE_ROUTE = auto()
    BUY_EXTRA = auto()
    SOURCE = auto()  # a lane is its market's single source
    SET_UP = auto()
    BATCHES = auto()
    MULTIPLES = auto()
    TRUCKS = auto()
    CREW = auto()


LANES = (Kind.BUY, Kind.SHIP)
FLOWS = (*LANES, Kind.MAKE, Kind.INVOICE, Kind.POOL)  # may have scales
MARKETS = (Kind.SELL, Kind.SURPLUS)
SINKS = (*MARKETS, Kind.END_WITH)  # where goods leave the network
SWITCHES = (Kind.OPEN, Kind.USE_ROUTE, Kind.BUY_EXTRA, Kind.SOURCE, Kind.SET_UP)  # 0 or 1
PACKS = (Kind.BATCHES, Kind.MULTIPLES)  # whole numbers, each of them full
WHOLE = (*SWITCHES, *PACKS, Kind.TRUCKS, Kind.CREW)

_STOCKS = (Kind.START_WITH, Kind.RECEIVE, Kind.HOLD, Kind.END_WITH, Kind.VALUE)
_SUBJECTS: dict[Kind, Callable[[Any], str]] = {
    **dict.fromkeys((*LANES, Kind.BUYER_FREIGHT, Kind.SOURCE, Kind.MULTIPLES), lane_name),
    **dict.fromkeys((*MARKETS, Kind.SHORTAGE, Kind.DELIVER, Kind.WAIT, *_STOCKS), market_name),
    **dict.fromkeys((Kind.MAKE, Kind.SET_UP, Kind.BATCHES), process_name),
    **dict.fromkeys((Kind.INVOICE, Kind.POOL), tariff_name),
    **dict.fromkeys((Kind.USE_ROUTE, Kind.TRUCKS), route_name),
    **dict.fromkeys((Kind.BUY_EXTRA, Kind.OVERTIME, Kind.CREW), resource_name),
    **dict.fromkeys((Kind.ADD, Kind.DROP), lambda x: resource_name(x) if hasattr(x, "crew") else x.name),
    Kind.OPEN: lambda site: site.name,
}


def when(record: Any) -> str:
    """The words for the period or tax year that a record is about, if it is about one."""
    if isinstance(record, PriceList):
        return during(span_of(record))
    return during(getattr(record, "span", getattr(record, "period", None)))


@dataclass(frozen=True)
class Terms:
    """Each unit of `activity[i]` counts `weight[i]` towards `owner[i]`: a node, a limit or an account."""

    owner: Ints
    activity: Ints
    weight: Floats

    @staticmethod
    def of(owner: ArrayLike, activity: ArrayLike, weight: ArrayLike = 1.0) -> Terms:
        """A term whose owner or activity is NONE is left out."""
        owners, activities, weights = np.broadcast_arrays(
            np.asarray(owner, np.int64), np.asarray(activity, np.int64), np.asarray(weight, float)
        )
        real = (owners != NONE) & (activities != NONE)
        return Terms(owners[real], activities[real], weights[real])

    @staticmethod
    def listed(terms: Iterable[tuple[int, int, float]]) -> Terms:
        return Terms.of(*np.array(list(terms), float).reshape(-1, 3).T)

    @staticmethod
    def joined(parts: Iterable[Terms]) -> Terms:
        return Terms(
            *map(np.concatenate, zip(*((x.owner, x.activity, x.weight) for x in parts), strict=True))
        )

    def merged(self) -> Terms:
        """With one term for each owner and activity."""
        stride = self.activity.max(initial=0) + 1
        pairs, pair = np.unique(self.owner * stride + self.activity, return_inverse=True)
        return Terms(pairs // stride, pairs % stride, sum_by(pair, self.weight, len(pairs)))

    def negated(self) -> Terms:
        return replace(self, weight=-self.weight)

    def positive(self) -> Terms:
        counts = self.weight > 0
        return Terms(self.owner[counts], self.activity[counts], self.weight[counts])

    def totals(self, levels: Floats, owners: int) -> Floats:
        return sum_by(self.owner, self.weight * levels[self.activity], owners)


@dataclass(frozen=True)
class Nodes:
    """An item at a site in a period, or the orders for it. What arrives at a node leaves it."""

    names: Sequence[str]
    item: Ints
    period: Ints
    timeless: Ints  # the same for an item's nodes at one site

    def __len__(self) -> int:
        return len(self.item)


@dataclass(frozen=True)
class Activities:
    """Everything that a plan decides. A plan gives each a level: a quantity, a count, or 0 or 1."""

    kind: Ints
    records: Sequence[Any]  # what each was expanded from
    item: Ints  # NONE for one that concerns no single item
    site: Ints  # where it takes place or arrives
    period: Ints  # NONE for one that spans several
    source: Ints  # the node that each unit leaves
    target: Ints  # the node that each unit reaches

    def __len__(self) -> int:
        return len(self.kind)

    def are(self, *kinds: Kind) -> Mask:
        return np.isin(self.kind, kinds)

    def of(self, *kinds: Kind) -> Ints:
        return np.flatnonzero(self.are(*kinds))

    def subject(self, activity: int) -> str:
        record = self.records[activity]
        return _SUBJECTS[Kind(self.kind[activity])](record) + when(record)

    def name(self, activity: int) -> str:
        return f"{Kind(self.kind[activity]).name.lower().replace('_', ' ')} {self.subject(activity)}"


@dataclass(frozen=True)
class Tariffs:
    """The price lists, and for each activity how it is invoiced."""

    lists: Sequence[PriceList]
    of: Ints  # the activity's place in `lists`
    billed_on: Ints  # the activity that has its price: itself, or its invoice
    counted_by: Ints  # the activity whose level decides the scale: itself, or its pool
    payer: Ints  # an account
    payee: Ints
    with_duty: Floats  # what the payer pays for each unit of money invoiced
    are_shared: bool  # whether all the lanes in one scale of a transfer pay one price


@dataclass(frozen=True)
class Accounts:
    """An entity's tax years, one after another. Each is taxed on its profit, less earlier losses."""

    names: Sequence[str]
    tax_rate: Floats
    fixed_costs: Floats  # whatever the plan
    years: int
    records: Sequence[tuple[Any, Period]]  # the entity, and the year's first period
    loss_brought_forward: Floats
    min_margin: Floats  # nan for none
    max_margin: Floats
    is_on_costs: Mask
    principal: Ints

    @property
    def has_range(self) -> Mask:
        return ~np.isnan(self.min_margin) | ~np.isnan(self.max_margin)

    @property
    def year_before(self) -> Ints:
        each = np.arange(len(self.names))
        return np.where(each % self.years, each - 1, NONE)


class Role(Enum):
    """What may be done with a limit when there is no plan."""

    OBLIGATION = auto()  # with all of these lowered to 0, doing nothing is a plan
    RESTRICTION = auto()  # doing nothing keeps it, and it can be eased
    MARKET = auto()  # how much a sink takes
    CHOICE = auto()  # a word in a cell, which can be taken back
    DEFINITION = auto()  # says what an activity is, and cannot be eased


@dataclass(frozen=True)
class Undo:
    """Typing `word` in the cell of a CHOICE gives its limit this value."""

    word: str
    value: float
    now: str  # how things stand, with {} for the subject


@dataclass(frozen=True)
class Limits:
    """One family: for each record, the sum of its terms is at most, at least or exactly its value.

    The value is for each unit of its gate, so it is 0 while a switch is off.
    """

    name: str
    role: Role
    column: str  # of each record's row
    records: Sequence[Any]
    subject: Callable[[Any], str]
    terms: Terms
    sense: Literal["<=", ">=", "=="]
    values: Floats
    gates: Ints
    remainders: Ints | None = None  # an activity that takes up exactly what the terms leave
    # Where a record's own cell is blank and follows another: that one's column.
    follows: Callable[[Any], str | None] = lambda record: None
    undo: Undo | None = None
    unmet: str = "{} falls short by"  # of an obligation, with {} for the subject. An amount follows
    # Only for the planner's own limits, which may be negative: what is counted whatever the plan.
    given: Floats | None = None

    def typed_in(self, number: int) -> str:
        return self.follows(self.records[number]) or self.column

    def about(self, number: int) -> str:
        return self.subject(self.records[number]) + when(self.records[number])

    def cell(self, number: int) -> Cell:
        cell: Cell = self.records[number].row.cell(self.typed_in(number))
        return cell


@dataclass(frozen=True)
class Graph:
    network: Network  # only for turning levels into decisions, which the ledger audits against it
    nodes: Nodes
    activities: Activities
    needs: Terms  # what a recipe takes from each node, for each unit made
    gates: Terms  # an activity is idle unless the switch that owns the term is on
    packing: Terms  # the share of a batch, multiple or truck that a unit fills
    tariffs: Tariffs
    accounts: Accounts
    charges: Terms  # what each account pays for a unit, beside its invoices. Income is negative
    revenue: Terms  # those of the charges that are sales
    limits: tuple[Limits, ...]
    may_waste: bool  # whether a plan can gain by paying for what it does not use
    most_taken: Floats | float = np.inf  # by item: the most that its sinks take together, where that is known

    @property
    def item_count(self) -> int:
        return int(self.nodes.item.max(initial=NONE)) + 1

    @property
    def can_shrink(self) -> bool:
        """Whether goods that nobody must take can be left out of a plan, and leave a plan."""
        has_ratios = any(x.given is not None and (x.terms.weight < 0).any() for x in self.limits)
        return not (has_ratios or self.activities.are(*PACKS).any() or self.accounts.has_range.any())

    def with_scales(
        self, scales_for: Callable[[PriceList], Sequence[Scale]], keep_discount: bool = False
    ) -> Graph:
        """Unless it is kept, every discount becomes all-units."""
        lists = [
            replace(
                prices, scales=tuple(scales_for(prices)), incremental=prices.incremental and keep_discount
            )
            for prices in self.tariffs.lists
        ]
        return replace(self, tariffs=replace(self.tariffs, lists=lists))
