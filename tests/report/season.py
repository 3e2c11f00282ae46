"""Three months with every cost that periods bring, and a plan for them written by hand."""

from scxl.domain.decisions import Decisions, Output, Sale, Shipment
from tests.support.book import Book

SEASON = Book(
    settings="Setting, Value; Format version, 2",
    periods="Period, Tax year; M1, 2027; M2, 2028; M3, 2028",
    entities="Entity, Tax rate; Firm, 0.2",
    sites="""
        Site, Type, Entity, Fixed cost, Status, Handling cost, Opening cost, Closing cost
        Works, plant, Firm, 100
        Depot, dc, Firm, 30, flexible, 0.5, 20, 10
        Client, customer
    """,
    items="Item; Pump",
    lanes="From, To, Unit cost, Mode, Delay; Works, Client, 1; Works, Depot, 0, sea, 1; Depot, Client",
    production_costs="Site, Item, Unit cost, Setup cost, Batch size; Works, Pump, 10, 40, 10",
    demand="""
        Site, Item, Period, Quantity, Price, Late cost
        Client, Pump, M1, 10, 30, 3
        Client, Pump, M2, 120, 30, 3
        Client, Pump, M3, 90, 30, 3
    """,
    inventory="Site, Item, Unit value, Storage cost, Opening stock, Min stock; Works, Pump, 10, 1, 10, 5",
    transport_capacity="From, To, Truck size, Truck cost; Works, Client, 40, 15",
    resources="""
        Site, Resource, Capacity, Crew, Wage, Hire cost, Release cost, Overtime cost, Max overtime
        Works, Line, 50, 1, 60, 25, 5, 2, 20
    """,
    resource_usage="Site, Item, Resource, Usage; Works, Pump, Line, 1",
)

FLOWS = {"Works Client": (10, 90, 100), "Works Depot": (20, 0, 0), "Depot Client": (0, 20, 0)}
# Each month's profit and loss. Stock is worth 100 at the start, then 400 and 500, and at the end 50.
LINES = {
    "Revenue": (300, 3300, 3000),
    "Production": (-600, -1000, -600),
    "Setups": (-40, -40, -40),
    "Freight": (-10, -90, -100),
    "Trucks": (-15, -45, -45),
    "Handling": (0, -10, 0),
    "Change in stock": (300, 100, -450),
    "Storage": (-40, -50, -10),
    "Late orders": (0, -30, 0),
    "Fixed costs": (-100, -130, -100),
    "Crews": (-60, -145, -65),
    "Opening and closing": (0, -20, -10),
    "Overtime": (-20, 0, -20),
    "Profit before tax": (-285, 1840, 1560),
}


def by_month(network, flows, made, held, waiting=None):
    """A plan for one item and one market. Each argument has a figure for each period."""
    decisions = Decisions()
    for lane in network.lanes:
        if quantity := flows.get(f"{lane.origin} {lane.destination}", {lane.period.number: 0})[
            lane.period.number
        ]:
            decisions.shipments[lane] = Shipment(quantity)
    for process in network.processes:
        if process.site == "Works" and (quantity := made[process.period.number]):
            decisions.outputs[process] = Output(quantity, process.costs.scales[0])
    for place, market in network.demands.items():
        sold = sum(
            shipment.quantity for lane, shipment in decisions.shipments.items() if lane.target == place
        )
        decisions.sales[market] = Sale(sold, waiting=waiting[market.period.number] if waiting else 0.0)
    decisions.closing_stocks = {stock: held[stock.period.number] for stock in network.stocks.values()}
    return decisions


def season_plan(network):
    decisions = by_month(network, FLOWS, made=(60, 100, 60), held=(40, 50, 10), waiting=(0, 10, 0))
    decisions.crews = dict(zip(network.resources, (1, 2, 1), strict=True))
    decisions.open_periods = {("Depot", network.calendar.periods[1])}
    return decisions
