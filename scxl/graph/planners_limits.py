"""The rows of the Limits sheet, as limits like any other."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from scxl.domain.calendar import Period, TaxYear
from scxl.domain.cells import Row
from scxl.graph.activities import Expansion, figures
from scxl.graph.arrays import NONE, Ints, floats, ints
from scxl.graph.parts import Limits, Role, Terms


@dataclass(frozen=True, slots=True)
class _End:
    """A limit's Min or its Max."""

    name: str
    row: Row
    period: Period
    span: Period | TaxYear | None


def planners_limits(made: Expansion) -> Iterator[Limits]:
    rules = made.network.own_limits
    if not rules:
        return
    activity_of = _activities(made)
    parts, given = [], np.zeros(len(rules))
    for number, rule in enumerate(rules):
        for measure, weights in rule.weights.items():
            activities, amounts = (
                ints(map(activity_of[measure].__getitem__, weights)),
                floats(weights.values()),
            )
            parts.append(Terms.of(number, activities, amounts))
            if measure == "open":
                given[number] += amounts[activities == NONE].sum()
    terms, no_gates = Terms.joined([Terms.listed([]), *parts]).merged(), np.full(len(rules), NONE)
    spans = [x.period if x.per == "period" else x.period.tax_year if x.per == "year" else None for x in rules]
    sides: tuple[tuple[str, Literal["<=", ">="], int, str], ...] = (
        ("Min", ">=", -1, "{} falls short by"),
        ("Max", "<=", 1, "{} is exceeded by"),
    )
    for column, sense, sign, unmet in sides:
        rows = (getattr(rule, f"{column.lower()}_row") for rule in rules)
        ends = [_End(x.name, row, x.period, span) for x, row, span in zip(rules, rows, spans, strict=True)]
        values = figures(rules, column.lower()) - given
        is_idle_enough = sign * values >= -1e-12 * np.abs(given)
        for role, holds in ((Role.RESTRICTION, is_idle_enough), (Role.OBLIGATION, ~is_idle_enough)):
            own = np.where(holds, values, sign * np.inf)
            name = f"limit {column} {role.name}".lower()
            yield Limits(
                name,
                role,
                column,
                ends,
                lambda x: x.name,
                terms,
                sense,
                own,
                no_gates,
                unmet=unmet,
                given=given,
            )


def _activities(made: Expansion) -> dict[str, dict[Any, int]]:
    stints = [(site.name, period) for site in made.sites for period in made.periods]
    counted: dict[str, tuple[list[Any], Ints]] = {
        "shipped": (made.lanes, made.carry),
        "made": (made.processes, made.make),
        "sold": (made.demands, made.deliver),
        "stock": (made.stocks, made.hold),
        "open": (stints, made.open.ravel()),
        "setups": (made.processes, made.set_up),
        "expansions": (made.network.resources, made.buy_extra),
    }
    return {
        measure: dict(zip(records, activities.tolist(), strict=True))
        for measure, (records, activities) in counted.items()
    }
