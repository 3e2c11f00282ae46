"""From latitude and longitude to a place in the picture.

A place is a complex number: pixels to the right, and pixels down.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scxl.report.maps.outlines import rings

EARTH_RADIUS = 6371.0  # km
WIDEST_REGION = math.radians(42)  # from its middle. Beyond it, a map of the world reads better
ROUND_ONE_SPOT = 1500.0  # km from top to bottom, where the sites give no size
NARROWEST = 0.2  # km
PADDING = 0.085  # of the height, on each side
# A map of the world keeps its usual edges unless others save this many degrees.
HABIT = 40.0
LONGEST_LINE = 200.0  # degrees of longitude. A little over half way round, one piece reads better than two
# A crowd gets a close view if a few sites far from it would shrink it this many times.
CROWD, MOST_FAR, SHRINKAGE = 10, 12, 4.0

Flow = tuple[int, int, float]  # two sites by number, and the volume between them


@dataclass(frozen=True, slots=True)
class View:
    """A region is azimuthal equidistant about its middle, so the date line and the poles are nothing special.

    The world is in Miller's projection.
    """

    width: int
    height: int
    latitude: float
    longitude: float
    is_world: bool = False
    middle: complex = 0j  # on the plane, in Earth radii
    zoom: float = 1.0  # pixels for an Earth radius

    def plane(self, latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
        """East and north, in Earth radii."""
        north, east = np.radians(latitudes), np.radians(longitudes - self.longitude)
        if self.is_world:
            return east + 1j * _miller(north)
        sine, cosine = math.sin(math.radians(self.latitude)), math.cos(math.radians(self.latitude))
        inward = np.cos(north) * np.cos(east)
        sideways = np.cos(north) * np.sin(east) + 1j * (cosine * np.sin(north) - sine * inward)
        away = np.arctan2(np.abs(sideways), sine * np.sin(north) + cosine * inward)
        return away * np.exp(1j * np.angle(sideways))

    def places(self, latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
        return self._pixels(self.plane(latitudes, self.near(longitudes)))

    def at_edge(self, latitude: float, longitude: float, margin: float) -> complex:
        """Towards a site out of view, as on a world map: from England, China is not beyond Norway."""
        here, there = replace(self, is_world=True).places(
            np.array([self.latitude, latitude]), np.array([self.longitude, longitude])
        )
        way = complex(there - here)
        beyond = max(abs(way.real) / (self.width / 2 - margin), abs(way.imag) / (self.height / 2 - margin))
        return complex(self.width, self.height) / 2 + way / (beyond or 1.0)

    def near(self, longitudes: np.ndarray) -> np.ndarray:
        return (longitudes - self.longitude + 180) % 360 - 180 + self.longitude

    def _pixels(self, plane: np.ndarray) -> np.ndarray:
        return np.conj(plane - self.middle) * self.zoom + complex(self.width, self.height) / 2

    @property
    def km_per_pixel(self) -> float:
        """On a map of the world, from east to west at `latitude`."""
        return EARTH_RADIUS / self.zoom * (math.cos(math.radians(self.latitude)) if self.is_world else 1.0)

    def short_way(self, start: complex, end: complex) -> list[tuple[complex, complex]]:
        """A line's ends: twice, if it leaves the world at one edge and enters at the other."""
        turn = math.copysign(math.tau * self.zoom, (end - start).real)
        if self.is_world and (end - start).real / turn > LONGEST_LINE / 360:
            return [(start, end - turn), (start + turn, end)]
        return [(start, end)]

    def outlines(self) -> Iterator[tuple[np.ndarray, bool]]:
        """Those that may be in view, and whether each is a lake."""
        latitudes, longitudes, starts, first_lake = rings()
        plane, ends = self.plane(latitudes, longitudes), np.append(starts[1:], len(latitudes))
        pixels = self._pixels(plane)
        left, top = (np.minimum.reduceat(part, starts) for part in (pixels.real, pixels.imag))
        right, bottom = (np.maximum.reduceat(part, starts) for part in (pixels.real, pixels.imag))
        wanted = (bottom > 0) & (top < self.height) & (right - left + bottom - top > 1.5)
        if not self.is_world:
            # A country on the far side of the Earth would surround the whole map.
            wanted &= (right > 0) & (left < self.width) & (np.maximum.reduceat(np.abs(plane), starts) < 2.6)
        turn = math.tau * self.zoom
        for n in np.flatnonzero(wanted):
            ring = pixels[starts[n] : ends[n]]
            first, last = (-right[n] / turn, (self.width - left[n]) / turn) if self.is_world else (0, 0)
            copies = [ring + each * turn for each in range(math.ceil(first), math.floor(last) + 1)]
            if self.is_world and abs(ring[0] - ring[-1]) > turn / 2:
                # Antarctica is one coast from edge to edge, with land below it.
                coast = np.concatenate(copies if ring[0].real < ring[-1].real else copies[::-1])
                copies = [np.append(coast, coast[[-1, 0]].real + 1j * (self.height + turn))]
            yield from ((copy, bool(n >= first_lake)) for copy in copies)


def _miller(north: np.ndarray) -> np.ndarray:
    return 1.25 * np.arcsinh(np.tan(0.8 * north))


def far_sites(latitudes: np.ndarray, longitudes: np.ndarray) -> dict[int, float]:
    """The few sites, by number, that would make a speck of all the others, and their km from those."""
    spots = _on_the_globe(latitudes, longitudes)
    middle = spots[:, np.linalg.norm(spots.T - np.median(spots, axis=1), axis=1).argmin()]
    km = 2 * EARTH_RADIUS * np.arcsin(np.minimum(np.linalg.norm(spots.T - middle, axis=1) / 2, 1.0))
    order = np.argsort(km)
    most = min(MOST_FAR, len(km) // 4, len(km) - CROWD)
    for kept in range(len(km) - most, len(km)):
        reach = km[order[kept - 1]]
        if reach > 0 and km[order[kept]] > SHRINKAGE / 2 * reach and km.max() > SHRINKAGE * reach:
            return {int(number): float(km[number]) for number in order[kept:]}
    return {}


def _on_the_globe(latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
    north, east = np.radians(latitudes), np.radians(longitudes)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def fit(
    latitudes: np.ndarray, longitudes: np.ndarray, flows: Sequence[Flow], width: int, height: int
) -> View:
    """The closest view that holds every site."""
    spots = _on_the_globe(latitudes, longitudes)
    # The middle of their extent, which a crowd of customers does not pull aside.
    x, y, z = (spots.min(axis=1) + spots.max(axis=1)) / 2
    view = View(width, height, math.degrees(math.atan2(z, math.hypot(x, y))), math.degrees(math.atan2(y, x)))
    if np.abs(view.plane(latitudes, longitudes)).max() > WIDEST_REGION:
        latitude = 10.0 * round(min(max(float(np.median(latitudes)), -60), 60) / 10)
        view = View(width, height, latitude, _central_meridian(longitudes, flows), is_world=True)

    plane = view.plane(latitudes, view.near(longitudes))
    low, high = complex(plane.real.min(), plane.imag.min()), complex(plane.real.max(), plane.imag.max())
    margin, size, middle = 2 * PADDING * height, high - low, (low + high) / 2
    reach = max(size.real / (width - margin), size.imag / (height - margin)) * height * EARTH_RADIUS
    zoom = height * EARTH_RADIUS / (max(reach, NARROWEST) if reach > 1e-6 else ROUND_ONE_SPOT)
    if view.is_world:
        # Nothing beyond a pole, if the sites leave the choice.
        spare = max((height - margin) / zoom - size.imag, 0.0) / 2
        room = max(float(_miller(np.radians(90))) - height / zoom / 2, 0.0)
        level = min(max(middle.imag, -room), room)
        middle = complex(middle.real, min(max(level, middle.imag - spare), middle.imag + spare))
    return replace(view, middle=middle, zoom=zoom)


def _central_meridian(longitudes: np.ndarray, flows: Sequence[Flow]) -> float:
    """Cut the world in a gap between sites, so that the map is narrow and its lines go the short way."""
    ordered = np.sort(longitudes)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    origins, destinations, volumes = np.array(flows or [(0, 0, 0.0)]).T
    weights = volumes / (volumes.sum() or 1.0)

    def cost(gap: int) -> float:
        east = (longitudes - ordered[gap] - gaps[gap] / 2) % 360
        lines = np.abs(east[origins.astype(int)] - east[destinations.astype(int)]) @ weights
        return float(lines - gaps[gap] + HABIT * (gap != len(gaps) - 1))

    widest = [*np.argsort(-gaps)[:12].tolist(), len(gaps) - 1]
    best = min((gap for gap in widest if gaps[gap] > 0), key=cost)
    return float(ordered[best] + gaps[best] / 2) % 360 - 180
