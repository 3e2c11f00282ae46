"""Numbers and records as they read in a sentence."""

from __future__ import annotations

import math

from scxl.network import Lane, Process, Route


def figure(number: float, digits: int = 6) -> str:
    """With thousands separators and about `digits` significant digits, never in exponent form."""
    if number == 0 or not math.isfinite(number):
        return f"{number + 0.0:g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(number))), 0)
    text = f"{number:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def contrast(first: float, second: float) -> tuple[str, str]:
    """Two figures, with as many digits as it takes to tell them apart."""
    digits = next((n for n in range(6, 16) if figure(first, n) != figure(second, n)), 6)
    return figure(first, digits), figure(second, digits)


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def lane_name(lane: Lane) -> str:
    return f"{lane.item} from {lane.origin} to {lane.destination}"


def process_name(process: Process) -> str:
    recipe = f" (recipe {process.recipe})" if process.recipe else ""
    return f"{process.item} at {process.site}{recipe}"


def route_name(route: Route) -> str:
    return f"from {route.origin} to {route.destination}{for_family(route.family)}"


def for_family(family: str | None) -> str:
    return f" for {family}" if family else ""
