"""Typed tables to a checked network, with every problem reported at once."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from scxl.domain.network import Agreement, Network, ProductionCapacity
from scxl.domain.problems import InputError, Problem
from scxl.domain.schema import CURRENT_PLAN, MODEL_SHEETS
from scxl.domain.settings import SolveSettings
from scxl.inputs.capacities import build_resources, build_routes, build_site_capacities, limiting
from scxl.inputs.checked import Checked
from scxl.inputs.currencies import Exchange
from scxl.inputs.current_plan import build_current_plan
from scxl.inputs.demand import build_demands, settle_late_orders
from scxl.inputs.entities import build_entities
from scxl.inputs.fingerprint import fingerprint
from scxl.inputs.first_arrivals import check_orders_can_arrive
from scxl.inputs.geography import check_swapped_columns
from scxl.inputs.implied import fill_implied
from scxl.inputs.lane_rows import LaneRows
from scxl.inputs.lanes import LaneMap
from scxl.inputs.no_effect import check_rows_have_effect
from scxl.inputs.own_limits import build_own_limits
from scxl.inputs.period_slips import (
    check_demand_has_every_column,
    check_dropped_minimums,
    check_partial_limits,
    check_replaced_rows,
)
from scxl.inputs.periods import build_calendar
from scxl.inputs.price_lists import build_price_lists, each_list
from scxl.inputs.recipes import build_processes
from scxl.inputs.setting_values import read_settings, refuse_newer_format
from scxl.inputs.sites import build_items, build_sites, clear_outside_sites
from scxl.inputs.spreading import spread
from scxl.inputs.stock_rows import build_stocks, check_days, settle_stocks
from scxl.inputs.timetable import Timetable
from scxl.inputs.unreachable import check_demand_is_reachable
from scxl.plan.current import CurrentFlow
from scxl.reading.sizes import bulk_allocation
from scxl.reading.tables import OwnColumn, Tables


@dataclass(frozen=True, slots=True)
class Inputs:
    network: Network
    settings: SolveSettings
    warnings: list[Problem]
    tables: Tables
    fingerprint: str
    # A mistake in Current plan leaves it empty and does not stop a solve. `warnings` repeats these.
    current_plan: list[CurrentFlow]
    current_plan_errors: list[Problem]
    own_columns: list[tuple[str, OwnColumn]]  # the user's own that Limits reads, each with its sheet


@bulk_allocation()
def build_inputs(tables: Tables) -> Inputs:
    """Raises InputError with every problem, those found while reading the tables included."""
    refuse_newer_format(tables)
    data = Checked(tables)
    clear_outside_sites(data)
    check_swapped_columns(data)
    try:
        for sheet in MODEL_SHEETS:
            fill_implied(data, sheet)
            data.add(sheet)
        settings = read_settings(data)
        data.timetable = Timetable(build_calendar(data))
        exchange = Exchange(data, settings["Currency"])
        network = _build_network(data, settings, exchange)
    except InputError as past_limit:
        raise InputError(data.in_order([*data.problems, *past_limit.problems])) from None
    is_invalid, model_problems = data.has_errors, data.problems

    data.problems = []
    data.add(CURRENT_PLAN)
    current_plan = build_current_plan(data, network, exchange)
    plan_problems = data.in_order(data.problems)
    errors = [problem for problem in plan_problems if problem.severity == "error"]
    problems = [*data.in_order(model_problems), *map(_as_warning, plan_problems)]
    if is_invalid:
        raise InputError(problems)
    return Inputs(
        network=network,
        settings=SolveSettings(
            settings["Method"], settings["Solver"], settings["Gap"], settings["Time limit"]
        ),
        warnings=problems,
        tables=tables,
        fingerprint=fingerprint(data, settings),
        current_plan=[] if errors else current_plan,
        current_plan_errors=errors,
        own_columns=list(data.own_columns),
    )


def _build_network(data: Checked, settings: dict[str, Any], exchange: Exchange) -> Network:
    """Rows are checked in an outline, which has one record for all the periods in which a row holds."""
    check_replaced_rows(data, exchange.reporting)
    entities = build_entities(data)
    sites = build_sites(data, entities)
    costs = build_price_lists(data, "production")
    processes = build_processes(data, costs)
    lines = data.dated_records(ProductionCapacity, "Production capacity")
    outline = Network(
        format_version=data.tables.version,
        calendar=data.timetable.calendar,
        entities=entities,
        sites=sites,
        items=build_items(data),
        lanes=[],
        processes=processes,
        demands=build_demands(data, sites, entities),
        stocks=build_stocks(data, sites),
        production_capacities=limiting(lines, "Production capacity"),
        site_capacities=build_site_capacities(data),
        routes=build_routes(data),
        agreements=data.dated_records(Agreement, "Agreements"),
        resources=build_resources(data, sites, processes),
        holding_rate=settings["Holding rate"],
        cycle_stock_factor=settings["Cycle stock factor"],
        price_policy=settings["Price policy"],
        carbon_price=settings["Carbon price"],
    )
    prices = build_price_lists(data, "purchase") | build_price_lists(data, "transfer")
    lanes = LaneMap(data, outline, prices, LaneRows(data, sites, settings["Circuity"]))
    outline.lanes = lanes.build_lanes()
    check_days(data, outline)
    check_demand_is_reachable(lanes)
    check_rows_have_effect(lanes)
    check_dropped_minimums(data, outline)
    check_partial_limits(data, outline)
    check_demand_has_every_column(data)
    exchange.check_scales([*each_list(costs), *each_list(prices)])
    network = spread(outline, data.timetable)
    if not data.has_errors:
        settle_late_orders(network)
        settle_stocks(network, [*each_list(costs), *each_list(prices)])
        check_orders_can_arrive(data, network)
    exchange.convert(network)
    network.own_limits = build_own_limits(data, network)
    return network


def _as_warning(problem: Problem) -> Problem:
    if problem.severity == "warning":
        return problem
    message = f"{problem.message} Until then, the current plan is not compared."
    return replace(problem, severity="warning", message=message)
