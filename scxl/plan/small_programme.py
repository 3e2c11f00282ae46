"""A small mixed-integer programme whose rules may be broken, at a weight, if they cannot all be kept."""

from __future__ import annotations

import math
from itertools import accumulate

import highspy

Terms = dict[int, float]

# Only a site with many setups or batches over many periods comes near this.
MOST_SECONDS = 10.0


class Programme:
    """Minimises cost, scaled to about 1, plus the weights of the faults."""

    def __init__(self, most_nodes: int) -> None:
        self.most_nodes = most_nodes
        self.costs: list[float] = []
        self.weights: list[float] = []
        self.upper: list[float] = []
        self.faults: list[int] = []
        self.whole: list[int] = []
        self.rows: list[tuple[float, Terms, float]] = []
        self.money = 0.0

    def variable(
        self, cost: float = 0.0, *, most: float = math.inf, weight: float = 0.0, usual: float = 1.0
    ) -> int:
        """At least 0. `usual` is the size of its values, where that is not about 1."""
        self.money = max(self.money, abs(cost) * usual)
        self.costs.append(cost)
        self.weights.append(weight)
        self.upper.append(most)
        return len(self.costs) - 1

    def fault(self, weight: float, cost: float = 0.0, *, most: float = math.inf) -> int:
        self.faults.append(self.variable(cost, most=most, weight=weight))
        return self.faults[-1]

    def number(self, cost: float = 0.0, *, most: float = math.inf, usual: float = 1.0) -> int:
        self.whole.append(self.variable(cost, most=most, usual=usual))
        return self.whole[-1]

    def switch(self, cost: float = 0.0) -> int:
        return self.number(cost, most=1.0)

    def charge(self, variable: int, cost: float) -> None:
        self.costs[variable] += cost
        self.money = max(self.money, abs(cost))

    def constrain(self, least: float, terms: Terms, most: float) -> None:
        self.rows.append((least, terms, most))

    def solve(self) -> list[float] | None:
        """With no fault if that can be found, since no saving makes a fault more likely to be true."""
        return self._solve(with_faults=False) or self._solve(with_faults=True)

    def _solve(self, *, with_faults: bool) -> list[float] | None:
        lp = self._load()
        if not with_faults:
            _bound(lp, self.faults, [0.0] * len(self.faults))
        lp.run()
        if self.whole:
            if with_faults and not lp.getSolution().value_valid:
                lp.setOptionValue("time_limit", math.inf)
                lp.setOptionValue("mip_max_nodes", highspy.kHighsIInf)
                lp.setOptionValue("mip_max_improving_sols", 1)
                lp.run()
            if not lp.getSolution().value_valid:
                return None
            # With the whole numbers fixed, the quantities come out to the last digit.
            chosen = lp.getSolution().col_value
            _bound(lp, self.whole, [float(round(chosen[number])) for number in self.whole])
            self._set_whole(lp, highspy.HighsVarType.kContinuous)
            lp.setOptionValue("time_limit", math.inf)
            lp.run()
        is_solved = lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return list(lp.getSolution().col_value) if is_solved else None

    def _load(self) -> highspy.Highs:
        lp, count, money = highspy.Highs(), len(self.costs), self.money or 1.0
        lp.silent()
        lp.setOptionValue("mip_rel_gap", 0.0)
        lp.setOptionValue("mip_max_nodes", self.most_nodes)
        lp.setOptionValue("primal_feasibility_tolerance", 1e-9)
        if self.whole:
            lp.setOptionValue("time_limit", MOST_SECONDS)
        costs = [cost / money + weight for cost, weight in zip(self.costs, self.weights, strict=True)]
        lp.addCols(count, costs, [0.0] * count, self.upper, 0, [], [], [])
        if self.rows:
            least, terms, most = zip(*self.rows, strict=True)
            *starts, entries = accumulate(map(len, terms), initial=0)
            columns, factors = [c for row in terms for c in row], [f for row in terms for f in row.values()]
            lp.addRows(len(terms), list(least), list(most), entries, starts, columns, factors)
        self._set_whole(lp, highspy.HighsVarType.kInteger)
        return lp

    def _set_whole(self, lp: highspy.Highs, kind: highspy.HighsVarType) -> None:
        for number in self.whole:
            lp.changeColIntegrality(number, kind)


def _bound(lp: highspy.Highs, variables: list[int], values: list[float]) -> None:
    lp.changeColsBounds(len(variables), variables, values, values)


def release_solver() -> None:
    """HiGHS keeps its threads, and would refuse any later solve that asks for another number of them."""
    highspy.Highs.resetGlobalScheduler(True)
