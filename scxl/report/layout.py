"""A result sheet as plain data. Rows and columns count from 1; a writer adds no layout of its own."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from scxl.domain.cells import column_letters

# Sheet-scoped defined name on every sheet that scxl wrote. A sheet without it is never overwritten.
OWNER_MARK = "scxl_result"
# Another, on a sheet that scxl hid. One that the user hid lacks it, and is never shown again by a run.
HIDDEN_MARK = "scxl_hidden"

# A1 of every result sheet is its title. A writer puts this before it on a sheet that a run left behind.
OLD_MARK = "OLD RESULTS, not from the latest run. "
OLD_COLOUR = "C00000"
OLD_TAB_COLOUR = "A6A6A6"

_WIDEST_PAGE = 280  # characters


@dataclass(frozen=True, slots=True)
class Style:
    number_format: str = "General"
    bold: bool = False
    italic: bool = False
    underline: bool = False
    size: float = 11
    colour: str | None = None  # RRGGBB
    fill: str | None = None  # RRGGBB
    align: Literal["left", "center", "right"] | None = None
    vertical_align: Literal["top", "center"] | None = None
    indent: int = 0
    wrap: bool = False
    top_border: bool = False
    bottom_border: bool = False


@dataclass(frozen=True, slots=True)
class Formula:
    """Built by scxl alone, in English notation with the leading "=". `value` is saved as its result."""

    text: str
    value: float | str


@dataclass(frozen=True, slots=True)
class Link:
    """Text that jumps to a cell of this workbook."""

    text: str
    sheet: str
    address: str


# A str is always written as text, whatever it begins with.
Value = str | float | int | Formula | Link | None


@dataclass(frozen=True, slots=True)
class Area:
    first_row: int
    first_column: int
    last_row: int
    last_column: int


@dataclass(frozen=True, slots=True)
class Block:
    """A rectangle of values in which each column has one style."""

    row: int
    column: int
    values: Sequence[Sequence[Value]]
    styles: Sequence[Style]


@dataclass(frozen=True, slots=True)
class Series:
    name: str
    values: Area  # one column of the chart's sheet
    colour: str | None  # None is invisible, which floats the next series of a stacked chart
    line: bool = False  # drawn over the columns, on their axis. Such series come last


@dataclass(frozen=True, slots=True)
class Chart:
    """A native chart of cells on its own sheet, drawn over `place`.

    A curve has only lines, with a mark at each point and a gap at each blank.
    """

    kind: Literal["column", "bar", "curve"]
    title: str
    categories: Area
    series: Sequence[Series]
    place: Area
    number_format: str = "#,##0"
    stacked: bool = False
    legend: bool = False
    axis_end: float | None = None  # None leaves it to the spreadsheet


@dataclass(frozen=True, slots=True)
class Picture:
    """A PNG, as large as fits in `place` with its proportions kept."""

    png: bytes
    description: str
    place: Area


@dataclass(slots=True)
class ResultSheet:
    name: str
    blocks: list[Block]  # they never overlap
    column_widths: Sequence[float]  # in characters, from column A; 0 hides the column
    row_heights: dict[int, float] = field(default_factory=dict)  # in points; 0 hides the row
    merged: list[Area] = field(default_factory=list)
    # The table with its header row. The header is frozen, filtered and repeated in print if `listing`.
    table: Area | None = None
    listing: bool = True
    charts: list[Chart] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    print_area: Area | None = None
    landscape: bool = True
    one_page: bool = False  # otherwise `pages_wide`, and as long as it takes
    tab_colour: str | None = None
    frozen_columns: int = 0  # of labels, in a `listing`; they are repeated in print too
    # It has nothing to say. It is written all the same, for the formulas that point at it.
    hidden: bool = False

    @property
    def pages_wide(self) -> int:
        """One, but for so many periods across that they could not be read."""
        labels = sum(self.column_widths[: self.frozen_columns])
        room = max(_WIDEST_PAGE - labels, _WIDEST_PAGE / 2)
        return max(math.ceil((sum(self.column_widths) - labels) / room), 1) if labels else 1


def reference(area: Area, anchor: str = "") -> str:
    """A1:B2, or $A$1:$B$2 with `anchor` "$"."""
    first = f"{anchor}{column_letters(area.first_column)}{anchor}{area.first_row}"
    last = f"{anchor}{column_letters(area.last_column)}{anchor}{area.last_row}"
    return first if first == last else f"{first}:{last}"
