"""What the add-in's Python asks of Windows itself: the registry, the keyboard, and a macro call over COM."""

import winreg
from types import SimpleNamespace

import pytest
import win32com.client
import win32com.server.util
import xlwings as xw
from xlwings import _xlwindows

from scxl.desktop import defender, link, onedrive
from scxl.excel import functions
from tests.excel.interpreted import InterpretedExcel

SCRATCH = r"Software\scxl-tests"


@pytest.fixture
def key():
    """Fills a key of the tests' own, so that no real policy is touched. Returns the path of its parent."""
    made = []

    def fill(name, **values):
        made.append(path := rf"{SCRATCH}\{name}")
        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, path) as opened:
            for each, value in values.items():
                kind = winreg.REG_DWORD if isinstance(value, int) else winreg.REG_SZ
                winreg.SetValueEx(opened, each, 0, kind, value)
        return rf"HKEY_CURRENT_USER\{SCRATCH}"

    yield fill
    for path in [*made, SCRATCH]:
        winreg.DeleteKey(winreg.HKEY_CURRENT_USER, path)


def test_defenders_rule_and_its_exclusion_are_read_from_the_registry(key, monkeypatch):
    rule, python = defender.CHILD_PROCESSES, r"C:\Users\林\scxl\python.exe"
    monkeypatch.setattr(defender, "_GROUP_POLICY", key("Rules", **{rule.guid.upper(): 1}))
    assert defender.blocks(rule, python)
    key("ASROnlyExclusions", **{r"C:\Users\*\scxl": "0"})
    assert not defender.blocks(rule, python)


def test_onedrives_folder_is_read_from_the_registry(key, monkeypatch, tmp_path):
    (folder := tmp_path / "OneDrive").mkdir()
    libraries = key("Personal", MountPoint=str(folder), UrlNamespace="https://d.docs.live.net")
    monkeypatch.setattr(onedrive, "_SYNCED_LIBRARIES", libraries)
    assert onedrive.local_path("https://d.docs.live.net/9f3a/Łódź.xlsx") == folder / "Łódź.xlsx"


def test_esc_is_not_down_by_itself():
    assert not functions._esc_is_down()


def test_a_long_text_goes_to_the_vba_and_back_through_xlwings_and_com():
    excel = InterpretedExcel()
    excel.do("Set JobBook = ActiveWorkbook")

    class Application:
        _public_methods_ = ("Run",)

        def Run(self, macro, *arguments):
            return excel.macro(macro)(*arguments)

    com = win32com.client.dynamic.Dispatch(win32com.server.util.wrap(Application()))
    app = xw.App(
        impl=SimpleNamespace(pid=1, run=lambda *call: _xlwindows.App.run(SimpleNamespace(xl=com), *call))
    )
    link.disarm_xlwings()
    text = "'" + "Łódź 林\x1f" * 1000
    steps = ("prepare", "Plan flows", ""), ("values", "A1", text), ("begin reading", "")
    *_, cells = link.perform(app, *steps, ("read", "", "Plan flows", 9, 9, False))
    assert cells[1] == text
