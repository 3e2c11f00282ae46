"""A real Dask scheduler and worker processes, on loopback only."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from scxl.app import cluster_workers as cluster
from scxl.app.scenario_task import Job, solve_scenario
from scxl.domain.cells import Row
from scxl.scenarios.scenario_sheet import Scenario
from tests.app.test_compare import WHAT_IFS, assert_expected
from tests.commands.running import started, table

pytest.importorskip("distributed")

ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self._stack, self._processes = folder, stack, []
        record = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", record)
        self.wait_until(lambda: record.exists() and record.read_text().rstrip().endswith("}"))
        self.address = json.loads(record.read_text())["address"]

    def add_worker(self):
        return self._start("worker", self.address, "--no-nanny", "--nthreads", "1", "--local-directory", ".")

    def wait_until_solving(self, *workers):
        self.wait_until(lambda: all((self.folder / str(worker.pid)).exists() for worker in workers))

    def wait_until(self, condition):
        for _ in range(2400):
            if condition():
                return
            if any(process.poll() is not None for process in self._processes):
                break
            time.sleep(0.05)
        pytest.fail((self.folder / "log").read_text())

    def _start(self, *arguments):
        line = [sys.executable, "-P", Path(__file__).with_name("dask_node.py"), self.folder, *arguments]
        with (self.folder / "log").open("a") as log:
            process = subprocess.Popen([*line, *ON_LOOPBACK], cwd=self.folder, stdout=log, stderr=log)
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        self._processes.append(process)
        return process


@pytest.fixture
def dask_cluster(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("cluster"), stack)


def test_every_result_arrives_though_a_worker_is_killed_mid_run(dask_cluster, tmp_path):
    book, out = WHAT_IFS.save(tmp_path / "book.xlsx"), tmp_path / "out.xlsx"
    doomed, spared = dask_cluster.add_worker(), dask_cluster.add_worker()
    with started("scenarios", book, "--out", out, "--scheduler", dask_cluster.address) as run:
        dask_cluster.wait_until_solving(doomed, spared)
        book.unlink()  # the workers have no use for the file
        doomed.kill()
        (dask_cluster.folder / "open").touch()
        assert run.finish() == 0
    assert_expected(out)


def test_a_lost_scheduler_ends_the_run_with_what_there_is(dask_cluster, tmp_path, monkeypatch):
    book = WHAT_IFS.save(tmp_path / "book.xlsx")
    monkeypatch.setenv("SCXL_SCHEDULER", dask_cluster.address)
    with started("scenarios", book) as run:
        run.wait_for("waiting for the cluster")
        dask_cluster.scheduler.kill()
        assert run.finish() == 1
    assert "was lost" in run.log
    base, *others = table(book, "Plan scenarios", "Scenario")
    assert (base["Status"], {row["Status"] for row in others}) == ("optimal", {"not run"})


def test_an_unreachable_scheduler_is_found_before_any_solve(command, tmp_path, monkeypatch):
    book = WHAT_IFS.save(tmp_path / "book.xlsx")
    before = book.read_bytes()
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        ended = command("scenarios", book, "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert (ended.status, book.read_bytes()) == (1, before)
    assert "cannot be reached" in ended.err


def test_a_workbook_cannot_name_a_scheduler(command, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster.ClusterWorkers, "__init__", lambda *_: pytest.fail("it went to a cluster"))
    book = WHAT_IFS.with_settings(scheduler="tcp://scheduler.invalid").save(tmp_path / "book.xlsx")
    assert "no setting" in command("scenarios", book).err


def test_without_dask_the_message_names_the_extra(command, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    ended = command(
        "scenarios", WHAT_IFS.save(tmp_path / "book.xlsx"), "--scheduler", "tcp://scheduler.invalid"
    )
    assert ended.status == 2
    assert "[cluster]" in ended.err


def test_a_worker_with_another_version_of_scxl_refuses():
    result = solve_scenario(Job([], [], {}, version="0.0.1"), Scenario("Any", Row("Scenarios", 2))).result
    assert result.status == "crashed"
    assert "0.0.1" in result.reason
