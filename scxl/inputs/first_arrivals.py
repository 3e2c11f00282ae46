"""Orders that must be met before any goods can have arrived, and the Delay that is to blame."""

from __future__ import annotations

from collections import defaultdict

from scxl.domain.calendar import Period
from scxl.domain.network import Demand, Lane, Network, Process
from scxl.inputs.checked import Checked
from scxl.inputs.problem_list import Cause

_Place = tuple[str, str]  # a site and an item
# The first period in which an item can be at a site, and the lane with a Delay that makes it no sooner.
_Arrival = tuple[Period, Lane | None]


def check_orders_can_arrive(data: Checked, network: Network) -> None:
    """The solve finds the shortfall, but not its cause, since a Delay is no limit that it can ease."""
    if data.is_incomplete or all(lane.arrival is lane.period for lane in network.lanes):
        return
    earliest: dict[_Place, Demand] = {}
    for demand in network.demands.values():
        if demand.minimum > 0 and demand.late_cost is None and network.sites[demand.site].status == "open":
            earliest.setdefault((demand.site, demand.item), demand)
    arrivals = _first_arrivals(network, set(earliest))
    for place, demand in earliest.items():
        period, lane = arrivals.get(place, (demand.period, None))
        if lane and period.number > demand.period.number:
            delay = lane.row.cell("Delay")
            data.warn(
                demand.row.cell("Quantity"),
                f"{demand.site} must get {demand.item} in {demand.period.name}, but none can be there before "
                f"{period.name}, because of the Delay in {delay}. Add what is in stock or on its way to "
                "Inventory, add a quicker lane, or let the order wait with a Late cost. Leave out an order "
                "that is already shipped.",
                Cause(("delayed", delay)),
            )


def _first_arrivals(network: Network, markets: set[_Place]) -> dict[_Place, _Arrival]:
    """Never too late, since it takes every site to be open and able to keep what it gets."""
    steps: dict[Period, list[Lane | Process]] = defaultdict(list)
    for lane in network.lanes:
        steps[lane.period].append(lane)
    for process in network.processes:
        steps[process.period].append(process)
    first: dict[_Place, _Arrival] = {}
    for stock in network.stocks.values():
        if stock.opening_stock > 0 or stock.due_in > 0:
            first.setdefault((stock.site, stock.item), (stock.period, None))
    for period in network.calendar.periods:
        if all(place in first and first[place][0].number <= period.number for place in markets):
            break
        while sum(_take(step, network, first) for step in steps[period]):
            pass
    return first


def _take(step: Lane | Process, network: Network, first: dict[_Place, _Arrival]) -> bool:
    """Whether the step brings its item sooner than was known."""
    if isinstance(step, Lane):
        place, arrival = (step.destination, step.item), step.arrival
        needs = [] if network.sites[step.origin].type == "supplier" else [(step.origin, step.item)]
    else:
        place, arrival = (step.site, step.item), step.period
        needs = [(step.site, component) for component in step.components]
    if place in first and first[place][0].number <= arrival.number:
        return False
    if any(need not in first or first[need][0].number > step.period.number for need in needs):
        return False
    causes = [step] if isinstance(step, Lane) and arrival is not step.period else []
    causes += [lane for period, lane in map(first.__getitem__, needs) if lane and period is step.period]
    first[place] = arrival, next(iter(causes), None)
    return True
