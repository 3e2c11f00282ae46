"""Coasts, lakes and borders: Natural Earth's, as docs/extract_outlines.py packs them."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

FILE = Path(__file__).with_name("outlines.npz")
STEP = 0.006  # degrees
CREDIT = "Made with Natural Earth. Its borders imply no position."


class Rings(NamedTuple):
    """Closed rings, end to end: pieces of countries, and then lakes.

    Longitudes never jump within a ring, so they may pass 180. Antarctica's ends a whole turn from its start.
    """

    latitudes: np.ndarray
    longitudes: np.ndarray
    starts: np.ndarray
    first_lake: int


@cache
def rings() -> Rings:
    with np.load(FILE) as packed:
        # The steps overflowed where they were long, and overflow back.
        points = np.cumsum(packed["steps"], axis=1, dtype=np.int16) * STEP
        lines = np.split(points, np.cumsum(packed["line_sizes"])[:-1], axis=1)
        # Neighbours share a line, and one of them runs it backwards.
        pieces = [lines[n] if n >= 0 else lines[~n][:, ::-1] for n in packed["ring_lines"].tolist()]
        first_pieces = np.cumsum(packed["ring_sizes"]) - packed["ring_sizes"]
        first_lake = int(packed["first_lake"])
    longitudes, latitudes = np.concatenate(pieces, axis=1)
    starts = np.cumsum([0, *(piece.shape[1] for piece in pieces)])[first_pieces]
    return Rings(latitudes, np.unwrap(longitudes, period=360), starts, first_lake)
