"""Small groups whose tax can be worked out by hand."""

from scxl.app import workflow
from tests.report.reports import by_name
from tests.support.book import Book

# The group earns 4,100 before tax. At their Min margins Maker keeps 155, North 60 and South 120, and Hub the
# rest. South's margin fixes the one price of Depot at 23.90, which leaves North 150 to pay back.
COFFEE = Book(
    settings="Setting, Value; Format version, 2; Currency, USD",
    entities="""
        Entity, Tax rate, Min margin, Max margin, Margin on, Principal, Currency
        Maker, 0.3, 0.05, 0.1, costs, Hub, COP
        Hub, 0.1
        North Ltd, 0.35, 0.02, 0.04, , Hub, EUR
        South Ltd, 0.25, 0.02, 0.04, , Hub
    """,
    currencies="Currency, Rate; EUR, 1.25; COP, 0.00025",
    items="Item; Coffee",
    sites="""
        Site, Type, Entity, Fixed cost
        Works, plant, Maker, 100
        Depot, dc, Hub
        North, outlet, North Ltd, 400
        South, outlet, South Ltd, 1100
    """,
    production_costs="Site, Item, Unit cost; Works, Coffee, 10",
    lanes="From, To, Unit cost; Works, Depot, 0; Depot, North, 1; Depot, South, 1",
    transfer_prices="Seller, Item, Min price, Max price, Currency; Works, Coffee, 10, 16; "
    "Depot, Coffee, 14.4, 22.4, EUR",
    demand="Site, Item, Quantity, Price, Minimum; North, Coffee, 100, 30, 100; South, Coffee, 200, 30, 200",
)

# Selling direct earns 2,000 × 70%. The detour costs 100, and pays only at a low price: at 11, Hub keeps
# 1,900 × 90%. At the middle of the band, 28, it earns 1,700 × 70% + 200 × 90% = 1,370.
DETOUR = Book(
    settings="Setting, Value; Format version, 2",
    entities="Entity, Tax rate; Maker, 0.3; Hub, 0.1",
    items="Item; Pump",
    sites="Site, Type, Entity; Works, plant, Maker; Depot, dc, Hub; Client, customer",
    production_costs="Site, Item, Unit cost; Works, Pump, 10",
    lanes="From, To, Unit cost; Works, Client, 0; Works, Depot, 1; Depot, Client, 0",
    transfer_prices="Seller, Item, Min price, Max price; Works, Pump, 11, 45",
    demand="Site, Item, Quantity, Price; Client, Pump, 100, 30",
)

# Retail earns 500 on Town's 1,500 and nothing at Village, so a margin of 25% leaves room for 50 units there.
THIN = Book(
    settings="Setting, Value; Format version, 2",
    entities="Entity, Tax rate, Min margin; Maker, 0.3; Retail, 0.3, 0.25",
    items="Item; Pump",
    sites="Site, Type, Entity; Works, plant, Maker; Town, outlet, Retail; Village, outlet, Retail",
    production_costs="Site, Item, Unit cost; Works, Pump, 6",
    lanes="From, To; Works, Town; Works, Village",
    transfer_prices="Seller, Item, Min price, Max price; Works, Pump, 10, 10",
    demand="Site, Item, Quantity, Price; Town, Pump, 100, 15; Village, Pump, 100, 10",
)

# Maker earns 800 a year on prices that are fixed, and its old loss is 800 EUR at the first year's 1.25.
TWO_YEARS = (
    THIN.replace(
        entities="Entity, Tax rate, Loss brought forward, Currency; Maker, 0.3, 800, EUR; Retail, 0.3",
        periods="Period, Tax year; A, 2027; B, 2028",
        currencies="Currency, Rate, Tax year; EUR, 1.25, 2027; EUR, 2, 2028",
    )
    .set("Demand", "Minimum", 100)
    .with_settings(currency="USD")
)


def solved(book, **options):
    run = workflow.solve(book.grids(), **options)
    assert run.has_plan, run.problems
    return by_name(run.lay_out(picture=False, in_own_workbook=False))
