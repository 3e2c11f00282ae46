"""Every heading that a result sheet can have. A copy without the inputs takes no other column."""

from __future__ import annotations

_LISTS = {
    "Plan summary": "Measure, Value",
    "Plan scenarios": """Scenario, Status, Profit after tax, Change, Gap, Tax, Service level, Verdict,
        Site changes, Supplier changes, Scale changes""",
    "Plan comparison": "Measure, Current, Optimised, Change, Effect on profit",
    "Plan statement": "Line, All entities, Eliminations, Group, Share of revenue",
    "Plan profits": """Entity, Revenue, Intercompany sales, Intercompany purchases, Purchases, Production,
        Freight, Duty, Inventory, Shortage, Surplus, Fixed costs, Route costs, Extra capacity,
        Profit before tax, Tax rate, Tax, Profit after tax""",
    "Plan flows": """From, To, Item, Quantity, Scale, Unit price, Freight, Inventory cost, Kind, Invoice,
        Duty, Buyer's freight""",
    "Plan production": "Site, Item, Quantity, Scale, Unit cost, Cost, Recipe",
    "Plan scales": """Kind, Site, Buyer, Item, Scale, Min quantity, Max quantity, Quantity, To next scale,
        Scale price, Next scale price, Recipe, Terms""",
    "Plan prices": """Seller, Item, Scale, Buyer, Price, Min price, Max price, Quantity, Position,
        Mid-band price, Worth""",
    "Plan sales": """Site, Item, Demand, Sold, Shortage, Surplus, Revenue, Shortage cost, Surplus cost,
        Lost by closing""",
    "Plan sites": "Site, Entity, Status, Fixed cost, Type, Decided by",
    "Plan commitments": "Kind, Description, Entity, Taken, Cost",
    "Plan intercompany": "Selling entity, Buying entity, Item, Quantity, Value, Average price",
    "Plan margins": """Site, Item, Sold, Revenue, Cost to serve, Margin, Margin rate, Cost per unit,
        Purchases, Production, Freight, Duty, Inventory""",
    "Plan limits": "Sheet, Cell, Limit, Used, Marginal profit, Share used, Description, Note",
    "Plan checks": "Check, Figure, Should equal, Difference, Result",
    "Plan search": "Step, Stage, Target, Outcome, Lower bound, Upper bound, Seconds",
    "Plan provenance": "Sheet, Watched, Then, Now, State",
    "Plan problems": "Severity, Sheet, Cell, Message",
}
# By sheet, in the order of the tabs.
HEADINGS = {name: [heading.strip() for heading in text.split(",")] for name, text in _LISTS.items()}
