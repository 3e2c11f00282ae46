"""Choosing which flows to decide afresh, and which others may give way to them."""

from __future__ import annotations

import numpy as np

from scxl.graph.arrays import NONE, Floats, Ints, Mask, sum_by
from scxl.graph.ceilings import recipes
from scxl.graph.parts import FLOWS
from scxl.search.candidates import Candidate
from scxl.search.choices import SLACK, Choices

# Around one flow: its item everywhere; everything at its site and at a rival site; those two sites
# along the item's bill of materials; the item with a little of the two sites; or anywhere.
KINDS = ("item", "sites", "chain", "item and sites", "anywhere")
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
