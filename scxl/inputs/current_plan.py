"""The Current plan sheet, matched to the network's lanes."""

from __future__ import annotations

import math
from collections import defaultdict

from scxl.domain.calendar import Period
from scxl.domain.cells import Row
from scxl.domain.network import Lane, Network
from scxl.domain.schema import CURRENT_PLAN
from scxl.domain.wording import amount, by_mode, listed
from scxl.inputs.checked import Checked
from scxl.inputs.currencies import Exchange
from scxl.inputs.timetable import Span
from scxl.plan.current import CurrentFlow
from scxl.plan.readings import in_currency

# By From, To and Item, then by the period of shipping and the Mode.
_Lanes = dict[tuple[str, str, str], dict[Period, dict[str | None, Lane]]]


def build_current_plan(data: Checked, network: Network, exchange: Exchange) -> list[CurrentFlow]:
    """In order of period."""
    exchange.add(CURRENT_PLAN)
    records = list(
        data.rows("Current plan", "From", "To", "Item", "Mode", "Quantity", "Unit price", "Period")
    )
    lanes: _Lanes = {record[1:4]: defaultdict(dict) for record in records}
    for lane in network.lanes if records else ():
        if (dated := lanes.get((lane.origin, lane.destination, lane.item))) is not None:
            dated[lane.period][lane.mode] = lane
    # A blank Mode and a named one can mean the same lane, so rows meet by lane and not only by key.
    general: dict[Lane, CurrentFlow] = {}
    own: dict[Lane, CurrentFlow] = {}
    for record, span in zip(records, data.spans("Current plan"), strict=True):
        row, origin, destination, item, mode, quantity, unit_price, named = record
        missed = 0
        for period in data.timetable.periods(span):
            modes = lanes[origin, destination, item][period]
            if found := modes.get(mode) or (mode is None and len(modes) == 1 and next(iter(modes.values()))):
                # A customer pays on arrival, and every other invoice is booked on shipping.
                booked = found.arrival if network.sites[destination].entity is None else period
                price = unit_price and unit_price * exchange.rate("Current plan", row, booked.tax_year)
                flow = CurrentFlow(found, quantity, price, row)
                _add(data, own if named else general, flow)
                _check_customer_price(exchange, network, flow)
            elif mode is None and modes and quantity > 0:
                message = (
                    f"{item} can go from {origin} to {destination} by {listed(list(map(str, modes)), 'or')}."
                )
                data.error(row.cell("Mode"), f"{message} Give the Mode.")
            else:
                missed |= 1 << period.number
        if missed and quantity > 0 and not data.in_doubt("Lanes", From=origin, To=destination, Item=item):
            way = f"{item} from {origin} to {destination}{by_mode(mode)}"
            is_known = any(mode is None or mode in modes for modes in lanes[record[1:4]].values() if modes)
            _report_no_lane(data, row, way, missed if is_known else 0, is_partial=missed != span)
    return sorted((general | own).values(), key=lambda flow: flow.lane.period.number)


def _add(data: Checked, flows: dict[Lane, CurrentFlow], flow: CurrentFlow) -> None:
    if (first := flows.setdefault(flow.lane, flow)) is not flow:
        message = f"This row is for the same lane as {first.row.cell('From')}. Merge them, or remove one."
        data.error(flow.row.cell("From"), message)


def _report_no_lane(data: Checked, row: Row, way: str, missed: Span, *, is_partial: bool) -> None:
    """`missed` is 0 if there is no such lane in any period."""
    if not missed:
        message = (
            f"No lane takes {way}, so this flow has no costs. Add a row for it to Lanes, or remove this one."
        )
        data.error(row.cell("From"), message)
        return
    lack = (
        f"No lane takes {way} in {data.timetable.names(missed, 'or')}: it has no row or no price then, or "
        "would arrive after the last period."
    )
    if is_partial:
        data.warn(row.cell("From"), f"{lack} The flow counts in the other periods.")
    else:
        data.error(row.cell("Quantity"), f"{lack} Correct the lane, or clear this flow.")


def _check_customer_price(exchange: Exchange, network: Network, flow: CurrentFlow) -> None:
    data, site = exchange.data, flow.lane.destination
    demand = network.demands.get(flow.lane.target)
    if flow.unit_price is None or demand is None or network.sites[site].type != "customer":
        return
    cell, currency = flow.row.cell("Unit price"), exchange.currency("Demand", demand.row)
    rate = network.rates.get((currency, demand.period.tax_year), math.nan) if currency else 1.0
    if not rate > 0 or math.isnan(flow.unit_price):  # it has an error of its own
        return
    typed = in_currency(amount(demand.price / rate), currency)
    if not math.isclose(flow.unit_price, demand.price) and not data.has_problem(cell, "warning"):
        data.warn(
            cell,
            f"This price is ignored: sales to {site} earn the Price in Demand, {typed}. "
            f"If today's price is right, put it in {demand.row.cell('Price')}.",
        )
