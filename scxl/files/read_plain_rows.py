"""A short cut for runs of rows that hold only plain values, which is most of any large sheet.

Such a run is read with patterns, about twice as fast as by the XML parser, which gets a marker in its
place. A run with anything else in it, such as a formula or an entity, goes to the parser untouched.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping

MARKER = "scxlPlainRows"
_ROW_END = b"</row>"
_ROW_START = re.compile(r'(?:<row r="[0-9]+"[^<>]*/>)*<row r="([0-9]+)"[^<>]*(?<!/)>')
_CELL_START = re.compile(r'<c r="([A-Z]+)[0-9]+"')
_CELL_REST = re.compile(
    r'(?: s="(?P<style>[0-9]+)")?(?:(?: t="n")?(?: ?/>|></c>)'
    r'|(?: t="(?P<kind>[nsb])")?><v>(?P<value>[-+.0-9eE]+)</v></c>'
    r'| t="inlineStr"><is><t>(?P<text>[^<>&\x00-\x1f]+)</t></is></c>)'
)
_MOST_REMEMBERED = 200_000
_LONGEST_RUN = 1_000_000
_WIDEST = 255  # a run is padded all at once, before its cells count against the limit

NumberedRows = list[tuple[int, list[object]]]
# From a cell's text, type and style to its value.
Decoder = Callable[[str, str | None, str | None], object]


class _NotPlain(Exception):
    pass


class _CellValues(dict[str, object]):
    """By a cell's markup after its address. Most cells repeat an earlier one."""

    def __init__(self, decode: Decoder) -> None:
        self._decode = decode

    def __missing__(self, markup: str) -> object:
        match = _CELL_REST.fullmatch(markup)
        if not match:
            raise _NotPlain
        style, kind, value, text = match.groups()
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        decoded = self._decode(text, "str", None) if text else value and self._decode(value, kind, style)
        found = self[markup] = None if decoded == "" else decoded
        return found


class PlainRows:
    def __init__(self, decode: Decoder, column_indexes: Mapping[str, int]) -> None:
        self._cells = _CellValues(decode)
        self._column_indexes = column_indexes
        self._first_columns = [chr(letter) for letter in range(ord("A"), ord("Z") + 1)]
        self._runs: dict[str, NumberedRows] = {}

    def replace_runs(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        rest = b""
        for number, chunk in enumerate(chunks):
            run, end, rest = (rest + chunk).rpartition(_ROW_END)
            if end:
                try:
                    self._runs[str(number)] = [self._row(row) for row in run.decode().split(end.decode())]
                    yield f'<{MARKER} run="{number}"/>'.encode()
                except (_NotPlain, UnicodeDecodeError):
                    yield run + end
            elif len(rest) > _LONGEST_RUN:
                yield rest
                rest = b""
        yield rest

    def take(self, run: str) -> NumberedRows:
        """The rows that a marker stands for."""
        return self._runs.pop(run, [])

    def _row(self, markup: str) -> tuple[int, list[object]]:
        pieces = _CELL_START.split(markup)
        start = _ROW_START.fullmatch(pieces[0])
        if not start:
            raise _NotPlain
        letters, values = pieces[1::2], list(map(self._cells.__getitem__, pieces[2::2]))
        if letters != self._first_columns[: len(letters)]:
            placed = {
                self._column_indexes[each]: value
                for each, value in zip(letters, values, strict=True)
                if value is not None
            }
            if max(placed, default=0) > _WIDEST:
                raise _NotPlain
            values = list(map(placed.get, range(max(placed, default=-1) + 1)))
        while values and values[-1] is None:
            values.pop()
        return int(start[1]), values
