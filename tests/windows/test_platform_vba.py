"""addin/Platform.bas in pyOpenVBA's interpreter, with Windows' own scripting objects and a real Python."""

import sys

import pytest
import win32com.client
from pyopenvba.interpreter._objects import VBAObject
from pyopenvba.interpreter._runtime import HostBridge, Interpreter

from scxl.desktop import addin


class ComObject(VBAObject):
    def __init__(self, class_name):
        self.com = win32com.client.dynamic.Dispatch(class_name)

    def vba_get(self, name, args=(), named=None):
        plain = [each if isinstance(each, str | bool) else int(each) for each in args]
        result = getattr(self.com, name)(*plain)
        return result if isinstance(result, int) else ""


class Windows(HostBridge):
    def create(self, type_name):
        return ComObject(type_name)


def platform(interpreter):
    vba = Interpreter(Windows())
    modules = addin.modules(addin.Installation(interpreter, "files", "0.37.8", "build"))
    for name in ("Installation", "Platform"):
        vba.add_module(modules[name], name=name)
    return vba


def test_a_sound_python_loads_and_one_that_ends_at_once_gives_a_status(tmp_path):
    assert platform(sys.executable).run("LoadPython") == 0
    (broken := tmp_path / "python.cmd").write_text("@exit 106")
    assert platform(str(broken)).run("LoadPython") == 106


@pytest.mark.parametrize("name", ["stop", "Łódź 林"])
def test_the_stop_flag_is_raised_under_any_name(tmp_path, name):
    platform(sys.executable).run("RaiseFlag", [str(tmp_path / name)])
    assert (tmp_path / name).is_dir()
