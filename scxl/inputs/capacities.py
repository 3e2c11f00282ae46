"""Capacities, agreements and shared resources."""

from __future__ import annotations

from math import inf

from scxl.cells import Row
from scxl.inputs.checked import Checked
from scxl.network import Agreement, Process, ProductionCapacity, Resource, Route, Site, SiteCapacity
from scxl.wording import listed, quoted


def build_production_capacities(data: Checked) -> list[ProductionCapacity]:
    records = data.records("Production capacity", "Site", "Item", "Usage", "Capacity")
    return [
        ProductionCapacity(site, item, usage, most, row)
        for row, site, item, usage, most in records
        if most != inf
    ]


def build_site_capacities(data: Checked) -> list[SiteCapacity]:
    records = data.records("Site capacity", "Site", "Family", "Capacity")
    return [SiteCapacity(site, family, most, row) for row, site, family, most in records if most != inf]


def build_routes(data: Checked) -> list[Route]:
    routes = []
    for row, origin, destination, family, capacity, fixed_cost, min_load in data.records(
        "Transport capacity", "From", "To", "Family", "Capacity", "Fixed cost", "Min load"
    ):
        min_load = data.check_order(row, ("Min load", min_load), ("Capacity", capacity))
        routes.append(Route(origin, destination, family, capacity, fixed_cost, min_load, row))
    return routes


def build_agreements(data: Checked) -> list[Agreement]:
    agreements = []
    for row, site, item, least, most in data.records(
        "Agreements", "Site", "Item", "Min supply", "Max supply"
    ):
        least = data.check_order(row, ("Min supply", least), ("Max supply", most))
        agreements.append(Agreement(site, item, least, most, row))
    return agreements


def build_resources(data: Checked, sites: dict[str, Site], processes: list[Process]) -> list[Resource]:
    resources = {
        (site, name): Resource(site, name, capacity, extra, cost, {}, {}, row)
        for row, site, name, capacity, extra, cost in data.records(
            "Resources", "Site", "Resource", "Capacity", "Extra capacity", "Extra cost"
        )
    }
    makers: dict[tuple[str, str], dict[str | None, Process]] = {}
    for process in processes:
        makers.setdefault((process.site, process.item), {})[process.recipe] = process
    usages = list(data.records("Resource usage", "Site", "Item", "Recipe", "Resource", "Usage"))
    has_own_rows = {(site, item, recipe) for _, site, item, recipe, *_ in usages if recipe is not None}
    for row, site, item, recipe, name, usage in usages:
        resource = resources.get((site, name))
        if resource is None:
            _check_resource_is_at_site(data, row, site, name)
        elif sites[site].type == "dc":
            _check_no_recipe_at_dc(data, row, site, recipe)
            resource.per_unit_shipped[item] = usage
        else:
            recipes = makers.get((site, item), {})
            covered = [
                process
                for other, process in recipes.items()
                if other == recipe or (recipe is None and (site, item, other) not in has_own_rows)
            ]
            resource.per_unit_made.update(dict.fromkeys(covered, usage))
            if not covered and not data.in_doubt("Production costs", Site=site, Item=item):
                _check_usage_without_process(data, row, f"{item} at {site}", recipe, list(recipes))
    for resource in resources.values():
        _check_extra_capacity(data, resource)
    return [resource for resource in resources.values() if resource.capacity != inf]


def _check_resource_is_at_site(data: Checked, row: Row, site: str, name: str) -> None:
    if not data.in_doubt("Resources", Site=site, Resource=name):
        data.report_gap(
            row.cell("Resource"), f"{site} has no resource {quoted(name)}. Add it to Resources for this site."
        )


def _check_no_recipe_at_dc(data: Checked, row: Row, site: str, recipe: str | None) -> None:
    if recipe is not None:
        data.error(
            row.cell("Recipe"), f"{site} is a DC, which makes nothing and has no recipes. Clear this cell."
        )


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
