"""Scenarios on this machine's cores: one process for each, so that a crash costs one scenario."""

from __future__ import annotations

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress

from scxl.app.scenario_task import Finished, Job, crashed
from scxl.scenarios.scenario_sheet import Scenario

TICK_SECONDS = 0.2
_SECONDS_TO_WIND_UP = 5


def local_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class LocalWorkers:
    """The processes start at once, so that they are ready by the time the base is solved."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._seats = [_Seat() for _ in range(size)]

    def solve(self, job: Job, scenarios: Sequence[Scenario]) -> Iterator[Finished | None]:
        """Each result as it comes, and None now and then in between."""
        waiting = deque(scenarios)
        results: queue.SimpleQueue[Finished] = queue.SimpleQueue()
        message = pickle.dumps(job)
        for seat in self._seats:
            seat.begin(message, waiting, results)
        left = len(scenarios)
        while left:
            try:
                yield results.get(timeout=TICK_SECONDS)
                left -= 1
            except queue.Empty:
                yield None

    def close(self) -> None:
        for seat in self._seats:
            seat.dismiss()
        for seat in self._seats:
            seat.wait()


class _Seat:
    """A thread that keeps one worker process busy, and replaces it when it dies."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._thread: threading.Thread | None = None
        self._has_job = self._dismissed = False
        # If it fails again, each scenario reports it.
        with suppress(OSError):
            self._process = _spawn()

    def begin(self, job: bytes, waiting: deque[Scenario], results: queue.SimpleQueue[Finished]) -> None:
        def work() -> None:
            with suppress(IndexError):
                while not self._dismissed:
                    results.put(self._solve(job, waiting.popleft()))
            self._retire()

        self._thread = threading.Thread(target=work, daemon=True)
        self._thread.start()

    def dismiss(self) -> None:
        self._dismissed = True
        if process := self._process:
            _hang_up(process)

    def wait(self) -> None:
        if self._thread:
            self._thread.join(_SECONDS_TO_WIND_UP)
            if process := self._process:
                process.kill()
            self._thread.join()
        self._retire()

    def _solve(self, job: bytes, scenario: Scenario) -> Finished:
        try:
            # One that died while idle is no fault of this scenario.
            if self._process and self._process.poll() is not None:
                self._retire()
            self._process = process = self._process or _spawn()
            assert process.stdin and process.stdout
            if self._dismissed:
                raise EOFError
            process.stdin.write((b"" if self._has_job else job) + pickle.dumps(scenario))
            process.stdin.flush()
            self._has_job = True
            finished, is_spent = pickle.load(process.stdout)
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
            process.kill()
        self._process, self._has_job = None, False
        assert process.stdout
        process.stdout.close()
        return process.wait()


def _spawn() -> subprocess.Popen[bytes]:
    no_window = 0
    if sys.platform == "win32":
        no_window = subprocess.CREATE_NO_WINDOW
    return subprocess.Popen(
        # -P keeps the current folder, which may hold files that came with a workbook, off the import path.
        [sys.executable, "-P", "-m", "scxl.app.worker"],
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
