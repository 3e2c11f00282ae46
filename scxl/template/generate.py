"""Assembling the template. The same schema and example always give the same workbook."""

from __future__ import annotations

import io
import tempfile
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

import xlsxwriter

from scxl.domain import schema
from scxl.files import markup
from scxl.files.workbook import Workbook
from scxl.template.example import Example
from scxl.template.input_sheets import drop_down_lists, write_input_sheet, write_settings_sheet
from scxl.template.start_sheet import STATUS_CELL, write_start_sheet

_HERE = Path(__file__).parent
_CREATED = datetime(2026, 1, 1, tzinfo=UTC)


def template_bytes(example: Example, *, macros: bool) -> bytes:
    data = _write(example, button=macros)
    if macros:
        data = _write(example, button=True, project=_vba_project(data))
    return _finish(Workbook(data))


def _finish(workbook: Workbook) -> bytes:
    """What XlsxWriter has no option for."""
    package, start = workbook.package, workbook.sheets()[0].part
    # With no sheet marked as selected, a solved copy can open on its results and leave Start untouched.
    for view in markup.descendants(package.edit(start), "sheetView"):
        del view.attrib["tabSelected"]
    for button in package.related(start, "vmlDrawing"):
        larger = package.read(button).replace(b'size="220"', b'size="320"')  # in twentieths of a point
        package.write(button, larger.replace(b">Solve</font>", b"><b>Solve</b></font>"))
    return package.to_bytes()


def _write(example: Example, *, button: bool, project: bytes | None = None) -> bytes:
    buffer = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(buffer, options) as book:
        book.set_properties({"title": "Supply-chain plan", "created": _CREATED})
        book.set_size(2000, 1200)
        book.set_tab_ratio(85)

        @cache  # XlsxWriter joins neighbouring columns only if they have the very same format
        def formats(**properties: Any) -> Any:
            return book.add_format(properties)

        write_start_sheet(book.add_worksheet("Start"), formats, example, button=button)
        for sheet in sorted(schema.SHEETS.values(), key=example.tab_order):
            page = book.add_worksheet(sheet.name)
            if sheet is schema.SETTINGS:
                write_settings_sheet(page, example.settings, formats)
            else:
                write_input_sheet(page, sheet, example, formats)
            if not example.shows(sheet):
                page.hide()
        for name, formula in (drop_down_lists() | {"scxl_status": f"=Start!{STATUS_CELL}"}).items():
            book.define_name(name, formula)
        if button:
            book.set_vba_name("ThisWorkbook")
            for number, page in enumerate(book.worksheets(), 1):
                page.set_vba_name(f"Sheet{number}")
        if project:
            book.add_vba_project(io.BytesIO(project), is_stream=True)
    return buffer.getvalue()


def _button_macro() -> str:
    """The VBA behind the button. A wheel carries it inside the package; a checkout has it alongside."""
    folders = (_HERE.parent / "_bundled", _HERE.parents[1])
    sources = [folder / "addin" / "template" / "Start.bas" for folder in folders]
    source = next((source for source in sources if source.exists()), sources[0])
    return source.read_text(encoding="utf-8").replace("\n", "\r\n")


def _vba_project(workbook: bytes) -> bytes:
    """A project with a module for each of the workbook's sheets, as Excel expects, and the button's macro."""
    from pyopenvba import ExcelFile

    with tempfile.TemporaryDirectory() as folder:
        plain, with_macro = Path(folder, "plain.xlsm"), Path(folder, "macro.xlsm")
        plain.write_bytes(workbook)
        with ExcelFile(plain) as book:
            book.add_vba_project().add_module("Start", _button_macro())
            book.save(with_macro)
        with ExcelFile(with_macro) as book:
            return book.vba_project_bytes()
