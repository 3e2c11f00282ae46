"""The worksheet functions, through xlwings' own UDF code with only pywin32 left out."""

import importlib.util
import io
import re
import sys
from datetime import datetime
from types import SimpleNamespace

import pytest
import xlwings as xw

from scxl.app import figures, workflow
from scxl.desktop import addin
from tests.excel.office import engine
from tests.excel.office.desktop import cell
from tests.support.book import Book
from tests.support.books import CHAIN
from tests.support.paths import REPO

NAME = "scxl.excel.functions"
WRAPPERS = (addin.source_folder() / "Functions.bas").read_text()


def fresh_module(name):
    spec = importlib.util.find_spec(name)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def udfs(monkeypatch):
    """xlwings.udfs, with a copy of the functions that its real decorators have marked."""
    absent = {
        "pythoncom": {"CoInitialize": None},
        "pywintypes": {},
        "win32com": {},
        "win32com.client": {"Dispatch": None},
        "xlwings.com_server": {"loop": None},
    }
    for name, members in absent.items():
        monkeypatch.setitem(sys.modules, name, SimpleNamespace(**members))
    udfs = fresh_module("xlwings.udfs")
    com = SimpleNamespace(
        Range=lambda xl: xl, is_range_instance=lambda value: isinstance(value, engine.Range)
    )
    for name, value in {"func": udfs.xlfunc, "arg": udfs.xlarg, "_xlwindows": com}.items():
        monkeypatch.setattr(xw, name, value, raising=False)
    monkeypatch.setattr(figures, "_solved", {})
    importlib.import_module(NAME)
    udfs.udf_modules[NAME] = {"module": fresh_module(NAME), "filetime": None}
    return udfs


@pytest.fixture
def book():
    return CHAIN


@pytest.fixture
def calculate(udfs, office, open_book, monkeypatch, book):
    document = open_book(book.replace(notes="Mine; 1"))
    monkeypatch.setitem(xw.engines.engines_by_name, "excel", xw.Engine(impl=office.app.engine))

    def calculate(function, *arguments):
        def reference(text):
            return engine.Range(office.app.books(document.Title), text)

        here = reference("Notes!B2")
        arguments = [reference(value) if "!" in str(value) else value for value in arguments]
        [[answer]] = udfs.call_udf(NAME, f"scxl_{function}", [here, *arguments], None, here)
        return answer

    calculate.document = document
    return calculate


@pytest.fixture
def solves(monkeypatch):
    calls, solve = [], workflow.solve_inputs
    monkeypatch.setattr(workflow, "solve_inputs", lambda *a, **k: calls.append(1) or solve(*a, **k))
    return calls


def test_each_wrapper_passes_what_xlwings_would_generate_for_its_python_function(udfs):
    generated = io.StringIO()
    udfs.generate_vba_wrapper(
        NAME, udfs.udf_modules[NAME]["module"], generated, SimpleNamespace(Name="scxl.xlam")
    )
    expected = dict(re.findall(r"(?m)^Function (\w+)\(here(?:, )?(.*)\)", generated.getvalue()))
    expected = {name: parameters.replace("Optional ", "") for name, parameters in expected.items()}
    pattern = (
        r'(?s)Public Function (\w+)\(([^\n]*)\) As Variant.*?\("(\w+)", Array\(Application.Caller(.*?)\)\)\n'
    )
    wrappers = re.findall(pattern, WRAPPERS)
    assert {name for name, *_ in wrappers} == {
        "SCXL_PROFIT",
        "SCXL_FLOW",
        "SCXL_STOCK",
        "SCXL_PRICE",
        "SCXL_CHECK",
        "SCXL_WHATIF",
    }
    assert len(expected) == len(wrappers)
    for name, parameters, called, passed in wrappers:
        assert called == name.lower()
        assert ", ".join(re.findall(r"(\w+) As", parameters)) == expected[called]
        assert re.sub(r"Plain|[()]", "", passed).removeprefix(", ") == expected[called]


def test_the_functions_share_one_solve_until_an_input_changes(calculate, solves):
    assert calculate("profit", "") == pytest.approx(1600)
    assert calculate("profit", " hub") == pytest.approx(0.9 * 1200)
    assert calculate("flow", "Works", "Depot", "coffee") == pytest.approx(100)
    assert calculate("flow", "Works", "Shop", "Coffee") == 0
    assert calculate("price", "Depot", "Coffee", "") == pytest.approx(24)
    assert calculate("price", "Farm", "Beans", 1.0) == pytest.approx(10)
    assert calculate("check").startswith("No problems")
    assert len(solves) == 1

    # Retail keeps 65% of 100 × 1 more.
    for _ in range(2):
        assert calculate("whatif", "Demand!D2", 31.0) == pytest.approx(1665)
    assert cell(calculate.document, "Demand!D2").Value == 30
    cell(calculate.document, "Demand!D2").Value = 31
    assert calculate("profit", "") == pytest.approx(1665)
    assert len(solves) == 2


# Tea is dear after November, so Depot buys then all that it can keep. Air takes what does not fit the boat.
SEASONS = Book(
    settings="Setting, Value; Format version, 2",
    periods="Period, Tax year; Nov 2026, 2026; Dec 2026, 2026; Jan 2027, 2027",
    entities="Entity, Tax rate; Hub, 0; Retail, 0.5",
    sites="Site, Type, Entity; Farm, supplier; Depot, dc, Hub; Shop, outlet, Retail",
    items="Item; Tea",
    lanes="From, To, Mode, Unit cost; Farm, Depot, sea; Farm, Depot, air, 1; Depot, Shop",
    transport_capacity="From, To, Mode, Capacity; Farm, Depot, sea, 20",
    purchase_prices="Supplier, Item, Unit price, Period; Farm, Tea, 5; Farm, Tea, 2, Nov 2026",
    transfer_prices="Seller, Item, Min price, Max price, Tax year; Depot, Tea, 4, 6; Depot, Tea, 4, 8, 2027",
    demand="Site, Item, Quantity, Price; Shop, Tea, 10, 20",
    inventory="Site, Item, Max stock, Storage cost; Depot, Tea, 15, 0.2",
)


@pytest.mark.parametrize("book", [SEASONS])
def test_a_period_or_a_tax_year_narrows_each_figure(calculate, solves):
    purchases = {"": 30, "nov 2026": 25, "Dec 2026": 0, 2026.0: 25, 46388.0: 5, datetime(2027, 1, 1): 5}
    for when, quantity in purchases.items():
        assert calculate("flow", "Farm", "Depot", "Tea", when) == pytest.approx(quantity), when
    for when, quantity in {"Nov 2026": 15, "2026-12": 5, "2026": 5, "": 0}.items():
        assert calculate("stock", "Depot", "Tea", when) == pytest.approx(quantity), when
    assert calculate("stock", "Shop", "Tea", "Nov 2026") == 0

    # Hub: 120 − 50 − 5 for air − 4 for storage, then 80 − 25. Retail keeps half of 400 − 120 and of 200 − 80.
    assert calculate("profit", "Hub", 2026.0) == pytest.approx(61)
    assert calculate("profit", "", "Dec 2026") == pytest.approx(61 + 140)
    assert calculate("profit", "", "2027") == pytest.approx(55 + 60)
    assert calculate("profit", "") == pytest.approx(316)

    assert calculate("price", "Depot", "Tea", "", "Dec 2026") == pytest.approx(6)
    assert calculate("price", "Depot", "Tea", "", 2027.0) == pytest.approx(8)
    assert calculate("price", "Farm", "Tea", "", "Nov 2026") == pytest.approx(2)
    assert calculate("price", "Farm", "Tea", "") == pytest.approx(75 / 30)
    assert calculate("price", "Farm", "Tea", "", "Dec 2026") == "#N/A The plan has no such sale."
    assert len(solves) == 1

    assert calculate("stock", "Depot", "Tea", "Feb 2027").startswith("#VALUE! There is no period or tax year")
    assert calculate("flow", "Farm", "Depot", "Tea", -2146826246).startswith("#VALUE! ")
    assert calculate("stock", "Depot", "Tee").startswith("#VALUE! ")


def test_mistakes_give_error_values_and_never_a_number(calculate):
    assert calculate("profit", "Hob") == '#VALUE! There is no entity called "Hob".'
    assert calculate("profit", -2146826246).startswith("#VALUE! ")
    assert calculate("flow", "Works", "Depot", "Cofee").startswith("#VALUE! ")
    assert calculate("price", "Depot", "Coffee", "no such scale").startswith("#N/A ")
    assert "this workbook has no periods" in calculate("profit", "", "Jan")
    assert calculate("whatif", "Notes!A2", 5.0).startswith("#VALUE! ")
    assert calculate("whatif", "Demand!C2", -5.0).startswith("#N/A ")
    cell(calculate.document, "Demand!C2").String = "lots"
    assert calculate("profit", "").startswith("#N/A ")
    assert "Demand!C2" in calculate("check") and "Demand!C2" in calculate("profit", "")


def test_after_solve_the_functions_and_the_documented_look_ups_read_its_plan(calculate, office, solves):
    office.run("Solve")
    answers = [calculate("profit", ""), calculate("profit", "Hub")]
    answers += [calculate("flow", "Works", "Depot", "Coffee"), calculate("price", "Depot", "Coffee", "")]
    assert answers == pytest.approx([1600, 1080, 100, 24])
    assert len(solves) == 1

    assert looked_up(calculate.document) == pytest.approx(answers)


@pytest.mark.parametrize("book", [SEASONS])
def test_the_documented_look_ups_total_the_tax_years(calculate, office, solves):
    office.run("Solve")
    assert looked_up(calculate.document)[:2] == pytest.approx([316, 61 + 55])
    assert calculate("stock", "Depot", "Tea", "Nov 2026") == pytest.approx(15)
    assert len(solves) == 1


def looked_up(document):
    target, values = cell(document, "Notes!C3"), []
    for formula in re.findall(r"\| `(=[^`]*'Plan [^`]*)` \|", (REPO / "docs/excel.md").read_text("utf-8")):
        target.Formula = re.sub(r"('[^']+')!", r"$\1.", formula).replace(",", ";")
        values.append(target.Value)
    return values


def test_a_fault_or_an_older_add_in_is_named_in_the_answer(calculate, monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(workflow, "check", lambda grids: 1 / 0)
    answer = calculate("check")
    [log] = tmp_path.glob("scxl-*.log")
    assert "ZeroDivisionError" in answer and str(log) in answer

    monkeypatch.setattr(addin, "current_build", lambda: "newer")
    assert "install scxl again" in calculate("check")


def test_esc_stops_a_what_if_and_those_that_follow_and_no_figure_is_kept(calculate, udfs, monkeypatch):
    functions, real_solve, solved = udfs.udf_modules[NAME]["module"], workflow.solve_inputs, []

    def solve(inputs, grids, *, stop):
        solved.append(inputs)
        assert stop.wait(120), "Esc never reached the solve"
        return real_solve(inputs, grids, stop=stop)

    with monkeypatch.context() as patch:
        patch.setattr(workflow, "solve_inputs", solve)
        patch.setattr(functions, "_esc_is_down", lambda: bool(solved))
        patch.setattr(functions, "_SECONDS_THAT_ESC_LASTS", 600)
        for price in (31.0, 32.0):
            assert calculate("whatif", "Demand!D2", price).startswith("#N/A The solve was stopped")
        assert len(solved) == 1
    functions._stopped_until = 0
    assert calculate("whatif", "Demand!D2", 31.0) == pytest.approx(1665)
