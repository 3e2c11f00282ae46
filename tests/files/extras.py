"""Parts of a workbook that Excel writes and no Python library does, added to a file by hand."""

import posixpath
import re

import xlsxwriter

from tests.files.samples import edit_part, parts, zipped

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
PACKAGE = "http://schemas.openxmlformats.org/package/2006"
MICROSOFT = "http://schemas.microsoft.com/office/2006/relationships"
TYPE = "application/vnd.openxmlformats-officedocument"
INDEX = "xl/workbook.xml"


def relate(path, source, kind, target, *, external=False):
    """Returns the relationship's id."""
    name = posixpath.join(posixpath.dirname(source), "_rels", f"{posixpath.basename(source)}.rels")
    empty = f'<Relationships xmlns="{PACKAGE}/relationships"></Relationships>'.encode()
    path.write_bytes(zipped({name: empty} | parts(path)))
    link = f"rId{100 + parts(path)[name].count(b'<Relationship ')}"
    place = f'Target="{target}" TargetMode="External"' if external else f'Target="/{target}"'
    edit_part(path, name, "</Rel", f'<Relationship Id="{link}" Type="{kind}" {place}/></Rel')
    return link


def add_part(path, source, kind, name, content_type, data):
    path.write_bytes(zipped(parts(path) | {name: data}))
    override = f'<Override PartName="/{name}" ContentType="{content_type}"/>'
    edit_part(path, "[Content_Types].xml", "</Types>", f"{override}</Types>")
    return relate(path, source, kind, name)


def _add_sheet(path, name, *part):
    link = add_part(path, INDEX, *part)
    edit_part(path, INDEX, "</sheets>", f'<sheet name="{name}" sheetId="{link[3:]}" r:id="{link}"/></sheets>')


def add_dialog_sheet(path):
    part, content_type = "xl/dialogsheets/sheet1.xml", f"{TYPE}.spreadsheetml.dialogsheet+xml"
    xml = f'<dialogsheet xmlns="{MAIN}" xmlns:r="{OFFICE}"><legacyDrawing r:id="rId100"/></dialogsheet>'
    _add_sheet(path, "Dialog1", f"{OFFICE}/dialogsheet", part, content_type, xml)
    add_part(path, part, f"{OFFICE}/vmlDrawing", "xl/drawings/dialog.vml", f"{TYPE}.vmlDrawing", "<xml/>")


def add_macro_sheet(path):
    xml = (
        f'<xm:macrosheet xmlns="{MAIN}" xmlns:xm="http://schemas.microsoft.com/office/excel/2006/main">'
        '<sheetData><row r="1"><c r="A1"><v>7</v></c></row></sheetData></xm:macrosheet>'
    )
    content_type = "application/vnd.ms-excel.macrosheet+xml"
    _add_sheet(path, "Macro1", f"{MICROSOFT}/xlMacrosheet", "xl/macrosheets/sheet1.xml", content_type, xml)


def sign(path):
    """The parts of a signature, which signs nothing."""
    kind, origin = f"{PACKAGE}/relationships/digital-signature", "_xmlsignatures/origin.sigs"
    content_type = "application/vnd.openxmlformats-package.digital-signature"
    add_part(path, "", f"{kind}/origin", origin, f"{content_type}-origin", b"")
    xml = '<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"/>'
    add_part(
        path, origin, f"{kind}/signature", "_xmlsignatures/sig1.xml", f"{content_type}-xmlsignature+xml", xml
    )


def log_changes(path):
    guid, headers = "{11111111-2222-3333-4444-555555555555}", "xl/revisions/revisionHeaders.xml"
    xml = (
        f'<headers xmlns="{MAIN}" xmlns:r="{OFFICE}" guid="{guid}"><header guid="{guid}" '
        'dateTime="2026-01-01T00:00:00" maxSheetId="2" userName="Editor" r:id="rId100">'
        '<sheetIdMap count="1"><sheetId val="1"/></sheetIdMap></header></headers>'
    )
    for source, kind, name, tag, data in (
        (INDEX, "revisionHeaders", headers, "revisionHeaders", xml),
        (headers, "revisionLog", "xl/revisions/log1.xml", "revisionLog", f'<revisions xmlns="{MAIN}"/>'),
        (INDEX, "usernames", "xl/revisions/users.xml", "userNames", f'<users xmlns="{MAIN}" count="0"/>'),
    ):
        add_part(path, source, f"{OFFICE}/{kind}", name, f"{TYPE}.spreadsheetml.{tag}+xml", data)


def protect_structure(path):
    edit_part(path, INDEX, "<bookViews>", '<workbookProtection lockStructure="1"/><bookViews>')


def ask_password_to_modify(path):
    edit_part(path, INDEX, "<workbookPr", '<fileSharing reservationPassword="CC3D"/><workbookPr')


def mark_as_final(path):
    xml = (
        '<Properties xmlns="http://schemas.openxmlformats.org/officeDocument/2006/custom-properties">'
        '<property fmtid="{D5CDD505-2E9C-101B-9397-08002B2CF9AE}" pid="2" name="_MarkAsFinal">'
        '<bool xmlns="http://schemas.openxmlformats.org/officeDocument/2006/docPropsVTypes">true</bool>'
        "</property></Properties>"
    )
    add_part(
        path, "", f"{OFFICE}/custom-properties", "docProps/custom.xml", f"{TYPE}.custom-properties+xml", xml
    )


def link_to_file(path, name):
    """As Excel saves a workbook whose formulas read another, or call an add-in: they begin with [1]."""
    part = "xl/externalLinks/link1.xml"
    xml = f'<externalLink xmlns="{MAIN}"><externalBook xmlns:r="{OFFICE}" r:id="rId100"/></externalLink>'
    link = add_part(
        path, INDEX, f"{OFFICE}/externalLink", part, f"{TYPE}.spreadsheetml.externalLink+xml", xml
    )
    relate(path, part, f"{OFFICE}/externalLinkPath", f"file:///C:/{name}", external=True)
    listed = f'<externalReferences><externalReference r:id="{link}"/></externalReferences>'
    edit_part(path, INDEX, "</sheets>", "</sheets>" + listed)


def add_controls(path, sheet):
    """A list that is filled from file [1] and sets A1, and an object that is linked to that file."""
    shape = (
        '<v:shape id="_x0000_s{}" type="#_x0000_t201"><x:ClientData ObjectType="{}">'
        "<x:Anchor>3, 0, 1, 0, 5, 0, 4, 0</x:Anchor>{}</x:ClientData></v:shape>"
    )
    vml = (
        '<xml xmlns:v="urn:schemas-microsoft-com:vml" xmlns:x="urn:schemas-microsoft-com:office:excel">'
        + shape.format(
            1025, "Drop", "<x:FmlaLink>$A$1</x:FmlaLink><x:FmlaRange>[1]Rates!$A$1:$A$5</x:FmlaRange>"
        )
        + shape.format(1026, "Pict", "<x:FmlaPict>[1]!''''</x:FmlaPict>")
        + "</xml>"
    )
    drawing = add_part(path, sheet, f"{OFFICE}/vmlDrawing", "xl/drawings/c.vml", f"{TYPE}.vmlDrawing", vml)
    xml = (
        '<formControlPr xmlns="http://schemas.microsoft.com/office/spreadsheetml/2009/9/main" '
        'objectType="Drop" fmlaLink="$A$1" fmlaRange="[1]Rates!$A$1:$A$5"/>'
    )
    content_type = "application/vnd.ms-excel.controlproperties+xml"
    control = add_part(path, sheet, f"{OFFICE}/ctrlProp", "xl/ctrlProps/ctrlProp1.xml", content_type, xml)
    assert not re.search(rb"legacyDrawing|tableParts|extLst", parts(path)[sheet])
    edit_part(
        path,
        sheet,
        "</worksheet>",
        f'<legacyDrawing r:id="{drawing}"/><oleObjects><oleObject progId="Word.Document.12" '
        'link="[1]!\'\'\'\'" oleUpdate="OLEUPDATE_ALWAYS" shapeId="1026"/></oleObjects>'
        f'<controls><control shapeId="1025" r:id="{control}" name="List"/></controls></worksheet>',
    )


def linked_workbook(path):
    """Every way to depend on another file, beside things that do not."""
    with xlsxwriter.Workbook(path) as workbook:
        later, mine = workbook.add_worksheet("Later"), workbook.add_worksheet("My sheet")
        mine.write_dynamic_array_formula("B1:B2", "=[1]Rates!A1:A2", None, 4)
        mine.write_dynamic_array_formula("C1:C2", "=ANCHORARRAY(B1)*2", None, 8)
        mine.write_dynamic_array_formula("D1:D2", "=SEQUENCE(2)", None, 1)
        mine.write_formula("E1", "=SUM(_xlfn.ANCHORARRAY(D1))", None, 3)
        mine.data_validation("F1", {"validate": "list", "source": "=_xlfn.ANCHORARRAY($B$1)"})
        mine.conditional_format("D1:D2", {"type": "data_bar", "max_type": "formula", "max_value": "=Doubled"})
        later.write_formula("A1", "=SUM(_xlfn.ANCHORARRAY('My sheet'!$C$1))", None, 8)
        later.write_formula("A2", "=SUM(Doubled)", None, 8)
        later.write_dynamic_array_formula("B1:B2", "=SEQUENCE(2)", None, 1)
        later.write_formula("A3", "=SUM(_xlfn.ANCHORARRAY(B1))", None, 3)
        workbook.define_name("Doubled", "=_xlfn.ANCHORARRAY('My sheet'!$C$1)")
        for name, values in (("Theirs", "=Later!$Z$1:$Z$2"), ("Ours", "=Later!$B$1:$B$2")):
            chart = workbook.add_chart({"type": "bar"})
            chart.add_series({"values": values})
            workbook.add_chartsheet(name).set_chart(chart)
        workbook.get_worksheet_by_name("Ours").activate()
    link_to_file(path, "Rates.xlsx")
    edit_part(path, "xl/charts/chart1.xml", "Later!$Z", "[1]Rates!$Z")
    add_controls(path, "xl/worksheets/sheet2.xml")
    edit_part(path, "xl/worksheets/sheet2.xml", '<c r="B2">', '<c r="B2"><f ca="1"/>')
    return path
