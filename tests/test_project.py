"""The two rules in docs/architecture.md."""

import re
import subprocess
import sys

import pytest

from tests.support.books import PUMPS
from tests.support.paths import REPO


@pytest.mark.parametrize("folder", ["scxl/plan", "tests/support/reference"])
def test_the_checkers_are_independent_of_the_model(folder):
    sources = {path.name: path.read_text(encoding="utf-8") for path in (REPO / folder).glob("*.py")}
    imports = re.compile(r"^ *(from|import) scxl(\.| import .*)(model|search)\b", re.MULTILINE)
    assert sources
    assert [name for name, source in sources.items() if imports.search(source)] == []


def test_a_solve_loads_no_heavy_library(tmp_path):
    script = "import sys; from scxl.commands.cli import main; print(main(sys.argv[1:]), *sys.modules)"
    command = [sys.executable, "-c", script, "solve", PUMPS.save(tmp_path / "book.xlsx")]
    status, *modules = subprocess.check_output(command, cwd=REPO).decode("latin-1").splitlines()[-1].split()
    assert status == "0"
    assert {"pandas", "xlwings", "xlsxwriter"}.isdisjoint(modules)
