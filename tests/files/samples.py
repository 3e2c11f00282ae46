"""Result sheets that use every feature of the layout, and small ways to look inside a workbook."""

import io
import zipfile

import openpyxl
from PIL import Image

from scxl.report.layout import Area, Block, Chart, Formula, Link, Picture, ResultSheet, Series, Style

# The only parts of a workbook, apart from our own, that a save may change.
INDEXES = {"[Content_Types].xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"}

TITLE = Style(bold=True, size=14, colour="1F3864")
HEADER = Style(bold=True, colour="FFFFFF", fill="1F3864", wrap=True, vertical_align="center")
MONEY = Style(number_format='#,##0.00;[Red]-#,##0.00;"–"', align="right", top_border=True)
TEXT = Style(indent=1, italic=True, underline=True, bottom_border=True)


def listing(name, rows, header=("Name", "Amount")):
    """A title in A1, a header in row 3, and `rows` from row 4."""
    blocks = [
        Block(1, 1, [[name]], [TITLE]),
        Block(3, 1, [header], [HEADER] * len(header)),
        Block(4, 1, rows, [TEXT] + [MONEY] * (len(header) - 1)),
    ]
    return ResultSheet(name, blocks, [24, 14], table=Area(3, 1, 3 + len(rows), len(header)))


def results(profit=1600.25):
    """Plan summary, with the profit in B4, and Plan flows."""
    png = io.BytesIO()
    Image.new("RGB", (300, 100), "steelblue").save(png, "PNG")
    summary = listing(
        "Plan summary",
        [
            ["Profit after tax", profit],
            ["Tax", 400],
            [Link("Flows", "Plan flows", "B4"), Formula("=SUM('Plan flows'!B4:B5)", 30.0)],
            ["Check", Formula('=IF(B5<B4,"OK & fine","No")', "OK & fine")],
        ],
    )
    series = [Series("Base", Area(4, 2, 5, 2), None), Series("R&D", Area(4, 2, 5, 2), "2E75B6")]
    summary.charts = [
        Chart("column", "Profit <after> tax", Area(4, 1, 5, 1), series, Area(9, 1, 20, 4), "0", True, True),
        Chart("bar", "Bars", Area(4, 1, 5, 1), series[1:], Area(22, 1, 32, 4)),
    ]
    summary.pictures = [Picture(png.getvalue(), 'The "network"', Area(34, 1, 44, 4))]
    summary.merged, summary.row_heights = [Area(2, 1, 2, 2)], {1: 24, 2: 6}
    summary.listing, summary.one_page, summary.landscape = False, True, False
    summary.print_area, summary.tab_colour = Area(1, 1, 44, 4), "548235"
    return [summary, listing("Plan flows", [["Bogotá", 10], ["Köln", 20]])]


def parts(workbook):
    """The bytes of each part of a workbook, given as a path or as bytes."""
    with zipfile.ZipFile(io.BytesIO(workbook) if isinstance(workbook, bytes) else workbook) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(contents):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in contents.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def edit_part(path, part, old, new):
    contents = parts(path)
    assert old.encode() in contents[part]
    path.write_bytes(zipped(contents | {part: contents[part].replace(old.encode(), new.encode(), 1)}))


def load(path, values=False):
    """Through a reader that shares no code with the writer."""
    return openpyxl.load_workbook(io.BytesIO(path.read_bytes()), data_only=values)
