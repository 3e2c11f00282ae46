"""The Entities sheet: margin ranges, and the Principals with which true-ups are settled."""

from __future__ import annotations

from scxl.domain.network import Entity
from scxl.inputs.checked import Checked


def build_entities(data: Checked) -> dict[str, Entity]:
    entities = {entity.name: entity for entity in data.records(Entity, "Entities")}
    _check_circles(data, entities)
    for entity in entities.values():
        if entity.principal:
            _check_range(data, entity)
    return entities


def _check_circles(data: Checked, entities: dict[str, Entity]) -> None:
    """Each is reported once, and opened."""
    seen: set[str] = set()
    for start in entities:
        chain: list[str] = []
        name: str | None = start
        while name is not None and name in entities and name not in seen:
            seen.add(name)
            chain.append(name)
            name = entities[name].principal
        if name is None or name not in chain:
            continue
        circle = chain[chain.index(name) :]
        if len(circle) == 1:
            message = f"{name} cannot be its own Principal. Name another entity, or clear this cell."
        else:
            message = (
                f"The Principals form a circle: {' → '.join([*circle, name])}. Clear the Principal of the "
                "entity that keeps the remaining profit."
            )
        data.error(entities[name].row.cell("Principal"), message)
        for member in circle:
            entities[member].principal = None


def _check_range(data: Checked, entity: Entity) -> None:
    name, principal = entity.name, entity.principal
    if not entity.has_range:
        entity.principal = None
        data.warn(
            entity.row.cell("Principal"),
            f"Principal has no effect, because {name} has no margin for a true-up to reach. Give it a Min "
            "margin and a Max margin, or clear this cell.",
        )
    elif entity.min_margin is None or entity.max_margin is None:
        is_capped = entity.max_margin is not None
        column, way = ("Min margin", (name, principal)) if is_capped else ("Max margin", (principal, name))
        data.warn(
            entity.row.cell(column if column in entity.row.columns else "Principal"),
            f"{name} has a Principal but no {column}, so a true-up may move any amount of profit from "
            f"{way[0]} to {way[1]}. Give a {column}, unless that is meant.",
        )
