"""An xlwings engine over LibreOffice. It has only what scxl uses, and counts every call that reaches it."""

import re
from pathlib import Path
from types import SimpleNamespace
from urllib.request import url2pathname

import xlwings as xw
from xlwings import base_classes

from scxl.desktop import places
from tests.excel.office.connection import create, properties

RECORD, FIELD = "\x1e", "\x1f"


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

    def __len__(self):
        return int(self.app.running)

    def __getitem__(self, pid):
        return {app.pid: app for app in self}[pid]


class App(base_classes.App):
    pid = 1
    engine = api = calculation = interactive = enable_events = screen_updating = None

    def __init__(self, engine, context):
        self.engine = engine
        self.desktop = create(context, "frame.Desktop")
        self.api = SimpleNamespace(ActiveProtectedViewWindow=None, AutomationSecurity=1)
        self.scripts = {}
        self.running = True
        # Where a test makes Excel busy, or does what a user might. It gets each macro's and step's name.
        self.before_macro = lambda name: None
        self.skipped = ()  # steps that a test has no use for
        self.status = ""  # the last one sent; LibreOffice does not let its status bar be read
        self.calls = []  # for each, its macro and the names of its steps

    @property
    def books(self):
        self.calls.append(["books"])
        return Books(self)

    def document(self, name):
        return {document.Title: document for document in self.desktop.Components}[name]

    def run(self, macro, args):
        book, name = re.fullmatch(r"'(.+)'!(.+)", macro).groups()
        self.calls.append([name])
        self.before_macro(name)
        if places.on_mac():
            args = [text if len(text) <= 255 else "" for text in args]
        if name in ("Job.Heartbeat", "Job.EndJob"):
            self.status = args[1]
        if name == "Exchange.Perform":
            args = [RECORD.join(map(self.watched, args[0].split(RECORD)))]
        if name == "Exchange.PerformFile":
            request = Path(args[0]).read_bytes().decode("utf-16-le")
            Path(args[0]).write_bytes(
                RECORD.join(map(self.watched, request.split(RECORD))).encode("utf-16-le")
            )
        return self.invoke(book, name, *args)

    def watched(self, record):
        name, *fields = record.lstrip("?").split(FIELD, 3)
        self.calls[-1].append(name)
        self.before_macro(name)
        if name in ("status", "end"):
            self.status = fields[1]
        return f"state{FIELD}none" if name in self.skipped else record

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

    def __iter__(self):
        return (self(each.Title) for each in self.app.desktop.Components if each.Title != "scxl.xlam")

    @property
    def active(self):
        return Book(self.app, self.app.desktop.ActiveFrame.Controller.Model)

    def __len__(self):
        return sum(1 for _ in self)

    def open(self, fullname, *_, **__):
        return Book(self.app, self.app.desktop.loadComponentFromURL(Path(fullname).as_uri(), "_blank", 0, ()))


class Book(base_classes.Book):
    """It has no `fullname`: asking for the path fails, as it can on OneDrive."""

    app = None

    def __init__(self, app, document):
        self.app, self.document = app, document

    @property
    def name(self):
        return self.document.Title

    @property
    def api(self):
        def save_copy(path):
            self.document.storeToURL(Path(path).as_uri(), properties(FilterName="Calc MS Excel 2007 XML"))

        return SimpleNamespace(
            Activate=self.activate,
            SaveCopyAs=save_copy,
            Path=str(Path(url2pathname(self.document.URL[7:])).parent),
        )

    def activate(self):
        self.app.api.ActiveProtectedViewWindow = None
        self.app.desktop.setActiveFrame(self.document.CurrentController.Frame)


class Range(base_classes.Range):
    """A worksheet function's argument."""

    sheet = row = column = shape = None

    def __init__(self, book, reference):
        name, _, address = reference.partition("!")
        at = book.document.Sheets[name].getCellRangeByName(address).RangeAddress
        self.sheet = SimpleNamespace(name=name, book=book)
        self.row, self.column = at.StartRow + 1, at.StartColumn + 1
        self.shape = at.EndRow - at.StartRow + 1, at.EndColumn - at.StartColumn + 1
