"""Typed tables to a checked network, with every problem reported at once."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from scxl.domain.network import Agreement, Entity, Network, ProductionCapacity, Route, SiteCapacity
from scxl.domain.problems import InputError, Problem
from scxl.domain.schema import CURRENT_PLAN, MODEL_SHEETS
from scxl.domain.settings import SolveSettings
from scxl.inputs.capacities import build_resources, limiting
from scxl.inputs.checked import Checked
from scxl.inputs.current_plan import build_current_plan
from scxl.inputs.demand import build_demands, build_stocks
from scxl.inputs.fingerprint import fingerprint
from scxl.inputs.lanes import LaneMap
from scxl.inputs.no_effect import check_rows_have_effect
from scxl.inputs.price_lists import build_price_lists
from scxl.inputs.recipes import build_processes
from scxl.inputs.setting_values import read_settings, refuse_newer_format
from scxl.inputs.sites import build_items, build_sites, clear_outside_sites
from scxl.inputs.unreachable import check_demand_is_reachable
from scxl.plan.current import CurrentFlow
from scxl.reading.sizes import bulk_allocation
from scxl.reading.tables import Tables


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


@bulk_allocation()
def build_inputs(tables: Tables) -> Inputs:
    """Raises InputError with every problem, those found while reading the tables included."""
    refuse_newer_format(tables)
    data = Checked(tables)
    clear_outside_sites(data)
    for sheet in MODEL_SHEETS:
        data.add(sheet)
    settings = read_settings(data)
    try:
        network = _build_network(data, settings)
    except InputError as past_limit:
        raise InputError(data.in_order([*data.problems, *past_limit.problems])) from None
    is_invalid, model_problems = data.has_errors, data.problems

    data.problems = []
    data.add(CURRENT_PLAN)
    current_plan = build_current_plan(data, network)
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
    )


def _build_network(data: Checked, settings: dict[str, Any]) -> Network:
    entities = {entity.name: entity for entity in data.records(Entity, "Entities")}
    sites = build_sites(data, entities)
    processes = build_processes(data, build_price_lists(data, "production"))
    lines = data.records(ProductionCapacity, "Production capacity")
    network = Network(
        entities=entities,
        sites=sites,
        items=build_items(data),
        lanes=[],
        processes=processes,
        demands=build_demands(data, sites),
        stocks=build_stocks(data, sites),
        production_capacities=limiting(lines, "Production capacity"),
        site_capacities=limiting(data.records(SiteCapacity, "Site capacity"), "Site capacity"),
        routes=data.records(Route, "Transport capacity"),
        agreements=data.records(Agreement, "Agreements"),
        resources=build_resources(data, sites, processes),
        holding_rate=settings["Holding rate"],
        cycle_stock_factor=settings["Cycle stock factor"],
        price_policy=settings["Price policy"],
    )
    prices = build_price_lists(data, "purchase") | build_price_lists(data, "transfer")
    lanes = LaneMap(data, network, prices)
    network.lanes = lanes.build_lanes()
    check_demand_is_reachable(lanes)
    check_rows_have_effect(lanes)
    return network


def _as_warning(problem: Problem) -> Problem:
    if problem.severity == "warning":
        return problem
    message = f"{problem.message} Until then, the current plan is not compared."
    return replace(problem, severity="warning", message=message)
