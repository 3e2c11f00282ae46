"""scxl-setup.exe, from the first install to the uninstall.

It overwrites the PATH, Start menu and add-in of whoever runs it, so it is for a Windows that will be thrown
away. It runs only if SCXL_SETUP gives the installer's path.
"""

import os
import re
import subprocess
import tempfile
import time
import winreg
from contextlib import contextmanager
from pathlib import Path

import platformdirs
import pytest
import pythoncom
import win32gui
from win32com.shell import shell

import scxl
from tests.commands.running import sheet_names, summary
from tests.support.books import CHAIN
from tests.windows.as_excel import calculate, function_server, held_open, installed_value

SETUP = os.environ.get("SCXL_SETUP")
pytestmark = pytest.mark.skipif(not SETUP, reason="needs SCXL_SETUP, which .ci/windows sets")

KEY = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\scxl"
ROAMING = Path(os.environ["APPDATA"])
ADDIN = ROAMING / "Microsoft/Excel/XLSTART/scxl.xlam"
MENU = ROAMING / "Microsoft/Windows/Start Menu/Programs/scxl"
HOME = Path(os.environ["LOCALAPPDATA"]) / "Programs/scxl"
FAILED, IN_USE = 2, 32
# Longer than a string of NSIS can be.
USERS_PATH = ";".join(rf"%USERPROFILE%\tools\{number}" for number in range(60))


def set_up(folder=None):
    # NSIS wants /D last, and with no quotes.
    return subprocess.run(f'"{SETUP}" /S' + (f" /D={folder}" if folder else "")).returncode


def log():
    return (Path(tempfile.gettempdir()) / "scxl-setup.log").read_text("utf-16")


def registry(key, name):
    with winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as opened:
        return winreg.QueryValueEx(opened, name)[0]


def uninstall(home):
    """The uninstaller hands over to a copy of itself, and returns at once."""
    subprocess.run(registry(KEY, "QuietUninstallString"), check=True)
    while "scxl is removed" not in _log_so_far():
        time.sleep(0.5)
    assert not any(path.exists() for path in (home / "python", ADDIN, MENU, ROAMING / "scxl-files"))
    assert registry("Environment", "Path") == USERS_PATH
    with pytest.raises(FileNotFoundError):
        registry(KEY, "DisplayName")


def _log_so_far():
    try:
        return log()
    except (OSError, UnicodeError):
        return ""


@contextmanager
def excel_open():
    kind = win32gui.WNDCLASS()
    kind.lpszClassName, kind.lpfnWndProc = "XLMAIN", {}
    window = win32gui.CreateWindow(win32gui.RegisterClass(kind), "Excel", 0, 0, 0, 9, 9, 0, 0, 0, None)
    try:
        yield
    finally:
        win32gui.DestroyWindow(window)
        win32gui.UnregisterClass("XLMAIN", None)


def choose(entry):
    """Runs a Start-menu entry and gives what it shows, once Enter has closed it."""
    link = pythoncom.CoCreateInstance(shell.CLSID_ShellLink, None, pythoncom.CLSCTX_ALL, shell.IID_IShellLink)
    link.QueryInterface(pythoncom.IID_IPersistFile).Load(str(MENU / f"{entry}.lnk"))
    python = str(HOME / "python/python.exe")
    # Wine, unlike Windows, keeps a shortcut's target only in the ANSI code page.
    assert link.GetPath(0)[0].encode("mbcs", "replace") == python.encode("mbcs", "replace")
    command = f'"{python}" {link.GetArguments()}'
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, **pipes) as window:
        shown = b""
        while b"Press Enter" not in shown:
            more = window.stdout.read1()
            assert more, shown
            shown += more
        assert window.poll() is None
        window.communicate(b"\r\n")
    assert b"Traceback" not in shown, shown
    return shown.decode("mbcs")


def check_first_install():
    with excel_open():
        assert set_up() == IN_USE
    assert "Excel is open" in log() and not HOME.exists()

    assert set_up() == 0, log()
    assert str(ADDIN) in log()
    assert installed_value(ADDIN, "PythonCommand").startswith(f'"{HOME}\\python\\python.exe"')
    assert registry(KEY, "DisplayVersion") == scxl.__version__
    assert not list(HOME.glob("python/Lib/site-packages/scxl/_bundled/addin/installer"))
    # Wine has Microsoft's C++ library, but a new Windows has not. A wheel may bring its own, renamed.
    libraries = [path for kind in ("pyd", "dll", "exe") for path in HOME.rglob(f"*.{kind}")]
    for path in libraries:
        named = set(re.findall(rb"msvcp140(-\w+)?\.dll", path.read_bytes().lower()))
        assert named != {b""} or path.name.startswith("msvcp140-"), path


def check_upgrade():
    earlier = HOME / "python/Lib/site-packages/only_in_the_earlier_version.py"
    earlier.touch()
    ADDIN.write_text("the earlier add-in")
    with held_open(ADDIN):
        assert set_up() == IN_USE and "Close Excel" in log()
    with subprocess.Popen([HOME / "python/python.exe", "-c", "input()"], stdin=subprocess.PIPE) as running:
        assert set_up() == IN_USE and "still running" in log()
        running.communicate(b"\n")

    (obstacle := ROAMING / "scxl-files/Example.xlsm").unlink()
    obstacle.mkdir()
    assert set_up() == FAILED
    assert str(obstacle) in log() and "put back" in log()
    assert earlier.exists() and ADDIN.read_text() == "the earlier add-in"
    obstacle.rmdir()

    assert set_up() == 0, log()
    assert not earlier.exists()
    assert sorted(path.name for path in HOME.iterdir()) == ["bin", "python", "uninstall.exe"]
    assert registry("Environment", "Path") == rf"{USERS_PATH};{HOME}\bin"


def check_solving(folder):
    book = CHAIN.save(folder / "plan é.xlsx")
    subprocess.run([HOME / "bin/scxl.cmd", "solve", book], check=True)
    assert summary(book)["Profit after tax"] == pytest.approx(1600)
    with function_server(ADDIN, folder) as server:
        assert calculate(server, CHAIN.save(folder / "new.xlsx"), "profit", "") == pytest.approx(1600)


def check_start_menu():
    shown = choose("Doctor")
    assert "ok: The CBC solver starts" in shown and "problem:" not in shown
    assert "Excel" in (shown := choose("Solve the open workbook")) and "usage" not in shown

    mine = platformdirs.user_documents_path() / "scxl model.xlsm"
    mine.write_text("my work")
    assert "scxl model 2.xlsm" in choose("New model")
    assert mine.read_text() == "my work"
    assert "Demand" in sheet_names(mine.with_name("scxl model 2.xlsm"))


def check_a_folder_of_its_choice(folder):
    theirs = folder / "python" / "not ours.txt"
    theirs.parent.mkdir()
    theirs.touch()
    assert set_up(folder) == FAILED and theirs.exists()

    home = folder / "My tools"
    assert set_up(home) == 0, log()
    (mine := home / "notes.txt").touch()
    assert set_up() == 0 and not HOME.exists()
    uninstall(home)
    assert list(home.iterdir()) == [mine]


def test_install_upgrade_solve_and_uninstall(tmp_path):
    """One test, since each step needs the one before, and all share the user's profile."""
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
        winreg.SetValueEx(key, "Path", 0, winreg.REG_EXPAND_SZ, USERS_PATH)
    check_first_install()
    check_upgrade()
    check_solving(tmp_path)
    check_start_menu()
    with excel_open():
        assert subprocess.run(f'"{HOME}\\uninstall.exe" /S _?={HOME}').returncode == IN_USE
    assert ADDIN.exists()
    uninstall(HOME)
    assert not HOME.exists()
    check_a_folder_of_its_choice(tmp_path)
