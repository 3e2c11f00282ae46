"""Inflating each numeric column of a random network in turn, and what must then still hold.

    python -m tests.support.inflation FIRST_SEED COUNT [--periods | --limits]

A plan that the ledger accepts for a workbook is a witness: no bound may lie below it, and the workbook is not
infeasible. So the plan from before the edit is tried after it, and the other way round.
"""

import argparse
import random
import sys
from collections import Counter

from scxl.domain.decisions import Decisions, Output, Shipment, Spare
from scxl.domain.problems import InputError
from scxl.domain.schema import MODEL_SHEETS, SETTINGS_BY_NAME, sheets_of
from scxl.domain.sheet_types import NO_LIMIT
from scxl.plan.ledger import audit
from tests.support.book import table_of
from tests.support.random_books import random_book
from tests.support.random_limits import random_book_with_limits
from tests.support.random_periods import random_book_with_periods
from tests.support.solving import solve

FIGURES = (999_999, 999_999_999, 999_999_999_999, NO_LIMIT)
# A figure that the parser wants no higher than another takes that one along.
ABOVE = {"Minimum": "Quantity", "Min price": "Max price", "Min supply": "Max supply", "Min load": "Capacity"}
ABOVE |= {"Min quantity": "Max quantity", "Min stock": "Max stock", "Crew": "Max crew"}
ABOVE |= {"Min margin": "Max margin", "Min": "Max"}
MIXES = 6
MIXED = (
    [("Demand", "Quantity"), ("Demand", "Max surplus")],
    [("Sites", "Fixed cost"), ("Transport capacity", "Fixed cost")],
    [("Lanes", "Unit cost"), ("Production costs", "Unit cost"), ("Demand", "Surplus cost")],
)


def _numeric_columns(book):
    settings = {row["Setting"]: row["Value"] for row in book.records("Settings")}
    read = sheets_of(int(settings.get("Format version", 1)))
    sheets = [read[sheet.name] for sheet in MODEL_SHEETS if sheet.name in read]
    return [(sheet.name, column) for sheet in sheets for column in sheet.columns if column.is_numeric]


def inflations(book, seed):
    """Yields (what was done, the edited book)."""
    choose = random.Random(seed)
    for sheet, column in _numeric_columns(book):
        if not (rows := book.records(sheet)):
            continue
        huge = min(choose.choice(FIGURES), column.maximum)
        if sheet == "Demand" and column.maximum > NO_LIMIT and choose.random() < 0.2:
            huge = "no limit"
        # The last row of a price list is its last scale, which alone may reach so high.
        chosen = (
            rows[-1:] if "quantity" in column.name else choose.sample(rows, choose.choice([1, len(rows)]))
        )
        for row in chosen:
            row[column.name] = huge
            if row.get(above := ABOVE.get(column.name)) is not None:
                row[above] = huge
            if (sheet, column.name) == ("Demand", "Quantity"):
                row |= {
                    "Minimum": row.get("Minimum") or 0,
                    "Shortage cost": None if huge == "no limit" else row.get("Shortage cost"),
                }
        yield f"{sheet}!{column.name} = {huge} in {len(chosen)}", book.replace(**{sheet: table_of(rows)})
    typed = [row["Setting"] for row in book.records("Settings")]
    for name in (
        "Holding rate",
        "Cycle stock factor",
        *(n for n in typed if n in ("Carbon price", "Circuity")),
    ):
        huge = min(choose.choice(FIGURES), SETTINGS_BY_NAME[name].maximum)
        yield f"{name} = {huge}", book.with_settings(**{name: huge})
    # Huge figures of several kinds make a ladder, in which no step stands out.
    for _ in range(MIXES):
        mixed, done = book, []
        for choices in MIXED:
            sheet, column = choose.choice(choices)
            if rows := mixed.records(sheet):
                row = choose.choice(rows)
                row[column] = 999_999_999
                if sheet == "Sites" and row["Type"] not in ("supplier", "customer"):
                    row["Status"] = "optional"
                if sheet == "Demand":
                    row |= {"Minimum": row.get("Minimum") or 0, "Surplus cost": row.get("Surplus cost") or 0}
                mixed, done = mixed.replace(**{sheet: table_of(rows)}), [*done, f"{sheet}!{column}"]
        yield " and ".join(done), mixed
    huge = choose.choice([*FIGURES, "no limit"])
    yield f"a spot market of {huge}", with_spot_market(book, huge, choose.choice([0.5, 5, 50]))


def with_spot_market(book, quantity, price):
    demands = book.records("Demand")
    group = {row["Site"] for row in book.records("Sites") if row["Type"] not in ("supplier", "customer")}
    sellers = {(row["From"], row.get("Item") or demands[0]["Item"]) for row in book.records("Lanes")}
    sellers |= {(row["Site"], row["Item"]) for row in book.records("Production costs")}
    lanes = [
        [site, "Spot", item] for site, item in sorted(sellers) if item == demands[0]["Item"] and site in group
    ]
    return book.add(
        sites="Site, Type; Spot, customer",
        lanes=[["From", "To", "Item"], *lanes],
        demand=[
            ["Site", "Item", "Quantity", "Price", "Minimum"],
            ["Spot", demands[0]["Item"], quantity, price, 0],
        ],
    )


def _identity(record):
    names = ("origin", "destination", "site", "item", "mode", "family", "recipe", "name")
    return type(record), record.period.number, *(getattr(record, name, None) for name in names)


def carried_over(plan, network):
    """The same decisions on the records of an edited workbook, or None if it lacks some."""
    records = [*network.lanes, *network.processes, *network.demands.values(), *network.stocks.values()]
    own = {_identity(record): record for record in records + network.resources + network.routes}

    def same(record):
        return own[_identity(record)]

    def scale_in(prices, scale):
        return scale and {new.row: new for new in prices.scales}[scale.row]

    moved = Decisions(opened_sites=plan.opened_sites)
    try:
        for old, x in plan.shipments.items():
            lane = same(old)
            scale = scale_in(lane.prices, x.scale)
            moved.shipments[lane] = Shipment(x.quantity, scale, x.transfer_price, x.buyer_freight_share)
        for old, x in plan.outputs.items():
            process = same(old)
            moved.outputs[process] = Output(x.quantity, scale_in(process.costs, x.scale))
        moved.sales = {same(old): sale for old, sale in plan.sales.items()}
        moved.closing_stocks = {same(old): held for old, held in plan.closing_stocks.items()}
        moved.crews = {same(old): members for old, members in plan.crews.items()}
        moved.extended_resources = {same(old) for old in plan.extended_resources}
        moved.open_periods = {(site, network.calendar.periods[old.number]) for site, old in plan.open_periods}
        years, spare = network.calendar.tax_years, plan.spare
        moved.true_ups = {(entity, years[old.number]): x for (entity, old), x in plan.true_ups.items()}
        moved.spare = Spare(
            *(set(map(same, olds)) for olds in (spare.setups, spare.routes, spare.trucks)),
            *({same(old): x for old, x in olds.items()} for olds in (spare.overtime, spare.replaced)),
        )
    except KeyError:
        return None
    return moved


def assert_not_disproved(network, outcome, witness, what):
    assert not any("claimed a bound" in problem.message for problem in outcome.problems), f"{what}: alarm"
    moved = witness.decisions and carried_over(witness.decisions, network)
    if moved is None or (accounts := audit(network, moved)).violations:
        return
    profit = accounts.profit_after_tax
    assert outcome.status != "infeasible", f"{what}: infeasible, though a plan earns {profit}"
    if outcome.upper_bound is not None:
        slack = 1e-7 * abs(profit) + 1e-4
        assert outcome.upper_bound >= profit - slack, f"{what}: bound {outcome.upper_bound} < {profit}"


def check(seed, make=random_book, **settings):
    """Yields (what was done, how the solve ended), and raises AssertionError at a false claim."""
    book = make(seed)
    network = book.network()
    before = solve(network, **settings)
    for what, edited in inflations(book, seed):
        try:
            inflated = edited.network()
            after = solve(inflated, **settings)
        except InputError:
            yield what, "refused"
            continue
        assert_not_disproved(inflated, after, before, f"seed {seed}, {what}")
        assert_not_disproved(network, before, after, f"seed {seed}, before {what}")
        assert after.status in ("optimal", "infeasible") or after.huge_figures, (
            f"seed {seed}, {what}: no word"
        )
        yield what, after.status


def main(first, count, make):
    tally = Counter()
    for seed in range(first, first + count):
        try:
            for what, status in check(seed, make, time_limit=10):
                tally[status] += 1
                if status in ("feasible", "no plan"):
                    print(f"seed {seed}, {what}: {status}", flush=True)
        except AssertionError as failure:
            tally["faults"] += 1
            print(failure, flush=True)
    print(", ".join(f"{number:,} {status}" for status, number in tally.items()))
    return tally["faults"] > 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int, help="how many seeds")
    for flag, make, what in (
        ("--periods", random_book_with_periods, "periods"),
        ("--limits", random_book_with_limits, "own limits, margins and currencies too"),
    ):
        parser.add_argument(flag, dest="make", action="store_const", const=make, help=f"networks with {what}")
    parser.set_defaults(make=random_book)
    sys.exit(main(**vars(parser.parse_args())))
