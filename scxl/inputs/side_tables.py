"""Telling a table that stands beside ours from a part of ours beyond an empty column."""

from __future__ import annotations

from collections import Counter
from itertools import groupby, islice
from typing import Literal

from scxl.cells import column_letters
from scxl.inputs.headers import Filled, Header, filled_rows, is_figure
from scxl.inputs.names import words
from scxl.problems import warning

_ROWS_SAMPLED = 200
# No input sheet has a row for each period, so a table that does is another table.
_PERIODS = frozenset(
    {
        "month",
        "year",
        "week",
        "quarter",
        "period",
        "monat",
        "jahr",
        "mois",
        "annee",
        "mes",
        "ano",
        "mese",
        "anno",
    }
)


def set_side_tables_apart(header: Header) -> None:
    """Takes their columns out of the header's matches, and sets its span."""
    blocks = _blocks(header)
    names = {block: _names_in(header, block) for block in blocks}
    required = {column.name for column in header.sheet.columns if column.required}
    main = max(blocks, key=lambda block: (len(required & set(names[block])), len(names[block])))
    header.span = set(main)
    others = [block for block in blocks if block != main and names[block]]
    rows = [cells for _, cells in filled_rows(header.grid, header.last + 1)] if others else []
    for block in others:
        lent = names[block].keys() - names[main].keys()
        gap = max(block.start - max(header.span) - 1, main.start - block.stop)
        verdict = _judge(header, rows, main, block, gap)
        if verdict == "apart" and not lent & required:
            _leave_out(header, block, names[block], names[main])
            continue
        header.span.update(block)
        for name in lent if verdict != "joined" else ():
            message = (
                f"{name} is read from here, row by row, though this looks like a table of its own. If it is "
                "one, rename this column. If not, remove the empty column between the two."
            )
            header.problems.append(warning(header.cell(names[block][name]), message))


def _blocks(header: Header) -> list[range]:
    """The runs of columns with no empty one between them."""
    sample = [cells for _, cells in islice(filled_rows(header.grid, header.last + 1), _ROWS_SAMPLED)]
    counts = Counter(at for cells in sample for at in cells)
    headed = header.headed
    used = headed | {at for at, count in counts.items() if 2 * count >= max(counts[at + 1], 2)}
    runs = groupby(enumerate(sorted(used)), lambda pair: pair[1] - pair[0])
    return [range(run[0][1], run[-1][1] + 1) for run in (list(pairs) for _, pairs in runs)]


def _names_in(header: Header, block: range) -> dict[str, int]:
    return {name: at for name, found in header.matches.items() for at in reversed(found) if at in block}


def _judge(
    header: Header, rows: list[Filled], main: range, block: range, gap: int
) -> Literal["joined", "unclear", "apart"]:
    """Another table has a column that says what its rows are, and mostly a length of its own."""
    names, main_names = _names_in(header, block), _names_in(header, main)
    if names.keys() & main_names.keys():
        return "apart"
    own = [at for at in block if at not in names.values()]
    beside = [cells for cells in rows if any(at in cells for at in names.values())]
    described = [cells for cells in beside if any(at in cells for at in own)]
    if not described:
        return "joined"
    if any(all(at not in main for at in cells) for cells in described):
        return "apart"
    labels = [words(label.text) for at in own for label in header.stacks.get(at, ())]
    if any(len(label) == 1 and label[0] in _PERIODS for label in labels):
        return "apart"
    needed = [at for name, at in main_names.items() if header.sheet.column(name).required]
    last = next((cells for cells in reversed(rows) if all(at in cells for at in needed)), None)
    is_shorter = last is not None and all(at not in block for at in last)
    keys = [cells.get(block.start) for cells in beside]
    has_key = block.start in own and None not in keys and len(set(keys)) == len(keys)
    if has_key and not any(map(is_figure, keys)):
        return "apart" if is_shorter or gap > 1 else "unclear"
    return "unclear" if is_shorter and len(described) == len(beside) else "joined"


def _leave_out(header: Header, block: range, names: dict[str, int], main_names: dict[str, int]) -> None:
    letters = [column_letters(header.grid.first_column + at) for at in (block[0], block[-1])]
    for name, at in names.items():
        header.matches[name] = [other for other in header.matches[name] if other not in block]
        if not header.matches[name]:
            del header.matches[name]
        if name in main_names:
            why = f"{name} is read from {header.cell(main_names[name])}. Rename one of them."
        else:
            why = (
                f"{':'.join(letters)} is taken for a table of your own. If this is the {name} of each row of "
                f"{header.sheet.name}, remove the empty column before it. If not, rename it."
            )
        header.problems.append(warning(header.cell(at), f"This column is ignored: {why}"))
