"""Numbers, names and records as they read in a sentence."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Context, Decimal

from scxl.domain.calendar import Period, TaxYear
from scxl.domain.network import Demand, Lane, PriceList, Process, Resource, Route, Stock


def figure(number: float, digits: int = 6) -> str:
    """With thousands separators and about `digits` significant digits, never in exponent form."""
    if number == 0 or not math.isfinite(number):
        return f"{number + 0.0:g}"
    decimals = max(digits - 1 - math.floor(math.log10(abs(number))), 0)
    text = f"{number:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def rounded_to(value: float, rounding: str, digits: int = 7) -> str:
    """Up or down, as `decimal` names it. Noise in the last digits must not turn 1,000 into 1,000.001."""
    exact = Decimal(f"{value:.{max(digits, 10)}g}")
    kept = max(digits, exact.adjusted() + 1)
    return f"{Context(kept, rounding).create_decimal(exact).normalize():,f}"


def contrast(first: float, second: float) -> tuple[str, str]:
    """Two figures, with as many digits as it takes to tell them apart."""
    digits = next((n for n in range(6, 16) if figure(first, n) != figure(second, n)), 6)
    return figure(first, digits), figure(second, digits)


def money(amount: float) -> str:
    """In whole units, unless the cents matter."""
    if 0 < abs(amount) < 0.1:
        return figure(amount, 2)
    return f"{amount + 0.0:,.0f}" if abs(amount) >= 1000 or amount == round(amount) else f"{amount:,.2f}"


def bottom_line(profit: float, tax: float, is_cost_only: bool) -> str:
    """From the profit after tax. With no prices there is no profit to speak of."""
    if not is_cost_only:
        return f"profit after tax {profit:,.2f}"
    return f"total cost {0.0 - profit - tax:,.2f}" + (f" and tax {tax:,.2f}" if round(tax, 2) else "")


def rounded(amount: float) -> str:
    """To three digits, as in 1.23m, for a chart's label."""
    for size, suffix in ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if abs(amount) >= size * 0.9995:
            return figure(amount / size, 3) + suffix
    return figure(amount, 3)


def percent(share: float, digits: int = 2) -> str:
    return f"{figure(100 * share, digits)}%"


def amount(number: float) -> str:
    """An input's value, with every digit that was typed."""
    return f"{number:,.15g}"


def quoted(value: object) -> str:
    """A cell's content for a message: short, on one line, with no control characters."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value)
    text = "".join(letter if letter.isprintable() else " " for letter in text[:61])
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'


def listed(names: Sequence[str], joiner: str = "and", most: int = 6) -> str:
    """As in a sentence: "A, B and C", or "A, B and 7 more"."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return f"{', '.join(names[:-1])} {joiner} {names[-1]}" if len(names) > 1 else "".join(names)


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def during(time: Period | TaxYear | None) -> str:
    """To follow a name or a figure. The names below leave it out."""
    return f" in {time.name}" if time and time.name else ""


def span_of(prices: PriceList) -> Period | TaxYear:
    return prices.period.tax_year if prices.yearly else prices.period


def lane_name(lane: Lane) -> str:
    return f"{lane.item} from {lane.origin} to {lane.destination}{by_mode(lane.mode)}"


def process_name(process: Process) -> str:
    recipe = f" (recipe {process.recipe})" if process.recipe else ""
    return f"{process.item} at {process.site}{recipe}"


def market_name(demand: Demand | Stock) -> str:
    return f"{demand.item} at {demand.site}"


def resource_name(resource: Resource) -> str:
    return f"{resource.name} at {resource.site}"


def tariff_name(prices: PriceList) -> str:
    buyer = f" to {prices.buyer}" if prices.buyer else ""
    return f"{prices.item} {'at' if prices.kind == 'production' else 'from'} {prices.site}{buyer}"


def route_name(route: Route) -> str:
    return f"from {route.origin} to {route.destination}{by_mode(route.mode)}{for_family(route.family)}"


def by_mode(mode: str | None) -> str:
    return f" by {mode}" if mode else ""


def for_family(family: str | None) -> str:
    return f" for {family}" if family else ""
