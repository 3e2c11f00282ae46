"""What Excel does on Windows: it holds files open, runs the add-in's commands, and offers cells over COM."""

import ctypes
import shutil
from contextlib import closing, contextmanager
from pathlib import Path

import pythoncom
import pywintypes
import win32com.client
import win32com.server.policy
import win32com.server.util
import win32file
import winerror
from openpyxl.utils import coordinate_to_tuple
from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication
from win32com.server.exception import COMException

# xlwings knows a Range by the id in its type information.
_RANGE_ID = pywintypes.IID("{00020846-0000-0000-C000-000000000046}")


def held_open(path):
    """Others may read the file, but not write, replace or delete it."""
    access, sharing = win32file.GENERIC_READ, win32file.FILE_SHARE_READ
    return closing(win32file.CreateFile(str(path), access, sharing, None, win32file.OPEN_EXISTING, 0, None))


def installed_value(addin, function):
    """What a function of the add-in's Installation module gives."""
    with ExcelFile(addin) as built:
        source = built.get_module("Installation")
    excel = ExcelApplication()
    excel.add_workbook()
    excel.add_module(source, name="Installation")
    return excel.run(function)


@contextmanager
def function_server(addin, scratch):
    """Started by xlwings' DLL, as XLPy does it: VBA hands a DLL its text in the ANSI code page."""
    support = installed_value(addin, "SupportFolder")
    [dll] = Path(support).glob("xlwings64-*.dll")
    # A copy, because a DLL stays loaded, and could then not be uninstalled.
    library = ctypes.WinDLL(shutil.copy(dll, scratch))
    command = f"{installed_value(addin, 'ServerCommand')} serve $(CLSID)".encode("mbcs", "replace")
    variant = (ctypes.c_void_p * 3)()
    try:
        assert library.XLPyDLLActivateAuto(variant, command, 1) == 0, ctypes.wstring_at(variant[1])
        yield win32com.client.dynamic.DumbDispatch(
            pythoncom.ObjectFromAddress(variant[1], pythoncom.IID_IDispatch)
        )
    finally:
        library.XLPyDLLActivateAuto((ctypes.c_void_p * 3)(), command, -1)


def calculate(server, book, function, *arguments):
    """As the wrappers in Functions.bas call it. An argument such as "Demand!D2" is a cell of `book`."""
    # Reading an open workbook takes the add-in's VBA, so the server reads the file that the workbook names.
    server.Exec(
        "import pathlib, scxl.excel.functions as functions, scxl.files.read_workbook as files\n"
        "functions._grids = lambda here, files=files, path=pathlib.Path: "
        "files.read_grids(path(here.sheet.book.name))"
    )
    here, *values = (_range(book, text) if "!" in str(text) else text for text in ("Items!A1", *arguments))
    return server.CallUDF("scxl.excel.functions", f"scxl_{function}", (here, *values), None, here)


def _range(book, reference):
    sheet, _, address = reference.partition("!")
    row, column = coordinate_to_tuple(address)
    library = pythoncom.CreateTypeLib2(pythoncom.SYS_WIN32, str(book.with_suffix(".tlb")))
    described = library.CreateTypeInfo("Range", pythoncom.TKIND_DISPATCH)
    described.SetGuid(_RANGE_ID)
    return _com_object(
        described.QueryInterface(pythoncom.IID_ITypeInfo),
        Worksheet=_com_object(
            Name=sheet, Parent=_com_object(Name=str(book), Application=_com_object(Hwnd=0))
        ),
        Row=row,
        Column=column,
        Rows=_com_object(Count=1),
        Columns=_com_object(Count=1),
    )


def _com_object(kind=None, **properties):
    return win32com.server.util.wrap((kind, properties), usePolicy=_Properties)


class _Properties(win32com.server.policy.BasicWrapPolicy):
    def _wrap_(self, parts):
        self._kind, properties = parts
        self._names, self._values = [None, *properties], [None, *properties.values()]
        self._com_interfaces_ = []

    def _getdispid_(self, name, flags):
        if name not in self._names:
            raise COMException(scode=winerror.DISP_E_UNKNOWNNAME)
        return self._names.index(name)

    def _GetTypeInfoCount_(self):
        return int(self._kind is not None)

    def _GetTypeInfo_(self, index, locale):
        if self._kind is None:
            raise COMException(scode=winerror.E_NOTIMPL)
        return 0, self._kind

    def _invokeex_(self, number, *_):
        return self._values[number]
