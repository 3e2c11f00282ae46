"""The rows under a header, without the empty rows, totals and notes that people keep among them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property

from scxl.cells import Cell, Unreadable
from scxl.inputs.headers import Header
from scxl.inputs.labels import find_column
from scxl.inputs.names import name_key
from scxl.inputs.text_numbers import read_number
from scxl.inputs.values import Content, as_name, plain
from scxl.problems import Problem, warning
from scxl.wording import quoted

_TOTAL = (
    r"(?:(?:grand |sub[ -]?)?tota(?:l|ls|les|le|ux|al)|total g[eé]n[eé]ral|sum|suma|summe|"
    r"gesamt(?:ergebnis)?|合计|合計|итого)"
)
_TOTAL_ALONE = re.compile(rf"{_TOTAL} ?:?", re.IGNORECASE)
_TOTAL_OF_SOMETHING = re.compile(rf"{_TOTAL}\b.*|.*\b{_TOTAL} ?:?", re.IGNORECASE)


class Body:
    """`contents` has, for each column that the sheet has, one entry for each of `indexes`."""

    def __init__(self, header: Header) -> None:
        self.header = header
        grid_rows = header.grid.rows
        self.indexes = [at for at in range(header.index + 1, len(grid_rows)) if len(grid_rows[at])]
        rows = [grid_rows[at] for at in self.indexes]
        self.contents = {name: _column(rows, at) for name, at in header.indexes.items()}
        columns = [column for column in header.sheet.columns if column.name in self.contents]
        self._required = [column.name for column in columns if column.required and column.kind != "any"]
        self._texts = [column.name for column in columns if not column.is_numeric and column.kind != "any"]
        self._odd = self._find_odd_rows()

    def names(self) -> set[str]:
        """The keys of the names in rows that are surely data."""
        sure = [at for at in range(len(self.indexes)) if at not in self._odd]
        found = {self.contents[name][at] for name in self._texts for at in sure}
        return {name_key(as_name(content)) for content in found if content is not None}

    def data_rows(self, is_name: Callable[[str], bool]) -> tuple[list[int], list[Problem]]:
        """The places in `indexes` that hold data. `is_name` tells a supplier called Total from a total."""
        notes: list[Problem] = []
        dropped = set()
        for at in sorted(self._odd):
            filled = self._filled(at)
            if not filled or self._continues_header(at, filled) or self._is_total(at, filled, is_name):
                dropped.add(at)
            elif self._is_note(at, filled, is_name):
                dropped.add(at)
                name, content = next(iter(filled.items()))
                message = f"{quoted(content)} is taken for a note, and its row is ignored."
                cure = "If it is data, fill in the row."
                if self._is_above_a_header(at):
                    cure = "The table below it IS read. If that should not count, move it to another sheet."
                notes.append(warning(self._cell(at, name), f"{message} {cure}"))
        return [at for at in range(len(self.indexes)) if at not in dropped], notes

    def _find_odd_rows(self) -> set[int]:
        """Rows that may not be data. There are few, so they alone get a close look."""
        odd: set[int] = set()
        for name in self._required:
            odd.update(at for at, content in enumerate(self.contents[name]) if content is None)
        if not self._required:
            odd.update(range(len(self.indexes)))
        for name in self._texts:
            column = self.contents[name]
            labels = {text for text in set(column) if isinstance(text, str) and _is_total_label(text)}
            header = self.header.labels[self.header.indexes[name]]
            if labels or header in column:
                odd.update(
                    at
                    for at, content in enumerate(column)
                    if content == header or (content in labels and len(self._words(self._filled(at))) == 1)
                )
            if 0 in column:
                odd.update(
                    at
                    for at, content in enumerate(column)
                    if content == 0 and not any(self._filled(at).values())
                )
        return odd

    def _filled(self, at: int) -> dict[str, Content]:
        return {name: column[at] for name, column in self.contents.items() if column[at] is not None}

    def _words(self, filled: dict[str, Content]) -> list[str]:
        return [content for name in self._texts if isinstance(content := filled.get(name), str)]

    def _cell(self, at: int, name: str) -> Cell:
        grid = self.header.grid
        return Cell(
            grid.name, grid.first_row + self.indexes[at], grid.first_column + self.header.indexes[name]
        )

    def _continues_header(self, at: int, filled: dict[str, Content]) -> bool:
        """A row of units right under the header, or the header again where two lists were pasted."""
        under_figures = all(name not in self._texts or name == "Scale" for name in filled)
        if (
            at == 0
            and under_figures
            and all(isinstance(text, str) and not read_number(text) for text in filled.values())
        ):
            return True
        columns = (find_column(self.header.sheet, as_name(content)) for content in filled.values())
        return len(filled) > 1 and all(
            column and column.name == name for column, name in zip(columns, filled, strict=True)
        )

    def _is_above_a_header(self, at: int) -> bool:
        below = next((row for row in range(at + 1, len(self.indexes)) if self._filled(row)), None)
        return below is not None and self._continues_header(below, self._filled(below))

    def _is_total(self, at: int, filled: dict[str, Content], is_name: Callable[[str], bool]) -> bool:
        words = self._words(filled)
        if len(words) > 1:
            return False
        is_complete = all(name in filled for name in self._required)
        if words:
            if is_complete and is_name(words[0]):
                return False
            # "Total Wines" beside an item's number may be a misspelt customer.
            return bool(_TOTAL_ALONE.fullmatch(words[0])) or (_is_total_label(words[0]) and not is_complete)
        if not any(filled.values()):  # what formulas show where they were filled down past the data
            return not (is_complete and is_name("0"))
        if any(name in filled for name in self._texts) and is_complete:
            return False
        row = self.header.grid.rows[self.indexes[at]]
        if any(isinstance(raw, str) and _is_total_label(raw.strip()) for raw in row):
            return not any(is_name(as_name(filled[name])) for name in self._texts if name in filled)
        return all(self._sums_column(name, content) for name, content in filled.items())

    def _sums_column(self, name: str, content: Content) -> bool:
        return (
            isinstance(content, float) and name not in self._texts and math.isclose(content, self._sums[name])
        )

    @cached_property
    def _sums(self) -> dict[str, float]:
        return {
            name: sum(
                cell for at, cell in enumerate(column) if isinstance(cell, float) and at not in self._odd
            )
            for name, column in self.contents.items()
        }

    def _is_note(self, at: int, filled: dict[str, Content], is_name: Callable[[str], bool]) -> bool:
        """A heading, a footnote or a stray value: alone in its row, and no name that is used elsewhere."""
        if len(filled) > 1 or all(name in filled for name in self._required):
            return False
        (content,) = filled.values()
        if isinstance(content, Unreadable):
            return False
        if isinstance(content, str):
            return not is_name(content)
        return at > 0 and (self.indexes[at] - self.indexes[at - 1] > 1 or not self._filled(at - 1))


def name_test(bodies: Iterable[Body]) -> Callable[[str], bool]:
    """Whether a text is a name in any table. The names are gathered only if someone asks."""
    bodies = list(bodies)
    names = cache(lambda: set().union(*(body.names() for body in bodies)))
    return lambda text: name_key(text) in names()


def _is_total_label(text: str) -> bool:
    return len(text) < 100 and _TOTAL_OF_SOMETHING.fullmatch(text) is not None


def _column(rows: Sequence[Sequence[object]], index: int) -> list[Content]:
    """Runs once for every cell, so floats pass at once and each distinct text is tidied once."""
    tidied: dict[str, Content] = {}
    contents: list[Content] = []
    for row in rows:
        raw = row[index] if index < len(row) else None
        if raw is None or (type(raw) is float and raw == raw):
            contents.append(raw)
        elif type(raw) is str:
            if raw not in tidied:
                tidied[raw] = plain(raw)
            contents.append(tidied[raw])
        else:
            contents.append(plain(raw))
    return contents
