"""XML as workbooks hold it. Elements are found by local name, so prefixes and strict files need no care."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, TypeAlias

from lxml import etree

Element: TypeAlias = Any  # lxml ships no type information

DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'

# XML cannot carry these characters, so a workbook spells them _xHHHH_. Text that already looks like
# such a code has its underscore spelled the same way.
_NEEDS_CODE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_CODE = re.compile(r"_x([0-9A-Fa-f]{4})_")


class DamagedWorkbook(Exception):
    """The file breaks the format. The message says where; callers add the file's name and the cure."""


def parse(data: bytes, part: str, *, forgiving: bool = False) -> Element:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, huge_tree=True, recover=forgiving)
    try:
        root = etree.fromstring(data, parser)
    except etree.XMLSyntaxError as failure:
        raise DamagedWorkbook(f"{part} is not valid XML") from failure
    # The format forbids a document type, whose entities could unfold without end.
    if root is None or root.getroottree().docinfo.doctype:
        raise DamagedWorkbook(f"{part} is not valid XML")
    return root


def serialise(root: Element) -> bytes:
    return DECLARATION.encode() + etree.tostring(root, encoding="UTF-8", xml_declaration=False)


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def child(parent: Element, name: str) -> Element | None:
    return next(parent.iterchildren("{*}" + name), None)


def children(parent: Element | None, name: str = "*") -> list[Element]:
    return [] if parent is None else list(parent.iterchildren("{*}" + name))


def descendants(parent: Element, *names: str) -> list[Element]:
    return list(parent.iterdescendants(*("{*}" + name for name in names)))


def attributes(parent: Element, path: str) -> dict[str, str]:
    """Of the first element on a path of names, such as "sheetPr/tabColor". Empty if there is none."""
    found = parent.find("/".join(f"{{*}}{step}" for step in path.split("/")))
    return {} if found is None else dict(found.attrib)


def attribute(parent: Element, path: str, name: str = "val") -> str | None:
    return attributes(parent, path).get(name)


def append(parent: Element, name: str, /, **attributes: str) -> Element:
    """A new last child in its parent's namespace."""
    return etree.SubElement(parent, parent.tag.removesuffix(local_name(parent)) + name, attributes)


def ensure_child(parent: Element, name: str, order: Sequence[str]) -> Element:
    """The child called `name`, made in its place if it is missing. Excel rejects any other order."""
    found = child(parent, name)
    if found is None:
        later = order[order.index(name) + 1 :]
        successor = next((each for each in children(parent) if local_name(each) in later), None)
        found = append(parent, name)
        if successor is not None:
            successor.addprevious(found)
    return found


def remove(element: Element) -> None:
    if (parent := element.getparent()) is not None:
        parent.remove(element)


def remove_with_empty_parents(element: Element, *lists: str) -> None:
    """Also remove each enclosing element among `lists` that is left empty, which Excel rejects."""
    parent = element.getparent()
    remove(element)
    if parent is None or local_name(parent) not in lists:
        return
    if not children(parent):
        remove_with_empty_parents(parent, *lists)
    elif "count" in parent.attrib:
        parent.set("count", str(len(children(parent))))


def is_true(value: str | None) -> bool:
    return value in ("1", "true")


def whole_number(value: str | None, default: int = -1) -> int:
    return int(value) if value and value.isascii() and value.isdigit() and len(value) < 19 else default


def relationship_id(element: Element) -> str | None:
    return next((value for key, value in element.attrib.items() if key.endswith("relationships}id")), None)


def encode_text(text: str) -> str:
    return _NEEDS_CODE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def decode_text(text: str) -> str:
    return _CODE.sub(lambda match: chr(int(match[1], 16)), text)


def escape(text: str) -> str:
    """Any text, ready to stand between tags or within double quotes."""
    return escape_markup(encode_text(text))


def escape_markup(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")
