"""LibreOffice with the add-in loaded, and what a user does in it.

The add-in is the one that `scxl install` builds. Two of its modules and a few expressions use what
LibreOffice lacks, and are swapped in memory for those in basic/. The rest of its VBA runs as it is.
"""

import os
import signal
import subprocess
import sys
import uuid
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

import pytest
import xlwings as xw

from scxl.desktop import addin, link
from scxl.desktop.read import read_grids
from tests.excel.office import engine
from tests.excel.office.connection import connect, import_uno, properties, wait_for
from tests.support.libreoffice import require

HERE = Path(__file__).parent
RUN_MACROS = 4
AUTOMATIC, MANUAL = -4105, -4135  # Excel's calculation modes
LACKING = {
    "AsTable(area.Value2)": "NativeValue2(area)",
    "AsTable(area.Value)": "NativeValue(area)",
    "area.Cells(r, c).Value": "NativeValue(area.Cells(r, c))(1, 1)",
    "JobBook.SaveCopyAs ": "NativeSaveCopy JobBook, ",
    "ChosenSheet.Names.Add Name:=f(1), RefersTo:=f(2), Visible:=False": "NativeName ChosenSheet, f(1), f(2)",
    "Workbooks.Add ": "NativeAdd ",
    "    sheet.Names.Add ": "    GivePageStyle sheet\n    sheet.Names.Add ",
    # The tests call WatchJob themselves, so that no timer decides what they see.
    "Application.OnTime ": "' ",
}


@contextmanager
def _process(*command, **options):
    """It ends with everything that it started."""
    quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(command, start_new_session=True, **quiet | options)
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGTERM if command[0].endswith("Xvfb") else signal.SIGKILL)
        process.communicate()


@contextmanager
def _screen():
    """The environment for a window on a screen of its own."""
    require("xdotool")
    server = [require("Xvfb"), "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1400x1000x24"]
    with _process(*server, stdout=subprocess.PIPE) as xvfb:
        environment = os.environ | {"DISPLAY": f":{int(xvfb.stdout.readline())}", "SAL_USE_VCLPLUGIN": "gen"}
        with _process(require("openbox"), env=environment):
            # Only a window manager that is up can say how many desktops there are.
            ask = ["xdotool", "get_num_desktops"]
            wait_for(
                lambda: not subprocess.run(ask, env=environment, capture_output=True).returncode, "openbox"
            )
            yield environment


@contextmanager
def start_office(folder, *, on_screen=False):
    soffice = require("soffice")
    try:
        import_uno()
    except ImportError as failure:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            f"needs python3-uno for this Python: {failure}"
        )
    pipe = f"scxl-{uuid.uuid4().hex}"
    options = [f"-env:UserInstallation={(folder / 'profile').as_uri()}", f"--accept=pipe,name={pipe};urp;"]
    options += ["--norestore", "--nologo", "--nodefault", *([] if on_screen else ["--headless"])]
    _write_settings(folder / "profile")
    with ExitStack() as stack:
        environment = stack.enter_context(_screen()) if on_screen else os.environ
        stack.enter_context(_process(soffice, *options, env=environment, cwd=folder))
        yield Office(wait_for(lambda: connect(pipe), "LibreOffice"), pipe, folder, environment)


def _write_settings(profile):
    """No tip of the day over the button, and formulas worked out on loading, as Excel does."""
    settings = [
        ("Office.Common/Misc", "ShowTipOfTheDay", "false"),
        ("Office.Common/Misc", "FirstRun", "false"),
        ("Setup/Product", "ooSetupLastVersion", "99.9"),
        ("Office.Calc/Formula/Load", "OOXMLRecalcMode", "0"),
    ]
    items = "".join(
        f'<item oor:path="/org.openoffice.{path}">'
        f'<prop oor:name="{name}"><value>{value}</value></prop></item>'
        for path, name, value in settings
    )
    (profile / "user").mkdir(parents=True)
    (profile / "user" / "registrymodifications.xcu").write_text(
        f'<oor:items xmlns:oor="http://openoffice.org/2001/registry">{items}</oor:items>'
    )


class Office:
    def __init__(self, context, pipe, folder, environment):
        self.pipe, self.folder, self.environment = pipe, folder, environment
        self.app = engine.Engine(context).app

    def load_addin(self):
        path = self.folder / "scxl.xlam"
        installation = addin.Installation(sys.executable, str(self.folder), "", addin.current_build())
        path.write_bytes(addin.build(installation))
        # Not hidden: LibreOffice's Application.Run looks only in documents that have a window.
        document = self._load(path, FilterName="Calc MS Excel 2007 VBA XML")
        library = document.BasicLibraries.getByName("VBAProject")
        stand_ins = {path.stem: path.read_text("utf-8") for path in (HERE / "basic").glob("*.bas")}
        for name, source in (stand_ins | {"xlwings": ""}).items():
            library.replaceByName(name, f"Option VBASupport 1\n{source}")
        for name in addin.modules(installation):
            source = library.getByName(name)
            for lacking, stand_in in LACKING.items():
                source = source.replace(lacking, stand_in)
            library.replaceByName(name, source)
        self.vba("Prompts.Unattended", 86_400)

    def _load(self, path, **options):
        options = properties(MacroExecutionMode=RUN_MACROS, **options)
        return self.app.desktop.loadComponentFromURL(path.as_uri(), "_blank", 0, options)

    def open(self, path):
        document = self._load(path)
        self.activate(document)
        return document

    def activate(self, document):
        frame = document.CurrentController.Frame
        frame.activate()
        self.app.desktop.setActiveFrame(frame)

    def book(self, document):
        """The document as xlwings sees it."""
        return xw.Book(impl=self.app.books(document.Title))

    def grids(self, document, **options):
        return read_grids(partial(link.perform, self.book(document).app), document.Title, **options)

    def vba(self, name, *arguments):
        return self.app.invoke("scxl.xlam", name, *arguments)

    def press(self, button):
        """A ribbon button, as far as the point where Python would start."""
        self.vba("Commands.Press", f"scxl{button}")

    def tickets(self):
        return self.vba("Platform.StartedTickets").split()

    def run(self, button):
        """A ribbon button and its job, which runs in this process. Returns what the user is told."""
        from scxl.excel import jobs

        self.app.engine.activate()
        self.press(button)
        jobs.run(self.tickets()[-1], self.app.pid)
        return self.messages()

    def messages(self):
        return self.vba("Prompts.TakeMessages").strip()

    def start_python_on_click(self, folder):
        """The folder takes what that Python would put in the user's own."""
        self.vba("Platform.UsePython", sys.executable, f'-E -P "{HERE / "child.py"}" {self.pipe} "{folder}"')

    def click(self, document, sheet_name, *, until):
        """A real click on the sheet's button, repeated if a window still being placed misses it."""
        [button] = [shape for shape in document.Sheets[sheet_name].DrawPage if hasattr(shape, "Control")]

        def click_once():
            control = document.CurrentController.getControl(button.Control).AccessibleContext
            corner, size = control.getLocationOnScreen(), control.getSize()
            x, y = corner.X + size.Width // 2, corner.Y + size.Height // 2
            command = ["xdotool", "mousemove", str(x), str(y), "click", "1"]
            subprocess.run(command, env=self.environment, check=True)
            with suppress(AssertionError):
                return wait_for(until, "the click", seconds=10)

        wait_for(click_once, "the button to answer")

    def reset(self):
        """Back to an Excel with only the add-in in it."""
        self.app.before_macro, self.app.running, self.app.status = lambda name: None, True, ""
        self.app.calls.clear()
        self.vba("Prompts.Unattended", 86_400)
        for ticket in self.tickets():
            self.vba("Job.EndJob", ticket, "")
        self.vba("Platform.UsePython", "", "")
        self.messages()
        for document in list(self.app.desktop.Components):
            if document.Title != "scxl.xlam":
                document.close(True)


def rows(document, sheet_name):
    cursor = document.Sheets[sheet_name].createCursor()
    cursor.gotoEndOfUsedArea(False)
    at = cursor.RangeAddress
    return [
        list(row)
        for row in cursor.Spreadsheet.getCellRangeByPosition(0, 0, at.EndColumn, at.EndRow).DataArray
    ]


def table(document, sheet_name, first_header):
    """One dict for each row under the header that has `first_header` in it."""
    found = rows(document, sheet_name)
    start = next(number for number, row in enumerate(found) if first_header in row)
    end = next((number for number in range(start, len(found)) if not any(found[number])), len(found))
    return [dict(zip(found[start], row, strict=True)) for row in found[start + 1 : end]]


def summary(document):
    return {row["Measure"]: row["Value"] for row in table(document, "Plan summary", "Measure")}


def cell(document, reference):
    sheet_name, _, address = reference.rpartition("!")
    return document.Sheets[sheet_name].getCellRangeByName(address)


def profit(document):
    return summary(document)["Profit after tax"]


def result_names(document):
    return [name for name in document.Sheets.ElementNames if name.startswith("Plan ")]
