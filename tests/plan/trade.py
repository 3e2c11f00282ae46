"""A maker, a hub and a distributor, and a plan for them written by hand."""

from scxl.plan.ledger import audit
from tests.plan.plans import plan
from tests.support.book import Book

TRADE = Book(
    settings="Setting, Value; Format version, 2; Currency, USD",
    entities="Entity, Tax rate; Maker, 0.3; Hub, 0.1; Seller, 0.25",
    sites="Site, Type, Entity, Fixed cost; Works, plant, Maker; Depot, dc, Hub; Shop, outlet, Seller, 100",
    items="Item; Tea",
    lanes="From, To, Item; Works, Depot, Tea; Depot, Shop, Tea",
    production_costs="Site, Item, Unit cost; Works, Tea, 10",
    transfer_prices="Seller, Item, Min price, Max price; Works, Tea, 10, 16; Depot, Tea, 18, 28",
    demand="Site, Item, Quantity, Price; Shop, Tea, 100, 30",
)
# Maker earns 200 on costs of 1,000, Hub 1,400 on sales of 2,600, and Seller 300 on sales of 3,000.
FLOWS = {"Works Depot Tea": (100, 12), "Depot Shop Tea": (100, 26)}


def ranged(book=TRADE, **ranges):
    """Each is Min margin, Max margin, and perhaps Principal and Margin on."""
    for entity, values in ranges.items():
        for column, value in zip(
            ("Min margin", "Max margin", "Principal", "Margin on"), values, strict=False
        ):
            book = book.set("Entities", column, value, Entity=entity)
    return book


def traded(book, **true_ups):
    network = book.network()
    decisions = plan(network, FLOWS, {"Works Tea": 100}, {"Shop Tea": 100})
    decisions.true_ups = {(name, network.calendar.tax_years[0]): amount for name, amount in true_ups.items()}
    return audit(network, decisions)


def faults(accounts):
    return [(f"{each.sheet}!{each.cell}", each.message) for each in accounts.violations]


def line(accounts, name):
    return [getattr(statement, name) for statement in accounts.statements.values()]
