"""The figures that the worksheet functions give, from grids. No set of inputs is ever solved twice."""

from __future__ import annotations

import threading
from collections import defaultdict
from dataclasses import dataclass

from scxl.app import workflow
from scxl.domain.cells import Cell, Grid, Unreadable
from scxl.inputs.build import Inputs
from scxl.inputs.saved_plan import previous_plan, previous_summary
from scxl.plan.ledger import Accounts, audit
from scxl.reading.names import name_key
from scxl.scenarios.edited_cells import edited

NO_PLAN = "#N/A"
BAD_ARGUMENT = "#VALUE!"


class NoFigure(Exception):
    """Its text is the error value that the cell gets, and then the reason, which SCXL_WHY gives."""

    def __init__(self, error_value: str, reason: str) -> None:
        super().__init__(f"{error_value} {reason}")


@dataclass(frozen=True, slots=True)
class Figures:
    """All that the functions ask of a plan, by `name_key`. Far smaller than the plan and its network."""

    profit: float
    entity_profits: dict[str, float]
    flows: dict[tuple[str, ...], float]  # by from, to and item
    sales: dict[tuple[str, ...], list[tuple[str, float, float]]]  # scale, price, quantity; by seller and item


_solved: dict[str, Figures | str] = {}  # by the inputs' fingerprint; or why there is no plan


def checked(grids: list[Grid]) -> Inputs:
    inputs = workflow.prepare(grids)
    if not isinstance(inputs, Inputs):
        raise NoFigure(NO_PLAN, f"There is no plan. First {inputs.problems[0]}")
    return inputs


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
    return any(table.holds(cell) for table in inputs.tables.values())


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
    flows: dict[tuple[str, ...], float] = {}
    sales: dict[tuple[str, ...], list[tuple[str, float, float]]] = defaultdict(list)
    for lane, shipment in accounts.decisions.shipments.items():
        origin, destination, item = map(name_key, (lane.origin, lane.destination, lane.item))
        quantity, price = float(shipment.quantity), accounts.charges[lane].unit_price
        flows[origin, destination, item] = quantity
        if shipment.scale and price is not None:
            sales[origin, item].append((name_key(shipment.scale.label), float(price), quantity))
    profits = {name_key(name): float(each.profit_after_tax) for name, each in accounts.statements.items()}
    return Figures(accounts.profit_after_tax, profits, flows, dict(sales))
