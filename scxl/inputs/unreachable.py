"""Demand that nothing can reach, and the link that is missing."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator
from math import inf

from scxl.domain.network import Demand, Process
from scxl.domain.schema import MAKERS
from scxl.domain.wording import figure, listed
from scxl.inputs.lane_rows import LaneRow
from scxl.inputs.lanes import LaneMap
from scxl.inputs.price_lists import LAYOUTS
from scxl.inputs.problem_list import Cause

_Place = tuple[str, str]  # a site and an item
# Over all demands, so that a workbook with no usable lanes at all is still answered quickly.
_MOST_STEPS = 400_000


def check_demand_is_reachable(lanes: LaneMap) -> None:
    """An error where something must be sold, otherwise a warning. Closed sites are left to the solver."""
    data, network = lanes.data, lanes.network
    # One row speaks for all the periods of a market: the first with a Minimum, if there is one.
    markets: dict[_Place, Demand] = {}
    for demand in sorted(network.demands.values(), key=lambda demand: not demand.minimum > 0):
        if demand.quantity != 0 and not lanes.is_available(demand.site, demand.item):
            markets.setdefault((demand.site, demand.item), demand)
    tracer = _Tracer(lanes) if markets else None
    for demand in markets.values():
        found = tracer and tracer.missing_link(demand)
        if not found:
            continue
        cell, (link, cause) = demand.row.cell("Item"), found
        if demand.minimum > 0 and network.sites[demand.site].status != "closed":
            message = f"{demand.site} must get {demand.item}, but nothing can reach it: {link}"
            data.report_gap(cell, message, cause)
        else:
            data.warn(cell, f"{demand.item} cannot reach {demand.site}, so none is sold there: {link}", cause)


class _Tracer:
    """Walks upstream from a demand, through the places that lack the item, to where the supply breaks off."""

    def __init__(self, lanes: LaneMap) -> None:
        self.lanes = lanes
        self.steps_left = _MOST_STEPS
        self.has_other_errors = lanes.data.has_errors
        self.has_suppliers = any(site.type == "supplier" for site in lanes.network.sites.values())
        self.products = {product for _, product in lanes.data.rows("BOM", "Product")}
        self.rows_into: dict[tuple[str, str | None], list[LaneRow]] = defaultdict(list)
        for row in lanes.rows:
            self.rows_into[row.destination, row.item].append(row)
        self.makers: dict[_Place, list[Process]] = defaultdict(list)
        self.sources: dict[str, dict[str, None]] = defaultdict(dict)
        for process in lanes.network.processes:
            self.makers[process.site, process.item].append(process)
            self.sources[process.item][process.site] = None
        for seller, item, _ in lanes.prices:
            if lanes.network.sites[seller].type == "supplier":
                self.sources[item][seller] = None
        for stock in lanes.network.stocks.values():
            if stock.opening_stock > 0 or stock.due_in > 0:
                self.sources[stock.item][stock.site] = None

    def missing_link(self, demand: Demand) -> tuple[str, Cause] | None:
        """None if the cause may be a row that has an error of its own."""
        start = (demand.site, demand.item)
        # For each place visited, the nearest recipe downstream that needs the item.
        needed_by: dict[_Place, Process | None] = {start: None}
        queue = deque([start])
        findings: list[tuple[int, str, Cause | None, _Place]] = []
        while queue and (self.steps_left > 0 or not findings):
            place = queue.popleft()
            if self._is_in_doubt(*place):
                return None
            upstream = list(self._upstream(place, needed_by[place]))
            findings.append((*self._fault(place, is_end=not upstream), place))
            self.steps_left -= 1 + len(upstream)
            for other, process in upstream:
                if other not in needed_by and self.steps_left > 0:
                    needed_by[other] = process
                    queue.append(other)
        if self.steps_left <= 0 and self.has_other_errors:
            return None
        _, text, absence, place = min(findings, key=lambda finding: finding[0])
        process = needed_by[place]
        link = f"{process.site} needs {place[1]} to make {process.item}, and {text}" if process else text
        return link, self.lanes.data.absence("Lanes") or absence or Cause(text)

    def _rows(self, site: str, item: str) -> list[LaneRow]:
        return self.rows_into.get((site, item), []) + self.rows_into.get((site, None), [])

    def _upstream(self, place: _Place, needed_by: Process | None) -> Iterator[tuple[_Place, Process | None]]:
        site, item = place
        for process in self.makers.get(place, []):
            for component in process.components:
                if not self.lanes.is_available(site, component):
                    yield (site, component), process
        for row in self._rows(site, item):
            is_supplier = self.lanes.kind(row) == "purchase"
            if not is_supplier and not self.lanes.is_available(row.origin, item):
                yield (row.origin, item), needed_by

    def _fault(self, place: _Place, *, is_end: bool) -> tuple[int, str, Cause | None]:
        """An explanation, with its rank: the lowest is the likeliest to be what the user forgot."""
        site, item = place
        for row in self._rows(site, item):
            kind = self.lanes.kind(row)
            if kind and self.lanes.is_available(row.origin, item) and not self.lanes.has_price(row, item):
                text = (
                    f"{row.origin} has no {kind} price for {item} that applies to {site}, which the lane "
                    f"in {row.row.cell('From')} needs. Add a row to {LAYOUTS[kind].sheet}."
                )
                return 0, text, self.lanes.data.absence(LAYOUTS[kind].sheet)
        if found := self._narrow_rule(site, item):
            return 0, *found
        if not self.sources.get(item) and "Production costs" in self.lanes.data.implied:
            text = "no site is a plant or a supplier, so goods come from nowhere."
            return 1, f"{text} In Sites, give the Type plant to those where goods start.", None
        if not self.sources.get(item):
            lack = f"no supplier has a price for {item} and no site makes it."
            cure = "Add a row to Purchase prices or to Production costs."
            return 1 + (not is_end), f"{lack} {cure}", self._absent_source(item)
        if place in self.makers:
            return 5, f"{site} cannot get all that {item} is made from. Check its rows in BOM.", None
        sources = listed(list(self.sources[item]), "or", most=3)
        cure = f"Add to Lanes a way from {sources} to {site}"
        if (
            self.lanes.network.sites[site].type in MAKERS
            and "Production costs" not in self.lanes.data.implied
        ):
            cure += f", or let {site} make it in Production costs"
        return 3 + (not is_end), f"no lane brings {item} to {site} from a site that has it. {cure}.", None

    def _narrow_rule(self, site: str, item: str) -> tuple[str, Cause] | None:
        """A rule that would bring the item, but for its Max distance or Nearest."""
        sheet = self.lanes.sheet
        for rule in sheet.rules:
            if rule.item not in (None, item) or rule.max_distance == rule.nearest == inf:
                continue
            senders = sheet.senders(rule, site)
            self.steps_left -= len(senders) // 10
            lengths = (
                (length, name)
                for name in senders
                if self.lanes.is_available(name, item) and (length := sheet.distance(name, site)) is not None
            )
            length, name = min(lengths, default=(0.0, ""))
            is_far = rule.distance is None and length > rule.max_distance
            if name and (is_far or rule.nearest < inf):
                column = "Max distance" if is_far else "Nearest"
                cell = rule.row.cell(column)
                text = (
                    f"the nearest site that has {item}, {name}, is {figure(length, 4)} km from {site}, and "
                    f"{column} in {cell} leaves it out. Raise that, or give {site} a row of its own in Lanes."
                )
                return text, Cause(cell)
        return None

    def _absent_source(self, item: str) -> Cause | None:
        """A product of the BOM would be made. Anything else would be bought, if there are suppliers."""
        is_bought = self.has_suppliers and item not in self.products
        return self.lanes.data.absence("Purchase prices" if is_bought else "Production costs")

    def _is_in_doubt(self, site: str, item: str) -> bool:
        data = self.lanes.data
        if self.lanes.sheet.is_in_doubt or ("Production costs" in data.implied and data.in_doubt("Sites")):
            return True
        if data.in_doubt("Lanes", To=site, Item=item) or data.in_doubt(
            "Production costs", Site=site, Item=item
        ):
            return True
        for row in self._rows(site, item):
            if kind := self.lanes.kind(row):
                layout = LAYOUTS[kind]
                is_named = kind == "purchase" and row.item and not row.rule
                lacks_price = is_named and not self.lanes.has_price(row, item)
                if lacks_price or data.in_doubt(layout.sheet, **{layout.site: row.origin, "Item": item}):
                    return True
        return False
