"""Purchases and transfers in P1. A shared price times a quantity is left as a true product."""

from collections import defaultdict
from itertools import pairwise

from pyscipopt import quicksum

from tests.support.reference.ceilings import grouped


class Invoicing:
    """A price list never spans two tax years, so its lanes differ only in who pays, and at what duty."""

    def __init__(self, program, shipped, most):
        self._program, self._shipped, self._most = program, shipped, most
        self.by_scale = {}  # lane -> scale -> the quantity that is counted with the lane in that scale
        self.transfers = {}  # (lane, scale) -> the quantity and value of the transfers invoiced with it
        priced = [lane for lane in shipped if lane.prices]
        sharing = defaultdict(list)  # what has one transfer price -> (lanes, quantity)
        for (prices, buyer), lanes in grouped(priced, _counted_together).items():
            parts = program.split(self._total(lanes), sum(most[lane] for lane in lanes), prices.scales)
            self.by_scale |= {lane: {scale: part for scale, (part, _) in parts.items()} for lane in lanes}
            if prices.incremental:
                self._buy_at_average_price(lanes, parts)
                continue
            for alike, scale, quantity in self._shares(lanes, parts):
                if prices.kind == "purchase":
                    self._invoice(alike[0], scale.min_price * quantity)
                else:
                    own = buyer if program.network.price_policy == "per lane" else None
                    sharing[prices, scale, own].append((alike, quantity))
        for (_, scale, _), shares in sharing.items():
            self._transfer(scale, shares)

    def _total(self, lanes):
        return quicksum(self._shipped[lane] for lane in lanes)

    def _payer(self, lane):
        return self._program.network.sites[lane.destination].entity, lane.duty_rate

    def _invoice(self, lane, value):
        self._program.sell(lane.origin, lane.period, value)
        self._program.pay(lane.destination, lane.period, (1 + lane.duty_rate) * value)

    def _shares(self, lanes, parts):
        """(The lanes of one payer, a scale, their quantity in it)."""
        program, payers = self._program, list(grouped(lanes, self._payer).values())
        if len(payers) == 1:
            return [(lanes, scale, part) for scale, (part, _) in parts.items()]
        shares = [
            (alike, scale, program.amount(sum(self._most[lane] for lane in alike)))
            for alike in payers
            for scale in parts
        ]
        for alike in payers:
            program.equal(quicksum(share for own, _, share in shares if own is alike), self._total(alike))
        for scale, (part, _) in parts.items():
            program.equal(quicksum(share for _, own, share in shares if own is scale), part)
        return shares

    def _buy_at_average_price(self, lanes, parts):
        program, scales = self._program, lanes[0].prices.scales
        premium = _premiums(scales)
        cost = quicksum(s.min_price * part + premium[s] * chosen for s, (part, chosen) in parts.items())
        payers = list(grouped(lanes, self._payer).values())
        values = [cost]
        if len(payers) > 1:
            average = program.amount(max(s.min_price for s in scales), min(s.min_price for s in scales))
            values = [program.product(average, self._total(alike)) for alike in payers]
            program.equal(quicksum(values), cost)
        for alike, value in zip(payers, values, strict=True):
            self._invoice(alike[0], value)

    def _transfer(self, scale, shares):
        program, payers = self._program, grouped(shares, lambda share: self._payer(share[0][0]))
        is_shared = len(payers) > 1 and scale.min_price < scale.max_price
        price = program.amount(scale.max_price, scale.min_price) if is_shared else None
        for own in payers.values():
            lanes = [lane for alike, _ in own for lane in alike]
            quantity = quicksum(share for _, share in own)
            value = program.product(price, quantity) if is_shared else program.amount()
            program.at_most(scale.min_price * quantity, value)
            program.at_most(value, scale.max_price * quantity)
            self._invoice(lanes[0], value)
            self.transfers |= {(lane, scale): (quantity, value) for lane in lanes}


def _counted_together(lane):
    return lane.prices, None if lane.prices.pooled else lane.destination


def _premiums(scales):
    """What an incremental discount costs in each scale, beyond that scale's price on all units."""
    premium = {scales[0]: 0.0}
    for below, scale in pairwise(scales):
        premium[scale] = premium[below] + (below.min_price - scale.min_price) * scale.min_quantity
    return premium
