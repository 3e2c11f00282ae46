"""Everything that the sheets say about one plan, worked out once."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from scxl.domain.cells import Row
from scxl.domain.network import Network
from scxl.domain.outcome import Outcome
from scxl.domain.problems import Problem
from scxl.plan.ledger import Accounts
from scxl.plan.rules import Reading
from scxl.plan.transfer_prices import TransferPrices, review_prices
from scxl.report.operations import has_duties

if TYPE_CHECKING:
    from scxl.plan.margins import Margins

MarginalProfits = Mapping[tuple[Row, str], float]


@dataclass(frozen=True, slots=True)
class Line:
    name: str
    attribute: str  # of the ledger's Statement
    sign: int = -1  # its effect on profit
    used: bool = True

    @property
    def is_intercompany(self) -> bool:
        return self.attribute.startswith("intercompany")


def statement_lines(network: Network) -> list[Line]:
    """Every term of the profit before tax."""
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


@dataclass
class Results:
    accounts: Accounts
    problems: Sequence[Problem]
    fingerprint: str
    outcome: Outcome | None = None  # None where the plan is today's, and was only priced
    marginal_profits: MarginalProfits | None = None
    current: Accounts | None = None  # today's plan, to compare an optimised one with

    @cached_property
    def lines(self) -> list[Line]:
        return statement_lines(self.accounts.network)

    @cached_property
    def prices(self) -> TransferPrices:
        return review_prices(self.accounts)

    @cached_property
    def margins(self) -> Margins:
        # It loads NumPy, which a run with no plan should not wait for.
        from scxl.plan.margins import trace_margins

        return trace_margins(self.accounts)

    @cached_property
    def limits(self) -> list[tuple[Reading, float | None]]:
        """Each with its marginal profit, if known: the most valuable first, then the fullest."""
        known = self.marginal_profits
        valued = [
            (limit, None if known is None else known.get((limit.row, limit.column), 0.0))
            for limit in self.accounts.limits()
        ]
        return sorted(valued, key=lambda pair: _rank(*pair))


def _rank(limit: Reading, marginal: float | None) -> tuple[float, float]:
    loss = math.inf if marginal is not None and math.isnan(marginal) else -(marginal or 0.0)
    fullness = 0.0 if limit.kind == "minimum" else round(limit.share_used or 0.0, 9)
    return loss, -fullness
