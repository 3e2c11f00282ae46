"""Marginal profits agree with solving again after the cell is raised by one."""

import math

import pytest

from scxl.domain.settings import SolveSettings
from scxl.search.optimise import optimise
from scxl.search.sensitivity import marginal_profits
from tests.support.book import Book
from tests.support.books import (
    CHAIN,
    PUMPS,
    SHOP,
    TWO_PLANTS,
    by_month,
    in_months,
    with_capacity,
    with_orders,
)
from tests.support.inflation import with_spot_market
from tests.support.paths import case

LIMITS = {
    "Production capacity": ["Capacity"],
    "Site capacity": ["Capacity"],
    "Transport capacity": ["Capacity"],
    "Agreements": ["Min supply", "Max supply"],
    "Demand": ["Quantity", "Minimum"],
    "Transfer prices": ["Min price", "Max price"],
    "Resources": ["Capacity", "Max overtime"],
    "Inventory": ["Min stock", "Max stock"],
    "Limits": ["Min", "Max"],
}
BOOKS = {
    "price bands": CHAIN,
    "a loss at the margin": Book.load(case("interior-price.xlsx")),
    "capacities": TWO_PLANTS.set("Entities", "Tax rate", 0.2).add(
        production_capacity="Site, Item, Usage, Capacity; Works, Pump, 0.5, 30",
        site_capacity="Site, Capacity; Works, 90",
        agreements="Site, Item, Min supply, Max supply; Backup, Pump, 10, 70",
    ),
    "another limit binds within the unit": TWO_PLANTS.add(
        production_capacity="Site, Item, Capacity; Works, Pump, 60",
        transport_capacity="From, To, Capacity; Works, Client, 60.25",
    ),
    "two limits bind at once": TWO_PLANTS.add(
        production_capacity="Site, Item, Capacity; Works, Pump, 60",
        transport_capacity="From, To, Capacity; Works, Client, 60",
    ),
    "agreement and resource": TWO_PLANTS.add(
        agreements="Site, Item, Min supply; Backup, Pump, 25",
        resources="Site, Resource, Capacity; Backup, Lathe, 50",
        resource_usage="Site, Item, Resource, Usage; Backup, Pump, Lathe, 2",
    ),
    "shortage": SHOP.set("Entities", "Tax rate", 0.3)
    .set("Demand", "Shortage cost", 2)
    .add(site_capacity="Site, Capacity; Works, 80"),
    "a minimum sold at a loss": SHOP.set("Demand", "Price", 5).set("Demand", "Minimum", 40),
}
CAPPED = BOOKS["capacities"]
BOOKS |= {
    "a market that never pays": with_spot_market(CAPPED, 1e15, 1),
    "a huge market behind a capacity": CAPPED.set("Demand", "Quantity", 1e15).set("Demand", "Minimum", 0),
    "a last resort that is not needed": CAPPED.add(
        sites="Site, Type, Entity; Rescue, plant, Group",
        lanes="From, To, Item, Unit cost; Rescue, Client, Pump, 999999999999",
        production_costs="Site, Item, Unit cost; Rescue, Pump, 999999999999",
    ),
    "grams that cannot be made at all": SHOP.set("Demand", "Quantity", 1e6).add(
        production_capacity="Site, Item, Usage, Capacity; Works, Pump, 0.0001, 0"
    ),
    "a huge market that pays": with_spot_market(CAPPED, 999_999_999, 9),
    "a huge market in a chain": with_spot_market(CHAIN, 999_999_999_999, 1).add(
        site_capacity="Site, Capacity; Depot, 90"
    ),
}


# Every row has a period, so that raising a cell raises one period's limit.
PEAK = with_capacity(with_orders(in_months(PUMPS).set("Demand", "Minimum", 0), 50, 50, 300), 100, 100, 100)
BOOKS |= {
    "building ahead": PEAK.add(
        inventory="Site, Item, Storage cost, Unit value, Min stock, Max stock, Period; "
        "Works, Pump, 0.5, 4, , 30, M1; Works, Pump, 0.25, 4, , 90, M2; Works, Pump, 0, 4, 10, , M3"
    ),
    "a crew's hours": by_month(
        in_months(PUMPS, 2)
        .set("Demand", "Minimum", 0)
        .add(
            resources="Site, Resource, Capacity, Crew, Max crew, Overtime cost, Max overtime; "
            "Works, Fitters, 0, 3, 3, 1, 2",
            resource_usage="Site, Item, Resource; Works, Pump, Fitters",
        ),
        *("Resources", "Capacity", 20, 25),
    ),
    "own limits": in_months(TWO_PLANTS, 0).add(
        limits="Limit, Measure, Where, Factor, Min, Max; Share, made, Site = Works, 1, , -10; "
        "Share, made, Site = Backup, -1; Floor, made, Site = Backup, 2, 20"
    ),
    "a price band in euros": in_months(CHAIN, 0)
    .set("Transfer prices", "Currency", "EUR")
    .add(currencies="Currency, Rate; EUR, 1.1"),
}


def solve(network):
    return optimise(network, SolveSettings(gap=1e-8))


def marginals(book):
    network = book.network()
    outcome = solve(network)
    found = marginal_profits(network, outcome.decisions)
    return outcome.profit, {(row.sheet, row.number, column): gain for (row, column, _), gain in found.items()}


@pytest.mark.parametrize("book", BOOKS.values(), ids=BOOKS)
def test_each_figure_equals_a_real_re_solve(book):
    base, figures = marginals(book)
    assert figures
    for sheet, columns in LIMITS.items():
        for number, record in enumerate(book.records(sheet), 2):
            for column in (column for column in columns if record.get(column) is not None):
                if (column, record[column]) == ("Minimum", 0):
                    continue  # It limits nothing, and Plan limits has no row for it.
                raised = solve(book.set(sheet, column, record[column] + 1, **record).network())
                real = math.nan if raised.profit is None else raised.profit - base
                figure = figures.get((sheet, number, column), 0.0)
                assert figure == pytest.approx(real, rel=1e-3, abs=1e-4, nan_ok=True), (sheet, number, column)


def test_a_scale_that_one_more_unit_would_reach_is_not_counted():
    book = SHOP.replace(
        production_costs="Site, Item, Min quantity, Unit cost; Works, Pump, 0, 6; Works, Pump, 101, 1"
    )
    assert marginals(book)[1]["Demand", 2, "Quantity"] == pytest.approx(10 - 6 - 1)


def test_a_margin_is_valued_for_one_percentage_point():
    # A point of Retail's 3,000 of sales moves 30 from Hub, taxed at 10%, to Retail, taxed at 35%.
    book = in_months(CHAIN, 0).set("Entities", "Min margin", 0.25, Entity="Retail")
    assert marginals(book)[1]["Entities", 4, "Min margin"] == pytest.approx(-30 * 0.25)


def test_a_general_row_is_valued_for_each_period_alone():
    book = with_orders(in_months(PUMPS).set("Demand", "Minimum", 0), 50, 50, 300)
    network = book.add(production_capacity="Site, Item, Capacity; Works, Pump, 100").network()
    found = marginal_profits(network, solve(network).decisions)
    gains = {period.name: gain for (_, column, period), gain in found.items() if column == "Capacity"}
    assert gains == {"M3": pytest.approx(0.75 * 3)}


def test_no_time_gives_no_figures():
    network = CHAIN.network()
    assert marginal_profits(network, solve(network).decisions, time_limit=0) is None
