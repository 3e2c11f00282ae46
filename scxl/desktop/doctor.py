"""`scxl doctor`: what keeps the Solve button from working, and the cure."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from scxl.desktop import addin, code_page, defender, install, places, trial
from scxl.domain.problems import ScxlError

_REINSTALL = "Close Excel and run `scxl install`."


@dataclass(frozen=True, slots=True)
class Finding:
    text: str
    cure: str = ""  # empty if nothing is wrong

    @property
    def ok(self) -> bool:
        return not self.cure

    def __str__(self) -> str:
        return f"ok: {self.text}" if self.ok else f"problem: {self.text} {self.cure}"


def examine(folder: Path | None = None) -> list[Finding]:
    """Look at the add-in in Excel's start-up folder, or in `folder`, and at the solver."""
    return [*_addin_findings(folder), _cbc_finding()]


def _addin_findings(folder: Path | None) -> Iterator[Finding]:
    try:
        where = places.places(folder)
    except ScxlError:
        yield Finding(
            "There is no add-in: it needs Excel for Windows or macOS.", "Here, use `scxl solve BOOK`."
        )
        return
    if not where.addin.is_file():
        yield Finding(f"There is no add-in at {where.addin}.", "Run `scxl install`.")
    elif (installation := addin.installation_of(where.addin)) is None:
        yield Finding(f"{where.addin} is damaged.", _REINSTALL)
    else:
        yield Finding(f"The add-in is at {where.addin}.")
        yield _version_finding(installation)
        yield from _missing_files(where, installation)
        yield from _interpreter_findings(installation.interpreter)
        if places.on_windows():
            yield from _defender_findings(where.addin, installation.interpreter)


def _version_finding(installation: addin.Installation) -> Finding:
    built_for, installed = installation.xlwings_version, metadata.version("xlwings")
    if built_for != installed:
        return Finding(
            f"The add-in was built for xlwings {built_for}, but {installed} is installed.", _REINSTALL
        )
    if installation.build != addin.current_build():
        return Finding("The add-in was built by another version of scxl.", _REINSTALL)
    return Finding(f"It matches this scxl and xlwings {installed}.")


def _missing_files(where: places.Places, installation: addin.Installation) -> Iterator[Finding]:
    names = [*install.TEMPLATES, *install.dll_names(installation.xlwings_version)]
    for path in [*(Path(installation.support_folder) / name for name in names), where.applescript]:
        if path and not path.is_file():
            yield Finding(f"The add-in needs {path}, which is missing.", _REINSTALL)


def _interpreter_findings(interpreter: str) -> Iterator[Finding]:
    if not Path(interpreter).is_file():
        yield Finding(f"The add-in runs {interpreter}, which is no longer there.", _REINSTALL)
        return
    if Path(interpreter).parent != places.as_excel_sees(Path(sys.executable)).parent:
        yield Finding(f"The add-in runs {interpreter}, but this scxl is in {sys.executable}.", _REINSTALL)
    if code_page.startable(interpreter) is None:
        yield Finding(
            f"The SCXL_ worksheet functions cannot work: xlwings cannot start {interpreter}.",
            "Install scxl in a folder whose path has only English letters: scxl-setup.exe asks for one.",
        )
    if reason := trial.why_no_solve(interpreter):
        yield Finding(f"A test solve failed: {reason}.", "Install scxl again, as the README shows.")
    else:
        yield Finding(f"{interpreter} solves a test model.")


def _defender_findings(addin_path: Path, interpreter: str) -> Iterator[Finding]:
    for rule, path in ((defender.CHILD_PROCESSES, interpreter), (defender.WIN32_CALLS, str(addin_path))):
        if defender.blocks(rule, path):
            yield Finding(
                f'Microsoft Defender\'s rule "{rule.name}" is on, so {rule.effect}.',
                f"Ask your IT department to exclude {path} from attack surface reduction rule {rule.guid}; "
                "if they have, and the buttons work, all is well. Until then, leave the workbook open and "
                "choose Solve the open workbook in the Start menu (`scxl solve --open`).",
            )
        else:
            yield Finding(f'No policy that can be read here applies Defender\'s rule "{rule.name}" to scxl.')


def _cbc_finding() -> Finding:
    from scxl.model.solvers import cbc_problem

    if (reason := cbc_problem()) is None:
        return Finding("The CBC solver starts.")
    if places.on_mac():
        cure = "On Apple silicon, run `softwareupdate --install-rosetta`"
    else:
        cure = "Reinstall scxl, and ask whether antivirus software is blocking the program"
    return Finding(
        f"CBC does not start: {reason.rstrip('.')}.", f"{cure}; or set Solver to highs in Settings."
    )
