"""What the tests of reading and of the inputs share."""

import io
import zipfile

from scxl.domain.cells import Grid
from scxl.domain.problems import InputError
from scxl.files.read_workbook import grids_from_bytes
from scxl.inputs.build import build_inputs
from scxl.reading.tables import read_tables
from tests.support.book import Book

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def inputs_of(source):
    """From a Book or a list of grids."""
    return build_inputs(read_tables(source.grids() if isinstance(source, Book) else source))


def problems_of(source):
    try:
        return inputs_of(source).warnings
    except InputError as refusal:
        return list(refusal.problems)


def assert_problems(source, *expected, ignore_warnings=False):
    """Exactly these problems, in order. Each is its start, such as "error: Lanes!B2", then words it holds."""
    found = [str(each) for each in problems_of(source) if each.severity == "error" or not ignore_warnings]
    assert len(found) == len(expected), found
    for text, (start, *words) in zip(found, expected, strict=True):
        assert text.startswith(f"{start}:"), found
        assert all(word in text for word in words), text


def assert_same_meaning(source, reference):
    inputs = inputs_of(source)
    assert inputs.warnings == [], inputs.warnings
    assert inputs.fingerprint == inputs_of(reference).fingerprint


def with_sheet(book, name, rows, *, without=None):
    """The book's grids with one sheet, of any name, added or replaced."""
    return [*(grid for grid in book.grids() if grid.name not in (name, without)), Grid(name, rows)]


def package(sheet_xml, *, strings=None, styles=None, name="Lanes"):
    """A workbook of one sheet, from the XML inside its worksheet element or from the bytes of the part."""
    if isinstance(sheet_xml, str):
        sheet_xml = f'<worksheet xmlns="{MAIN}">{sheet_xml}</worksheet>'
    parts = {"worksheet": sheet_xml}
    if strings is not None:
        parts["sharedStrings"] = f'<sst xmlns="{MAIN}">{strings}</sst>'
    if styles is not None:
        parts["styles"] = f'<styleSheet xmlns="{MAIN}">{styles}</styleSheet>'
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("_rels/.rels", _relationships({"officeDocument": "xl/workbook.xml"}))
        archive.writestr(
            "xl/_rels/workbook.xml.rels", _relationships({kind: f"{kind}.xml" for kind in parts})
        )
        archive.writestr(
            "xl/workbook.xml",
            f'<workbook xmlns="{MAIN}" xmlns:r="{RELATIONSHIPS}"><sheets>'
            f'<sheet name="{name}" sheetId="1" r:id="worksheet"/></sheets></workbook>',
        )
        for kind, content in parts.items():
            with archive.open(f"xl/{kind}.xml", "w") as stream:
                stream.writelines(
                    [content.encode()]
                    if isinstance(content, str)
                    else [content]
                    if isinstance(content, bytes)
                    else content
                )
    return buffer.getvalue()


def _relationships(targets):
    links = (
        f'<Relationship Id="{kind}" Type="{RELATIONSHIPS}/{kind}" Target="{to}"/>'
        for kind, to in targets.items()
    )
    return f"<Relationships>{''.join(links)}</Relationships>"


def rows_in(sheet_xml, **parts):
    (grid,) = grids_from_bytes(package(sheet_xml, **parts), "book.xlsx")
    return grid.rows
