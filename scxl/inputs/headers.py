"""Finding a table's header row on its sheet, and checking the names in it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from scxl.cells import Cell, Grid, Unreadable
from scxl.inputs import limits
from scxl.inputs.labels import find_column, has_own_note, header_likeness, names_money, notes_a_multiple
from scxl.inputs.text_numbers import read_number
from scxl.inputs.values import Content, plain
from scxl.problems import Problem, error, warning
from scxl.schema import Column, Sheet
from scxl.wording import listed, quoted


@dataclass(slots=True)
class Header:
    """Indexes count from 0 within the grid."""

    grid: Grid
    sheet: Sheet
    index: int
    labels: dict[int, Content]  # every filled cell of the row
    matches: dict[str, list[int]]  # by the schema's column name, the likeliest first

    @property
    def indexes(self) -> dict[str, int]:
        return {name: found[0] for name, found in self.matches.items()}

    @property
    def missing(self) -> list[Column]:
        return [column for column in self.sheet.columns if column.name not in self.matches]

    @property
    def spare_labels(self) -> dict[int, str]:
        """The texts that name none of the sheet's columns."""
        taken = {at for found in self.matches.values() for at in found}
        return {at: label for at, label in self.labels.items() if isinstance(label, str) and at not in taken}

    @property
    def is_complete(self) -> bool:
        return not any(column.required for column in self.missing)

    def cell(self, index: int) -> Cell:
        return Cell(self.grid.name, self.grid.first_row + self.index, self.grid.first_column + index)

    def contents_below(self, index: int) -> Iterator[Content]:
        cells = (plain(row[index]) for row in self.grid.rows[self.index + 1 :] if len(row) > index)
        return (content for content in cells if content is not None)

    def block(self, index: int) -> int:
        """Where the unbroken run of headers around `index` begins."""
        while index - 1 in self.labels:
            index -= 1
        return index


def filled_rows(grid: Grid) -> Iterator[tuple[int, dict[int, Content]]]:
    for index, row in enumerate(grid.rows):
        if len(row):
            contents = ((at, plain(raw)) for at, raw in enumerate(row) if raw is not None)
            filled: dict[int, Content] = {at: content for at, content in contents if content is not None}
            if filled:
                yield index, filled


def find_header(grid: Grid, sheet: Sheet) -> Header | None:
    """The row near the top that names the most of the sheet's columns."""
    best: Header | None = None
    for index, labels in islice(filled_rows(grid), limits.TITLE_ROWS + 1):
        matches: dict[str, list[int]] = {}
        for at, label in labels.items():
            if isinstance(label, str) and (column := find_column(sheet, label)):
                matches.setdefault(column.name, []).append(at)
        header = Header(grid, sheet, index, labels, matches)
        if matches and (best is None or _merit(header) > _merit(best)):
            best = header
            if header.is_complete and len(matches) > max(2, len(sheet.columns) // 2):
                break
    if best:
        _put_likeliest_first(best)
    return best


def _merit(header: Header) -> tuple[bool, int]:
    return header.is_complete, len(header.matches)


def _put_likeliest_first(header: Header) -> None:
    """Prefer the widest table on the row, and in it a name without a note of the user's own."""
    columns_in: dict[int, set[str]] = {}
    for name, found in header.matches.items():
        del found[10:]
        for at in found:
            columns_in.setdefault(header.block(at), set()).add(name)
    for name, found in header.matches.items():
        column = header.sheet.column(name)
        noted = {at: has_own_note(column, str(header.labels[at])) for at in found}
        found.sort(key=lambda at: (-len(columns_in[header.block(at)]), header.block(at), noted[at]))


def check_header(header: Header) -> tuple[list[Problem], set[str]]:
    """The header's problems, and the columns that are missing because of them."""
    misnamed = dict(_check_near_misses(header))
    problems = [*_check_repeated_columns(header), *misnamed.values(), *_check_unreadable_headers(header)]
    problems += [*_check_unread_money(header, misnamed), *_check_multiples(header)]
    lost = {name for name, problem in misnamed.items() if problem.severity == "error"}
    absent = [column.name for column in header.missing if column.required and column.name not in lost]
    if absent:
        noun, pronoun = ("column", "it") if len(absent) == 1 else ("columns", "them")
        message = f"{header.sheet.name} needs the {noun} {listed(absent)}. Add {pronoun} to this header row."
        problems.append(error(header.cell(min(header.indexes.values())), message))
    return problems, lost | set(absent)


def _check_repeated_columns(header: Header) -> Iterator[Problem]:
    for name, (used, *others) in header.matches.items():
        column = header.sheet.column(name)
        for other in others:
            notes = [has_own_note(column, str(header.labels[at])) for at in (used, other)]
            cell, first = header.cell(other), header.cell(used)
            if notes == [False, True] or (
                header.block(used) != header.block(other) and _is_apart(header, other)
            ):
                yield warning(
                    cell, f"This column is ignored: {name} is read from {first}. Rename one of them."
                )
            else:
                yield error(cell, f"This column and {first} are both {name}. Rename or remove one of them.")


def _is_apart(header: Header, index: int) -> bool:
    """Whether the column stands in a side table, which gives the main one none of its columns."""
    return all(header.block(index) != header.block(used) for used in header.indexes.values())


def _check_near_misses(header: Header) -> Iterator[tuple[str, Problem]]:
    spare = header.spare_labels
    for column in header.missing:
        likenesses = {at: header_likeness(label, column) for at, label in spare.items()}
        slip = next((at for at, like in likenesses.items() if like == "slip"), None)
        kin = next((at for at, like in likenesses.items() if like and _could_hold(header, at, column)), None)
        if slip is not None and (column.required or any(True for _ in header.contents_below(slip))):
            at, report, verdict = slip, error, "is not a column that scxl knows"
        elif kin is not None:
            at, report, verdict = kin, error if column.required else warning, "is ignored"
        else:
            continue
        cure = f'If it is {column.name}, rename it "{column.name}".'
        if not column.required:
            cure += " If it is your own, give it a name less like that."
        yield column.name, report(header.cell(at), f"{quoted(spare.pop(at))} {verdict}. {cure}")


def _check_unread_money(header: Header, misnamed: dict[str, Problem]) -> Iterator[Problem]:
    """Without a sheet's main cost or price, the plan would take it for 0."""
    column = next((column for column in header.sheet.columns if column.unit == "money per unit"), None)
    if column is None or column.required or column.name in header.matches or column.name in misnamed:
        return
    reported = {problem.cell for problem in misnamed.values()}
    spare, ours = header.spare_labels, header.indexes.values()
    for at in sorted({*spare, *range(min(ours), max(ours) + 2)}):
        is_likely = names_money(spare[at]) if at in spare else at not in header.labels
        if is_likely and header.cell(at).address not in reported and _could_hold(header, at, column):
            what = quoted(spare[at]) if at in spare else "This column has no header, and"
            yield warning(
                header.cell(at),
                f"{what} is ignored, so {column.name} is taken as {column.blank_means}. "
                f'If it is {column.name}, head it "{column.name}".',
            )


def _check_multiples(header: Header) -> Iterator[Problem]:
    for name, at in header.indexes.items():
        if header.sheet.column(name).is_numeric and notes_a_multiple(label := str(header.labels[at])):
            yield warning(
                header.cell(at),
                f"The figures under {quoted(label)} are read as they stand, and not multiplied. "
                "Give them in the same units as the other sheets.",
            )


def _could_hold(header: Header, index: int, column: Column) -> bool:
    first = next(header.contents_below(index), None)
    if column.is_numeric:
        return isinstance(first, float) or (isinstance(first, str) and read_number(first) is not None)
    if column.choices:
        return str(first).lower() in column.choices
    return first is not None and (column.required or isinstance(first, str))


def _check_unreadable_headers(header: Header) -> Iterator[Problem]:
    for at, label in header.labels.items():
        if isinstance(label, Unreadable) and header.missing:
            what = (
                f"shows the error {quoted(label.error)}"
                if label.error
                else "is a formula with no saved value"
            )
            yield error(header.cell(at), f"This header {what}, so its column would be lost. Type its name.")
