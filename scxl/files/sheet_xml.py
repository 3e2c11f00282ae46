"""A result sheet as worksheet XML. It is joined as text, since a sheet may have a million cells."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest

from scxl.domain.cells import column_letters, quoted_sheet
from scxl.files import markup
from scxl.files.markup import DECLARATION, escape, escape_markup
from scxl.files.style_sheet import StyleSheet
from scxl.files.workbook import Sheet, Workbook
from scxl.report.layout import Area, Block, Formula, Link, ResultSheet, Style, Value, reference

# Excel's limits.
_MAX_TEXT = 32_767
MAX_LINKS = 65_530
_CUT_MARK = "… [too long for a cell: the rest is left out]"
ROW_POINTS, COLUMN_CHARACTERS = 15.0, 8.43  # the default height and width
_FORMULA_STARTS = ("=", "+", "-", "@")


def stored_width(characters: float) -> float:
    """The file counts a column's five pixels of padding, which Excel's own dialog leaves out."""
    return round(characters + 5 / 7, 4) if characters else 0


def worksheet_xml(
    sheet: ResultSheet, styles: StyleSheet, workbook: Workbook, place: Sheet, drawing_id: str | None
) -> bytes:
    """The sheet that it replaces hands on its protection, and the code name by which macros know it."""
    old, namespaces = workbook.frame(place), workbook.namespaces
    links: list[tuple[str, Link]] = []
    cells = _cells(sheet, styles, links)
    extent = reference(_extent(sheet))
    code_name = markup.attribute(old, "sheetPr", "codeName")
    code_name = f' codeName="{escape_markup(code_name)}"' if code_name else ""
    tab = f'<tabColor rgb="FF{sheet.tab_colour}"/>' if sheet.tab_colour else ""
    locks = markup.attributes(old, "sheetProtection").items()
    protection = "".join(f' {key}="{escape_markup(value)}"' for key, value in locks if key.isalnum())
    pieces = [
        f'{DECLARATION}<worksheet xmlns="{namespaces.main}" xmlns:r="{namespaces.relationships}">',
        f'<sheetPr{code_name}>{tab}<pageSetUpPr fitToPage="1"/></sheetPr>',
        f'<dimension ref="{extent}"/>',
        _view(sheet, place.position == workbook.active_position),
        f'<sheetFormatPr defaultRowHeight="{ROW_POINTS:g}"/>',
        _listed("cols", [_column(number, width) for number, width in enumerate(sheet.column_widths, 1)]),
        f"<sheetData>{cells}</sheetData>",
        f"<sheetProtection{protection}/>" if protection else "",
        f'<autoFilter ref="{reference(sheet.table)}"/>' if sheet.table and sheet.listing else "",
        _listed("mergeCells", [f'<mergeCell ref="{reference(area)}"/>' for area in sheet.merged]),
        _listed("hyperlinks", [_hyperlink(address, link) for address, link in links[:MAX_LINKS]]),
        _page(sheet),
        # A label such as "1" is text on purpose, and needs no green triangle.
        f'<ignoredErrors><ignoredError sqref="{extent}" numberStoredAsText="1" formula="1"',
        ' formulaRange="1"/></ignoredErrors>',
        f'<drawing r:id="{drawing_id}"/>' if drawing_id else "",
        "</worksheet>",
    ]
    return "".join(pieces).encode()


def _listed(tag: str, entries: list[str]) -> str:
    """Excel rejects an empty list."""
    return f"<{tag}>{''.join(entries)}</{tag}>" if entries else ""


def _extent(sheet: ResultSheet) -> Area:
    blocks = [block for block in sheet.blocks if block.values]
    last_row = max((block.row + len(block.values) - 1 for block in blocks), default=1)
    last_column = max((block.column + len(block.styles) - 1 for block in blocks), default=1)
    return Area(1, 1, last_row, max(last_column, 1))


def _view(sheet: ResultSheet, selected: bool) -> str:
    pane = ""
    if sheet.table and sheet.listing:
        rows, columns = sheet.table.first_row, sheet.frozen_columns
        split, corner = (f'xSplit="{columns}" ', "bottomRight") if columns else ("", "bottomLeft")
        pane = (
            f'<pane {split}ySplit="{rows}" topLeftCell="{column_letters(columns + 1)}{rows + 1}" '
            f'activePane="{corner}" state="frozen"/><selection pane="{corner}"/>'
        )
    selection = ' tabSelected="1"' if selected else ""
    view = f'<sheetView showGridLines="0"{selection} workbookViewId="0">{pane}</sheetView>'
    return f"<sheetViews>{view}</sheetViews>"


def _column(number: int, width: float) -> str:
    hidden = "" if width else ' hidden="1"'
    stored = min(stored_width(width), 255)
    return f'<col min="{number}" max="{number}" width="{stored}"{hidden} customWidth="1"/>'


def _height(points: float) -> str:
    return f' ht="{min(points, 409):g}" customHeight="1"' if points else ' hidden="1"'


def _hyperlink(address: str, link: Link) -> str:
    location = escape(f"{quoted_sheet(link.sheet)}!{link.address}")
    return f'<hyperlink ref="{address}" location="{location}" display="{escape(link.text[:255])}"/>'


def _page(sheet: ResultSheet) -> str:
    orientation = "landscape" if sheet.landscape else "portrait"
    wide = f' fitToWidth="{sheet.pages_wide}"' if sheet.pages_wide > 1 else ""
    return (
        '<pageMargins left="0.5" right="0.5" top="0.5" bottom="0.7" header="0.3" footer="0.3"/>'
        f'<pageSetup paperSize="9"{wide} fitToHeight="{int(sheet.one_page)}" orientation="{orientation}"/>'
        "<headerFooter><oddFooter>&amp;L&amp;A&amp;R&amp;P / &amp;N</oddFooter></headerFooter>"
    )


def _cells(sheet: ResultSheet, styles: StyleSheet, links: list[tuple[str, Link]]) -> str:
    rows: dict[int, list[str]] = defaultdict(list)
    for block in sorted(sheet.blocks, key=lambda block: block.column):
        for number, cells in enumerate(_block_rows(block, styles, links), block.row):
            rows[number].append(cells)
    heights = {row: _height(points) for row, points in sheet.row_heights.items()}
    return "".join(
        f'<row r="{number}"{heights.get(number, "")}>{"".join(rows[number])}</row>'
        for number in sorted(rows.keys() | heights.keys())
    )


def _block_rows(block: Block, styles: StyleSheet, links: list[tuple[str, Link]]) -> Iterator[str]:
    """Built a column at a time, since most of a column's values repeat."""
    numbers = [str(number) for number in range(block.row, block.row + len(block.values))]
    columns = []
    for offset, values in enumerate(zip_longest(*block.values)):
        letters = column_letters(block.column + offset)
        if Link in set(map(type, values)):
            links += [(letters + n, v) for n, v in zip(numbers, values, strict=True) if isinstance(v, Link)]
            values = tuple(value.text if isinstance(value, Link) else value for value in values)
        start, ends = f'<c r="{letters}', map(_CellEnds(block.styles[offset], styles).__getitem__, values)
        columns.append([end and f"{start}{number}{end}" for number, end in zip(numbers, ends, strict=True)])
    return map("".join, zip(*columns, strict=True))


class _CellEnds(dict[Value, str]):
    """For each value in one style, what follows the address in its cell's XML. Empty if it needs no cell."""

    def __init__(self, style: Style, styles: StyleSheet) -> None:
        self.style, self.styles = style, styles
        self.format = f'" s="{styles.index(style)}"'
        shows_when_blank = style.fill or style.top_border or style.bottom_border
        self[None] = self[""] = f"{self.format}/>" if shows_when_blank else ""

    def __missing__(self, value: str | float | Formula) -> str:
        if isinstance(value, str):
            if value.startswith(_FORMULA_STARTS):
                end = f'" s="{self.styles.index(self.style, quoted=True)}"{_text(value)}'
            else:
                end = self.format + _text(value)
        elif isinstance(value, Formula):
            end = self.format + _formula(value)
        else:
            end = self.format + _number(value)
        self[value] = end
        return end


def _number(value: float, formula: str = "") -> str:
    if not math.isfinite(value):
        return f' t="e">{formula}<v>#NUM!</v></c>'
    # Adding zero turns -0.0 into 0.0.
    return f">{formula}<v>{repr(float(value) + 0.0).removesuffix('.0')}</v></c>"


def _formula(formula: Formula) -> str:
    text = f"<f>{escape(formula.text.removeprefix('='))}</f>"
    if isinstance(formula.value, str):
        return f' t="str">{text}<v>{escape(_fitted(formula.value))}</v></c>'
    return _number(formula.value, text)


def _text(text: str) -> str:
    """Text stands in the cell itself, which leaves the workbook's shared strings untouched."""
    space = ' xml:space="preserve"' if text != text.strip() or "\n" in text else ""
    return f' t="inlineStr"><is><t{space}>{escape(_fitted(text))}</t></is></c>'


def _fitted(text: str) -> str:
    if 2 * len(text) <= _MAX_TEXT:
        return text
    units = text.encode("utf-16-le", "surrogatepass")  # Excel counts an emoji as two
    if len(units) <= 2 * _MAX_TEXT:
        return text
    return units[: 2 * (_MAX_TEXT - len(_CUT_MARK))].decode("utf-16-le", "ignore") + _CUT_MARK
