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
    period: Period  # for a price band, the first of its tax year
    limit: float
    used: float
    description: str  # its name in Plan limits, without the period, or "" to leave it out
    subject: str  # how its violation begins, or "" where the plan need not keep it
    called: str = ""  # what the violation calls the limit, if not by its kind
    beside: float = 0.0  # the size of the figures of which `used` is the difference

    @property
    def cell(self) -> Cell:
        return self.row.cell(self.column)

    @property
    def share_used(self) -> float | None:
        return self.used / self.limit if self.limit and self.kind != "price" else None

    def violation(self) -> Problem | None:
        is_floor = self.kind == "minimum" or self.column == "Min price"
        higher, lower = (self.limit, self.used) if is_floor else (self.used, self.limit)
        if self.subject and exceeds(higher, lower, self.beside):
            return outside(self.cell, self.subject, self.used, self.called or self.kind, self.limit)
        return None


def outside(cell: Cell, subject: str, amount: float, limit_name: str, limit: float) -> Problem:
    found, allowed = contrast(amount, limit)
    side = "above" if amount > limit else "below"
    return error(cell, f"{subject} {found}, {side} the {limit_name} of {allowed}.")
