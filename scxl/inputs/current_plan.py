"""The Current plan sheet, matched to the network's lanes."""

from __future__ import annotations

import math

from scxl.domain.network import Network
from scxl.domain.wording import amount
from scxl.inputs.checked import Checked
from scxl.plan.current import CurrentFlow


def build_current_plan(data: Checked, network: Network) -> list[CurrentFlow]:
    records = list(data.rows("Current plan", "From", "To", "Item", "Quantity", "Unit price"))
    lanes = {(lane.origin, lane.destination, lane.item): lane for lane in network.lanes} if records else {}
    flows = []
    for row, origin, destination, item, quantity, unit_price in records:
        if lane := lanes.get((origin, destination, item)):
            flows.append(CurrentFlow(lane, quantity, unit_price, row))
            _check_customer_price(data, network, flows[-1])
        elif quantity > 0 and not data.in_doubt("Lanes", From=origin, To=destination, Item=item):
            data.error(
                row.cell("From"),
                f"No lane takes {item} from {origin} to {destination}, so this flow has no costs. "
                "Add a row for it to Lanes, or remove this one.",
            )
    return flows


def _check_customer_price(data: Checked, network: Network, flow: CurrentFlow) -> None:
    site = flow.lane.destination
    demand = network.demands.get((site, flow.lane.item))
    if flow.unit_price is None or demand is None or network.sites[site].type != "customer":
        return
    if not math.isclose(flow.unit_price, demand.price):
        data.warn(
            flow.row.cell("Unit price"),
            f"This price is ignored: sales to {site} earn the Price in Demand, {amount(demand.price)}. "
            f"If today's price is right, put it in {demand.row.cell('Price')}.",
        )
