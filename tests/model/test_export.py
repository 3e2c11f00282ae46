"""The exported model, read back by solvers that have not seen the workbook."""

import re
import subprocess
from contextlib import chdir

import highspy
import pyscipopt
import pytest

from scxl.commands.cli import main
from scxl.model.solvers import cbc
from tests.support.agreement import best_profit
from tests.support.book import Book
from tests.support.books import CHAIN, PUMPS, TWO_PLANTS, in_months
from tests.support.edits import renamed
from tests.support.paths import case, skip_unless_scip_can_open
from tests.support.random_books import random_book
from tests.support.solving import near


def exported(book, folder, ending=".lp"):
    path = folder / f"model{ending}"
    assert main(["export", str(book.save(folder / "book.xlsx")), "--out", str(path)]) == 0
    return path


def by_scip(path):
    skip_unless_scip_can_open(path)
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    with chdir(path.parent):  # On Windows, HiGHS cannot spell every folder's name.
        highs.readModel(path.name)
    highs.run()
    return highs.getObjectiveValue()


def by_cbc(path):
    log = subprocess.check_output([cbc.executable(), path.name, "-solve"], cwd=path.parent, text=True)
    return float(re.search(r"Objective value:\s*(\S+)", log)[1])


@pytest.mark.parametrize(("ending", "sign"), [(".lp", 1), (".mps", -1)])
@pytest.mark.parametrize("solver", [by_scip, by_highs, by_cbc])
def test_other_solvers_reach_the_optimum(solver, ending, sign, tmp_path):
    # Opening Works for 150 and paying 20 for Backup beats making the pumps at Backup.
    book = TWO_PLANTS.set("Sites", "Status", "optional", Site="Works").set(
        "Sites", "Fixed cost", 150, Site="Works"
    )
    book = book.set("Sites", "Fixed cost", 20, Site="Backup").set("Entities", "Tax rate", 0.25)
    assert sign * solver(exported(renamed(book, 1), tmp_path, ending)) == pytest.approx(
        0.75 * (300 - 150 - 20)
    )


@pytest.mark.parametrize(("ending", "sign"), [(".lp", 1), (".mps", -1)])
@pytest.mark.parametrize("solver", [by_scip, by_highs, by_cbc])
def test_counts_true_ups_and_old_losses_are_exported(solver, ending, sign, tmp_path):
    # Three trucks cost Hub 30. It pays Retail 300 more to reach 30%, and Maker's old loss covers its 200.
    book = in_months(CHAIN, 0).set("Transfer prices", "Min price", 24, Seller="Depot")
    book = book.set("Entities", "Min margin", 0.3, Entity="Retail").set(
        "Entities", "Principal", "Hub", Entity="Retail"
    )
    book = book.set("Entities", "Loss brought forward", 200, Entity="Maker").set("Demand", "Minimum", 100)
    book = book.add(transport_capacity="From, To, Truck size, Truck cost; Depot, Shop, 40, 10")
    assert sign * solver(exported(book, tmp_path, ending)) == pytest.approx(200 + 0.9 * 870 + 0.65 * 900)


@pytest.mark.parametrize("seed", range(12))
def test_with_a_price_for_each_lane_it_is_exact_or_says_that_it_is_not(seed, tmp_path):
    book = random_book(seed).with_settings(price_policy="per lane")
    path, best = exported(book, tmp_path), best_profit(book)
    if "relaxation" in path.read_text():
        assert best is None or by_scip(path) >= best - 1e-4
    else:
        assert by_scip(path) == (best if best is None else near(best))


def test_shared_prices_make_it_a_relaxation_and_it_says_so(tmp_path, capsys):
    book = Book.load(case("two-buyers-uniform.xlsx"))
    path = exported(book, tmp_path)
    assert by_scip(path) > best_profit(book)
    assert path.read_text().startswith("\\ This is a relaxation")
    assert "This is a relaxation" in capsys.readouterr().err
    assert "relaxation" not in exported(CHAIN, tmp_path).read_text()


def test_it_reads_in_the_planners_words_and_units(tmp_path):
    text = exported(
        PUMPS.add(production_capacity="Site, Item, Usage, Capacity; Works, Pump, 0.5, 700"), tmp_path
    )
    assert "production_capacity_making_Pump_at_Works: + 0.5 make_Pump_at_Works <=" in " ".join(
        text.read_text().split()
    )


@pytest.mark.parametrize(("ending", "sign"), [(".lp", 1), (".mps", -1)])
@pytest.mark.parametrize("solver", [by_scip, by_highs, by_cbc])
def test_names_in_other_letters_are_given_in_comments(solver, ending, sign, tmp_path):
    names = {"Works": "Завод имени Ленина " * 12, "Backup": "上海工厂", "Client": "Łódź", "Pump": "насос"}
    book = TWO_PLANTS.set("Sites", "Status", "optional", Site="Works")
    book = Book(
        **{sheet: [[names.get(x, x) for x in row] for row in rows] for sheet, rows in book.sheets.items()}
    )
    path = exported(book, tmp_path, ending)
    assert sign * solver(path) == pytest.approx(300)
    assert "ship насос from 上海工厂 to Łódź" in path.read_text(encoding="utf-8")


def test_no_limit_is_refused_at_its_cell_unless_the_supply_is_limited(tmp_path, capsys):
    book = PUMPS.set("Demand", "Quantity", "no limit")
    assert main(["export", str(book.save(tmp_path / "book.xlsx")), "--out", str(tmp_path / "model.lp")]) == 2
    assert "Demand!C2" in capsys.readouterr().err
    assert by_scip(exported(book.add(site_capacity="Site, Capacity; Works, 100"), tmp_path)) == pytest.approx(
        225
    )


def test_a_demand_that_nothing_can_supply_leaves_it_infeasible(tmp_path):
    assert by_scip(exported(PUMPS.set("Sites", "Status", "closed", Site="Works"), tmp_path)) is None


def test_another_ending_or_bad_input_is_refused_and_nothing_is_written(tmp_path):
    good, bad = (
        PUMPS.save(tmp_path / "good.xlsx"),
        PUMPS.set("Demand", "Quantity", "lots").save(tmp_path / "bad.xlsx"),
    )
    before = good.read_bytes()
    assert main(["export", str(good), "--out", str(good)]) == 2
    assert main(["export", str(bad), "--out", str(tmp_path / "model.lp")]) == 2
    assert (good.read_bytes(), (tmp_path / "model.lp").exists()) == (before, False)
