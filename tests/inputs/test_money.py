"""Currencies, margins and Principals on the way in."""

import pytest

from scxl.domain.decisions import Decisions
from scxl.domain.schema import MODEL_SHEETS
from scxl.inputs.saved_plan import previous_plan
from scxl.plan.ledger import audit
from scxl.plan.statements import LINES
from tests.plan import seasons
from tests.plan.trade import TRADE, ranged
from tests.support.book import Book
from tests.support.parsing import assert_problems

EUROS = TRADE.add(currencies="Currency, Rate; EUR, 1.25")
YEARS = TRADE.add(
    periods="Period, Tax year; A, Y1; B, Y2; C, Y2", currencies="Currency, Rate, Tax year; EUR, 2; EUR, 3, Y2"
)
BY_PERIOD = "Site, Item, Quantity, Price, Period, Currency"
UNNAMED = TRADE.with_settings(currency=None)
MONEY = {sheet.name: sheet.money for sheet in MODEL_SHEETS if sheet.money}


def in_euros(book, sheet, **where):
    return book.set(sheet, "Currency", "EUR", **where)


def rates(*rows, book=YEARS):
    return book.replace(currencies="; ".join(["Currency, Rate, Tax year", *rows]))


def headed(price):
    return EUROS.replace(demand=f"Site, Item, Quantity, {price}; Shop, Tea, 100, 30")


def with_every_cost():
    book = seasons.SEASONS.set("Entities", "Loss brought forward", 8).set("Lanes", "Distance", 3)
    book = book.set("Lanes", "Cost per km", 0.01).set("Transport capacity", "Fixed cost", 9)
    book = book.set("Resources", "Extra capacity", 1).set("Resources", "Extra cost", 2)
    return book.set("Demand", "Surplus cost", 1, Site="Shop")


def figures(book):
    network = book.network()
    changes = {"sold": {"P3 Shop": (14, 1, 0)}, "opened": {"P3": None}}
    decisions = seasons.plan(network, **changes)
    decisions.extended_resources = set(network.resources)
    statements = audit(network, decisions).by_year.values()
    bands = [lane.prices.scales[0] for lane in network.lanes if lane.prices]
    return [
        *(getattr(statement, line) for statement in statements for line in (*LINES, "taxable_profit")),
        *(price for band in bands for price in (band.min_price, band.max_price)),
    ]


@pytest.mark.parametrize("sheet", MONEY)
def test_every_money_column_is_converted(sheet):
    book = with_every_cost()
    typed = in_euros(book, sheet).add(currencies="Currency, Rate; EUR, 4")
    for column in MONEY[sheet]:
        assert any(record.get(column) for record in book.records(sheet)), column
        typed = typed.set(sheet, column, lambda figure: figure and figure / 4)
    assert figures(typed) == pytest.approx(figures(book))


def test_each_tax_year_takes_its_own_rate():
    book = YEARS.set("Entities", "Loss brought forward", 7, Entity="Hub")
    for sheet in "Demand", "Transfer prices", "Production costs", "Sites", "Entities":
        book = in_euros(book, sheet)
    network = book.network()
    assert [each.price for each in network.demands.values()] == [60, 90, 90]
    assert [each.costs.scales[0].min_price for each in network.processes] == [20, 30, 30]
    bands = [lane.prices for lane in network.lanes if lane.origin == "Works"]
    assert [(band.scales[0].max_price, band.currency) for band in bands] == [(32, "EUR"), *[(48, "EUR")] * 2]
    assert (network.entities["Hub"].loss_brought_forward, network.sites["Shop"].fixed_cost) == (14, 100)
    accounts = audit(network, Decisions())
    assert [accounts.site_costs("Shop", each).fixed for each in network.calendar.periods] == [200, 300, 300]


def test_late_orders_earn_the_rate_of_their_delivery():
    book = in_euros(YEARS, "Demand").set("Demand", "Period", "A").set("Demand", "Late cost", 1)
    assert [each.price for each in book.network().demands.values()] == [60, 90, 90]


def test_the_reporting_currency_needs_no_rate_and_is_none_in_the_records():
    network = TRADE.set("Sites", "Currency", "usd").set("Transfer prices", "Currency", "USD").network()
    assert (network.currency, network.sites["Shop"].currency, network.lanes[0].prices.currency) == (
        "USD",
        None,
        None,
    )


def test_an_implied_entity_does_not_take_the_currency_of_its_site():
    book = in_euros(EUROS, "Sites").set("Sites", "Entity", "Company")
    network = book.replace(entities=None, transfer_prices=None).network()
    assert (network.entities["Company"].currency, network.sites["Works"].currency) == (None, "EUR")


def test_todays_price_is_converted():
    book = YEARS.add(
        current_plan="From, To, Item, Quantity, Unit price, Currency; Works, Depot, Tea, 5, 4, EUR"
    )
    assert [flow.unit_price for flow in book.inputs().current_plan] == [8, 12, 12]


def test_whole_margins_of_either_sign_are_percentages():
    inputs = ranged(Maker=(-3, 2), Seller=(2, 2)).inputs()
    margins = [(each.min_margin, each.max_margin) for each in inputs.network.entities.values()]
    assert margins == [(-0.03, 0.02), (None, None), (0.02, 0.02)]
    assert [each.cell for each in inputs.warnings] == ["C2", "D2"]


def test_true_ups_are_read_back():
    network = ranged(YEARS, Seller=(0, 0.1, "Hub")).network()
    results = Book(
        plan_production="Site, Item, Quantity, Period; Works, Tea, 1, A",
        plan_tax="Entity, Tax year, True-up; Seller, Y1, -40; Seller, Y2, 15; Hub, Y1, 40; Gone, Y1, 3",
    )
    true_ups = previous_plan(results.grids(), network).true_ups
    assert [(name, year.name, amount) for (name, year), amount in true_ups.items()] == [
        ("Seller", "Y1", -40),
        ("Seller", "Y2", 15),
    ]


def priced(text, book=EUROS):
    return book.set("Demand", "Price", text)


CLIENT = EUROS.add(
    sites="Site, Type; Client, customer",
    lanes="From, To, Item; Depot, Client, Tea",
    demand="Site, Item, Quantity, Price; Client, Tea, 5, 40",
)
ACCEPTED = {
    "a rate in the reporting sign": rates("EUR, $1.25"),
    "a heading in the reporting currency": headed("Price (US$ per pound)"),
    "a heading that the rows repeat": in_euros(headed("Price (EUR)"), "Demand"),
    "a heading in the only currency": headed("Price (GBP)").with_settings(currency=None),
    "periods that each name a currency": YEARS.replace(
        demand=f"{BY_PERIOD}; Shop, Tea, 9, 30, A, EUR; Shop, Tea, 9, 30, B, USD"
    ),
    "no reporting name": in_euros(EUROS.with_settings(currency=None), "Demand"),
    "a rate of 1 for the reporting currency": EUROS.add(currencies="Currency, Rate; USD, 1"),
    "a rate only for the year in use": in_euros(rates("EUR, 2, Y1"), "Demand").set("Demand", "Period", "A"),
    "the row's own sign": in_euros(priced("€30"), "Demand"),
    "the reporting currency's sign": priced("$30"),
    "a shared sign": priced("$30", rates("COP, 0.5", book=TRADE)).set("Demand", "Currency", "COP"),
    "two signs in their own rows": in_euros(CLIENT, "Demand", Site="Shop")
    .set("Demand", "Price", "$40")
    .set("Demand", "Price", "€30", Site="Shop"),
    "an open range": ranged(Maker=(0.02, None), Seller=(None, -0.01)),
    "a chain of Principals": ranged(Hub=(0, 0.1, "Maker"), Seller=(-0.02, 0, "Hub")),
}
ERRORS = {
    "no rate": (in_euros(TRADE, "Demand"), "Demand!E2", "what one EUR is worth in USD"),
    "no rate and no name": (in_euros(UNNAMED, "Demand"), "Demand!E2", "set Currency to EUR in Settings"),
    "a slip": (EUROS.set("Demand", "Currency", "EURO"), "Demand!E2", 'Did you mean "EUR"'),
    "no rate in a year": (in_euros(rates("EUR, 2, Y1"), "Demand"), "Demand!E2", "tax year Y2"),
    "an entity's year": (in_euros(rates("EUR, 2, Y2"), "Entities", Entity="Hub"), "Entities!C3", "year Y1"),
    "a zero rate": (in_euros(rates("EUR, 0"), "Demand"), "Currencies!B2", "Rate is 0"),
    "a rate of text": (in_euros(rates("EUR, high"), "Transfer prices"), "Currencies!B2", "must be a number"),
    "a rate's unknown year": (in_euros(rates("EUR, 2, Y9"), "Demand"), "Currencies!C2", "Y9"),
    "a rate in its own sign": (rates("EUR, €0.92"), "Currencies!B2", "upside down"),
    "the reporting rate": (rates("USD, 1.1"), "Currencies!B2", "must be 1, not 1.1"),
    "scales in two currencies": (
        EUROS.add(production_costs="Site, Item, Min quantity, Unit cost, Currency; Works, Tea, 50, 7, EUR"),
        "Production costs!E3",
        "is in EUR, but the one in Production costs!E2 is in USD",
    ),
    "another currency's sign": (priced("€30"), "Demand!D2", "typed in €, but its row is in USD"),
    "a dollar in a row of euros": (in_euros(priced("$30"), "Demand"), "Demand!D2", "Currency to USD"),
    "a listed sign": (priced("30 EUR", EUROS.with_settings(currency=None)), "Demand!D2", "Currency to EUR"),
    "a setting's sign": (
        TRADE.set("Lanes", "Emissions", 1).with_settings(carbon_price="€0.1"),
        "Settings!B4",
        "Convert it",
    ),
    "figures as typed": (
        in_euros(EUROS, "Transfer prices").set("Transfer prices", "Min price", 17, Seller="Works"),
        "Transfer prices!C2",
        "Min price (17) is above Max price (16)",
    ),
    "margins reversed": (ranged(Hub=(0.07, 0.02)), "Entities!C3", "(7%) is above Max margin (2%)"),
    "zero above a loss": (ranged(Hub=(0, -0.02)), "Entities!C3", "(0%) is above Max margin (-2%)"),
    "5 beside 0.04": (ranged(Hub=(0, 5), Seller=(0, 0.04)), "Entities!D3", "unclear which are percentages"),
    "its own Principal": (ranged(Hub=(0, 0.1, "Hub")), "Entities!E3", "its own Principal"),
    "an unknown Principal": (ranged(Hub=(0, 0.1, "Makr")), "Entities!E3", 'Did you mean "Maker"'),
    "a circle": (
        ranged(Maker=(0, 0.1, "Seller"), Hub=(0, 0.1, "Seller"), Seller=(0, 0.1, "Hub")),
        "Entities!E4",
        "Seller → Hub → Seller",
    ),
}
WARNINGS = {
    "a Principal with no range": (ranged(Seller=(None, None, "Hub")), "Entities!E4", "has no effect"),
    "no Max margin": (ranged(Seller=(0.02, None, "Hub")), "Entities!D4", "profit from Hub to Seller"),
    "no Min margin": (ranged(Seller=(None, 0.04, "Hub")), "Entities!C4", "profit from Seller to Hub"),
    "upside down": (rates("JPY, 0.0067, Y1", "JPY, 152, Y2"), "Currencies!B3", "upside down"),
    "a customer's currency": (in_euros(CLIENT, "Sites", Site="Client"), "Sites!E5", "are read in USD"),
    "a period drops the currency": (
        in_euros(YEARS, "Demand").add(demand="Site, Item, Quantity, Price, Period; Shop, Tea, 9, 30, B"),
        "Demand!E3",
        "EUR in Demand!E2 does not apply",
    ),
    "one period lacks the currency": (
        YEARS.replace(demand=f"{BY_PERIOD}; Shop, Tea, 9, 30, A, EUR; Shop, Tea, 9, 30, B"),
        "Demand!F3",
        "another time has EUR in Demand!F2",
    ),
    "a heading's code": (headed("Price (EUR)"), "Demand!D1", "row 2, is read in USD"),
    "a heading's sign": (headed("Price (€/kg)"), "Demand!D1", "heading says €"),
    "a heading with no reporting currency": (
        headed("Price (EUR)").with_settings(currency=None),
        "Demand!D1",
        "read in the reporting currency",
    ),
    "today's price to a customer": (
        in_euros(CLIENT, "Demand").add(
            current_plan="From, To, Item, Quantity, Unit price; Depot, Client, Tea, 5, 40"
        ),
        "Current plan!E2",
        "the Price in Demand, 40 EUR",
    ),
    "today's currency": (
        TRADE.add(
            current_plan="From, To, Item, Quantity, Unit price, Currency; Works, Depot, Tea, 5, 4, EUR"
        ),
        "Current plan!F2",
        "the current plan is not compared",
    ),
}


@pytest.mark.parametrize("book", ACCEPTED.values(), ids=ACCEPTED)
def test_accepted(book):
    assert book.inputs().warnings == []


@pytest.mark.parametrize(("book", "place", "words"), ERRORS.values(), ids=ERRORS)
def test_errors(book, place, words):
    assert_problems(book, (f"error: {place}", words))


@pytest.mark.parametrize(("book", "place", "words"), WARNINGS.values(), ids=WARNINGS)
def test_warnings(book, place, words):
    assert_problems(book, (f"warning: {place}", words))


def test_a_rule_and_a_line_across_take_their_rows_currency():
    book = YEARS.replace(
        lanes="From, To, CT, Distance, Cost per km, Currency; plant, dc, 1, 10, 0.5, EUR; dc, outlet, 1",
        demand="Site, Item, Price, Currency, A, B, C; Shop, Tea, 30, EUR, 1, 2, 3",
    )
    network = book.network()
    assert sorted(lane.freight for lane in network.lanes) == [1, 1, 1, 12, 18, 18]
    assert [(each.quantity, each.price) for each in network.demands.values()] == [(1, 60), (2, 90), (3, 90)]
