"""Opening workbooks in headless LibreOffice."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest


def require(program):
    """The program's path. Without it the test skips, except in CI, which installs it."""
    path = shutil.which(program)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {program}, which is not installed")
    return path


def convert_all(workbooks, extension, folder):
    """Saves each workbook in `folder` as "xlsx", "pdf" or the like, in one run. Returns the paths."""
    soffice = require("soffice")
    # A second LibreOffice on the same profile hands its work to the first and exits.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        options = [f"-env:UserInstallation={Path(profile).as_uri()}", "--headless", "--norestore"]
        run = subprocess.run(
            [soffice, *options, "--convert-to", extension, "--outdir", folder, *workbooks],
            capture_output=True,
            text=True,
            timeout=300,
        )
    targets = [Path(folder) / f"{Path(book).stem}.{extension.partition(':')[0]}" for book in workbooks]
    missing = [target.name for target in targets if not target.exists()]
    assert not missing, f"LibreOffice did not write {missing}: {run.stdout} {run.stderr}"
    return targets


def convert(workbook, extension, folder):
    return convert_all([workbook], extension, folder)[0]


def render(workbook, folder, dpi=70):
    """One PNG a printed page."""
    pdf = convert(workbook, "pdf", folder)
    subprocess.run([require("pdftoppm"), "-png", "-r", str(dpi), pdf, pdf.with_suffix("")], check=True)
    return sorted(Path(folder).glob(f"{pdf.stem}-*.png"))
