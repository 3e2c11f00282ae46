"""The warehouses example and its tutorial, against every choice of warehouses, costed here."""

import json
import re
from itertools import combinations
from math import acos, cos, radians, sin

import pytest

import scxl
from tests.files.samples import load
from tests.support.paths import REPO
from tests.template.test_template import on_view

PAGE = (REPO / "docs" / "warehouses.md").read_text(encoding="utf-8")


class Tiles:
    def __init__(self, path):
        book = load(path)
        self.sites = {row[0]: row for row in book["Sites"].iter_rows(min_row=5, values_only=True)}
        self.demand = dict(book["Demand"].iter_rows(min_row=5, max_col=2, values_only=True))
        self.depots = [name for name, row in self.sites.items() if row[1] == "dc"]

    def km(self, one, other):
        (a, x), (b, y) = (map(radians, self.sites[name][2:4]) for name in (one, other))
        return 1.25 * 6371 * acos(sin(a) * sin(b) + cos(a) * cos(b) * cos(x - y))

    def freight(self, depot, city):
        return 0.04 * self.km("Poznań Works", depot) + 0.14 * self.km(depot, city)

    def source(self, depots, city):
        return min(depots, key=lambda depot: self.freight(depot, city))

    def best(self, most):
        freight = {city: {each: self.freight(each, city) for each in self.depots} for city in self.demand}

        def cost(depots):
            rent = sum(self.sites[depot][5] for depot in depots)
            return rent + sum(n * min(map(freight[city].get, depots)) for city, n in self.demand.items())

        choices = (each for size in range(1, most + 1) for each in combinations(self.depots, size))
        return min((cost(depots), depots) for depots in choices)


def test_the_tutorials_commands_give_the_best_choices_and_its_figures(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    new, solve, sweep = (line.split() for line in re.findall(r"^    scxl (.+)$", PAGE, re.MULTILINE))
    assert command(*new).status == 0
    tiles = Tiles(path := tmp_path / new[1])
    best = {most: tiles.best(most) for most in range(1, 7)}
    cost, depots = best[3]

    solved = json.loads(command(*solve, "--json").out)
    assert (solved["status"], solved["problems"]) == ("optimal", [])
    assert -solved["profit_after_tax"] == pytest.approx(cost)
    results = load(path)
    opened = {row[0] for row in results["Plan sites"].values if row[2] == "open"}
    assert opened == {"Poznań Works", *depots}
    assert results["Plan map"].sheet_state == "visible"

    swept = json.loads(command(*sweep, "--json", "--workers", "1").out)["scenarios"]
    costs = [each for each, _ in best.values()]
    assert [-each["profit_after_tax"] for each in swept[-6:]] == pytest.approx(costs)

    near = sum(n for city, n in tiles.demand.items() if tiles.km(tiles.source(depots, city), city) <= 500)
    assert re.findall(r"\*\*(.+?)\*\*", PAGE) == [
        *depots,
        f"{round(cost, -3):,.0f}",
        f"{100 * near / sum(tiles.demand.values()):.0f}",
        *(f"{round(each, -3):,.0f}" for each in costs),
        *set(best[4][1]).difference(depots),
        f"{round(cost - best[4][0], -3):,.0f}",
    ]


@pytest.mark.parametrize("empty", [False, True])
def test_only_what_it_uses_is_on_view_and_can_be_pasted_over(empty, tmp_path):
    book = load(scxl.new(tmp_path / "new.xlsx", example="warehouses", empty=empty))
    shown = [page.title for page in book if page.sheet_state == "visible"]
    assert shown == ["Start", "Sites", "Demand", "Lanes", "Limits", "Scenarios", "Settings"]
    links = {cell.hyperlink.location for row in book["Start"] for cell in row if cell.hyperlink}
    assert links == {f"'{name}'!A5" for name in shown[1:]}
    assert on_view(book["Lanes"]) == ["From", "To", "Cost per km", "Notes"]
    for page in map(book.__getitem__, shown[1:]):
        headers = on_view(page)[:-1]
        assert [cell.value for cell in page[4][: len(headers)]] == headers
