"""Seeded small workbooks with limits of the planner's own, emissions, margins and currencies.

A limit drawn blindly would bind nothing or allow no plan. So the reference model first finds a witness: a
plan at prices inside their bands, pushed away from the best one. Limits and margins are drawn around it.
"""

from itertools import count
from math import ceil, floor

from pyscipopt import quicksum

from tests.support.book import Book, table_of
from tests.support.edits import in_other_currencies
from tests.support.random_periods import RandomPlan
from tests.support.reference.p1 import P1
from tests.support.reference.solve import configure

_MOST_INTEGERS = 80  # beyond this, SCIP often needs more than a few seconds


def random_book_with_limits(seed):
    # A network that is too large, or has no plan to begin with, gives way to the next.
    return next(filter(None, (_RandomGroup(n).with_limits_and_margins() for n in count(seed, 10**6))))


def _solved(network, push=lambda _: 0):
    """The reference model with a good plan, or None. `push` gives what else to minimise."""
    p1 = P1(network)
    if p1.model.getNBinVars() + p1.model.getNIntVars() > _MOST_INTEGERS:
        return None
    p1.model.setObjective(p1.model.getObjective() + push(p1))
    configure(p1.model, gap=0.02, time_limit=1e6)
    p1.model.setParam("limits/nodes", 30)  # not seconds, so that a seed is the same on a busy machine
    p1.model.optimize()
    return p1 if p1.model.getNSols() else None


def _end(sums, side):
    """The tightest Max that the sums keep to, or minus the tightest Min."""
    return max(side * total for total in sums)


class _RandomGroup(RandomPlan):
    def __init__(self, seed):
        super().__init__(seed)
        self._rules()
        self._emissions()
        self._limit_rows()
        rates = self.random.sample([0, 0.05, 0.1, 0.2, 0.25, 0.3, 0.35, 0.6], 8)
        for row, rate in zip(self.sheets["Entities"], rates, strict=False):
            row["Tax rate"] = rate  # a margin binds a price only where rates differ
            row["Loss brought forward"] = self.maybe(0.25, 0, self.pick([300, 5000]))

    def _rules(self):
        for row in self.sheets["Sites"]:
            row |= {"Latitude": self.number(-5, 5), "Longitude": self.number(30, 40)}
            row["Region"] = self.pick(["East", "West"])
            row["Group"] = "Makers" if row["Site"] in self.plants else None
        self.add("Settings", Setting="Circuity", Value=self.pick([1, 1.3]))
        for row in self.some(self.sheets["Lanes"], 0, 2):
            row |= {"Cost per km": 0.002, "Distance": self.maybe(0.5, 10, 900)}
        wanted = [row["Item"] for row in self.sheets["Demand"] if row["Site"] in self.customers]
        wanted = [item for item in wanted if item in self.products]
        if wanted and self.chance(0.5):
            row = self.add(
                "Lanes", From=self.pick(["plant", "Makers"]), To="customer", Item=self.pick(wanted)
            )
            row |= {"Mode": self.pick([None, "Road"]), "Cost per km": 0.003, "Nearest": self.pick([None, 1])}

    def _emissions(self):
        self.emits = self.chance(0.6)
        if not self.emits:
            return
        self.add("Settings", Setting="Carbon price", Value=self.pick([0, 0.05, 0.4]))
        for row in self.sheets["Lanes"]:
            row["Emissions"] = self.maybe(0.6, 0, 5)
        for row in self.sheets["Sites"]:
            row["Emissions"] = self.maybe(0.5, 10, 400) if row["Site"] in self.group else None
        for rows in [
            *self.lists("Purchase prices", "Supplier", "Item", "Buyer", "Period"),
            *self.lists("Production costs", "Site", "Item", "Recipe", "Period"),
        ]:
            self.pick(rows)["Emissions"] = self.maybe(0.6, 1, 6)

    def _counted(self):
        """By measure, conditions that each match something. Those on units begin with the item."""
        region = {row["Site"]: row["Region"] for row in self.sheets["Sites"]}
        lanes = [row for row in self.lanes.values() if not row.get("Delay")]

        def by_item(sheet):
            return [
                f"Item = {row['Item']}{where}"
                for row in self.sheets[sheet]
                for where in ("", f"; Site = {row['Site']}", f"; Site.Region = {region[row['Site']]}")
            ]

        decided = [row for row in self.sheets["Sites"] if row.get("Status") in ("optional", "flexible")]
        counted = {
            "shipped": [
                f"Item = {row['Item']}; {where}"
                for row in lanes
                for where in (
                    f"From = {row['From']}",
                    f"To = {row['To']}",
                    f"From.Region = {region[row['From']]}",
                )
            ],
            "made": by_item("Production costs"),
            "sold": by_item("Demand"),
            "stock": by_item("Inventory") if self.periods else [],
            "open": [
                w for row in decided for w in (None, f"Site.Type = {row['Type']}", f"Site = {row['Site']}")
            ],
            "setups": [None, *by_item("Production costs")[:4]],
            "expansions": [None] * any(row.get("Extra capacity") for row in self.sheets["Resources"]),
            "emissions": [None] * self.emits,
        }
        return {measure: wheres for measure, wheres in counted.items() if wheres}

    def _limit_rows(self):
        counted = self._counted()
        for number in range(self.pick([0, 1, 2, 2, 3])):
            first = self.pick(counted)
            row = self.add(
                "Limits", Limit=f"Rule {number + 1}", Measure=first, Where=self.pick(counted[first])
            )
            row |= {
                "Factor": self.pick([None, None, 2, -1]),
                "Per": self.pick([None, "period", "year", "horizon"]),
            }
            if self.chance(0.4):
                second = self.pick([first, self.pick(counted)])
                more = self.add(
                    "Limits", Limit=row["Limit"], Measure=second, Where=self.pick(counted[second])
                )
                more["Factor"] = self.pick([-0.6, -0.3, 0.5])

    def _book(self):
        book = Book.from_records(self.sheets).with_settings(format_version=2)
        return book if self.money is None else in_other_currencies(book, self.money, drift=self.drift)

    def _at_fixed_prices(self):
        book = self._book()
        prices = book.records("Transfer prices")
        for row in prices:
            share = self.random.uniform(0.1, 0.9)
            row["Min price"] = row["Max price"] = share * row["Min price"] + (1 - share) * row["Max price"]
        if book.records("Limits"):
            book = book.set("Limits", "Min", -1e9)
        return book.replace(transfer_prices=table_of(prices) if prices else None).network()

    def with_limits_and_margins(self):
        self.money = self.pick([None, self.random.randrange(1000)])  # the seed of the currencies
        self.drift = self.pick([0.85, 1.2])
        network = self._at_fixed_prices()
        if not (best := _solved(network)):
            return None
        trade = sum(best.model.getVal(value) for _, value in best.transfers.values())
        if trade < 1 and self.chance(0.8):
            return None
        worth = 200 + abs(best.model.getObjVal())
        at_best = self._sums(best)
        sides = {name: self.pick([1, 1, -1]) for name in at_best}  # 1 pushes the sum down, towards a Max
        pull = self.pick([0, 3, 10])

        def push(p1):
            limits = quicksum(
                sides[limit.name] * worth / max(3, sum(map(abs, at_best[limit.name]))) * total
                for limit, total in p1.sums.items()
            )
            return limits + quicksum(self.random.uniform(-pull, pull) * x for x in p1.shipped.values())

        def unmoved():
            reached = self._sums(witness)
            return [n for n, side in sides.items() if _end(reached[n], side) > _end(at_best[n], side) - 0.01]

        if (witness := _solved(network, push)) and (stuck := unmoved()):
            sides |= {name: -sides[name] for name in stuck}
            witness = _solved(network, push)
        if not witness:
            return None
        idle = [name for name in unmoved() if self.chance(0.7)]
        self.sheets["Limits"] = [row for row in self.sheets["Limits"] if row["Limit"] not in idle]
        self._bound_limits(at_best, self._sums(witness), sides)
        if not self.sheets["Limits"] or self.chance(0.8):
            self._margins(witness)
        return self._book()

    @staticmethod
    def _sums(p1):
        """By name, a limit's sum in each of its periods or years."""
        sums = {}
        for limit, total in p1.sums.items():
            sums.setdefault(limit.name, []).append(p1.model.getVal(total))
        return sums

    def _bound_limits(self, at_best, at_witness, sides):
        for rows in self.lists("Limits", "Limit"):
            name, row = rows[0]["Limit"], self.pick(rows)
            for side in (sides[name], -sides[name])[: self.pick([1, 1, 1, 2])]:
                reached, wanted = (_end(sums[name], side) for sums in (at_witness, at_best))
                # Now and then it lies beyond the witness, where there may be no plan.
                end = reached + self.pick([0, 0.3, 0.3, 0.6]) * max(wanted - reached, 0)
                if side == sides[name] and self.chance(0.05):
                    end -= min(1 + 0.1 * abs(end), end + _end(at_witness[name], -side) + 1)
                unit = 1 if abs(end - round(end)) < 1e-6 else 100
                row["Max" if side > 0 else "Min"] = side * ceil(unit * end - 1e-6) / unit
            if row.get("Min", -1e9) > row.get("Max", 1e9):
                del row["Min"]

    def _margins(self, witness):
        rows, value = self.sheets["Entities"], witness.model.getVal
        order = self.random.sample(rows, len(rows))  # a Principal comes later, so there is no circle
        for place, row in enumerate(order[: self.pick([2, 3, 5])]):
            years = witness.network.calendar.tax_years
            figures = [tuple(map(value, witness.sales_and_costs(row["Entity"], year))) for year in years]
            row["Margin on"] = self.pick([None, "sales", "costs"])
            bases = [costs if row["Margin on"] == "costs" else sales for sales, costs in figures]
            if order[place + 1 :] and self.chance(0.3):
                row["Principal"] = self.pick([order[place + 1], order[-1]])["Entity"]
                low = self.pick([-0.02, 0, 0.02, 0.05, 0.2])
                low, high = low, round(low + self.pick([0, 0.03, 0.1]), 2)
            elif min(bases) > 1:
                margins = [
                    (sales - costs) / base for (sales, costs), base in zip(figures, bases, strict=True)
                ]
                # Below the witness, the entity may have to spend for nothing.
                shift, room = self.pick([0, 0, 0, 0, 0, -0.05, -0.02]), self.pick([0, 0, 0.02])
                low = floor(100 * (min(margins) + shift - room)) / 100
                high = ceil(100 * (max(margins) + shift + room)) / 100
            else:
                continue
            ends = {"Min margin": low, "Max margin": high}
            for column in self.pick([ends, ends, ends, ends, ["Min margin"], ["Max margin"]]):
                # A bare 3 among fractions would be refused, as it may mean 3%.
                row[column] = ends[column] if abs(ends[column]) < 1 else None
        self._settle_principals(rows)

    def _settle_principals(self, rows):
        """The witness settles nothing, so a range drawn around it seldom suits a Principal as well."""
        for row in rows:
            is_principal = any(other.get("Principal") == row["Entity"] for other in rows)
            if is_principal and not row.get("Principal") and self.chance(0.6):
                row["Min margin"] = None
