"""The Current plan sheet, matched to the network's lanes."""

from __future__ import annotations

from dataclasses import dataclass

from scxl.cells import Row
from scxl.inputs.checked import Checked
from scxl.network import Lane, Network


@dataclass(frozen=True, slots=True)
class CurrentFlow:
    lane: Lane
    quantity: float
    unit_price: float | None
    row: Row


def build_current_plan(data: Checked, network: Network) -> list[CurrentFlow]:
    records = list(data.records("Current plan", "From", "To", "Item", "Quantity", "Unit price"))
    lanes = {(lane.origin, lane.destination, lane.item): lane for lane in network.lanes} if records else {}
    flows = []
    for row, origin, destination, item, quantity, unit_price in records:
        if lane := lanes.get((origin, destination, item)):
            flows.append(CurrentFlow(lane, quantity, unit_price, row))
        elif quantity > 0 and not data.in_doubt("Lanes", From=origin, To=destination, Item=item):
            data.error(
                row.cell("From"),
                f"No lane takes {item} from {origin} to {destination}, so this flow has no costs. "
                "Add a row for it to Lanes, or remove this one.",
            )
    return flows
