"""Plan provenance: plain formulas that notice when the inputs are no longer those that were solved."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from scxl.domain import schema
from scxl.domain.cells import MAX_COLUMNS, MAX_ROWS, Grid, Unreadable, column_letters, quoted_sheet
from scxl.inputs.build import Inputs
from scxl.reading.tables import Table as InputTable
from scxl.report import styles
from scxl.report.checksums import WatchedColumn, is_filled
from scxl.report.layout import Formula, Link, ResultSheet, Value
from scxl.report.tabular import ALERT_ROW, FIRST_ROW, Column, Table, lay_out, text_block

NAME = "Plan provenance"
CHANGED = "The inputs have changed since these results were made. Solve again."
SCENARIOS_CHANGED = "Scenarios has changed since this comparison was made. Run the scenarios again."
OUTDATED_COPY = "These results did not match the inputs when this copy was made."
ROWS_WATCHED_BELOW = 500
_COLUMNS = (
    *(Column("Sheet", "link"), Column("Watched")),
    *(Column("Then", "price"), Column("Now", "price"), Column("State")),
)

_VERDICT = f"{quoted_sheet(NAME)}!$A${ALERT_ROW}"
# For the other sheets. They stay quiet if someone deletes Plan provenance.
ALERT = Formula(f'=IFERROR({_VERDICT},"")', "")
# A change that the verdict does not count is one in Scenarios.
SCENARIOS_ALERT = Formula(
    f'=IFERROR(IF({_VERDICT}<>"",{_VERDICT},'
    f'IF(COUNTIF({quoted_sheet(NAME)}!$E:$E,"CHANGED")>0,"{SCENARIOS_CHANGED}","")),"")',
    "",
)
_UNCHANGED = "Plan provenance sees no change to the inputs since these results were made."
ASSURANCE = Formula(f'=IFERROR(IF({_VERDICT}="","{_UNCHANGED}",{_VERDICT}),"")', _UNCHANGED)


def provenance_sheet(solved: Inputs, grids: Sequence[Grid], *, with_scenarios: bool) -> ResultSheet:
    by_tab = {grid.name: grid for grid in grids}
    rows: list[list[Value]] = []
    for sheet in (*schema.MODEL_SHEETS, schema.CURRENT_PLAN):
        source = solved.tables[sheet.name]
        own = {column.label: column.position for name, column in solved.own_columns if name == sheet.name}
        rows += _watching(replace(source, positions=own | source.positions), by_tab, FIRST_ROW + len(rows))
    states = f"$E${FIRST_ROW}:$E${FIRST_ROW + max(len(rows) - 1, 0)}"
    verdict = Formula(f'=IF(COUNTIF({states},"same")={len(rows)},"","{CHANGED}")', "")
    note = (
        "Checksums of the input cells, when the results were made and now. They also change when rows are "
        "sorted, and cannot see a new sheet. For an exact answer use Check, which compares the fingerprint "
        f"{solved.fingerprint}."
    )
    if with_scenarios:
        rows += _watching(solved.tables[schema.SCENARIOS.name], by_tab, FIRST_ROW + len(rows))
        note += " A change in Scenarios puts only Plan scenarios out of date."
    result = lay_out(Table(NAME, note, _COLUMNS, rows), filtered=False)
    result.blocks.append(text_block(ALERT_ROW, verdict, styles.ALERT))
    return result


def _watching(source: InputTable, by_tab: Mapping[str, Grid], first_row: int) -> list[list[Value]]:
    if source.tab not in by_tab or not source.positions:
        return []
    place = Link(source.tab, source.tab, f"A{source.header_row}")
    # Sums of many rows differ in their last digits between programs.
    tolerance = f"{1e-14 * (10 + math.sqrt(len(source.rows))):.0E}"
    rows: list[list[Value]] = []
    for row, (watched, checksum) in enumerate(_checksums(source, by_tab[source.tab]), first_row):
        same = f"ABS(D{row}-C{row})<=ABS(C{row})*{tolerance}"
        state = Formula(f'=IFERROR(IF({same},"same","CHANGED"),"CHANGED")', "same")
        now = Formula(f'=IFERROR({checksum.text[1:]},"")', checksum.value)
        rows.append([place, watched, checksum.value, now, state])
    return rows


def _checksums(source: InputTable, grid: Grid) -> Iterator[tuple[str, Formula]]:
    last_row = source.lines[-1] if source.lines else source.header_row
    watched = [(name, at, source.header_row, last_row) for name, at in source.positions.items()]
    for period, heading in source.across.items():
        cells = _column(grid, heading.column, heading.row, heading.row)
        if checksum := cells.figures() or cells.dates() or cells.entries():
            yield f"{period}: heading", checksum
        watched.append((period, heading.column, heading.row + 1, last_row))
    yield from _matrix_checksums(source, grid, last_row)
    for name, *place in watched if source.lines else ():
        cells = _column(grid, *place)
        if checksum := cells.figures() or cells.dates():
            yield f"{name}: figures", checksum
        if checksum := cells.entries():
            yield f"{name}: entries", checksum
    # The first column holds names. The figures of a totals row would change with every filter.
    first = next(source.positions[c.name] for c in source.schema.columns if c.name in source.positions)
    below = _column(grid, first, last_row, min(last_row + ROWS_WATCHED_BELOW, MAX_ROWS))
    if Unreadable not in below.types:
        filled = sum(map(is_filled, below.values))
        yield "Rows added below", Formula(f"=SUMPRODUCT(--(LEN(TRIM({below.reference}))>0))", filled)
    if absent := [column.name for column in source.schema.columns if column.name not in source.positions]:
        yield "Columns added", _headers_like(absent, source, grid)


def _matrix_checksums(source: InputTable, grid: Grid, last_row: int) -> Iterator[tuple[str, Formula]]:
    """A block at a time, as there may be thousands of columns. One with text is watched on its own."""
    top, names = source.header_row, {heading.column: name for name, heading in source.matrix.items()}
    rows = range(top + 1, last_row + 1)
    with_text = {at for at in names if any(isinstance(grid.at(row, at), str) for row in rows)}
    for _, run in groupby(
        enumerate(sorted(names)), lambda pair: (pair[1] - pair[0], pair[1] in with_text and pair[1])
    ):
        columns = [at for _, at in run]
        first, last = columns[0], columns[-1]
        label = " to ".join(dict.fromkeys((names[first], names[last])))
        # One column more, where a name would be added.
        blocks = {"headings": _block(grid, range(top, top + 1), range(first, min(last + 1, MAX_COLUMNS) + 1))}
        blocks |= {"cells": _block(grid, rows, range(first, last + 1))} if rows else {}
        for part, cells in blocks.items():
            for checksum in filter(None, (cells.figures(), cells.entries())):
                yield f"{label}: {part}", checksum


def _block(grid: Grid, rows: range, columns: range) -> WatchedColumn:
    values = [grid.covered.get((row, at), grid.at(row, at)) for row in rows for at in columns]
    corner = f"{quoted_sheet(grid.name)}!${column_letters(columns[0])}${rows[0]}"
    return WatchedColumn(f"{corner}:${column_letters(columns[-1])}${rows[-1]}", corner, values, len(columns))


def _column(grid: Grid, column: int, first_row: int, last_row: int) -> WatchedColumn:
    index, letter, tab = column - grid.first_column, column_letters(column), quoted_sheet(grid.name)
    rows = grid.rows[first_row - grid.first_row : last_row - grid.first_row + 1]
    values = [row[index] if index < len(row) else None for row in rows]
    if grid.covered:
        values = [grid.covered.get((row, column), value) for row, value in enumerate(values, first_row)]
    top = f"{tab}!${letter}${first_row}"
    return WatchedColumn(f"{top}:${letter}${last_row}", top, values)


def _headers_like(names: Sequence[str], source: InputTable, grid: Grid) -> Formula:
    """How many headers begin with the name of a column that the sheet lacks."""
    headers = [
        value.lower() for value in grid.rows[source.header_row - grid.first_row] if isinstance(value, str)
    ]
    found = sum(header.startswith(name.lower()) for name in names for header in headers)
    last_column = column_letters(min(source.last_column + 50, MAX_COLUMNS))
    headers_to_there = f"{quoted_sheet(grid.name)}!$A${source.header_row}:${last_column}${source.header_row}"
    counts = (
        f'SUMPRODUCT(--(LOWER(LEFT({headers_to_there},{len(name)}))="{name.lower()}"))' for name in names
    )
    return Formula("=" + "+".join(counts), found)
