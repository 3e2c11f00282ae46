"""Threads that can be left behind if a solver inside one hangs."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def in_background(work: Callable[[], R]) -> Future[R]:
    """An executor's threads would be waited for when the program ends; this one is not."""
    future: Future[R] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as failure:
            future.set_exception(failure)

    threading.Thread(target=run, name="scxl search", daemon=True).start()
    return future


def each(work: Callable[[T], R], tasks: Sequence[T], cores: int) -> list[R]:
    """Side by side if there is more than one core. The results do not depend on that."""
    if cores == 1:
        return [work(task) for task in tasks]
    others = [in_background(partial(work, task)) for task in tasks[1:]]
    return [work(tasks[0]), *(other.result() for other in others)]
