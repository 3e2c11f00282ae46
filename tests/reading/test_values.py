import datetime
import math
import random
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from scxl.domain.calendar import ONLY_PERIOD
from scxl.domain.cells import Unreadable
from scxl.domain.schema import DEMAND, LANES, SITE_CAPACITY
from scxl.reading.names import name_key, nearest
from scxl.reading.values import parse_value
from tests.support.books import CHAIN, PUMPS
from tests.support.parsing import assert_problems, assert_same_meaning, inputs_of

PRICE = DEMAND.column("Price")
NUMBERS = {
    "0,35": 0.35, "35%": 0.35, "35 %": 0.35, "%35": 0.35, "7,5%": 0.075, "1.234,50": 1234.5,
    "$1,200.00": 1200, "1\u00a0234,5 €": 1234.5, "1\u202f234": 1234, "1'234.50": 1234.5,
    "1,234,567": 1234567, "1.234.567": 1234567, "1,00,000": 100000, "0.125": 0.125, "1234.567": 1234.567,
    " 12 ": 12, "1e3": 1000, "1,5E+03": 1500, ".5": 0.5, "R$ 10,50": 10.5, "COP 4.000.000": 4000000,
    "12,-": 12, "(5)": -5, "5-": -5, "−5": -5, "-$5": -5, "１２．５": 12.5, "٣٥": 35,
}  # fmt: skip


@pytest.mark.parametrize(("text", "number"), NUMBERS.items())
def test_numbers_as_text(text, number):
    assert parse_value(PRICE, text) == number


@pytest.mark.parametrize(
    "raw",
    [
        *[
            "n/a",
            "-",
            "nan",
            "inf",
            "10k",
            "1,2,3",
            "1.2.3",
            "12,34.5",
            "1_000",
            "5²",
            "1$2",
            "1-2",
            "%5%",
            "0x10",
            "½",
            "=1+1",
        ],
        "10 kg",
        "1 2",
        True,
    ],
)
def test_what_is_not_a_number_is_refused(raw):
    with pytest.raises(ValueError, match="must be a number"):
        parse_value(PRICE, raw)


def test_any_number_survives_any_way_of_writing_it():
    chance = random.Random(1)
    for _ in range(2000):
        number = chance.randrange(10 ** chance.randint(1, 12)) / 100
        group, mark = chance.choice([(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ","), ("", ".")])
        text = f"{number:,.2f}".translate({ord(","): group, ord("."): mark})
        assert parse_value(PRICE, chance.choice(["{}", "${}", "{} €", " {} USD"]).format(text)) == number


@pytest.mark.parametrize("raw", [np.float64(2.1), np.float32(2.1), Decimal("2.10"), np.str_("2.1")])
def test_numbers_from_dataframes_and_currency_cells(raw):
    assert parse_value(PRICE, raw) == 2.1


@pytest.mark.parametrize(
    "raw", [None, "", " \u00a0", math.nan, np.float32("nan"), pd.NA, pd.NaT, np.datetime64("NaT")]
)
def test_blanks(raw):
    assert_same_meaning(PUMPS.set("Lanes", "Lead time", raw).set("Items", "Family", raw), PUMPS)


@pytest.mark.parametrize("raw", [1001, 1001.0, "1001", " 1001", np.int64(1001)])
def test_a_code_is_the_same_as_number_or_text(raw):
    assert parse_value(LANES.column("Item"), raw) == "1001"


@pytest.mark.parametrize(("raw", "choice"), [(True, "yes"), (np.False_, "no"), (" YES", "yes"), (0, "no")])
def test_yes_and_no(raw, choice):
    assert parse_value(DEMAND.column("Single source"), raw) == choice


@pytest.mark.parametrize("raw", ["no limit", "Unlimited", math.inf, 1e30])
def test_a_capacity_without_limit_is_no_constraint(raw):
    assert parse_value(SITE_CAPACITY.column("Capacity"), raw) >= 1e30
    assert PUMPS.replace(site_capacity=[["Site", "Capacity"], ["Works", raw]]).network().site_capacities == []


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Bogotá", "BOGOTA\u0301"),
        ("DC 1", " dc\u00a0 1\u200b"),
        ("Straße", "STRASSE"),
        ("Diyarbakır", "DİYARBAKIR"),
        ("ＤＣ１", "DC1"),
    ],
)
def test_spellings_of_one_name(one, other):
    assert name_key(one) == name_key(other)


def test_names_that_only_look_alike_stay_apart():
    names = ["Bogotá-1", "Bogotá 1", "Bogota 1", "001", "1", "NA", "None", "nan", "=A1", "東京", "m²", "m2"]
    book = PUMPS.replace(items=[["Item"], ["Pump"], *([name] for name in names)])
    assert list(book.network().items) == ["Pump", *names]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("Wroks", "Works"), ("Bogota", "Bogotá"), ("1", "001"), ("Main works", "Works"), ("Paris", None)],
)
def test_nearest_match(typed, meant):
    assert nearest(typed, ["Works", "Bogotá", "001", "Client"]) == meant


@pytest.mark.parametrize("text", ["1,000", "1.000", "$1,000"])
def test_a_thousand_as_text_is_ambiguous_on_its_own(text):
    assert_problems(PUMPS.set("Demand", "Quantity", text), ("error: Demand!C2", "1000 or 1", "type it again"))


@pytest.mark.parametrize(("neighbour", "meant"), [("2.5", 1000), ("1,200,000", 1000), ("2,5", 1)])
def test_text_in_the_same_column_settles_it(neighbour, meant):
    book = CHAIN.set("Lanes", "Unit cost", "1,000", To="Works").set(
        "Lanes", "Unit cost", neighbour, To="Shop"
    )
    assert book.network().lanes[0].freight == meant
    assert_problems(book)


def test_text_elsewhere_settles_it_with_a_warning():
    book = PUMPS.set("Demand", "Quantity", "1.000").set("Entities", "Tax rate", "0,25")
    assert book.network().demands["Client", "Pump", ONLY_PERIOD].quantity == 1000
    assert_problems(book, ("warning: Demand!C2", "1000", "Entities!B2"))


def test_text_with_both_marks_settles_nothing():
    book = (
        PUMPS.set("Demand", "Quantity", "1.000")
        .set("Entities", "Tax rate", "0,25")
        .set("Demand", "Price", "9.5")
    )
    assert_problems(book, ("error: Demand!C2",))


def test_two_currencies_in_a_column():
    book = CHAIN.set("Lanes", "Unit cost", "$1", To="Works").set("Lanes", "Unit cost", "2 €", To="Shop")
    assert_problems(book, ("warning: Lanes!D4", "Lanes!D2", "one currency"))


def taxes(*rates):
    return CHAIN.replace(
        entities=[["Entity", "Tax rate"], *zip(["Maker", "Hub", "Retail"], rates, strict=True)]
    )


@pytest.mark.parametrize(
    ("typed", "rates"),
    [
        ((35, 10, 25), [0.35, 0.1, 0.25]),
        ((35, 0, 1), [0.35, 0, 0.01]),
        (("35", "10%", 12.5), [0.35, 0.1, 0.125]),
    ],
)
def test_a_column_of_whole_rates_is_in_percent(typed, rates):
    assert [entity.tax_rate for entity in taxes(*typed).network().entities.values()] == rates
    assert_problems(taxes(*typed), ("warning: Entities!B2", "35 means 35%"))


def test_a_whole_rate_beside_a_fraction_is_refused():
    assert_problems(taxes(35, 0.1, 0.25), ("error: Entities!B2", "Entities!B3", "% sign"))


def test_a_rate_of_one_gets_a_warning_and_more_is_refused():
    assert_problems(
        taxes(1, 0.1, "120%"), ("error: Entities!B4", "at most 100%"), ("warning: Entities!B2", "100%")
    )


def test_a_duty_may_be_above_the_invoice():
    book = CHAIN.set("Lanes", "Duty rate", 1.45, To="Works").set("Lanes", "Duty rate", 0.1, To="Shop")
    assert [lane.duty_rate for lane in book.network().lanes] == [1.45, 0, 0.1]
    assert_problems(book, ("warning: Lanes!D2", "145%"))


def test_rates_among_the_settings():
    inputs = inputs_of(PUMPS.with_settings(holding_rate=18, gap="0,5%"))
    assert (inputs.network.holding_rate, inputs.settings.gap) == (0.18, 0.005)
    assert [(each.cell, each.severity) for each in inputs.warnings] == [("B2", "warning")]


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (datetime.datetime(2026, 1, 5), "date"),
        (datetime.time(12), "date"),
        (pd.Timestamp("2026-01-05"), "date"),
        (np.datetime64("2026-01-05T00:00:00.000000001"), "date"),
        (-3, "negative"),
        (math.inf, "at most"),
        (10**400, "at most"),
        (Unreadable("#DIV/0!"), "#DIV/0!"),
        ("#N/A", "#N/A"),
        (Unreadable(""), "no saved value"),
        ([1, 2], "must be a number"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_cell_in_an_optional_column_is_never_blank(raw, words):
    assert_problems(PUMPS.set("Lanes", "Unit cost", raw), ("error: Lanes!D2", words))


def test_an_error_cell_is_not_a_blank_item():
    assert_problems(PUMPS.set("Lanes", "Item", Unreadable("#REF!")), ("error: Lanes!C2", "#REF!"))
