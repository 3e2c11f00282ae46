"""Cell formats in a workbook's style sheet: found if they are there, appended if not.

The user's cells point at formats by position, so nothing is ever removed or moved. Formats are compared
by how they look, because Excel and LibreOffice respell and renumber them when they save.
"""

from __future__ import annotations

import re
from collections.abc import Hashable
from functools import lru_cache
from typing import Any

from scxl.files import markup
from scxl.files.markup import Element
from scxl.files.workbook import SPREADSHEET_TYPE, Workbook
from scxl.report.layout import Style

_ORDER = (
    *("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "cellStyles", "dxfs"),
    *("tableStyles", "colors", "extLst"),
)
_BUILT_IN_FORMATS = {
    0: "General",
    1: "0",
    2: "0.00",
    3: "#,##0",
    4: "#,##0.00",
    9: "0%",
    10: "0.00%",
    49: "@",
}
_FIRST_CUSTOM_FORMAT = 164
_BORDER_COLOUR = "7F7F7F"
# What a program may write out in full, or leave unsaid.
_SILENT = {"0", "false", "none", "general", "bottom", "baseline"}
_IRRELEVANT = {"family", "charset", "scheme", "bgColor"}


def _look(element: Element | None) -> Hashable:
    """What an element says once defaults and spelling are set aside. Equal looks show the same."""
    if element is None or element.get("val") in _SILENT:
        return None
    name = markup.local_name(element)
    attributes = {
        (key, value.upper()[-6:] if key == "rgb" else value.replace("true", "1"))
        for key, value in element.attrib.items()
        if value not in _SILENT or key in ("theme", "indexed")
    }
    if name in ("b", "i", "u"):
        attributes = (attributes - {("val", "1"), ("val", "single")}) | {("on", "")}
    if name == "color" and attributes == {("rgb", "000000")}:
        attributes = set()
    inner = {_look(each) for each in markup.children(element) if markup.local_name(each) not in _IRRELEVANT}
    inner.discard(None)
    return (name, frozenset(attributes), frozenset(inner)) if attributes or inner else None


@lru_cache(maxsize=1024)
def _plain_format(code: str) -> str:
    """A number format with its literal text spelled in one way."""
    escaped = re.sub(r'\\.|"([^"]*)"', lambda m: m[0] if m[1] is None else re.sub("(.)", r"\\\1", m[1]), code)
    return re.sub(r"""\\([^\x00-\x7f]|[-+$():^'{}<>=!&~ ])""", r"\1", escaped).replace("[RED]", "[Red]")


def colour_of(element: Element | None) -> str | None:
    """As RRGGBB. Of a theme's colours only the first is known, which is white."""
    if element is None:
        return None
    rgb = "FFFFFF" if element.get("theme") == "0" else element.get("rgb", "")[-6:].upper()
    return rgb if re.fullmatch("[0-9A-F]{6}", rgb) else None


class StyleSheet:
    def __init__(self, workbook: Workbook) -> None:
        self._strict = workbook.namespaces.strict
        found = workbook.package.related(workbook.part, "styles")
        part = found[0] if found else workbook.new_part_name("styles{}.xml").replace("styles1", "styles")
        if not found:
            workbook.package.unrelate_all(workbook.part, "styles")
            empty = f'<styleSheet xmlns="{workbook.namespaces.main}"/>'
            workbook.package.write(part, empty.encode(), f"{SPREADSHEET_TYPE}.styles+xml")
            workbook.relate(workbook.part, "styles", part)
        self._root = workbook.package.edit(part)
        self._add_reserved_entries()
        self._font_name = markup.attributes(self._entries("fonts")[0], "name").get("val", "Calibri")
        self._formats = _BUILT_IN_FORMATS | {
            markup.whole_number(each.get("numFmtId")): markup.decode_text(each.get("formatCode", ""))
            for each in self._entries("numFmts")
        }
        self._looks = {
            section: [_look(each) for each in self._entries(section)]
            for section in ("fonts", "fills", "borders")
        }
        self._positions: dict[Hashable, int] = {}
        for position, entry in enumerate(self._entries("cellXfs")):
            self._positions.setdefault(self._cell_look(entry), position)
        self._known: dict[tuple[Style, bool], int] = {}
        self._read: dict[str | None, Style] = {}

    def index(self, style: Style, *, quoted: bool = False) -> int:
        """The number for a cell's `s` attribute. `quoted` keeps "=A1" text even when the cell is edited."""
        if (style, quoted) not in self._known:
            self._known[style, quoted] = self._keep_if_new(self._append_cell_format(style, quoted))
        return self._known[style, quoted]

    def style(self, index: str | None) -> Style:
        """As much of the format in a cell's `s` attribute as a Style can hold."""
        if index not in self._read:
            self._read[index] = self._as_style(self._entry("cellXfs", index))
        return self._read[index]

    def _entry(self, section: str, index: str | None) -> Element:
        entries, position = self._entries(section), markup.whole_number(index, 0)
        return entries[position if position < len(entries) else 0]

    def _as_style(self, entry: Element) -> Style:
        font, fill, border = (self._entry(f"{k}s", entry.get(f"{k}Id")) for k in ("font", "fill", "border"))
        set_in_font = {markup.local_name(each): each.get("val", "1") for each in markup.children(font)}
        bold, italic, underline = (set_in_font.get(tag, "0") not in _SILENT for tag in "biu")
        edges = {markup.local_name(e) for e in markup.children(border) if e.get("style", "none") != "none"}
        placed: dict[str, Any] = markup.attributes(entry, "alignment")
        across, down = placed.get("horizontal"), placed.get("vertical")
        size, colour = set_in_font.get("sz", ""), colour_of(markup.child(font, "color"))
        return Style(
            self._formats.get(markup.whole_number(entry.get("numFmtId"), 0), "General"),
            bold,
            italic,
            underline,
            size=float(size) if re.fullmatch(r"[1-9][0-9]?(\.[0-9]+)?", size) else Style().size,
            colour=None if colour == "000000" else colour,
            fill=colour_of(fill.find("{*}patternFill[@patternType='solid']/{*}fgColor")),
            align=across if across in ("left", "center", "right") else None,
            vertical_align=down if down in ("top", "center") else None,
            indent=markup.whole_number(placed.get("indent"), 0),
            wrap=markup.is_true(placed.get("wrapText")),
            top_border="top" in edges,
            bottom_border="bottom" in edges,
        )

    def _keep_if_new(self, entry: Element) -> int:
        last = len(self._entries("cellXfs")) - 1
        position = self._positions.setdefault(self._cell_look(entry), last)
        if position != last:
            markup.remove(entry)
        self._recount("cellXfs")
        return position

    def _entries(self, section: str) -> list[Element]:
        return markup.children(markup.child(self._root, section))

    def _section(self, section: str) -> Element:
        return markup.ensure_child(self._root, section, _ORDER)

    def _recount(self, section: str) -> None:
        self._section(section).set("count", str(len(self._entries(section))))

    def _add_reserved_entries(self) -> None:
        """Excel takes the first entry of each list as the default, and the second fill as its own."""
        ids = {"numFmtId": "0", "fontId": "0", "fillId": "0", "borderId": "0"}
        if not self._entries("fonts"):
            self._append_font(Style(), "Calibri")
        for pattern in ("none", "gray125")[len(self._entries("fills")) :]:
            markup.append(markup.append(self._section("fills"), "fill"), "patternFill", patternType=pattern)
        if not self._entries("borders"):
            self._append_border(Style())
        if not self._entries("cellStyleXfs"):
            markup.append(self._section("cellStyleXfs"), "xf", **ids)
        if not self._entries("cellXfs"):
            markup.append(self._section("cellXfs"), "xf", **ids, xfId="0")
        if not self._entries("cellStyles"):
            markup.append(self._section("cellStyles"), "cellStyle", name="Normal", xfId="0", builtinId="0")
        for section in ("fonts", "fills", "borders", "cellStyleXfs", "cellXfs", "cellStyles"):
            self._recount(section)

    def _cell_look(self, entry: Element) -> Hashable:
        def look_of(section: str, attribute: str) -> Hashable:
            position = markup.whole_number(entry.get(attribute), 0)
            return self._looks[section][position] if position < len(self._looks[section]) else "missing"

        number = markup.whole_number(entry.get("numFmtId"), 0)
        protection = markup.attributes(entry, "protection")
        return (
            _plain_format(self._formats[number]) if number in self._formats else number,
            look_of("fonts", "fontId"),
            look_of("fills", "fillId"),
            look_of("borders", "borderId"),
            _look(markup.child(entry, "alignment")),
            markup.is_true(entry.get("quotePrefix")),
            markup.whole_number(entry.get("xfId"), 0),
            markup.is_true(protection.get("locked", "1")),
            markup.is_true(protection.get("hidden")),
        )

    def _append_cell_format(self, style: Style, quoted: bool) -> Element:
        entry = markup.append(
            self._section("cellXfs"),
            "xf",
            numFmtId=str(self._format_number(style.number_format)),
            fontId=self._position("fonts", self._append_font(style, self._font_name)),
            fillId=self._position("fills", self._append_fill(style)),
            borderId=self._position("borders", self._append_border(style)),
            xfId="0",
            **dict.fromkeys(("applyNumberFormat", "applyFont", "applyFill", "applyBorder"), "1"),
        )
        if quoted:
            entry.set("quotePrefix", "1")
        alignment = {
            # Excel ignores an indent unless the text is aligned to a side.
            "horizontal": style.align or ("left" if style.indent else None),
            "vertical": style.vertical_align,
            "wrapText": "1" if style.wrap else None,
            "indent": str(style.indent) if style.indent else None,
        }
        if chosen := {key: value for key, value in alignment.items() if value}:
            entry.set("applyAlignment", "1")
            markup.append(entry, "alignment", **chosen)
        return entry

    def _format_number(self, code: str) -> int:
        for number, known in self._formats.items():
            if number >= 0 and _plain_format(known) == _plain_format(code):
                return number
        # Conditional formats declare numbers of their own.
        taken = [markup.whole_number(e.get("numFmtId")) for e in markup.descendants(self._root, "numFmt")]
        number = max([_FIRST_CUSTOM_FORMAT - 1, *taken]) + 1
        self._formats[number] = code
        markup.append(
            self._section("numFmts"), "numFmt", numFmtId=str(number), formatCode=markup.encode_text(code)
        )
        self._recount("numFmts")
        return number

    def _position(self, section: str, entry: Element) -> str:
        """Where a font, fill or border like `entry` is. `entry` has just been appended, and stays if new."""
        looks, look = self._looks[section], _look(entry)
        if look in looks:
            markup.remove(entry)
        else:
            looks.append(look)
            self._recount(section)
        return str(looks.index(look))

    def _append_font(self, style: Style, name: str) -> Element:
        font = markup.append(self._section("fonts"), "font")
        for tag, wanted in (("b", style.bold), ("i", style.italic), ("u", style.underline)):
            if wanted:
                markup.append(font, tag)
        markup.append(font, "sz", val=f"{style.size:g}")
        if style.colour:
            markup.append(font, "color", rgb=f"FF{style.colour}")
        markup.append(font, "name", val=name)
        return font

    def _append_fill(self, style: Style) -> Element:
        fill = markup.append(self._section("fills"), "fill")
        pattern = markup.append(fill, "patternFill", patternType="solid" if style.fill else "none")
        if style.fill:
            markup.append(pattern, "fgColor", rgb=f"FF{style.fill}")
            markup.append(pattern, "bgColor", indexed="64")
        return fill

    def _append_border(self, style: Style) -> Element:
        border = markup.append(self._section("borders"), "border")
        for side in ("start", "end") if self._strict else ("left", "right"):
            markup.append(border, side)
        for side, drawn in (("top", style.top_border), ("bottom", style.bottom_border), ("diagonal", False)):
            edge = markup.append(border, side)
            if drawn:
                edge.set("style", "thin")
                markup.append(edge, "color", rgb=f"FF{_BORDER_COLOUR}")
        return border
