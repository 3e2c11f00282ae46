"""Which items can get to each site, and which are of use there.

Status, capacities and periods play no part in that. A set of items is an int with one bit for each, so that
a lane with a blank Item costs one operation however many items there are.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator

from scxl.domain.network import Demand, Process, Stock
from scxl.domain.problems import InputError, error
from scxl.reading import sizes

# From one site, to another, the items that can travel.
Links = dict[str, dict[str, int]]


class ItemBits(dict[str, int]):
    """Gives each item its bit when it is first asked for, so unused items cost nothing."""

    def __init__(self) -> None:
        self._items: list[str] = []

    def __missing__(self, item: str) -> int:
        if len(self._items) == sizes.ITEMS_IN_USE:
            message = (
                f"More than {sizes.ITEMS_IN_USE:,} items are in use, the most that scxl plans. "
                "Group similar items into one."
            )
            raise InputError([error("Items", message)])
        bit = self[item] = 1 << len(self._items)
        self._items.append(item)
        return bit

    def of(self, items: Iterable[str]) -> int:
        return sum(self[item] for item in set(items))

    def items_in(self, bits: int) -> Iterator[str]:
        while bits:
            position = bits.bit_length() - 1
            yield self._items[position]
            bits ^= 1 << position


def available_items(
    bits: ItemBits, links: Links, offers: dict[str, int], processes: list[Process]
) -> dict[str, int]:
    """By site: what can be bought and brought there, or made there from what can."""
    recipes = defaultdict(list)
    for process in processes:
        recipes[process.site].append((bits.of(process.components), bits[process.item]))
    return _spread(dict.fromkeys(recipes, 0) | offers, links, recipes)


def wanted_items(
    bits: ItemBits, links: Links, ends: Iterable[Demand | Stock], processes: list[Process]
) -> dict[str, int]:
    """By site: what can go on from there to one of these ends, or to a recipe."""
    needs: dict[str, int] = defaultdict(int)
    for end in ends:
        needs[end.site] |= bits[end.item]
    for process in processes:
        needs[process.site] |= bits.of(process.components)
    backwards: Links = defaultdict(dict)
    for origin, onward in links.items():
        for destination, items in onward.items():
            backwards[destination][origin] = items
    return _spread(needs, backwards, {})


def _spread(start: dict[str, int], links: Links, recipes: dict[str, list[tuple[int, int]]]) -> dict[str, int]:
    held = defaultdict(int, start)
    queue, queued = deque(start), set(start)
    while queue:
        site = queue.popleft()
        queued.remove(site)
        here = held[site] = _with_products(held[site], recipes.get(site, []))
        for other, items in links.get(site, {}).items():
            merged = held[other] | (here & items)
            if merged != held[other]:
                held[other] = merged
                if other not in queued:
                    queue.append(other)
                    queued.add(other)
    return held


def _with_products(held: int, recipes: list[tuple[int, int]]) -> int:
    """Adds what can be made, and takes those recipes off the list."""
    for _ in range(sizes.BOM_DEPTH + 1):
        waiting = []
        for components, product in recipes:
            if components & held == components:
                held |= product
            else:
                waiting.append((components, product))
        if len(waiting) == len(recipes):
            break
        recipes[:] = waiting
    return held
