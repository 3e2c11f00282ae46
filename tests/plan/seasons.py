"""A network over three periods with every cost of format 2, and a plan for it written by hand."""

from scxl.domain.decisions import Decisions, Output, Sale, Shipment
from tests.support.book import Book

# Holding costs 1% of the value in each period of 10 days.
SEASONS = Book(
    settings="Setting, Value; Format version, 2; Holding rate, 0.365",
    periods="Period, Days, Tax year; P1, 10, Y1; P2, 10, Y2; P3, 10, Y2",
    entities="Entity, Tax rate; Maker, 0.5; Retail, 0.1",
    sites="""
        Site, Type, Entity, Fixed cost, Status, Handling cost, Opening cost, Closing cost
        Farm, supplier
        Works, plant, Maker, 10, , 0.1
        Shop, outlet, Retail, 5, flexible, , 7, 3
        Hotel, customer, Maker
    """,
    items="Item, Volume; Beans, 1; Coffee, 2",
    lanes="""
        From, To, Item, Mode, Unit cost, Delay, Order multiple
        Farm, Works, Beans, , , , 10
        Works, Shop, Coffee, sea, 0.5, 1
        Works, Shop, Coffee, air, 2
        Works, Hotel, Coffee, , , 1
    """,
    transport_capacity="From, To, Mode, Truck size, Truck cost; Works, Shop, sea, 50, 4",
    purchase_prices="Supplier, Item, Unit price; Farm, Beans, 2",
    transfer_prices="Seller, Item, Min price, Max price; Works, Coffee, 4, 12",
    production_costs="Site, Item, Unit cost, Setup cost, Batch size; Works, Coffee, 1, 30, 25",
    bom="Product, Component, Quantity; Coffee, Beans, 1",
    resources="""
        Site, Resource, Capacity, Overtime cost, Max overtime, Crew, Max crew, Wage, Hire cost, Release cost
        Works, Hours, 50, 0.5, 10, 1, 2, 20, 15, 6
    """,
    resource_usage="Site, Item, Resource, Usage, Setup usage; Works, Coffee, Hours, 1, 10",
    demand="""
        Site, Item, Quantity, Price, Shortage cost, Late cost, Period
        Shop, Coffee, 70, 20, 1, 3, P2
        Hotel, Coffee, 20, 15, , , P3
    """,
    inventory="""
        Site, Item, Unit value, Opening stock, Min stock, Max stock, Storage cost
        Works, Coffee, 3, 10, 5, 80, 0.17
        Shop, Coffee, 6
    """,
)

# A flow is a quantity or (quantity, transfer price). A sale is (sold, surplus, waiting).
PLAN = {
    "flows": {
        "P1 Farm Works": 100,
        "P1 Works Shop sea": (50, 4),
        "P2 Works Hotel": 20,
        "P2 Works Shop sea": (10, 10),
        "P3 Works Shop air": (5, 10),
    },
    "made": {"P1": 100},
    "held": {"P1 Works": 60, "P2 Works": 30, "P3 Works": 25},
    "sold": {"P2 Shop": (50, 0, 15), "P3 Shop": (15, 0, 0), "P3 Hotel": (20, 0, 0)},
    "crews": {"P1": 2},
    "opened": {"P2": True, "P3": True},
}


def lanes_of(network):
    return {f"{c.period.name} {c.origin} {c.destination} {c.mode or ''}".strip(): c for c in network.lanes}


def at_sites(records):
    return {f"{record.period.name} {record.site}": record for record in records}


def plan(network, **changes):
    """PLAN with some entries changed, or removed by None."""
    parts = {
        name: {key: value for key, value in (part | changes.get(name, {})).items() if value is not None}
        for name, part in PLAN.items()
    }
    lanes, processes = lanes_of(network), {process.period.name: process for process in network.processes}
    stocks, markets = at_sites(network.stocks.values()), at_sites(network.demands.values())
    decisions = Decisions()
    for name, value in parts["flows"].items():
        lane, (quantity, price) = lanes[name], value if isinstance(value, tuple) else (value, None)
        decisions.shipments[lane] = Shipment(quantity, lane.prices and lane.prices.scales[-1], price)
    for name, quantity in parts["made"].items():
        decisions.outputs[processes[name]] = Output(quantity, processes[name].costs.scales[0])
    decisions.closing_stocks = {stocks[name]: held for name, held in parts["held"].items()}
    decisions.sales = {markets[name]: Sale(*sale) for name, sale in parts["sold"].items()}
    decisions.crews = {each: parts["crews"].get(each.period.name, 0) for each in network.resources}
    decisions.open_periods = {("Shop", p) for p in network.calendar.periods if p.name in parts["opened"]}
    return decisions
