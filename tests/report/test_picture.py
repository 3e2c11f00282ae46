"""The picture of the flows."""

import io

import pytest
from PIL import Image

from scxl.plan.ledger import audit
from scxl.report import fonts
from scxl.report.picture import _colours, draw_flows, map_flows
from tests.plan.plans import FLOWS, ROASTER, plan
from tests.support.book import Book


def fan(customers):
    """Customer n takes n pumps."""
    sizes = {f"C{n}": n for n in range(1, customers + 1)}
    network = Book(
        entities="Entity, Tax rate; Works, 0",
        sites=[["Site", "Type"], ["Works", "plant"], *([name, "customer"] for name in sizes)],
        items="Item; Pump",
        lanes=[["From", "To"], *(["Works", name] for name in sizes)],
        production_costs="Site, Item, Unit cost; Works, Pump, 1",
        demand=[["Site", "Item", "Quantity"], *([name, "Pump", n] for name, n in sizes.items())],
    ).network()
    return audit(network, plan(network, {f"Works {name} Pump": n for name, n in sizes.items()}, {}, {}))


def test_a_large_network_shows_its_largest_sites_and_groups_the_rest():
    flow_map = map_flows(fan(200))
    volumes = {destination.label: volume for (_, destination), volume in flow_map.volumes.items()}
    assert volumes == {f"C{n}": n for n in range(194, 201)} | {"193 other customers": 193 * 194 / 2}
    assert "grouped" in draw_flows(fan(200))[1]


def test_a_small_network_shows_every_site_in_use():
    network = ROASTER.network()
    columns = map_flows(audit(network, plan(network))).columns
    assert [{box.label for box in boxes} for boxes in columns.values()] == [
        *({"Farm"}, {"Works"}, {"Shop", "Kiosk", "Hotel"})
    ]


@pytest.mark.parametrize("volume", [0, 2])
def test_lines_that_run_backwards_skip_a_stage_or_carry_no_volume_are_drawn(volume):
    network = ROASTER.set("Items", "Volume", volume).network()
    accounts = audit(network, plan(network, FLOWS | {"Works Depot Coffee": 5, "Depot Works Coffee": 5}))
    png, _ = draw_flows(accounts)
    image = Image.open(io.BytesIO(png)).convert("L")
    between_columns = image.crop((280, 50, 390, 590))
    assert between_columns.getextrema()[0] < 230
    assert draw_flows(accounts)[0] == png


def shapes(name):
    return [bytes(font.getmask(letter)) for piece, font in fonts.runs(name, 20) for letter in piece]


@pytest.mark.parametrize("name", ["Bogotá", "Łódź", "Αθήνα", "Київ", "上海", "دبي", "Huế上海"])
def test_no_letter_turns_into_a_box(name):
    pieces = fonts.runs(name, 20)
    if "".join(piece for piece, _ in pieces) != name:
        pytest.skip(f"no installed font has every letter of {name}")
    boxes = {bytes(font.getmask("\U000f0000")) for _, font in pieces}
    assert not boxes & set(shapes(name))
    assert len(set(shapes(name))) == len(set(name))


def test_a_vowel_sign_is_drawn_in_the_font_of_its_letter():
    ((piece, _),) = fonts.runs("दि", 20)
    assert piece in ("दि", "??")


def test_a_character_that_no_font_has_becomes_a_question_mark(monkeypatch):
    monkeypatch.setattr(fonts, "_installed", list)
    assert "".join(piece for piece, _ in fonts.runs("Huế\t上", 20)) == "Hue ?"


def test_an_entity_keeps_its_colour_when_a_site_closes():
    assert _colours(["Maker", "Hub", "Hub"]) == _colours(["Maker", "Maker", "Hub"])
