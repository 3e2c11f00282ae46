"""What arithmetic in binary leaves behind: a formula that should give 0 gives -2.8E-14."""

from __future__ import annotations

import math

SURE_RESIDUE = 1e-9
# Sums of billions are off by this much.
_LARGEST_RESIDUE = 1e-6


def is_negative_residue(value: float, largest: float) -> bool:
    """`largest` is the column's. Beside figures that are tiny too, it is a negative number."""
    is_dwarfed = largest <= 0 or -value < largest * 1e-6
    return value < 0 and (-value < SURE_RESIDUE or (-value < _LARGEST_RESIDUE and is_dwarfed))


def is_positive_residue(value: float, largest: float) -> bool:
    return 0 < value < min(SURE_RESIDUE, largest * 1e-12)


def differ_by_residue(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=1e-12)
