"""The largest workbook that scxl takes. Past one of these it refuses, rather than run out of memory."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

UNPACKED_BYTES = 400_000_000  # of the parts of a file that are read
CELLS = 20_000_000  # from column A to the last value of each row, over all the sheets that are read
ROWS = 500_000  # filled rows on one sheet
LANES = 1_000_000  # once blank Items are expanded
LIMIT_TERMS = 10_000_000  # lanes and other records, over all the rows of Limits
PAIRS = 25_000_000  # of sites that one rule covers, before Nearest and Max distance
PERIODS = 520
ITEMS_IN_USE = 20_000
BOM_DEPTH = 100
TITLE_ROWS = 100  # filled rows above a header
# More than this many are folded into one message.
PROBLEMS_OF_ONE_CAUSE = 3
PROBLEMS_OF_ONE_KIND = 5


def too_many_rows() -> str:
    return f"This sheet has more than {ROWS:,} rows, the most that scxl reads. Remove or combine some."


def too_many_bytes() -> str:
    return (
        f"This workbook is too large: scxl reads at most {UNPACKED_BYTES // 1_000_000} MB of input sheets "
        "and their text, once unpacked. Copy the input sheets to a new workbook, without your own columns."
    )


@contextmanager
def bulk_allocation() -> Iterator[None]:
    """The collector would rescan millions of objects that are all still needed, which doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
