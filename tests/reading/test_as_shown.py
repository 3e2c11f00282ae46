"""A cell means what it shows: a formula's residue, a currency sign, a padded code."""

import openpyxl
import pytest

from scxl.domain.calendar import ONLY_PERIOD
from scxl.domain.schema import DEMAND
from scxl.files.read_workbook import read_grids
from scxl.reading.values import parse_value
from tests.support.books import CHAIN, PUMPS, TWO_ITEMS
from tests.support.parsing import assert_problems, assert_same_meaning, inputs_of


@pytest.mark.parametrize("residue", [-2.8e-14, -1.2e-7, "-2.8E-14"])
def test_residue_below_zero(residue):
    assert_same_meaning(PUMPS.set("Sites", "Fixed cost", residue, Site="Works"), PUMPS)


def test_a_small_negative_number_is_no_residue():
    assert_problems(PUMPS.set("Lanes", "Unit cost", -0.001), ("error: Lanes!D2", "negative"))


def test_residue_above_zero_is_no_demand_that_must_be_met():
    book = PUMPS.add(items="Item; Valve", demand="Site, Item, Quantity; Client, Valve, 2.8e-14")
    assert book.network().demands["Client", "Valve", ONLY_PERIOD].minimum == 0


def test_residue_puts_no_minimum_above_its_maximum():
    book = PUMPS.set("Demand", "Quantity", 0.3).set("Demand", "Minimum", 0.1 + 0.2)
    assert book.network().demands["Client", "Pump", ONLY_PERIOD].minimum == 0.3
    header = ["Supplier", "Item", "Min quantity", "Max quantity", "Unit price"]
    scales = [["Farm", "Beans", 0, 1.1 * 100, 10], ["Farm", "Beans", 110, None, 9]]
    assert_problems(CHAIN.replace(purchase_prices=[header, *scales]))


SIGNED = """R 12|R12|RM12|12 zł|12 Kč|12 lei|12 лв.|12 руб.|12 грн|12元|12円|12원|12 บาท|12đ|
Fr. 12.–|12 TL|KSh 12|12:-|Rs. 12/-|S/. 12|GH₵12|12 eur|
12 MAD|QAR 12|12 د.إ|NT$12|Q12.00|12 kr.|₹ 12"""


@pytest.mark.parametrize("text", SIGNED.replace("\n", "").split("|"))
def test_local_currency_signs(text):
    assert parse_value(DEMAND.column("Price"), text) == 12


@pytest.mark.parametrize(
    "text", ["12 ft", "12 KGS", "12 km", "Q1", "12 kEUR", "12 Mio €", "12万元", "12 pcs"]
)
def test_units_and_multiples_are_no_currencies(text):
    with pytest.raises(ValueError, match="must be a number"):
        parse_value(DEMAND.column("Price"), text)


def test_a_sign_and_its_code_are_one_currency():
    assert_problems(TWO_ITEMS.set("Demand", "Price", "5 €").set("Demand", "Price", "EUR 9", Item="Pump"))


def coded(folder, cells):
    """PUMPS with its item as given on Items, Lanes, Production costs and Demand: (value, format) or text."""
    workbook = openpyxl.load_workbook(PUMPS.save(folder / "book.xlsx"))
    places = {"Items": "A2", "Lanes": "C2", "Production costs": "B2", "Demand": "B2"}
    for (sheet, address), given in zip(places.items(), cells, strict=True):
        cell = workbook[sheet][address]
        cell.value, cell.number_format = given if isinstance(given, tuple) else (given, "General")
    workbook.save(folder / "book.xlsx")
    return read_grids(folder / "book.xlsx")


PADDED = (42, "00000")


@pytest.mark.parametrize(
    ("cells", "name"),
    [
        (["00042", "00042", "00042", PADDED], "00042"),
        ([PADDED, "00042", 42, PADDED], "00042"),
        (["SKU-042", (42, '"SKU-"000'), "sku-042", "SKU-042"], "SKU-042"),
        (["00-042", (42, r"00\-000"), "00-042", "00-042"], "00-042"),
        ([PADDED, 42, PADDED, "42"], "42"),
        ([42, PADDED, 42, 42], "42"),
    ],
)
def test_a_code_answers_to_what_it_shows(tmp_path, cells, name):
    assert [lane.item for lane in inputs_of(coded(tmp_path, cells)).network.lanes] == [name]


def test_a_plain_number_is_not_a_padded_code(tmp_path):
    assert_problems(coded(tmp_path, ["00042", "00042", "00042", 42]), ("error: Demand!B2", '"00042"'))
