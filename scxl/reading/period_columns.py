"""Columns that are headed by periods, and the totals and near misses that stand among them.

Each becomes a column of the header's own sheet, such as "Quantity in Jan 2027", so that totals rows, side
tables and multiples are found as on any other sheet.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from scxl.domain.cells import MERGED_NUMBER
from scxl.domain.problems import Problem, error, warning
from scxl.domain.schema import SHEETS
from scxl.domain.wording import quoted
from scxl.reading.header_search import find_header
from scxl.reading.headers import Filled, Header, Label, filled_rows, is_figure
from scxl.reading.labels import find_column, without_note
from scxl.reading.names import label_key, typing_slips, words
from scxl.reading.time_spans import as_text, mistakable_for, spans_of
from scxl.reading.timeline import Timeline, shape
from scxl.reading.total_labels import is_summary, total_of
from scxl.reading.values import Content

_WHOLE_PLAN = re.compile(
    r"((fy|cy|ytd|year|full ?year|whole year|annual|yearly|all periods|all months|jahr)[ 0-9]*)+|[0-9 ]+fy"
)
_FILLERS = frozenset({"qty", "in", "for", "forecast", "fcst", "units"})


def with_period_columns(header: Header, timeline: Timeline) -> Header:
    """The header as it is if no column is headed by a period, or by what looks like one."""
    sheet = header.sheet
    if "Period" not in (column.name for column in sheet.columns) or sheet.name == "Periods":
        return header
    columns = (replace(each, required=False) if each.name == sheet.across else each for each in sheet.columns)
    found = find_header(header.grid, replace(sheet, columns=tuple(columns)), partial(_claim, timeline))
    if found is None or not (found.across or found.set_aside):
        return header
    found.version = header.version
    if not found.across:
        found.sheet = sheet
    return found


def has_periods_across(header: Header) -> bool:
    """Whether several headings look like periods, though none is listed."""
    spare = {at for name, at in header.indexes.items() if name != SHEETS[header.sheet.name].across}
    rows = islice(filled_rows(header.grid, max(header.index - 1, 0)), 3)
    for index, cells in rows:
        headings = [cell for at, cell in cells.items() if at not in spare]
        if index > header.last and spare & cells.keys():
            continue
        numbered = [shape(as_text(cell)) for cell in headings if not spans_of(cell)]
        if (
            len(headings) - len(numbered) > 1
            or sum(each in ("#", "m#", "p#", "month#", "period#") for each in numbered) > 1
        ):
            return True
    return False


def _claim(timeline: Timeline, header: Header) -> None:
    sheet = header.sheet
    ours = {at: name for name, found in header.matches.items() for at in found}
    headings = _headings(header, timeline, ours)
    periods = {at: label for at, label in headings.items() if timeline.find(label.text)}
    present = {timeline.find(label.text) or "" for label in periods.values()}
    main = header.indexes.get(sheet.across)
    is_across = bool(periods) or (bool(sheet.across) and (main is None or header.is_empty(main)))
    problems: dict[int, Problem | None] = {}
    for at, label in headings.items():
        cell = header.cell(at, label.row)
        if at in periods:
            if refusal := _not_the_main_figure(header, at, label):
                problems[at] = None if header.is_empty(at) else refusal
        elif periods and (summed := _summed(label.text, timeline, present)):
            problems[at], header.totals[at] = None, summed
        elif (at in ours and label.row == header.index) or not any(
            map(is_figure, islice(header.contents_below(at), 20))
        ):
            continue
        elif message := _unlisted(label.text, timeline, present, is_across=is_across):
            is_year = _year_in(label.text) and not any(map(_year_in, timeline.names))
            problems[at] = (error if is_across and not is_year else warning)(cell, message)
        elif periods and min(periods) < at < max(periods):
            message = f"{quoted(label.text)} is ignored: it stands among the periods, but is not in Periods."
            problems[at] = warning(cell, message)
    _hand_over(header, {at: label for at, label in periods.items() if at not in problems}, problems, timeline)


def _hand_over(
    header: Header, periods: dict[int, Label], problems: dict[int, Problem | None], timeline: Timeline
) -> None:
    taken = periods.keys() | problems.keys()
    addresses = {header.cell(at).address for at in taken}
    header.problems = [problem for problem in header.problems if problem.cell not in addresses]
    header.problems += filter(None, problems.values())
    header.set_aside = set(problems)
    header.noted -= taken
    matches = {name: [at for at in found if at not in taken] for name, found in header.matches.items()}
    header.matches = {name: found for name, found in matches.items() if found}
    main = header.sheet.column(header.sheet.across) if periods else None
    for at, label in sorted(periods.items()):
        period = timeline.find(label.text) or ""
        name = f"{header.sheet.across} in {period}"
        header.across[name] = period, label.row
        header.matches.setdefault(name, []).append(at)
        if all(other.row != label.row for other in header.stacks.get(at, ())):
            header.stacks[at] = sorted([*header.stacks.get(at, ()), label])
    if main:
        added = (replace(main, name=name, symbol="") for name in header.across)
        header.sheet = replace(header.sheet, columns=(*header.sheet.columns, *added))


def _not_the_main_figure(header: Header, at: int, label: Label) -> Problem | None:
    sheet, cell = header.sheet, header.cell(at, label.row)
    cure = "Give each period a row of its own, and name it under Period."
    if not sheet.across:
        message = f"{quoted(label.text)} is ignored: {sheet.name} cannot have the periods across."
        return warning(cell, f"{message} {cure}")
    for other in header.stacks.get(at, ()):
        column = find_column(sheet, other.text)
        if column and column.name != sheet.across and other.row != label.row and not other.text.islower():
            return error(cell, f"Only {sheet.across} can have the periods across, not {column.name}. {cure}")
    return None


def _headings(header: Header, timeline: Timeline, ours: dict[int, str]) -> dict[int, Label]:
    """For each column that is not one of our names, the cell that is likeliest to tell its period."""
    names = {at for at, name in ours.items() if not header.sheet.column(name).is_numeric}
    top = max(header.index - 2, 0)
    rows = {index: cells for index, cells in islice(filled_rows(header.grid, top), 6) if index <= header.last}
    if header.index - 1 not in rows:
        rows.pop(header.index - 2, None)
    own = rows[header.index]
    uses = Counter(own.values())
    texts = {index: _texts(header, rows, index, timeline, names) for index in rows}

    def holds_periods(index: int) -> bool:
        # Not a date beside the title, nor a row that numbers the columns.
        if any(timeline.meanings(cell) for at, cell in rows[index].items() if at in names):
            return False
        # Nor dates above columns that have names of their own.
        free = (text for at, text in texts[index].items() if index > header.index or uses[own.get(at)] != 1)
        is_telling = (timeline.meanings(text) or spans_of(text) for text in free)
        return sum(map(bool, is_telling)) > 1

    def rank(label: Label) -> int:
        if timeline.meanings(label.text):
            return 0
        return (
            1 if total_of(label.text) is not None else 3 - bool(spans_of(label.text)) + _year_in(label.text)
        )

    labels: dict[int, list[Label]] = {}
    for index in (header.index, *(i for i in reversed(rows) if i != header.index and holds_periods(i))):
        for at, text in texts[index].items():
            is_setting = index < header.index and at in ours and at in rows[header.index]
            if not (is_setting and ours[at] != header.sheet.across and rank(Label(index, at, text))):
                labels.setdefault(at, []).append(Label(index, at, text))
    return {at: min(found, key=rank) for at, found in sorted(labels.items())}


def _texts(
    header: Header, rows: dict[int, Filled], index: int, timeline: Timeline, names: set[int]
) -> dict[int, str]:
    """Jan under 2027, which may be merged across or stand over the first month alone, is Jan 2027."""
    above = {
        at: as_text(cell)
        for row in rows
        if row < index
        for at, cell in rows[row].items()
        if at not in names and _year_in(cell)
    }
    texts, year = {}, ""
    for at in sorted(rows[index].keys() | above.keys()):
        year = above.get(at, year)
        if at in names or rows[index].get(at) in (None, MERGED_NUMBER):
            continue
        text = texts[at] = _without_figure_name(header, rows[index][at], timeline)
        is_bare = any(each.start is None for each in spans_of(text))
        if year and text not in timeline.names and is_bare:
            texts[at] = f"{text} {year}"
        elif year and text not in timeline.names and re.fullmatch("[0-9]{1,2}", text):
            texts[at] = f"{year}-{text:0>2}"
    return texts


def _without_figure_name(header: Header, cell: Content, timeline: Timeline) -> str:
    """Jan 2027, from "Jan 2027 (units)", "Qty Jan 2027" or "Quantity (Jan 2027)"."""
    text = as_text(cell)
    if timeline.meanings(text) or spans_of(text):
        return text
    fillers = _FILLERS | {*words(f"{header.sheet.across} {header.sheet.name}")}
    shorter = [without_note(text).strip(), " ".join(word for word in words(text) if word not in fillers)]
    is_period = (
        each
        for each in shorter
        if not each.isdigit() and (timeline.meanings(each) or (spans_of(each) and not _year_in(each)))
    )
    return next(is_period, text)


def _year_in(content: Content) -> bool:
    return any(each.unit == "year" for each in spans_of(content))


def _summed(text: str, timeline: Timeline, present: set[str]) -> set[str]:
    """The periods of a total, or of a quarter, half or year whose periods all have columns of their own."""
    if _is_numbered_alike(text, timeline) and not spans_of(text):
        return set()
    if total_of(text) is not None or is_summary(text) or _WHOLE_PLAN.fullmatch(" ".join(words(text))):
        return present
    within = {name for each in spans_of(text) for name in timeline.within(each)}
    return within if within <= present else set()


def _is_numbered_alike(text: str, timeline: Timeline) -> bool:
    return "#" in shape(text) and shape(text) in map(shape, timeline.names)


def _unlisted(text: str, timeline: Timeline, present: set[str], *, is_across: bool) -> str:
    """The message for a heading that looks like a period."""
    if ambiguity := timeline.ambiguity(text):
        return ambiguity
    if _year_in(text) and not is_across:
        return ""
    guess = next(_slips(text, timeline, present), "") if present else ""
    if not (spans_of(text) or _is_numbered_alike(text, timeline) or guess):
        return ""
    cure = f"Did you mean {quoted(guess)}? If not, add" if guess else "Add"
    return (
        f"There is no period {quoted(text)} in Periods, so this column cannot be read. {cure} it there, or "
        "give the column a name of your own."
    )


def _slips(text: str, timeline: Timeline, present: set[str]) -> Iterator[str]:
    key = label_key(text)
    most = 1 if len(key) < 6 else 2
    for name in mistakable_for(text, timeline.names) if len(key) > 2 else ():
        if name not in present and typing_slips(key, label_key(name), most) <= most:
            yield name
