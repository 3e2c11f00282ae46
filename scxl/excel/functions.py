"""The worksheet functions. xlwings' server keeps this module, and so its plans, for as long as Excel is open.

Each reads the workbook of the calling cell. The wrappers in addin/Functions.bas turn a text that begins
with an error value into that value.
"""

import ctypes
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial, wraps
from typing import Any

import xlwings as xw

from scxl.app import figures, workflow
from scxl.app.figures import BAD_ARGUMENT, NO_PLAN, Figures, NoFigure
from scxl.desktop import link, notice
from scxl.desktop.read import cell_value, read_grids
from scxl.domain.cells import Cell, Grid
from scxl.domain.problems import InputError, ScxlError
from scxl.inputs.build import Inputs
from scxl.reading.names import name_key
from scxl.reading.values import as_name

_ESC_KEY, _KEY_IS_DOWN = 0x1B, 0x8000
_LOOK_SECONDS = 0.03
# Excel goes straight on to the next cell, whose solve the user does not want either.
_SECONDS_THAT_ESC_LASTS = 3.0
_stopped_until = 0.0


def _worksheet_function(function: Callable[..., Any]) -> Callable[..., Any]:
    """A failure becomes a text that says what it was."""

    @wraps(function)
    def answer(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except NoFigure as failure:
            return str(failure)
        except InputError as failure:
            return f"{NO_PLAN} {failure.problems[0]}"
        except ScxlError as failure:
            return f"{NO_PLAN} {failure}"
        except Exception as failure:
            return f"{NO_PLAN} scxl met a fault of its own {notice.logged(failure)}"

    # xlwings picks a converter by each annotation, and its usual one would turn an error into a blank.
    marked: Callable[..., Any] = answer
    for name, annotation in function.__annotations__.items():
        if annotation is Any and name != "return":
            marked = xw.arg(name, "raw")(marked)
    return xw.func(marked)


@_worksheet_function
def scxl_profit(here: xw.Range, entity: Any, period: Any = "") -> Any:
    """Profit after tax of the group or of one entity, in the whole plan or in one tax year."""
    grids = _grids(here)
    inputs = figures.checked(grids)
    periods, entities = _periods(inputs, period, is_yearly=True), inputs.network.entities
    keys = map(name_key, entities) if cell_value(entity) is None else [_known(entity, entities, "entity")]
    profits = _plan(grids, inputs).entity_profits
    return sum(_total(profits[key], periods) for key in keys)


@_worksheet_function
def scxl_flow(here: xw.Range, from_site: Any, to_site: Any, item: Any, period: Any = "") -> Any:
    """The quantity of an item that is shipped from one site to another, by all modes."""
    grids = _grids(here)
    inputs = figures.checked(grids)
    sites = [_known(site, inputs.network.sites, "site") for site in (from_site, to_site)]
    key, periods = (*sites, _known(item, inputs.network.items, "item")), _periods(inputs, period)
    return _total(_plan(grids, inputs).flows.get(key, {}), periods)


@_worksheet_function
def scxl_stock(here: xw.Range, site: Any, item: Any, period: Any = "") -> Any:
    """The stock of an item at a site at the end of a period, of a tax year or of the plan."""
    grids = _grids(here)
    inputs = figures.checked(grids)
    key = _known(site, inputs.network.sites, "site"), _known(item, inputs.network.items, "item")
    last = _periods(inputs, period)[-1]
    return _plan(grids, inputs).stocks.get(key, {}).get(last, 0.0)


@_worksheet_function
def scxl_price(here: xw.Range, seller: Any, item: Any, scale_name: Any, period: Any = "") -> Any:
    """The price that a seller charges for an item. Where it has several, their average by quantity."""
    grids = _grids(here)
    inputs = figures.checked(grids)
    key = _known(seller, inputs.network.sites, "site"), _known(item, inputs.network.items, "item")
    is_transfer = any(site.entity and name_key(name) == key[0] for name, site in inputs.network.sites.items())
    periods = _periods(inputs, period, is_yearly=is_transfer)
    sales = [
        sale
        for sale in _plan(grids, inputs).sales.get(key, ())
        if (cell_value(scale_name) is None or sale.scale == _key(scale_name))
        and (sale.periods.start in periods or periods.start in sale.periods)
    ]
    if not sales:
        raise NoFigure(NO_PLAN, "The plan has no such sale.")
    return sum(sale.price * sale.quantity for sale in sales) / sum(sale.quantity for sale in sales)


@_worksheet_function
def scxl_check(here: xw.Range) -> Any:
    """How many problems the inputs have, and the first error. It never solves."""
    check = workflow.check(_grids(here))
    return f"{check.headline} First {check.problems[0]}" if check.has_errors else check.headline


@_worksheet_function
def scxl_whatif(here: xw.Range, cell: xw.Range, value: Any) -> Any:
    """The group's profit after tax with one input cell changed. The workbook is not changed."""
    if cell.shape != (1, 1) or cell.sheet.book.name != here.sheet.book.name:
        raise NoFigure(BAD_ARGUMENT, "The first argument must be one cell of this workbook.")
    grids, place = _grids(here), Cell(cell.sheet.name, cell.row, cell.column)
    with _until_esc() as stop:
        return figures.what_if(grids, place, cell_value(value), stop)


def _grids(here: xw.Range) -> list[Grid]:
    book = here.sheet.book
    app = book.app
    link.require_this_version(app)
    return read_grids(partial(link.perform, app), book.name, while_calculating=True)


def _plan(grids: list[Grid], inputs: Inputs) -> Figures:
    with _until_esc() as stop:
        return figures.plan_of(grids, inputs, stop)


@contextmanager
def _until_esc() -> Iterator[threading.Event]:
    """Excel waits for the function and hears no key meanwhile, so the keyboard is watched from here."""
    global _stopped_until
    stop, finished = threading.Event(), threading.Event()
    if time.monotonic() < _stopped_until:
        stop.set()

    def watch() -> None:
        while not finished.wait(_LOOK_SECONDS):
            if _esc_is_down():
                stop.set()

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield stop
    except NoFigure:
        if stop.is_set():
            _stopped_until = time.monotonic() + _SECONDS_THAT_ESC_LASTS
        raise
    finally:
        finished.set()


def _esc_is_down() -> bool:
    if sys.platform == "win32":
        return bool(ctypes.windll.user32.GetAsyncKeyState(_ESC_KEY) & _KEY_IS_DOWN)
    return False


def _periods(inputs: Inputs, argument: object, *, is_yearly: bool = False) -> range:
    content = argument.date() if isinstance(argument, datetime) else cell_value(argument)
    return figures.periods_meant(inputs.network.calendar, content, is_yearly=is_yearly)


def _total(by_period: dict[int, float], periods: range) -> float:
    return float(sum(amount for number, amount in by_period.items() if number in periods))


def _key(argument: object) -> str:
    value = cell_value(argument)
    return name_key(as_name(value)) if isinstance(value, str | float | bool) else ""


def _known(argument: object, names: Collection[str], kind: str) -> str:
    """A misspelt name must not pass for a flow of zero."""
    if (key := _key(argument)) not in set(map(name_key, names)):
        raise NoFigure(BAD_ARGUMENT, f'There is no {kind} called "{argument if key else ""}".')
    return key
