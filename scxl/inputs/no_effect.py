"""Warnings for rows that can have no effect, which often means that another row is missing."""

from __future__ import annotations

from scxl.cells import Row
from scxl.inputs.checked import Checked
from scxl.inputs.lanes import LaneMap
from scxl.inputs.price_lists import LAYOUTS
from scxl.network import Network
from scxl.wording import amount


def check_rows_have_effect(lanes: LaneMap) -> None:
    data, network = lanes.data, lanes.network
    _check_closed_minimums(data, network)
    _check_holding_rate(data, network)
    # The row that is missing or faulty may be the very one that gives these their effect.
    if data.is_incomplete:
        return
    _check_unused_entities(data, network)
    _check_unconnected_sites(lanes)
    _check_unused_items(lanes)
    _check_idle_lanes(lanes)
    _check_unused_prices(lanes)
    _check_idle_production(lanes)
    _check_idle_stock(data, network)
    _check_idle_production_capacities(data, network)
    _check_idle_site_capacities(data, network)
    _check_idle_routes(data, network)
    _check_idle_agreements(data, network)
    _check_idle_resources(data, network)


def _no_effect(data: Checked, row: Row, column: str, cause: str, cure: str) -> None:
    data.warn(row.cell(column), f"This row has no effect: {cause}. {cure}, or remove the row.")


def _check_closed_minimums(data: Checked, network: Network) -> None:
    minimums = [(demand, "Minimum", demand.minimum) for demand in network.demands.values()]
    minimums += [(deal, "Min supply", deal.min_supply) for deal in network.agreements]  # type: ignore[misc]
    for record, column, least in minimums:
        site = network.sites[record.site]
        if least > 0 and site.status == "closed":
            data.warn(
                record.row.cell(column if column in record.row.columns else "Site"),
                f"The minimum of {amount(least)} {record.item} lapses, because {site.name} is closed in "
                f"{site.row.cell('Status')}. Open the site if the minimum must hold.",
            )


def _check_holding_rate(data: Checked, network: Network) -> None:
    stock = next(iter(network.stocks.values()), None)
    if stock and network.holding_rate == 0:
        data.warn(
            stock.row.cell("Unit value"),
            "Inventory has no effect while Holding rate is 0. Give one in Settings.",
        )


def _check_unused_entities(data: Checked, network: Network) -> None:
    owners = {site.entity for site in network.sites.values()}
    for name, entity in network.entities.items():
        if name not in owners:
            _no_effect(data, entity.row, "Entity", f"no site belongs to {name}", "Name it in Sites")


def _check_unconnected_sites(lanes: LaneMap) -> None:
    connected = {row.origin for row in lanes.rows} | {row.destination for row in lanes.rows}
    connected |= {site for site, _ in lanes.network.demands}
    for name, site in lanes.network.sites.items():
        if name not in connected and site.status != "closed":
            cost = ", but its Fixed cost is paid" if site.fixed_cost > 0 and site.status == "open" else ""
            lanes.data.warn(
                site.row.cell("Site"),
                f"No lane starts or ends at {name}, so it handles nothing{cost}. "
                "Add its lanes, or remove the row.",
            )


def _check_unused_items(lanes: LaneMap) -> None:
    for name, item in lanes.network.items.items():
        if name not in lanes.bits:
            _no_effect(
                lanes.data,
                item.row,
                "Item",
                f"{name} is not bought, made or demanded",
                "Use it on another sheet",
            )


def _check_idle_lanes(lanes: LaneMap) -> None:
    expanded = {lane.row.number for lane in lanes.network.lanes}
    for row in lanes.rows:
        if row.item is None:
            if row.row.number in expanded or (lanes.kind(row) == "transfer" and lanes.candidates(row)):
                continue
            cause = (
                f"no item can use it to go from {row.origin} through {row.destination} to a demand or a "
                "recipe"
            )
            _no_effect(lanes.data, row.row, "Item", cause, "Add the missing lane, price or demand")
        elif not lanes.is_available(row.origin, row.item):
            if lanes.kind(row) != "purchase":  # which is an error already
                cause = f"{row.item} can neither reach {row.origin} nor be made there"
                _no_effect(lanes.data, row.row, "From", cause, "Add the missing lane or production cost")
        elif not lanes.is_wanted(row.destination, row.item):
            cause = f"{row.item} cannot go on from {row.destination} to a demand or a recipe"
            _no_effect(lanes.data, row.row, "To", cause, "Add the missing lane or demand")


def _check_unused_prices(lanes: LaneMap) -> None:
    used = {lane.prices for lane in lanes.network.lanes}
    for prices in lanes.prices.values():
        if prices not in used:
            buyer = prices.buyer or ("a site of the group" if prices.kind == "purchase" else "another entity")
            cause = f"no lane takes {prices.item} from {prices.site} to {buyer} at this price"
            _no_effect(lanes.data, prices.scales[0].row, LAYOUTS[prices.kind].site, cause, "Add a lane")


def _check_idle_production(lanes: LaneMap) -> None:
    for process in lanes.network.processes:
        row = process.costs.scales[0].row
        lacking = next(
            (part for part in process.components if not lanes.is_available(process.site, part)), None
        )
        if lacking:
            cause = f"{process.site} cannot get the {lacking} that it needs to make {process.item}"
            _no_effect(lanes.data, row, "Item", cause, f"Add a lane or a price for {lacking}")
        elif not lanes.is_wanted(process.site, process.item):
            cause = f"{process.item} cannot go from {process.site} to a demand or a recipe"
            _no_effect(lanes.data, row, "Item", cause, "Add the missing lane or demand")


def _check_idle_stock(data: Checked, network: Network) -> None:
    if not network.stocks:
        return
    handled = {(lane.destination, lane.item) for lane in network.lanes}
    handled |= {(lane.origin, lane.item) for lane in network.lanes}
    handled |= {(process.site, process.item) for process in network.processes}
    for (site, item), stock in network.stocks.items():
        if (site, item) not in handled:
            _no_effect(data, stock.row, "Item", f"no lane takes {item} to or from {site}", "Add a lane")


def _check_idle_production_capacities(data: Checked, network: Network) -> None:
    made = {(process.site, process.item) for process in network.processes}
    for limit in network.production_capacities:
        if (limit.site, limit.item) not in made:
            cause = f"{limit.site} does not make {limit.item}"
            _no_effect(data, limit.row, "Item", cause, "Add it to Production costs")


def _check_idle_site_capacities(data: Checked, network: Network) -> None:
    handled = {(lane.origin, network.items[lane.item].family) for lane in network.lanes}
    handled |= {(site, network.items[item].family) for site, item in network.demands}
    handled |= {(site, None) for site, _ in handled}
    for limit in network.site_capacities:
        if (limit.site, limit.family) not in handled:
            cause = f"{limit.site} ships and sells no {_items_of(limit.family)}"
            _no_effect(data, limit.row, "Site", cause, "Add a lane")


def _check_idle_routes(data: Checked, network: Network) -> None:
    if not network.routes:
        return
    carried = {(lane.origin, lane.destination, network.items[lane.item].family) for lane in network.lanes}
    carried |= {(origin, destination, None) for origin, destination, _ in carried}
    for route in network.routes:
        if (route.origin, route.destination, route.family) not in carried:
            cause = f"no lane takes {_items_of(route.family)} from {route.origin} to {route.destination}"
            _no_effect(data, route.row, "From", cause, "Add a lane")


def _check_idle_agreements(data: Checked, network: Network) -> None:
    shipped = {(lane.origin, lane.item) for lane in network.lanes}
    for deal in network.agreements:
        cause = f"no lane takes {deal.item} from {deal.site}"
        if (deal.site, deal.item) in shipped:
            continue
        if deal.min_supply > 0 and network.sites[deal.site].status != "closed":
            data.warn(
                deal.row.cell("Min supply"),
                f"This minimum cannot be met: {cause}. Add a lane, or lower it to 0.",
            )
        else:
            _no_effect(data, deal.row, "Item", cause, "Add a lane")


def _check_idle_resources(data: Checked, network: Network) -> None:
    for resource in network.resources:
        if not resource.per_unit_made and not resource.per_unit_shipped:
            cause = f"nothing at {resource.site} uses {resource.name}"
            _no_effect(data, resource.row, "Resource", cause, "Add rows to Resource usage")


def _items_of(family: str | None) -> str:
    return f"items of the family {family}" if family else "items"
