"""Drawing the picture of a plan's flows."""

from __future__ import annotations

import io
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from PIL import Image, ImageDraw

from scxl.plan.ledger import Accounts
from scxl.report import styles
from scxl.report.charts import shortened
from scxl.report.flow_map import Box, FlowMap, map_flows
from scxl.report.fonts import runs
from scxl.wording import percent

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
        longest = max(_width(shortened(box.label), TEXT_SIZE) for box in boxes)
        widths.append(round(min(max(longest + STRIPE + 16, _width(heading, TEXT_SIZE)), widest)))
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
        draw.polygon(_ribbon(points, max(THICKEST * share, 1.5) * OVERSAMPLING / 2), shade)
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


def _ribbon(points: list[Point], half_width: float) -> list[Point]:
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


def _width(text: str, size: int) -> float:
    return sum(font.getlength(piece) for piece, font in runs(text, size))


def _write(draw: ImageDraw.ImageDraw, left: float, middle: float, text: str, room: float) -> float:
    """Write the text, smaller and then shorter if it does not fit. Returns its width."""
    length = min(len(text), 80)
    size = TEXT_SIZE if _width(shortened(text, length), TEXT_SIZE) <= room else TEXT_SIZE - 2
    while (width := _width(shortened(text, length), size)) > room and length > 4:
        length = max(min(length - 1, int(length * room / width)), 4)
    for piece, font in runs(shortened(text, length), size):
        draw.text((left, middle + size / 3), piece, INK, font, anchor="ls")
        left += font.getlength(piece)
    return width
