"""The map's marks, lines and lettering, with smooth edges."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw

from scxl.report.fonts import runs
from scxl.report.maps.placing import Box
from scxl.report.maps.projection import View
from scxl.report.picture import OVERSAMPLING, ribbon

SEA, LAND, BORDER, WHITE = "DCE8F2", "FAF9F5", "A9B1B9", "FFFFFF"


def _regular(corners: int, radius: float, turn: float = 0.0) -> list[complex]:
    """A corner is at the top, unless it is turned."""
    return [cmath.rect(radius, math.tau * ((n + turn) / corners - 0.25)) for n in range(corners)]


_ARM = (0.3j, 0.75 + 1.05j, 1.05 + 0.75j)
SHAPES = {
    "supplier": _regular(4, 1.15),
    "plant": _regular(4, 1.2, 0.5),
    "dc": [corner + 0.2j for corner in _regular(3, 1.35)],
    "outlet": _regular(5, 1.05),
    "customer": _regular(20, 1.0),
    "cross": [corner * (-1j) ** quarter for quarter in range(4) for corner in _ARM],
}


@dataclass(frozen=True, slots=True)
class Mark:
    shape: str
    radius: float
    colour: str
    filled: float = 1.0  # none, half or all


class Canvas:
    """Shapes are drawn large and then shrunk."""

    def __init__(self, width: int, height: int, colour: str = WHITE) -> None:
        self._image = Image.new("RGB", (width * OVERSAMPLING, height * OVERSAMPLING), f"#{colour}")
        self._draw = ImageDraw.Draw(self._image, "RGBA")

    def finished(self) -> Image.Image:
        return self._image.reduce(OVERSAMPLING)

    def polygon(self, corners: Iterable[complex], colour: str) -> None:
        self._draw.polygon(_enlarged(corners), f"#{colour}")

    def box(self, box: Box, colour: str) -> None:
        self._draw.rectangle([side * OVERSAMPLING for side in box], f"#{colour}")

    def line(self, path: Iterable[complex], width: float, colour: str) -> None:
        points = _enlarged(path)
        if width < 3:
            self._draw.line(points, f"#{colour}", max(round(width * OVERSAMPLING), 1))
        else:
            self._draw.polygon(ribbon(points, width * OVERSAMPLING / 2), f"#{colour}")

    def arrowhead(self, place: complex, way: complex, size: float, colour: str) -> None:
        self.polygon([place + way / abs(way) * size * c for c in (1.1, -0.7 + 0.7j, -0.7 - 0.7j)], colour)

    def mark(self, place: complex, mark: Mark) -> None:
        def outline(radius: float) -> list[complex]:
            return [place + corner * radius for corner in SHAPES[mark.shape]]

        self.polygon(outline(mark.radius + min(mark.radius / 5, 2.2)), WHITE)
        self.polygon(outline(mark.radius), mark.colour)
        if mark.filled < 1:
            inside = outline(mark.radius - (2.8 if mark.shape == "dc" else 2.2))
            if mark.filled:
                inside = [complex(max(corner.real, place.real), corner.imag) for corner in inside]
            self.polygon(inside, WHITE)

    def geography(self, view: View) -> bool:
        """Returns whether a coast or a border is in view."""
        land: list[list[float]] = []
        lakes: list[list[float]] = []
        in_view = False
        for ring, is_lake in view.outlines():
            sides = (ring.real < 0) + 2 * (ring.real > view.width)
            sides += 4 * (ring.imag < 0) + 8 * (ring.imag > view.height)
            in_view = in_view or not sides.all()
            # Most corners are out of sight, or on the same pixel as the one before.
            needed = (sides == 0) | (sides != np.roll(sides, 1)) | (sides != np.roll(sides, -1))
            needed[[0, -1]] = True
            ring = ring[needed]
            ring = ring[np.diff(np.round(ring), prepend=np.inf) != 0]
            if len(ring) > 2:
                (lakes if is_lake else land).append(
                    (np.append(ring, ring[0]) * OVERSAMPLING).view(float).tolist()
                )
        for rings, colour in (land, LAND), (lakes, SEA):
            for corners in rings:
                self._draw.polygon(corners, f"#{colour}")
        for corners in (*land, *lakes):
            self._draw.line(corners, f"#{BORDER}", OVERSAMPLING)
        return in_view


def _enlarged(points: Iterable[complex]) -> list[tuple[float, float]]:
    return [(point.real * OVERSAMPLING, point.imag * OVERSAMPLING) for point in points]


def write(image: Image.Image, start: complex, text: str, size: int, colour: str) -> None:
    """From the middle of its left edge, with a white rim that keeps it clear of lines."""
    draw = ImageDraw.Draw(image)
    for ink, rim in (WHITE, 3), (colour, 0):
        left = start.real
        for piece, font in runs(text, size):
            draw.text((left, start.imag + size / 3), piece, f"#{ink}", font, anchor="ls", stroke_width=rim)
            left += font.getlength(piece)
