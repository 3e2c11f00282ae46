"""Small workbooks to start a test from, with their optima worked out by hand."""

from tests.support.book import Book, table_of

# Works makes 100 pumps at 6 and ships them at 1 to Client, who pays 10: 300 before tax, 225 after.
PUMPS = Book(
    entities="Entity, Tax rate; Group, 0.25",
    sites="Site, Type, Entity; Works, plant, Group; Client, customer",
    items="Item; Pump",
    lanes="From, To, Item, Unit cost; Works, Client, Pump, 1",
    production_costs="Site, Item, Unit cost; Works, Pump, 6",
    demand="Site, Item, Quantity, Price; Client, Pump, 100, 10",
)

# The low-tax Hub buys at 12 and sells at 24: 0.65 × 200 + 0.9 × 1,200 + 0.65 × 600 = 1,600 after tax.
CHAIN = Book(
    entities="Entity, Tax rate; Maker, 0.35; Hub, 0.1; Retail, 0.35",
    sites="Site, Type, Entity; Farm, supplier; Works, plant, Maker; Depot, dc, Hub; Shop, outlet, Retail",
    items="Item; Beans; Coffee",
    lanes="From, To, Item; Farm, Works, Beans; Works, Depot, Coffee; Depot, Shop, Coffee",
    purchase_prices="Supplier, Item, Unit price; Farm, Beans, 10",
    transfer_prices="Seller, Item, Min price, Max price; Works, Coffee, 12, 16; Depot, Coffee, 18, 24",
    production_costs="Site, Item, Unit cost; Works, Coffee, 0",
    bom="Product, Component, Quantity; Coffee, Beans, 1",
    demand="Site, Item, Quantity, Price; Shop, Coffee, 100, 30",
)

# The next four pay no tax and earn 300 each, so that a test can work out what its own change is worth.
UNTAXED = PUMPS.set("Entities", "Tax rate", 0)

# The group sells the pumps itself, and need not.
SHOP = UNTAXED.replace(
    sites="Site, Type, Entity; Works, plant, Group; Shop, outlet, Group",
    lanes="From, To, Item, Unit cost; Works, Shop, Pump, 1",
    demand="Site, Item, Quantity, Price; Shop, Pump, 100, 10",
)

# The pumps are bought at 6, not made.
TRADER = UNTAXED.replace(
    sites="Site, Type, Entity; Maker, supplier; Depot, dc, Group; Client, customer",
    lanes="From, To, Item, Unit cost; Maker, Depot, Pump, 0; Depot, Client, Pump, 1",
    purchase_prices="Supplier, Item, Unit price; Maker, Pump, 6",
    production_costs=None,
)

# A pump earns 3 from Works and 1 from Backup.
TWO_PLANTS = UNTAXED.add(
    sites="Site, Type, Entity; Backup, plant, Group",
    lanes="From, To, Item, Unit cost; Backup, Client, Pump, 1",
    production_costs="Site, Item, Unit cost; Backup, Pump, 8",
)

# Works can also sell 50 valves, at a margin of 2. With the pumps that is 400.
TWO_ITEMS = TWO_PLANTS.replace(items="Item, Family, Volume; Pump, Heavy, 2; Valve, Light, 1").add(
    lanes="From, To, Item; Works, Client, Valve",
    production_costs="Site, Item, Unit cost; Works, Valve, 3",
    demand="Site, Item, Quantity, Price, Minimum; Client, Valve, 50, 5, 0",
)


def in_months(book, count=3, years=None):
    """In format 2, over the periods M1, M2, … of 30 days. `years` has a letter for each one's tax year."""
    rows = [[f"M{n + 1}", 30, years and years[n]] for n in range(len(years) if years else count)]
    periods = [["Period", "Days", "Tax year"], *rows] if rows else None
    return book.replace(periods=periods).with_settings(format_version=2)


def by_month(book, sheet, column, *values):
    """The sheet's one row becomes a row for each of M1, M2, …, with these values. None is no row."""
    (row,) = book.records(sheet)
    rows = [row | {column: v, "Period": f"M{n + 1}"} for n, v in enumerate(values) if v is not None]
    return book.replace(**{sheet: table_of(rows)})


def with_orders(book, *quantities):
    return by_month(book, "Demand", "Quantity", *quantities)


def with_capacity(book, *capacities):
    """The pumps that Works can make in each month."""
    limited = book.replace(production_capacity="Site, Item, Capacity; Works, Pump, 0")
    return by_month(limited, "Production capacity", "Capacity", *capacities)


def with_ore(book, *plants):
    return book.add(
        sites="Site, Type; Mine, supplier",
        items="Item; Ore",
        lanes=[["From", "To", "Item"], *(["Mine", plant, "Ore"] for plant in plants)],
        purchase_prices="Supplier, Item, Unit price; Mine, Ore, 0.25",
    )
