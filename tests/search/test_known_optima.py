"""Workbooks whose optimum is published, known in closed form, or proven by another solver."""

import csv
import json
from itertools import product

import pytest

from scxl.files.read_workbook import read_grids
from scxl.inputs.build import build_inputs
from scxl.reading.tables import read_tables
from tests.support.book import Book
from tests.support.paths import DATA, SHARED, case, shared
from tests.support.reference.solve import solve_reference
from tests.support.solving import assert_best, assert_optimal, near, solve


def expected_profits():
    profits = {}
    groups = ("", "extended/", "format-2/periods/", "format-2/networks/", "format-2/tax/")
    for folder, prefix in product((DATA, SHARED), groups):
        listing = folder / "cases" / prefix / "expected.csv"
        if listing.exists():
            for row in csv.DictReader(listing.read_text(encoding="utf-8").splitlines()):
                profits[prefix + row["workbook"]] = float(row["profit_after_tax"])
    return profits


EXPECTED = expected_profits()


def network_of(name):
    return build_inputs(read_tables(read_grids(case(name)))).network


def test_the_published_cases_are_among_those_tested():
    shared("cases")
    assert {"dantzig.xlsx", "cap131.xlsx", "extended/ampl-multmip2.xlsx"} <= EXPECTED.keys()
    assert {"format-2/periods/red-tomato.xlsx", "format-2/networks/als-athletics.xlsx"} <= EXPECTED.keys()


@pytest.mark.parametrize("name", EXPECTED)
def test_the_default_method_proves_the_known_optimum(name):
    network = network_of(name)
    assert_optimal(network, solve(network), EXPECTED[name])


# SCIP takes too long over the small networks for every run of the tests.
@pytest.mark.parametrize("name", [name for name in EXPECTED if not name.startswith("small")])
def test_the_reference_model_finds_the_known_optimum(name):
    assert solve_reference(network_of(name), gap=1e-6).profit == near(EXPECTED[name])


def test_the_published_method_misses_the_chains_optimum_and_does_not_claim_it():
    outcome = solve(network_of("chain.xlsx"), method="published")
    assert outcome.corners == (near(1500), near(1450))
    assert outcome.status == "feasible"
    assert 1450 - 1e-6 <= outcome.profit <= 1500 + 1e-6
    assert outcome.upper_bound >= 1600 - 1e-6


def published(name):
    return json.loads(shared(f"cases/extended/{name}").read_text(encoding="utf-8"))


def table(header, rows):
    return [header.split(", "), *rows]


def test_mexican_steel(tmp_path):
    data = published("gams-mexss-bom.json")
    plants, processes, materials = data["plant_capacity"], data["processes"], data["raw_material_price"]
    runs = [
        (plant, name, p)
        for plant, units in plants.items()
        for name, p in processes.items()
        if p["unit"] in units
    ]
    inputs = dict.fromkeys((plant, item) for plant, _, p in runs for item in p["inputs"] if item in materials)
    book = Book(
        entities="Entity, Tax rate; Mexico, 0",
        sites=table(
            "Site, Type, Entity",
            [("mines", "supplier"), ("abroad", "supplier"), ("import", "dc", "Mexico")]
            + [(plant, "plant", "Mexico") for plant in plants]
            + [(market, "customer") for market in (*data["demand"], "export")],
        ),
        items=table("Item", [(item,) for item in (*materials, "pig-iron", "sponge", "steel")]),
        lanes=table(
            "From, To, Item, Unit cost",
            [("abroad", "import", "steel")]
            + [("mines", plant, item) for plant, item in inputs]
            + [(lane["from"], lane["to"], "steel", lane["unit_cost"]) for lane in data["lanes"]],
        ),
        purchase_prices=table(
            "Supplier, Item, Unit price",
            [("abroad", "steel", data["import_price"])] + [("mines", *price) for price in materials.items()],
        ),
        production_costs=table(
            "Site, Item, Recipe, Unit cost", [(plant, p["output"], name, 0) for plant, name, p in runs]
        ),
        bom=table(
            "Product, Recipe, Component, Quantity",
            [(p["output"], name, *used) for name, p in processes.items() for used in p["inputs"].items()],
        ),
        resources=table(
            "Site, Resource, Capacity",
            [(plant, *unit) for plant, units in plants.items() for unit in units.items()],
        ),
        resource_usage=table(
            "Site, Item, Recipe, Resource, Usage",
            [(plant, p["output"], name, p["unit"], 1) for plant, name, p in runs],
        ),
        demand=table(
            "Site, Item, Quantity, Price, Minimum",
            [("export", "steel", data["export_max"], data["export_price"], 0)]
            + [(market, "steel", quantity) for market, quantity in data["demand"].items()],
        ),
    )
    assert_best(Book.load(book.save(tmp_path / "steel.xlsx")), -538.8112)


def test_williams_second_distribution_problem(tmp_path):
    data = published("williams-distribution2.json")
    factories, depots = data["sources"], data["depots"]
    book = Book(
        entities="Entity, Tax rate; Group, 0",
        sites=table(
            "Site, Type, Entity, Fixed cost, Status",
            [(factory, "plant", "Group") for factory in factories]
            + [
                (name, "dc", "Group", d["fixed_cost"], "optional" if d["optional"] else "open")
                for name, d in depots.items()
            ]
            + [(customer, "customer") for customer in data["demand"]],
        ),
        items="Item; Goods",
        lanes=table(
            "From, To, Item, Unit cost",
            [(lane["from"], lane["to"], "Goods", lane["unit_cost"]) for lane in data["lanes"]],
        ),
        production_costs=table("Site, Item, Unit cost", [(factory, "Goods", 0) for factory in factories]),
        production_capacity=table(
            "Site, Item, Capacity",
            [(name, "Goods", factory["capacity"]) for name, factory in factories.items()],
        ),
        resources=table(
            "Site, Resource, Capacity, Extra capacity, Extra cost",
            [
                (name, "Throughput", d["capacity"], *d.get("expansion", {}).values())
                for name, d in depots.items()
            ],
        ),
        resource_usage=table(
            "Site, Item, Resource, Usage", [(name, "Goods", "Throughput", 1) for name in depots]
        ),
        demand=table(
            "Site, Item, Quantity", [(name, "Goods", amount) for name, amount in data["demand"].items()]
        ),
    )
    network = Book.load(book.save(tmp_path / "depots.xlsx")).network()
    outcome = solve(network)
    assert_optimal(network, outcome, -189_000)
    # The workbook has no limit on the number of depots, but the optimum keeps to the problem's four.
    assert outcome.decisions.opened_sites == {"Exeter", "Northampton"}
    assert [resource.site for resource in outcome.decisions.extended_resources] == ["Birmingham"]
