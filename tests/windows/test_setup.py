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
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs
import pytest
import pythoncom
import win32api
import win32con
import win32gui
import win32process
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


def set_path(path):
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
        winreg.SetValueEx(key, "Path", 0, winreg.REG_EXPAND_SZ, path)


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


def dialogs_of(process):
    """Each visible dialog, with its text. A message box comes before the window that it belongs to."""
    found = []
    window = 0
    # A window may close while it is being read.
    with suppress(win32gui.error):
        while window := win32gui.FindWindowEx(0, window, "#32770", None):
            if win32process.GetWindowThreadProcessId(window)[1] == process.pid:
                parts = []
                win32gui.EnumChildWindows(window, lambda part, parts: parts.append(part) or True, parts)
                shown = filter(win32gui.IsWindowVisible, parts)
                found.append((window, " ".join(map(win32gui.GetWindowText, shown))))
    return found


def answer(process, words, folder=None):
    """Waits for a dialog with those words, types the folder, and clicks its first button."""
    deadline = time.monotonic() + 300
    while not (matches := [window for window, text in dialogs_of(process) if words in text]):
        assert process.poll() is None and time.monotonic() < deadline, dialogs_of(process)
        time.sleep(0.2)
    if folder:
        page = win32gui.FindWindowEx(matches[0], 0, "#32770", None)
        win32gui.SendMessage(
            win32gui.FindWindowEx(page, 0, "Edit", None), win32con.WM_SETTEXT, 0, str(folder)
        )
    win32gui.PostMessage(matches[0], win32con.WM_COMMAND, win32con.IDOK, 0)
    while any(words in text for _, text in dialogs_of(process)) and not folder:
        assert time.monotonic() < deadline
        time.sleep(0.2)


def keep_no_short_names(setup, python):
    """Wine cannot turn them off. This module slips in while the files are copied, which takes seconds."""
    while not python.exists():
        assert setup.poll() is None
        time.sleep(0.05)
    (python / "win32api.py").write_text(
        "import sys; del sys.modules['win32api']; here = sys.path.pop(1)\n"
        "import win32api; sys.path.insert(1, here); win32api.GetShortPathName = str\n"
    )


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
    assert "The report is" in choose("Test in Excel")

    mine = platformdirs.user_documents_path() / "scxl model.xlsm"
    mine.write_text("my work")
    assert "scxl model 2.xlsm" in choose("New model")
    assert mine.read_text() == "my work"
    assert "Demand" in sheet_names(mine.with_name("scxl model 2.xlsm"))


def check_moving(folder):
    theirs = folder / "python" / "not ours.txt"
    theirs.parent.mkdir()
    theirs.touch()
    assert set_up(folder) == FAILED and theirs.exists()
    home = folder / "My tools"
    with subprocess.Popen([HOME / "python/python.exe", "-c", "input()"], stdin=subprocess.PIPE) as running:
        assert set_up(home) == IN_USE
        running.communicate(b"\n")

    set_path(rf"{str(HOME).upper()}\bin\;{USERS_PATH};{HOME}\bin;{HOME}\bin2")
    assert set_up(home) == 0, log()
    assert not HOME.exists()
    assert registry("Environment", "Path") == rf"{USERS_PATH};{HOME}\bin2;{home}\bin"

    assert set_up() == 0 and not HOME.exists()

    # The same folder by another name is no earlier copy.
    set_path(rf"{home}\bin")
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, KEY) as key:
        winreg.SetValueEx(key, "InstallLocation", 0, winreg.REG_SZ, win32api.GetShortPathName(str(home)))
    assert registry(KEY, "InstallLocation") != str(home)
    assert set_up(home) == 0 and "is left" not in log()
    assert (home / "python/python.exe").exists() and (home / "uninstall.exe").exists()
    assert registry("Environment", "Path") == rf"{home}\bin"
    return home


def check_the_pages(earlier, taken):
    (mine := earlier / "notes.txt").touch()
    set_path(rf"{USERS_PATH};{earlier}\bin")
    home = taken / "林"
    setup = subprocess.Popen([SETUP])
    try:
        answer(setup, "click Next")
        answer(setup, "suits most people", taken)
        answer(setup, "Choose an empty folder")
        answer(setup, "suits most people", home)
        keep_no_short_names(setup, home / "python")
        answer(setup, "worksheet functions cannot start")
        answer(setup, "Open Excel")
        assert setup.wait(60) == 0
    finally:
        setup.kill()
    assert list(earlier.iterdir()) == [mine]
    assert registry(KEY, "InstallLocation") == str(home)
    return home


def check_removing_a_damaged_one(home):
    (home / "python/python312.zip").unlink()
    (home / "bin/scxl.cmd").unlink()
    with excel_open():
        assert subprocess.run(f'"{home}\\uninstall.exe" /S _?={home}').returncode == IN_USE
    assert ADDIN.exists()
    with held_open(stuck := ROAMING / "scxl-files/Empty.xlsm"):
        assert subprocess.run(f'"{home}\\uninstall.exe" /S _?={home}').returncode == FAILED
    assert "scxl is removed" not in log() and log().splitlines()[-2:] == ["", str(stuck)]
    assert list(stuck.parent.iterdir()) == [stuck] and not (home / "python").exists()
    assert registry("Environment", "Path") == USERS_PATH


def test_install_upgrade_solve_and_uninstall(tmp_path):
    """One test, since each step needs the one before, and all share the user's profile."""
    set_path(USERS_PATH)
    check_first_install()
    check_upgrade()
    check_solving(tmp_path)
    check_start_menu()
    uninstall(HOME)
    assert not HOME.exists()


def test_move_by_command_and_by_the_pages_and_remove_when_damaged(tmp_path):
    set_path(USERS_PATH)
    assert set_up(HOME) == 0, log()
    check_removing_a_damaged_one(check_the_pages(check_moving(tmp_path), tmp_path))
