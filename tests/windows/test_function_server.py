"""The installed add-in's function server, started by xlwings' real DLL and called over COM."""

import os
import sys
from functools import partial

import psutil
import pytest

from scxl.desktop import code_page, doctor, install
from tests.commands.running import survivors
from tests.support.books import CHAIN
from tests.windows.as_excel import calculate, function_server


@pytest.fixture(scope="module")
def addin(tmp_path_factory):
    folder = tmp_path_factory.mktemp("add-in") / "Łukasz 林"
    install.install(folder)
    return folder / "scxl.xlam"


def test_the_functions_solve_and_answer(addin, tmp_path):
    book = CHAIN.save(tmp_path / "book.xlsx")
    with function_server(addin, tmp_path) as server:
        ask = partial(calculate, server, book)
        # Hub keeps 90% of 100 × (24 − 12), and Maker and Retail 65% of 100 × 2 and 100 × 6.
        assert ask("profit", "") == pytest.approx(1600)
        assert ask("profit", "Hub") == pytest.approx(1080)
        assert ask("flow", "Works", "Depot", "Coffee") == pytest.approx(100)
        assert ask("price", "Depot", "Coffee", "") == pytest.approx(24)
        assert ask("whatif", "Demand!D2", 31.0) == pytest.approx(1665)
        assert ask("profit", "Hob").startswith("#VALUE!")
        CHAIN.set("Demand", "Quantity", "Łódź").save(book)
        assert "Demand!C2" in ask("check") and "Łódź" in ask("check")


def test_the_server_has_the_users_own_folders_and_ends_with_excel(addin, tmp_path):
    with function_server(addin, tmp_path) as server:

        def ask(expression):
            return server.Str(server.Eval(f"__import__('os').{expression}"))

        for name in ("TEMP", "USERPROFILE", "LOCALAPPDATA"):
            assert ask(f"environ['{name}']") == os.environ[name]
        process = psutil.Process(int(ask("getpid()")))
    assert survivors([process]) == []


def test_install_and_doctor_say_so_if_python_has_no_name_that_the_dll_can_start(tmp_path, monkeypatch):
    interpreter = tmp_path / "🙂" / "python.exe"
    interpreter.parent.mkdir()
    interpreter.touch()
    monkeypatch.setattr("win32api.GetShortPathName", lambda path: path)
    assert code_page.startable(str(interpreter)) is None

    monkeypatch.setattr(sys, "executable", str(interpreter))
    monkeypatch.setattr("scxl.desktop.trial.why_no_solve", lambda interpreter: None)
    assert any("not the SCXL_ worksheet functions" in line for line in install.install(tmp_path))
    assert any("worksheet functions cannot work" in finding.text for finding in doctor.examine(tmp_path))
