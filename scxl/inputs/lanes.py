"""Rows of Lanes to priced lanes of one item each, by what can get to each site and is of use there.

Status and capacities play no part. A set of items is an int with one bit for each, so that a lane with a
blank Item costs one operation however many items there are.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from scxl.domain.cells import Row
from scxl.domain.network import FreightPayer, Lane, Network, PriceList, Process
from scxl.domain.problems import InputError, error
from scxl.domain.wording import listed
from scxl.inputs.checked import Checked
from scxl.inputs.price_lists import LAYOUTS, Kind, PriceLists
from scxl.inputs.problem_list import Cause
from scxl.reading import sizes

# From one site, to another, the items that can travel.
Links = dict[str, dict[str, int]]
_EVERY_ITEM = -1


class ItemBits(dict[str, int]):
    """Gives each item its bit when it is first asked for, so unused items cost nothing."""

    def __init__(self) -> None:
        self._items: list[str] = []

    def __missing__(self, item: str) -> int:
        if len(self._items) == sizes.ITEMS_IN_USE:
            message = (
                f"More than {sizes.ITEMS_IN_USE:,} items are in use, the most that scxl plans. "
                "Group similar items into one."
            )
            raise InputError([error("Items", message)])
        bit = self[item] = 1 << len(self._items)
        self._items.append(item)
        return bit

    def of(self, items: Iterable[str]) -> int:
        return sum(self[item] for item in set(items))

    def items_in(self, bits: int) -> Iterator[str]:
        while bits:
            position = bits.bit_length() - 1
            yield self._items[position]
            bits ^= 1 << position


def _available_items(
    bits: ItemBits, links: Links, offers: dict[str, int], processes: list[Process]
) -> dict[str, int]:
    """By site: what can be bought and brought there, or made there from what can."""
    recipes = defaultdict(list)
    for process in processes:
        recipes[process.site].append((bits.of(process.components), bits[process.item]))
    return _spread(dict.fromkeys(recipes, 0) | offers, links, recipes)


def _wanted_items(
    bits: ItemBits, links: Links, demands: Iterable[tuple[str, str]], processes: list[Process]
) -> dict[str, int]:
    """By site: what can go on from there to a demand or a recipe."""
    needs: dict[str, int] = defaultdict(int)
    for site, item in demands:
        needs[site] |= bits[item]
    for process in processes:
        needs[process.site] |= bits.of(process.components)
    backwards: Links = defaultdict(dict)
    for origin, onward in links.items():
        for destination, items in onward.items():
            backwards[destination][origin] = items
    return _spread(needs, backwards, {})


def _spread(start: dict[str, int], links: Links, recipes: dict[str, list[tuple[int, int]]]) -> dict[str, int]:
    held = defaultdict(int, start)
    queue, queued = deque(start), set(start)
    while queue:
        site = queue.popleft()
        queued.remove(site)
        here = held[site] = _with_products(held[site], recipes.get(site, []))
        for other, items in links.get(site, {}).items():
            merged = held[other] | (here & items)
            if merged != held[other]:
                held[other] = merged
                if other not in queued:
                    queue.append(other)
                    queued.add(other)
    return held


def _with_products(held: int, recipes: list[tuple[int, int]]) -> int:
    """Adds what can be made, and takes those recipes off the list."""
    for _ in range(sizes.BOM_DEPTH + 1):
        waiting = []
        for components, product in recipes:
            if components & held == components:
                held |= product
            else:
                waiting.append((components, product))
        if len(waiting) == len(recipes):
            break
        recipes[:] = waiting
    return held


@dataclass(slots=True)
class LaneRow:
    row: Row
    origin: str
    destination: str
    item: str | None
    unit_cost: float
    lead_time: float
    shipment_interval: float
    load: float | None
    freight_paid_by: FreightPayer | None
    duty_rate: float


class LaneMap:
    """The rows of Lanes, their prices, and what can get where over them."""

    def __init__(self, data: Checked, network: Network, prices: PriceLists) -> None:
        """Needs the network's sites, items, processes and demands. `prices` has purchases and transfers."""
        self.data, self.network, self.prices = data, network, prices
        self.bits = ItemBits()
        self._priced: dict[tuple[str, str | None], int] = defaultdict(int)
        offers: dict[str, int] = defaultdict(int)
        for (seller, item, buyer), price_list in prices.items():
            self._priced[seller, buyer] |= self.bits[item]
            if price_list.kind == "purchase":
                offers[seller] |= self.bits[item]
        self.rows = [row for row in data.records(LaneRow, "Lanes") if self._check_ends(row)]
        # Rows that name an item count even without a price, which has an error of its own.
        self._named: Links = defaultdict(dict)
        for row in self.rows:
            if row.item is not None:
                onward = self._named[row.origin]
                onward[row.destination] = onward.get(row.destination, 0) | self.bits[row.item]
        links: Links = defaultdict(dict, {site: dict(onward) for site, onward in self._named.items()})
        for row in self.rows:
            if row.item is None:
                links[row.origin][row.destination] = self._named_items(row) | self._priced_items(row)
        self._available = _available_items(self.bits, links, offers, network.processes)
        self._wanted = _wanted_items(self.bits, links, network.demands, network.processes)

    def is_available(self, site: str, item: str) -> bool:
        return bool(self._available[site] & self.bits[item])

    def is_wanted(self, site: str, item: str) -> bool:
        return bool(self._wanted[site] & self.bits[item])

    def kind(self, row: LaneRow) -> Kind | None:
        """The kind of price that the lane needs."""
        origin, destination = self.network.sites[row.origin], self.network.sites[row.destination]
        if origin.type == "supplier":
            return "purchase"
        return "transfer" if destination.entity not in (None, origin.entity) else None

    def price_list(self, row: LaneRow, item: str) -> PriceList | None:
        return self.prices.get((row.origin, item, row.destination)) or self.prices.get(
            (row.origin, item, None)
        )

    def candidates(self, row: LaneRow) -> int:
        """For a row with a blank Item: the items that would use it if they had a price."""
        return self._available[row.origin] & self._wanted[row.destination] & ~self._named_items(row)

    def build_lanes(self) -> list[Lane]:
        self._refuse_too_many_lanes()
        lanes = []
        items = self.network.items
        for row in self.rows:
            kind = self.kind(row)
            payer = self._freight_payer(row, kind)
            duty_rate = row.duty_rate and self._duty_rate(row, kind)
            ends = row.origin, row.destination
            carriage = row.unit_cost, row.lead_time, row.shipment_interval
            for item in self._expand(row, kind) if row.item is None else (row.item,):
                prices = self.price_list(row, item) if kind else None
                if kind and not prices:
                    self._report_missing_price(row, kind, item)
                load = items[item].volume if row.load is None else row.load
                lanes.append(Lane(*ends, item, *carriage, load, prices, payer, duty_rate, row.row))
        return lanes

    def _named_items(self, row: LaneRow) -> int:
        return self._named[row.origin].get(row.destination, 0)

    def _priced_items(self, row: LaneRow) -> int:
        if self.kind(row) is None:
            return _EVERY_ITEM
        return self._priced.get((row.origin, None), 0) | self._priced.get((row.origin, row.destination), 0)

    def _expand(self, row: LaneRow, kind: Kind | None) -> list[str]:
        candidates, priced = self.candidates(row), self._priced_items(row)
        if kind == "transfer" and candidates & ~priced:
            self._warn_of_unpriced_items(row, candidates & ~priced)
        items = self.network.items
        return sorted(self.bits.items_in(candidates & priced), key=lambda item: items[item].row.number)

    def _check_ends(self, row: LaneRow) -> bool:
        sites = self.network.sites
        if row.origin == row.destination:
            message = f"This lane goes from {row.origin} to itself. Name another site, or remove the row."
        elif sites[row.origin].type == "supplier" and sites[row.destination].type == "customer":
            message = (
                f"{row.origin} is a supplier, and cannot ship straight to the customer {row.destination}. "
                "Send the goods through a plant, DC or outlet."
            )
        else:
            return True
        self.data.error(row.row.cell("To"), message)
        return False

    def _refuse_too_many_lanes(self) -> None:
        count = 0
        for row in self.rows:
            count += 1 if row.item else (self.candidates(row) & self._priced_items(row)).bit_count()
        if count > sizes.LANES:
            message = (
                f"With each blank Item spelled out, there are {count:,} lanes, and scxl plans at most "
                f"{sizes.LANES:,}. Name the items, remove lanes that will not be used, or group similar "
                "items."
            )
            raise InputError([error(self.rows[0].row.sheet, message)])

    def _freight_payer(self, row: LaneRow, kind: Kind | None) -> FreightPayer:
        default: FreightPayer = "buyer" if kind == "purchase" else "seller"
        if row.freight_paid_by != "best" or kind == "transfer":
            return row.freight_paid_by or default
        if kind == "purchase" or self.network.sites[row.destination].type == "customer":
            self.data.warn(
                row.row.cell("Freight paid by"),
                f"best applies only between two of the group's entities, so the {default} pays here. "
                "Choose seller or buyer.",
            )
        return default

    def _duty_rate(self, row: LaneRow, kind: Kind | None) -> float:
        if kind:
            return row.duty_rate
        self.data.warn(
            row.row.cell("Duty rate"),
            "Duty rate has no effect: the group pays duty only on what it buys from a supplier or from "
            "another of its entities. Clear it, or add the duty to Unit cost.",
        )
        return 0.0

    def _report_missing_price(self, row: LaneRow, kind: Kind, item: str) -> None:
        sheet, seller = LAYOUTS[kind].sheet, LAYOUTS[kind].site
        if not self.data.in_doubt(sheet, **{seller: row.origin, "Item": item}):
            sites = self.network.sites
            sale = f"{sites[row.origin].entity} sells to {sites[row.destination].entity} on this lane, but "
            self.data.report_gap(
                row.row.cell("Item"),
                f"{sale if kind == 'transfer' else ''}{row.origin} has no {kind} price for {item} that "
                f"applies to {row.destination}. Add a row to {sheet}, or remove this lane.",
                self.data.absence(sheet) or Cause((sheet, row.origin, item)),
            )

    def _warn_of_unpriced_items(self, row: LaneRow, unpriced: int) -> None:
        if self.data.in_doubt("Transfer prices", Seller=row.origin):
            return
        count = unpriced.bit_count()
        names = sorted(islice(self.bits.items_in(unpriced), 6 if count <= 6 else 5))
        names += [f"{count - len(names):,} more"] * (count > len(names))
        self.data.warn(
            row.row.cell("Item"),
            f"This lane does not carry {listed(names)}, for want of a transfer price from {row.origin} to "
            f"{row.destination}. Add a row to Transfer prices if it should.",
            self.data.absence("Transfer prices"),
        )
