"""Finding the nodes between which an item could go round."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from scxl.graph.arrays import NONE, Ints, sum_by


def loop_of_each_node(sources: Ints, targets: Ints, node_count: int) -> Ints:
    """Nodes that can reach each other share a number. A node on no loop has NONE."""
    while True:  # Peel off dead ends, which in most networks leaves nothing.
        passed_through = (sum_by(sources, 1, node_count) > 0) & (sum_by(targets, 1, node_count) > 0)
        keep = passed_through[sources] & passed_through[targets]
        if keep.all():
            break
        sources, targets = sources[keep], targets[keep]

    onward, backward = defaultdict(list), defaultdict(list)
    for source, target in zip(sources.tolist(), targets.tolist(), strict=True):
        onward[source].append(target)
        backward[target].append(source)
    loop = np.full(node_count, NONE)
    for node in list(onward):
        if loop[node] == NONE:
            loop[list(_reached(node, onward) & _reached(node, backward))] = node
    return loop


def _reached(start: int, neighbours: dict[int, list[int]]) -> set[int]:
    reached: set[int] = set()
    waiting = [start]
    while waiting:
        fresh = set(neighbours[waiting.pop()]) - reached
        reached |= fresh
        waiting += fresh
    return reached
