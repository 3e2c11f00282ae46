"""A plan over periods, read back from its result sheets."""

import pytest

from scxl.domain.cells import Grid
from scxl.domain.decisions import Decisions
from scxl.inputs.saved_plan import previous_plan
from scxl.plan.ledger import audit
from scxl.report import operations
from scxl.report.tabular import lay_out, plain_table
from tests.support.book import Book
from tests.support.books import PUMPS
from tests.support.random_periods import random_book_with_periods
from tests.support.reference.solve import solve_reference

INPUTS = Book(
    settings="Setting, Value; Format version, 2",
    periods="Period; A; B",
    entities="Entity, Tax rate; Firm, 0",
    sites="""
        Site, Type, Entity, Status, Fixed cost
        Mill, supplier
        Works, plant, Firm
        Shed, dc, Firm, flexible, 7
        Client, customer
    """,
    items="Item; Steel; Pump",
    lanes="From, To, Item, Mode; Mill, Works, Steel, sea; Mill, Works, Steel, air; Works, Client, Pump",
    purchase_prices="Supplier, Item, GMIN, CV, Counted over; Mill, Steel, 0, 10, year; Mill, Steel, 100, 8",
    production_costs="Site, Item, Unit cost; Works, Pump, 2",
    bom="Product, Component, Quantity; Pump, Steel, 1",
    demand="Site, Item, Quantity, Price, Late cost; Client, Pump, 50, 30, 1",
    inventory="Site, Item, Storage cost; Works, Steel, 0.5",
    resources="""
        Site, Resource, Capacity, Crew, Wage, Hire cost, Overtime cost, Extra capacity, Extra cost
        Works, Line, 15, 2, 10, 4, 3, 20, 25
    """,
    resource_usage="Site, Item, Resource; Works, Pump, Line",
)
RESULTS = Book(
    plan_flows="""
        From, To, Item, Quantity, Scale, Period, Mode
        Mill, Works, Steel, 50, 2, A, sea
        Mill, Works, Steel, 20, 2, A, air
        Works, Client, Pump, 40, , A
        Mill, Works, Steel, 30, 2, B, sea
        Works, Client, Pump, 60, , B
    """,
    plan_production="Site, Item, Quantity, Scale, Period; Works, Pump, 40, 1, A; Works, Pump, 60, 1, B",
    plan_sales="Site, Item, Sold, Period, Waiting; Client, Pump, 40, A, 10; Client, Pump, 60, B",
    plan_stock="Site, Item, Period, Opening, Closing; Works, Steel, A, 0, 30; Works, Steel, B, 30, 0",
    plan_sites="Site, Status, Period; Shed, closed, A; Shed, open, B",
    plan_resources="Site, Resource, Period, Crew; Works, Line, A, 2; Works, Line, B, 3",
    plan_commitments="""
        Kind, Description, Taken, Period
        extra capacity, Line at Works, no, A
        extra capacity, Line at Works, yes, B
    """,
)


def test_every_decision_comes_back():
    network = INPUTS.network()
    accounts = audit(network, previous_plan(RESULTS.grids(), network))
    assert accounts.violations == []
    steel, making, storage, waiting, shed = 100 * 8, 100 * 2, 30 * 0.5, 10 * 1, 7
    line = (2 + 3) * 10 + 4 + 10 * 3 + 25  # wages, one hire, overtime in A, extra capacity in B
    assert accounts.profit_after_tax == pytest.approx(3000 - steel - making - storage - waiting - shed - line)


def written(accounts):
    """The result sheets that hold the decisions."""
    names = ("flows", "production", "stock", "resources", "sales", "sites", "commitments")
    for table in (getattr(operations, name)(accounts) for name in names):
        header, rows = plain_table(lay_out(table))
        yield Grid(table.name, [header, *rows])


def test_the_report_of_a_random_plan_gives_that_plan_back():
    networks = [random_book_with_periods(seed).network() for seed in range(12)]
    plans = [(network, solve_reference(network, gap=0.05).decisions) for network in networks]
    audits = [audit(network, decisions) for network, decisions in plans if decisions]
    assert len(audits) > 5
    for first in audits:
        again = audit(first.network, previous_plan(written(first), first.network) or Decisions())
        assert again.violations == first.violations
        assert again.profit_after_tax == pytest.approx(first.profit_after_tax, rel=1e-12, abs=1e-9)


def test_periods_are_matched_by_name():
    network = INPUTS.replace(periods="Period; b; C").network()
    plan = previous_plan(RESULTS.grids(), network)
    assert [(lane.period.name, each.quantity) for lane, each in plan.shipments.items()] == [
        ("b", 30),
        ("b", 60),
    ]
    assert plan.open_periods == {("Shed", network.calendar.periods[0])}


def test_without_plan_sales_a_market_sells_what_it_does_not_keep():
    book = INPUTS.replace(lanes=None, purchase_prices=None).set("Sites", "Type", "outlet", Site="Works")
    network = (
        book.set("Demand", "Site", "Works")
        .add(inventory="Site, Item, Opening stock; Works, Pump, 70")
        .network()
    )
    results = Book(plan_stock="Site, Item, Period, Closing; Works, Pump, A, 25")
    assert [sale.sold for sale in previous_plan(results.grids(), network).sales.values()] == [45, 25]


def test_in_format_1_plan_stock_and_a_period_column_are_the_users_own():
    network = PUMPS.add(inventory="Site, Item, Unit value; Works, Pump, 1").network()
    results = Book(
        plan_flows="From, To, Item, Quantity, Period, Mode; Works, Client, Pump, 100, 2024, road",
        plan_stock="Site, Item, Closing; Works, Pump, 5",
    )
    plan = previous_plan(results.grids(), network)
    assert ([each.quantity for each in plan.shipments.values()], plan.closing_stocks) == ([100], {})
