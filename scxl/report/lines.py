"""The lines of the profit and loss, declared once for every sheet that shows them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from scxl.domain.network import Network
from scxl.plan.ledger import Accounts
from scxl.plan.statements import Statement


@dataclass(frozen=True, slots=True)
class Line:
    name: str
    attribute: str  # of the ledger's Statement
    sign: int = -1  # its effect on profit
    used: bool = True
    within: str = ""  # the main line that takes it in, on the sheets whose rows or columns cannot move

    @property
    def is_intercompany(self) -> bool:
        return self.attribute.startswith("intercompany")

    @property
    def heading(self) -> str:
        """In Plan profits."""
        return f"{self.name} (in {self.within})" if self.within else self.name


BEFORE_TAX = Line("Profit before tax", "profit_before_tax", +1)
TAX = Line("Tax", "tax")
AFTER_TAX = Line("Profit after tax", "profit_after_tax", +1)
TOTAL_COST = "Total cost"
# They explain the tax, and are no terms of the profit.
LOSS_USED = Line("Loss used", "loss_used", +1)
LOSS_CARRIED = Line("Loss carried forward", "loss_carried", +1)
TAX_NOTES = (LOSS_USED, Line("Taxable profit", "taxable_profit", +1), LOSS_CARRIED)

# It sums to nothing over the group, and so lies within no line of the group's statement.
TRUE_UP = Line("True-up", "true_up", +1, within=BEFORE_TAX.name)

# Add at the end: they are columns of Plan profits, and rows of Plan statement, in this order. A part lies
# within a line that is traced to the markets only if it is traced too.
PARTS = (
    Line("Change in stock", "stock_change", +1, within="Inventory"),
    Line("Storage", "storage", within="Inventory"),
    Line("Late orders", "late", within="Shortage"),
    Line("Setups", "setups", within="Production"),
    Line("Trucks", "trucks", within="Freight"),
    Line("Overtime", "overtime", within="Extra capacity"),
    Line("Crews", "crews", within="Fixed costs"),
    Line("Handling", "handling", within="Freight"),
    Line("Opening and closing", "site_changes", within="Fixed costs"),
    Line("Carbon", "carbon", within="Freight"),
)


def without_speck(amount: float, *statements: Statement) -> float:
    """Zero for what is only the rounding of the statements' sums, which would show as -0."""
    is_speck = 0 < abs(amount) <= 1e-4 and abs(amount) <= 1e-10 * sum(each.turnover for each in statements)
    return 0.0 if is_speck else amount + 0.0


def total_of(line: Line, accounts: Accounts) -> float:
    return without_speck(accounts.total(line.attribute), *accounts.statements.values())


def has_duties(network: Network) -> bool:
    return any(lane.duty_rate for lane in network.lanes)


def _main_lines(network: Network) -> list[Line]:
    return [
        Line("Revenue", "revenue", +1),
        Line("Intercompany sales", "intercompany_sales", +1),
        Line("Intercompany purchases", "intercompany_purchases"),
        Line("Purchases", "purchases"),
        Line("Production", "production"),
        Line("Freight", "freight"),
        Line("Duty", "duty", used=has_duties(network)),
        Line("Inventory", "inventory"),
        Line("Shortage", "shortage"),
        Line("Surplus", "surplus"),
        Line("Fixed costs", "site_costs"),
        Line("Route costs", "route_costs", used=any(route.fixed_cost for route in network.routes)),
        Line("Extra capacity", "extra_capacity", used=any(r.extra_cost for r in network.resources)),
    ]


class Lines:
    """`full` are all the terms of the profit before tax. So are `main`, with their `parts` taken in."""

    def __init__(self, plans: Sequence[Accounts]) -> None:
        books = [statement for plan in plans for statement in plan.by_period.values()]
        self.parts = [replace(part, used=any(getattr(s, part.attribute) for s in books)) for part in PARTS]
        self.true_up = replace(TRUE_UP, used=any(without_speck(s.true_up, s) for s in books))
        main = _main_lines(plans[0].network)
        self.full = [each for line in main for each in (line, *self.parts_of(line))]
        self.main = [replace(line, used=line.used or bool(self.parts_of(line))) for line in main]

    @property
    def costs(self) -> list[Line]:
        """The terms of the total cost. One whose sign is + lowers it."""
        return [line for line in self.full if line.name != "Revenue" and not line.is_intercompany]

    def parts_of(self, line: Line) -> list[Line]:
        return [part for part in self.parts if part.used and part.within == line.name]

    def with_parts(self, line: Line, statement: Statement) -> float:
        parts = (line.sign * part.sign * getattr(statement, part.attribute) for part in self.parts_of(line))
        return without_speck(sum(parts, getattr(statement, line.attribute)), statement)
