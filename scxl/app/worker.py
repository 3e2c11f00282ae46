"""A local worker process: a job and then scenarios come in on standard input, and results go out."""

from __future__ import annotations

import gc
import os
import pickle
import queue
import sys
import threading
from contextlib import suppress
from typing import Any, BinaryIO

from scxl.app.process import exit_now, start_lean


def serve(requests: BinaryIO, replies: BinaryIO) -> None:
    from scxl.app.scenario_task import solve_scenario

    # Before the listener starts: on Windows, loading a DLL waits for any read of standard input.
    import scxl.search.optimise  # noqa: F401  # isort: skip

    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    stop = threading.Event()

    def listen() -> None:
        """The pipe closes when the run is stopped, and also when its process is killed."""
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(requests))
        stop.set()
        inbox.put(None)

    threading.Thread(target=listen, daemon=True).start()
    usual_threads = threading.active_count()
    job = inbox.get()
    gc.freeze()
    while job and (scenario := inbox.get()):
        finished = solve_scenario(job, scenario, stop)
        # A thread left inside a solver would take its core from every scenario after this one.
        is_spent = threading.active_count() > usual_threads
        if stop.is_set():
            return
        pickle.dump((finished, is_spent), replies)
        replies.flush()
        # At the slow pace that `start_lean` sets, many scenarios' garbage would pile up first.
        gc.collect()


def main() -> None:
    start_lean()
    # Private copies, so that nothing a solver reads or prints is taken for a message.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "r+b") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), sys.stdin.fileno())
        os.dup2(nowhere.fileno(), sys.stdout.fileno())
    with suppress(OSError):
        serve(requests, replies)
    exit_now(0)


if __name__ == "__main__":
    main()
