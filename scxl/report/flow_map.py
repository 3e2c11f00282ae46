"""A plan's flows, thinned out to as many boxes and lines as one picture can show."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass

from scxl.plan.ledger import Accounts

STAGES = {
    "supplier": "suppliers",
    "plant": "plants",
    "dc": "DCs",
    "outlet": "outlets",
    "customer": "customers",
}
MOST_BOXES = 10  # in one column
MOST_LINES = 70


@dataclass(frozen=True, slots=True)
class Box:
    label: str
    stage: str
    entity: str | None = None
    sites: int = 1


@dataclass(slots=True)
class FlowMap:
    columns: dict[str, list[Box]]  # by heading, from left to right
    volumes: dict[tuple[Box, Box], float]
    share_shown: float  # of all the volume shipped

    @property
    def has_groups(self) -> bool:
        return any(box.sites > 1 for boxes in self.columns.values() for box in boxes)


def map_flows(accounts: Accounts) -> FlowMap:
    network = accounts.network
    between: dict[tuple[str, str], float] = defaultdict(float)
    for lane, shipment in accounts.decisions.shipments.items():
        between[lane.origin, lane.destination] += shipment.quantity * network.items[lane.item].volume
    handled: Counter = Counter()
    for (origin, destination), volume in between.items():
        handled.update({origin: volume, destination: volume})

    by_stage: dict[str, list[str]] = defaultdict(list)
    for name, _ in handled.most_common():
        by_stage[network.sites[name].type].append(name)
    # Outlets and customers share the last column, so that fewer lines skip one.
    stages = {plural: [stage] for stage, plural in STAGES.items() if by_stage[stage]}
    if by_stage["outlet"] and by_stage["customer"]:
        stages["outlets and customers"] = stages.pop("outlets") + stages.pop("customers")

    box_of: dict[str, Box] = {}
    columns = {}
    for heading, kinds in stages.items():
        names = sorted((name for kind in kinds for name in by_stage[kind]), key=lambda name: -handled[name])
        alone = set(names if len(names) <= MOST_BOXES + 2 else names[: MOST_BOXES - len(kinds)])
        for kind in kinds:
            rest = [name for name in by_stage[kind] if name not in alone]
            group = Box(f"{len(rest):,} other {STAGES[kind]}", kind, sites=len(rest))
            for name in by_stage[kind]:
                single = name in alone or len(rest) == 1
                box_of[name] = Box(name, kind, network.sites[name].entity) if single else group
        columns[heading[0].upper() + heading[1:]] = list(dict.fromkeys(box_of[name] for name in names))

    volumes: dict[tuple[Box, Box], float] = defaultdict(float)
    for (origin, destination), volume in between.items():
        if box_of[origin] != box_of[destination]:
            volumes[box_of[origin], box_of[destination]] += volume
    shown = _largest(volumes)
    total = sum(volumes.values())
    flow_map = FlowMap(columns, shown, sum(shown.values()) / total if total else 1.0)
    _untangle(flow_map)
    return flow_map


def _largest(volumes: dict[tuple[Box, Box], float]) -> dict[tuple[Box, Box], float]:
    """The thickest lines, and for each box its thickest line in and out, so that none stands alone."""
    shown: dict[tuple[Box, Box], float] = {}
    has_line_out: set[Box] = set()
    has_line_in: set[Box] = set()
    for rank, ((origin, destination), volume) in enumerate(
        sorted(volumes.items(), key=lambda line: -line[1])
    ):
        if rank < MOST_LINES or origin not in has_line_out or destination not in has_line_in:
            shown[origin, destination] = volume
            has_line_out.add(origin)
            has_line_in.add(destination)
    return shown


def _untangle(flow_map: FlowMap) -> None:
    """Put each box level with those it trades with, by sweeping to and fro. Groups stay at the bottom."""
    partners: dict[Box, list[tuple[Box, float]]] = defaultdict(list)
    for (origin, destination), volume in flow_map.volumes.items():
        partners[origin].append((destination, volume))
        partners[destination].append((origin, volume))
    columns = list(flow_map.columns.values())
    level = {box: (index + 0.5) / len(boxes) for boxes in columns for index, box in enumerate(boxes)}

    def wanted_level(box: Box) -> tuple[bool, float]:
        weight = sum(volume for _, volume in partners[box])
        pull = sum(level[partner] * volume for partner, volume in partners[box])
        return box.sites > 1, pull / weight if weight else level[box]

    for boxes in (*columns[1:], *reversed(columns), *columns):
        boxes.sort(key=wanted_level)
        level |= {box: (index + 0.5) / len(boxes) for index, box in enumerate(boxes)}
