"""Choosing which flows to decide afresh, and which others may give way to them."""

from __future__ import annotations

from itertools import cycle

import numpy as np

from scxl.graph.arrays import NONE, Floats, Ints, Mask, sum_by
from scxl.graph.ceilings import recipes
from scxl.graph.parts import FLOWS, Kind
from scxl.search.candidates import Candidate
from scxl.search.choices import SLACK, Choices

# Around one flow: its item everywhere; everything at its site and at a rival site; those two sites
# along the item's bill of materials; the item with a little of the two sites; or anywhere.
KINDS = ("item", "sites", "chain", "item and sites", "anywhere")
# Where lots are sized: a few periods of everything, or every period of a few items.
LOT_KINDS = ("periods", "lots")
PERIODS_AROUND = 4  # that give way to those chosen
IDLE_COLUMNS = 150  # the cheapest to bring into use


class Neighbourhoods:
    """Seeded, so that the same network gets the same ones in the same order."""

    def __init__(self, choices: Choices, values: Floats) -> None:
        self.choices, self.base = choices, choices.base
        graph = self.base.graph
        self.random = np.random.default_rng(0)
        self.site, self.item = graph.activities.site, graph.activities.item
        self.flows = graph.activities.of(*FLOWS)
        self.stakes = self._stakes(values)
        self.most = int(choices.has_choice.sum())
        has_others = choices.scaled.any() or len(self.base.raw.columns_for(Kind.OPEN, Kind.SOURCE))
        mixed = tuple(kind for pair in zip(cycle(LOT_KINDS), KINDS, strict=False) for kind in pair)
        self.kinds = KINDS if not self.base.lots else mixed if has_others else LOT_KINDS
        self.components: dict[int, set[int]] = {}
        self.products: dict[int, set[int]] = {}
        for component, uses in recipes(graph).items():
            self.products[component] = {product for product, _ in uses}
            for product in self.products[component]:
                self.components.setdefault(product, set()).add(component)

    def _stakes(self, values: Floats) -> Floats:
        """How much money rides on each flow's choice."""
        choices = self.choices
        stakes = choices.scale_stakes(values)
        linked, switch = choices.switch_links
        stakes += sum_by(
            choices.flow[linked], np.abs(values[switch]) / np.bincount(switch)[switch], len(stakes)
        )
        # Even a choice with no price of its own, such as a single source, must come up now and then.
        return np.where(
            choices.has_choice, stakes + 0.02 * (stakes.sum() / max(choices.has_choice.sum(), 1) or 1.0), 0.0
        )

    def choose(self, kind: str, size: int, plan: Candidate) -> tuple[Ints, Mask]:
        in_use = self.choices.totals(plan.point) > 0
        weights = self.stakes * np.where(in_use, 1.0, 0.4)
        seed = self._draw(weights, 1)[0]
        same_item = self.item == self.item[seed]
        rival = self._draw(weights * same_item * np.where(self.site == self.site[seed], 1e-6, 1.0), 1)[0]
        at_sites = np.isin(self.site, self.site[[seed, rival]])
        item = {int(self.item[seed])}
        in_chain = np.isin(self.item, [*_closure(item, self.products), *_closure(item, self.components)])
        if kind in LOT_KINDS:
            return self._over_time(kind, size, seed, in_chain)
        if kind == "item":
            weights = np.sqrt(weights) * np.select([same_item, in_chain], [1.0, 1e-3], 1e-6)
        elif kind == "sites":
            weights = weights * np.where(at_sites, 1.0, 1e-3)
        elif kind == "chain":
            weights = weights * np.select([at_sites & in_chain, same_item], [1.0, 0.05], 1e-3)
        elif kind == "item and sites":
            weights = weights * np.select([same_item, at_sites], [1.0, 0.1], 1e-3)
        chosen = self._draw(weights, size)
        return chosen, self._movable(chosen, plan)

    def _over_time(self, kind: str, size: int, seed: int, in_chain: Mask) -> tuple[Ints, Mask]:
        """Moving one lot moves its neighbours, so an item's periods at a site are chosen in unbroken runs."""
        base, period = self.base, self.base.graph.activities.period
        flows = self.flows[self.choices.has_choice[self.flows] & (period[self.flows] != NONE)]
        last, run = int(period.max()), self.random.integers(3, 7) if kind == "periods" else size // 3
        first = np.clip(
            self.random.integers(-run // 2, last + 1 - run // 2) if run <= last else 0,
            0,
            max(last + 1 - run, 0),
        )
        beyond = np.maximum(np.maximum(first - period[flows], period[flows] - first - run + 1), 0)
        item_order = self.random.random(base.graph.item_count)[self.item[flows]]
        if kind == "periods":
            item_order += self.site[flows] != self.site[seed]
        else:
            item_order -= 0.5 * in_chain[flows] + (self.item[flows] == self.item[seed])
        chosen = flows[np.lexsort((self.site[flows], item_order, beyond))[:size]]

        # Their own items give way everywhere, and others where they share a site's capacity.
        items = _closure(_closure(set(self.item[chosen].tolist()), self.products), self.components)
        is_near = np.isin(self.item, list(items)) | np.isin(self.site, self.site[chosen])
        reach = (
            period[chosen].min(initial=last) - PERIODS_AROUND,
            period[chosen].max(initial=0) + PERIODS_AROUND,
        )
        is_near &= (period == NONE) | ((period >= reach[0]) & (period <= reach[1]))
        movable = ~base.program.integer
        movable[base.raw.columns_of(np.flatnonzero(~is_near & (self.site != NONE)))[0]] = False
        return chosen, movable

    def _draw(self, weights: Floats, count: int) -> Ints:
        """Flows, without replacement, and never one of weight zero."""
        keys = weights[self.flows] / self.random.exponential(size=len(self.flows))
        drawn = np.argsort(-keys, kind="stable")[:count]
        return self.flows[drawn[keys[drawn] > 0]]

    def _movable(self, chosen: Ints, plan: Candidate) -> Mask:
        """Of the items that the chosen flows can affect: what is in use, and the best of what is not."""
        base = self.base
        items = set(self.item[chosen].tolist())
        near = np.isin(base.column_item, list(_closure(_closure(items, self.products), self.components)))
        lower, upper = self.choices.bounds(plan.point)
        is_segment = np.arange(base.width) < len(self.choices.flow)
        in_use = (plan.point > lower + SLACK) & (is_segment | (plan.point < upper - SLACK))
        idle = np.flatnonzero(near & ~in_use & (upper > lower))
        cost = self.random.uniform(0.5, 1.5, len(idle)) * np.where(
            np.isin(base.column_item[idle], list(items)), 0.2, 1
        )
        if plan.slopes is not None:
            cost *= np.abs(plan.slopes[idle])
        movable = (near & in_use) | ((base.column_item == NONE) & ~base.program.integer)
        movable[: len(self.choices.flow)] |= np.isin(base.graph.tariffs.billed_on[self.choices.flow], chosen)
        movable[idle[np.argsort(cost, kind="stable")[: max(IDLE_COLUMNS, len(chosen))]]] = True
        return movable


def _closure(items: set[int], links: dict[int, set[int]]) -> set[int]:
    reached, fresh = set(items), set(items)
    while fresh:
        fresh = set().union(*(links.get(item, ()) for item in fresh)) - reached
        reached |= fresh
    return reached
