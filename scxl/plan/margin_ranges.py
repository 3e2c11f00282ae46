"""Each entity's yearly margin against its range, and the true-ups that settle it with a Principal."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from scxl.domain.calendar import TaxYear
from scxl.domain.decisions import Decisions
from scxl.domain.network import Entity, Network
from scxl.domain.problems import Problem, error
from scxl.domain.wording import contrast, during, money, percent
from scxl.plan.readings import Reading
from scxl.plan.statements import Statement
from scxl.plan.tolerance import DUST, differ, exceeds

Years = Mapping[tuple[str, TaxYear], Statement]


def margin_base(entity: Entity, statement: Statement) -> float:
    return statement.sales if entity.margin_on == "sales" else statement.costs


def margin_of(entity: Entity, statement: Statement) -> float | None:
    """None where there are no sales, or no costs, to measure it on."""
    base = margin_base(entity, statement)
    return statement.profit_before_tax / base if abs(base) > DUST * statement.turnover else None


def _edges(entity: Entity, statement: Statement) -> tuple[float, float]:
    """The least and the most profit before tax that the range allows."""
    base = margin_base(entity, statement)
    return (
        -math.inf if entity.min_margin is None else entity.min_margin * base,
        math.inf if entity.max_margin is None else entity.max_margin * base,
    )


def gap_to_range(entity: Entity, statement: Statement) -> float:
    """What must be added to the profit to reach the nearest edge. 0 within the range."""
    (least, most), profit = _edges(entity, statement), statement.profit_before_tax
    if exceeds(least, profit, statement.turnover):
        return least - profit
    return most - profit if exceeds(profit, most, statement.turnover) else 0.0


def is_at_edge(entity: Entity, statement: Statement) -> bool:
    edges = filter(math.isfinite, _edges(entity, statement))
    return any(not differ(statement.profit_before_tax, edge, statement.turnover) for edge in edges)


@dataclass(slots=True, kw_only=True)
class MarginReading(Reading):
    """`limit` and `used` are shares, but the rule is judged in money, since `base` may be 0."""

    entity: Entity
    profit: float
    base: float
    turnover: float

    def violation(self) -> Problem | None:
        edge, is_floor = self.limit * self.base, self.kind == "minimum"
        if not exceeds(*((edge, self.profit) if is_floor else (self.profit, edge)), self.turnover):
            return None
        side, measure = "below" if is_floor else "above", self.entity.margin_on
        if self.base > DUST * self.turnover:
            found, allowed = contrast(100 * self.used, 100 * self.limit)
            fault = f"{found}% of its {measure}, {side} the {self.column} of {allowed}%"
        else:
            base = money(self.base) if self.used else "0"
            fault = (
                f"{money(self.profit)} on {measure} of {base}, {side} the {self.column} of "
                f"{percent(self.limit, 6)}"
            )
        return error(self.cell, f"{self.subject} {fault}.")

    @property
    def share_used(self) -> float | None:
        return None


def margin_readings(network: Network, by_year: Years) -> Iterator[Reading]:
    # Through its true-up, an idle entity can be left with the rounding of other entities' figures.
    least_turnover = 1e-8 * max((statement.turnover for statement in by_year.values()), default=0.0)
    for (name, year), statement in by_year.items():
        entity = network.entities[name]
        if not entity.has_range:
            continue
        base, first = margin_base(entity, statement), network.calendar.of_year(year)[0]
        used, subject = margin_of(entity, statement), f"The profit before tax of {name}{during(year)} is"
        for column, limit in ("Min margin", entity.min_margin), ("Max margin", entity.max_margin):
            if limit is not None:
                yield MarginReading(
                    kind="minimum" if column == "Min margin" else "maximum",
                    row=entity.row,
                    column=column,
                    period=first,
                    limit=limit,
                    used=used or 0.0,
                    description=f"{column} of {name}",
                    subject=subject,
                    beside=0.0 if used is None else statement.turnover / abs(base),
                    per="year",
                    entity=entity,
                    profit=statement.profit_before_tax,
                    base=base,
                    turnover=max(statement.turnover, least_turnover),
                )


def unsound_true_ups(network: Network, decisions: Decisions) -> Iterator[Problem]:
    for (name, year), amount in decisions.true_ups.items():
        entity = network.entities[name]
        if not math.isfinite(amount):
            yield error(entity.row.cell("Principal"), f"The true-up of {name}{during(year)} is {amount}.")
        elif amount and entity.principal is None:
            message = (
                f"{name} has a true-up of {money(amount)}{during(year)}, but no Principal to settle it with."
            )
            yield error(entity.row.cell("Principal"), message)


def principals_above(network: Network, name: str) -> list[str]:
    """Its Principal, that one's Principal, and so on."""
    chain = []
    while (principal := network.entities[name].principal) is not None:
        chain.append(name := principal)
    return chain


def settle(
    network: Network, statements: dict[str, Statement], margins: Mapping[str, float] | None = None
) -> dict[str, float]:
    """The further true-ups that bring each entity with a Principal into its range, in one tax year.

    One that is in `margins` is brought to exactly that margin. `statements`, which must include every
    Principal above them, are replaced by those after the true-ups.
    """
    true_ups = {}
    # What a Principal pays counts in its own margin, so it comes after those that it settles with.
    for name in sorted(statements, key=lambda name: -len(principals_above(network, name))):
        entity, statement = network.entities[name], statements[name]
        if entity.principal is None:
            continue
        if margins and name in margins:
            amount = margins[name] * margin_base(entity, statement) - statement.profit_before_tax
        else:
            amount = gap_to_range(entity, statement)
        if amount:
            true_ups[name] = amount
            for party, change in (name, amount), (entity.principal, -amount):
                statements[party] = replace(statements[party], true_up=statements[party].true_up + change)
    return true_ups


def smallest_true_ups(network: Network, by_year: Years) -> dict[tuple[str, TaxYear], float]:
    """For statements that have none yet."""
    return {
        (name, year): amount
        for year in network.calendar.tax_years
        for name, amount in settle(network, {name: by_year[name, year] for name in network.entities}).items()
    }
