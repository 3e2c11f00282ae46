"""The figures that the worksheet functions give, from grids. No set of inputs is ever solved twice."""

from __future__ import annotations

import threading
from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from scxl.app import workflow
from scxl.domain.calendar import Calendar, Period
from scxl.domain.cells import Cell, Grid, Unreadable
from scxl.inputs.build import Inputs
from scxl.inputs.saved_plan import previous_plan, previous_summary
from scxl.plan.ledger import Accounts, audit
from scxl.reading.names import name_key
from scxl.reading.time_spans import as_text
from scxl.reading.timeline import Timeline
from scxl.scenarios.edited_cells import edited

NO_PLAN = "#N/A"
BAD_ARGUMENT = "#VALUE!"


class NoFigure(Exception):
    """Its text is the error value that the cell gets, and then the reason, which SCXL_WHY gives."""

    def __init__(self, error_value: str, reason: str) -> None:
        super().__init__(f"{error_value} {reason}")


@dataclass(frozen=True, slots=True)
class Invoice:
    scale: str
    price: float
    quantity: float
    periods: range  # those for which the price was set


@dataclass(frozen=True, slots=True)
class Figures:
    """All that the functions ask of a plan, by `name_key`. Far smaller than the plan and its network."""

    profit: float
    # The rest are by the number of the period. A tax year's profit stands under its first.
    entity_profits: dict[str, dict[int, float]]
    flows: dict[tuple[str, ...], dict[int, float]]  # by from, to and item
    stocks: dict[tuple[str, ...], dict[int, float]]  # by site and item
    sales: dict[tuple[str, ...], list[Invoice]]  # by seller and item


_solved: dict[str, Figures | str] = {}  # by the inputs' fingerprint; or why there is no plan


def checked(grids: list[Grid]) -> Inputs:
    inputs = workflow.prepare(grids)
    if not isinstance(inputs, Inputs):
        raise NoFigure(NO_PLAN, f"There is no plan. First {inputs.problems[0]}")
    return inputs


def periods_meant(calendar: Calendar, content: object, *, is_yearly: bool = False) -> range:
    """The numbers of a period, of a tax year's periods, or of all if the argument is blank.

    Where the figure `is_yearly`, a period stands for its tax year, and a tax year's name comes first.
    """
    if content is None:
        return range(len(calendar.periods))
    if not isinstance(content, str | float | date):
        raise NoFigure(BAD_ARGUMENT, "The period is an error, or more than one cell.")
    text = as_text(content)
    if not calendar.has_periods:
        raise NoFigure(BAD_ARGUMENT, f'There is no period called "{text}": this workbook has no periods.')
    by_name = {name_key(period.name): period for period in calendar.periods}
    if is_yearly or name_key(text) not in by_name:
        for period in calendar.periods:
            if period.tax_year.name and name_key(period.tax_year.name) == name_key(text):
                return _year_of(calendar, period)
    timeline = Timeline([period.name for period in calendar.periods])
    if (name := timeline.find(content)) is None:
        unknown = f'There is no period or tax year called "{text}".'
        raise NoFigure(BAD_ARGUMENT, timeline.ambiguity(content) or unknown)
    period = by_name[name_key(name)]
    return _year_of(calendar, period) if is_yearly else range(period.number, period.number + 1)


def _year_of(calendar: Calendar, period: Period) -> range:
    year = calendar.of_year(period.tax_year)
    return range(year[0].number, year[-1].number + 1)


def plan_of(grids: list[Grid], inputs: Inputs, stop: threading.Event) -> Figures:
    """A solve that was stopped gives no figure, since a cell could not show that it falls short."""
    if shown := _plan_in_workbook(grids, inputs):
        return _figures(shown)
    key = inputs.fingerprint
    if key not in _solved:
        run = None if stop.is_set() else workflow.solve_inputs(inputs, grids, stop=stop)
        if run is None or (run.outcome and run.outcome.ended_by == "user"):
            raise NoFigure(NO_PLAN, "The solve was stopped. Click Solve, or press Ctrl+Alt+F9.")
        _solved[key] = _figures(run.accounts) if run.accounts else run.headline
    if isinstance(known := _solved[key], str):
        raise NoFigure(NO_PLAN, known)
    return known


def what_if(grids: list[Grid], cell: Cell, content: object, stop: threading.Event) -> float:
    inputs = checked(grids)
    if not _is_input(inputs, cell):
        raise NoFigure(BAD_ARGUMENT, f"{cell} is not a cell of an input table.")
    if isinstance(content, Unreadable):
        raise NoFigure(BAD_ARGUMENT, "The new value is an error, or more than one cell.")
    totals = dict.fromkeys(each for table in inputs.tables.values() for each in table.sum_cells)
    changed = edited(grids, {**totals, cell: content})
    return plan_of(changed, checked(changed), stop).profit


def _is_input(inputs: Inputs, cell: Cell) -> bool:
    """Any other cell would leave the profit as it is, even one that an input's formula refers to."""
    own = (column.cell(row) for name, column in inputs.own_columns for row in inputs.tables[name].rows)
    return any(table.holds(cell) for table in inputs.tables.values()) or cell in own


def _plan_in_workbook(grids: list[Grid], inputs: Inputs) -> Accounts | None:
    """The plan in the result sheets, if a solve made it from these inputs and it still passes the audit."""
    summary = previous_summary(grids)
    if (
        summary.get("Input fingerprint") != inputs.fingerprint
        or summary.get("Method") != inputs.settings.method
    ):
        return None
    decisions, profit = previous_plan(grids, inputs.network), summary.get("Profit after tax")
    if decisions is None or not isinstance(profit, float):
        return None
    accounts = audit(inputs.network, decisions)
    agrees = abs(accounts.profit_after_tax - profit) <= 0.005 + 1e-12 * abs(profit)
    return accounts if agrees and not accounts.violations else None


def _figures(accounts: Accounts) -> Figures:
    calendar = accounts.network.calendar
    years = {period.tax_year: _year_of(calendar, period) for period in calendar.periods}
    flows: dict[tuple[str, ...], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    sales: dict[tuple[str, ...], list[Invoice]] = defaultdict(list)
    for lane, shipment in accounts.decisions.shipments.items():
        origin, destination, item = map(name_key, (lane.origin, lane.destination, lane.item))
        quantity, price, number = (
            float(shipment.quantity),
            accounts.charges[lane].unit_price,
            lane.period.number,
        )
        flows[origin, destination, item][number] += quantity
        if lane.prices and shipment.scale and price is not None:
            periods = years[lane.period.tax_year] if lane.prices.yearly else range(number, number + 1)
            sales[origin, item].append(
                Invoice(name_key(shipment.scale.label), float(price), quantity, periods)
            )
    stocks: dict[tuple[str, ...], dict[int, float]] = defaultdict(dict)
    for stock, held in accounts.decisions.closing_stocks.items():
        stocks[name_key(stock.site), name_key(stock.item)][stock.period.number] = float(held)
    profits: dict[str, dict[int, float]] = defaultdict(dict)
    for (name, year), statement in accounts.by_year.items():
        profits[name_key(name)][years[year].start] = float(statement.profit_after_tax)
    return Figures(accounts.profit_after_tax, dict(profits), dict(flows), dict(stocks), dict(sales))
