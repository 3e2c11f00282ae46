"""What cells refer to, the shared strings and the number formats, and a way to read large parts in pieces."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from scxl.domain.cells import code_pattern, currency_shown
from scxl.files.markup import DamagedWorkbook, decode_text, local_name

DATE = "date"
_LONGEST_RECORD = 8_000_000  # bytes; a row that fills all 16,384 columns takes about one tenth of it
_MOST_RECORDS = 5_000_000
_BUILT_IN_DATE_FORMATS = frozenset(map(str, (*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59))))
# Quoted text, escaped and padding characters, and colours or locales in brackets.
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]\[]*\]')


class _Builder(TreeBuilder):
    def doctype(self, *declaration: object) -> None:
        raise ParseError("the format forbids a document type, whose entities could unfold without end")


def records(chunks: Iterable[bytes], part: str, depth: int) -> Iterator[tuple[Element, list[Element]]]:
    """The elements that lie `depth` below the root, in batches, each with its parent. None is kept.

    This is several times faster than an event for every element, as the tree is built without Python.
    """
    builder = _Builder()
    holder = builder.start("holder", {})  # lets us reach the root before the parser has finished it
    parser = XMLParser(target=builder)
    waiting = count = 0
    try:
        for chunk in chunks:
            parser.feed(chunk)
            waiting += len(chunk)
            for parent, batch in _take_finished(holder, depth, is_open=True):
                waiting, count = 0, count + len(batch)
                yield parent, batch
            if waiting > _LONGEST_RECORD or count > _MOST_RECORDS:
                raise DamagedWorkbook(f"{part} holds more than a workbook can")
        parser.close()
    except (ParseError, LookupError, ValueError):  # the last two are for an unknown encoding
        raise DamagedWorkbook(f"{part} is not valid XML") from None
    yield from _take_finished(holder, depth, is_open=False)


def _take_finished(parent: Element, depth: int, *, is_open: bool) -> Iterator[tuple[Element, list[Element]]]:
    """The parser may still be adding to the last child of an open element."""
    finished = max(len(parent) - is_open, 0)
    if depth:
        for position, child in enumerate(parent):
            yield from _take_finished(child, depth - 1, is_open=position >= finished)
    elif finished:
        yield parent, parent[:finished]
    del parent[:finished]


def rich_text(string: Element) -> str:
    """A string's text over all its runs, without the phonetic guides of Japanese workbooks."""
    if len(string) == 1 and not len(string[0]):
        text = string[0].text or ""
    else:
        runs = (child if local_name(child) == "r" else [child] for child in string)
        text = "".join(piece.text or "" for run in runs for piece in run if local_name(piece) == "t")
    return decoded(text)


def decoded(text: str) -> str:
    if "_x" not in text:
        return text
    # Codes for a pair of surrogates make one character. A lone one could not be printed or saved.
    return decode_text(text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def shared_strings(chunks: Iterable[bytes], part: str) -> list[str]:
    return [rich_text(string) for _, batch in records(chunks, part, 1) for string in batch]


def telling_formats(chunks: Iterable[bytes], part: str) -> dict[str, str]:
    """By a cell style's number: `DATE` if it shows a date or a time, or its format for a code or money."""
    meanings = dict.fromkeys(_BUILT_IN_DATE_FORMATS, DATE)
    formats = []
    for parent, batch in records(chunks, part, 2):
        if local_name(parent) == "numFmts":
            meanings |= {each.get("numFmtId", ""): _meaning(each.get("formatCode", "")) for each in batch}
        elif local_name(parent) == "cellXfs":
            formats += [style.get("numFmtId", "") for style in batch]
    return {str(style): meanings[number] for style, number in enumerate(formats) if meanings.get(number)}


def _meaning(number_format: str) -> str:
    if _shows_date(number_format):
        return DATE
    return number_format if code_pattern(number_format) or currency_shown(number_format) else ""


def _shows_date(number_format: str) -> bool:
    code = _LITERALS.sub("", number_format[:255].lower()).partition(";")[0]
    code = re.sub(r"(?<=s)\.0+|general|standard", "", code)
    return bool(re.search("[dmyhs]", code)) and not re.search("[0#?]", code)
