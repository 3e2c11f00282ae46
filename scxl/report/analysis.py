"""Everything that the sheets say about one plan, worked out once."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import add
from typing import TYPE_CHECKING

from scxl.domain.calendar import Period
from scxl.domain.cells import Row
from scxl.domain.outcome import Outcome
from scxl.domain.problems import Problem
from scxl.domain.wording import during, figure, money, percent
from scxl.plan.ledger import Accounts
from scxl.plan.margin_ranges import MarginReading
from scxl.plan.readings import Reading
from scxl.plan.tolerance import exceeds
from scxl.plan.transfer_prices import TransferPrices, review_prices
from scxl.plan.variants import TaxVariants
from scxl.report.lines import Lines, without_speck
from scxl.report.site_use import SiteUse

if TYPE_CHECKING:
    from scxl.plan.margins import Margin, Margins

# An absent place means 0, None that it was not worked out, and nan that one more allows no plan.
MarginalProfits = Mapping[tuple[Row, str, Period], float | None]

# Limits come in different units, so they are compared by the worth of this share of each.
STEP = 0.1
_EXTRA = re.compile(r", with [\d,.]+ extra$")


@dataclass(frozen=True, slots=True)
class Finding:
    stake: float
    text: str
    sheet: str  # where to read more


@dataclass(slots=True)
class Load:
    """One capacity, in the periods that have it. What is used includes overtime."""

    name: str
    readings: list[Reading]

    @property
    def share_used(self) -> float | None:
        capacity = sum(reading.limit for reading in self.readings)
        return sum(reading.used for reading in self.readings) / capacity if capacity else None

    @property
    def full_periods(self) -> list[Period]:
        return [reading.period for reading in self.readings if reading.used and is_full(reading)]


def is_full(limit: Reading) -> bool:
    return not exceeds(limit.limit, limit.used, limit.beside)


def limit_in_words(limit: Reading) -> str:
    """Its figure, and when it holds."""
    size = percent(limit.limit, 6) if isinstance(limit, MarginReading) else figure(limit.limit)
    return size + during(
        None if limit.per == "horizon" else limit.period.tax_year if limit.per == "year" else limit.period
    )


def is_own(limit: Reading) -> bool:
    """Whether it is from the sheet Limits."""
    return limit.column in ("Min", "Max")


def spoken_name(limit: Reading) -> str:
    """To begin a sentence."""
    return f'Your limit "{limit.description}"' if is_own(limit) else limit.description


def lasting_name(limit: Reading) -> str:
    """The same in every period, whether or not extra capacity is bought in it."""
    return _EXTRA.sub("", limit.description) if limit.period.name else limit.description


@dataclass
class Results:
    accounts: Accounts
    problems: Sequence[Problem]
    fingerprint: str
    outcome: Outcome | None = None  # None where the plan is today's, and was only priced
    marginal_profits: MarginalProfits | None = None
    current: Accounts | None = None  # today's plan, to compare an optimised one with
    variants: TaxVariants | None = None

    @property
    def currency(self) -> str:
        return self.accounts.network.currency

    @property
    def is_cost_only(self) -> bool:
        return self.accounts.network.is_cost_only

    @property
    def has_only_costs(self) -> bool:
        """Whether a profit and loss would add nothing to the parts of the cost."""
        statements = self.accounts.statements.values()
        return self.is_cost_only and not any(s.intercompany_sales or s.true_up or s.tax for s in statements)

    def gain(self, amount: float, verb_ending: str = "") -> str:
        """What a rise in the profit after tax does, as in "would add 5 after tax" or "saves 5"."""
        if self.is_cost_only:
            return f"save{verb_ending} {money(amount)}"
        return f"add{verb_ending} {money(amount)} after tax"

    @cached_property
    def site_use(self) -> SiteUse:
        return SiteUse(self.accounts)

    @cached_property
    def lines(self) -> Lines:
        return Lines([self.accounts, self.current] if self.current else [self.accounts])

    @cached_property
    def prices(self) -> TransferPrices:
        return review_prices(self.accounts)

    @cached_property
    def margins(self) -> Margins:
        # It loads NumPy, which a run with no plan should not wait for.
        from scxl.plan.margins import trace_margins

        return trace_margins(self.accounts)

    @cached_property
    def market_margins(self) -> list[Margin]:
        """Over the whole plan. Each has its first period's `market`."""
        totals: dict[tuple[str, str], Margin] = {}
        for each in self.margins.markets:
            total = totals.setdefault((each.market.site, each.market.item), replace(each))
            if total.market is not each.market:
                total.sold, total.revenue = total.sold + each.sold, total.revenue + each.revenue
                total.costs = list(map(add, total.costs, each.costs))
                total.further_costs = list(map(add, total.further_costs, each.further_costs))
        return list(totals.values())

    @cached_property
    def carries_losses(self) -> bool:
        """Whether a loss is brought into the first tax year, or carried from one to the next."""
        if any(entity.loss_brought_forward for entity in self.accounts.network.entities.values()):
            return True
        losses = (without_speck(each.loss_carried, each) for each in self.accounts.by_year.values())
        return len(self.accounts.network.calendar.tax_years) > 1 and any(losses)

    @cached_property
    def limits(self) -> list[tuple[Reading, float | None]]:
        """Each with its marginal profit, if known: the most valuable first, then the fullest."""
        known = self.marginal_profits
        valued = [
            (limit, None if known is None else known.get((limit.row, limit.column, limit.period), 0.0))
            for limit in self.accounts.limits()
        ]
        return sorted(valued, key=lambda pair: _rank(*pair))

    @cached_property
    def _crews(self) -> dict[tuple[Row, Period], float]:
        return {(each.row, each.period): crew.members for each, crew in self.accounts.volumes.crews.items()}

    def members(self, limit: Reading) -> float | None:
        """The crew, if the limit's cell, and so its marginal profit, is for each member."""
        is_for_each = self._crews and limit.column in ("Capacity", "Max overtime")
        return self._crews.get((limit.row, limit.period)) if is_for_each else None

    def one_more(self, limit: Reading) -> str:
        if isinstance(limit, MarginReading):
            return "one point more"
        members = self.members(limit)
        return f"one more for each of its crew of {figure(members)}" if members else "one more"

    def stakes(self, valued: Iterable[tuple[Reading, float]]) -> dict[str, float]:
        """What STEP more of each limit is worth at its marginal profit, over all the periods given."""
        stakes: dict[str, float] = defaultdict(float)
        for limit, marginal in valued:
            step = max(STEP * limit.limit / (self.members(limit) or 1.0), 1.0)
            stakes[lasting_name(limit)] += abs(marginal) * step
        return stakes

    @cached_property
    def loads(self) -> list[Load]:
        """In the order of each one's first place in `limits`."""
        overtime = {(r.row, r.period): hours for r, hours in self.accounts.volumes.overtime.items()}
        loads: dict[tuple[str, str], Load] = {}
        for limit, _ in self.limits:
            if limit.kind == "capacity":
                name, hours = lasting_name(limit), overtime.get((limit.row, limit.period))
                load = loads.setdefault((limit.row.sheet, name), Load(name, []))
                load.readings.append(replace(limit, used=limit.used + hours) if hours else limit)
        for load in loads.values():
            load.readings.sort(key=lambda reading: reading.period.number)
        return list(loads.values())


def _rank(limit: Reading, marginal: float | None) -> tuple[float, float]:
    loss = math.inf if marginal is not None and math.isnan(marginal) else -(marginal or 0.0)
    fullness = 0.0 if limit.kind == "minimum" else round(limit.share_used or 0.0, 9)
    return loss, -fullness
