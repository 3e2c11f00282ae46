"""Assembles scxl.xlam from addin/ and the installed xlwings."""

from __future__ import annotations

import hashlib
import io
import itertools
import json
import re
import tempfile
import zipfile
from collections.abc import Callable
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path

from scxl.desktop.places import ADDIN_NAME
from scxl.domain.problems import ScxlError
from scxl.report.layout import HIDDEN_MARK, OWNER_MARK

# -E and -P keep PYTHONPATH and the current folder, which is often the workbook's, off the import path.
PYTHON_ARGUMENTS = ("-E", "-P", "-m", "scxl.excel")

_RIBBON_PART = "customUI/customUI.xml"
_RIBBON_TYPE = "http://schemas.microsoft.com/office/2006/relationships/ui/extensibility"
_RIBBON_LINK = f'<Relationship Id="scxlRibbon" Type="{_RIBBON_TYPE}" Target="{_RIBBON_PART}"/>'
_RECORD_PREFIX = "' Installed with: "


@dataclass(frozen=True, slots=True)
class Installation:
    """What an add-in was built for."""

    interpreter: str
    support_folder: str
    xlwings_version: str
    build: str
    # Another name for the interpreter, where xlwings' DLL cannot start it by the first.
    server_interpreter: str = ""


def source_folder() -> Path:
    package = Path(__file__).parents[1]
    bundled = package / "_bundled" / "addin"
    return bundled if bundled.is_dir() else package.parent / "addin"


def current_build() -> str:
    """Changes whenever the VBA does, which is when an installed add-in no longer fits this Python code."""
    digest = hashlib.sha256()
    for path in sorted(source_folder().glob("[A-Za-z]*.*"), key=lambda path: path.name):
        digest.update(path.read_text("utf-8").encode())
    return digest.hexdigest()[:12]


def xlwings_file(name: str) -> Path | None:
    """A file that xlwings installed. Importing xlwings to find it would take seconds."""
    found = (Path(str(file.locate())) for file in metadata.files("xlwings") or () if file.name == name)
    return next((path for path in found if path.is_file()), None)


def modules(installation: Installation) -> dict[str, str]:
    """The source of every VBA module, by name."""
    own = {path.stem: path.read_text("utf-8") for path in sorted(source_folder().glob("*.bas"))}
    return own | {"Installation": _installation_module(installation), "xlwings": _xlwings_module()}


def build(installation: Installation) -> bytes:
    from pyopenvba import ExcelFile

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / ADDIN_NAME
        with ExcelFile.create_new(path) as addin:
            project = addin.vba_project()
            for name, source in modules(installation).items():
                project.add_module(name, source.replace("\n", "\r\n"))
            project.delete_module("Module1")
            addin.save()
        return _with_ribbon(path)


def installation_of(addin: Path) -> Installation | None:
    """None if the file is damaged or is not scxl's."""
    from pyopenvba import ExcelFile

    try:
        with ExcelFile(addin) as opened:
            source = opened.get_module("Installation")
        return Installation(**json.loads(source.partition(_RECORD_PREFIX)[2].splitlines()[0]))
    except Exception:
        return None


def applescript(interpreter: str) -> str:
    """The macOS launcher, in ASCII: a script file has no way to declare its encoding."""
    text = _literal(
        interpreter,
        quote=lambda run: run.replace("\\", "\\\\").replace('"', '\\"'),
        escape=lambda character: f"(character id {ord(character)})",
    )
    script = (source_folder() / "scxl.applescript").read_text("utf-8")
    return script.replace("{arguments}", " ".join(PYTHON_ARGUMENTS)).replace("{interpreter}", text)


def _with_ribbon(path: Path) -> bytes:
    result = io.BytesIO()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            content = source.read(name)
            if name == "_rels/.rels":
                content = content.replace(b"</Relationships>", f"{_RIBBON_LINK}</Relationships>".encode())
            target.writestr(name, content)
        target.writestr(_RIBBON_PART, (source_folder() / "ribbon.xml").read_bytes())
    return result.getvalue()


def _installation_module(installation: Installation) -> str:
    arguments = " ".join(PYTHON_ARGUMENTS)
    texts = {
        "PythonCommand": f'"{installation.interpreter}" {arguments}',
        "ServerCommand": f'"{installation.server_interpreter or installation.interpreter}" {arguments}',
        "SupportFolder": installation.support_folder,
        "AddInBuild": installation.build,
    }
    lines = [
        'Attribute VB_Name = "Installation"',
        _RECORD_PREFIX + json.dumps(asdict(installation)),
        "Option Explicit",
        "Option Private Module",
        f'Public Const OWNER_MARK As String = "{OWNER_MARK}"',
        f'Public Const HIDDEN_MARK As String = "{HIDDEN_MARK}"',
    ]
    for name, text in texts.items():
        # A line holds 1,023 characters, and a character outside ASCII takes about 15 of them.
        pieces = [_vba_literal(text[start : start + 40]) for start in range(0, len(text), 40)]
        body = [f"    {name} = {name} & {piece}" for piece in pieces]
        lines += ["", f"Public Function {name}() As String", *body, "End Function"]
    return "\n".join(lines) + "\n"


def _vba_literal(text: str) -> str:
    """VBA source is stored in an ANSI code page, which cannot hold every user's name."""

    def code_units(character: str) -> str:
        units = character.encode("utf-16-be").hex(" ", 2).upper().split()
        return " & ".join(f"ChrW(&H{unit})" for unit in units)

    return _literal(text, quote=lambda run: run.replace('"', '""'), escape=code_units)


def _literal(text: str, *, quote: Callable[[str], str], escape: Callable[[str], str]) -> str:
    """A string expression in ASCII, for a language that joins strings with an ampersand."""
    pieces: list[str] = []
    for is_plain, run in itertools.groupby(text, key=lambda character: " " <= character <= "~"):
        characters = "".join(run)
        pieces += [f'"{quote(characters)}"'] if is_plain else map(escape, characters)
    return " & ".join(pieces)


def _xlwings_module() -> str:
    """xlwings' licence, the declarations of its DLL, and XLPy, which starts its function server.

    The rest reads its settings from the active workbook and its folder, and any cell could call
    RunPython, so it stays out.
    """
    path = xlwings_file("xlwings_custom_addin.bas")
    source = path.read_text("utf-8") if path else ""
    declarations = re.match(r"(?s).*?\nPublic Const XLWINGS_VERSION [^\n]*\n", source)
    server = re.search(r"(?ms)^Function XLPy\(\).*?^End Function\n", source)
    if not declarations or not server:
        raise ScxlError(f"scxl cannot use the VBA of xlwings {metadata.version('xlwings')}: reinstall scxl.")
    attribute, _, rest = declarations.group().partition("\n")
    return f"{attribute}\nOption Private Module\n{rest}\n{server.group()}"
