"""What of the installers can run anywhere. tests/windows/test_setup.py runs scxl-setup.exe itself."""

import io
import shutil
import subprocess
import sys
import zipfile

import pytest

from addin.installer import build_setup, scxl_launcher
from tests.support.paths import REPO


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def program(machine):
    return b"MZ".ljust(60) + (64).to_bytes(4, "little") + b"PE\0\0" + machine.to_bytes(2, "little")


def test_the_zip_decides_pythons_version_and_no_other_python_can_leak_in(tmp_path):
    python = zipped(**{"python.exe": program(0x8664), "python313._pth": "import site"})
    assert build_setup.unpack_python(python, tmp_path) == "3.13"
    paths = (tmp_path / "python313._pth").read_text().splitlines()
    assert paths[:3] == ["python313.zip", ".", r"Lib\site-packages"] and "import site" not in paths


@pytest.mark.parametrize(
    "files", [{"python.exe": program(0x14C), "python312._pth": ""}, {"python.exe": program(0x8664)}, {}]
)
def test_another_kind_of_zip_is_refused(tmp_path, files):
    with pytest.raises(SystemExit, match="not a 64-bit embeddable Python"):
        build_setup.unpack_python(zipped(**files), tmp_path)


def test_a_download_must_have_the_pinned_hash(tmp_path, monkeypatch):
    monkeypatch.setattr(build_setup, "PYTHON_URL", (tmp_path / "python.zip").as_uri())
    with pytest.raises(SystemExit, match="--python-zip"):
        build_setup.download()
    (tmp_path / "python.zip").write_bytes(b"abc")
    with pytest.raises(SystemExit, match="SHA-256"):
        build_setup.download()
    of_abc = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    monkeypatch.setattr(build_setup, "PYTHON_SHA256", of_abc)
    assert build_setup.download() == b"abc"


def test_a_start_menu_window_stays_even_if_scxl_is_broken(monkeypatch, capsys):
    prompts = []
    monkeypatch.setattr("builtins.input", prompts.append)
    assert scxl_launcher.in_a_window(lambda: __import__("a_library_that_is_gone")) == 1
    assert "scxl-setup.exe again" in capsys.readouterr().out and len(prompts) == 1


@pytest.fixture
def mac(tmp_path):
    """Runs the macOS script among stand-ins for the programs that it calls, and gives their calls."""
    if sys.platform == "win32":
        pytest.skip("a shell script")
    tools, calls = tmp_path / "my tools", tmp_path / "calls"
    tools.mkdir()
    for name in ("dirname", "id", "sh", "cp"):
        (tools / name).symlink_to(shutil.which(name))

    def stand_in(path, body):
        path.write_text(f'#!/bin/sh\necho "{path.name} $*" >>"{calls}"\n{body}\n')
        path.chmod(0o755)

    def run(*, excel_is_open=False, scxl="exit 0"):
        stand_in(tools / "pgrep", f"exit {int(not excel_is_open)}")
        stand_in(tools / "scxl", scxl)
        stand_in(tmp_path / "uv", f'[ "$2" != dir ] || echo "{tools}"')
        stand_in(tools / "curl", f"""echo 'cp "{tmp_path}/uv" "{tools}"'""")
        calls.write_text("")
        script = REPO / "addin/installer/install-on-macos.command"
        ended = subprocess.run(script, env={"PATH": str(tools), "HOME": str(tmp_path)}, capture_output=True)
        return ended.returncode, ended.stdout.decode(), calls.read_text().splitlines()[1:]

    return run


def test_on_macos_one_script_gets_uv_scxl_and_the_add_in(mac):
    status, _, (curl, install, *_, add_in, doctor) = mac()
    assert status == 0 and curl.startswith("curl")
    assert install.startswith("uv tool install") and install.endswith(f" {REPO}")
    assert (add_in, doctor) == ("scxl install", "scxl doctor")
    assert mac()[2][0] == install


def test_on_macos_the_script_stops_at_an_open_excel_or_a_failure(mac):
    status, said, calls = mac(excel_is_open=True)
    assert (status, calls) == (1, []) and "Excel is open" in said
    status, said, calls = mac(scxl="exit 1")
    assert (status, calls[-1]) == (1, "scxl install") and "not ready" in said
