"""A limit in the inputs, read against a plan. Its violation and its row in Plan limits both follow."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from scxl.domain.calendar import Period
from scxl.domain.cells import Cell, Row
from scxl.domain.problems import Problem, error
from scxl.domain.wording import contrast
from scxl.plan.tolerance import exceeds


@dataclass(slots=True)
class Reading:
    """One limit, and how much of it a plan uses."""

    kind: Literal["capacity", "maximum", "minimum", "demand", "price"]
    row: Row
    column: str
    period: Period  # the first, if it is not `per` period
    limit: float
    used: float
    description: str  # its name in Plan limits, without the period, or "" to leave it out
    subject: str  # how its violation begins, or "" where the plan need not keep it
    called: str = ""  # what the violation calls the limit, if not by its kind
    beside: float = 0.0  # the size of the figures of which `used` is the difference
    per: Literal["period", "year", "horizon"] = "period"
    currency: str | None = None  # a price band's own, in which `limit` and `used` then are

    @property
    def cell(self) -> Cell:
        return self.row.cell(self.column)

    @property
    def share_used(self) -> float | None:
        return self.used / self.limit if self.limit > 0 and self.kind != "price" else None

    def violation(self) -> Problem | None:
        is_floor = self.kind == "minimum" or self.column == "Min price"
        higher, lower = (self.limit, self.used) if is_floor else (self.used, self.limit)
        if self.subject and exceeds(higher, lower, self.beside):
            name = self.called or self.kind
            return outside(self.cell, self.subject, self.used, name, self.limit, self.currency)
        return None


def outside(
    cell: Cell, subject: str, amount: float, limit_name: str, limit: float, currency: str | None = None
) -> Problem:
    found, allowed = (in_currency(each, currency) for each in contrast(amount, limit))
    side = "above" if amount > limit else "below"
    return error(cell, f"{subject} {found}, {side} the {limit_name} of {allowed}.")


def in_currency(amount: str, currency: str | None) -> str:
    return f"{amount} {currency}" if currency else amount
