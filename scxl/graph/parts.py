"""What a graph is made of. Each part is a table of arrays, in the workbook's own units."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, IntEnum, auto
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from scxl.domain.cells import Cell
from scxl.domain.network import Network, PriceList, Scale
from scxl.domain.wording import lane_name, market_name, process_name, resource_name, route_name, tariff_name
from scxl.graph.arrays import NONE, Floats, Ints, Mask, sum_by


class Kind(IntEnum):
    BUY = auto()  # a lane from a supplier
    SHIP = auto()  # a lane from one of the group's sites
    MAKE = auto()
    POOL = auto()  # the total of the lanes that share one scale
    SELL = auto()
    SHORTAGE = auto()
    SURPLUS = auto()
    BUYER_FREIGHT = auto()  # the units of a lane whose freight the buyer pays
    OPEN = auto()
    USE_ROUTE = auto()
    BUY_EXTRA = auto()
    SOURCE = auto()  # a lane is its market's single source


FLOWS = (Kind.BUY, Kind.SHIP, Kind.MAKE, Kind.POOL)  # may have scales
SINKS = (Kind.SELL, Kind.SURPLUS)  # where goods leave the network
SWITCHES = (Kind.OPEN, Kind.USE_ROUTE, Kind.BUY_EXTRA, Kind.SOURCE)  # 0 or 1

_SUBJECTS: dict[Kind, Callable[[Any], str]] = {
    **dict.fromkeys((Kind.BUY, Kind.SHIP, Kind.BUYER_FREIGHT, Kind.SOURCE), lane_name),
    **dict.fromkeys((Kind.SELL, Kind.SHORTAGE, Kind.SURPLUS), market_name),
    Kind.MAKE: process_name,
    Kind.POOL: tariff_name,
    Kind.OPEN: lambda site: site.name,
    Kind.USE_ROUTE: route_name,
    Kind.BUY_EXTRA: resource_name,
}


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

    def totals(self, levels: Floats, owners: int) -> Floats:
        return sum_by(self.owner, self.weight * levels[self.activity], owners)


@dataclass(frozen=True)
class Nodes:
    """An item at a site. What arrives at a node leaves it."""

    names: Sequence[str]
    item: Ints

    def __len__(self) -> int:
        return len(self.item)


@dataclass(frozen=True)
class Activities:
    """Everything that a plan decides. A plan gives each a level: a quantity, or 0 or 1 for a switch."""

    kind: Ints
    records: Sequence[Any]  # what each was expanded from
    item: Ints  # NONE for one that concerns no single item
    site: Ints  # where it takes place or arrives
    source: Ints  # the node that each unit leaves
    target: Ints  # the node that each unit reaches

    def __len__(self) -> int:
        return len(self.kind)

    def are(self, *kinds: Kind) -> Mask:
        return np.isin(self.kind, kinds)

    def of(self, *kinds: Kind) -> Ints:
        return np.flatnonzero(self.are(*kinds))

    def subject(self, activity: int) -> str:
        return _SUBJECTS[Kind(self.kind[activity])](self.records[activity])

    def name(self, activity: int) -> str:
        return f"{Kind(self.kind[activity]).name.lower().replace('_', ' ')} {self.subject(activity)}"


@dataclass(frozen=True)
class Tariffs:
    """The price lists, and for each activity how it is invoiced."""

    lists: Sequence[PriceList]
    of: Ints  # the activity's place in `lists`
    counted_by: Ints  # the activity whose level decides the scale: itself, or its pool
    payer: Ints  # an account
    payee: Ints
    with_duty: Floats  # what the payer pays for each unit of money invoiced
    are_shared: bool  # whether all the lanes in one scale of a transfer pay one price


@dataclass(frozen=True)
class Accounts:
    """Each is taxed on its own profit."""

    names: Sequence[str]
    tax_rate: Floats
    fixed_costs: Floats  # whatever the plan


class Role(Enum):
    """What may be done with a limit when there is no plan."""

    OBLIGATION = auto()  # with all of these lowered to 0, doing nothing is a plan
    RESTRICTION = auto()  # doing nothing keeps it, and it can be eased
    MARKET = auto()  # how much a sink takes
    CHOICE = auto()  # a word in a cell, which can be taken back
    DEFINITION = auto()  # stands for no cell


@dataclass(frozen=True)
class Undo:
    """Typing `word` in the cell of a CHOICE gives its limit this value."""

    word: str
    value: float
    now: str  # how things stand, with {} for the subject


@dataclass(frozen=True)
class Limits:
    """One family: for each record, the sum of its terms is at most, at least or exactly its value.

    While its gate is off, a limit's value is 0.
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

    def typed_in(self, number: int) -> str:
        return self.follows(self.records[number]) or self.column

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
    tariffs: Tariffs
    accounts: Accounts
    charges: Terms  # what each account pays for a unit, beside its invoices. Income is negative
    limits: tuple[Limits, ...]
    most_taken: Floats | float = np.inf  # by item: the most that its sinks take together, where that is known

    @property
    def item_count(self) -> int:
        return int(self.nodes.item.max(initial=NONE)) + 1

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
