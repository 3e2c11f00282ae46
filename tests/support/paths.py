"""Where the test material lies."""

import sys
from pathlib import Path

import pytest

REPO = Path(__file__).resolve().parents[2]
DATA = REPO / "tests" / "data"
TEMPLATE = REPO / "workbook_template.xlsm"
# Third-party files are not ours to ship, so they lie beside the repository.
SHARED = REPO.parent / "shared"


def shared(name):
    """The path of a file or folder in ../shared. Skips the test if it is absent."""
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"needs the third-party material ../shared/{name}")
    return path


def skip_unless_scip_can_open(path):
    if sys.platform == "win32" and not str(path).isascii():
        pytest.skip("on Windows, SCIP opens only files whose path is in ASCII")


def case(name):
    """A workbook with a known optimum, such as "chain.xlsx": our own, or else a third party's."""
    own = DATA / "cases" / name
    return own if own.exists() else shared(f"cases/{name}")
