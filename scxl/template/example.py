"""An example, as examples/NAME.toml describes it.

Each sheet is a table whose first row names its columns, which may be periods. "" is a blank cell, and so
is whatever a short row leaves out. A `lean` example shows only the sheets and columns that it names.
"""

from __future__ import annotations

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from scxl.domain import schema
from scxl.domain.sheet_types import Column, Sheet

Record = Mapping[str, str | float]


@dataclass(frozen=True)
class Example:
    has_periods: bool  # whether it is laid out for them, even with its rows left out
    title: str = ""
    about: str = ""
    settings: Record = field(default_factory=dict)
    tables: Mapping[str, Sequence[Record]] = field(default_factory=dict)
    lean: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the headers on view, by sheet

    def shows(self, sheet: Sheet) -> bool:
        if self.lean:
            return sheet.name in self.lean or sheet is schema.SETTINGS
        return not (self.tables and self.sets_aside(sheet))

    def sets_aside(self, sheet: Sheet) -> bool:
        return sheet.further and not self.records(sheet) and sheet.name not in self.lean

    def tab_order(self, sheet: Sheet) -> int:
        names = list(self.lean)
        if sheet.name in names:
            return names.index(sheet.name)
        return len(names) + (2 if self.sets_aside(sheet) else sheet not in schema.MODEL_SHEETS)

    def records(self, sheet: Sheet) -> Sequence[Record]:
        return self.tables.get(sheet.name, ())

    def periods_across(self, sheet: Sheet) -> list[str]:
        """The periods that head columns of this sheet."""
        periods = (str(record["Period"]) for record in self.records(schema.PERIODS))
        return [period for period in periods if self._fills(sheet, period)]

    def columns(self, sheet: Sheet) -> list[Column]:
        """Periods across come last, in the place of Period and the figure that they hold."""
        if shown := self.lean.get(sheet.name):
            # Side by side, so that a pasted block does not spill into a folded column.
            place = {name: at for at, name in enumerate(shown)}
            return sorted(sheet.with_sole_item().columns, key=lambda each: place.get(each.name, len(place)))
        if not (periods := self.periods_across(sheet)):
            return list(sheet.columns)
        figure = sheet.column(sheet.across)
        help = (
            f"{figure.name} in this period. {figure.help} For another period, add it on Periods, insert a "
            "column before Notes and head it with the same name."
        )
        across = [
            Column(period, figure.kind, help, unit=figure.unit, blank="none", maximum=figure.maximum)
            for period in periods
        ]
        return [*(column for column in sheet.columns if column.name not in ("Period", figure.name)), *across]

    def folded(self, sheet: Sheet) -> list[Column]:
        """What a newcomer need not see. Periods across need the room of every column that is not in use."""
        if shown := self.lean.get(sheet.name):
            return [column for column in self.columns(sheet) if column.name not in shown]
        crowded = bool(self.periods_across(sheet))
        return [
            column
            for column in self.columns(sheet)
            if not column.required and not self._fills(sheet, column.name)
            if crowded or column.further or (column.since > sheet.since and not self.has_periods)
        ]

    def _fills(self, sheet: Sheet, column: str) -> bool:
        return any(column in record for record in self.records(sheet))


def load_example(name: str, *, empty: bool) -> Example:
    source = tomllib.loads((Path(__file__).parent / "examples" / f"{name}.toml").read_text(encoding="utf-8"))
    title, about, settings = source.pop("title"), source.pop("about"), source.pop(schema.SETTINGS.name)
    is_lean, has_periods = source.pop("lean", False), schema.PERIODS.name in source
    lean = {name: table[0] for name, table in source.items() if is_lean}
    if empty:
        return Example(has_periods, lean=lean)
    return Example(
        has_periods, title, about, settings, {name: _records(t) for name, t in source.items()}, lean
    )


def _records(table: list[list[Any]]) -> list[Record]:
    header, *rows = table
    return [{name: value for name, value in zip(header, row, strict=False) if value != ""} for row in rows]
