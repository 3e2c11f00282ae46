"""Warnings for rows that can have no effect, which often means that another row is missing."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

from scxl.domain.cells import Cell
from scxl.domain.network import Network, Stock
from scxl.domain.wording import amount, by_mode, listed
from scxl.inputs.checked import Checked
from scxl.inputs.lane_rows import LaneRow
from scxl.inputs.lanes import LaneMap
from scxl.inputs.price_lists import LAYOUTS

# For each idle row: the cell to point at, the cause, and the cure.
_Idle = Iterator[tuple[Cell, str, str]]


def check_rows_have_effect(lanes: LaneMap) -> None:
    data, network = lanes.data, lanes.network
    _check_closed_minimums(data, network)
    _check_closed_stocks(data, network)
    _check_holding_rate(data, network)
    # The row that is missing or faulty may be the very one that gives these their effect.
    if data.is_incomplete or lanes.sheet.is_in_doubt:
        return
    _check_unconnected_sites(lanes)
    _check_free_supplies(lanes)
    _check_idle_settings(lanes)
    idle = [*_idle_names(lanes), *_idle_lanes(lanes), *_idle_prices(lanes), *_idle_production(lanes)]
    idle += [*_idle_stock(network), *_idle_capacities(data, network), *_idle_routes(network)]
    for cell, cause, cure in [*idle, *_idle_agreements(data, network)]:
        data.warn(cell, f"This row has no effect: {cause}. {cure}, or remove the row.")


def _check_closed_minimums(data: Checked, network: Network) -> None:
    seen = set()  # the rows of several periods get one message
    minimums = [(demand, "Minimum", demand.minimum) for demand in network.demands.values()]
    minimums += [(deal, "Min supply", deal.min_supply) for deal in network.agreements]  # type: ignore[misc]
    for record, column, least in minimums:
        site = network.sites[record.site]
        if least > 0 and site.status == "closed" and (column, site, record.item) not in seen:
            seen.add((column, site, record.item))
            data.warn(
                record.row.cell(column if column in record.row.columns else "Site"),
                f"The minimum of {amount(least)} {record.item} lapses, because {site.name} is closed in "
                f"{site.row.cell('Status')}. Open the site if the minimum must hold.",
            )


def _check_closed_stocks(data: Checked, network: Network) -> None:
    for stock in network.stocks.values():
        site = network.sites[stock.site]
        figures = {"Opening stock": stock.opening_stock, "Due in": stock.due_in, "Min stock": stock.min_stock}
        if site.status == "closed" and (lapsed := [column for column in figures if figures[column] > 0]):
            data.warn(
                stock.row.cell(lapsed[0]),
                f"The {listed(lapsed)} of {stock.item} {'lapse' if lapsed[1:] else 'lapses'}, because "
                f"{site.name} is closed in {site.row.cell('Status')}. Open the site if the stock must count.",
            )


def _stands_alone(stock: Stock) -> bool:
    """Whether the row has an effect even if nothing is carried over, and nothing comes or goes."""
    return stock.opening_stock > 0 or stock.due_in > 0 or stock.min_stock > 0


def _check_holding_rate(data: Checked, network: Network) -> None:
    stock = next(iter(network.stocks.values()), None)
    is_held = network.calendar.has_periods or any(map(_stands_alone, network.stocks.values()))
    if stock and network.holding_rate == 0 and not is_held:
        data.warn(
            stock.row.cell("Unit value"),
            "Inventory has no effect while Holding rate is 0. Give one in Settings.",
        )


def _check_unconnected_sites(lanes: LaneMap) -> None:
    connected = {row.origin for row in lanes.rows} | {row.destination for row in lanes.rows}
    connected |= {site for site, _, _ in lanes.network.demands}
    for name, site in lanes.network.sites.items():
        if name not in connected and site.status != "closed":
            cost = ", but its Fixed cost is paid" if site.fixed_cost > 0 and site.status == "open" else ""
            lanes.data.warn(
                site.row.cell("Site"),
                f"No lane starts or ends at {name}, so it handles nothing{cost}. "
                "Add its lanes, or remove the row.",
            )


def _check_idle_settings(lanes: LaneMap) -> None:
    data, sheet = lanes.data, lanes.sheet
    if sheet.circuity not in (0, 1) and not (sheet.points and any(data.blanks("Lanes", "Distance"))):
        data.warn(
            data.setting_rows["Circuity"].cell("Value"),
            "Circuity has no effect: it applies only to a Distance that is left blank and follows from the "
            "sites' Latitude and Longitude. Clear it.",
        )
    emitters = ("Lanes", "Production costs", "Purchase prices", "Sites")
    if lanes.network.carbon_price > 0 and not any(
        kg for each in emitters for _, kg in data.rows(each, "Emissions")
    ):
        data.warn(
            data.setting_rows["Carbon price"].cell("Value"),
            f"Carbon price has no effect, as nothing has Emissions. Give them in {listed(emitters, 'or')}.",
        )


def _check_free_supplies(lanes: LaneMap) -> None:
    sites = lanes.network.sites
    if "Production costs" not in lanes.data.implied or all(
        each.type != "supplier" for each in sites.values()
    ):
        return
    for row in lanes.rows:
        if (sites[row.origin].type, sites[row.destination].type) == ("supplier", "plant"):
            lanes.data.warn(
                row.row.cell("From"),
                f"{row.destination} needs nothing from {row.origin}: with neither Production costs nor "
                "Purchase prices, a plant makes everything at no cost. List in those two sheets what each "
                "site makes or sells, and in BOM what it is made from.",
            )
            return


def _idle_names(lanes: LaneMap) -> _Idle:
    owners = {site.entity for site in lanes.network.sites.values()}
    owners |= {entity for _, entity in lanes.data.rows("Sites", "Entity")}  # a customer's
    for name, entity in lanes.network.entities.items():
        if name not in owners and "Entities" not in lanes.data.implied:
            yield entity.row.cell("Entity"), f"no site belongs to {name}", "Name it in Sites"
    for name, item in lanes.network.items.items():
        if name not in lanes.bits and "Items" not in lanes.data.implied:
            yield item.row.cell("Item"), f"{name} is not bought, made or demanded", "Use it on another sheet"


def _idle_lanes(lanes: LaneMap) -> _Idle:
    is_used: dict[LaneRow, bool] = {}  # a rule is, if any of its lanes is
    for row in lanes.rows:
        if row.item is None or row.rule:
            if not is_used.get(typed := row.rule or row):
                items = lanes.candidates(row) if lanes.kind(row) == "transfer" else row.carried
                is_used[typed] = bool(items & lanes.wanted(row.destination))
        elif not lanes.is_available(row.origin, row.item):
            if lanes.kind(row) != "purchase":  # which is an error already
                cause = f"{row.item} can neither reach {row.origin} nor be made there"
                yield row.row.cell("From"), cause, "Add the missing lane or production cost"
        elif not lanes.is_wanted(row.destination, row.item):
            cause = f"{row.item} cannot go on from {row.destination} to a demand or a recipe"
            yield row.row.cell("To"), cause, "Add the missing lane or demand"
    for row in (row for row, used in is_used.items() if not used):
        way = f"from {row.origin} through {row.destination} to a demand or a recipe"
        cause = f"no {row.item or 'item'} can use it to go {way}"
        yield row.row.cell("Item"), cause, "Add the missing lane, price or demand"


def _idle_prices(lanes: LaneMap) -> _Idle:
    used = {lane.prices for lane in lanes.network.lanes}
    for dated in lanes.prices.values():
        # A price for a period in which nothing can be shipped is no slip.
        prices = next(iter(dated.values()))
        if used.isdisjoint(dated.values()) and LAYOUTS[prices.kind].sheet not in lanes.data.implied:
            buyer = prices.buyer or ("a site of the group" if prices.kind == "purchase" else "another entity")
            cause = f"no lane takes {prices.item} from {prices.site} to {buyer} at this price"
            yield prices.scales[0].row.cell(LAYOUTS[prices.kind].site), cause, "Add a lane"


def _idle_production(lanes: LaneMap) -> _Idle:
    for process in () if "Production costs" in lanes.data.implied else lanes.network.processes:
        site, item, row = process.site, process.item, process.costs.scales[0].row
        if lacking := next((part for part in process.components if not lanes.is_available(site, part)), None):
            cause = f"{site} cannot get the {lacking} that it needs to make {item}"
            yield row.cell("Item"), cause, f"Add a lane or a price for {lacking}"
        elif not lanes.is_wanted(site, item):
            cause = f"{item} cannot go from {site} to a demand or a recipe"
            yield row.cell("Item"), cause, "Add the missing lane or demand"


def _idle_stock(network: Network) -> _Idle:
    if not network.stocks:
        return
    handled = {(lane.destination, lane.item) for lane in network.lanes}
    handled |= {(lane.origin, lane.item) for lane in network.lanes}
    handled |= {(process.site, process.item) for process in network.processes}
    handled |= {(stock.site, stock.item) for stock in network.stocks.values() if _stands_alone(stock)}
    for (site, item, _), stock in network.stocks.items():
        if (site, item) not in handled:
            yield stock.row.cell("Item"), f"no lane takes {item} to or from {site}", "Add a lane"


def _idle_capacities(data: Checked, network: Network) -> _Idle:
    made = {(process.site, process.item) for process in network.processes}
    for line in network.production_capacities:
        if (line.site, line.item) not in made:
            cause = f"{line.site} does not make {line.item}"
            yield line.row.cell("Item"), cause, "Add it to Production costs"
    handled = {(lane.origin, network.items[lane.item].family) for lane in network.lanes}
    handled |= {(site, network.items[item].family) for site, item, _ in network.demands}
    handled |= {(site, None) for site, _ in handled}
    held = {
        (site, family) for site, item, _ in network.stocks for family in (network.items[item].family, None)
    }
    for limit in network.site_capacities:
        place, items = (limit.site, limit.family), _items_of(limit.family)
        if (limit.capacity != inf and place in handled) or (limit.max_storage != inf and place in held):
            continue
        if limit.row == network.sites[limit.site].row:  # a candidate may well be nobody's nearest
            continue
        if limit.capacity != inf:
            yield limit.row.cell("Site"), f"{limit.site} ships and sells no {items}", "Add a lane"
        else:
            yield limit.row.cell("Site"), f"{limit.site} holds no {items}", "Add rows to Inventory"
    used = {(each.site, each.name) for each in network.resources if each.wage > 0 or each.release_cost > 0}
    for resource in network.resources:
        if resource.per_unit_made or resource.per_unit_shipped:
            continue
        if (resource.site, resource.name) in used:
            data.warn(
                resource.row.cell("Resource"),
                f"Nothing at {resource.site} uses {resource.name}, so its crew is only a cost. Add rows to "
                "Resource usage, or remove the row.",
            )
        else:
            cause = f"nothing at {resource.site} uses {resource.name}"
            yield resource.row.cell("Resource"), cause, "Add rows to Resource usage"


def _idle_routes(network: Network) -> _Idle:
    if not network.routes:
        return
    carried = {
        (lane.origin, lane.destination, network.items[lane.item].family, lane.mode) for lane in network.lanes
    }
    carried |= {(origin, destination, None, mode) for origin, destination, _, mode in carried}
    carried |= {(origin, destination, family, None) for origin, destination, family, _ in carried}
    for route in network.routes:
        if (route.origin, route.destination, route.family, route.mode) not in carried:
            way = f"from {route.origin} to {route.destination}{by_mode(route.mode)}"
            cause = f"no lane takes {_items_of(route.family)} {way}"
            yield route.row.cell("From"), cause, "Add a lane"


def _idle_agreements(data: Checked, network: Network) -> _Idle:
    shipped = {(lane.origin, lane.item) for lane in network.lanes}
    for deal in network.agreements:
        if (deal.site, deal.item) in shipped:
            continue
        cause = f"no lane takes {deal.item} from {deal.site}"
        if deal.min_supply > 0 and network.sites[deal.site].status != "closed":
            message = f"This minimum cannot be met: {cause}. Add a lane, or lower it to 0."
            data.warn(deal.row.cell("Min supply"), message)
        else:
            yield deal.row.cell("Item"), cause, "Add a lane"


def _items_of(family: str | None) -> str:
    return f"items of the family {family}" if family else "items"
