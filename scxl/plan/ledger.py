"""The ledger: a plan's profit and its faults, from its quantities and prices alone.

It shares no code with the model, so that a mistake in one shows up as a disagreement with the other.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from scxl.domain.calendar import Period, TaxYear
from scxl.domain.cells import Cell
from scxl.domain.decisions import Decisions
from scxl.domain.network import Agreement, Demand, Lane, Network, Process, Resource, Route, Stock
from scxl.domain.problems import Problem, warning
from scxl.domain.wording import bottom_line, count, figure, listed
from scxl.plan import running_costs
from scxl.plan.readings import Reading
from scxl.plan.rules import find_violations, list_limits
from scxl.plan.running_costs import NO_SALE, ResourceCosts, SiteCosts, StockAccount, Transit
from scxl.plan.statements import Charges, Statement, close_years, draw_up
from scxl.plan.tolerance import DUST
from scxl.plan.volumes import Volumes, add_up

_MOST_FOR_A_SITE = 5


@dataclass
class Accounts:
    """Trucks, overtime and crews are counted in `volumes`."""

    network: Network
    decisions: Decisions
    volumes: Volumes
    statements: dict[str, Statement]  # by entity, for the whole plan
    by_year: dict[tuple[str, TaxYear], Statement]
    by_period: dict[tuple[str, Period], Statement]  # before tax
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
    def total_cost(self) -> float:
        """Before tax, and free of what the group pays to itself."""
        return self.total("revenue") - self.profit_before_tax

    @property
    def in_words(self) -> str:
        return bottom_line(self.profit_after_tax, self.tax, self.network.is_cost_only)

    @property
    def units_sold(self) -> float:
        return float(sum(map(self.sold, self.network.demands.values())))

    @cached_property
    def emissions(self) -> float:
        """In kg, whoever pays for them."""
        outputs = self.decisions.outputs.items()
        return float(
            sum(charges.emissions for charges in self.charges.values())
            + sum(output.quantity * process.costs.emissions for process, output in outputs)
            + sum(kg for _, _, kg in running_costs.site_emissions(self.network, self.volumes))
        )

    @property
    def service_level(self) -> float | None:
        """Units sold, even late, over units demanded, at every market but those that the inputs close."""
        sites = self.network.sites
        markets = [d for d in self.network.demands.values() if sites[d.site].status != "closed"]
        demanded = sum(map(_wanted, markets))
        sold = sum(min(self.accepted(market), _wanted(market)) for market in markets)
        return sold / demanded if demanded else None

    def limits(self) -> list[Reading]:
        return list_limits(self.network, self.decisions, self.volumes, self.by_year)

    def closes(self, site: str, period: Period) -> bool:
        """Whether the site is closed by this plan's choice, and not by the inputs."""
        return self.network.sites[site].is_decided_by_plan and (site, period) not in self.volumes.open_sites

    def given_up(self, market: Demand) -> float:
        """The demand that the plan loses by closing the market's site. It bears no shortage cost."""
        return _wanted(market) if self.closes(market.site, market.period) else 0.0

    def sold(self, market: Demand) -> float:
        """What is delivered in the period, late orders included."""
        return running_costs.quantity_sold(self.network, self.decisions, self.volumes, market)

    def accepted(self, market: Demand) -> float:
        """The period's own orders that are delivered, then or later."""
        return running_costs.quantity_accepted(self.network, self.decisions, self.volumes, market)

    def waiting(self, market: Demand) -> float:
        return self.decisions.sales.get(market, NO_SALE).waiting

    def unmet(self, market: Demand) -> float:
        """A closed market's demand lapses, so none of it is unmet."""
        short = _wanted(market) - self.accepted(market)
        is_open = (market.site, market.period) in self.volumes.open_sites
        return short if is_open and short > DUST * (self.sold(market) + self.waiting(market)) else 0.0

    def late_cost(self, market: Demand) -> float:
        return running_costs.late_cost(self.decisions, market)

    def setup_cost(self, process: Process) -> float:
        return process.setup_cost if process in self.volumes.setups else 0.0

    def truck_cost(self, route: Route) -> float:
        return running_costs.truck_cost(self.volumes, route)

    def resource_costs(self, resource: Resource) -> ResourceCosts:
        return running_costs.resource_costs(self.decisions, self.volumes, resource)

    def site_costs(self, site: str, period: Period) -> SiteCosts:
        return running_costs.site_costs(self.network, self.volumes, self.network.sites[site], period)

    @cached_property
    def stock(self) -> dict[Stock, StockAccount]:
        stocks = self.network.stocks.values()
        return {stock: running_costs.stock_account(self.network, self.volumes, stock) for stock in stocks}

    @cached_property
    def in_transit(self) -> list[Transit]:
        return list(running_costs.goods_in_transit(self.network, self.decisions))


def _wanted(market: Demand) -> float:
    """A market that takes any quantity is fully served by its Minimum."""
    return market.minimum if market.is_endless else market.quantity


def audit(network: Network, decisions: Decisions, paid: Mapping[Lane, float] | None = None) -> Accounts:
    """Price the plan and check it against every rule. A plan that breaks some is priced all the same.

    `paid` holds the unit prices really invoiced by suppliers, where they are not those of the list.
    """
    volumes = add_up(network, decisions)
    by_period, charges = draw_up(network, decisions, volumes, paid or {})
    by_year, statements = close_years(network, by_period)
    violations = find_violations(network, decisions, volumes, by_year)
    return Accounts(network, decisions, volumes, statements, by_year, by_period, charges, violations)


def lapsed_minimums(accounts: Accounts) -> list[Problem]:
    """A warning at each such cell, or at a site's largest if it has many. The plan breaks no rule."""
    network = accounts.network
    amounts: tuple[tuple[Demand | Agreement | Stock, str, float], ...] = (
        *((market, "Minimum", market.minimum) for market in network.demands.values()),
        *((terms, "Min supply", terms.min_supply) for terms in network.agreements),
        *((stock, "Min stock", stock.min_stock) for stock in network.stocks.values()),
        *((stock, "Opening stock", stock.opening_stock) for stock in network.stocks.values()),
        *((stock, "Due in", stock.due_in) for stock in network.stocks.values()),
    )
    lapsed: dict[str, dict[tuple[float, str, str, Cell], list[str]]] = defaultdict(lambda: defaultdict(list))
    for record, column, least in amounts:
        if least > 0 and accounts.closes(record.site, record.period):
            lapsed[record.site][least, column, record.item, record.row.cell(column)].append(
                record.period.name
            )
    problems = []
    for name, found in lapsed.items():
        site, shown = network.sites[name], sorted(found, key=lambda each: -each[0])[:_MOST_FOR_A_SITE]
        rest = len(found) - len(shown)
        for number, (least, column, item, cell) in enumerate(shown):
            more = f", with {count(rest, 'smaller one')}" if rest and number == len(shown) - 1 else ""
            by_period = site.status == "flexible" and network.calendar.has_periods
            when = f" in {listed(found[least, column, item, cell])}" if by_period else ""
            need = "count" if column in ("Opening stock", "Due in") else "be met"
            message = (
                f"The plan closes {name}{when}, so this {column} of {figure(least)} units of {item} "
                f"lapses{more}. If it must {need}, set the Status of {name} to open in "
                f"{site.row.cell('Status')}."
            )
            problems.append(warning(cell, message))
    return problems
