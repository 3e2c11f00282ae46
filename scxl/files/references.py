"""What a workbook's formulas read, and how their text follows a cell that is copied or a column renamed."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from scxl.domain.cells import MAX_COLUMNS, MAX_ROWS, Cell, column_letters, column_number
from scxl.files import markup
from scxl.files.markup import Element
from scxl.files.workbook import Sheet, Workbook
from scxl.files.worksheet import located, numbered_cells, numbered_rows
from scxl.report.layout import Area

_COLUMN, _ROW = r"\$?[A-Za-z]{1,3}", r"\$?[0-9]{1,7}"
_TOKEN = re.compile(
    rf"""
      "(?:[^"]|"")*"
    | (?:(?P<sheet>'(?:[^']|'')*'|(?:\[\d+\])?[\w.]++(?::[\w.]++)?)!)?
      (?: (?P<area>{_COLUMN}{_ROW}(?::{_COLUMN}{_ROW})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW})(?![\w.(\[])
        | (?P<table>[\w.\\]*+)(?P<columns>\[(?:'.|[^][']|\[(?:'.|[^]['])*+\])*+\])
        | (?P<function>[\w.]++)\(
        | (?P<name>[\w.\\?]++) )
    """,
    re.VERBOSE,
)
_CORNER = re.compile(r"(\$?)([A-Za-z]+)|(\$?)([0-9]+)")
_IN_BRACKETS = re.compile(r"(?<=\[)(?:'.|[^]['])*+(?=\])")
# What these read, or give, does not show in their arguments.
_OPAQUE = frozenset({"indirect", "offset", "row", "column", "cell", "_xlfn.anchorarray"})
_ANYWHERE = ("", Area(1, 1, MAX_ROWS, MAX_COLUMNS))


@dataclass(frozen=True, slots=True)
class ExcelTable:
    sheet: str
    part: str
    root: Element
    area: Area

    @property
    def name(self) -> str:
        return str(self.root.get("displayName", "")).casefold()

    @property
    def columns(self) -> list[Element]:
        return markup.children(markup.child(self.root, "tableColumns"), "tableColumn")


def tables_on(workbook: Workbook, sheet: Sheet) -> list[ExcelTable]:
    roots = {part: workbook.package.xml(part) for part in workbook.package.related(sheet.part, "table")}
    return [
        ExcelTable(sheet.name, part, root, found[1])
        for part, root in roots.items()
        if (found := located(root.get("ref")))
    ]


def filled(formula: str, rows: int, columns: int) -> str:
    """As Excel writes it in a cell that it is copied to, so many rows down and columns to the right."""

    def corner(match: re.Match[str]) -> str:
        if match[1] or match[3]:
            return match[0]
        if match[2]:
            return column_letters((column_number(match[2]) + columns - 1) % MAX_COLUMNS + 1)
        return str((int(match[4]) + rows - 1) % MAX_ROWS + 1)

    def token(match: re.Match[str]) -> str:
        if not match["area"]:
            return match[0]
        return match[0].removesuffix(match["area"]) + _CORNER.sub(corner, match["area"])

    return _TOKEN.sub(token, formula)


def sheets_with_formulas(workbook: Workbook) -> list[Sheet]:
    """Most large sheets have none, and need not be parsed."""
    own = (sheet for sheet in workbook.sheets() if sheet.is_worksheet and not sheet.is_result)
    return [sheet for sheet in own if re.search(rb"[<:]f[\s>]|^\xff\xfe", workbook.package.read(sheet.part))]


def formulas_on(workbook: Workbook, sheet: Sheet) -> Iterator[tuple[Cell, Element, str]]:
    """With each one's own text, also where it was filled from another's and the file has none for it."""
    firsts: dict[str, tuple[Cell, str]] = {}
    for number, row in numbered_rows(workbook.package.xml(sheet.part)):
        for column, cell in numbered_cells(row) if row.find("{*}c/{*}f") is not None else ():
            if (formula := markup.child(cell, "f")) is None:
                continue
            place, text = Cell(sheet.name, number, column), formula.text or ""
            if formula.get("t") == "shared":
                first, source = firsts.setdefault(formula.get("si"), (place, text))
                text = text or filled(source, number - first.row, column - first.column)
            yield place, formula, text


def area_of(place: Cell, formula: Element) -> Area:
    """The cells that a formula gives their values."""
    found = None if formula.get("t") == "shared" else located(formula.get("ref"))
    return found[1] if found else Area(place.row, place.column, place.row, place.column)


def cells_in(sheet: str, area: Area) -> Iterator[Cell]:
    for row in range(area.first_row, area.last_row + 1):
        yield from (Cell(sheet, row, at) for at in range(area.first_column, area.last_column + 1))


def dependants(workbook: Workbook, changed: Collection[Cell]) -> set[Cell]:
    """The formulas whose results may change with these cells, at any remove. In doubt, a formula counts."""
    reader = _Reader(workbook)
    waiting = [
        (place, area_of(place, formula), list(reader.read_by(text, place)))
        for sheet in sheets_with_formulas(workbook)
        for place, formula, text in formulas_on(workbook, sheet)
    ]
    disturbed = _CellSet(changed)
    found: set[Cell] = set()
    while True:
        before = len(found)
        for place, area, reads in waiting:
            if place not in found and any(disturbed.meets(*each) for each in reads):
                found.add(place)
                disturbed.add(cells_in(place.sheet, area))
        if len(found) == before:
            return found


class _CellSet:
    def __init__(self, cells: Collection[Cell]) -> None:
        self._rows: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        self.add(iter(cells))

    def add(self, cells: Iterator[Cell]) -> None:
        for cell in cells:
            rows = self._rows[cell.sheet.casefold()][cell.column]
            rows.insert(bisect_left(rows, cell.row), cell.row)

    def meets(self, sheet: str, area: Area) -> bool:
        return not sheet or any(
            bisect_left(rows, area.first_row) < bisect_left(rows, area.last_row + 1)
            for column, rows in self._rows[sheet.casefold()].items()
            if area.first_column <= column <= area.last_column
        )


class _Reader:
    def __init__(self, workbook: Workbook) -> None:
        self._tables = [
            table for sheet in workbook.sheets() if sheet.is_worksheet for table in tables_on(workbook, sheet)
        ]
        self._names: dict[str, list[str]] = defaultdict(list)
        for name in workbook.entries("definedNames"):
            self._names[name.get("name", "").casefold()].append(name.text or "")

    def read_by(self, formula: str, place: Cell, within: tuple[str, ...] = ()) -> Iterator[tuple[str, Area]]:
        """Each area with its sheet's name, which is empty for any sheet."""
        for token in _TOKEN.finditer(formula):
            sheet = token["sheet"] or place.sheet
            sheet = sheet[1:-1].replace("''", "'") if (token["sheet"] or " ")[0] == "'" else sheet
            if token["area"]:
                # A name's relative reference depends on where it is used.
                is_unsure = ":" in sheet or (within and "$" not in token["area"])
                yield _ANYWHERE if is_unsure else (sheet, area_at(token["area"]))
            elif (token["function"] or "").casefold() in _OPAQUE:
                yield _ANYWHERE
            elif name := (token["table"] or token["name"] or token["function"] or "").casefold():
                for text in self._names.get(name, ()) if name not in within else ():
                    yield from self.read_by(text, place, (*within, name))
                for table in (table for table in self._tables if table.name == name):
                    yield table.sheet, _table_area(table, token["columns"] or "", place)
            elif token["columns"]:
                yield from ((table.sheet, table.area) for table in self._tables if table.sheet == sheet)


def area_at(reference: str) -> Area:
    corners = _CORNER.findall(reference)
    columns = [column_number(letters) for _, letters, _, _ in corners if letters] or [1, MAX_COLUMNS]
    rows = [int(digits) for _, _, _, digits in corners if digits] or [1, MAX_ROWS]
    return Area(min(rows), min(columns), max(rows), max(columns))


def _plain(column: str) -> str:
    return re.sub("'(.)", r"\1", column).casefold()


def _table_area(table: ExcelTable, specifier: str, place: Cell) -> Area:
    named, area = set(map(_plain, _IN_BRACKETS.findall(specifier))), table.area
    columns = [
        at for at, each in enumerate(table.columns, area.first_column) if each.get("name").casefold() in named
    ] or [area.first_column, area.last_column]
    top, bottom = (place.row, place.row) if "#this row" in named else (area.first_row, area.last_row)
    return Area(top, min(columns), bottom, max(columns))


def rename_columns(workbook: Workbook, table: ExcelTable, names: Mapping[str, str]) -> None:
    """In every formula, as Excel does when a header is typed over. It opens no file with a stale name."""
    new = {old.casefold(): re.sub(r"([]['#@])", r"'\1", name) for old, name in names.items()}

    def rename(holder: Element, is_beside: bool) -> bool:
        def token(match: re.Match[str]) -> str:
            if not match["columns"] or match["table"].casefold() not in (table.name, *[""] * is_beside):
                return match[0]
            columns = _IN_BRACKETS.sub(lambda name: new.get(_plain(name[0]), name[0]), match["columns"])
            return match[0].removesuffix(match["columns"]) + columns

        before, holder.text = holder.text, holder.text and _TOKEN.sub(token, holder.text)
        return bool(before != holder.text)

    package = workbook.package
    parts = {sheet.part: sheet.name == table.sheet for sheet in sheets_with_formulas(workbook)}
    for sheet in (sheet for sheet in workbook.sheets() if sheet.is_worksheet):
        parts |= {other.part: other.part == table.part for other in tables_on(workbook, sheet)}
    for part, is_beside in (parts | {workbook.part: False}).items():
        tags = ("f", "calculatedColumnFormula", "totalsRowFormula", "definedName")
        for holder in markup.descendants(package.xml(part), *tags):
            if rename(holder, is_beside):
                package.edit(part)
