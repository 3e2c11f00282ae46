"""What one row of Limits counts: the records of its Measure that meet its Where."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import attrgetter, itemgetter
from typing import Any

from scxl.domain.calendar import Period
from scxl.domain.cells import Unreadable
from scxl.domain.network import Lane, Measure, Network
from scxl.domain.schema import GROUP_SITES, ITEMS, LANES, PERIODS, SITES
from scxl.domain.sheet_types import Column, Sheet
from scxl.domain.wording import count, lane_name, listed, quoted
from scxl.inputs.checked import Checked
from scxl.reading.labels import find_column, hint
from scxl.reading.names import label_key, name_key
from scxl.reading.other_names import names_for
from scxl.reading.values import as_name, parse_value
from scxl.reading.where import Comparable, Condition, comparable, number_in

_Getter = Callable[[Any], Hashable]
# The sheet whose columns may follow a field, as in From.Region.
_LISTED_ON = {"From": SITES, "To": SITES, "Site": SITES, "Item": ITEMS}
_FIELDS = ("From", "To", "Site", "Item", "Mode", "Period", "Distance", "Tax year", "Recipe", "Resource")
_TIMES = ("Period", "Tax year")


def _getters(**attributes: str) -> dict[str, _Getter]:
    return {name: attrgetter(attribute) for name, attribute in attributes.items()}


_OF_LANE = _getters(
    From="origin", To="destination", Site="origin", Item="item", Mode="mode", Distance="distance"
)
_OF_PLACE = _getters(Site="site", Item="item")


@dataclass(slots=True)
class Counted:
    """All the records of one kind. What is typed about a site or item is looked up once for its name."""

    measure: Measure
    noun: str
    records: Sequence[Any]
    fields: dict[str, _Getter]
    period: Callable[[Any], Period] = attrgetter("period")
    _indexes: dict[str, dict[Hashable, list[Any]]] = field(default_factory=dict)

    def getter(self, name: str) -> Callable[[Any], Hashable]:
        return self.period if name in _TIMES else self.fields[name]

    def index(self, name: str) -> dict[Hashable, list[Any]]:
        if name not in self._indexes:
            index = self._indexes[name] = defaultdict(list)
            for key, record in zip(map(self.getter(name), self.records), self.records, strict=True):
                index[key].append(record)
        return self._indexes[name]

    def meeting(self, tests: Sequence[Test]) -> Sequence[Any]:
        """The narrowest test is answered from its index, so that a row for each customer stays quick."""
        if not tests:
            return self.records
        groups = [[self.index(test.field).get(key, ()) for key in test.keys] for test in tests]
        first = min(range(len(tests)), key=lambda at: sum(map(len, groups[at])))
        found = [record for group in groups[first] for record in group]
        for test in tests:
            if test is not tests[first]:
                key, keys = self.getter(test.field), test.keys
                found = [record for record in found if key(record) in keys]
        return found


@dataclass(slots=True)
class Test:
    """A condition, as the values of one field that meet it."""

    condition: Condition
    field: str
    keys: dict[Hashable, None]  # in a fixed order, as the model's rows must be


@dataclass(slots=True)
class Term:
    counted: Counted
    records: Sequence[Any]
    each: Callable[[Any], float] | None  # what one unit of a record counts for, if not 1


class NoMatch(ValueError):
    """Might be only because a row of another sheet has an error."""


class Terms:
    """Its methods raise ValueError with a message for the Where cell."""

    def __init__(self, data: Checked, network: Network) -> None:
        self._data, self._network = data, network
        self._values: dict[tuple[str, str], dict[Comparable, list[Hashable]]] = {}
        sites, periods = network.sites, network.calendar.periods
        own = [(name, period) for period in periods for name in sites if sites[name].type in GROUP_SITES]
        of_process = _OF_PLACE | _getters(Recipe="recipe")
        kinds = (
            Counted("shipped", "lane", network.lanes, _OF_LANE),
            Counted("made", "production", network.processes, of_process),
            Counted("sold", "demand", list(network.demands.values()), _OF_PLACE),
            Counted("stock", "row of Inventory", list(network.stocks.values()), _OF_PLACE),
            Counted("open", "plant, DC or outlet", own, {"Site": itemgetter(0)}, itemgetter(1)),
            Counted("setups", "production", network.processes, of_process),
            Counted("expansions", "resource", network.resources, _getters(Site="site", Resource="name")),
        )
        named = {kind.measure: kind for kind in kinds}
        self._measures: dict[str, list[tuple[Counted, Callable[[Any], float] | None]]] = {
            kind.measure: [(kind, None)] for kind in kinds
        }
        self._measures["expansions"] = [(named["expansions"], lambda each: float(each.extra_capacity > 0))]
        self._measures["emissions"] = [
            (named["shipped"], _emissions_of),
            (named["made"], attrgetter("costs.emissions")),
            (named["open"], lambda each: sites[each[0]].emissions),
        ]

    def select(self, measure: str, where: Sequence[Condition]) -> tuple[list[Term], list[Period], str]:
        """Also the periods that Where allows, and a warning if there is one."""
        kinds = self._measures[measure]
        allowed = [
            name for name in _FIELDS if name in _TIMES or any(name in each.fields for each, _ in kinds)
        ]
        fields = [self._field(condition, measure, allowed) for condition in where]
        needed = set(fields).difference(_TIMES)
        kinds = [(kind, each) for kind, each in kinds if needed <= kind.fields.keys()]
        if not kinds:
            raise ValueError(f"Nothing has {listed(sorted(needed))} at once. Give each a row of its own.")
        tests = [self._test(condition, name) for condition, name in zip(where, fields, strict=True)]
        terms = [Term(kind, kind.meeting(tests), each) for kind, each in kinds]
        if tests and not any(term.records for term in terms):
            raise NoMatch(_why_nothing([kind for kind, _ in kinds], tests))
        times = [test.keys for test in tests if test.field in _TIMES]
        periods = [each for each in self._network.calendar.periods if all(each in keys for keys in times)]
        return terms, periods, _unknown_distances(kinds[0][0], tests)

    def _field(self, condition: Condition, measure: str, allowed: list[str]) -> str:
        typed, dot, _ = condition.field.partition(".")
        name = next((each for each in _FIELDS if label_key(typed) in names_for(each)), None)
        if name is None:
            owners = (each for each in ("Site", "From", "Item") if each in allowed)
            having = [each for each in owners if self._has_column(_LISTED_ON[each], condition.field)][:1]
            cure = f"Did you mean {having[0]}.{condition.field}?" if having else hint(typed, allowed)
            raise ValueError(f"Where cannot test {quoted(condition.field)}. {cure}")
        if name not in allowed:
            raise ValueError(f"The Measure {measure} has no {name}. It takes {listed(allowed, most=10)}.")
        if dot and name not in _LISTED_ON:
            raise ValueError(f"{name} has no columns to test. Only From, To, Site and Item have.")
        return name

    def _has_column(self, sheet: Sheet, header: str) -> bool:
        table = self._data.tables[sheet.name]
        return bool(find_column(sheet, header) or table.own_column(header))

    def _test(self, condition: Condition, name: str) -> Test:
        if name in _TIMES:
            return Test(condition, name, dict.fromkeys(self._periods(condition, name)))
        _, dot, header = condition.field.partition(".")
        column = self._column(name, header.strip() if dot else "")
        wanted = condition.wanted(column)
        values = self._by_value(name, header.strip(), column)
        if condition.sign != "=":
            self._refuse_words(name, header.strip(), values if column is None else {})
            keys = [key for value, keys in values.items() if condition.holds(value, wanted) for key in keys]
        elif wanted in values:
            keys = values[wanted]
        elif dot or not (keys := self._sites_called(name, condition.text)):
            raise NoMatch(self._no_such(condition, name, header.strip(), column))
        return Test(condition, name, dict.fromkeys(keys))

    def _column(self, name: str, header: str) -> Column | None:
        """None for one of the user's own."""
        if not header:
            return LANES.column(name) if name == "Distance" else Column(name, "name", "")
        sheet = _LISTED_ON[name]
        table = self._data.tables[sheet.name]
        if column := table.column_headed(header):
            return column
        if table.own_column(header):
            return None
        names = [*(each.label for each in table.own), *(each.name for each in sheet.columns)]
        raise NoMatch(f"{sheet.name} has no column {quoted(header)}. {hint(header, names)}")

    def _by_value(self, name: str, header: str, column: Column | None) -> dict[Comparable, list[Hashable]]:
        question = _LISTED_ON[name].name if name in _LISTED_ON else name, label_key(header)
        if question not in self._values:
            values = self._values[question] = {}
            for key, cell in self._cells(name, header, column).items():
                values.setdefault(comparable(column, cell), []).append(key)
        return self._values[question]

    def _cells(self, name: str, header: str, column: Column | None) -> dict[Hashable, Any]:
        """For each value of the field, what the condition looks at."""
        network, data = self._network, self._data
        if name not in _LISTED_ON:
            kind = next(kind for ((kind, _), *_) in self._measures.values() if name in kind.fields)
            return {key: key for key in kind.index(name)}
        sheet = _LISTED_ON[name]
        records: dict[str, Any] = network.items if sheet is ITEMS else network.sites
        if not header:
            return {each: each for each in records}
        if column is None:
            return dict(self._own_cells(sheet, header, records))
        typed = {each: cell for _, each, cell in data.rows(sheet.name, sheet.key[0], column.name)}
        if column.name == "Entity":
            return {each: site.entity or typed.get(each) for each, site in records.items()}
        return {each: typed.get(each) for each in records}

    def _own_cells(self, sheet: Sheet, header: str, records: dict[str, Any]) -> Iterator[tuple[str, Any]]:
        own = self._data.tables[sheet.name].own_column(header)
        assert own
        cells = {name: own.contents.get(record.row.number) for name, record in records.items()}
        self._data.own_columns[sheet.name, own] = cells
        for name, content in cells.items():
            if isinstance(content, Unreadable):
                try:
                    parse_value(Column(own.label, "name", ""), content)
                except ValueError as refusal:
                    self._data.error(own.cell(records[name].row), f"{refusal} Limits reads this column.")
            else:
                yield name, content

    def _refuse_words(self, name: str, header: str, values: dict[Comparable, list[Hashable]]) -> None:
        """A number that cannot be read would silently be left out."""
        for value, keys in values.items():
            if value is not None and number_in(value) is None:
                raise ValueError(
                    f"{header} of {keys[0]} in {_LISTED_ON[name].name} is {quoted(value)}, which is not "
                    "plainly a number. Type a number there, or compare with =."
                )

    def _sites_called(self, name: str, text: str) -> list[Hashable]:
        """A Group or a Type, as on Lanes."""
        for column in map(SITES.column, ("Group", "Type")) if _LISTED_ON.get(name) is SITES and text else ():
            if keys := self._by_value(name, column.name, column).get(name_key(text)):
                return keys
        return []

    def _no_such(self, condition: Condition, name: str, header: str, column: Column | None) -> str:
        cells = self._cells(name, header, column).values()
        names = sorted({as_name(cell) for cell in cells if cell is not None})
        advice = hint(condition.text, names) if names else "That column is blank."
        if name in _LISTED_ON and not header:
            return f"There is no {quoted(condition.text)} in {_LISTED_ON[name].name}. {advice}"
        return f"Nothing has {condition}. {advice}"

    def _periods(self, condition: Condition, name: str) -> list[Period]:
        """Earlier and later follow the order of Periods."""
        periods, timeline = self._network.calendar.periods, self._data.tables.timeline
        times = {each: each if name == "Period" else each.tax_year for each in periods}
        text = (name == "Period" and timeline.find(condition.text)) or condition.text
        named = {name_key(time.name): time for time in times.values() if time.name}
        if name_key(text) not in named:
            advice = hint(text, [time.name for time in named.values()]) if named else "It lists none."
            unknown = f"There is no {name.lower()} {quoted(text)} in {PERIODS.name}. {advice}"
            raise NoMatch((name == "Period" and timeline.ambiguity(text)) or unknown)
        wanted = float(named[name_key(text)].number)
        return [period for period, time in times.items() if condition.holds(float(time.number), wanted)]


def _emissions_of(lane: Lane) -> float:
    return lane.emissions + (lane.prices.emissions if lane.prices else 0.0)


def _why_nothing(kinds: list[Counted], tests: list[Test]) -> str:
    nothing = f"No {kinds[0].noun}" if len(kinds) == 1 else "Nothing"
    for test in tests:
        if test.field == "Distance" and kinds[0].index("Distance").keys() <= {None}:
            return "No lane has a Distance. Type it in Lanes, or give the sites a Latitude and Longitude."
        if not any(kind.meeting([test]) for kind in kinds):
            return f"{nothing} has {test.condition}, so this row would count nothing. Change or remove it."
    cure = "To count one or the other, give each a row with this Limit's name."
    return f"{nothing} meets all of these conditions at once. {cure}"


def _unknown_distances(lanes: Counted, tests: list[Test]) -> str:
    others = [test for test in tests if test.field != "Distance"]
    blank = Condition("Distance", "=", "")
    if len(others) == len(tests) or any(None in test.keys for test in tests if test.field == "Distance"):
        return ""
    unknown = list(
        dict.fromkeys(map(lane_name, lanes.meeting([*others, Test(blank, "Distance", {None: None})])))
    )
    if not unknown:
        return ""
    return (
        f"This row leaves out {count(len(unknown), 'lane')} with no Distance, such as {unknown[0]}. "
        "Type it in Lanes, or give the sites a Latitude and Longitude."
    )
