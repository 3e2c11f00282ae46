"""The map's projections, outlines and lettering."""

import io
import itertools
import math
import random

import numpy as np
import pytest
from PIL import Image

from scxl.report.map_sites import Pin, is_map
from scxl.report.maps.canvas import LAND, SEA, Canvas
from scxl.report.maps.projection import View, far_sites, fit
from scxl.report.maps.site_map import MAP_HEIGHT, WIDTH, draw_map

DEGREE = 6371 * math.pi / 180  # km


def placed(*spots, flows=()):
    latitudes, longitudes = np.array(spots, dtype=float).T
    view = fit(latitudes, longitudes, flows, 800, 500)
    return view, view.places(latitudes, longitudes)


def test_a_region_keeps_distance_and_bearing_from_its_middle():
    plane = View(1, 1, 0, 0).plane(np.array([0, 30, 0, 45]), np.array([0, 0, -60, 90]))
    quarter_turn_to_the_north_east = math.pi / 2 * (1 + 1j) / math.sqrt(2)
    assert plane == pytest.approx([0, 1j * math.pi / 6, -math.pi / 3, quarter_turn_to_the_north_east])


def test_the_world_is_in_millers_projection():
    plane = View(1, 1, 0, 0, is_world=True).plane(np.array([50, -90]), np.array([90, 0]))
    # 1.25 × ln tan(45° + 0.4 × the latitude)
    assert plane == pytest.approx([math.pi / 2 + 0.95364j, -2.30341j], abs=1e-5)


@pytest.mark.parametrize(
    ("first", "second", "degrees"),
    [
        ((0, 179), (0, -179), 2),
        ((89, 0), (89, 180), 2),
        ((-88, 90), (-90, 0), 2),
        ((51, 0), (51.01, 0), 0.01),
    ],
)
def test_the_scale_is_true_across_the_date_line_and_the_poles(first, second, degrees):
    view, (a, b) = placed(first, second)
    assert abs(a - b) * view.km_per_pixel == pytest.approx(degrees * DEGREE)


def test_east_of_the_date_line_is_to_the_right_and_north_is_up():
    _, (auckland, apia) = placed((-36.8, 174.8), (-13.8, -171.8))
    assert apia.real > auckland.real and apia.imag < auckland.imag


def test_a_pacific_network_is_centred_on_the_pacific():
    view, (shenzhen, miami) = placed((22.5, 114), (25.8, -80), flows=[(0, 1, 1.0)])
    assert view.is_world and view.longitude == pytest.approx(-163) and shenzhen.real < miami.real


def test_a_line_round_the_back_of_the_world_leaves_at_the_edge():
    view, (west, rotterdam, east, *_) = placed((34, -118), (52, 4), (31, 122), (41, -74), (25, 55))
    assert view.short_way(east, rotterdam) == [(east, rotterdam)]
    (_, leaving), (entering, _) = view.short_way(east, west)
    # 120° across the Pacific is half of the 240° across the map.
    assert [(leaving - east).real, (west - entering).real] == pytest.approx([(east - west).real / 2] * 2)


@pytest.mark.parametrize("seed", range(30))
def test_every_site_is_in_view(seed):
    draw = random.Random(seed)
    latitude, longitude, reach = draw.uniform(-90, 90), draw.uniform(-180, 180), 10 ** draw.uniform(-3, 3)
    spots = [
        (np.clip(draw.gauss(latitude, reach), -90, 90), (draw.gauss(longitude, reach) + 180) % 360 - 180)
        for _ in range(draw.randint(1, 9))
    ]
    assert all(40 < place.real < 760 and 40 < place.imag < 460 for place in placed(*spots)[1])


@pytest.mark.parametrize(
    ("land", "water"),
    [
        ([(40.4, -3.7), (48.9, 2.4)], [(45.5, -5), (39, 6)]),  # France and Spain
        ([(67, 175), (67, -177)], [(60, 180), (74, -175)]),  # Chukotka, on the date line
        ([(-17.8, 178), (-16.6, 179.3)], [(-18.5, -179.5)]),  # Fiji
        ([(-90, 0), (-75, 100)], [(-70, -40), (-72, -175)]),  # Antarctica
        ([(78, -40), (68, 100)], [(90, 0), (80, 180)]),  # the Arctic
        ([(-43.8, 171.5)], [(-40, 165), (-45, -178)]),  # New Zealand, opposite Spain
        ([(43.5, -84.7)], [(47.6, -87.5)]),  # Michigan, and Lake Superior
        ([(40, -100), (-25, 135), (-10, -52), (-80, 90), (62, 100)], [(0, -25), (-20, 80), (30, 170)]),
    ],
)
def test_land_and_water_lie_where_they_should(land, water):
    view, places = placed(*land, *water)
    canvas = Canvas(800, 500, SEA)
    assert canvas.geography(view)
    image = canvas.finished()
    colours = [bytes(image.getpixel((int(place.real), int(place.imag)))).hex().upper() for place in places]
    assert colours == [LAND] * len(land) + [SEA] * len(water)


def network(customers, reach, *others):
    draw = random.Random(0)
    spots = [(draw.gauss(48, reach), draw.gauss(9, reach)) for _ in range(customers)]
    pins = [Pin(f"Customer {n}", "customer", *spot, volume=n) for n, spot in enumerate(spots)]
    return [Pin("Works", "plant", 48, 9), *pins, *others], {("Works", pin.name): pin.volume for pin in pins}


@pytest.mark.parametrize(("customers", "reach"), [(0, 0), (1, 1), (6, 0), (35, 0.02), (150, 3), (2000, 3)])
def test_names_cover_neither_each_other_nor_a_depot(customers, reach):
    depots = [Pin(name, "dc", 48, 9) for name in ("上海", "Αθήνα")]
    drawn = draw_map(*network(customers, reach, *depots))
    assert is_map(drawn.png) and {"Works", "上海", "Αθήνα"} <= set(drawn.names)
    marks = [drawn.places[name] for name in ("Works", "上海", "Αθήνα")]
    boxes = [*drawn.names.values(), *((m.real - 10, m.imag - 10, m.real + 10, m.imag + 10) for m in marks)]
    for a, b in itertools.combinations(boxes, 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]
    assert all(min(box) >= 0 and box[2] <= WIDTH and box[3] <= MAP_HEIGHT for box in boxes)


def test_open_and_closed_differ_without_colour():
    states = {"open": [True, True], "open at times": [True, False], "closed": [False, False]}
    drawn = draw_map([Pin(state, "plant", 48, n, state) for n, state in enumerate(states)], {})
    grey = Image.open(io.BytesIO(drawn.png)).convert("L")
    for state, dark_halves in states.items():
        place = drawn.places[state]
        assert [grey.getpixel((int(place.real) + x, int(place.imag))) < 128 for x in (-3, 3)] == dark_halves


def test_a_far_supplier_stands_at_the_edge_and_leaves_the_crowd_its_room():
    drawn = draw_map(*network(20, 0.5, Pin("Mill", "supplier", 48, 120)))
    assert drawn.far == ["Mill"] and "Mill" in drawn.names and WIDTH - 60 < drawn.places["Mill"].real < WIDTH
    assert np.ptp([place.imag for place in drawn.places.values()]) > MAP_HEIGHT / 2


def test_a_site_is_far_only_from_a_crowd():
    crowd = np.array([0, 0.1, -0.1, 0.2, -0.2, 0.3, -0.3, 0.4, -0.4, 0.5, -0.5, -0.6])
    assert far_sites(np.zeros(13), np.append(crowd, 90)) == {12: pytest.approx(90 * DEGREE)}
    assert far_sites(np.zeros(13), np.append(crowd, 2)) == {}
    # Europe, and a supplier in China.
    assert list(far_sites(np.zeros(13), np.append(30 * crowd, 80))) == [12]
    assert far_sites(np.zeros(4), np.append(crowd[:3], 90)) == {}
