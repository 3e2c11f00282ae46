"""A workbook's zip file in memory: its parts, their content types and the relationships between them.

A part that nobody edits is written back byte for byte.
"""

from __future__ import annotations

import io
import posixpath
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from urllib.parse import unquote

from scxl.files import markup
from scxl.files.markup import DamagedWorkbook, Element

MAX_UNPACKED_BYTES = 2_000_000_000
_MAX_XML_BYTES = 400_000_000  # of a part that is parsed whole
_MAX_INDEX_BYTES = 20_000_000
ROOT = ""  # the package itself, as the source of relationships
CONTENT_TYPES = "[Content_Types].xml"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
# Twice as fast as zlib's default, for files a tenth larger.
_COMPRESSION_LEVEL = 3


@dataclass(frozen=True, slots=True)
class Relationship:
    id: str
    kind: str  # the last word of its type, such as "worksheet"
    target: str  # a part's full name, or an address if `external`
    external: bool


def _relationships_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


@lru_cache(maxsize=4096)
def _key(part: str) -> str:
    """Part names ignore case, and writers differ on slashes and percent signs."""
    return unquote(part).replace("\\", "/").lstrip("/").lower()


@lru_cache(maxsize=4096)
def _full_name(source: str, target: str) -> str:
    path = posixpath.join("/", posixpath.dirname(source), target.replace("\\", "/"))
    return posixpath.normpath(path).lstrip("/")


@contextmanager
def _unzipping() -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError) as e:
        raise DamagedWorkbook("it is not a whole .xlsx or .xlsm file") from e


class Package:
    def __init__(self, data: bytes | None = None) -> None:
        self._names: dict[str, str] = {}  # by key, in the order of the file
        self._packed: dict[str, zipfile.ZipInfo] = {}
        self._written: dict[str, bytes] = {}
        self._trees: dict[str, Element] = {}
        self._edited: set[str] = set()
        if data is None:
            self.write(CONTENT_TYPES, f'<Types xmlns="{_PACKAGE}/content-types"/>'.encode())
            self.declare_extension("xml", "application/xml")
            return
        with _unzipping():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        for entry in self._zip.infolist():
            key = _key(entry.filename)
            if not key or key.endswith("/"):
                continue
            if key in self._names:
                raise DamagedWorkbook(f"it holds {entry.filename} twice")
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise DamagedWorkbook(f"{entry.filename} is packed in a way that Excel does not use")
            self._names[key] = entry.filename.replace("\\", "/").lstrip("/")
            self._packed[key] = entry
        if sum(entry.file_size for entry in self._packed.values()) > MAX_UNPACKED_BYTES:
            raise DamagedWorkbook(f"it unpacks to more than {MAX_UNPACKED_BYTES // 10**9} GB")

    def __contains__(self, part: str) -> bool:
        return _key(part) in self._names

    def parts(self) -> list[str]:
        return list(self._names.values())

    def read(self, part: str, limit: int | None = None) -> bytes:
        """The part's bytes, or only the first `limit` of them."""
        key = _key(part)
        if key not in self._names:
            raise DamagedWorkbook(f"{part} is missing")
        if key in self._edited:
            return markup.serialise(self._trees[key])[:limit]
        if key in self._written:
            return self._written[key][:limit]
        entry = self._packed[key]
        with _unzipping(), self._zip.open(entry) as stream:
            # Asking for a definite size caps the memory that an entry with a false size can take.
            return stream.read(entry.file_size + 1 if limit is None else limit)

    def size(self, part: str) -> int:
        """Unpacked, in bytes. For a part as the file has it, this costs nothing."""
        return self._packed[_key(part)].file_size if self._is_untouched(part) else len(self.read(part))

    def chunks(self, part: str, size: int) -> Iterator[bytes]:
        """The part's bytes, `size` at a time, unpacked only as far as they are asked for."""
        with _unzipping():
            packed = self._packed[_key(part)] if self._is_untouched(part) else None
            with self._zip.open(packed) if packed else io.BytesIO(self.read(part)) as stream:
                while chunk := stream.read(size):
                    yield chunk

    def _is_untouched(self, part: str) -> bool:
        key = _key(part)
        return key in self._packed and key not in self._written and key not in self._edited

    def index(self, part: str) -> Element:
        """Like `xml`, for a part that only lists others and so has no reason to be large."""
        return self.xml(part, _MAX_INDEX_BYTES)

    def xml(self, part: str, most_bytes: int | None = None) -> Element:
        """The part's root element, to read. Changes are saved only after a call to `edit`."""
        key, most_bytes = _key(part), most_bytes or _MAX_XML_BYTES
        if key not in self._trees:
            if self.size(part) > most_bytes:
                raise DamagedWorkbook(f"{part} is larger than {most_bytes // 10**6} MB")
            self._trees[key] = markup.parse(self.read(part), part)
        return self._trees[key]

    def edit(self, part: str) -> Element:
        root = self.xml(part)
        self._edited.add(_key(part))
        return root

    def write(self, part: str, data: bytes, content_type: str | None = None) -> None:
        key = _key(part)
        self._names.setdefault(key, part)
        self._written[key] = data
        self._trees.pop(key, None)
        self._edited.discard(key)
        if content_type:
            self.set_content_type(part, content_type)

    def unused_name(self, pattern: str) -> str:
        """`pattern` with the lowest free number in place of its {}."""
        names = (pattern.replace("{}", str(number)) for number in count(1))
        return next(name for name in names if name not in self and _relationships_part(name) not in self)

    def set_content_type(self, part: str, content_type: str) -> None:
        found = self._overrides(part)
        if not found:
            found = [markup.append(self.edit(CONTENT_TYPES), "Override", PartName=f"/{part}")]
        if found[0].get("ContentType") != content_type:
            self.edit(CONTENT_TYPES)
            found[0].set("ContentType", content_type)

    def declare_extension(self, extension: str, content_type: str) -> None:
        defaults = markup.children(self.index(CONTENT_TYPES), "Default")
        if all(default.get("Extension", "").lower() != extension for default in defaults):
            types = self.edit(CONTENT_TYPES)
            types.insert(0, markup.append(types, "Default", Extension=extension, ContentType=content_type))

    def _overrides(self, part: str) -> list[Element]:
        key = _key(part)
        overrides = markup.children(self.index(CONTENT_TYPES), "Override")
        return [override for override in overrides if _key(override.get("PartName", "")) == key]

    def relationships(self, source: str, *kinds: str) -> list[Relationship]:
        """Those that lead from `source`: all of them, or only those of the given kinds."""
        if _relationships_part(source) not in self:
            return []
        found = []
        for element in markup.children(self.index(_relationships_part(source)), "Relationship"):
            target, external = element.get("Target", ""), element.get("TargetMode") == "External"
            target = target if external else _full_name(source, target)
            kind = element.get("Type", "").rpartition("/")[2]
            if not kinds or kind in kinds:
                found.append(Relationship(element.get("Id", ""), kind, target, external))
        return found

    def related(self, source: str, *kinds: str) -> list[str]:
        """The parts that `source` leads to."""
        found = self.relationships(source, *kinds)
        return [each.target for each in found if not each.external and each.target in self]

    def relate(self, source: str, type_uri: str, target: str) -> str:
        """Add a relationship and return its id."""
        part = _relationships_part(source)
        if part not in self:
            self.write(part, f'<Relationships xmlns="{_PACKAGE}/relationships"/>'.encode())
            self.declare_extension("rels", "application/vnd.openxmlformats-package.relationships+xml")
        taken = {each.id for each in self.relationships(source)}
        new_id = next(f"rId{number}" for number in count(1) if f"rId{number}" not in taken)
        path = posixpath.relpath(f"/{target}", f"/{posixpath.dirname(source)}")
        markup.append(self.edit(part), "Relationship", Id=new_id, Type=type_uri, Target=path)
        return new_id

    def unrelate_all(self, source: str, *kinds: str) -> None:
        self.unrelate(source, {each.id for each in self.relationships(source, *kinds)})

    def unrelate(self, source: str, ids: Collection[str | None]) -> None:
        """Remove relationships, and with them every part that nothing else leads to."""
        if not any(each.id in ids for each in self.relationships(source)):
            return
        reachable_before = self._reachable()
        root = self.edit(_relationships_part(source))
        for element in markup.children(root, "Relationship"):
            if element.get("Id", "") in ids:
                markup.remove(element)
        for key in reachable_before - self._reachable():
            self._delete(self._names[key])
        if not markup.children(root):
            self._delete(_relationships_part(source))

    def _reachable(self) -> set[str]:
        found: set[str] = set()
        waiting = [ROOT]
        while waiting:
            source = waiting.pop()
            if _relationships_part(source) in self:
                found.add(_key(_relationships_part(source)))
            for target in self.related(source):
                if _key(target) not in found:
                    found.add(_key(target))
                    waiting.append(target)
        return found

    def _delete(self, part: str) -> None:
        for override in self._overrides(part):
            self.edit(CONTENT_TYPES).remove(override)
        key = _key(part)
        for table in (self._names, self._packed, self._written, self._trees):
            table.pop(key, None)
        self._edited.discard(key)

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for part in self.parts():
                # ZipInfo's own date is fixed, as Excel's is, so equal workbooks are equal files.
                entry = zipfile.ZipInfo(part)
                entry.create_system = 0
                archive.writestr(entry, self.read(part), zipfile.ZIP_DEFLATED, _COMPRESSION_LEVEL)
        return buffer.getvalue()
