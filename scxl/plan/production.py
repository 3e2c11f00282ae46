"""Inferring what was made from what was shipped.

A plant with one recipe for each item leaves no choice. Outlets and alternative recipes do, so each site
gets a small linear programme: match the goods received, then keep the limits, then earn the most.
"""

from __future__ import annotations

import math
from collections import defaultdict
from graphlib import TopologicalSorter

import highspy

from scxl.network import Network, Process
from scxl.plan.volumes import Volumes
from scxl.problems import ScxlError

# What each fault weighs against profit. Quantities and money are first scaled to about 1.
MISSING_GOODS, IDLE_GOODS, BROKEN_LIMIT = 1e6, 1e4, 1e2
NEGLIGIBLE = 1e-11

# A capacity, and how much of it one unit of each process takes.
Capacity = tuple[float, dict[Process, float]]


def infer_production(network: Network, volumes: Volumes) -> dict[Process, float]:
    """The quantity of each process in use, given the receipts and shipments in `volumes`."""
    processes_at: dict[str, list[Process]] = defaultdict(list)
    for process in network.processes:
        processes_at[process.site].append(process)
    capacities_at = _capacities(network)
    active = volumes.open_sites | {site for site, _ in volumes.shipped}
    made: dict[Process, float] = {}
    for site, processes in processes_at.items():
        if site in active:
            made |= _infer_site(network, volumes, site, processes, capacities_at[site])
    return made


def _capacities(network: Network) -> dict[str, list[Capacity]]:
    capacities: dict[str, list[Capacity]] = defaultdict(list)
    recipes: dict[tuple[str, str], list[Process]] = defaultdict(list)
    for process in network.processes:
        recipes[process.site, process.item].append(process)
        capacities[process.site].append((process.costs.scales[-1].max_quantity, {process: 1.0}))
    for line in network.production_capacities:
        capacities[line.site].append(
            (line.capacity, dict.fromkeys(recipes[line.site, line.item], line.usage))
        )
    for resource in network.resources:
        capacities[resource.site].append(
            (resource.capacity + resource.extra_capacity, resource.per_unit_made)
        )
    return capacities


def _largest_needs(
    network: Network, volumes: Volumes, site: str, processes: list[Process]
) -> dict[str, float]:
    """For each item made or used at the site, the most that shipments, sales and recipes could take."""
    used_by: dict[str, list[Process]] = {process.item: [] for process in processes}
    for process in processes:
        for component in process.components:
            used_by.setdefault(component, []).append(process)
    products = {item: [process.item for process in users] for item, users in used_by.items()}
    needs: dict[str, float] = {}
    for item in TopologicalSorter(products).static_order():
        market = network.demands.get((site, item))
        needs[item] = (
            volumes.shipped.get((site, item), 0.0)
            + (market.quantity if market else 0.0)
            + sum(needs[process.item] * process.components[item] for process in used_by[item])
        )
    return needs


def _infer_site(
    network: Network, volumes: Volumes, site: str, processes: list[Process], capacities: list[Capacity]
) -> dict[Process, float]:
    needs = _largest_needs(network, volumes, site, processes)
    sizes = {process: needs[process.item] for process in processes if needs[process.item]}
    if not sizes:
        return {}
    markets = {item: network.demands[site, item] for item in needs if (site, item) in network.demands}
    costs = {process: size * process.costs.scales[0].min_price for process, size in sizes.items()}
    money = (
        max([*costs.values(), *(m.quantity * (m.price + m.shortage_cost) for m in markets.values())]) or 1.0
    )

    lp = highspy.Highs()
    lp.silent()

    def variable(cost: float, most: float = math.inf) -> int:
        lp.addCol(cost, 0.0, most, 0, [], [])
        return lp.getNumCol() - 1

    def constrain(least: float, terms: dict[int, float], most: float) -> None:
        lp.addRow(least, most, len(terms), list(terms), list(terms.values()))

    columns = {process: variable(cost / money) for process, cost in costs.items()}
    gains: dict[str, dict[int, float]] = defaultdict(dict)
    for process, column in columns.items():
        gains[process.item][column] = sizes[process]
        for component, per_unit in process.components.items():
            gains[component][column] = -per_unit * sizes[process]
    makeable = {process.item for process in columns}
    for item, gain in gains.items():
        size, received = needs[item], volumes.received.get((site, item), 0.0)
        terms = {column: amount / size for column, amount in gain.items()}
        if item not in makeable:
            terms[variable(MISSING_GOODS)] = 1.0
        if received:
            terms[variable(IDLE_GOODS, received / size)] = -1.0
        if market := markets.get(item):
            earning = (market.price + market.shortage_cost) * size / money
            terms[variable(-earning - BROKEN_LIMIT, market.minimum / size)] = -1.0
            terms[variable(-earning, (market.quantity - market.minimum) / size)] = -1.0
            terms[variable(market.surplus_cost * size / money, market.max_surplus / size)] = -1.0
        net_shipped = (volumes.shipped.get((site, item), 0.0) - received) / size
        constrain(net_shipped, terms, net_shipped)
    for capacity, usage in capacities:
        taken = {columns[p]: per_unit * sizes[p] for p, per_unit in usage.items() if p in columns}
        if capacity < (most := 2 * sum(taken.values())):
            terms = {column: amount / most for column, amount in taken.items()}
            constrain(-math.inf, terms | {variable(10 * BROKEN_LIMIT): -1.0}, capacity / most)

    lp.run()
    if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise ScxlError(f"What {site} makes could not be worked out from the flows in Current plan.")
    shares = lp.getSolution().col_value
    return {process: shares[i] * sizes[process] for process, i in columns.items() if shares[i] > NEGLIGIBLE}
