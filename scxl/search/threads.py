"""Threads that can be left behind if a solver inside one hangs."""

from __future__ import annotations

import atexit
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_NAME = "scxl search"
_SECONDS_TO_WAIT_AT_EXIT = 20.0


def in_background(work: Callable[[], R]) -> Future[R]:
    """An executor's threads would be waited for when the program ends; this one is not."""
    future: Future[R] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as failure:
            future.set_exception(failure)

    threading.Thread(target=run, name=_NAME, daemon=True).start()
    return future


def each(work: Callable[[T], R], tasks: Sequence[T], cores: int) -> list[R]:
    """Side by side if there is more than one core. The results do not depend on that."""
    if cores == 1:
        return [work(task) for task in tasks]
    others = [in_background(partial(work, task)) for task in tasks[1:]]
    return [work(tasks[0]), *(other.result() for other in others)]


@atexit.register
def _let_solvers_return() -> None:
    """Python aborts if it shuts down while HiGHS, told to stop, is still on its way out."""
    deadline = time.monotonic() + _SECONDS_TO_WAIT_AT_EXIT
    for thread in threading.enumerate():
        if thread.name == _NAME:
            thread.join(max(deadline - time.monotonic(), 0))
