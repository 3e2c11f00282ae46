"""The currency signs that come with money, and what each may mean. A sign never converts anything."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

from scxl.domain.cells import Cell, Money
from scxl.reading.body import Body
from scxl.reading.text_numbers import CODES
from scxl.reading.values import TypedColumn

_DOLLARS = "USD AUD BBD BMD BND BSD BZD CAD FJD GYD HKD JMD LRD NAD NZD SBD SGD SRD TTD TWD XCD"
_PESOS = "ARS CLP COP CUP DOP MXN PHP UYU"
# The currencies that each sign or name may stand for.
_MEANINGS = {
    "$ ¢": f"{_DOLLARS} {_PESOS} BRL CVE MOP NIO",
    "dollar dollars": _DOLLARS,
    "peso pesos": _PESOS,
    "€ euro euros": "EUR",
    "£ pound pounds": "GBP EGP GIP LBP SDG SSP SYP",
    "¥ ￥": "JPY CNY",
    "円 yen": "JPY",
    "人民币 yuan rmb renminbi cnh": "CNY",
    "元 圓 圆": "CNY TWD HKD",
    "us$ u$ usdollar usdollars": "USD",
    "a$ au$": "AUD",
    "c$": "CAD NIO",
    "ca$ can$": "CAD",
    "nz$": "NZD",
    "hk$": "HKD",
    "s$ sg$": "SGD",
    "nt$ ntd": "TWD",
    "r$ real reais": "BRL",
    "mex$ mx$": "MXN",
    "col$": "COP",
    "rd$": "DOP",
    "$u": "UYU",
    "sterling": "GBP",
    "₹": "INR",
    "rs ₨ rupee rupees": "INR LKR MUR NPR PKR SCR",
    "kr krona krone": "DKK ISK NOK SEK",
    "dkr": "DKK",
    "nkr": "NOK",
    "skr": "SEK",
    "sfr": "CHF",
    "zł zl zloty": "PLN",
    "kč kc": "CZK",
    "ft forint": "HUF",
    "lei leu": "RON MDL",
    "₽ руб": "RUB BYN",
    "₴ грн": "UAH",
    "₺ tl": "TRY",
    "₩ 원 won": "KRW",
    "₪ nis": "ILS",
    "฿ baht": "THB",
    "₫ đ": "VND",
    "₱": _PESOS,
    "₦": "NGN",
    "rp": "IDR",
    "rm": "MYR",
    "r rand": "ZAR",
    "s/": "PEN",
    "cfa fcfa": "XAF XOF",
}
_BY_NAME = {name: frozenset(codes.split()) for names, codes in _MEANINGS.items() for name in names.split()}
_IN_A_HEADING = r"[A-Z]{0,3}\$|[^\W\d_]+|[^\w\s]"


class Sign(NamedTuple):
    cell: Cell
    written: str
    place: Literal["typed", "format", "heading"]


@lru_cache(maxsize=1024)
def currencies_meant(name: str) -> frozenset[str]:
    """The ISO codes that a sign or a name may mean. Empty for one that is not known here."""
    key = name.lower().replace(" ", "").replace(".", "")
    codes = frozenset(word for word in (key.upper().rstrip("$€£"), *name.split()) if word in CODES)
    return _BY_NAME.get(key) or codes


def signs_in(body: Body, columns: list[TypedColumn]) -> Iterator[Sign]:
    header, grid = body.header, body.header.grid
    for column in columns:
        if column.column.is_money or header.sheet.name == "Currencies":
            yield from (Sign(cell, written, "typed") for cell, written in column.signs())
    money = {each.name for each in header.sheet.columns if each.is_money}
    places = {at: header.sheet.column(name) for name, at in header.indexes.items() if name in money}
    for at, ours in places.items():
        for label in header.stacks.get(at, ()):
            # The symbol of Shortage cost is CFA.
            words = (word for word in re.findall(_IN_A_HEADING, label.text) if word != ours.symbol)
            named = list(filter(_is_a_sign, words))
            if len(named) == 1:
                yield Sign(header.cell(at, label.row), named[0], "heading")
    for index in body.indexes:
        for at in places if Money in map(type, row := grid.rows[index]) else ():
            if at < len(row) and isinstance(raw := row[at], Money) and raw:
                yield Sign(header.cell(at, index), raw.sign, "format")


def _is_a_sign(word: str) -> bool:
    """A heading's ordinary words, such as "real" or "pound", are none."""
    return word in CODES or (not (word.isascii() and word.isalpha()) and word.lower() in _BY_NAME)


def can_mean(sign: str, currency: str) -> bool | None:
    """Whether the sign can stand for the currency. None if either is not known here."""
    meant, named = currencies_meant(sign), currencies_meant(currency)
    if meant and named:
        return not meant.isdisjoint(named)
    return sign.lower() == currency.lower() or None
