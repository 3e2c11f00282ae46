"""A result sheet's charts and pictures as DrawingML, laid over its cells."""

from __future__ import annotations

import math
import struct

from scxl.domain.cells import quoted_sheet
from scxl.files.markup import DECLARATION, escape
from scxl.files.sheet_xml import COLUMN_CHARACTERS, ROW_POINTS, stored_width
from scxl.files.workbook import DOCUMENT_TYPE, Namespaces, Workbook
from scxl.report.layout import Area, Block, Chart, Picture, ResultSheet, Series, reference
from scxl.report.tabular import plain

# Drawings are measured in EMU. A digit of the default font is seven pixels wide.
_EMU_PER_POINT = 12_700
_EMU_PER_CHARACTER = 7 * 9_525

_TEXT_COLOUR = "404040"
_LINE_COLOUR = "D9D9D9"
_CATEGORY_AXIS, _VALUE_AXIS = 50010001, 50010002


def add_drawing(workbook: Workbook, sheet_part: str, sheet: ResultSheet) -> str | None:
    """Write the sheet's charts and pictures, and return the id by which the sheet refers to them."""
    if not sheet.charts and not sheet.pictures:
        return None
    package, namespaces = workbook.package, workbook.namespaces
    drawing = workbook.new_part_name("drawings/drawing{}.xml")
    anchors: list[str] = []
    for chart in sheet.charts:
        part = workbook.new_part_name("charts/chart{}.xml")
        package.write(part, _chart_xml(chart, sheet, namespaces), f"{DOCUMENT_TYPE}.drawingml.chart+xml")
        link = workbook.relate(drawing, "chart", part)
        anchors.append(_chart_anchor(chart, len(anchors) + 2, link, namespaces))
    for picture in sheet.pictures:
        part = workbook.new_part_name("media/image{}.png")
        package.write(part, picture.png)
        package.declare_extension("png", "image/png")
        link = workbook.relate(drawing, "image", part)
        anchors.append(_picture_anchor(picture, len(anchors) + 2, link, sheet))
    xml = (
        f'{DECLARATION}<xdr:wsDr xmlns:xdr="{namespaces.drawing("spreadsheetDrawing")}" '
        f'xmlns:a="{namespaces.drawing("main")}" xmlns:r="{namespaces.relationships}">'
        f"{''.join(anchors)}</xdr:wsDr>"
    )
    package.write(drawing, xml.encode(), f"{DOCUMENT_TYPE}.drawing+xml")
    return workbook.relate(sheet_part, "drawing", drawing)


def _corner(tag: str, row: int, column: int) -> str:
    return (
        f"<xdr:{tag}><xdr:col>{column - 1}</xdr:col><xdr:colOff>0</xdr:colOff>"
        f"<xdr:row>{row - 1}</xdr:row><xdr:rowOff>0</xdr:rowOff></xdr:{tag}>"
    )


def _chart_anchor(chart: Chart, number: int, link: str, namespaces: Namespaces) -> str:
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


def _picture_anchor(picture: Picture, number: int, link: str, sheet: ResultSheet) -> str:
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
    columns = range(place.first_column, place.last_column + 1)
    rows = range(place.first_row, place.last_row + 1)
    room_across = _EMU_PER_CHARACTER * sum(stored_width(widths.get(c, COLUMN_CHARACTERS)) for c in columns)
    room_down = _EMU_PER_POINT * sum(sheet.row_heights.get(row, ROW_POINTS) for row in rows)
    width, height = struct.unpack(">II", picture.png[16:24])  # from the PNG's header
    scale = min(room_across / width, room_down / height)
    return int(width * scale), int(height * scale)


def _chart_xml(chart: Chart, sheet: ResultSheet, namespaces: Namespaces) -> bytes:
    """The plotted values are saved in it, for viewers that need them."""
    percent = "%" if namespaces.strict else ""
    drawn = [(each.line, _series(number, each, chart, sheet)) for number, each in enumerate(chart.series)]
    series, lines = ("".join(xml for line, xml in drawn if line == kind) for kind in (False, True))
    axes = f'<c:axId val="{_CATEGORY_AXIS}"/><c:axId val="{_VALUE_AXIS}"/>'
    lines = lines and (
        f'<c:lineChart><c:grouping val="standard"/><c:varyColors val="0"/>{lines}'
        f'<c:marker val="1"/>{axes}</c:lineChart>'
    )
    overlap = f'<c:overlap val="100{percent}"/>' if chart.stacked else ""
    bars = series and (
        f'<c:barChart><c:barDir val="{"col" if chart.kind == "column" else "bar"}"/>'
        f'<c:grouping val="{"stacked" if chart.stacked else "clustered"}"/><c:varyColors val="0"/>{series}'
        f'<c:gapWidth val="50{percent}"/>{overlap}{axes}</c:barChart>'
    )
    return (
        f'{DECLARATION}<c:chartSpace xmlns:c="{namespaces.drawing("chart")}" '
        f'xmlns:a="{namespaces.drawing("main")}"><c:roundedCorners val="0"/>'
        f'<c:chart>{_title(chart.title)}<c:autoTitleDeleted val="{int(not chart.title)}"/>'
        f"<c:plotArea><c:layout/>{bars}{lines}"
        f"{_axes(chart)}<c:spPr><a:noFill/></c:spPr></c:plotArea>{_legend(chart)}"
        '<c:plotVisOnly val="0"/><c:dispBlanksAs val="gap"/></c:chart>'
        f"<c:spPr>{_fill('FFFFFF')}{_line(_LINE_COLOUR)}</c:spPr>"
        f"<c:txPr><a:bodyPr/><a:lstStyle/><a:p><a:pPr>{_font('defRPr', 9)}</a:pPr>"
        '<a:endParaRPr lang="en-US"/></a:p></c:txPr></c:chartSpace>'
    ).encode()


def _fill(colour: str | None) -> str:
    return f'<a:solidFill><a:srgbClr val="{colour}"/></a:solidFill>' if colour else "<a:noFill/>"


def _line(colour: str | None, points: float = 0.75) -> str:
    return f'<a:ln w="{round(points * _EMU_PER_POINT)}">{_fill(colour)}</a:ln>'


def _font(tag: str, points: int, *, bold: bool = False) -> str:
    return f'<a:{tag} sz="{points * 100}" b="{int(bold)}">{_fill(_TEXT_COLOUR)}</a:{tag}>'


def _title(title: str) -> str:
    if not title:
        return ""
    run = f"<a:r>{_font('rPr', 11, bold=True)}<a:t>{escape(title)}</a:t></a:r>"
    return (
        f"<c:title><c:tx><c:rich><a:bodyPr/><a:lstStyle/><a:p>{run}</a:p></c:rich></c:tx>"
        '<c:overlay val="0"/></c:title>'
    )


def _series(number: int, series: Series, chart: Chart, sheet: ResultSheet) -> str:
    labels = [None if value is None else escape(str(value)) for value in _values(sheet, chart.categories)]
    numbers = [
        None if value is None or isinstance(value, str) or not math.isfinite(value) else repr(float(value))
        for value in _values(sheet, series.values)
    ]
    if series.line:
        dot = f'<c:symbol val="circle"/><c:size val="7"/><c:spPr>{_fill(series.colour)}{_line(None)}</c:spPr>'
        marker = dot if chart.kind == "curve" else '<c:symbol val="none"/>'
        look = f"<c:spPr>{_line(series.colour, 2)}</c:spPr><c:marker>{marker}</c:marker>"
        ending = '<c:smooth val="0"/>'
    else:
        look, ending = (
            f'<c:spPr>{_fill(series.colour)}{_line(None)}</c:spPr><c:invertIfNegative val="0"/>',
            "",
        )
    return (
        f'<c:ser><c:idx val="{number}"/><c:order val="{number}"/>'
        f"<c:tx><c:v>{escape(series.name)}</c:v></c:tx>{look}"
        f"<c:cat><c:strRef>{_source(sheet, chart.categories)}"
        f"<c:strCache>{_points(labels)}</c:strCache></c:strRef></c:cat>"
        f"<c:val><c:numRef>{_source(sheet, series.values)}<c:numCache><c:formatCode>General</c:formatCode>"
        f"{_points(numbers)}</c:numCache></c:numRef></c:val>{ending}</c:ser>"
    )


def _source(sheet: ResultSheet, area: Area) -> str:
    return f"<c:f>{escape(quoted_sheet(sheet.name))}!{reference(area, '$')}</c:f>"


def _points(values: list[str | None]) -> str:
    points = (
        f'<c:pt idx="{n}"><c:v>{value}</c:v></c:pt>' for n, value in enumerate(values) if value is not None
    )
    return f'<c:ptCount val="{len(values)}"/>{"".join(points)}'


def _values(sheet: ResultSheet, area: Area) -> list[str | float | None]:
    blocks = [
        block for block in sheet.blocks if area.first_row - len(block.values) < block.row <= area.last_row
    ]
    return [
        _value(blocks, row, column)
        for row in range(area.first_row, area.last_row + 1)
        for column in range(area.first_column, area.last_column + 1)
    ]


def _value(blocks: list[Block], row: int, column: int) -> str | float | None:
    for block in blocks:
        down, across = row - block.row, column - block.column
        if 0 <= down < len(block.values) and 0 <= across < len(block.values[down]):
            return plain(block.values[down][across])
    return None


def _axes(chart: Chart) -> str:
    # Bars read from the top down, like the rows they come from, with their scale still at the bottom.
    bars = chart.kind == "bar"
    # Every bar has its name. Along the bottom, the spreadsheet shows as many as fit.
    every_label = '<c:tickLblSkip val="1"/>' if bars else ""
    end = "" if chart.axis_end is None else f'<c:max val="{chart.axis_end:g}"/>'
    step = "" if chart.axis_end is None else f'<c:majorUnit val="{chart.axis_end / 4:g}"/>'
    no_ticks = '<c:majorTickMark val="none"/><c:minorTickMark val="none"/>'
    return (
        f'<c:catAx><c:axId val="{_CATEGORY_AXIS}"/>'
        f'<c:scaling><c:orientation val="{"maxMin" if bars else "minMax"}"/></c:scaling><c:delete val="0"/>'
        f'<c:axPos val="{"l" if bars else "b"}"/><c:numFmt formatCode="General" sourceLinked="0"/>{no_ticks}'
        f'<c:tickLblPos val="low"/><c:spPr>{_line("A6A6A6")}</c:spPr><c:crossAx val="{_VALUE_AXIS}"/>'
        f'<c:crosses val="autoZero"/><c:auto val="0"/><c:lblAlgn val="ctr"/>{every_label}'
        '<c:noMultiLvlLbl val="1"/></c:catAx>'
        f'<c:valAx><c:axId val="{_VALUE_AXIS}"/><c:scaling><c:orientation val="minMax"/>{end}</c:scaling>'
        f'<c:delete val="0"/><c:axPos val="{"b" if bars else "l"}"/>'
        f"<c:majorGridlines><c:spPr>{_line(_LINE_COLOUR)}</c:spPr></c:majorGridlines>"
        f'<c:numFmt formatCode="{escape(chart.number_format)}" sourceLinked="0"/>{no_ticks}'
        f'<c:tickLblPos val="nextTo"/><c:spPr>{_line(None)}</c:spPr><c:crossAx val="{_CATEGORY_AXIS}"/>'
        f'<c:crosses val="{"max" if bars else "autoZero"}"/><c:crossBetween val="between"/>{step}</c:valAx>'
    )


def _legend(chart: Chart) -> str:
    if not chart.legend:
        return ""
    invisible = "".join(
        f'<c:legendEntry><c:idx val="{number}"/><c:delete val="1"/></c:legendEntry>'
        for number, series in enumerate(chart.series)
        if series.colour is None
    )
    return f'<c:legend><c:legendPos val="b"/>{invisible}<c:overlay val="0"/></c:legend>'
