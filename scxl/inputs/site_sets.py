"""The names that stand for several sites in a rule: a Group, or a Type."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from scxl.domain.cells import Row
from scxl.domain.schema import SITE_TYPES, SITES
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
    def __init__(self, sites: Iterable[tuple[Row, str, str, str | None]]) -> None:
        """From each site's row, name, Type and Group."""
        self.groups: dict[str, SiteSet] = {}
        self._types: dict[str, list[str]] = defaultdict(list)
        self._names: set[str] = set()
        for row, name, site_type, group in sites:
            self._names.add(name)
            self._types[site_type].append(name)
            if group:
                self.groups.setdefault(name_key(group), SiteSet(group, [], row)).members.append(name)

    def find(self, name: str) -> SiteSet | None:
        """For a name that no site has."""
        return self.groups.get(name_key(name)) or self._of_type(name)

    def is_ambiguous(self, group: SiteSet) -> bool:
        namesake = self._of_type(group.label)
        return namesake is not None and namesake.members not in ([], group.members)

    def _of_type(self, name: str) -> SiteSet | None:
        site_type = type_named(name)
        return (
            SiteSet(name if site_type in self._names else site_type, self._types[site_type])
            if site_type
            else None
        )
