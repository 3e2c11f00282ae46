"""The ledger: a plan's profit and its faults, from its quantities and prices alone.

It shares no code with the model, so that a mistake in one shows up as a disagreement with the other.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from scxl.domain.cells import Cell
from scxl.domain.decisions import Decisions
from scxl.domain.network import Agreement, Demand, Lane, Network
from scxl.domain.problems import Problem, warning
from scxl.domain.wording import count, figure
from scxl.plan.rules import Reading, find_violations, list_limits
from scxl.plan.statements import Charges, Statement, draw_up, quantity_sold
from scxl.plan.volumes import Volumes, add_up

# The relative error that floating-point arithmetic alone can leave in a sum.
DUST = 1e-12

_MOST_FOR_A_SITE = 5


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

    @property
    def service_level(self) -> float | None:
        """Units sold over units demanded, at every market but those that the inputs close."""
        sites = self.network.sites
        markets = [d for d in self.network.demands.values() if sites[d.site].status != "closed"]
        demanded = sum(map(_wanted, markets))
        sold = sum(min(self.sold(market), _wanted(market)) for market in markets)
        return sold / demanded if demanded else None

    def limits(self) -> list[Reading]:
        return list_limits(self.network, self.decisions, self.volumes)

    def closes(self, site: str) -> bool:
        """Whether the site is closed by this plan's choice, and not by the inputs."""
        return self.network.sites[site].status == "optional" and site not in self.volumes.open_sites

    def given_up(self, market: Demand) -> float:
        """The demand that the plan loses by closing the market's site. It bears no shortage cost."""
        return _wanted(market) if self.closes(market.site) else 0.0

    def sold(self, market: Demand) -> float:
        return quantity_sold(self.network, self.decisions, self.volumes, market)

    def unmet(self, market: Demand) -> float:
        """A closed market's demand lapses, so none of it is unmet."""
        sold = self.sold(market)
        is_short = market.site in self.volumes.open_sites and _wanted(market) - sold > DUST * sold
        return _wanted(market) - sold if is_short else 0.0


def _wanted(market: Demand) -> float:
    """A market that takes any quantity is fully served by its Minimum."""
    return market.minimum if market.is_endless else market.quantity


def audit(network: Network, decisions: Decisions, paid: Mapping[Lane, float] | None = None) -> Accounts:
    """Price the plan and check it against every rule. A plan that breaks some is priced all the same.

    `paid` holds the unit prices really invoiced by suppliers, where they are not those of the list.
    """
    volumes = add_up(network, decisions)
    statements, charges = draw_up(network, decisions, volumes, paid or {})
    violations = find_violations(network, decisions, volumes)
    return Accounts(network, decisions, volumes, statements, charges, violations)


def lapsed_minimums(accounts: Accounts) -> list[Problem]:
    """A warning at each such cell, or at a site's largest if it has many. The plan breaks no rule."""
    network = accounts.network
    lapsed: dict[str, list[tuple[float, str, str, Cell]]] = defaultdict(list)
    minimums: tuple[tuple[Demand | Agreement, str, float], ...] = (
        *((market, "Minimum", market.minimum) for market in network.demands.values()),
        *((terms, "Min supply", terms.min_supply) for terms in network.agreements),
    )
    for record, column, least in minimums:
        if least > 0 and accounts.closes(record.site):
            lapsed[record.site].append((least, column, record.item, record.row.cell(column)))
    problems = []
    for site, found in lapsed.items():
        shown = sorted(found, key=lambda each: -each[0])[:_MOST_FOR_A_SITE]
        rest = len(found) - len(shown)
        for number, (least, column, item, cell) in enumerate(shown):
            more = f", with {count(rest, 'smaller one')}" if rest and number == len(shown) - 1 else ""
            message = (
                f"The plan closes {site}, so this {column} of {figure(least)} units of {item} lapses{more}. "
                f"If it must be met, set the Status of {site} to open in "
                f"{network.sites[site].row.cell('Status')}."
            )
            problems.append(warning(cell, message))
    return problems
