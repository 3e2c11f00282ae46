"""A plan's flows, thinned out to as many boxes and lines as one picture can show."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from scxl.plan.ledger import Accounts

PLURALS = {
    "supplier": "suppliers",
    "plant": "plants",
    "dc": "DCs",
    "outlet": "outlets",
    "customer": "customers",
}
# In one column. A network too large to show whole reads best with fewer.
MOST_BOXES, BOXES_WITH_GROUPS = 12, 8
MOST_LINES = 50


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

    types = {name: network.sites[name].type for name, _ in handled.most_common()}
    box_of: dict[str, Box] = {}
    columns = {}
    for heading, names in _stages(types, between).items():
        kinds = dict.fromkeys(types[name] for name in names)
        shown_alone = len(names) if len(names) <= MOST_BOXES else BOXES_WITH_GROUPS - len(kinds)
        rest = Counter(types[name] for name in names[shown_alone:])
        groups = {
            kind: Box(f"{n:,} other {PLURALS[kind]}", heading, sites=n) for kind, n in rest.items() if n > 1
        }
        for rank, name in enumerate(names):
            group = groups.get(types[name]) if rank >= shown_alone else None
            box_of[name] = group or Box(name, heading, network.sites[name].entity)
        columns[heading] = list(dict.fromkeys(box_of[name] for name in names))

    volumes: dict[tuple[Box, Box], float] = defaultdict(float)
    for (origin, destination), volume in between.items():
        if box_of[origin] != box_of[destination]:
            volumes[box_of[origin], box_of[destination]] += volume
    shown = _largest(volumes)
    total = sum(volumes.values())
    flow_map = FlowMap(columns, shown, sum(shown.values()) / total if total else 1.0)
    _untangle(flow_map)
    return flow_map


def _stages(types: Mapping[str, str], between: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """The sites under each heading, in the order given. Few lines should skip a column or stay in one."""
    fed_by_plants = {destination for origin, destination in between if types[origin] == "plant"}
    of_type = {kind: [name for name in types if types[name] == kind] for kind in PLURALS}
    markets = " and ".join(PLURALS[kind] for kind in ("outlet", "customer") if of_type[kind]).capitalize()
    stages = {
        "Suppliers": of_type["supplier"],
        "Plants": [name for name in of_type["plant"] if name not in fed_by_plants],
        "Next plants": [name for name in of_type["plant"] if name in fed_by_plants],
        "DCs": of_type["dc"],
        markets: [name for name in types if types[name] in ("outlet", "customer")],
    }
    return {heading: names for heading, names in stages.items() if names}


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
