"""An xlwings engine over LibreOffice, so that xlwings' own Range code and converters run on an open document.

It copies the habits of Excel that scxl has to cope with: what is written is read as if typed; Value rounds
currency and gives dates, Value2 does neither; COM gives errors as whole numbers, and AppleScript drops them.
"""

import datetime
import decimal
import re
from pathlib import Path
from types import SimpleNamespace

import xlwings as xw
from xlwings import base_classes

from scxl.excel import places
from tests.excel.office.connection import create, properties, struct

POINT = 2540 / 72  # in LibreOffice's hundredths of a millimetre
CHARACTER = 185
DATE, CURRENCY, FORMULA_ERRORS = 2, 8, 4
COM_ERRORS = {532: -2146826281, 32767: -2146826246, 525: -2146826259, 524: -2146826265}
COM_VALUE_ERROR = -2146826273


class Engine:
    name, type = "libreoffice", "desktop"

    def __init__(self, context):
        self.app = App(self, context)
        self.apps = Apps(self.app)

    def activate(self):
        """Make this LibreOffice the one Excel that xlwings sees."""
        xw.Engine(impl=self).activate()

    @staticmethod
    def prepare_xl_data_element(value, options):
        return "" if value is None else value

    @staticmethod
    def clean_value_data(data, *options):
        return [[None if value == "" else value for value in row] for row in data]


class Apps(base_classes.Apps):
    def __init__(self, app):
        self.app = app

    def keys(self):
        return [app.pid for app in self]

    def __iter__(self):
        return iter([self.app] if self.app.running else [])

    def __getitem__(self, pid):
        return {app.pid: app for app in self}[pid]


class App(base_classes.App):
    pid = 1
    engine = None
    display_alerts = True

    def __init__(self, engine, context):
        self.engine, self.context = engine, context
        self.desktop = create(context, "frame.Desktop")
        self.scripts = {}
        self.running = True
        self.before_macro = lambda name: None  # where a test makes Excel busy, or does what a user might
        self.skipped = ()  # macros that a test has no use for
        self.status = ""  # the last one sent; LibreOffice does not let its status bar be read
        self.cells_read = 0

    @property
    def books(self):
        return Books(self)

    def document(self, name):
        return {document.Title: document for document in self.desktop.Components}[name]

    def run(self, macro, args):
        book, name = re.fullmatch(r"'(.+)'!(.+)", macro).groups()
        self.before_macro(name)
        if name in ("Job.Heartbeat", "Job.EndJob"):
            self.status = args[1]
        if name in self.skipped:
            return "done"
        if name == "Reading.CountErrors":  # LibreOffice's VBA has no Value2
            return len(self.books(args[0]).sheets(args[1]).range(args[2]).errors())
        if name == "Job.SaveCopy":  # its SaveCopyAs always writes the old .xls format
            kind = "Calc MS Excel 2007 VBA XML" if args[0].endswith(".xlsm") else "Calc MS Excel 2007 XML"
            document = self.document(self.invoke(book, "Job.JobDetail", "book"))
            document.storeToURL(Path(args[0]).as_uri(), properties(FilterName=kind))
            return "done"
        return self.invoke(book, name, *args)

    def invoke(self, book, name, *args):
        if name not in self.scripts:
            address = f"vnd.sun.star.script:VBAProject.{name}?language=Basic&location=document"
            self.scripts[name] = self.document(book).ScriptProvider.getScript(address)
        # UNO sends a small whole number as a byte, which Basic takes for unsigned.
        args = tuple(float(value) if type(value) is int else value for value in args)
        return self.scripts[name].invoke(args, (), ())[0]


class Books(base_classes.Books):
    def __init__(self, app):
        self.app = app

    def __call__(self, name):
        return Book(self.app, self.app.document(name))


class Book(base_classes.Book):
    """It has no `fullname`: asking for the path fails, as it can on OneDrive."""

    app = api = None

    def __init__(self, app, document):
        self.app, self.api = app, document

    @property
    def name(self):
        return self.api.Title

    @property
    def sheets(self):
        return Sheets(self)


class Sheets(base_classes.Sheets):
    def __init__(self, book):
        self.book = book

    def __call__(self, name):
        return Sheet(self.book, self.book.api.Sheets.getByName(name))

    def __iter__(self):
        return map(self, self.book.api.Sheets.ElementNames)

    def __len__(self):
        return self.book.api.Sheets.Count


class Sheet(base_classes.Sheet):
    book = api = None

    def __init__(self, book, sheet):
        self.book, self.api = book, sheet

    @property
    def name(self):
        return self.api.Name

    @property
    def pictures(self):
        return Pictures(self)

    @property
    def used_range(self):
        """Like Excel's, it includes a cell that has only a format, here one in the last row of A to H."""
        cursor = self.api.createCursor()
        cursor.gotoEndOfUsedArea(False)
        rows, columns = cursor.RangeAddress.EndRow + 1, cursor.RangeAddress.EndColumn + 1
        last_row = self.api.Rows.Count - 1
        for column in range(8):
            if not self.api.getCellByPosition(column, last_row).IsCellBackgroundTransparent:
                rows, columns = last_row + 1, max(columns, column + 1)
        return Range(self, 1, 1, rows, columns)

    def range(self, first, last=None):
        if isinstance(first, str):
            at = self.api.getCellRangeByName(first).RangeAddress
            height, width = at.EndRow - at.StartRow + 1, at.EndColumn - at.StartColumn + 1
            return Range(self, at.StartRow + 1, at.StartColumn + 1, height, width)
        if isinstance(first, tuple):
            return Range(self, *(*first, 1, 1)[:4])
        return Range(self, first.row, first.column, last.row - first.row + 1, last.column - first.column + 1)


class Range(base_classes.Range):
    sheet = row = column = shape = None

    def __init__(self, sheet, row, column, height, width):
        self.sheet, self.row, self.column, self.shape = sheet, row, column, (height, width)
        self.cells = sheet.api.getCellRangeByPosition(
            column - 1, row - 1, column + width - 2, row + height - 2
        )

    def __call__(self, row, column):
        return Range(self.sheet, self.row + row - 1, self.column + column - 1, 1, 1)

    def __len__(self):
        return self.shape[0] * self.shape[1]

    @property
    def api(self):
        return NativeRange(self)

    def positions(self, areas):
        for at in areas:
            for row in range(at.StartRow, at.EndRow + 1):
                for column in range(at.StartColumn, at.EndColumn + 1):
                    yield row + 1 - self.row, column + 1 - self.column

    def errors(self):
        return list(self.positions(self.cells.queryFormulaCells(FORMULA_ERRORS).RangeAddresses))

    def value2(self):
        self.sheet.book.app.cells_read += len(self)
        rows = [[None if value == "" else value for value in row] for row in self.cells.DataArray]
        for row, column in self.errors():
            code = self.cells.getCellByPosition(column, row).getError()
            rows[row][column] = COM_ERRORS.get(code, COM_VALUE_ERROR)
        return rows

    def reply(self, rows):
        if places.on_mac():
            rows = [
                ["" if value is None else value for value in row if type(value) is not int] for row in rows
            ]
            rows = rows[0] if self.shape[0] == 1 else rows
            return rows[0] if self.shape == (1, 1) and rows else rows
        return rows[0][0] if self.shape == (1, 1) else tuple(map(tuple, rows))

    @property
    def raw_value(self):
        rows = self.value2()
        formats = self.sheet.book.api.NumberFormats
        for group in self.cells.UniqueCellFormatRanges:
            kind = formats.getByKey(key).Type if (key := group.NumberFormat) else 0
            for row, column in self.positions(group.RangeAddresses) if kind & (DATE | CURRENCY) else ():
                if isinstance(number := rows[row][column], float):
                    rows[row][column] = _date(number) if kind & DATE else round(decimal.Decimal(number), 4)
        return self.reply(rows)

    @raw_value.setter
    def raw_value(self, data):
        rows = data if isinstance(data, list) else [[data]]
        self.cells.DataArray = tuple(tuple(map(_as_if_typed, row)) for row in rows)
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                if isinstance(value, str) and value.startswith("="):
                    self.cells.getCellByPosition(column, row).Formula = value

    @property
    def formula(self):
        return self.reply(self.cells.FormulaArray)

    def merge(self, across):
        self.cells.merge(True)

    merge_cells = False

    def _resize(self, lines, size, value):
        lines.IsVisible = bool(value)
        if value:
            setattr(lines, size, round(value))

    column_width = property(
        fset=lambda self, width: self._resize(self.cells.Columns, "Width", width * CHARACTER)
    )
    row_height = property(fset=lambda self, height: self._resize(self.cells.Rows, "Height", height * POINT))
    left = property(lambda self: self.cells.Position.X / POINT)
    top = property(lambda self: self.cells.Position.Y / POINT)
    width = property(lambda self: self.cells.Size.Width / POINT)
    height = property(lambda self: self.cells.Size.Height / POINT)


class NativeRange:
    """`Range.api`, as far as scxl uses it: COM's Value2 and AppleScript's value2."""

    def __init__(self, cells):
        self.value2 = SimpleNamespace(get=lambda: cells.reply(cells.value2()))

    Value2 = property(lambda self: self.value2.get())


class Pictures(base_classes.Pictures):
    def __init__(self, sheet):
        self.sheet = sheet

    def add(self, filename, link_to_file, save_with_document, left, top, width, height, anchor):
        book = self.sheet.book
        shape = book.api.createInstance("com.sun.star.drawing.GraphicObjectShape")
        provider = create(book.app.context, "graphic.GraphicProvider")
        shape.Graphic = provider.queryGraphic(properties(URL=Path(filename).as_uri()))
        self.sheet.api.DrawPage.add(shape)
        shape.Position = struct("awt.Point", X=round((left or 0) * POINT), Y=round((top or 0) * POINT))
        shape.Size = struct("awt.Size", Width=round(width * POINT), Height=round(height * POINT))
        return shape


def _date(serial):
    return datetime.datetime(1899, 12, 30, tzinfo=datetime.UTC) + datetime.timedelta(days=serial)


def _as_if_typed(value):
    if not isinstance(value, str):
        return float(value)
    if value.startswith("'"):
        return value[1:]
    try:
        return float(value)
    except ValueError:
        return value
