"""The rules in docs/architecture.md."""

import ast
import re
import subprocess
import sys
from collections import Counter

import pytest

from tests.support.books import PUMPS
from tests.support.paths import REPO

SOURCES = sorted((REPO / "scxl").rglob("*.py"))
FRONT_ENDS = {"commands", "excel", "api"}


def layers():
    """The folders below the front ends, lowest first, as the architecture page lists them."""
    page = (REPO / "docs" / "architecture.md").read_text(encoding="utf-8")
    return [
        name for name in re.findall(r"^\| `scxl/(\w+)/` \|", page, re.MULTILINE) if name not in FRONT_ENDS
    ]


def imported(path):
    """The folders of scxl that a file imports anywhere: in functions, and for types alone."""
    modules = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            modules += [f"{node.module}.{alias.name}" for alias in node.names]
    return {module.split(".")[1] for module in modules if module.startswith("scxl.")}


def test_folders_import_one_way_and_no_front_end_imports_another():
    order, against = layers(), {}
    for path in SOURCES:
        folder = path.relative_to(REPO / "scxl").parts[0].removesuffix(".py")
        if folder not in ("__init__", "__main__"):
            below = order if folder in FRONT_ENDS else order[: order.index(folder)]
            against[path.name] = imported(path) - {folder, *below}
    assert {name: folders for name, folders in against.items() if folders} == {}


def test_three_modules_lie_loose_and_no_file_name_repeats():
    assert [path.name for path in SOURCES if path.parent.name == "scxl"] == [
        "__init__.py",
        "__main__.py",
        "api.py",
    ]
    names = Counter(path.name for path in SOURCES if not path.name.startswith("__"))
    assert [name for name, times in names.items() if times > 1] == []


@pytest.mark.parametrize("folder", ["scxl/plan", "tests/support/reference"])
def test_the_checkers_are_independent_of_the_graph_and_the_model(folder):
    paths = list((REPO / folder).glob("*.py"))
    assert paths
    assert [path.name for path in paths if imported(path) & {"graph", "model", "search"}] == []


def test_the_model_and_the_search_read_no_record_but_price_lists():
    for path in (path for path in SOURCES if {"model", "search"} & set(path.relative_to(REPO).parts)):
        found = re.findall(r"domain\.network import (.*)", path.read_text(encoding="utf-8"))
        assert set(re.findall(r"\w+", " ".join(found))) <= {"Network", "PriceList", "Scale"}, path.name


def test_a_solve_loads_no_heavy_library(tmp_path):
    script = "import sys; from scxl.commands.cli import main; print(main(sys.argv[1:]), *sys.modules)"
    command = [sys.executable, "-c", script, "solve", PUMPS.save(tmp_path / "book.xlsx")]
    status, *modules = subprocess.check_output(command, cwd=REPO).decode("latin-1").splitlines()[-1].split()
    assert status == "0"
    assert {"pandas", "xlwings", "xlsxwriter"}.isdisjoint(modules)
