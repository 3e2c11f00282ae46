"""What every solver is asked, and how it answers."""

from __future__ import annotations

import math
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from scxl.graph.arrays import Floats
from scxl.model.program import Program
from scxl.model.solvers.tether import Tethered


class Stopped(Exception):
    """Time is up, or the user has stopped the search."""


class SolverFailed(Exception):
    """The solver did not start, crashed, or gave an answer that cannot be read."""


@dataclass(frozen=True)
class Request:
    tolerance: float  # stop once no solution can beat the best by more than this
    target: float | None = None  # only solutions at or above this are wanted
    nodes: int | None = None  # a limit on work which, unlike time, gives the same answer every run
    # A hint. With a good plan known, either branch as fast as can be or work on the bound with cuts.
    # A `tight` program has its cuts already.
    style: Literal["general", "branching", "cutting", "tight"] = "general"
    on_bound: Callable[[float], None] | None = None  # told of bounds on the way, by a solver that can
    span: float = 1.0  # how far apart the program's numbers lie, where its bound is to be relied on


@dataclass(frozen=True)
class Answer:
    """`bound` is proven whether or not there is a solution: −inf if there can be none.

    A solver may stop on a solution just short of the target, if that is within tolerance of its bound.
    """

    values: Floats | None
    bound: float
    finished: bool


NO_ANSWER = Answer(None, math.inf, finished=False)


class Clock:
    """The time that is left, and the solver processes to kill when it ends."""

    def __init__(self, seconds: float, stop: threading.Event | None = None) -> None:
        self.began = time.monotonic()
        self.limit = seconds
        self.stop = stop or threading.Event()
        self._ended = False
        self._changed = threading.Condition()
        self._processes: set[Tethered] = set()
        self._folders = 0

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.began

    @property
    def ended(self) -> bool:
        return self._ended or self.stop.is_set() or self.elapsed >= self.limit

    def left(self) -> float:
        """Raises `Stopped` if there is none."""
        if self.ended:
            raise Stopped
        return max(self.limit - self.elapsed, 1e-3)

    def end(self) -> None:
        """Kill every solver process, and wait briefly for their files to be removed."""
        with self._changed:
            self._ended = True
            for process in self._processes:
                process.kill()
            self._changed.wait_for(lambda: not self._folders, timeout=2)

    @contextmanager
    def folder(self) -> Iterator[Path]:
        with self._changed:
            self.left()
            self._folders += 1
        try:
            with tempfile.TemporaryDirectory(prefix="scxl-", ignore_cleanup_errors=True) as name:
                yield Path(name)
        finally:
            with self._changed:
                self._folders -= 1
                self._changed.notify_all()

    def run(self, command: Sequence[str], folder: Path) -> str:
        """Run a solver to its end and return what it printed."""
        with self._changed:
            self.left()
            try:
                solver = Tethered(command, folder)
            except OSError as error:
                raise SolverFailed(f"{command[0]}: {error.strerror}") from error
            self._processes.add(solver)
        output = solver.process.communicate()[0].decode(errors="replace")
        with self._changed:
            solver.kill()
            self._processes.discard(solver)
        if self._ended:
            raise Stopped
        if code := solver.process.returncode:
            raise SolverFailed(f"it ended with code {code}")
        return output


MipSolver = Callable[[Program, Request, Clock], Answer]
