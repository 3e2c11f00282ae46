"""Where a plan stands at the end of its first period, as the inputs that the next plan starts from."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import inf

from scxl.app.table_drafts import Draft, Record
from scxl.domain.calendar import Period
from scxl.domain.network import Demand, Place, PriceList
from scxl.domain.problems import Problem, warning
from scxl.domain.wording import amount, count, figure, listed, market_name, money, tariff_name
from scxl.plan.ledger import Accounts
from scxl.plan.readings import in_currency
from scxl.reading.values import Value

_LOSS = "Loss brought forward"
_LEAST = 1e-7  # of a quantity that is more than a solver's rounding


def _tidy(quantity: float) -> float:
    """Without the solver's noise, but with enough digits for the old plan to remain possible."""
    return float(f"{quantity:.12g}") if quantity > _LEAST else 0.0


class Handover:
    """`start` names the period that is first after the roll."""

    def __init__(
        self, accounts: Accounts, drafts: Mapping[str, Draft], start: str, *, year_goes_on: bool
    ) -> None:
        self._accounts, self._network, self._drafts, self._start = accounts, accounts.network, drafts, start
        self._first = accounts.network.calendar.periods[0]
        self.changes: list[str] = []
        self.warnings: list[Problem] = []
        transit = in_transit(accounts)
        is_ours = {place: self._network.sites[place[0]].entity is not None for place in transit}
        self._stock({place: quantity for place, quantity in transit.items() if is_ours[place]})
        self._orders({place: quantity for place, quantity in transit.items() if not is_ours[place]})
        self._crews()
        self._sites()
        if not year_goes_on:
            self._losses()

    def _say(self, number: int, noun: str, start: str, end: str = "") -> None:
        self.changes += [f"{start} {count(number, noun)}{end}."] * bool(number)

    def _stock(self, transit: Mapping[Place, float]) -> None:
        draft = self._drafts["Inventory"]
        for record in draft.kept():
            draft.change(record, {"Opening stock": None})
        closing = {
            stock: _tidy(quantity)
            for stock, quantity in self._accounts.decisions.closing_stocks.items()
            if stock.period is self._first and _tidy(quantity)
        }
        for (site, item, period), quantity in transit.items():
            record = draft.own(self._stock_row(site, item, period.name), period.name)
            due = record.values["Due in"]
            draft.change(record, {"Due in": _tidy(quantity + (due if isinstance(due, float) else 0.0))})
        for stock, quantity in closing.items():
            draft.change(self._stock_row(stock.site, stock.item, self._start), {"Opening stock": quantity})
        self._say(
            len(closing),
            "row",
            f"Opening stock is the closing stock of {self._first.name}, in",
            " of Inventory",
        )
        if self._network.stocks and not closing:
            self.changes.append(f"There is no Opening stock: the plan ends {self._first.name} with none.")
        self._say(len(transit), "row", "Goods in transit are Due in, in", " of Inventory")

    def _stock_row(self, site: str, item: str, period: str) -> Record:
        """Where nothing could be held, nothing can now: the new row only lets the goods arrive."""
        draft, held = self._drafts["Inventory"], self._network.stocks.get((site, item, self._first))
        values: dict[str, Value] = {"Site": site, "Item": item, "Period": period, "Max stock": 0.0}
        values["Unit value"] = held.unit_value if held and held.unit_value and period == self._start else None
        return draft.holder(period, site, item) or draft.add(None, values)

    def _orders(self, transit: Mapping[Place, float]) -> None:
        """Orders that wait join the next period's. Those that goods in transit will meet leave the plan."""
        accounts, demands, calendar = self._accounts, self._network.demands, self._network.calendar
        change: dict[Demand, float] = defaultdict(float)
        for demand in (each for each in demands.values() if each.period is self._first):
            if (waiting := _tidy(accounts.waiting(demand))) and (following := calendar.after(self._first)):
                change[demands[demand.site, demand.item, following]] = waiting
        late = dict(change)
        for (site, item, arrival), left in sorted(transit.items(), key=lambda pair: pair[0][2].number):
            revenue = left * demands[site, item, arrival].price
            message = (
                f"{figure(left)} {item} are on their way to {site}, and arrive in {arrival.name}. The orders "
                f"that they meet leave Demand, so the new plan lacks their revenue, {money(revenue)}."
            )
            self.warnings.append(warning(self._drafts["Demand"].table.tab, message))
            # The period's own orders first, as far as the plan accepts them, and then those that wait.
            for period in calendar.periods[arrival.number : 0 : -1]:
                if market := demands.get((site, item, period)):
                    met = min(left, accounts.accepted(market) + change[market])
                    change[market] -= met
                    left -= met
        for demand, difference in change.items():
            if abs(difference) > _LEAST or demand in late:
                self._change_demand(demand, difference)
        for demand, waiting in late.items():
            message = (
                f"{amount(waiting)} of {market_name(demand)} were ordered in {self._first.name}, and still "
                f"wait. They are added to the Quantity and Minimum of {self._start}: keep them in when you "
                "type a new forecast."
            )
            if self._network.sites[demand.site].is_decided_by_plan:
                message += f" They lapse if the new plan closes {demand.site} then."
            self.warnings.append(warning(self._drafts["Demand"].table.tab, message))

    def _change_demand(self, demand: Demand, difference: float) -> None:
        draft, when = self._drafts["Demand"], demand.period.name
        earlier = (each for each in draft.records if each.source is demand.row)
        record = draft.own(draft.holder(when, demand.site, demand.item) or next(earlier), when)
        draft.change(record, {"Quantity": inf if demand.is_endless else _tidy(demand.quantity + difference)})
        if not demand.minimum_follows_quantity:
            minimum = _tidy(demand.minimum + difference)
            draft.change(
                record, {"Minimum": None if record.values["Minimum"] is None and not minimum else minimum}
            )
        if demand.max_surplus_follows_quantity:
            draft.change(record, {"Max surplus": demand.max_surplus})

    def _crews(self) -> None:
        draft = self._drafts["Resources"]
        crewed = [
            each for each in self._network.resources if each.period is self._first and each.crew is not None
        ]
        crewed = [each for each in crewed if self._network.sites[each.site].status != "closed"]
        for resource in crewed:
            members = float(round(self._accounts.decisions.crews.get(resource, 0.0)))
            holder = draft.holder(self._start, resource.site, resource.name)
            for records in draft.group(resource.site, resource.name).values():
                for record in (each for each in records if each is holder or each.values["Crew"] is not None):
                    draft.change_line(record, "Crew", members)
        self._say(len(crewed), "resource", f"Crew is that of {self._first.name}, for")

    def _sites(self) -> None:
        draft = self._drafts["Sites"]
        decided = [site for site in self._network.sites.values() if site.is_decided_by_plan]
        for site in decided:
            is_open = (site.name, self._first) in self._accounts.volumes.open_sites
            if is_open != site.open_at_start and (record := draft.holder("", site.name)):
                draft.change(record, {"Open at start": "yes" if is_open else "no"})
        self._say(len(decided), "site", f"Open at start is as in {self._first.name}, for")

    def _losses(self) -> None:
        """In each entity's own currency, as its statement for the year has them."""
        draft, year = self._drafts["Entities"], self._first.tax_year
        for name, entity in self._network.entities.items():
            record = draft.holder("", name)
            if not record or not (entity.tax_rate or entity.loss_brought_forward):
                continue
            carried = self._accounts.by_year[name, year].loss_carried
            loss = round(carried / self._network.rate(entity.currency, year), 2)
            if loss or entity.loss_brought_forward:
                draft.change(record, {_LOSS: loss or None})
                message = (
                    f"{_LOSS} of {name} is now {in_currency(money(loss), entity.currency)}, which the plan "
                    f"carries out of {year.name}. Of that year it knows only {self._first.name}, so check "
                    "this against the tax return."
                )
                self.warnings.append(warning(entity.row.cell(_LOSS), message))


def in_transit(accounts: Accounts) -> dict[Place, float]:
    """At the end of the first period, by where and when the goods arrive."""
    transit: dict[Place, float] = defaultdict(float)
    for lane, shipment in accounts.decisions.shipments.items():
        if lane.period.number == 0 < lane.arrival.number and shipment.quantity > _LEAST:
            transit[lane.target] += shipment.quantity
    return transit


def not_carried(accounts: Accounts) -> Iterator[Problem]:
    """What the first period leaves to the rest of its tax year, and no input can hold."""
    network, made = accounts.network, []
    first = network.calendar.periods[0]
    for name, entity in network.entities.items():
        statement = accounts.by_period[name, first]
        profit, rate = statement.profit_before_tax, network.rate(entity.currency, first.tax_year)
        if entity.tax_rate > 0 and abs(profit) >= 0.005:
            made.append(f"{name} {money(profit)}")
        if entity.loss_brought_forward and profit >= 0.005:
            used = in_currency(money(min(profit, entity.loss_brought_forward) / rate), entity.currency)
            message = f"{_LOSS} is as it was, though the profit of {first.name} would use {used} of it."
            yield warning(entity.row.cell(_LOSS), message)
        if entity.has_range:
            base = statement.sales if entity.margin_on == "sales" else statement.costs
            message = (
                f"This range now holds for the rest of the tax year alone. In {first.name}, {name} earned "
                f"{money(profit)} on {entity.margin_on} of {money(base)}, which the new plan leaves out."
            )
            yield warning(
                entity.row.cell("Min margin" if entity.max_margin is None else "Max margin"), message
            )
    if made:
        message = (
            f"The profit or loss before tax of {first.name} is not carried: {listed(made)}. The new plan's "
            "tax leaves it out, which matters where a loss would offset a profit."
        )
        yield warning("", message)
    yield from _scales_begun(accounts, first)


def _scales_begun(accounts: Accounts, first: Period) -> Iterator[Problem]:
    counted: dict[PriceList, float] = defaultdict(float)
    for lane, shipment in accounts.decisions.shipments.items():
        if lane.period is first and lane.prices and lane.prices.yearly:
            counted[lane.prices] += shipment.quantity
    for prices, quantity in counted.items():
        lowest = prices.scales[0]
        if len(prices.scales) > 1 or lowest.min_quantity > 0 or lowest.max_quantity < inf:
            message = (
                f"{figure(quantity)} of {tariff_name(prices)} in {first.name} count towards this year's "
                "scales, but the new plan counts from 0. To allow for them, lower the quantities."
            )
            yield warning(lowest.row.cell("Min quantity"), message)
    if bands := [each for each in counted if any(s.min_price < s.max_price for s in each.scales)]:
        message = (
            f"Transfer prices were set for this tax year in {first.name}, and the new plan may choose "
            "others. To hold one, type it as both Min price and Max price."
        )
        yield warning(bands[0].scales[0].row.cell("Min price"), message)
