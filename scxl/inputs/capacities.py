"""Which rows of capacity limit anything; trucks, overtime and crews; and what uses each resource."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from math import inf
from typing import TypeVar

from scxl.domain.cells import Row
from scxl.domain.network import Process, Resource, Route, Site, SiteCapacity
from scxl.domain.schema import SHEETS
from scxl.domain.sheet_types import field_name
from scxl.domain.wording import amount, listed, quoted
from scxl.inputs.checked import Checked
from scxl.inputs.problem_list import Cause
from scxl.inputs.timetable import FIRST_PERIOD

_Record = TypeVar("_Record")
# By site and name, each resource's records: one for each of its rows.
_Resources = dict[tuple[str, str], list[Resource]]


def limiting(records: Iterable[_Record], sheet: str) -> list[_Record]:
    """Without those whose upper limits are all "no limit", and whose lower limits are all 0."""
    idle = {
        field_name(column.name): 0.0 if column.at_most else inf
        for column in SHEETS[sheet].columns
        if column.at_most or column.maximum == inf
    }
    return [each for each in records if any(getattr(each, field) != value for field, value in idle.items())]


def build_site_capacities(data: Checked) -> list[SiteCapacity]:
    """A Capacity on Sites holds in every period, beside any rows of Site capacity."""
    start = data.timetable.calendar.periods[0]
    own = {
        site: SiteCapacity(site, None, capacity, inf, start, row)
        for row, site, capacity in data.rows("Sites", "Site", "Capacity")
        if capacity != inf
    }
    limits = data.dated_records(SiteCapacity, "Site capacity")
    for limit in limits:
        if (other := own.get(limit.site)) and other.capacity < limit.capacity < inf:
            data.warn(
                limit.row.cell("Capacity"),
                f"This Capacity has no effect: {limit.site} has a lower one, {amount(other.capacity)}, in "
                f"{other.row.cell('Capacity')}, and both hold. Clear that one if this should count.",
                Cause(other.row),
            )
    return limiting([*own.values(), *limits], "Site capacity")


def build_routes(data: Checked) -> list[Route]:
    routes = data.dated_records(Route, "Transport capacity")
    for route in routes:
        if route.truck_cost > 0 and route.truck_size == 0:
            data.error(
                route.row.cell("Truck cost"),
                "Truck cost needs a Truck size, to count the trucks. Give one, or use Fixed cost for a cost "
                "that does not grow with the load.",
            )
    return routes


def build_resources(data: Checked, sites: dict[str, Site], processes: list[Process]) -> list[Resource]:
    """Without those that limit nothing, cost nothing and have no expansion for a Limit to count."""
    records = data.dated_records(Resource, "Resources")
    resources: _Resources = defaultdict(list)
    for resource in records:
        resources[resource.site, resource.name].append(resource)
    _add_usage(data, resources, sites, processes)
    for first, *others in resources.values():
        for other in others:
            other.per_unit_made, other.per_setup = first.per_unit_made, first.per_setup
            other.per_unit_shipped = first.per_unit_shipped
        _settle_crew(data, [first, *others])
    for resource in records:
        _check_extra_capacity(data, resource)
        _settle_overtime(data, resource)
    are_counted = any(measure == "expansions" for _, measure in data.rows("Limits", "Measure"))
    return [
        each
        for each in records
        if each.capacity != inf
        or each.crew is not None
        or each.max_overtime
        or (are_counted and each.extra_capacity > 0)
    ]


def _add_usage(
    data: Checked, resources: _Resources, sites: dict[str, Site], processes: list[Process]
) -> None:
    """To the first record of each resource."""
    makers: dict[tuple[str, str | None], list[Process]] = defaultdict(list)
    for process in processes:
        makers[process.site, process.item].append(process)
        makers[process.site, None].append(process)
    usages = list(data.rows("Resource usage", "Site", "Item", "Recipe", "Resource", "Usage", "Setup usage"))
    has_own_rows = {(site, item, recipe) for _, site, item, recipe, *_ in usages if recipe is not None}
    # A row with a blank Item comes first, so that an item's own row for the resource replaces it.
    usages.sort(key=lambda usage: (usage[2] is not None, usage[2] is None and usage[3] is not None))
    for row, site, item, recipe, name, usage, setup_usage in usages:
        if (site, name) not in resources:
            if not data.in_doubt("Resources", Site=site, Resource=name):
                message = f"{site} has no resource {quoted(name)}. Add it to Resources for this site."
                data.report_gap(row.cell("Resource"), message)
            continue
        resource = resources[site, name][0]
        if sites[site].type == "dc":
            if recipe is not None:
                message = f"{site} is a DC, which makes nothing and has no recipes. Clear this cell."
                data.error(row.cell("Recipe"), message)
            if setup_usage > 0:
                message = f"Setup usage has no effect: {site} is a DC, which makes nothing. Clear it."
                data.warn(row.cell("Setup usage"), message)
            items = [item] if item else [each for _, each in data.rows("Items", "Item")]
            resource.per_unit_shipped |= dict.fromkeys(items, usage)
            continue
        covered = [
            process
            for process in makers[site, item]
            if process.recipe == recipe
            or (recipe is None and (item is None or (site, item, process.recipe) not in has_own_rows))
        ]
        resource.per_unit_made.update(dict.fromkeys(covered, usage))
        for process in covered:
            resource.per_setup.pop(process, None)
        if setup_usage > 0:
            resource.per_setup.update(dict.fromkeys(covered, setup_usage))
        names = {"Site": site, "Item": item} if item else {"Site": site}
        if not covered and not data.in_doubt("Production costs", **names):
            recipes = list(dict.fromkeys(process.recipe for process in makers[site, item]))
            _check_usage_without_process(data, row, f"{item or 'any item'} at {site}", recipe, recipes)


def _settle_overtime(data: Checked, resource: Resource) -> None:
    if resource.overtime_cost is None:
        if 0 < resource.max_overtime < inf:
            data.warn(
                resource.row.cell("Max overtime"),
                "Max overtime has no effect without an Overtime cost. Give one, even 0, to allow overtime.",
            )
        resource.overtime_cost = resource.max_overtime = 0.0


def _settle_crew(data: Checked, records: list[Resource]) -> None:
    """The Crew is that of the row which holds in the first period. `records` are those of one resource."""
    timetable, site, name = data.timetable, records[0].site, records[0].name
    if data.in_doubt("Resources", Site=site, Resource=name):
        return
    crewed = next((each for each in records if each.crew is not None), None)
    if crewed is None:
        _check_no_terms_of_crew(data, records)
        return
    if lacking := timetable.always & ~sum(map(timetable.span, records)):
        data.report_gap(
            crewed.row.cell("Crew"),
            f"{name} at {site} has a Crew, which is there in every period, but no row for "
            f"{timetable.names(lacking, 'or')}. Add one, or a row with a blank Period.",
        )
        return
    start = next(each for each in records if timetable.span(each) & FIRST_PERIOD)
    if start.crew is None:
        data.error(
            crewed.row.cell("Crew"),
            f"Crew is the number of members at the start, but the row for {start.period.name}, the first "
            f"period, has none. Give it in {start.row.cell('Crew')}, even if it is 0.",
        )
        return
    for resource in records:
        if resource.crew is not None and abs(resource.crew - start.crew) > 0:
            data.warn(
                resource.row.cell("Crew"),
                f"This Crew has no effect: {name} starts with {amount(start.crew)} in "
                f"{start.row.cell('Crew')}, and the plan chooses the rest. Clear it, or use Max crew.",
                Cause(("Crew", site, name)),
            )
        resource.crew = start.crew


def _check_no_terms_of_crew(data: Checked, records: list[Resource]) -> None:
    for resource in records:
        for column in ("Wage", "Hire cost", "Release cost", "Max crew"):
            value = getattr(resource, field_name(column))
            if value < inf if column == "Max crew" else value > 0:
                data.error(
                    resource.row.cell(column),
                    f"{column} needs a Crew: the number of members at the start, even if it is 0. Give "
                    f"one, or clear {column}.",
                )
                return


def _check_usage_without_process(
    data: Checked, row: Row, what: str, recipe: str | None, recipes: list[str | None]
) -> None:
    if not recipes:
        data.warn(row.cell("Item"), f"This row has no effect: Production costs has no row for {what}.")
    elif recipe is None:
        data.warn(row.cell("Recipe"), f"This row has no effect: every recipe of {what} has rows of its own.")
    else:
        named = [quoted(name) for name in recipes if name]
        cure = f"Choose {listed(named, 'or')}, or clear this cell." if named else "Clear this cell."
        data.report_gap(row.cell("Recipe"), f"There is no recipe {quoted(recipe)} for {what}. {cure}")


def _check_extra_capacity(data: Checked, resource: Resource) -> None:
    if resource.extra_cost > 0 and resource.extra_capacity == 0:
        data.warn(
            resource.row.cell("Extra cost"), "Extra cost has no effect without an Extra capacity. Give one."
        )
    elif resource.extra_capacity > 0 and resource.extra_cost == 0:
        data.warn(
            resource.row.cell("Extra capacity"),
            "This extra capacity is free. Give it an Extra cost if it is not.",
        )
