"""Seeded small workbooks in format 2: a random network, with periods and all that they bring laid over it."""

from tests.support.book import Book
from tests.support.random_books import RandomNetwork

_MONTHS = ("Nov 2027", "Dec 2027", "Jan 2028", "Feb 2028")


def random_book_with_periods(seed):
    """One in eight has no Periods sheet, but uses the other new columns."""
    return Book.from_records(RandomPlan(seed).sheets).with_settings(format_version=2)


class RandomPlan(RandomNetwork):
    def __init__(self, seed):
        super().__init__(seed)
        # Few features at a time keep a fault easy to find, and many make them meet.
        self.new_weight = self.pick([0.6, 1, 1.4])
        self._calendar()
        self._changing_sites()
        self._modes()
        self._seasons()
        self._stock()
        self._setups()
        self._trucks()
        self._crews()
        self._changing_prices()
        self._changing_limits()

    def how_many(self, least, most):
        """Each period multiplies the model, so the network is smaller."""
        return self.random.randint(least, max(least, min(most, 2)))

    def new(self, probability):
        return self.chance(probability * self.new_weight)

    def some_periods(self, probability):
        return self.some(self.periods, 1, 2) if self.new(probability) else []

    def vary(self, sheet, rows, columns, **when):
        """Adds rows that replace these in one period or tax year, with the figures moved by one factor."""
        factor = self.pick([0.5, 0.7, 1.3, 1.8])
        for row in rows:
            moved = {c: round(row[c] * factor, self.digits) for c in columns if row.get(c) is not None}
            self.add(sheet, **row | moved, **when)

    def lists(self, sheet, *key):
        """The rows of each price list."""
        lists = {}
        for row in self.sheets[sheet]:
            lists.setdefault(tuple(row.get(column) for column in key), []).append(row)
        return lists.values()

    def _calendar(self):
        count, is_dated = self.pick([0, 1, 2, 2, 3, 3, 3, 4]), self.chance(0.4)
        self.periods = _MONTHS[:count] if is_dated else [f"Week {n + 1}" for n in range(count)]
        self.years = ["Year A", "Year B"] if count > 1 and self.chance(0.55) else []
        turn = self.random.randint(1, count - 1) if self.years else 0
        for number, period in enumerate(self.periods):
            days = None if is_dated else self.pick([7, 30, 91])
            self.add(
                "Periods", Period=period, Days=days, Tax_year=self.years[number >= turn] if turn else None
            )

    def _changing_sites(self):
        for row in self.sheets["Sites"]:
            if row["Site"] in self.customers:
                row["Entity"] = self.pick(self.entity.values())
            if row["Site"] not in self.group:
                continue
            if self.new(0.25):
                row["Handling cost"] = self.number(0, 2)
            if row["Status"] != "closed" and self.new(0.25):
                row["Status"] = "flexible"
            if row["Status"] in ("optional", "flexible"):
                row["Open at start"] = self.pick([None, "no", "yes"])
                row |= {"Opening cost": self.maybe(0.6, 0, 400), "Closing cost": self.maybe(0.6, 0, 400)}

    def _delay(self):
        return self.random.randint(1, min(2, len(self.periods) - 1)) if len(self.periods) > 1 else None

    def _modes(self):
        for row in self.some(self.lanes.values(), 1, 3):
            if self.new(0.7):
                slow = self.add("Lanes", **row | {"Mode": "Sea", "Delay": self._delay()})
                row |= {
                    "Mode": self.pick([None, "Air"]),
                    "Unit cost": (row["Unit cost"] or 0) + self.number(1, 4),
                }
                if self._is_priced(row["From"], row["To"]) and self.chance(0.5):
                    slow["Duty rate"] = self.pick([0, 0.05, 0.2])
            elif self.chance(0.4):
                row["Delay"] = self._delay()
        for row in self.some(self.sheets["Lanes"], 0, 2):
            if self.new(0.5):
                row["Order multiple"] = self.pick([5, 20, 25])
        for row in self.some(self.sheets["Lanes"], 0, 3):
            for period in self.some_periods(0.6):
                delay = self._delay() if self.chance(0.2) else row.get("Delay")
                self.vary("Lanes", [row | {"Delay": delay}], ["Unit cost"], Period=period)

    def _seasons(self):
        for row in list(self.sheets["Demand"]):
            if self.new(0.4):
                row["Late cost"] = self.number(0, 3)
            if row["Site"] in self.customers and self.new(0.5):
                row["Shortage cost"] = self.number(0, 8)
            own = self.some_periods(0.8)
            for period in own:
                price = self.number(0.7 * row["Price"], 1.4 * row["Price"])
                self.vary("Demand", [row | {"Price": price}], ["Quantity", "Minimum"], Period=period)
            if own and self.chance(0.3):
                self.sheets["Demand"].remove(row)

    def _stock(self):
        held = {(row["Site"], row["Item"]): row for row in self.sheets["Inventory"]}
        for site, item in dict.fromkeys((site, item) for *ends, item in self.lanes for site in ends):
            if site in self.group and (site, item) not in held and self.chance(0.4):
                held[site, item] = self.add("Inventory", Site=site, Item=item)
        for row in held.values():
            row["Storage cost"] = self.maybe(0.6, 0, 1.5)
            if self.new(0.15):
                row["Min stock"] = self.quantity(10, 30)
            if self.new(0.3):
                row["Max stock"] = round(row.get("Min stock", 0) + self.quantity(0, 30), 2)
            if self.new(0.1):
                row["Due in"] = self.quantity(10, 30)
            own = self.some_periods(0.25)
            for period in own:
                self.vary("Inventory", [row], ["Unit value", "Storage cost", "Due in"], Period=period)
            if own and self.chance(0.3):
                self.sheets["Inventory"].remove(row)
        for row in self.sheets["Inventory"]:
            if row.get("Period") in (None, *self.periods[:1]) and self.new(0.2):
                row["Opening stock"] = self.quantity(10, 80)
        limits = {(row["Site"], row.get("Family")): row for row in self.sheets["Site capacity"]}
        for site, item in self.some(held, 0, 2):
            family = self.pick([None, self.family[item]])
            if (site, family) not in limits:
                limits[site, family] = self.add("Site capacity", Site=site, Family=family)
            limits[site, family]["Max storage"] = self.quantity(10, 80) / 4

    def _setups(self):
        for rows in self.lists("Production costs", "Site", "Item", "Recipe"):
            if self.new(0.35):
                self.pick(rows)["Setup cost"] = self.number(20, 400)
            if self.new(0.15):
                self.pick(rows)["Batch size"] = self.pick([10, 25, 40])
        for row in self.sheets["Resource usage"]:
            if row["Site"] not in self.dcs and self.new(0.5):
                row["Setup usage"] = self.quantity(10, 50)

    def _trucks(self):
        routes = {
            (row["From"], row["To"], row.get("Family"), None): row
            for row in self.sheets["Transport capacity"]
        }
        for lane in self.some(self.sheets["Lanes"], 0, 2):
            key = lane["From"], lane["To"], None, self.pick([None, lane.get("Mode"), lane.get("Mode")])
            if key not in routes:
                capacity = self.quantity(30, 150) if key[3] and self.chance(0.5) else None
                routes[key] = self.add(
                    "Transport capacity", From=key[0], To=key[1], Mode=key[3], Capacity=capacity
                )
            routes[key] |= {"Truck size": self.pick([20, 50, 75]), "Truck cost": self.number(10, 120)}

    def _crews(self):
        if not self.sheets["Resources"] and self.makers and self.new(0.5):
            site, item = self.pick(self.makers)
            self.add("Resources", Site=site, Resource="Hours", Capacity=self.quantity(30, 150))
            setup = self.quantity(10, 30) if self.chance(0.4) else None
            self.add("Resource usage", Site=site, Item=item, Resource="Hours", Usage=1, Setup_usage=setup)
        for row in self.sheets["Resources"]:
            if self.new(0.5):
                row |= {"Overtime cost": self.number(0, 5), "Max overtime": self.maybe(0.7, 5, 40)}
            if self.new(0.5):
                crew = self.random.randint(0, 4)
                row |= {"Crew": crew, "Capacity": self.quantity(20, 60), "Wage": self.number(10, 150)}
                row |= {"Hire cost": self.maybe(0.7, 0, 150), "Release cost": self.maybe(0.7, 0, 150)}
                row["Max crew"] = self.pick([None, crew + 1, crew + 3])

    def _changing_prices(self):
        for rows in self.lists("Purchase prices", "Supplier", "Item", "Buyer"):
            if len(rows) > 1 and self.new(0.6):
                self.pick(rows)["Counted over"] = "year"
                continue
            for period in self.some_periods(0.3):
                self.vary("Purchase prices", rows[: self.pick([1, 3])], ["Unit price"], Period=period)
        for rows in self.lists("Production costs", "Site", "Item", "Recipe"):
            for period in self.some_periods(0.3):
                self.vary("Production costs", rows, ["Unit cost", "Setup cost"], Period=period)
        for rows in self.lists("Transfer prices", "Seller", "Item", "Buyer"):
            if self.years and self.new(0.35):
                self.vary("Transfer prices", rows, ["Min price", "Max price"], Tax_year=self.pick(self.years))

    def _changing_limits(self):
        for sheet, columns in (
            ("Production capacity", ["Capacity"]),
            ("Site capacity", ["Capacity", "Max storage"]),
            ("Transport capacity", ["Capacity", "Min load", "Truck cost"]),
            ("Agreements", ["Min supply", "Max supply"]),
            ("Resources", ["Capacity", "Wage", "Hire cost", "Overtime cost"]),
        ):
            for row in list(self.sheets[sheet]):
                own = self.some_periods(0.35)
                for period in own:
                    self.vary(sheet, [row], columns, Period=period)
                if own and sheet != "Resources" and self.chance(0.3):
                    self.sheets[sheet].remove(row)
