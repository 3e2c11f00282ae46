"""Scenarios on this machine's cores: one process for each, so that a crash costs one scenario."""

from __future__ import annotations

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress

from scxl.scenarios.changes import Scenario
from scxl.scenarios.task import Finished, Job, crashed

TICK_SECONDS = 0.2
_SECONDS_TO_WIND_UP = 5


def local_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class LocalWorkers:
    def __init__(self, size: int | None = None) -> None:
        self.size = size or local_cores()

    def solve(self, job: Job, scenarios: Sequence[Scenario]) -> Generator[Finished | None, None, None]:
        """Each result as it comes, and None now and then in between. Closing this ends the workers."""
        waiting = deque(scenarios)
        results: queue.SimpleQueue[Finished] = queue.SimpleQueue()
        message = pickle.dumps(job)
        seats = [_Seat(message, waiting, results) for _ in range(min(self.size, len(scenarios)))]
        try:
            left = len(scenarios)
            while left:
                try:
                    yield results.get(timeout=TICK_SECONDS)
                    left -= 1
                except queue.Empty:
                    yield None
        finally:
            waiting.clear()
            for seat in seats:
                seat.dismiss()
            for seat in seats:
                seat.wait()

    def close(self) -> None:
        """Workers last only as long as a call of `solve`."""


class _Seat:
    """A thread that keeps one worker process busy, and replaces it when it dies."""

    def __init__(self, job: bytes, waiting: deque[Scenario], results: queue.SimpleQueue[Finished]) -> None:
        self._job, self._waiting, self._results = job, waiting, results
        self._process: subprocess.Popen[bytes] | None = None
        self._dismissed = False
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def dismiss(self) -> None:
        self._dismissed = True
        if process := self._process:
            _hang_up(process)

    def wait(self) -> None:
        self._thread.join(_SECONDS_TO_WIND_UP)
        if process := self._process:
            _kill(process)
        self._thread.join()

    def _work(self) -> None:
        with suppress(IndexError):
            while True:
                self._results.put(self._solve(self._waiting.popleft()))
        self._retire()

    def _solve(self, scenario: Scenario) -> Finished:
        try:
            # One that died while idle is no fault of this scenario.
            if self._process and self._process.poll() is not None:
                self._retire()
            message = pickle.dumps(scenario)
            if self._process is None:
                self._process, message = _spawn(), self._job + message
            assert self._process.stdin and self._process.stdout
            if self._dismissed:
                raise EOFError
            self._process.stdin.write(message)
            self._process.stdin.flush()
            finished, is_spent = pickle.load(self._process.stdout)
        except Exception as failure:
            status = self._retire()
            if status is None:
                return crashed(scenario, f"A worker process could not be started ({failure}).")
            cause = f"signal {-status}" if status < 0 else f"exit status {status}"
            advice = "If memory ran out, use fewer workers."
            return crashed(scenario, f"The worker process ended unexpectedly ({cause}). {advice}")
        if is_spent:
            self._retire()
        return finished

    def _retire(self) -> int | None:
        process = self._process
        if process is None:
            return None
        _hang_up(process)
        with suppress(subprocess.TimeoutExpired):
            process.wait(_SECONDS_TO_WIND_UP)
        if process.returncode != 0:
            _kill(process)
        self._process = None
        assert process.stdout
        process.stdout.close()
        return process.wait()


def _spawn() -> subprocess.Popen[bytes]:
    no_window = 0
    if sys.platform == "win32":
        no_window = subprocess.CREATE_NO_WINDOW
    return subprocess.Popen(
        # -P keeps the current folder, which may hold files that came with a workbook, off the import path.
        [sys.executable, "-P", "-m", "scxl.scenarios.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        # Out of reach of the terminal's Ctrl-C, which is for the main process to handle.
        start_new_session=True,
        creationflags=no_window,
    )


def _hang_up(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin
    with suppress(OSError, ValueError):
        process.stdin.close()


def _kill(worker: subprocess.Popen[bytes]) -> None:
    """The worker, and any solver that it started and could not end."""
    worker.kill()
    if sys.platform != "win32":
        import psutil

        # A solver has a process group of its own, but stays in the session that the worker began.
        for pid in psutil.pids():
            with suppress(OSError):
                if pid and os.getsid(pid) == worker.pid:
                    os.kill(pid, signal.SIGKILL)
