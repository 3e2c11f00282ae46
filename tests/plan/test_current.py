"""Today's plan: what is inferred from its flows."""

import pytest

from scxl.plan.current import evaluate
from scxl.plan.margins import trace_margins
from tests.plan.plans import EXTENDED, FLOWS, PROFIT_AFTER_TAX, ROASTER, with_current_plan
from tests.support.book import Book


def evaluated(book, flows=FLOWS):
    inputs = with_current_plan(book, flows).inputs()
    assert inputs.current_plan
    return evaluate(inputs.network, inputs.current_plan)


def made(evaluation):
    outputs = evaluation.accounts.decisions.outputs
    return {process.recipe or process.item: output.quantity for process, output in outputs.items()}


def test_the_flows_alone_give_the_whole_plan():
    evaluation = evaluated(ROASTER)
    sales = {
        market.site: (sale.sold, sale.surplus) for market, sale in evaluation.accounts.decisions.sales.items()
    }
    assert evaluation.problems == []
    assert made(evaluation) == {"Coffee": 100}
    assert sales == {"Shop": (60, 0), "Kiosk": (15, 5), "Hotel": (20, 0)}
    assert evaluation.accounts.profit_after_tax == pytest.approx(PROFIT_AFTER_TAX)


def test_a_blank_transfer_price_is_mid_band():
    evaluation = evaluated(ROASTER, FLOWS | {"Works Shop Coffee": 60, "Works Kiosk Coffee": 20})
    assert evaluation.accounts.total("intercompany_sales") == 80 * 17


def test_a_suppliers_invoiced_price_replaces_the_list_price():
    assert evaluated(ROASTER, FLOWS | {"Farm Works Beans": (200, 4.5)}).accounts.total("purchases") == 900


def test_an_optional_site_is_open_if_it_is_used():
    via_depot = FLOWS | {"Works Hotel Coffee": 0, "Works Depot Coffee": 20, "Depot Hotel Coffee": 20}
    assert evaluated(ROASTER, via_depot).accounts.decisions.opened_sites == {"Depot"}
    assert evaluated(ROASTER, FLOWS | {"Works Depot Coffee": 0}).accounts.decisions.opened_sites == set()


@pytest.mark.parametrize(("hours", "cost"), [(50, 0), (49, 25)])
def test_extra_capacity_is_bought_only_if_it_is_needed(hours, cost):
    evaluation = evaluated(EXTENDED.set("Resources", "Capacity", hours))
    assert evaluation.problems == []
    assert evaluation.accounts.total("extra_capacity") == cost


def test_broken_limits_are_listed_and_the_plan_is_priced_all_the_same():
    book = ROASTER.add(production_capacity="Site, Item, Capacity; Works, Coffee, 90")
    evaluation = evaluated(book.set("Transfer prices", "Min price", 16))
    places = [(problem.severity, problem.sheet, problem.cell) for problem in evaluation.problems]
    assert places == [*[("warning", "Transfer prices", "C2")] * 2, ("warning", "Production capacity", "C2")]
    assert evaluation.accounts.profit_after_tax == pytest.approx(PROFIT_AFTER_TAX)


@pytest.mark.parametrize("beans", [160, 260])
def test_a_plant_makes_what_it_ships_whatever_it_receives(beans):
    evaluation = evaluated(ROASTER, FLOWS | {"Farm Works Beans": beans})
    assert made(evaluation) == {"Coffee": pytest.approx(100)}
    (problem,) = evaluation.problems
    assert f"Works receives or makes {beans} of Beans, but ships, uses or sells 200" in problem.message


@pytest.mark.parametrize(("beans", "mix"), [(170, {"Slow": 70, "Lean": 30}), (200, {"Slow": 100})])
def test_the_components_received_reveal_the_recipes(beans, mix):
    book = ROASTER.replace(
        production_costs="Site, Item, Unit cost, Recipe; Works, Coffee, 6, Slow; Works, Coffee, 5, Lean",
        bom="Product, Component, Quantity, Recipe; Coffee, Beans, 2, Slow; Coffee, Beans, 1, Lean",
    )
    evaluation = evaluated(book, FLOWS | {"Farm Works Beans": beans})
    assert evaluation.problems == []
    assert made(evaluation) == pytest.approx(mix)


def test_among_like_recipes_the_cheapest_runs_until_its_resource_is_full():
    book = ROASTER.replace(
        production_costs="Site, Item, Unit cost, Recipe; Works, Coffee, 3, Day; Works, Coffee, 5, Night",
        resources="Site, Resource, Capacity; Works, Day shift, 80",
        resource_usage="Site, Item, Recipe, Resource, Usage; Works, Coffee, Day, Day shift, 1",
    )
    assert made(evaluated(book)) == pytest.approx({"Day": 80, "Night": 20})


CAFE = Book(
    entities="Entity, Tax rate; Cafe, 0",
    sites="Site, Type; Farm, supplier; Cafe, outlet",
    items="Item; Beans; Milk; Shot; Latte",
    lanes="From, To; Farm, Cafe",
    purchase_prices="Supplier, Item, Unit price; Farm, Beans, 1; Farm, Milk, 1",
    production_costs="Site, Item, Unit cost; Cafe, Shot, 0; Cafe, Latte, 1",
    bom="Product, Component, Quantity; Shot, Beans, 0.5; Latte, Shot, 2; Latte, Milk, 3",
    demand="Site, Item, Quantity, Price; Cafe, Latte, 100, 9; Cafe, Beans, 30, 2",
)


@pytest.mark.parametrize("unit", [1, 1e-3, 1e7])
def test_an_outlet_makes_what_its_components_allow_and_sells_the_rest(unit):
    book = CAFE.set("Demand", "Quantity", lambda quantity: quantity * unit)
    evaluation = evaluated(book, {"Farm Cafe Beans": 60 * unit, "Farm Cafe Milk": 120 * unit})
    assert evaluation.problems == []
    assert made(evaluation) == pytest.approx({"Shot": 80 * unit, "Latte": 40 * unit})
    assert evaluation.accounts.total("revenue") == pytest.approx((40 * 9 + 20 * 2) * unit)


def test_at_a_shared_end_point_the_price_tells_the_scale():
    book = ROASTER.replace(
        transfer_prices="""
            Seller, Item, Min quantity, Min price, Max price
            Works, Coffee, 0, 14, 20
            Works, Coffee, 60, 12, 16
        """
    )
    for price, label in ((13, "2"), (15, "1"), (15.5, "2")):
        evaluation = evaluated(book, FLOWS | {"Works Shop Coffee": (60, price)})
        assert evaluation.problems == []
        assert [
            s.scale.label for s in evaluation.accounts.decisions.shipments.values() if s.quantity == 60
        ] == [label]


def test_an_order_below_the_minimum_pays_the_first_price_and_is_flagged():
    evaluation = evaluated(CAFE.set("Purchase prices", "Min quantity", 25), {"Farm Cafe Beans": 20})
    assert evaluation.accounts.total("purchases") == 20
    assert [problem.sheet for problem in evaluation.problems] == ["Purchase prices"]


def test_the_cost_of_goods_that_only_go_round_is_unsold():
    book = ROASTER.set("Lanes", "Unit cost", 3, From="Depot", To="Works")
    accounts = evaluated(book, {"Works Depot Coffee": 10, "Depot Works Coffee": 10}).accounts
    assert trace_margins(accounts).unsold_goods == pytest.approx(30)
