"""The lines of a profit and loss statement, in the order in which every sheet shows them."""

from __future__ import annotations

from dataclasses import dataclass

from scxl.network import Network
from scxl.report.operations import has_duties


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
