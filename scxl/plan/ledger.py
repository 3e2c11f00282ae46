"""The ledger: a plan's profit and its faults, from its quantities and prices alone.

It shares no code with the model, so that a mistake in one shows up as a disagreement with the other.
"""

from __future__ import annotations

from dataclasses import dataclass

from scxl.network import Lane, Network
from scxl.plan.decisions import Decisions
from scxl.plan.rules import RULES
from scxl.plan.statements import Charges, Statement, draw_up
from scxl.plan.volumes import Volumes, add_up
from scxl.problems import Problem


@dataclass(slots=True)
class Accounts:
    network: Network
    decisions: Decisions
    volumes: Volumes
    statements: dict[str, Statement]  # by entity
    charges: dict[Lane, Charges]
    violations: list[Problem]  # empty for a valid plan

    def total(self, line: str) -> float:
        """One attribute of `Statement`, summed over the entities."""
        return float(sum(getattr(statement, line) for statement in self.statements.values()))

    @property
    def profit_before_tax(self) -> float:
        return self.total("profit_before_tax")

    @property
    def tax(self) -> float:
        return self.total("tax")

    @property
    def profit_after_tax(self) -> float:
        return self.total("profit_after_tax")


def audit(network: Network, decisions: Decisions) -> Accounts:
    """Price the plan and check it against every rule. A plan that breaks some is priced all the same."""
    volumes = add_up(network, decisions)
    statements, charges = draw_up(network, decisions, volumes)
    violations = [problem for rule in RULES for problem in rule(network, decisions, volumes)]
    return Accounts(network, decisions, volumes, statements, charges, violations)
