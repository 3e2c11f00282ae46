"""Entities, sites and items: the names that every other sheet uses."""

from __future__ import annotations

from scxl.domain.network import Entity, Item, Site
from scxl.domain.schema import GROUP_SITES
from scxl.domain.wording import quoted
from scxl.inputs.checked import Checked, site_word
from scxl.inputs.geography import settle_coordinates
from scxl.reading.names import label_key, name_key, nearest


def clear_outside_sites(data: Checked) -> None:
    """Blanks what suppliers and customers cannot have, as they are not the group's."""
    sites, cleared = data.tables["Sites"], []
    costs = ("Fixed cost", "Handling cost", "Opening cost", "Closing cost", "Emissions")
    # From format 2, a customer's Entity bears its shortage and late costs.
    idle = {
        "supplier": ("Entity", *costs),
        "customer": (*costs, "Capacity") if data.tables.version > 1 else ("Entity", *costs),
    }
    for at, site_type in enumerate(sites.values["Type"]):
        for column in idle.get(str(site_type), ()):
            if isinstance(value := sites.values[column][at], str | float) and value:
                cleared.append(("Sites", at, column, None))
                why = "takes what Demand says" if column == "Capacity" else "is outside the group"
                data.warn(
                    sites.rows[at].cell(column),
                    f"{column} has no effect, because a {site_type} {why}. "
                    "Clear it, or change the Type if the site is yours.",
                )
    data.tables = data.tables.with_values(cleared)


def build_items(data: Checked) -> dict[str, Item]:
    items = {item.name: item for item in data.records(Item, "Items")}
    _check_similar_families(data, items)
    return items


def _check_similar_families(data: Checked, items: dict[str, Item]) -> None:
    """No list declares the families, so a slip in one would quietly take its item out of a capacity."""
    first: dict[str, Item] = {}
    families = {item.family: item for item in reversed(items.values()) if item.family}
    for family, item in sorted(families.items(), key=lambda pair: pair[1].row.number):
        other = first.setdefault(label_key(family).removesuffix("s") or family, item)
        if other is not item:
            data.warn(
                item.row.cell("Family"),
                f"{quoted(family)} and {quoted(other.family)} in {other.row.cell('Family')} count as two "
                "families. If they are one, spell them alike.",
            )


def build_sites(data: Checked, entities: dict[str, Entity]) -> dict[str, Site]:
    entity_names = {name_key(name): name for name in entities}
    sites = {site.name: site for site in data.records(Site, "Sites")}
    settle_coordinates(data, sites.values())
    for name, site in sites.items():
        if site.type not in GROUP_SITES:
            site.entity = None
            if site.is_decided_by_plan:
                message = f"{name} is a {site.type}, so it cannot be {site.status}. Choose open or closed."
                data.error(site.row.cell("Status"), message)
        elif site.entity is None and "Entities" in data.implied:
            site.entity = next(iter(entities))
        elif site.entity is None:
            site.entity = entity_names.get(name_key(name), name)
            _check_own_entity(data, site, entities)
        _check_costs_of_change(data, site)
    return sites


def _check_costs_of_change(data: Checked, site: Site) -> None:
    for column, cost in (("Opening cost", site.opening_cost), ("Closing cost", site.closing_cost)):
        if cost > 0 and not site.is_decided_by_plan:
            data.warn(
                site.row.cell(column),
                f"{column} has no effect, because {site.name} is {site.status} throughout. Clear it, or make "
                "the Status optional or flexible.",
            )


def _check_own_entity(data: Checked, site: Site, entities: dict[str, Entity]) -> None:
    if site.entity in entities or data.in_doubt("Entities", Entity=site.name):
        return
    guess = nearest(site.name, entities) if len(entities) < 200 else None
    hint = f" (such as {quoted(guess)})" if guess else ""
    data.report_gap(
        site.row.cell("Entity"),
        f"{site.name} is {site_word(site.type)} with no Entity, so it has no tax rate. "
        f"Name its entity here{hint}, or add {quoted(site.name)} to Entities.",
    )
