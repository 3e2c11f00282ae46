"""Telling totals and subtotals from data, by their labels and by whether they add up.

A row that could be data is never dropped without a word: it must be a sum, or lack a name that data needs.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Literal, NamedTuple

from scxl.domain.sheet_types import Column
from scxl.reading.body import Body
from scxl.reading.labels import listing_of
from scxl.reading.names import label_key, name_key, nearest
from scxl.reading.text_numbers import read_number
from scxl.reading.total_labels import is_bare_total, is_summary, total_labels, total_of
from scxl.reading.values import Content, as_name, choose

# "likely" is dropped with a warning.
Verdict = Literal["total", "likely"]
# By what they name (Site, Item), the keys of the names.
Names = Mapping[str, set[str]]
_LISTS = ("Entity", "Site", "Item", "Resource", "Setting", "Period", "Currency")
_MOST_UNKNOWN_LABELS = 3
# Exports round each row and the total on their own.
_LABELLED_TOLERANCE, _TOLERANCE = 2e-3, 1e-9


class _Sum(NamedTuple):
    """How a row's figures match a run of other rows."""

    is_pure: bool  # every figure is a sum, and none just an average
    rows: int
    omits_figure: bool  # such as the price, which all those rows have
    is_whole: bool  # the run is all the rows with those names

    @property
    def is_strong(self) -> bool:
        return self.rows > 1 and (self.is_pure or self.omits_figure)


def _figure(content: Content) -> list[float]:
    """Text such as 1.200 has two readings."""
    if isinstance(content, str):
        number = read_number(content)
        return list(number.readings.values()) if number else []
    return [content] if isinstance(content, float) and math.isfinite(content) else []


class _Group:
    """Rows that share some names. A total covers all of them, or a run that starts or ends next to it."""

    def __init__(self, body: Body, members: list[int]) -> None:
        self._members, self._body = members, body
        places = [body.indexes[at] for at in members]
        self._breaks = [n for n, place in enumerate(places) if n == 0 or places[n - 1] != place - 1]
        self._breaks.append(len(members))
        self._columns: dict[tuple[str, int], tuple[list[float], list[int]]] = {}

    def _running(self, name: str, reading: int) -> tuple[list[float], list[int]]:
        """The sum of a column, and the count of its figures, before each member."""
        if (name, reading) not in self._columns:
            figures = [_figure(self._body.contents[name][at]) for at in self._members]
            self._columns[name, reading] = (
                list(accumulate((found[reading] if found else 0.0 for found in figures), initial=0.0)),
                list(accumulate(map(bool, figures), initial=0)),
            )
        return self._columns[name, reading]

    def match(self, at: int, figures: dict[str, list[float]], tolerance: float) -> _Sum | None:
        here = bisect_left(self._members, at)
        found = []
        for reading in (0, -1) if self._body.has_text_figures else (0,):
            values = {name: readings[reading] for name, readings in figures.items()}
            runs = {(0, len(self._members))}
            for name, value in values.items():
                sums, _ = self._running(name, reading)
                for target in (sums[here] - value, sums[here] + value):
                    near = bisect_left(self._breaks, target, key=sums.__getitem__)
                    runs.update(
                        (min(end, here), max(end, here)) for end in self._breaks[max(near - 1, 0) : near + 1]
                    )
            found += [self._compare(run, values, reading, tolerance) for run in runs if run[0] < run[1]]
        return max(filter(None, found), key=lambda each: (each.is_strong, each), default=None)

    def _compare(
        self, run: tuple[int, int], values: dict[str, float], reading: int, tolerance: float
    ) -> _Sum | None:
        start, end = run
        summed, omits_figure = set(), False
        for name in self._body.figure_columns:
            sums, counts = self._running(name, reading)
            if name not in values:
                omits_figure |= counts[end] - counts[start] == end - start
            elif math.isclose(
                values[name], sums[end] - sums[start], rel_tol=tolerance, abs_tol=abs(sums[end]) * 1e-13
            ):
                summed.add(name)
        if not any(values[name] for name in summed):
            return None
        if end - start == 1 and len(summed) < len(values):  # one row's average is its sum
            return None
        return _Sum(len(summed) == len(values), end - start, omits_figure, end - start == len(self._members))


def _listed_names(bodies: Sequence[Body], totals: Mapping[Body, set[int]]) -> Names:
    """The names in Sites, Items and the other lists."""
    names: dict[str, set[str]] = defaultdict(set)
    for body in bodies:
        for column in body.text_columns:
            if column.kind == "name" and not column.refers_to:
                skipped = totals.get(body, ())
                cells = {cell for at, cell in enumerate(body.contents[column.name]) if at not in skipped}
                names[column.name] |= {name_key(as_name(cell)) for cell in cells if cell is not None}
    return names


def find_totals(bodies: Sequence[Body]) -> dict[Body, dict[int, Verdict]]:
    """The lists come first, since a site that is called Total makes data of the rows that name it."""
    finders = [_Finder(body) for body in bodies]

    def is_used(column: Column, text: str) -> bool:
        # A site with no Entity is its own entity.
        listings = ("Entity", "Site") if column.name == "Entity" else (column.name,)
        return any(finder.uses(listings, text) for finder in finders)

    verdicts = {finder.body: finder.in_list(is_used) for finder in finders}
    names = _listed_names(bodies, {body: {*found, *body.partial_rows} for body, found in verdicts.items()})
    # A list's row that lacks a cell has an error of its own, but its name is still meant as one.
    for finder in finders:
        for column, text in finder.partial_entries():
            if is_used(column, text):
                names[column.name].add(name_key(text))
    return {finder.body: finder.elsewhere(names) | verdicts[finder.body] for finder in finders}


class _Finder:
    def __init__(self, body: Body) -> None:
        self.body = body
        self._columns = {column.name: column for column in body.text_columns}
        self._groups: dict[tuple[str, ...], dict[tuple[str, ...], list[int]]] = {}
        self._summed: dict[tuple[tuple[str, str], ...], _Group] = {}
        self._distinct = {name: set(body.contents[name]) - {None} for name in self._columns}
        # For each row with a word such as Total, the columns that have one.
        self._labelled: dict[int, list[str]] = defaultdict(list)
        for name, cells in self._distinct.items():
            texts = total_labels({cell for cell in cells if isinstance(cell, str)})
            if name == "Limit":  # Total emissions is a likely name for one
                texts = set(filter(is_bare_total, texts))
            self._mark(self._labelled, name, {text for text in texts if not self._is_choice(name, text)})
        self._suspects = body.partial_rows | body.filler_rows | self._labelled.keys()

    def _mark(self, rows: dict[int, list[str]], name: str, texts: set[str]) -> None:
        for at, cell in enumerate(self.body.contents[name] if texts else ()):
            if cell in texts:
                rows[at].append(name)

    def _is_choice(self, name: str, text: str) -> bool:
        try:
            return bool(self._columns[name].choices and choose(self._columns[name], text))
        except ValueError:
            return False

    def _text(self, at: int, name: str) -> str:
        return as_name(self.body.contents[name][at])

    def _is_list(self, name: str) -> bool:
        column = self._columns[name]
        return column.required and not column.refers_to and name in _LISTS

    def uses(self, listings: Sequence[str], text: str) -> bool:
        """Whether a whole row refers to this name, and is not plainly a subtotal."""
        return any(
            listing_of(column := self._columns[name]) in listings
            and (column.refers_to is not None or column.name != listings[0])
            and name_key(self._text(at, name)) == name_key(text)
            and not (
                (found := self._sum(at, [name], is_labelled=True)) and (found.is_strong or found.omits_figure)
            )
            for at, names in self._labelled.items()
            if at not in self.body.partial_rows
            for name in names
        )

    def partial_entries(self) -> list[tuple[Column, str]]:
        return [
            (self._columns[name], self._text(at, name))
            for at, names in self._labelled.items()
            for name in names
            if at in self.body.partial_rows and self._is_list(name)
        ]

    def in_list(self, is_used: Callable[[Column, str], bool]) -> dict[int, Verdict]:
        """Whole rows that would add a name which nothing uses. A site with a Type is always a site."""
        totals: dict[int, Verdict] = {}
        for at, names in self._labelled.items():
            name = next(filter(self._is_list, names), None)
            if name is None or name == "Site" or at in self.body.partial_rows:
                continue
            text = self._text(at, name)
            is_alone = is_bare_total(text) and len(self._words(at)) == 1
            found = self._sum(at, [name], is_labelled=True)
            is_sum = found and (found.is_strong or is_bare_total(text))
            if (is_alone or is_sum) and not is_used(self._columns[name], text):
                totals[at] = "total"
        return totals

    def elsewhere(self, names: Names) -> dict[int, Verdict]:
        """Partial rows, and rows with a label where a listed name should be."""
        body = self.body
        strangers = self._strangers(names)
        if strangers.keys() - self._suspects:
            self._suspects |= strangers.keys()
            self._groups, self._summed = {}, {}
        rows = sorted(self._suspects - body.filler_rows)
        labels = {at: self._labels(at, names) for at in rows}
        rows = [at for at in rows if labels[at] or body.lacks_name(at)]
        # A row that names a site called Total counts in the totals like any other.
        if data := self._suspects - body.filler_rows - body.partial_rows - set(rows):
            self._suspects -= data
            self._groups, self._summed = {}, {}
        worded = {at for at in rows if self._is_worded(at, labels[at])}
        sums = {at: self._sum(at, labels[at], is_labelled=at in worded) for at in rows}
        # One row that equals its neighbour may be chance. Several, on one sheet, are a layout.
        is_layout = sum(found is not None for found in sums.values()) > 1
        misses = Counter(self._text(at, labels[at][0]) for at in rows if labels[at] and not sums[at])
        verdicts: dict[int, Verdict | None] = {}
        for at in rows:
            if at in body.partial_rows and (body.lacks_name(at) or len(self._words(at)) == 1):
                verdicts[at] = self._judge_partial(at, labels[at], sums[at], at in worded, is_layout)
            elif at in worded:
                verdicts[at] = self._judge_labelled(at, labels[at], sums[at], is_layout)
            elif (found := sums[at]) and found.is_pure and not misses[self._text(at, labels[at][0])]:
                verdicts[at] = self._judge_stranger(at, labels[at][0], found, names)
        return {at: verdict for at, verdict in verdicts.items() if verdict}

    def _is_stranger(self, name: str, text: str, names: Names) -> bool:
        column = self._columns[name]
        if column.choices:
            return not self._is_choice(name, text)
        return bool(column.refers_to) and name_key(text) not in names[listing_of(column)]

    def _strangers(self, names: Names) -> dict[int, list[str]]:
        """Rows with a text that no list has, which may be Total in a language that is not known here."""
        rows: dict[int, list[str]] = defaultdict(list)
        for name, cells in self._distinct.items():
            if self._columns[name].refers_to and names[listing_of(self._columns[name])]:
                texts = {
                    cell for cell in cells if isinstance(cell, str) and self._is_stranger(name, cell, names)
                }
                texts -= total_labels(texts)
                self._mark(rows, name, texts if len(texts) <= _MOST_UNKNOWN_LABELS else set())
        return rows

    def _words(self, at: int) -> list[str]:
        return [name for name in self._columns if isinstance(self.body.contents[name][at], str)]

    def _labels(self, at: int, names: Names) -> list[str]:
        """The columns in which the row has a text that is no name."""
        is_partial = at in self.body.partial_rows
        return [
            name
            for name in self._words(at)
            if self._is_stranger(name, text := self._text(at, name), names)
            or (is_partial and self._is_list(name) and name_key(text) not in names[name])
            or (is_partial and name in self._labelled.get(at, ()) and not self._is_listed(name, text, names))
        ]

    def _is_listed(self, name: str, text: str, names: Names) -> bool:
        column = self._columns[name]
        return bool(column.refers_to or self._is_list(name)) and name_key(text) in names[listing_of(column)]

    def _is_worded(self, at: int, labels: list[str]) -> bool:
        """Whether the row says that it is a total. A partial row may say so in any column of the sheet."""
        if any(name in self._labelled.get(at, ()) for name in labels):
            return True
        if not self.body.lacks_name(at):
            return False
        texts = [*self.body.other_texts(at), *(self._text(at, name) for name in labels)]
        return any(total_of(text) is not None or is_summary(text) for text in texts)

    def _sum(self, at: int, labels: list[str], *, is_labelled: bool) -> _Sum | None:
        body = self.body
        figures = {name: found for name in body.figure_columns if (found := _figure(body.contents[name][at]))}
        if not figures:
            return None
        shared = self._shared_names(at, labels)
        # The label may be a name too: a grand total on a sheet that has a site called Total.
        bare = [name for name in self._labelled.get(at, ()) if at in body.partial_rows and name in shared]
        attempts = [shared, {name: key for name, key in shared.items() if name not in bare}][: 1 + bool(bare)]
        tolerance = _LABELLED_TOLERANCE if is_labelled else _TOLERANCE
        return next(
            filter(None, (self._group(each).match(at, figures, tolerance) for each in attempts)), None
        )

    def _shared_names(self, at: int, labels: list[str]) -> dict[str, str]:
        """What the rows that it totals must have. A number under Scale may be a sum itself."""
        shared = {}
        for name in self._columns:
            cell = self.body.contents[name][at]
            if name in labels:
                if (subject := total_of(as_name(cell))) and subject in self._keys[name].values():
                    shared[name] = subject
            elif cell is not None and (isinstance(cell, str) or self._columns[name].refers_to):
                shared[name] = self._keys[name][cell]
        return shared

    @cached_property
    def _keys(self) -> dict[str, dict[Content, str]]:
        return {
            name: {None: "", **{cell: label_key(as_name(cell)) or as_name(cell) for cell in cells}}
            for name, cells in self._distinct.items()
        }

    def _members(self, shared: dict[str, str]) -> list[int]:
        columns = tuple(shared)
        if columns not in self._groups:
            groups = self._groups[columns] = defaultdict(list)
            cells = [(self._keys[name], self.body.contents[name]) for name in columns]
            for at in range(len(self.body.indexes)):
                if at not in self._suspects:
                    groups[tuple(keys[column[at]] for keys, column in cells)].append(at)
        return self._groups[columns].get(tuple(shared.values()), [])

    def _group(self, shared: dict[str, str]) -> _Group:
        key = tuple(shared.items())
        if key not in self._summed:
            self._summed[key] = _Group(self.body, self._members(shared))
        return self._summed[key]

    def _judge_partial(
        self, at: int, labels: list[str], found: _Sum | None, is_worded: bool, is_layout: bool
    ) -> Verdict | None:
        """A row that cannot be data as it stands. If it is no total, it gets an error."""
        body = self.body
        named = [name for name in self._shared_names(at, labels) if name not in labels]
        has_figures = any(body.contents[name][at] is not None for name in body.figure_columns)
        if is_worded and (found or not named or set(labels) & set(self._labelled.get(at, ()))):
            return "total"
        is_bare = len(named) == 1 and is_bare_total(self._text(at, named[0]))  # Total is a site's name too
        if found is None:
            return "total" if is_bare and not has_figures else None
        if not labels and not named:
            return "total" if found.rows > 1 or found.is_whole or is_layout else None
        if found.is_whole and is_bare:
            return "total"
        if found.rows == 1 and not is_layout:
            return None
        is_sure = is_layout and not labels and (found.is_pure or found.omits_figure)
        return "total" if is_sure else "likely"

    def _judge_labelled(
        self, at: int, labels: list[str], found: _Sum | None, is_layout: bool
    ) -> Verdict | None:
        """A whole row, with Total where a name should be. It may be a site that Sites lacks."""
        body = self.body
        shared = self._shared_names(at, labels)
        if not all(name in shared or is_bare_total(self._text(at, name)) for name in labels):
            # "Total Wines" may be a misspelt customer, and "Total North" is a region.
            is_sum = found and (found.is_strong or (is_layout and found.omits_figure))
            return "total" if is_sum else None
        if found:
            return "total" if found.is_strong or found.is_whole or is_layout else "likely"
        members = self._members(shared)
        # Where a blank means all, as in Family, Total may have been meant as that.
        if not members or any(not self._columns[name].required for name in labels):
            return None
        is_thinner = any(
            not _figure(body.contents[name][at]) and _figure(body.contents[name][members[0]])
            for name in body.figure_columns
        )
        return "likely" if is_thinner or len(self._words(at)) == 1 or is_layout else None

    def _judge_stranger(self, at: int, name: str, found: _Sum, names: Names) -> Verdict | None:
        """A whole row with an unknown name is a total only if it is the sum of all that it could cover."""
        text = self._text(at, name)
        is_repeated = self.body.contents[name].count(text) > 1
        is_sum = found.is_whole and (found.rows > 1 or (is_repeated and found.omits_figure))
        return "likely" if is_sum and not nearest(text, names[listing_of(self._columns[name])]) else None
