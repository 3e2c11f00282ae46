"""The worksheet functions. xlwings' server keeps this module, and so its plans, for as long as Excel is open.

Each reads the workbook of the calling cell, and no set of inputs is ever solved twice. The wrappers in
addin/Functions.bas turn the two error texts into Excel's error values.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import xlwings as xw

from scxl import workflow
from scxl.cells import Cell, Grid, Unreadable
from scxl.excel.read import cell_value, read_grids
from scxl.inputs import Inputs, name_key, previous_plan, previous_summary
from scxl.inputs.values import as_name
from scxl.plan.ledger import Accounts, audit
from scxl.scenarios.edits import edited

NO_PLAN = "#N/A"
BAD_ARGUMENT = "#VALUE!"


@dataclass(frozen=True, slots=True)
class _Figures:
    """All that the functions ask of a plan, by `name_key`. Far smaller than the plan and its network."""

    profit: float
    entity_profits: dict[str, float]
    flows: dict[tuple[str, ...], float]  # by from, to and item
    sales: dict[tuple[str, ...], list[tuple[str, float, float]]]  # scale, price, quantity; by seller and item


_solved: dict[str, _Figures | None] = {}  # by the inputs' fingerprint


def _worksheet_function(function: Callable[..., Any]) -> Callable[..., Any]:
    """xlwings picks a converter by each annotation, and its usual one would turn an error into a blank."""
    for name, annotation in function.__annotations__.items():
        if annotation is Any and name != "return":
            function = xw.arg(name, "raw")(function)
    return xw.func(function)


@_worksheet_function
def scxl_profit(here: xw.Range, entity: Any) -> Any:
    """Profit after tax of the group, or of one entity."""
    _, plan = _plan_of(_grids(here))
    if plan is None:
        return NO_PLAN
    return plan.profit if cell_value(entity) is None else plan.entity_profits.get(_key(entity), BAD_ARGUMENT)


@_worksheet_function
def scxl_flow(here: xw.Range, from_site: Any, to_site: Any, item: Any) -> Any:
    """The quantity of an item that goes from one site to another."""
    inputs, plan = _plan_of(_grids(here))
    if inputs is None or plan is None:
        return NO_PLAN
    if not _are_known(inputs, [from_site, to_site], item):
        return BAD_ARGUMENT
    return plan.flows.get((_key(from_site), _key(to_site), _key(item)), 0.0)


@_worksheet_function
def scxl_price(here: xw.Range, seller: Any, item: Any, scale_name: Any) -> Any:
    """The price that a seller charges for an item. Where it has several, their average by quantity."""
    inputs, plan = _plan_of(_grids(here))
    if inputs is None or plan is None:
        return NO_PLAN
    if not _are_known(inputs, [seller], item):
        return BAD_ARGUMENT
    sales = [
        (price, quantity)
        for scale, price, quantity in plan.sales.get((_key(seller), _key(item)), ())
        if cell_value(scale_name) is None or scale == _key(scale_name)
    ]
    if not sales:
        return NO_PLAN
    return sum(price * quantity for price, quantity in sales) / sum(quantity for _, quantity in sales)


@_worksheet_function
def scxl_check(here: xw.Range) -> Any:
    """How many problems the inputs have, and the first error. It never solves."""
    check = workflow.check(_grids(here))
    return f"{check.headline} First {check.problems[0]}" if check.has_errors else check.headline


@_worksheet_function
def scxl_whatif(here: xw.Range, cell: xw.Range, value: Any) -> Any:
    """The group's profit after tax with one input cell changed. The workbook is not changed."""
    grids = _grids(here)
    inputs = workflow.prepare(grids)
    if not isinstance(inputs, Inputs):
        return NO_PLAN
    place, content = Cell(cell.sheet.name, cell.row, cell.column), cell_value(value)
    is_one_of_ours = cell.shape == (1, 1) and cell.sheet.book.name == here.sheet.book.name
    if not is_one_of_ours or not _is_input(inputs, place) or isinstance(content, Unreadable):
        return BAD_ARGUMENT
    totals = dict.fromkeys(cell for table in inputs.tables.values() for cell in table.sum_cells)
    _, plan = _plan_of(edited(grids, {**totals, place: content}))
    return NO_PLAN if plan is None else plan.profit


def _grids(here: xw.Range) -> list[Grid]:
    return read_grids(here.sheet.book, while_calculating=True)


def _key(argument: object) -> str:
    value = cell_value(argument)
    return name_key(as_name(value)) if isinstance(value, str | float | bool) else ""


def _are_known(inputs: Inputs, sites: list[object], item: object) -> bool:
    """A misspelt name must not pass for a flow of zero."""
    known_sites, known_items = (
        set(map(name_key, names)) for names in (inputs.network.sites, inputs.network.items)
    )
    return _key(item) in known_items and all(_key(site) in known_sites for site in sites)


def _is_input(inputs: Inputs, cell: Cell) -> bool:
    """Any other cell would leave the profit as it is, even one that an input's formula refers to."""
    return any(
        cell.column in table.positions.values() and any(row.number == cell.row for row in table.rows)
        for table in inputs.tables.values()
        if table.tab == cell.sheet
    )


def _plan_of(grids: list[Grid]) -> tuple[Inputs | None, _Figures | None]:
    inputs = workflow.prepare(grids)
    if not isinstance(inputs, Inputs):
        return None, None
    key = inputs.fingerprint
    if shown := _plan_in_workbook(grids, inputs):
        return inputs, _figures(shown)
    if key not in _solved:
        accounts = workflow.solve_inputs(inputs, grids).accounts
        _solved[key] = _figures(accounts) if accounts else None
    return inputs, _solved[key]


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


def _figures(accounts: Accounts) -> _Figures:
    flows: dict[tuple[str, ...], float] = {}
    sales: dict[tuple[str, ...], list[tuple[str, float, float]]] = defaultdict(list)
    for lane, shipment in accounts.decisions.shipments.items():
        origin, destination, item = map(name_key, (lane.origin, lane.destination, lane.item))
        quantity, price = float(shipment.quantity), accounts.charges[lane].unit_price
        flows[origin, destination, item] = quantity
        if shipment.scale and price is not None:
            sales[origin, item].append((name_key(shipment.scale.label), float(price), quantity))
    profits = {name_key(name): float(each.profit_after_tax) for name, each in accounts.statements.items()}
    return _Figures(accounts.profit_after_tax, profits, flows, dict(sales))
