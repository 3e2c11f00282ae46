"""The cells under a header, column by column, and the rows among them that cannot be data as they stand."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cached_property

from scxl.domain.cells import Cell, Money
from scxl.reading.headers import Header
from scxl.reading.labels import find_column
from scxl.reading.values import Content, as_name, plain

_RULE = re.compile(r"[-=_─═—]{3,}")


class Body:
    """`contents` has, for each column that the sheet has, one entry for each of `indexes`."""

    def __init__(self, header: Header) -> None:
        self.header = header
        grid_rows = header.grid.rows
        self.indexes = [at for at in range(header.last + 1, len(grid_rows)) if len(grid_rows[at])]
        rows = [grid_rows[at] for at in self.indexes]
        self._places = header.indexes
        self.contents = {name: _column(rows, at) for name, at in self._places.items()}
        columns = [column for column in header.sheet.columns if column.name in self.contents]
        self.required = [column for column in columns if column.required and column.kind != "any"]
        self.text_columns = [column for column in columns if not column.is_numeric and column.kind != "any"]
        self.figure_columns = [column.name for column in columns if column.is_numeric or column.kind == "any"]

    def filled(self, at: int) -> dict[str, Content]:
        return {name: column[at] for name, column in self.contents.items() if column[at] is not None}

    def other_texts(self, at: int) -> list[str]:
        """The row's texts in the user's own columns, and in our columns of figures."""
        names = {self._places[column.name] for column in self.text_columns}
        row = self.header.grid.rows[self.indexes[at]]
        cells = (plain(raw) for index, raw in enumerate(row) if isinstance(raw, str) and index not in names)
        return [cell for cell in cells if isinstance(cell, str)]

    def cell(self, at: int, name: str) -> Cell:
        return self.header.cell(self._places[name], self.indexes[at])

    def lacks_name(self, at: int) -> bool:
        names = [column.name for column in self.required if not column.is_numeric]
        return not names or any(self.contents[name][at] is None for name in names)

    @cached_property
    def has_text_figures(self) -> bool:
        return any(str in set(map(type, self.contents[name])) for name in self.figure_columns)

    @cached_property
    def partial_rows(self) -> set[int]:
        """Those with a required cell blank. There are few, so they alone get a close look."""
        if not self.required:
            return set(range(len(self.indexes)))
        columns = [self.contents[column.name] for column in self.required]
        return {at for column in columns if None in column for at, cell in enumerate(column) if cell is None}

    @cached_property
    def filler_rows(self) -> set[int]:
        """Those that say nothing: empty, all zeros, a ruled line, or the header again."""
        suspects = set(self.partial_rows)
        for column in self.text_columns:
            cells = self.contents[column.name]
            labels = {row.get(self._places[column.name]) for row in self.header.rows.values()} - {None}
            signs = {
                cell
                for cell in set(cells)
                if cell == 0 or cell in labels or (isinstance(cell, str) and _RULE.fullmatch(cell))
            }
            suspects.update(at for at, cell in enumerate(cells if signs else ()) if cell in signs)
        return {at for at in suspects if self._is_filler(at)}

    def _is_filler(self, at: int) -> bool:
        cells = self.filled(at).values()
        is_ruled = all(isinstance(cell, str) and _RULE.fullmatch(cell) for cell in cells)
        return not any(cells) or is_ruled or self.repeats_header(at)

    def repeats_header(self, at: int) -> bool:
        """Where two lists were pasted together, or a report began a new page."""
        filled = self.filled(at)
        if not filled or (len(filled) == 1 and at not in self.partial_rows):
            return False
        columns = (find_column(self.header.sheet, as_name(content)) for content in filled.values())
        return any(
            all(row.get(self._places[name]) == content for name, content in filled.items())
            for row in self.header.rows.values()
        ) or (
            len(filled) > 1
            and all(column and column.name == name for column, name in zip(columns, filled, strict=True))
        )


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
        elif type(raw) is Money:
            contents.append(float(raw))
        else:
            contents.append(plain(raw))
    return contents
