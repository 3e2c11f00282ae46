"""The rows that hold data, without the empty rows, totals and notes that people keep among them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache

from scxl.domain.cells import Cell, Unreadable
from scxl.domain.problems import Problem, warning
from scxl.domain.wording import quoted
from scxl.reading.body import Body
from scxl.reading.headers import is_figure
from scxl.reading.multiples import multiple_message, notes_a_multiple
from scxl.reading.names import name_key
from scxl.reading.total_labels import is_bare_total
from scxl.reading.totals import Verdict, find_totals
from scxl.reading.values import as_name


def data_rows(bodies: Sequence[Body]) -> Iterator[tuple[list[int], list[Problem], list[Cell]]]:
    """For each body: the places in `indexes` that hold data, warnings about others, and `Table.sum_cells`."""
    totals = find_totals(bodies)
    # Gathered only if someone asks.
    names = cache(lambda: {key for body in bodies for key in _names(body, totals[body])})

    def is_name(text: str) -> bool:
        return name_key(text) in names()

    for body in bodies:
        kept, notes = _data_rows(body, totals[body], is_name)
        sums = [at for at in totals[body] if not _is_plain_total(body, at, is_name)]
        yield kept, notes, [body.cell(at, name) for at in sums for name in body.filled(at)]


def _is_plain_total(body: Body, at: int, is_name: Callable[[str], bool]) -> bool:
    """With Total for its only name, whatever its figures are."""
    names = [as_name(cell) for name, cell in body.filled(at).items() if name not in body.figure_columns]
    return body.lacks_name(at) and len(names) == 1 and is_bare_total(names[0]) and not is_name(names[0])


def _names(body: Body, totals: Mapping[int, Verdict]) -> set[str]:
    """The keys of the names in rows that are surely data."""
    odd = body.partial_rows | body.filler_rows | totals.keys() | ({0} if _starts_with_words(body) else set())
    sure = [at for at in range(len(body.indexes)) if at not in odd]
    found = {body.contents[column.name][at] for column in body.text_columns for at in sure}
    return {name_key(as_name(content)) for content in found if content is not None}


def _starts_with_words(body: Body) -> bool:
    """Whether the first row has words even where figures belong, as an export's own field names do."""
    filled = body.filled(0) if body.indexes and body.header.sheet.name != "Scenarios" else {}
    figures = filled.keys() & body.figure_columns
    is_text = all(isinstance(cell, str) and not is_figure(cell) for cell in filled.values())
    # With its Type or Measure, it is a row whose figures are words: 33.7 S, or no limit.
    choices = (each for each in body.text_columns if each.required and each.choices)
    is_data = any(as_name(filled.get(each.name)).lower() in each.choices for each in choices)
    return is_text and not is_data and bool(figures) and len(filled) - len(figures) > 1


def _data_rows(
    body: Body, totals: Mapping[int, Verdict], is_name: Callable[[str], bool]
) -> tuple[list[int], list[Problem]]:
    notes = [_likely_total(body, at) for at, verdict in totals.items() if verdict == "likely"]
    dropped = body.filler_rows | totals.keys()
    # Formulas that were filled down past the data show zeros, but 0 can be a code too.
    dropped -= {
        at
        for at in body.filler_rows - body.partial_rows
        if not any(body.filled(at).values()) and is_name("0")
    }
    if _starts_with_words(body) and not any(is_name(as_name(cell)) for cell in body.filled(0).values()):
        dropped.add(0)
        notes += [
            warning(body.cell(0, name), multiple_message(as_name(cell)))
            for name, cell in body.filled(0).items()
            if name in body.figure_columns and notes_a_multiple(as_name(cell))
        ]
    for at in sorted(body.partial_rows - dropped):
        if _is_note(body, at, is_name):
            dropped.add(at)
            ((name, content),) = body.filled(at).items()
            message = f"{quoted(content)} is taken for a note, and its row is ignored."
            cure = "If it is data, fill in the row."
            if _is_above_a_header(body, at):
                cure = "The table below it IS read. If that should not count, move it to another sheet."
            notes.append(warning(body.cell(at, name), f"{message} {cure}"))
    return [at for at in range(len(body.indexes)) if at not in dropped], notes


def _likely_total(body: Body, at: int) -> Problem:
    return warning(
        body.cell(at, min(body.filled(at), key=body.header.indexes.__getitem__)),
        "This row is taken for a total, and is ignored. If it is data, fill it in with names that are "
        "listed in Sites and Items.",
    )


def _is_above_a_header(body: Body, at: int) -> bool:
    below = next((row for row in range(at + 1, len(body.indexes)) if body.filled(row)), None)
    return below is not None and body.repeats_header(below)


def _is_note(body: Body, at: int, is_name: Callable[[str], bool]) -> bool:
    """A heading, a footnote or a stray value: alone in its row, and no name that is used elsewhere."""
    filled = body.filled(at)
    if len(filled) > 1 or not body.required:
        return False
    (content,) = filled.values()
    if isinstance(content, Unreadable):
        return False
    if isinstance(content, str):
        return not is_name(content)
    return at > 0 and (body.indexes[at] - body.indexes[at - 1] > 1 or not body.filled(at - 1))
