"""Cells that name a period, and columns of the user's own that seem meant to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise

from scxl.domain.cells import MERGED_NUMBER, Row
from scxl.domain.problems import InputError, Problem, error, warning
from scxl.domain.schema import PERIODS, SHEETS
from scxl.domain.wording import quoted
from scxl.reading import sizes
from scxl.reading.body import Body
from scxl.reading.data_rows import data_rows
from scxl.reading.labels import HOW_TO_UPGRADE, find_column, names_time
from scxl.reading.names import name_key, words
from scxl.reading.time_spans import as_text, spans_of
from scxl.reading.timeline import Timeline, period_names, shape
from scxl.reading.total_labels import is_bare_total
from scxl.reading.values import Content, Invalid, Value, plain


def list_periods(body: Body | None) -> Timeline:
    """From the body of Periods, into which each period's name is written. Raises InputError for too many."""
    if body is None or "Period" not in body.contents:
        return Timeline()
    cells = body.contents["Period"]
    if cells[:1] == [0.0] and any(cells):  # a period, and not a formula's zero below the last
        cells[0] = "0"
    _clear_notes(body)
    kept, _, _ = next(data_rows([body]))
    if len(kept) > sizes.PERIODS:
        message = (
            f"Periods has {len(kept):,} periods, and scxl plans at most {sizes.PERIODS}. "
            "Plan a shorter time, or in longer periods."
        )
        raise InputError([error(body.cell(kept[sizes.PERIODS], "Period"), message)])
    kept = [at for at in kept if _could_name(cells[at])]
    names = period_names([cells[at] for at in kept])
    for at, name in zip(kept, names, strict=True):
        cells[at] = name
    return Timeline(list({name_key(name): name for name in names}.values()))


def _clear_notes(body: Body) -> None:
    """Any text could be a period, but not a sentence at the end, nor a word apart from a list of dates."""
    cells = body.contents["Period"]
    filled = [at for at, cell in enumerate(cells) if cell is not None]
    for before, at in reversed(list(pairwise(filled[: sizes.PERIODS + 10]))):
        text, first = as_text(cells[at]), cells[filled[0]]
        is_sentence = len(words(text)) > max(3, len(words(as_text(first))) + 2)
        is_apart = body.indexes[at] - body.indexes[before] > 1 and shape(text) != shape(as_text(first))
        is_series = bool(spans_of(first)) or "#" in shape(as_text(first))
        if not isinstance(cells[at], str) or spans_of(text) or len(body.filled(at)) > 1:
            return
        if (is_sentence or (is_apart and is_series)) and not is_bare_total(text):
            message = f"{quoted(text)} is taken for a note, and ignored. If it is a period, fill in its Days."
            body.header.problems.append(warning(body.cell(at, "Period"), message))
            cells[at] = None


def _could_name(cell: Content) -> bool:
    """A time of day keeps the error that any column gives it."""
    return bool(spans_of(cell)) if isinstance(cell, date) else isinstance(cell, str | float)


def spell_periods(body: Body, timeline: Timeline) -> None:
    """Writes the name that Periods has into each cell that means one period."""
    for name in body.contents.keys() & {"Period", "Tax year"}:
        cells = body.contents[name]
        for at in range(1, len(cells)) if MERGED_NUMBER in cells else ():
            cells[at] = cells[at - 1] if cells[at] == MERGED_NUMBER else cells[at]
    if "Period" in body.contents and body.header.sheet.name != PERIODS.name:
        cells = body.contents["Period"]
        names = {
            cell: timeline.find(cell) or (as_text(cell) if cell else cell)
            for cell in set(cells)
            if _could_name(cell)
        }
        cells[:] = [cell if isinstance(cell, bool) else names.get(cell, cell) for cell in cells]


def ambiguous_periods(rows: Sequence[Row], values: list[Value], timeline: Timeline) -> Iterator[Problem]:
    """Each is marked as invalid in `values`."""
    texts = {value: timeline.ambiguity(value) for value in set(values) if isinstance(value, str)}
    for at, value in enumerate(values) if any(texts.values()) else ():
        if isinstance(value, str) and texts[value]:
            values[at] = Invalid.CELL
            yield error(rows[at].cell("Period"), texts[value])


def unread_periods(body: Body, timeline: Timeline) -> Iterator[Problem]:
    """Under Month, the rows would hold in every period."""
    header = body.header
    takes_period = any(column.name == "Period" and column.refers_to for column in header.sheet.columns)
    if (
        not takes_period
        or (header.across and header.axis == "Period")
        or any(body.contents.get("Period", ()))
    ):
        return
    for at, label in dict(header.spare_labels).items():
        if at in header.span and names_time(label.text):
            first = next(header.contents_below(at), None)
            if first is not None and timeline.meanings(first):
                message = f"{quoted(label.text)} is ignored, so each row holds in every period."
                yield warning(header.cell(at), f'{message} If these are its periods, head them "Period".')


def cures_for_repeats(body: Body, kept: list[int]) -> dict[int, str]:
    """By row number: what to do about rows that differ only in a column which is not read, such as Month."""
    header, grid = body.header, body.header.grid
    newest = SHEETS[header.sheet.name]
    takes_period = any(column.name == "Period" and column.refers_to for column in newest.columns)
    cures: dict[int, str] = {}
    for place, label in dict(header.spare_labels).items():
        column = find_column(newest, label.text)
        name = column.name if column and column.kind == "name" else ""
        name = name or ("Period" if takes_period and names_time(label.text) else "")
        if not name or place not in header.span:
            continue
        steps = [HOW_TO_UPGRADE] if newest.column(name).since > header.version else []
        steps += [f'Head that column "{name}".'] * (column is None)
        steps += ["List the periods on Periods."] * (name != "Mode" and header.version < PERIODS.since)
        cure = " ".join([f"They differ in {quoted(label.text)}, which is not read.", *steps])
        keys = [body.contents[each.name] for each in body.text_columns if each.name != "Scale"]
        groups: dict[tuple[Content, ...], dict[int, Content]] = defaultdict(dict)
        for at in kept:
            row = grid.rows[body.indexes[at]]
            cell = plain(row[place]) if place < len(row) else None
            groups[tuple(key[at] for key in keys)][grid.first_row + body.indexes[at]] = cell
        for group in groups.values():
            if len(set(group.values())) > 1:
                cures.update({number: cure for number in group if number not in cures})
    return cures
