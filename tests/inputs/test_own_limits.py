"""The Limits sheet as weights on records, all worked out by hand."""

from math import inf

import pytest

from scxl.domain.cells import Unreadable
from scxl.reading import sizes
from tests.support.book import Book
from tests.support.parsing import assert_problems, inputs_of

WORLD = Book(
    settings="Setting, Value; Format version, 2",
    sites="""Site, Type, Status, Emissions, Group, Region, Size (m2)
        Mill, supplier, , , , Asia; Works, plant, , 7, , Europe, 900
        North, dc, optional, 3, Cold, europe, 200; South, dc, optional, , , , 50; Client, customer""",
    items="Item, Family, Origin; Steel, Raw; Pump, Finished, EU",
    lanes="""From, To, Item, Mode, Distance, Emissions
        Mill, Works, Steel, sea, 9000, 2; Mill, Works, Steel, air, 7000, 30; Works, North, Pump, , 100, 1
        Works, South, Pump, , 500; North, Client, Pump, , 20; South, Client, Pump, , 40""",
    purchase_prices="Supplier, Item, Unit price, Emissions; Mill, Steel, 5, 4",
    production_costs="Site, Item, Unit cost, Emissions; Works, Pump, 1, 6",
    bom="Product, Component, Quantity; Pump, Steel, 1",
    demand="Site, Item, Quantity; Client, Pump, 10",
    inventory="Site, Item; North, Pump; Works, Steel",
    resources="Site, Resource, Capacity, Extra capacity; Works, Line, 50, 5; Works, Oven, 50",
    resource_usage="Site, Item, Resource; Works, Pump, Line; Works, Pump, Oven",
)
YEARS = WORLD.replace(periods="Period, Tax year; Nov 2026, 2026; Dec 2026, 2026; Jan 2027, 2027")
SEA, AIR = "Mill>Works sea", "Mill>Works air"


def limited(*rows, book=WORLD):
    return book.replace(limits="\n".join(["Limit | Measure | Where | Factor | Min | Max | Per", *rows]))


def name(measure, record):
    if measure == "shipped":
        return f"{record.origin}>{record.destination} {record.mode or ''}".strip()
    if measure == "open":
        return f"open {record[0]}"
    return record.name if measure == "expansions" else f"{measure} {record.site}"


def weights(limit):
    return {
        name(kind, each): weight for kind, found in limit.weights.items() for each, weight in found.items()
    }


@pytest.mark.parametrize(
    ("measure", "where", "expected"),
    [
        ("open", "", ["open Works", "open North", "open South"]),
        ("open", "site.type = Distribution centre", ["open North", "open South"]),
        ("open", "Site = dc", ["open North", "open South"]),
        ("open", "Site = cold", ["open North"]),
        ("open", "Site.Status = open", ["open Works"]),
        ("open", "Site.Region = EUROPE", ["open Works", "open North"]),
        ("open", "Site.Region =", ["open South"]),
        ("open", "Site.Size > 50; Site.Size (m2) ≤ 200", ["open North"]),
        ("open", "Site.Size = 50", ["open South"]),
        ("open", "Site.Emissions<3", ["open South"]),
        ("open", "Site.Entity = Company; Site.Group = Cold;", ["open North"]),
        ("shipped", "From.Region = Asia", [SEA, AIR]),
        ("shipped", "Mode = AIR", [AIR]),
        ("shipped", "Site = Works", ["Works>North", "Works>South"]),
        ("shipped", "Origin = Works; Distance < 500", ["Works>North"]),
        ("shipped", "To.Type = customer; Distance >= 40", ["South>Client"]),
        ("shipped", "Item.Family = Raw; Distance = 9000", [SEA]),
        ("shipped", "Item.Origin = EU; To = North", ["Works>North"]),
        ("made", "Item = Pump", ["made Works"]),
        ("setups", "Site = Works", ["setups Works"]),
        ("sold", "Item.Family = Finished", ["sold Client"]),
        ("stock", "Site.Type = dc", ["stock North"]),
        ("expansions", "", ["Line"]),
    ],
)
def test_where_selects(measure, where, expected):
    inputs = inputs_of(limited(f"L | {measure} | {where} | | | 5"))
    (limit,) = inputs.network.own_limits
    assert weights(limit) == dict.fromkeys(expected, 1)
    assert (limit.min, limit.max, limit.per) == (-inf, 5, "period")
    assert [each for each in inputs.warnings if each.sheet == "Limits"] == []


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("", {SEA: 6, AIR: 34, "Works>North": 1, "made Works": 6, "open Works": 7, "open North": 3}),
        ("Site = Works", {"Works>North": 1, "made Works": 6, "open Works": 7}),
        ("Site.Region = Asia", {SEA: 6, AIR: 34}),
        ("Item = Pump", {"Works>North": 1, "made Works": 6}),
        ("From = Works", {"Works>North": 1}),
        ("Mode = air", {AIR: 34}),
    ],
)
def test_emissions_are_those_of_all_that_has_the_fields(where, expected):
    (limit,) = limited(f"CO2 | emissions | {where} | | | 5").network().own_limits
    assert weights(limit) == expected


def test_rows_of_one_name_add_up_and_share_their_bounds():
    rows = "Air | shipped | Mode = air | 0.1 | -5", "AIR | shipped | From = Mill | (0.3) | -5 | 0"
    (limit,) = limited(*rows, "air | shipped | Mode = air | 20%").network().own_limits
    assert weights(limit) == {SEA: -0.3}
    assert (limit.min, limit.max, limit.min_row.number, limit.max_row.number) == (-5, 0, 2, 3)


@pytest.mark.parametrize(
    ("where", "per", "expected"),
    [
        ("", "", {"Nov 2026": 1, "Dec 2026": 1, "Jan 2027": 1}),
        ("", "year", {"Nov 2026": 2, "Jan 2027": 1}),
        ("", "horizon", {"Nov 2026": 3}),
        ("Period = December", "", {"Dec 2026": 1}),
        ("Period >= 2026-12-01", "year", {"Nov 2026": 1, "Jan 2027": 1}),
        ("Tax year = 2027", "year", {"Jan 2027": 1}),
    ],
)
def test_a_limit_holds_in_the_periods_that_it_is_about(where, per, expected):
    limits = limited(f"L | made | {where} | | 1 | | {per}", book=YEARS).network().own_limits
    assert {each.period.name: len(each.weights["made"]) for each in limits} == expected


@pytest.mark.parametrize(
    ("rows", "cell", "words"),
    [
        ("L | open | Site = Nort | | | 1", "C2", 'Did you mean "North"'),
        ("L | open | Site = Client | | | 1", "C2", "No plant, DC or outlet has"),
        ("L | open | Site.Region = Africa | | | 1", "C2", "Nothing has"),
        ("L | open | Site.Regoin = Asia | | | 1", "C2", 'Did you mean "Region"'),
        ("L | open | Region = Asia | | | 1", "C2", "Did you mean Site.Region"),
        ("L | open | Site.Type = shed | | | 1", "C2", "cannot be"),
        ("L | open | Item = Pump | | | 1", "C2", "open has no Item"),
        ("L | made | To = Client | | | 1", "C2", "made has no To"),
        ("L | open | Site = North; Site = South | | | 1", "C2", "give each a row"),
        ("L | open | Site > North | | | 1", "C2", "takes only ="),
        ("L | open | Site.Region > 3 | | | 1", "C2", "Region of Mill"),
        ("L | open | Site.Size > big | | | 1", "C2", "needs a number"),
        ("L | open | Site.Size > 1,000 | | | 1", "C2", "could mean"),
        ("L | open | Site <> North | | | 1", "C2", "cannot be read"),
        ("L | open | __import__('os') | | | 1", "C2", "cannot be read"),
        ("L | open | 5 | | | 1", "C2", "cannot be read"),
        ("L | open | Period = Jan | | | 1", "C2", "It lists none"),
        ("L | shipped | Distance > 9000 | | | 1", "C2", "No lane has Distance > 9000"),
        ("L | shipped | Mode.Speed = 3 | | | 1", "C2", "no columns"),
        ("L | emissions | Mode = air; Recipe = A | | | 1", "C2", "at once"),
        ("L | opened | | | | 1", "B2", 'Did you mean "open"'),
        ("Total CO2 | | | | | 1", "B2", "Measure is blank"),
        ("L | open", "F2", "neither a Min nor a Max"),
        ("L | open | | | | many", "F2", "must be a number"),
        ("L | open | | | 3\nL | made | | | | 2", "E2", "above Max (2) in Limits!F3"),
        ("L | open | | | | 3\nL | made | | | | 2", "F3", "but 3 in Limits!F2"),
        ("L | open | | | | no limit\nL | made | | | | 2", "F3", "Limits!F2"),
        ("L | open | | | | 3 | year\nL | made | | | | | period", "G3", '"year"'),
    ],
)
def test_a_mistake_names_its_cell(rows, cell, words):
    assert_problems(limited(rows), (f"error: Limits!{cell}", words), ignore_warnings=True)


def test_an_error_on_another_sheet_causes_none_here():
    book = limited("L | open | Site = North | | | 1").set("Sites", "Type", "shed", Site="North")
    assert_problems(book, ("error: Sites!B4",), ignore_warnings=True)


def test_what_a_limit_cannot_count_gets_a_warning():
    def warnings(book):
        return [(each.cell, each.message) for each in inputs_of(book).warnings if each.sheet == "Limits"]

    near = limited("L | shipped | Distance < 50 | | | 1").set("Lanes", "Distance", None, From="South")
    ((cell, message),) = warnings(near)
    assert cell == "C2" and "1 lane with no Distance, such as Pump from South to Client" in message
    ((cell, message),) = warnings(limited("L | emissions | Site = South | | | 1"))
    assert cell == "B2" and "always counts 0" in message
    ((cell, message),) = warnings(WORLD.replace(limits="Limit, Measure, Site, Max; L, open, North, 1"))
    assert cell == "C1" and "Where" in message


def test_an_own_column_counts_only_while_a_limit_reads_it():
    def differs(book, column, value):
        return (
            inputs_of(book).fingerprint
            != inputs_of(book.set("Sites", column, value, Site="South")).fingerprint
        )

    book = limited("L | open | Site.Region = Europe | | | 1")
    assert differs(book, "Region", "Europe")
    assert not differs(book, "Size (m2)", 1)
    assert not differs(limited("L | open | | | | 1"), "Region", "Europe")
    broken = book.set("Sites", "Region", Unreadable("#N/A"), Site="South")
    assert_problems(broken, ("error: Sites!F5", "#N/A"), ignore_warnings=True)


def test_too_many_terms_are_refused(monkeypatch):
    monkeypatch.setattr(sizes, "LIMIT_TERMS", 10)
    book = limited("A | shipped | | | | 1", "B | shipped | | | | 1")
    assert_problems(book, ("error: Limits!C3", "more than 10"), ignore_warnings=True)
