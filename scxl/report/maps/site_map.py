"""A plan's sites and flows over coasts and borders, with a key and a scale."""

from __future__ import annotations

import io
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image, ImageChops, ImageDraw

from scxl.domain.wording import figure, rounded
from scxl.report import styles
from scxl.report.charts import shortened
from scxl.report.fonts import text_width
from scxl.report.map_sites import PICTURE_SIZE, Pin
from scxl.report.maps.canvas import BORDER, LAND, SEA, SHAPES, WHITE, Canvas, Mark, write
from scxl.report.maps.outlines import CREDIT
from scxl.report.maps.placing import Box, Room, box_round, spread
from scxl.report.maps.projection import EARTH_RADIUS, Flow, View, far_sites, fit

WIDTH, HEIGHT = PICTURE_SIZE
MAP_HEIGHT = HEIGHT - 124  # the key is below
KEY_SIZE = 21
# The outlines are good to a few km. Any closer, they would put a port in the sea.
NARROWEST_OUTLINED = 120.0  # km
INSET, INSET_KM = (300, 200), 2400.0
EDGE = 44  # from the frame to a site that lies beyond it

# Of the sites that deliver to markets, and of their lines.
COLOURS = ("1F63B0", "D9731A", "12876A", "B5487F", "7A5CA8", "2A9DB8", "8C6D1F", "6B8E23")
TRUNK, CLOSED, UNSERVED, TEXT = "4A5568", "7F7F7F", "C00000", "1A1A1A"
FEW = 40  # customers or closed sites, which can then all be named
LARGEST_NAMED = 10  # of more customers than that
MOST_NAMED = 120
MOST_SPREAD = 300

KINDS = {"supplier": "Supplier", "plant": "Plant", "dc": "DC", "outlet": "Outlet", "customer": "Customer"}
STATES = {"open": 1.0, "open at times": 0.5, "closed": 0.0, "not served": 1.0}  # how full the mark is


@dataclass(frozen=True, slots=True)
class Drawn:
    png: bytes
    names: dict[str, Box]  # where each is written
    places: dict[str, complex]
    has_moved_marks: bool
    far: list[str]  # these stand at the edge


def draw_map(pins: Sequence[Pin], volumes: Mapping[tuple[str, str], float]) -> Drawn:
    """`volumes` are between the pins."""
    pins = sorted(pins, key=lambda pin: (_rank(pin), -pin.volume))
    numbers = {pin.name: number for number, pin in enumerate(pins)}
    flows = sorted(((numbers[a], numbers[b], v) for (a, b), v in volumes.items()), key=lambda flow: -flow[2])
    latitudes, longitudes = np.array([(pin.latitude, pin.longitude) for pin in pins]).T
    far = far_sites(latitudes, longitudes)
    near = [number for number in range(len(pins)) if number not in far]
    view = fit(latitudes[near], longitudes[near], [] if far else flows, WIDTH, MAP_HEIGHT)
    marks = _marks(pins, flows)

    wanted = view.places(latitudes, longitudes).tolist()
    # The view is wider than it is high, so it may hold a far site after all.
    far = {n: km for n, km in far.items() if not _is_inside(wanted[n])}
    for number in far:
        wanted[number] = view.at_edge(latitudes[number], longitudes[number], EDGE)
    # Among many customers, one more dot under a mark is no loss.
    customers = sum(pin.type == "customer" for pin in pins)
    solid = len(pins) - customers * (customers > FEW)
    apart = min(solid, MOST_SPREAD)
    places = spread(wanted[:apart], [1.15 * mark.radius for mark in marks[:apart]]) + wanted[apart:]

    is_close = view.km_per_pixel * WIDTH < NARROWEST_OUTLINED
    canvas = Canvas(WIDTH, HEIGHT, LAND if is_close else SEA)
    has_outlines = not is_close and canvas.geography(view)
    bare = canvas.finished()
    pen = _Pen(flows)
    for origin, destination, volume in flows:
        is_delivery = pins[destination].is_market
        colour = marks[origin].colour if is_delivery else TRUNK
        for start, end in view.short_way(places[origin], places[destination]):
            pen.draw(canvas, start, end, volume, colour, arrow=not is_delivery)
    for place, mark in reversed(list(zip(places, marks, strict=True))):
        canvas.mark(place, mark)
    pointers = []
    for number in far:
        outward = wanted[number] - complex(WIDTH, MAP_HEIGHT) / 2
        pointers.append(places[number] + outward / abs(outward) * (marks[number].radius + 16))
        canvas.arrowhead(pointers[-1], outward, 9, TEXT)
    canvas.box((0, MAP_HEIGHT, WIDTH, HEIGHT), WHITE)
    words = [*_key_to_marks(canvas, pins), *_key_to_lines(canvas, pen), _scale_bar(canvas, view)]
    image = canvas.finished()

    ink = ImageChops.difference(image, bare).convert("L").point(lambda shade: min(3 * shade, 255))
    room = Room(np.asarray(ink)[:MAP_HEIGHT])
    for place, mark in zip(places[:solid], marks, strict=False):
        room.take(box_round(place, (2 + 2j) * mark.radius))
    for place in pointers:
        room.take(box_round(place, 16 + 16j))
    if far:
        _add_inset(image, room, fit(latitudes, longitudes, flows, *INSET), latitudes, longitudes)
    elif not has_outlines:
        wider = replace(view, width=INSET[0], height=INSET[1], zoom=INSET[0] * EARTH_RADIUS / INSET_KM)
        _add_inset(image, room, wider, latitudes[:1], longitudes[:1])
    names = _add_names(image, bare, room, pins, places, marks, far)
    for start, text in words:
        write(image, start, text, KEY_SIZE, TEXT)
    write(image, complex(WIDTH - 4 - text_width(CREDIT, 16), HEIGHT - 14), CREDIT, 16, styles.GREY)
    ImageDraw.Draw(image).rectangle((0, 0, WIDTH - 1, MAP_HEIGHT), outline=f"#{BORDER}", width=2)
    png = io.BytesIO()
    image.save(png, "PNG", compress_level=3)
    by_name = dict(zip(numbers, places, strict=True))
    return Drawn(png.getvalue(), names, by_name, places != wanted, [pins[number].name for number in far])


def _is_inside(place: complex) -> bool:
    return EDGE < place.real < WIDTH - EDGE and EDGE < place.imag < MAP_HEIGHT - EDGE


def _rank(pin: Pin) -> int:
    """Who gets room first."""
    if pin.type == "customer":
        return 3 if pin.state == "not served" else 4
    return 2 if pin.state == "closed" else int(pin.type == "outlet")


def _mark(kind: str, state: str, radius: float, colour: str) -> Mark:
    if state == "not served":
        return Mark("cross", radius, UNSERVED)
    return Mark(kind, radius, CLOSED if state == "closed" else colour, STATES[state])


def _marks(pins: Sequence[Pin], flows: Sequence[Flow]) -> list[Mark]:
    """A customer has the colour of its main source, and grows with what it takes."""
    sources = {to: origin for origin, to, _ in reversed(flows) if pins[to].is_market}
    # From west to east, so that neighbours differ when the colours come round again.
    serving = sorted(
        {origin for origin, to, _ in flows if pins[to].is_market}, key=lambda n: pins[n].longitude
    )
    colours = {number: COLOURS[rank % len(COLOURS)] for rank, number in enumerate(serving)}
    crowds = Counter(map(_rank, pins))
    largest = max((pin.volume for pin in pins if pin.type == "customer"), default=0.0) or 1.0
    marks = []
    for number, pin in enumerate(pins):
        colour = colours.get(number) or colours.get(sources.get(number, -1), styles.NAVY)
        shrink = min((FEW / crowds[_rank(pin)]) ** 0.25, 1.0)
        if pin.type != "customer":
            radius = max((9 if pin.state == "closed" else 14 - 3 * _rank(pin)) * shrink, 5.5)
        else:
            share = 0.4 if pin.state == "not served" else pin.volume / largest
            radius = max((4 + 6 * math.sqrt(share)) * shrink, 2.0)
        marks.append(_mark(pin.type, pin.state, radius, colour))
    return marks


class _Pen:
    """A line's width goes by the root of its volume, or trunk lines would leave the deliveries as hairs."""

    def __init__(self, flows: Sequence[Flow]) -> None:
        self.largest = max((volume for *_, volume in flows), default=0.0)
        self.smallest = min((volume for *_, volume in flows), default=0.0)
        roots = sum(math.sqrt(volume / self.largest) for *_, volume in flows if volume)
        # Many heavy lines share the ink, and many lines of any weight are fainter.
        self.widest = min(max(55 / math.sqrt(roots or 1.0), 1.5), 13.0)
        self.opacity = "B4" if len(flows) <= 300 else "70"

    def width(self, volume: float) -> float:
        return max(
            self.widest * math.sqrt(volume / (self.largest or 1.0)), 0.5 if self.opacity == "70" else 1.2
        )

    def draw(
        self, canvas: Canvas, start: complex, end: complex, volume: float, colour: str, *, arrow: bool
    ) -> None:
        """It bows to its left, which parts the way there from the way back."""
        if not (chord := end - start):
            return
        width, bow = self.width(volume), -1j * chord * min(0.22, 170 / abs(chord))
        steps = min(int(abs(chord) / 24) + 2, 24)
        path = [start + chord * (t := n / steps) + bow * t * (1 - t) for n in range(steps + 1)]
        canvas.line(path, width, colour + self.opacity)
        if arrow and abs(chord) > 60:
            canvas.arrowhead(start + chord / 2 + bow / 4, chord, 6 + width, colour)


Words = tuple[complex, str]


def _key_to_marks(canvas: Canvas, pins: Sequence[Pin]) -> list[Words]:
    """Each kind of site that is on the map. With too many for a row, each state is shown once."""
    found = {(pin.type, pin.state) for pin in pins}
    entries = [(kind, state) for kind in KINDS for state in STATES if (kind, state) in found]
    varied = {kind for kind, state in entries if state in ("closed", "open at times")}
    texts = {
        (kind, state): KINDS[kind] + f", {state}" * (state != "open" or kind in varied)
        for kind, state in entries
    }
    if sum(text_width(text, KEY_SIZE) + 60 for text in texts.values()) > WIDTH:
        examples = {state: kind for kind, state in reversed(entries) if state != "open"}
        texts = {(kind, "open"): KINDS[kind] for kind, _ in entries}
        texts |= {(kind, state): state.capitalize() for state, kind in examples.items()}
    words, place = [], complex(16, MAP_HEIGHT + 30)
    for (kind, state), text in texts.items():
        canvas.mark(place, _mark(kind, state, 7 if kind == "customer" else 10, styles.NAVY))
        words.append((place + 20, text))
        place += 60 + text_width(text, KEY_SIZE)
    return words


def round_below(number: float) -> float:
    """The largest of 1, 2, 5, 10, 20 and so on that is no more."""
    power = 10.0 ** math.floor(math.log10(number))
    return max((step * power for step in (2, 5) if step * power <= number), default=power)


def _key_to_lines(canvas: Canvas, pen: _Pen) -> list[Words]:
    if not pen.largest:
        return []
    place, heading = complex(4, MAP_HEIGHT + 72), "Volume over the whole plan:"
    words = [(place, heading)]
    place += text_width(heading, KEY_SIZE) + 18
    top = round_below(pen.largest)
    for volume in round_below(top / 20), round_below(top / 4), top:
        if volume == top or (volume >= pen.smallest / 4 and pen.width(volume) > pen.width(0)):
            canvas.line([place, place + 50], pen.width(volume), f"{TRUNK}B4")
            words.append((place + 58, rounded(volume)))
            place += 86 + text_width(rounded(volume), KEY_SIZE)
    return words


def _scale_bar(canvas: Canvas, view: View) -> Words:
    km = round_below(300 * view.km_per_pixel)
    end = complex(WIDTH - 6, MAP_HEIGHT + 78)
    start = end - km / view.km_per_pixel
    canvas.line([start - 12j, start, end, end - 12j], 2, TEXT)
    text = f"{figure(km)} km" if km >= 1 else f"{figure(1000 * km)} m"
    if view.is_world:
        side = "N" if view.latitude > 0 else "S"
        text += f" at {abs(view.latitude):.0f}° {side}" if view.latitude else " at the equator"
    return start - 12 - 6j - text_width(text, KEY_SIZE), text


def _add_inset(
    image: Image.Image, room: Room, view: View, latitudes: np.ndarray, longitudes: np.ndarray
) -> None:
    """A wider view with a dot for each site, in the emptiest corner, if one is free."""
    across, down = view.width / 2 + 12, view.height / 2 + 12
    corners = [complex(x, y) for y in (down, MAP_HEIGHT - down) for x in (WIDTH - across, across)]
    box = min((box_round(corner, complex(*INSET)) for corner in corners), key=room.clutter)
    if room.clutter(box) > 0.002:
        return
    canvas = Canvas(*INSET, SEA)
    canvas.geography(view)
    for place in np.unique(np.round(view.places(latitudes, longitudes))).tolist():
        canvas.polygon([place + 5 * corner for corner in SHAPES["customer"]], styles.NAVY)
    image.paste(canvas.finished(), box[:2])
    ImageDraw.Draw(image).rectangle(box, outline=f"#{CLOSED}")
    room.take(box)


def _add_names(
    image: Image.Image,
    bare: Image.Image,
    room: Room,
    pins: Sequence[Pin],
    places: Sequence[complex],
    marks: Sequence[Mark],
    far: Mapping[int, float],
) -> dict[str, Box]:
    crowds, tried = Counter(map(_rank, pins)), Counter[int]()
    names: dict[str, Box] = {}
    for number in dict.fromkeys([*far, *range(len(pins))]):
        pin, rank = pins[number], _rank(pins[number])
        tried[rank] += 1
        # A name in a crowd would not say which mark it means.
        most = LARGEST_NAMED if rank != 2 and crowds[rank] <= 5 * FEW else 0
        if number not in far and tried[rank] > (MOST_NAMED if rank == 0 or crowds[rank] <= FEW else most):
            continue
        size = 19 if rank or crowds[rank] > FEW else 25 if crowds[rank] <= 15 else 22
        text = shortened(pin.name, 30)
        if number in far:
            text += f", {figure(float(f'{far[number]:.2g}'))} km away"
        extent = complex(text_width(text, size) + 2, size + 4)
        insist = rank == 0 or len(pins) <= FEW or number in far
        if spot := room.beside(places[number], marks[number].radius, extent, insist=insist):
            left, top, _, bottom = names[pin.name] = spot.box
            # Lines fade behind it, or one between two words would pass for a hyphen.
            image.paste(Image.blend(image.crop(spot.box), bare.crop(spot.box), 0.75), spot.box)
            if spot.leader:
                ImageDraw.Draw(image).line([(end.real, end.imag) for end in spot.leader], f"#{TEXT}")
            colour = "6E6E6E" if pin.state == "closed" else "404040" if rank else TEXT
            write(image, complex(left + 1, (top + bottom) / 2), text, size, colour)
    return names
