"""The drawing part that lays a result sheet's charts and pictures over its cells."""

from __future__ import annotations

import struct

from scxl.files.chart_xml import chart_xml
from scxl.files.markup import DECLARATION, escape
from scxl.files.sheet_xml import ROW_POINTS, stored_width
from scxl.files.workbook import Namespaces, Workbook
from scxl.report.layout import Chart, Picture, ResultSheet

_DOCUMENT_TYPE = "application/vnd.openxmlformats-officedocument"
# Drawings are measured in EMU. A digit of the default font is seven pixels wide.
_EMU_PER_POINT = 12_700
_EMU_PER_CHARACTER = 7 * 9_525
_DEFAULT_WIDTH = 8.43


def add_drawing(workbook: Workbook, sheet_part: str, sheet: ResultSheet) -> str | None:
    """Write the sheet's charts and pictures, and return the id by which the sheet refers to them."""
    if not sheet.charts and not sheet.pictures:
        return None
    package, namespaces = workbook.package, workbook.namespaces
    drawing = workbook.new_part_name("drawings/drawing{}.xml")
    anchors: list[str] = []
    for chart in sheet.charts:
        part = workbook.new_part_name("charts/chart{}.xml")
        package.write(part, chart_xml(chart, sheet, namespaces), f"{_DOCUMENT_TYPE}.drawingml.chart+xml")
        anchors.append(_chart(chart, len(anchors) + 2, workbook.relate(drawing, "chart", part), namespaces))
    for picture in sheet.pictures:
        part = workbook.new_part_name("media/image{}.png")
        package.write(part, picture.png)
        package.declare_extension("png", "image/png")
        anchors.append(_picture(picture, len(anchors) + 2, workbook.relate(drawing, "image", part), sheet))
    xml = (
        f'{DECLARATION}<xdr:wsDr xmlns:xdr="{namespaces.drawing("spreadsheetDrawing")}" '
        f'xmlns:a="{namespaces.drawing("main")}" xmlns:r="{namespaces.relationships}">'
        f"{''.join(anchors)}</xdr:wsDr>"
    )
    package.write(drawing, xml.encode(), f"{_DOCUMENT_TYPE}.drawing+xml")
    return workbook.relate(sheet_part, "drawing", drawing)


def _corner(tag: str, row: int, column: int) -> str:
    return (
        f"<xdr:{tag}><xdr:col>{column - 1}</xdr:col><xdr:colOff>0</xdr:colOff>"
        f"<xdr:row>{row - 1}</xdr:row><xdr:rowOff>0</xdr:rowOff></xdr:{tag}>"
    )


def _chart(chart: Chart, number: int, link: str, namespaces: Namespaces) -> str:
    place, uri = chart.place, namespaces.drawing("chart")
    return (
        f"<xdr:twoCellAnchor>{_corner('from', place.first_row, place.first_column)}"
        f'{_corner("to", place.last_row + 1, place.last_column + 1)}<xdr:graphicFrame macro="">'
        f'<xdr:nvGraphicFramePr><xdr:cNvPr id="{number}" name="Chart {number - 1}" '
        f'descr="{escape(chart.title)}"/><xdr:cNvGraphicFramePr/></xdr:nvGraphicFramePr>'
        '<xdr:xfrm><a:off x="0" y="0"/><a:ext cx="0" cy="0"/></xdr:xfrm>'
        f'<a:graphic><a:graphicData uri="{uri}"><c:chart xmlns:c="{uri}" r:id="{link}"/></a:graphicData>'
        "</a:graphic></xdr:graphicFrame><xdr:clientData/></xdr:twoCellAnchor>"
    )


def _picture(picture: Picture, number: int, link: str, sheet: ResultSheet) -> str:
    width, height = _fitted_size(picture, sheet)
    size = f'cx="{width}" cy="{height}"'
    return (
        f"<xdr:oneCellAnchor>{_corner('from', picture.place.first_row, picture.place.first_column)}"
        f'<xdr:ext {size}/><xdr:pic><xdr:nvPicPr><xdr:cNvPr id="{number}" name="Picture {number - 1}" '
        f'descr="{escape(picture.description)}"/>'
        '<xdr:cNvPicPr><a:picLocks noChangeAspect="1"/></xdr:cNvPicPr>'
        f'</xdr:nvPicPr><xdr:blipFill><a:blip r:embed="{link}"/><a:stretch><a:fillRect/></a:stretch>'
        f'</xdr:blipFill><xdr:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {size}/></a:xfrm>'
        '<a:prstGeom prst="rect"><a:avLst/></a:prstGeom></xdr:spPr></xdr:pic><xdr:clientData/>'
        "</xdr:oneCellAnchor>"
    )


def _fitted_size(picture: Picture, sheet: ResultSheet) -> tuple[int, int]:
    place, widths = picture.place, dict(enumerate(sheet.column_widths, 1))
    columns, rows = (
        range(place.first_column, place.last_column + 1),
        range(place.first_row, place.last_row + 1),
    )
    room_across = _EMU_PER_CHARACTER * sum(stored_width(widths.get(c, _DEFAULT_WIDTH)) for c in columns)
    room_down = _EMU_PER_POINT * sum(sheet.row_heights.get(row, ROW_POINTS) for row in rows)
    width, height = struct.unpack(">II", picture.png[16:24])  # from the PNG's header
    scale = min(room_across / width, room_down / height)
    return int(width * scale), int(height * scale)
