"""`scxl install`, `uninstall` and `doctor`, with each platform's folders under a temporary home."""

import re
import sys
import zipfile
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication

from scxl.desktop import addin, doctor, install, places, trial
from scxl.domain.problems import ScxlError

ODD_PATH = '/Users/José O\'Neil/林 "x" 🙂/py thon'

TEMPLATES = ["Empty.xlsm", "Example.xlsm", "Example2.xlsm", "Example3.xlsm"]


@pytest.fixture
def home(tmp_path, monkeypatch):
    """No test solve and small templates: one test below has the real ones."""
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setenv("APPDATA", str(tmp_path / "Roaming"))
    monkeypatch.setattr(trial, "why_no_solve", lambda interpreter: None)
    monkeypatch.setattr(install, "new_workbook", lambda path, **_: path.write_text(path.name))
    return tmp_path


def pretend(monkeypatch, platform):
    monkeypatch.setattr(places, "on_mac", lambda: platform == "macOS")
    monkeypatch.setattr(places, "on_windows", lambda: platform == "Windows")


def files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def problems(folder=None):
    return [str(finding) for finding in doctor.examine(folder) if not finding.ok]


def test_install_builds_a_sound_add_in_and_solves_whatever_lies_in_the_current_folder(tmp_path, monkeypatch):
    pretend(monkeypatch, "Linux")
    (tmp_path / "scxl.py").write_text("raise SystemExit('the current folder is on the import path')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    folder = tmp_path / "Add ins"

    assert "test solve" in install.install(folder)[0]

    assert files(folder) == [*(f"scxl-files/{name}" for name in TEMPLATES), "scxl.xlam"]
    with ExcelFile(folder / "scxl.xlam") as built:
        assert built.validate() == []
        assert f'XLWINGS_VERSION As String = "{metadata.version("xlwings")}"' in built.get_module("xlwings")
        assert "Zoomer Analytics" in built.get_module("xlwings")
    with zipfile.ZipFile(folder / "scxl.xlam") as package:
        assert b"addin.macroEnabled" in package.read("[Content_Types].xml")
        links = ElementTree.fromstring(package.read("_rels/.rels"))
        [ribbon] = [link.get("Target") for link in links if link.get("Type").endswith("/ui/extensibility")]
        assert ElementTree.fromstring(package.read(ribbon)).tag.endswith("}customUI")
    assert addin.installation_of(folder / "scxl.xlam").interpreter == sys.executable


def test_on_windows_the_start_up_folder_gets_only_the_add_in(home, monkeypatch, tmp_path_factory):
    pretend(monkeypatch, "Windows")
    dll = tmp_path_factory.mktemp("wheel") / "dll"
    dll.write_bytes(b"MZ")
    found = addin.xlwings_file
    monkeypatch.setattr(addin, "xlwings_file", lambda name: dll if name.endswith(".dll") else found(name))
    (home / "Roaming/scxl-files").mkdir(parents=True)
    (home / "Roaming/scxl-files/xlwings64-0.1.0.dll").write_bytes(b"old")
    install.install()
    version = metadata.version("xlwings")
    support = [*TEMPLATES, f"xlwings32-{version}.dll", f"xlwings64-{version}.dll"]
    assert files(home / "Roaming") == [
        "Microsoft/Excel/XLSTART/scxl.xlam",
        *(f"scxl-files/{name}" for name in support),
    ]
    assert problems() == []

    (home / "Roaming/scxl-files" / support[-1]).unlink()
    [problem] = problems()
    assert support[-1] in problem


def test_on_macos_the_script_is_installed_and_uninstall_removes_only_our_files(home, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(Path("/opt/python")))
    pretend(monkeypatch, "macOS")
    install.install()
    install.install()
    startup = (
        home / "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel"
    )
    assert files(startup) == ["scxl.xlam"]
    script = (home / "Library/Application Scripts/com.microsoft.Excel/scxl.applescript").read_text()
    assert re.search(r'set interpreter to "\W+opt\W+python"', script)
    (startup / "PERSONAL.xlsb").write_text("mine")
    install.uninstall()
    assert [Path(name).name for name in files(home)] == ["PERSONAL.xlsb"]
    assert "nothing to remove" in install.uninstall()[0]


def redirect(home, folder):
    """As Windows does with a folder that Microsoft Store Python creates."""
    private = home / "Local/Packages/PythonSoftwareFoundation.Python.3.12_qbz5n2kfra8p0/LocalCache" / folder
    private.mkdir(parents=True)
    (home / folder).parent.mkdir(parents=True, exist_ok=True)
    (home / folder).symlink_to(private)
    return private


@pytest.fixture
def store_python(home, monkeypatch):
    if sys.platform == "win32":
        pytest.skip("symbolic links stand in for the redirection")
    pretend(monkeypatch, "Windows")
    monkeypatch.setattr(install, "dll_names", lambda version: [])


def test_excel_is_told_where_store_python_really_put_the_files(home, store_python):
    private = redirect(home, "Roaming/scxl-files")
    install.install()
    assert files(private) == TEMPLATES
    assert addin.installation_of(places.places().addin).support_folder == str(private)
    assert problems() == []


def test_an_add_in_that_store_python_would_hide_is_refused(home, store_python):
    private = redirect(home, "Roaming/Microsoft/Excel")
    with pytest.raises(ScxlError, match=r"Microsoft Store Python.*XLSTART.*scxl-setup\.exe"):
        install.install()
    assert not private.exists()


@pytest.mark.parametrize("step", ["scxl.files.disk.os.fsync", "scxl.files.disk.create"])
@pytest.mark.parametrize(("platform", "cure"), [("macOS", "Privacy & Security"), ("Linux", "may not write")])
def test_a_folder_that_is_denied_gets_its_platforms_cure(home, monkeypatch, step, platform, cure):
    def deny(*arguments):
        raise PermissionError(13, "Operation not permitted")

    pretend(monkeypatch, platform)
    monkeypatch.setattr(step, deny)
    with pytest.raises(ScxlError, match=cure) as refused:
        install.install(home)
    assert "Close Excel" not in str(refused.value)


def test_any_interpreter_path_survives_in_the_vba_and_the_applescript():
    excel = ExcelApplication()
    excel.add_workbook()
    excel.add_module(
        addin.modules(addin.Installation(ODD_PATH, "x", "1", "b"))["Installation"], name="Installation"
    )
    command = excel.run("PythonCommand").encode("utf-16", "surrogatepass").decode("utf-16")
    assert command == f'"{ODD_PATH}" -E -P -m scxl.excel'
    assert (
        'set interpreter to "/Users/Jos" & (character id 233) & " O\'Neil/" & (character id 26519) & '
        '" \\"x\\" " & (character id 128578) & "/py thon"\n'
    ) in addin.applescript(ODD_PATH)


def test_install_refuses_what_would_not_work_and_writes_nothing(home, monkeypatch):
    pretend(monkeypatch, "Linux")
    with pytest.raises(ScxlError, match="Windows or macOS"):
        install.install()
    monkeypatch.setattr(trial, "why_no_solve", lambda interpreter: "no solver")
    with pytest.raises(ScxlError, match="no solver"):
        install.install(home)
    monkeypatch.setattr(sys, "executable", "/home/ana/.cache/uv/archive-v0/abc/bin/python")
    with pytest.raises(ScxlError, match="uv tool install"):
        install.install(home)
    assert files(home) == []


def test_doctor_names_each_fault_and_its_cure(home, monkeypatch):
    pretend(monkeypatch, "Linux")
    [problem] = problems(home)
    assert "no add-in" in problem and "scxl install" in problem

    install.install(home)
    good = addin.installation_of(home / "scxl.xlam")
    faults = {
        "built for xlwings 0.30.0": {"xlwings_version": "0.30.0"},
        "another version of scxl": {"build": "older"},
        "no longer there": {"interpreter": str(home / "gone" / "python")},
    }
    for words, change in faults.items():
        (home / "scxl.xlam").write_bytes(addin.build(replace(good, **change)))
        [problem] = problems(home)
        assert words in problem and "scxl install" in problem

    (home / "scxl.xlam").write_text("not a zip")
    monkeypatch.setattr("scxl.model.solvers.cbc_problem", lambda: "bad CPU type")
    damaged, solver = problems(home)
    assert "damaged" in damaged
    assert "bad CPU type" in solver and "highs" in solver


def test_a_python_that_cannot_solve_is_reported_in_one_line(tmp_path):
    assert str(tmp_path / "python") in trial.why_no_solve(str(tmp_path / "python"))


def test_the_template_button_says_how_to_install_a_missing_add_in():
    excel = ExcelApplication()
    excel.add_workbook()
    excel.add_module((addin.source_folder() / "template/Start.bas").read_text(), name="Start")
    excel.answer_dialogs(1)
    excel.run("SolveButton")
    [(_, prompt, *_)] = excel.dialogs
    assert "scxl-setup.exe" in prompt
