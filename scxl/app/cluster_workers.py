"""Scenarios on a Dask cluster. The inputs travel with the tasks, so workers need no shared disk."""

from __future__ import annotations

import logging
import pickle
import queue
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import Any

from scxl.app.local_workers import TICK_SECONDS
from scxl.app.scenario_task import Finished, Job, crashed, solve_scenario
from scxl.domain.problems import ScxlError, refusal
from scxl.scenarios.scenario_sheet import Scenario

_SECONDS_TO_CONNECT = 10


class ClusterLost(ScxlError):
    """The scheduler went away. What had finished by then is good."""


class ClusterWorkers:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            message = 'A scheduler needs Dask. Install scxl with its extra, as in: pip install ".[cluster]"'
            raise refusal(message) from None
        self._address, self._size = address, 0
        self._undo = ExitStack()
        # Dask logs a traceback for each failure that is reported here in a sentence.
        for log in map(logging.getLogger, ("distributed", "distributed.client")):
            self._undo.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)
        try:
            self._client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except Exception as failure:
            self._undo.close()
            cure = "Check the address, and that the scheduler is running."
            raise ScxlError(f"The scheduler at {address} cannot be reached ({failure}). {cure}") from failure

    @property
    def size(self) -> int:
        """As last heard: a scheduler that is slow or gone must not hold up progress and Ctrl-C."""
        with suppress(Exception):
            self._size = sum(self._client.nthreads(callback_timeout=1).values())
        return self._size

    def solve(self, job: Job, scenarios: Sequence[Scenario]) -> Iterator[Finished | None]:
        """Each result as it comes, and None now and then in between."""
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        pending = self._submit(job, scenarios)
        for future in pending:
            future.add_done_callback(done.put)
        while pending:
            if self._client.status != "running":
                raise self._lost()
            try:
                future = done.get(timeout=TICK_SECONDS)
            except queue.Empty:
                yield None
                continue
            if finished := self._collect(future, pending[future]):
                del pending[future]
                future.release()
                yield finished
            else:
                done.put(future)
                yield None

    def close(self) -> None:
        """The scheduler drops the tasks of a client that has left."""
        with suppress(Exception):
            self._client.close(timeout=2)
        self._undo.close()

    def _submit(self, job: Job, scenarios: Sequence[Scenario]) -> dict[Any, Scenario]:
        submit = self._client.submit
        try:
            with warnings.catch_warnings():
                # Dask advises scatter for large data, but what is scattered dies with its worker.
                warnings.filterwarnings("ignore", "Sending large graph")
                shared = submit(pickle.loads, pickle.dumps(job), pure=False)
            return {
                submit(_solve_packed, shared, pickle.dumps(scenario), pure=False, priority=-at): scenario
                for at, scenario in enumerate(scenarios)
            }
        except Exception as failure:
            raise self._lost() from failure

    def _collect(self, future: Any, scenario: Scenario) -> Finished | None:
        """None if the result was lost with its worker: the scheduler is then solving it again."""
        from distributed import KilledWorker

        try:
            return future.result(timeout=TICK_SECONDS)
        except TimeoutError:
            return None
        except KilledWorker:
            return crashed(scenario, "Every worker that tried it died. If memory ran out, give them more.")
        except Exception as failure:
            if future.status != "error":
                raise self._lost() from failure
            cure = "The scheduler and every worker need the same scxl as this machine."
            return crashed(scenario, f"The cluster could not run it ({failure!r}). {cure}")

    def _lost(self) -> ClusterLost:
        return ClusterLost(f"The connection to the scheduler at {self._address} was lost.")


def _solve_packed(job: Job, scenario: bytes) -> Finished:
    """As bytes, because Dask would take a scenario apart in search of tasks within it."""
    return solve_scenario(job, pickle.loads(scenario))
