"""A result sheet's chart as DrawingML, with the plotted values saved in it for viewers that need them."""

from __future__ import annotations

import math

from scxl.cells import quoted_sheet
from scxl.files.markup import DECLARATION, escape
from scxl.files.workbook import Namespaces
from scxl.report.layout import Area, Chart, Formula, Link, ResultSheet, Series, reference

_TEXT_COLOUR = "404040"
_LINE_COLOUR = "D9D9D9"
_CATEGORY_AXIS, _VALUE_AXIS = 50010001, 50010002


def chart_xml(chart: Chart, sheet: ResultSheet, namespaces: Namespaces) -> bytes:
    percent = "%" if namespaces.strict else ""
    series = "".join(_series(number, each, chart, sheet) for number, each in enumerate(chart.series))
    overlap = f'<c:overlap val="100{percent}"/>' if chart.stacked else ""
    return (
        f'{DECLARATION}<c:chartSpace xmlns:c="{namespaces.drawing("chart")}" '
        f'xmlns:a="{namespaces.drawing("main")}"><c:roundedCorners val="0"/>'
        f'<c:chart>{_title(chart.title)}<c:autoTitleDeleted val="{int(not chart.title)}"/>'
        f'<c:plotArea><c:layout/><c:barChart><c:barDir val="{"col" if chart.kind == "column" else "bar"}"/>'
        f'<c:grouping val="{"stacked" if chart.stacked else "clustered"}"/><c:varyColors val="0"/>{series}'
        f'<c:gapWidth val="50{percent}"/>{overlap}'
        f'<c:axId val="{_CATEGORY_AXIS}"/><c:axId val="{_VALUE_AXIS}"/></c:barChart>'
        f"{_axes(chart)}<c:spPr><a:noFill/></c:spPr></c:plotArea>{_legend(chart)}"
        '<c:plotVisOnly val="0"/><c:dispBlanksAs val="gap"/></c:chart>'
        f"<c:spPr>{_fill('FFFFFF')}{_line(_LINE_COLOUR)}</c:spPr>"
        f"<c:txPr><a:bodyPr/><a:lstStyle/><a:p><a:pPr>{_font('defRPr', 9)}</a:pPr>"
        '<a:endParaRPr lang="en-US"/></a:p></c:txPr></c:chartSpace>'
    ).encode()


def _fill(colour: str | None) -> str:
    return f'<a:solidFill><a:srgbClr val="{colour}"/></a:solidFill>' if colour else "<a:noFill/>"


def _line(colour: str | None) -> str:
    return f'<a:ln w="9525">{_fill(colour)}</a:ln>'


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
    return (
        f'<c:ser><c:idx val="{number}"/><c:order val="{number}"/>'
        f"<c:tx><c:v>{escape(series.name)}</c:v></c:tx>"
        f'<c:spPr>{_fill(series.colour)}{_line(None)}</c:spPr><c:invertIfNegative val="0"/>'
        f"<c:cat><c:strRef>{_source(sheet, chart.categories)}"
        f"<c:strCache>{_points(labels)}</c:strCache></c:strRef></c:cat>"
        f"<c:val><c:numRef>{_source(sheet, series.values)}<c:numCache><c:formatCode>General</c:formatCode>"
        f"{_points(numbers)}</c:numCache></c:numRef></c:val></c:ser>"
    )


def _source(sheet: ResultSheet, area: Area) -> str:
    return f"<c:f>{escape(quoted_sheet(sheet.name))}!{reference(area, '$')}</c:f>"


def _points(values: list[str | None]) -> str:
    points = (
        f'<c:pt idx="{n}"><c:v>{value}</c:v></c:pt>' for n, value in enumerate(values) if value is not None
    )
    return f'<c:ptCount val="{len(values)}"/>{"".join(points)}'


def _values(sheet: ResultSheet, area: Area) -> list[str | float | None]:
    return [
        _value(sheet, row, column)
        for row in range(area.first_row, area.last_row + 1)
        for column in range(area.first_column, area.last_column + 1)
    ]


def _value(sheet: ResultSheet, row: int, column: int) -> str | float | None:
    for block in sheet.blocks:
        down, across = row - block.row, column - block.column
        if 0 <= down < len(block.values) and 0 <= across < len(block.values[down]):
            value = block.values[down][across]
            if isinstance(value, Link):
                return value.text
            return value.value if isinstance(value, Formula) else value
    return None


def _axes(chart: Chart) -> str:
    # Bars read from the top down, like the rows they come from, with their scale still at the bottom.
    bars = chart.kind == "bar"
    no_ticks = '<c:majorTickMark val="none"/><c:minorTickMark val="none"/>'
    return (
        f'<c:catAx><c:axId val="{_CATEGORY_AXIS}"/>'
        f'<c:scaling><c:orientation val="{"maxMin" if bars else "minMax"}"/></c:scaling><c:delete val="0"/>'
        f'<c:axPos val="{"l" if bars else "b"}"/><c:numFmt formatCode="General" sourceLinked="0"/>{no_ticks}'
        f'<c:tickLblPos val="low"/><c:spPr>{_line("A6A6A6")}</c:spPr><c:crossAx val="{_VALUE_AXIS}"/>'
        '<c:crosses val="autoZero"/><c:auto val="0"/><c:lblAlgn val="ctr"/><c:tickLblSkip val="1"/>'
        '<c:noMultiLvlLbl val="1"/></c:catAx>'
        f'<c:valAx><c:axId val="{_VALUE_AXIS}"/><c:scaling><c:orientation val="minMax"/></c:scaling>'
        f'<c:delete val="0"/><c:axPos val="{"b" if bars else "l"}"/>'
        f"<c:majorGridlines><c:spPr>{_line(_LINE_COLOUR)}</c:spPr></c:majorGridlines>"
        f'<c:numFmt formatCode="{escape(chart.number_format)}" sourceLinked="0"/>{no_ticks}'
        f'<c:tickLblPos val="nextTo"/><c:spPr>{_line(None)}</c:spPr><c:crossAx val="{_CATEGORY_AXIS}"/>'
        f'<c:crosses val="{"max" if bars else "autoZero"}"/><c:crossBetween val="between"/></c:valAx>'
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
