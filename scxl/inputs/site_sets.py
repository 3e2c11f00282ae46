"""The names that stand for several sites in a rule: a Group, or a Type."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from scxl.domain.cells import Cell, Row
from scxl.domain.problems import Problem, error, warning
from scxl.domain.schema import SITE_TYPES, SITES
from scxl.domain.sheet_types import Column
from scxl.reading.names import name_key, typing_slips
from scxl.reading.values import choose


class SiteSet(NamedTuple):
    label: str  # no site has this name
    members: list[str]
    row: Row | None = None  # a Group's first

    @property
    def is_group(self) -> bool:
        return self.row is not None


def type_named(name: str) -> str | None:
    """As the column Type takes it, or in the plural."""
    for spelling in (name, name_key(name).removesuffix("s")):
        with suppress(ValueError):
            return choose(SITES.column("Type"), spelling)
    return None


def type_like(name: str) -> str | None:
    """The Type that is probably meant. "Plant 9" is a site that is missing, and no slip for a Type."""
    key = name_key(name).removesuffix("s")
    if key in ("warehouse", "depot"):
        return "dc"
    slips = (
        kind for kind in SITE_TYPES if len(kind) > 2 and key.isalpha() and typing_slips(key, kind, 1) == 1
    )
    return next(slips, None)


class SiteSets:
    def __init__(self, sites: Iterable[tuple[Row, str, str, str | None]] = ()) -> None:
        """From each site's row, name, Type and Group."""
        self.groups: dict[str, SiteSet] = {}
        self.in_use: dict[str, SiteSet] = {}  # by label: those that rules name
        self._types: dict[str, list[str]] = defaultdict(list)
        self._taken: set[str] = set()
        for row, name, site_type, group in sites:
            self._taken |= {name_key(name), name_key(group or name)}
            self._types[site_type].append(name)
            if group:
                self.groups.setdefault(name_key(group), SiteSet(group, [], row)).members.append(name)

    def find(self, name: str) -> SiteSet | None:
        """For a name that no site has."""
        return self.groups.get(name_key(name)) or self._of_type(name)

    def use(self, named: SiteSet, column: Column, cell: Cell) -> Problem | None:
        """Notes that a rule names the set in this cell, unless it cannot."""
        namesake = self._of_type(named.label)
        if named.row and namesake and namesake.members not in ([], named.members):
            return error(
                named.row.cell("Group"),
                f"The Group {named.label} is named like a Type, but has other sites, so it is unclear which "
                "Lanes means. Give the Group another name.",
            )
        if not named.is_group and (site_type := type_named(named.label)) not in column.site_types:
            return error(
                cell,
                f"{column.name} cannot be a {site_type}: goods go from suppliers, through the group's sites, "
                "to customers. Name another Type, or swap From and To.",
            )
        self.in_use[named.label] = named
        return None

    def hidden_by(self, site: str) -> Problem | None:
        """For a site that Lanes names."""
        group = self.groups.get(name_key(site))
        if not (group and group.row) or group.members == [site]:
            return None
        return warning(
            group.row.cell("Group"),
            f"{group.label} is also the name of a site, and in Lanes it means that site alone. Rename the "
            "Group if Lanes should use it.",
        )

    def _of_type(self, name: str) -> SiteSet | None:
        if site_type := type_named(name):
            return SiteSet(name if site_type in self._taken else site_type, self._types[site_type])
        return None
