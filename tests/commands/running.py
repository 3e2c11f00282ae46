"""The real command line in a process of its own, and what it wrote."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest
from python_calamine import CalamineWorkbook

from benchmarks.generate import generate

posix_only = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

# A program that runs some set-up code, and then the console entry point.
_AFTER_SET_UP = "{}\nfrom scxl.commands.cli import run\nrun()"


def slow_book():
    """Has a plan at once, and then keeps CBC busy for far longer than any test waits."""
    return generate("medium-1").with_settings(method="direct", gap=0, time_limit=600)


def command_line(*arguments, set_up=""):
    program = ["-c", _AFTER_SET_UP.format(set_up)] if set_up else ["-m", "scxl"]
    return [sys.executable, *program, *map(str, arguments)]


def run_process(*arguments, set_up="", **options):
    return subprocess.run(
        command_line(*arguments, set_up=set_up), capture_output=True, timeout=120, **options
    )


class Running:
    def __init__(self, process):
        self.process = process
        self.log = ""
        self._descendants = set()

    def wait_for(self, text):
        while text not in self.log:
            line = self.process.stderr.readline()
            assert line, f"it ended without saying {text!r}:\n{self.log}"
            self.log += line

    def descendants(self):
        with suppress(psutil.NoSuchProcess):
            self._descendants.update(psutil.Process(self.process.pid).children(recursive=True))
        return self._descendants

    def press_ctrl_c(self):
        """As a terminal does it: to the whole process group."""
        self.descendants()
        os.killpg(self.process.pid, signal.SIGINT)

    def send(self, number):
        self.descendants()
        self.process.send_signal(number)

    def finish(self):
        """The exit status, once neither the process nor anything that it started is left."""
        self.out, rest = self.process.communicate(timeout=120)
        self.log += rest
        assert "Traceback" not in self.log, self.log
        assert survivors(self._descendants) == []
        return self.process.returncode


def survivors(processes):
    def runs(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        return False

    for _ in range(300):
        if not (left := list(filter(runs, processes))):
            break
        psutil.wait_procs(left, timeout=0.1)
    return left


@contextmanager
def started(*arguments, set_up=""):
    line = command_line(*arguments, set_up=set_up)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(line, start_new_session=True, **pipes) as process:
        running = Running(process)
        try:
            yield running
        finally:
            descendants = running.descendants() if process.poll() is None else running._descendants
            for leftover in (process, *descendants):
                with suppress(psutil.NoSuchProcess):
                    leftover.kill()


def sheet_names(path):
    with CalamineWorkbook.from_path(str(path)) as workbook:
        return workbook.sheet_names


def cells(path, sheet):
    """Read with another library than scxl's own reader."""
    with CalamineWorkbook.from_path(str(path)) as workbook:
        return workbook.get_sheet_by_name(sheet).to_python(skip_empty_area=False)


def table(path, sheet, first_column):
    rows = iter(cells(path, sheet))
    header = next(row for row in rows if row[0] == first_column)
    records = []
    for row in rows:
        if row[0] == "":
            break
        records.append(dict(zip(header, row, strict=True)))
    return records


def summary(path):
    return {row["Measure"]: row["Value"] for row in table(path, "Plan summary", "Measure")}
