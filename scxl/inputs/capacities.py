"""Which rows of capacity limit anything, and what uses each shared resource."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import TypeVar

from scxl.domain.cells import Row
from scxl.domain.network import Process, Resource, Site
from scxl.domain.schema import SHEETS, field_name
from scxl.domain.wording import listed, quoted
from scxl.inputs.checked import Checked

_Record = TypeVar("_Record")


def limiting(records: Iterable[_Record], sheet: str) -> list[_Record]:
    """Without those whose upper limits are all "no limit", and whose lower limits are all 0."""
    idle = {
        field_name(column.name): 0.0 if column.at_most else inf
        for column in SHEETS[sheet].columns
        if column.at_most or column.maximum == inf
    }
    return [each for each in records if any(getattr(each, field) != value for field, value in idle.items())]


def build_resources(data: Checked, sites: dict[str, Site], processes: list[Process]) -> list[Resource]:
    resources = {(each.site, each.name): each for each in data.records(Resource, "Resources")}
    makers: dict[tuple[str, str], dict[str | None, Process]] = {}
    for process in processes:
        makers.setdefault((process.site, process.item), {})[process.recipe] = process
    usages = list(data.rows("Resource usage", "Site", "Item", "Recipe", "Resource", "Usage"))
    has_own_rows = {(site, item, recipe) for _, site, item, recipe, *_ in usages if recipe is not None}
    for row, site, item, recipe, name, usage in usages:
        resource = resources.get((site, name))
        if resource is None:
            if not data.in_doubt("Resources", Site=site, Resource=name):
                message = f"{site} has no resource {quoted(name)}. Add it to Resources for this site."
                data.report_gap(row.cell("Resource"), message)
        elif sites[site].type == "dc":
            if recipe is not None:
                message = f"{site} is a DC, which makes nothing and has no recipes. Clear this cell."
                data.error(row.cell("Recipe"), message)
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
    return limiting(resources.values(), "Resources")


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
