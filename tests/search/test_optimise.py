"""The search as a whole: limits, failing solvers, repeatability and starting from an earlier plan."""

import sys
import threading

import psutil
import pytest

from scxl.domain.problems import InputError
from scxl.domain.settings import SolveSettings
from scxl.model.solvers import cbc, highs
from scxl.plan.ledger import audit
from scxl.search import methods
from scxl.search.optimise import optimise
from tests.support.book import Book
from tests.support.books import CHAIN, TWO_PLANTS
from tests.support.paths import case

TINY = Book.load(case("tiny-2-uniform.xlsx"))
TINY_OPTIMUM = 272003.628  # SCIP on P1
needs_shell = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in solver is a shell script")


def solve(book, **settings):
    return optimise(book.network(), SolveSettings(**{"gap": 1e-5} | settings))


def quantities(outcome):
    return {(x.origin, x.destination, x.item): s.quantity for x, s in outcome.decisions.shipments.items()}


@pytest.fixture
def cbc_that(tmp_path, monkeypatch):
    def install(script):
        program = tmp_path / "cbc"
        program.write_text(f"#!/bin/sh\n{script}\n")
        program.chmod(0o755)
        monkeypatch.setattr(cbc, "executable", lambda: str(program))

    return install


@needs_shell
def test_a_hung_cbc_is_killed_and_the_plan_so_far_is_kept(cbc_that, tmp_path):
    pid_file = tmp_path / "pid"
    cbc_that(f'sleep 600 & echo $! > "{pid_file}.new"; mv "{pid_file}.new" "{pid_file}"; wait')
    stop = threading.Event()
    outcome = optimise(
        TINY.network(), SolveSettings(), stop=stop, on_progress=lambda _: pid_file.exists() and stop.set()
    )
    assert (outcome.status, outcome.ended_by) == ("feasible", "user")
    assert outcome.profit <= TINY_OPTIMUM + 0.01 <= outcome.upper_bound
    pid = int(pid_file.read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_the_time_limit_holds_when_highs_hangs(monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(highs, "_run", lambda _: released.wait(120))
    try:
        outcome = solve(TINY, time_limit=0.3)
    finally:
        released.set()
    assert (outcome.status, outcome.ended_by, outcome.upper_bound) == ("no plan", "time limit", None)


@needs_shell
@pytest.mark.parametrize("script", ["exit 3", "exit 0", "echo nonsense > verdict.txt; : > values.bin"])
def test_highs_stands_in_for_a_cbc_that_fails(cbc_that, script):
    cbc_that(script)
    outcome = solve(TINY)
    assert (outcome.status, outcome.solver) == ("optimal", "highs")
    assert outcome.profit == pytest.approx(TINY_OPTIMUM, rel=1e-5)
    assert "HiGHS stood in" in outcome.problems[0].message


def test_another_solver_that_pulp_finds():
    outcome = solve(TINY, solver="scip")
    assert (outcome.status, outcome.solver, outcome.problems) == ("optimal", "scip", [])
    assert outcome.profit == pytest.approx(TINY_OPTIMUM, rel=1e-5)


def test_an_unknown_solver_is_refused_with_the_choices():
    with pytest.raises(InputError, match="cbc, highs"):
        solve(CHAIN, solver="abacus")


@pytest.mark.parametrize("name", ["tiny-1-uniform.xlsx", "tiny-2-uniform.xlsx"])
def test_the_way_of_large_networks_gives_one_plan_on_any_number_of_cores(monkeypatch, name):
    monkeypatch.setattr(methods, "FEW_SWITCHES", 0)
    network = Book.load(case(name)).network()
    one, two = (optimise(network, SolveSettings(gap=1e-5), cores=cores) for cores in (1, 2))
    assert one.status == two.status == "optimal"
    assert one.profit == pytest.approx({"1": 265116.989, "2": TINY_OPTIMUM}[name[5]], rel=1e-5)
    assert quantities(one) == quantities(two)
    assert [step.outcome for step in one.steps] == [step.outcome for step in two.steps]


@pytest.mark.parametrize("gap", [0.03, 0.01, 0.003])
@pytest.mark.parametrize("way", [{}, {"solver": "highs"}, {"method": "direct"}], ids=str)
def test_a_wide_gap_is_proven_by_a_true_bound(way, gap):
    outcome = solve(TINY, gap=gap, **way)
    assert (outcome.status, outcome.ended_by) == ("optimal", "proof")
    assert outcome.profit <= TINY_OPTIMUM + 0.01 and outcome.upper_bound >= TINY_OPTIMUM - 0.01
    assert outcome.gap <= gap


def test_an_earlier_plan_is_the_first_plan_and_is_kept():
    network = TINY.network()
    first = optimise(network, SolveSettings(gap=1e-5))
    again = optimise(network, SolveSettings(gap=1e-5), start=first.decisions)
    assert again.steps[0].stage == "Earlier plan"
    assert again.steps[0].lower_bound == pytest.approx(TINY_OPTIMUM, rel=1e-5)
    assert quantities(again) == pytest.approx(quantities(first))


def test_an_earlier_plan_that_no_longer_fits_is_mended():
    # Works makes all 100 pumps, in its scale from 80. Then Backup is promised 40 of them.
    network = TWO_PLANTS.replace(
        production_costs="Site, Item, Min quantity, Unit cost; Works, Pump, 0, 7; Works, Pump, 80, 6;"
        "Backup, Pump, 0, 8",
        agreements="Site, Item, Max supply; Backup, Pump, 100",
    ).network()
    earlier = optimise(network, SolveSettings()).decisions
    network.agreements[0].min_supply = 40
    outcome = optimise(network, SolveSettings(), start=earlier)
    assert outcome.steps[2].stage == "P2 earlier plan mended"
    assert outcome.steps[2].lower_bound == pytest.approx(60 * (10 - 7 - 1) + 40 * (10 - 8 - 1))


def prices_of(book):
    network = book.network()
    decisions = optimise(network, SolveSettings()).decisions
    assert not audit(network, decisions).violations
    return [shipment.transfer_price for shipment in decisions.shipments.values() if shipment.transfer_price]


def test_prices_that_do_not_matter_are_in_the_middle_of_their_bands():
    assert prices_of(CHAIN.set("Entities", "Tax rate", 0.3)) == [14, 21]


def test_a_tied_price_leaves_the_middle_only_as_far_as_a_loss_demands():
    # Works pays 10 a bag and 500 in rent, so below 15 it would make a loss that earns no tax credit.
    book = CHAIN.set("Entities", "Tax rate", 0.3).set("Sites", "Fixed cost", 500, Site="Works")
    assert prices_of(book) == pytest.approx([15, 21])


def test_prices_that_matter_stay_at_their_edges():
    assert prices_of(CHAIN) == [12, 24]
