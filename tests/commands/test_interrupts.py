"""Signals, crashes and other programs, against the real command line."""

import os
import signal
import time

import pytest

from tests.commands.running import posix_only, run_process, sheet_names, slow_book, started, summary
from tests.support.books import CHAIN, PUMPS

pytestmark = posix_only

# Sends the process a signal just before one step of the save.
SIGNAL_AT = """
import os, sys
def hook(event, arguments):
    if event == {event!r} and ".scxl-" in str(arguments[0]):
        for _ in range(3):
            os.kill(os.getpid(), {number})
sys.addaudithook(hook)
"""


@pytest.fixture
def slow(tmp_path):
    return slow_book().save(tmp_path / "book.xlsx")


def test_ctrl_c_however_often_keeps_the_best_plan_and_leaves_nothing_behind(
    slow, tmp_path_factory, monkeypatch
):
    scratch = tmp_path_factory.mktemp("scratch")
    monkeypatch.setenv("TMPDIR", str(scratch))
    with started("solve", slow) as solve:
        solve.wait_for("best profit")
        while not solve.descendants() and solve.process.poll() is None:
            time.sleep(0.02)
        while "The results are in" not in solve.log and solve.process.poll() is None:
            solve.press_ctrl_c()
            time.sleep(0.1)
        assert solve.finish() == 0
    assert "Best plan so far" in solve.out
    assert summary(slow)["Status"] == "feasible"
    assert list(slow.parent.iterdir()) == [slow]
    assert list(scratch.iterdir()) == []


def test_a_file_that_changed_meanwhile_is_left_alone_and_sigterm_saves_beside_it(slow):
    with started("solve", slow) as solve:
        solve.wait_for("best profit")
        theirs = PUMPS.save(slow).read_bytes()
        solve.send(signal.SIGTERM)
        assert solve.finish() == 0
    (beside,) = set(slow.parent.iterdir()) - {slow}
    assert slow.read_bytes() == theirs
    assert summary(beside)["Profit after tax"] > 0
    assert str(beside) in solve.out


@pytest.mark.parametrize(("event", "is_new"), [("open", False), ("os.rename", False), ("os.remove", True)])
def test_killed_while_saving_the_file_is_the_old_one_or_the_new(tmp_path, event, is_new):
    book = CHAIN.save(tmp_path / "book.xlsx")
    before = book.read_bytes()
    ended = run_process("solve", book, set_up=SIGNAL_AT.format(event=event, number=int(signal.SIGKILL)))
    assert ended.returncode == -signal.SIGKILL
    if is_new:
        assert summary(book)["Profit after tax"] == pytest.approx(1600, rel=1e-3)
    else:
        assert book.read_bytes() == before


def test_ctrl_c_while_saving_lets_the_save_finish(tmp_path):
    book = PUMPS.save(tmp_path / "book.xlsx")
    ended = run_process("solve", book, set_up=SIGNAL_AT.format(event="os.rename", number=int(signal.SIGINT)))
    assert ended.returncode == 0
    assert "Plan flows" in sheet_names(book)
    assert list(tmp_path.iterdir()) == [book]


def test_ctrl_c_while_reading_writes_nothing(command, tmp_path, monkeypatch):
    from scxl.app import books as solve

    book = PUMPS.save(tmp_path / "book.xlsx")
    before, handler = book.read_bytes(), signal.getsignal(signal.SIGINT)
    monkeypatch.setattr(
        solve, "grids_from_bytes", lambda *_: (os.kill(os.getpid(), signal.SIGINT), time.sleep(60))
    )
    ended = command("solve", book)
    assert (ended.status, book.read_bytes()) == (1, before)
    assert "Interrupted" in ended.err
    assert signal.getsignal(signal.SIGINT) is handler


def test_the_process_ends_though_a_thread_never_does(tmp_path):
    stuck = "import threading\nthreading.Thread(target=threading.Event().wait).start()"
    ended = run_process("solve", PUMPS.save(tmp_path / "book.xlsx"), set_up=stuck, text=True)
    assert ended.returncode == 0
    assert "225.00" in ended.stdout
