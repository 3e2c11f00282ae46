"""What the schema is declared in: a column and a sheet."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Literal

# The largest figure that a cell may hold. In a column that takes "no limit", a larger one means that.
NO_LIMIT = 1e15

# name: a code or label. rate: a fraction that people write as a percentage. text: kept as typed.
# any: text or a number, whose meaning depends on the rest of the row.
Kind = Literal["name", "number", "rate", "choice", "text", "any"]

# From format 2, where a workbook names none.
SOLE_ENTITY, SOLE_ITEM = "Company", "Goods"


@dataclass(frozen=True, slots=True)
class Column:
    """A column of an input sheet, or a setting."""

    name: str
    kind: Kind
    help: str
    symbol: str = ""  # the paper's
    unit: str = ""
    required: bool = False  # the column must be there and, unless its kind is "any", filled in every row
    default: float | str | None = None  # what a blank becomes, if that is a constant
    blank: str = ""  # what a blank means, where `default` does not say it
    choices: tuple[str, ...] = ()
    refers_to: tuple[str, str] | None = None  # the sheet and column that list the valid names
    site_types: tuple[str, ...] = ()  # the types of site that may be named; empty for any
    maximum: float = NO_LIMIT  # inf for an upper limit, which may be "no limit"
    minimum: float = 0.0
    at_most: str = ""  # for a lower limit, the column of the same row that it may not exceed
    further: bool = False  # beyond the paper's model: kept out of a newcomer's way
    since: int = 1  # the format that brought it. In an earlier one, a column of this name is the user's own
    optional_since: int = 1  # in an earlier format it is required, and has no default
    whole: bool = False  # takes whole numbers only
    takes_sets: bool = False  # from format 2, a Group or a Type may stand for its sites

    @property
    def header(self) -> str:
        return f"{self.name} ({self.symbol})" if self.symbol else self.name

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "rate")

    @property
    def is_money(self) -> bool:
        return self.unit.startswith("money")

    @property
    def blank_means(self) -> str:
        """In words; empty for a required column."""
        if self.blank or self.default is None:
            return self.blank
        if isinstance(self.default, str):
            return self.default
        if self.default == inf:
            return "no limit"
        return f"{self.default * 100:g}%" if self.kind == "rate" and self.default else f"{self.default:g}"


@dataclass(frozen=True)
class Sheet:
    name: str
    help: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()  # no two rows may agree on all of these columns
    required: bool = False
    further: bool = False
    since: int = 1
    optional_since: int = 1  # in an earlier format it is required
    blank: str = ""  # what holds without it, where that is more than having no such rows
    across: str = ""  # the figure that columns headed by the periods may hold

    @property
    def money(self) -> list[str]:
        """The columns whose figures are in the row's Currency."""
        return [column.name for column in self.columns if column.is_money]

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    def column(self, name: str) -> Column:
        return self._by_name[name]

    def as_of(self, version: int) -> Sheet:
        """With only the columns that this format reads."""
        columns = tuple(
            column if column.optional_since <= version else replace(column, required=True, default=None)
            for column in self.columns
            if column.since <= version
        )
        required = self.required or version < self.optional_since
        if (columns, required) == (self.columns, self.required):
            return self
        names = [column.name for column in columns]
        key = tuple(name for name in self.key if name in names)
        across = self.across if "Period" in names else ""
        return replace(self, columns=columns, key=key, required=required, across=across)

    def with_sole_item(self) -> Sheet:
        """For a workbook that names no item, where Item may be left out."""
        columns = tuple(
            replace(column, required=False, default=SOLE_ITEM)
            if column.name == "Item" and column.required and column.refers_to
            else column
            for column in self.columns
        )
        return self if columns == self.columns else replace(self, columns=columns)


def field_name(column: str) -> str:
    """The field of a record that holds a column's value."""
    return {"From": "origin", "To": "destination"}.get(column) or column.lower().replace(" ", "_")
