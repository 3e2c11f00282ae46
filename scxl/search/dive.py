"""From P2's flows to real scales: fix some of what the LP left in between, solve again, and repeat.

A dive may start from an earlier plan's scales, as far as they still fit the inputs.
"""

from __future__ import annotations

import math

import numpy as np

from scxl.graph.arrays import NONE, Floats, Ints, sum_by
from scxl.graph.loops import loop_of_each_node
from scxl.graph.parts import PACKS, Kind
from scxl.model.solvers.highs import LinearSolver
from scxl.model.solvers.task import Clock
from scxl.model.submodel import Submodel
from scxl.search.choices import SLACK, Choices
from scxl.search.relaxation import Relaxation

# A switch or a segment, and whether it is on. A segment that is not on stands for no flow at all.
# A count is on when it is rounded up.
Setting = tuple[int, int]
Decision = list[Setting]  # the ways to settle one thing, best first

MOST_OF_A_STEP = 1 / 3  # of what is undecided
MOST_REPAIRS = 40
# With lot cuts, P2's setups mean something, and repay smaller steps.
MOST_OF_A_STEP_WITH_LOTS = 1 / 7
WORTH_SETTING_UP = 0.3


class Dive:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.choices, self.base = relaxation, relaxation.choices, relaxation.base
        relaxation.solve()
        self.values = self.choices.values_at(relaxation.weights())
        self.in_lp = (relaxation.model.local != NONE)[self.choices.switch]
        gates, activities = self.base.graph.gates, self.base.graph.activities
        is_source = activities.are(Kind.SOURCE)[gates.owner]
        self.is_the_source = np.full(len(activities), NONE)  # by lane
        self.is_the_source[gates.activity[is_source]] = self.base.raw.column[gates.owner[is_source]]
        # Lot cuts hold only near P2's optimum. Left free, the LP would escape to slivers of other setups.
        self.setups = self.base.raw.columns_for(*((Kind.SET_UP, Kind.USE_ROUTE) if self.base.lots else ()))
        self.largest_share = MOST_OF_A_STEP_WITH_LOTS if self.base.lots else MOST_OF_A_STEP

    def run(self, lower: Floats, upper: Floats) -> Floats | None:
        """A point within the bounds whose switches and counts are all whole, unless the dive gets stuck."""
        self.lower, self.upper = self.outer = lower, upper
        self.share, self.repairs = self.largest_share, 0
        point = self.relaxation.solve(lower, upper)
        while point is not None:
            totals = self.choices.totals(point)
            self.point = point
            decisions = (
                self._undecided_switches(point)
                or self._round_trips(totals) + self._split_sources(totals)
                or self._undecided_scales(point, totals[self.choices.flow])
                or self._undecided_counts(point)
            )
            if not decisions:
                return self._with_switches_set(point, totals)
            if len(self.setups) and not self.repairs:
                self.upper = self.upper.copy()
                self.upper[self.setups[point[self.setups] <= 0]] = 0
            before = self.lower, self.upper
            point = self._step(decisions)
            if all(map(np.array_equal, before, (self.lower, self.upper))):
                break  # What was settled leaks through the LP's tolerance, and would come up for ever.
        return None

    def as_it_stands(self) -> Floats | None:
        """P2's own flows, each in the scale that holds it, if that is all that they lack. It takes no LP."""
        choices, point = self.choices, self.relaxation.solve()
        if point is None or len(choices.other_switches) or self.base.segments.is_pool.any():
            return None
        totals = choices.totals(point)
        best, holds = choices.holding(self.values, totals[choices.flow])
        if not (holds | (totals[choices.flow[best]] <= SLACK)).all():
            return None
        point[np.flatnonzero(choices.scaled)] = 0
        point[best] = totals[choices.flow[best]]
        return self._with_switches_set(point, totals)

    def _step(self, decisions: list[Decision]) -> Floats | None:
        undecided = len(decisions)
        if self.relaxation.chooses_among_sites and decisions[0][0][0] in self.relaxation.sites:
            undecided = self.point[[decision[0][0] for decision in decisions]].sum()  # Few of them will open.
        while (count := math.ceil(undecided * self.share)) > 1:
            point = self._try([decision[0] for decision in decisions[:count]])
            self.share = self.share / 3 if point is None else min(1.5 * self.share, self.largest_share)
            if point is not None:
                return point
        self.share = min(1.5 * self.share, self.largest_share)
        point = self._first_that_works(decisions[0])
        return self._repair(decisions[0]) if point is None else point

    def _first_that_works(self, decision: Decision) -> Floats | None:
        return next((point for setting in decision if (point := self._try([setting])) is not None), None)

    def _repair(self, decision: Decision) -> Floats | None:
        """Undo the earlier steps for its item, or else all of them, and settle this one first, for good."""
        self.repairs += 1
        if self.repairs > MOST_REPAIRS:
            return None
        items = self.base.column_item
        for undone in (items == items[decision[0][0]], np.ones(len(items), bool)):
            self.lower = np.where(undone, self.outer[0], self.lower)
            self.upper = np.where(undone, self.outer[1], self.upper)
            for setting in decision:
                if (point := self._try([setting])) is not None:
                    self.outer = self._bounds_with(*self.outer, [setting])
                    return point
        return None

    def _try(self, settings: list[Setting]) -> Floats | None:
        bounds = self._bounds_with(self.lower, self.upper, settings)
        point = self.relaxation.solve(*bounds)
        if point is not None:
            self.lower, self.upper = bounds
        return point

    def _bounds_with(self, lower: Floats, upper: Floats, settings: list[Setting]) -> tuple[Floats, Floats]:
        lower, upper = lower.copy(), upper.copy()
        columns, on = np.array(settings).T
        is_segment = columns < len(self.choices.flow)
        whole, up, program = columns[~is_segment], on[~is_segment], self.base.program
        level = np.maximum(np.minimum(np.floor(self.point[whole]), program.upper[whole] - 1), 0.0) + up
        # The first time, a count may still move further the same way.
        is_fresh = (lower[whole] == program.lower[whole]) & (upper[whole] == program.upper[whole])
        lower[whole] = np.where(is_fresh & (up == 0), lower[whole], level)
        upper[whole] = np.where(is_fresh & (up == 1), upper[whole], level)
        self._confine(lower, upper, columns[is_segment], on[is_segment])
        return lower, upper

    def _confine(self, lower: Floats, upper: Floats, chosen: Ints, on: Ints) -> None:
        """Keep the flow of each chosen segment within it or, where it is not on, at zero."""
        switch = self.choices.switch
        siblings = self.base.segments.of(self.choices.flow[chosen])
        upper[siblings] = upper[switch[siblings]] = 0
        chosen = chosen[on == 1]
        lower[chosen], upper[chosen] = self.base.least[chosen], self.base.most[chosen]
        lower[switch[chosen]] = upper[switch[chosen]] = 1

    def _undecided_switches(self, point: Floats) -> list[Decision]:
        """Sites, routes, setups and extra capacity, those most nearly on first."""
        switches = self.base.raw.columns_for(Kind.OPEN, Kind.USE_ROUTE, Kind.BUY_EXTRA, Kind.SET_UP)
        segments, gates = self.choices.switch_links
        leaks = (sum_by(gates, point[segments] > SLACK, len(point)) > 0) & (point > 0) & (point < 0.5)
        is_undecided = (np.abs(point - np.round(point)) > SLACK) | (leaks & (self.lower < self.upper))
        switches = switches[is_undecided[switches]]
        switches = switches[np.argsort(-point[switches], kind="stable")]
        is_wanted = (point[switches] >= WORTH_SETTING_UP) | ~np.isin(switches, self.setups)
        ways = zip(switches.tolist(), is_wanted.tolist(), strict=True)
        return [[(switch, on), (switch, not on)] for switch, on in ways]

    def _undecided_counts(self, point: Floats) -> list[Decision]:
        """Those nearest a whole number first. Trucks and crews wait for the quantities that they serve."""
        for kinds in (PACKS, (Kind.TRUCKS, Kind.CREW)):
            counts = self.base.raw.columns_for(*kinds)
            off = point[counts] - np.round(point[counts])
            order = np.argsort(np.abs(off), kind="stable")
            if len(order := order[np.abs(off[order]) > SLACK]):
                ways = zip(counts[order].tolist(), (off[order] < 0).tolist(), strict=True)
                return [[(count, up), (count, not up)] for count, up in ways]
        return []

    def _round_trips(self, totals: Floats) -> list[Decision]:
        """For each loop that an item goes round, its lanes to close, the emptiest first."""
        flows, switch = self.base.graph.activities, self.base.raw.used_in_loop
        lanes = np.flatnonzero((switch != NONE) & (totals > SLACK))
        lanes = lanes[np.argsort(totals[lanes], kind="stable")]
        loop = loop_of_each_node(flows.source[lanes], flows.target[lanes], len(self.base.graph.nodes))
        decisions: dict[int, Decision] = {}
        for lane in lanes.tolist():
            if loop[flows.source[lane]] == loop[flows.target[lane]] != NONE:
                decisions.setdefault(loop[flows.source[lane]], []).append((switch[lane], 0))
        return list(decisions.values())

    def _split_sources(self, totals: Floats) -> list[Decision]:
        """For each demand that wants one source and has several, its fullest lane."""
        target, switch = self.base.graph.activities.target, self.is_the_source
        lanes = np.flatnonzero((switch != NONE) & (totals > SLACK))
        lanes = lanes[np.sort(np.unique(switch[lanes], return_index=True)[1])]
        lanes = lanes[np.bincount(target[lanes])[target[lanes]] > 1]
        fullest = {target[lane]: switch[lane] for lane in lanes[np.argsort(totals[lanes], kind="stable")]}
        return [[(chosen, 1), (chosen, 0)] for chosen in fullest.values()]

    def _undecided_scales(self, point: Floats, totals: Floats) -> list[Decision]:
        """Flows that the LP treats better than any one scale would, those that gain most first.

        `totals` gives, for each segment, the quantity of its whole flow.
        """
        choices, base = self.choices, self.base
        flow, quantity = choices.flow, point[: len(choices.flow)]
        switch = np.append(point, 0.0)[choices.switch]
        alone = (
            (quantity >= totals - SLACK)
            & (quantity >= base.least - SLACK)
            & (~self.in_lp | (switch > 1 - SLACK))
        )
        best, holds = choices.holding(self.values, totals)
        undecided = (sum_by(flow, alone, len(base.graph.activities))[flow[best]] == 0) & (
            totals[best] > SLACK
        )
        best, holds = best[undecided], holds[undecided]

        earned = self.values[: len(flow)] * quantity + np.append(self.values, 0.0)[choices.switch] * switch
        gain = (
            sum_by(flow, earned, len(base.graph.activities))[flow[best]]
            - choices.worth(self.values, totals)[best]
        )
        options = []
        first = base.segments.first
        for segment in best[np.argsort(np.where(holds, -gain, -np.inf), kind="stable")].tolist():
            siblings = range(first[flow[segment]], first[flow[segment] + 1])
            own = [(sibling, 1) for sibling in sorted(siblings, key=lambda s: abs(s - segment))]
            if base.least[siblings[0]] > 0:
                own.insert(0 if totals[segment] < base.least[siblings[0]] / 2 else 1, (segment, 0))
            options.append(own)
        return options

    def _with_switches_set(self, point: Floats, totals: Floats) -> Floats:
        choices, raw = self.choices, self.base.raw
        quantity = point[: len(choices.flow)]
        used = np.flatnonzero(choices.scaled & (quantity > SLACK) & (quantity >= totals[choices.flow] / 2))
        point = np.append(point, 0.0)  # the extra place takes what is written to NONE
        point[choices.switch] = 0
        point[choices.switch[used]] = 1
        point[self.is_the_source] = point[raw.used_in_loop] = 0
        point[self.is_the_source[totals > SLACK]] = point[raw.used_in_loop[totals > SLACK]] = 1
        return choices.with_idle_flows_ready(point[:-1])


def bounds_that_fit(choices: Choices, point: Floats, clock: Clock) -> tuple[Floats, Floats] | None:
    """Bounds that hold the scales and switches of `point`, but for the few that can no longer hold."""
    base = choices.base
    point = choices.with_idle_flows_ready(point)
    lower, upper = choices.bounds(point)
    model = Submodel.p2(base)
    in_model = model.local[:-1] != NONE
    off = np.flatnonzero(in_model & (upper == 0))
    on = np.flatnonzero(in_model & (lower > base.program.lower))
    model.reward(
        model.local[off],
        -1 / np.where(base.program.integer[off], 1.0, np.maximum(base.program.upper[off], 1)),
    )
    shortfall = model.columns("short of the earlier plan", len(on))
    reaches = model.rows("earlier plan", len(on), lower=lower[on])
    model.add(reaches, model.local[on])
    model.add(reaches, shortfall, lower[on])
    model.reward(shortfall, -1.0)
    optimum = LinearSolver(model.program(), clock).solve()
    if optimum is None:
        return None

    nearest = model.whole(optimum.values)
    broken = in_model & ((nearest < lower - SLACK) | (nearest > upper + SLACK))
    segments = len(choices.flow)
    strays = broken[:segments] | np.append(broken, False)[choices.switch]
    released = np.flatnonzero((sum_by(choices.flow, strays, len(base.graph.activities)) > 0)[choices.flow])
    free = np.concatenate(
        [np.flatnonzero(broken), released, choices.switch[released[choices.scaled[released]]]]
    )
    lower[free], upper[free] = base.program.lower[free], base.program.upper[free]
    return lower, upper
