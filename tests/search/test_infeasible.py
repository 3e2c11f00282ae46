"""An infeasible network is explained, and every cure that is offered works."""

import re

import pytest
from openpyxl.utils.cell import coordinate_to_tuple

from scxl.domain.settings import SolveSettings
from scxl.search.optimise import optimise
from tests.support.book import Book
from tests.support.books import (
    CHAIN,
    PUMPS,
    TRADER,
    TWO_ITEMS,
    TWO_PLANTS,
    in_months,
    with_capacity,
    with_orders,
)
from tests.support.inflation import with_spot_market
from tests.support.paths import DATA, case

CHANGE = re.compile(
    r"(?:raise|lower|set) ([A-Z][A-Za-z ]+)!([A-Z]+\d+) (?:from \S+ )?to (-?[\d,]*\d(?:\.\d+)?%?|open|no)"
)
THOUSAND = PUMPS.set("Demand", "Quantity", 1000)

CASES = {
    "production capacity": (
        THOUSAND.add(production_capacity="Site, Item, Usage, Capacity; Works, Pump, 1, 700"),
        "Pump at Client falls short by 300: raise Production capacity!D2 from 700 to 1,000 (the Capacity for",
    ),
    "a huge order": (
        PUMPS.set("Demand", "Quantity", 999_999_999).add(site_capacity="Site, Capacity; Works, 200"),
        "lower Demand!C2 from 999,999,999 to 200 (",
    ),
    "site capacity of zero": (
        PUMPS.add(site_capacity="Site, Capacity; Works, 0"),
        "raise Site capacity!B2 from 0 to 100",
    ),
    "two limits in a row": (
        THOUSAND.add(
            production_capacity="Site, Item, Usage, Capacity; Works, Pump, 0.5, 100",
            transport_capacity="From, To, Capacity; Works, Client, 600",
        ),
        "from 100 to 500 (the Capacity for making Pump at Works) and raise Transport capacity!C2 from 600",
    ),
    "the cheaper of two cures": (
        TWO_PLANTS.add(production_capacity="Site, Item, Capacity; Works, Pump, 10; Backup, Pump, 80"),
        "falls short by 10: raise Production capacity!C3 from 80 to 90",
    ),
    "max supply": (
        TRADER.add(agreements="Site, Item, Max supply; Maker, Pump, 60"),
        "raise Agreements!C2 from 60 to 100",
    ),
    "min supply above demand": (
        TRADER.add(agreements="Site, Item, Min supply; Maker, Pump, 150"),
        "Pump from Maker falls short by 50: lower Agreements!C2 from 150 to 100",
    ),
    "minimum order": (
        TRADER.set("Purchase prices", "Min quantity", 5000),
        "lower Purchase prices!D2 from 5,000 to 100 (the Min quantity for scale 1 of Pump from Maker)",
    ),
    "last scale ends": (
        TRADER.set("Purchase prices", "Max quantity", 75.5),
        "raise Purchase prices!D2 from 75.5 to 100",
    ),
    "gap between scales": (
        TRADER.replace(
            purchase_prices="Supplier, Item, Min quantity, Max quantity, Unit price;"
            "Maker, Pump, 0, 80, 6; Maker, Pump, 120, , 5"
        ),
        "lower Purchase prices!C3 from 120 to 100",
    ),
    "min load": (
        PUMPS.add(transport_capacity="From, To, Min load; Works, Client, 140"),
        "lower Transport capacity!C2 from 140 to 100",
    ),
    "resource": (
        PUMPS.add(
            resources="Site, Resource, Capacity, Extra capacity, Extra cost; Works, Lathe, 20, 5, 1",
            resource_usage="Site, Item, Resource, Usage; Works, Pump, Lathe, 0.3333",
        ),
        "raise Resources!C2 from 20 to 28.33",
    ),
    "closed site": (
        TRADER.set("Sites", "Status", "closed", Site="Depot"),
        "short by 100: set Sites!D3 to open (Depot is closed).",
    ),
    "single source": (
        TWO_PLANTS.set("Demand", "Single source", "yes").add(
            production_capacity="Site, Item, Capacity; Works, Pump, 60; Backup, Pump, 70"
        ),
        "set Demand!E2 to no",
    ),
    "component": (
        CHAIN.set("Demand", "Minimum", 90).add(agreements="Site, Item, Max supply; Farm, Beans, 30"),
        "Coffee at Shop falls short by 60: raise Agreements!C2 from 30 to 90",
    ),
}


MONTHS = in_months(PUMPS)
STOCKED = MONTHS.add(inventory="Site, Item; Works, Pump")
CREWED = MONTHS.add(
    resources="Site, Resource, Capacity, Crew, Max crew; Works, Fitters, 20, 2, 4",
    resource_usage="Site, Item, Resource; Works, Pump, Fitters",
)
LIMITED = in_months(TWO_PLANTS, 0)
TAXED = in_months(CHAIN, 0).set("Demand", "Minimum", 100)
CASES |= {
    "a month's shortfall": (
        with_capacity(with_orders(STOCKED, 100, 100, 400), 100, 100, 100),
        "Pump at Client falls short by 300 in M3: raise Production capacity!C",
    ),
    "one capacity for all months, which stock lets share the rise": (
        with_orders(STOCKED, 100, 100, 400).add(production_capacity="Site, Item, Capacity; Works, Pump, 100"),
        "raise Production capacity!C2 from 100 to 200 (the Capacity for making Pump at Works)",
    ),
    "one order for all months": (
        with_capacity(STOCKED, 70, 100, 100).set("Inventory", "Max stock", 0),
        "falls short by 30 in M1",
    ),
    "no room to build ahead": (
        with_capacity(with_orders(STOCKED, 50, 50, 200), 100, 100, 100).set("Inventory", "Max stock", 80),
        "falls short by 20 in M3",
    ),
    "goods that cannot arrive in time": (STOCKED.set("Lanes", "Delay", 1), "falls short by 100 in M1"),
    "opening stock with nowhere to go": (
        STOCKED.set("Inventory", "Opening stock", 500).set("Inventory", "Max stock", 150),
        "Pump at Works has no use or room for 250 in M1: raise Inventory!D2 from 150 to 400",
    ),
    "min stock": (
        with_capacity(STOCKED, 110, 100, 100).set("Inventory", "Min stock", 125).set("Demand", "Minimum", 0),
        "The stock of Pump at Works falls short by 15",
    ),
    "max crew": (
        CREWED.set("Resources", "Max crew", 0),
        "raise Resources!E2 from 0 to 5 (the Max crew for Fitters at Works)",
    ),
    "each member's capacity": (
        CREWED.set("Resources", "Capacity", 0),
        "raise Resources!C2 from 0 to 25 (",
    ),
    "an own maximum": (
        LIMITED.add(limits="Limit, Measure, Max; Output, made, 70"),
        "raise Limits!C2 from 70 to 100 (the Max for Output)",
    ),
    "an own minimum": (
        LIMITED.add(limits="Limit, Measure, Min; Output, made, 130"),
        "Output falls short by 30: lower Limits!C2 from 130 to 100",
    ),
    "more sites always open than allowed": (
        LIMITED.add(limits="Limit, Measure, Max; Plants, open, 1"),
        "Plants is exceeded by 1: raise Limits!C2 from 1 to 2",
    ),
    "a negative minimum": (
        LIMITED.add(limits="Limit, Measure, Factor, Min; Output, made, -1, -60"),
        "lower Limits!D2 from -60 to -100",
    ),
    # Retail buys at 18 or more and sells at 30.
    "a margin that no price allows": (
        TAXED.set("Entities", "Min margin", 0.5, Entity="Retail"),
        "No prices and flows give Retail its Min margin of 50%: lower Entities!C4 to 40%",
    ),
}


def solve(book, solver="cbc"):
    return optimise(book.network(), SolveSettings(solver=solver, gap=0.2))


def cures(outcome):
    """Each way out, as a list of changes. Those that begin with "Or" stand alone."""
    messages = [problem.message for problem in outcome.problems]
    first = " ".join(message for message in messages if not message.startswith("Or"))
    return [CHANGE.findall(text) for text in (first, *(m for m in messages if m.startswith("Or")))]


def changed(book, changes):
    sheets = {name: [list(row) for row in rows] for name, rows in book.sheets.items()}
    for sheet, address, value in changes:
        row, column = coordinate_to_tuple(address)
        sheets[sheet][row - 1][column - 1] = (
            value if not value[-1].isdigit() else float(value.replace(",", ""))
        )
    return Book(**sheets)


def assert_every_cure_works(book, outcome):
    assert outcome.status == "infeasible"
    assert all(problem.cell for problem in outcome.problems)
    for changes in cures(outcome):
        if not changes and "Principal" in outcome.problems[-1].message:
            continue
        assert changes
        assert solve(changed(book, changes)).status == "optimal", changes


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize(("book", "words"), CASES.values(), ids=CASES)
def test_the_cause_is_named_and_the_cure_works(book, words, solver):
    outcome = solve(book, solver)
    assert words in " ".join(problem.message for problem in outcome.problems)
    assert_every_cure_works(book, outcome)


def test_every_limit_in_the_conflict_is_listed_and_no_other():
    book = CASES["the cheaper of two cures"][0].add(site_capacity="Site, Capacity; Works, 500")
    places = {f"{problem.sheet}!{problem.cell}" for problem in solve(book).problems}
    assert places == {"Demand!C2", "Production capacity!C2", "Production capacity!C3"}


def places(book):
    return {f"{problem.sheet}!{problem.cell}" for problem in solve(book).problems}


def test_a_missing_row_of_inventory_is_named_as_the_cause():
    book = with_capacity(with_orders(MONTHS, 50, 50, 200), 100, 100, 100)
    assert solve(book).problems[0].message == (
        "Pump at Client falls short by 100 in M3: add a row with no Period to Inventory for Pump at Works, "
        "so that stock can be carried."
    )
    assert solve(book.add(inventory="Site, Item; Works, Pump")).status == "optimal"


def test_stock_is_not_offered_where_it_would_not_help():
    book = with_capacity(with_orders(MONTHS, 200, 50, 50), 100, 100, 100)
    assert not any("Inventory" in problem.message for problem in solve(book).problems)


def test_ranges_that_collide_over_a_shared_price_are_named_with_a_principal_as_a_cure():
    # One price must be 21 or less for the Shop's margin, and 24 for the Kiosk's.
    book = TAXED.add(
        entities="Entity, Tax rate, Max margin; Stalls, 0.3, 0.2",
        sites="Site, Type, Entity; Kiosk, outlet, Stalls",
        lanes="From, To, Item; Depot, Kiosk, Coffee",
        demand="Site, Item, Quantity, Price, Minimum; Kiosk, Coffee, 50, 30, 50",
    ).set("Entities", "Min margin", 0.3, Entity="Retail")
    outcome = solve(book)
    assert outcome.status == "infeasible"
    assert {"C5", "D4"} <= {problem.cell for problem in outcome.problems if problem.sheet == "Entities"}
    assert "give Stalls a Principal with no range, such as Maker" in outcome.problems[-1].message
    assert solve(book.set("Entities", "Principal", "Maker", Entity="Stalls")).status == "optimal"
    assert any("set Price policy to per lane" in problem.message for problem in outcome.problems)
    assert solve(book.with_settings(price_policy="per lane")).status == "optimal"
    assert any("clear the margins of Retail" in problem.message for problem in outcome.problems)
    assert solve(book.set("Entities", "Min margin", None)).status == "optimal"


def test_the_band_in_the_way_of_a_margin_is_named():
    assert "Transfer prices!C3" in places(CASES["a margin that no price allows"][0])


def test_demands_that_only_share_the_plants_are_no_part_of_the_conflict():
    book = Book.load(DATA / "faults" / "conflict-blames-others.xlsx")
    assert places(book) == {"Demand!C2", "Demand!D2", "Site capacity!B2", "Site capacity!B3"}


def test_a_market_that_takes_too_little_is_part_of_the_conflict():
    book = CASES["min supply above demand"][0].set("Demand", "Minimum", 0)
    assert places(book) == {"Agreements!C2", "Demand!C2"}


def test_separate_conflicts_are_each_listed():
    book = TWO_ITEMS.set("Demand", "Minimum", 50, Item="Valve").add(
        production_capacity="Site, Item, Capacity; Works, Pump, 10; Backup, Pump, 80; Works, Valve, 20"
    )
    assert places(book) == {"Demand!C2", "Demand!E3", *(f"Production capacity!C{row}" for row in (2, 3, 4))}


def test_a_huge_market_does_not_hide_the_cause():
    book = with_spot_market(CASES["minimum order"][0], 999_999_999, 1)
    outcome = solve(book.add(site_capacity="Site, Capacity; Depot, 400"))
    assert outcome.status == "infeasible"
    assert "lower Purchase prices!D2 from 5,000 to 400" in outcome.problems[0].message


def test_a_cure_with_several_changes_works():
    book = Book.load(case("small-2-uniform.xlsx")).set("Production capacity", "Capacity", lambda c: c / 7)
    outcome = solve(book)
    assert "numbered changes below" in outcome.problems[0].message
    assert_every_cure_works(book, outcome)


def test_a_shortfall_in_many_markets_takes_a_few_lines():
    markets = [f"Client {number}" for number in range(300)]
    book = PUMPS.add(
        sites=[["Site", "Type"], *([name, "customer"] for name in markets)],
        lanes=[["From", "To", "Item"], *(["Works", name, "Pump"] for name in markets)],
        demand=[["Site", "Item", "Quantity", "Price"], *([name, "Pump", 10, 9] for name in markets)],
        transport_capacity=[["From", "To", "Capacity"], *(["Works", name, 8] for name in markets)],
    )
    messages = [problem.message for problem in solve(book).problems]
    assert len(messages) <= 5
    assert (
        "raise 300 cells of Capacity on Transport capacity (25% on the whole column is enough)" in messages[0]
    )
    assert messages[1].startswith("300 minimums fall short, by 600 units in all: Pump at Client ")
