"""A network with every cost, a plan for it written by hand, and a short way to write other plans."""

from scxl.domain.decisions import Decisions, Output, Sale, Shipment
from tests.support.book import Book

# With a holding rate of 36.5% a year, stock costs 0.1% of its value a day.
ROASTER = Book(
    settings="Setting, Value; Holding rate, 0.365",
    entities="Entity, Tax rate; Maker, 0.3; Retail, 0.1",
    sites="""
        Site, Type, Entity, Fixed cost, Status
        Farm, supplier
        Works, plant, Maker, 100
        Depot, dc, Maker, 40, optional
        Shop, outlet, Retail, 50
        Kiosk, outlet, Retail
        Hotel, customer
    """,
    items="Item, Family, Volume; Beans, Raw, 1; Coffee, Finished, 2",
    lanes="""
        From, To, Item, Unit cost, Lead time, Shipment interval
        Farm, Works, Beans, 0.5, 4, 10
        Works, Shop, Coffee, 1
        Works, Kiosk, Coffee
        Works, Hotel, Coffee, 2, 5, 30
        Works, Depot, Coffee
        Depot, Works, Coffee
        Depot, Hotel, Coffee
    """,
    purchase_prices="Supplier, Item, Min quantity, Unit price; Farm, Beans, 50, 5; Farm, Beans, 150, 4",
    transfer_prices="Seller, Item, Min price, Max price; Works, Coffee, 14, 20",
    production_costs="Site, Item, Max quantity, Unit cost; Works, Coffee, 150, 3",
    bom="Product, Component, Quantity; Coffee, Beans, 2",
    demand="""
        Site, Item, Quantity, Price, Shortage cost, Surplus cost
        Shop, Coffee, 70, 30, 2
        Kiosk, Coffee, 15, 28, , 1
        Hotel, Coffee, 20, 25
    """,
    inventory="Site, Item, Unit value, Safety factor; Works, Beans, 5, 1.5; Works, Coffee, 10, 3",
)

# Maker: 500 from Hotel and 1,200 from Retail, less beans 800, making 300, freight 100 + 60 + 40,
#   stock 200 × 0.005 × (4 + 5 + 3) + 20 × 0.01 × 5 = 13, and fixed 100: 287, taxed 86.1.
# Retail: 1,800 + 420, less 1,200, shortage 20, surplus 5 and fixed 50: 945, taxed 94.5.
FLOWS = {
    "Farm Works Beans": 200,
    "Works Shop Coffee": (60, 15),
    "Works Kiosk Coffee": (20, 15),
    "Works Hotel Coffee": 20,
}
MADE = {"Works Coffee": 100}
SOLD = {"Shop Coffee": 60, "Kiosk Coffee": (15, 5), "Hotel Coffee": 20}
PROFIT_AFTER_TAX = 1051.4


def lane(network, name):
    return next(c for c in network.lanes if f"{c.origin} {c.destination} {c.item}" == name)


def plan(network, flows=FLOWS, made=MADE, sold=SOLD, opened=()):
    """Flows are a quantity or (quantity, transfer price); sales are units sold or (sold, surplus)."""

    def scale(prices, quantity):
        return prices and next(
            (s for s in prices.scales[::-1] if s.min_quantity <= quantity), prices.scales[0]
        )

    def pair(value, second):
        return value if isinstance(value, tuple) else (value, second)

    decisions = Decisions(opened_sites=set(opened))
    for name, value in flows.items():
        route, (quantity, price) = lane(network, name), pair(value, None)
        decisions.shipments[route] = Shipment(quantity, scale(route.prices, quantity), price)
    for name, quantity in made.items():
        process = next(p for p in network.processes if f"{p.site} {p.item} {p.recipe or ''}".strip() == name)
        decisions.outputs[process] = Output(quantity, scale(process.costs, quantity))
    for name, value in sold.items():
        decisions.sales[network.demands[(*name.split(), network.calendar.periods[0])]] = Sale(
            *pair(value, 0.0)
        )
    return decisions


def with_current_plan(book, flows=FLOWS):
    rows = [[*name.split(), *(v if isinstance(v, tuple) else [v])] for name, v in flows.items()]
    return book.replace(current_plan=[["From", "To", "Item", "Quantity", "Unit price"], *rows])


# The same plan here pays duty of 80 on beans and 90 at Shop, 30 for the route to Hotel and 25 for hours.
EXTENDED = (
    ROASTER.set("Lanes", "Duty rate", 0.1, To="Shop")
    .set("Lanes", "Duty rate", 0.1, From="Farm")
    .set("Lanes", "Freight paid by", "buyer", To="Shop")
    .add(
        transport_capacity="From, To, Fixed cost, Min load; Works, Hotel, 30, 10; Works, Depot, 999, 999",
        resources="Site, Resource, Capacity, Extra capacity, Extra cost; Works, Hours, 40, 20, 25",
        resource_usage="Site, Item, Resource, Usage; Works, Coffee, Hours, 0.5",
    )
)


def extended_plan(network):
    decisions = plan(network)
    decisions.extended_resources = set(network.resources)
    return decisions
