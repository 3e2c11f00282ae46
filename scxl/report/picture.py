"""The picture of a plan's flows, thinned out to as many boxes and lines as it can show."""

from __future__ import annotations

import io
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from PIL import Image, ImageDraw

from scxl.domain.wording import percent
from scxl.plan.ledger import Accounts
from scxl.report import styles
from scxl.report.charts import shortened
from scxl.report.fonts import runs, text_width
from scxl.report.map_sites import volumes_between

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

WIDTH, HEIGHT = 1560, 640
MARGIN, TOP, BOTTOM = 6, 44, 596
TEXT_SIZE = 19
WIDEST_BOX, NARROWEST_GAP, BOX_HEIGHT, STRIPE = 250, 110, 38, 9
THICKEST = 26
# Lines are drawn this much larger and then shrunk, which smooths their edges.
OVERSAMPLING = 2

# The picture has one byte a pixel, which is quick to draw and to compress: shades from white to navy,
# and then the entities' colours.
INK = 239
ENTITY_COLOURS = (styles.NAVY, styles.AMBER, styles.GREEN, "B5485D", "7A5CA8", "3AA6B9")
OTHER_ENTITIES = styles.SILVER
BOX_FILL, BOX_EDGE, LINE = 14, 110, 84

Point = tuple[float, float]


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
    between = volumes_between(accounts)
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


@dataclass(frozen=True, slots=True)
class _Place:
    left: float
    right: float
    middle: float
    column: int


def draw_flows(accounts: Accounts) -> tuple[bytes, str]:
    """A PNG, and a caption that says how to read it."""
    flow_map = map_flows(accounts)
    places = _places(flow_map)
    image = _lines(flow_map, places)
    draw = ImageDraw.Draw(image)
    colours = _draw_legend(draw, flow_map)
    for heading, boxes in flow_map.columns.items():
        _write(draw, places[boxes[0]].left, TOP / 2 - 4, heading, WIDTH - places[boxes[0]].left)
    for box, place in places.items():
        top, bottom = place.middle - BOX_HEIGHT / 2, place.middle + BOX_HEIGHT / 2
        draw.rectangle((place.left, top, place.right, bottom), BOX_FILL if box.entity else 0, BOX_EDGE)
        if box.entity:
            draw.rectangle((place.left, top, place.left + STRIPE, bottom), colours[box.entity])
        _write(draw, place.left + STRIPE + 6, place.middle, box.label, place.right - place.left - STRIPE - 10)
    image.putpalette(_palette())
    png = io.BytesIO()
    image.save(png, "PNG", compress_level=2)

    caption = "The thicker the line, the more volume it carries."
    if flow_map.has_groups:
        caption += " The smaller sites are grouped."
    if flow_map.share_shown < 0.995:
        caption += f" The lines shown carry {percent(flow_map.share_shown)} of the volume between boxes."
    return png.getvalue(), caption


def _palette() -> bytes:
    navy = bytes.fromhex(styles.NAVY)
    shades = bytes(round(255 + (part - 255) * shade / INK) for shade in range(INK + 1) for part in navy)
    return shades + bytes.fromhex("".join((*ENTITY_COLOURS, OTHER_ENTITIES)))


def _places(flow_map: FlowMap) -> dict[Box, _Place]:
    columns = list(flow_map.columns.values())
    # Lines within the last column loop out to its right.
    room = WIDTH - 2 * MARGIN - (70 if any(origin in columns[-1] for origin, _ in flow_map.volumes) else 0)
    widest = min(WIDEST_BOX, (room + NARROWEST_GAP) / len(columns) - NARROWEST_GAP)
    widths = []
    for heading, boxes in flow_map.columns.items():
        longest = max(text_width(shortened(box.label), TEXT_SIZE) for box in boxes)
        widths.append(round(min(max(longest + STRIPE + 16, text_width(heading, TEXT_SIZE)), widest)))
    gap = (room - sum(widths)) // max(len(columns) - 1, 1)
    places, left = {}, MARGIN
    for number, (boxes, width) in enumerate(zip(columns, widths, strict=True)):
        for index, box in enumerate(boxes):
            middle = TOP + (BOTTOM - TOP) * (index + 0.5) / len(boxes)
            places[box] = _Place(left, left + width, round(middle), number)
        left += width + gap
    return places


def _lines(flow_map: FlowMap, places: dict[Box, _Place]) -> Image.Image:
    image = Image.new("L", (WIDTH * OVERSAMPLING, HEIGHT * OVERSAMPLING))
    draw = ImageDraw.Draw(image)
    largest = max(flow_map.volumes.values(), default=0.0) or 1.0
    columns: dict[int, list[_Place]] = defaultdict(list)
    for place in places.values():
        columns[place.column].append(place)
    for (origin, destination), volume in sorted(flow_map.volumes.items(), key=lambda line: -line[1]):
        # Less than in proportion, or bulky materials would leave the finished goods as hairs.
        share = (volume / largest) ** 0.75
        path = _path(places[origin], places[destination], columns)
        points = [(x * OVERSAMPLING, y * OVERSAMPLING) for x, y in path]
        # Thin lines go on top, and darker, to stay visible.
        shade = round(LINE * (1.7 - share**0.5))
        draw.polygon(ribbon(points, max(THICKEST * share, 1.5) * OVERSAMPLING / 2), shade)
    return image.reduce(OVERSAMPLING)


def _path(origin: _Place, destination: _Place, columns: dict[int, list[_Place]]) -> list[Point]:
    start = (origin.right, origin.middle)
    if origin.column == destination.column:
        reach = origin.right + 45 + abs(origin.middle - destination.middle) / 12
        return _curve(start, reach, reach, (destination.right, destination.middle))
    if origin.column > destination.column:
        return _path(destination, origin, columns)
    # A line that skips a column goes through the nearest gap between its boxes.
    steps = destination.column - origin.column
    path: list[Point] = []
    for step in range(1, steps + 1):
        boxes = columns[origin.column + step]
        level = origin.middle + (destination.middle - origin.middle) * step / steps
        if step < steps:
            level = _nearest_gap(level, [box.middle for box in boxes])
        halfway = (start[0] + boxes[0].left) / 2
        path += _curve(start, halfway, halfway, (boxes[0].left, level))
        start = (boxes[0].right, level)
    return path


def _nearest_gap(level: float, boxes: list[float]) -> float:
    clearance = min(BOX_HEIGHT, (BOTTOM - TOP) / len(boxes) / 2)
    nearest = min(boxes, key=lambda middle: abs(middle - level))
    if abs(level - nearest) >= clearance:
        return level
    return nearest + (clearance if level >= nearest else -clearance)


def _curve(start: Point, first_pull: float, second_pull: float, end: Point) -> list[Point]:
    """A Bézier curve that leaves and arrives level."""
    points = []
    for step in range(25):
        t = step / 24
        a, b, c, d = (1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3
        points.append(
            (
                a * start[0] + b * first_pull + c * second_pull + d * end[0],
                (a + b) * start[1] + (c + d) * end[1],
            )
        )
    return points


def ribbon(points: list[Point], half_width: float) -> list[Point]:
    """The outline of a thick line."""
    near, far = [], []
    for index, (x, y) in enumerate(points):
        before, after = complex(*points[max(index - 1, 0)]), complex(*points[min(index + 1, len(points) - 1)])
        across = (after - before) * 1j * half_width / (abs(after - before) or 1.0)
        near.append((x + across.real, y + across.imag))
        far.append((x - across.real, y - across.imag))
    return near + far[::-1]


def _colours(owners: Iterable[str]) -> dict[str, int]:
    """The entities with the most sites get a colour, by name, so that it holds from one plan to the next."""
    ranked, most = [name for name, _ in Counter(owners).most_common()], len(ENTITY_COLOURS)
    return {
        name: INK + 1 + min(rank, most) for rank, name in enumerate(sorted(ranked[:most]) + ranked[most:])
    }


def _draw_legend(draw: ImageDraw.ImageDraw, flow_map: FlowMap) -> dict[str, int]:
    """Returns each entity's place in the palette."""
    colours = _colours(box.entity for boxes in flow_map.columns.values() for box in boxes if box.entity)
    entries = list(colours.items())[: len(ENTITY_COLOURS) + 1]
    if len(colours) > len(entries):
        entries[-1] = ("Other entities", entries[-1][1])
    left, middle = float(MARGIN), (BOTTOM + HEIGHT) / 2 + 2
    for name, colour in entries:
        draw.rectangle((left, middle - 8, left + 16, middle + 8), colour)
        left += 54 + _write(draw, left + 24, middle, name, WIDTH / len(entries) - 56)
    return colours


def _write(draw: ImageDraw.ImageDraw, left: float, middle: float, text: str, room: float) -> float:
    """Write the text, smaller and then shorter if it does not fit. Returns its width."""
    length = min(len(text), 80)
    size = TEXT_SIZE if text_width(shortened(text, length), TEXT_SIZE) <= room else TEXT_SIZE - 2
    while (width := text_width(shortened(text, length), size)) > room and length > 4:
        length = max(min(length - 1, int(length * room / width)), 4)
    for piece, font in runs(shortened(text, length), size):
        draw.text((left, middle + size / 3), piece, INK, font, anchor="ls")
        left += font.getlength(piece)
    return width
