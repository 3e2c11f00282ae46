"""Starting and ending a process that belongs to scxl. Nothing here suits a library call."""

from __future__ import annotations

import gc
import os
import signal
import sys
import threading
from typing import NoReturn


def start_lean() -> None:
    """Call before numpy is imported."""
    # Starting BLAS's thread pool takes longer than all the dense algebra of a solve.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A network is millions of small objects with no cycles, which the default pace scans again and again.
    gc.set_threshold(200_000, 20, 100)


def exit_now(status: int) -> NoReturn:
    """End the process, even if the search left a thread inside a solver."""
    # Tearing the interpreter down under running native code can hang or abort.
    is_abrupt = threading.active_count() > 1
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except (OSError, ValueError):
            # Python would try the closed pipe again, and exit with a status of its own.
            is_abrupt = True
    if is_abrupt:
        os._exit(status)
    # Python drops its signal handlers as it ends, and a late Ctrl-C would then change the status.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.freeze()
    sys.exit(status)
