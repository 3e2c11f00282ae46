"""Finding a table's header, which may take several rows, have merged cells, or stand beside another table."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from itertools import groupby, islice, pairwise
from typing import Literal

from scxl.domain.cells import MERGED_NUMBER, Grid, column_letters
from scxl.domain.problems import warning
from scxl.domain.sheet_types import Column, Sheet
from scxl.domain.wording import quoted
from scxl.reading import sizes
from scxl.reading.headers import Filled, Header, Label, filled_rows, is_figure
from scxl.reading.labels import find_column, has_own_note, is_symbol, names_time
from scxl.reading.multiples import notes_a_multiple, without_multiple
from scxl.reading.names import words
from scxl.reading.total_labels import is_bare_total, total_of
from scxl.reading.values import Content, as_name, plain

_MOST_ROWS_ABOVE, _MOST_ROWS_BELOW = 2, 3
_WIDEST_GROUP = 64
_ROWS_SEARCHED_PAST_LIMIT = 5_000
# What a header's second row says under a column of names.
_DESCRIPTIONS = frozenset(
    {"code", "name", "id", "no", "nr", "number", "key", "text", "description", "sku", "unit", "units", "uom"}
)
_REMARKS = frozenset({"note", "notes", "comment", "comments", "remark", "remarks", "description"})
# A column's name, with the label that gives it. The label is None if it takes two, as Lead over time does.
_Claim = tuple[str, Label | None]
_ROWS_SAMPLED = 200


def find_header(
    grid: Grid, sheet: Sheet, match_more: Callable[[Header], None] | None = None
) -> Header | None:
    """The rows near the top that name the most of the sheet's columns."""
    best: Header | None = None
    for header in _candidates(grid, sheet, islice(filled_rows(grid), sizes.TITLE_ROWS + 1)):
        if best is None or _merit(header) > _merit(best):
            best = header
        if best.is_complete and len(best.matches) > max(2, len(sheet.columns) // 2):
            break
    if best:
        if match_more:
            match_more(best)
        _match_despite_multiples(best)
        _set_side_tables_apart(best)
        _doubt_touching_tables(best)
        for found in best.matches.values():
            found.sort(key=best.noted.__contains__)
    return best


def header_past_limit(grid: Grid, sheet: Sheet) -> Header | None:
    """A whole header too far down to be read."""
    rows = islice(filled_rows(grid), sizes.TITLE_ROWS + 1, _ROWS_SEARCHED_PAST_LIMIT)
    return next((header for header in _candidates(grid, sheet, rows) if header.is_complete), None)


def _candidates(grid: Grid, sheet: Sheet, rows: Iterable[tuple[int, Filled]]) -> Iterator[Header]:
    for index, cells in rows:
        if any(isinstance(cell, str) and find_column(sheet, cell) for cell in cells.values()):
            header = _matched(grid, sheet, index, {**_rows_above(grid, index, cells), index: cells})
            for below, lower in islice(filled_rows(grid, index + 1), _MOST_ROWS_BELOW):
                if not _continues(header, below, lower):
                    break
                header = _matched(grid, sheet, index, {**header.rows, below: lower})
            if header.matches:
                yield header


def _merit(header: Header) -> tuple[bool, int, int]:
    texts = (cell for cell in header.rows[header.index].values() if isinstance(cell, str))
    named = {find_column(header.sheet, text) for text in texts} - {None}
    return header.is_complete, len(header.matches), len(named)


def _rows_above(grid: Grid, index: int, cells: Filled) -> dict[int, Filled]:
    """Without titles, and without settings such as "Lead time: | 5"."""
    rows: dict[int, Filled] = {}
    for above in range(index - 1, max(index - _MOST_ROWS_ABOVE, 0) - 1, -1):
        found, upper = next(filled_rows(grid, above))
        if found != above or (len(upper) == 1 and min(upper) == min(cells)):
            break
        rows[above] = {
            at: cell
            for at, cell in upper.items()
            if isinstance(cell, str) and not cell.endswith(":") and not _is_setting(upper.get(at + 1))
        }
    return dict(reversed(rows.items()))


def _is_setting(neighbour: Content) -> bool:
    return isinstance(neighbour, float) and not _is_year(neighbour)


def _is_year(content: Content) -> bool:
    return isinstance(content, float) and content.is_integer() and 1990 <= content <= 2100


def _describes(content: Content) -> bool:
    """True for a blank, "code", "(text)" and "-"."""
    if not isinstance(content, str):
        return content is None
    return set(words(content)) <= _DESCRIPTIONS or re.fullmatch(r"[(\[].*[)\]]", content) is not None


def _continues(header: Header, index: int, cells: Filled) -> bool:
    """Whether the row holds more names or units, and cannot be data."""
    grid, sheet = header.grid, header.sheet
    is_merged = any((grid.first_row + index, grid.first_column + at) in grid.covered for at in cells)
    is_merged = is_merged and any(cells.get(at) == cell for at, cell in header.rows[header.last].items())
    ours = {at: sheet.column(name) for name, at in header.indexes.items() if at in cells}
    repeats = {at for at, column in ours.items() if find_column(sheet, as_name(cells[at])) == column}
    names = [at for at, column in ours.items() if not column.is_numeric and column.kind != "any"]
    odd = [at for at in names if at not in repeats and not _describes(cells[at])]
    if any(ours[at].required for at in odd):
        return False
    has_words = is_merged or any(isinstance(cell, str) and not is_figure(cell) for cell in cells.values())
    has_years = is_merged or (len(cells) > 1 and all(map(_is_year, cells.values())))
    if (
        sheet.across
        and not set(names) - repeats
        and _lists_periods([cells[at] for at in sorted(cells.keys() - names)])
    ):
        return True
    has_units = False
    for at in cells.keys() - names:
        cell = cells[at]
        if isinstance(cell, str) and not is_figure(cell):
            has_units |= at in ours or find_column(sheet, cell) is not None
        elif (has_words or isinstance(cell, str)) and notes_a_multiple(as_name(cell)):
            has_units = True
        elif (at in ours or not header.is_complete) and not (
            has_years and (_is_year(cell) or cell == MERGED_NUMBER)
        ):
            return False
    return not names or is_merged or has_units or (len(names) > 1 and not odd)


def _lists_periods(cells: list[Content]) -> bool:
    """Dates, or 1, 2, 3, perhaps with a Total among them."""
    times = [cell for cell in cells if not isinstance(cell, str)]
    is_count = len(times) > 1 and times == list(range(1, len(times) + 1))
    return is_count or any(isinstance(cell, date) for cell in times)


def _matched(grid: Grid, sheet: Sheet, index: int, rows: dict[int, Filled]) -> Header:
    header = Header(grid, sheet, index, rows)
    loose = _stack_labels(header)
    options = {at: claims for at in sorted(header.stacks) if (claims := _claims(header, at))}
    # Usage over the unit "capacity" is Usage, since another column can be nothing but Capacity.
    sole = {claims[0][0] for claims in options.values() if len({name for name, _ in claims}) == 1}
    claimed: dict[_Claim, list[int]] = defaultdict(list)
    for at, claims in options.items():
        claimed[next((claim for claim in claims if claim[0] not in sole), claims[0])].append(at)
    for (name, label), found in claimed.items():
        column = sheet.column(name)
        if label:
            rivals = {
                at for (other, by), ats in claimed.items() if other == name and by != label for at in ats
            }
            if label.row != index and any(label in header.stacks[at] for at in rivals):
                continue
            found = _columns_meant(header, column, label, found, loose)
            if label.row != index and rivals:
                found = [at for at in found if header.could_hold(at, column)]
            if label.row != index or has_own_note(column, label.text):
                header.noted.update(found)
        if found:
            header.matches[name] = sorted([*header.matches.get(name, ()), *found])[:10]

    for at, label in loose:
        header.stacks[at].remove(label)
    header.stacks = {at: stack for at, stack in header.stacks.items() if stack}
    return header


def _stack_labels(header: Header) -> set[tuple[int, Label]]:
    """Returns the columns that a label only seems to stand over: it is not merged, but they have none."""
    grid, loose = header.grid, set()
    for row, cells in header.rows.items():
        lower = {at for other, below in header.rows.items() if other > row for at in below}
        for first, cell in cells.items():
            if not isinstance(cell, str) and (row == header.index or not isinstance(cell, float)):
                continue
            label = Label(row, first, as_name(cell))
            if any(above.text == label.text for above in header.stacks.get(first, ())):
                continue
            width = grid.widths.get((grid.first_row + row, grid.first_column + first), 0)
            for at in range(first, first + min(width or _WIDEST_GROUP, _WIDEST_GROUP)):
                if at > first and (at in cells or not (width or at in lower)):
                    break
                header.stacks.setdefault(at, []).append(label)
                if at > first and not width:
                    loose.add((at, label))
    return loose


def _claims(header: Header, at: int) -> list[_Claim]:
    """The names that the column could have, the likeliest first."""
    sheet, stack = header.sheet, header.stacks[at]
    claims: list[_Claim] = []
    for upper, lower in pairwise(stack):
        for first, second in ((upper, lower), (lower, upper)):
            column = find_column(sheet, f"{first.text} {second.text}")
            if column and column not in (find_column(sheet, first.text), find_column(sheet, second.text)):
                claims.append((column.name, None))
    for label in reversed(stack):
        if not (column := find_column(sheet, label.text)):
            continue
        # In a row of units, t is tonnes and not the symbol T. Over a column of names may stand a filter.
        is_doubtful = is_symbol(column, label.text) or (
            not column.is_numeric
            and label.row < header.index
            and not _describes(own := header.rows[header.index].get(at))
            and own != label.text
        )
        if label.row == header.index or not is_doubtful:
            claims.append((column.name, label))
    # A name that is merged down is the main row's as much as the upper one's.
    own = header.rows[header.index].get(at)
    if isinstance(own, str) and all(label.row != header.index for label in stack):
        claims = [
            (name, by and (Label(header.index, at, own) if by.text == own else by)) for name, by in claims
        ]
        if not claims and (column := find_column(sheet, own)):
            claims = [(column.name, Label(header.index, at, own))]
    return claims


def _columns_meant(
    header: Header, column: Column, label: Label, found: list[int], loose: set[tuple[int, Label]]
) -> list[int]:
    """Of the columns under one label. More than one is an error, which the header's checks report."""
    if len(found) == 1:
        at = found[0]
        is_unsure = (at, label) in loose and not header.could_hold(at, column)
        return [] if is_unsure else found
    firm = [at for at in found if (at, label) not in loose]
    filled = [at for at in found if header.could_hold(at, column)]
    if not column.is_numeric:
        return ([at for at in firm if not header.is_empty(at)] or found)[:1]
    if totals := [at for at in filled if is_bare_total(header.stacks[at][-1].text)]:
        return totals
    meant = [at for at in filled if at in firm] or firm[:1] or filled
    if len(meant) > 1 and label.row != header.index and not column.required:
        meant = []
    for at in filled:
        if at not in meant:
            read = f"which is read from {header.cell(meant[0])}" if meant else "as another does"
            message = (
                f"This column is ignored: it stands under {quoted(label.text)}, {read}. "
                f'Head just one column "{column.name}", and give the others names of their own.'
            )
            header.problems.append(warning(header.cell(at), message))
    return meant


def _match_despite_multiples(header: Header) -> None:
    """Fixed cost kEUR is Fixed cost (kEUR), if the sheet has no other."""
    missing = header.missing
    for at, label in header.spare_labels:
        if not header.is_empty(at) and notes_a_multiple(label.text):
            column = find_column(header.sheet, without_multiple(label.text))
            if column and column in missing and column.is_numeric and header.could_hold(at, column):
                header.matches.setdefault(column.name, []).append(at)


def _set_side_tables_apart(header: Header) -> None:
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
        verdict = _judge_block(header, rows, main, block, gap)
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


def _doubt_touching_tables(header: Header) -> None:
    """With no empty column to go by, a side table shows by ending on another row than ours."""
    ours, reported = header.indexes, {problem.cell for problem in header.problems}
    keys = [at for name, at in ours.items() if header.sheet.column(name).required]
    unknown = header.span.difference(header.set_aside, *header.matches.values()) if header.is_complete else ()
    for own in sorted(unknown):
        if any(_REMARKS.intersection(words(label.text)) for label in header.stacks.get(own, ())):
            continue
        for name, at in ours.items():
            if name in header.across:
                continue
            cell = header.cell(at)
            is_beyond = max(keys) < own < at or own < at < min(keys)
            if is_beyond and cell.address not in reported and _end_together(header, own, at, keys):
                reported.add(cell.address)
                message = (
                    f"{name} is read from here, row by row, though it ends with the column under "
                    f"{header.cell(own)}, like a table of its own. If it is one, move it to another sheet. "
                    f"If not, put {name} next to the other columns of {header.sheet.name}."
                )
                header.problems.append(warning(cell, message))


def _end_together(header: Header, own: int, at: int, keys: list[int]) -> bool:
    """Whether the two columns end on one row, and the keys on another. Totals do not count."""
    is_shorter = False
    for index in range(len(header.grid.rows) - 1, header.last, -1):
        row = header.grid.rows[index]
        label, value, *named = (plain(row[each]) if each < len(row) else None for each in (own, at, *keys))
        if None not in named:
            if label is not None or value is not None:
                return is_shorter and label is not None and value is not None
            is_shorter = True
        elif isinstance(label, str) and value is not None and total_of(label) is None:
            return all(name is None for name in named)
    return False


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


def _judge_block(
    header: Header, rows: list[Filled], main: range, block: range, gap: int
) -> Literal["joined", "unclear", "apart"]:
    """Another table has a column that says what its rows are, and mostly a length of its own."""
    names, main_names = _names_in(header, block), _names_in(header, main)
    if names.keys() & main_names.keys():
        return "apart"
    own = [at for at in block if at not in names.values() and at not in header.set_aside]
    beside = [cells for cells in rows if any(at in cells for at in names.values())]
    described = [cells for cells in beside if any(at in cells for at in own)]
    if not described:
        return "joined"
    if any(all(at not in main for at in cells) for cells in described):
        return "apart"
    # A table with a column of months that scxl does not read is another table.
    if any(names_time(label.text, or_date=False) for at in own for label in header.stacks.get(at, ())):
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
