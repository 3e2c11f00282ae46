"""Long work on a thread of its own, with its progress in Excel's status bar and an ear for Stop."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from scxl.desktop.link import ExcelLost, Job
from scxl.domain.outcome import Progress

T = TypeVar("T")
# Long work takes a way to report its progress and an event that asks it to stop.
Work = Callable[[Callable[[object], None], threading.Event], T]

_LOOK_SECONDS = 0.1


def pause_between_beats(seconds_so_far: float) -> float:
    """Each beat is a call that interrupts the user, and late in a search there is little news."""
    return min(max(seconds_so_far / 10, 1), 20)


def in_background(job: Job, status: str, work: Work[T]) -> T:
    """The work never waits for an Excel that is busy.

    COM objects belong to the thread that made them: only this one talks to Excel.
    """
    stop = threading.Event()
    latest: list[object] = [status]
    results: list[T] = []
    failures: list[BaseException] = []

    def perform() -> None:
        try:
            results.append(work(partial(latest.__setitem__, 0), stop))
        except BaseException as failure:
            failures.append(failure)

    worker = threading.Thread(target=perform, daemon=True)
    worker.start()
    due = time.monotonic()
    while worker.is_alive():
        if (now := time.monotonic()) >= due:
            try:
                heard = job.beat(_progress_line(latest[0]))
            except ExcelLost:
                stop.set()
                break
            due = now + pause_between_beats(now - job.started if heard else 0)
        if job.stop_asked:
            stop.set()
        worker.join(_LOOK_SECONDS)
    worker.join()
    if failures:
        raise failures[0]
    return results[0]


def _progress_line(progress: object) -> str:
    if not isinstance(progress, Progress):
        return str(progress)
    aim, best, bound = progress.as_shown
    figures = ["no plan yet" if best is None else f"best {aim} {best:,.0f}"]
    if bound is not None:
        figures.append(f"at {'least' if progress.is_cost_only else 'most'} {bound:,.0f}")
    if progress.gap is not None:
        figures.append(f"gap {progress.gap:.2%}")
    return f"Solving, {progress.seconds:.0f} s: {', '.join(figures)}"
