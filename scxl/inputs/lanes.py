"""Rows of Lanes to priced lanes of one item each, by what can get to each site and is of use there."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import islice
from typing import Any

from scxl.domain.cells import Cell
from scxl.domain.network import Demand, FreightPayer, Lane, Network, PriceList, Stock
from scxl.domain.problems import InputError, error
from scxl.domain.wording import listed
from scxl.inputs.checked import Checked
from scxl.inputs.item_reach import ItemBits, Links, available_items, wanted_items
from scxl.inputs.lane_rows import LaneRow, LaneRows, Way
from scxl.inputs.price_lists import LAYOUTS, Kind, PriceLists
from scxl.inputs.problem_list import Cause
from scxl.inputs.timetable import Span, cover
from scxl.reading import sizes

_EVERY_ITEM = -1


def _delay(row: LaneRow) -> int:
    return int(row.delay) if row.delay > 0 else 0  # NaN has an error of its own


class LaneMap:
    """The rows of Lanes, their prices, and what can get where over them."""

    def __init__(self, data: Checked, network: Network, prices: PriceLists, sheet: LaneRows) -> None:
        """Needs the network's sites, items, processes, demands and stocks. `prices` has no production."""
        self.data, self.network, self.prices = data, network, prices
        self.bits = ItemBits()
        self._unpriced: set[object] = set()  # reported once, however many rows the lane has
        self._priced: dict[tuple[str, str | None], int] = defaultdict(int)
        offers: dict[str, int] = defaultdict(int)
        for seller, item, buyer in prices:
            self._priced[seller, buyer] |= self.bits[item]
            if network.sites[seller].type == "supplier":
                offers[seller] |= self.bits[item]
        stocks = list(network.stocks.values())
        at_hand = [stock for stock in stocks if stock.opening_stock > 0 or stock.due_in > 0]
        for stock in at_hand:
            offers[stock.site] |= self.bits[stock.item]
        self.sheet, self.rows = sheet, sheet.rows
        self._places = {name: at for at, name in enumerate(network.items)}
        self._in_order = cache(self._sorted_items)
        self._said: set[tuple[LaneRow, str]] = set()
        # Along each way: when an item has a row of its own, and the items that always have one.
        self._own_spans: dict[tuple[Any, ...], Span] = defaultdict(int)
        self._named: dict[tuple[Any, ...], int] = defaultdict(int)
        for (way, item), span in sheet.withheld.items():
            self._note_own_row(way, item, span)
        for row in self.rows:
            if row.item:
                self._note_own_row(row.way, row.item, row.span)
        links: Links = defaultdict(dict)
        for row in self.rows:
            # Rows that name an item count even without a price, which has an error of its own.
            items = self.bits[row.item] if row.item else self._priced_items(row) & ~self._taken(row)
            links[row.origin][row.destination] = links[row.origin].get(row.destination, 0) | items
        self._available = available_items(self.bits, links, offers, network.processes)
        # Stock that is there from the start may have to go somewhere, even if nobody wants it.
        given = {stock.item for stock in at_hand}
        ends: list[Demand | Stock] = [stock for stock in stocks if stock.min_stock > 0 or stock.item in given]
        ends += network.demands.values()
        self._wanted = self._welcome = wanted_items(self.bits, links, ends, network.processes)
        if network.calendar.has_periods:  # what is left of a batch can end wherever it can be held
            self._welcome = wanted_items(self.bits, links, [*ends, *stocks], network.processes)

    def is_available(self, site: str, item: str) -> bool:
        return bool(self._available[site] & self.bits[item])

    def is_wanted(self, site: str, item: str) -> bool:
        return bool(self._wanted[site] & self.bits[item])

    def wanted(self, site: str) -> int:
        return self._wanted[site]

    def kind(self, row: LaneRow) -> Kind | None:
        """The kind of price that the lane needs."""
        origin, destination = self.network.sites[row.origin], self.network.sites[row.destination]
        if origin.type == "supplier":
            return "purchase"
        return "transfer" if destination.entity not in (None, origin.entity) else None

    def has_price(self, row: LaneRow, item: str) -> bool:
        return bool(self._priced_items(row) & self.bits[item])

    def candidates(self, row: LaneRow) -> int:
        """For a rule, or a row with a blank Item: the items that would use it if they had a price."""
        own = self.bits[row.item] if row.item else ~self._taken(row)
        return self._available[row.origin] & self._welcome[row.destination] & own

    def _taken(self, row: LaneRow) -> int:
        return self._named.get(row.way, 0) if self._named else 0

    def build_lanes(self) -> list[Lane]:
        """One for each row, item and price list. The timetable has the periods in which it can ship."""
        self._settle_items()
        self._check_arrivals()
        lanes = []
        timetable, items = self.data.timetable, self.network.items
        periods = timetable.calendar.periods
        for row in self.rows:
            kind = self.kind(row)
            payer = self._freight_payer(row, kind)
            for item, span, prices in self._priced_spans(row, kind):
                first = timetable.first(span)
                load = items[item].volume if row.load is None else row.load
                lane = Lane(
                    row.origin,
                    row.destination,
                    item,
                    row.unit_cost + row.cost_per_km * (row.distance or 0.0) * load,
                    row.lead_time,
                    row.shipment_interval,
                    load,
                    prices,
                    payer,
                    row.duty_rate if kind else 0.0,
                    row.mode,
                    row.order_multiple,
                    first,
                    periods[first.number + _delay(row)],
                    row.row,
                    row.distance,
                    row.emissions,
                )
                lanes.append(timetable.hold(lane, span))
        self._check_idle_terms()
        return lanes

    def _note_own_row(self, way: Way, item: str, span: Span) -> None:
        if span != self.data.timetable.always:
            self._own_spans[way, item] = span = span | self._own_spans[way, item]
        if span == self.data.timetable.always:
            self._named[way] |= self.bits[item]

    def _is_news(self, row: LaneRow, topic: str) -> bool:
        """A rule gets one message on a topic, however many of its lanes it concerns."""
        if row.rule is None:
            return True
        is_news = (row.rule, topic) not in self._said
        self._said.add((row.rule, topic))
        return is_news

    def _in_time(self, row: LaneRow) -> Span:
        """The row's periods from which goods arrive by the last."""
        return row.span & self.data.timetable.always >> _delay(row)

    def _priced_spans(self, row: LaneRow, kind: Kind | None) -> Iterator[tuple[str, Span, PriceList | None]]:
        in_time = self._in_time(row)
        if kind == "transfer" and not row.item:
            self._check_transfer_prices(row)
        for item in self._in_order(row.carried):
            whole = in_time
            if self._own_spans and not row.item:
                whole &= ~self._own_spans.get((row.way, item), 0)
            if not whole:
                continue
            if kind is None:
                yield item, whole, None
                continue
            own, general = (self.prices.get((row.origin, item, buyer)) for buyer in (row.destination, None))
            for span, prices in cover(whole, own, general):
                if prices:
                    yield item, span, prices
                elif own or general:
                    self._report_unpriced_periods(row, kind, item, span)
                else:
                    self._report_missing_price(row, kind, item)
                    yield item, span, None

    def _check_arrivals(self) -> None:
        """The last cells of a line that is laid out across are no slip, so a lane's rows count together."""
        late = [row for row in self.rows if row.delay and not self._in_time(row)]
        arriving = {(row.way, row.item) for row in self.rows if late and self._in_time(row)}
        calendar = self.network.calendar
        end = f"{calendar.periods[-1].name}, the last period" if calendar.has_periods else "the only period"
        for row in late:
            if (
                (row.way, row.item) not in arriving
                and not self.data.in_doubt("Periods")
                and self._is_news(row, "late")
            ):
                self.data.has_gaps = True
                self.data.warn(
                    row.row.cell("Delay"),
                    f"This lane carries nothing: its goods would arrive after {end}. Delay counts periods, "
                    "not days. Lower it, or add periods to Periods.",
                )

    def _priced_items(self, row: LaneRow) -> int:
        if self.kind(row) is None:
            return _EVERY_ITEM
        return self._priced.get((row.origin, None), 0) | self._priced.get((row.origin, row.destination), 0)

    def _sorted_items(self, bits: int) -> list[str]:
        return sorted(self.bits.items_in(bits), key=self._places.__getitem__)

    def _settle_items(self) -> None:
        """Refuses too many lanes before any is built."""
        count = 0
        for row in self.rows:
            if not row.item:
                row.carried = self.candidates(row) & self._priced_items(row)
            elif row.rule:  # of a rule's senders, only those that have the item take part
                row.carried = self.candidates(row)
                if self.kind(row) == "purchase":
                    row.carried &= self._priced_items(row)
            else:
                row.carried = self.bits[row.item]
            count += row.carried.bit_count() * self._in_time(row).bit_count()
        if count > sizes.LANES:
            periods = len(self.network.calendar.periods)
            each, fewer = (
                (f" in each of {periods} periods", "plan fewer periods, ") if periods > 1 else ("", "")
            )
            message = (
                f"With each blank Item spelled out{each}, there are {count:,} lanes, and scxl plans at most "
                f"{sizes.LANES:,}. Name the items, {fewer}remove lanes that will not be used, or group "
                "similar items."
            )
            place: Cell | str = self.rows[0].row.sheet
            if made := Counter(row.rule for row in self.rows if row.rule):
                place = max(made, key=made.__getitem__).row.cell("From")
                message += " Or narrow this rule with Nearest or Max distance."
            raise InputError([error(place, message)])

    def _freight_payer(self, row: LaneRow, kind: Kind | None) -> FreightPayer:
        default: FreightPayer = "buyer" if kind == "purchase" else "seller"
        if row.freight_paid_by == "best" and kind != "transfer":
            return default
        return row.freight_paid_by or default

    def _check_idle_terms(self) -> None:
        """A rule's term is idle only if it is so on all of its lanes."""
        rows = [row for row in self.rows if row.duty_rate or row.freight_paid_by == "best"]
        kinds: dict[LaneRow, set[Kind | None]] = defaultdict(set)
        for row in rows:
            kinds[row.rule or row].add(self.kind(row))
        for row in rows:
            kind, found = self.kind(row), kinds[row.rule or row]
            is_outside = kind == "purchase" or self.network.sites[row.destination].type == "customer"
            is_idle = row.freight_paid_by == "best" and is_outside and "transfer" not in found
            if is_idle and self._is_news(row, "best"):
                self.data.warn(
                    row.row.cell("Freight paid by"),
                    "best applies only between two of the group's entities, so the "
                    f"{self._freight_payer(row, kind)} pays here. Choose seller or buyer.",
                )
            if row.duty_rate and not any(found) and self._is_news(row, "duty"):
                self.data.warn(
                    row.row.cell("Duty rate"),
                    "Duty rate has no effect: the group pays duty only on what it buys from a supplier or "
                    "from another of its entities. Clear it, or add the duty to Unit cost.",
                )

    def _report_missing_price(self, row: LaneRow, kind: Kind, item: str) -> None:
        sheet, seller = LAYOUTS[kind].sheet, LAYOUTS[kind].site
        if not self.data.in_doubt(sheet, **{seller: row.origin, "Item": item}) and self._is_news(
            row, "no price"
        ):
            sites = self.network.sites
            sale = f"{sites[row.origin].entity} sells to {sites[row.destination].entity} on this lane, but "
            self.data.report_gap(
                row.row.cell("Item"),
                f"{sale if kind == 'transfer' else ''}{row.origin} has no {kind} price for {item} that "
                f"applies to {row.destination}. Add a row to {sheet}, or remove this lane.",
                self.data.absence(sheet) or Cause((sheet, row.origin, item)),
            )

    def _report_unpriced_periods(self, row: LaneRow, kind: Kind, item: str, span: Span) -> None:
        """A supplier may have a season. A tax year with no transfer price is an oversight."""
        data, sheet, seller = self.data, LAYOUTS[kind].sheet, LAYOUTS[kind].site
        key = row.rule or (row.way, row.item, item)
        if key in self._unpriced or data.in_doubt(sheet, **{seller: row.origin, "Item": item}):
            return
        self._unpriced.add(key)
        cell, cause = row.row.cell("Item"), Cause((sheet, row.origin, item))
        when = data.timetable.names(span, "or") if kind == "purchase" else data.timetable.years(span)
        lack = f"{row.origin} has no {kind} price for {item} that applies to {row.destination} in {when}"
        if kind == "transfer" and row.item:
            data.report_gap(cell, f"{lack}. Add a row to {sheet}, or one with a blank Tax year.", cause)
        else:
            data.warn(
                cell, f"{lack}, so this lane carries none then. Add a row to {sheet} if it should.", cause
            )

    def _check_transfer_prices(self, row: LaneRow) -> None:
        unpriced = self.candidates(row) & self._wanted[row.destination] & ~row.carried
        if (
            not unpriced
            or self.data.in_doubt("Transfer prices", Seller=row.origin)
            or not self._is_news(row, "unpriced")
        ):
            return
        count = unpriced.bit_count()
        names = sorted(islice(self.bits.items_in(unpriced), 6 if count <= 6 else 5))
        names += [f"{count - len(names):,} more"] * (count > len(names))
        others = " Check its other lanes between entities too." * bool(row.rule)
        self.data.warn(
            row.row.cell("Item"),
            f"This {'rule' if row.rule else 'lane'} does not carry {listed(names)}, for want of a transfer "
            f"price from {row.origin} to {row.destination}. Add a row to Transfer prices if it "
            f"should.{others}",
            self.data.absence("Transfer prices"),
        )
