"""Named changes to the inputs, each solved and compared with the base."""

from __future__ import annotations

import os


def configured_scheduler() -> str | None:
    """The Dask scheduler that the user chose for all runs. A workbook never has a say in this."""
    return os.environ.get("SCXL_SCHEDULER", "").strip() or None
