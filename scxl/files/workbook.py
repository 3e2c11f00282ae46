"""The index of a workbook: its sheets, defined names, active tab and recalculation."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from lxml import etree

from scxl.files import markup
from scxl.files.markup import DamagedWorkbook, Element
from scxl.files.package import ROOT, Package
from scxl.report.layout import OWNER_MARK

DOCUMENT_TYPE = "application/vnd.openxmlformats-officedocument"
SPREADSHEET_TYPE = f"{DOCUMENT_TYPE}.spreadsheetml"
MAIN_TYPES = {
    ".xlsx": f"{SPREADSHEET_TYPE}.sheet.main+xml",
    ".xlsm": "application/vnd.ms-excel.sheet.macroEnabled.main+xml",
}
_ORDER = (
    *("bookViews", "sheets", "functionGroups", "externalReferences", "definedNames", "calcPr", "oleSize"),
    *("customWorkbookViews", "pivotCaches", "smartTagPr", "smartTagTypes", "webPublishing"),
    *("fileRecoveryPr", "webPublishObjects", "extLst"),
)
_ROW_END = re.compile(rb"</(?:[\w.-]+:)?row>")


@dataclass(frozen=True, slots=True)
class Namespaces:
    """Strict files name everything differently, and Excel does not accept a mixture."""

    strict: bool

    def _uri(self, family: str, name: str) -> str:
        if self.strict:
            return f"http://purl.oclc.org/ooxml/{family}/{name}"
        return f"http://schemas.openxmlformats.org/{family}/2006/{name}"

    @property
    def main(self) -> str:
        return self._uri("spreadsheetml", "main")

    @property
    def relationships(self) -> str:
        return self._uri("officeDocument", "relationships")

    def drawing(self, name: str) -> str:
        return self._uri("drawingml", name)


@dataclass(frozen=True, slots=True)
class Sheet:
    name: str
    position: int
    part: str  # "" if the file has lost it
    is_worksheet: bool  # as opposed to a chart sheet or a macro sheet
    is_result: bool  # it carries OWNER_MARK
    visible: bool


class Workbook:
    def __init__(self, data: bytes | None = None) -> None:
        """The workbook in `data`, or a new one with no sheets."""
        self.package = Package(data)
        if data is None:
            self.namespaces = Namespaces(strict=False)
            index = f'<workbook xmlns="{self.namespaces.main}" xmlns:r="{self.namespaces.relationships}">'
            index += "<sheets/></workbook>"
            self.package.write("xl/workbook.xml", index.encode(), MAIN_TYPES[".xlsx"])
            self.relate(ROOT, "officeDocument", "xl/workbook.xml")
        self.part = next(iter(self.package.related(ROOT, "officeDocument")), "")
        if not self.part or markup.child(self.package.index(self.part), "sheets") is None:
            raise DamagedWorkbook("it holds no sheets")
        self.namespaces = Namespaces(strict="purl.oclc.org" in self.package.xml(self.part).tag)
        own_parts = [self.part, *(sheet.part for sheet in self.sheets() if sheet.part)]
        if len({part.lower() for part in own_parts}) < len(own_parts):
            raise DamagedWorkbook("two of its sheets are stored in one place")

    def relate(self, source: str, kind: str, target: str) -> str:
        return self.package.relate(source, f"{self.namespaces.relationships}/{kind}", target)

    def new_part_name(self, pattern: str) -> str:
        return self.package.unused_name(posixpath.join(posixpath.dirname(self.part), pattern))

    def entries(self, section: str) -> list[Element]:
        """The elements listed under a section of the index, such as "definedNames"."""
        return markup.children(markup.child(self.package.xml(self.part), section))

    def setting(self, section: str, name: str) -> str | None:
        """An attribute of a section of the index, such as "calcPr"."""
        return markup.attribute(self.package.xml(self.part), section, name)

    def _edit(self, section: str) -> Element:
        return markup.ensure_child(self.package.edit(self.part), section, _ORDER)

    def sheets(self) -> list[Sheet]:
        links = {
            each.id: each for each in self.package.relationships(self.part) if each.target in self.package
        }
        marked = {
            markup.whole_number(name.get("localSheetId"))
            for name in self.entries("definedNames")
            if name.get("name", "").lower() == OWNER_MARK
        }
        sheets = []
        for position, entry in enumerate(self.entries("sheets")):
            link = links.get(markup.relationship_id(entry) or "")
            is_worksheet = link is not None and link.kind == "worksheet"
            sheets.append(
                Sheet(
                    name=markup.decode_text(entry.get("name", "")),
                    position=position,
                    part=link.target if link else "",
                    is_worksheet=is_worksheet,
                    is_result=is_worksheet and position in marked,
                    visible=entry.get("state", "visible") == "visible",
                )
            )
        return sheets

    def sheet(self, name: str) -> Sheet | None:
        """Excel ignores case in sheet names."""
        return next((sheet for sheet in self.sheets() if sheet.name.casefold() == name.casefold()), None)

    def add_sheet(self, name: str, before: Sheet | None = None) -> Sheet:
        """An empty sheet, after the last unless `before` is given, which moves up the sheets that follow."""
        part = self.new_part_name("worksheets/sheet{}.xml")
        empty = f'{markup.DECLARATION}<worksheet xmlns="{self.namespaces.main}"><sheetData/></worksheet>'
        self.package.write(part, empty.encode(), f"{SPREADSHEET_TYPE}.worksheet+xml")
        highest_id = max((markup.whole_number(e.get("sheetId")) for e in self.entries("sheets")), default=0)
        listing = self._edit("sheets")
        attributes = {
            "name": markup.encode_text(name),
            "sheetId": str(max(highest_id, 0) + 1),
            f"{{{self.namespaces.relationships}}}id": self.relate(self.part, "worksheet", part),
        }
        tag = listing.tag.removesuffix("s")
        entry = etree.SubElement(listing, tag, attributes, nsmap={"r": self.namespaces.relationships})
        if before is not None:
            self.entries("sheets")[before.position].addprevious(entry)
            self._make_room(before.position)
        position = self.entries("sheets").index(entry)
        return Sheet(name, position, part, is_worksheet=True, is_result=False, visible=True)

    def _make_room(self, position: int) -> None:
        """Names and views know a sheet by its position. A view that names none is on the first."""
        holders = [(name, "localSheetId", -1) for name in self.entries("definedNames")]
        holders += [(view, "activeTab", 0) for view in self.entries("bookViews")]
        for element, key, default in holders:
            if (old := markup.whole_number(element.get(key), default)) >= position:
                element.set(key, str(old + 1))

    def set_visible(self, sheet: Sheet, visible: bool) -> None:
        entry = markup.children(self._edit("sheets"))[sheet.position]
        entry.set("state", "visible" if visible else "hidden")

    @property
    def has_protected_structure(self) -> bool:
        """Then Excel lets no sheet be added, hidden or shown."""
        return markup.is_true(self.setting("workbookProtection", "lockStructure"))

    def remove_sheets(self, sheets: list[Sheet]) -> None:
        """Formulas that point at them, and the active tab, are the caller's to mend."""
        entries = self.entries("sheets")
        gone = {sheet.position for sheet in sheets}
        new_positions = {old: new for new, old in enumerate(p for p in range(len(entries)) if p not in gone)}
        for name in self.entries("definedNames"):
            scope = markup.whole_number(name.get("localSheetId"))
            if scope in new_positions:
                name.set("localSheetId", str(new_positions[scope]))
            elif scope >= 0:
                self.remove_name(name)
        ids = {markup.relationship_id(entries[position]) for position in gone}
        for position in gone:
            self._edit("sheets").remove(entries[position])
        self.package.unrelate(self.part, ids)

    def local_name(self, sheet: Sheet, name: str) -> str | None:
        """The formula of a name that belongs to one sheet."""
        return next((entry.text for entry in self._local_names(sheet, name)), None)

    def _local_names(self, sheet: Sheet, name: str) -> list[Element]:
        return [
            entry
            for entry in self.entries("definedNames")
            if entry.get("localSheetId") == str(sheet.position)
            and entry.get("name", "").lower() == name.lower()
        ]

    def set_local_name(self, sheet: Sheet, name: str, formula: str | None, *, hidden: bool = False) -> None:
        """Define a name that belongs to one sheet, or remove it if `formula` is None."""
        scope = str(sheet.position)
        for old in self._local_names(sheet, name):
            self.remove_name(old)
        if formula is not None:
            entry = markup.append(self._edit("definedNames"), "definedName", name=name, localSheetId=scope)
            entry.text = formula
            if hidden:
                entry.set("hidden", "1")

    def remove_name(self, name: Element) -> None:
        self.package.edit(self.part)
        markup.remove_with_empty_parents(name, "definedNames")

    @property
    def active_position(self) -> int:
        views = self.entries("bookViews")
        return markup.whole_number(views[0].get("activeTab"), 0) if views else 0

    def activate(self, position: int) -> None:
        views = markup.children(self._edit("bookViews"))
        for view in views or [markup.append(self._edit("bookViews"), "workbookView")]:
            view.set("activeTab", str(position))
            if markup.whole_number(view.get("firstSheet")) > position:
                view.set("firstSheet", str(position))

    def recalculate_on_load(self) -> None:
        """Have Excel refresh every formula, since the cells they read have changed behind its back."""
        self._edit("calcPr").set("fullCalcOnLoad", "1")
        self.drop_calculation_chain()

    @property
    def awaits_recalculation(self) -> bool:
        return markup.is_true(self.setting("calcPr", "fullCalcOnLoad"))

    def drop_calculation_chain(self) -> None:
        """Excel rebuilds a missing chain, but calls the file corrupt if it lists a formula that has gone."""
        self.package.unrelate_all(self.part, "calcChain")

    def frame(self, sheet: Sheet) -> Element:
        """A sheet's XML to read, without the rows after its first, which may be many."""
        return self._split(sheet)[0]

    @contextmanager
    def editing_frame(self, sheet: Sheet) -> Iterator[Element]:
        frame, other_rows = self._split(sheet)
        yield frame
        data = markup.serialise(frame)
        end = data.rfind(b"</", 0, data.rfind(b"sheetData>"))
        self.package.write(sheet.part, data[:end] + other_rows + data[end:])

    def _split(self, sheet: Sheet) -> tuple[Element, bytes]:
        data = self.package.read(sheet.part)
        first = _ROW_END.search(data)
        end = data.rfind(first[0].replace(b"row>", b"sheetData>")) if first else -1
        if first is None or end < first.end():
            return markup.parse(data, sheet.part), b""
        return markup.parse(data[: first.end()] + data[end:], sheet.part), data[first.end() : end]

    def to_bytes(self, extension: str | None = None) -> bytes:
        """The file, of the type that `extension` stands for, or else of the type that it was."""
        if extension:
            self.package.set_content_type(self.part, MAIN_TYPES[extension.lower()])
        return self.package.to_bytes()

    def is_selected(self, sheet: Sheet) -> bool:
        head = self.package.read(sheet.part, limit=65_536) if sheet.part else b""
        return re.search(rb"""tabSelected\s*=\s*["'](1|true)""", head.replace(b"\0", b"")) is not None

    def custom_properties(self) -> dict[str, str]:
        parts = self.package.related(ROOT, "custom-properties", "customProperties")
        entries = (entry for part in parts for entry in markup.children(self.package.index(part)))
        return {entry.get("name", ""): "".join(entry.itertext()).strip() for entry in entries}

    def shared_string(self, cell: Element) -> Element | None:
        """The entry that holds the text of a cell whose type is "s"."""
        position = markup.whole_number(cell.findtext("{*}v"))
        return self._shared_strings[position] if 0 <= position < len(self._shared_strings) else None

    @cached_property
    def _shared_strings(self) -> list[Element]:
        parts = self.package.related(self.part, "sharedStrings")
        return markup.children(self.package.xml(parts[0]), "si") if parts else []
