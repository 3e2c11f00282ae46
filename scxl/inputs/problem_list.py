"""The order and the length of a list of problems. One cause gives one message, with a count and examples.

Problems share a cause if a check says so, or if their messages are the same. Many that differ only in
names and numbers are of one kind, and are folded too, so no check can flood the list.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cache
from itertools import groupby, islice
from string import ascii_uppercase, digits
from typing import NamedTuple

from scxl.domain.problems import Problem
from scxl.domain.schema import SHEETS
from scxl.domain.wording import count, listed
from scxl.reading import sizes
from scxl.reading.labels import find_sheet

_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r"[^\W\d]+(?![^\W\d]*\d)")
_LIST_WORDS = frozenset({"and", "or", "more"})
_EXAMPLES = 5
_rank_of = {name: rank for rank, name in enumerate(SHEETS)}


class Cause(NamedTuple):
    """What several problems follow from. A `headline` says it, where their own messages do not."""

    key: Hashable
    headline: str = ""


def in_reading_order(
    problems: Iterable[Problem], causes: Mapping[Problem, Cause] | None = None, names: Iterable[str] = ()
) -> list[Problem]:
    """Errors first, then by sheet, row and column. `names` are the workbook's own, which messages cite."""
    rank = cache(lambda tab: _rank_of[sheet.name] if (sheet := find_sheet(tab)) else -1)
    name_words = cache(lambda: _LIST_WORDS.union(*map(_WORD.findall, names)))
    stated = causes or {}

    def place(problem: Problem) -> tuple[str, int, str, int, int, str]:
        sheet, cell = problem.sheet, problem.cell
        return problem.severity, rank(sheet), sheet, _row(problem), len(cell), cell

    def cause(problem: Problem) -> Cause:
        if found := stated.get(problem):
            return found if found.headline else Cause((problem.severity, found.key))
        return Cause((problem.severity, problem.sheet, _column(problem), problem.message))

    def kind(problem: Problem) -> Cause:
        wording = (
            word for word in _WORD.findall(_QUOTED.sub("", problem.message)) if word not in name_words()
        )
        return Cause((problem.severity, problem.sheet, _column(problem), *wording))

    groups = [[problem] for problem in sorted(dict.fromkeys(problems), key=place)]
    if len(groups) > 1:
        groups = _merged(groups, cause, sizes.PROBLEMS_OF_ONE_CAUSE)
    headlines = {group[0]: cause(group[0]).headline for group in groups if len(group) > 1}
    if len(groups) > sizes.PROBLEMS_OF_ONE_KIND:
        groups = _merged(groups, kind, sizes.PROBLEMS_OF_ONE_KIND)
    folded = (_folded(sorted(group, key=place), headlines.get(group[0], "")) for group in groups)
    return sorted(folded, key=place)


def _row(problem: Problem) -> int:
    return int(problem.cell.lstrip(ascii_uppercase) or 0)


def _column(problem: Problem) -> str:
    return problem.cell.rstrip(digits)


def _merged(groups: list[list[Problem]], key: Callable[[Problem], Cause], most: int) -> list[list[Problem]]:
    """Joins the groups that share a key, where there are more than `most`."""
    alike: dict[Cause, list[list[Problem]]] = defaultdict(list)
    for group in groups:
        alike[key(group[0])].append(group)
    merged = []
    for cause, found in alike.items():
        is_many = cause.headline or len(found) > most
        merged += [[problem for group in found for problem in group]] if is_many else found
    return merged


def _folded(group: list[Problem], headline: str) -> Problem:
    first, *others = group
    if not others:
        return first
    quotes = _QUOTED.findall(first.message)[:1]
    values = dict.fromkeys(found[0] for each in others if (found := _QUOTED.search(each.message)))
    examples = list(islice((value for value in values if value not in quotes), 3))
    like = f", with {listed(examples)}{' among them' * (len(values) > 3)}" if examples else ""
    places = _places(others, first.sheet)
    start = f"{headline} For example: " if headline else ""
    rest = f"{count(len(group), 'cell')} in all have this problem. See also {places}{like}."
    return replace(first, message=f"{start}{first.message} {rest}")


def _places(problems: list[Problem], home: str) -> str:
    """The first few, with neighbours as one range: B3:B90, B94 and 12 more."""
    cells = sorted({(each.sheet != home, each.sheet, _column(each), _row(each)) for each in problems})
    runs = groupby(enumerate(cells), lambda pair: (*pair[1][:3], pair[1][3] - pair[0]))
    places, left = [], len(cells)
    for (is_elsewhere, sheet, column, _), pairs in islice(runs, _EXAMPLES):
        rows = [cell[3] for _, cell in pairs]
        address = ":".join(dict.fromkeys(f"{column}{row}" for row in (rows[0], rows[-1])))
        places.append(sheet if not column else f"{sheet}!{address}" if is_elsewhere else address)
        left -= len(rows)
    return listed(places + [f"{left:,} more"] * (left > 0))
