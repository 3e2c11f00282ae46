import io
import os
import subprocess
import sys

import pytest

from scxl.commands import console
from scxl.domain.outcome import Progress
from tests.commands.running import command_line, run_process, summary
from tests.support.books import PUMPS


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("utf-8", "Bogotá ≤ 2 × 東"),
        ("cp1252", "Bogotá <= 2 × \\u6771"),
        ("ascii", "Bogota <= 2 x \\u6771"),
    ],
)
def test_text_is_fitted_to_the_console(encoding, shown):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, newline="")
    console.say("Bogotá ≤ 2 × 東", stream)
    assert stream.buffer.getvalue().decode(encoding) == shown + "\n"


def test_a_name_cannot_steer_the_terminal():
    stream = io.StringIO()
    console.say("Depot\x1b[2J\r", stream)
    assert stream.getvalue() == "Depot [2J \n"


def test_an_ascii_console_still_gets_its_message(tmp_path):
    book = PUMPS.set("Lanes", "To", "東京").save(tmp_path / "añejo.xlsx")
    ended = run_process("solve", book, env=os.environ | {"PYTHONIOENCODING": "ascii:strict"})
    assert ended.returncode == 2
    assert b"Lanes!B2" in ended.stderr
    assert b"anejo.xlsx" in ended.stdout


def test_a_closed_pipe_costs_no_plan(tmp_path):
    book = PUMPS.save(tmp_path / "book.xlsx")
    reader, writer = os.pipe()
    os.close(reader)
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    status = subprocess.call(command_line("solve", book), stdout=writer, stderr=writer, env=buffered)
    os.close(writer)
    assert status == 0
    assert summary(book)["Status"] == "optimal"


def test_a_terminal_gets_one_line_that_is_rewritten_and_then_cleared(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setenv("COLUMNS", "72")
    display = console.ProgressDisplay()
    display.search(Progress("P2 bounds", None, None, 0.1))
    display.search(Progress("P3 probe with a long name", 1000.0, 1020.0, 2.0))
    display.clear()
    first, second, blank, _ = sys.stderr.getvalue().split("\r")
    assert "no plan yet" in first
    assert second.startswith("  2.0 s  best profit 1,000.00  bound 1,020.00  gap 2.000%")
    assert blank == " " * len(second) == " " * 71


def test_a_log_gets_the_first_plan_at_once_and_few_lines_after_it(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(console, "monotonic", lambda: now[0])
    display = console.ProgressDisplay()
    for tick in range(1, 101):
        now[0] = tick / 4
        display.search(Progress("P3", None if tick < 2 else min(tick, 6), 10.0, now[0]))
    lines = capsys.readouterr().err.splitlines()
    assert [line.split()[0] for line in lines] == ["0.5", "1.5", "11.5", "21.5"]
