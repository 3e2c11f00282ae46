"""The ways to put transfer prices into a linear program."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from scxl.graph.arrays import NONE, Floats, Ints, Mask, look_up, sum_by
from scxl.model.base import Transfers
from scxl.model.objective import Objective


def fixed_prices(objective: Objective, positions: Floats, transfers: Ints | None = None) -> None:
    """Each price stands at its position in its band: 0 is the minimum and 1 the maximum."""
    model, table = objective.model, objective.model.base.transfers
    transfers = model.transfers if transfers is None else transfers
    prices = table.min_price + positions * table.band
    objective.invoice(transfers, model.local[table.segment[transfers]], prices[table.price[transfers]])


def prices_near(objective: Objective, point: Floats, positions: Floats, reach: float = 1.0) -> None:
    """Price × quantity to first order around a plan: each price may move by `reach` of its band."""
    model, table = objective.model, objective.model.base.transfers
    fixed_prices(objective, positions)
    move = model.columns(
        "price move", len(positions), np.maximum(-positions, -reach), np.minimum(1 - positions, reach)
    )
    stakes = point[table.segment] * table.band[table.price]
    used = np.flatnonzero(stakes > 0)
    objective.invoice(used, move[table.price[used]], stakes[used])


def free_prices(objective: Objective, transfers: Ints | None = None) -> None:
    """Each lane has a price of its own: exact under `per lane`, a relaxation under `uniform`.

    Only the sum invoiced between two accounts matters, so one column holds what all their lanes
    invoice above their minimum prices.
    """
    model, table = objective.model, objective.model.base.transfers
    transfers = model.transfers if transfers is None else transfers
    fixed_prices(objective, np.zeros(len(table.band)), transfers)
    _, example, pair = np.unique(trading_pairs(table, transfers), return_index=True, return_inverse=True)
    names, first = model.base.graph.accounts.names, transfers[example]

    def label(pair: int) -> str:
        return f"from {names[table.seller[first[pair]]]} to {names[table.buyer[first[pair]]]}"

    markup = model.columns("invoiced above min prices", len(first), label=label)
    within_bands = model.at_most_zero("within price bands", len(first), (markup, 1), label=label)
    model.add(within_bands[pair], model.local[table.segment[transfers]], -table.band[table.price[transfers]])
    objective.invoice(first, markup, 1.0)


def shared_prices(objective: Objective, transfers: Ints, halvings: Ints | None = None) -> None:
    """A relaxation of one price for several lanes, which tightens as the price's band is halved.

    A position is written as binary digits, one for each of its price's `halvings`, which are exact,
    and a remainder, which is not.
    """
    table = objective.model.base.transfers
    fixed_prices(objective, np.zeros(len(table.band)), transfers)
    digits = np.zeros(len(transfers), np.int64) if halvings is None else halvings[table.price[transfers]]
    for digit in range(1, digits.max(initial=0) + 1):
        _mark_up(objective, transfers[digits >= digit], 0.5**digit, at_edges=True)
    _mark_up(objective, transfers, 0.5**digits, at_edges=False)


def _mark_up(objective: Objective, transfers: Ints, part_of_band: ArrayLike, at_edges: bool) -> None:
    """P3's linearisation of price × quantity, for transfers that share prices.

    `marked_up` stands for position × quantity. The rows are the McCormick envelope of Δ × quantity
    over the scale's range, where Δ = position × the scale's switch obeys the Hanson–Martin
    inequalities; Δ itself is eliminated. They are exact where the position is 0 or 1, to which
    `at_edges` confines it.
    """
    model, base = objective.model, objective.model.base
    table = base.transfers
    prices, price = np.unique(table.price[transfers], return_inverse=True)
    position = model.columns("place in band", len(prices), 0.0, 1.0, at_edges)[price]
    segment = table.segment[transfers]
    quantity, in_scale = model.local[segment], model.local[base.raw.in_scale[segment]]
    least, most = base.least[segment], base.most[segment]
    marked_up = model.columns("marked up", len(transfers), 0.0, most)
    objective.invoice(transfers, marked_up, table.band[table.price[transfers]] * np.asarray(part_of_band))

    # With set weights each lane pushes its price one way, and needs only the rows that hold it back.
    pull = price_pull(table, objective.weights)[transfers]
    rises, falls = (pull > 0, pull < 0) if not objective.books else (np.ones(len(pull), bool),) * 2
    has_floor = (least > 0) & (in_scale != NONE)
    envelope: tuple[tuple[Mask, ArrayLike, list[tuple[Ints, ArrayLike]]], ...] = (
        (rises, 0.0, [(marked_up, 1), (quantity, -1)]),
        (rises, 0.0, [(marked_up, 1), (position, -most)]),
        (rises & has_floor, 0.0, [(marked_up, 1), (quantity, -1), (in_scale, least), (position, -least)]),
        (falls, most, [(marked_up, -1), (quantity, 1), (position, most)]),
        (falls & has_floor, least, [(marked_up, -1), (in_scale, least), (position, least)]),
    )
    for needed, upper, terms in envelope:
        rows = model.rows("price envelope", needed, upper=upper)
        for columns, values in terms:
            model.add(rows, columns, values)


def best_prices(objective: Objective, shared: bool = True) -> None:
    """For an objective with set weights. Profit is then linear in each price, so an edge of its band is best.

    Where the lanes of one price pull both ways, a binary picks the edge: this is exact under
    `uniform`. Without `shared` each lane takes its own edge.
    """
    model, table = objective.model, objective.model.base.transfers
    transfers = model.transfers
    pull, price = price_pull(table, objective.weights)[transfers], table.price[transfers]
    up, down = (sum_by(price, side, len(table.band)) > 0 for side in (pull > 0, pull < 0))
    torn = (up & down & (table.band > 0))[price] & (pull != 0) & shared
    amounts = table.min_price[price] + ((pull > 0) & ~torn) * table.band[price]
    objective.invoice(transfers, model.local[table.segment[transfers]], amounts)
    _mark_up(objective, transfers[torn], 1.0, at_edges=True)


def price_pull(table: Transfers, weights: Floats) -> Floats:
    """What the group gains from one more unit of money on each transfer's invoice."""
    pull = weights[table.seller] + look_up(weights, table.sales, 0.0) - weights[table.buyer] * table.with_duty
    return np.where(np.abs(pull) < 1e-12, 0.0, pull)


def trading_pairs(table: Transfers, transfers: Ints) -> Ints:
    """Transfers get the same number if they have the same seller, buyer and duty."""
    if not len(transfers):
        return transfers
    duties, duty = np.unique(table.with_duty[transfers], return_inverse=True)
    return (table.seller[transfers] * (table.buyer.max() + 1) + table.buyer[transfers]) * len(duties) + duty
