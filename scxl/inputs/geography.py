"""Where the sites are: great circles, and coordinates that cannot be right."""

from __future__ import annotations

import math
from collections.abc import Iterable
from statistics import median

from scxl.domain.network import Site
from scxl.domain.wording import amount, figure
from scxl.inputs.checked import Checked
from scxl.inputs.problem_list import Cause
from scxl.reading.values import Invalid

EARTH_RADIUS = 6371.0  # km
# On a sphere of radius 1. The chord between two points grows with the great circle, and `math.dist` is quick.
Point = tuple[float, float, float]
# A swap is suspected only against this many other sites, and this many times as far out as they are.
_WITNESSES, _FAR_OUT = 4, 4


def point_at(latitude: float, longitude: float) -> Point:
    north, east = math.radians(latitude), math.radians(longitude)
    return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)


def great_circle(chord: float) -> float:
    """In km."""
    return 2 * EARTH_RADIUS * math.asin(chord / 2 if chord < 2 else 1.0)


def points_of(sites: Iterable[Site]) -> dict[str, Point]:
    return {
        site.name: point_at(site.latitude, site.longitude)
        for site in sites
        if site.latitude is not None and site.longitude is not None
    }


def check_swapped_columns(data: Checked) -> None:
    """Before Sites is added, so that a Latitude beyond the poles is told by its likely cause."""
    table = data.tables["Sites"]
    pairs = {
        at: (north, east)
        for at, (north, east) in enumerate(
            zip(table.values["Latitude"], table.values["Longitude"], strict=True)
        )
        if isinstance(north, float) and isinstance(east, float)
    }
    swapped = [at for at, (north, east) in pairs.items() if abs(east) <= 90 < abs(north) <= 180]
    is_whole = len(swapped) > 1 and all(abs(east) <= 90 for _, east in pairs.values())
    for at in swapped[:1] if is_whole else swapped:
        cure = (
            f"{len(swapped):,} sites have such a Latitude, and no Longitude is beyond 90, so the two columns "
            "are probably swapped. Swap their headings."
            if is_whole
            else "It is probably swapped with the Longitude. Swap the two."
        )
        message = f"Latitude is {amount(pairs[at][0])}, but must lie between -90 and 90. {cure}"
        data.error(table.rows[at].cell("Latitude"), message)
    doubted = pairs if is_whole else swapped
    data.tables = data.tables.with_values(("Sites", at, "Latitude", Invalid.CELL) for at in doubted)


def settle_coordinates(data: Checked, sites: Iterable[Site]) -> None:
    """Leaves each site with both or neither."""
    placed = []
    for site in sites:
        north, east = site.latitude, site.longitude
        if north is None and east is None:
            continue
        if any(each != each for each in (north, east)):  # NaN has an error of its own
            data.misplaced.add(site.name)
        elif north is None or east is None:
            given, blank = ("Longitude", "Latitude") if north is None else ("Latitude", "Longitude")
            data.error(
                site.row.cell(blank), f"{site.name} has a {given} but no {blank}. Give both, or neither."
            )
            data.misplaced.add(site.name)
        elif north == east == 0:
            data.warn(
                site.row.cell("Latitude"),
                f"{site.name} is at 0, 0, in the sea off West Africa, which often stands for an address that "
                "was not found. Give its coordinates, or clear both.",
                Cause("0, 0"),
            )
        else:
            placed.append((site, north, east))
        if site.name in data.misplaced:
            site.latitude = site.longitude = None
    if len(placed) > _WITNESSES:
        _check_strays(data, placed)


def _check_strays(data: Checked, placed: list[tuple[Site, float, float]]) -> None:
    """A site that is far from the rest as typed, and among them once its two figures are swapped."""
    points = [point_at(north, east) for _, north, east in placed]
    centre = [median(axis) for axis in zip(*points, strict=True)]
    size = math.hypot(*centre) or 1.0
    reaches = [great_circle(math.dist(point, [each / size for each in centre])) for point in points]
    usual = sorted(reaches)[(len(reaches) - 1) * 3 // 4]
    core = [point for point, reach in zip(points, reaches, strict=True) if reach <= _FAR_OUT * usual]
    for (site, north, east), point, reach in zip(placed, points, reaches, strict=True):
        if reach <= _FAR_OUT * usual or abs(east) > 90:
            continue
        as_typed, swapped = (
            great_circle(min(math.dist(each, other) for other in core))
            for each in (point, point_at(east, north))
        )
        if swapped <= 2 * usual and swapped * _FAR_OUT < as_typed:
            data.warn(
                site.row.cell("Latitude"),
                f"The Latitude and Longitude of {site.name} are probably swapped: it is "
                f"{figure(as_typed, 3)} km from the main body of sites, and would be among them the other "
                "way round. Check the two.",
                Cause("swapped"),
            )
