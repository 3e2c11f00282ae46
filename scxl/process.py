"""Starting and ending a process that belongs to scxl. Nothing here suits a library call."""

from __future__ import annotations

import contextlib
import gc
import os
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
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError, OSError, ValueError):
            stream.flush()
    if threading.active_count() > 1:
        # Tearing the interpreter down under running native code can hang or abort.
        os._exit(status)
    gc.freeze()
    sys.exit(status)
