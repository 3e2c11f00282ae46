"""Numbers far apart in size, where a solver's tolerances could let goods or money slip through."""

import pytest

from tests.support.books import CHAIN, TRADER, TWO_PLANTS, UNTAXED
from tests.support.solving import assert_optimal, solve

# Client takes any amount, and Maker can supply 100 pumps.
OPEN_MARKET = TRADER.replace(
    demand="Site, Item, Quantity, Price, Minimum; Client, Pump, 1e12, 10, 0",
    agreements="Site, Item, Max supply; Maker, Pump, 100",
)

# Kiosk wants one pump for every ten million that Client takes.
GIANT_AND_DWARF = UNTAXED.replace(
    demand="Site, Item, Quantity, Price; Client, Pump, 1e7, 7; Kiosk, Pump, 1, 1000"
).add(
    sites="Site, Type, Entity, Fixed cost, Status; Kiosk, customer; Depot, dc, Group, 400, optional",
    lanes="From, To, Item, Unit cost; Works, Depot, Pump, 0; Depot, Kiosk, Pump, 0; Depot, Client, Pump, 2",
)

CASES = {
    "an open market": (OPEN_MARKET, 300),
    "an open market and a route's fixed cost": (
        OPEN_MARKET.add(transport_capacity="From, To, Fixed cost; Depot, Client, 120"),
        300 - 120,
    ),
    "an open market and a discount out of reach": (
        OPEN_MARKET.add(purchase_prices="Supplier, Item, Min quantity, Unit price; Maker, Pump, 101, 1"),
        300,
    ),
    "an open market behind a shared resource": (
        OPEN_MARKET.replace(agreements=None).add(
            resources="Site, Resource, Capacity, Extra capacity, Extra cost; Depot, Docks, 50, 50, 100",
            resource_usage="Site, Item, Resource, Usage; Depot, Pump, Docks, 1",
        ),
        300 - 100,
    ),
    "extra capacity without end": (
        TWO_PLANTS.add(
            resources="Site, Resource, Capacity, Extra capacity, Extra cost; Works, Hours, 50, 1e12, 60",
            resource_usage="Site, Item, Resource, Usage; Works, Pump, Hours, 1",
        ),
        300 - 60,
    ),
    "a site that opens for one unit among millions": (GIANT_AND_DWARF, 1000 - 6 - 400),
    "a shortage cost meant to forbid shortage": (CHAIN.set("Demand", "Shortage cost", 1e9), 1600),
    "a freight rate meant to forbid a lane": (TWO_PLANTS.set("Lanes", "Unit cost", 1e9, From="Works"), 100),
    "a price band with no real top": (
        CHAIN.set("Transfer prices", "Max price", 1e9, Seller="Depot"),
        130 + 0.9 * 1800,
    ),
    "a fixed cost meant to keep a site shut": (
        TWO_PLANTS.set("Sites", "Fixed cost", 1e12, Site="Works").set(
            "Sites", "Status", "optional", Site="Works"
        ),
        100,
    ),
    "an open market behind a capacity, with a component on a loop": (
        CHAIN.set("Demand", "Quantity", 1e12).add(
            sites="Site, Type, Entity; Silo, dc, Maker",
            lanes="From, To, Item; Works, Silo, Beans; Silo, Works, Beans",
            production_capacity="Site, Item, Capacity; Works, Coffee, 100",
        ),
        1600,
    ),
    "nothing to sell": (CHAIN.set("Demand", "Quantity", 0), 0),
    "no money anywhere": (
        UNTAXED.set("Demand", "Price", 0)
        .set("Lanes", "Unit cost", 0)
        .set("Production costs", "Unit cost", 0),
        0,
    ),
}


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("case", CASES)
def test_the_optimum_is_found_and_proven(case, solver):
    book, profit = CASES[case]
    network = book.network()
    assert_optimal(network, solve(network, solver=solver), profit)
