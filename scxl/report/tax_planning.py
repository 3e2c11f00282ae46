"""Plan tax planning: what the prices earn, what the margin ranges cost, and how sure each figure is."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from scxl.domain.wording import count, figure, lane_name, listed, money
from scxl.plan.ledger import Accounts
from scxl.plan.margin_ranges import gap_to_range
from scxl.plan.tolerance import exceeds
from scxl.plan.variants import Variant, priced_like
from scxl.report import styles
from scxl.report.analysis import Finding, Results
from scxl.report.layout import ResultSheet, Value
from scxl.report.tabular import Column, Table, finite, lay_out, restyle_rows

NAME = "Plan tax planning"
FROM_PRICES, FROM_OPERATIONS, GAIN = "Gain from prices", "Gain from operations", "Gain over current plan"
COST_OF_RANGES = "Cost of the margin ranges"


@dataclass(frozen=True, slots=True)
class Estimate:
    """The true figure lies between `least` and `most`. `amount` is that of the best plans found."""

    amount: float | None
    least: float = -math.inf
    most: float = math.inf
    doubt: str = ""  # why no more is known

    @property
    def is_exact(self) -> bool:
        return self.amount is not None and self.most == self.least

    def plus(self, known: float, sign: int = 1) -> Estimate:
        """`known` plus this figure, or less it."""
        least, most = sorted((known + sign * self.least, known + sign * self.most))
        amount = None if self.amount is None else round(known + sign * self.amount, 6) + 0.0
        return Estimate(amount, least, most, self.doubt)

    @property
    def proof(self) -> str:
        if self.is_exact:
            return "proven"
        is_floor, is_ceiling = math.isfinite(self.least), math.isfinite(self.most)
        if self.amount is None:
            return f"not worked out: {self.doubt}"
        if not (is_floor or is_ceiling):
            return f"not proven: {self.doubt}"
        known = "between these bounds" if is_floor and is_ceiling else "at least" if is_floor else "at most"
        return f"{known}: {self.doubt or 'a smaller Gap would narrow them'}"

    def __str__(self) -> str:
        if self.is_exact:
            return money(round(self.amount or 0.0, 2))
        least, most = (money(round(end, 2)) if math.isfinite(end) else "" for end in (self.least, self.most))
        return (
            f"between {least} and {most}"
            if least and most
            else f"at least {least}"
            if least
            else f"at most {most}"
        )


def _exactly(amount: float) -> Estimate:
    return Estimate(amount, amount, amount)


def _is_above(bound: float, profit: float) -> bool:
    """The tightest bound still allows for the solver's rounding."""
    return bound - profit >= max(2e-6 * abs(profit), 0.005)


def _best_of(variant: Variant, ceiling: float | None = None) -> Estimate:
    most = min(bound for bound in (variant.upper_bound, ceiling, math.inf) if bound is not None)
    if variant.status == "infeasible":
        return Estimate(None, doubt="there is no such plan")
    if variant.accounts is None:
        return Estimate(None, doubt=variant.cut_short)
    profit = variant.accounts.profit_after_tax
    return Estimate(profit, profit, most if _is_above(most, profit) else profit, variant.cut_short)


def _at_mid_band(results: Results) -> Estimate | None:
    variants, outcome = results.variants, results.outcome
    if not (variants and variants.mid_band and outcome):
        return None
    # With every range kept, it is one of the plans that the search itself has bounded.
    return _best_of(variants.mid_band, None if variants.waived else outcome.upper_bound)


Line = tuple[str, Estimate, str]


def _worth_of_prices(results: Results) -> Iterator[Line]:
    variants, accounts = results.variants, results.accounts
    if not (variants and variants.mid_band and (best := _at_mid_band(results))):
        return
    meaning = "The network solved again, with every transfer price in the middle of its band."
    if variants.waived:
        meaning += (
            " No plan keeps every margin range at those prices, so this one does without "
            f"{'those' if len(variants.waived) > 1 else 'that'} of {listed(variants.waived)}, "
            "and may earn more than this plan."
        )
    elif variants.no_ranges:
        meaning += " It keeps the margin ranges, with true-ups where there is a Principal."
    yield "Best plan at mid-band prices", best, meaning
    meaning = (
        "This plan less that one: what choosing prices within the bands adds, with the flows that suit them."
    )
    if other := variants.mid_band.accounts:
        tax = round(other.tax - accounts.tax, 2)
        before = round(accounts.profit_before_tax - other.profit_before_tax, 2)
        meaning += f" This plan pays {_than(-tax, 'tax')}, on {_than(before, 'profit before tax')}."
        if duty := round(accounts.total("duty") - other.total("duty"), 2):
            meaning += f" That is after {_than(duty, 'duty')}."
        if other.decisions.true_ups:
            meaning += " True-ups move profit in that plan too, which leaves less for prices to do."
        if duty < 0 and (importers := _importers_paying_true_ups(accounts)):
            meaning += (
                f" The lower duty rests on true-ups bearing none: {listed(importers, most=4)} would "
                "pay one, which customs may add to the value of the imports."
            )
    yield FROM_PRICES, best.plus(accounts.profit_after_tax, -1), meaning
    if not (current := results.current):
        return
    today = current.profit_after_tax
    reset = round(priced_like(current, other).profit_after_tax - today, 6) if other else 0.0
    meaning = "The best plan at mid-band prices, less today's flows at those prices."
    yield FROM_OPERATIONS, best.plus(-today - reset), meaning
    if round(reset, 2):
        meaning = "What today's flows would gain at mid-band prices"
        meaning += ", with true-ups to that plan's margins." if other and other.decisions.true_ups else "."
        if reset < 0:
            meaning += " It is negative: today's pricing already earns that much of the gain from prices."
        yield "Gain from resetting today's pricing", _exactly(reset), meaning
    meaning = (
        f"The {'three' if round(reset, 2) else 'two'} lines above. The current plan earns {money(today)}."
    )
    if current.violations:
        meaning += f" It breaks {count(len(current.violations), 'limit')}: see Plan problems."
    yield GAIN, _exactly(accounts.profit_after_tax - today), meaning


def _importers_paying_true_ups(accounts: Accounts) -> list[str]:
    """Goods may be imported in one tax year, and sold in the next."""
    years = accounts.by_year.items()
    importers = {name for (name, _), books in years if books.duty and books.intercompany_purchases}
    paying = (name for (name, _), books in years if name in importers and round(books.true_up, 2) < 0)
    return list(dict.fromkeys(paying))


def _than(difference: float, noun: str) -> str:
    if not difference:
        return f"the same {noun}"
    return f"{money(abs(difference))} {'more' if difference > 0 else 'less'} {noun}"


def _cost_of_ranges(results: Results) -> Iterator[Line]:
    if not (results.variants and (variant := results.variants.no_ranges)):
        return
    best, profit = _best_of(variant), results.accounts.profit_after_tax
    meaning = "The network solved again, with no margin range and so no true-up."
    yield "Best plan without margin ranges", best, meaning
    meaning = "That plan less this one."
    if best.most < profit - 0.005 and any(results.accounts.decisions.true_ups.values()):
        meaning += " It is negative, because true-ups move more profit than the price bands alone allow."
    if variant.accounts:
        effect = _effect_on_operations(results)
        meaning += f" {effect.text if effect else _no_effect(results, variant)}"
    cost, outcome = best.plus(-profit), results.outcome
    bound = outcome.upper_bound if outcome and outcome.upper_bound is not None else math.inf
    if cost.amount is not None and _is_above(bound, profit):
        # What a better plan within the ranges would earn is no cost of theirs.
        is_proven = outcome and outcome.status == "optimal"
        doubt = cost.doubt or ("" if is_proven else "this plan is not proven the best")
        cost = replace(cost, least=best.least - bound, doubt=doubt)
    yield COST_OF_RANGES, cost, meaning


def _no_effect(results: Results, variant: Variant) -> str:
    if variant.status != "optimal":
        return "Whether the ranges change sales or routes is not known."
    return "No sale is given up, and no dearer route taken, that is worth more than the proven gaps."


def _effect_on_operations(results: Results) -> Finding | None:
    """Sales and routes that the plan without ranges does better, by more than either search left open."""
    variant = results.variants and results.variants.no_ranges
    if not (variant and (free := variant.accounts) and (outcome := results.outcome)):
        return None
    plan, best = results.accounts, _best_of(variant)
    loss = free.profit_before_tax - plan.profit_before_tax
    # Duty also moves with the prices, which may hide what a route costs.
    loss = max(loss, loss + free.total("duty") - plan.total("duty"))
    is_proven = outcome.status == variant.status == "optimal"
    slack = (
        (outcome.upper_bound or 0.0) - plan.profit_after_tax + best.most - best.least if is_proven else 0.0
    )
    acts = [act for act in (_sales_given_up(plan, free), _dearer_route(plan, free)) if act]
    if not acts or loss <= slack + 0.005:
        return None
    entities, loss = plan.network.entities, round(loss, 2)
    broken = [name for (name, _), books in free.by_year.items() if gap_to_range(entities[name], books)]
    ranged = [name for name, entity in entities.items() if entity.has_range]
    names = list(dict.fromkeys([name for name in broken if not entities[name].principal] or broken or ranged))
    subject = f"the margin range{'s' * (len(names) > 1)} of {listed(names, most=4)}"
    text = f"To keep {subject}, the plan {' and '.join(acts)}. That costs {money(loss)} before tax."
    if not is_proven:
        text = (
            f"Against the best plan found without {subject}, this one {' and '.join(acts)}. That costs "
            f"{money(loss)} before tax. It is not proven that the ranges are the cause."
        )
    return Finding(math.inf if is_proven else loss, text, NAME)


def _sales_given_up(plan: Accounts, free: Accounts) -> str:
    sold: dict[tuple[str, str], list[float]] = defaultdict(lambda: [0.0, 0.0, 0.0])
    for market in plan.network.demands.values():
        totals, ours, theirs = sold[market.site, market.item], plan.sold(market), free.sold(market)
        totals[:] = totals[0] + ours, totals[1] + theirs, totals[2] + (theirs - ours) * market.price
    lost = {
        key: (worth, theirs - ours) for key, (ours, theirs, worth) in sold.items() if exceeds(theirs, ours)
    }
    if not lost:
        return ""
    (site, item), total = max(lost, key=lost.__getitem__), sum(worth for worth, _ in lost.values())
    units = f"{figure(lost[site, item][1], 4)} units of {item} at {site}"
    return f"gives up sales of {money(round(total, 2))} ({'most of all ' * (len(lost) > 1)}{units})"


def _dearer_route(plan: Accounts, free: Accounts) -> str:
    """The lane whose share of its item's arrivals has grown by the most units, if goods now cost more."""
    from scxl.plan.margins import trace_margins

    def unit_costs(accounts: Accounts) -> dict[object, float]:
        markets = trace_margins(accounts).markets
        return {each.market: each.cost_to_serve / each.sold for each in markets}

    def carried(accounts: Accounts) -> dict[tuple[str, str], dict[str, float]]:
        totals: dict[tuple[str, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for lane, shipment in accounts.decisions.shipments.items():
            totals[lane.destination, lane.item][lane_name(lane)] += shipment.quantity
        return totals

    ours, theirs = carried(plan), carried(free)
    moved: dict[str, float] = {}
    for place, lanes in ours.items():
        others = theirs.get(place, {})
        if any(exceeds(quantity, lanes.get(name, 0.0)) for name, quantity in others.items()):
            moved |= {n: q - others.get(n, 0.0) for n, q in lanes.items() if exceeds(q, others.get(n, 0.0))}
    if not moved:
        return ""
    before = unit_costs(free)
    is_dearer = any(exceeds(cost, before.get(market, cost)) for market, cost in unit_costs(plan).items())
    if not (is_dearer or exceeds(plan.total_cost, free.total_cost)):
        return ""
    name = max(moved, key=moved.__getitem__)
    units = f"{figure(moved[name], 4)} more units of {name}"
    return f"takes a dearer route ({'most of all ' * (len(moved) > 1)}{units})"


def _spare(results: Results) -> Finding | None:
    accounts, spare = results.accounts, results.accounts.decisions.spare
    overtime, replaced = sum(spare.overtime.values()), sum(spare.replaced.values())
    kinds = (
        (spare.setups, f"{count(len(spare.setups), 'setup')} with nothing made"),
        (spare.routes, f"{count(len(spare.routes), 'route')} with nothing carried"),
        (spare.trucks, count(len(spare.trucks), "empty truck")),
        (overtime, f"{figure(overtime, 4)} of overtime that is not needed"),
        (replaced, f"releasing and hiring again {figure(replaced, 4)} of a crew"),
    )
    if not (found := [words for present, words in kinds if present]):
        return None
    has_ceiling = any(entity.max_margin is not None for entity in accounts.network.entities.values())
    causes = ["a margin range"] * has_ceiling + ["one of your Limits"] * bool(accounts.network.own_limits)
    text = f"The plan pays for {listed(found)}, only to keep {listed(causes, 'or') or 'a margin range'}."
    if has_ceiling:
        text += " A wider band or a Principal may spare that."
    return Finding(math.inf, text, "Plan limits")


def planning_sheet(results: Results) -> ResultSheet:
    lines = [*_worth_of_prices(results), *_cost_of_ranges(results)]
    if lines and (outcome := results.outcome):
        meaning = "Its profit after tax. The others are measured against it as it stands."
        if (bound := outcome.upper_bound) is None:
            meaning += " It is not proven the best."
        elif _is_above(bound, profit := results.accounts.profit_after_tax):
            meaning += f" A better plan might earn up to {money(bound - profit)} more."
        if spare := _spare(results):
            meaning += f" {spare.text}"
        lines.insert(0, ("This plan", _exactly(results.accounts.profit_after_tax), meaning))
    rows: list[list[Value]] = []
    for name, each, meaning in lines:
        bounds = (None, None) if each.is_exact else (finite(each.least), finite(each.most))
        rows.append([name, each.amount, *bounds, each.proof, meaning])
    if rows and results.outcome and results.outcome.status != "optimal":
        rows[0][4] = "not proven: a better plan may exist"
    has_bounds = any(row[2] is not None or row[3] is not None for row in rows)
    columns = [
        *(Column("Measure"), Column("Amount", "money")),
        *(Column(name, "money", has_bounds) for name in ("At least", "At most")),
        *(Column("Proof", "remark"), Column("Meaning", "prose")),
    ]
    note = (
        "What tax planning is worth after tax, and what it rests on. The bands and "
        "ranges are your own: scxl gives no tax advice."
    )
    if has_bounds:
        note += (
            " Where there are bounds, Amount compares the best plans found, and only the bounds are proven."
        )
    empty = "There is nothing to compare: this takes a solve, and price bands or margin ranges."
    sheet = lay_out(
        Table(NAME, note if rows else empty, columns, rows, currency=results.currency), filtered=False
    )
    results_shown = (FROM_PRICES, FROM_OPERATIONS, GAIN, COST_OF_RANGES)
    marked = (index for index, (name, _, _) in enumerate(lines) if name in results_shown)
    restyle_rows(
        sheet, marked, lambda look: [replace(s, bold=at < 4, fill=styles.PALE) for at, s in enumerate(look)]
    )
    return replace(sheet, landscape=True, one_page=True, tab_colour=styles.NAVY, hidden=not rows)


def price_verdict(results: Results) -> str:
    """What the prices are worth against the best plan at mid-band, if that is known."""
    lines = {name: each for name, each, _ in _worth_of_prices(results) if each.amount is not None}
    if FROM_PRICES not in lines:
        return ""
    text = (
        f"Against the best plan at mid-band prices, the transfer prices gain {lines[FROM_PRICES]} after tax."
    )
    if results.variants and results.variants.waived:
        text += " No plan keeps the margin ranges at those prices, so that one does not."
    if FROM_OPERATIONS in lines:
        text += f" Operations gain {lines[FROM_OPERATIONS]} over today's flows."
    return text


def planning_findings(results: Results) -> Iterator[Finding]:
    yield from filter(None, (_effect_on_operations(results), _spare(results)))
