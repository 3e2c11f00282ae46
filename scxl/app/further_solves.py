"""What is solved once a plan stands, to explain it: marginal profits, and variants of the network."""

from __future__ import annotations

import math
import threading
import time
from dataclasses import dataclass, replace

from scxl.domain.decisions import Decisions
from scxl.domain.network import Measure, Network
from scxl.domain.outcome import Outcome
from scxl.domain.problems import Problem, warning
from scxl.domain.settings import SolveSettings
from scxl.plan.ledger import Accounts, audit
from scxl.plan.variants import TaxVariants, Variant, at_mid_band, has_bands, priced_like, without_ranges
from scxl.report.analysis import MarginalProfits
from scxl.search.optimise import optimise
from scxl.search.sensitivity import Place, marginal_profits

# They all share the time that the search left, and a little more. On a huge network they may miss it.
_WHOLE_TIME_LIMIT = 1.05
_FEWEST_SECONDS_FOR_MARGINALS = 3.0
# However much is left, the variants together take no longer than the search did, or than this.
_SECONDS_FOR_VARIANTS = 4.0
_GRACE_FOR_VARIANTS = 1.5  # seconds, so that a search which took all its time leaves some
_FEWEST_SECONDS_FOR_A_VARIANT = 0.2

_COUNTED: tuple[Measure, ...] = ("open", "setups", "expansions")

_STOPPED = "the solve was stopped"
_OUT_OF_TIME = "the Time limit ran out"
_TOO_HARD = "it would take longer than the plan itself did"
_NOT_ASKED = "a run of scenarios leaves it out, and Solve does not"


@dataclass(frozen=True, slots=True)
class Further:
    marginal_profits: MarginalProfits | None
    variants: TaxVariants
    warnings: list[Problem]


class VariantSolver:
    """Searches variants of a solved network, one after another, within `seconds` in all."""

    def __init__(
        self, settings: SolveSettings, seconds: float, stop: threading.Event | None, why_no_more: str
    ) -> None:
        self._settings = replace(settings, method="search") if settings.method == "published" else settings
        self._end, self._stop, self._why_no_more = time.monotonic() + seconds, stop, why_no_more
        self.warnings: list[Problem] = []

    def solve(self, network: Network, start: Decisions | None, share: float = 1.0) -> Variant:
        """Takes up to a `share` of the time that is left. `start` may break the variant's rules."""
        seconds = share * (self._end - time.monotonic())
        if self._stop and self._stop.is_set():
            return Variant("no plan", cut_short=_STOPPED)
        if seconds < _FEWEST_SECONDS_FOR_A_VARIANT:
            return Variant("no plan", cut_short=self._why_no_more)
        settings = replace(self._settings, time_limit=seconds)
        try:
            found = optimise(network, settings, start=start, stop=self._stop, for_comparison=True)
        except Exception as failure:
            # An audited plan is worth more than anything that it is compared with.
            self.warnings.append(warning("", f"A comparison could not be worked out ({failure!r})."))
            return Variant("no plan", cut_short="its search failed")
        reasons = {"proof": "", "user": _STOPPED, "time limit": self._why_no_more}
        reason = reasons.get(found.ended_by, "the method had nothing more to try")
        accounts = audit(network, found.decisions) if found.decisions else None
        return Variant(found.status, accounts, found.upper_bound, reason)


def work_out(
    accounts: Accounts,
    outcome: Outcome,
    settings: SolveSettings,
    stop: threading.Event | None,
    *,
    brief: bool,
) -> Further:
    """A `brief` run solves no variant."""
    began, was_stopped = time.monotonic(), outcome.ended_by == "user"
    left = 0.0 if was_stopped else _WHOLE_TIME_LIMIT * settings.time_limit - outcome.seconds
    seconds, warnings = max(left, _FEWEST_SECONDS_FOR_MARGINALS), []
    marginals: MarginalProfits | None = None
    try:
        marginals = marginal_profits(
            accounts.network, accounts.decisions, seconds, None if was_stopped else stop
        )
    except Exception as failure:
        # An audited plan is worth more than this one column.
        warnings.append(warning("", f"The marginal profits could not be worked out ({failure!r})."))

    left += _GRACE_FOR_VARIANTS - (time.monotonic() - began)
    fair = max(outcome.seconds, _SECONDS_FOR_VARIANTS)
    if was_stopped or brief:
        solver = VariantSolver(settings, 0.0, None, _STOPPED if was_stopped else _NOT_ASKED)
    else:
        solver = VariantSolver(settings, min(left, fair), stop, _OUT_OF_TIME if left < fair else _TOO_HARD)
    if marginals is not None:
        marginals = {**marginals, **_one_more_of_each_count(accounts, solver, outcome.status == "optimal")}
    variants = _tax_variants(accounts, solver)
    return Further(marginals, variants, [*warnings, *solver.warnings])


def _one_more_of_each_count(accounts: Accounts, solver: VariantSolver, is_proven: bool) -> MarginalProfits:
    """With the sites and setups held, a limit on their number is worth nothing. So it is solved again."""
    network = accounts.network
    gains: dict[Place, float | None] = {}
    counts = [x for x in network.own_limits if all(y in _COUNTED for y in x.weights if x.weights[y])]
    used = {(x.row, x.column, x.period): x.used for x in accounts.limits()} if counts else {}
    for limit in counts:
        for column, row, end in ("Min", limit.min_row, limit.min), ("Max", limit.max_row, limit.max):
            place = row, column, limit.period
            # A plan that keeps the higher Min is still the best.
            if place not in used or (column == "Min" and used[place] >= end + 1):
                continue
            gains[place] = None
            if not is_proven:
                continue
            raised = replace(limit, min=end + 1) if column == "Min" else replace(limit, max=end + 1)
            limits = [raised if each is limit else each for each in network.own_limits]
            found = solver.solve(replace(network, own_limits=limits), accounts.decisions, 0.7)
            if found.status == "optimal" and found.accounts:
                gains[place] = found.accounts.profit_after_tax - accounts.profit_after_tax
            elif found.status == "infeasible":
                gains[place] = math.nan
    return gains


def _tax_variants(accounts: Accounts, solver: VariantSolver) -> TaxVariants:
    network, plan = accounts.network, accounts.decisions
    ranged = {name: entity for name, entity in network.entities.items() if entity.has_range}
    if network.format_version == 1 or (network.is_cost_only and not ranged):
        return TaxVariants()
    mid_band = None
    waived: tuple[str, ...] = ()
    if has_bands(network):
        shrunk, share = at_mid_band(network, plan), 0.6 if ranged else 1.0
        mid_band = solver.solve(*shrunk, share)
        # A true-up can always keep the others.
        unsettled = tuple(name for name, entity in ranged.items() if not entity.principal)
        if mid_band.status == "infeasible" and unsettled:
            mid_band, waived = solver.solve(*without_ranges(*shrunk, unsettled), share), unsettled
        if mid_band.accounts is None and mid_band.status != "infeasible" and not waived:
            # The same flows may do, and then they bound the gain without a search.
            same_flows = priced_like(accounts, accounts)
            if not same_flows.violations:
                mid_band = replace(mid_band, status="feasible", accounts=same_flows)
    no_ranges = solver.solve(*without_ranges(network, plan, ranged)) if ranged else None
    return TaxVariants(mid_band, waived, no_ranges)
