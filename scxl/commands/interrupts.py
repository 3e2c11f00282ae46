"""What Ctrl-C does at each stage of a command. The signals that ask a process to end do the same."""

from __future__ import annotations

import _thread
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def abort_on_interrupt() -> Iterator[None]:
    """Raise KeyboardInterrupt, once, so that temporary files are cleared away in peace."""

    def abort() -> None:
        ignore_interrupts()
        raise KeyboardInterrupt

    earlier = _handle(abort)
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def stop_on_interrupt(tell: Callable[[str], None]) -> threading.Event:
    """For the rest of `abort_on_interrupt`, only set the event: however many come, the work is saved."""
    stop = threading.Event()

    def request_stop() -> None:
        again = stop.is_set()
        stop.set()
        tell("Still stopping. The results will be saved." if again else "Stopping, to keep what is found.")

    # On a thread, because the interrupted code may hold the lock of the event or of standard error.
    _handle(lambda: _thread.start_new_thread(request_stop, ()))
    return stop


def ignore_interrupts() -> None:
    _handle(lambda: None)


def _handle(action: Callable[[], object]) -> dict[signal.Signals, Any]:
    """Returns the handlers that it replaced."""
    if threading.current_thread() is not threading.main_thread():
        return {}
    return {
        number: signal.signal(number, lambda *_: action())
        for number in signal.Signals
        # Under nohup, a closed terminal is meant to change nothing.
        if number.name in _NAMES and (number.name, signal.getsignal(number)) != ("SIGHUP", signal.SIG_IGN)
    }
