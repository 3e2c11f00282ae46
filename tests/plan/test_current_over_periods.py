"""Today's plan over periods: what is inferred from its flows."""

import pytest

from scxl.plan.current import CurrentFlow, evaluate
from scxl.plan.ledger import audit
from scxl.plan.margins import trace_margins
from scxl.plan.statements import UNTRACED_COSTS
from tests.plan.seasons import PLAN, SEASONS, lanes_of
from tests.support.book import Book
from tests.support.random_periods import random_book_with_periods
from tests.support.reference.solve import solve_reference

WORKS = Book(
    settings="Setting, Value; Format version, 2",
    periods="Period; P1; P2; P3",
    entities="Entity, Tax rate; Group, 0",
    sites="Site, Type, Entity; Works, plant, Group; Hotel, customer",
    items="Item; Coffee",
    lanes="From, To; Works, Hotel",
    production_costs="Site, Item, Unit cost; Works, Coffee, 1",
    demand="Site, Item, Quantity, Price; Hotel, Coffee, 10, 9",
    inventory="Site, Item, Storage cost; Works, Coffee, 1",
)
STEADY = {f"{period} Works Hotel": 10 for period in ("P1", "P2", "P3")}


def evaluated(book, flows=STEADY):
    network = book.network()
    lanes = lanes_of(network)
    pairs = {
        lanes[name]: value if isinstance(value, tuple) else (value, None) for name, value in flows.items()
    }
    return evaluate(network, [CurrentFlow(lane, *pair, lane.row) for lane, pair in pairs.items()])


def made(evaluation):
    return {
        process.period.name: each.quantity for process, each in evaluation.accounts.decisions.outputs.items()
    }


def test_the_flows_alone_give_the_whole_plan():
    evaluation = evaluated(SEASONS, PLAN["flows"] | {"P3 Works Shop air": 5})
    assert evaluation.problems == []
    assert evaluation.accounts.profit_after_tax == pytest.approx(850.2)


@pytest.mark.parametrize("unit", [1, 1e-4, 1e6])
@pytest.mark.parametrize(
    ("sheet", "column", "value", "output"),
    [
        ("Inventory", "Storage cost", 0, {"P1": 10, "P2": 10, "P3": 10}),
        ("Inventory", "Opening stock", 14, {"P2": 6, "P3": 10}),
        ("Inventory", "Min stock", 3, {"P1": 13, "P2": 10, "P3": 10}),
        ("Production costs", "Setup cost", 25, {"P1": 30}),
        ("Production costs", "Batch size", 20, {"P1": 20, "P3": 20}),
        ("Production costs", "Min quantity", 15, {"P1": 15, "P2": 15}),
    ],
)
def test_a_plant_makes_ahead_only_where_it_pays_or_must(sheet, column, value, output, unit):
    book = WORKS.set(sheet, column, value * unit).set("Demand", "Quantity", 10 * unit)
    evaluation = evaluated(book, dict.fromkeys(STEADY, 10 * unit))
    assert evaluation.problems == []
    assert made(evaluation) == pytest.approx({period: each * unit for period, each in output.items()})


@pytest.mark.parametrize(("most", "broken"), [(4, 0), (3, 1)])
def test_stock_covers_a_short_period_as_far_as_it_may(most, broken):
    book = WORKS.add(production_capacity="Site, Item, Capacity, Period; Works, Coffee, 6, P3")
    evaluation = evaluated(book.set("Inventory", "Max stock", most))
    assert len(evaluation.problems) == broken
    assert sum(made(evaluation).values()) == pytest.approx(30)


def test_deliveries_that_catch_up_are_late_orders():
    flows = {"P1 Works Hotel": 4, "P3 Works Hotel": 26}
    evaluation = evaluated(WORKS.set("Demand", "Late cost", 2), flows)
    assert evaluation.problems == []
    assert evaluation.accounts.total("late") == pytest.approx(2 * (6 + 16))
    assert "in P1 are 4, below" in evaluated(WORKS, flows).problems[0].message


@pytest.mark.parametrize(("change", "fixed", "changes"), [(2, 10, 6), (3, 15, 3)])
def test_an_idle_flexible_site_stays_open_if_that_is_cheaper(change, fixed, changes):
    sites = [
        ["Site", "Type", "Entity", "Status", "Fixed cost", "Opening cost", "Closing cost"],
        ["Works", "plant", "Group", "flexible", 5, change, change],
        ["Hotel", "customer"],
    ]
    book = WORKS.replace(sites=sites).set("Demand", "Minimum", 0)
    accounts = evaluated(book, {"P1 Works Hotel": 10, "P3 Works Hotel": 10}).accounts
    assert (accounts.total("site_costs"), accounts.total("site_changes")) == (fixed, changes)


@pytest.mark.parametrize(("hire_cost", "crews", "overtime"), [(1, 37, 0), (50, 18, 3 * 4 * 3)])
def test_the_crew_or_overtime_is_the_cheapest_that_does_the_work(hire_cost, crews, overtime):
    resources = [
        ["Site", "Resource", "Capacity", "Crew", "Wage", "Hire cost", "Overtime cost"],
        ["Works", "Hours", 6, 1, 6, hire_cost, 3],
    ]
    book = WORKS.replace(
        resources=resources, resource_usage="Site, Item, Resource, Usage; Works, Coffee, Hours, 1"
    )
    evaluation = evaluated(book.set("Inventory", "Max stock", 0))
    assert evaluation.problems == []
    assert (evaluation.accounts.total("crews"), evaluation.accounts.total("overtime")) == pytest.approx(
        (crews, overtime)
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_flows_of_an_optimal_plan_earn_its_profit_and_its_margins_add_up(seed):
    network = random_book_with_periods(seed).network()
    best = solve_reference(network).decisions
    if best is None:
        assert evaluate(network, []).problems
        return
    accounts = audit(network, best)
    flows = [
        CurrentFlow(lane, shipment.quantity, accounts.charges[lane].unit_price, lane.row)
        for lane, shipment in best.shipments.items()
    ]
    today = evaluate(network, flows).accounts
    assert today.violations == []
    assert today.profit_before_tax >= accounts.profit_before_tax - 1e-6 * accounts.total("turnover")
    margins = trace_margins(accounts)
    unallocated = margins.unsold_goods + sum(map(accounts.total, UNTRACED_COSTS))
    earned = sum(each.margin for each in margins.markets) - unallocated
    assert earned == pytest.approx(accounts.profit_before_tax, abs=1e-6)
