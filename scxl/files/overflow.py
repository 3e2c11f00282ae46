"""Tables with more rows than a sheet has: the rest goes on to further sheets."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from scxl.cells import MAX_ROWS
from scxl.report.layout import Area, Block, ResultSheet, Style

_NOTE_STYLE = Style(bold=True, colour="C00000")


def within_row_limit(sheet: ResultSheet) -> list[ResultSheet]:
    """The sheet itself or, if it is too long, its parts. Each repeats the title and the header."""
    last_row = max((block.row + len(block.values) - 1 for block in sheet.blocks), default=0)
    if last_row <= MAX_ROWS:
        return [sheet]
    heading_rows = sheet.table.first_row if sheet.table else 0
    room = MAX_ROWS - heading_rows - 2  # an empty row ends the table, and the note follows it
    starts = range(heading_rows + 1, last_row + 1, room)
    names = [sheet.name, *(f"{sheet.name[:23]} part {number}" for number in range(2, len(starts) + 1))]
    parts = []
    for number, start in enumerate(starts):
        end, shift = min(start + room - 1, last_row), start - heading_rows - 1
        blocks = _rows(sheet.blocks, 1, heading_rows, 0) + _rows(sheet.blocks, start, end, shift)
        if number + 1 < len(names):
            blocks.append(Block(MAX_ROWS, 1, [[f"Continued on {names[number + 1]}."]], [_NOTE_STYLE]))
        blocks = [_retitled(block, f" (part {number + 1} of {len(names)})") for block in blocks]
        table = sheet.table and replace(sheet.table, last_row=_last_table_row(sheet.table, end, shift))
        part = replace(sheet, name=names[number], blocks=blocks, table=table, print_area=None)
        part.row_heights = {row: height for row, height in sheet.row_heights.items() if row <= heading_rows}
        part.merged = [area for area in sheet.merged if area.last_row <= heading_rows]
        parts.append(replace(part, charts=[], pictures=[]) if number else part)
    return parts


def is_among(name: str, names: Collection[str]) -> bool:
    """Whether the sheet is one of `names`, or a further part of one."""
    return name.casefold().partition(" part ")[0] in {each.casefold() for each in names}


def _last_table_row(table: Area, end: int, shift: int) -> int:
    return max(min(table.last_row, end) - shift, table.first_row)


def _rows(blocks: list[Block], first: int, last: int, shift: int) -> list[Block]:
    """What the blocks hold from row `first` to row `last`, moved up by `shift`."""
    return [
        replace(block, row=max(block.row, first) - shift, values=values)
        for block in blocks
        if (values := block.values[max(first - block.row, 0) : max(last - block.row + 1, 0)])
    ]


def _retitled(block: Block, suffix: str) -> Block:
    if (block.row, block.column) != (1, 1) or not isinstance(title := block.values[0][0], str):
        return block
    return replace(block, values=[[title + suffix, *block.values[0][1:]], *block.values[1:]])
