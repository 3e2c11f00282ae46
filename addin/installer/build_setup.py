"""Builds scxl-setup.exe: an embedded Python with scxl in it. Needs uv, and NSIS as Debian packages it."""

from __future__ import annotations

import argparse
import hashlib
import io
import re
import shutil
import subprocess
import sys
import tempfile
import urllib.request
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
REPO = HERE.parents[1]

PYTHON_VERSION = "3.12.10"
PYTHON_SHA256 = "4acbed6dd1c744b0376e3b1cf57ce906f9dc9e95e68824584c8099a63025a3c3"
PYTHON_URL = f"https://www.python.org/ftp/python/{PYTHON_VERSION}/python-{PYTHON_VERSION}-embed-amd64.zip"

_SITE = "Lib/site-packages"
# In the site folder. uv's launchers in bin/ point at the Python of the machine that builds.
_UNUSED = (
    "bin",
    "adodbapi",
    "isapi",
    "[Pp]ythonwin",
    "PyWin32.chm",
    "win32comext/mapi",
    "pulp/solverdir/cbc/linux",
    "pulp/solverdir/cbc/osx",
    "pulp/solverdir/cbc/win/i32",
    "numpy/**/tests",
    "pandas/tests",
    "scxl-*.dist-info/direct_url.json",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--python-zip",
        type=Path,
        metavar="FILE",
        help=f"a 64-bit embeddable Python, instead of downloading {PYTHON_VERSION} from python.org",
    )
    parser.add_argument("--out", type=Path, metavar="FILE", default=REPO / "dist" / "scxl-setup.exe")
    arguments = parser.parse_args()
    for tool, cure in (("uv", "pip install uv"), ("makensis", "apt-get install nsis")):
        if not shutil.which(tool):
            sys.exit(f"{tool} is missing: {cure}")
    try:
        build(arguments.python_zip.read_bytes() if arguments.python_zip else download(), arguments.out)
    except (OSError, zipfile.BadZipFile, subprocess.CalledProcessError) as failure:
        sys.exit(f"The installer was not built: {failure}")
    print(f"Built {arguments.out} ({arguments.out.stat().st_size / 1e6:.0f} MB)")


def download() -> bytes:
    try:
        with urllib.request.urlopen(PYTHON_URL, timeout=60) as reply:
            content: bytes = reply.read()
    except OSError as failure:
        sys.exit(f"Cannot download {PYTHON_URL} ({failure}). Give a copy of it with --python-zip.")
    if hashlib.sha256(content).hexdigest() != PYTHON_SHA256:
        sys.exit(f"{PYTHON_URL} does not have the SHA-256 that is pinned in {Path(__file__).name}.")
    return content


def build(python_zip: bytes, out: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        python = Path(folder) / "python"
        python_version = unpack_python(python_zip, python)
        version = add_scxl(python, python_version, Path(folder))
        size = sum(path.stat().st_size for path in python.rglob("*") if path.is_file())
        values = {
            "PYTHON": python,
            "OUT": Path(folder) / "scxl-setup.exe",
            "VERSION": version,
            "NUMERIC_VERSION": ".".join([*re.findall(r"\d+", version), "0", "0"][:3]) + ".0",
            "KILOBYTES": size // 1024,
        }
        _run(
            "makensis",
            "-V2",
            "-WX",
            *(f"-D{name}={value}" for name, value in values.items()),
            HERE / "setup.nsi",
        )
        out.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(Path(folder) / "scxl-setup.exe", out)


def unpack_python(python_zip: bytes, python: Path) -> str:
    """Returns its version, such as 3.12."""
    with zipfile.ZipFile(io.BytesIO(python_zip)) as archive:
        minors = re.findall(r"(?m)^python3(\d+)\._pth$", "\n".join(archive.namelist()))
        if not minors or "python.exe" not in archive.namelist() or not _is_amd64(archive.read("python.exe")):
            sys.exit(f"That is not a 64-bit embeddable Python, such as {PYTHON_URL}")
        archive.extractall(python)
    # With no `import site`, nothing of another Python on the user's machine is ever loaded.
    paths = [f"python3{minors[0]}.zip", ".", _SITE, f"{_SITE}/win32", f"{_SITE}/win32/lib"]
    (python / f"python3{minors[0]}._pth").write_text("\n".join(paths).replace("/", "\\") + "\n")
    return f"3.{minors[0]}"


def add_scxl(python: Path, python_version: str, scratch: Path) -> str:
    """Returns scxl's version."""
    site = python / _SITE
    _run("uv", "build", "--quiet", "--wheel", "--out-dir", scratch, REPO)
    [wheel] = scratch.glob("scxl-*.whl")
    windows = ["--python-platform", "x86_64-pc-windows-msvc", "--python-version", python_version]
    _run(
        "uv", "pip", "install", "--quiet", *windows, "--no-build", "--link-mode=copy", "--target", site, wheel
    )
    for path in [path for pattern in _UNUSED for path in site.glob(pattern)]:
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    # pywin32 would find these through a .pth file, which needs `import site`.
    for dll in (site / "pywin32_system32").glob("*.dll"):
        shutil.copy(dll, python)
    shutil.copy(HERE / "scxl_launcher.py", python)
    return wheel.name.split("-")[1]


def _is_amd64(program: bytes) -> bool:
    header = int.from_bytes(program[60:64], "little")
    return program[header : header + 6] == b"PE\0\0\x64\x86"


def _run(*command: str | Path) -> None:
    subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
