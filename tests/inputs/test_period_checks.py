"""Each mistake in format 2's columns gets one message at its cell, however many periods there are."""

import pytest

from scxl.app import workflow
from tests.support.books import CHAIN, PUMPS
from tests.support.parsing import assert_problems

NAMES = [f"P{number}" for number in range(1, 13)]
PERIODS = [["Period", "Tax year"], *([name, "Y1" if at < 6 else "Y2"] for at, name in enumerate(NAMES))]
TIMELESS = PUMPS.with_settings(format_version=2)
YEAR = TIMELESS.add(periods=PERIODS)
COFFEE = CHAIN.with_settings(format_version=2).add(periods=PERIODS)
UNHURRIED = YEAR.set("Demand", "Minimum", 0)
SLOW_PARTS = YEAR.add(
    sites="Site, Type; Forge, supplier",
    items="Item; Rotor",
    lanes="From, To, Delay; Forge, Works, 2",
    purchase_prices="Supplier, Item, Unit price; Forge, Rotor, 1",
    bom="Product, Component, Quantity; Pump, Rotor, 1",
)
TWO_ENTITIES = YEAR.add(entities="Entity, Tax rate; Works, 0").replace(
    sites="Site, Type, Entity; Works, plant, Group; Client, customer; Works 2, plant, Works",
    lanes="From, To; Works, Client; Works 2, Client",
    production_costs="Site, Item, Unit cost; Works, Pump, 6; Works 2, Pump, 7",
)


def line(columns, *rows):
    table = "; ".join([f"Site, Resource, Capacity, {columns}", *(f"Works, Line, 9, {row}" for row in rows)])
    return YEAR.add(resources=table, resource_usage="Site, Item, Resource; Works, Pump, Line")


def stock(columns, *rows, book=YEAR):
    return book.add(inventory="; ".join([f"Site, Item, {columns}", *(f"Works, Pump, {row}" for row in rows)]))


def today(book, columns, *rows):
    lines = [f"From, To, Item, Quantity, {columns}", *(f"Works, Client, Pump, 5, {row}" for row in rows)]
    return book.add(current_plan="; ".join(lines))


def across(*lines):
    return YEAR.replace(demand=[["Site", "Item", "Price", *NAMES], *([*each, *[5] * 12] for each in lines)])


def headed(names, *, figure=5):
    return YEAR.replace(
        demand=[["Site", "Item", *names], ["Client", "Pump", *[5] * (len(names) - 1), figure]]
    )


ERRORS = {
    "unknown period": (YEAR.set("Demand", "Period", "P13"), "Demand!E2", "P13"),
    "unknown tax year": (
        COFFEE.set("Transfer prices", "Tax year", "Y3", Seller="Works"),
        "Transfer prices!E2",
        "Y3",
    ),
    "unknown mode": (
        YEAR.add(transport_capacity="From, To, Mode; Works, Client, air"),
        "Transport capacity!C2",
        "air",
    ),
    "repeated period": (stock("Period", "P2", "p2"), "Inventory!A3", "repeats"),
    "repeated line across": (across(["Client", "Pump", 1], ["Client", "Pump", 2]), "Demand!A3", "repeats"),
    "unknown name across": (across(["Client", "Pimp", 1]), "Demand!B2", "Pimp"),
    "minimum above a line across": (
        across(["Client", "Pump", 1]).set("Demand", "Minimum", 6),
        "Demand!P2",
        "above Quantity",
    ),
    "min above max": (stock("Min stock, Max stock", "5, 4"), "Inventory!C2", "above Max stock"),
    "period on a yearly price": (
        COFFEE.add(
            purchase_prices="Supplier, Item, Unit price, Counted over, Period; Farm, Beans, 9, year, P2"
        ),
        "Purchase prices!D3",
        "cannot have a Period",
    ),
    "scales counted two ways": (
        COFFEE.replace(
            purchase_prices="Supplier, Item, GMIN, CV, Counted over; Farm, Beans, 0, 9, year;"
            "Farm, Beans, 5, 8, period"
        ),
        "Purchase prices!E3",
        "period here, but year",
    ),
    "two setup costs": (
        YEAR.replace(
            production_costs="Site, Item, GMIN, Unit cost, Setup cost; Works, Pump, 0, 6, 10;"
            "Works, Pump, 5, 5, 20"
        ),
        "Production costs!E3",
        "20 here, but 10",
    ),
    "tax year with no price": (
        COFFEE.set("Transfer prices", "Tax year", "Y1", Seller="Works"),
        "Lanes!C3",
        "Depot in Y2",
    ),
    "no price at all": (COFFEE.replace(purchase_prices=None), "Lanes!C2", "no purchase price"),
    "no days": (stock("Unit value", "5").with_settings(holding_rate=0.1), "Periods!A2", "Days"),
    "flexible customer": (YEAR.set("Sites", "Status", "flexible", Site="Client"), "Sites!D3", "be flexible"),
    "flexible supplier": (COFFEE.set("Sites", "Status", "flexible", Site="Farm"), "Sites!D2", "be flexible"),
    "nobody bears the shortage": (
        TWO_ENTITIES.set("Demand", "Shortage cost", 1),
        "Sites!C3",
        "Group or Works",
    ),
    "nobody bears the delay": (TWO_ENTITIES.set("Demand", "Late cost", 1), "Sites!C3", "Late cost"),
    "endless shortage": (
        YEAR.set("Demand", "Shortage cost", 1).set("Demand", "Quantity", "no limit"),
        "Demand!E2",
        "without end",
    ),
    "crew only later": (line("Crew, Period", ",", "3, P2", "3, P3"), "Resources!D3", "Resources!D2"),
    "crew lacks a period": (line("Crew, Period", "3, P1", ", P2"), "Resources!D2", "P3, P4, P5 or 7 more"),
    "half a worker": (line("Crew, Wage", "2.5, 1"), "Resources!D2", "whole members"),
    "half a period": (YEAR.set("Lanes", "Delay", 0.5), "Lanes!E2", "whole periods"),
    "wage with no crew": (
        line("Wage, Hire cost, Period", "5, 1", "6, 1, P2"),
        "Resources!D2",
        "needs a Crew",
    ),
    "truck cost with no size": (
        YEAR.add(transport_capacity="From, To, Truck cost; Works, Client, 5"),
        "Transport capacity!C2",
        "Truck size",
    ),
    "unreachable in every period": (
        across(["Client", "Pump", 1]).replace(lanes=None),
        "Demand!B2",
        "nothing can reach",
    ),
}
BY_MODE = YEAR.set("Lanes", "Mode", "sea").add(lanes="From, To, Item, Mode; Works, Client, Pump, air")
WARNINGS = {
    "opening stock later": (stock("Opening stock, Period", "5, P2"), "Inventory!C2", "Add a row for P1"),
    "opening stock replaced": (stock("Opening stock, Period", "5", ", P1"), "Inventory!C2", "Inventory!C3"),
    "due in every period": (stock("Due in", "5"), "Inventory!C2", "each of 12 periods"),
    "dropped value": (stock("Unit value, Period", "5", ", P2"), "Inventory!C3", "Inventory!C2"),
    "dropped price": (
        YEAR.add(demand="Site, Item, Quantity, Period; Client, Pump, 5, P2"),
        "Demand!D3",
        "Demand!D2",
    ),
    "dropped minimum": (
        YEAR.set("Demand", "Minimum", 0).add(
            demand="Site, Item, Quantity, Price, Period; Client, Pump, 5, 9, P2"
        ),
        "Demand!E3",
        "means the Quantity",
    ),
    "dropped wage": (line("Crew, Wage, Period", "3, 5", ", , P2"), "Resources!E3", "Resources!E2"),
    "dropped setup": (
        YEAR.set("Production costs", "Setup cost", 9).add(
            production_costs="Site, Item, Unit cost, Period; Works, Pump, 7, P2"
        ),
        "Production costs!D3",
        "Production costs!D2",
    ),
    "replaced everywhere": (stock("Period", "", *NAMES), "Inventory!A2", "every period"),
    "another crew later": (line("Crew, Period", "3", "5, P2"), "Resources!D3", "starts with 3"),
    "resource in one period": (line("Period", "P1"), "Resources!D2", "P2, P3, P4 or 8 more"),
    "capacity in one period": (
        YEAR.add(production_capacity="Site, Item, Capacity, Period; Works, Pump, 5, P1"),
        "Production capacity!D2",
        "no limit then",
    ),
    "site limit in one period": (
        YEAR.add(site_capacity="Site, Capacity, Period; Works, 5, P1"),
        "Site capacity!C2",
        "no limit then",
    ),
    "route in one period": (
        YEAR.add(transport_capacity="From, To, Capacity, Period; Works, Client, 5, P1"),
        "Transport capacity!D2",
        "no limit then",
    ),
    "supply in one period": (
        YEAR.add(agreements="Site, Item, Max supply, Period; Works, Pump, 5, P1"),
        "Agreements!D2",
        "no limit then",
    ),
    "an order before the first arrival": (
        YEAR.set("Lanes", "Delay", 2),
        "Demand!C2",
        "before P3",
        "Lanes!E2",
    ),
    "an order before its parts": (SLOW_PARTS, "Demand!C2", "in P1", "before P3", "Lanes!E3"),
    "an order before what is due": (
        SLOW_PARTS.add(inventory="Site, Item, Due in, Period; Works, Rotor, 5, P2").set(
            "Lanes", "Delay", 1, From="Works"
        ),
        "Demand!C2",
        "before P3",
        "Lanes!E2",
    ),
    "a forgotten column": (headed(NAMES[:5] + NAMES[6:]), "Demand!C1", "no column for P6,"),
    "a period added to Periods alone": (headed(NAMES[1:-1]), "Demand!C1", "no column for P12,"),
    "never arrives": (COFFEE.set("Lanes", "Delay", 30, From="Farm"), "Lanes!D2", "after P12"),
    "delay with no periods": (TIMELESS.set("Lanes", "Delay", 1), "Lanes!E2", "the only period"),
    "opening cost at a fixed site": (
        YEAR.set("Sites", "Opening cost", 5, Site="Works"),
        "Sites!D2",
        "open throughout",
    ),
    "handling outside": (
        YEAR.set("Sites", "Handling cost", 5, Site="Client"),
        "Sites!D3",
        "outside the group",
    ),
    "overtime with no cost": (line("Max overtime", "5"), "Resources!D2", "Overtime cost"),
    "late with no periods": (TIMELESS.set("Demand", "Late cost", 1), "Demand!E2", "no later period"),
    "closed site": (
        stock("Opening stock, Min stock", "5, 2").set("Sites", "Status", "closed", Site="Works"),
        "Inventory!C2",
        "Opening stock and Min stock of Pump lapse",
    ),
    "closed customer": (
        across(["Client", "Pump", 1]).set("Sites", "Status", "closed", Site="Client"),
        "Demand!A2",
        "lapses",
    ),
    "storage with no stock": (
        YEAR.add(site_capacity="Site, Max storage; Works, 5"),
        "Site capacity!A2",
        "holds no",
    ),
    "holding with no length": (
        stock("Unit value, Min stock", "5, 2", book=TIMELESS.with_settings(holding_rate=0.1)),
        "Inventory!D2",
        "Days",
    ),
    "idle crew": (line("Crew, Wage", "3, 5").replace(resource_usage=None), "Resources!B2", "only a cost"),
    "today by which mode": (today(BY_MODE, "Mode", ""), "Current plan!E2", "sea or air", "not compared"),
    "today twice": (
        today(YEAR.set("Lanes", "Mode", "sea"), "Mode", "", "sea"),
        "Current plan!A3",
        "same lane",
    ),
    "today too late": (
        today(UNHURRIED.set("Lanes", "Delay", 1), "Period", "P12"),
        "Current plan!D2",
        "P12",
        "not compared",
    ),
    "today partly too late": (
        today(UNHURRIED.set("Lanes", "Delay", 1), "Period", ""),
        "Current plan!A2",
        "other periods",
    ),
    "today's price": (today(YEAR, "Unit price", "11"), "Current plan!E2", "is ignored"),
}
QUIET = {
    "stock with no holding rate": stock("Unit value", "5"),
    "no days and no value": stock("Storage cost", "5").with_settings(holding_rate=0.1),
    "a typed zero": stock("Unit value, Period", "5", "0, P2"),
    "opening stock repeated": stock("Opening stock, Period", "5", "5, P1"),
    "a minimum in one period": YEAR.add(agreements="Site, Item, Min supply, Period; Works, Pump, 5, P1"),
    "a capacity in all the periods of production": YEAR.set("Production costs", "Period", "P1").add(
        production_capacity="Site, Item, Capacity, Period; Works, Pump, 5, P1"
    ),
    "a slow lane's last periods": UNHURRIED.replace(
        lanes=[["From", "To", "Item", "Delay", *NAMES], ["Works", "Client", "Pump", 2, *[1] * 12]]
    ),
    "a delay that a formula left inexact": UNHURRIED.set("Lanes", "Delay", 0.3 / 0.1),
    "a run-up with no columns": headed(NAMES[2:]),
    "a blank column": headed(NAMES, figure=None),
    "an early order that may wait": YEAR.set("Lanes", "Delay", 2).set("Demand", "Late cost", 1),
    "a slow part that is in stock": SLOW_PARTS.add(inventory="Site, Item, Opening stock; Works, Rotor, 5"),
    "a slow part that can be flown": SLOW_PARTS.add(lanes="From, To, Mode; Forge, Works, air"),
    "a route for one mode": BY_MODE.add(transport_capacity="From, To, Mode, Capacity; Works, Client, Air, 5"),
}


@pytest.mark.parametrize("name", ERRORS)
def test_error(name):
    book, cell, *words = ERRORS[name]
    assert_problems(book, (f"error: {cell}", *words))


@pytest.mark.parametrize("name", WARNINGS)
def test_warning(name):
    book, cell, *words = WARNINGS[name]
    assert_problems(book, (f"warning: {cell}", *words))


@pytest.mark.parametrize("name", QUIET)
def test_no_false_warning(name):
    assert_problems(QUIET[name])


@pytest.mark.parametrize(
    ("typed", "guess"), [("Apr 2027", None), ("Agu 2027", "Aug 2027"), ("Aug 2072", "Aug 2027")]
)
@pytest.mark.parametrize(
    "sheet",
    [
        {"demand": "Site, Item, Quantity, Price, Period; Client, Pump, 5, 9, {}"},
        {"demand": "Site, Item, Price, Sep 2027, {}; Client, Pump, 9, 5, 5"},
        {"limits": "Limit, Measure, Where, Max; Few, sold, Period = {}, 500"},
    ],
)
def test_another_month_is_never_offered_for_a_month_that_is_missing(sheet, typed, guess):
    book = TIMELESS.replace(periods="Period; Aug 2027; Sep 2027")
    book = book.replace(**{name: table.format(typed) for name, table in sheet.items()})
    [message] = [each.message for each in workflow.check(book.grids()).problems if each.severity == "error"]
    assert f'Did you mean "{guess}"' in message if guess else "Did you mean" not in message
