"""CBC as a program: the file that it is given, and that it ends with scxl."""

import errno
import tempfile
import time
from dataclasses import replace

import highspy
import numpy as np
import pytest

from scxl.model.program import Matrix, Program
from scxl.model.solvers import cbc, cbc_problem
from scxl.model.solvers.mps import write_mps
from scxl.model.solvers.task import Clock, Request
from tests.commands.running import slow_book, started, survivors

INF = np.inf
# Every kind of bound on a row and on a column. Each column stands alone, so its best value is plain.
COLUMNS = [
    # lower, upper, is integer, profit, coefficient, the row's lower and upper, best value
    (0, 1, True, 1 / 7, 1 / 3, -INF, 3, 1),
    (0, INF, True, 1, 2, -INF, 15, 7),
    (-INF, INF, False, -1, 4, -10, INF, -2.5),
    (-INF, -3, False, 1, 1, -50, INF, -3),
    (2, 2, False, 1, 1, 0, INF, 2),
    (-5, -1, True, -1, 2, -7, 1, -3),
    (0, INF, False, 1, 2, 1, 7, 3.5),
    (0, INF, False, 0, 3, 2, 2, 2 / 3),
    (3, INF, True, -1, 1, 0, INF, 3),
    (-INF, INF, True, -1, 2, -9, INF, -4),
    (0, 0, True, 1, 1, -INF, 0, 0),
]
LOWER, UPPER, INTEGER, PROFIT, COEFFICIENT, ROW_LOWER, ROW_UPPER, BEST = np.array(COLUMNS, float).T
PLACES = np.arange(len(COLUMNS))
MATRIX = Matrix(PLACES, PLACES, COEFFICIENT, len(PLACES), len(PLACES))
PROGRAM = Program(MATRIX, ROW_LOWER, ROW_UPPER, LOWER, UPPER, INTEGER > 0, PROFIT)


def test_the_model_file_holds_every_figure_exactly(tmp_path):
    write_mps(PROGRAM, tmp_path / "model.mps")
    reader = highspy.Highs()
    reader.setOptionValue("output_flag", False)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path)
        assert reader.readModel("model.mps") == highspy.HighsStatus.kOk
    lp = reader.getLp()
    read = lp.col_lower_, lp.col_upper_, lp.col_cost_, lp.a_matrix_.value_, lp.row_lower_, lp.row_upper_
    assert np.array_equal(read, [LOWER, UPPER, -PROFIT, COEFFICIENT, ROW_LOWER, ROW_UPPER])
    assert [int(kind) for kind in lp.integrality_] == INTEGER.tolist()


@pytest.mark.parametrize("user", ["Zoë", "林 Łukasz"])
def test_cbc_reads_it_whatever_the_temporary_folder_is_called(tmp_path, monkeypatch, user):
    (tmp_path / user).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / user))
    assert cbc.run(PROGRAM, Request(tolerance=0.0), Clock(120)).values == pytest.approx(BEST)


def test_a_row_with_no_bounds_and_a_column_in_no_row_keep_their_places():
    matrix = Matrix(PLACES[1:], PLACES[1:], COEFFICIENT[1:], len(PLACES), len(PLACES))
    program = replace(PROGRAM, matrix=matrix, row_upper=np.array([INF, *ROW_UPPER[1:]]))
    assert cbc.run(program, Request(tolerance=0.0), Clock(120)).values == pytest.approx(BEST)


def test_a_model_that_cannot_be_written_is_given_as_the_reason(monkeypatch):
    def fail(program, path):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(cbc, "write_mps", fail)
    reason = cbc_problem()
    assert tempfile.gettempdir() in reason and "No space left" in reason


def test_the_solver_ends_when_scxl_is_killed(tmp_path):
    # A real CBC may die of its broken pipe as soon as it prints. This one is silent, and starts another.
    silent = "import subprocess, sys; subprocess.run([sys.executable, '-c', sys.argv[1]])"
    ready = tmp_path / "ready"
    inner = f"import time; open({str(ready)!r}, 'w').close(); time.sleep(600)"
    set_up = (
        "import sys; from scxl.model.solvers.task import Clock; run_solver = Clock.run\n"
        f"command = [sys.executable, '-c', {silent!r}, {inner!r}]\n"
        "Clock.run = lambda clock, _, folder: run_solver(clock, command, folder)"
    )
    with started("solve", slow_book().save(tmp_path / "book.xlsx"), set_up=set_up) as scxl:
        while not ready.exists():
            assert scxl.process.poll() is None
            time.sleep(0.05)
        solvers = scxl.descendants()
        assert len(solvers) >= 2
        scxl.process.kill()
        assert survivors(solvers) == []
