"""The Lanes sheet as one row for each pair of sites, with its distance. docs/networks.md has the rules."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields
from functools import cache
from itertools import chain, islice, repeat, takewhile
from math import dist, inf
from operator import attrgetter, itemgetter
from typing import Any

from scxl.domain.cells import Row
from scxl.domain.network import FreightPayer, Site
from scxl.domain.problems import InputError, error
from scxl.domain.schema import GROUP_SITES, RECEIVERS, SENDERS
from scxl.domain.wording import amount, by_mode, figure, listed
from scxl.inputs.checked import Checked
from scxl.inputs.geography import great_circle, points_of
from scxl.inputs.problem_list import Cause
from scxl.inputs.timetable import Span
from scxl.reading import sizes
from scxl.reading.names import name_key

Way = tuple[str, str, str | None]  # From, To and Mode
# By To, then by From: the distance, where it is known.
_Reach = dict[str, dict[str, float | None]]
_SITE, _GROUP, _TYPE = 2, 1, 0
# Lengths that differ by less than about a millimetre are equal.
_SAME_CHORD, _SAME_KM = 1e-10, 1e-6


@dataclass(slots=True, eq=False)
class LaneRow:
    """A row as it is typed, or one of the pairs of sites that a rule stands for."""

    row: Row
    item: str | None
    unit_cost: float
    cost_per_km: float
    lead_time: float
    shipment_interval: float
    load: float | None
    freight_paid_by: FreightPayer | None
    duty_rate: float
    mode: str | None
    delay: float
    order_multiple: float
    emissions: float
    currency: str | None
    max_distance: float
    nearest: float
    origin: str
    destination: str
    distance: float | None
    span: Span
    rule: LaneRow | None
    carried: int = field(default=0, init=False)  # the items that it has come to stand for

    @property
    def way(self) -> Way:
        return self.origin, self.destination, self.mode


_NAMES = [each.name for each in fields(LaneRow)]
_inherited: Callable[[LaneRow], tuple[Any, ...]] = attrgetter(*_NAMES[: _NAMES.index("origin")])
_terms = attrgetter(*_NAMES[1 : _NAMES.index("max_distance")], "distance")
_extent = attrgetter("origin", "destination", "distance", "max_distance", "nearest")


def _needs_places(row: LaneRow) -> bool:
    return row.nearest < inf or (row.distance is None and (row.cost_per_km > 0 or row.max_distance < inf))


class LaneRows:
    """`rows` are in the sheet's order. Where two hold for one lane, the less specific has lost those periods.

    Only an Item's row and one with a blank Item may still overlap, and then the first wins.
    """

    def __init__(self, data: Checked, sites: dict[str, Site], circuity: float) -> None:
        self.data, self.sites, self.circuity = data, sites, circuity
        self._sets = data.site_sets.in_use
        self.points = points_of(sites.values())
        # Where a rule for an item makes no lane, a less specific row must not carry it either.
        self.withheld: dict[tuple[Way, str], Span] = {}
        self.is_in_doubt = False  # a rule has an error, so lanes may be missing
        self._reaches: dict[tuple[object, ...], _Reach] = {}
        self._clashes: set[tuple[Row, Row]] = set()
        spans = data.spans("Lanes")
        typed = data.records(LaneRow, "Lanes", span=spans, rule=[None] * len(spans))
        self._dated = {row for row, period in zip(typed, data.times("Lanes"), strict=True) if period}
        typed = [row for row in typed if row.span and (self._is_rule(row) or self._check_ends(row))]
        self.rules = list(filter(self._is_rule, typed))
        # By Mode and To, then by From, each as typed.
        self._typed: dict[tuple[str | None, str], dict[str, list[LaneRow]]] = defaultdict(dict)
        self._labels = {name: [name] for name in sites}
        if self.rules:
            self.is_in_doubt = data.in_doubt("Sites")
            self._refuse_too_many()
            for row in typed:
                self._typed[row.mode, row.destination].setdefault(row.origin, []).append(row)
            for label, named in self._sets.items():
                for name in named.members:
                    self._labels[name].append(label)
        self.rows: list[LaneRow] = []
        for row in typed:
            if self._is_rule(row):
                self.rows += self._expand(row)
            elif self._measure(row):
                self.rows.append(row)

    def senders(self, rule: LaneRow, destination: str) -> list[str]:
        """Whatever their distance."""
        if rule.destination not in self._labels[destination]:
            return []
        senders = self._senders(rule, self.sites[destination].type == "customer")
        return [name for name in senders if name != destination]

    def distance(self, origin: str, destination: str) -> float | None:
        if origin not in self.points or destination not in self.points:
            return None
        return self.circuity * great_circle(dist(self.points[origin], self.points[destination]))

    def _is_rule(self, row: LaneRow) -> bool:
        return row.origin not in self.sites or row.destination not in self.sites

    def _members(self, label: str, types: tuple[str, ...]) -> list[str]:
        names = [label] if label in self.sites else self._sets[label].members
        return [name for name in names if self.sites[name].type in types]

    def _senders(self, rule: LaneRow, to_customer: bool) -> list[str]:
        return self._members(rule.origin, GROUP_SITES if to_customer else SENDERS)

    def _rank(self, row: LaneRow) -> tuple[int, int, bool, bool]:
        """The higher, the more specific."""
        ends = [
            _SITE if label in self.sites else _GROUP if self._sets[label].is_group else _TYPE
            for label in (row.origin, row.destination)
        ]
        return max(ends), min(ends), row.item is not None, row in self._dated

    def _check_ends(self, row: LaneRow) -> bool:
        sites = self.sites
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

    def _measure(self, row: LaneRow) -> bool:
        """Gives a row between two sites its distance. False if that is beyond its Max distance."""
        if row.distance is None and self.points:
            row.distance = self.distance(row.origin, row.destination)
        if row.nearest < inf:
            self._warn_of_sole_sender(row)
        if row.distance is None:
            if row.cost_per_km > 0 or row.max_distance < inf:
                self._report_unplaced(row, [row.origin, row.destination])
        elif row.distance > row.max_distance + _SAME_KM:
            self.data.warn(
                row.row.cell("Max distance"),
                f"This row makes no lane: {row.origin} is {figure(row.distance, 4)} km from "
                f"{row.destination}, beyond its Max distance of {amount(row.max_distance)}. Raise that if "
                "the lane should be used.",
                Cause("too long"),
            )
            if row.item:
                self._withhold(row.way, row.item, row.span)
            return False
        return True

    def _withhold(self, way: Way, item: str, span: Span) -> None:
        self.withheld[way, item] = span | self.withheld.get((way, item), 0)

    def _warn_of_sole_sender(self, row: LaneRow) -> None:
        self.data.warn(
            row.row.cell("Nearest"),
            "Nearest has no effect: it chooses among the sites in From, and this row has only one. Name a "
            "Type or a Group in From, or clear it.",
        )

    def _refuse_too_many(self) -> None:
        """Counts pairs, and measures only as many as it takes to know."""
        count, covered, largest = 0, 0, (0, self.rules[0])
        for rule in self.rules:
            receivers, senders = self._members(rule.destination, RECEIVERS), self._senders(rule, False)
            pairs = len(senders) * len(receivers)
            if rule.nearest < inf or rule.max_distance < inf:
                covered += pairs * (_extent(rule) not in self._reaches)
                if covered > sizes.PAIRS:
                    message = (
                        f"With this one, the rules choose among {covered:,} pairs of sites, and scxl "
                        f"measures at most {sizes.PAIRS:,}. Use a Group for each region, or merge nearby "
                        "customers."
                    )
                    raise InputError([error(rule.row.cell("From"), message)])
                pairs = sum(map(len, self._reach(rule).values()))
            else:
                customers = sum(self.sites[name].type == "customer" for name in receivers)
                pairs -= customers * (len(senders) - len(self._senders(rule, True)))
                pairs -= len(set(senders).intersection(receivers))
            lanes = pairs * rule.span.bit_count()
            count, largest = count + lanes, max(largest, (lanes, rule), key=itemgetter(0))
            if count > sizes.LANES:
                if _needs_places(rule):  # without which nothing is left out
                    self._report_unplaced(rule, [*senders, *receivers])
                periods = len(self.data.timetable.calendar.periods)
                each = f", counted in each of {periods} periods" * (periods > 1)
                message = (
                    f"The rules stand for at least {count:,} lanes{each}, and scxl plans at most "
                    f"{sizes.LANES:,}. Narrow this one with Nearest or Max distance."
                )
                raise InputError([error(largest[1].row.cell("From"), message)])

    def _reach(self, rule: LaneRow) -> _Reach:
        """The pairs that the rule keeps, and those that lack coordinates, to be reported if they count."""
        key = _extent(rule)
        if key not in self._reaches:
            reach = self._reaches[key] = {}
            count = 0
            for destination, origins in self._kept(rule):
                reach[destination] = origins
                if (count := count + len(origins)) > sizes.LANES:  # which is refused
                    break
        return self._reaches[key]

    def _kept(self, rule: LaneRow) -> Iterator[tuple[str, dict[str, float | None]]]:
        longest, receivers = rule.max_distance + _SAME_KM, self._members(rule.destination, RECEIVERS)
        if rule.distance is not None and rule.distance > longest:
            return
        for to_customer in (False, True):
            senders = self._senders(rule, to_customer)
            placed = [name for name in senders if name in self.points]
            points = [self.points[name] for name in placed]
            unplaced = [name for name in senders if name not in self.points]
            for destination in receivers:
                if (self.sites[destination].type == "customer") != to_customer:
                    continue
                origins: dict[str, float | None] = {}
                if point := self.points.get(destination):
                    chords = list(map(dist, points, repeat(point)))
                    for at in self._nearest(rule.nearest, placed, chords, destination):
                        length = (
                            self.circuity * great_circle(chords[at])
                            if rule.distance is None
                            else rule.distance
                        )
                        if not length > longest:
                            origins[placed[at]] = length
                origins |= dict.fromkeys(unplaced if point else senders, rule.distance)
                origins.pop(destination, None)
                yield destination, origins

    def _nearest(self, most: float, names: list[str], chords: list[float], destination: str) -> Iterable[int]:
        """In the order of Sites. A closed site takes up no place, and equally near ones go by name."""
        if not most < len(names):
            return range(len(names))
        order = sorted(range(len(names)), key=chords.__getitem__)
        counted = (
            at for at in order if names[at] != destination and self.sites[names[at]].status != "closed"
        )
        first = list(islice(counted, int(most)))
        if len(first) < most:
            return range(len(names))
        if not first:
            return ()
        edge = chords[first[-1]]
        tied = takewhile(lambda at: chords[at] <= edge + _SAME_CHORD, counted)
        sure = [at for at in first if chords[at] < edge - _SAME_CHORD]
        last = sorted([*first[len(sure) :], *tied], key=lambda at: name_key(names[at]))
        nearer = takewhile(lambda at: chords[at] < edge - _SAME_CHORD, order)
        return sorted([*nearer, *last[: len(first) - len(sure)]])

    def _expand(self, rule: LaneRow) -> list[LaneRow]:
        rows, terms, reach = [], _inherited(rule), self._reach(rule)
        needs_places = _needs_places(rule)
        unplaced: dict[str, None] = {}
        # For each label that To may have, the rows that are at least as specific, by their From.
        rivals = cache(lambda label: self._rivals(rule, label))
        for destination, origins in reach.items():
            contested = [found for label in self._labels[destination] if (found := rivals(label))]
            is_placed = destination in self.points
            for origin, distance in origins.items():
                span = self._share(rule, origin, destination, contested) if contested else rule.span
                if not span:
                    continue
                if needs_places and not (is_placed and origin in self.points):
                    if "closed" in (self.sites[origin].status, self.sites[destination].status):
                        continue
                    unplaced[origin] = unplaced[destination] = None
                rows.append(LaneRow(*terms, origin, destination, distance, span, rule))  # type: ignore[call-arg]
        if unplaced:
            self._report_unplaced(rule, unplaced)
        if rule.nearest < inf and rule.origin in self.sites:
            self._warn_of_sole_sender(rule)
        if not any(reach.values()):
            self._report_no_lane(rule)
        elif not rows:
            self.data.warn(
                rule.row.cell("From"),
                "This row has no effect: other rows replace it for every pair of sites that is not closed. "
                "Remove it.",
            )
        return rows

    def _rivals(self, rule: LaneRow, destination: str) -> dict[str, list[tuple[bool, LaneRow]]]:
        """Each with whether it is more specific, and not just as specific."""
        rank, found = self._rank(rule), defaultdict(list)
        for origin, rows in self._typed.get((rule.mode, destination), {}).items():
            for row in rows:
                meets = row.span & rule.span and (rule.item is None or row.item in (None, rule.item))
                if meets and row is not rule and (other := self._rank(row)) >= rank:
                    found[origin].append((other > rank, row))
        return found

    def _share(
        self,
        rule: LaneRow,
        origin: str,
        destination: str,
        contested: list[dict[str, list[tuple[bool, LaneRow]]]],
    ) -> Span:
        """The periods in which the rule holds for this pair."""
        rivals = [
            each for found in contested for label in self._labels[origin] for each in found.get(label, ())
        ]
        span = rule.span
        for wins, rival in rivals:
            if wins and rival.item in (None, rule.item):
                span &= ~rival.span
        for wins, rival in rivals:
            if not span & rival.span:
                continue
            if wins and rival.item:
                self._withhold((origin, destination, rule.mode), rival.item, span & rival.span)
            elif not wins:
                is_made = origin in self._reach(rival).get(destination, ())
                if not is_made or _terms(rival) != _terms(rule):
                    self._report_clash(rule, rival, origin, destination)
                if is_made and rival.row.number < rule.row.number:
                    span &= ~rival.span
        return span

    def _report_clash(self, rule: LaneRow, rival: LaneRow, origin: str, destination: str) -> None:
        first, second = sorted((rule, rival), key=lambda each: each.row.number)
        is_faulty = any(value != value for each in (rule, rival) for value in _terms(each))
        if (first.row, second.row) not in self._clashes and not is_faulty:
            self._clashes.add((first.row, second.row))
            self.data.error(
                second.row.cell("From"),
                f"This rule and the one in {first.row.cell('From')} both cover the lane from {origin} to "
                f"{destination}{by_mode(rule.mode)}, on different terms, and neither is more specific. Add a "
                "row that names both sites, or narrow one of the rules.",
            )

    def _report_unplaced(self, row: LaneRow, ends: Iterable[str]) -> None:
        names = [
            name
            for name in dict.fromkeys(ends)
            if name not in self.points and name not in self.data.misplaced
        ]
        if not names:
            return
        is_ranked = row.nearest < inf and self._is_rule(row)
        column = "Nearest" if is_ranked else "Cost per km" if row.cost_per_km > 0 else "Max distance"
        first = self.sites[names[0]].row
        where = first.cell("Latitude") if "Latitude" in first.columns else "Sites"
        cure = "clear Nearest" if column == "Nearest" else "type a Distance here"
        self.data.error(
            row.row.cell(column),
            f"{column} needs distances, but {listed(names, most=4)} {'have' if names[1:] else 'has'} no "
            f"coordinates. Give a Latitude and a Longitude in {where}, or {cure}.",
            Cause(("unplaced", names[0])),
        )

    def _report_no_lane(self, rule: LaneRow) -> None:
        self.is_in_doubt = True
        if self.data.in_doubt("Sites"):
            return
        receivers = self._members(rule.destination, RECEIVERS)
        pairs = ((origin, name) for name in receivers for origin in self.senders(rule, name))
        if not self._senders(rule, False):
            column, reason = "From", self._nobody(rule.origin, "ship")
        elif not receivers:
            column, reason = "To", self._nobody(rule.destination, "receive")
        elif (first := next(pairs, None)) is None:
            column = "To"
            reason = "no lane goes from a site to itself, or from a supplier to a customer. Name other sites."
        elif rule.nearest == 0:
            column, reason = "Nearest", "Nearest is 0. Type 1 or more, or leave it blank for all."
        else:
            shortest = rule.distance or min(self.distance(*pair) or 0.0 for pair in chain([first], pairs))
            column = "Max distance"
            reason = (
                f"the shortest would be {figure(shortest, 4)} km, and Max distance is "
                f"{amount(rule.max_distance)}. Raise it, or check the coordinates."
            )
        self.data.report_gap(rule.row.cell(column), f"This rule makes no lane: {reason}")

    def _nobody(self, label: str, verb: str) -> str:
        if self._sets[label].is_group:
            return f"no site of the Group {label} can {verb}. Name other sites, or check their Type in Sites."
        return f"no site has the Type {label}. Add one to Sites, or remove the row."
