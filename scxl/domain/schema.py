"""Every input sheet, column and setting, declared once.

The parser, the value checks, the template and docs/workbook.md all read these declarations.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from math import inf
from typing import Any

from scxl.domain.sheet_types import NO_LIMIT, SOLE_ENTITY, SOLE_ITEM, Column, Sheet

FORMAT_VERSION = 2

GROUP_SITES = ("plant", "dc", "outlet")
SITE_TYPES = ("supplier", *GROUP_SITES, "customer")
SENDERS = ("supplier", *GROUP_SITES)
RECEIVERS = (*GROUP_SITES, "customer")
MAKERS = ("plant", "outlet")
MARKETS = ("outlet", "customer")


def _site(name: str, help: str, types: tuple[str, ...] = (), blank: str = "") -> Column:
    return Column(
        name, "name", help, required=not blank, blank=blank, refers_to=("Sites", "Site"), site_types=types
    )


def _item(name: str, help: str, blank: str = "") -> Column:
    return Column(name, "name", help, required=not blank, blank=blank, refers_to=("Items", "Item"))


def _family(help: str) -> Column:
    return Column("Family", "name", help, blank="all items", refers_to=("Items", "Family"))


def _recipe(help: str) -> Column:
    return Column("Recipe", "name", help, blank="every recipe without rows of its own here", further=True)


def _period(help: str = "The period in which this row holds.") -> Column:
    blank = "each period without a row of its own"
    return Column("Period", "name", help, blank=blank, refers_to=("Periods", "Period"), since=2)


def _figure(
    name: str, help: str, unit: str, default: float | None = 0.0, further: bool = True, **more: Any
) -> Column:
    """A number of format 2."""
    return Column(name, "number", help, unit=unit, default=default, further=further, since=2, **more)


def _emissions(of_what: str, default: float | None = 0.0, **more: Any) -> Column:
    return _figure("Emissions", f"Greenhouse gases {of_what}.", "kg", default, **more)


_CURRENCY = Column(
    "Currency",
    "name",
    "The currency of this row's money.",
    blank="the reporting currency",
    further=True,
    since=2,
)


def _scales(of_what: str) -> tuple[Column, ...]:
    return (
        Column("Scale", "name", "A label for this volume scale.", blank="1, 2, … by Min quantity"),
        Column(
            "Min quantity",
            "number",
            f"The scale applies from this {of_what}. Above 0 on the first scale, it is a minimum order.",
            "GMIN",
            "units",
            default=0.0,
        ),
        Column(
            "Max quantity",
            "number",
            f"The scale applies up to this {of_what}.",
            "GMAX",
            "units",
            blank="the next scale's Min quantity, or no limit for the last",
            maximum=inf,
        ),
    )


# fmt: off
SETTING_LIST = (
    Column("Format version", "number", "The layout that this workbook follows. Leave it as it is.",
           default=1.0),
    Column("Holding rate", "rate", "The cost of holding stock for a year, as a share of its value.", "H",
           "per year", default=0.0, maximum=10),
    Column("Cycle stock factor", "number",
           "The share of a shipment that is in stock, on average, until the next one.", "FCI", default=0.5),
    Column("Price policy", "choice",
           "uniform: a seller charges all its buyers one transfer price for an item and scale. per lane: "
           "each lane has its own.", default="uniform", choices=("uniform", "per lane")),
    Column("Method", "choice",
           "search: bounds, then a binary search on profit. direct: optimise with no target. published: the"
           " paper's bounds, which can miss the best plan.", default="search",
           choices=("search", "direct", "published")),
    Column("Solver", "name", "cbc, highs, or another solver that PuLP finds installed.", default="cbc"),
    Column("Gap", "rate",
           "Stop once no plan can beat the best one found by more than this share of its profit.",
           default=0.001, maximum=1),
    Column("Time limit", "number", "Stop after this long, and keep the best plan found.", unit="seconds",
           default=60.0),
    Column("Currency", "name", "The name of the reporting currency, such as USD.", blank="no name", since=2),
    _figure("Circuity", "Turns the straight line between two sites into a Distance by road.", "", 1.0,
            maximum=100),
    _figure("Carbon price", "Paid on Emissions by the entity that pays for the activity.", "money per kg"),
)

SETTINGS = Sheet("Settings", "Figures that hold for the whole network, and how to solve it.", (
    Column("Setting", "name", "The name of the setting.", required=True),
    Column("Value", "any", "Its value. A blank takes the default.", required=True),
), key=("Setting",))

PERIODS = Sheet("Periods", "The months, weeks or quarters to plan, in order. With none, there is one.", (
    Column("Period", "name", "A name, or the date on which the period starts.", required=True),
    Column("Days", "number", "Its length, which turns the Holding rate into a cost.", unit="days",
           blank="what its date, or a name such as Jan 2027, tells"),
    Column("Tax year", "name", "Tax is paid, and transfer prices are set, once for each.",
           blank="all one year"),
), key=("Period",), since=2)

CURRENCIES = Sheet("Currencies", "What other currencies are worth in the reporting currency.", (
    Column("Currency", "name", "Its name, such as EUR.", required=True),
    Column("Rate", "number", "What one unit of it is worth in the reporting currency.", required=True),
    Column("Tax year", "name", "The tax year in which this rate holds.",
           blank="each tax year without a row of its own", refers_to=("Periods", "Tax year")),
), key=("Currency", "Tax year"), further=True, since=2)

ENTITIES = Sheet("Entities",
                 "The group's legal entities. Each pays tax on its own profit; a loss earns no credit.", (
    Column("Entity", "name", "The name of the legal entity.", required=True),
    Column("Tax rate", "rate", "Income tax as a share of profit, such as 25%.", "IR", "of profit",
           required=True, maximum=1),
    Column("Min margin", "rate", "The least profit before tax in each tax year.", unit="of sales or costs",
           blank="no least", minimum=-10, maximum=10, at_most="Max margin", since=2),
    Column("Max margin", "rate", "The most profit before tax in each tax year.", unit="of sales or costs",
           blank="no most", minimum=-10, maximum=10, since=2),
    Column("Margin on", "choice", "What the margins are a share of.", default="sales",
           choices=("sales", "costs"), further=True, since=2),
    Column("Principal", "name", "The entity with which this one may settle a true-up at the year's end.",
           blank="no true-up", refers_to=("Entities", "Entity"), further=True, since=2),
    _figure("Loss brought forward", "Tax losses of earlier years that are not yet used.", "money"),
    replace(_CURRENCY, help="The currency of its own statement, and of its Loss brought forward."),
), key=("Entity",), optional_since=2, blank=f"there is one untaxed entity, {SOLE_ENTITY}")

SITES = Sheet("Sites", "Every place that goods leave or reach.", (
    Column("Site", "name", "The name or code of the site.", required=True),
    Column("Type", "choice",
           "Plants, DCs and outlets belong to the group. Plants and outlets can make items; outlets and "
           "customers have demand.", required=True, choices=SITE_TYPES),
    Column("Entity", "name",
           "The entity that owns this plant, DC or outlet, or that bears a customer's shortage and late "
           "costs.",
           blank=f"its own entity, listed in Entities under the site's name; with none listed, {SOLE_ENTITY}",
           refers_to=("Entities", "Entity")),
    Column("Fixed cost", "number", "Paid for each period in which this plant, DC or outlet is open.", "CF",
           "money", default=0.0),
    Column("Status", "choice",
           "A closed site handles nothing and costs nothing. The plan decides an optional plant, DC or "
           "outlet once, and a flexible one for each period.", default="open",
           choices=("open", "closed", "optional", "flexible")),
    _figure("Handling cost", "Paid on Volume × units shipped, sold or left over.", "money per volume"),
    Column("Open at start", "choice", "Whether an optional or flexible site is open before the first period.",
           default="no", choices=("yes", "no"), further=True, since=2),
    _figure("Opening cost", "Paid each time that an optional or flexible site opens.", "money"),
    _figure("Closing cost", "Paid each time that an optional or flexible site closes.", "money"),
    _figure("Capacity", "A Site capacity for all items.", "volume", inf, maximum=inf),
    _figure("Latitude", "North is positive.", "degrees", None, blank="not known", minimum=-90, maximum=90),
    _figure("Longitude", "East is positive.", "degrees", None, blank="not known", minimum=-180, maximum=180),
    Column("Group", "name", "A name for several sites, which Lanes can use.", blank="no group", further=True,
           since=2),
    _emissions("for each period in which the site is open"),
    _CURRENCY,
), key=("Site",), required=True)

ITEMS = Sheet("Items", "Everything that is bought, made or sold.", (
    Column("Item", "name", "The name or code of the item.", required=True),
    Column("Family", "name", "Items of one family can share a site or transport capacity.",
           blank="no family"),
    Column("Volume", "number", "The site capacity that one unit takes up.", "V", "volume per unit",
           default=1.0),
), key=("Item",), optional_since=2,
    blank=f"the items are those that the sheets name; if none does, there is one, {SOLE_ITEM}, and no sheet "
          "needs an Item")

LANES = Sheet("Lanes", "The ways that items can move from one site to another.", (
    replace(_site("From", "The site that ships, or a Group or Type of sites.", SENDERS), takes_sets=True),
    replace(_site("To", "The site that receives, or a Group or Type of sites. A supplier cannot ship "
                  "straight to a customer.", RECEIVERS), takes_sets=True),
    _item("Item", "The item carried.", blank="every item that can use the lane, unless it has its own row"),
    Column("Unit cost", "number",
           "Freight for one unit. The seller pays it; on a supplier's lane the buyer does.", "CT",
           "money per unit", default=0.0),
    Column("Lead time", "number", "Time in transit. It drives stock in transit and safety stock.", "L",
           "days", default=0.0),
    Column("Shipment interval", "number", "Time between shipments. It drives cycle stock.", "F", "days",
           default=0.0),
    Column("Load", "number", "The transport capacity that one unit takes up.", "T", "load per unit",
           blank="the item's Volume"),
    Column("Freight paid by", "choice",
           "Who pays the freight. best lets the plan split it between two of the group's entities.",
           blank="the seller, or the buyer on a supplier's lane", choices=("seller", "buyer", "best"),
           further=True),
    Column("Duty rate", "rate", "Import duty, which the buyer pays on the invoice.", unit="of invoice value",
           default=0.0, maximum=10, further=True),
    Column("Mode", "name", "Such as sea or air: each is a lane of its own.", blank="no mode", further=True,
           since=2),
    _figure("Delay", "Goods arrive this many whole periods after they are shipped.", "periods", whole=True),
    _figure("Order multiple", "The quantity shipped in a period is a whole number of these.", "units",
            blank="any quantity"),
    _figure("Distance", "The length of the lane.", "km", None, blank="from the sites' coordinates"),
    _figure("Cost per km", "Added to Unit cost, times Distance × Load.", "money per km and load"),
    _figure("Max distance", "The row makes no lane longer than this.", "km", inf, maximum=inf),
    _figure("Nearest", "A row for many sites serves each To from only so many of the nearest.", "sites", inf,
            maximum=inf, whole=True),
    _emissions("for each unit shipped"),
    _CURRENCY,
    _period("The period of shipping in which this row holds."),
), key=("From", "To", "Item", "Mode", "Period"), across="Unit cost")

PURCHASE_PRICES = Sheet("Purchase prices", "What suppliers charge, with one row for each volume scale.", (
    _site("Supplier", "The supplier that sells.", ("supplier",)),
    _item("Item", "The item bought."),
    *_scales("quantity on a lane"),
    Column("Unit price", "number", "The price of every unit, when the quantity is in this scale.", "CV",
           "money per unit", required=True),
    _site("Buyer", "Rows that name a buying site replace the general rows for that site.", GROUP_SITES,
          blank="every buyer"),
    Column("Basis", "choice",
           "lane: the scale follows each lane's quantity. total: it follows the whole group's purchases "
           "under these rows.", blank="as on the other scales, or lane", choices=("lane", "total"),
           further=True),
    Column("Discount", "choice",
           "all units: the scale's price applies to every unit. incremental: each unit pays the price of "
           "the scale it falls in.", blank="as on the other scales, or all units",
           choices=("all units", "incremental"), further=True),
    Column("Counted over", "choice",
           "period: the scale follows each period's quantity. year: it follows the tax year's, and the row "
           "can have no Period.", blank="as on the other scales, or period", choices=("period", "year"),
           further=True, since=2),
    _emissions("for each unit bought", None, blank="as on the other scales, or 0"),
    _CURRENCY,
    _period(),
), across="Unit price")

TRANSFER_PRICES = Sheet("Transfer prices",
                        "Your own arm's-length price ranges for sales between the group's entities.", (
    _site("Seller", "The plant, DC or outlet that sells.", GROUP_SITES),
    _item("Item", "The item sold."),
    *_scales("quantity on a lane"),
    Column("Min price", "number", "The lowest transfer price allowed.", "PTMIN", "money per unit",
           required=True, at_most="Max price"),
    Column("Max price", "number", "The highest transfer price allowed. For a fixed price, repeat Min price.",
           "PTMAX", "money per unit", required=True),
    _site("Buyer",
          "Rows that name a buying site replace the general rows for that site, and have a price of their "
          "own.", GROUP_SITES, blank="every buyer"),
    _CURRENCY,
    Column("Tax year", "name", "The tax year in which this row holds.",
           blank="each tax year without a row of its own", refers_to=("Periods", "Tax year"), further=True,
           since=2),
))

PRODUCTION_COSTS = Sheet("Production costs",
                         "What each plant or outlet can make, and at what cost. It can make nothing else.", (
    _site("Site", "The plant or outlet that makes the item.", MAKERS),
    _item("Item", "The item made."),
    *_scales("quantity made"),
    Column("Unit cost", "number",
           "The cost of making every unit, without its components, when the quantity is in this scale.",
           unit="money per unit", required=True),
    _recipe("One of several ways to make the item at this site."),
    _figure("Setup cost", "Paid in each period in which any is made.", "money", None,
            blank="as on the other scales, or 0"),
    _figure("Batch size", "The quantity made in a period is a whole number of these.", "units", None,
            blank="as on the other scales, or any quantity"),
    _emissions("for each unit made", None, blank="as on the other scales, or 0"),
    _CURRENCY,
    _period(),
), across="Unit cost")

BOM = Sheet("BOM",
            "The bill of materials: what goes into each product. A product with no rows needs no inputs.", (
    _item("Product", "The item made."),
    _item("Component", "An item that goes into it."),
    Column("Quantity", "number", "Units of the component in one unit of the product.", "Q", "units per unit",
           required=True),
    _site("Site", "The plant or outlet where this row holds.", MAKERS,
          blank="every site without rows of its own for the product"),
    _recipe("The way of making the product that this row belongs to."),
), key=("Product", "Component", "Site", "Recipe"))

DEMAND = Sheet("Demand", "What outlets and customers can sell or take in each period.", (
    _site("Site", "The outlet or customer.", MARKETS),
    _item("Item", "The item demanded."),
    Column("Quantity", "number", "The most that can be sold, or: no limit.",
           "Γ", "units", required=True, maximum=inf),
    Column("Price", "number", "The revenue from one unit sold.", "P", "money per unit", default=0.0),
    Column("Minimum", "number", "The least that must be sold.", unit="units",
           blank="Quantity for a customer with no Shortage cost and a limit, and otherwise 0",
           at_most="Quantity"),
    Column("Shortage cost", "number",
           "The penalty for each unit of Quantity that is not sold.", "CFA", "money per unit",
           default=0.0),
    Column("Surplus cost", "number",
           "Outlets only: the cost of each unit left unsold. Surplus earns nothing.", "CSO",
           "money per unit", blank="no surplus is allowed"),
    Column("Max surplus", "number", "The most that may be left unsold, where there is a Surplus cost.",
           unit="units", blank="Quantity", maximum=inf),
    Column("Single source", "choice", "yes: one lane brings all of this item to this site.", default="no",
           choices=("yes", "no"), further=True),
    _figure("Late cost", "Paid for each unit ordered that still waits at a period's end.", "money per unit",
            None, blank="no order may wait"),
    _CURRENCY,
    _period(),
), key=("Site", "Item", "Period"), required=True, across="Quantity")

INVENTORY = Sheet("Inventory", "Where stock can be carried into the next period, and what it costs.", (
    _site("Site", "The plant, DC or outlet that holds the stock."),
    _item("Item", "The item held."),
    Column("Unit value", "number", "The value of one unit in stock or in transit.", "CI", "money per unit",
           default=0.0, optional_since=2),
    Column("Safety factor", "number",
           "Safety stock, in days of supply, is this times the square root of the lead time.", "FIS",
           default=0.0),
    _figure("Opening stock", "In stock before the first period.", "units", further=False),
    _figure("Due in", "Already on its way, and arrives in the period.", "units"),
    _figure("Min stock", "The least in stock at the period's end.", "units", at_most="Max stock",
            further=False),
    _figure("Max stock", "The most in stock at the period's end.", "units", inf, maximum=inf, further=False),
    _figure("Storage cost", "Paid for each unit in stock at the period's end.", "money per unit",
            further=False),
    _CURRENCY,
    _period(),
), key=("Site", "Item", "Period"))

PRODUCTION_CAPACITY = Sheet("Production capacity", "How much of an item a site can make.", (
    _site("Site", "The plant or outlet.", MAKERS),
    _item("Item", "The item made."),
    Column("Usage", "number", "The capacity that making one unit takes up.", "T", "capacity per unit",
           default=1.0),
    Column("Capacity", "number", "The most that Usage × units made may come to.", "CAPP", "units or hours",
           required=True, maximum=inf),
    _period(),
), key=("Site", "Item", "Period"), across="Capacity")

SITE_CAPACITY = Sheet("Site capacity", "How much can pass through a site, or stay there.", (
    _site("Site", "The site whose throughput is limited.", SENDERS),
    _family("The family of items that share this capacity."),
    Column("Capacity", "number", "The most that Volume × units shipped, sold or left over may come to.",
           "CAPI", "volume", default=inf, maximum=inf, optional_since=2),
    _figure("Max storage", "The most that Volume × closing stock may come to.", "volume", inf, maximum=inf,
            further=False),
    _period(),
), key=("Site", "Family", "Period"), across="Capacity")

TRANSPORT_CAPACITY = Sheet("Transport capacity", "How much a route can carry.", (
    _site("From", "The site that ships.", SENDERS),
    _site("To", "The site that receives.", RECEIVERS),
    _family("The family of items that share this capacity."),
    Column("Capacity", "number", "The most that Load × units shipped may come to.", "CAPT", "load",
           default=inf, maximum=inf),
    Column("Fixed cost", "number",
           "Paid only if the route carries the family: by the seller, or by the buyer on a supplier's "
           "route.", unit="money", default=0.0, further=True),
    Column("Min load", "number",
           "If the route carries the family at all, Load × units shipped must reach this.", unit="load",
           default=0.0, at_most="Capacity", further=True),
    Column("Mode", "name", "The mode whose lanes share this capacity.", blank="all modes together",
           refers_to=("Lanes", "Mode"), further=True, since=2),
    _figure("Truck size", "Whole trucks of this size must hold the load.", "load", blank="no trucks"),
    _figure("Truck cost", "Paid for each truck, by whoever pays the Fixed cost.", "money"),
    _CURRENCY,
    _period("The period of shipping in which this row holds."),
), key=("From", "To", "Family", "Mode", "Period"), across="Capacity")

AGREEMENTS = Sheet("Agreements", "The least and the most of an item that a site ships, over all its lanes.", (
    _site("Site", "The supplier, plant, DC or outlet that ships.", SENDERS),
    _item("Item", "The item shipped."),
    Column("Min supply", "number", "The least that the site must ship, unless it is closed.", "SMIN",
           "units", default=0.0, at_most="Max supply"),
    Column("Max supply", "number", "The most that the site may ship.", "SMAX", "units", default=inf,
           maximum=inf),
    _period(),
), key=("Site", "Item", "Period"), across="Max supply")

RESOURCES = Sheet("Resources", "Hours or machines that several items share at a site.", (
    _site("Site", "The plant, DC or outlet.", GROUP_SITES),
    Column("Resource", "name", "The name of the resource.", required=True),
    Column("Capacity", "number", "How much of it there is.", unit="hours or other", required=True,
           maximum=inf),
    Column("Extra capacity", "number", "More that can be bought, all of it or none.", unit="hours or other",
           default=0.0),
    Column("Extra cost", "number", "The cost of the whole extra capacity.", unit="money", default=0.0),
    _figure("Overtime cost", "The cost of each unit used beyond the capacity.", "money per hour or other",
            None, blank="no overtime"),
    _figure("Max overtime", "The most overtime, where there is an Overtime cost.", "hours or other", inf,
            maximum=inf),
    _figure("Crew", "Workers or machines at the start. Capacity and Max overtime are then for each member.",
            "members", None, blank="no crew", whole=True),
    _figure("Max crew", "The most members that the plan may choose.", "members", inf, maximum=inf,
            whole=True),
    _figure("Wage", "Paid for each member in the period.", "money per member"),
    _figure("Hire cost", "Paid for each member added.", "money per member"),
    _figure("Release cost", "Paid for each member let go.", "money per member"),
    _CURRENCY,
    _period(),
), key=("Site", "Resource", "Period"), further=True, across="Capacity")

RESOURCE_USAGE = Sheet("Resource usage", "How much of a resource each item takes.", (
    _site("Site", "The plant, DC or outlet.", GROUP_SITES),
    replace(_item("Item", "The item that uses the resource.", blank="every item without a row of its own"),
            optional_since=2),
    _recipe("The way of making the item that this row belongs to."),
    Column("Resource", "name", "A resource of this site.", required=True,
           refers_to=("Resources", "Resource")),
    Column("Usage", "number",
           "Taken by each unit made at a plant or outlet, or by each unit shipped from a DC.",
           unit="capacity per unit", default=1.0),
    _figure("Setup usage", "Taken once in each period in which any is made.", "capacity"),
), key=("Site", "Item", "Recipe", "Resource"), further=True)

LIMITS = Sheet("Limits", "Your own rules, such as: at most three warehouses.", (
    Column("Limit", "name", "Rows with the same name are added up.", required=True),
    Column("Measure", "choice", "What is counted.", required=True,
           choices=("shipped", "made", "sold", "stock", "open", "setups", "expansions", "emissions")),
    Column("Where", "text", "Which of them count, as in: Site.Type = dc; Item.Family = Frozen", blank="all"),
    Column("Factor", "number", "What each counts for. It may be negative.", default=1.0, minimum=-NO_LIMIT),
    Column("Min", "number", "The least that the sum may be.", blank="no least", minimum=-NO_LIMIT),
    Column("Max", "number", "The most that the sum may be.", blank="no limit", minimum=-NO_LIMIT,
           maximum=inf),
    Column("Per", "choice", "The limit holds in each period, in each tax year, or over the whole plan.",
           blank="as on its other rows, or period", choices=("period", "year", "horizon")),
), further=True, since=2)

CURRENT_PLAN = Sheet("Current plan",
                     "Today's flows and prices, to compare with the optimum. They limit nothing.", (
    _site("From", "The site that ships.", SENDERS),
    _site("To", "The site that receives.", RECEIVERS),
    _item("Item", "The item shipped."),
    Column("Quantity", "number", "Shipped in the period.", unit="units", required=True),
    Column("Unit price", "number", "The price invoiced, on a lane from a supplier or between two entities.",
           unit="money per unit", blank="the scale's price, or the middle of its band"),
    Column("Mode", "name", "The mode of the lane.", blank="the only lane, or the one with no mode",
           refers_to=("Lanes", "Mode"), further=True, since=2),
    _CURRENCY,
    _period("The period of shipping."),
), key=("From", "To", "Item", "Mode", "Period"), across="Quantity")

# The sheets that describe the problem to solve, and so the ones that a scenario can change.
MODEL_SHEETS = (
    SETTINGS, PERIODS, CURRENCIES, ENTITIES, SITES, ITEMS, LANES, PURCHASE_PRICES, TRANSFER_PRICES,
    PRODUCTION_COSTS, BOM, DEMAND, INVENTORY, PRODUCTION_CAPACITY, SITE_CAPACITY, TRANSPORT_CAPACITY,
    AGREEMENTS, RESOURCES, RESOURCE_USAGE, LIMITS,
)

SCENARIOS = Sheet("Scenarios", "Named what-ifs. Each row is one change; the other sheets are never edited.", (
    Column("Scenario", "name", "Rows with the same name make up one scenario.", required=True),
    Column("Sheet", "choice", "The input sheet to change.", required=True,
           choices=tuple(sheet.name for sheet in MODEL_SHEETS)),
    Column("Where", "text", "The rows to change, as in: Site = DC 1; Item = Product 2", blank="every row"),
    Column("Column", "name", "The column to change.", required=True),
    Column("Action", "choice", "What to do with the Value.", required=True,
           choices=("set", "add", "multiply")),
    Column("Value", "any", "A number, a name, or a sweep such as: 0.8 to 1.2 step 0.1", required=True),
))
# fmt: on

SHEETS = {sheet.name: sheet for sheet in (*MODEL_SHEETS, CURRENT_PLAN, SCENARIOS)}
SETTINGS_BY_NAME = {setting.name: setting for setting in SETTING_LIST}


@cache
def sheets_of(version: int) -> dict[str, Sheet]:
    """What a workbook of this format is read by."""
    return {name: sheet.as_of(version) for name, sheet in SHEETS.items() if sheet.since <= version}
