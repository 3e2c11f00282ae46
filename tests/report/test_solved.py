"""The sheets of real solves: marginal profits against re-solves, and plans pasted back as today's."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from scxl.app import workflow
from scxl.report.tabular import plain_table
from tests.plan.plans import ROASTER, with_current_plan
from tests.report.reports import by_name, column, records
from tests.support.book import Book
from tests.support.random_books import random_book

# Each kind of limit binds somewhere, and one more unit of it changes no scale and opens no site.
TIGHT = (
    ROASTER.set("Sites", "Status", "closed", Site="Depot")
    .set("Demand", "Minimum", 10, Site="Hotel")
    .set("Demand", "Price", 11, Site="Hotel")
    .set("Sites", "Fixed cost", 0, Site="Works")
    .set("Transfer prices", "Min price", 16)
    .add(
        sites="Site, Type; Co-op, supplier; Estate, supplier; Canteen, customer",
        lanes="From, To; Co-op, Works; Estate, Works; Works, Canteen",
        purchase_prices="Supplier, Item, Unit price; Co-op, Beans, 7; Estate, Beans, 2",
        demand="Site, Item, Quantity, Price, Minimum; Canteen, Coffee, 90, 16, 0",
        agreements="Site, Item, Min supply, Max supply; Co-op, Beans, 10, 50; Estate, Beans, , 30",
        production_capacity="Site, Item, Usage, Capacity; Works, Coffee, 2, 250",
        site_capacity="Site, Capacity; Kiosk, 20",
        transport_capacity="From, To, Capacity; Works, Shop, 150",
    )
)


def solved(book):
    run = workflow.solve(book.grids(), overrides={"gap": 1e-9, "solver": "highs"}, cores=1)
    return by_name(run.lay_out(picture=False, in_own_workbook=False))


def measure(sheets, name):
    return column(sheets["Plan summary"], "Value")[name]


def raised(book, sheet, cell):
    copy = Book(**book.sheets)
    copy.sheets[sheet][int(cell[1:]) - 1][ord(cell[0]) - ord("A")] += 1
    return copy


def test_each_marginal_profit_is_what_a_solve_with_one_more_gives():
    base = solved(TIGHT)
    limits = records(base["Plan limits"])
    for limit in limits:
        again = solved(raised(TIGHT, limit["Sheet"], limit["Cell"]))
        gain = measure(again, "Profit after tax") - measure(base, "Profit after tax")
        assert limit["Marginal profit"] == pytest.approx(gain, abs=1e-4), limit["Description"]
    assert {limit["Sheet"] for limit in limits if limit["Marginal profit"]} == {
        *("Demand", "Agreements", "Production capacity", "Site capacity", "Transfer prices")
    }


# In the last four, scales, extra capacity or a site capacity decide what is made.
@pytest.mark.parametrize("seed", [0, 1, 3, 4, 6, 7, 92, 118, 122, 131])
def test_a_plan_ties_out_and_earns_the_same_when_pasted_into_current_plan(seed):
    book = random_book(seed)
    # Current plan has no column for a share of the freight.
    book = book.set("Lanes", "Freight paid by", lambda payer: None if payer == "best" else payer)
    sheets = solved(book)
    assert set(column(sheets["Plan checks"], "Result").values()) == {"OK"}
    columns, rows = plain_table(sheets["Plan flows"])
    today = workflow.evaluate(book.replace(current_plan=[columns, *rows]).grids())
    assert today.accounts.violations == []
    assert today.accounts.profit_after_tax == pytest.approx(measure(sheets, "Profit after tax"), abs=0.005)


def test_pricing_todays_plan_leaves_the_solver_fit_for_marginal_profits():
    def evaluate_then_solve():
        workflow.evaluate(with_current_plan(ROASTER).grids())
        return solved(TIGHT)

    # On a new thread, where HiGHS has not run yet.
    with ThreadPoolExecutor(1) as pool:
        limits = records(pool.submit(evaluate_then_solve).result()["Plan limits"])
    assert limits[0]["Marginal profit"] > 0
